"""Checking and pricing a plan by every rule, with none of the search's code."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, make_dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from dsl.arrays import Floats
from dsl.cases import Case, cases_of, required_horizon
from dsl.findings import Finding
from dsl.instance import Instance, has_cases
from dsl.layout import Layout
from dsl.lowering.emission_factors import counts_emissions
from dsl.network import NetworkPlan
from dsl.rules.catalogue import RULES
from dsl.rules.definition import LimitUse
from dsl.rules.emissions import total_emissions
from dsl.timeline import Decisions, Timeline

# Programs and spreadsheets rely on the order of the released parts. Any others follow in the order of the rules.
_RELEASED_PARTS = ("transport", "machines", "fixed", "handling", "inbound", "unserved", "one_off")
_DECLARED_PARTS = {part.name: part for rule in RULES for part in rule.declarations.cost_parts}
COST_PARTS = tuple(dict.fromkeys([*_RELEASED_PARTS, *_DECLARED_PARTS]))
LATER_PARTS = tuple(name for name in COST_PARTS if not _DECLARED_PARTS[name].always_shown)  # hidden when zero

if TYPE_CHECKING:  # a type checker cannot see fields that are generated

    @dataclass(frozen=True)
    class Cost:
        total: float
        one_off: float

        def __init__(self, total: float, *parts: float, **named_parts: float) -> None: ...
        def __getattr__(self, part: str) -> float: ...

else:
    Cost = make_dataclass(
        "Cost", [("total", float), *((name, float, field(default=0.0)) for name in COST_PARTS)], frozen=True
    )
    Cost.__module__ = __name__
    Cost.__doc__ = f"A plan's `total` cost, and its parts: {', '.join(COST_PARTS)}."


def part_name(part: str) -> str:
    """Return the name of a part of the cost as reports write it."""
    return part.replace("_", "-")


@dataclass(frozen=True)
class Check:
    """A plan's true cost, or None if it cannot be priced, and a record of every rule that it breaks."""

    cost: Cost | None
    findings: list[Finding]

    @cached_property
    def violations(self) -> list[str]:
        """Return a sentence for each of the `findings`."""
        return list(map(str, self.findings))

    @property
    def ok(self) -> bool:
        return not self.findings

    def to_dict(self) -> dict[str, Any]:
        """Return the check as `irs check --json` prints it."""
        return {
            "ok": self.ok,
            "cost": self.cost and asdict(self.cost),
            "violations": self.violations,
            "findings": [finding.to_dict() for finding in self.findings],
        }

    def __bool__(self) -> bool:
        return self.ok


def audit(instance: Instance, layout: Layout, ids: Sequence[str] | None = None) -> Check:
    """Price a layout, and check it by every rule. The findings call its facilities by these `ids`."""
    if has_cases(instance):
        return _audit_cases(instance, layout)
    plan, decided = NetworkPlan(instance, layout, ids), Decisions.from_today(instance, layout)
    findings: list[Finding] = []
    for rule in RULES:
        findings += rule.check(plan) if rule.check else ()
        findings += rule.check_changes(instance, decided) if rule.check_changes else ()
    return Check(cost_of(plan), findings)


def cost_of(plan: NetworkPlan) -> Cost:
    """Add up what every rule charges a plan."""
    changes = _change_prices(plan.instance, Decisions.from_today(plan.instance, plan.layout))
    return _summed([*(rule.price(plan) for rule in RULES if rule.price), *changes])


def cost_of_changes(instance: Instance, decided: Decisions) -> Cost:
    """Add up what every rule charges for some openings, closings and purchases."""
    return _summed(_change_prices(instance, decided))


def investments(instance: Instance, timeline: Timeline) -> list[Cost]:
    """Return what each period's changes cost, undiscounted. Without periods, each case's own cost includes them."""
    if not required_horizon(instance).has_periods:
        return [Cost(0.0)]
    return [cost_of_changes(instance, decided) for decided in timeline.decisions(instance)]


def scenario_costs(instance: Instance, timeline: Timeline, case_costs: Sequence[Cost]) -> list[Cost]:
    """Return each scenario's discounted cost over all the periods, from the yearly cost of each case."""
    horizon, invested = required_horizon(instance), investments(instance, timeline)
    weights, count = np.append(horizon.discount, horizon.year_weight), len(horizon.scenarios)
    return [weighted_cost([*invested, *case_costs[scenario::count]], weights) for scenario in range(count)]


