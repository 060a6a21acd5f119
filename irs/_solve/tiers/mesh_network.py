"""Relax a network with tiers and free positions to one on the vertices of meshes, one mesh for each movable type.

Each vertex stands for all positions in the triangles around it. What is paid by the unit of distance is priced at the
mesh's counted lengths. Whatever else depends on a distance, such as a limit or a rate card, gets the least length.
"""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from dsl.arrays import Flags, Floats, Ints
from dsl.derivation.lines import firsts
from dsl.instance import Instance, is_existing, is_optional, tiers_of, weights, zoning
from dsl.layout import Places
from dsl.lowering.demand import lines_of, orders_of
from dsl.lowering.links import Links, links, order_costs
from dsl.lowering.measure import distances
from dsl.lowering.nodes import terms, type_terms
from dsl.lowering.openings import Openings
from dsl.lowering.supply import inbound_costs, inbound_rates, supplier_rates, supplier_shares, supply_is_chosen
from dsl.lowering.tiers import are_sources, delivering_types, for_types
from dsl.lowering.transfers import transfer_links
from dsl.metric import EARTH_RADIUS
from dsl.rules.catalogue import Rule, rules_of, without_rules
from dsl.tolerance import exceeds
from irs._solve.bounds.lagrangian.cases_relaxation import CasesRelaxation
from irs._solve.bounds.lagrangian.flow_network import RelaxedNetwork
from irs._solve.bounds.lagrangian.flow_relaxation import FlowRelaxation
from irs._solve.bounds.lagrangian.status import FREE, OPEN
from irs._solve.model_search.network import missed_bands, network_of, product_numbers
from irs._solve.model_search.region import Region
from irs._solve.model_search.tier_arrays import TransferList, transfer_count
from irs._solve.tiers.mesh import Mesh, lengths_between

_SEEDS = (128, 32, 8, 0)  # facilities like to stand on given positions, so a first mesh has so many of them as vertices
_MOST_NODES, _MOST_ARCS = 3000, 6_000_000  # these keep the arrays and the work of building them to about 1 GB
_FIRST_FULLNESS = 0.3
_REFINED_ERROR = 0.7  # each refinement takes the vertices that have this share of the estimated error
_BEYOND = 1 + 1e-6  # a band of a rate card is priced at this multiple of the distance at which it begins

MeshRelaxation = FlowRelaxation | CasesRelaxation


