"""The periods and scenarios of a study, and what must hold between them and the other tables."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from dsl.arrays import Flags, Floats, Ints
from dsl.derivation.demands import groups as numbered_groups
from dsl.doubts import Notice, no_effect
from dsl.errors import ConflictError, InputError, Place, figure, listing, quote
from dsl.schema.declarations import MAX_CASES, MAX_MAGNITUDE
from dsl.schema.ids import match_ids
from dsl.schema.table import Table

EVERY = -1  # in place of the number of a period, a scenario or a group, for a row that names none
MOST_CASE_CUSTOMERS, MOST_CASE_ROWS = 20_000_000, 60_000_000  # in all cases together; the rows are those of `demands`

Locate = Callable[[int, str], Place]


@dataclass(frozen=True)
class CaseRows:
    """The period and the scenario that each row of a table is for. Either may be `EVERY`."""

    period: Ints
    scenario: Ints

    def count_in(self, period: int, scenario: int) -> Flags:
        """Tell which rows count in this case."""
        return np.isin(self.period, (EVERY, period)) & np.isin(self.scenario, (EVERY, scenario))


@dataclass(frozen=True)
class Horizon:
    """The periods and the scenarios. A study that lacks either table has one of them, whose id is None."""

    periods: tuple[str | None, ...]
    scenarios: tuple[str | None, ...]
    length: Floats  # of each period, in years
    start: Floats  # of each period, in years from the start of the first
    discount: Floats  # the factor on all of each period's costs
    probability: Floats  # of each scenario; they add up to one
    demand_factor: Floats  # periods x scenarios
    transport_factor: Floats  # of each scenario
    type_earliest: Ints  # the first period in which each type of facility may be open, or if it exists be closed
    site_earliest: Ints  # the first period in which each site may hold a facility
    demand_rows: CaseRows | None  # None if every row of `demands` counts in every case
    forecast_rows: CaseRows | None

    @property
    def has_periods(self) -> bool:
        return self.periods[0] is not None

    @property
    def has_scenarios(self) -> bool:
        return self.scenarios[0] is not None

    @property
    def year_weight(self) -> Floats:
        """Return how much a year's running cost in each period counts in a scenario's total."""
        return self.discount * self.length

    @property
    def final_case(self) -> int:
        """Return the number of the case that has the last period in the likeliest scenario."""
        return (len(self.periods) - 1) * len(self.scenarios) + int(self.probability.argmax())

    def earliest(self, types: Ints, sites: Ints) -> Ints:
        """Return the first period in which each facility may open, or if it exists close. A site of -1 is none."""
        return np.asarray(np.maximum(self.type_earliest[types], np.append(self.site_earliest, 0)[sites]))


def horizon_in(study: Mapping[str, Any], locate_demands: Locate | None) -> Horizon | None:
    """Return the horizon of a study, or None if it has neither periods nor scenarios."""
    demand_rows, forecast_rows = _case_rows(study, "demands", locate_demands), _case_rows(study, "forecast", None)
    type_earliest, site_earliest = (
        _numbers(study, name, "earliest", "periods", None) for name in ("facilities", "sites")
    )
    periods, scenarios = study["periods"], study["scenarios"]
    if periods is None and scenarios is None:
        if study["forecast"] is not None:
            raise ConflictError("forecast", "forecast needs periods or scenarios", "add a table of either")
        return None
    _refuse_conflicts(study)
    length, probability = _column(periods, "length"), _column(scenarios, "probability")
    start = np.cumsum(length) - length
    _refuse_overflow(study, start[-1])
    grown = (1 + np.asarray(scenarios.get("growth", 0) if scenarios else 0)) ** start[:, None]
    horizon = Horizon(
        periods=(None,) if periods is None else tuple(periods["id"]),
        scenarios=(None,) if scenarios is None else tuple(scenarios["id"]),
        length=length,
        start=start,
        discount=(1 + study["discount_rate"]) ** -start,
        probability=probability / probability.sum(),
        demand_factor=np.outer(_column(periods, "demand_factor"), _column(scenarios, "demand_factor")) * grown,
        transport_factor=_column(scenarios, "transport_factor"),
        type_earliest=type_earliest.clip(0),
        site_earliest=site_earliest.clip(0),
        demand_rows=demand_rows,
        forecast_rows=forecast_rows,
    )
    _refuse_repeated_forecasts(study["forecast"], forecast_rows)
    _refuse_size(study, horizon)
    return horizon


def customer_factors(study: Mapping[str, Any], horizon: Horizon, period: int, scenario: int) -> Floats:
    """Return the factor on each customer's demand in one case: the case's own, its growth and its forecast."""
    groups, by_group = forecast_factors(study["forecast"], horizon, period, scenario)
    grown = (1 + _growth(study)) ** horizon.start[period] * horizon.demand_factor[period, scenario]
    return np.asarray(grown * (by_group[_groups_of(study["customers"], groups)] if groups else by_group[EVERY]))


def forecast_factors(forecast: Table | None, horizon: Horizon, period: int, scenario: int) -> tuple[list[str], Floats]:
    """Return the groups that a forecast names, and its factor on each in one case, followed by that on all others."""
    if forecast is None:
        return [], np.ones(1)
    rows = horizon.forecast_rows.count_in(period, scenario) if horizon.forecast_rows else np.ones(forecast.rows, bool)
    groups = list(dict.fromkeys(filter(None, forecast.get("group", ()))))
    factors = np.ones(len(groups) + 1)
    np.multiply.at(factors, _groups_of(forecast, groups)[rows], forecast["demand_factor"][rows])
    factors[:EVERY] *= factors[EVERY]  # a row that names no group is for every group
    return groups, factors


def varies_demand(study: Mapping[str, Any]) -> bool:
    """Tell whether a case may have another demand than the one that the customers state."""
    horizon: Horizon | None = study["_horizon"]
    if horizon is None:
        return False
    has_factors = (horizon.demand_factor != 1).any() or (horizon.start.any() and _growth(study).any())
    return bool(has_factors or horizon.demand_rows is not None or study["forecast"] is not None)


def with_first_demands(study: Mapping[str, Any], horizon: Horizon | None) -> Table:
    """Return the customers with the demand of the first case's rows, as a sum over all the cases would mean nothing."""
    customers: Table = study["customers"]
    if horizon is None or horizon.demand_rows is None:
        return customers
    lines, counted = study["_lines"], horizon.demand_rows.count_in(0, 0)
    amounts = {"demand": study["demands"]["demand"], "weight": lines.row_weight}
    customer = lines.customer[lines.row_line]
    return customers.with_values(
        {name: np.bincount(customer, cells * counted, customers.rows) for name, cells in amounts.items()}
    )


