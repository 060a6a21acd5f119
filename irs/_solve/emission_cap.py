"""Prepare a solve under `max_emissions`, by solves without that cap.

First the cleanest plan is sought, until one keeps the cap or none can. Then CO2 gets a further, internal price, which
every engine handles at full speed. The price is adjusted until the cheapest plan just keeps the cap. If no plan costs
less than B at the price p, then no plan within the cap costs less than B - p x cap: the Lagrangian bound.
With periods or scenarios, each case has its own cap, and so its own price.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR
from typing import Any

import numpy as np

from dsl.arrays import Floats
from dsl.cases import cases_of, required_horizon, with_changed_cases
from dsl.errors import figure
from dsl.findings import finding_of
from dsl.instance import Instance, has_cases, is_discrete, tiers_of
from dsl.layout import Layout, Places
from dsl.lowering.pairs import pair_count
from dsl.lowering.shipments import restated
from dsl.lowering.supply import inbound_in, supply_is_chosen
from dsl.network import NetworkPlan
from dsl.rules.audit import audit
from dsl.rules.catalogue import Rule, rules_of
from dsl.rules.emissions import total_emissions
from dsl.schema.declarations import ONE_OFF
from dsl.tolerance import MARGIN, at_most, exceeds
from irs._solve.infeasibility.reasons import in_case, no_plan, rounded_limit
from irs._solve.options import Options
from irs._solve.outcome import CheckedPlan, Report, SolveOutcome
from irs._solve.runtime.run import OPTIMAL_GAP, Run

_CLEANEST, _PRICES = "the search for the cleanest plan", "the search over carbon prices"
# These are shares of the time that is left: for the cleanest plan, for one price, and for the last price.
_CLEANEST_SHARE, _ROUND_SHARE, _LAST_SHARE = 0.2, 0.12, 0.7
_MOST_ROUNDS = 10
_FEW_PAIRS = 1000  # with up to so many in all the cases, the engine is quicker to a proof than the prices are
_LEAST_ITERATIONS = 4  # a brief solve gets a quarter of a repeatable run's iterations, but if it can this many
_LEAST_GAIN = 1e-4  # the price stands once a round finds no plan that is cheaper at it by this share
# With cases, each price first moves by the first factor, and after each turn by the square root of the one before.
_FIRST_FACTOR, _LAST_FACTOR = 3.0, 1.1
_COST_OF_CAP = 1e6  # what the cap's tonnes cost where nothing else has a price
_PRICE_OF_OTHERS = 1e-4  # against that of the case in question. At none, a case stalls the ascent of the bound.
_COST_OF_BUDGET = 1e-4  # what is left there of the costs that a budget limits

Solver = Callable[[Instance, Options, Report, float, Layout | None, float], SolveOutcome]


@dataclass(frozen=True)
class _Point:
    """A plan that keeps every rule but perhaps the cap."""

    layout: Layout
    cost: float  # as the study prices it
    tonnes: Floats  # by case; a study without cases has one


class CapSearch:
    """Offer plans and bounds to the `run` of an instance with a cap, before its own engine begins."""

    def __init__(
        self, instance: Instance, options: Options, run: Run[Any], solve: Solver, report: Callable[[], object]
    ) -> None:
        self._instance, self._run, self._solve, self._report = instance, run, solve, report
        self._cap, self._cases = float(instance.max_emissions), cases_of(instance)
        self._weights = np.array([case.weight for case in self._cases] or [1.0])
        self._asked = replace(options, start=None, may_stall=options.has_no_limit)
        iterations = options.iterations and max(min(options.iterations, _LEAST_ITERATIONS), options.iterations // 4)
        self._brief = Options(
            options.threads, iterations=iterations, seed=options.seed, cancel=options.cancel, may_stall=True
        )
        self._points: list[_Point] = []

    @staticmethod
    def suits(instance: Instance, options: Options) -> bool:
        """Tell whether there is a cap, and no constraint of the user's, which could refer to the cost."""
        return options.constraints is None and Rule.EMISSIONS_CAP in rules_of(instance)

    def search(self, start: Layout | None) -> str:
        """Do all that is worth doing. Return what a reason should add, in case no plan is found or ruled out."""
        try:
            if start is not None and len(start.cases) == len(self._cases):
                self._keep(start, self._instance)
            if self._run.best is None:
                self._find_clean_plan()
            if self._run.best is not None and self._are_prices_worth_searching():
                self._search_prices(start)
        except KeyboardInterrupt:
            self._run.interrupt()
        if self._run.infeasibility is not None or not self._points:
            return ""
        cleanest = rounded_limit(min(point.tonnes.max() for point in self._points), ROUND_CEILING)
        when = " in its worst year" if self._cases else ""
        return no_plan(f"The cleanest plan that was found emits {cleanest} t of CO2{when}.", "max_emissions")

    def _are_prices_worth_searching(self) -> bool:
        """Tell whether the cost matters, and the engine would not do better with all the time."""
        instance, options = self._instance, self._asked
        if options.method != "auto" or options.gap == 1:
            return False
        if not is_discrete(instance):
            return True
        if not self._cases:
            return tiers_of(instance) is None  # with tiers, the search over openings prices the cap
        places = Places.of_sites(instance)
        return sum(pair_count(case.instance, places) for case in self._cases) > _FEW_PAIRS

    def _find_clean_plan(self) -> None:
        """Lower the emissions, whatever that costs, until they are within the cap. Or prove that they cannot be."""
        free, price = _without_costs(self._instance), _COST_OF_CAP / (self._cap or 1.0)
        proving = replace(self._brief, bound=self._asked.bound or not self._run.repeatable)  # only a clock ends that
        if self._cases:
            _, point = self._solved(restated(free, carbon_price=price), self._brief, _CLEANEST_SHARE, None)
            for case in np.flatnonzero(exceeds(point.tonnes, self._cap)).tolist() if point else ():
                if self._run.best is None:
                    self._clean_one_case(free, case, price, proving, 2 * _CLEANEST_SHARE)
            return
        self._clean_one_case(free, 0, price, proving, _CLEANEST_SHARE)
        if self._run.best is None:  # this copy asks just whether there is a plan, which no engine could answer better
            outcome = self._clean_one_case(free, 0, price, replace(self._asked, method="auto", gap=None), 1.0)
            if self._run.best is None and outcome.stop_reason not in ("optimal", "goal"):
                self._run.stop(outcome.stop_reason or "time_limit")

    def _clean_one_case(self, free: Instance, case: int, price: float, options: Options, share: float) -> SolveOutcome:
        """Price the emissions of one case, and rule every plan out if the bound on those is over the cap."""
        run, cap, cases = self._run, self._cap, cases_of(free)
        prices = price * np.where(np.arange(len(self._weights)) == case, 1, _PRICE_OF_OTHERS)
        copy, charged = _with_prices(free, prices), prices * ([one.weight for one in cases] or 1)
        price = charged[case]
        cleanest = min(self._points, key=lambda point: point.tonnes[case], default=None)
        outcome, _ = self._solved(copy, options, share, cleanest.layout if cleanest else None, goal=price * cap)
        if run.best is not None or outcome.plan is None or not self._points:
            return outcome
        found, parts = min(point.tonnes[case] for point in self._points), outcome.plan.cost_parts
        spare = _COST_OF_BUDGET * len(self._weights) / min(free.years or 1, 1) if free.budget else 0.0
        has_other_costs = parts.total - parts.carbon > spare + MARGIN * parts.total
        spare += cap * (charged.sum() - price)  # the most that the other cases pay, if they keep the cap
        least = 0.0 if has_other_costs else ((outcome.lower_bound or 0.0) - spare) / price
        if not exceeds(least * (1 - OPTIMAL_GAP), cap):
            return outcome
        works, fails = rounded_limit(found, ROUND_CEILING), rounded_limit(least, ROUND_FLOOR)
        if least >= found * (1 - 2 * OPTIMAL_GAP):
            words = f"the least that a plan can emit is {works} t of CO2"
        else:
            words = f"no plan emits less than {fails} t of CO2; the cleanest that was found emits {works} t"
        reason = no_plan(f"max_emissions is {figure(cap)}, and {words}.", "max_emissions")
        run.rule_out(in_case(reason, **cases[case].ids) if cases else reason, _CLEANEST)
        return outcome

    def _search_prices(self, start: Layout | None) -> None:
        """Solve briefly at no price and at a series of others, and then for longer at the last."""
        prices = np.zeros(len(self._weights))
        if (point := self._solve_at(prices, self._brief, _ROUND_SHARE, start)[1]) is None:
            return
        if not exceeds(point.tonnes, self._cap).any():  # so the study is solved as it would be without the cap
            outcome, point = self._solve_at(prices, self._asked, 1.0, point.layout)
            if point and outcome.stop_reason and not exceeds(point.tonnes, self._cap).any():
                self._run.stop(outcome.stop_reason)
            return
        prices = self._prices_of_cases(point) if self._cases else self._one_price()
        options = replace(self._brief, bound=self._asked.bound, gap=self._asked.gap)
        self._solve_at(prices, options, _ROUND_SHARE if self._cases else _LAST_SHARE, self._cheapest_at(prices).layout)

    def _one_price(self) -> Floats:
        """Solve at the price at which the best plans on either side of the cap cost the same, until none beats them."""
        price = self._balancing_price()
        for _ in range(_MOST_ROUNDS):
            known = self._cheapest_at(price)
            self._solve_at(price, self._brief, _ROUND_SHARE, known.layout)
            gain = self._cost_at(known, price) - self._cost_at(self._cheapest_at(price), price)
            price = self._balancing_price()
            if gain <= _LEAST_GAIN * known.cost:
                break
        return price

    def _balancing_price(self) -> Floats:
        """Return the price that gives the highest Lagrangian bound, if the known plans were all that there are."""
        cost, tonnes = np.array([(point.cost, point.tonnes.max()) for point in self._points]).T
        over = exceeds(tonnes, self._cap)
        crossings = ((cost[~over, None] - cost[over]) / (tonnes[over] - tonnes[~over, None])).ravel()
        prices = np.append(0.0, crossings[crossings > 0])
        return np.asarray(prices[[(cost + prices[:, None] * (tonnes - self._cap)).min(axis=1).argmax()]])

    def _prices_of_cases(self, first: _Point) -> Floats:
        """Raise the price of each case that is over the cap and lower the others. Return the best that kept it."""
        over, start = exceeds(first.tonnes, self._cap), first.layout
        usual = self._balancing_price() / (self._weights @ over or 1.0) / _FIRST_FACTOR**2
        best = prices = over * usual
        factors = np.full(len(prices), _FIRST_FACTOR)
        for _ in range(_MOST_ROUNDS):
            if (point := self._solve_at(prices, self._brief, _ROUND_SHARE, start)[1]) is None:
                break
            start = point.layout
            best = prices if self._run.best and self._run.best.layout is point.layout else best
            was_over, over = over, exceeds(point.tonnes, self._cap)
            factors = np.where((over != was_over) & (prices > 0) & (prices != usual), np.sqrt(factors), factors)
            if (factors[prices > 0] < _LAST_FACTOR).all() and not over.any():
                break
            prices = np.where(over, np.where(prices > 0, prices * factors, usual), prices / factors)
        return np.asarray(best)

    def _cost_at(self, point: _Point, prices: Floats) -> float:
        return float(point.cost + (self._weights * prices) @ point.tonnes)

    def _cheapest_at(self, prices: Floats) -> _Point:
        """Return the cheapest known plan at some prices. Of two that tie, it is the cleaner."""
        return min(self._points, key=lambda point: self._cost_at(point, prices * (1 + MARGIN)))

    def _solve_at(
        self, prices: Floats, options: Options, share: float, start: Layout | None
    ) -> tuple[SolveOutcome, _Point | None]:
        """Solve without the cap at these further prices, and pass on the bound that follows."""
        copy = _with_prices(restated(self._instance, max_emissions=None), prices)
        outcome, point = self._solved(copy, options, share, start)
        charged = self._weights @ prices
        if self._instance.objective == "worst_case":
            horizon = required_horizon(self._instance)
            charged = (horizon.year_weight @ prices.reshape(len(horizon.periods), -1)).max()
        if outcome.lower_bound is not None:
            self._run.prove(outcome.lower_bound - charged * at_most(self._cap), _PRICES)
        return outcome, point

    def _solved(
        self, copy: Instance, options: Options, share: float, start: Layout | None, goal: float = -math.inf
    ) -> tuple[SolveOutcome, _Point | None]:
        """Solve a copy for a share of the time that is left, and keep its plan."""
        run = self._run
        if run.stop_reason is not None:
            return SolveOutcome(), None
        seconds = max(run.remaining, 0.0) * (1 if run.repeatable else share)
        options = replace(options, time_limit=None if seconds == math.inf else seconds)
        outcome = self._solve(copy, options, lambda _: self._report(), time.monotonic(), start, goal)
        if outcome.infeasible and copy.budget != self._instance.budget:  # its reason would quote the copy's budget
            return self._solved(restated(self._instance, max_emissions=None), options, share, None)
        if outcome.infeasible:  # a rule other than the cap is at fault
            run.rule_out(outcome.reason or "", _CLEANEST)
        if outcome.stop_reason == "interrupted":
            run.interrupt()
        run.notes += [note for note in outcome.notes if finding_of(note).kind == "step_failed"]
        point = self._keep(outcome.plan.layout, copy) if outcome.plan else None
        run.stopped()
        return outcome, point

    def _keep(self, layout: Layout, made_for: Instance) -> _Point | None:
        """Remember a plan that breaks no rule but the cap, and offer it to the run if it keeps that too."""
        parts = list(
            zip([case.instance for case in cases_of(made_for)] or [made_for], layout.cases or [layout], strict=True)
        )
        if supply_is_chosen(self._instance) and not supply_is_chosen(made_for):
            parts = [(own, replace(one, inbound=inbound_in(own, one))) for own, one in parts]
            layout = Layout.of_cases(one for _, one in parts) if self._cases else parts[0][1]
        found = audit(self._instance, layout)
        if found.cost is None or any(finding.kind != "over_emissions" for finding in found.findings):
            return None
        stated = zip([case.instance for case in self._cases] or [self._instance], parts, strict=True)
        tonnes = np.array([total_emissions(NetworkPlan(own, one)) for own, (_, one) in stated])
        self._points.append(_Point(layout, found.cost.total, tonnes))
        self._run.offer(CheckedPlan(layout, found.cost) if found.ok else None)
        return self._points[-1]


def _with_prices(instance: Instance, prices: Floats) -> Instance:
    """Return a copy in which a tonne of CO2 costs so much more in each case."""
    if not has_cases(instance):
        return restated(instance, carbon_price=instance.carbon_price + prices[0])
    changes = [{"carbon_price": instance.carbon_price + price} if price else {} for price in prices]
    return with_changed_cases(instance, changes) if prices.any() else instance


def _without_costs(instance: Instance) -> Instance:
    """Return a copy without the cap, in which everything is free. A budget and what it limits almost vanish."""
    limited = _COST_OF_BUDGET / instance.budget if instance.budget else float(instance.budget == 0)
    changes: dict[str, Any] = {"max_emissions": None, "carbon_price": 0, "transport_factor": 0, "objective": "cost"}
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
    if instance.scenarios is not None:  # each must count, however unlikely it is
        changes["scenarios"] = instance.scenarios.with_values({"probability": np.ones(instance.scenarios.rows)})
    return restated(instance, **changes)
