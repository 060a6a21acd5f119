"""The facility nodes: what a facility of some type costs at some place, and which loads it may carry."""

from dataclasses import dataclass, replace

import numpy as np

from dsl.arrays import Flags, Floats, Ints, totals
from dsl.instance import Instance, demands, zoning
from dsl.layout import Layout, Places
from dsl.lowering.inventory import inventory_costs
from dsl.lowering.supply import inbound_costs
from dsl.lowering.tiers import for_types
from dsl.schema.table import Table


@dataclass(frozen=True)
class FacilityTerms:
    """The limits on the load and the costs, with one entry for each facility."""

    capacity: Floats
    min_load: Floats
    fixed_cost: Floats
    opening_cost: Floats  # the one-off cost divided by `years`
    zone_factor: Floats  # on the type's fixed cost; infinite where a zone or the sea forbids the place
    handling_cost: Floats  # for a unit of load
    inbound_cost: Floats  # for a unit of load
    inventory_cost: Floats  # for a unit of load^inventory_exponent
    emissions: Floats  # the tonnes of CO2 of the facility itself
    carbon_cost: Floats  # their price
    supplied: Flags  # a facility that its suppliers cannot reach can carry nothing

    @property
    def unit_cost(self) -> Floats:
        """Return what a unit of load costs before it is delivered."""
        return self.handling_cost + self.inbound_cost

    @property
    def standing_cost(self) -> Floats:
        """Return what each facility costs in a period, whatever its load."""
        return self.fixed_cost + self.opening_cost + self.carbon_cost

    @property
    def most_load(self) -> Floats:
        """Return the greatest load that each facility can both receive and hold."""
        return np.where(self.supplied, self.capacity, 0.0)


def terms(instance: Instance, types: Ints, places: Places) -> FacilityTerms:
    """Combine the terms of each facility's type with those of its place."""
    kind, place = type_terms(instance, types), place_terms(instance, for_types(instance, places, types))
    zone_factor = np.where(np.isinf(place.zone_factor), 1, place.zone_factor)
    return replace(
        place,
        capacity=np.minimum(kind.capacity, place.capacity),
        min_load=kind.min_load,
        fixed_cost=kind.fixed_cost * zone_factor + place.fixed_cost,
        opening_cost=kind.opening_cost + place.opening_cost,
        handling_cost=kind.handling_cost + place.handling_cost,
        inventory_cost=kind.inventory_cost,
        emissions=kind.emissions,
        carbon_cost=kind.carbon_cost,
    )


def type_terms(instance: Instance, types: Ints | slice = slice(None)) -> FacilityTerms:
    """Return the terms that the facilities table gives some types, or by default all, wherever they stand."""
    table = instance.facilities
    zeros = np.zeros(table.rows)
    emissions = np.nan_to_num(table.get("emissions", zeros)[types])
    return FacilityTerms(
        capacity=table["capacity"][types],
        min_load=table.get("min_load", zeros)[types],
        fixed_cost=table["fixed_cost"][types],
        opening_cost=one_off_costs(instance, table, "opening_cost")[types],
        zone_factor=np.ones(table.rows)[types],
        handling_cost=table.get("handling_cost", zeros)[types],
        inbound_cost=zeros[types],
        inventory_cost=inventory_costs(instance)[types],
        emissions=emissions,
        carbon_cost=instance.carbon_price * emissions,
        supplied=np.ones(table.rows, bool)[types],
    )


def place_terms(instance: Instance, places: Places) -> FacilityTerms:
    """Return the terms that some places add, from their sites, their zones and their suppliers."""
    on_site, movable = places.sites >= 0, places.owners < 0

    def of_sites(column: str, default: float) -> Floats:
        values = np.full(len(places), default)
        if instance.sites is not None and column in instance.sites:
            values[on_site] = instance.sites[column][places.sites[on_site]]
        return values

    zone_factor = np.ones(len(places))
    if zones := zoning(instance):
        zone_factor[movable] = zones.factors(places.coordinates[movable], places.sites[movable])
    inbound = inbound_costs(instance, places)
    return FacilityTerms(
        capacity=of_sites("capacity", np.inf),
        min_load=np.zeros(len(places)),
        fixed_cost=of_sites("fixed_cost", 0.0),
        opening_cost=of_sites("opening_cost", 0.0) / (instance.years or 1),
        zone_factor=zone_factor,
        handling_cost=of_sites("handling_cost", 0.0),
        inbound_cost=np.where(np.isfinite(inbound), inbound, 0),
        inventory_cost=np.zeros(len(places)),
        emissions=np.zeros(len(places)),
        carbon_cost=np.zeros(len(places)),
        supplied=np.isfinite(inbound),
    )


def one_off_costs(instance: Instance, table: Table, column: str) -> Floats:
    """Return the part of each row's opening or closing cost that falls in one period."""
    return table[column] / (instance.years or 1) if column in table else np.zeros(table.rows)


def loads(instance: Instance, layout: Layout) -> Floats:
    """Return all that each open facility sends out, to customers and to other facilities."""
    delivered, moved = layout.totals(demands(instance)), layout.transfers
    return delivered if moved is None else delivered + totals(moved.source, moved.demand, len(delivered))
