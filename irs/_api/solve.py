"""`solve`, for either objective."""

import os
import time
from collections.abc import Callable
from typing import Any

from dsl.instance import Instance
from irs._api.greatest_distance import least_greatest_distance, with_least_max_distance
from irs._api.least_cost import least_cost
from irs._api.progress import OnProgress
from irs._api.result import Result
from irs._solve.methods.options import Event, Options


def solve(
    instance: Instance,
    *,
    method: str | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    start: Result | str | os.PathLike[str] | None = None,
    bound: bool | None = None,
    gap: float | str | None = None,
    on_progress: OnProgress = None,
    executor: Any = None,
    strict: bool | None = None,
    constraints: Callable[[Any], Any] | None = None,
    cancel: Event | None = None,
    **paper: float | None,
) -> Result:
    """Find the cheapest plan that the limits allow. docs/python.md describes each argument.

    An argument overrides the instance's `solver` block. `paper` takes the parameters of irs1 and
    irs2: cn, pn, sn, t1, t2, t3, eps1 and eps2. Infeasibility is a status, not an exception, and
    Ctrl-C, or setting the event `cancel`, returns the best plan so far with the stop reason "interrupted".
    """
    began = time.monotonic()
    limits = {"time_limit": time_limit, "iterations": iterations, "gap": gap}
    how = {"method": method, "seed": seed, "threads": threads, "start": start, "bound": bound, "executor": executor}
    options = Options.of(instance, strict=strict, constraints=constraints, cancel=cancel, **limits, **how, **paper)
    return solve_with(instance, options, on_progress, began)


def solve_with(instance: Instance, options: Options, on_progress: OnProgress, began: float) -> Result:
    """Solve, with the time limit counted from the moment `began`."""
    search = least_cost if instance.objective == "cost" else least_greatest_distance
    result = search(instance, options, on_progress, began)
    if result.status == "infeasible" and instance.max_distance is not None:
        return with_least_max_distance(result, instance, options, began)
    return result
