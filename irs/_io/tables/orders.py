"""What an export of order lines needs before it is demand: lines that continue an order, and cancelled ones."""

from typing import Any

import numpy as np

from dsl.errors import figure, listing, quote
from dsl.schema.declarations import GLOBE, PLANE
from irs._io.tables.grid import text_of
from irs._io.tables.products import product_columns
from irs._io.tables.request import Request
from irs._io.tables.rows import Rows, line_list
from irs._io.vocabulary.headers import fold, further, id_choices, words
from irs._io.vocabulary.resemblance import NO, YES

_MOST_STATES = 30  # in a column of any more values, a word such as "Closed" is a name and no status


def fill_continued_lines(rows: Rows) -> None:
    """Give a line without any place the blank cells of the line above, if both are of the same order.

    Shops' exports write an order's address on its first line only. The quantities are never copied.
    """
    axes = [k for name, k in rows.where.items() if name in (*PLANE, *GLOBE, "position", "customer")]
    places = [rows.cells[k] for k in (*axes, *rows.place_columns.values())]
    if not places or not {"", None, " "}.intersection(places[0]):
        return
    blank = [row for row in range(1, len(rows.lines)) if not any(text_of(cells[row]) for cells in places)]
    keys = _order_columns(rows) if blank else []
    quantities = {rows.where.get(name) for name in ("demand", "weight", *product_columns(rows).values())}
    copied = [cells for k, cells in enumerate(rows.cells) if k not in quantities]
    continued = []
    for row in blank:
        key = next((rows.cells[k] for k in keys if text_of(rows.cells[k][row])), None)
        if key is not None and key[row] == key[row - 1] and any(text_of(cells[row - 1]) for cells in places):
            continued.append(row)
            for cells in copied:
                if not text_of(cells[row]):
                    cells[row] = cells[row - 1]
    if continued:
        lines = line_list(rows.lines[continued])
        rows.remarks.append(f"lines that take the address of their order: {len(continued):,} ({lines})")


def _order_columns(rows: Rows) -> list[int]:
    """Return the columns that may name a line's order, the likeliest first."""
    names = rows.header.names
    of_lines = further("product_word")
    named = [k for choice in id_choices(names) for k in choice.columns if not of_lines.intersection(words(names[k]))]
    stated = [rows.where[name] for name in ("shipment", "id") if name in rows.where]
    return [k for k in dict.fromkeys([*order_numbers(names), *stated, *named]) if k not in rows.place_columns.values()]


def order_numbers(headers: list[str]) -> list[int]:
    """Return the columns headed as the number of an order or a delivery, such as "Order No" or "Invoice"."""
    orders, around = further("order"), further("order") | further("id_mark") | {"sales", "customer", "purchase"}
    split = [words(header) for header in headers]
    return [k for k, parts in enumerate(split) if orders.intersection(parts) and around.issuperset(parts)]


def settle_cancelled(rows: Rows, columns: list[int], request: Request, are_orders: bool) -> None:
    """Ask about the rows that one of these columns marks as cancelled or refunded. A guess leaves them out.

    A customer or a facility that is closed is in doubt too, while a closed order has been delivered.
    """
    marks = further("cancelled") if are_orders else further("cancelled") | further("closed")
    dropped = np.zeros(len(rows.lines), bool)
    for column in columns:
        cells = rows.cells[column]
        if not (cancelled := _cancelled_values(rows.header.names[column], rows.header.cells(column), cells, marks)):
            continue
        is_cancelled = np.fromiter((text_of(cell) in cancelled for cell in cells), bool, len(cells))
        if is_cancelled.all():
            continue
        dropped |= is_cancelled
        title, reference = rows.header.names[column], rows.header.reference(column)
        finding = f"{quote(title)} has {listing(cancelled, 5)} in {is_cancelled.sum():,} of {len(cells):,} rows"
        if "demand" in rows.columns:
            finding += f", with a demand of {figure(np.ma.filled(rows.columns['demand'], 0)[is_cancelled].sum())}"
        if len(cancelled) > _MOST_STATES:  # they are the days of the cancellations
            leave_out = request.say_filter(reference, "")
        else:
            leave_out = request.say_filter(reference, list(cancelled), equal=False)
        remedy = f"{request.advise(leave_out)} to leave them out, or {request.say('ignore', reference)} to keep them"
        rows.doubt("cancelled", rows.source, f"{finding}, and a guess leaves those out", remedy)
    if dropped.any() and not dropped.all():
        rows.dropped_some = True
        rows.keep(~dropped)


def _cancelled_values(header: str, sample: list[Any], cells: Any, marks: frozenset[str]) -> dict[str, None]:
    """Return the values that mark a row as cancelled, as the keys of a dictionary, in the order of the file."""
    said = set(words(header))
    is_flag = bool(said & marks) and said <= marks | further("flag_word")  # as "Cancelled at" or "Is refunded"
    if any(isinstance(cell, list | dict) for cell in sample):
        return {}
    if not is_flag and len(set(sample)) > _MOST_STATES:
        return {}
    values = list(dict.fromkeys(map(text_of, dict.fromkeys(cells))))
    if is_flag:
        return dict.fromkeys(value for value in values if value and value.lower() not in NO | {"-", "null", "0.0"})
    if "active" in said and said <= {"is", "active"}:
        return dict.fromkeys(value for value in values if value.lower() in NO and {one.lower() for one in values} & YES)
    if len(values) > _MOST_STATES:
        return {}
    is_status = bool(said & further("status"))
    return dict.fromkeys(value for value in values if _means_cancelled(value, is_status, marks))


def _means_cancelled(value: str, is_status: bool, marks: frozenset[str]) -> bool:
    """Under a header such as Status, one word is enough: "Cancelled by customer". Elsewhere it must stand alone."""
    if not is_status:
        return fold(value) in marks
    said = set(words(value))
    return bool(said & marks) and not said & {"not", "no", "partially", "partly"}
