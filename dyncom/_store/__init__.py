"""Interactions and results in Neo4j."""