def objective_cost(instance: Instance, by_scenario: Sequence[Cost]) -> Cost:
    """Return the expected cost, or for `worst_case` that of the dearest scenario."""
    if instance.objective == "worst_case":
        return max(by_scenario, key=lambda cost: cost.total)
    return weighted_cost(by_scenario, required_horizon(instance).probability)


def weighted_cost(costs: Sequence[Cost], weights: Floats) -> Cost:
    """Add up some costs part by part, each times its weight."""
    pairs = zip(costs, weights, strict=True)
    return _summed({part: weight * getattr(cost, part) for part in COST_PARTS} for cost, weight in pairs)


def emissions_of(instance: Instance, layout: Layout) -> float | None:
    """Return a plan's tonnes of CO2, or None if the study says nothing of them.

    With cases, they are the expected total over all the periods, which is not discounted.
    """
    if not counts_emissions(instance):
        return None
    if not has_cases(instance):
        return total_emissions(NetworkPlan(instance, layout))
    horizon, pairs = required_horizon(instance), zip(cases_of(instance), layout.cases, strict=True)
    yearly = [total_emissions(NetworkPlan(case.instance, own)) for case, own in pairs]
    return float(np.outer(horizon.length, horizon.probability).ravel() @ yearly)


def _change_prices(instance: Instance, decided: Decisions) -> list[Mapping[str, float]]:
    return [rule.price_changes(instance, decided) for rule in RULES if rule.price_changes]


def _summed(prices: Iterable[Mapping[str, float]]) -> Cost:
    parts = dict.fromkeys(COST_PARTS, 0.0)
    for price in prices:
        for name, amount in price.items():
            parts[name] += float(amount)
    return Cost(sum(parts.values()), **parts)


def _audit_cases(instance: Instance, layout: Layout) -> Check:
    """Check each case as an ordinary plan, then what ties them together, and then the changes of each period."""
    horizon, cases, timeline = required_horizon(instance), cases_of(instance), Timeline.of(instance, layout)
    checks = [audit(case.instance, own) for case, own in zip(cases, layout.cases, strict=True)]
    findings = labelled(cases, [check.findings for check in checks])
    findings += [finding for rule in RULES if rule.check_cases for finding in rule.check_cases(instance, layout)]
    if horizon.has_periods:  # without them, the check of each case covers the changes
        for period, decided in zip(horizon.periods, timeline.decisions(instance), strict=True):
            for check in (rule.check_changes for rule in RULES if rule.check_changes):
                findings += [finding.within(period=period) for finding in check(instance, decided)]
    by_scenario = scenario_costs(instance, timeline, [check.cost for check in checks if check.cost])
    return Check(objective_cost(instance, by_scenario), findings)


def labelled(cases: Sequence[Case], findings: Sequence[Sequence[Finding]]) -> list[Finding]:
    """List the findings of all the cases, each with its case. One that holds in a whole period or study comes once."""
    sentences = [set(map(str, own)) for own in findings]
    in_study = Counter(text for own in sentences for text in own)
    in_period = Counter((case.period, text) for case, own in zip(cases, sentences, strict=True) for text in own)
    scenarios, listed = Counter(case.period for case in cases), dict[str, Finding]()
    for case, own in zip(cases, findings, strict=True):
        for finding in own:
            text = str(finding)
            if in_period[case.period, text] < scenarios[case.period]:
                finding = finding.within(**case.ids)
            elif in_study[text] < len(cases):
                finding = finding.within(period=case.ids.get("period"))
            listed.setdefault(str(finding), finding)
    return list(listed.values())


def limits_used(instance: Instance, decided: Decisions) -> list[LimitUse]:
    """Return how much the changes of a plan, or of one of its periods, use of each limit that a rule sets on them."""
    return [use for rule in RULES if rule.limits_used for use in rule.limits_used(instance, decided)]


def impossibilities(instance: Instance) -> list[Finding]:
    """Return the quick proofs, from any rule, that the instance has no plan."""
    if cases := cases_of(instance):
        return labelled(cases, [impossibilities(case.instance) for case in cases])
    return [finding for rule in RULES if rule.rule_out for finding in rule.rule_out(instance)]
