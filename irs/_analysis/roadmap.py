"""The order of openings and closings with the least sum of costs: a shortest path through the sets of changes made.

Each set starts with a quick lower bound. Only the sets on the shortest path get a better bound, and then a true cost.
"""

import math
import time
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from dsl.arrays import Flags, Floats, Ints
from dsl.instance import Instance, demands, tiers_of
from dsl.layout import Layout
from dsl.lowering.nodes import terms
from dsl.rules.audit import audit
from dsl.rules.one_off import closing_costs
from irs._analysis.allocation import allocated, region_of
from irs._analysis.given import Binding, Given
from irs._solve.problem.costing import Stop

EXACT_CHANGES = 12
_WINDOW = 8  # with more changes, so many steps in a row are put in their best order
_BOUND_ITERATIONS, _BOUND_STEP = 80, 0.3
_CHEAPEST, _LAGRANGIAN, _PRICED = range(3)  # the levels at which the cost of a stage is known


def change_costs(instance: Instance, every: Layout, at_first: Flags) -> Floats:
    """Return what it costs to close each facility that is open at first, or to open each other one, for one period.

    The first plan's opening costs are sunk, so no change refunds them.
    """
    opening = terms(instance, every.types, every.places).opening_cost
    return np.where(at_first, closing_costs(instance)[every.types], opening)


@dataclass
class Stages:
    """The networks between two plans. A *stage* is the set of changes made, as bits.

    `every` has the facilities of both plans, and `changed` those of them that open or close.
    """

    instance: Instance
    every: Layout
    at_first: Flags
    changed: Ints
    binding: Binding
    stop: Stop
    deadline: float
    proved: bool = True  # no stage was passed over for want of an allocation that may exist
    layouts: dict[int, Layout] = field(default_factory=dict)  # of the stages that are priced
    _known: dict[int, tuple[int, float]] = field(default_factory=dict)  # by stage: the level, and the bound
    _relaxation: Any = None
    _prices: Any = None

    def __post_init__(self) -> None:
        instance, every = self.instance, self.every
        loose = replace(self.binding, service=False, min_load=False, pinned_to=False, plan_limits=False)
        self._loose = Given(instance, every, loose)
        self._one_off = change_costs(instance, every, self.at_first)
        own = terms(instance, every.types, every.places)
        fixed = own.fixed_cost + own.carbon_cost
        self._standing = fixed + np.where(self.at_first, -self._one_off, self._one_off)
        self._constant = float(self._one_off[self.at_first].sum())
        self._known[(1 << len(self.changed)) - 1] = _PRICED, 0.0  # every order ends there

    @property
    def out_of_time(self) -> bool:
        return bool(self.stop[0]) or time.monotonic() > self.deadline

    def open_at(self, stage: int) -> Flags:
        """Tell which facilities are open at a stage."""
        made = np.zeros(len(self.at_first), bool)
        made[self.changed] = [bool(stage >> k & 1) for k in range(len(self.changed))]
        return made ^ self.at_first

    def _price(self, stage: int) -> float:
        """Allocate the customers at a stage, and return its cost. The cost is infinite without an allocation."""
        found = allocated(self._given(self.open_at(stage), self.binding), self.stop)
        self.proved &= found.layout is not None or found.ruled_out
        if found.layout is None or (cost := audit(self.instance, found.layout).cost) is None:
            return math.inf
        self.layouts[stage] = found.layout
        return cost.total - cost.one_off + float(self._one_off[self.open_at(stage) != self.at_first].sum())

    def _given(self, is_open: Flags, binding: Binding) -> Given:
        return Given(self.instance, self.every.only(np.flatnonzero(is_open)), binding)

    def bound(self, stage: int) -> float:
        """Return the best lower bound that is known on the cost of a stage."""
        if stage not in self._known:
            self._known[stage] = _CHEAPEST, self._cheapest(self.open_at(stage))
        return self._known[stage][1]

    def refine(self, stage: int) -> bool:
        """Raise a stage's bound by one level, at last to its cost. Tell whether there was anything left to learn."""
        bound, level = self.bound(stage), self._known[stage][0]
        if level == _CHEAPEST and bound < math.inf and self._is_crowded(is_open := self.open_at(stage)):
            self._known[stage] = _LAGRANGIAN, max(bound, self._lagrangian(is_open))
        elif level != _PRICED:
            self._known[stage] = _PRICED, self._price(stage) if bound < math.inf else math.inf
        return level != _PRICED

    def _cheapest(self, is_open: Flags) -> float:
        """Return the cost if each order took its cheapest facility, whatever the capacities.

        It is infinite if two facilities share a site, or if they hold too little.
        """
        loose, sites = self._loose, self.every.places.sites[is_open]
        needed = demands(self.instance)[np.isinf(loose.unserved_cost)].sum()
        share_a_site = len(set(sites[sites >= 0])) < np.count_nonzero(sites >= 0)
        if share_a_site or self._room(is_open) < needed * (1 - 1e-8):
            return math.inf
        served = np.minimum(loose.least_order_costs(is_open), loose.left_out_costs).sum()
        return float(self._constant + self._standing[is_open].sum() + served)

    def _room(self, is_open: Flags) -> float:
        """Return what the open facilities hold together. With tiers, count the smallest set that all goods pass."""
        room, tiers = np.where(is_open, self._loose.capacity, 0), tiers_of(self.instance)
        if tiers is None:
            return float(room.sum())
        return min(float(room[np.isin(tiers.of_type[self.every.types], cut)].sum()) for cut in tiers.cuts)

    def _is_crowded(self, is_open: Flags) -> bool:
        """Tell whether the cheapest allocation breaks a limit or ignores stock, so that a better bound is worth it."""
        given = self._given(is_open, self._loose.binding)
        if not np.isfinite(given.links[1]).any():
            return False
        return bool(given.inventory_cost.any()) or not given.keeps_limits(given.cheapest())

    def _lagrangian(self, is_open: Flags) -> float:
        """Return a Lagrangian bound on the cost with these facilities open, starting from the last prices."""
        from irs._solve.model_search.network import relaxation_of

        relaxation = self._relaxation = self._relaxation or relaxation_of(region_of(self._loose))
        status = is_open.astype(np.uint8)
        starts = [relaxation.first_prices(status), *([] if self._prices is None else [self._prices])]
        prices = self._prices = max(starts, key=lambda one: relaxation.at(status, one))
        bound = relaxation.ascend(status, prices, relaxation.ceiling, _BOUND_ITERATIONS, _BOUND_STEP, self.stop)
        return math.inf if bound >= relaxation.ceiling else bound + self._constant + self._standing[is_open].sum()


