"""A History for people: sentences, pictures and the report."""
