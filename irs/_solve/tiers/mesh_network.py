"""Relax a network with tiers and free positions to one on the vertices of meshes, one mesh for each movable type.

Each vertex stands for all positions in the cells around it. What is paid by the unit of distance is priced at
`length_below`. Whatever else depends on a distance, such as a limit or a rate card, gets the least that it can be.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from dsl.arrays import Flags, Floats, Ints
from dsl.derivation.lines import firsts
from dsl.instance import Instance, is_existing, is_optional, tiers_of, zoning
from dsl.layout import Places
from dsl.lowering.demand import orders_of
from dsl.lowering.links import Links, links, order_costs
from dsl.lowering.measure import ADDED_BEFORE_FLOOR, distances
from dsl.lowering.nodes import terms, type_terms
from dsl.lowering.openings import Openings
from dsl.lowering.supply import inbound_costs, inbound_rates, supplier_rates, supplier_shares, supply_is_chosen
from dsl.lowering.tiers import are_sources, for_types
from dsl.lowering.transfers import transfer_links
from dsl.metric import EARTH_RADIUS, straight
from dsl.tolerance import exceeds
from irs._solve.bounds.lagrangian.flow_network import RelaxedNetwork
from irs._solve.bounds.lagrangian.status import FREE, OPEN
from irs._solve.model_search.network import missed_bands, network_of, product_numbers
from irs._solve.model_search.region import Region
from irs._solve.tiers.mesh import Mesh, length_below


@dataclass(frozen=True, eq=False)
class MeshNetwork:
    """The *nodes* are the vertices of each mesh in turn, and then the existing facilities."""

    instance: Instance
    meshes: dict[int, Mesh]  # by movable type

    @classmethod
    def coarse(cls, instance: Instance) -> "MeshNetwork":
        """Return the network in which every type has a coarse mesh around all the given positions."""
        tables = (instance.customers, instance.suppliers, instance.facilities)
        points = np.vstack([table.coordinates for table in tables if table is not None])
        mesh = Mesh.around(points[~np.isnan(points[:, 0])], instance.distance, instance.unit)
        movable = np.flatnonzero(~is_existing(instance) & (instance.facilities["count"] > 0))
        return cls(instance, dict.fromkeys(movable.tolist(), mesh))

    @cached_property
    def region(self) -> Region:
        """Return the region whose options are the nodes."""
        instance, existing = self.instance, np.flatnonzero(is_existing(self.instance))
        given = np.repeat(existing, instance.facilities["count"][existing])
        types = np.concatenate([*(np.full(len(mesh.vertices), kind) for kind, mesh in self.meshes.items()), given])
        places = Places.free(np.vstack([mesh.coordinates for mesh in self.meshes.values()]))
        places, nodes = for_types(instance, places + Places.given(instance, given), types), np.arange(len(types))
        status = np.where((is_existing(instance) & ~is_optional(instance))[types], OPEN, FREE).astype(np.uint8)
        return Region(instance, Openings(places, types, nodes), nodes, status)

    @cached_property
    def radii(self) -> Floats:
        """Return the radius of each node, which is zero for an existing facility."""
        radii = np.concatenate([mesh.radii for mesh in self.meshes.values()])
        return np.append(radii, np.zeros(len(self.region.options) - len(radii)))

    def split(self, nodes: Flags) -> tuple["MeshNetwork", Ints]:
        """Halve the radius of these nodes. Return also, for each new node, four present nodes whose mean it is."""
        meshes, parents, first = {}, [], 0
        for kind, mesh in self.meshes.items():
            is_largest = mesh.cell_radii[:, None] > 0.75 * mesh.radii[mesh.cells]
            meshes[kind], own = mesh.split((nodes[first + mesh.cells] & is_largest).any(axis=1))
            parents.append(first + own)
            first += len(mesh.vertices)
        existing = np.repeat(np.arange(first, len(nodes))[:, None], 4, axis=1)
        return MeshNetwork(self.instance, meshes), np.vstack([*parents, existing])

    def arrays(self) -> RelaxedNetwork:
        """Return arrays in which each plan of the instance has a counterpart in fractions that costs no more."""
        instance, region = self.instance, self.region
        network = network_of(region, self._links(), self._transfers())
        assert network.tiers is not None
        copies = np.where(self._is_free, instance.facilities["count"][region.types], 1)
        network = replace(network, tiers=replace(network.tiers, copies=copies))
        if zones := zoning(instance):
            cheapest = type_terms(instance, region.types).fixed_cost * zones.map.least_factor
            saved = self._is_free * (terms(instance, region.types, region.places).fixed_cost - cheapest)
            network = replace(network, standing_cost=network.standing_cost - saved)
        return network if instance.suppliers is None else self._with_inbound_rates(network)

    @property
    def _is_free(self) -> Flags:
        return self.region.places.owners < 0

    def _links(self) -> dict[str, Any]:
        """Return a list of links for each order."""
        instance, region, tiers = self.instance, self.region, tiers_of(self.instance)
        assert tiers is not None
        orders, customer = np.arange(len(orders_of(instance))), orders_of(instance).customer
        nodes = np.flatnonzero(tiers.delivers[tiers.of_type[region.types]])
        free, given = nodes[self._is_free[nodes]], nodes[~self._is_free[nodes]]
        exact = links(instance, region.places[given, None], customer)
        nearest, cost = self._links_from_vertices(free)
        cost = np.vstack([cost, np.where(exact.allowed, order_costs(instance, exact, orders), np.inf)])
        missed = np.vstack([missed_bands(instance, nearest), missed_bands(instance, exact)])
        rank = np.argsort(cost.T, axis=1, kind="stable")
        order, column = np.nonzero(np.isfinite(np.take_along_axis(cost.T, rank, axis=1)))
        row = rank[order, column]
        return {
            "customer": orders.astype(np.intc),
            "cost_share": np.ones(len(orders)),
            "first_link": firsts(order, len(orders)).astype(np.int64),
            "link_opening": np.append(free, given)[row].astype(np.intc),
            "link_cost": cost[row, order],
            "link_missed": missed[row, order],
        }

    def _links_from_vertices(self, nodes: Ints) -> tuple[Links, Floats]:
        """Return nodes x orders: the shortest link from the cells around the node, and the cost to count for it."""
        instance, places, radii = self.instance, self.region.places[nodes, None], self.radii[nodes, None]
        orders, customer = np.arange(len(orders_of(instance))), orders_of(instance).customer
        target = instance.customers.coordinates[customer]

        def links_over(length: Floats) -> Links:
            return links(instance, replace(places, coordinates=self._moved(target, length)), customer)

        least = (straight(instance.distance, instance.unit, places.coordinates, target) - 2 * radii).clip(0)
        nearest, measured = links_over(least), links_over(np.full((1, 1), self._yardstick))
        rate = order_costs(instance, measured, orders) / np.where(measured.length > 0, measured.length, np.inf)
        cost = np.where(nearest.allowed, rate * self._below(places.coordinates, radii, target, 0.0), np.inf)
        if instance.rates is None:
            return nearest, cost
        # A card's price rises within each band, but may fall just beyond a band's edge.
        by_card = np.where(nearest.allowed, order_costs(instance, nearest, orders), np.inf)
        return nearest, np.where(nearest.by_length, by_card, cost)

    def _transfers(self) -> tuple[Ints, Ints, Floats]:
        """Return the sender and the receiver of each transfer, by receiver, and products x transfers: its rate."""
        instance, places, tiers = self.instance, self.region.places, tiers_of(self.instance)
        assert tiers is not None
        tier, products = tiers.of_type[self.region.types], np.argsort(product_numbers(instance)[0])
        receiver, sender = np.nonzero((tiers.leg >= 0)[tier, tier[:, None]])
        move, ends = (tier[sender], tier[receiver]), (places.coordinates[sender], places.coordinates[receiver])
        length = self._below(ends[0], self.radii[sender], ends[1], self.radii[receiver])
        least = straight(instance.distance, instance.unit, *ends) - 2 * (self.radii[sender] + self.radii[receiver])
        least = distances(instance, np.zeros(2), self._moved(np.zeros(2), least.clip(0)))
        is_allowed = ~exceeds(least, tiers.by_leg("max_distance")[move]) & ~np.isnan(length)
        rate = np.where(is_allowed, self._leg_rates(products)[:, *move] * length, np.inf)
        given = np.flatnonzero(~self._is_free[sender] & ~self._is_free[receiver])
        exact = transfer_links(instance, places[sender[given]], places[receiver[given]], products[:, None])
        rate[:, given] = np.where(exact.allowed, exact.rate, np.inf)
        kept = np.isfinite(rate).any(axis=0)
        return sender[kept], receiver[kept], np.ascontiguousarray(rate[:, kept])

    def _leg_rates(self, products: Ints) -> Floats:
        """Return products x tiers x tiers: the cost of moving a unit over a unit of distance."""
        tiers = tiers_of(self.instance)
        assert tiers is not None
        starts = replace(Places.free(np.zeros((len(tiers), 2))), tiers=np.arange(len(tiers)))
        ends = replace(starts, coordinates=self._moved(starts.coordinates, np.array(self._yardstick)))
        found = transfer_links(self.instance, starts[:, None], ends, products[:, None, None])
        return np.asarray(found.rate / np.where(found.length > 0, found.length, np.inf))

    def _with_inbound_rates(self, network: RelaxedNetwork) -> RelaxedNetwork:
        """Return the arrays with the ways from the suppliers to each vertex at their lower lengths."""
        instance, places = self.instance, self.region.places
        assert instance.suppliers is not None
        nodes = np.flatnonzero(self._is_free & are_sources(instance, places))
        ends = instance.suppliers.coordinates[:, None], places.coordinates[nodes]
        saved = distances(instance, *ends) - self._below(ends[0], 0.0, ends[1], self.radii[nodes])
        rates = inbound_rates(instance, places[nodes]) - supplier_rates(instance)[:, None] * np.nan_to_num(saved)
        if supply_is_chosen(instance):
            network.inbound_rate[nodes] = rates.T
            return network
        shares = supplier_shares(instance)
        lower = rates.min(axis=0) if shares is None else shares[shares > 0] @ rates[shares > 0]
        reached = np.isfinite(lower)
        network.unit_cost[nodes[reached]] += lower[reached] - inbound_costs(instance, places[nodes])[reached]
        return network

    def _below(self, a: Floats, a_radius: Any, b: Floats, b_radius: Any) -> Floats:
        """Return `length_below` with the instance's circuity, less the most that its rounding can take off."""
        instance = self.instance
        length = instance.circuity * length_below(instance.distance, instance.unit, a, a_radius, b, b_radius)
        return length - (1 - ADDED_BEFORE_FLOOR.get(instance.round_distances, 1))

    @property
    def _yardstick(self) -> float:
        """Return a straight distance over which to measure a rate, so long that no rounding makes it zero."""
        return max(float(self.radii.max()), 2 / self.instance.circuity)

    def _moved(self, coordinates: Floats, length: Floats) -> Floats:
        """Return positions that are a straight `length` away from the given ones. The shapes broadcast."""
        if self.instance.distance == "great_circle":
            length = np.degrees(length / EARTH_RADIUS[self.instance.unit])
        return np.asarray(coordinates + length[..., None] * [1, 0])
