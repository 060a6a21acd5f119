"""Converting each cost to the study's scale of money and to its period, and asking where that cannot be done."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from dsl.declarations import NUMBERS
from dsl.derivation.card import PRICES
from dsl.doubts import Doubt
from dsl.errors import figure
from dsl.schema.declarations import PAIRS
from dsl.schema.table import Table
from dsl.schema.units import PERIODS_A_YEAR, ColumnUnits, is_for_each, period_in, price_units_in
from irs._io.conversion.columns import ROLES, UnitColumn, headers_of, reading_with, tables_of
from irs._io.conversion.measures import Measures
from irs._io.conversion.money_scales import currencies_in, money_scale_in

_FREIGHT_PRICES = {"rates": PRICES, "demands": ("paid",), **dict.fromkeys(PAIRS, ("rate",))}
_RUNNING_COSTS = {"facilities": "fixed_cost", "sites": "fixed_cost", "machines": "cost", "distances": "cost"}
_WHOLE_COSTS = ("fixed_cost", "opening_cost", "closing_cost")  # each is for a whole facility
_EXACT_PERIODS = ("month", "quarter", "year")  # how many days or weeks are paid for in a year is a matter of contract


class MoneyConverter:
    """Converts the costs whose headers state a scale or a period that is not the study's."""

    def __init__(self, study: Mapping[str, Any], demand_period: str | None) -> None:
        currency = money_scale_in(study["currency"] or "")
        self._scale = currency.factor if currency and currency.is_certain else 1.0
        self._currency = study["currency"] or "whole money"
        self._stated_period = period_in(study["period"] or "") if study["periods"] is None else "year"
        self._demand_period = demand_period

    def converted(self, name: str, table: Table) -> Table:
        """Return the table with its costs converted, and with a remark or a doubt for each that needs one."""
        for column, header in headers_of(table).items():
            reading = reading_with(table, column)
            if column in table and _is_money(name, column) and reading and column not in reading.settled_costs:
                table = self._with_column_converted(UnitColumn(name, table, column, ColumnUnits()), header)
        return table

    def _with_column_converted(self, column: UnitColumn, header: str) -> Table:
        questions: list[tuple[str, str]] = []  # each is a finding and its remedy
        scale = self._scale_factor(column, header, questions)
        period = self._period_factor(column, header, questions)
        if column.name in _WHOLE_COSTS and is_for_each(header):
            _ask_about_price(column, header, questions)
        if scale == period == 1 and not questions:
            return column.table

        table = column.table.with_values({column.name: column.scaled(scale * period)})
        doubts = [column.doubt("units", finding, remedy) for finding, remedy in questions]
        readings = [
            replace(one, settled_costs=(*one.settled_costs, column.name)) if one is column.reading else one
            for one in table.source.readings
        ]
        warnings = (*table.source.warnings, *(one for one in doubts if isinstance(one, Doubt)))
        table.source = replace(table.source, readings=tuple(readings), warnings=warnings)
        changed = replace(column, table=table)
        if scale != 1:
            changed.remark(f"{column} is converted to {self._currency} (x {figure(scale)})")
        if period != 1:
            target = self._demand_period or self._stated_period
            changed.remark(f"{column} is converted to the cost of a {target} (x {figure(period)})")
        return table

    def _scale_factor(self, column: UnitColumn, header: str, questions: list[tuple[str, str]]) -> float:
        role = ROLES.get(column.table_name, {}).get(column.name)
        scale = money_scale_in(header, is_price=role is not None and role.is_price)
        if scale is None:
            return 1.0
        if scale.is_certain:
            return scale.factor / self._scale
        finding = f"{column} may be in units of {figure(scale.factor)}, and a guess takes its numbers as they stand"
        questions.append((finding, 'spell out the scale in its header, as "thousand EUR", "million EUR" or "cents"'))
        return 1.0

    def _period_factor(self, column: UnitColumn, header: str, questions: list[tuple[str, str]]) -> float:
        own = period_in(header) if _RUNNING_COSTS.get(column.table_name) == column.name else None
        target = self._demand_period or self._stated_period
        if own is None or (own == "year" and target is None):
            return 1.0
        if target is None:
            finding = f"{column} is for a {own}, and a guess takes the demand to be for a {own} too"
            remedy = (
                f"state the demand's period with period = year (--set period=year) or period = {own} "
                f"(--set period={own})"
            )
            questions.append((finding, remedy))
            return 1.0
        factor = PERIODS_A_YEAR[own] / PERIODS_A_YEAR[target]
        if own != target and not (own in _EXACT_PERIODS and target in _EXACT_PERIODS):
            finding = f"{column} is for a {own} and the demand for a {target}, and a guess multiplies it by"
            questions.append((f"{finding} {figure(factor)}", f"give the cost for a {target}"))
        elif self._stated_period not in (None, target):
            finding = f"the demand is for a {target} and period is {self._stated_period}"
            remedy = f"set period = {target} (--set period={target}), or give the demand for a {self._stated_period}"
            questions.append((f"{finding}, and a guess takes {column} for a {target}", remedy))
        return factor


def money_columns(study: Mapping[str, Any]) -> list[tuple[UnitColumn, str]]:
    """Return each column of money that was read under a header, with that header."""
    return [
        (UnitColumn(name, table, column, ColumnUnits()), header)
        for name, table in tables_of(study)
        for column, header in headers_of(table).items()
        if column in table and _is_money(name, column)
    ]


def ask_about_currencies(study: Mapping[str, Any], measures: Measures) -> None:
    """Ask about each column in another currency than the setting `currency` names, or else than the first column."""
    shared = currencies_in(study["currency"] or "")
    other = f"the setting currency is {study['currency']}"
    for column, header in money_columns(study):
        in_cells = column.reading.currencies.get(column.name, "") if column.reading else ""
        if not (own := currencies_in(header) or currencies_in(in_cells)):
            continue
        stated = f"{column} is in {' or '.join(sorted(own)).upper()}"
        if not shared:
            shared, other = own, f"{stated} in {column.place}"
        elif own & shared:
            shared &= own
        else:
            finding = f"{stated}, but {other}, and a guess counts one of each as the same money"
            measures.ask(column, "units", finding, "convert the amounts to one currency in the file")


def _is_money(table: str, column: str) -> bool:
    return column in NUMBERS[table] and (column.endswith("cost") or column in _FREIGHT_PRICES.get(table, ()))


def _ask_about_price(column: UnitColumn, header: str, questions: list[tuple[str, str]]) -> None:
    """Ask about the cost of a whole facility that is headed as a price for each unit, such as "Rent (EUR/m2)"."""
    units = price_units_in(header)
    if unit := units.quantity or units.length:
        finding = f"{column} is a price for each {unit}, and a guess takes it as the whole {column.name}"
        questions.append((finding, "multiply it by the size of each facility, or read it as the handling_cost"))
