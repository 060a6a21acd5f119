"""Move each free facility to the Weber point of what it sends and what it receives: the work of Algorithm 2."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from dsl.arrays import Flags, Floats, Ints, grouped, totals
from dsl.cases import cases_of
from dsl.derivation.card import Card
from dsl.instance import Instance, tiers_of, weights
from dsl.layout import Layout, Places, Transfers, facility_ids
from dsl.lowering.card_prices import curves_of
from dsl.lowering.demand import order_flows, orders_of
from dsl.lowering.emission_factors import row_factors
from dsl.lowering.link_prices import first_known
from dsl.lowering.links import links, order_costs, order_emissions, reach
from dsl.lowering.measure import distances
from dsl.lowering.nodes import terms
from dsl.lowering.shipments import order_shipments
from dsl.lowering.supply import inbound_in, supplier_rates, supply_is_chosen
from dsl.lowering.tiers import delivery_legs, for_types
from dsl.lowering.transfers import product_weights
from dsl.rules.back_up import backed_up_by
from dsl.rules.service_bands import bands
from dsl.timeline import Timeline
from dsl.tolerance import exceeds
from irs._ext.geometry.locate import weber_point
from irs._solve.translation.space import Space

_STEPS = np.append(np.linspace(1, 0, 17)[:-1], [1 / 32, 1 / 64, 1 / 256, 0])  # shares of the way to the Weber point
_PRECISION = 1e-12
_MOST_PASSES, _LEAST_GAIN = 30, 1e-6  # a facility's partners move again if it has saved this share of its own cost
_LEAST_WEIGHT = 1e-6  # as a share of the greatest: every case counts a little, and its limits hold
_SAME_POSITION = 1e-7  # in the kernels' space


def placed(instance: Instance, layout: Layout, frozen: Flags | bool = False) -> Layout:
    """Return the layout with the same flows, and each facility that is free and not `frozen` at a better position.

    No link leaves a band of service or of rates that it is in, and no customer loses its back-up.

    With transfers this is the multi-facility Weber problem. A facility then moves again whenever one that it sends to
    or receives from has. That alone can stall where facilities coincide, so those also move together.
    """
    pulls = _Pulls(instance, layout)
    _settle([_Share(pulls, 1.0, np.arange(len(layout.types)))], np.logical_not(frozen) & (layout.places.owners < 0))
    return pulls.layout()


def placed_in_cases(instance: Instance, layout: Layout, case_weights: Floats) -> Layout:
    """Place each free facility of a plan with periods or scenarios once, for the weighted flows of all its cases."""
    timeline, shares = Timeline.of(instance, layout), []
    for case, own, weight in zip(cases_of(instance), layout.cases, case_weights, strict=True):
        numbers = {name: k for k, name in enumerate(facility_ids(instance, own))}
        number = np.array([numbers.get(name, -1) for name in timeline.ids], np.intp)
        shares.append(_Share(_Pulls(case.instance, own), max(weight, _LEAST_WEIGHT * case_weights.max()), number))
    _settle(shares, timeline.places.owners < 0)
    return Layout.of_cases(share.pulls.layout() for share in shares)


class _Share(NamedTuple):
    """The pulls of one case, and how much they count."""

    pulls: "_Pulls"
    weight: float
    number: Ints  # the case's own number for each facility, or -1 if that is not open

    def facilities(self, own: Ints) -> Ints:
        """Return the facilities that the case has under these numbers."""
        return np.argsort(self.number)[np.count_nonzero(self.number < 0) :].take(own)

    def flags(self, by_facility: Flags) -> Flags:
        """Return a flag of each facility in the case's own order."""
        return by_facility[self.facilities(np.arange(self.number.max(initial=-1) + 1))]


def _settle(shares: list[_Share], is_free: Flags) -> None:
    """Move the free facilities, alone and in groups that coincide, until none gains."""
    is_due = is_free.copy()
    for _ in range(_MOST_PASSES):
        coinciding = dict.fromkeys(
            tuple(share.facilities(own))
            for share in shares
            for own in share.pulls.coinciding(share.flags(is_free), share.flags(is_due))
        )
        for group in [*np.flatnonzero(is_due)[:, None], *map(np.array, coinciding)]:
            if len(group) == 1:
                is_due[group] = False
            parts = [(share, own) for share in shares if len(own := share.number[group][share.number[group] >= 0])]
            if _move(parts) > _LEAST_GAIN:
                for share, own in parts:
                    is_due[share.facilities(share.pulls.partners(own))] = True
        if not (is_due := is_due & is_free).any():
            break


