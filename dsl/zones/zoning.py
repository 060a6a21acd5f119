"""What an instance's zones mean for its sites, or for its free positions."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from dsl.errors import ConflictError, listing, quote
from dsl.table import Floats, Table

if TYPE_CHECKING:
    from dsl.zones.shapes import ZoneMap

EDGE = 1e-9  # of a radius: this near the edge of a circle is on it
_SAMPLED_CUSTOMERS = 2000


@dataclass(frozen=True)
class Zoning:
    map: "ZoneMap"
    table: Table | None
    site_factors: Floats  # infinite where nothing may open
    spare_position: Floats | None  # without sites: one that is allowed, and cheap

    @classmethod
    def of(
        cls, instance: Mapping[str, Any], existing: NDArray[np.bool_], pins: NDArray[np.intp]
    ) -> "tuple[Zoning | None, list[str]]":
        """With any warnings. Zones that leave no room are an error."""
        table, sites, facilities, sea = (instance[name] for name in ("zones", "sites", "facilities", "at_sea"))
        if table is None and instance["outside_zones"] == "forbid":
            raise ConflictError("outside_zones", "outside_zones = forbid leaves no room, as there are no zones")
        if table is None and sea == "allow":
            return None, []
        about = "zones" if table else "at_sea"
        if sea == "forbid" and instance["distance"] != "great_circle":
            raise ConflictError("at_sea", "at_sea needs lat and lon, and the customers have x and y")
        if sites is not None and not sites.axes:
            raise ConflictError(about, f"{about} needs the position of every site")
        from dsl.zones.shapes import ZoneMap

        shapes = ZoneMap.of(table, instance["distance"], instance["unit"], instance["outside_zones"], sea)
        if existing.all():
            return None, [f"{about} has no effect, as it binds only facilities that are free to move"]
        if sites is None:
            points = instance["customers"].coordinates
            points = points[:: 1 + len(points) // _SAMPLED_CUSTOMERS]
            zoning = cls(shapes, table, np.zeros(0), shapes.cheap_position(points))
            if zoning.spare_position is None:
                raise zoning._no_room(about, "position", points, given=False)
        else:
            zoning = cls(shapes, table, shapes.factors(sites.coordinates, EDGE, given=True), None)
            zoning._check_sites(about, sites, pins)
        return zoning, zoning._doubts(facilities["fixed_cost"][~existing].any(), sites is None and sea == "allow")

    def factors(self, coordinates: Floats, sites: NDArray[Any]) -> Floats:
        """Of movable facilities, each on a site or on -1."""
        factors: Floats = np.append(self.site_factors, 1.0)[sites]
        if (free := sites < 0).any():
            factors[free] = self.map.factors(np.nan_to_num(coordinates[free]), EDGE)
        return factors

    def whereabouts(self, coordinates: Floats, given: bool) -> list[str]:
        """For each position: in zone "a", outside every zone, or at sea."""
        names = [f"in zone {quote(name)}" for name in (self.table["id"] if self.table else ())] + ["outside every zone"]
        rows = self.map.applying(coordinates, EDGE, given)[1]
        return ["at sea or in a lake" if np.isnan(row) else names[int(row)] for row in rows]

    def names(self, coordinates: Floats, given: bool, wanted: NDArray[np.bool_]) -> list[str | None]:
        """The id of the zone that applies at each position that is `wanted`."""
        ids, names = [*(self.table["id"] if self.table else ()), None], np.full(len(coordinates), None)
        rows = np.nan_to_num(self.map.applying(coordinates[wanted], EDGE, given)[1], nan=-1)
        names[wanted] = [ids[int(row)] for row in rows]
        return list(names)

    def _no_room(self, about: str, what: str, coordinates: Floats, given: bool) -> ConflictError:
        reasons = ", or ".join(list(dict.fromkeys(self.whereabouts(coordinates, given)))[:6])
        hint = "make a zone allowed, or smaller; the first zone that holds a position applies"
        return ConflictError(about, f"there is no room for a new facility: each {what} is {reasons}", hint)

    def _check_sites(self, about: str, sites: Table, pins: NDArray[np.intp]) -> None:
        barred, opening = np.isinf(self.site_factors), sites.get("open", np.full(sites.rows, "optional"))
        if (barred | (opening == "never")).all():
            raise self._no_room(about, "site that may open", sites.coordinates[opening != "never"], given=True)
        pinned = np.isin(np.arange(sites.rows), pins)
        for row in np.flatnonzero(barred & (pinned | (opening == "always"))):
            [where] = self.whereabouts(sites.coordinates[[row]], given=True)
            why = "has a customer pinned to it" if pinned[row] else "must be open"
            raise ConflictError(about, f"site {quote(sites['id'][row])} {why}, and is {where}, where none may open")

    def _doubts(self, has_fixed_cost: bool, may_go_to_sea: bool) -> list[str]:
        if self.table is None:
            return []
        factor, never, doubts = self.table["fixed_cost_factor"], self.table["open"] == "never", []
        if (idle := (factor != 1) & (never | (not has_fixed_cost))).any():
            why = "nothing may open there" if has_fixed_cost else "no new facility has a fixed_cost"
            doubts.append(f"the fixed_cost_factor of {listing(self.table['id'][idle])} has no effect, as {why}")
        shunned = self.table.get("country", np.zeros(len(never))).astype(bool) & (never | (factor > 1))
        if may_go_to_sea and shunned.any() and np.isfinite(self.map.regions[-1].factor):
            names = listing(self.table["id"][shunned])
            doubts.append(f"a facility can avoid the zone {names} by standing just off its coast; set at_sea = forbid")
        if (factor == 1).all() and not never.any() and np.isfinite(self.map.regions[-1].factor):
            doubts.append("zones has no effect: give a zone open = never or a fixed_cost_factor, or set outside_zones")
        return doubts
