"""What one cell holds: a date, a time, a number, or the name of a column."""
