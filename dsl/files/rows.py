"""From the rows under a header to the rows of a table. Whatever is left out is counted and said."""

import re
import unicodedata
from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsl.errors import InputError, Place, listing, quote
from dsl.files.grid import text_of
from dsl.files.header import Header
from dsl.files.request import Request
from dsl.schema import GLOBE, PLANE
from dsl.table import refuse_size

_TOTAL = re.compile(r"(grand |sub-?)?(totals?|sum|summe|gesamt|totaal|totale|somme)\b[\s:]*(\w+ ?){0,2}", re.IGNORECASE)
_PLAIN_TOTAL = re.compile(r"(grand |sub-?)?(totals?|sum|summe|gesamt|totaal|totale|somme)[\s:]*", re.IGNORECASE)


@dataclass
class Rows:
    """Columns under our names, with each row's line in the file."""

    source: str
    header: Header
    where: dict[str, int]  # the position of each column in the file
    columns: dict[str, Any] = field(default_factory=dict)
    lines: Any = field(default_factory=lambda: array("q"))
    remarks: list[str] = field(default_factory=list)

    def locate(self, row: int | None, column: str | None) -> Place:
        line = self.header.line if row is None else int(self.lines[row])
        named = self.header.grid.rows_are and line
        place = Place(f"{self.source}: {self.header.grid.rows_are} {line}") if named else Place(self.source, line)
        if column not in self.where:
            return place
        return Place(f"{place}, column {quote(self.header.names[self.where[column]])}")

    def keep(self, chosen: NDArray[Any]) -> None:
        self.lines = np.asarray(self.lines)[chosen]
        self.columns = {name: cells[chosen] for name, cells in self.columns.items()}


def gather(table: str, source: str, header: Header, where: dict[str, int], request: Request) -> Rows:
    """Read the cells that are needed, leaving out empty rows, filtered rows and totals."""
    rows, width = Rows(source, header, where), len(header.names)
    filters = [
        (header.index(one.header, one.place), set(map(_comparable, one.values)), one.equal) for one in request.filters
    ]
    pick, picked = itemgetter(*where.values(), 0, 0), list[Any]()
    label = where.get("id", 0)
    telling = next((where[name] for name in ("x", "lat", "capacity") if name in where), label)  # filled in any real row
    named_width = max(k for k, name in enumerate(header.names) if name) + 1
    left_out, seen = 0, set[str]()
    for line, cells in header.grid.rows():
        if line <= header.line:
            continue
        if len(cells) != width:
            if any(map(text_of, cells[width:])):
                hint = f"put cells that contain {quote(header.grid.delimiter)} in double quotes"
                raise InputError(
                    f"this row has {len(cells)} cells, and the header has {named_width}", Place(source, line), hint
                )
            cells = [*cells, *[""] * (width - len(cells))]
        blank = not text_of(cells[telling])
        if blank and not any(map(text_of, cells)):
            continue
        if filters and not all((_comparable(cells[k]) in values) == equal for k, values, equal in filters):
            left_out += 1
            if len(seen) < 50:
                seen.add(text_of(cells[filters[0][0]]))
        elif not _is_not_data(rows, line, cells, blank, label, request):
            picked.extend(pick(cells))
            rows.lines.append(line)
            if not len(rows.lines) & 0xFFFF:
                refuse_size(table, len(rows.lines), Place(source))
    if left_out and not rows.lines:
        hint = f"the column {quote(request.filters[0].header)} has {listing(sorted(seen))}"
        raise InputError(
            f"there are no {table}: no row passes the filter", request.filters[0].place or Place(source), hint
        )
    if left_out:
        rows.remarks.append(f"rows left out by the filter: {left_out:,}")
    rows.columns = {name: picked[k :: len(where) + 2] for k, name in enumerate(where)}
    return rows


def _comparable(cell: Any) -> str:
    return unicodedata.normalize("NFC", text_of(cell)).casefold().removesuffix(".0")


def _is_not_data(rows: Rows, line: int, cells: Sequence[Any], blank: bool, label: int, request: Request) -> bool:
    """Whether a row is a total that the user drops, or the header again. A total is never dropped unasked."""
    if (
        cells[label] == rows.header.names[label]
        and list(map(text_of, cells[: len(rows.header.names)])) == rows.header.names
    ):
        rows.remarks.append(f"line {line} repeats the header, and is left out")
        return True
    if blank:
        total = next((text for text in map(text_of, cells) if _TOTAL.fullmatch(text)), None)
    else:
        total = cells[label] if isinstance(cells[label], str) and _PLAIN_TOTAL.fullmatch(cells[label]) else None
    if total is None or request.totals == "keep":
        return False
    if request.totals is None:
        hint = (
            request.advise(request.say("totals", "drop")) + f"; {request.say('totals', 'keep')} reads it like any other"
        )
        raise InputError(f"this looks like a totals row: {quote(total)}", Place(rows.source, line), hint)
    rows.remarks.append(f"line {line} is a totals row, and is left out")
    return True


def drop_incomplete(table: str, rows: Rows, request: Request) -> None:
    """A blank coordinate or demand is an error, unless the user asks for such rows to be left out."""
    needed = [name for name in (*PLANE, *GLOBE, "demand") if name in rows.where and table in ("customers", "sites")]
    missing = np.zeros(len(rows.lines), bool)
    for name in needed:
        blank = np.ma.getmaskarray(rows.columns[name])
        if blank.any() and not request.skip_incomplete:
            row, count = int(blank.argmax()), int(blank.sum())
            who = f" for {quote(rows.columns['id'][row])}" if "id" in rows.columns and rows.columns["id"][row] else ""
            more = f", and in {count - 1:,} more rows" if count > 1 else ""
            zero = " (0 keeps the customer)" * (name == "demand")
            hint = f"fill it in{zero}, or {request.advise(request.say('skip_incomplete'))}"
            raise InputError(f"{name} is missing{who}{more}", rows.locate(row, name), f"{hint} to leave such rows out")
        missing |= blank
    if missing.any():
        lines = ", ".join(map(str, np.asarray(rows.lines)[missing][:8])) + ", ..." * int(missing.sum() > 8)
        rows.remarks.append(f"incomplete rows left out: {missing.sum():,} (lines {lines})")
        rows.keep(~missing)


def sum_repeats(rows: Rows) -> None:
    """Merge the rows that share an id. They must agree on where the customer is."""
    first: dict[str, int] = {}
    leader = np.array([first.setdefault(name, row) for row, name in enumerate(rows.columns["id"])], dtype=np.intp)
    if "weight" in rows.columns:
        weight = rows.columns["weight"]
        rows.columns["weight"] = np.where(np.ma.getmaskarray(weight), rows.columns.get("demand", 1.0), weight)
    for name, cells in rows.columns.items():
        if name in ("demand", "weight"):
            if (negative := np.asarray(cells) < 0).any():
                raise InputError(f"{name} must not be negative", rows.locate(int(negative.argmax()), name))
            rows.columns[name] = np.bincount(leader, np.asarray(cells), len(leader))
        elif (differs := np.asarray(cells != cells[leader])).any():
            row = int(differs.argmax())
            message = f"{quote(rows.columns['id'][row])} has another {name} here than on line {rows.lines[leader[row]]}"
            raise InputError(message, rows.locate(row, name), "rows that are summed must agree on the position")
    rows.remarks.append(f"{len(leader):,} rows are summed by id into {len(first):,}")
    rows.keep(np.array(list(first.values()), dtype=np.intp))