def idle_in_horizon(study: Mapping[str, Any]) -> Iterator[Notice]:
    """Yield a warning for each setting or column of the horizon that has no effect, and for each empty case."""
    horizon: Horizon | None = study["_horizon"]
    if study["periods"] is None or study["periods"].rows == 1:
        why = "there are no periods" if study["periods"] is None else "there is only one period"
        if study["discount_rate"]:
            yield no_effect("discount_rate", f"discount_rate has no effect, as {why}")
        if _growth(study).any():
            yield no_effect("growth", f"the customers' growth has no effect, as {why}")
        if "growth" in (study["scenarios"] or ()):
            yield no_effect("growth", f"the scenarios' growth has no effect, as {why}")
    if horizon is not None:
        yield from _unread_names(study, horizon)
    if study["objective"] == "worst_case" and study["scenarios"] is None:
        yield no_effect("objective", "objective = worst_case is the same as cost, as there are no scenarios")
    if horizon is None or (rows := horizon.demand_rows) is None:
        return
    for name, ids, named in (("period", horizon.periods, rows.period), ("scenario", horizon.scenarios, rows.scenario)):
        if EVERY not in named and len(empty := np.delete(np.array(ids, object), named)):
            finding = f"no row of demands counts in the {name} {listing(empty, 8)}, so there is no demand then"
            yield Notice("case_without_demand", "", finding, "demands")


def _unread_names(study: Mapping[str, Any], horizon: Horizon) -> Iterator[Notice]:
    """Yield a warning if the id of a period or of a scenario says something that its numbers do not."""
    years = [int(name) for name in horizon.periods if name and re.fullmatch(r"(19|20)\d\d", name)]
    if len(years) == len(horizon.periods):
        for k in np.flatnonzero(np.diff(years) != horizon.length[:-1])[:1]:
            finding = f"the period {years[k]} has the length {figure(horizon.length[k])}, yet {years[k + 1]} is next"
            yield Notice("period_lengths", "", finding, "periods")
    tables = [study[name] for name in ("demands", "forecast") if study[name] is not None]
    if horizon.has_scenarios and not any("scenario" in table for table in tables):
        numbers = [cells for name, cells in study["scenarios"].items() if name not in ("id", "probability")]
        group, first = numbered_groups(list(zip(*numbers, strict=True)))
        for k in np.flatnonzero(first[group] != np.arange(len(group)))[:1]:
            alike = listing([horizon.scenarios[first[group[k]]], horizon.scenarios[k]])
            finding = f"the scenarios {alike} differ only in name; give them a demand_factor or a transport_factor"
            yield Notice("equal_scenarios", "", finding, "scenarios")


def _growth(study: Mapping[str, Any]) -> Floats:
    """Return each customer's yearly growth, which is its own or else the setting."""
    own = study["customers"].get("growth", np.full(study["customers"].rows, np.nan))
    return np.asarray(np.where(np.isnan(own), study["growth"], own))


def _column(table: Table | None, name: str) -> Floats:
    """Return a column of `periods` or `scenarios`. Without the table there is one row, which has 1 in each."""
    return np.ones(1) if table is None else table[name]


