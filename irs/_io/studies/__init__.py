"""Loading an .irs file with the tables that it names (`loader.py`), and editing its text as a draft (`draft.py`)."""
