"""Make the tables of a plan with periods or scenarios, under the names that programs know."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.errors import InputError
from dsl.rules.audit import COST_PARTS, Cost, limits_used
from irs._io.plans.plan import PlanRecord
from irs._report.figures.flows import Table
from irs._report.figures.measures import known, ratios
from irs._report.figures.timeline import TimelineReport
from irs._report.figures.view import View, emission_column, travel_columns


def table_of(result: PlanRecord, make: Callable[[View], Table]) -> Table:
    """Return a table of an ordinary plan, or that table for all the cases of a plan that has some."""
    return of_every_case(TimelineReport(result), make) if result.cases else make(View(result))


def report_with(result: PlanRecord, *keys: str) -> TimelineReport:
    """Return the figures of a plan whose cases have a "period", or a "scenario", as the keys say. Refuse any other."""
    if not result.facilities and not result.assignment:
        raise InputError(f"there is no plan to show: the status is {result.status}")
    if not result.cases or result.cases[0].case_ids.keys().isdisjoint(keys):
        raise InputError("this plan has " + " and ".join(f"no {key}s" for key in keys))
    return TimelineReport(result)


def of_every_case(report: TimelineReport, make: Callable[[View], Table]) -> Table:
    """Put the cases' tables one under another, with columns for the period and the scenario in front."""
    return stacked([case.ids for case in report.cases], list(map(make, report.views)))


def stacked(labels: Sequence[Any], tables: Sequence[Table]) -> Table:
    """Put tables one under another. Each has a mapping of `labels`, which become the first columns of its rows."""
    names = dict.fromkeys(name for table in (*labels, *tables) for name in table)
    whole: Table = {name: [] for name in names}
    for own, table in zip(labels, tables, strict=True):
        size = len(next(iter(table.values()), ()))
        for name, cells in whole.items():
            cells += table[name] if name in table else [own.get(name)] * size
    return whole


def case_table(report: TimelineReport) -> Table:
    """Return a row for each case, with one year's cost and service."""
    views, horizon = report.views, report.horizon
    table: Table = {key: [case.ids[key] for case in report.cases] for key in report.cases[0].ids}
    table["probability"] = [float(horizon.probability[case.scenario]) for case in report.cases]
    table["weight"] = [case.weight for case in report.cases]
    table["facilities"] = [len(view.ids) for view in views]
    table |= _cost_columns([view.cost for view in views]) | _service_by_case(report)
    if today := report.today:
        costs = np.where(today.is_priced.ravel(), [case.cost.total for case in today.cases], np.nan)
        table |= {"today_total": known(costs), "today_unserved_demand": today.unserved.tolist()}
    return table


def timeline_table(report: TimelineReport) -> Table:
    """Return a row for each period, with its changes, its cash flow and its service."""
    horizon, cash, ids = report.horizon, report.cash, np.array(report.ids, object)
    yearly = _cost_columns(cash.yearly)
    table: Table = {
        "period": list(horizon.periods),
        "start": horizon.start.tolist(),
        "length": horizon.length.tolist(),
        "facilities": report.is_open.sum(axis=1).tolist(),
        "opened": [", ".join(ids[own]) for own in report.opens],
        "closed": [", ".join(ids[own]) for own in report.closes],
        "bought": [machine_mix(report, own.sum(axis=0)) for own in report.bought],
        **{f"yearly_{part}": cells for part, cells in yearly.items()},
        "running_cost": cash.running.tolist(),
        "one_off_cost": [cost.one_off for cost in cash.invested],
        "machine_cost": [cost.machines for cost in cash.invested],
        "investment": cash.investment.tolist(),
        "discount": horizon.discount.tolist(),
        "present_value": cash.present.tolist(),
    }
    for decided in report.timeline.decisions(report.instance):
        for use in limits_used(report.instance, decided):
            table.setdefault(f"{use.setting}_used", []).append(use.used / use.limit if use.limit else None)
    periods = list(map(report.in_period, range(len(horizon.periods))))
    table |= service_of(report, periods, horizon.probability)
    if today := report.today:
        is_priced = today.is_priced.all(axis=1)
        table |= {
            "today_yearly_total": known(np.where(is_priced, [cost.total for cost in today.cash.yearly], np.nan)),
            "today_unserved_demand": (today.unserved.reshape(len(periods), -1) @ today.cash.weights).tolist(),
            "today_present_value": known(np.where(is_priced, today.cash.present, np.nan)),
            "saving": known(today.saving.by_period),
            "cumulative_saving": known(today.saving.cumulative),
        }
    return table


