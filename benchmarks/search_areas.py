"""The search areas of 20 facilities for 2,000 towns: their time, and what `amend` charges on their contours.

This takes about two minutes. AREAS_FACILITIES=2 in the environment asks about only so many facilities.
"""

import os
import time
from statistics import median

import numpy as np
import shapely
from harness import in_fresh_process, markdown
from questions import largest_towns

import irs

FULLNESS = (0.01, 0.7, 0.9, 0.97)
POINTS = 3  # on each contour


def _measured(data, fullness):
    instance, rng = largest_towns(data, fullness), np.random.default_rng(1)
    plan = irs.solve(instance, iterations=10, seed=1)
    only = [one.id for one in plan.facilities][: int(os.environ.get("AREAS_FACILITIES", 20))]
    began = time.monotonic()
    found = irs.search_areas(instance, plan, only=only)
    seconds = time.monotonic() - began

    def extra(facility, lat, lon):
        return irs.amend(instance, plan, move={facility: (lat, lon)}).cost.total / plan.cost.total - 1

    on_contours, excesses = [], []
    for one in found.facilities:
        for area in (area for area in one.areas if area.size):
            points = shapely.line_interpolate_point(area.shape.boundary, rng.random(POINTS), normalized=True)
            on_contours += [extra(one.facility, point.y, point.x) / area.level for point in points]
        for town in (one.towns[k] for k in rng.permutation(len(one.towns))[:2]):
            excesses.append(town.extra_cost / plan.cost.total - extra(one.facility, town.lat, town.lon))
    shares = (f"{share:.1%}" for share in (min(on_contours), median(on_contours), max(on_contours)))
    return [f"{fullness:.0%}", f"{seconds:.1f}", *shares, f"{median(excesses):z.3%}", f"{max(excesses):z.3%}"]


def search_areas(bench):
    headings = ["Full", "Seconds", "On a contour: least", "Median", "Most", "Towns too dear by: median", "Most"]
    return markdown(headings, [in_fresh_process(_measured, bench.data, fullness) for fullness in FULLNESS])