def _groups_of(table: Table, groups: list[str]) -> Ints:
    """Return the position among the groups of each row's own, or -1."""
    if "group" not in table:
        return np.full(table.rows, EVERY)
    return match_ids([one or "" for one in table["group"].tolist()], groups)


def _case_rows(study: Mapping[str, Any], name: str, locate: Locate | None) -> CaseRows | None:
    if not {"period", "scenario"} & set(study[name] or ()):
        return None
    return CaseRows(*(_numbers(study, name, column, f"{column}s", locate) for column in ("period", "scenario")))


def _numbers(study: Mapping[str, Any], name: str, column: str, listed_in: str, locate: Locate | None) -> Ints:
    """Return the row of `periods` or `scenarios` that each cell of a column names, or `EVERY` for a blank cell."""
    table, listed = study[name], study[listed_in]
    numbers = np.full(0 if table is None else table.rows, EVERY)
    if table is None or column not in table:
        return numbers
    rows = np.flatnonzero(table[column].astype(bool))
    cells = table[column][rows].tolist()
    if listed is None:
        message = f"{name} has a column {column}, and there is no table of {listed_in}"
        raise ConflictError(name, message, f"add {listed_in} with the ids {listing(dict.fromkeys(cells), 8)}")
    numbers[rows] = found = match_ids(cells, listed["id"].tolist())
    for k in np.flatnonzero(found < 0):
        message = f"row {rows[k] + 1} of {name} has the {column} {quote(cells[k])}, which is not among the {listed_in}"
        hint = f"the {listed_in} are {listing(listed['id'], 12)}"
        raise InputError(message, locate(int(rows[k]), column), hint) if locate else ConflictError(name, message, hint)
    return numbers


def _refuse_conflicts(study: Mapping[str, Any]) -> None:
    periods, scenarios = study["periods"], study["scenarios"]
    if periods is not None and study["years"] is not None:
        message = "years cannot be used with periods: an opening or a closing is paid for in the period that has it"
        raise ConflictError("years", message, "leave years out")
    if periods is not None and re.search(r"(?i)month|week|day|quarter", study["period"] or ""):
        message = f"with periods, demand and running costs are for a year, and period is {quote(study['period'])}"
        raise ConflictError("period", message, "give yearly figures, and a length of 0.25 to a period of a quarter")
    if scenarios is not None and not scenarios["probability"].any():
        raise ConflictError("scenarios", "every scenario's probability is 0")


def _refuse_size(study: Mapping[str, Any], horizon: Horizon) -> None:
    name, periods, scenarios = "periods" if horizon.has_periods else "scenarios", horizon.periods, horizon.scenarios
    cases, customers = len(periods) * len(scenarios), study["customers"].rows
    if cases > MAX_CASES:
        message = f"periods x scenarios make {cases:,} cases, over the limit of {MAX_CASES:,}"
        raise ConflictError(name, message, "merge the later years into longer periods, or use fewer scenarios")
    if cases * customers > MOST_CASE_CUSTOMERS:
        message = f"{cases:,} cases x {customers:,} customers are over the limit of {MOST_CASE_CUSTOMERS:,}"
        raise ConflictError(name, message, "use fewer periods or scenarios, or merge nearby customers")
    rows = 0 if study["demands"] is None else cases * study["demands"].rows
    if (own := horizon.demand_rows) is not None:
        rows = np.where(own.period == EVERY, len(periods), 1) @ np.where(own.scenario == EVERY, len(scenarios), 1)
    if rows > MOST_CASE_ROWS:
        message = f"the {cases:,} cases have {rows:,} rows of demands together, over the limit of {MOST_CASE_ROWS:,}"
        raise ConflictError(name, message, "use fewer periods or scenarios, or merge equal shipments into one row")


def _refuse_repeated_forecasts(forecast: Table | None, rows: CaseRows | None) -> None:
    """Refuse two rows for the same customers and cases, as both factors would apply."""
    if forecast is None:
        return
    blank = np.full(forecast.rows, EVERY)
    group = _groups_of(forecast, list(dict.fromkeys(filter(None, forecast.get("group", ())))))
    keys = zip(group, rows.period if rows else blank, rows.scenario if rows else blank, strict=True)
    first: dict[Any, int] = {}
    for row, key in enumerate(keys, 1):
        if first.setdefault(key, row) != row:
            message = f"rows {first[key]} and {row} of forecast are for the same group, period and scenario"
            raise ConflictError("forecast", message, "keep one")


def _refuse_overflow(study: Mapping[str, Any], years: float) -> None:
    of_scenarios = np.max((study["scenarios"] or {}).get("growth", 0), initial=0)
    fastest = (1 + _growth(study).max(initial=0)) * (1 + of_scenarios) - 1
    if years * np.log1p(fastest) > np.log(MAX_MAGNITUDE):
        message = f"growth of {figure(100 * fastest)}% for {figure(years)} years is too much to compute"
        raise ConflictError("periods", message, "give each period's length in years")
