"""Units that a file states outside its header: in a row below it, a title, or the cells."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from dsl.errors import quote
from dsl.schema.units import (
    Unit,
    conversion_factor,
    length_unit_in,
    quantity_unit_in,
    weight_unit_named,
)
from irs._io.tables.grid import text_of
from irs._io.tables.header import Header
from irs._io.tables.numbers import is_amount, is_dash
from irs._io.tables.request import Request
from irs._io.tables.rows import Rows
from irs._io.vocabulary.headers import CURRENCY, words

_WITH_UNIT = re.compile(r"(.*?\d)\s*([^\W\d][\w ]*)\.?")
_SCALE = re.compile(
    r"(?i)\b(in|en|em) (thousands?|millions?|tausend|tsd|millionen|mio|milliers|miles de|millones|lakhs?|crores?)\b"
    r"|(?<![\d,.])(?<!\d['’ ])000s?\b|\(thousands\b|\b[kmt](eur|usd|gbp|chf)\b|\b[kmt][€$£]|[€$£][km]\b"
)


def with_row_of_units(header: Header) -> Header:
    """Join the row below the header to it, if that row has only units, and numbers follow under each of them."""
    if len(header.sample) < 2 or header.grid.rows_are:
        return header
    line, cells = header.sample[0]
    below = replace(header, line=line, sample=header.sample[1:])
    units = {k: text_of(cell).strip("()[]") for k, cell in enumerate(cells[: len(header.names)])}
    units = {k: unit for k, unit in units.items() if unit and not is_dash(unit)}
    if not units or not all(below.is_numeric(k) and is_unit(unit) for k, unit in units.items()):
        return header
    added = {k: unit for k, unit in units.items() if not set(words(unit)) <= set(words(header.names[k]))}
    return replace(below, names=[f"{one} ({added[k]})" if k in added else one for k, one in enumerate(header.names)])


def is_unit(text: str) -> bool:
    """Tell whether a cell names a unit or a currency, and is no amount."""
    if text[:1].isdigit() or is_amount(text):
        return False
    return bool(quantity_unit_in(text) or length_unit_in(text) or CURRENCY.search(text) or text in ("°", "deg"))


def split_units_of_demand(rows: Rows) -> tuple[list[Any], Any] | None:
    """Split demands such as "500 kg" and "2 t" into their numbers and the factors that bring them to one unit.

    Return None unless every filled cell has a unit, or the header has one, and all of them can be converted.
    """
    cells, headed = rows.cells[rows.where["demand"]], quantity_unit_in(rows.header.names[rows.where["demand"]])
    parts = [_WITH_UNIT.fullmatch(text_of(cell)) for cell in cells]
    units = [_quantity_unit_named(part[2]) if part else headed for part in parts]
    if not any(parts) or (target := headed or next(filter(None, units), None)) is None:
        return None
    factors = {unit: conversion_factor(unit, target) if unit else None for unit in set(units)}
    if any(factors[unit] is None and text_of(cell) for unit, cell in zip(units, cells, strict=True)):
        return None
    rows.demand_unit = target
    rows.remarks.append(f"the demands name their own units, and are read in {target}")
    numbers = [part[1] if part else cell for part, cell in zip(parts, cells, strict=True)]
    return numbers, np.array([factors[unit] or 1 for unit in units])


def _quantity_unit_named(text: str) -> Unit | None:
    """Return the unit that a text names and nothing more, so none for "kg per week" or "million kg"."""
    return weight_unit_named(text) or (quantity_unit_in(text) if len(text.split()) == 1 else None)


def doubt_scale_in_title(rows: Rows, request: Request) -> None:
    """Ask about a title such as "Figures in thousands", as it does not say which columns it is meant for."""
    amounts = [k for ours, k in rows.where.items() if ours not in ("id", "x", "y", "lat", "lon", "position")]
    if not amounts or any(_SCALE.search(rows.header.names[k]) for k in amounts):
        return
    for line, cells in rows.header.above:
        if _SCALE.search(title := ",".join(filter(None, map(text_of, cells)))):
            finding = f"the title says {quote(title)}, and a guess takes the numbers as they stand"
            remedy = (
                f"name the scale in each header that it is meant for, or {request.confirm('accept', 'title_scale')}"
            )
            rows.doubt("title_scale", rows.at(line), finding, remedy)
