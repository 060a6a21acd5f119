"""The ids of the rows: choosing their column, telling namesakes apart, and summing rows that share an id."""

from collections import Counter
from typing import Any
from unicodedata import normalize

import numpy as np

from dsl.errors import InputError, listing, quote
from dsl.schema.declarations import GLOBE, PLACE_COLUMNS, PLANE
from dsl.schema.ids import told_apart
from irs._io.tables.cells import texts
from irs._io.tables.grid import Shown, text_of
from irs._io.tables.request import Request
from irs._io.tables.rows import Rows, objects
from irs._io.tables.wide import wide_names
from irs._io.vocabulary.headers import candidates, choose_id, format_1_id, further, headed, id_choices, known, words

_EXACT_DIGITS = 1e15  # a spreadsheet rounds a longer number


def read_ids(table: str, rows: Rows, request: Request, by_place: bool) -> None:
    """Fill the id column, if there is one. `by_place` says that the positions are all from geocoding."""
    names, key = rows.header.names, rows.header.grid.key
    free = ["" if k in rows.where.values() else name for k, name in enumerate(names)]
    former = rows.where["id"] if "id" in request.columns and "id" in rows.where else format_1_id(free)

    def column_texts(k: int) -> list[str]:
        return list(map(text_of, rows.cells[k]))

    if "id" not in request.columns:
        chosen = _id_beside_places(table, rows, free, request) if by_place or request.existing else None
        if table == "products" and (named := candidates(table, free).get("id")):
            chosen = named[0], False
        chosen = chosen or choose_id(free, column_texts, lenient=request.sum_repeats)
        if chosen and by_place and "postcode" in rows.place_columns and chosen[0] in rows.place_columns.values():
            codes = column_texts(code := rows.place_columns["postcode"])
            chosen = (code, False) if request.sum_repeats or len(set(codes)) == len(codes) else chosen
        rows.where |= {"id": chosen[0]} if chosen else {}
        if chosen and names[chosen[0]] == key:  # earlier releases did not see it
            earlier = choose_id(["" if name == key else name for name in free], column_texts)
            former = earlier[0] if earlier else None
    if (column := rows.where.get("id")) is None:
        return
    rows.columns["id"] = objects(texts(rows, "id"))
    if request.history or request.sum_repeats:
        rows.columns["id"] = _in_one_spelling(rows.columns["id"])
    kinds = set(map(type, rows.cells[column]))
    if former is not None and (former != column or Shown in kinds):
        unformatted = (float(cell) if isinstance(cell, Shown) else cell for cell in rows.cells[former])
        rows.former_ids = objects(list(map(text_of, unformatted)))
    elif former is None:
        rows.former_ids = objects([None] * len(rows.lines))
    cells = enumerate(rows.cells[column] if kinds & {float, int} else ())
    if long := [row for row, cell in cells if _may_be_rounded(cell, rows.header.grid.is_sheet)]:
        finding = "a spreadsheet keeps only 15 digits of a number, so this id may have lost its last ones"
        if request.sum_repeats:  # two customers may then have become one
            remedy = f"store ids as text, or {request.advise(request.say('accept', 'long_ids'))} if they are right"
            rows.doubt("long_ids", rows.locate(long[0], "id"), finding, remedy)
        else:
            rows.warn("long_ids", rows.locate(long[0], "id"), f"{finding}; store ids as text", "id")
    rows.by_name = all(choice.names for choice in id_choices([names[column]]))


def _may_be_rounded(cell: Any, in_sheet: bool) -> bool:
    is_inexact = type(cell) is float or (type(cell) is int and in_sheet and cell % 10 == 0)
    return is_inexact and cell >= _EXACT_DIGITS


def _in_one_spelling(ids: Any) -> Any:
    """Give ids that look the same, but for their kinds of space or their Unicode form, the first of their spellings."""
    first: dict[str, str] = {}
    spelling = {one: first.setdefault(" ".join(normalize("NFKC", one).split()), one) for one in dict.fromkeys(ids)}
    return ids if len(first) == len(spelling) else objects([spelling[one] for one in ids])


def _id_beside_places(table: str, rows: Rows, free: list[str], request: Request) -> tuple[int, bool] | None:
    """Choose the id of rows that are placed by town: any other naming column, or else the place itself."""
    towns = {*rows.place_columns.values(), *headed(free, known("town"))}
    others = ["" if k in towns else name for k, name in enumerate(free)]
    if chosen := choose_id(others, lambda k: list(map(text_of, rows.cells[k])), lenient=request.sum_repeats):
        return chosen
    things = further("a_customer" if table == "customers" else "a_facility")
    columns = [k for k, name in enumerate(others) if things.intersection(words(name)[-1:])]
    for k in columns + [rows.place_columns[name] for name in PLACE_COLUMNS if name in rows.place_columns][:1]:
        distinct = set(map(text_of, rows.cells[k]))
        if "" not in distinct and (request.sum_repeats or len(distinct) == len(rows.lines)):
            return k, True
    return None


