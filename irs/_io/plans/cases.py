"""Matching the cases of a saved plan with those of its instance."""

from dataclasses import replace
from typing import Any, TypeVar

from dsl.cases import cases_of
from dsl.findings import Finding, fault
from dsl.instance import Instance
from dsl.wording import case_in_words
from irs._io.plans.plan import Facility, PlanRecord

P = TypeVar("P", bound=PlanRecord)

_MOST_NAMED = 3


def in_order(instance: Instance, plan: P) -> tuple[list[P], list[str]]:
    """Return a plan's cases in the order of the instance's, and its faults. Return no cases unless all match."""
    wanted = {(case.ids.get("period"), case.ids.get("scenario")): case.ids for case in cases_of(instance)}
    if not wanted:
        return [], [fault("unexpected_cases")] if plan.cases else []
    if not plan.cases:
        return [], [fault("no_cases")]
    given: dict[tuple[str | None, str | None], Any] = {}
    for case in plan.cases:
        if (key := (case.period, case.scenario)) in given or key not in wanted:
            kind = "case_repeated" if key in given else "case_unknown"
            return [], [fault(kind, case=case_in_words(case.case_ids) or "no period or scenario")]
        given[key] = case
    if missing := [case_in_words(ids) for key, ids in wanted.items() if key not in given]:
        more = [f"{len(missing) - _MOST_NAMED:,} more"] if len(missing) > _MOST_NAMED else []
        return [], [fault("cases_missing", cases="; ".join(missing[:_MOST_NAMED] + more))]
    cases = [given[key] for key in wanted]
    is_repeated = _decided(plan) == _decided(cases[0]) and plan.assignment == cases[0].assignment
    return cases, [] if is_repeated else [fault("first_case_differs")]


def contradiction(plan: PlanRecord) -> str | None:
    """Return a sentence if a plan's cases disagree about its facilities, as after an edit of only some of them."""
    first_of_period: dict[str | None, PlanRecord] = {}
    first_seen: dict[str, Facility] = {}
    for case in plan.cases:
        first = first_of_period.setdefault(case.period, case)
        ours, theirs = _decided(case), _decided(first)
        if differing := [name for name in ours | theirs if ours.get(name) != theirs.get(name)]:
            found = Finding.of("scenarios_differ", ("scenarios",), facilities=differing, other=first.scenario)
            return str(found.within(**case.case_ids))
        for name, one in ours.items():
            if replace(first_seen.setdefault(name, one), machines=one.machines) != one:
                return str(Finding.of("facility_changed", ("periods",), facility=name).within(**case.case_ids))
    if plan.cases and _decided(plan) not in map(_decided, first_of_period.values()):
        return fault("first_case_differs")
    return None


def _decided(plan: PlanRecord) -> dict[str, Facility]:
    """Return a plan's facilities by their ids, without what merely follows from the flows or the positions."""
    return {one.id: replace(one, load=None, supply=None, near=None) for one in plan.facilities}
