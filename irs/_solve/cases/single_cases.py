"""Search single cases with the engines for ordinary studies, for one that has no plan even by itself."""

from collections.abc import Callable
from typing import Any

from dsl.cases import cases_of
from dsl.instance import Instance, demands
from dsl.layout import Layout
from irs._solve.infeasibility.reasons import in_case
from irs._solve.runtime.run import Run

# Searches an ordinary instance for so many iterations, of which 0 stands for the quick tests alone. It returns the
# first plan that it finds, or the reason why there is none if it proves that.
Prover = Callable[[Instance, int, Run[Any]], Layout | str | None]

SEARCH_ITERATIONS = 16


def busiest_case(instance: Instance) -> Instance:
    """Return the instance of the case that has the most demand."""
    return max((case.instance for case in cases_of(instance)), key=lambda one: demands(one).sum())


def first_reason(instance: Instance, prover: Prover, iterations: int, run: Run[Any], every: bool = False) -> str | None:
    """Return the reason of the first case that is shown to fail.

    Unless `every` case is to be tested, none is taken to fail if the case of most demand does not.
    """
    if not every and not isinstance(prover(busiest_case(instance), iterations, run), str):
        return None
    for case in cases_of(instance):
        if run.stop_reason == "interrupted":
            break
        if isinstance(reason := prover(case.instance, iterations, run), str):
            return in_case(reason, **case.ids)
    return None
