"""Asking where the demand is for one period, and the capacities or the costs are for another."""

from collections.abc import Mapping
from typing import Any

from dsl.schema.units import ColumnUnits, period_in
from irs._io.conversion.columns import UnitColumn, has_amounts, tables_of
from irs._io.conversion.measures import Measures
from irs._io.conversion.money import money_columns

_WELL_UNDER_A_YEAR = 300  # days


def ask_about_periods(study: Mapping[str, Any], columns: list[UnitColumn], measures: Measures) -> None:
    """Ask about each quantity whose period is not that of the demand's header, or else that of the setting `period`."""
    dated = [column for column in columns if column.units.period]
    demand = next((column for column in dated if column.name == "demand"), None)
    setting = period_in(study["period"] or "")
    if study["periods"] is not None and demand is not None and demand.units.period != "year":
        finding = f"{demand} is for a {demand.units.period}, yet with periods it is taken as that of a year"
        measures.ask(demand, "units", finding, "give the demand and the capacities for a year")
    for column in dated:
        own, remedy = column.units.period, "give both for the same period"
        if demand is not None:
            other, period = str(demand), demand.units.period
        elif measures.demand_period or not setting:
            other = "the demand" if measures.demand_period else str(dated[0])
            period = measures.demand_period or dated[0].units.period
        else:
            other, period = "the demand, by the setting period,", setting
            remedy = f"give it for a {setting}, or set period = {own} (--set period={own}) if the demand is for a {own}"
        if own != period:
            finding = f"{column} is for a {own} and {other} for a {period}, yet they are compared as they stand"
            measures.ask(column, "units", finding, remedy)


def ask_about_short_history(study: Mapping[str, Any], columns: list[UnitColumn], measures: Measures) -> None:
    """Ask about dated rows that cover well under a year, if they are set against a year's costs or capacities."""
    if study["demand_factor"] != 1 or measures.demand_period or (yearly := _for_a_year(study, columns)) is None:
        return
    for name, table in tables_of(study):
        days = next((one.days for one in table.source.readings if one.days), None)
        if name in ("customers", "demands") and days and days < _WELL_UNDER_A_YEAR:
            finding = f"the rows cover {days} days, but {yearly}, and a guess takes them as a whole year's demand"
            factor = f"{365 / days:.3g}"
            remedy = f"set demand_factor = {factor} (--demand-factor {factor}) to scale them to a year"
            measures.ask(UnitColumn(name, table, "demand", ColumnUnits()), "units", finding, remedy)


def _for_a_year(study: Mapping[str, Any], columns: list[UnitColumn]) -> str | None:
    """Return the words that say which cost or capacity is for a year, or None if none is known to be."""
    setting = period_in(study["period"] or "")
    if setting is None:
        yearly = [column for column in columns if column.units.period == "year"]
        yearly += [column for column, header in money_columns(study) if period_in(header) == "year"]
        if yearly:
            return f"{yearly[0]} is for a year"
    if setting == "year" or (setting is None and (study["years"], study["periods"]) != (None, None)):
        terms = ("fixed_cost", "opening_cost", "capacity", "min_load")
        if any(has_amounts(table, term) for _, table in tables_of(study) for term in terms):
            return "the costs and capacities are for a year"
    return None
