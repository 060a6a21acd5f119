"""Checking and pricing a plan by every rule, with none of the search's code."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, make_dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from dsl.findings import Finding
from dsl.instance import Instance
from dsl.layout import Layout
from dsl.network import NetworkPlan
from dsl.rules.catalogue import RULES
from dsl.rules.definition import LimitUse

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
    plan = NetworkPlan(instance, layout, ids)
    return Check(cost_of(plan), [finding for rule in RULES if rule.check for finding in rule.check(plan)])


def cost_of(plan: NetworkPlan) -> Cost:
    """Add up what every rule charges a plan."""
    parts = dict.fromkeys(COST_PARTS, 0.0)
    for rule in RULES:
        if rule.price:
            for name, amount in rule.price(plan).items():
                parts[name] += float(amount)
    return Cost(sum(parts.values()), **parts)


def limits_used(plan: NetworkPlan) -> list[LimitUse]:
    """Return how much a plan uses of each limit that a rule sets on the whole plan."""
    return [use for rule in RULES if rule.limits_used for use in rule.limits_used(plan)]


def impossibilities(instance: Instance) -> list[Finding]:
    """Return the quick proofs, from any rule, that the instance has no plan."""
    return [finding for rule in RULES if rule.rule_out for finding in rule.rule_out(instance)]
