"""Keeping the units of a study when its tables are replaced by plain numbers."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from dsl.declarations import SETTINGS
from dsl.derivation.listed import Listed
from dsl.doubts import Doubt
from dsl.schema.declarations import PLANE
from dsl.schema.table import Source, Table
from dsl.schema.units import TIME, ColumnUnits
from irs._io.conversion.columns import ROLES, has_amounts, tables_of, units_of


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


def doubts_about_new_units(
    before: Mapping[str, Any], after: Mapping[str, Any], changed: Collection[str]
) -> list[Doubt]:
    """Return a doubt if a new table changes the study's unit, and so the meaning of numbers that state no unit."""
    doubts = []
    for setting, kind in (("weight_unit", "quantity"), ("unit", "length")):
        old, new = before[setting], after[setting]
        if setting in changed or None in (old, new) or old == new:
            continue
        if plain := _plain_numbers(before, kind, changed):
            finding = (
                f"the study was in {old} and its new table is in {new}, "
                f"and a guess takes {', '.join(plain)} to be in {new} now"
            )
            remedy = f'pass {setting}="{old}" to convert the new table, or {setting}="{new}" if the guess is right'
            doubts.append(Doubt("units", "", finding, remedy, setting))
    return doubts


def _plain_numbers(study: Mapping[str, Any], kind: str, changed: Collection[str]) -> list[str]:
    """Return the unchanged settings and columns that are measured in a quantity or a length, and name no unit."""
    settings = ("transport_cost", "unserved_cost" if kind == "quantity" else "max_distance")
    plain = [name for name in settings if name not in changed and study[name] != SETTINGS[name].default]
    for name, table in tables_of(study):
        units = units_of(name, table)
        for column, role in ROLES[name].items():
            is_measured = getattr(role, kind) and column not in ("demand", "weight", *PLANE)
            has_unit = getattr(units.get(column, ColumnUnits()), kind) is not None
            if name not in changed and is_measured and not has_unit and has_amounts(table, column):
                plain.append(f"the {column} of {name}")
    return plain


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
