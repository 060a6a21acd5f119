"""Keeping a search from reopening a closed facility, by barring its site, its type or a circle around it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from dsl.arrays import Flags, Floats, Ints
from dsl.cases import cases_of
from dsl.declarations import NUMBERS
from dsl.errors import ConflictError, InputError, quote
from dsl.findings import note
from dsl.instance import Instance, demands, is_existing, is_optional, pins
from dsl.layout import Layout, Places
from dsl.lowering.links import links_in
from dsl.lowering.measure import distances
from dsl.rules.catalogue import settings_after
from dsl.schema.declarations import GLOBE
from dsl.schema.table import Table
from dsl.timeline import Decisions
from irs._io.plans.names import facility_names

# This is just above `matching._SAME_PLACE`, so that a comparison does not mistake a new facility for the closed one.
_LEAST_RADIUS = 0.11  # of the plan's mean distance


@dataclass(frozen=True)
class Closure:
    """A closed facility. One on a site has that `site`, a free one has a circle, and an existing one has neither."""

    name: str
    type: str
    site: str | None = None
    position: tuple[float, float] | None = None
    radius: float | None = None

    def to_dict(self, instance: Instance) -> dict[str, Any]:
        """Return the closure as plain data, with its position under the names of the instance's axes."""
        position = dict(zip(instance.axes, self.position, strict=True)) if self.position else {}
        return {"name": self.name, "type": self.type, "site": self.site, **position, "radius": self.radius}

    def as_note(self, instance: Instance) -> str:
        """Return a note that says what the closure of a free facility bars."""
        unit = f" {instance.unit}" if instance.axes == GLOBE else ""
        return note("circle_barred", closed=self.name, radius=float(f"{self.radius:.3g}"), unit=unit)


def closure_of(instance: Instance, plan: Layout, facility: int, radius: float | None = None) -> Closure:
    """Return the closure of one facility of a plan. By default, `radius` is its mean delivery distance."""
    name, kind = facility_names(instance, plan)[facility], plan.types[facility]
    type_id, site = str(instance.facilities["id"][kind]), plan.places.sites[facility]
    if is_existing(instance)[kind]:
        return Closure(name, type_id)
    if instance.sites is not None:
        return Closure(name, type_id, site=str(instance.sites["id"][site]) if site >= 0 else None)
    position = plan.coordinates[facility]
    if radius is None:
        radius = _radius(instance, plan, position, _mean_distance(instance, plan, [facility]))
    return Closure(name, type_id, position=(float(position[0]), float(position[1])), radius=radius)


def earlier_closures(instance: Instance, plan: Layout, given: Iterable[Any]) -> list[Closure]:
    """Read the closures of earlier amendments. Those whose type or site the instance no longer has are left out."""
    types = dict(zip(instance.facilities["id"].tolist(), is_existing(instance).tolist(), strict=True))
    closures = []
    for one in given:
        if not isinstance(one, Mapping) or "type" not in one:
            raise InputError(f"keep_closed takes the items of an amendment's closed, not {quote(one)}")
        if one["type"] not in types:
            continue
        name = str(one.get("name") or one.get("id") or one["type"])
        position, radius = [one.get(axis) for axis in instance.axes], one.get("radius")
        if types[one["type"]]:
            closures.append(Closure(name, one["type"]))
        elif instance.sites is not None:
            if one.get("site") in instance.sites["id"].tolist():
                closures.append(Closure(name, one["type"], site=one["site"]))
        elif all(isinstance(value, Real) for value in position):
            centre = np.array(position, float)
            if radius is None:
                radius = _radius(instance, plan, centre, 0.0)
            elif not (isinstance(radius, Real) and 0 < float(radius) < math.inf):
                raise InputError(f"the radius around {quote(name)} must be a positive number, not {quote(radius)}")
            closures.append(Closure(name, one["type"], None, (float(centre[0]), float(centre[1])), float(radius)))
    return closures


