"""Runs a search while the caller's thread reports progress, hears Ctrl-C and keeps the deadline."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from irs._runtime.run import BaseRun
from irs._runtime.threads import wait_for

_TICK_SECONDS, _REPORT_SECONDS = 0.05, 0.5  # between reports: at least, and when nothing changes


@dataclass(frozen=True)
class Progress:
    """What `on_progress` is told. `cost` is None until there is a feasible plan."""

    seconds: float
    iterations: int
    cost: float | None
    lower_bound: float | None
    gap: float | None
    greatest_distance: float | None = None  # while that is being shortened


def supervise(run: BaseRun[Any], work: Callable[[], None], on_progress: Callable[[Progress], object] | None) -> None:
    """Return once the work has ended."""
    told = Progress(-_REPORT_SECONDS, 0, None, None, None)

    def poll() -> None:
        nonlocal told
        run.stopped()  # raises the kernels' stop flag at the deadline
        now = _progress_of(run)
        wait = _TICK_SECONDS if (now.cost, now.lower_bound) != (told.cost, told.lower_bound) else _REPORT_SECONDS
        if on_progress and now.seconds - told.seconds >= wait and run.stop_reason != "interrupted":
            on_progress(told := now)

    wait_for("irs-search", work, poll, run.interrupt)


def _progress_of(run: BaseRun[Any]) -> Progress:
    total, plan, bound = run.units.total, run.incumbent, run.lower_bound
    gap = None if plan is None or bound is None else run.gap
    return Progress(
        run.elapsed, run.iterations, total(plan.cost) if plan else None, None if bound is None else total(bound), gap
    )
