"""Road distances, from an OpenStreetMap extract or an OSRM server. Start with `road_table` in `distances.py`."""
