"""Collecting the rows under a header. No row is left out or shifted without a remark, a doubt or an error."""

import re
import unicodedata
from array import array
from collections.abc import Sequence
from typing import Any

import numpy as np

from dsl.checking.tables import refuse_size
from dsl.declarations import MAX_ROWS, NUMBERS, ROWS_OF
from dsl.errors import InputError, Place, listing, quote
from irs._io.tables.formats.delimited import filled_rows
from irs._io.tables.grid import Fault, Shown, refusal, text_of
from irs._io.tables.numbers import is_dash, looks_numeric
from irs._io.tables.request import Request
from irs._io.tables.rows import Rows, line_list
from irs._io.tables.wide import wide_names
from irs._io.vocabulary.headers import candidates

_TOTAL = re.compile(r"(grand |sub-?)?(totals?|sum|summe|gesamt|totaal|totale|somme)\b[\s:]*(\w+ ?){0,2}", re.IGNORECASE)
_PLAIN_TOTAL = re.compile(r"(grand |sub-?)?(totals?|sum|summe|gesamt|totaal|totale|somme)[\s:]*", re.IGNORECASE)
_TOTAL_STARTS = {form for pair in ("gr", "ge", "su", "so", "to") for form in (pair, pair.title(), pair.upper())}
_DIGITS = frozenset("0123456789")
_COUNTED_FROM = 1_000_000  # lines: a shorter file is quick to read
_SHOWN_VALUES = 50  # of a filter's column, kept for a hint


def gather(table: str, rows: Rows, request: Request) -> None:
    """Fill `rows.cells` with the file's columns, and `rows.lines` with the line of each row."""
    request.record(rows=rows)
    refuse_long_file(table, rows, request)
    _Gatherer(table, rows, request).run()


def refuse_long_file(table: str, rows: Rows, request: Request) -> None:
    """Refuse a text file with too many rows before any is kept, unless the user leaves some out."""
    text, limit = rows.header.grid.text, max(MAX_ROWS[table], _COUNTED_FROM)
    if text is not None and text.line_ends > limit and not (request.filters or request.last_row or request.totals):
        refuse_size(table, filled_rows(text) - len(rows.header.above) - 1, Place(rows.source))


def is_total(cell: str) -> bool:
    return cell[:2] in _TOTAL_STARTS and bool(_PLAIN_TOTAL.fullmatch(cell))


