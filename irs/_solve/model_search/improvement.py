"""Allocate and locate in turn, as Algorithm 3 does, but quickly enough for the many regions of method `auto`."""

import itertools
import math

import numpy as np

from dsl.instance import tiers_of
from dsl.layout import Flows, Layout
from irs._solve.bounds.lagrangian.promising_pairs import PricedNetwork
from irs._solve.model_search.allocation import Allocation
from irs._solve.model_search.context import SearchContext
from irs._solve.model_search.placement import placed
from irs._solve.model_search.region import Region
from irs._solve.outcome import CheckedPlan
from irs._solve.runtime.limits import Limits

_LEAST_GAIN = 1e-6  # the share of the cost that a turn must gain for another to follow
_LEAST_FIRST_GAIN = 3e-3  # the same for a first plan with tiers, whose facilities take many turns to settle
_TURNS_WITH_SAME_PAIRS = 5  # with tiers, choosing a large region's pairs takes several times as long as its allocation
_HOPELESS = 8  # a plan is given up if it is over so many times its last gain above the cutoff
# SCIP is not called if the rounded plan is within this gap of the linear relaxation: for a first plan, and later.
_FIRST_GAP, _GAP = 1e-2, 1e-4
_VARIABLES = 1500  # SCIP may change about this many variables


def improved(
    context: SearchContext, region: Region, limits: Limits, cutoff: float, priced: PricedNetwork | None = None
) -> CheckedPlan | None:
    """Return the best plan found for a region whose facilities are all open, unless it cannot be below the cutoff.

    Free facilities first settle on the linear relaxation, which is far quicker to solve than whole orders are.
    """
    if not len(region.options):  # no model can be compiled without a facility
        return context.checked([_serving_nobody(region)]) if context.options.constraints is None else None
    stop, has_tiers, turns = context.run.stop_flag, tiers_of(context.instance) is not None, itertools.count(1)
    least_gain = _LEAST_FIRST_GAIN if has_tiers and cutoff == math.inf else _LEAST_GAIN
    allocation = Allocation.of(context.programs, region, limits, stop, priced)
    while context.has_free_positions and allocation.relaxed.solution is not None and not limits.reached():
        moved = _with_facilities_moved(context, region, allocation.fractional_layout())
        if has_tiers and not allocation.program.complete and next(turns) % _TURNS_WITH_SAME_PAIRS:
            after = _with_same_pairs(context, allocation, moved, limits)
        else:
            after = Allocation.of(context.programs, moved, limits, stop)
        gain = allocation.relaxed.cost - after.relaxed.cost
        if gain <= 0 or after.relaxed.solution is None:
            break
        region, allocation = moved, after
        if gain < max(least_gain * after.relaxed.cost, (after.relaxed.cost - cutoff) / _HOPELESS):
            break
    if allocation.relaxed.cost >= cutoff:
        return None
    gap = _FIRST_GAP if cutoff == math.inf else _GAP
    if context.has_free_positions:  # a plan above the cutoff may still fall below it when its facilities move
        cutoff = math.inf
    layout, _ = allocation.solve(limits, cutoff, _VARIABLES, region.base, gap)
    return located(context, region, layout, limits)


def reallocated(context: SearchContext, layout: Layout, limits: Limits, cutoff: float) -> CheckedPlan | None:
    """Return the best plan found with a layout's facilities, under every rule, unless it cannot be below the cutoff.

    The layout's own flows are only a hint, and may break any rule. Its free facilities may move.
    """
    region = context.neighbourhoods.of_plan(layout)
    if region is None or not len(region.options):
        return None
    return improved(context, region, limits, cutoff)


def located(context: SearchContext, region: Region, layout: Layout | None, limits: Limits) -> CheckedPlan | None:
    """Check a plan of a region's model, and move its free facilities to their Weber points if that keeps the rules."""
    if layout is None or not context.has_free_positions:
        return context.checked([layout])
    moved = placed(context.instance, layout, region.is_frozen(layout))
    return context.checked([layout, constrained(context, moved, limits)])


def constrained(context: SearchContext, layout: Layout, limits: Limits) -> Layout | None:
    """Return the plan if it keeps the user's constraints. Only its inbound flows may change for that."""
    if context.options.constraints is None:
        return layout
    if (region := context.neighbourhoods.of_plan(layout, frozen=True)) is None:
        return None
    return Allocation.of(context.programs, region, limits, context.run.stop_flag).solve(limits, math.inf)[0]


def _serving_nobody(region: Region) -> Layout:
    """Return the only layout of a region without any facility."""
    instance = region.instance
    machines = np.zeros((0, instance.machines.rows if instance.machines else 0), np.int64)
    return Layout(region.types, region.places, machines, Flows.whole(np.full(instance.customers.rows, -1)))


def _with_same_pairs(context: SearchContext, before: Allocation, moved: Region, limits: Limits) -> Allocation:
    """Allocate at the new positions on the pairs that were chosen for the old ones."""
    assert before.relaxed.solution is not None and moved.base is not None
    (facility, order), held = before.program.pairs_of_open(before.relaxed.solution), moved.openings.holding(moved.base)
    return Allocation.of_program(
        context.programs.of(moved, (moved.openings.at[held][facility], order)), limits, moved.base
    )


def _with_facilities_moved(context: SearchContext, region: Region, layout: Layout) -> Region:
    frozen = region.is_frozen(layout)
    moved = context.neighbourhoods.of_plan(placed(context.instance, layout, frozen), frozen)
    assert moved is not None
    return moved
