"""All the tables, settings and parts of the cost, collected from the core of the language and from its rules."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from dsl.rules.catalogue import RULE_DECLARATIONS
from dsl.schema.core_settings import CORE_SETTINGS
from dsl.schema.core_tables import CORE_TABLES
from dsl.schema.declarations import Choice, CostPart, Declarations, Setting, TableDeclaration, Text
from dsl.schema.values import Check, check_of, checked

_ALL = (Declarations(CORE_SETTINGS, CORE_TABLES), *RULE_DECLARATIONS)


def _collect_tables(sources: Sequence[Declarations]) -> dict[str, TableDeclaration]:
    """Return each table with its own columns, followed by those that rules add to it."""
    tables = {table.name: table for source in sources for table in source.tables}
    for source in sources:
        for name, added in source.columns.items():
            columns = {column.name: column for column in (*tables[name].columns, *added)}
            tables[name] = replace(tables[name], columns=tuple(columns.values()))
    return tables


TABLES = _collect_tables(_ALL)
SETTINGS: dict[str, Setting] = {setting.name: setting for source in _ALL for setting in source.settings}
COST_PARTS: dict[str, CostPart] = {part.name: part for source in _ALL for part in source.cost_parts}

# Each of these maps a table's name to one part of its declaration.
COLUMNS = {name: table.names for name, table in TABLES.items()}
NUMBERS = {name: table.numbers for name, table in TABLES.items()}
WORDS = {
    name: {column.name: column.values.words for column in table.columns if isinstance(column.values, Choice)}
    for name, table in TABLES.items()
}
TEXTS = {
    name: tuple(column.name for column in table.columns if isinstance(column.values, Text) and column.name != "id")
    for name, table in TABLES.items()
}
SELDOM = {name: tuple(column.name for column in table.columns if column.seldom) for name, table in TABLES.items()}
MAX_ROWS = {name: table.max_rows for name, table in TABLES.items()}
ROWS_OF = {name: name for name in TABLES} | {"service": "service bands"}  # what a message calls its rows

SETTING_CHECKS: dict[str, Check] = {name: one.check or check_of(one.values) for name, one in SETTINGS.items()}


def checked_setting(name: str, value: Any) -> Any:
    """Return the value of a setting in its normal form. An unknown name or a bad value is an `InputError`."""
    return checked(name, value, SETTING_CHECKS, "setting")
