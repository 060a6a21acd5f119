"""The best allocation to given facilities, or if none keeps every rule, one that shows what is wrong."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dsl.arrays import Ints
from dsl.errors import figure
from dsl.instance import Instance, demands, limited
from dsl.layout import Layout
from dsl.lowering.cheapest_transfers import with_cheapest_transfers
from dsl.lowering.demand import deliveries_in, lines_of, may_be_unserved, with_deliveries
from dsl.lowering.links import has_reach
from irs._analysis.allocation import Allocated, allocated
from irs._analysis.given import Given
from irs._analysis.shortage import most_served
from irs._solve.problem.costing import Stop

# These fields of a `Binding` are switched off, one at a time, to show which rule cannot be kept.
_RULES = ("service", "min_load", "max_distance", "pinned_to", "max_emissions", "plan_limits")


class Attempt(NamedTuple):
    layout: Layout
    is_conclusive: bool  # the allocation keeps the rules, or it is proved that none does
    shortage: str = ""  # says by how much the capacities are too small, if they are


def best_or_nearest(given: Given, stop: Stop) -> Attempt:
    """Find the best allocation under every rule, or else one that breaks few. Run this as a job of `answered`."""
    found = _best(given, stop)
    if found.layout is not None:
        return Attempt(found.layout, is_conclusive=True)
    layout, shortage = _nearest(given, stop)
    return Attempt(layout, found.ruled_out, shortage)


def _best(given: Given, stop: Stop) -> Allocated:
    """Find the cheapest allocation. For `greatest_distance`, bisect on the longest link allowed."""
    instance, found = given.instance, allocated(given, stop)
    if instance.objective != "greatest_distance" or found.layout is None:
        return found
    length, cost = given.links
    least = np.where(np.isinf(cost), np.inf, length).min(axis=0, initial=np.inf)[~may_be_unserved(instance)]
    radii = np.unique(np.append(length[np.isfinite(cost)], 0))
    low, high = np.searchsorted(radii, least.max(initial=0)), len(radii) - 1
    middle = low
    while low < high and not stop[0]:
        tighter = allocated(replace(given, instance=limited(instance, radii[middle], every_link=True)), stop)
        if tighter.layout:
            found, high = tighter, middle
        else:
            low = middle + 1
        middle = (low + high) // 2
    return found


def _nearest(strict: Given, stop: Stop) -> tuple[Layout, str]:
    """Return an allocation that breaks few rules, where none keeps them all.

    If the capacities are too small, also return a sentence that says by how much.
    """
    instance = strict.instance

    def without(*rules: str, most_served: bool = False) -> Given:
        return replace(strict, binding=replace(strict.binding, **dict.fromkeys(rules, False), most_served=most_served))

    if (loosest := allocated(without(*_RULES), stop).layout) is not None:
        attempts = (allocated(without(rule), stop).layout for rule in _RULES if _binds(strict, rule))
        return next(filter(None, attempts), loosest), ""
    given = without(*_RULES, most_served=True)
    layout = most_served(given, stop) or given.cheapest()
    assigned = np.full(instance.customers.rows, -1) if strict.assigned is None else strict.assigned
    wanted = ~may_be_unserved(instance) | (assigned >= 0)
    reached = np.isfinite(given.links[1]).any(axis=0) & wanted
    short = float(f"{(demands(instance) * layout.flows.unserved_shares())[reached].sum():.9g}")
    lack = f"the capacities leave no room for {figure(short)} of the demand" if short else ""
    return _as_assigned(instance, layout, assigned), lack


def _as_assigned(instance: Instance, layout: Layout, assigned: Ints) -> Layout:
    """Serve each assigned customer from its facility, so that the check names whatever that breaks."""
    deliveries = deliveries_in(instance, layout)
    named = assigned[lines_of(instance).customer[deliveries.line]]
    facility = np.where(named < 0, deliveries.facility, named)
    if (facility == deliveries.facility).all():
        return layout
    layout = with_deliveries(instance, replace(layout, inbound=None), deliveries.line, facility, deliveries.share)
    return with_cheapest_transfers(instance, layout)


def _binds(given: Given, rule: str) -> bool:
    """Tell whether switching off this field of the `Binding` could change anything."""
    instance = given.instance
    if rule == "plan_limits":
        return bool(given.limits_left)
    if rule == "max_distance":  # this field also stands for max_minutes
        return has_reach(instance)
    return getattr(instance, rule, None) is not None or rule in instance.customers or rule in instance.facilities
