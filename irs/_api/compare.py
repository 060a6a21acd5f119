"""`compare`: plans side by side."""

import math
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from dsl.errors import InputError
from dsl.findings import finding_of
from dsl.instance import Instance, has_cases
from dsl.layout import Layout
from dsl.lowering.nodes import loads
from dsl.rules.audit import audit
from irs._analysis.cases import kept, todays_timeline
from irs._api.keeping import allocated_afresh, is_for_other_customers
from irs._api.outcome import repriced, result_of, unproved
from irs._api.result import Comparison, Result, load_result
from irs._io.plans.check import check
from irs._io.plans.naming import numbered
from irs._io.plans.places import located
from irs._solve.cases.today import todays_facilities
from irs._solve.today import TODAY, todays_layout

_MOST_PLANS = 100
_SAME_COST = 1e-6  # a smaller relative difference is rounding

Plan = Result | str | os.PathLike[str]


def compare(instance: Instance, *plans: Plan | Sequence[Plan] | Mapping[str, Plan]) -> Comparison:
    """Price plans by one instance, even those that break its rules, and compare each with the first.

    A plan is a `Result`, the path of a saved one, or the word "today" for the network that `served_from` states.
    They may also come in one list, or in a mapping from their names. A single plan is compared with today's.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"compare takes an Instance and then the plans, not {type(instance).__name__} first")
    together = len(plans) == 1 and isinstance(plans[0], Sequence | Mapping) and not isinstance(plans[0], str)
    given: Any = plans[0] if together else plans
    listed = list(given.values()) if isinstance(given, Mapping) else list(given)
    names = list(map(str, given)) if isinstance(given, Mapping) else _names(listed)
    if len(listed) == 1 and (todays_facilities if has_cases(instance) else todays_layout)(instance) is not None:
        names, listed = [TODAY, *names], [_today(instance), *listed]
    if not 2 <= len(listed) <= _MOST_PLANS:
        hint = "or one, if the customers have served_from: it is then set beside today" if len(listed) < 2 else ""
        raise InputError(f"a comparison takes 2 to {_MOST_PLANS} plans", hint=hint)
    results = (priced(instance, *pair, in_each_case=True) for pair in zip(listed, names, strict=True))
    return Comparison(tuple(names), tuple(results))


def means_today(plan: object) -> bool:
    """Tell whether a plan is the word "today", and no file has that name."""
    return isinstance(plan, str) and plan.lower() == TODAY.lower() and not Path(plan).is_file()


def _names(plans: list[Any]) -> list[str]:
    """Name each plan after its file's stem, or its whole path if two share a stem. Other plans get numbers."""
    paths = {k: Path(plan) for k, plan in enumerate(plans) if isinstance(plan, str | os.PathLike)}
    stems, names = Counter(path.stem for path in paths.values()), []
    for k, plan in enumerate(plans):
        name = f"Plan {k + 1}" if len(plans) > 1 else "Plan"
        if means_today(plan):
            name = TODAY
        elif k in paths:
            name = paths[k].stem if stems[paths[k].stem] == 1 else str(paths[k])
        names.append(f"{name} ({k + 1})" if name in names else name)
    return names


def priced(instance: Instance, plan: Any, name: str, in_each_case: bool = False) -> Result:
    """Price a plan by the instance. Its proof may have been for other rules, so it is only kept as `run.solved_as`.

    A plan for other customers or other cases keeps its facilities, and is allocated afresh. With `in_each_case`, so is
    any plan of a study with periods or scenarios.
    """
    if means_today(plan):
        return _today(instance)
    if not isinstance(plan, Result | str | os.PathLike):
        raise InputError(f"a plan is a Result or the path of a saved one, not {type(plan).__name__}")
    result, source = (plan, name) if isinstance(plan, Result) else (load_result(plan), str(plan))
    guesses = tuple(note for note in result.notes if finding_of(note).level == "guess")
    saved = replace(result, notes=guesses)
    if has_cases(instance):
        is_stale = in_each_case or not check(instance, saved).ok
    else:
        is_stale = is_for_other_customers(instance, saved)
    result, violations = (
        _reallocated(instance, saved, source) if is_stale else repriced_beside_saved(instance, saved, source)
    )
    if result.status == "optimal" or result.gap is not None:
        result = replace(result, run={**result.run, "solved_as": {"status": result.status, "gap": result.gap}})
    return unproved(result, not violations)


def _reallocated(instance: Instance, plan: Result, source: str) -> tuple[Result, list[str]]:
    """Return the best plan with a saved one's facilities, and the rules that it breaks."""
    layout, notes = allocated_afresh(instance, plan, source)
    result, violations = _checked(instance, layout)
    if plan.cost and result.cost and math.isclose(plan.cost.total, result.cost.total, rel_tol=_SAME_COST):
        result = replace(result, status=plan.status, gap=plan.gap)
    return replace(result, run=plan.run, notes=(*plan.notes, *notes, *result.notes)), violations


def _checked(instance: Instance, layout: Layout) -> tuple[Result, list[str]]:
    """Return a layout as a result that claims no bound, and the rules that it breaks."""
    found = audit(instance, layout)
    assert found.cost is not None
    return located(unproved(result_of(instance, layout, found.cost), found.ok), instance), found.violations


def repriced_beside_saved(instance: Instance, plan: Result, source: str) -> tuple[Result, list[str]]:
    """Reprice a plan. If its cost changes, `run.saved_cost` and `run.saved_demand` keep its earlier figures."""
    result, violations = repriced(instance, plan, source)
    assert result.cost is not None
    if plan.cost is None or math.isclose(plan.cost.total, result.cost.total, rel_tol=_SAME_COST):
        return result, violations
    if plan.cases:
        return replace(result, run={**result.run, "saved_cost": plan.cost.total}), violations
    saved_loads = [one.load for one in plan.facilities]
    transferred = math.fsum(flow["demand"] for flow in plan.transfer_flows or ())
    saved_demand = None if None in saved_loads else math.fsum(filter(None, saved_loads)) - transferred
    layout = numbered(instance, result)[0]
    assert layout is not None
    pairs = zip(result.facilities, loads(instance, layout).tolist(), strict=True)
    facilities = [replace(one, load=load) for one, load in pairs]
    run = {**result.run, "saved_cost": plan.cost.total, "saved_demand": saved_demand}
    return replace(result, facilities=facilities, run=run), violations


def _today(instance: Instance) -> Result:
    """Return the network that `served_from` states, as a result. With cases, its facilities are kept in each."""
    if has_cases(instance):
        timeline = todays_timeline(instance)
        layout = None if timeline is None else kept(instance, timeline)
    else:
        layout = todays_layout(instance)
    if layout is None:
        hint = (
            'give the customers or the demands a column headed exactly served_from, or name it: served_from = "HEADER"'
        )
        raise InputError("the instance does not state today's network", hint=hint)
    return replace(_checked(instance, layout)[0], run={"method": TODAY.lower()})
