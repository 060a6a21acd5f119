"""What a facility of some type costs at a place, and which loads it may carry."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from dsl.instance import Instance, demands, zoning
from dsl.layout import Ints, Layout, Places
from dsl.lowering.supply import inbound_costs
from dsl.schema.declarations import NUMBERS, SITE_TERMS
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


def loads(instance: Instance, layout: Layout) -> Floats:
    """Return all that each open facility sends out."""
    return layout.totals(demands(instance))
