"""The rules that an instance can state, by name. Each step of a method lists those that it supports."""

from enum import Flag, auto

from dsl.instance import Instance, is_existing
from dsl.rules.products import may_split
from dsl.rules.supply import supply_is_chosen


class Rule(Flag):
    """What an instance may have beyond customers, and facilities with a count, a capacity and a fixed cost."""

    FREE_POSITIONS = auto()
    EXISTING = auto()
    SITES = auto()
    SITE_TERMS = auto()
    SITE_OPENING = auto()  # restated as pins before any step sees it
    DISTANCE_TABLE = auto()
    ROUNDED_DISTANCES = auto()
    MACHINES = auto()
    MIN_LOAD = auto()
    TYPE_HANDLING = auto()
    SUPPLIERS = auto()
    SERVICE_BANDS = auto()
    MAX_DISTANCE = auto()
    PINS = auto()
    UNSERVED = auto()
    RATES = auto()
    ZONES = auto()  # on sites, restated as their own terms unless the movable types differ in fixed cost
    OPENING_COST = auto()
    CLOSING_COST = auto()
    COUNT_LIMITS = auto()
    GREATEST_DISTANCE = auto()  # solved as a series of instances without it
    SPLIT = auto()
    PRODUCT_CAPACITIES = auto()
    CHOSEN_SUPPLY = auto()


FLOW_RULES = Rule.SPLIT | Rule.PRODUCT_CAPACITIES | Rule.CHOSEN_SUPPLY  # only the models know these


# The tables, settings and columns that state each rule. A test keeps this complete.
STATED_BY = {
    Rule.SITES: ("sites",),
    Rule.SITE_TERMS: ("sites.capacity", "sites.fixed_cost", "sites.handling_cost"),
    Rule.SITE_OPENING: ("sites.open",),
    Rule.DISTANCE_TABLE: ("distances",),
    Rule.ROUNDED_DISTANCES: ("round_distances",),
    Rule.MACHINES: ("machines",),
    Rule.MIN_LOAD: ("facilities.min_load",),
    Rule.TYPE_HANDLING: ("facilities.handling_cost",),
    Rule.SUPPLIERS: ("suppliers", "inbound_distances"),
    Rule.SERVICE_BANDS: ("service",),
    Rule.MAX_DISTANCE: ("max_distance", "customers.max_distance"),
    Rule.PINS: ("customers.pinned_to",),
    Rule.UNSERVED: ("unserved_cost", "customers.unserved_cost"),
    Rule.RATES: ("rates",),
    Rule.ZONES: ("zones", "at_sea"),
    Rule.OPENING_COST: ("facilities.opening_cost", "sites.opening_cost"),
    Rule.CLOSING_COST: ("facilities.closing_cost",),
    Rule.COUNT_LIMITS: ("total_facilities", "max_changes"),
    Rule.GREATEST_DISTANCE: ("objective",),
    Rule.SPLIT: ("sourcing", "customers.sourcing"),
    Rule.PRODUCT_CAPACITIES: ("capacities",),
    Rule.CHOSEN_SUPPLY: ("suppliers.capacity", "suppliers.product"),
}
_IN_EFFECT = {Rule.SPLIT: may_split, Rule.CHOSEN_SUPPLY: supply_is_chosen}  # without products, these may be idle


def rules_of(instance: Instance) -> Rule:
    existing, counted = is_existing(instance), instance.facilities["count"] > 0
    rules = Rule.EXISTING if existing.any() else Rule(0)
    if instance.sites is None and (counted & ~existing).any():
        rules |= Rule.FREE_POSITIONS
    for rule, names in STATED_BY.items():
        if any(_states(instance, *name.split(".")) for name in names) and _IN_EFFECT.get(rule, bool)(instance):
            rules |= rule
    return rules


def _states(instance: Instance, name: str, column: str | None = None) -> bool:
    given = getattr(instance, name)
    if isinstance(given, str):
        return given not in ("allow", "cost", "customer", "none")
    return given is not None and (column is None or column in given)
