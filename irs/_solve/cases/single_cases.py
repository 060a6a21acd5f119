"""Look for a case that has no plan even by itself, with the engines for ordinary studies."""

from collections.abc import Callable
from typing import Any

from dsl.cases import cases_of
from dsl.instance import Instance, demands
from irs._solve.infeasibility.reasons import in_case
from irs._solve.runtime.run import Run

# Returns the reason why an ordinary instance has no plan, if so many iterations prove it. 0 stands for the quick tests.
Prover = Callable[[Instance, int, Run[Any]], str | None]

SEARCH_ITERATIONS = 16


def first_reason(instance: Instance, prover: Prover, iterations: int, run: Run[Any], every: bool = False) -> str | None:
    """Return the reason of the first case that is shown to fail.

    Unless `every` case is to be tested, none is taken to fail if the case of most demand does not.
    """
    cases = cases_of(instance)
    if not every and not prover(max(cases, key=lambda case: demands(case.instance).sum()).instance, iterations, run):
        return None
    for case in cases:
        if run.stop_reason == "interrupted":
            break
        if reason := prover(case.instance, iterations, run):
            return in_case(reason, **case.ids)
    return None
