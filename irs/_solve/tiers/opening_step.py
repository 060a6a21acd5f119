"""Run the search over openings as a step of the general search, and turn its best sets into checked plans."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from dsl.instance import tiers_of
from dsl.lowering.demand import lines_of, order_demands
from dsl.lowering.inventory import inventory_costs
from dsl.network import NetworkPlan
from dsl.rules.audit import cost_of
from irs._solve.bounds.lagrangian.status import FREE
from irs._solve.model_search.context import ModelStep, SearchContext, cost_to_beat
from irs._solve.model_search.tangents import tangent_loads
from irs._solve.outcome import CheckedPlan
from irs._solve.runtime.scheduler import Finish, Slice
from irs._solve.tiers.network import TieredNetwork
from irs._solve.tiers.opening_flows import OpeningFlows
from irs._solve.tiers.opening_limits import OpeningLimits
from irs._solve.tiers.opening_search import FoundSet, OpeningSearch

_MOST_RATES = 20_000_000  # the dense tables of rates may have so many entries
_SLICE_WORK, _SLICE_WALKS = 1e9, 10  # a slice ends after so much work, about half a second, or after so many walks
_ALLOCATION_WORK = 1.0  # SCIP's deterministic seconds, to allocate a set under every rule
_MOST_WEIGHT, _LEAST_WEIGHT = 8.0, 0.5
_LEAST_PATIENCE, _PATIENCE = 20, 4  # the weight falls after so many walks, and so many times those to the last gain
_MOST_FRUITLESS_SLICES = 100
_WALKS_ON_SAME_TANGENTS = 10  # with inventory, a search is then replaced by one that has other tangents
_AFTER_POOLING = 0.995  # flows that were found on tangents may come down to this share of their cost


class SearchOfOpenings(ModelStep):
    """Let each thread run a search of its own, which goes on from any better plan that the run finds elsewhere."""

    name, weight = "the search over openings", _MOST_WEIGHT

    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        self._idle: list[tuple[OpeningSearch, CheckedPlan | None]] = []  # each with the last best plan that it knows
        self._holds_stock = bool(inventory_costs(context.instance).any())
        self._allocated: set[bytes] = set()
        self._slices = self._walks = self._walks_to_gain = 0

    @staticmethod
    def suits(context: SearchContext) -> bool:
        """Tell whether the instance has tiers on given places, a choice of openings, and tables that fit in memory."""
        instance, whole = context.instance, context.whole
        if tiers_of(instance) is None or whole is None or not order_demands(instance).any():
            return False
        nodes, lines = len(whole.options), lines_of(instance)
        return (
            bool((whole.status == FREE).any())
            and nodes * (nodes * len(lines.products) + len(lines.share)) <= _MOST_RATES
        )

    def is_due(self) -> bool:
        """Give up if many slices have found no plan at all, so that the other steps have all the time."""
        return self.run.best is not None or self._slices < _MOST_FRUITLESS_SLICES

    @cached_property
    def _flows(self) -> OpeningFlows:
        assert self.context.whole is not None
        return OpeningFlows(TieredNetwork.of(self.context.whole))

    @cached_property
    def _limits(self) -> OpeningLimits:
        return OpeningLimits.of(self._flows)

    def next_slice(self) -> Slice:
        best, cutoff, rng, allocated = self.run.best, self.context.cutoff, self.context.spawn(), set(self._allocated)
        idle, known = self._idle.pop() if self._idle else (None, None)
        if self._holds_stock and idle and idle.walks >= _WALKS_ON_SAME_TANGENTS:
            idle = known = None

        def work() -> Finish:
            search = idle or self._new_search(best, rng)
            if best is not None and best is not known:
                search.continue_from(search.flows.set_of(best.layout))
            walks_before = search.walks
            found = search.advance(_SLICE_WORK, _SLICE_WALKS, self.run.stop_flag)
            untried = [one for one in found if one.keeps_bands and one.is_open.tobytes() not in allocated]
            if self._holds_stock:
                untried = [replace(one, cost=_AFTER_POOLING * self._true_cost(search, one)) for one in untried]
            chosen = min((one for one in untried if one.cost < cutoff), key=lambda one: one.cost, default=None)
            plan = self._plan(search, chosen, cutoff, rng) if chosen else None

            def finish() -> None:
                if chosen:
                    self._allocated.add(chosen.is_open.tobytes())
                has_gained = self.run.offer(plan)
                self._idle.append((search, plan if has_gained else best))
                self.at_once = math.inf  # the arrays that the searches share are built by now
                self._adapt_weight(search.walks - walks_before, has_gained)

            return finish

        return work

    def _new_search(self, best: CheckedPlan | None, rng: np.random.Generator) -> OpeningSearch:
        """Start a search on the arrays that all share, or with inventory on tangents of its own."""
        whole = self.context.whole
        assert whole is not None
        if (load := tangent_loads(whole, best, rng)) is None:
            return OpeningSearch(self._flows, self._limits, rng)
        flows = OpeningFlows(TieredNetwork.of(whole, load))
        return OpeningSearch(flows, OpeningLimits.of(flows), rng)

    def _true_cost(self, search: OpeningSearch, found: FoundSet) -> float:
        return cost_of(NetworkPlan(self.context.instance, search.layout(found))).total

    def _adapt_weight(self, walks: int, has_gained: bool) -> None:
        """Leave more and more of the time to the other steps, and so to the bound, while the walks gain nothing."""
        self._slices, self._walks = self._slices + 1, self._walks + walks
        if has_gained:
            self._walks_to_gain = self._walks
        patience = _LEAST_PATIENCE + _PATIENCE * self._walks_to_gain
        self.weight = max(_MOST_WEIGHT * patience / max(self._walks, patience), _LEAST_WEIGHT)

    def _plan(
        self, search: OpeningSearch, found: FoundSet, cutoff: float, rng: np.random.Generator
    ) -> CheckedPlan | None:
        """Return the best plan found with a set: its own flows if they are the cheapest, or else those of Model 2."""
        context, layout = self.context, search.layout(found)
        plan = context.checked([layout]) if context.options.constraints is None else None
        # Cheapest flows that keep every rule at no further cost cannot be improved on, whatever the rules are.
        is_cheapest = search.flows.are_exact and not len(found.excess) and not self._holds_stock
        if self.run.stopped() or (plan and is_cheapest and cost_to_beat(plan.cost) <= found.cost):
            return plan
        from irs._solve.model_search.improvement import reallocated

        limits = context.limits(_ALLOCATION_WORK, rng)
        return reallocated(context, layout, limits, min(cutoff, plan.cost) if plan else cutoff) or plan
