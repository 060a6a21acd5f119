"""Run jobs on local threads, on a concurrent.futures executor, or on a Dask cluster."""

from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import TypeVar

from irs._solve.runtime.cancellation import Cancellation
from irs._solve.runtime.remote import STOPPED, Remote, breakdown

T = TypeVar("T")
R = TypeVar("R")

_POLL_SECONDS = 0.05


class Workers:
    """Run jobs on the user's executor if there is one, and locally if there is none or it breaks."""

    def __init__(self, count: int, remote: Remote | None, on_break: Callable[[str], object]) -> None:
        self.count, self.remote, self._on_break = count, remote, on_break
        self._local = ThreadPoolExecutor(count, thread_name_prefix="irs")

    def run_all(
        self, away: Callable[[T], R], here: Callable[[T], R], jobs: Sequence[T], give_up: Callable[[], bool]
    ) -> list[R]:
        """Return the jobs' results in order. Remote workers call `away`, and local threads `here` for the rest."""
        results = dict(self.remotely(away, jobs, give_up))
        left = [number for number in range(len(jobs)) if number not in results]
        results.update(zip(left, self._local.map(here, [jobs[number] for number in left]), strict=True))
        return [results[number] for number in range(len(jobs))]

    def remotely(
        self,
        work: Callable[[T], R],
        jobs: Sequence[T],
        give_up: Callable[[], bool],
        cancellation: Cancellation | None = None,
    ) -> Generator[tuple[int, R], None, None]:
        """Yield each job's number and result as it ends, until all have, the executor breaks, or `give_up`.

        Jobs that are left then are cancelled; those already running hear of it through `cancellation`.
        """
        pending: dict[Future[R], int] = {}
        if (remote := self.remote) is None:
            return
        try:
            self._submit(remote, work, jobs, pending)
            while pending and not give_up():
                for future in wait(pending, _POLL_SECONDS, FIRST_COMPLETED).done:
                    number = pending.pop(future)
                    if why := STOPPED if future.cancelled() else breakdown(future.exception()):
                        self._fall_back(why)
                    else:
                        yield number, future.result()
        finally:
            running = [future for future in pending if not future.cancel()]
            if pending and cancellation:
                cancellation.mark_until_done(running)
                remote.announce(cancellation)

    def close(self) -> None:
        self._local.shutdown(cancel_futures=True)

    def _submit(self, remote: Remote, work: Callable[[T], R], jobs: Sequence[T], pending: dict[Future[R], int]) -> None:
        try:
            for number, job in enumerate(jobs):
                pending[remote.submit(work, job)] = number
        except Exception as error:
            if not (breakdown(error) or isinstance(error, RuntimeError)):  # the latter: it was shut down
                raise
            self._fall_back(STOPPED)

    def _fall_back(self, why: str) -> None:
        if self.remote is not None:
            self.remote = None
            self._on_break(f"{why}, so the rest ran on this machine")
