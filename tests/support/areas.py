"""Search areas that are known by hand, for the tests of their reports."""

import irs


def two_cities():
    """Return the areas of two depots, at Kassel and Berlin. A move of 1 km costs 1, on top of a total of 10,000."""
    customers = {"id": ["secret-a", "secret-b"], "lat": [51.31667, 52.52437], "lon": [9.5, 13.41053]}
    instance = irs.Instance(customers, {"id": ["=dc"], "count": [2], "fixed_cost": [5000]}, currency="EUR")
    return irs.search_areas(instance, irs.solve(instance, iterations=1, threads=1), levels="0.2%,1%,5%", threads=1)
