"""Reading tables of distances. Start with `distances.py`, which tells a list of pairs from a matrix."""