def _move(parts: list[tuple[_Share, Ints]]) -> float:
    """Move some facilities to their common Weber point if that is cheaper. Return the share of their cost saved."""
    found = [share.pulls.on(own) for share, own in parts]
    weight = np.concatenate([share.weight * one.weight for (share, _), one in zip(parts, found, strict=True)])
    if not weight.any():
        return 0.0
    first, own = parts[0][0].pulls, parts[0][1]
    space, steps, position = first.space, first.steps, first.coordinates[own[:1]]
    points = space.points(np.vstack([one.positions for one in found]))
    limits = np.concatenate([one.longest for one in found]) / space.length
    best = np.array(weber_point(points, weight / weight.mean(), space.metric, limits, _PRECISION))
    tried = space.coordinates(steps * best + (1 - steps) * space.points(position))
    tried[-1] = position[0]
    cost = np.sum([share.weight * one.cost_at(tried) for (share, _), one in zip(parts, found, strict=True)], axis=0)
    if not cost.min() < cost[-1]:
        return 0.0
    for share, own in parts:
        share.pulls.coordinates[own] = tried[cost.argmin()]
    return float(1 - cost.min() / cost[-1])


class _GroupPulls(NamedTuple):
    """The points that pull on some facilities in one case, and how far those may be from each."""

    positions: Floats
    weight: Floats
    longest: Floats
    cost_at: Callable[[Floats], Floats]  # prices the facilities at each of some positions


class _Pulls:
    """The flows of a layout, as pulls on its facilities: from customers, from suppliers, and from one another."""

    def __init__(self, instance: Instance, layout: Layout) -> None:
        self._instance, self._layout, self.space = instance, layout, Space.of(instance)
        self._places, count = for_types(instance, layout.places, layout.types), len(layout.types)
        self.inbound, self._customer_positions = inbound_in(instance, layout), instance.customers.coordinates

        order, facility, share = order_flows(instance, layout)
        served = facility >= 0
        self._order, self._facility, self._share = order[served], facility[served], share[served]
        self._customer, self._sent = orders_of(instance).customer[self._order], grouped(self._facility, count)
        length = (found := links(instance, self._places[self._facility], self._customer)).length
        self._slope = _slopes(instance, self._order, length)
        self._longest = _limits(instance, self._customer, length, found.by_length)
        if tiers_of(instance) is not None:
            self._follow_legs()
        if instance.carbon_price:  # a link of no length is measured as one of length 1
            measured = replace(found, length=np.where(length > 0, length, 1.0))
            self._slope += instance.carbon_price * order_emissions(instance, measured, self._order) / measured.length

        # A *tie* pulls a facility toward a row of `_ends`, which has the facilities and then the suppliers.
        sources = instance.suppliers.coordinates if instance.suppliers else np.zeros((0, 2))
        self._ends = np.vstack([layout.coordinates, sources])
        self.coordinates = self._ends[:count]
        supplier, (source, target, pull, longest) = self.inbound.supplier, _transfer_pulls(instance, layout)
        self._tied = np.concatenate([self.inbound.facility, source, target])
        self._tied_to = np.concatenate([count + supplier, target, source])
        self._pull = np.concatenate([supplier_rates(instance)[supplier] * self.inbound.demand, pull, pull])
        self._tie_limit = np.concatenate([np.full(len(supplier), np.inf), longest, longest])
        self._ties = grouped(self._tied, count)
        # Rate cards and zones put steps in the cost, so with them points on the way to the Weber point are tried too.
        has_steps = instance.rates or instance.zones or instance.at_sea == "forbid"
        self.steps = _STEPS[:, None] if has_steps else _STEPS[[0, -1], None]

    def layout(self) -> Layout:
        """Return the layout with each facility where it now stands."""
        places = replace(self._layout.places, coordinates=self.coordinates)
        return replace(self._layout, places=places, inbound=self.inbound if supply_is_chosen(self._instance) else None)

    def on(self, group: Ints) -> _GroupPulls:
        """Return the pulls on some facilities that are to move together."""
        own, ties = (np.concatenate([rows[k] for k in group]) for rows in (self._sent, self._ties))
        ties = ties[(self._tied_to[ties, None] != group).all(axis=1)]
        ends, (anchors, within) = self._ends[self._tied_to[ties]], self._backed_up_by(group)

        def cost_at(tried: Floats) -> Floats:
            length = distances(self._instance, tried[:, None], ends)
            cost: Floats = sum(self._own_costs(k, tried) for k in group) + length @ self._pull[ties]
            cost[exceeds(length, self._tie_limit[ties]).any(axis=1)] = np.inf
            cost[exceeds(distances(self._instance, tried[:, None], anchors), within).any(axis=1)] = np.inf
            return cost

        return _GroupPulls(
            np.vstack([self._customer_positions[self._customer[own]], ends, anchors]),
            np.concatenate([self._slope[own] * self._share[own], self._pull[ties], np.zeros(len(anchors))]),
            np.concatenate([self._longest[own], self._tie_limit[ties], within]),
            cost_at,
        )

    def partners(self, group: Ints) -> Ints:
        """Return the facilities that have a transfer with one of these."""
        ends = self._tied_to[np.concatenate([self._ties[k] for k in group])]
        return np.asarray(ends[ends < len(self.coordinates)])

    def coinciding(self, is_free: Flags, is_due: Flags) -> list[Ints]:
        """Return the groups of free facilities at one position that transfers join: each pair, and each whole group."""
        if self._layout.transfers is None:
            return []
        from scipy.sparse import coo_array, csgraph

        pairs = np.column_stack([self._tied, self._tied_to])
        pairs = pairs[(self._tied_to < self._tied) & is_free[self._tied]]
        points = self.space.points(self.coordinates)
        apart = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
        pairs = pairs[is_free[pairs[:, 1]] & (apart < _SAME_POSITION)]
        if not len(pairs):
            return []
        joined = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(points), len(points)))
        count, label = csgraph.connected_components(joined, directed=False)
        groups = [*pairs, *(one for one in grouped(label, count) if len(one) > 2)]
        return [one for one in groups if is_due[one].any()]

    def _backed_up_by(self, group: Ints) -> tuple[Floats, Floats]:
        """Return the positions of the customers whose back-up depends on a group, and how far it may be from each."""
        layout = replace(self._layout, places=replace(self._places, coordinates=self.coordinates))
        customers, within = zip(*(backed_up_by(self._instance, layout, k) for k in group), strict=True)
        return self._customer_positions[np.concatenate(customers)], np.concatenate(within)

    def _own_costs(self, facility: int, tried: Floats) -> Floats:
        """Return the cost of a facility and its deliveries at each position. It is infinite where a rule forbids it."""
        instance, own, types = self._instance, self._sent[facility], np.full(len(tried), self._layout.types[facility])
        places = for_types(instance, Places.free(tried), types)
        found, offer = links(instance, places[:, None], self._customer[own]), terms(instance, types, places)
        cost = order_costs(instance, found, self._order[own]) @ self._share[own] + offer.fixed_cost
        valid = (found.allowed & ~exceeds(found.length, self._longest[own])).all(axis=1)
        return np.where(valid & np.isfinite(offer.zone_factor), cost, np.inf)

    def _follow_legs(self) -> None:
        """Let each delivery's leg limit its length, and give its slope where the leg has a cost of its own."""
        instance = self._instance
        _, leg_cost, leg_reach = delivery_legs(instance, self._places[self._facility])
        weight = weights(instance)[self._customer] * orders_of(instance).cost_share[self._order]
        by_leg = instance.transport_factor * leg_cost * weight
        self._slope, self._longest = first_known(by_leg, self._slope), np.minimum(self._longest, leg_reach)


