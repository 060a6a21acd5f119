"""Reading a saved plan, which may have been edited by hand."""

import json
import math
import os
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from dsl.declarations import checked_setting
from dsl.errors import InputError, Place, quote, suggestion
from dsl.findings import Finding, Sentence
from dsl.rules.audit import COST_PARTS, Cost
from dsl.schema.ids import id_text
from dsl.schema.values import as_float
from irs._io.plans.plan import PLAN_FORMAT, Facility, PlanRecord
from irs._io.tables.text import read_text

_STATUSES = ("optimal", "feasible", "infeasible", "unknown")
_KINDS: dict[type, str] = {dict: "an object", list: "a list", str: "text"}
_DROP_REGRET = 'delete "regret" from the file, or solve again'


def read_plan(path: str | os.PathLike[str]) -> PlanRecord:
    """Read a plan from a JSON file. Anything of the wrong type is an `InputError` that names the key."""
    text = read_text(Path(path)).text
    try:
        return _result(json.loads(text, object_pairs_hook=_without_repeats))
    except json.JSONDecodeError as error:
        place = Place(str(path), error.lineno, error.colno, 1, text.split("\n")[error.lineno - 1].rstrip("\r"))
        raise InputError(f"this is not a JSON plan: {error.msg.lower()}", place) from None
    except InputError as error:
        raise error.at(Place(str(path))) from None
    except (RecursionError, ValueError):
        raise InputError("this is not a JSON plan", Place(str(path))) from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        raise InputError(f"{quote(Counter(key for key, _ in pairs).most_common(1)[0][0])} is given twice")
    return mapping


def _typed(value: Any, kind: type, where: str) -> Any:
    if not isinstance(value, kind):
        raise InputError(f"{where} must be {_KINDS[kind]}" if value is not None else f"{where} is missing")
    return value


