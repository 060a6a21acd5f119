"""Which columns have a unit, and which unit each column of a table states."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dsl.arrays import Floats
from dsl.doubts import Doubt, Notice
from dsl.errors import ConflictError, figure, quote
from dsl.schema.declarations import MAX_MAGNITUDE, PLANE
from dsl.schema.reading import Reading
from dsl.schema.table import Table
from dsl.schema.units import ColumnUnits, Unit, length_unit_in, period_in, price_units_in, quantity_unit_in
from irs._io.vocabulary.years import without_period

# What a column is measured against: a load goes with the demand, and freight with the weight.
LOAD, FREIGHT = "load", "freight"
# A link runs to a customer or between tiers, an inbound way from a supplier, a straight line between any positions.
LINK, INBOUND, STRAIGHT = "link", "inbound", "straight"


@dataclass(frozen=True)
class Role:
    """The kind of quantity (LOAD or FREIGHT) and of length (LINK, INBOUND or STRAIGHT) that a column measures."""

    quantity: str | None = None
    length: str | None = None
    is_price: bool = False  # its numbers are money for each unit, and so shrink where the unit does


_LOAD, _PER_LOAD, _LINK = Role(LOAD), Role(LOAD, is_price=True), Role(length=LINK)
_AXES = dict.fromkeys(PLANE, Role(length=STRAIGHT))
ROLES: dict[str, dict[str, Role]] = {
    "demands": {"demand": _LOAD},
    "products": {"weight": Role(FREIGHT)},
    "customers": {"demand": _LOAD, "weight": Role(FREIGHT), "unserved_cost": _PER_LOAD, "max_distance": _LINK, **_AXES},
    "facilities": {"capacity": _LOAD, "min_load": _LOAD, "handling_cost": _PER_LOAD, **_AXES},
    "sites": {"capacity": _LOAD, "handling_cost": _PER_LOAD, **_AXES},
    "machines": {"capacity": _LOAD},
    "capacities": {"capacity": _LOAD},
    "suppliers": {"capacity": _LOAD, "cost": Role(LOAD, INBOUND, is_price=True), "unit_cost": _PER_LOAD, **_AXES},
    "distances": {"distance": _LINK, "rate": Role(FREIGHT, is_price=True)},
    "inbound_distances": {"distance": Role(length=INBOUND), "rate": _PER_LOAD},
    "transfer_distances": {"distance": _LINK, "rate": Role(FREIGHT, is_price=True)},
    "rates": {
        "up_to": _LINK,
        "base": Role(FREIGHT, is_price=True),
        "rate": Role(FREIGHT, LINK, is_price=True),
        "trip_rate": Role(length=LINK, is_price=True),
        "weight_up_to": Role(FREIGHT),
        "vehicle_capacity": Role(FREIGHT),
    },
    "legs": {"cost": Role(FREIGHT, LINK, is_price=True), "max_distance": _LINK},
    "service": {"within": _LINK},
    "zones": {"radius": Role(length=STRAIGHT), **_AXES},
}
# Within one table, a column that states no unit has that of its neighbour.
_NEIGHBOURS = (
    ("facilities", "quantity", ("capacity", "min_load")),
    ("legs", "length", ("max_distance", "cost")),
    ("rates", "quantity", ("base", "rate")),
    ("rates", "quantity", ("weight_up_to", "vehicle_capacity")),
    ("rates", "length", ("up_to", "rate", "trip_rate")),
    *((table, "length", PLANE) for table, roles in ROLES.items() if "x" in roles),
)


@dataclass(frozen=True)
class UnitColumn:
    """A column of a study that states a unit."""

    table_name: str
    table: Table
    name: str
    units: ColumnUnits

    @property
    def role(self) -> Role:
        return ROLES[self.table_name][self.name]

    @property
    def reading(self) -> Reading | None:
        """How the file or frame that has this column was read."""
        return reading_with(self.table, self.name)

    @property
    def place(self) -> str:
        return (self.reading and self.reading.file) or self.table_name

    def __str__(self) -> str:
        header = headers_of(self.table).get(self.name)
        return f"the {self.name} of {self.table_name}" if header is None else quote(header)

    def scaled(self, factor: float) -> Floats:
        """Return the column times the factor, with the noise of binary fractions rounded away."""
        cells = self.table[self.name]
        scaled: Floats = cells / round(1 / factor) if (1 / factor).is_integer() else cells * factor
        if (np.abs(scaled[np.isfinite(scaled)]) > MAX_MAGNITUDE).any():
            raise ConflictError(self.table_name, f"{self} is over {figure(MAX_MAGNITUDE)} once it is converted")
        return scaled

    def doubt(self, kind: str, finding: str, remedy: str) -> Doubt | None:
        """Return a doubt about the column, or None if the user has accepted the units of its file."""
        reading = self.reading
        if reading is not None and reading.units_accepted:
            return None
        if reading is not None and reading.how_to_accept_units:
            remedy += f"; or, if that reading is right, {reading.how_to_accept_units}"
        return Doubt(kind, self.place, finding, remedy, self.name)

    def remark(self, remark: str) -> None:
        """Record how the column was converted. This changes its table in place, so that table must be a fresh copy."""
        source, reading = self.table.source, self.reading
        readings = [replace(one, remarks=(*one.remarks, remark)) if one is reading else one for one in source.readings]
        conversions = (*source.conversions, Notice("converted", self.table_name, remark, self.name))
        self.table.source = replace(source, readings=tuple(readings), conversions=conversions)


def tables_of(study: Mapping[str, Any]) -> Iterator[tuple[str, Table]]:
    """Yield each table that may have units, with its name. The facilities may be a list of tables."""
    for name in ROLES:
        given = study.get(name)
        yield from ((name, one) for one in (given if isinstance(given, list) else [given]) if isinstance(one, Table))


def columns_with_units(study: Mapping[str, Any]) -> list[UnitColumn]:
    """Return the columns that state a unit, with those of the demand first."""
    return [
        UnitColumn(name, table, column, units)
        for name, table in tables_of(study)
        for column, units in units_of(name, table).items()
        if column in table
    ]


def reading_with(table: Table, column: str) -> Reading | None:
    """Return the reading of the file that gave a column. A joined file goes before the main one."""
    readings = table.source.readings
    return next((one for one in reversed(readings) if column in one.columns), next(iter(readings), None))


def headers_of(table: Table) -> dict[str, str]:
    """Return the header of each column. Columns for several products count under the first that names a unit."""
    headers: dict[str, str] = {}
    for reading in table.source.readings:
        for ours, header in reversed(list(reading.columns.items())):
            column, _, product = ours.partition(" of ")
            if not product or quantity_unit_of_product(header):
                headers[column] = header
    return headers


def quantity_unit_of_product(header: str) -> Unit | None:
    """Return the unit in the header of a product's column. A product that is itself called "Boxes" names none."""
    unit = quantity_unit_in(without_period(header))
    is_plainly_a_unit = unit is not None and (unit.has_size or without_period(header) != header)
    return unit if unit is not None and is_plainly_a_unit and len(header.strip()) > len(unit.name) else None


