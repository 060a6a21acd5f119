"""Recomputing a layout against its instance, with none of the search's code."""

import math
from dataclasses import dataclass, fields
from functools import cache

from dsl.errors import quote
from dsl.instance import Instance
from dsl.layout import Layout, facility_ids
from dsl.rules.facilities import facility_violations, loads, machine_costs, one_off_cost, terms
from dsl.rules.limits import limit_violations
from dsl.rules.links import link_violations, links_in
from dsl.rules.products import product_violations
from dsl.rules.service import service_violations, unserved_costs, unserved_shares
from dsl.rules.supply import inbound_flow_costs, inbound_in, supply_is_chosen, supply_violations


@dataclass(frozen=True)
class Cost:
    total: float
    transport: float
    machines: float
    fixed: float
    handling: float = 0.0
    inbound: float = 0.0
    unserved: float = 0.0
    one_off: float = 0.0  # the opening and closing costs, over `years`


COST_PARTS = tuple(part.name for part in fields(Cost))[1:]
LATER_PARTS = COST_PARTS[3:]  # are shown only where they are not zero


def part_name(part: str) -> str:
    return part.replace("_", "-")


@dataclass(frozen=True)
class Check:
    """A plan's true cost, or None if it cannot be priced, and every rule that it breaks."""

    cost: Cost | None
    violations: list[str]

    @property
    def ok(self) -> bool:
        return not self.violations

    def __bool__(self) -> bool:
        return self.ok


def audit(instance: Instance, layout: Layout, ids: list[str] | None = None) -> Check:
    known = cache(lambda: ids or facility_ids(instance, layout))

    def name(k: int) -> str:
        return f"facility {quote(known()[k])}"

    used, load = links_in(instance, layout), loads(instance, layout)
    given, missed = terms(instance, layout.types, layout.places), unserved_shares(layout)
    left_out = unserved_costs(instance)[missed > 0] * missed[missed > 0]
    parts = {
        "transport": float(used.cost.sum()),
        "machines": float(machine_costs(instance, layout).sum()),
        "fixed": float(given.fixed_cost.sum()),
        "handling": float(given.handling_cost @ load),
        "inbound": float(given.inbound_cost @ load),
        "unserved": float(left_out[left_out < math.inf].sum()),
        "one_off": one_off_cost(instance, layout),
    }
    violations = [
        *limit_violations(instance, layout, name),
        *facility_violations(instance, layout, name),
        *link_violations(instance, layout, used, name),
        *product_violations(instance, layout, name),
        *service_violations(instance, layout, used.length),
    ]
    if supply_is_chosen(instance):
        parts["inbound"] = float(
            inbound_flow_costs(instance, layout.places, inbound := inbound_in(instance, layout)).sum()
        )
        violations += supply_violations(instance, layout, inbound, name)
    return Check(Cost(sum(parts.values()), **parts), violations)
