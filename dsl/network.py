"""The network model: an instance as nodes, arcs and demand, and a plan as flows on those arcs.

    suppliers  --supply arcs-->  facilities  --delivery arcs-->  customers, whose demand is by product
                                 |      ^
                                 +------+  transfer arcs, from one tier to another

The rules in `dsl.rules` see a problem only in this form. They write their rows for a `Network` whose facility nodes are
all the openings on offer, and they check a `NetworkPlan`, whose facility nodes are the open ones.

Arcs are implicit. They are measured and priced when asked for, so checking a plan takes one arc for each flow, and
only a compiled model ever lists all pairs. `dsl.lowering` has the arithmetic.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from dsl.arrays import Floats, Ints
from dsl.derivation.lines import Lines, Orders
from dsl.instance import Instance, has_cases, pins, tiers_of
from dsl.layout import Inbound, Layout, Transfers, facility_ids
from dsl.lowering.demand import ProductLoads, line_demands, lines_of, order_demands, orders_of, product_loads
from dsl.lowering.links import Links, links_in, out_of_reach
from dsl.lowering.measure import own_or_setting
from dsl.lowering.nodes import FacilityTerms, loads, terms
from dsl.lowering.openings import Openings
from dsl.lowering.pairs import DeliveryArcs
from dsl.lowering.shipments import card_reach
from dsl.lowering.supply import inbound_in, inbound_rates
from dsl.lowering.tiers import delivery_legs, for_types
from dsl.lowering.transfers import TransferArcs, TransferLinks, transfers_in
from dsl.tolerance import exceeds

# These can forbid a delivery arc.
ArcRule = Literal["pinned_to", "legs", "max_distance", "max_minutes", "leg_distance", "rates", "distances"]


@dataclass(frozen=True, eq=False)
class Network:
    """The graph of an instance's suppliers and customers, and of some facility nodes between them."""

    instance: Instance
    openings: Openings  # the facility nodes: each is a type of facility at a place

    @cached_property
    def terms(self) -> FacilityTerms:
        """Return the capacity and the costs of each facility node."""
        return terms(self.instance, self.openings.types, self.openings.places[self.openings.at])

    @property
    def lines(self) -> Lines:
        """Return the order lines. Each is one customer's demand for one product."""
        return lines_of(self.instance)

    @cached_property
    def line_demand(self) -> Floats:
        return line_demands(self.instance)

    @property
    def orders(self) -> Orders:
        """Return the orders. Each is a group of lines that must travel over the same arcs."""
        return orders_of(self.instance)

    @cached_property
    def order_demand(self) -> Floats:
        return order_demands(self.instance)

    def delivery_arcs(self) -> DeliveryArcs:
        """List every allowed arc from a place to an order. Raise `InputError` if there are too many to hold."""
        return DeliveryArcs.every(self.instance, self.openings.places)

    def transfer_arcs(self) -> TransferArcs | None:
        """List every allowed arc between two facility nodes, or return None if there are no tiers."""
        return None if tiers_of(self.instance) is None else TransferArcs.every(self.instance, self.openings)

    def supply_arcs(self, places: Ints) -> Floats:
        """Price a unit of load from each supplier to each of some places. The price is infinite without an arc."""
        return inbound_rates(self.instance, self.openings.places[places])


class NetworkPlan:
    """A layout on the network of its open facilities. Each figure is worked out once, when it is first needed."""

    def __init__(self, instance: Instance, layout: Layout, ids: Sequence[str] | None = None) -> None:
        assert not has_cases(instance), "flows belong to the instance of one case"
        if tiers_of(instance) is not None:
            layout = replace(layout, places=for_types(instance, layout.places, layout.types))
        self.instance, self.layout, self._ids = instance, layout, ids
        self.network = Network(instance, Openings(layout.places, layout.types, np.arange(len(layout.types))))

    @cached_property
    def ids(self) -> NDArray[np.object_]:
        """Return the id of each open facility."""
        return np.array(self._ids or facility_ids(self.instance, self.layout), object)

    @property
    def terms(self) -> FacilityTerms:
        """Return the capacity and the costs of each open facility."""
        return self.network.terms

    @cached_property
    def open_counts(self) -> Ints:
        """Count the open facilities of each type."""
        return np.bincount(self.layout.types, minlength=self.instance.facilities.rows)

    @cached_property
    def loads(self) -> Floats:
        """Return all that each open facility sends out."""
        return loads(self.instance, self.layout)

    @cached_property
    def product_loads(self) -> ProductLoads:
        """Return what each open facility sends out of each product."""
        return product_loads(self.instance, self.layout)

    @cached_property
    def arcs(self) -> Links:
        """Return the delivery arc that each of the layout's flows uses, with the flow's own cost."""
        return links_in(self.instance, self.layout)

    @property
    def transfers(self) -> Transfers:
        """Return the flows on the transfer arcs."""
        return self.layout.transfers or Transfers.none()

    @cached_property
    def transfer_arcs(self) -> TransferLinks:
        """Return the arc that each transfer uses. The instance must have tiers."""
        return transfers_in(self.instance, self.layout)

    @cached_property
    def leg_reach(self) -> Floats:
        """Return the longest delivery that each open facility's leg allows. It is NaN for one without such a leg."""
        if tiers_of(self.instance) is None:
            return np.full(len(self.layout.types), np.inf)
        return delivery_legs(self.instance, self.layout.places)[2]

    @cached_property
    def inbound(self) -> Inbound:
        """Return the flows on the supply arcs: the layout's own, or else the cheapest."""
        return inbound_in(self.instance, self.layout)

    @cached_property
    def unserved_shares(self) -> Floats:
        """Return the share of each customer's demand that nobody delivers."""
        return self.layout.flows.unserved_shares()

    def forbidden_by(self, rule: ArcRule) -> Ints:
        """Return the flows on arcs that this rule forbids. If several rules forbid an arc, the first is to blame."""
        flows, blamed = self._forbidden
        return flows[blamed == rule] if len(flows) else flows

    def ends(self, flow: int | np.integer[Any]) -> dict[str, str]:
        """Return the ids of a flow's customer and facility, as the subject of a finding."""
        flows = self.layout.flows
        customer = self.instance.customers["id"][flows.customer[flow]]
        return {"customer": customer, "facility": self.ids[flows.facility[flow]]}

    @cached_property
    def _forbidden(self) -> tuple[Ints, NDArray[np.str_]]:
        instance, flows = self.instance, np.flatnonzero(~self.arcs.allowed)
        customer, length = self.layout.flows.customer[flows], self.arcs.length[flows]
        origin = self.layout.places.origins(instance)[self.layout.flows.facility[flows]]
        pin, leg_reach = pins(instance)[customer], self.leg_reach[self.layout.flows.facility[flows]]
        broken = {
            "pinned_to": (pin >= 0) & (pin != origin),
            "legs": np.isnan(leg_reach),
            "max_distance": exceeds(length, own_or_setting(instance, "max_distance")[customer]),
            "max_minutes": out_of_reach(instance, self.arcs[flows], customer),
            "leg_distance": exceeds(length, leg_reach),
            "rates": exceeds(length, card_reach(instance)[customer]),
        }
        return flows, np.select(list(broken.values()), list(broken), default="distances")
