"""Wrap the user's executor or Dask client, and check it before any job goes to it."""

import os
import pickle
import pkgutil
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from dsl.errors import InputError
from irs._solve.runtime.cancellation import Cancellation
from irs._version import VERSION

T = TypeVar("T")
R = TypeVar("R")

STOPPED = "the executor stopped working"


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Remote:
    """A `concurrent.futures` executor, and how many jobs it can do at once."""

    def __init__(self, executor: Executor, slots: int) -> None:
        self._executor, self.slots = executor, slots

    def submit(self, work: Callable[[T], R], job: T) -> Future[R]:
        return self._executor.submit(work, job)

    def announce(self, cancellation: Cancellation) -> None:
        cancellation.announce()


class Cluster(Remote):
    """Wrap a Dask client, after checking that its scheduler and workers have this version of IRS."""

    def __init__(self, client: Any) -> None:
        if not (slots := sum(client.nthreads().values())):
            raise InputError("the Dask cluster has no workers", hint="start some, or wait with client.wait_for_workers")
        super().__init__(client.get_executor(pure=False), slots)
        self._client = client
        try:
            version = client.run_on_scheduler(pkgutil.resolve_name, "irs:__version__")
        except (ImportError, AttributeError) as error:
            version = error
        _require_ours("the Dask scheduler", version)
        for address, version in sorted(client.run(pkgutil.resolve_name, "irs:__version__", on_error="return").items()):
            if not isinstance(version, OSError):  # one that has just gone is Dask's to replace
                _require_ours(f"the Dask worker at {address}", version)

    def submit(self, work: Callable[[T], R], job: T) -> Future[R]:
        """Send Dask only bytes: a worker that joined after the check would die of a task that it cannot unpickle."""
        return self._executor.submit(pickle.loads, pickle.dumps(_Sealed(pickle.dumps((work, job)))))

    def announce(self, cancellation: Cancellation) -> None:
        with suppress(OSError, RuntimeError):
            if self._client.status == "running":
                self._client.run(cancellation.announce, on_error="ignore")


@dataclass(frozen=True)
class _Sealed:
    """A pickled job that is done as it is unpickled, after a check of the worker's version."""

    call: bytes

    def __reduce__(self) -> tuple[Any, ...]:
        return _open, (VERSION, self.call)


def _open(version: str, call: bytes) -> Any:
    if version != VERSION:
        raise ImportError(f"it has IRS {VERSION}, and the job is for {version}")
    work, job = pickle.loads(call)
    return work(job)


def adopt(executor: Any) -> Remote:
    """Wrap the user's executor or Dask client."""
    if hasattr(executor, "get_executor") and hasattr(executor, "nthreads"):
        return Cluster(executor)
    if not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}")
    return Remote(executor, getattr(executor, "_max_workers", 0) or available_cores())


def breakdown(error: BaseException | None) -> str | None:
    """Say what is wrong with the executor, or return None if the error is the job's own."""
    if isinstance(error, ImportError):
        return f"a worker cannot run this version of IRS ({error})"
    lost = isinstance(error, BrokenExecutor | OSError) or type(error).__module__.startswith("distributed")
    return STOPPED if lost else None


def _require_ours(who: str, version: object) -> None:
    if version != VERSION:
        has = f"cannot import IRS ({version})" if isinstance(version, Exception) else f"has IRS {version}"
        hint = "install the same version on the scheduler and on every worker, and restart them"
        raise InputError(f"{who} {has}, and this is IRS {VERSION}", hint=hint)
