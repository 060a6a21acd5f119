"""Setting a sheet's prices for a vehicle, such as "Rate per mile", against what the demand counts."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dsl.errors import figure
from dsl.schema.table import Table
from dsl.schema.units import MASS, VEHICLES, ColumnUnits, Unit, conversion_factor, price_units_in
from irs._io.conversion.columns import FREIGHT, UnitColumn, has_amounts, headers_of
from irs._io.conversion.measures import Measures

_HEAVIEST_LOAD = 45  # tonnes: no ordinary truck carries more


def with_vehicles_settled(study: Mapping[str, Any], measures: Measures) -> Table | None:
    """Return the card, once the study is in its own units. Where the demand counts vehicles, each of them pays.

    Otherwise a shipment takes one vehicle unless the card says what a vehicle carries, so ask if it may be too large.
    """
    card: Table | None = study["rates"]
    if card is None or "vehicle_capacity" in card or not (columns := _vehicle_prices(card)):
        return card
    if measures.units[FREIGHT] == Unit(VEHICLES):
        moved = {name.removeprefix("trip_"): card[name.removeprefix("trip_")] + card[name] for name in columns}
        return Table({**{name: card[name] for name in card if name not in columns}, **moved}, card.source, "rates")
    unlimited = np.isinf(card.get("weight_up_to", np.inf)) & (card[columns[0]] > 0)
    if unlimited.any() and (size := _oversize(study, measures.units[FREIGHT])):
        column = UnitColumn("rates", card, columns[0], ColumnUnits())
        finding = f"{column} is the price of a vehicle, and a guess sends {size} in one vehicle"
        remedy = "say what a vehicle carries in a column vehicle_capacity, or as --rates-read vehicle_capacity=N does"
        measures.ask(column, "units", finding, remedy)
    return card


def _vehicle_prices(card: Table) -> list[str]:
    """Return the columns that a header, other than the language's own, makes the price of a vehicle."""
    headers, columns = headers_of(card), ["trip_rate"]
    if price_units_in(headers.get("trip_base", "")).quantity == Unit(VEHICLES):
        columns.append("trip_base")
    return [name for name in columns if has_amounts(card, name) and not headers.get(name, name).startswith(name)]


def _oversize(study: Mapping[str, Any], unit: Unit | None) -> str:
    """Return the words for the load that may be more than a vehicle carries, or nothing if there is none."""
    customers, lines = study["customers"], study["demands"]
    tonnes = conversion_factor(unit, Unit("t")) if unit and unit.measures == MASS else None
    if tonnes is None or (lines is not None and study["products"] is not None):
        return "all that a customer needs" if lines is None and "shipments" not in customers else ""
    table, weight = (customers, customers["weight"]) if lines is None else (lines, lines["demand"])
    heaviest = float((weight / np.maximum(table.get("shipments", 1), 1e-9)).max())
    return f"a shipment of {figure(heaviest)} {unit}" if heaviest * tonnes > _HEAVIEST_LOAD else ""
