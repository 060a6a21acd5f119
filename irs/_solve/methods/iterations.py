"""Counting iterations and deciding when to stop: what the loops of all methods share."""

from collections.abc import Callable
from dataclasses import dataclass

from irs._solve.runtime.run import Run
from irs._solve.runtime.scheduler import Scheduler


@dataclass(frozen=True)
class Iterations:
    run: Run
    scheduler: Scheduler
    until_stalled: bool  # the user set no limit

    def go_on(self, stalled: Callable[[], bool]) -> bool:
        """Whether to begin another. `stalled` is the method's own judgement that more look futile."""
        run = self.run
        if not run.stopped() and run.iterations == run.max_iterations:
            self.scheduler.finish()
            run.stop("iterations")
        elif not run.stopped() and self.until_stalled and stalled() and self.scheduler.finished():
            run.stop("converged")
        return not run.stopped()

    @property
    def on_last(self) -> bool:
        return self.run.iterations + 1 == self.run.max_iterations

    def count(self) -> None:
        """End an iteration, and give the exact steps their turn."""
        self.run.iterations += 1
        self.scheduler.keep_up()
