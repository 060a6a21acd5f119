"""Reporting the progress of a solve to the user's `on_progress`."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from dsl.instance import Instance
from irs._api.outcome import best_valid, with_bound
from irs._api.result import Result
from irs._io.plans.places import located
from irs._solve.outcome import Report, SolveSnapshot

OnProgress = Callable[["Progress"], object] | None


class _WithPlan:
    __slots__ = ("_find_plan",)  # apart from the fields, so that `vars`, `asdict` and copies hold only numbers

    @property
    def plan(self) -> Result | None:
        """Return the best plan so far, checked. It is built on first use, and is None in a copy of the progress."""
        find: Callable[[], Result | None] = getattr(self, "_find_plan", lambda: None)
        return find()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)


@dataclass(frozen=True)
class Progress(_WithPlan):
    """The state of a running solve. `cost` and `plan` are None until there is a feasible plan."""

    seconds: float
    iterations: int
    cost: float | None
    lower_bound: float | None
    gap: float | None
    greatest_distance: float | None = None  # is set while the search minimises the greatest distance


def with_plan(progress: Progress, find: Callable[[], Result | None]) -> Progress:
    """Return a copy of the progress whose `plan` is what `find` returns."""
    object.__setattr__(progress := replace(progress), "_find_plan", cache(find))
    return progress


def reporting_to(on_progress: OnProgress, instance: Instance) -> Report:
    """Return a function that passes each of the solver's snapshots on to `on_progress`."""
    if on_progress is None:
        return None

    def report(now: SolveSnapshot) -> None:
        progress = Progress(now.seconds, now.iterations, now.cost, now.lower_bound, now.gap, now.greatest_distance)
        on_progress(with_plan(progress, lambda: _plan_of(now, instance)))

    return report


def _plan_of(snapshot: SolveSnapshot, instance: Instance) -> Result | None:
    layout = snapshot.layout()
    if layout is None or (result := best_valid(instance, [layout])) is None:
        return None
    if instance.objective != "greatest_distance":
        result = with_bound(result, snapshot.lower_bound)
    return located(result, instance)


def converting(on_progress: OnProgress, convert: Callable[[Result], Result | None]) -> OnProgress:
    """Wrap `on_progress` for a search on a copy of the instance, so that it is told plans of the user's instance."""
    return on_progress and (lambda now: on_progress(with_plan(now, lambda: now.plan and convert(now.plan))))
