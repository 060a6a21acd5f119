"""Say what is proved of a plan, and how it was found, in the solver's terms."""

import math
from typing import TypeGuard

from irs._io.plans.plan import PlanRecord
from irs._report.figures.units import Units
from irs._report.text.grids import counted
from irs._solve.runtime.run import OPTIMAL_GAP

_WIDEST_GAP = 0.9999
_STOPS = {
    "time_limit": "at the time limit",
    "iterations": "at the iteration limit",
    "converged": "when the search stopped improving",
    "gap": "at the gap asked for",
    "optimal": "with proof",
    "solver_error": "on an error in the solver",
    "interrupted": "when interrupted",
}


def proof(result: PlanRecord, units: Units) -> str:
    """Say what is known of the plan's quality. A gap is rounded up, so that the sentence stays true."""
    if result.objective:
        quality, meaning = objective_quality(result, units)
        distance = _length(result.objective["value"], units)
        if quality.endswith("%"):
            distance += f", gap {quality}"
        words = f"Greatest distance {distance}; {meaning}."
        if says_something(result.gap):
            words += f" No plan that keeps to it is more than {gap_text(result.gap)} cheaper."
        return words
    if result.status == "optimal":
        return "Proved optimal."
    if result.gap is None:
        return ""
    if not says_something(result.gap):
        return "The lower bound is too weak to say how good the plan is."
    bound = units.words("cost", result.lower_bound)
    return f"No plan is more than {gap_text(result.gap)} cheaper (gap): the lower bound is {bound}."


def objective_quality(result: PlanRecord, units: Units) -> tuple[str, str]:
    """Return how good a plan's greatest distance is, as a word or a gap, and a clause that explains it."""
    assert result.objective is not None
    value, bound = result.objective["value"], result.objective["lower_bound"]
    if result.status == "optimal":
        return "Optimal", "proved: no plan has a shorter greatest distance"
    if not bound or not says_something(gap := 1 - bound / value):
        return "n/a", "nothing is proved of a shorter one"
    return gap_text(gap), f"no plan has a greatest distance below {_length(bound, units)}"


def stop_line(result: PlanRecord) -> str:
    """Say why and when the search stopped. Return nothing for a plan that no search has made."""
    run = result.run
    if result.stop_reason not in _STOPS or not all(
        isinstance(run.get(key), int | float) for key in ("seconds", "iterations")
    ):
        return ""
    effort = f"{run['seconds']:.1f} s, {counted(run['iterations'], 'iteration', 'iterations')}"
    return f"Stopped {_STOPS[result.stop_reason]}: {effort} of {run.get('method')}, seed {run.get('seed')}"


def says_something(gap: float | None) -> TypeGuard[float]:
    """Tell whether a gap is known and below 100%, and so worth showing."""
    return gap is not None and gap <= _WIDEST_GAP


def gap_text(gap: float | None) -> str:
    """Write a gap in per cent, rounded up unless it counts as closed."""
    if not says_something(gap):
        return "-"
    return f"{0 if gap <= OPTIMAL_GAP else math.ceil(round(gap * 1e4, 2)) / 1e4:.2%}"


def _length(value: float, units: Units) -> str:
    """Write a greatest distance that is the objective, which has more digits than other lengths."""
    return f"{value:,.6g} {units.distance}".strip()