@dataclass(frozen=True, eq=False)
class MeshNetwork:
    """The *nodes* are the vertices of each mesh in turn, and then the existing facilities."""

    instance: Instance
    meshes: dict[int, Mesh]  # by movable type

    def coarse(self) -> Self | None:
        """Return the network with meshes that are coarse enough to leave room for refining, or None if none fits."""
        instance = self.instance
        customers, tables = instance.customers, (instance.suppliers, instance.facilities)
        others = np.vstack([table.coordinates for table in tables if table is not None])
        others = others[~np.isnan(others[:, 0])]
        points = np.vstack([others, customers.coordinates[np.argsort(-weights(instance), kind="stable")]])
        movable = np.flatnonzero(~is_existing(instance) & (instance.facilities["count"] > 0))
        for seeds in _SEEDS:
            mesh = Mesh.around(points, points[:seeds], instance.distance, instance.unit)
            network = replace(self, meshes=dict.fromkeys(movable.tolist(), mesh))
            if network.fullness <= _FIRST_FULLNESS:
                break
        return network if network.fullness <= 1 else None

    @property
    def fullness(self) -> float:
        """Return the size of the arrays, as a share of the largest that are allowed."""
        return max(len(self.region.options) / _MOST_NODES, self._arcs / _MOST_ARCS)

    @property
    def _arcs(self) -> float:
        """Return the number of the links, or of the transfers if they are more."""
        link_count = delivering_types(self.instance)[self.region.types].sum() * len(orders_of(self.instance))
        return float(max(link_count, transfer_count(self.region) * len(lines_of(self.instance).products)))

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

    def refined(self, share: Floats) -> tuple[Self, Ints]:
        """Refine the meshes where they are coarse and the relaxation opens a large `share` of a facility.

        Return also, for each new node, the two present nodes that it lies between.
        """
        error = share[self._is_free] * np.concatenate([mesh.radii for mesh in self.meshes.values()])
        ranked = np.argsort(-error, kind="stable")
        is_chosen = np.zeros(len(error), bool)
        is_chosen[ranked[: 1 + np.searchsorted(np.cumsum(error[ranked]), _REFINED_ERROR * error.sum())]] = True
        meshes, parents = {}, []
        for kind, mesh in self.meshes.items():
            own = np.flatnonzero(self.region.types == kind)
            meshes[kind], ends = mesh.refined(is_chosen[own])
            parents.append(own[ends])
        existing = np.repeat(np.flatnonzero(~self._is_free)[:, None], 2, axis=1)
        return replace(self, meshes=meshes), np.vstack([*parents, existing])

    @property
    def copies(self) -> Ints:
        """Return how many facilities each node can stand for."""
        return np.where(self._is_free, self.instance.facilities["count"][self.region.types], 1)

    def relaxation(self, earlier: MeshRelaxation | None = None) -> MeshRelaxation:
        """Return the Lagrangian relaxation. It has the commodities of an `earlier` one, on coarser meshes."""
        assert earlier is None or isinstance(earlier, FlowRelaxation)
        return FlowRelaxation(self.arrays(), earlier.commodities if earlier else None)

    def arrays(self) -> RelaxedNetwork:
        """Return arrays in which each plan of the instance has a counterpart in fractions that costs no more."""
        instance, region = self.instance, self.region
        if Rule.CARBON_BY_MODE in rules_of(instance):  # a link's cost could then fall inside a band
            return replace(self, instance=without_rules(instance, Rule.CARBON_BY_MODE)).arrays()
        network = network_of(region, self._links(), self._transfers())
        assert network.tiers is not None
        network = replace(network, tiers=replace(network.tiers, copies=self.copies))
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
        """Return nodes x orders: the shortest link from the triangles around the node, and the cost to count for it."""
        instance, places = self.instance, self.region.places[nodes, None]
        orders, customer = np.arange(len(orders_of(instance))), orders_of(instance).customer
        counted, least = (one[:, customer] for one in self._lengths_to(nodes, instance.customers.coordinates))

        def links_over(length: Any) -> Links:
            starts = self._moved(instance.customers.coordinates[customer], length + np.zeros((len(nodes), 1)))
            return links(instance, replace(places, coordinates=starts), customer)

        nearest, measured = links_over(least), links_over(1.0)
        cost = order_costs(instance, measured, orders) / measured.length * instance.circuity * counted
        if instance.rates is not None:  # a card's price rises within each band, but may fall where the next begins
            by_card = order_costs(instance, nearest, orders)
            for length in self._band_starts():
                further = links_over(length)
                is_possible = further.allowed & (further.length * _BEYOND >= nearest.length)
                by_card = np.minimum(by_card, np.where(is_possible, order_costs(instance, further, orders), np.inf))
            cost = np.where(nearest.by_length, by_card / _BEYOND**2, cost)
        return nearest, np.where(nearest.allowed, cost, np.inf)

    def _band_starts(self) -> Floats:
        """Return the straight distances at which the bands of the rate card begin."""
        assert self.instance.rates is not None
        return np.asarray(np.unique(self.instance.rates["up_to"])[:-1] * _BEYOND / self.instance.circuity)

    def _transfers(self) -> TransferList:
        """List the transfers between the nodes."""
        instance, places, tiers = self.instance, self.region.places, tiers_of(self.instance)
        assert tiers is not None
        tier, products = tiers.of_type[self.region.types], np.argsort(product_numbers(instance)[0])
        receiver, sender = np.nonzero((tiers.leg >= 0)[tier, tier[:, None]])
        counted, least = (one[sender, receiver] for one in self._lengths_between_nodes())
        move = tier[sender], tier[receiver]
        is_allowed = ~exceeds(instance.circuity * least, tiers.by_leg("max_distance")[move]) & ~np.isnan(least)
        rate = np.where(is_allowed, self._leg_rates(products)[:, *move] * instance.circuity * counted, np.inf)
        given = np.flatnonzero(~self._is_free[sender] & ~self._is_free[receiver])
        exact = transfer_links(instance, places[sender[given]], places[receiver[given]], products[:, None])
        rate[:, given] = np.where(exact.allowed, exact.rate, np.inf)
        kept = np.isfinite(rate).any(axis=0)
        return sender[kept], receiver[kept], np.ascontiguousarray(rate[:, kept])

    def _lengths_between_nodes(self) -> Floats:
        """Return the counted and the least length between each vertex and each other node, or NaN without a way."""
        region, is_placed = self.region, ~np.isnan(self.region.places.coordinates[:, 0])
        lengths = np.full((2, len(region.types), len(region.types)), np.nan)
        free, given = np.flatnonzero(self._is_free), np.flatnonzero(~self._is_free & is_placed)
        lengths[:, free[:, None], given] = self._lengths_to(free, region.places.coordinates[given])
        for (kind, mesh), (other_kind, other) in itertools.combinations(self.meshes.items(), 2):
            rows, columns = np.ix_(region.types == kind, region.types == other_kind)
            lengths[:, rows, columns] = lengths_between(mesh, other)
        return np.asarray(np.fmin(lengths, lengths.transpose(0, 2, 1)))

    def _lengths_to(self, nodes: Ints, points: Floats) -> tuple[Floats, Floats]:
        """Return the counted and the least straight length, from the nodes of some whole meshes to some points."""
        found = [self.meshes[kind].lengths_to(points) for kind in np.unique(self.region.types[nodes]).tolist()]
        counted, least = np.concatenate([np.zeros((2, 0, len(points))), *found], axis=1)
        return counted, least

    def _leg_rates(self, products: Ints) -> Floats:
        """Return products x tiers x tiers: the cost of moving a unit over a unit of distance."""
        tiers = tiers_of(self.instance)
        assert tiers is not None
        starts = replace(Places.free(np.zeros((len(tiers), 2))), tiers=np.arange(len(tiers)))
        ends = replace(starts, coordinates=self._moved(starts.coordinates, np.array(1.0)))
        found = transfer_links(self.instance, starts[:, None], ends, products[:, None, None])
        return found.rate / found.length

    def _with_inbound_rates(self, network: RelaxedNetwork) -> RelaxedNetwork:
        """Return the arrays with the ways from the suppliers to each vertex at their counted lengths."""
        instance, places = self.instance, self.region.places
        assert instance.suppliers is not None
        nodes, points = np.flatnonzero(self._is_free & are_sources(instance, places)), instance.suppliers.coordinates
        length = distances(instance, places.coordinates[nodes, None], points)
        saved = np.nan_to_num(length - instance.circuity * self._lengths_to(nodes, np.nan_to_num(points))[0])
        rates = inbound_rates(instance, places[nodes]).T - supplier_rates(instance) * saved
        if supply_is_chosen(instance):
            network.inbound_rate[nodes] = rates
            return network
        shares = supplier_shares(instance)
        lower = rates.min(axis=1) if shares is None else rates[:, shares > 0] @ shares[shares > 0]
        reached = np.isfinite(lower)
        network.unit_cost[nodes[reached]] += lower[reached] - inbound_costs(instance, places[nodes[reached]])
        return network

    def _moved(self, coordinates: Floats, length: Floats) -> Floats:
        """Return positions that are a straight `length` away from the given ones. The shapes broadcast."""
        if self.instance.distance == "great_circle":
            length = np.degrees(length / EARTH_RADIUS[self.instance.unit])
        return np.asarray(coordinates + length[..., None] * [1, 0])
