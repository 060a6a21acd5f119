"""Move customers to nearer facilities that cost no more, as far as the rules allow. `ties.py` checks the result."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import groupby
from operator import itemgetter

import numpy as np

from dsl.arrays import Flags, Floats, Ints
from dsl.derivation.lines import entries_of, firsts
from dsl.instance import Instance, tiers_of, weights
from dsl.layout import Layout
from dsl.lowering.cheapest_transfers import with_cheapest_transfers
from dsl.lowering.demand import (
    line_demands,
    lines_of,
    order_demands,
    order_flows,
    orders_of,
    product_capacities,
    product_limits,
    with_deliveries,
)
from dsl.lowering.emission_factors import rate_by_length
from dsl.lowering.inventory import stock_rates
from dsl.lowering.links import allowed_links, links, order_costs
from dsl.lowering.measure import distances
from dsl.lowering.nodes import loads, terms
from dsl.lowering.path_prices import leaving_prices
from dsl.lowering.supply import inbound_in, inbound_rates, supply_is_chosen
from dsl.lowering.tiers import for_types
from dsl.metric import on_sphere
from dsl.network import NetworkPlan
from dsl.rules import sourcing
from dsl.rules.audit import audit
from dsl.rules.service_bands import bands
from dsl.tolerance import SPECK

_NOISE = 1e-12  # a cost, a length or a load that differs by no more than this share is the same
_MOST_LINKS, _LEAST_CANDIDATES = 2_000_000, 4  # beyond so many links, each flow is offered only its nearest facilities
_SAME_COST = 1e-9  # as a share of the total
_UNSUPPLIED = 1e100  # the cost of a unit at a facility that no goods can reach
_MOST_PASSES = 20
_MOST_EXCHANGES = 2000  # the search looks for this many exchanges in all


def with_ties_to_nearest(
    instance: Instance,
    layout: Layout,
    movable: Flags | None = None,
    admits: Callable[[Layout], bool] | None = None,
) -> Layout:
    """Move demand to nearer facilities wherever that costs no more and breaks no rule that the layout keeps.

    An order moves by itself if there is room, or else changes places with another if their demand travels less in all.
    Only the customers that are `movable` take part, by default all. If given, `admits` is asked about every step.
    """
    undecided = _may_be_undecided(instance) & (True if movable is None else movable)
    if len(layout.types) < 2 or not undecided.any() or any(sourcing.check(NetworkPlan(instance, layout))):
        return layout
    places = for_types(instance, layout.places, layout.types)
    moves = _Moves(instance, replace(layout, places=places), undecided, admits)
    for _ in range(_MOST_PASSES):
        if not moves.improve():
            break
    if not moves.made:
        return layout
    moved = moves.layout()  # the moves saw neither the limits nor the exact costs of the tiers upstream
    return moved if tiers_of(instance) is None or is_no_dearer(instance, moved, layout) else layout


def is_no_dearer(instance: Instance, layout: Layout, other: Layout) -> bool:
    """Tell whether a layout keeps every rule, and costs no more than the other, but for rounding."""
    found, limit = audit(instance, layout), audit(instance, other).cost
    assert found.cost is not None and limit is not None
    return found.ok and found.cost.total <= limit.total * (1 + _SAME_COST)


def _may_be_undecided(instance: Instance) -> Flags:
    """Tell for each customer whether a farther facility could cost the same as a nearer one."""
    rises_with_length = instance.rates is None and instance.distances is None and rate_by_length(instance) > 0
    if rises_with_length and not _unit_costs_differ(instance):
        return np.asarray(weights(instance) == 0)
    return np.ones(instance.customers.rows, bool)


def _unit_costs_differ(instance: Instance) -> bool:
    """Tell whether a unit of load can cost less at one facility than at another, which may just offset a detour."""
    tables = [table for table in (instance.facilities, instance.sites) if table is not None]
    is_supplied = instance.suppliers is not None or tiers_of(instance) is not None
    return is_supplied or any("handling_cost" in table for table in tables)


class _Moves:
    """The flows of a layout while they are moved. A flow is a share of an order at a facility."""

    def __init__(
        self, instance: Instance, layout: Layout, undecided: Flags, admits: Callable[[Layout], bool] | None
    ) -> None:
        self._instance, self._start, self._admits = instance, layout, admits
        self._orders, self._demand = orders_of(instance), order_demands(instance)
        self._order, self._facility, self._share = order_flows(instance, layout)
        self._movable = undecided[self._orders.customer]
        self._unsettled = self._movable.copy()  # by order: it may still have a nearer facility
        self._exchanges_left, self.made = _MOST_EXCHANGES, 0
        offer = terms(instance, layout.types, layout.places)
        self._unit_cost = offer.unit_cost
        if tiers_of(instance) is not None:
            self._unit_cost = np.nan_to_num(leaving_prices(instance, layout.types, layout.places), posinf=_UNSUPPLIED)
        if offer.inventory_cost.any():  # the stock never costs more than these rates make it seem to
            self._unit_cost = self._unit_cost + stock_rates(instance, layout.types, loads(instance, layout))
        self._size, self._most = _sizes_and_limits(instance, layout, offer.most_load)
        self._least = offer.min_load
        self._supply = inbound_rates(instance, layout.places) if supply_is_chosen(instance) else None
        self._load = np.zeros((len(layout.types) + 1, self._size.shape[1]))  # the last row is for unserved demand
        np.add.at(self._load, self._facility, self._size[self._order] * self._share[:, None])
        if layout.transfers is not None:
            np.add.at(self._load[:, 0], layout.transfers.source, layout.transfers.demand)

    def improve(self) -> bool:
        """Try each flow that has a nearer facility, the greatest detour first. Tell whether anything moved."""
        made, (flow, target) = self.made, self._wishes()
        self._unsettled[:] = False
        self._unsettled[self._order[flow]] = True
        if len(flow) and self._admits is None and self._grant_all(flow, target):
            return False
        source = self._facility.copy()
        for one, targets in groupby(zip(flow.tolist(), target.tolist(), strict=True), itemgetter(0)):
            for _, facility in targets:
                if self._facility[one] == source[one] and not self._move(one, facility):
                    self._exchange(one, facility)
        return self.made > made

    def layout(self) -> Layout:
        flow, line = entries_of(self._orders.first_line, self._order)
        moved = with_deliveries(self._instance, self._start, line, self._facility[flow], self._share[flow])
        moved = with_cheapest_transfers(self._instance, moved, _installed(self._instance, moved))
        if self._supply is None:
            return moved
        return replace(moved, inbound=inbound_in(self._instance, replace(moved, inbound=None)))

    def _wishes(self) -> tuple[Ints, Ints]:
        """Return each pair of a flow and a facility that is nearer and no dearer: by detour, and then by length."""
        flows = np.flatnonzero(self._unsettled[self._order] & (self._facility >= 0))
        own_length, own_cost = self._priced(self._order[flows], self._facility[flows])
        row, target = _candidates(self._instance, self._start, self._orders.customer[self._order[flows]], own_length)
        length, cost = self._priced(self._order[flows[row]], target)
        wanted = (length < own_length[row] * (1 - _NOISE)) & (cost <= own_cost[row] * (1 + _NOISE))
        wanted &= self._is_supplied_as_cheaply(target, self._facility[flows[row]])
        if tiers_of(self._instance) is not None:  # a way that only looks cheaper is likely to be full upstream
            wanted &= cost >= own_cost[row] * (1 - _NOISE)
        wanted[wanted] = self._stays_in_bands(flows[row[wanted]], target[wanted])
        row, target, length = row[wanted], target[wanted], length[wanted]
        shortest = own_length.copy()
        np.minimum.at(shortest, row, length)
        order = np.lexsort((length, row, (shortest - own_length)[row]))
        return flows[row[order]], target[order]

    def _priced(self, orders: Ints, facilities: Ints) -> tuple[Floats, Floats]:
        """Return the length of each link, and the cost of the whole order there: infinite if it is not allowed."""
        found = links(self._instance, self._start.places[facilities], self._orders.customer[orders])
        cost = order_costs(self._instance, found, orders) + self._unit_cost[facilities] * self._demand[orders]
        return found.length, np.where(found.allowed, cost, np.inf)

    def _stays_in_bands(self, flows: Ints, targets: Ints) -> Flags:
        """Tell whether each flow would, at its target, still be within every service band that it is within now.

        Even a nearer facility may fail this, where the table of distances lists minutes.
        """
        stays = np.ones(len(flows), bool)
        for band in bands(self._instance):
            ends = self._start.places[np.stack([self._facility[flows], targets])]
            found = links(self._instance, ends, self._orders.customer[self._order[flows]])
            is_within, would_be_within = band.holds(band.measure(found))
            stays &= would_be_within | ~is_within
        return stays

    def _is_supplied_as_cheaply(self, target: Ints, source: Ints) -> Flags:
        """Where the plan chooses the suppliers, tell whether each of them reaches the target for no more."""
        cheap = np.ones(len(target), bool)
        for rates in () if self._supply is None else self._supply:
            cheap &= rates[target] <= rates[source]
        return cheap

    def _grant_all(self, flow: Ints, target: Ints) -> bool:
        """Move every flow to its nearest target at once, if all the flows fit. Tell whether they moved."""
        first = np.unique(flow, return_index=True)[1]
        return self._apply(flow[first], target[first], self._share[flow[first]])

    def _move(self, flow: int, target: int) -> bool:
        """Move a flow, or as much of a divisible one as fits."""
        order, source, share = self._order[flow], self._facility[flow], self._share[flow]
        size = self._size[order]
        if self._orders.divisible[order]:
            room = (self._most[target] - self._load[target])[size > 0] / size[size > 0]
            spare = (self._load[source, 0] - self._least[source]) / size[0]
            fitting = min(room.min(), spare)
            share = share if fitting > share - SPECK else fitting
        elif (self._load[target] + size > self._most[target] * (1 + _NOISE)).any():
            return False
        return bool(share > SPECK) and self._apply(np.array([flow]), np.array([target]), np.array([share]))

    def _exchange(self, flow: int, target: int) -> None:
        """Let a flow change places with one of the target's, or equal amounts of two that are divisible."""
        if self._exchanges_left > 0:
            self._exchanges_left -= 1
            ends = np.array([target, self._facility[flow]])
            for other, shares in self._exchanges(flow, target):
                if self._apply(np.array([flow, other]), ends, shares):
                    return

    def _exchanges(self, flow: int, target: int) -> Iterator[tuple[int, Floats]]:
        """Yield each flow that is worth an exchange, the best first, with the shares of the two orders that move."""
        order, source, divisible = self._order[flow], self._facility[flow], self._orders.divisible
        others = np.flatnonzero((self._facility == target) & self._movable[self._order] & (self._order != order))
        theirs, demand = self._order[others], np.maximum(self._demand, SPECK * (self._demand.mean() or 1))
        amount = np.minimum(self._share[flow] * demand[order], self._share[others] * demand[theirs])
        own_share = np.where(divisible[order], amount / demand[order], 1)
        their_share = np.where(divisible[theirs], amount / demand[theirs], 1)
        own_length, own_cost = self._priced(np.array([order, order]), np.array([source, target]))
        old_length, old_cost = self._priced(theirs, np.full(len(theirs), target))
        new_length, new_cost = self._priced(theirs, np.full(len(theirs), source))
        before, after = (
            own_share * demand[order] * own + their_share * demand[theirs] * their
            for own, their in zip(own_length, (old_length, new_length), strict=True)
        )
        worth = after < before * (1 - _NOISE)
        old_total = own_share * own_cost[0] + their_share * old_cost
        worth &= own_share * own_cost[1] + their_share * new_cost <= old_total * (1 + _NOISE)
        worth &= self._is_supplied_as_cheaply(np.array([source]), np.array([target]))
        worth &= self._stays_in_bands(others, np.full(len(others), source))
        gained = own_share[:, None] * self._size[order] - their_share[:, None] * self._size[theirs]
        worth &= self._keeps_limits(np.array([target]), gained) & self._keeps_limits(np.array([source]), -gained)
        for k in np.flatnonzero(worth)[np.argsort((after - before)[worth], kind="stable")]:
            yield int(others[k]), np.array([own_share[k], their_share[k]])

    def _keeps_limits(self, facilities: Ints, gained: Floats) -> Flags:
        """Tell for each row of changes in load whether its facility passes no limit by it."""
        load = self._load[facilities] + gained
        over = (load > self._most[facilities] * (1 + _NOISE)) & (gained > 0)
        least = self._least[facilities]
        under = (least > 0) & (load[:, 0] < least * (1 - _NOISE)) & (gained[:, 0] < 0)
        return np.asarray(~over.any(axis=1) & ~under)

    def _apply(self, flows: Ints, targets: Ints, shares: Floats) -> bool:
        """Move those shares of the flows' orders, unless that passes a limit or is not admitted."""
        sources, carried = self._facility[flows], self._size[self._order[flows]] * shares[:, None]
        touched, end = np.unique(np.concatenate([targets, sources]), return_inverse=True)
        gained = np.zeros((len(touched), carried.shape[1]))
        np.add.at(gained, end, np.vstack([carried, -carried]))
        if not self._keeps_limits(touched, gained).all():
            return False
        before = self._order, self._facility, self._share
        if self._admits is not None:
            self._facility, self._share = self._facility.copy(), self._share.copy()
        whole = shares > self._share[flows] - SPECK
        self._facility[flows[whole]] = targets[whole]
        if not whole.all():
            self._share[flows[~whole]] -= shares[~whole]
            self._order = np.concatenate([self._order, self._order[flows[~whole]]])
            self._facility = np.concatenate([self._facility, targets[~whole]])
            self._share = np.concatenate([self._share, shares[~whole]])
        if self._admits is not None and not self._admits(self.layout()):
            self._order, self._facility, self._share = before
            return False
        self._load[touched] += gained
        self._unsettled[self._order[flows]] = True
        self.made += 1
        return True


