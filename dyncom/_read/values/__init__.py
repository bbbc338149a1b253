"""The last stage: from cells to checked ids, times and weights."""