def units_of(name: str, table: Table) -> dict[str, ColumnUnits]:
    """Return the units that a table's columns are in: those that its source records, or else those of their headers."""
    headers, recorded = headers_of(table), table.source.units
    units = {}
    for column in ROLES[name]:
        units[column] = recorded[column] if column in recorded else units_in(name, column, headers.get(column, ""))
    for _, kind, columns in (one for one in _NEIGHBOURS if one[0] == name):
        shared = next(filter(None, (getattr(units[column], kind) for column in columns)), None)
        for column in columns:
            if shared and has_amounts(table, column) and getattr(units[column], kind) is None:
                is_price = ROLES[name][column].is_price
                change: dict[str, Any] = {kind: shared if is_price or kind == "quantity" else Unit(shared.name)}
                units[column] = replace(units[column], **change)
    return {column: one for column, one in units.items() if one != ColumnUnits()}


def has_amounts(table: Table, column: str) -> bool:
    """Tell whether a column has any number that a unit would change."""
    return column in table and bool((np.isfinite(table[column]) & (table[column] != 0)).any())


def units_in(table: str, column: str, header: str) -> ColumnUnits:
    """Return the units that a header states for one of our columns."""
    role = ROLES[table][column]
    if role.is_price:
        return price_units_in(header)
    if role.length:
        return ColumnUnits(length=length_unit_in(header))
    unit = quantity_unit_in(header)
    if unit is None and column == "demand" and header.strip().casefold() == "units":
        unit = Unit("pieces")
    return ColumnUnits(unit, period=period_in(header))
