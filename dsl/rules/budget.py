"""`budget` is the most that openings, closings and machines may cost together, before they are spread over `years`."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.doubts import Notice, no_effect
from dsl.findings import Finding
from dsl.instance import Instance, demands, is_existing, is_optional
from dsl.lowering.demand import may_be_unserved
from dsl.rules import machines, one_off
from dsl.rules.candidate_sites import barred_sites, sites_that
from dsl.rules.definition import Feature, LimitUse, RuleDefinition
from dsl.rules.formulation import Changes
from dsl.schema.declarations import ONE_OFF, Declarations, Number, Setting
from dsl.timeline import Decisions
from dsl.tolerance import MARGIN, at_least, at_most, exceeds, surely_exceeds

_BUDGET = Setting(
    "budget",
    Number(math.inf),
    "Budget",
    "The most that openings, closings and machines may cost together, before they are spread over the years. "
    "With periods, it applies in each.",
    unset="no limit",
    when_higher="cheaper",
)


def formulate_changes(changes: Changes) -> None:
    """Add one row, divided by the budget so that it is near one at any scale."""
    budget, years = changes.instance.budget, changes.instance.years or 1
    if budget is None:
        return
    costs = ((years, one_off.model_cost(changes)), (1, machines.model_cost(changes)))
    spending = [factor * cost for factor, cost in costs if cost is not None]
    if spending:
        scale = budget or 1.0
        changes.require(sum(spending) / scale <= at_most(budget) / scale)


def check_changes(instance: Instance, decided: Decisions) -> Iterator[Finding]:
    for use in limits_used(instance, decided):
        if exceeds(use.used, use.limit):
            yield Finding.of("over_budget", ("budget",), spent=use.used, limit=use.limit)


def limits_used(instance: Instance, decided: Decisions) -> Iterator[LimitUse]:
    if instance.budget is None:
        return
    changes = one_off.price_changes(instance, decided)["one_off"] * (instance.years or 1)
    spent = changes + machines.price_changes(instance, decided)["machines"]
    yield LimitUse("budget", "Openings, closings and machines", spent, instance.budget, is_money=True)


def limits_left(instance: Instance, decided: Decisions) -> dict[str, float]:
    return {
        use.setting: use.limit - use.used if exceeds(use.used, use.limit) else max(use.limit - use.used, 0.0)
        for use in limits_used(instance, decided)
    }


def rule_out(instance: Instance) -> Iterator[Finding]:
    """Compare the budget with what every plan must spend, wherever its facilities stand."""
    if instance.budget is None:
        return
    required = at_least(demands(instance)[~may_be_unserved(instance)].sum()) * (1 - MARGIN)
    openings, closings = _least_on_openings(instance, required), _least_on_closings(instance)
    bought = _least_on_machines(instance, required)
    if surely_exceeds(spent := openings + closings + bought, instance.budget):
        yield Finding.of(
            "budget_too_small",
            ("budget",),
            limit=instance.budget,
            spent=spent,
            openings=openings,
            closings=closings,
            machines=bought,
        )


def _least_on_openings(instance: Instance, required: float) -> float:
    """Return a lower bound on the opening costs, from the fewest and cheapest facilities and sites that suffice."""
    count, capacity = instance.facilities["count"], instance.facilities["capacity"]
    cost, optional, existing = _column(instance, "opening_cost"), is_optional(instance), is_existing(instance)
    on_offer = optional & ~existing & (count > 0)
    others, new_count = ~on_offer & (count > 0), count[~optional & ~existing].sum()
    required_sites = sites_that(instance, "always")

    further = max(0, len(required_sites) - new_count, (instance.total_facilities or 0) - count[others].sum())
    lacking, largest = required - capacity[others] @ count[others], capacity[on_offer].max(initial=0)
    if lacking > 0 and largest > 0:
        further = max(further, 1, math.ceil(min(lacking / largest, count.sum())))
    least = cost[~optional] @ count[~optional] + _cheapest(cost[on_offer], count[on_offer], further)

    if instance.sites is not None and "opening_cost" in instance.sites:
        site_cost = instance.sites["opening_cost"]
        free_choice = np.sort(np.delete(site_cost, np.union1d(required_sites, barred_sites(instance)).astype(int)))
        least += site_cost[required_sites].sum() + free_choice[: new_count + further - len(required_sites)].sum()
    return float(least)


def _least_on_closings(instance: Instance) -> float:
    """Price the existing facilities that must close, where `total_facilities` leaves no room for them all."""
    if instance.total_facilities is None:
        return 0.0
    count, optional = instance.facilities["count"], is_optional(instance)
    may_close = optional & is_existing(instance)
    surplus = count[may_close | ~optional].sum() - instance.total_facilities
    return _cheapest(_column(instance, "closing_cost")[may_close], count[may_close], surplus)


def _least_on_machines(instance: Instance, required: float) -> float:
    """Return a lower bound on the cost of machines for the required demand."""
    if instance.machines is None:
        return 0.0
    size, cost = instance.machines["capacity"], instance.machines["cost"]
    return float(max(required * (cost / size).min(), np.ceil(required / size.max()) * cost.min()))


def _cheapest(cost: Floats, count: Ints, wanted: int) -> float:
    """Return the cost of the `wanted` cheapest facilities, of which each type has `count`."""
    order = np.argsort(cost)
    taken = np.clip(wanted - (np.cumsum(count[order]) - count[order]), 0, count[order])
    return float(cost[order] @ taken)


def warn(study: Mapping[str, Any]) -> Iterator[Notice]:
    if study["budget"] is not None and not _has_spending(study):
        why = "there is no opening_cost, closing_cost or machine, and fixed costs do not count"
        yield no_effect("budget", f"budget has no effect, as {why}")


def _has_spending(study: Mapping[str, Any]) -> bool:
    """Tell whether anything counts towards a budget. If nothing does, the native engines may take the instance."""
    columns = (*study["facilities"], *(study["sites"] or ()))
    return study["machines"] is not None or any(name in columns for name in ONE_OFF)


def _column(instance: Instance, name: str) -> Floats:
    return instance.facilities.get(name, np.zeros(instance.facilities.rows))


RULE = RuleDefinition(
    declarations=Declarations(settings=(_BUDGET,)),
    features=(Feature("BUDGET", ("budget",), applies=lambda one: _has_spending(vars(one)), only_restricts=True),),
    formulate_changes=formulate_changes,
    check_changes=check_changes,
    rule_out=rule_out,
    warn=warn,
    limits_left=limits_left,
    limits_used=limits_used,
)
