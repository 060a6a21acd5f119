"""What tables and settings are made of. Start with `declarations.py`, and then `table.py`."""
