"""Working out what a study's zones mean for its sites or its free positions, and checking that they make sense."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsl.arrays import Floats
from dsl.derivation.zoning import EDGE, Zoning
from dsl.doubts import Caution, Doubt, Notice, no_effect
from dsl.errors import ConflictError, listing, quote
from dsl.schema.table import Table

_SAMPLED_CUSTOMERS = 2000


def zoning_of(
    study: Mapping[str, Any], existing: NDArray[np.bool_], pins: NDArray[np.intp]
) -> tuple[Zoning | None, list[Caution]]:
    """Return the zoning, if it binds any facility, and the warnings about it. Refuse zones that leave no room."""
    table, sites, facilities, sea = (study[name] for name in ("zones", "sites", "facilities", "at_sea"))
    if table is None and study["outside_zones"] == "forbid":
        raise ConflictError("outside_zones", "outside_zones = forbid leaves no room, as there are no zones")
    if table is None and sea == "allow":
        return None, []
    about = "zones" if table else "at_sea"
    if sea == "forbid" and study["distance"] != "great_circle":
        raise ConflictError("at_sea", "at_sea needs lat and lon, and the customers have x and y")
    if sites is not None and not sites.axes:
        raise ConflictError(about, f"{about} needs the position of every site")
    from irs._io.zone_maps import zone_map  # only a study with zones waits for Shapely

    shapes = zone_map(table, study["distance"], study["unit"], study["outside_zones"], sea)
    if existing.all():
        return None, [no_effect(about, f"{about} has no effect, as it binds only facilities that are free to move")]
    if sites is None:
        points = _sample(study["customers"])
        zoning = Zoning(shapes, table, np.zeros(0), shapes.cheap_position(points))
        if zoning.spare_position is None:
            raise _no_room(zoning, about, "position", points, given=False)
    else:
        zoning = Zoning(shapes, table, shapes.factors(sites.coordinates, EDGE, given=True), None)
        _check_sites(zoning, about, sites, pins)
    cautions = _idle_factors(zoning, facilities["fixed_cost"][~existing].any()) + _idle_zones(zoning, study)
    if sites is None and sea == "allow":
        cautions += _escapes_by_sea(zoning, study)
    return zoning, cautions


def _no_room(zoning: Zoning, about: str, what: str, coordinates: Floats, given: bool) -> ConflictError:
    reasons = ", or ".join(list(dict.fromkeys(zoning.whereabouts(coordinates, given)))[:6])
    hint = "make a zone allowed, or smaller; the first zone that holds a position applies"
    return ConflictError(about, f"there is no room for a new facility: each {what} is {reasons}", hint)


def _check_sites(zoning: Zoning, about: str, sites: Table, pins: NDArray[np.intp]) -> None:
    barred, opening = np.isinf(zoning.site_factors), sites.get("open", np.full(sites.rows, "optional"))
    if (barred | (opening == "never")).all():
        raise _no_room(zoning, about, "site that may open", sites.coordinates[opening != "never"], given=True)
    pinned = np.isin(np.arange(sites.rows), pins)
    for row in np.flatnonzero(barred & (pinned | (opening == "always"))):
        [where] = zoning.whereabouts(sites.coordinates[[row]], given=True)
        why = "has a customer pinned to it" if pinned[row] else "must be open"
        raise ConflictError(about, f"site {quote(sites['id'][row])} {why}, and is {where}, where none may open")


def _idle_factors(zoning: Zoning, has_fixed_cost: bool) -> list[Caution]:
    """Warn of each factor that no facility can pay."""
    if zoning.table is None:
        return []
    factor, never = zoning.table["fixed_cost_factor"], zoning.table["open"] == "never"
    if not (idle := (factor != 1) & (never | (not has_fixed_cost))).any():
        return []
    why = "nothing may open there" if has_fixed_cost else "no new facility has a fixed_cost"
    finding = f"the fixed_cost_factor of {listing(zoning.table['id'][idle])} has no effect, as {why}"
    return [no_effect("fixed_cost_factor", finding)]


def _idle_zones(zoning: Zoning, study: Mapping[str, Any]) -> list[Caution]:
    """Ask whether zones without any rule are meant to be the only places where a facility may open."""
    if zoning.table is None or study["outside_zones"] == "forbid":
        return []
    if (zoning.table["fixed_cost_factor"] != 1).any() or (zoning.table["open"] == "never").any():
        return []
    finding = "zones has no effect, as no zone has open = never or a fixed_cost_factor"
    if "outside_zones" in study["_stated_settings"]:
        return [no_effect("zones", finding)]
    remedy = (
        "set outside_zones = forbid (--set outside_zones=forbid) to keep new facilities within the zones, "
        "or outside_zones = allow (--set outside_zones=allow) if the zones are only labels"
    )
    return [Doubt("zones_without_rule", "", finding, remedy, "outside_zones")]


def _escapes_by_sea(zoning: Zoning, study: Mapping[str, Any]) -> list[Caution]:
    """Warn that a facility can avoid a banned or dearer country by standing just off its coast."""
    if zoning.table is None or "country" not in zoning.table or study["outside_zones"] == "forbid":
        return []
    from irs._geo.outlines.countries import has_coast, leaves_by_sea

    shunned = (zoning.table["open"] == "never") | (zoning.table["fixed_cost_factor"] > 1)
    rows = np.flatnonzero(shunned & zoning.table["country"].astype(bool))
    if not (coastal := [row for row in rows.tolist() if has_coast(zoning.map.outlines[row])]):
        return []
    finding = f"a facility can avoid the zone {listing(zoning.table['id'][coastal])} by standing just off its coast"
    land = np.concatenate([zoning.map.outlines[row] for row in rows.tolist()])
    if "at_sea" in study["_stated_settings"] or not leaves_by_sea(land, _sample(study["customers"])):
        return [Notice("zone_avoided_at_sea", "", f"{finding}; set at_sea = forbid", "at_sea")]
    remedy = (
        "set at_sea = forbid (--set at_sea=forbid) to keep facilities on land, "
        "or at_sea = allow (--set at_sea=allow) if one may stand at sea"
    )
    return [Doubt("zone_avoided_at_sea", "", finding, remedy, "at_sea")]


def _sample(customers: Table) -> Floats:
    return customers.coordinates[:: 1 + customers.rows // _SAMPLED_CUSTOMERS]
