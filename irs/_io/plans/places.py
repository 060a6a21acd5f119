"""Saying where a facility is, in words that people know."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.errors import printable, quote
from dsl.findings import finding_of, warning
from dsl.instance import Instance, is_existing
from dsl.metric import straight
from dsl.schema.declarations import GLOBE
from irs._geo.towns.gazetteer import TOWN, built_up_radius, gazetteer
from irs._io.migrations import is_former_afloat_warning
from irs._io.plans.plan import Facility, PlanRecord

# A town counts as nearer by so many km times the cube root of its population: 12 km for 15,000, and 29 for 200,000.
_RENOWN, _MOST_RENOWN = 0.5, 45
_KNOWN = 40_000  # people: a place within such a town is named after it, whatever lies next door
_FARTHER = 1.6  # a town of _KNOWN people wins over a smaller one if it is at most this many times as far
_IN_TOWN = 1  # km or miles
_ON_ISLAND = 5  # km or miles from a town, whose island may be too small for the outlines
_MOST_NAMED = 5
_MOST_REMEMBERED = 5000  # positions

_NEW, _looked_up = object(), dict[object, Any]()

Near = Mapping[str, Any]  # a town's name, and the distance from it
P = TypeVar("P", bound=PlanRecord)


def nearby(instance: Instance, coordinates: Floats) -> list[Near | None]:
    """Return the town of each position on the globe. The distance is a straight line, in the instance's unit."""
    found: list[Near | None] = [None] * len(coordinates)
    if instance.axes == GLOBE and len(known := np.flatnonzero(~np.isnan(coordinates).any(axis=1))):
        towns, rows = gazetteer(), np.array(_remembered(_best_known, coordinates[known]))
        apart = straight("great_circle", instance.unit, coordinates[known], towns.coordinates[rows])
        for k, row, distance in zip(known.tolist(), rows.tolist(), apart.tolist(), strict=True):
            found[k] = {"name": towns.names[row], "distance": round(distance, 1)}
    return found


def _remembered(look_up: Callable[[Floats], Any], coordinates: Floats) -> list[Any]:
    """Look up positions through a cache, as reports and amendments ask for the same positions again."""
    if len(coordinates) > _MOST_REMEMBERED:
        return list(look_up(coordinates))
    keys = [(look_up, one.tobytes()) for one in coordinates]
    found = [_looked_up.get(key, _NEW) for key in keys]
    if new := [k for k, one in enumerate(found) if one is _NEW]:
        if len(_looked_up) > _MOST_REMEMBERED:
            _looked_up.clear()
        for k, one in zip(new, look_up(coordinates[new]), strict=True):
            found[k] = _looked_up[keys[k]] = one
    return found


def _best_known(coordinates: Floats) -> Ints:
    """Return the town after which people would name each position. A large town wins over a nearer small one."""
    towns = gazetteer()
    among = np.flatnonzero(towns.rank == TOWN)
    known = towns.nearest(coordinates, among, np.minimum(_RENOWN * np.cbrt(towns.population[among]), _MOST_RENOWN))
    own = towns.nearest(coordinates, among[towns.population[among] >= _KNOWN])
    to_own, to_known = (straight("great_circle", "km", coordinates, towns.coordinates[one]) for one in (own, known))
    worth_the_way = (towns.population[known] < _KNOWN) & (to_own <= _FARTHER * to_known)
    return np.where((to_own <= built_up_radius(towns.population[own])) | worth_the_way, own, known)


def in_words(near: Near | None, unit: str) -> str:
    """Say where a position is, as in "12 km from Rennes" or "in Rennes"."""
    if near is None:
        return ""
    name = printable(near["name"])
    return f"in {name}" if near["distance"] < _IN_TOWN else f"{math.floor(near['distance'] + 0.5):,} {unit} from {name}"


def located(plan: P, instance: Instance) -> P:
    """Return the plan with each facility's town, and with a warning if any that was free to move is on the water."""
    if instance.axes != GLOBE:
        return plan
    if plan.cases:
        plan = replace(plan, cases=tuple(replace(located(case, instance), notes=case.notes) for case in plan.cases))
    coordinates = np.array([(one.lat, one.lon) for one in plan.facilities], float).reshape(-1, 2)
    facilities = [
        replace(one, near=near) for one, near in zip(plan.facilities, nearby(instance, coordinates), strict=True)
    ]
    notes = [note for note in plan.notes if finding_of(note).kind != "afloat" and not is_former_afloat_warning(note)]
    every = {one.id: one for case in plan.cases for one in case.facilities}
    return replace(plan, facilities=facilities, notes=(*notes, *_afloat(instance, [*every.values()] or facilities)))


def _afloat(instance: Instance, facilities: list[Facility]) -> list[str]:
    """Return a warning if any facility that was free to move stands in the sea or a lake."""
    given = set(instance.facilities["id"][is_existing(instance)])
    free = [
        one
        for one in (facilities if instance.sites is None else ())
        if one.type not in given and one.load != 0 and one.near and one.near["distance"] > _ON_ISLAND
    ]
    if not free:
        return []
    from irs._geo.outlines.outlines import waters

    wet = [
        f"{quote(one.id)} is {water}, {in_words(one.near, instance.unit)}"
        for one, water in zip(free, _remembered(waters, np.array([(one.lat, one.lon) for one in free])), strict=True)
        if water
    ]
    if not wet:
        return []
    whereabouts = "; ".join(wet[:_MOST_NAMED])
    if len(wet) > _MOST_NAMED:
        whereabouts += f"; and so are {len(wet) - _MOST_NAMED:,} more"
    return [warning("afloat", ("at_sea", "sites"), whereabouts=whereabouts, count=len(wet))]
