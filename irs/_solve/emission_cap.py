"""Prepare a solve under `max_emissions`, by solves without that cap.

First the cleanest plan is sought, until one keeps the cap or none can. Then CO2 gets a further, internal price, which
every engine handles at full speed. The price is adjusted until the cheapest plan just keeps the cap. If no plan costs
less than B at the price p, then no plan within the cap costs less than B - p x cap: the Lagrangian bound.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR
from typing import Any, Protocol

import numpy as np

from dsl.errors import figure
from dsl.findings import finding_of
from dsl.instance import Instance, has_cases, is_discrete, tiers_of
from dsl.layout import Layout
from dsl.lowering.shipments import restated
from dsl.lowering.supply import inbound_in, supply_is_chosen
from dsl.rules.audit import audit, emissions_of
from dsl.rules.catalogue import Rule, rules_of
from dsl.schema.declarations import ONE_OFF
from dsl.tolerance import MARGIN, at_most, exceeds
from irs._solve.infeasibility.reasons import no_plan, rounded_limit
from irs._solve.options import Options
from irs._solve.outcome import CheckedPlan, Report, SolveOutcome
from irs._solve.runtime.run import OPTIMAL_GAP, Run

_CLEANEST, _PRICES = "the search for the cleanest plan", "the search over carbon prices"
# These are shares of the time that is left: for the cleanest plan, for one price, and for the last price.
_CLEANEST_SHARE, _ROUND_SHARE, _LAST_SHARE = 0.4, 0.12, 0.7
_MOST_ROUNDS = 10
_ITERATIONS_SHARE = 0.25  # of a repeatable run's iterations, for each of these solves
_LEAST_GAIN = 1e-4  # the price stands once a round finds no plan that is cheaper at it by this share
_COST_OF_CAP = 1e6  # what the cap's tonnes cost where nothing else has a price
_COST_OF_BUDGET = 1e-4  # what is left there of the costs that a budget limits


class Solver(Protocol):
    def __call__(
        self, instance: Instance, options: Options, report: Report, began: float, start: Layout | None, goal: float
    ) -> SolveOutcome: ...


@dataclass(frozen=True)
class _Point:
    """A plan that keeps every rule but perhaps the cap."""

    layout: Layout
    cost: float  # as the study prices it
    tonnes: float

    def at(self, price: float) -> float:
        return self.cost + price * self.tonnes


class CapSearch:
    """Offer plans and bounds to the `run` of an instance with a cap, before its own engine begins."""

    def __init__(
        self, instance: Instance, options: Options, run: Run[Any], solve: Solver, report: Callable[[], object]
    ) -> None:
        self._instance, self._run, self._solve, self._report = instance, run, solve, report
        self._cap, self._wants_bound = float(instance.max_emissions), options.bound
        iterations = options.iterations and math.ceil(_ITERATIONS_SHARE * options.iterations)
        self._options = Options(
            options.threads, iterations=iterations, seed=options.seed, cancel=options.cancel, may_stall=True
        )
        self._gap, self._is_auto = options.gap, options.method == "auto"
        self._points: list[_Point] = []

    @staticmethod
    def suits(instance: Instance, options: Options) -> bool:
        """Tell whether there is one cap, and no constraint of the user's, which could refer to the cost."""
        return options.constraints is None and not has_cases(instance) and Rule.EMISSIONS_CAP in rules_of(instance)

    def search(self, start: Layout | None) -> str:
        """Do all that is worth doing. Return what a reason should add, in case no plan is found or ruled out."""
        # On sites with tiers, the engine's own search over openings prices the cap.
        is_left_to_engine = tiers_of(self._instance) is not None and is_discrete(self._instance)
        try:
            if start is not None:
                self._keep(start, self._instance)
            if self._run.best is None:
                self._find_clean_plan()
            if self._run.best is not None and self._is_auto and not is_left_to_engine:
                self._search_prices(start)
        except KeyboardInterrupt:
            self._run.interrupt()
        if self._run.infeasibility is not None or not self._points:
            return ""
        cleanest = rounded_limit(min(point.tonnes for point in self._points), ROUND_CEILING)
        return no_plan(f"The cleanest plan that was found emits {cleanest} t of CO2.", "max_emissions")

    def _find_clean_plan(self) -> None:
        """Lower the emissions, whatever that costs, until they are within the cap. Or prove that they cannot be."""
        price = _COST_OF_CAP / (self._cap or 1.0)
        copy, cap = _paying_only_for_carbon(self._instance, price), self._cap
        with_bound = self._wants_bound or not self._run.repeatable  # only a clock would end the wait for it
        outcome = self._solved(copy, _CLEANEST_SHARE, None, price * cap, with_bound)
        if outcome.infeasible:
            self._run.rule_out(outcome.reason or "", _CLEANEST)
        if self._run.best is not None or not self._points or outcome.plan is None:
            return
        found, parts = min(point.tonnes for point in self._points), outcome.plan.cost_parts
        spare = _COST_OF_BUDGET / min(self._instance.years or 1, 1) if self._instance.budget else 0.0
        has_other_costs = parts.total - parts.carbon > spare + MARGIN * parts.total
        least = 0.0 if has_other_costs else ((outcome.lower_bound or 0.0) - spare) / price
        works, fails = rounded_limit(found, ROUND_CEILING), rounded_limit(least, ROUND_FLOOR)
        if not exceeds(least * (1 - OPTIMAL_GAP), cap):
            return
        if least >= found * (1 - 2 * OPTIMAL_GAP):
            words = f"the least that a plan can emit is {works} t of CO2"
        else:
            words = f"no plan emits less than {fails} t of CO2; the cleanest that was found emits {works} t"
        self._run.rule_out(no_plan(f"max_emissions is {figure(cap)}, and {words}.", "max_emissions"), _CLEANEST)

    def _search_prices(self, start: Layout | None) -> None:
        """Solve at the price at which the best plans on either side of the cap cost the same, until none beats them."""
        price = 0.0
        for _ in range(_MOST_ROUNDS):
            before = min(point.at(price) for point in self._points)
            self._solve_at(price, _ROUND_SHARE, start)
            has_gained = min(point.at(price) for point in self._points) < before - _LEAST_GAIN * self._best_cost
            last, price = price, self._balancing_price()
            # Of the two plans that tie at this price, the one within the cap is the next start.
            start = min(self._points, key=lambda point: point.at(price * (1 + MARGIN))).layout
            if price == last or (last and not has_gained):
                break
        self._solve_at(price, _LAST_SHARE, start, with_bound=self._wants_bound)

    @property
    def _best_cost(self) -> float:
        assert self._run.best is not None
        return float(self._run.best.cost)

    def _balancing_price(self) -> float:
        """Return the price that gives the highest Lagrangian bound, if the known plans were all that there are."""
        cost, tonnes = np.array([(point.cost, point.tonnes) for point in self._points]).T
        over = exceeds(tonnes, self._cap)
        crossings = ((cost[~over, None] - cost[over]) / (tonnes[over] - tonnes[~over, None])).ravel()
        prices = np.append(0.0, crossings[crossings > 0])
        return float(prices[(cost + prices[:, None] * (tonnes - self._cap)).min(axis=1).argmax()])

    def _solve_at(self, price: float, share: float, start: Layout | None, with_bound: bool = False) -> None:
        if self._run.stopped():
            return
        copy = restated(self._instance, max_emissions=None, carbon_price=self._instance.carbon_price + price)
        outcome = self._solved(copy, share, start, with_bound=with_bound)
        if outcome.lower_bound is not None:
            self._run.prove(outcome.lower_bound - price * at_most(self._cap), _PRICES)

    def _solved(
        self, copy: Instance, share: float, start: Layout | None, goal: float = -math.inf, with_bound: bool = False
    ) -> SolveOutcome:
        """Solve a copy for a share of the time that is left, and keep its plan."""
        run = self._run
        seconds = max(run.remaining, 0.0) * (1 if run.repeatable else share)
        limit = None if seconds == math.inf else seconds
        options = replace(self._options, time_limit=limit, bound=with_bound, gap=self._gap if with_bound else None)
        outcome = self._solve(copy, options, lambda _: self._report(), time.monotonic(), start, goal)
        if outcome.plan is not None:
            self._keep(outcome.plan.layout, copy)
        if outcome.stop_reason == "interrupted":
            run.interrupt()
        run.notes += [note for note in outcome.notes if finding_of(note).kind == "step_failed"]
        return outcome

    def _keep(self, layout: Layout, made_for: Instance) -> None:
        """Remember a plan that breaks no rule but the cap, and offer it to the run if it keeps that too."""
        if supply_is_chosen(self._instance) and not supply_is_chosen(made_for):
            layout = replace(layout, inbound=inbound_in(made_for, layout))
        found = audit(self._instance, layout)
        if found.cost is not None and all(finding.kind == "over_emissions" for finding in found.findings):
            self._points.append(_Point(layout, found.cost.total, emissions_of(self._instance, layout) or 0.0))
            self._run.offer(CheckedPlan(layout, found.cost) if found.ok else None)


def _paying_only_for_carbon(instance: Instance, price: float) -> Instance:
    """Return a copy without the cap, in which all else is free. A budget and what it limits almost vanish."""
    limited = _COST_OF_BUDGET / instance.budget if instance.budget else 0.0
    changes: dict[str, Any] = {"max_emissions": None, "carbon_price": price, "transport_factor": 0}
    changes |= {"inventory_today": None, "budget": instance.budget and _COST_OF_BUDGET}
    if instance.unserved_cost is not None:
        changes["unserved_cost"] = 0
    for name in ("customers", "facilities", "sites", "suppliers", "machines"):
        table, scaled = getattr(instance, name), {}
        for column in table or ():
            is_spent = column in ONE_OFF or (name, column) == ("machines", "cost")
            if is_spent or column.endswith("_cost"):
                cells, factor = table[column], limited if is_spent else 0
                scaled[column] = np.multiply(cells, factor, out=cells.copy(), where=np.isfinite(cells))
        if scaled:
            changes[name] = table.with_values(scaled)
    return restated(instance, **changes)
