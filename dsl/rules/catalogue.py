"""The list of rules, and the flags with which an engine declares which of their features it supports."""

from enum import EnumType, Flag
from typing import TYPE_CHECKING, Any

from dsl.instance import Instance
from dsl.lowering.shipments import restated
from dsl.rules import (
    back_up,
    budget,
    candidate_sites,
    capacity,
    count_limits,
    deliveries,
    emissions,
    facility_types,
    greatest_distance,
    handling,
    inventory,
    lanes,
    machines,
    max_distance,
    max_minutes,
    min_load,
    one_off,
    periods,
    pins,
    product_capacities,
    rate_card,
    scenarios,
    service_bands,
    sourcing,
    suppliers,
    tiers,
    unserved,
    zones,
)
from dsl.rules.definition import Feature
from dsl.timeline import Decisions

# A model has its rows in this order, so a rule may use the variables that those above it add.
RULES = (
    deliveries.RULE,
    facility_types.RULE,
    capacity.RULE,
    candidate_sites.RULE,
    zones.RULE,
    count_limits.RULE,
    one_off.RULE,
    min_load.RULE,
    pins.RULE,
    max_distance.RULE,
    max_minutes.RULE,
    rate_card.RULE,
    lanes.RULE,
    sourcing.RULE,
    unserved.RULE,
    service_bands.RULE,
    back_up.RULE,
    handling.RULE,
    inventory.RULE,
    machines.RULE,
    budget.RULE,
    product_capacities.RULE,
    suppliers.RULE,
    tiers.RULE,
    emissions.RULE,
    greatest_distance.RULE,
    periods.RULE,
    scenarios.RULE,
)
RULE_DECLARATIONS = tuple(rule.declarations for rule in RULES)
_FEATURES = [feature for rule in RULES for feature in rule.features]

if TYPE_CHECKING:  # a type checker cannot see members that are generated

    class _GeneratedMembers(EnumType):
        def __getattr__(cls, name: str) -> "Rule": ...

    class Rule(Flag, metaclass=_GeneratedMembers): ...

else:
    Rule = Flag("Rule", [feature.name for feature in _FEATURES], module=__name__)
    Rule.__doc__ = "A set of the rules' features, such as `Rule.SITES | Rule.MACHINES`."

FEATURES = {Rule[feature.name]: feature for feature in _FEATURES}
STATED_BY = {flag: feature.stated_by for flag, feature in FEATURES.items()}

_IDLE_WORDS = ("allow", "cost", "customer", "none", "worst_case")  # a setting with one of these values states nothing


def rules_of(instance: Instance) -> Rule:
    """Return the features that an instance uses."""
    used = Rule(0)
    for flag, feature in FEATURES.items():
        if _uses(instance, feature):
            used |= flag
    return used


def only_restrict(rules: Rule) -> bool:
    """Tell whether these only forbid plans or add to their cost, so that a bound which ignores them still holds."""
    return all(FEATURES[flag].only_restricts for flag in rules)


def without_rules(instance: Instance, rules: Rule) -> Instance:
    """Return a copy of the instance without the settings, tables and columns that state these features."""
    defaults = {setting.name: setting.default for one in RULE_DECLARATIONS for setting in one.settings}
    changes: dict[str, Any] = {}
    for flag in rules:
        if left_out := FEATURES[flag].left_out:
            instance = restated(instance, **left_out(instance)) if _uses(instance, FEATURES[flag]) else instance
            rules &= ~flag
    for name in (name for flag in rules for name in STATED_BY[flag] if _states(instance, name)):
        table, _, column = name.partition(".")
        if not column:
            changes[name] = defaults.get(name)
        elif (columns := changes.get(table, getattr(instance, table))) is not None:
            changes[table] = {other: cells for other, cells in columns.items() if other != column}
    return restated(instance, **changes) if changes else instance


def limits_left(instance: Instance, decided: Decisions) -> dict[str, float]:
    """Return what some decisions leave of each limit on a whole plan. It is negative where they break the limit."""
    left: dict[str, float] = {}
    for rule in RULES:
        if rule.limits_left:
            left.update(rule.limits_left(instance, decided))
    return left


def settings_after(instance: Instance, decided: Decisions) -> dict[str, float]:
    """Return the settings, such as `budget`, less what these decisions have used up. None is negative."""
    return {name: max(left, 0) for name, left in limits_left(instance, decided).items()}


def _uses(instance: Instance, feature: Feature) -> bool:
    if feature.stated_by and not any(_states(instance, name) for name in feature.stated_by):
        return False
    return feature.applies is None or feature.applies(instance)


def _states(instance: Instance, name: str) -> bool:
    """Tell whether the instance gives a setting, a table or a "table.column"."""
    table, _, column = name.partition(".")
    given = getattr(instance, table)
    if isinstance(given, str):
        return given not in _IDLE_WORDS
    return given is not None and (not column or column in given)
