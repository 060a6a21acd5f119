"""Allocating the customers to facilities with which no allocation keeps every rule, so as to show what is wrong."""

from dataclasses import replace

import numpy as np

from dsl.arrays import Ints
from dsl.errors import figure
from dsl.instance import Instance, demands
from dsl.layout import Layout
from dsl.lowering.cheapest_transfers import with_cheapest_transfers
from dsl.lowering.demand import deliveries_in, lines_of, may_be_unserved, with_deliveries
from dsl.lowering.links import has_reach
from irs._analysis.allocation import allocated
from irs._analysis.given import Given
from irs._analysis.shortage import most_served
from irs._solve.problem.costing import Stop

# These fields of a `Binding` are switched off, one at a time, to show which rule cannot be kept.
_RULES = ("service", "min_load", "max_distance", "pinned_to", "plan_limits")


def nearest_attempt(strict: Given, stop: Stop) -> tuple[Layout, str]:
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
