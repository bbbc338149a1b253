"""A finished run as tables, and what can be worked out from them."""
