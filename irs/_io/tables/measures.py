"""A column that gives each row's unit of measure, as the exports of many ERP systems have."""

import re
from collections import Counter

import numpy as np

from dsl.errors import listing, quote
from dsl.schema.units import Unit, conversion_factor, quantity_unit_in, weight_unit_named
from irs._io.tables.demand import is_quantity
from irs._io.tables.grid import text_of
from irs._io.tables.request import Request
from irs._io.tables.rows import Rows
from irs._io.vocabulary.headers import fold, mentions
from irs._io.vocabulary.measures import names_units, unit_named


def settle_measures(rows: Rows, columns: list[int], request: Request) -> None:
    """Bring the demands to one unit, if one of these columns gives theirs. Ask where they cannot be converted."""
    if "demand" not in rows.where or rows.demand_unit or (column := _unit_column(rows, columns)) is None:
        return
    cells, title = rows.cells[column], rows.header.names[column]
    counts = Counter(cells)
    units = {cell: unit_named(text_of(cell)) for cell in counts}
    commonest = max((cell for cell in counts if text_of(cell)), key=counts.__getitem__)
    target = quantity_unit_in(rows.header.names[rows.where["demand"]]) or units[commonest]
    factors = {cell: _factor(unit, target) for cell, unit in units.items()}
    if None not in factors.values():
        rows.demand_unit = target
        if converted := [text_of(cell) for cell, factor in factors.items() if factor != 1]:
            rows.columns["demand"] = rows.columns["demand"] * np.array([factors[cell] for cell in cells])
            rows.remarks.append(f"demands in {listing(converted)} are converted to {target}, as {quote(title)} says")
    elif len({units[cell] or fold(text_of(cell)) for cell in counts if text_of(cell)}) > 1:
        reference = rows.header.reference(column)
        finding = f"{quote(title)} has {listing(map(text_of, counts), 5)}, and a guess adds up these unlike quantities"
        keep = request.advise(request.say_filter(reference, text_of(commonest)))
        remedy = f"give the demand in one unit, or {keep} to keep one, or {request.say('ignore', reference)} to add all"
        rows.doubt("mixed_units", rows.source, finding, remedy, "demand")
    elif isinstance(units[commonest], Unit):  # the other rows leave it blank
        rows.demand_unit = units[commonest]


def _unit_column(rows: Rows, columns: list[int]) -> int | None:
    """Return the column with the demand's unit. A "Weight unit" says nothing of a demand that is headed "Quantity"."""
    demand = rows.where["demand"]
    is_weight = mentions(rows.header.names[demand], "weight_word")
    may_be_weight = is_weight or not is_quantity(rows.header.names[demand])
    fitting = []
    for column in columns:
        title, sample = rows.header.names[column], rows.header.cells(column)
        is_text = bool(sample) and all(isinstance(cell, str) for cell in sample) and not rows.header.is_numeric(column)
        holds_weights = is_text and all(weight_unit_named(cell) for cell in set(sample)) and column == demand + 1
        is_of_weight = mentions(title, "weight_word")
        is_address = is_text and all(re.search(r"\d[a-zA-Z]?$", cell) and not quantity_unit_in(cell) for cell in sample)
        fits = (
            is_text and (names_units(title) or holds_weights) and (may_be_weight or not is_of_weight) and not is_address
        )
        if fits and any(map(text_of, set(rows.cells[column]))):
            fitting.append((is_of_weight != is_weight, column < demand, abs(column - demand), column))
    if not fitting:
        return None
    column = min(fitting)[-1]
    of_other_quantity = is_weight and not any(weight_unit_named(cell) for cell in set(rows.header.cells(column)))
    return None if of_other_quantity else column


def _factor(unit: Unit | None, target: Unit | None) -> float | None:
    return None if unit is None or target is None else conversion_factor(unit, target)
