"""Hold the arrays on which the Lagrangian relaxation of flows works."""

from dataclasses import dataclass

from dsl.arrays import Flags, Floats, Ints
from irs._solve.bounds.lagrangian.status import Status


@dataclass(frozen=True)
class RelaxedNetwork:
    """The orders to allocate and the *openings* that can serve them. An opening is a facility type at a place.

    Every limit includes the tolerance of `check`. The products are numbered with those that have a capacity first,
    then the others that a supplier names, and then one for all the rest. An array called `first_x` says where each
    owner's entries begin in the arrays that follow it.
    """

    constant: float  # the cost that every plan pays
    least_open: int  # the limits on the number of movable facilities
    most_open: int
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

    @property
    def first_count_row(self) -> int:
        """Return where the limits on counts begin in `side`."""
        return len(self.supplied) + int(self.band_size.shape[1])
