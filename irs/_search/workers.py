"""Where jobs run: on local threads, on a concurrent.futures executor, or on a Dask cluster."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ThreadPoolExecutor, wait
from typing import Any, TypeVar

from dsl.errors import InputError

T = TypeVar("T")
R = TypeVar("R")

_POLL_SECONDS = 0.05


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def adopt(executor: Any) -> tuple[Executor, int]:
    """The user's executor or Dask client as an Executor, and how many jobs it can do at once."""
    if hasattr(executor, "get_executor") and hasattr(executor, "nthreads"):
        slots = sum(executor.nthreads().values())
        return executor.get_executor(pure=False), slots or available_cores()
    if not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}")
    return executor, getattr(executor, "_max_workers", 0) or available_cores()


class Workers:
    """Runs jobs on the user's executor if there is one, and locally if there is none or it breaks."""

    def __init__(self, count: int, remote: Executor | None, on_break: Callable[[str], object]) -> None:
        self.count, self.remote, self._on_break = count, remote, on_break
        self._local = ThreadPoolExecutor(count, thread_name_prefix="irs")

    def as_completed(
        self, away: Callable[[T], R], here: Callable[[T], R], jobs: Iterable[T], give_up: Callable[[], bool]
    ) -> Iterator[tuple[int, R]]:
        """Yield each job's number and result. After `give_up`, distant jobs are no longer waited for."""
        pending: dict[Future[R], tuple[int, T, bool]] = {}

        def submit(number: int, job: T) -> None:
            try:
                future = self.remote.submit(away, job) if self.remote else self._local.submit(here, job)
            except BrokenExecutor:
                self._fall_back()
                future = self._local.submit(here, job)
            pending[future] = number, job, self.remote is not None

        try:
            for number, job in enumerate(jobs):
                submit(number, job)
            while pending and not (self.remote and give_up()):
                for future in wait(pending, _POLL_SECONDS, FIRST_COMPLETED).done:
                    number, job, distant = pending.pop(future)
                    if distant and (future.cancelled() or _is_lost(future.exception())):
                        self._fall_back()
                        submit(number, job)
                    else:
                        yield number, future.result()
        finally:
            for future in pending:
                future.cancel()

    def close(self) -> None:
        self._local.shutdown(cancel_futures=True)

    def _fall_back(self) -> None:
        if self.remote is not None:
            self.remote = None
            self._on_break("the executor stopped working, so the rest ran on this machine")


def _is_lost(error: BaseException | None) -> bool:
    """Whether the executor failed, and not the job."""
    return isinstance(error, BrokenExecutor | OSError) or type(error).__module__.startswith("distributed")