def _number(value: Any, where: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(as_float(value)):
        raise InputError(f"{where} must be a finite number, not {json.dumps(value)[:40]}")
    return value


def _maybe(mapping: dict[str, Any], key: str, where: str = "") -> float | None:
    return None if mapping.get(key) is None else _number(mapping[key], where + key)


def _id(value: Any, where: str) -> str:
    return id_text(value) if type(value) in (int, float) else str(_typed(value, str, where))


def _result(plan: Any) -> PlanRecord:
    _typed(plan, dict, "a plan")
    if (version := _number(plan.get("format", PLAN_FORMAT), "format")) > PLAN_FORMAT:
        message = f"format {version} is newer than this release, which reads format {PLAN_FORMAT}"
        raise InputError(message, hint="upgrade irs-weber")
    if (status := plan.get("status", "feasible")) not in _STATUSES:
        raise InputError(f"unknown status {quote(status)}", hint=suggestion(status, _STATUSES))
    facilities = _typed(plan.get("facilities"), list, "facilities")
    assignment = _typed(plan.get("assignment"), dict, "assignment")
    run = _typed(plan.get("run") or {}, dict, "run")
    history = _typed(run.pop("history", None) or [], list, "run.history")
    cases = tuple(_case(one, k) for k, one in enumerate(_typed(plan.get("cases") or [], list, "cases")))
    return PlanRecord(
        status=status,
        stop_reason=plan.get("stop_reason") and _typed(plan["stop_reason"], str, "stop_reason"),
        cost=None if plan.get("cost") is None else _cost(_typed(plan["cost"], dict, "cost")),
        emissions=_maybe(plan, "emissions"),
        lower_bound=_maybe(plan, "lower_bound"),
        gap=_maybe(plan, "gap"),
        facilities=[_facility(one, f"facilities[{k}]") for k, one in enumerate(facilities)],
        assignment={
            k: v if type(v) is str or v is None else _id(v, f"assignment[{quote(k)}]") for k, v in assignment.items()
        },
        flows=_flows(plan, "flows", ("customer", "facility")) or (),
        inbound_flows=_flows(plan, "inbound_flows", ("supplier", "facility")),
        transfer_flows=_flows(plan, "transfer_flows", ("from", "to")),
        demand_factor=checked_setting("demand_factor", plan.get("demand_factor", 1)),
        service=tuple(map(_band, _typed(plan.get("service") or [], list, "service"))),
        objective=None if plan.get("objective") is None else _objective(_typed(plan["objective"], dict, "objective")),
        run=run,
        reason=plan.get("reason") and _typed(plan["reason"], str, "reason"),
        notes=_notes(plan),
        history=tuple(map(_moment, history)),
        regret=None if plan.get("regret") is None else _regret(_typed(plan["regret"], dict, "regret"), cases),
        cases=cases,
    )


def _regret(regret: dict[str, Any], cases: tuple[PlanRecord, ...]) -> dict[str, Any] | None:
    """Read a plan's regret. Return None if it is for other scenarios than the cases have, as after an edit."""

    def names(given: Any, where: str) -> list[str]:
        return [_id(one, where) for one in _typed(given, list, where)]

    rows, mean, common = [], regret.get("mean"), regret.get("in_every_scenario")
    for k, row in enumerate(_typed(regret.get("scenarios"), list, "regret.scenarios")):
        _typed(row, dict, where := f"regret.scenarios[{k}]")
        costs = {key: _maybe(row, key, f"{where}.") for key in ("cost", "best_cost", "lower_bound", "regret")}
        compared = costs["best_cost"], costs["regret"]
        if compared != (None, None) or costs["lower_bound"] is not None:
            _require_difference(costs["cost"], *compared, f"{where}: cost, best_cost and regret do not add up")
        chosen: dict[str, Any] = {key: names(row.get(key), f"{where}.{key}") for key in ("shared", "others")}
        moved = _typed(row.get("rescheduled", {}), dict, f"{where}.rescheduled").items()
        chosen["rescheduled"] = {
            name: when if when is None else _id(when, f"{where}.rescheduled") for name, when in moved
        }
        rows.append({"scenario": _id(row.get("scenario"), f"{where}.scenario"), **costs, **chosen})
    if mean is not None:
        reason = _typed(mean, dict, "regret.mean").get("reason")
        mean = {key: _maybe(mean, key, "regret.mean.") for key in ("cost", "saving")}
        if mean["saving"] and mean["saving"] > (mean["cost"] or 0):
            raise InputError("regret.mean saves more than it costs", hint=_DROP_REGRET)
        mean["reason"] = reason and _typed(reason, str, "regret.mean.reason")
    if {row["scenario"] for row in rows} != {case.scenario for case in cases}:
        return None
    return {"scenarios": rows, "in_every_scenario": common and names(common, "regret.in_every_scenario"), "mean": mean}


def _require_difference(whole: float | None, part: float | None, rest: float | None, message: str) -> None:
    """Refuse amounts that are missing or negative, and parts that do not add up to the whole."""
    if whole is None or part is None or rest is None or min(part, rest) < 0:
        raise InputError(message, hint=_DROP_REGRET)
    if not math.isclose(whole, part + rest, rel_tol=1e-6):
        raise InputError(message, hint=_DROP_REGRET)


def _case(case: Any, number: int) -> PlanRecord:
    where = f"cases[{number}]"
    if _typed(case, dict, where).get("cases"):
        raise InputError(f"{where} has cases of its own")
    try:
        ids = {key: _id(case[key], key) for key in ("period", "scenario") if case.get(key) is not None}
        return replace(_result(case), period=ids.get("period"), scenario=ids.get("scenario"))
    except InputError as error:
        raise InputError(f"in {where}, {error.message}", hint=error.hint) from None


def _notes(plan: dict[str, Any]) -> tuple[str, ...]:
    """Read the notes, each with its record if "findings" has one that gives just that sentence."""
    notes = [_typed(note, str, "a note") for note in _typed(plan.get("notes") or [], list, "notes")]
    recorded = {}
    for record in _typed(plan.get("findings") or [], list, "findings"):
        # The sentences are what counts. A record from a later release, or one that was edited, is passed over.
        with suppress(AttributeError, ArithmeticError, KeyError, TypeError, ValueError):
            fields = {**record["subject"], **record["amounts"]}
            sentence = Sentence.of(Finding.of(record["kind"], tuple(record["settings"]), record["level"], **fields))
            recorded[str(sentence)] = sentence
    return tuple(recorded.get(note, note) for note in notes)


def _cost(cost: dict[str, Any]) -> Cost:
    parts = (_maybe(cost, part, "cost.") or 0.0 for part in COST_PARTS)
    return Cost(_number(cost.get("total"), "cost.total"), *parts)


def _objective(objective: dict[str, Any]) -> dict[str, Any]:
    return {
        "name": _typed(objective.get("name"), str, "objective.name"),
        "value": _number(objective.get("value"), "objective.value"),
        "lower_bound": _maybe(objective, "lower_bound", "objective."),
    }


def _flows(plan: dict[str, Any], key: str, ends: tuple[str, str]) -> tuple[dict[str, Any], ...] | None:
    if plan.get(key) is None:
        return None
    return tuple(_flow(one, f"{key}[{k}]", ends) for k, one in enumerate(_typed(plan[key], list, key)))


def _flow(flow: Any, where: str, ends: tuple[str, str]) -> dict[str, Any]:
    keys = list(ends)
    if _typed(flow, dict, where).get("product") is not None:
        keys.append("product")
    names = {key: _id(flow.get(key), f"{where}.{key}") for key in keys}
    return {**names, "demand": _number(flow.get("demand"), f"{where}.demand")}


def _band(band: Any) -> dict[str, Any]:
    numbers = {key: _maybe(_typed(band, dict, "a band of service"), key, "service.") for key in ("within", "share")}
    further = {"group": str, "times": int}
    return {
        **numbers,
        "of": _typed(band.get("of", "demand"), str, "service.of"),
        **{key: _typed(band[key], kind, f"service.{key}") for key, kind in further.items() if key in band},
        **({"minutes": _maybe(band, "minutes", "service.")} if "minutes" in band else {}),
        "reached": _maybe(band, "reached", "service."),
    }


def _moment(point: Any) -> tuple[float, float]:
    if len(_typed(point, list, "an entry of history")) != 2:
        raise InputError("an entry of history must be [seconds, cost]")
    return _number(point[0], "history"), _number(point[1], "history")


def _facility(one: Any, where: str) -> Facility:
    _typed(one, dict, where)
    machines = _typed(one.get("machines") or {}, dict, f"{where}.machines")
    supply = None if one.get("supply") is None else _typed(one["supply"], dict, f"{where}.supply")
    near = None if one.get("near") is None else _typed(one["near"], dict, f"{where}.near")
    if near:
        town = _typed(near.get("name"), str, f"{where}.near.name")
        near = {"name": town, "distance": _number(near.get("distance"), f"{where}.near.distance")}
    return Facility(
        near=near,
        supply=supply and {name: _number(load, f"{where}.supply.{name}") for name, load in supply.items()},
        id=_id(one.get("id"), f"{where}.id"),
        type=_id(one.get("type", ""), f"{where}.type"),
        tier=None if one.get("tier") is None else _id(one["tier"], f"{where}.tier"),
        site=None if one.get("site") is None else _id(one["site"], f"{where}.site"),
        machines={name: _number(count, f"{where}.machines.{name}") for name, count in machines.items()},
        **{key: _maybe(one, key, f"{where}.") for key in ("x", "y", "lat", "lon", "load")},
    )