def best_order(stages: Stages) -> tuple[list[int] | None, bool]:
    """Return the numbers of the changes in the best order found, or None, and whether that answer is proved."""
    count = len(stages.changed)
    if count <= EXACT_CHANGES:
        order, ended = _exact(stages, 0, list(range(count)))
        return (order, stages.proved) if ended else (_greedy(stages), False)
    order = _greedy(stages)
    for first in range(0, count - _WINDOW // 2, _WINDOW // 2) if order else ():
        assert order is not None
        better, _ = _exact(stages, sum(1 << k for k in order[:first]), order[first : first + _WINDOW])
        order[first : first + _WINDOW] = better or order[first : first + _WINDOW]
    return order, False


def _greedy(stages: Stages) -> list[int] | None:
    """Return the order in which each step makes the change that is cheapest just then."""
    order, stage = list[int](), 0
    while left := [k for k in range(len(stages.changed)) if k not in order]:
        best = min(left, key=lambda k: stages.bound(stage | 1 << k))
        if stages.bound(stage | 1 << best) == math.inf or stages.stop[0]:
            return None
        if not stages.refine(stage | 1 << best):
            order, stage = [*order, best], stage | 1 << best
    return order


def _exact(stages: Stages, made: int, changes: list[int]) -> tuple[list[int] | None, bool]:
    """Return the best order of some changes after those `made`, and whether the search ended in time."""
    stage = [made]
    for change in changes:
        stage += [one | 1 << change for one in stage]
    cost = np.array([0.0, *map(stages.bound, stage[1:])])
    while not stages.out_of_time:
        if (path := _shortest_path(cost, len(changes))) is None:
            return None, True
        nodes = np.cumsum([1 << k for k in path]).astype(np.intp)
        if not any([stages.refine(stage[node]) for node in nodes]):  # noqa: C419
            return [changes[k] for k in path], True
        cost[nodes] = [stages.bound(stage[node]) for node in nodes]
    return None, False


def _shortest_path(cost: Floats, count: int) -> list[int] | None:
    """Return the order of setting `count` bits that passes the least sum of `cost`, which is indexed by the bits."""
    numbers, bits, total = np.arange(len(cost)), 1 << np.arange(count), np.full(len(cost), np.inf)
    total[0], sizes = 0.0, np.bitwise_count(numbers)
    for size in range(1, count + 1):
        layer = numbers[sizes == size]
        total[layer] = cost[layer] + total[layer[:, None] & ~bits].min(axis=1)
    if total[-1] == math.inf:
        return None
    path, node = list[int](), len(cost) - 1
    while node:
        path.append(int(np.where(node & bits, total[node & ~bits], np.inf).argmin()))
        node &= ~(1 << path[-1])
    return path[::-1]
