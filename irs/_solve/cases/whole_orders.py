"""Send each order whole from one of some facilities, where nothing but their capacities ties the orders together."""

import math
import time
from dataclasses import replace

import numpy as np

from dsl.arrays import Floats, Ints, totals
from dsl.instance import Instance
from dsl.layout import Layout
from dsl.lowering.demand import orders_of
from dsl.rules.catalogue import Rule, rules_of
from dsl.tolerance import MARGIN, at_most, exceeds
from irs._ext.search.reassignment import reassign
from irs._solve.problem.costing import Stop
from irs._solve.runtime.limits import Limits
from irs._solve.supported_rules import ASSIGNMENT_RULES
from irs._solve.tiers.opening_flows import Arcs, OpeningFlows

_CORE_PER_FACILITY = 16  # the annealing moves so many orders for each facility: those whose second choice is nearest
_CHOICES = 4  # how many of its cheapest facilities an order tries
_PASSES, _MOST_PASSES = 600, 20_000
_HOT, _COLD = 0.3, 0.02  # temperatures, as shares of what the second choice of a moving order costs beyond its first
_ROUNDING = 1e-9


class WholeOrders:
    """Hold the generalised assignment problem of a case. Its last place stands for leaving an order out."""

    def __init__(self, flows: OpeningFlows, arcs: list[Arcs], prices: Floats) -> None:
        """Begin from the cheapest split flows, and their prices of capacity."""
        self._network = network = flows.network
        self._demand = demand = network.arrays.demand
        delivered = network.delivery_costs() + np.outer(demand, network.arrays.unit_cost)
        self._cost = np.column_stack([delivered, network.arrays.unserved_cost])  # by order and place
        self._capacity, self._prices = np.append(network.capacity, np.inf), np.append(prices, 0.0)
        priced = self._cost + np.outer(demand, self._prices)
        self._regret = priced - priced.min(axis=1, keepdims=True)
        limited = np.isfinite(self._capacity)
        self._bound = priced.min(axis=1).sum() - self._prices[limited] @ at_most(self._capacity[limited])
        order, place, share = flows.deliveries(arcs)
        self._start, rising = priced.argmin(axis=1), np.argsort(share, kind="stable")
        self._start[order[rising]] = place[rising] % len(self._capacity)

    @staticmethod
    def suit(instance: Instance) -> bool:
        """Tell whether some orders may not be split, and no facility's supply or products have to be chosen."""
        is_plain = not rules_of(instance) & (Rule.TIERS | Rule.CHOSEN_SUPPLY | Rule.PRODUCT_CAPACITIES)
        return is_plain and not orders_of(instance).divisible.all()

    @staticmethod
    def are_all_of(instance: Instance) -> bool:
        """Tell whether this problem is the whole of an instance's allocation."""
        return rules_of(instance) in ASSIGNMENT_RULES and not orders_of(instance).divisible.any()

    def layout(self, places: Ints | None) -> Layout | None:
        """Return the layout in which each order has this place."""
        if places is None:
            return None
        facilities, orders = np.arange(len(self._capacity) - 1), np.arange(len(places))
        deliveries = orders, np.append(facilities, -1)[places], np.ones(len(places))
        return self._network.layout(facilities, deliveries, (orders[:0], orders[:0], orders[:0], np.zeros(0)))

    def annealed(self, growth: float, seed: int, limits: Limits, stop: Stop) -> Ints | None:
        """Return a place for each order, if annealing makes them fit. Only if need be does it move all the orders."""
        second = np.partition(self._regret, 1, axis=1)[:, 1]
        may_move = np.flatnonzero(np.isfinite(second) & (self._demand > 0))
        ranked = may_move[np.argsort(second[may_move] / self._demand[may_move], kind="stable")]
        places, passes = self._start.copy(), int(min(_PASSES * growth, _MOST_PASSES))
        for size in dict.fromkeys([min(_CORE_PER_FACILITY * len(self._capacity), len(ranked)), len(ranked)]):
            if not len(core := ranked[:size]):
                break
            demand, scale = self._demand[core], float(np.median(second[core])) or float(second[core].mean()) or 1e-9
            fixed = np.setdiff1d(np.arange(len(places)), core)
            places[core] = reassign(
                cost=self._cost[core],
                choices=np.ascontiguousarray(np.argsort(self._regret[core], kind="stable")[:, :_CHOICES], np.intc),
                demand=demand,
                most=self._capacity - totals(places[fixed], self._demand[fixed], len(self._capacity)),
                start=places[core].astype(np.intc),
                first_penalty=self._prices + scale / demand.mean(),
                hot=_HOT * scale,
                cold=_COLD * scale,
                passes=passes,
                seconds=max(limits.deadline - time.monotonic(), 1e-3),
                seed=seed,
                stop=stop,
            )
            if not exceeds(totals(places, self._demand, len(self._capacity)), self._capacity).any():
                return np.asarray(places)
        return None

    def solved(self, cutoff: float, variables: float, limits: Limits) -> tuple[Ints | None, float]:
        """Return places that cost less than the cutoff, if SCIP finds any, and a lower bound.

        SCIP gets only the pairs whose reduced cost leaves room for that. If those are over so many `variables`, it
        gets the cheapest, and the bound is no more than what any other would cost.
        """
        from irs._solve.mip import scip
        from irs._solve.mip.transportation import assignment_program

        regrets = np.sort(self._regret[np.isfinite(self._regret)])
        count = len(self._demand) + variables
        first_left_out = regrets[int(count)] if count < len(regrets) else math.inf
        chosen = self._regret <= min(cutoff * (1 + _ROUNDING) - self._bound, first_left_out, regrets[-1])
        chosen[np.arange(len(chosen)), self._regret.argmin(axis=1)] = True
        capacity = at_most(self._capacity) * (1 - MARGIN)
        mip, choices, _ = assignment_program(self._cost.T, self._demand, capacity, chosen.T)
        places, has_choice = chosen.argmax(axis=1), chosen.sum(axis=1) > 1
        offset = self._cost[~has_choice, places[~has_choice]].sum()
        if not has_choice.any():
            fits = (mip.side >= 0).all()
            return places, min(offset if fits else math.inf, cutoff, self._bound + first_left_out)
        answer = scip.solve_matrices(replace(mip, offset=offset, cutoff=cutoff), None, limits, polish=False)
        bound = min(answer.bound, cutoff, self._bound + first_left_out)
        if answer.solution is None:
            return None, bound
        places[choices.order[answer.solution > 0.5]] = choices.place[answer.solution > 0.5]
        return places, bound
