"""The links of one facility of a plan, from positions to which it might move."""

from dataclasses import dataclass, replace

import numpy as np

from dsl.arrays import Flags, Floats, Ints
from dsl.instance import Instance
from dsl.layout import Places
from dsl.lowering.coverage import within_reach
from dsl.lowering.demand import orders_of
from dsl.lowering.links import Links, links, order_costs
from dsl.lowering.nodes import type_terms
from dsl.lowering.supply import inbound_costs
from dsl.lowering.tiers import for_types
from dsl.rules.audit import Cost
from dsl.rules.service_bands import Band, back_up_bands
from dsl.tolerance import exceeds
from irs._analysis.given import Given


@dataclass(frozen=True)
class Moving:
    """One facility of an ordinary plan, or of one case. The layout of `given` is the plan, with its flows."""

    given: Given
    facility: int

    @property
    def instance(self) -> Instance:
        return self.given.instance

    @property
    def home(self) -> Floats:
        """Return the position that the facility has in the plan."""
        return np.asarray(self.given.layout.coordinates[self.facility])

    def places(self, positions: Floats) -> Places:
        """Return a place of the facility's tier at each position."""
        types = np.full(len(positions), self.given.layout.types[self.facility])
        return for_types(self.instance, Places.free(positions), types)

    def moved_to(self, position: Floats) -> Given:
        """Return the problem of allocating the customers once the facility stands at a position."""
        layout = self.given.layout.only(np.arange(len(self.given.layout.types)))
        layout.places[[self.facility]] = Places.free(position[None])
        return replace(self.given, layout=layout)

    def deliveries(self, places: Places, orders: Ints) -> tuple[Links, Floats]:
        """Return the links from places to orders, and their costs, which are infinite where they are forbidden."""
        found = links(self.instance, places, orders_of(self.instance).customer[orders])
        return found, np.where(found.allowed, order_costs(self.instance, found, orders), np.inf)

    def unit_costs(self, places: Places) -> Floats:
        """Return the cost of handling a unit of load at each place, and of any supply that is not chosen."""
        handling = type_terms(self.instance).handling_cost[self.given.layout.types[self.facility]]
        return np.asarray(handling + inbound_costs(self.instance, places))

    def keeps_back_up(self, positions: Floats) -> Flags:
        """Tell at which positions the bands of back-up coverage hold. No allocation changes that."""
        instance, layout, holds = self.instance, self.given.layout, np.ones(len(positions), bool)
        others = for_types(instance, layout.places, layout.types)[np.arange(len(layout.types)) != self.facility]
        everyone = np.arange(instance.customers.rows)
        for band in back_up_bands(instance):
            covered = within_reach(instance, others, everyone, band.measure, band.limit)[1]
            count, sizes = np.bincount(covered, minlength=len(everyone)), band.sizes(instance)
            lacking_one = np.flatnonzero(count == band.times - 1)
            place, customer = within_reach(instance, self.places(positions), lacking_one, band.measure, band.limit)
            reached = sizes[count >= band.times].sum() + np.bincount(
                place, sizes[lacking_one[customer]], len(positions)
            )
            holds &= ~exceeds(band.share * sizes.sum(), reached)
        return holds


def order_sizes(instance: Instance, band: Band) -> Floats:
    """Return how much each order counts in a service band."""
    orders = orders_of(instance)
    return np.asarray(band.sizes(instance)[orders.customer] * orders.share)


def without_fixed(cost: Cost) -> float:
    """Return a plan's cost without the fixed costs, which a move changes only through the zones."""
    return float(cost.total - cost.fixed)
