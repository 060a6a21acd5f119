"""What an instance's zones mean for its sites, or for its free positions."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from dsl.doubts import Caution, Doubt
from dsl.errors import ConflictError, listing, quote
from dsl.schema.table import Floats, Table

if TYPE_CHECKING:
    from dsl.derivation.shapes import ZoneMap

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
    ) -> "tuple[Zoning | None, list[Caution]]":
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
        from dsl.derivation.shapes import ZoneMap

        shapes = ZoneMap.of(table, instance["distance"], instance["unit"], instance["outside_zones"], sea)
        if existing.all():
            return None, [f"{about} has no effect, as it binds only facilities that are free to move"]
        if sites is None:
            points = _sample(instance["customers"])
            zoning = cls(shapes, table, np.zeros(0), shapes.cheap_position(points))
            if zoning.spare_position is None:
                raise zoning._no_room(about, "position", points, given=False)
        else:
            zoning = cls(shapes, table, shapes.factors(sites.coordinates, EDGE, given=True), None)
            zoning._check_sites(about, sites, pins)
        cautions = zoning._idle_factors(facilities["fixed_cost"][~existing].any()) + zoning._idle_zones(instance)
        if sites is None and sea == "allow":
            cautions += zoning._escapes_by_sea(instance)
        return zoning, cautions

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

    def _idle_factors(self, has_fixed_cost: bool) -> list[Caution]:
        """Warn of each factor that no facility can pay."""
        if self.table is None:
            return []
        factor, never = self.table["fixed_cost_factor"], self.table["open"] == "never"
        if not (idle := (factor != 1) & (never | (not has_fixed_cost))).any():
            return []
        why = "nothing may open there" if has_fixed_cost else "no new facility has a fixed_cost"
        return [f"the fixed_cost_factor of {listing(self.table['id'][idle])} has no effect, as {why}"]

    def _idle_zones(self, instance: Mapping[str, Any]) -> list[Caution]:
        """Ask whether zones without any rule are meant to be the only places where a facility may open."""
        if self.table is None or instance["outside_zones"] == "forbid":
            return []
        if (self.table["fixed_cost_factor"] != 1).any() or (self.table["open"] == "never").any():
            return []
        finding = "zones has no effect, as no zone has open = never or a fixed_cost_factor"
        if instance["_outside_zones_is_stated"]:
            return [finding]
        remedy = (
            "set outside_zones = forbid (--set outside_zones=forbid) to keep new facilities within the zones, "
            "or outside_zones = allow (--set outside_zones=allow) if the zones are only labels"
        )
        return [Doubt("zones_without_rule", "", finding, remedy)]

    def _escapes_by_sea(self, instance: Mapping[str, Any]) -> list[Caution]:
        """Point out banned or dear countries with a coast. It is a doubt if a customer's way out of them is by sea."""
        if self.table is None or "country" not in self.table or instance["outside_zones"] == "forbid":
            return []
        from irs._geo.outlines.countries import has_coast, leaves_by_sea

        shunned = (self.table["open"] == "never") | (self.table["fixed_cost_factor"] > 1)
        rows = np.flatnonzero(shunned & self.table["country"].astype(bool))
        if not (coastal := [row for row in rows.tolist() if has_coast(self.map.outlines[row])]):
            return []
        finding = f"a facility can avoid the zone {listing(self.table['id'][coastal])} by standing just off its coast"
        land = np.concatenate([self.map.outlines[row] for row in rows.tolist()])
        if instance["_at_sea_is_stated"] or not leaves_by_sea(land, _sample(instance["customers"])):
            return [f"{finding}; set at_sea = forbid"]
        remedy = (
            "set at_sea = forbid (--set at_sea=forbid) to keep facilities on land, "
            "or at_sea = allow (--set at_sea=allow) if one may stand at sea"
        )
        return [Doubt("zone_avoided_at_sea", "", finding, remedy)]


def _sample(customers: Table) -> Floats:
    return customers.coordinates[:: 1 + customers.rows // _SAMPLED_CUSTOMERS]
