"""Finds the zone that a position is in, and the nearest edge of a zone.

A zone is a circle or a set of polygons. It multiplies the fixed cost of a facility inside it by a factor, which is
infinite where nothing may open. Start with factors.pyx; polygons.pyx has its geometry.
"""
