"""Converting each column that states a unit to the unit of the study, and saying so."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from dsl.arrays import Floats
from dsl.declarations import TABLES
from dsl.errors import ConflictError, figure, quote
from dsl.schema.declarations import PAIRS
from dsl.schema.default_weights import blanks_of, remember_blanks
from dsl.schema.table import Table
from dsl.schema.units import MASS, TIME, VEHICLES, ColumnUnits, Unit, conversion_factor, is_price_for_distance_alone
from irs._io.conversion.columns import (
    FREIGHT,
    LOAD,
    UnitColumn,
    columns_with_units,
    headers_of,
    tables_of,
)
from irs._io.conversion.emissions import with_emissions_converted
from irs._io.conversion.measures import Measures, measures_of
from irs._io.conversion.money import MoneyConverter, ask_about_currencies
from irs._io.conversion.periods import ask_about_periods, ask_about_short_history
from irs._io.conversion.vehicles import with_vehicles_settled

_FREIGHT_PRICES = {
    "rates": ("base", "rate"),
    "suppliers": ("cost",),
    "legs": ("cost",),
    **dict.fromkeys(PAIRS, ("cost", "rate")),
}


def in_study_units(study: Mapping[str, Any], earlier_period: str | None) -> tuple[dict[str, Any], Measures]:
    """Return the tables, converted or marked with their units, and the units of the study.

    In a copy of an instance, the demand is still for the `earlier_period` unless its new header names another.
    """
    columns = columns_with_units(study)
    measures = measures_of(study, columns)
    _refuse_vehicle_rates(study, measures)
    periods = (column.units.period for column in columns if column.name == "demand")
    measures.demand_period = next(filter(None, periods), earlier_period)
    ask_about_periods(study, columns, measures)
    ask_about_short_history(study, columns, measures)
    ask_about_currencies(study, measures)
    money = MoneyConverter(study, measures.demand_period)

    def converted(name: str, table: Any) -> Any:
        if isinstance(table, list):
            return [converted(name, one) for one in table]
        if not isinstance(table, Table):
            return table
        own = [column for column in columns if column.table is table and column.table_name == name]
        table = money.converted(name, _converted(name, table, own, measures))
        return with_emissions_converted(name, table, study, measures)

    tables = {name: converted(name, study[name]) for name in TABLES}
    return tables | {"rates": with_vehicles_settled(tables, measures)}, measures


def _refuse_vehicle_rates(study: Mapping[str, Any], measures: Measures) -> None:
    """Refuse a price for a distance alone, which is that of a vehicle, unless the demand counts vehicles."""
    for name, table in tables_of(study):
        for column, header in headers_of(table).items():
            is_alone = column in _FREIGHT_PRICES.get(name, ()) and is_price_for_distance_alone(header)
            counted = measures.units[LOAD if name in ("suppliers", "inbound_distances") else FREIGHT]
            is_whole_cost = (name, column) == ("distances", "cost")
            if is_alone and (is_whole_cost or counted != Unit(VEHICLES)):
                message = (
                    f"{quote(header)} in {name} is a price for a distance alone, so it is the price of a vehicle, "
                    "and cannot be multiplied by the weight"
                )
                hint = (
                    'divide it by what a vehicle carries and name both units in its header, as "Rate per t per km" or '
                    '"Rate per unit per mile"; or count the demand in vehicles, under a header such as "Truckloads"'
                )
                raise ConflictError(name, message, hint)


def _converted(name: str, table: Table, columns: list[UnitColumn], measures: Measures) -> Table:
    """Return the table in the study's units, with a remark in its reading for each column that has changed."""
    shares_unit = name in ("customers", "demands") and all(one.name != "demand" for one in columns)
    if shares_unit and measures.demand:  # the other of the two tables states it
        columns = [UnitColumn(name, table, "demand", ColumnUnits(measures.demand)), *columns]
    values: dict[str, Floats] = {}
    units, remarks = dict(table.source.units), {}
    for column in columns:
        factor, units[column.name] = _factor(column, measures)
        if factor != 1:
            values[column.name] = column.scaled(factor)
            before, after = (_in_words(one, column) for one in (column.units, units[column.name]))
            remarks[column.name] = f"{column} is converted from {before} to {after} (x {figure(factor)})"
        if name in PAIRS and column.name == "rate" and column.units.length:
            values["rate"] = values.get("rate", table["rate"]) * _lengths_of_lanes(column, columns)
            units["rate"] = replace(units["rate"], length=None)
            remarks["rate"] = f"{column} is converted to a price {_in_words(units['rate'], column)} for the whole lane"
    if shares_unit:
        remarks.pop("demand", None)
    if name == "customers":
        _convert_weights(table, values, units, measures)
    if not values and units == table.source.units:
        return table
    changed = table.with_values(values)
    changed.source = replace(table.source, units=units)
    for converted, remark in remarks.items():
        UnitColumn(name, changed, converted, units[converted]).remark(remark)
    return changed


