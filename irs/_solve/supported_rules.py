"""The rules that each part of the solver knows.

Every set here names what is supported, so a new rule needs no entry. Its instances go to the general search, and each
bound or proof of infeasibility that has not heard of it is used only if the rule declares that it merely restricts.
"""

from dsl.instance import Instance
from dsl.rules.catalogue import Rule, only_restrict, rules_of, without_rules
from dsl.rules.service_bands import every_band

# These rules decide which of some given places may open, and at what cost.
SITE_RULES = Rule.EXISTING | Rule.SITES | Rule.SITE_TERMS | Rule.OPENING_COST
# These also let a facility stand anywhere.
PLACE_RULES = SITE_RULES | Rule.FREE_POSITIONS | Rule.ZONES
# These decide what a link costs, and whether it is allowed.
LINK_RULES = Rule.DISTANCE_TABLE | Rule.ROUNDED_DISTANCES | Rule.SUPPLIERS | Rule.MAX_DISTANCE | Rule.PINS | Rule.RATES
_SERVICE_RULES = Rule.SERVICE_BANDS | Rule.UNSERVED
_COUNT_RULES = Rule.COUNT_LIMITS | Rule.CLOSING_COST
_COMMON_RULES = PLACE_RULES | LINK_RULES | _SERVICE_RULES | _COUNT_RULES | Rule.TYPE_HANDLING

# The annealing and branch and price work with these.
KERNEL_RULES = _COMMON_RULES | Rule.MACHINES | Rule.MIN_LOAD | Rule.INVENTORY
# The native engine solves an instance with these by itself. The translation restates `sites.open` as pins.
NATIVE_RULES = KERNEL_RULES | Rule.SITE_OPENING
# The search for coverage sees these too, and the native search does not.
COVERAGE_RULES = Rule.BACK_UP | Rule.BANDS_OF_LISTED_TIMES | Rule.BUDGET
# A simplified copy imitates these with native rules. It simply drops any other rule that is not native.
IMITATED_RULES = Rule.SPLIT | Rule.PRODUCT_CAPACITIES | Rule.CHOSEN_SUPPLY
# The Lagrangian relaxation of the general search prices these in full.
PRICED_RULES = _COMMON_RULES | Rule.BANDS_OF_LISTED_TIMES | Rule.SITE_OPENING | IMITATED_RULES | Rule.TIERS
PRICED_RULES |= Rule.EMISSIONS_CAP | Rule.INVENTORY
# That relaxation has been shown to be valid with these.
RELAXED_RULES = PRICED_RULES | Rule.MACHINES | Rule.MIN_LOAD | Rule.GREATEST_DISTANCE
# So have the quick tests of infeasibility and the covering bound, with these.
REVIEWED_RULES = RELAXED_RULES & ~Rule.TIERS
# These concern only which facilities and machines there are, and when.
_DECISION_RULES = PLACE_RULES | _COUNT_RULES | Rule.SITE_OPENING | Rule.MACHINES | Rule.BUDGET
# With these, allocating whole orders to given facilities and machines is a generalised assignment problem.
ASSIGNMENT_RULES = _DECISION_RULES | LINK_RULES | Rule.UNSERVED | Rule.TYPE_HANDLING | Rule.SPLIT
# The annealing of timelines prices these in full, but for whole orders.
TIMELINE_RULES = ASSIGNMENT_RULES | IMITATED_RULES | Rule.TIERS | Rule.PERIODS | Rule.SCENARIOS
# With these, whether there is a plan does not depend on where the free facilities stand.
PLACELESS_RULES = _DECISION_RULES & ~Rule.ZONES | Rule.UNSERVED | Rule.TYPE_HANDLING | Rule.SPLIT | Rule.MIN_LOAD
PLACELESS_RULES |= Rule.PRODUCT_CAPACITIES | Rule.INVENTORY | Rule.PINS | Rule.PERIODS | Rule.SCENARIOS


def is_native(instance: Instance) -> bool:
    """Tell whether the native engine supports every rule of the instance."""
    return rules_of(instance) in NATIVE_RULES


def needs_cover_search(instance: Instance) -> bool:
    """Tell whether there is one tier, and bands that the native search lacks or would keep with no eye on a budget."""
    rules = rules_of(instance)
    if Rule.TIERS in rules:
        return False
    is_selective = any(band.group or band.minutes is not None for band in every_band(instance))
    return bool(rules & COVERAGE_RULES) and (is_selective or Rule.BACK_UP in rules)


def unfamiliar_rules(instance: Instance) -> Rule:
    """Return the instance's rules that only the compiled models and the check know."""
    return rules_of(instance) & ~RELAXED_RULES


def may_ignore_all_but(known: Rule, instance: Instance) -> bool:
    """Tell whether a lower bound or a proof of infeasibility that knows only some rules holds for the instance."""
    return only_restrict(rules_of(instance) & ~known)


def keeping_only(known: Rule, instance: Instance) -> Instance:
    """Return the instance without the rules that are not among those known."""
    return without_rules(instance, rules_of(instance) & ~known)
