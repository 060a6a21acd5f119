"""Cut an area to the ground on which zones and the sea allow a facility, at no more than some fixed cost."""

from typing import Any

import numpy as np
import shapely

from dsl.derivation.shapes import ZoneMap
from irs._geo.outlines.countries import dry_land
from irs._geo.outlines.outlines import Shapes, polygons_in
from irs._io.zone_maps import disc

_CIRCLE_POINTS = 360
_CIRCLE_MARGIN = 1e-4  # of a radius: more than those points stray from the circle


def factors_in(zones: ZoneMap) -> list[float]:
    """Return the different factors on the fixed cost of the places where a facility may stand, the least first."""
    return sorted({*(one.factor for one in zones.circles), *(one.factor for one in zones.regions)} - {np.inf})


def with_factor_up_to(zones: ZoneMap, most: float, area: Any) -> Any:
    """Return the part of an area in which the factor on the fixed cost is at most this. The earliest zone applies."""
    *regions, rest = zones.regions
    shapes = {one.row: (one.factor, zones.outlines[one.row]) for one in regions}
    for one in zones.circles:
        scale = 1 - _CIRCLE_MARGIN if one.factor <= most else 1 + _CIRCLE_MARGIN
        shapes[one.row] = one.factor, disc(zones, one, _CIRCLE_POINTS, scale)
    allowed = shapely.Polygon()
    for row in sorted(shapes):
        factor, polygons = shapes[row]
        if factor <= most:
            allowed = allowed | _meeting(polygons, area)
        else:
            area = _polygonal(area - (_meeting(polygons, area) - allowed))
    if rest.factor > most:
        area = _polygonal(area & allowed)
    return area if rest.inverted else _polygonal(area & _meeting(dry_land(), area))


def _meeting(polygons: Shapes, area: Any) -> Any:
    """Join those of some polygons that meet an area."""
    return shapely.MultiPolygon() | shapely.union_all(polygons[shapely.STRtree(polygons).query(area, "intersects")])


def _polygonal(shape: Any) -> Any:
    """Drop the lines and points that are left where two shapes only touch."""
    return shapely.MultiPolygon(list(polygons_in(shape)))
