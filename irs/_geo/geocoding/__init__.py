"""Finding the positions of postcodes, towns, regions and countries, offline, in data from GeoNames (CC BY 4.0).

Start with `geocode` in `geocoder.py`, which places a whole table. It calls `matching.py` for each distinct place, which
looks it up in a `Country`. `findings.py` turns the outcomes into remarks and doubts for the user.
"""
