"""The first stage: from paths, archives and pipes to text."""