class _Gatherer:
    """One pass over a grid. Ordinary rows take a quick path, and `_examined` deals with the others."""

    def __init__(self, table: str, rows: Rows, request: Request) -> None:
        self.table, self.rows, self.request, self.header = table, rows, request, rows.header
        self.names, self.width, where = rows.header.names, len(rows.header.names), rows.where
        self.filters = [
            (self.header.index(one.header, one.place), set(map(_comparable, one.values)), one.equal)
            for one in request.filters
        ]
        self.label = where.get("id", where.get("site", candidates(table, self.names).get("id", [0])[0]))
        numeric = {*NUMBERS[table], "position", *wide_names(rows).values()}
        self.numeric = [k for name, k in where.items() if name in numeric]
        found = {**where, **rows.place_columns}
        required = [found[name] for name in ("x", "lat", "position", "postcode", "town", "capacity") if name in found]
        self.telling = (required or self.numeric or [self.label])[0]  # a column that is filled in any real row
        self.after_gap = False  # a blank row has followed the last one with data
        self.note: tuple[int, int, str] | None = None  # the line of a title or note, the last line above, and its words
        self.left_out, self.seen = 0, set[str]()
        self.in_detected_page = bool(self.header.grid.text and self.header.grid.text.remark)
        self.filtered = set[str]()  # the cells that the filters were compared with, kept only in such a code page
        self.hidden, self.short = list[int](), list[int]()

    def run(self) -> None:
        width, telling, label, first = self.width, self.telling, self.label, self.header.line
        last, source = self.request.last_row or 1 << 62, self.header.grid.rows()
        special = bool(self.filters or self.header.grid.marks.hidden_rows)
        flat, lines, label_header = list[Any](), array("q"), self.names[label]
        for line, cells in source:
            if line <= first:
                continue
            if line > last:
                break
            # Nearly every row is of the right width, has a number where it must, and is no total.
            ordinary = (
                len(cells) == width
                and not special
                and (type(cell := cells[telling]) is float or (type(cell) is str and cell[-1:] in _DIGITS))
                and not (type(cell := cells[label]) is str and cell[:2] in _TOTAL_STARTS and is_total(cell))
                and cell != label_header
                and not (label and type(cell := cells[0]) is str and cell[:2] in _TOTAL_STARTS and is_total(cell))
            )
            if ordinary or (cells := self._examined(line, cells, lines)):
                flat.extend(cells)
                lines.append(line)
                self.after_gap = False
                if not len(lines) & 0xFFFF:
                    refuse_size(self.table, len(lines), Place(self.rows.source))
        self.rows.cells, self.rows.lines = [flat[k::width] for k in range(width)], np.array(lines, np.int64)
        self._report()

    def _examined(self, line: int, cells: Sequence[Any], taken: Sequence[int]) -> Sequence[Any]:
        """Return a row padded to the header's width, or an empty row if it is to be left out."""
        if not any(map(text_of, cells)):
            self.after_gap = True
            return ()
        given = len(cells)
        cells = self._fitted(line, cells)
        if line in self.header.grid.marks.hidden_rows and self.request.hidden_rows == "drop":
            self.hidden.append(line)
            return ()
        if self._repeats_header(line, cells):
            return ()
        if not self._passes(line, cells):
            self.after_gap = False
            return ()
        if self._is_dropped_total(line, cells):
            return ()
        self._end_if_another_table(line, cells, taken)
        if line in self.header.grid.marks.hidden_rows:
            self.hidden.append(line)
        if given <= max(self.numeric, default=-1):
            self.short.append(line)
        return cells

    def _fitted(self, line: int, cells: Sequence[Any]) -> Sequence[Any]:
        if len(cells) > self.width and (any(map(text_of, cells[self.width :])) or self._is_shifted(cells)):
            named = max(k for k, name in enumerate(self.names) if name) + 1
            hint = f"put cells that contain {quote(self.header.grid.delimiter)} in double quotes"
            if not self.request.row_names and all(len(row) == self.width + 1 for _, row in self.header.sample):
                as_r_does = self.request.advise(self.request.say("row_names"))
                hint = f"{as_r_does} if each row begins with a name, as R writes them; or else {hint}"
            raise InputError(f"this row has {len(cells)} cells, and the header has {named}", self.rows.at(line), hint)
        return [*cells[: self.width], *[""] * (self.width - len(cells))]

    def _is_shifted(self, cells: Sequence[Any]) -> bool:
        """Tell whether a row's surplus blank cells come from a number such as 1,200 that was split at its comma."""
        regular = [other for _, other in self.header.sample if len(other) <= self.width]
        ends_blank = any(len(other) < self.width or not text_of(other[-1]) for other in regular)
        last_used = max(self.numeric, default=-1)
        split = any(
            text_of(cells[k])[-1:] in _DIGITS and text_of(cells[k + 1]).replace(".", "", 1).isdigit()
            for k in range(last_used + 1)
        )
        if not regular:  # every row has them
            return self.header.grid.delimiter == "," and all(
                _is_thousands(other[last_used], other[last_used + 1]) for _, other in self.header.sample
            )
        return self.header.grid.delimiter == "," and ends_blank and split and bool(text_of(cells[last_used + 1]))

    def _repeats_header(self, line: int, cells: Sequence[Any]) -> bool:
        if list(map(text_of, cells)) != self.names:
            return False
        self.rows.remarks.append(f"line {line} repeats the header, and is left out")
        if self.after_gap and self.request.last_row is None and line - 2 > self.header.line:
            self._doubt_second_table(line, line - 2, "a second table begins here")
        return True

    def _doubt_second_table(self, line: int, last_row: int, what: str) -> None:
        stop, go_on = self.request.say("last_row", last_row), self.request.say("accept", "second_table")
        remedy = f"{self.request.advise(stop)} to leave it out, or {go_on} to read both"
        self.rows.doubt("second_table", self.rows.at(line), f"{what}, and is read with the first", remedy)

    def _passes(self, line: int, cells: Sequence[Any]) -> bool:
        for k, values, equal in self.filters:
            if isinstance(cell := cells[k], Fault):
                raise refusal("the filter", cell, Place(f"{self.rows.at(line)}, column {quote(self.names[k])}"))
            if self.in_detected_page:
                self.filtered.add(_comparable(cell))
            is_listed = _comparable(cell) in values or (isinstance(cell, Shown) and _comparable(float(cell)) in values)
            if is_listed != equal:
                self.left_out += 1
                if len(self.seen) < _SHOWN_VALUES:
                    self.seen.add(text_of(cells[self.filters[0][0]]))
                return False
        return True

    def _is_dropped_total(self, line: int, cells: Sequence[Any]) -> bool:
        """Tell whether to leave out a row that is labelled as a total. Refuse it if the user has not said."""
        request, places = self.request, self.rows.place_columns.values()
        is_placed = sum(bool(text_of(cells[k])) for k in places) > 1  # then Somme and Sum are places
        labels = [cells[k] for k in (self.label, 0) if not (is_placed and k in places)]
        if not text_of(cells[self.telling]):
            total = next((text for text in map(text_of, cells) if _TOTAL.fullmatch(text)), None)
        else:
            total = next((one for one in labels if isinstance(one, str) and _PLAIN_TOTAL.fullmatch(one)), None)
        if total is None or request.totals == "keep":
            return False
        if request.totals is None:
            drop, keep = (request.say("totals", one) for one in ("drop", "keep"))
            hint = f"{request.advise(drop)}; {keep} reads it like any other"
            raise InputError(f"this looks like a totals row: {quote(total)}", self.rows.at(line), hint)
        self.rows.remarks.append(f"line {line} is a totals row, and is left out")
        return True

    def _end_if_another_table(self, line: int, cells: Sequence[Any], taken: Sequence[int]) -> None:
        """Refuse or question a row that begins a note after a gap, or that is another table's header."""
        if not taken or self.request.last_row is not None or not self.numeric:
            return
        texts = list(map(text_of, cells))
        # A title such as "Table 2" has a digit, and stands alone in the first column.
        numeric = self.numeric if sum(map(bool, texts)) > 1 else [k for k in self.numeric if k != 0]
        if any(isinstance(cells[k], Fault) or _DIGITS.intersection(texts[k]) for k in numeric):
            return
        has_words = any(texts[k] and not is_dash(texts[k]) for k in self.numeric)
        heads = has_words and len(candidates(self.table, texts).keys() - {"id"}) > 1
        if not heads and not (self.after_gap and not any(map(looks_numeric, cells))):
            return
        stop = self.request.advise(self.request.say("last_row", taken[-1]))
        what = f"{quote(next(filter(None, texts)))} seems to begin a second table or a note"
        needed = self.table != "facilities" and not self.request.skip_incomplete
        if needed or has_words:
            raise InputError(what, self.rows.at(line), f"{stop} to read only the table above it")
        self.note = self.note or (line, taken[-1], what)

    def _report(self) -> None:
        rows, request = self.rows, self.request
        if self.left_out and not len(rows.lines):
            hint = f"the column {quote(request.filters[0].header)} has {listing(sorted(self.seen))}"
            place = request.filters[0].place or Place(rows.source)
            raise InputError(f"there are no {ROWS_OF[self.table]}: no row passes the filter", place, hint)
        if self.left_out:
            rows.remarks.append(f"rows left out by the filter: {self.left_out:,}")
        if self.hidden and request.hidden_rows == "drop":
            rows.remarks.append(f"hidden rows left out: {len(self.hidden):,} ({line_list(self.hidden)})")
        elif self.hidden and request.hidden_rows is None:
            drop, keep = (request.say("hidden_rows", one) for one in ("drop", "keep"))
            finding = f"hidden rows are read too ({line_list(self.hidden)})"
            rows.doubt("hidden_rows", rows.source, finding, f"{request.advise(drop)} to leave them out, or {keep}")
        if self.short and self.table == "customers" and "weight" in rows.where:
            finding = f"rows with fewer cells than the header take defaults for the rest ({line_list(self.short)})"
            agree = request.advise(request.say("accept", "short_rows"))
            rows.doubt("short_rows", rows.source, finding, f"{agree} if no cell is missing from the middle of a row")
        if self.note:
            self._report_note(*self.note)
        self._report_garbled_filter()
        self._report_rows_above()
        self._report_split_numbers()

    def _report_note(self, line: int, last_row: int, what: str) -> None:
        """Ask about a note, unless it and all below it are left out anyway for having no numbers."""
        below = int(np.searchsorted(self.rows.lines, line))
        has_numbers = any(looks_numeric(cell) for k in self.numeric for cell in self.rows.cells[k][below:])
        if has_numbers or self.table == "facilities":
            self._doubt_second_table(line, last_row, what)

    def _report_garbled_filter(self) -> None:
        """Ask about a detected code page if a filter's accented value is in no row, as the page may be to blame."""
        values = [value for one in self.request.filters for value in one.values if not value.isascii()]
        absent = [value for value in values if _comparable(value) not in self.filtered]
        if absent and self.in_detected_page and not all(map(str.isascii, self.filtered)):
            page = self.header.grid.encoding
            finding = f"the file is read as {page}, in which no row has the filter's {listing(absent)}"
            remedy = f"{self.request.confirm('encoding', page)}, or name another page"
            self.rows.doubt("encoding", self.rows.source, finding, remedy)

    def _report_rows_above(self) -> None:
        """Ask about rows above the header that have numbers in most of the columns of numbers."""
        data = []
        for line, cells in self.header.above:
            numbers = sum(k < len(cells) and looks_numeric(cells[k]) for k in self.numeric)
            if 2 * numbers > len(self.numeric) and (numbers > 1 or not self.header.is_title((line, cells))):
                data.append(line)
        if data:
            finding = f"rows above the header look like data, and are left out ({line_list(data)})"
            remedy = f"{self.request.confirm('header_row', self.header.line)}, or else move the header above them"
            self.rows.doubt("rows_above_header", self.rows.source, finding, remedy)

    def _report_split_numbers(self) -> None:
        """Ask about 1,200 without quotes, where the 200 found room in a column that holds no other numbers."""
        for k in self.numeric if self.header.grid.delimiter == "," else ():
            if k + 1 == self.width or k + 1 in self.rows.where.values() or k + 1 == self.label:
                continue
            left, right = self.rows.cells[k], self.rows.cells[k + 1]
            digits = [row for row, cell in enumerate(right) if cell[:1] in _DIGITS]
            is_own_column = len(digits) == len(right) and self.names[k + 1]
            if digits and not is_own_column and all(_is_thousands(left[row], right[row]) for row in digits):
                row, name = digits[0], quote(self.names[k])
                finding = f"{name} is read as {left[row]}, and may be {left[row]},{right[row]} without its quotes"
                agree = self.request.advise(self.request.say("accept", "split_number"))
                remedy = f"{agree} if these are two cells, or else put the number in double quotes"
                self.rows.doubt("split_number", self.rows.at(self.rows.lines[row]), finding, remedy)


def _is_thousands(left: Any, right: Any) -> bool:
    return bool(re.fullmatch(r"[1-9]\d{0,2},\d{3}(\.\d+)?", f"{text_of(left)},{text_of(right)}"))


def _comparable(cell: Any) -> str:
    return unicodedata.normalize("NFKC", text_of(cell)).casefold().removesuffix(".0")
