"""Checking the cells of a table against its declaration, and filling in the defaults. Start with `tables.py`."""
