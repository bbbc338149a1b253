"""The types that travel between the stages."""
