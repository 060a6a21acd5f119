"""Joining several tables of facilities into one."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsl.declarations import COLUMNS, NUMBERS, WORDS
from dsl.errors import ConflictError, quote
from dsl.schema.table import Source, Table
from dsl.schema.units import ColumnUnits


def stacked(tables: list[Table]) -> Table:
    """Return the rows of all the tables as one table. A row without an id is named by its number among them all."""
    if len(tables) == 1:
        return tables[0]
    if len({table.axes for table in tables} - {None}) > 1:
        raise ConflictError("facilities", "some facilities have x and y, and others lat and lon")
    ids: dict[str, None] = {}
    for table in tables:
        for name in table["id"].tolist():
            if (name := str(len(ids) + 1) if table.source.numbered else name) in ids:
                raise ConflictError("facilities", f"the id {quote(name)} is in two tables of facilities", "rename one")
            ids[name] = None
    columns = {"id": np.array(list(ids), object)}
    for name in COLUMNS["facilities"][1:]:
        if any(name in table for table in tables):
            columns[name] = np.concatenate([one[name] if name in one else _blank(name, one.rows) for one in tables])
    sources = [table.source for table in tables]
    source = Source(
        carried={
            title: np.concatenate([one.source.carried.get(title, np.full(one.rows, None)) for one in tables])
            for title in dict.fromkeys(title for one in sources for title in one.carried)
        },
        warnings=tuple(text for one in sources for text in one.warnings),
        notes=tuple(text for one in sources for text in one.notes),
        units=_shared_units(tables),
        conversions=tuple(text for one in sources for text in one.conversions),
        readings=tuple(reading for one in sources for reading in one.readings),
    )
    return Table(columns, replace(source, numbered=all(one.numbered for one in sources)), "facilities")


def _blank(column: str, rows: int) -> NDArray[Any]:
    """Return a column that a table of facilities leaves out, with its default in every row."""
    if column in NUMBERS["facilities"]:
        return np.full(rows, NUMBERS["facilities"][column].default, float)
    return np.full(rows, WORDS["facilities"][column][0] if column in WORDS["facilities"] else None, object)


def _shared_units(tables: list[Table]) -> dict[str, ColumnUnits]:
    """Merge the tables' units by column. They agree, as each table is already in the study's units."""
    return {column: units for table in tables for column, units in table.source.units.items()}
