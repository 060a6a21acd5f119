"""Allocate the customers of one case to given facilities with given machines."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from dsl.instance import Instance
from dsl.layout import Layout
from dsl.rules.audit import audit
from irs._solve.model_search.context import cost_to_beat
from irs._solve.model_search.region import Region
from irs._solve.problem.costing import Stop
from irs._solve.runtime.limits import Budget, Limits

# SCIP's deterministic seconds and variables at the first effort, and the factor for each further one
_WORK, _VARIABLES, _GROWTH = 0.3, 1000, 3.0
_MOST_EFFORT = 30
_FIRST_GAP = 1e-2  # at no effort, SCIP is not called if the rounded relaxation is this near its bound


@dataclass(frozen=True)
class CaseAllocation:
    """The best allocation found for some facilities. Its costs are those of the case's instance, for one year."""

    layout: Layout | None = None
    cost: float = math.inf
    bound: float = -math.inf  # no allocation is cheaper; infinity proves that there is none
    effort: int = -1  # the greatest that has been spent on it

    @property
    def is_settled(self) -> bool:
        """Tell whether the allocation is proved to be the cheapest, or that there is none."""
        return self.bound >= cost_to_beat(self.cost)

    def with_better(self, instance: Instance, layout: Layout | None) -> "CaseAllocation":
        """Take the layout if it keeps every rule and is cheaper."""
        if layout is None or not (check := audit(instance, layout)).ok or check.cost is None:
            return self
        return replace(self, layout=layout, cost=check.cost.total) if check.cost.total < self.cost else self


@dataclass(frozen=True)
class CaseJob:
    """The work of improving one allocation. It is a value, so a distant worker can do it too."""

    instance: Instance
    network: Layout  # the facilities and their machines
    known: CaseAllocation
    effort: int
    seed: int
    seconds: float


def allocate(job: CaseJob, stop: Stop | None = None) -> CaseAllocation:
    """Improve the known allocation, and its bound, with the job's effort."""
    stop = np.zeros(1, np.uint8) if stop is None else stop
    found = replace(job.known, effort=job.effort)
    if not len(job.network.types):
        found = found.with_better(job.instance, job.network)
        return replace(found, bound=found.cost)
    return _by_model(job, Region.as_built(job.instance, job.network), found, stop)


def _by_model(job: CaseJob, region: Region, found: CaseAllocation, stop: Stop) -> CaseAllocation:
    """Solve Model 2, which knows every rule."""
    from irs._solve.model_search.allocation import Allocation
    from irs._solve.model_search.programs import Programs

    growth = _GROWTH ** min(job.effort, _MOST_EFFORT)
    limits = Limits(time.monotonic() + job.seconds, -1, lambda: bool(stop[0]), job.seed, Budget(_WORK * growth))
    program = Allocation.of(Programs(job.instance, None, None), region, limits, stop, wider=growth)
    gap = 0 if job.effort else _FIRST_GAP
    layout, bound = program.solve(limits, found.cost, _VARIABLES * growth, found.layout, gap)
    found = found.with_better(job.instance, layout and replace(layout, machines=job.network.machines))
    return replace(found, bound=max(found.bound, bound))