def _transfer_pulls(instance: Instance, layout: Layout) -> tuple[Ints, Ints, Floats, Floats]:
    """Return each pair of facilities with a transfer, the cost of a unit of its length, and its greatest length."""
    tiers, sent, count = tiers_of(instance), layout.transfers or Transfers.none(), len(layout.types)
    if tiers is None:
        return sent.source, sent.target, sent.demand, sent.demand
    keys, pair = np.unique(sent.source * count + sent.target, return_inverse=True)
    source, target = np.divmod(keys, count)
    move = tiers.of_type[layout.types[source]], tiers.of_type[layout.types[target]]
    rate = instance.transport_factor * tiers.leg_costs(instance.transport_cost)[move]
    rate += instance.carbon_price * row_factors(instance, tiers.legs)[tiers.leg[move]]
    weight = totals(pair, sent.demand * product_weights(instance)[sent.product], len(keys))
    return source, target, rate * weight, tiers.by_leg("max_distance")[move]


def _slopes(instance: Instance, orders: Ints, length: Floats) -> Floats:
    """Return how fast the freight of each whole order rises with the length of its link."""
    if instance.rates is not None:
        slopes = curves_of(instance.rates, order_shipments(instance)).slopes(np.nan_to_num(length), orders)
        return np.asarray(instance.transport_factor * slopes)
    every = orders_of(instance)
    rate = instance.transport_factor * instance.transport_cost
    return np.asarray(rate * weights(instance)[every.customer[orders]] * every.cost_share[orders])


def _limits(instance: Instance, customers: Ints, length: Floats, by_card: Flags) -> Floats:
    """Return how long each link may become without breaking a rule, or leaving its band of service or of rates."""
    edges: list[Any] = [
        np.where(band.sizes(instance)[customers], band.longest(instance), np.inf) for band in bands(instance)
    ]
    edges += [np.where(by_card, edge, np.inf) for edge in (Card.of(instance.rates).edges if instance.rates else ())]
    longest = reach(instance)[customers]
    for edge in edges:
        longest = np.where(exceeds(length, edge), longest, np.minimum(longest, edge))
    return longest