def settle_ids(table: str, rows: Rows, request: Request) -> None:
    """Refuse a blank id, tell namesakes apart, and sum repeats if asked."""
    ids = rows.columns.get("id")
    if ids is not None and not all(ids):
        hint = f"fill it in, or {request.advise(request.say('id', '-'))} to number the rows"
        raise InputError("the id is missing", rows.locate(ids.tolist().index(""), "id"), hint)
    if ids is not None and rows.by_name and len(set(ids.tolist())) < len(ids) and (places := _places(rows)):
        rows.columns["id"] = objects(told_apart(ids.tolist(), places))
        if len(renamed := rows.columns["id"][rows.columns["id"] != ids]):
            rows.remarks.append(f"namesakes at different places are numbered: {listing(dict.fromkeys(renamed), 4)}")
    if ids is not None and table == "suppliers" and "product" in rows.columns:
        _name_by_product(rows)
    if request.sum_repeats:
        if ids is None or table != "customers":
            hint = request.advise(request.say("id", "HEADER")) if table == "customers" else ""
            raise InputError("only customers with an id column can be summed", rows.header_place, hint)
        if "demand" not in rows.columns and request.columns.get("demand") is None:
            rows.columns["demand"] = np.ones(len(ids))
        before = len(ids)
        sum_repeats(rows)
        rows.remarks.append(f"{before:,} rows are summed by id into {len(rows.lines):,}")


def _name_by_product(rows: Rows) -> None:
    """Make a supplier that has a row for each of its products into one supplier for each product."""
    ids, counts = rows.columns["id"], Counter(rows.columns["id"])
    pairs = zip(ids, rows.columns["product"], strict=True)
    rows.columns["id"] = objects([f"{name} ({one})" if one and counts[name] > 1 else name for name, one in pairs])
    if len(renamed := rows.columns["id"][rows.columns["id"] != ids]):
        rows.remarks.append(f"a supplier with several rows is named by product: {listing(renamed, 4)}")


def repeats_hint(table: str, rows: Rows, request: Request) -> str:
    """Return the hint for a repeated id. It offers to sum the rows only where that would work."""
    ids, places = rows.columns["id"].tolist(), _places(rows)
    one_place_each = table == "customers" and (not places or len(set(zip(ids, places, strict=True))) == len(set(ids)))
    ways = [request.say("sum_repeats"), request.say("id", "-")] if one_place_each else [request.say("id", "-")]
    hint = request.advise(*ways) + " (the dash numbers the rows); a filter can keep just some rows"
    if table == "customers" and request.ids.get("period") and headed(rows.header.names, known("year")):
        hint += f"; {'--history' if request.by_flags else 'history in place of customers'} reads a row for each year"
    return hint


def sum_repeats(rows: Rows) -> None:
    """Merge the rows that share an id. They must agree on all of our columns but the quantities."""
    first: dict[str, int] = {}
    leader = np.array([first.setdefault(name, row) for row, name in enumerate(rows.columns["id"])], dtype=np.intp)
    if "weight" in rows.columns:
        weight = rows.columns["weight"]
        rows.columns["weight"] = np.where(np.ma.getmaskarray(weight), rows.columns.get("demand", 1.0), weight)
    for name, cells in rows.columns.items():
        if name in ("demand", "weight", "shipments", *wide_names(rows).values()):
            if (wrong := ~((np.asarray(cells) >= 0) & np.isfinite(np.asarray(cells)))).any():
                message = f"{name} must be a finite number that is not negative"
                raise InputError(message, rows.locate(int(wrong.argmax()), name))
            rows.columns[name] = np.bincount(leader, np.asarray(cells), len(leader))
            continue
        blank = np.ma.getmaskarray(cells)
        if (differs := np.ma.filled(cells != cells[leader], True) & ~(blank & blank[leader])).any():
            row, hint = int(differs.argmax()), "rows that are summed must agree on all but the quantities"
            message = f"{quote(rows.columns['id'][row])} has another {name} here than on line {rows.lines[leader[row]]}"
            raise InputError(message, rows.locate(row, name), hint)
    for k in set(range(len(rows.cells))) - set(rows.where.values()):  # blank the unused cells that differ within an id
        rows.cells[k] = cells = objects(rows.cells[k])
        cells[leader[cells != cells[leader]]] = None
    rows.summed = rows.lines
    rows.keep(np.array(list(first.values()), dtype=np.intp))


def former_ids(rows: Rows) -> Any:
    """Return the ids that release 0.1 gave these rows, if they differ, so that its saved plans still open."""
    if rows.former_ids is None or not len(rows.former_ids) or rows.former_ids[0] is not None:
        return rows.former_ids
    return np.arange(1, len(rows.lines) + 1)


def carried(rows: Rows) -> dict[str, Any]:
    """Return the unused columns that are not empty, and the original names if namesakes had to be numbered."""
    used, names, seen = set(rows.where.values()), rows.header.names, Counter[str]()
    if "id" in rows.where and any(remark.startswith("namesakes") for remark in rows.remarks):
        used.remove(rows.where["id"])
    columns = {}
    for k, cells in enumerate(rows.cells):
        if k not in used and any(map(text_of, cells)):
            name = names[k] or f"col{k + 1}"
            seen[name] += 1
            columns[name if seen[name] == 1 else f"{name} (col{k + 1})"] = objects(plain_cells(cells))
    return columns


def plain_cells(cells: Any) -> list[Any]:
    """Return cells as plain text, numbers and truth values, which any output can write."""
    return list(cells if set(map(type, cells)) == {str} else map(_plain, cells))


def _plain(cell: Any) -> Any:
    if isinstance(cell, Shown):
        is_padded = cell.text.startswith("0") and not cell.text.startswith("0.")
        return float(cell) if cell.text.replace(".", "", 1).isdigit() and not is_padded else cell.text
    if type(cell) is float and cell.is_integer() and abs(cell) < _EXACT_DIGITS:
        return int(cell)
    return cell if cell is None or type(cell) in (str, int, float, bool) else text_of(cell)


def _places(rows: Rows) -> list[Any]:
    return list(zip(*(rows.columns[axis].tolist() for axis in PLANE + GLOBE if axis in rows.columns), strict=True))
