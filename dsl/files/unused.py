"""Columns that are not used and look as if they should be, and options that have no effect on a file."""

import re
from datetime import date, datetime
from typing import Any

from dsl.errors import Place, listing, quote
from dsl.files.demand import is_label
from dsl.files.grid import text_of
from dsl.files.products import product_columns
from dsl.files.request import Request
from dsl.files.rows import Rows
from dsl.headers import words
from dsl.resemblance import PERIOD, PRODUCT, names_a_period, resembled_column, resembled_kind
from dsl.schema import COLUMNS, ONE_OFF, PAIRS

_PART_OF_A_YEAR = frozenset(("month", "week", "day", "date", "monat", "woche", "datum", "mois", "mes", "fecha"))
_ANY_KIND = "of them"
_MOST_KINDS = 6  # in a column of any other name that tells an id's rows apart
_DATE_FORMATS = ("%Y-%m-%d", "%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y", "%Y/%m/%d", "%m/%d/%y", "%d/%m/%y", "%d.%m.%y")
_LONGEST_PERIOD = 400  # days
_LIKE = {
    "open": "a rule on which must open",
    "min_load": "a least load",
    "fixed_cost": "a fixed cost",
    "handling_cost": "a cost for each unit",
    **dict.fromkeys(ONE_OFF, "a one-off cost, which counts only with the setting years"),
    "price": "a price; a rate card has one base, one rate and one minimum for each band",
}


def unused(rows: Rows) -> list[int]:
    used = {*rows.where.values(), *rows.place_columns.values()}
    return [k for k, title in enumerate(rows.header.names) if title and k not in used]


def doubt_unused(table: str, rows: Rows, request: Request, key: int | None) -> None:
    """Warn of each that the user has said nothing about. Rows are to be summed by the column `key`, if there is one."""
    header, place = rows.header, rows.locate(None, None)
    settled = {header.index(one.header) for one in request.filters} | ignored(rows, request)
    for k in sorted(set(unused(rows)) - settled):
        title, leave = header.names[k], request.say("ignore", header.reference(k))
        if ours := resembled_column(table, title, header.cells(k), {*rows.where, *request.columns}):
            if ours in request.columns:
                continue
            ours = "rate" if table == "distances" and ours == "cost" else ours
            take = f"{request.say(ours, header.reference(k))} to use it, or " * (ours in COLUMNS[table])
            doubt = f"{quote(title)} is not used, and looks like {_LIKE.get(ours, f'a {ours}')}"
            rows.warn(place, f"{doubt}; {request.advise(take + leave)} to leave it")
        elif _may_be_a_product(rows, k) and request.product_columns is None:
            every = ",".join(map(header.reference, [*map(rows.where.__getitem__, product_columns(rows).values()), k]))
            doubt = f"{quote(title)} is not used, and may be a product, though the products table lacks it"
            rows.warn(place, f"{doubt}; {request.advise(request.say('product_columns', every))} if it is, or {leave}")
        elif (kind := _kind(rows, k, key)) and not (kind == _ANY_KIND and (request.history or table == "demands")):
            kinds = list(dict.fromkeys(map(text_of, rows.cells[k] if rows.cells else header.cells(k))))
            what = "all rows are read, whatever their" if key is None else "rows are summed over"
            keep = request.advise(request.say_filter(title, kinds[-1]))
            doubt = f"{what} {quote(title)}, which has {listing(kinds, 5)}"
            apart = "--history" if request.by_flags else "history in place of customers"
            apart = f"; {apart} keeps the products apart" * (kind == PRODUCT and table == "customers")
            rows.warn(rows.source, f"{doubt}; {keep} to keep one {kind}, or {leave} to keep all{apart}")
        elif key is not None and (days := _days_spanned(rows.cells[k], title)) > _LONGEST_PERIOD:
            doubt = f"{quote(title)} spans {days / 365:.1f} years, and all of it counts as one period's demand"
            rows.warn(
                rows.source, f"{doubt}; scale it with demand_factor if it should not, and {request.advise(leave)}"
            )


def ignored(rows: Rows, request: Request) -> set[int]:
    """The columns that `ignore` names: one, or several between commas."""
    return set(rows.header.indices(request.ignore or "", request.places.get("ignore", Place(rows.source))))


def _may_be_a_product(rows: Rows, column: int) -> bool:
    return bool(product_columns(rows)) and rows.header.is_numeric(column) and not is_label(rows.header, column)


def _kind(rows: Rows, column: int, key: int | None) -> str | None:
    title, cells = rows.header.names[column], rows.cells[column] if rows.cells else rows.header.cells(column)
    kinds = (
        {text for cell in set(cells) if (text := text_of(cell))}
        if all(map(_is_plain, set(map(type, cells))))
        else set()
    )
    if _PART_OF_A_YEAR.intersection(words(title)):
        return None
    kind = resembled_kind(title, kinds)
    if key is None:  # a year may then only describe a row, as "Year built" does
        named = kind != PERIOD or names_a_period(words(title)[-1:])
        return kind if named and len(kinds) < len(cells) else None
    ids = rows.cells[key]
    if (
        not kind
        and 1 < len(kinds) <= _MOST_KINDS
        and len(set(ids)) < len(ids) == len(set(zip(ids, cells, strict=True)))
    ):
        return _ANY_KIND
    return kind


def _is_plain(kind: type) -> bool:
    return not issubclass(kind, list | dict)


def _days_spanned(cells: Any, title: str) -> int:
    if not {"date", "datum", "fecha"}.intersection(words(title)):
        return 0
    texts = {re.split("[ T]", str(cell) if isinstance(cell, date) else text_of(cell))[0] for cell in set(cells)} - {""}
    for form in _DATE_FORMATS if texts else ():
        try:
            days = [datetime.strptime(text, form) for text in texts]
        except ValueError:
            continue
        return (max(days) - min(days)).days
    return 0


def doubt_options(table: str, rows: Rows, request: Request, is_matrix: bool = False) -> None:
    """Warn of each option that this file gives no occasion for."""
    grid, geometry = rows.header.grid, rows.header.grid.rows_are == "feature" or "position" in rows.where
    reasons = {
        **dict.fromkeys(("delimiter", "quotes"), None if grid.text else "this is not delimited text"),
        "encoding": "a workbook has its own" if grid.is_sheet else None,
        "hidden_rows": None if grid.is_sheet else "this is not a workbook",
        "crs": None if geometry or rows.projected else "there is no x and y",
        "order": None if geometry or rows.projected else "no column holds both coordinates",
        **dict.fromkeys(("matrix", "rows"), None if is_matrix else "this is not a matrix"),
        "position": None if "position" in rows.where else "no such column gives the positions",
        "product_columns": None if product_columns(rows) else "this table has no demands or capacities of products",
        "sum_repeats": "this table's rows are not summed by id" if table in PAIRS else None,
    }
    for option, reason in reasons.items():
        if reason and getattr(request, option):
            rows.warn(rows.source, f"the option {option} has no effect, as {reason}")
