"""Cut the land, lakes, borders and towns that lie beneath a plan to the area around it."""

from dataclasses import dataclass

import numpy as np
import shapely

from dsl.arrays import Floats
from irs._geo.outlines import outlines
from irs._geo.towns import gazetteer as towns
from irs._report.maps.projection import MERCATOR_EDGE, Projection, mercator

CREDIT = f"{outlines.CREDIT}. {towns.CREDIT}."
SEA = "#dfeaf3"
# Each layer's fill, its line and that line's width in pixels, from the bottom up.
STYLES = {
    "land": ("#fbfaf6", "#a9bccb", 0.7),
    "lakes": (SEA, "#a9bccb", 0.5),
    "states": (None, "#dcd7cf", 0.7),
    "borders": (None, "#b3a9a6", 0.9),
}
NAME_COLOUR = "#66717f"
NAME_ROOM, NAME_WIDTH = 27, 3  # the height in pixels that a town's name needs, and its width as a multiple of that

_HALF_SIDES = np.array([1.15, 0.95])  # of the area, in extents of the plan: enough for any window, and to pan a little
_DETAIL = 3000  # steps across the plan's extent
_MOST_POINTS, _MOST_TOWNS = 40_000, 1500
CITY_DEGREES = 3  # across the area: in a smaller one, suburbs and districts are named too


@dataclass(frozen=True)
class Backdrop:
    low: Floats  # the corners of the area
    high: Floats
    layers: dict[str, list[Floats]]  # rings, with holes running the other way round; or lines
    names: list[str]  # of towns, the largest first
    towns: Floats
    room: Floats  # the distance from each town to a larger one; a name is shown if this is NAME_ROOM pixels or more

    @classmethod
    def around(cls, projection: Projection, low: Floats, high: Floats) -> "Backdrop":
        """Cut the backdrop around two corners, and simplify its outlines until they are few enough points."""
        extent, middle = float((high - low).max()), (low + high) / 2
        low, high = middle - _HALF_SIDES * extent, middle + _HALF_SIDES * extent
        if projection.kind == "mercator":
            edge = float(mercator(np.array(MERCATOR_EDGE)))
            low[1], high[1] = max(low[1], -edge), min(high[1], edge)
        box, tolerance = projection.on_globe(low, high), extent / _DETAIL
        coarse = tolerance > outlines.COARSE_TOLERANCE
        lines = {one: lines_of(projection, outlines.within(one, box, coarse), one in outlines.AREAS) for one in STYLES}
        while True:
            lines = {layer: _simplified(found, tolerance) for layer, found in lines.items()}
            if (over := sum(shapely.get_num_coordinates(one).sum() for one in lines.values()) / _MOST_POINTS) <= 1:
                break
            tolerance *= 1.25 * over
        layers = {layer: [shapely.get_coordinates(one) for one in found] for layer, found in lines.items()}
        return cls(low, high, layers, *_towns(projection, low, high))


def lines_of(projection: Projection, shapes: outlines.Shapes, are_areas: bool) -> outlines.Shapes:
    """Project shapes onto the map as lines. Areas become rings, with holes running the other way round."""
    if are_areas:
        shapes, polygon = shapely.get_rings(shapes, return_index=True)
        backwards = shapely.is_ccw(shapes) != (np.diff(polygon, prepend=-1) > 0)
        shapes[backwards] = shapely.reverse(shapes[backwards])
    points, line = shapely.get_coordinates(
        shapely.segmentize(shapes, 1) if projection.kind == "polar" else shapes, return_index=True
    )
    points = points if projection.kind == "plane" else projection.unwrapped(points)
    return np.asarray(shapely.linestrings(points, indices=line)) if len(line) else shapes


def _simplified(lines: outlines.Shapes, tolerance: float) -> outlines.Shapes:
    worth_drawing = shapely.length(lines) > np.where(shapely.is_closed(lines), 10, 1) * tolerance
    return np.asarray(shapely.simplify(lines[worth_drawing], tolerance, preserve_topology=False))


def _towns(projection: Projection, low: Floats, high: Floats) -> tuple[list[str], Floats, Floats]:
    """Return the names and the points of the largest towns in an area, and the room that each has."""
    every, centred = towns.gazetteer(), Projection(projection.kind, (low[0] + high[0]) / 2 - 180, projection.north)
    points = centred.points(every.coordinates)
    rows = np.flatnonzero(((points > low) & (points < high)).all(axis=1))
    rows = rows[(every.rank[rows] == towns.TOWN) | (high[0] - low[0] < CITY_DEGREES)][:_MOST_TOWNS]
    x, y = points[rows, 0] / NAME_WIDTH, points[rows, 1]
    room = np.array([np.maximum(abs(x[:k] - x[k]), abs(y[:k] - y[k])).min(initial=1000) for k in range(len(rows))])
    return [every.names[row] for row in rows.tolist()], points[rows], room
