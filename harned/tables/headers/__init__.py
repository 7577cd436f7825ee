"""Finds a table's header, and settles what each column is."""
