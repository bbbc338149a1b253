"""The second stage: from each format to a `Table`."""
