"""Converting emissions to tonnes of CO2: for the study's unit of weight and of distance, or for a facility's year."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from dsl.doubts import Doubt, Notice
from dsl.errors import figure, quote
from dsl.schema.emission_units import amount_and_unit, emission_units_in
from dsl.schema.table import Table
from dsl.schema.units import MASS, PERIODS_A_YEAR, VEHICLES, ColumnUnits, Unit, conversion_factor
from irs._io.conversion.columns import FREIGHT, INBOUND, LINK, LOAD, UnitColumn, headers_of, reading_with
from irs._io.conversion.measures import Measures

_MOST_LIKELY_FACTOR = 0.01  # tonnes for a tonne-km; a small van, or an aircraft, emits a tenth of this


def with_emissions_converted(name: str, table: Table, study: Mapping[str, Any], measures: Measures) -> Table:
    """Return a table with its column `emissions` converted from the units that its header states."""
    header, reading = headers_of(table).get("emissions"), reading_with(table, "emissions")
    if "emissions" not in table or header in (None, "emissions") or not reading or "emissions" in reading.settled_costs:
        return table
    column, largest = UnitColumn(name, table, "emissions", ColumnUnits()), np.nanmax(table["emissions"])
    factor, finding = _factor(name, header or "", largest, measures)
    table = table.with_values({"emissions": column.scaled(factor)})
    doubt = column.doubt("units", f"{column} {finding}", _remedy(name)) if finding else None
    # A study that neither prices nor limits CO2 has the same plan whichever reading is right.
    is_at_stake = study["carbon_price"] or study["max_emissions"] is not None
    cautions = [doubt if is_at_stake else Notice("units", "", str(doubt), "emissions")] if doubt else []
    readings = [
        replace(one, settled_costs=(*one.settled_costs, "emissions")) if one is reading else one
        for one in table.source.readings
    ]
    table.source = replace(table.source, readings=tuple(readings), warnings=(*table.source.warnings, *cautions))
    if factor != 1:
        replace(column, table=table).remark(f"{column} is converted to {_target(name, measures)} (x {figure(factor)})")
    return table


def converted_setting(value: Any, measures: Measures) -> Any:
    """Return the setting `emissions` as a number, if it is text with a unit such as "62 g/tkm"."""
    if not isinstance(value, str) or (parts := amount_and_unit(value)) is None:
        return value
    factor, finding = _factor("", parts[1], parts[0], measures)
    if finding:
        remedy = "give it as a plain number of tonnes, for the study's own unit of weight and of distance"
        measures.cautions.append(Doubt("units", "emissions", f"{quote(value)} {finding}", remedy, "emissions"))
    remark = f"emissions of {value} are {figure(parts[0] * factor)} {_target('', measures)}"
    measures.remarks.append(Notice("converted", "", remark, "emissions"))
    return float(f"{parts[0] * factor:.15g}")


def _factor(table: str, text: str, largest: float, measures: Measures) -> tuple[float, str]:
    """Return the factor on emissions whose units this text states, and the end of a sentence if it is only a guess."""
    mass, per = emission_units_in(text)
    tonnes = conversion_factor(mass, Unit("t")) or mass.times if mass else 1.0
    if table == "facilities":
        if per.quantity or per.length:
            return tonnes, f"is for each {per.quantity or per.length}, and a guess takes it as a facility's whole year"
        return tonnes * PERIODS_A_YEAR[per.period or "year"], ""
    if not (per.quantity or per.length):
        if mass or largest > _MOST_LIKELY_FACTOR:
            return tonnes, "does not say what it is for, and a guess takes it for one unit of weight and of distance"
        return tonnes, ""
    weight, length = _study_units(table, measures)
    if per.length is None or (per.quantity is None and weight != Unit(VEHICLES)):
        return tonnes, "is not for both a weight and a distance, and a guess takes it as if it were"
    by_length = conversion_factor(length or per.length, per.length)
    own = measures.sized(per.quantity or Unit(VEHICLES))
    by_weight = conversion_factor(weight, own) if weight else None if own.measures == MASS else 1.0
    factor = tonnes * (by_weight or 1) * (by_length or 1)
    if by_weight is None or by_length is None:
        other = f"the distances are in {length}" if by_weight else f"the weights are in {weight or 'no stated unit'}"
        return factor, f"is for each {own} and {per.length}, but {other}, and a guess takes those to be the same"
    if mass is None:
        return factor, "does not say whether it counts g, kg or t of CO2, and a guess takes tonnes"
    return factor, ""


def _study_units(table: str, measures: Measures) -> tuple[Unit | None, Unit | None]:
    if table == "suppliers":
        return measures.units[LOAD], measures.units[INBOUND]
    return measures.units[FREIGHT], measures.units[LINK]


def _target(table: str, measures: Measures) -> str:
    if table == "facilities":
        return "tonnes of CO2 a year"
    weight, length = _study_units(table, measures)
    return f"tonnes of CO2 per {weight or 'unit of weight'} and {length or 'unit of distance'}"


def _remedy(table: str) -> str:
    if table == "facilities":
        return 'give the whole of each under a header such as "t CO2 per year"'
    return 'name all its units, as "g CO2 per t-km" does, and that of the demand in its header or with weight_unit'
