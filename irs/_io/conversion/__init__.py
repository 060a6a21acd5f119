"""Bringing the tables of a study to one unit of weight, of distance and of money. Start with `convert.py`."""