def _factor(column: UnitColumn, measures: Measures) -> tuple[float, ColumnUnits]:
    """Return the factor on a column's numbers, and the units that they are then in."""
    factor, role, units = 1.0, column.role, column.units
    if units.quantity and role.quantity and (target := measures.units[role.quantity]):
        ratio = conversion_factor(measures.sized(units.quantity), target)
        if column.table_name == "products" and measures.demand and measures.demand.measures == MASS:
            finding = f"{column} is the weight of one unit of demand, yet the demand is in {measures.demand} already"
            remedy = "leave it out, as --products-read weight=1 does, if the demand is the weight"
            measures.ask(column, "units", f"{finding}; the two are multiplied", remedy)
        elif ratio is None:
            _ask_about_quantity(column, measures, target)
        else:
            factor, units = ratio, replace(units, quantity=target)
    if units.length and role.length and (target := measures.units[role.length]):
        ratio = conversion_factor(units.length, target)
        if units.length.measures != target.measures:
            raise _time_against_distance(column, target)
        if ratio is None:
            finding = f"{column} and the other times do not both name their unit, and are taken to be in the same"
            measures.ask(column, "units", finding, 'name the unit in both headers, as in "Time (min)"')
        else:
            factor, units = factor * ratio, replace(units, length=target)
    return float(f"{1 / factor:.15g}") if role.is_price else factor, units


def _ask_about_quantity(column: UnitColumn, measures: Measures, target: Unit) -> None:
    against = "demand" if column.role.quantity == LOAD else "weight"
    if against == "demand" and measures.demand is None and measures.has_own_weights:
        other = "it goes with the demand, which is not the weight"
    else:
        other = f"the {against} is in {target}"
    finding = f"{column} is {_in_words(ColumnUnits(column.units.quantity), column, 'in ')}, but {other}"
    remedy = (
        f"give both in one measure, or name the customers' column that is in {column.units.quantity} "
        f"as their {against} (--{against} HEADER)"
    )
    measures.ask(
        column, "units", f"{finding}; as these cannot be converted, its numbers are taken as they stand", remedy
    )


def _time_against_distance(column: UnitColumn, target: Unit) -> ConflictError:
    subject = f"{column} in {column.table_name}" if column.name in headers_of(column.table) else str(column)
    if target.measures == TIME:
        message = f"{subject} goes by distance ({column.units.length}), and the table of distances holds times"
        return ConflictError(column.table_name, message, "give both as times, or both as distances")
    message = f"{subject} goes by time, and the distances are in {target}"
    hint = "give both as distances, or list the times in a table of distances, as irs distances --minutes does"
    return ConflictError(column.table_name, message, hint)


def _lengths_of_lanes(rate: UnitColumn, columns: list[UnitColumn]) -> Floats:
    """Return the length of each lane in the unit that its rate names, as km for "EUR per t-km"."""
    lanes, unit = rate.table, rate.units.length
    assert unit is not None
    lengths = lanes.get("distance", np.full(lanes.rows, np.nan))
    listed = next((one.units.length for one in columns if one.name == "distance"), None)
    factor = conversion_factor(listed or Unit(unit.name), unit)
    if factor is None or (np.isnan(lengths) & ~np.isnan(lanes["rate"])).any():
        message = f"{rate} is a price for each {unit}, and {rate.table_name} does not list how many each lane has"
        raise ConflictError(rate.table_name, message, "add a column of distances, or give each rate for the whole lane")
    return np.asarray(lengths * factor)


def _convert_weights(
    table: Table, values: dict[str, Floats], units: dict[str, ColumnUnits], measures: Measures
) -> None:
    """Let the customers' weights that state no unit, or were left out, go with the converted demand."""
    if "demand" in values and "weight" not in units:
        factor = conversion_factor(measures.demand or Unit("kg"), units["demand"].quantity or Unit("kg"))
        values["weight"] = table["weight"] * (factor or 1)
    if values.keys() & {"demand", "weight"} and (blank := blanks_of(table["weight"])) is not None:
        values["weight"] = np.where(blank, values.get("demand", table["demand"]), values.get("weight", table["weight"]))
        remember_blanks(values["weight"], blank)
    if measures.has_own_weights:  # the products may be what states their unit
        units.setdefault("weight", ColumnUnits(measures.units[FREIGHT]))


def _in_words(units: ColumnUnits, column: UnitColumn, before_amount: str = "") -> str:
    stated = [str(unit) for unit in (units.quantity, units.length) if unit]
    if column.role.is_price:
        return " ".join(f"per {unit}" for unit in stated)
    return before_amount + stated[0]
