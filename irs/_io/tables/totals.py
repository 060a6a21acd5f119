"""Quantities that would be counted twice: subtotals among the rows, and an order's total on each of its lines."""

import itertools

import numpy as np

from dsl.errors import listing, quote
from irs._io.tables.grid import text_of
from irs._io.tables.orders import order_numbers
from irs._io.tables.request import Request
from irs._io.tables.rows import Rows
from irs._io.vocabulary.headers import further, mentions

_LEAST_ORDERS = 10  # with several lines and different quantities, before equal lines are more than chance


def settle_subtotals(rows: Rows, request: Request) -> None:
    """Ask about rows such as "North total", whose demand is the sum of the rows above or below. A guess drops them."""
    if "demand" not in rows.columns or request.totals == "keep":
        return
    labels: dict[int, str] = {}
    for column in {0, rows.where.get("id", 0), rows.where.get("customer", 0), *rows.place_columns.values()}:
        labels |= _total_labels(rows, column)
    if not labels:
        return
    demand, labelled = np.ma.filled(rows.columns["demand"], 0), sorted(labels)
    groups = [demand[start + 1 : end] for start, end in itertools.pairwise([-1, *labelled, len(demand)])]
    others = np.delete(demand, labelled)
    is_total, sums_several = np.zeros(len(demand), bool), False
    for row, (above, below) in zip(labelled, itertools.pairwise(groups), strict=True):
        for group in (above, below, others):
            if len(group) and np.isclose(group.sum(), demand[row], rtol=1e-3):
                is_total[row] = True
                sums_several |= len(group) > 1
    if not sums_several:
        return
    if request.totals is None:
        names = listing([labels[row] for row in labelled if is_total[row]], 4)
        finding = f"the demand of {names} is the sum of other rows, and a guess leaves such totals out"
        remedy = f"{request.confirm('totals', 'drop')}, or {request.say('totals', 'keep')} if they are customers"
        rows.doubt("totals", rows.locate(int(is_total.argmax()), None), finding, remedy, "demand")
    rows.drop(is_total, "totals")


def _total_labels(rows: Rows, column: int) -> dict[int, str]:
    """Return the cells of a column that have a word for a total, by row."""
    if rows.header.is_numeric(column):
        return {}
    everything = "\n".join(map(str, rows.cells[column])).lower()
    if not (present := [word for word in further("total") if word in everything]):
        return {}  # which is quick to tell, even of a million rows
    texts = [text for text in rows.distinct(column) if any(word in text.lower() for word in present)]
    totals = {text for text in texts if mentions(text, "total")}
    return {row: text for row, text in enumerate(map(text_of, rows.cells[column])) if text in totals}


def settle_order_totals(rows: Rows, ignored: set[int], request: Request) -> None:
    """Ask where all lines of each order have the same demand, which may be its total. A guess counts it once."""
    orders = order_numbers(rows.header.names) or [k for name, k in rows.where.items() if name == "shipment"]
    if "demand" not in rows.where or not orders or orders[0] in ignored:
        return
    numbers, demand = rows.cells[orders[0]], np.ma.filled(rows.columns["demand"], 0)
    if any(numbers[row] and numbers[row] == numbers[row + 1] for row in np.flatnonzero(np.diff(demand))):
        return  # two lines of one order differ, which most files show within their first rows
    first_rows: dict[str, int] = {}
    first = np.array(
        [first_rows.setdefault(n, row) if n else row for row, n in enumerate(map(text_of, numbers))], np.intp
    )
    sizes = np.bincount(first, minlength=len(first))[first]
    repeated = set(demand[sizes > 1].tolist())
    title = rows.header.names[rows.where["demand"]]
    says_so = mentions(title, "total") and mentions(title, "order")
    if (demand != demand[first]).any() or len(repeated) < (1 if says_so else _LEAST_ORDERS):
        return
    order = rows.header.reference(orders[0])
    finding = f"{quote(title)} is the same on all lines of each {quote(order)}, and a guess counts it once for them all"
    remedy = f"{request.confirm('accept', 'order_totals')}, or {request.say('ignore', order)} to add up the lines"
    rows.doubt("order_totals", rows.source, finding, remedy, "demand")
    rows.columns["demand"] = rows.columns["demand"] / sizes
