"""Keeping the units of a study when its tables are replaced by plain numbers."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from dsl.derivation.listed import Listed
from dsl.schema.table import Source, Table
from dsl.schema.units import TIME, ColumnUnits
from irs._io.conversion.columns import ROLES, tables_of, units_of


def inherited_units(before: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any] | None:
    """Return those changed tables that state no unit, marked with the units of the tables that they replace.

    `{**instance.customers, "demand": new}` has lost its headers, yet it is still in the study's unit. Return None if
    the changes bring units of their own, as plain numbers then go with those.
    """
    if changes.keys() & {"unit", "weight_unit"}:
        return None
    earlier = {name: units_of(name, table) for name, table in tables_of(before)}
    marked = {}
    for name in changes.keys() & ROLES.keys():
        parts, known = changes[name] if isinstance(changes[name], list) else [changes[name]], earlier.get(name, {})
        if any(not _stated(name, part).items() <= known.items() for part in parts):
            return None
        parts = [part if _stated(name, part) else _marked(part, known) for part in parts]
        marked[name] = parts if isinstance(changes[name], list) else parts[0]
    return marked


def _stated(name: str, table: Any) -> dict[str, ColumnUnits]:
    if isinstance(table, Listed):
        readings = () if table.reading is None else (table.reading,)
        return units_of(name, Table({}, Source(readings=readings, units=table.units)))
    return units_of(name, table) if isinstance(table, Table) else {}


def _marked(table: Any, units: Mapping[str, ColumnUnits]) -> Any:
    if isinstance(table, Listed):  # a new table of distances is not taken for times unless it says so
        kept = {name: one for name, one in units.items() if one.length is None or one.length.measures != TIME}
        return replace(table, units=kept)
    if isinstance(table, Table) and units:
        table = table.with_values({})
        table.source = replace(table.source, units=units)
    return table
