"""Run a search while the caller's thread reports progress, hears Ctrl-C and keeps the deadline."""

from collections.abc import Callable
from typing import Any

from irs._solve.runtime.run import Run
from irs._solve.runtime.threads import wait_for

_TICK_SECONDS, _REPORT_SECONDS = 0.05, 0.5  # between reports: after a change, and when nothing changes


def supervise(
    run: Run[Any], work: Callable[[], None], report: Callable[[], object], cancelled: Callable[[], bool]
) -> None:
    """Run `work` on a thread of its own, and call `report` now and then until it has ended."""
    told_at, told = -_REPORT_SECONDS, list[float | None]([None, None])

    def poll() -> None:
        nonlocal told_at, told
        if cancelled():
            run.interrupt()
        run.stopped()  # raises the kernels' stop flag at the deadline
        now = [(plan := run.incumbent) and plan.cost, run.lower_bound]
        wait = _TICK_SECONDS if now != told else _REPORT_SECONDS
        if run.elapsed - told_at >= wait and run.stop_reason != "interrupted":
            told_at, told = run.elapsed, now
            report()

    wait_for("irs-search", work, poll, run.interrupt)
