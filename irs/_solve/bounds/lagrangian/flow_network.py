"""Hold the arrays on which the Lagrangian relaxation of flows works."""

from dataclasses import dataclass

import numpy as np

from dsl.arrays import Flags, Floats, Ints
from irs._solve.bounds.lagrangian.status import Status


@dataclass(frozen=True)
class TierArrays:
    """What tiers add to a `RelaxedNetwork`. They are numbered so that every transfer leads to a higher number."""

    # By tier
    least_open: Ints  # the limits on the number of its movable facilities
    most_open: Ints
    is_passed_by_all: Flags  # whether all that is delivered passes through the tier
    # By opening
    tier: Ints
    is_source: Flags  # only a source draws on the suppliers, and any other opening receives what it sends
    single: Flags  # whether it must receive everything from one sender
    capacity: Floats  # for all that it sends, even if it is frozen
    min_load: Floats
    copies: Ints  # how many facilities it can stand for; only the vertex of a mesh has more than one
    first_transfer: Ints  # the transfers that it may receive
    # By transfer
    sender: Ints
    transfer_rate: Floats  # by product and transfer: the cost of a unit, which is infinite if it is forbidden

    @property
    def sends(self) -> Flags:
        """Tell which openings may supply another."""
        return np.bincount(self.sender, minlength=len(self.tier)) > 0


@dataclass(frozen=True)
class CapArrays:
    """The tonnes of CO2 of all that a `RelaxedNetwork` prices, each in the shape of its costs."""

    row: int  # where `side` has the cap, among the limits on counts; that row has no entries
    link: Floats
    standing: Floats
    unit: Floats
    inbound: Floats
    transfer: Floats
    usual: Floats  # by order: about what it emits on its whole way. Any are valid, and good ones speed an ascent.


@dataclass(frozen=True)
class RelaxedNetwork:
    """The orders to allocate and the *openings* that can serve them. An opening is a facility type at a place.

    Every limit includes the tolerance of `check`. The products are numbered with those that have a capacity first,
    then the others that a supplier names, and then one for all the rest, or with tiers one for each. An array called
    `first_x` says where each owner's entries begin in the arrays that follow it.
    """

    constant: float  # the cost that every plan pays
    least_open: int  # the limits on the number of movable facilities
    most_open: int
    inventory_exponent: float
    # By order
    order_number: Ints  # the order's number in the instance
    customer: Ints  # the order's list of links, which the orders of a customer share unless they are priced apart
    cost_share: Floats  # the part of each cost in that list that the order pays
    demand: Floats
    divisible: Flags
    unserved_cost: Floats  # infinite if the order must be served
    band_size: Floats  # by order and service band: how much the order counts towards the band
    first_line: Ints
    line_product: Ints
    line_demand: Floats
    # By list of links, and within a list by rising cost
    first_link: Ints
    link_opening: Ints
    link_cost: Floats
    link_missed: Ints  # the service bands that the link misses, as bits
    # By opening
    place: Ints  # the number of the opening's place
    status: Status  # what is decided before any search
    movable: Flags
    frozen: Flags  # whether the facility keeps its flows as they are
    standing_cost: Floats
    unit_cost: Floats
    inventory_cost: Floats  # for a unit of load^inventory_exponent
    capacity: Floats
    product_capacity: Floats  # by opening and product that has a capacity
    given_load: Floats  # by opening and product: the load of a frozen facility
    inbound_rate: Floats  # by opening and supplier, if the suppliers are to be chosen
    first_entry: Ints  # the opening's entries in the rows that limit counts
    entry_row: Ints
    entry_weight: Floats
    # By supplier
    supplied: Ints  # the supplier's product, or -1 for any
    # By row: the suppliers' capacities, then how much may miss each band, then the limits on counts
    side: Floats
    tiers: TierArrays | None = None
    cap: CapArrays | None = None

    @property
    def first_count_row(self) -> int:
        """Return where the limits on counts begin in `side`."""
        return len(self.supplied) + int(self.band_size.shape[1])
