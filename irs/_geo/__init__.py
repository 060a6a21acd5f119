"""What IRS knows about the real world, all of it offline but for a routing server that the user names.

`geocoding` finds the position of a postcode or a town, `towns` lists the towns that may be sites, `outlines` has the
shapes of land and countries, and `roads` measures road distances. `geometry.py` converts GIS shapes and projections,
and `strays.py` notices coordinates that are probably wrong.
"""
