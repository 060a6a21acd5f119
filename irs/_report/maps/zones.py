"""Outline the zones for a map."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from dsl.arrays import Floats
from dsl.errors import figure
from dsl.instance import Instance, zoning
from irs._geo.outlines import outlines
from irs._io.zone_maps import disc
from irs._report.maps.backdrop import lines_of
from irs._report.maps.projection import Projection

COLOURS = {"no new facility": "#c53a5b", "dearer zone": "#c99a06", "cheaper zone": "#2f9e6e", "zone": "#50627a"}
OPACITY = 0.13
_CIRCLE_POINTS = 120
_DETAIL = 1500  # steps across the map


class DrawnZone(NamedTuple):
    caption: str
    kind: str  # in COLOURS
    rings: list[Floats]  # holes run the other way round
    foot: Floats  # where its caption goes


def zone_shapes(instance: Instance) -> Iterator[tuple[str, str, outlines.Shapes]]:
    """Yield each zone's caption, its kind, and its polygons without the parts that earlier zones take."""
    if (zones := zoning(instance)) is None or zones.table is None:
        return
    shapes = zones.map.outlines | {one.row: disc(zones.map, one, _CIRCLE_POINTS) for one in zones.map.circles}
    taken = np.zeros(0, object)
    for row, name in enumerate(zones.table["id"]):
        own, taken = outlines.without(shapes[row], taken), np.append(taken, shapes[row])
        factor, never = zones.table["fixed_cost_factor"][row], zones.table["open"][row] == "never"
        if never:
            yield f"{name}: never", "no new facility", own
        elif factor != 1:
            yield f"{name}: fixed cost ×{figure(factor)}", "dearer zone" if factor > 1 else "cheaper zone", own
        else:
            yield name, "zone", own


def drawn_zones(instance: Instance, projection: Projection, low: Floats, high: Floats) -> list[DrawnZone]:
    """Project the zones that are near a view, and find a place for the caption of each."""
    extent, drawn = float((high - low).max()), []
    for caption, kind, own in zone_shapes(instance):
        if projection.kind != "plane":
            own = outlines.clipped(own, projection.on_globe(low - extent, high + extent))
        rings = shapely.simplify(lines_of(projection, own, are_areas=True), extent / _DETAIL)
        if len(rings := rings[shapely.length(rings) > 10 * extent / _DETAIL]):
            points = shapely.get_coordinates(rings[shapely.length(rings).argmax()])
            foot = points[np.where(((points > low) & (points < high)).all(axis=1), points[:, 1], np.inf).argmin()]
            drawn.append(DrawnZone(caption, kind, list(map(shapely.get_coordinates, rings)), foot))
    return drawn
