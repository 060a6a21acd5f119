"""Prepare exported order lines: fill in the address of lines that continue an order, and find cancelled ones."""

from collections import Counter

import numpy as np

from dsl.errors import figure, listing, quote
from dsl.schema.declarations import GLOBE, PLANE
from irs._io.tables.grid import text_of
from irs._io.tables.request import Request
from irs._io.tables.rows import Rows, line_list
from irs._io.tables.wide import wide_names
from irs._io.vocabulary.headers import further, id_choices, words
from irs._io.vocabulary.statuses import MOST_STATUSES, cancelled_values, is_cancellation_flag, unknown_statuses


def fill_continued_lines(rows: Rows) -> None:
    """Fill the blank cells of a line without a place from the line above, if both belong to the same order.

    Shops' exports write an order's address on its first line only. The quantities are never copied.
    """
    axes = [k for name, k in rows.where.items() if name in (*PLANE, *GLOBE, "position", "customer")]
    places = [rows.cells[k] for k in (*axes, *rows.place_columns.values())]
    if not places or not {"", None, " "}.intersection(places[0]):
        return
    blank = [row for row in range(1, len(rows.lines)) if not any(text_of(cells[row]) for cells in places)]
    keys = _order_columns(rows) if blank else []
    quantities = {rows.where.get(name) for name in ("demand", "weight", "paid", *wide_names(rows).values())}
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
    """Ask about the rows that one of these columns marks as cancelled or closed. A guess leaves them out."""
    dropped = np.zeros(len(rows.lines), bool)
    for column in columns:
        title, reference, cells = rows.header.names[column], rows.header.reference(column), rows.cells[column]
        is_varied = len(set(map(text_of, rows.header.cells(column)))) > MOST_STATUSES
        if is_varied and not is_cancellation_flag(title, are_orders):
            continue
        values = rows.distinct(column)
        cancelled = dict.fromkeys(cancelled_values(title, values, are_orders))
        if unknown := unknown_statuses(title, values, are_orders):
            _doubt_statuses(rows, column, unknown, set(values) - {"", *cancelled}, request)
        if not cancelled or len(cancelled) == len(values):
            continue
        is_cancelled = np.fromiter((text_of(cell) in cancelled for cell in cells), bool, len(cells))
        dropped |= is_cancelled
        finding = f"{quote(title)} has {listing(cancelled, 5)} in {is_cancelled.sum():,} of {len(cells):,} rows"
        if "demand" in rows.columns:
            finding += f", with a demand of {figure(np.ma.filled(rows.columns['demand'], 0)[is_cancelled].sum())}"
        if len(cancelled) > MOST_STATUSES:  # they are the days of the cancellations
            leave_out = request.say_filter(reference, "")
        else:
            leave_out = request.say_filter(reference, list(cancelled), equal=False)
        remedy = f"{request.advise(leave_out)} to leave them out, or {request.say('ignore', reference)} to keep them"
        rows.doubt("cancelled", rows.source, f"{finding}, and a guess leaves those out", remedy)
    if not dropped.all():
        rows.drop(dropped)


def _doubt_statuses(rows: Rows, column: int, unknown: list[str], counted: set[str], request: Request) -> None:
    """Ask about unknown statuses. If none of those `counted` is known, the commonest is taken as ordinary."""
    title, reference = quote(rows.header.names[column]), rows.header.reference(column)
    finding = f"{title} has {listing(unknown, 5)}, and a guess counts those rows like the others"
    whom = "them"
    if counted == set(unknown):
        counts = Counter(map(text_of, rows.cells[column]))
        commonest = max([*unknown, ""], key=counts.__getitem__)
        finding = f"{title} has {listing(unknown, 5)}, whose meaning is not known, and a guess counts all those rows"
        unknown, whom = [value for value in unknown if value != commonest], "such rows"
    if unknown:
        leave_out = request.advise(request.say_filter(reference, unknown, equal=False))
        remedy = f"{leave_out} to leave {whom} out, or {request.say('accept', 'unknown_status')} to count them"
        rows.doubt("unknown_status", rows.source, finding, remedy)
