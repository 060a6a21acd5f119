"""Hold a network on given places as plain arrays, and turn flows on those arrays back into a layout."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dsl.arrays import Floats, Ints, positions_in, totals
from dsl.derivation.lines import entries_of
from dsl.layout import Flows, Inbound, Layout, Transfers
from dsl.lowering.demand import orders_of, product_capacities, with_deliveries
from dsl.lowering.nodes import terms
from dsl.lowering.supply import balanced, drawn_loads, supplier_capacities
from dsl.lowering.transfers import with_transfers
from irs._solve.bounds.lagrangian.flow_network import RelaxedNetwork, TierArrays
from irs._solve.model_search.network import network_of, product_numbers
from irs._solve.model_search.region import Region
from irs._solve.model_search.tangents import with_tangents
from irs._solve.model_search.tier_arrays import single_tier


@dataclass(frozen=True, eq=False)
class TieredNetwork:
    """A region in which nothing is frozen. A *node* is one of its options.

    The limits in `arrays` include the tolerance of `check`, as a bound needs. Those here are exact, as flows need.
    Orders and products are numbered as in `arrays`.
    """

    region: Region
    arrays: RelaxedNetwork

    @classmethod
    def of(cls, region: Region, load: Floats | None = None) -> "TieredNetwork":
        """Return the arrays of a region, such as `Region.whole` of any openings.

        Their costs are linear. Stock is left out, unless a `load` says where to take each node's tangent.
        """
        arrays = network_of(region)
        return cls(region, arrays if load is None else with_tangents(region, arrays, load))

    @cached_property
    def tiers(self) -> TierArrays:
        """Return the transfers, and the limits on each tier. A network without tiers counts as one tier."""
        return self.arrays.tiers or single_tier(self.region, len(self.products))

    @cached_property
    def products(self) -> Ints:
        """Return the instance's number for each product. Without tiers, the last may stand for several alike."""
        return np.unique(product_numbers(self.region.instance)[0], return_index=True)[1]

    @cached_property
    def capacity(self) -> Floats:
        """Return the most that each node may send."""
        return np.minimum(
            terms(self.region.instance, self.region.types, self.region.places).most_load, self.region.installed
        )

    @cached_property
    def product_capacity(self) -> Floats:
        """Return nodes x products: the most that each node may send of each."""
        region = self.region
        return product_capacities(region.instance, region.types[:, None], region.places[:, None], self.products)

    @property
    def supplier_capacity(self) -> Floats:
        """Return the most that each supplier may send. It is empty unless a plan chooses its suppliers."""
        return supplier_capacities(self.region.instance)[: len(self.arrays.supplied)]

    def delivery_costs(self) -> Floats:
        """Return orders x nodes: the cost of delivering the whole order, which is infinite where that is forbidden."""
        return self.by_order(self.arrays.link_cost)

    def by_order(self, of_links: Floats) -> Floats:
        """Return orders x nodes: each order's share of a figure of its links, or infinity where it has no link."""
        arrays = self.arrays
        costs = np.full((len(arrays.demand), len(arrays.status)), np.inf)
        order, link = entries_of(arrays.first_link, arrays.customer)
        costs[order, arrays.link_opening[link]] = arrays.cost_share[order] * of_links[link]
        return costs

    def layout(
        self,
        open_nodes: Ints,
        deliveries: tuple[Ints, Ints, Floats],
        transfers: tuple[Ints, Ints, Ints, Floats],
        inbound: tuple[Ints, Ints, Ints, Floats] | None = None,
    ) -> Layout:
        """Return the layout of some flows, without their rounding errors and without any machines.

        A delivery is an order, its node or -1, and its share. A transfer is a sender, a receiver, a product and a
        demand. An inbound flow is a supplier, a node, a product and a demand; by default they are the cheapest.
        """
        region, instance = self.region, self.region.instance
        facility = positions_in(open_nodes, len(region.options) + 1)
        machines = np.zeros((len(open_nodes), instance.machines.rows if instance.machines else 0), np.int64)
        layout = Layout(region.types[open_nodes], region.places[open_nodes], machines, Flows.whole(open_nodes[:0]))

        order, node, share = deliveries
        flow, line = entries_of(orders_of(instance).first_line, self.arrays.order_number[order])
        share = share / totals(order, share)[order]
        layout = with_deliveries(instance, layout, line, facility[node[flow]], share[flow])

        if self.arrays.tiers is not None:
            sender, receiver, product, demand = transfers
            moved = Transfers(facility[sender], facility[receiver], self.products[product], demand)
            layout = with_transfers(instance, layout, moved)
        if inbound is None:
            return layout
        supplier, node, product, demand = inbound
        numbers = product_numbers(instance)[0]
        flow, product = np.nonzero(product[:, None] == numbers)
        drawn = Inbound(supplier[flow], facility[node[flow]], product, demand[flow])
        return replace(layout, inbound=balanced(drawn, drawn_loads(instance, layout), len(numbers)))
