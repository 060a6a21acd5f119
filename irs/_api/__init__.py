"""The public functions and classes, which only wire the other packages together. Start with `solve.py`."""
