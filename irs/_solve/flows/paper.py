"""IRS1 and IRS2 with flows: each job is one iteration of the paper's loop."""

import math
import time
from dataclasses import replace

import numpy as np

from dsl.arrays import Ints
from dsl.layout import Layout, Places
from irs._solve.flows.allocation import Allocation
from irs._solve.flows.improvement import located
from irs._solve.flows.region import Region
from irs._solve.flows.setting import Checked, Finish, Job, Setting, Task
from irs._solve.methods.parameters import cell_centres, parameters_for
from irs._solve.runtime.limits import Limits
from irs._solve.translation.space import Space

_FIRST_MODEL_PARTS = 3  # Algorithm 1 takes at most one such part of the time left
_OPEN_PER_CLOSED = 4  # open facilities for each closed one that draws candidates
_WHOLE_MODEL = 100_000  # pairs


class PapersLoop(Task):
    name, at_once, weight = "the search", 1, 4.0

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self._parameters, self._draws = parameters_for(setting.instance, setting.options.paper), 0
        self._space = Space.of(setting.instance)

    def job(self) -> Job:
        setting, rng, best, given = self.setting, self.setting.spawn(), self.run.best, self._parameters
        if self._draws and best:
            pn = 1 + (self._draws - 1) % given.pn if setting.options.method == "irs2" else given.pn
            candidates, seconds = self._neighbour(best.layout, pn, rng), given.t2
        else:
            candidates, seconds = self._first(rng), min(given.t1, self.run.remaining / _FIRST_MODEL_PARTS)
        region, self._draws = setting.neighbourhoods.among(candidates, best.layout if best else None), self._draws + 1

        def job() -> Finish:
            plan, bound = self._solve(region, seconds, rng)
            while plan and (own := setting.neighbourhoods.of_plan(plan.layout)) and len(own.options):  # Algorithm 3
                before, after = plan, self._solve(own, given.t3, rng)[0]
                plan = after if after and after.cost < before.cost else before
                if before.cost - plan.cost <= given.eps2:
                    break

            def finish() -> None:
                self.run.offer(plan)
                if setting.whole and len(region.options) == len(setting.whole.options) and bound > -math.inf:
                    self.run.rule_out("", self.name) if bound == math.inf else self.run.prove(bound, self.name)

            return finish

        return job

    def _solve(self, region: Region, seconds: float, rng: np.random.Generator) -> tuple[Checked | None, float]:
        setting, limits = self.setting, self.setting.limits(math.inf, rng)
        allocation = Allocation.of(setting.programs, region, limits, self.run.stop_flag, wider=math.inf)
        brief: Limits = replace(limits, deadline=min(limits.deadline, time.monotonic() + seconds))
        layout, bound = allocation.solve(brief, math.inf, start=region.base)
        return located(setting, region, layout, limits, self._parameters.eps1), bound

    def _first(self, rng: np.random.Generator) -> Places:
        """Algorithm 1: the centres of a grid of cells; or as many sites, or all if they are few."""
        instance, cells = self.setting.instance, self._parameters.cn + self._draws
        if self.setting.free:
            return Places.free(cell_centres(instance, self._space, cells))
        sites = Places.of_sites(instance)
        return sites if self.setting.size <= _WHOLE_MODEL else sites[rng.permutation(len(sites))[: cells**2]]

    def _neighbour(self, layout: Layout, pn: int, rng: np.random.Generator) -> Places:
        """Algorithm 4: sn draws among the pn* customers or sites nearest to each facility, and a few anywhere."""
        instance, around, movable = self.setting.instance, self.setting.neighbourhoods, layout.places.owners < 0
        pool = Places.free(instance.customers.coordinates) if self.setting.free else Places.of_sites(instance)
        near: Ints = np.zeros((0, 0), np.intp)
        if instance.distances is None and movable.any():
            points = (self._space.points(one.coordinates) for one in (pool, layout.places[movable]))
            near = self._space.distances.nearest(next(points), next(points), pn + (not self.setting.free))
        elif movable.any():
            customers = (np.append(np.flatnonzero(layout.assignment == k), 0) for k in np.flatnonzero(movable))
            near = np.array([np.argsort(around.remoteness(pool, one[:50]))[: pn + 1] for one in customers])
        anywhere = rng.permutation(len(pool))[: 1 + movable.sum() // _OPEN_PER_CLOSED]
        return pool[np.append(rng.permuted(near, axis=1)[:, : self._parameters.sn], anywhere)]
