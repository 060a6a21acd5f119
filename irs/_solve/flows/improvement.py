"""Algorithm 3 with flows: allocation and location in turn."""

import math

from dsl.layout import Layout
from irs._solve.flows.allocation import Allocation
from irs._solve.flows.placement import placed
from irs._solve.flows.pricing import Priced
from irs._solve.flows.region import Region
from irs._solve.flows.setting import Checked, Setting
from irs._solve.runtime.limits import Limits

_LEAST_GAIN = 1e-6  # of the cost, that continues the turns
_HOPELESS = 8  # times the last gain: a plan that is further above the cutoff is given up
_FIRST_GAP, _GAP = 1e-2, 1e-4  # to the linear relaxation, within which SCIP is not called: for a first plan, and later
_VARIABLES = 1500  # that SCIP may change


def improved(
    setting: Setting, region: Region, limits: Limits, cutoff: float, priced: Priced | None = None
) -> Checked | None:
    """The best plan found for a region whose facilities are all open, if that could be below the cutoff.

    Free facilities first settle on the linear relaxation, which is far quicker than whole orders.
    """
    allocation = Allocation.of(setting.programs, region, limits, setting.run.stop_flag, priced)
    while setting.free and allocation.relaxed.solution is not None and not limits.reached():
        moved = _moved(setting, region, allocation.fractional_layout())
        after = Allocation.of(setting.programs, moved, limits, setting.run.stop_flag)
        if (gain := allocation.relaxed.cost - after.relaxed.cost) <= 0 or after.relaxed.solution is None:
            break
        region, allocation = moved, after
        if gain < max(_LEAST_GAIN * after.relaxed.cost, (after.relaxed.cost - cutoff) / _HOPELESS):
            break
    if allocation.relaxed.cost >= cutoff:
        return None
    gap = _FIRST_GAP if cutoff == math.inf else _GAP
    layout = allocation.solve(limits, math.inf if setting.free else cutoff, _VARIABLES, region.base, gap)[0]
    return located(setting, region, layout, limits)


def located(
    setting: Setting, region: Region, layout: Layout | None, limits: Limits, least_gain: float = 0
) -> Checked | None:
    """A plan of a region's model, with any free facilities moved if that keeps the rules."""
    if not setting.free or layout is None:
        return setting.checked([layout])
    moved = placed(setting.instance, layout, region.is_frozen(layout), least_gain)
    return setting.checked([layout, constrained(setting, moved, limits)])


def constrained(setting: Setting, layout: Layout, limits: Limits) -> Layout | None:
    """The plan, if it keeps the user's constraints. Only its inbound flows may change for that."""
    if setting.options.constraints is None:
        return layout
    if (region := setting.neighbourhoods.of_plan(layout, frozen=True)) is None:
        return None
    return Allocation.of(setting.programs, region, limits, setting.run.stop_flag).solve(limits, math.inf)[0]


def _moved(setting: Setting, region: Region, layout: Layout) -> Region:
    frozen = region.is_frozen(layout)
    moved = setting.neighbourhoods.of_plan(placed(setting.instance, layout, frozen), frozen)
    assert moved is not None
    return moved
