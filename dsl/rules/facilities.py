"""What a facility of some type costs at a place, and which loads it may carry."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsl.errors import figure, quote
from dsl.instance import Instance, demands, is_optional, zoning
from dsl.layout import Ints, Layout, Places
from dsl.rules.supply import inbound_costs
from dsl.rules.tolerance import exceeds
from dsl.schema.declarations import EXCEPTIONS, NUMBERS, SITE_TERMS
from dsl.schema.table import Floats, Table


@dataclass(frozen=True)
class FacilityTerms:
    """Capacity, least load and costs, one entry for each facility."""

    capacity: Floats
    min_load: Floats
    fixed_cost: Floats
    opening_cost: Floats  # for one period
    zone_factor: Floats  # on the type's fixed cost; infinite where a zone or the sea forbids the place
    handling_cost: Floats  # for a unit of load
    inbound_cost: Floats  # for a unit of load
    supplied: NDArray[np.bool_]  # one that is not can carry nothing

    @property
    def unit_cost(self) -> Floats:
        return self.handling_cost + self.inbound_cost

    @property
    def standing_cost(self) -> Floats:
        """What it costs in a period, whatever its load."""
        return self.fixed_cost + self.opening_cost

    @property
    def most_load(self) -> Floats:
        return np.where(self.supplied, self.capacity, 0.0)


def terms(instance: Instance, types: Ints, places: Places) -> FacilityTerms:
    kind, place = type_terms(instance, types), place_terms(instance, places)
    return replace(
        place,
        capacity=np.minimum(kind.capacity, place.capacity),
        min_load=kind.min_load,
        fixed_cost=kind.fixed_cost * np.where(np.isinf(place.zone_factor), 1, place.zone_factor) + place.fixed_cost,
        opening_cost=kind.opening_cost + place.opening_cost,
        handling_cost=kind.handling_cost + place.handling_cost,
    )


def type_terms(instance: Instance, types: Ints | slice = slice(None)) -> FacilityTerms:
    table = instance.facilities
    nothing = np.zeros(table.rows)[types]
    columns = {name: table[name][types] if name in table else nothing for name in (*SITE_TERMS, "min_load")}
    opening = one_off_costs(instance, table, "opening_cost")[types]
    return FacilityTerms(
        **columns, opening_cost=opening, zone_factor=nothing + 1, inbound_cost=nothing, supplied=nothing == 0
    )


def one_off_costs(instance: Instance, table: Table, column: str) -> Floats:
    """By row, for one period."""
    return table[column] / (instance.years or 1) if column in table else np.zeros(table.rows)


def closing_costs(instance: Instance) -> Floats:
    """By type, for each facility that is not open, and for one period."""
    return one_off_costs(instance, instance.facilities, "closing_cost") * is_optional(instance)


def one_off_cost(instance: Instance, layout: Layout) -> float:
    closed = instance.facilities["count"] - np.bincount(layout.types, minlength=instance.facilities.rows)
    opening = terms(instance, layout.types, layout.places).opening_cost.sum()
    return float(opening + closing_costs(instance) @ closed.clip(0))


def place_terms(instance: Instance, places: Places) -> FacilityTerms:
    sites, inbound = places.sites, inbound_costs(instance, places)
    columns = {name: np.full(len(sites), NUMBERS["sites"][name].default, dtype=float) for name in SITE_TERMS}
    for name, values in columns.items():
        if instance.sites is not None and name in instance.sites:
            values[sites >= 0] = instance.sites[name][sites[sites >= 0]]
    opening = one_off_costs(instance, instance.sites, "opening_cost") if instance.sites else np.zeros(0)
    factor, movable, supplied = np.ones(len(sites)), places.owners < 0, np.isfinite(inbound)
    if zones := zoning(instance):
        factor[movable] = zones.factors(places.coordinates[movable], sites[movable])
    return FacilityTerms(
        **columns,
        min_load=np.zeros(len(sites)),
        opening_cost=np.append(opening, 0)[sites],
        zone_factor=factor,
        inbound_cost=np.where(supplied, inbound, 0),
        supplied=supplied,
    )


def has_network_rules(instance: Instance) -> bool:
    """Whether it has suppliers, service bands, least loads, a type's handling, or exceptions for customers."""
    return (
        any(one is not None for one in (instance.suppliers, instance.service, instance.unserved_cost))
        or any(name in instance.customers for name in EXCEPTIONS)
        or any(name in instance.facilities for name in ("min_load", "handling_cost"))
    )


def weighs_sites(instance: Instance) -> bool:
    """Whether there is more to the choice of a site than how near it is."""
    if instance.distances is not None or instance.round_distances != "none":
        return True
    return instance.sites is not None and (
        has_network_rules(instance)
        or any(map(instance.sites.__contains__, (*SITE_TERMS, "opening_cost")))
        or any(one is not None for one in (instance.rates, instance.total_facilities, instance.max_changes))
        or bool(closing_costs(instance).any())
        or bool(instance.zones and (instance.zones["fixed_cost_factor"] != 1).any())
    )


def loads(instance: Instance, layout: Layout) -> Floats:
    return layout.totals(demands(instance))


def machine_costs(instance: Instance, layout: Layout) -> Floats:
    return np.zeros(len(layout.types)) if instance.machines is None else layout.machines @ instance.machines["cost"]


def facility_violations(instance: Instance, layout: Layout, name: Callable[[Any], str]) -> Iterator[str]:
    on_site, given = layout.places.sites >= 0, Places.given(instance, layout.types)
    given[on_site] = Places.of_sites(instance, layout.places.sites[on_site])
    moved = ~np.isclose(given.coordinates, layout.coordinates, rtol=1e-13, atol=0).all(axis=1)
    for k in np.flatnonzero(moved & ~np.isnan(given.coordinates[:, 0])):
        whose = (
            f"the position of its site {quote(instance.sites['id'][given.sites[k]])}"
            if instance.sites and on_site[k]
            else "its given position"
        )
        yield f"{name(k)} has left {whose} ({figure(given.coordinates[k, 0])}, {figure(given.coordinates[k, 1])})"
    load, offer = loads(instance, layout), terms(instance, layout.types, layout.places)
    capacity = offer.capacity
    if zones := zoning(instance):
        for k in np.flatnonzero(np.isinf(offer.zone_factor)):
            [where] = zones.whereabouts(layout.coordinates[[k]], given=bool(on_site[k]))
            yield f"{name(k)} stands {where}, where none may open"
    for k in np.flatnonzero(exceeds(load, capacity)):
        yield f"{name(k)} carries {figure(load[k])}, over its capacity of {figure(capacity[k])}"
    for k in np.flatnonzero(exceeds(offer.min_load, load)):
        yield f"{name(k)} carries {figure(load[k])}, under its min_load of {figure(offer.min_load[k])}"
    for k in np.flatnonzero(~offer.supplied & (load > 0)):
        yield f"{name(k)} carries {figure(load[k])}, and inbound_distances lacks the way to it from a supplier"
    if (machines := instance.machines) is not None:
        installed, allowed = layout.machines @ machines["capacity"], capacity + machines["capacity"].max()
        for k in np.flatnonzero(exceeds(load, installed)):
            yield f"{name(k)} carries {figure(load[k])} on machines for {figure(installed[k])}"
        for k in np.flatnonzero(exceeds(installed, allowed)):
            yield f"{name(k)} has machines for {figure(installed[k])}, and its capacity allows {figure(allowed[k])}"
