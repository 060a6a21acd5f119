"""Bringing the tables of a study to one unit of weight and one unit of distance."""
