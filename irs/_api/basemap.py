"""`basemap`: the built-in outlines and towns, for a map of one's own."""

from typing import Any

import numpy as np
import shapely

from dsl.errors import InputError
from dsl.schema.declarations import Number
from dsl.schema.values import number
from irs._geo.outlines import outlines
from irs._geo.towns import gazetteer as towns
from irs._report.maps.backdrop import CITY_DEGREES, CREDIT

_DETAIL = 2500  # steps across the box
_MOST_TOWNS = 1500
_LONGITUDE, _LATITUDE = number(Number(low=-720, high=720)), number(Number(low=-90, high=90))


def basemap(west: float, south: float, east: float, north: float) -> dict[str, Any]:
    """Return GeoJSON of a box, in the detail that a screen shows. The box may pass the antimeridian, as 170 to 190.

    Each feature has a `kind`: land, lakes, states, borders or town. Towns have a `name`, and come largest first.
    """
    box = _LONGITUDE("west", west), _LATITUDE("south", south), _LONGITUDE("east", east), _LATITUDE("north", north)
    if not (west < east and south < north):
        raise InputError("west must be less than east, and south less than north")
    tolerance, features = (east - west) / _DETAIL, []
    for kind in (*outlines.AREAS, *outlines.LINES):
        shapes = outlines.within(kind, box, coarse=tolerance > outlines.COARSE_TOLERANCE)
        shapes = shapes[shapely.length(shapes) > (8 if kind in outlines.AREAS else 1) * tolerance]
        shapes = shapely.simplify(shapes, tolerance, preserve_topology=False)
        shapes = shapely.transform(shapes[~shapely.is_empty(shapes)], lambda points: points.round(4))
        features += [_feature(one.__geo_interface__, kind=kind) for one in shapes]
    every = towns.gazetteer()
    lat, lon = every.coordinates[:, 0], west + (every.coordinates[:, 1] - west) % 360
    shown = (lat > south) & (lat < north) & (lon < east) & ((every.rank == towns.TOWN) | (east - west < CITY_DEGREES))
    for row in np.flatnonzero(shown)[:_MOST_TOWNS].tolist():
        point = {"type": "Point", "coordinates": [round(float(lon[row]), 5), float(lat[row])]}
        features.append(_feature(point, kind="town", name=every.names[row]))
    return {"type": "FeatureCollection", "features": features, "attribution": CREDIT}


def _feature(geometry: dict[str, Any], **properties: str) -> dict[str, Any]:
    return {"type": "Feature", "properties": properties, "geometry": geometry}
