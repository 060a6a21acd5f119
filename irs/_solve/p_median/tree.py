"""Branch and bound, least bound first. Several threads may work on one tree."""

import heapq
import itertools
import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from dsl.arrays import Ints
from irs._ext.uncapacitated.costs import Costs
from irs._solve.p_median.branching import Split, customer_splits, site_splits
from irs._solve.p_median.heuristics import pushed
from irs._solve.p_median.relaxation import Dual, Relaxation
from irs._solve.problem.costing import Stop

_NODES_PER_DIVE = 12
_TRIAL_ROUNDS, _MOST_ROUNDS = 4, 8  # for a child as it is made, and as it is taken
_PRECISION = 0.05  # of a node's bound, as a share of its distance from the cutoff


@dataclass(frozen=True)
class Node:
    bound: float
    sites: Ints  # that may be open
    share: NDArray[np.float32]  # of these, and the prices: where its relaxation starts
    price: NDArray[np.float32]
    limits: tuple[tuple[int, float], ...] = ()  # customers, and the most that each pays
    forced: tuple[int, ...] = ()  # sites that are open


class Tree:
    def __init__(self, root: Relaxation, ceiling: float, consider: Callable[[Ints], None], stop: Stop) -> None:
        """`ceiling` is above any cost. `consider` is given sets of sites that may be better than the best."""
        self._ceiling, self._consider, self._stop, self._lock = ceiling, consider, stop, threading.Lock()
        self._costs = self._base = root.costs
        self._keys = np.random.default_rng(0).integers(1, 2**40, root.costs.sites)
        self._scores: dict[int, float] = {}  # by a split's key: what it last gained
        self._order = itertools.count()
        self._open: list[tuple[float, int, Node]] = []
        self._taken: dict[int, float] = {}  # the bounds of the nodes that threads hold
        self._unresolved = math.inf  # the least bound of the nodes that cannot be split
        self.cutoff, self.work, self.nodes = math.inf, 0, 0
        share, price = root.share.astype(np.float32), root.best.price.astype(np.float32)
        self._push(Node(root.best.bound, root.costs.names, share, price))

    def narrow(self, costs: Costs, dual: Dual, cutoff: float) -> bool:
        """Drop the sites and links that the root's prices show to be in no plan below a cutoff. Say if it is new."""
        with self._lock:
            if (lower := cutoff < self.cutoff) or costs is not self._costs:
                self._costs, self.cutoff = costs, min(cutoff, self.cutoff)
                gap = self.cutoff - dual.bound
                self._base = costs.restricted(dual.reduced_cost < gap, dual.price + gap)
            return lower

    @property
    def bytes(self) -> int:
        return len(self._open) * (4 * self._base.customers + 8 * self._base.sites + 1000)

    @property
    def bound(self) -> float:
        with self._lock:
            return min(self._unresolved, self.cutoff, *self._taken.values(), *[one[0] for one in self._open[:1]])

    @property
    def done(self) -> bool:
        with self._lock:
            return not (self._taken or (self._open and self._open[0][0] < self.cutoff))

    def step(self) -> int:
        """Split one node, if one is free. Return the work done."""
        with self._lock:
            if not self._open or self._open[0][0] >= self.cutoff:
                return 0
            _, number, node = heapq.heappop(self._open)
            self._taken[number] = node.bound
            self.nodes += 1
            dives = self.nodes % _NODES_PER_DIVE == 0
        children, work = self._children(node, dives)
        with self._lock:
            for child in children:
                self._push(child)
            del self._taken[number]
            self.work += work
        return work + 1

    def _push(self, node: Node) -> None:
        if node.bound < self.cutoff:
            heapq.heappush(self._open, (node.bound, next(self._order), node))

    def _children(self, node: Node, dives: bool) -> tuple[list[Node], int]:
        node, relaxation = self._solved(node, _MOST_ROUNDS)
        if node.bound >= self.cutoff:
            return [], relaxation.work
        if len(node.sites) == len(node.forced) == relaxation.costs.sites:
            with self._lock:
                self._unresolved = min(self._unresolved, node.bound)
            return [], 0
        work, splits = relaxation.work, self._splits(node, relaxation)
        if not splits:  # the last free sites have just been ruled out
            return [node], work
        if dives:
            dive = pushed(relaxation.continued(relaxation.costs), np.random.default_rng(self.nodes), self._stop)
            self._consider(dive.costs.names[dive.share > 0.5])
            work += dive.work
        known = sorted((one for one in splits if one.key in self._scores), key=lambda one: -self._scores[one.key])
        new = [one for one in splits if one.key not in self._scores]
        tried: list[tuple[float, list[Node]]] = []
        for split in new[:1] + known[:1]:
            if tried and self._scores.get(split.key, math.inf) < max(one[0] for one in tried):
                break
            solved = [self._solved(child, _TRIAL_ROUNDS) for child in self._halves(node, split)]
            gap = max(self.cutoff - node.bound, 0)
            self._scores[split.key] = math.prod(min(one.bound - node.bound, gap) + 1e-3 * gap for one, _ in solved)
            tried.append((self._scores[split.key], [one for one, _ in solved]))
            work += sum(one.work for _, one in solved)
            if any(one.bound >= self.cutoff for one, _ in solved):
                return tried[-1][1], work
        return max(tried, key=lambda one: one[0])[1], work

    def _splits(self, node: Node, relaxation: Relaxation) -> list[Split]:
        share = node.share.astype(float)
        if np.minimum(share, 1 - share).max(initial=0) < 0.3:
            self._consider(node.sites[share > 0.5])
        free = ~np.isin(node.sites, node.forced)
        splits = customer_splits(relaxation.costs, relaxation.share, self._keys[relaxation.costs.names])
        return splits or site_splits(share[free], node.sites[free], self._keys[node.sites[free]])

    def _halves(self, node: Node, split: Split) -> tuple[Node, Node]:
        if split.customer < 0:
            closed, opened = np.array([split.site]), replace(node, forced=(*node.forced, split.site))
        else:
            first, site, cost = self._costs.links
            links = slice(first[split.customer], first[split.customer + 1])
            closed = site[links][cost[links] <= split.limit]
            opened = replace(node, limits=(*node.limits, (split.customer, split.limit)))
        kept = ~np.isin(node.sites, closed)
        return opened, replace(node, sites=node.sites[kept], share=node.share[kept])

    def _solved(self, node: Node, rounds: int) -> tuple[Node, Relaxation]:
        """With a better bound, and without the sites that this rules out."""
        relaxation = self._relaxation(node)
        costs, reward = relaxation.costs, self._ceiling * len(node.forced)
        if costs.counted < costs.least or not np.isin(node.forced, costs.names).all():
            return replace(node, bound=math.inf), relaxation
        if costs.sites == len(node.forced):
            self._consider(costs.names)
            cost = costs.served(np.ones(costs.sites, bool))[1].sum() + self._costs.rents[costs.names].sum()
            return replace(node, bound=cost if costs.counted <= costs.most else math.inf, sites=costs.names), relaxation
        for _ in range(rounds):
            relaxation.improve(self._stop)
            gap = self.cutoff - reward - relaxation.best.bound
            if gap <= 0 or self._stop[0] or relaxation.uncertainty < _PRECISION * gap:
                break
        return self._node(node, relaxation, reward), relaxation

    def _node(self, node: Node, relaxation: Relaxation, reward: float) -> Node:
        bound = relaxation.best.bound + reward
        kept = bound + relaxation.best.reduced_cost < self.cutoff
        sites, share = relaxation.costs.names[kept], relaxation.share[kept].astype(np.float32)
        price = relaxation.latest.price.astype(np.float32)
        return replace(node, bound=max(node.bound, bound), sites=sites, share=share, price=price)

    def _relaxation(self, node: Node) -> Relaxation:
        """A forced site is rewarded for being open, by more than any plan costs."""
        base, limit, share = self._base, np.full(len(node.price), np.inf), np.full(len(self._keys), -1.0)
        for customer, most in node.limits:
            limit[customer] = min(limit[customer], most)
        share[node.sites] = node.share
        costs = base.restricted(share[base.names] >= 0, limit)
        if node.forced:
            costs = costs.with_rents(costs.rents - self._ceiling * np.isin(costs.names, node.forced))
        return Relaxation.of(costs, node.price.astype(float), share[costs.names])
