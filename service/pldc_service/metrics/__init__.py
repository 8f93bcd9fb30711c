"""Counts in each process, their totals, and the forms in which they are shown."""
