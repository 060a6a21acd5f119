"""Writing an `Instance` back as text, with no loss of precision."""

import math
import re
from decimal import Decimal
from typing import Any

import numpy as np

from dsl.declarations import COLUMNS, NUMBERS, SETTINGS, TEXTS, WORDS
from dsl.errors import in_quotes
from dsl.instance import Instance, is_stated, stated_of
from dsl.schema.declarations import EXACTLY_HEADED, EXCEPTIONS, PAIRS
from dsl.schema.default_weights import blanks_of
from dsl.schema.table import Table
from dsl.schema.units import DISTANCE_COLUMNS, ColumnUnits

_BARE = re.compile(r"\w[\w.+-]*")
_MAX_PADDING = 40
_LONG_TABLES = ("sites", "customers", "demands", *PAIRS)  # these come last, so that the short ones are easy to find


def dumps(instance: Instance) -> str:
    """Return the instance as `.irs` text with all tables written out. `loads` gives back an equal instance."""
    settings = {name: getattr(instance, name) for name in SETTINGS if _must_be_written(instance, name)}
    towns = instance.sites.source if instance.sites is not None and instance.sites.source.towns else None
    if towns and not towns.town_filters:
        settings["sites"] = "towns"
    elif stated_of(instance).arguments["sites"] == "customers":
        settings["sites"] = "customers"
    parts = ["\n".join(_setting(key, value) for key, value in settings.items())]
    for name in (*(name for name in COLUMNS if name not in _LONG_TABLES), *_LONG_TABLES):
        if name == "sites" and towns and towns.town_filters:
            filters = [
                f"where {column} {'=' if kept else '!='} {', '.join(map(quoted, values))}"
                for column, values, kept in towns.town_filters
            ]
            parts.append(_block('sites from "towns"', filters))
        elif (table := getattr(instance, name)) is not None and name not in settings:
            summed = ("demand", "weight") if name == "customers" and instance.demands is not None else ()
            parts.append(_block(name, _rows(name, table, summed)))
    if instance.solver:
        parts.append(_block("solver", [_setting(key, value) for key, value in instance.solver.items()]))
    return "\n\n".join(parts) + "\n"


def _must_be_written(instance: Instance, name: str) -> bool:
    """Tell whether leaving a setting out could change how the text is read."""
    setting, value = SETTINGS[name], getattr(instance, name)
    if name in ("format", "name"):
        return True
    if setting.usual is not None:
        return value != setting.usual or is_stated(instance, name)
    return bool(value != setting.default)


def _block(name: str, lines: list[str]) -> str:
    return "\n  ".join([f"{name} {{", *lines]) + "\n}"


def _setting(key: str, value: Any) -> str:
    return f"{key} = {quoted(value) if key in ('name', 'start', 'currency', 'period') else _cell(value)}"


def quoted(text: str) -> str:
    return "".join(c if c.isprintable() or ord(c) > 0xFFFF else f"\\u{{{ord(c):x}}}" for c in in_quotes(text))


def _cell(value: Any) -> str:
    if value is None:
        return "-"
    if isinstance(value, str):
        return value if _BARE.fullmatch(value) else quoted(value)
    if isinstance(value, bool):
        return str(value).lower()
    return repr(value).removesuffix(".0") if math.isfinite(value) else "-"


def _is_default(name: str, table: Table, column: str) -> bool:
    if (name, column) == ("customers", "weight"):
        return np.array_equal(table["weight"], table["demand"])
    if (
        name in (*PAIRS, "rates")
        or (name, column) == ("customers", "shipments")
        or column in TEXTS.get(name, ())
        or (name == "customers" and column in EXACTLY_HEADED)
    ):
        return False
    default = WORDS[name][column][0] if column in WORDS.get(name, ()) else NUMBERS[name][column].default
    return column not in ("demand", "count") and bool((table[column] == default).all())


def _title(table: Table, column: str) -> str:
    """Return the name of a column. Distances that are in neither km nor miles go under the name of their unit."""
    unit = table.source.units.get(column, ColumnUnits()).length if column == "distance" else None
    titles = (title for title, name in DISTANCE_COLUMNS.items() if unit and unit.name == name and title not in table)
    return next(titles, column)


def _rows(name: str, table: Table, left_out: tuple[str, ...]) -> list[str]:
    columns = []
    for column in COLUMNS[name]:
        if column == "id" or (column in table and column not in left_out and not _is_default(name, table, column)):
            cells = [_title(table, column), *map(_cell, table[column].tolist())]
            shows_infinity = (name == "customers" and column in EXCEPTIONS) or name in ("capacities", *PAIRS)
            for row in np.flatnonzero(table[column] == math.inf) if shows_infinity else ():
                cells[1 + row] = "inf"  # a dash would mean the default, which may be finite
            for row in np.flatnonzero(table[column] > 1) if column == "growth" else ():
                cells[1 + row] = f"{Decimal(cells[1 + row]) * 100:f}%"  # without the sign, it would be refused
            if column == "weight" and (blank := blanks_of(table[column])) is not None:
                for row in np.flatnonzero(blank):
                    cells[1 + row] = "-"  # a blank weight equals the demand
            width = min(max(map(len, cells)), _MAX_PADDING)
            columns.append([cell.ljust(width) for cell in cells])
    return ["  ".join(row).rstrip() for row in zip(*columns, strict=True)]
