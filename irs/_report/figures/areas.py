"""Work out the figures of a plan's search areas, once for every format."""

from dataclasses import replace
from typing import Any

import shapely

from dsl.arrays import Floats
from dsl.instance import horizon_of
from dsl.metric import straight
from irs._analysis.areas.record import Area, FacilityAreas, SearchAreasRecord
from irs._io.plans.plan import all_notes, instance_of
from irs._report.figures.flows import Table, rows_of
from irs._report.figures.view import View

_TOWN_COLUMNS = (
    "facility",
    "name",
    "country",
    "lat",
    "lon",
    "population",
    "distance",
    "extra_cost",
    "share",
    "level",
    "is_district",
)


class AreaReport:
    """The search areas beside their plan. With cases, `view` is the last period, which has every new facility."""

    def __init__(self, record: SearchAreasRecord) -> None:
        assert record.plan.cost is not None
        self.record, self.instance, self.total = record, instance_of(record.plan), record.plan.cost.total
        self.horizon = horizon_of(self.instance)
        self.view = View(record.plan if self.horizon is None else record.plan.cases[self.horizon.final_case])
        self.units = self.view.units
        if self.horizon is not None and self.horizon.has_periods:  # a total over the periods is no yearly cost
            self.units = replace(self.units, period="")
        self._rows = {name: row for row, name in enumerate(self.view.ids)}

    def row_of(self, one: FacilityAreas) -> int:
        """Return the row of a facility in the plan."""
        return self._rows[one.facility]

    def name_of(self, one: FacilityAreas) -> str:
        return self.view.names[self.row_of(one)]

    def corners(self, area: Area) -> Floats:
        """Return the corners of an area as positions of the instance. One without an edge has none."""
        corners: Floats = shapely.get_coordinates(area.shape)
        return corners[:, ::-1] if self.view.on_globe else corners

    def contours(self, one: FacilityAreas) -> list[dict[str, Any]]:
        """Return the figures of each of a facility's areas."""
        home, metric = self.view.layout.coordinates[self.row_of(one)], "euclidean"
        if self.view.on_globe:
            metric = "great_circle"
        rows = []
        for area in one.areas:
            is_unbounded = area.shape is None
            farthest = straight(metric, self.instance.unit, self.corners(area), home).max(initial=0)
            towns = sum(town.level <= area.level for town in one.towns)
            rows.append(
                {
                    "level": area.level,
                    "extra_cost": area.level * self.total,
                    "unbounded": is_unbounded,
                    "size": area.size,
                    "parts": None if is_unbounded else len(area.shape.geoms),
                    "farthest": None if is_unbounded else float(farthest),
                    "towns": None if is_unbounded or not self.view.on_globe else towns,
                }
            )
        return rows

    def town_table(self, one: FacilityAreas | None = None) -> Table:
        """Return a row for each town in the areas of one facility, or of all."""
        rows = [
            {"facility": own.facility, **town._asdict(), "share": town.extra_cost / (self.total or 1)}
            for own in ([one] if one else self.record.facilities)
            for town in own.towns
        ]
        return {column: [row[column] for row in rows] for column in _TOWN_COLUMNS}

    def to_dict(self) -> dict[str, Any]:
        """Return the search areas as their JSON has them."""
        return {
            "cost": self.total,
            "levels": list(self.record.levels),
            "unit": self.units.distance or None,
            "areas": list(map(self._facility, self.record.facilities)),
            "notes": list(all_notes(self.record.plan)),
        }

    def _facility(self, one: FacilityAreas) -> dict[str, Any]:
        axes, towns, better = self.instance.axes, self.town_table(one), None
        del towns["facility"]
        if one.better:
            better = {**dict(zip(axes, one.better.position, strict=True)), "saving": one.better.saving}
        pairs = zip(self.contours(one), one.areas, strict=True)
        return {
            "facility": one.facility,
            "name": self.name_of(one),
            **dict(zip(axes, self.view.layout.coordinates[self.row_of(one)].tolist(), strict=True)),
            "exact": one.is_exact,
            "cut_short": one.is_cut_short,
            "better_position": better,
            "contours": [figures | {"geometry": geometry_of(area)} for figures, area in pairs],
            "towns": list(rows_of(towns)),
        }


def geometry_of(area: Area) -> dict[str, Any] | None:
    """Return an area as a geometry of GeoJSON, whose outer rings run anticlockwise, or None if it has no edge."""
    if area.shape is None:
        return None
    polygons = shapely.get_parts(shapely.reverse(shapely.normalize(area.shape)))
    rings = [[shapely.get_coordinates(ring).tolist() for ring in shapely.get_rings(one)] for one in polygons]
    return {"type": "MultiPolygon", "coordinates": rings}
