"""What `on_progress` is told."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from irs._api.result import Result

OnProgress = Callable[["Progress"], object] | None


class _WithPlan:
    __slots__ = ("_find_plan",)  # apart from the fields, so that `vars`, `asdict` and copies hold only numbers

    @property
    def plan(self) -> Result | None:
        """The plan of that `cost`, checked. It is worked out when first asked for, and a copy does not have it."""
        find: Callable[[], Result | None] = getattr(self, "_find_plan", lambda: None)
        return find()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)


@dataclass(frozen=True)
class Progress(_WithPlan):
    """What `on_progress` is told. `cost` and `plan` are None until there is a feasible plan."""

    seconds: float
    iterations: int
    cost: float | None
    lower_bound: float | None
    gap: float | None
    greatest_distance: float | None = None  # while that is being shortened


def with_plan(progress: Progress, find: Callable[[], Result | None]) -> Progress:
    object.__setattr__(progress := replace(progress), "_find_plan", cache(find))
    return progress


def converting(on_progress: OnProgress, convert: Callable[[Result], Result | None]) -> OnProgress:
    """For a search on a copy of the instance: each plan is converted to one of the user's instance."""
    return on_progress and (lambda now: on_progress(with_plan(now, lambda: now.plan and convert(now.plan))))
