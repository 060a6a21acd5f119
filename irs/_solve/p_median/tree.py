"""Branch and bound on which sites open, where no capacity matters."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from dsl.arrays import Ints
from irs._ext.uncapacitated.costs import Costs
from irs._solve.bounds.branch_and_bound import BranchAndBound, NodeOutcome, branching_score
from irs._solve.p_median.branching import SiteSplit, customer_splits, site_splits
from irs._solve.p_median.heuristics import pushed
from irs._solve.p_median.relaxation import PMedianDual, PMedianRelaxation
from irs._solve.problem.costing import Stop

_NODES_PER_DIVE = 12  # one node in this many also dives for a plan
_TRIAL_ROUNDS, _MOST_ROUNDS = 4, 8  # the rounds that a node gets when it is made, and when it is explored
_PRECISION = 0.05  # a node's bound is found to this share of its distance from the cutoff
_LEAST_RISE = 1e-3  # in strong branching, every child counts as having risen by this share of the gap
_NEARLY_WHOLE = 0.3  # a node is rounded to a plan if every site's share is this close to 0 or 1
_BYTES_PER_NODE = 1000


@dataclass(frozen=True)
class PMedianNode:
    """The plans that use only the given sites, and keep the branching decisions in `limits` and `forced`."""

    bound: float
    sites: Ints
    share: NDArray[np.float32]  # how far each of those sites is open, where the node's relaxation starts
    price: NDArray[np.float32]  # the customers' prices at that start
    limits: tuple[tuple[int, float], ...] = ()  # pairs of a customer and the most that it may pay for its link
    forced: tuple[int, ...] = ()  # the sites that must be open


class PMedianTree(BranchAndBound[PMedianNode]):
    """Split nodes by strong branching, and remember each split's score as its pseudo-cost."""

    def __init__(self, root: PMedianRelaxation, ceiling: float, consider: Callable[[Ints], None], stop: Stop) -> None:
        """Start from a solved root. No plan costs `ceiling`. Each promising set of sites is passed to `consider`."""
        self._ceiling, self._consider, self._stop = ceiling, consider, stop
        self._costs = self._narrowed_costs = root.costs
        self._keys = np.random.default_rng(0).integers(1, 2**40, root.costs.sites)  # their sums identify splits
        self._scores: dict[int, float] = {}  # the last score of each split, by its key
        self._visits = itertools.count(1)
        self.work = 0  # about the number of links looked at
        share, price = root.share.astype(np.float32), root.best.price.astype(np.float32)
        super().__init__(PMedianNode(root.best.bound, root.costs.names, share, price))

    def narrow(self, costs: Costs, dual: PMedianDual, cutoff: float) -> bool:
        """Drop the sites and links that the root's prices rule out below a cutoff. Say whether the cutoff fell."""
        with self._lock:
            is_lower = cutoff < self.cutoff
            if is_lower or costs is not self._costs:
                self.lower_cutoff(cutoff)
                gap = self.cutoff - dual.bound
                self._costs = costs
                self._narrowed_costs = costs.restricted(dual.reduced_cost < gap, dual.price + gap)
            return is_lower

    @property
    def bound(self) -> float:
        """Return a bound on all plans, including those that the cutoff has ruled out."""
        with self._lock:
            return min(super().bound, self.cutoff)

    def _size(self, node: PMedianNode) -> int:
        return _BYTES_PER_NODE + node.sites.nbytes + node.share.nbytes + node.price.nbytes

    def _explore(self, node: PMedianNode, number: int) -> NodeOutcome[PMedianNode]:
        visit = next(self._visits)
        node, relaxation = self._solved(node, _MOST_ROUNDS)
        if node.bound >= self.cutoff:
            return NodeOutcome()
        if len(node.sites) == len(node.forced) == relaxation.costs.sites:
            return NodeOutcome(stuck=node)
        splits = self._splits(node, relaxation)
        if not splits:  # the last free sites have just been ruled out, so the next visit prices the forced ones
            return NodeOutcome([node])
        if visit % _NODES_PER_DIVE == 0:
            dive = pushed(relaxation.continued(relaxation.costs), np.random.default_rng(visit), self._stop)
            self._consider(dive.costs.names[dive.share > 0.5])
            self._count_work(dive)
        return NodeOutcome(self._best_children(node, splits))

    def _best_children(self, node: PMedianNode, splits: list[SiteSplit]) -> list[PMedianNode]:
        """Try the most promising new split, and the best known one if its last score beats that. Keep the better."""
        new = [split for split in splits if split.key not in self._scores]
        known = [split for split in splits if split.key in self._scores]
        known.sort(key=lambda split: -self._scores[split.key])
        best_score, best_children = -math.inf, list[PMedianNode]()
        for split in new[:1] + known[:1]:
            if self._scores.get(split.key, math.inf) < best_score:
                break
            children = [self._solved(child, _TRIAL_ROUNDS)[0] for child in self._halves(node, split)]
            gap = max(self.cutoff - node.bound, 0)
            score = branching_score((child.bound - node.bound for child in children), gap, _LEAST_RISE)
            self._scores[split.key] = score
            if any(child.bound >= self.cutoff for child in children):
                return children
            if not best_children or score > best_score:
                best_score, best_children = score, children
        return best_children

    def _count_work(self, relaxation: PMedianRelaxation) -> None:
        with self._lock:
            self.work += relaxation.work

    def _splits(self, node: PMedianNode, relaxation: PMedianRelaxation) -> list[SiteSplit]:
        """Return the ways to split a node: on customers if possible, and otherwise on single sites."""
        share = node.share.astype(float)
        if np.minimum(share, 1 - share).max(initial=0) < _NEARLY_WHOLE:
            self._consider(node.sites[share > 0.5])
        free = ~np.isin(node.sites, node.forced)
        splits = customer_splits(relaxation.costs, relaxation.share, self._keys[relaxation.costs.names])
        return splits or site_splits(share[free], node.sites[free], self._keys[node.sites[free]])

    def _halves(self, node: PMedianNode, split: SiteSplit) -> tuple[PMedianNode, PMedianNode]:
        """Return the child in which one of the split's sites is open, and the child in which all are closed."""
        if split.customer < 0:
            closed, opened = np.array([split.site]), replace(node, forced=(*node.forced, split.site))
        else:
            first, site, cost = self._costs.links
            links = slice(first[split.customer], first[split.customer + 1])
            closed = site[links][cost[links] <= split.limit]
            opened = replace(node, limits=(*node.limits, (split.customer, split.limit)))
        kept = ~np.isin(node.sites, closed)
        return opened, replace(node, sites=node.sites[kept], share=node.share[kept])

    def _solved(self, node: PMedianNode, rounds: int) -> tuple[PMedianNode, PMedianRelaxation]:
        """Return the node with a better bound and without the sites that this rules out, and also its relaxation."""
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
        self._count_work(relaxation)
        return self._tightened(node, relaxation, reward), relaxation

    def _tightened(self, node: PMedianNode, relaxation: PMedianRelaxation, reward: float) -> PMedianNode:
        """Copy the relaxation's bound and solution into the node, and drop sites by their reduced costs."""
        bound = relaxation.best.bound + reward
        kept = bound + relaxation.best.reduced_cost < self.cutoff
        sites, share = relaxation.costs.names[kept], relaxation.share[kept].astype(np.float32)
        price = relaxation.latest.price.astype(np.float32)
        return replace(node, bound=max(node.bound, bound), sites=sites, share=share, price=price)

    def _relaxation(self, node: PMedianNode) -> PMedianRelaxation:
        """Build a node's relaxation. A forced site is rewarded for being open, by more than any plan costs."""
        base = self._narrowed_costs
        limit, share = np.full(len(node.price), np.inf), np.full(len(self._keys), -1.0)
        for customer, most in node.limits:
            limit[customer] = min(limit[customer], most)
        share[node.sites] = node.share
        costs = base.restricted(share[base.names] >= 0, limit)
        if node.forced:
            costs = costs.with_rents(costs.rents - self._ceiling * np.isin(costs.names, node.forced))
        return PMedianRelaxation.of(costs, node.price.astype(float), share[costs.names])
