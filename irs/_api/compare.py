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
from dsl.instance import Instance
from dsl.lowering.nodes import loads
from dsl.rules.audit import audit
from irs._api.outcome import repriced, result_of, unproved
from irs._api.result import Comparison, Result, load_result
from irs._io.plans.naming import numbered
from irs._io.plans.places import located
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
    if len(listed) == 1 and todays_layout(instance) is not None:
        names, listed = [TODAY, *names], [_today(instance), *listed]
    if not 2 <= len(listed) <= _MOST_PLANS:
        hint = "or one, if the customers have served_from: it is then set beside today" if len(listed) < 2 else ""
        raise InputError(f"a comparison takes 2 to {_MOST_PLANS} plans", hint=hint)
    return Comparison(tuple(names), tuple(priced(instance, *pair) for pair in zip(listed, names, strict=True)))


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


def priced(instance: Instance, plan: Any, name: str) -> Result:
    """Price a plan by the instance. Its proof may have been for other rules, so it is only kept as `run.solved_as`."""
    if means_today(plan):
        return _today(instance)
    if not isinstance(plan, Result | str | os.PathLike):
        raise InputError(f"a plan is a Result or the path of a saved one, not {type(plan).__name__}")
    result, source = (plan, name) if isinstance(plan, Result) else (load_result(plan), str(plan))
    guesses = tuple(note for note in result.notes if finding_of(note).level == "guess")
    result, violations = repriced_beside_saved(instance, replace(result, notes=guesses), source)
    if result.status == "optimal" or result.gap is not None:
        result = replace(result, run={**result.run, "solved_as": {"status": result.status, "gap": result.gap}})
    return unproved(result, not violations)


def repriced_beside_saved(instance: Instance, plan: Result, source: str) -> tuple[Result, list[str]]:
    """Reprice a plan. If its cost changes, `run.saved_cost` and `run.saved_demand` keep its earlier figures."""
    result, violations = repriced(instance, plan, source)
    assert result.cost is not None
    if plan.cost is None or math.isclose(plan.cost.total, result.cost.total, rel_tol=_SAME_COST):
        return result, violations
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
    """Return the network that `served_from` states, as a result."""
    if (layout := todays_layout(instance)) is None:
        hint = (
            'give the customers or the demands a column headed exactly served_from, or name it: served_from = "HEADER"'
        )
        raise InputError("the instance does not state today's network", hint=hint)
    found = audit(instance, layout)
    assert found.cost is not None
    result = replace(result_of(instance, layout, found.cost), run={"method": TODAY.lower()})
    return located(unproved(result, found.ok), instance)