def barred(instance: Instance, closures: Sequence[Closure], still_open: Ints) -> Instance:
    """Return a copy of the instance in which none of the closed facilities can open again.

    `still_open` counts the open facilities of each type. An existing type that has lost one may keep only so many.
    A plan of the copy must be priced and checked by the instance itself, which alone knows the closing costs and which
    facilities had to stay open. `ConflictError` is raised if the closures leave no place for a facility or a pin.
    """
    changes: dict[str, Any] = {}
    table, existing = instance.facilities, is_existing(instance)
    has_lost = existing & np.isin(table["id"], [one.type for one in closures])
    count = np.where(has_lost, np.minimum(still_open, table["count"]), table["count"])
    if has_later_limits(instance) and (is_shut := has_lost & is_optional(instance) & (count == 0)).any():
        # These stay in the copy, which then closes them at the cost of the first period's limits alone.
        changes["facilities"] = table = _too_idle_to_stay(instance, is_shut)
        count = np.where(is_shut, table["count"], count)
    if (fewer := table["count"] - count).any():
        changes["facilities"] = table.changed({"count": count})
        changes |= _limits_after(instance, fewer)
    places: dict[str, Any] = {}
    if instance.sites is not None and (sites := [one.site for one in closures if one.site is not None]):
        opening = np.array(instance.sites.get("open", np.full(instance.sites.rows, "optional")), object)
        opening[np.isin(instance.sites["id"], sites)] = "never"
        places["sites"] = {**instance.sites, "open": opening}
    if circles := [one for one in closures if one.position is not None]:
        places["zones"] = _zones_with(instance, circles)
    try:
        return instance.replace(**changes, **places) if changes or places else instance
    except ConflictError:
        needs_a_place = (~existing & ~is_optional(instance) & (count > 0)).any() or _has_pin_to_a_site(instance)
        if needs_a_place or not places or not (count * existing).any():
            raise
        # No place is left for a new facility, but the existing ones may do without any.
        return instance.replace(**changes | {"facilities": table.changed({"count": count * existing})})


def has_later_limits(instance: Instance) -> bool:
    """Tell whether a limit on change applies in later periods too, which a change in the first must leave whole."""
    nothing_closed = np.zeros(instance.facilities.rows, np.intp)
    return instance.periods is not None and instance.periods.rows > 1 and bool(_limits_after(instance, nothing_closed))


def _too_idle_to_stay(instance: Instance, types: Flags) -> Table:
    """Return the facilities with a `min_load` on some types that is more than all the demand of any case."""
    table, most = instance.facilities, max(demands(case.instance).sum() for case in cases_of(instance))
    least_load = np.where(types, 2 * most or 1, table.get("min_load", 0.0))
    return table.changed({"min_load": least_load, "capacity": np.maximum(table["capacity"], least_load)})


def _limits_after(instance: Instance, closed: Ints) -> dict[str, float]:
    """Return the limits on change, less what it takes to close so many facilities of each type."""
    nothing = np.zeros(0, np.intp)
    return settings_after(instance, Decisions(nothing, Places.given(instance, nothing), closed))


def _has_pin_to_a_site(instance: Instance) -> bool:
    return instance.sites is not None and bool(np.isin(pins(instance), np.arange(instance.sites.rows)).any())


def _zones_with(instance: Instance, circles: list[Closure]) -> dict[str, list[Any]]:
    """Return the table of zones with the barred circles at its top, since the first zone to hold a position applies."""
    rows: list[dict[str, Any]] = []
    for number, one in enumerate(circles, 1):
        position = dict(zip(instance.axes, one.position or (), strict=True))
        rows.append({"id": f"{one.name} (closed, {number})", **position, "radius": one.radius, "open": "never"})
    if instance.zones is not None:
        columns = {name: cells.tolist() for name, cells in instance.zones.items()}
        rows += [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    blanks = {name: number.default for name, number in NUMBERS["zones"].items()}
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: [row.get(name, blanks.get(name)) for row in rows] for name in names}


def _radius(instance: Instance, plan: Layout, position: Floats, own_mean: float) -> float:
    """Return the facility's mean delivery distance, or a stand-in where that would bar next to nothing."""
    plan_mean = _mean_distance(instance, plan, range(len(plan.types)))
    if own_mean > 0:
        return max(own_mean, _LEAST_RADIUS * plan_mean)
    if plan_mean > 0:
        return plan_mean
    lengths = distances(instance, position[None], instance.customers.coordinates)
    return float(lengths[lengths > 0].min()) / 2 if (lengths > 0).any() else 1.0


def _mean_distance(instance: Instance, plan: Layout, facilities: Iterable[int]) -> float:
    """Return the mean length of these facilities' deliveries, weighted by demand, or 0 if they make none."""
    lengths, demand = links_in(instance, plan).length, plan.flows.parts(demands(instance))
    own = np.isin(plan.flows.facility, list(facilities)) & ~np.isnan(lengths)
    if not own.any():
        return 0.0
    return float(np.average(lengths[own], weights=demand[own] if demand[own].any() else None))
