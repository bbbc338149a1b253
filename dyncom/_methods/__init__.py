"""Community methods. They know nothing of Neo4j, files or the terminal."""
