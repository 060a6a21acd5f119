"""Pinned and closed facilities, which hold while the rest is optimised, also after the study's sites have changed."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np

import irs
from irs._app.snapshot import Closure


def among(facilities: Iterable[irs.Facility], others: Iterable[irs.Facility]) -> list[irs.Facility]:
    """Return the facilities that stand where one of the others of their type does, as a search gives new ids."""
    places = {place for one in others for place in _places_of(one)}
    return [one for one in facilities if not places.isdisjoint(_places_of(one))]


def without_lost_site(facility: irs.Facility, instance: irs.Instance) -> irs.Facility:
    """Return the facility without its site if the instance no longer has that site there. It keeps its position."""
    position = {axis: getattr(facility, axis) for axis in instance.axes}
    if facility.site is None or not position or None in position.values():
        return facility
    is_listed = instance.sites is not None and facility.site in instance.sites["id"]
    if is_listed and _position_of(instance, facility.site) in ({}, position):
        return facility
    return replace(facility, site=None)


def on_sites(pinned: Iterable[irs.Facility], instance: irs.Instance, movable: list[str]) -> list[irs.Facility]:
    """Return the pinned facilities, with each one that needs a site and has none moved to the nearest that is free."""
    pinned = list(pinned)
    for k, one in enumerate(pinned):
        if one.type in movable and one.site is None:
            site = _nearest_site(instance, asdict(one), taken={other.site for other in pinned})
            if site is not None:
                pinned[k] = replace(one, site=site, **_position_of(instance, site))
    return pinned


def with_positions(closures: Iterable[Closure], instance: irs.Instance) -> tuple[Closure, ...]:
    """Give each closed site its position, by which it stays closed if the study comes to have no such site."""
    return tuple(one | _position_of(instance, one["site"]) if one.get("site") else one for one in closures)


def closures_for(instance: irs.Instance, closures: Iterable[Closure]) -> list[Closure]:
    """Return the closures in the terms of the instance: one whose place is no longer a site bars the nearest site."""
    if instance.sites is None:
        return list(closures)
    known = set(instance.sites["id"].tolist())
    return [one if one.get("site") in known else one | {"site": _nearest_site(instance, one)} for one in closures]


def _places_of(facility: irs.Facility) -> list[tuple[object, ...]]:
    """Return the facility's position and site. Either identifies it, as the study may have gained or lost its sites."""
    position = [f"{one:.9g}" for one in (facility.lat, facility.lon, facility.x, facility.y) if one is not None]
    places: list[tuple[object, ...]] = []
    if position or facility.site is None:
        places.append((facility.type, *position))
    if facility.site is not None:
        places.append((facility.type, facility.site))
    return places


def _position_of(instance: irs.Instance, site: str) -> dict[str, Any]:
    """Return a site's coordinates by axis, which are none if it has no position."""
    assert instance.sites is not None
    row = np.flatnonzero(instance.sites["id"] == site)[0]
    position = {axis: float(instance.sites[axis][row]) for axis in instance.sites.axes or ()}
    return {axis: value for axis, value in position.items() if np.isfinite(value)}


def _nearest_site(instance: irs.Instance, place: Mapping[str, Any], taken: Iterable[str | None] = ()) -> str | None:
    """Return the nearest free site that the facility may take, or None if there is none or a position is unknown."""
    sites = instance.sites
    if sites is None or sites.axes is None or any(place.get(axis) is None for axis in sites.axes):
        return None
    offsets = sites.coordinates - [place[axis] for axis in sites.axes]
    if sites.axes == ("lat", "lon"):  # a flat map around the place is exact enough to choose among its neighbours
        offsets[:, 1] = ((offsets[:, 1] + 180) % 360 - 180) * np.cos(np.radians(place["lat"]))
    apart = np.hypot(*offsets.T)
    unusable = np.isnan(apart) | np.isin(sites["id"], [one for one in taken if one is not None])
    if "tier" in sites:
        tier = dict(zip(instance.facilities["id"], instance.facilities["tier"], strict=True)).get(place["type"], "")
        unusable |= [bool(one) and one.strip().casefold() != tier.strip().casefold() for one in sites["tier"]]
    if "open" in sites:
        unusable |= sites["open"] == "never"
    return None if unusable.all() else str(sites["id"][np.where(unusable, np.inf, apart).argmin()])
