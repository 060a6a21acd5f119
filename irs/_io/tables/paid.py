"""The freight that a history says was paid: amounts as accounts write them, credit notes, and repeated totals."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from dsl.arrays import Flags, Floats, Ints
from dsl.derivation.demands import groups
from dsl.derivation.lines import shares_of
from dsl.errors import figure, quote
from irs._io.tables.grid import Fault, text_of
from irs._io.tables.orders import order_numbers
from irs._io.tables.request import Request
from irs._io.tables.rows import Rows, line_list, objects
from irs._io.vocabulary.headers import CURRENCY

_CREDIT = re.compile(r"(?i)\((.*)\)|(.*\d.*?)\s*(?:(?<!,)-|cr)")
_BY_LINE = "freight_by_line"  # a value of the option accept
_MOSTLY = 0.8  # if this share of the shipments with several lines has one amount on each line, that is no chance


def plain_amounts(cells: Sequence[Any]) -> list[Any]:
    """Return amounts such as "(45.00)", "45,00-" and "EUR 45" as plain numbers. A cell such as "pending" is blank."""
    return [_plain_amount(cell) if type(cell) is str else "" if isinstance(cell, Fault) else cell for cell in cells]


def _plain_amount(cell: str) -> str:
    if cell[:1].isdigit() and cell[-1].isdigit():
        return cell
    if not any(map(str.isdigit, cell)):
        return ""
    cell = CURRENCY.sub(lambda mark: mark[0] if mark[0] in "$€£" else "", cell).strip().removesuffix(",-")
    credit = _CREDIT.fullmatch(cell)
    return f"-{credit[1] or credit[2]}" if credit else cell


def settle_paid(rows: Rows, request: Request) -> None:
    """Leave in the column `paid` what each row adds to the bill, and let no credit note count as a shipment."""
    if "paid" not in rows.where:
        return
    title, paid = rows.header.names[rows.where["paid"]], np.ma.filled(rows.columns["paid"], np.nan)
    if (paid < 0).any() and not (paid > 0).any():
        paid = -paid
        rows.remarks.append(f"{quote(title)} is negative throughout, and is read without its sign")
    if merged := rows.header.grid.marks.merged_down:
        paid[[(line, rows.where["paid"]) in merged for line in rows.lines.tolist()]] = np.nan
    demand = _without_credited_demand(rows, paid < 0, request)
    if (shipment := _shipments(rows, paid, request)) is not None and (repeats := repeated(paid, shipment)).any():
        if _BY_LINE in request.accepted_kinds:
            rows.accepted.add(_BY_LINE)
        else:
            paid = counted_once(paid, shipment, repeats, demand)
            remedy = (
                f"{request.confirm('accept', 'repeated_freight')}, or {request.say('accept', _BY_LINE)} to add them"
            )
            rows.doubt("repeated_freight", rows.source, repeats_finding(title), remedy, "paid")
    rows.columns["paid"] = np.ma.masked_invalid(paid)
    rows.remarks.append(f"freight paid {figure(np.nansum(paid))}")


def _without_credited_demand(rows: Rows, is_credit: Flags, request: Request) -> Floats:
    """Give the credit notes a demand of 0, and return the demands. Ask, if the notes state one."""
    if "demand" not in rows.columns:
        return np.ones(len(is_credit))
    demand = rows.columns["demand"] = np.ma.array(rows.columns["demand"], copy=True)
    if (repeats := is_credit & np.ma.filled(demand > 0, False)).any():
        finding = f"{credits_finding(int(repeats.sum()))} ({line_list(rows.lines[repeats])})"
        remedy = f"{request.confirm('accept', 'credit_notes')}, or {request.say('paid', '-')} to read no freight"
        rows.doubt("credit_notes", rows.source, finding, remedy, "paid")
    for name in (name for name in rows.columns if name.partition(" of ")[0] == "demand"):
        rows.columns[name][repeats | (is_credit & np.ma.getmaskarray(demand))] = 0
    return np.asarray(np.ma.filled(demand, 0))


def _shipments(rows: Rows, paid: Floats, request: Request) -> Ints | None:
    """Number the rows by shipment. Without a column for that, an order that is billed only once is a shipment."""
    origins = rows.columns.get("served_from")
    if "shipment" in rows.columns:
        return shipment_keys(rows.columns["shipment"], origins)
    orders = [k for k in order_numbers(rows.header.names) if k not in rows.where.values()]
    if not orders or {"shipment", "shipments"} & {*rows.where, *request.columns}:
        return None
    numbers = objects([text_of(cell) or None for cell in rows.cells[orders[0]]])
    shipment = shipment_keys(numbers, origins)
    has_lines = np.bincount(shipment) > 1
    is_billed_once = np.bincount(shipment, paid > 0)[has_lines] == 1
    if repeated(paid, shipment).any() or (has_lines.any() and is_billed_once.mean() >= _MOSTLY):
        rows.where["shipment"], rows.columns["shipment"] = orders[0], numbers
        rows.remarks.append(f"each {quote(rows.header.names[orders[0]])} is one shipment, as it has one charge")
    return shipment


def shipment_keys(ids: Any, origins: Any = None) -> Ints:
    """Number the rows by their shipment's id and origin. A row without an id has a number of its own."""
    number = np.where(ids.astype(bool), groups(ids.tolist())[0], len(ids) + np.arange(len(ids)))
    origin = 0 if origins is None else groups(origins.tolist())[0]
    return np.unique(number + 2 * len(ids) * origin, return_inverse=True)[1]


def repeated(paid: Floats, shipment: Ints) -> Flags:
    """Tell which rows repeat the whole freight of their shipment. None does, unless most shipments are like that."""
    charged = paid > 0
    least, most = np.full(len(paid), np.inf), np.zeros(len(paid))
    np.minimum.at(least, shipment[charged], paid[charged])
    np.maximum.at(most, shipment[charged], paid[charged])
    has_lines = np.bincount(shipment, charged, len(paid)) > 1
    is_even = has_lines & (least == most)
    return np.asarray(charged & is_even[shipment] & (is_even.sum() >= _MOSTLY * has_lines.sum()))


def counted_once(paid: Floats, shipment: Ints, repeats: Flags, demand: Floats) -> Floats:
    """Return the freight of each row, where the rows that repeat a shipment's amount share it by their demand."""
    shared = paid.copy()
    shared[repeats] *= shares_of(shipment[repeats], demand[repeats].clip(0))
    return shared


def repeats_finding(title: str) -> str:
    return f"{quote(title)} is the same on all lines of a shipment, and a guess counts it once for them all"


def credits_finding(count: int) -> str:
    rows = "a row has" if count == 1 else f"{count:,} rows have"
    return f"{rows} a demand and a negative freight, and a guess takes that as a credit note, which ships nothing"
