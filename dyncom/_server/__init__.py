"""Reaching Neo4j: the user's server, or a local one that dyncom fetches and runs."""
