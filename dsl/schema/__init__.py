"""The types that declare and hold tables and settings. Start with `declarations.py`, and then `table.py`."""