def _installed(instance: Instance, layout: Layout) -> Floats:
    """Return the load that each facility's machines can handle, which has no limit if none are needed."""
    if instance.machines is None:
        return np.full(len(layout.types), np.inf)
    return np.asarray(layout.machines @ instance.machines["capacity"])


def _sizes_and_limits(instance: Instance, layout: Layout, most_load: Floats) -> tuple[Floats, Floats]:
    """Return what each order takes and each facility holds: in all, and then of each product that has a capacity."""
    sizes, limits = [order_demands(instance)], [np.minimum(most_load, _installed(instance, layout))]
    if (by_product := product_limits(instance)) is not None:
        for product in by_product.limited:
            wanted = np.where(lines_of(instance).product == product, line_demands(instance), 0.0)
            sizes.append(np.bincount(orders_of(instance).of_line, wanted).astype(float))
            limits.append(product_capacities(instance, layout.types, layout.places, np.array(product)))
    return np.column_stack(sizes), np.column_stack(limits)


def _candidates(instance: Instance, layout: Layout, customers: Ints, length: Floats) -> tuple[Ints, Ints]:
    """Return pairs of a position in `customers` and an open facility, among which are those nearer than `length`."""
    count = len(layout.types)
    if instance.distances is not None and instance.missing_pairs == "forbid":
        facility, customer, found = allowed_links(instance, layout.places)
        link, row = entries_of(firsts(customers, instance.customers.rows), customer)
        row = np.argsort(customers, kind="stable")[row]
        nearer = found.length[link] < length[row]
        return row[nearer], facility[link[nearer]]
    if len(customers) * count <= _MOST_LINKS:
        row, facility = np.divmod(np.arange(len(customers) * count), count)
    else:
        from scipy.spatial import KDTree

        origins, points = layout.coordinates, instance.customers.coordinates[customers]
        if instance.distance == "great_circle":
            origins, points = on_sphere(origins), on_sphere(points)
        most = min(count, max(_MOST_LINKS // len(customers), _LEAST_CANDIDATES))
        facility = KDTree(origins).query(points, most, p=1 if instance.distance == "rectilinear" else 2)[1].ravel()
        row = np.repeat(np.arange(len(customers)), most)
    if instance.distances is not None:
        return row, facility
    ends = layout.coordinates[facility], instance.customers.coordinates[customers[row]]
    nearer = distances(instance, *ends) < length[row]
    return row[nearer], facility[nearer]
