"""Outline the search areas for a map."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from dsl.arrays import Floats
from irs._analysis.areas.record import Area, FacilityAreas
from irs._geo.outlines.outlines import polygons_in
from irs._report.figures.areas import AreaReport
from irs._report.maps.backdrop import Backdrop, lines_of
from irs._report.maps.colours import PALETTE, colours_of
from irs._report.maps.drawing import Frame
from irs._report.maps.projection import Projection
from irs._report.maps.zones import drawn_zones

_MARGIN = 0.12  # around one facility's areas, as a share of their extent
_LEAST_EXTENT = 0.02  # of the whole map: a close-up shows at least so much


class DrawnArea(NamedTuple):
    rings: list[Floats]  # holes run the other way round
    colour: str


def whole_frame(report: AreaReport) -> Frame:
    """Return the frame that shows the plan and all its search areas."""
    return Frame.of([report.view], *(report.corners(area) for one in report.record.facilities for area in one.areas))


def drawn_areas(report: AreaReport, projection: Projection, together: bool = False) -> list[list[DrawnArea]]:
    """Project each area of each facility, in the facility's colour. An area without an edge has no rings.

    On a map of several facilities `together`, an area has only its nearest part, as far ones would cover each other.
    """
    colours, drawn = colours_of([report.view]), []
    for one in report.record.facilities:
        home = projection.points(report.view.layout.coordinates[[report.row_of(one)]])[0]
        nearest_to = home if together and len(report.record.facilities) > 1 else None
        colour = PALETTE[colours[report.name_of(one)]]
        drawn.append([DrawnArea(_rings(area, projection, nearest_to), colour) for area in one.areas])
    return drawn


def hides_parts(report: AreaReport) -> bool:
    """Tell whether the map of all facilities together may leave out a part of an area."""
    every = report.record.facilities
    return len(every) > 1 and any(area.size and len(area.shape.geoms) > 1 for one in every for area in one.areas)


def bounds_of(report: AreaReport, frame: Frame, one: FacilityAreas, area: DrawnArea) -> tuple[Floats, Floats]:
    """Return the corners of a view that shows a facility and one of its areas."""
    points = np.vstack([frame.projection.points(report.view.layout.coordinates[[report.row_of(one)]]), *area.rings])
    margin = max(_MARGIN * np.ptp(points, axis=0).max(), _LEAST_EXTENT * (frame.high - frame.low).max() / 2)
    return points.min(axis=0) - margin, points.max(axis=0) + margin


def close_up(report: AreaReport, frame: Frame, low: Floats, high: Floats) -> Frame:
    """Return a frame around two corners, without the customers."""
    backdrop = frame.backdrop and Backdrop.around(frame.projection, low, high)
    zones = drawn_zones(report.instance, frame.projection, low, high)
    nobody = replace(frame, shown=frame.shown[:0], customers=frame.customers[:0], sizes=frame.sizes[:0])
    return replace(nobody, low=low, high=high, backdrop=backdrop, zones=zones)


def _rings(area: Area, projection: Projection, nearest_to: Floats | None) -> list[Floats]:
    """Project the rings of an area, or of its part nearest to a point. Parts that the antimeridian cuts are joined."""
    if area.shape is None or area.shape.is_empty:
        return []
    polygons = polygons_in(area.shape)
    if projection.kind == "mercator":
        turns = np.floor((shapely.get_x(shapely.centroid(polygons)) - projection.west) / 360)
        shifted = [
            shapely.transform(one, np.array([-360 * turn, 0]).__add__)
            for one, turn in zip(polygons, turns, strict=True)
        ]
        polygons = polygons_in(shapely.union_all(shifted))
    if nearest_to is not None:
        flat = polygons if projection.kind == "plane" else shapely.transform(polygons, projection.unwrapped)
        polygons = polygons[[shapely.distance(flat, shapely.Point(nearest_to)).argmin()]]
    return list(map(shapely.get_coordinates, lines_of(projection, polygons, are_areas=True)))
