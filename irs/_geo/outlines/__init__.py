"""The outlines of land, lakes and countries. `outlines.py` loads them, and `countries.py` fits them to the towns."""
