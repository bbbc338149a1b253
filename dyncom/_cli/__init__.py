"""The command line. Its modules import heavy libraries inside commands, so that --help is quick."""
