"""The tasks that give a simplified copy to the native search: for starts, and for a bound."""

import math
from dataclasses import replace

import numpy as np

from dsl.instance import Instance, is_optional
from dsl.layout import Layout
from irs._solve.flows.setting import Finish, Job, Setting, Task
from irs._solve.flows.simplified import Simplified, relaxed_copy
from irs._solve.infeasibility.quick_tests import plain_reason
from irs._solve.methods.launch import search
from irs._solve.methods.options import Options
from irs._solve.runtime.run import Run
from irs._solve.runtime.threads import wait_for
from irs._solve.translation.translation import Translation

_FIRST_ITERATIONS, _MOST_ITERATIONS = 4, 64
_TOY = 3000  # pairs, up to which the tree has a plan sooner
_ALLOCATION_WORK = 2.0
_BOUND_ITERATIONS = 10


class Starts(Task):
    """The facilities of a given plan, and then those of longer and longer native searches, each allocated afresh."""

    name, weight, at_once = "the native start", 0.25, 1

    def __init__(self, setting: Setting, given: list[Layout]) -> None:
        super().__init__(setting)
        self._given, self._searches = given, 0

    def is_due(self) -> bool:
        repeated = self.setting.options.method == "auto" and not self.setting.has_tree
        wanted = (
            repeated or (self.setting.size > _TOY and not self._searches) or (self.setting.free and not self.run.best)
        )
        return wanted or bool(self._given)

    def job(self) -> Job:
        setting, rng, cutoff = self.setting, self.setting.spawn(), self.setting.cutoff
        given, best = self._given.pop(0) if self._given else None, self.run.best
        iterations = min(_FIRST_ITERATIONS << min(self._searches // 2, 8), _MOST_ITERATIONS)
        supplied_as, self._searches = best.layout if best and self._searches % 2 else None, self._searches + (not given)

        def job() -> Finish:
            layout = given
            if layout is None:
                copy = Simplified.of(setting.instance, supplied_as)
                layout = _natively(setting, copy.instance, Options(1, iterations=iterations), rng)[0]
                layout = layout and copy.stated_layout(layout)
            if layout is None:
                return lambda: None
            plans = [] if setting.options.constraints else [setting.checked([layout])]
            region = setting.neighbourhoods.of_plan(layout) if _has_counts(setting.instance, layout) else None
            if region is not None and len(region.options) and not self.run.stopped():
                from irs._solve.flows.improvement import improved

                plans.append(improved(setting, region, setting.limits(_ALLOCATION_WORK, rng), cutoff))

            def finish() -> None:
                if setting.free:
                    setting.attempted = layout.places[layout.places.owners < 0]
                for plan in plans:
                    self.run.offer(plan)

            return finish

        return job


class RelaxedBound(Task):
    """The native bound on a relaxed copy, in longer and longer runs, until that copy is solved."""

    name, at_once, proves = "the bound of a relaxed copy", 1, True

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self._iterations, self._solved = _BOUND_ITERATIONS, False

    def is_due(self) -> bool:
        return not self._solved and self.run.best is not None

    def job(self) -> Job:
        setting, rng, repeatable = self.setting, self.setting.spawn(), self.run.repeatable
        options = Options(1, bound=True, time_limit=self._iterations / 10)
        if repeatable:
            options = replace(options, time_limit=None, iterations=self._iterations)
        self._iterations *= 3

        def job() -> Finish:
            inner = _natively(setting, relaxed_copy(setting.instance), options, rng)[1]

            def finish() -> None:
                self._solved = inner is None or inner.stop_reason == "optimal" or bool(inner.failures)
                if inner is not None and inner.lower_bound is not None:
                    self.run.prove(inner.units.total(inner.lower_bound), self.name)

            return finish

        return job


def _natively(
    setting: Setting, instance: Instance, options: Options, rng: np.random.Generator
) -> tuple[Layout | None, Run | None]:
    """The best attempt, which may break rules, and the run."""
    outer, translation = setting.run, Translation.of(instance)
    if plain_reason(translation):
        return None, None
    deadline = min(outer.deadline, outer.began + outer.elapsed + (options.time_limit or math.inf))
    seed = int(rng.integers(2**62))
    run = Run(translation.problem, translation.units, seed, outer.began, deadline, options.iterations)

    def poll() -> None:
        if not run.stopped() and outer.stopped():
            run.interrupt()

    wait_for(
        "irs-search",
        lambda: search(run, translation, replace(options, seed=seed), None, options.bound),
        poll,
        run.interrupt,
    )
    return translation.stated_layout(run.best) if run.best else None, run


def _has_counts(instance: Instance, layout: Layout) -> bool:
    count = instance.facilities["count"]
    opened = np.bincount(layout.types, minlength=len(count))
    return bool(((opened <= count) & ((opened == count) | is_optional(instance))).all())