def scenario_table(report: TimelineReport) -> Table:
    """Return a row for each scenario, with its cost over all the periods, and its service in a mean year."""
    horizon, numbers = report.horizon, range(len(report.horizon.scenarios))
    table: Table = {"scenario": list(horizon.scenarios), "probability": horizon.probability.tolist()}
    table |= _cost_columns(report.cash.by_scenario)
    if report.is_worst_case:
        table["decides"] = [k == report.cash.dearest for k in numbers]
    table |= service_of(report, list(map(report.in_scenario, numbers)), horizon.length)
    if today := report.today:
        costs = np.where(today.is_priced.all(axis=0), [cost.total for cost in today.cash.by_scenario], np.nan)
        table |= {"today_total": known(costs), "saving": known(costs - table["total"])}
    return table


def utilisation_table(report: TimelineReport) -> Table:
    """Return a row for each facility in each period in which it is open: its expected load, and the range."""
    horizon, machines, tables = report.horizon, report.instance.machines, []
    for period, is_open in enumerate(report.is_open):
        cases, rows = report.in_period(period), np.flatnonzero(is_open)
        loads, capacity = np.zeros((len(cases), len(is_open))), np.zeros(len(is_open))
        for scenario, case in enumerate(cases):
            loads[scenario, report.numbers[case]] = report.views[case].plan.loads
        capacity[report.numbers[cases[0]]] = report.views[cases[0]].plan.terms.capacity
        spread = {"": horizon.probability @ loads[:, rows]}
        if horizon.has_scenarios:
            spread |= {"least_": loads[:, rows].min(axis=0), "most_": loads[:, rows].max(axis=0)}
        table: Table = {"id": [report.ids[k] for k in rows.tolist()], "name": [report.names[k] for k in rows]}
        table |= {f"{which}load": load.tolist() for which, load in spread.items()}
        table["capacity"] = known(np.where(np.isinf(capacity), np.nan, capacity)[rows])
        table |= {f"{which}utilisation": ratios(load, capacity[rows]) for which, load in spread.items()}
        if machines is not None:
            installed = report.machines[period, rows] @ machines["capacity"]
            table["machines"] = [machine_mix(report, mix) for mix in report.machines[period, rows]]
            table["bought"] = [machine_mix(report, mix) for mix in report.bought[period, rows]]
            table["installed"] = installed.tolist()
            table |= {f"{which}machine_utilisation": ratios(load, installed) for which, load in spread.items()}
        tables.append(table)
    return stacked([{"period": name} if horizon.has_periods else {} for name in horizon.periods], tables)


def machine_mix(report: TimelineReport, counts: Ints) -> str:
    """Write a number of machines of each type, as in "2 x large, 1 x small"."""
    names = () if report.instance.machines is None else report.instance.machines["id"]
    return ", ".join(f"{count} x {name}" for name, count in zip(names, counts, strict=True) if count)


def service_of(report: TimelineReport, groups: Sequence[Sequence[int]], weights: Floats) -> Table:
    """Sum up the service in each group of cases: amounts and means by these weights, and the worst of the rest."""
    rows = np.array(groups)
    columns = {name: np.array(cells, float)[rows] for name, cells in _service_by_case(report).items()}
    served = (columns["demand"] - columns["unserved_demand"]) * weights
    served[served.sum(axis=1) <= 0] = weights
    found = {}
    for name, values in columns.items():
        if name.startswith("greatest_"):
            found[name] = np.fmax.reduce(values, axis=1)
        elif name.startswith("service_"):
            found[name] = values.min(axis=1)
        elif name.startswith("mean_"):
            found[name] = np.where(served > 0, values * served, 0).sum(axis=1) / served.sum(axis=1)
        else:
            found[name] = values @ weights / weights.sum()
    found["unserved_share"] = found["unserved_demand"] / np.where(found["demand"] > 0, found["demand"], 1)
    return {name: known(values) for name, values in found.items()}


def _service_by_case(report: TimelineReport) -> Table:
    views = report.views
    return {
        "demand": [float(view.demand.sum()) for view in views],
        "unserved_demand": [view.unserved_demand for view in views],
        "unserved_share": [view.unserved_share for view in views],
        **travel_columns(views),
        **emission_column(views),
        **{f"service_{k + 1}": [view.service[k][1] for view in views] for k in range(len(views[0].service))},
    }


def _cost_columns(costs: Sequence[Cost]) -> Table:
    return {part: [getattr(cost, part) for cost in costs] for part in ("total", *COST_PARTS)}
