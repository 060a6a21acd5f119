"""Decide which charts a plan with periods or scenarios has. The page and the pictures each draw them."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from dsl.rules.audit import COST_PARTS, Cost
from irs._report.figures import timeline_tables as tables
from irs._report.figures.flows import rows_of
from irs._report.figures.timeline import TimelineReport
from irs._report.figures.units import Kind, part_title
from irs._report.maps.colours import PALETTE

_TODAY_COLOUR = "#1c2733"
_MOST_LINES = 24  # of facilities; more would be a tangle, and the table has them all


class ChartSeries(NamedTuple):
    """A value for each label of a chart. The bars of one chart stand on each other."""

    name: str
    values: Sequence[float | None]
    colour: str
    shape: Literal["bars", "line", "dots"]


class TimelineChart(NamedTuple):
    """A chart with the periods, or the scenarios, along its foot."""

    title: str
    unit: str
    kind: Kind
    labels: Sequence[str | None]
    series: list[ChartSeries]


def charts(report: TimelineReport, colours: Mapping[str, int]) -> list[TimelineChart]:
    """Return the charts of the cost, the saving and the utilisation over time, and of the cost in each scenario."""
    horizon, units, found = report.horizon, report.units, []
    if len(horizon.periods) > 1:
        table = tables.timeline_table(report)
        series = _parts(report.cash.yearly) + _today(table.get("today_yearly_total", ()))
        title = "Expected running cost" if horizon.has_scenarios else "Running cost"
        if report.is_worst_case:
            title = "Running cost in the worst case"
        found.append(TimelineChart(title, units.label("cost"), "cost", horizon.periods, series))
        if any(table.get("cumulative_saving", ())):
            series = [ChartSeries("Saved so far", table["cumulative_saving"], PALETTE[2], "bars")]
            title = "Discounted saving so far, against today's network"
            found.append(TimelineChart(title, units.label("once"), "once", horizon.periods, series))
        elif series := _parts(report.cash.invested):
            found.append(TimelineChart("Investments", units.label("once"), "once", horizon.periods, series))
        found += _utilisation(report, colours)
        if any(table.get("emissions", ())):
            series = [ChartSeries("CO2", table["emissions"], PALETTE[10], "bars")]
            found.append(TimelineChart("CO2 in one year", "t", "tonnes", horizon.periods, series))
    if len(horizon.scenarios) > 1:
        today = _today(tables.scenario_table(report).get("today_total", ()))
        series = _parts(report.cash.by_scenario) + [one._replace(shape="dots") for one in today]
        title = "Discounted cost in each scenario" if horizon.has_periods else "Cost in each scenario"
        found.append(TimelineChart(title, units.label(report.total_kind), report.total_kind, horizon.scenarios, series))
    return [chart for chart in found if chart.series]


def _parts(costs: Sequence[Cost]) -> list[ChartSeries]:
    every = (
        ChartSeries(part_title(part), [getattr(cost, part) for cost in costs], PALETTE[k % len(PALETTE)], "bars")
        for k, part in enumerate(COST_PARTS)
    )
    return [series for series in every if any(series.values)]


def _today(costs: Sequence[float | None]) -> list[ChartSeries]:
    return [ChartSeries("Today's network", costs, _TODAY_COLOUR, "line")] if any(costs) else []


def _utilisation(report: TimelineReport, colours: Mapping[str, int]) -> list[TimelineChart]:
    periods, lines = report.horizon.periods, dict[str, dict[str, float]]()
    key, title = "utilisation", "utilisation"
    if report.instance.machines is not None:
        key, title = "machine_utilisation", "use of installed machines"
    for row in rows_of(tables.utilisation_table(report)):
        if row[key] is not None:
            lines.setdefault(row["name"], {})[row["period"]] = row[key]
    series = [
        ChartSeries(name, [own.get(str(period)) for period in periods], PALETTE[colours[name]], "line")
        for name, own in lines.items()
    ]
    title = f"Expected {title}" if report.horizon.has_scenarios else title.capitalize()
    return [TimelineChart(title, "", "share", periods, series)] if len(series) <= _MOST_LINES else []
