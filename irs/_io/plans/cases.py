"""Matching the cases of a saved plan with those of its instance."""

from dataclasses import replace
from typing import Any, TypeVar

from dsl.cases import cases_of
from dsl.findings import fault
from dsl.instance import Instance
from dsl.wording import case_in_words
from irs._io.plans.plan import PlanRecord

P = TypeVar("P", bound=PlanRecord)

_MOST_NAMED = 3


def in_order(instance: Instance, plan: P) -> tuple[list[P], list[str]]:
    """Return a plan's cases in the order of the instance's, and its faults. There are none unless all of them match."""
    wanted = [case_in_words(case.ids) for case in cases_of(instance)]
    if not wanted or not plan.cases:
        return [], [fault("no_cases" if wanted else "unexpected_cases")] if wanted or plan.cases else []
    given: dict[str, Any] = {}
    for case in plan.cases:
        if (name := case_in_words(case.case_ids)) in given or name not in wanted:
            kind = "case_repeated" if name in given else "case_unknown"
            return [], [fault(kind, case=name or "no period or scenario")]
        given[name] = case
    if missing := [name for name in wanted if name not in given]:
        more = [f"{len(missing) - _MOST_NAMED:,} more"] if len(missing) > _MOST_NAMED else []
        return [], [fault("cases_missing", cases="; ".join(missing[:_MOST_NAMED] + more))]
    cases = [given[name] for name in wanted]
    return cases, [] if _network(plan) == _network(cases[0]) else [fault("first_case_differs")]


def _network(plan: PlanRecord) -> object:
    """Return what a plan decides, without what merely follows from that."""
    return {one.id: replace(one, load=None, supply=None, near=None) for one in plan.facilities}, plan.assignment
