"""Reading millions of pairs a block at a time, so that their cells are never all held as text.

This takes only a regular file, of the kind that a program writes. On any other it gives up, and the reader of single
rows then says what is wrong, or how it was read.
"""

import itertools
from collections import defaultdict
from typing import Any

import numpy as np

from dsl.derivation.listed import VALUES, Ends
from dsl.errors import InputError, Place
from irs._io.tables.formats.delimited import plain_columns
from irs._io.tables.gather import is_total
from irs._io.tables.grid import text_of
from irs._io.tables.numbers import Numbers, read_columns
from irs._io.tables.request import Request
from irs._io.tables.rows import Rows

_FROM_LINES = 100_000


class _IrregularError(Exception):
    """The file must be read row by row instead."""


def read_long_pairs(rows: Rows, request: Request) -> bool:
    """Fill `rows.columns` and `rows.lines` from a long, regular file. Return False for any other file."""
    header, text = rows.header, rows.header.grid.text
    if text is None or text.line_ends < _FROM_LINES or request.filters or request.last_row or request.quotes:
        return False
    reader, delimiter = _BlockReader(rows, request), header.grid.delimiter or ","
    try:
        for block in plain_columns(text, delimiter, len(header.names), header.line):
            reader.add(block)
        rows.columns = reader.columns()
    except (_IrregularError, InputError):
        return False
    rows.lines = range(header.line + 1, header.line + 1 + len(next(iter(rows.columns.values()))))
    rows.remarks += reader.first.remarks
    return True


class _BlockReader:
    def __init__(self, rows: Rows, request: Request) -> None:
        self._rows, self._request, self._delimiter = rows, request, rows.header.grid.delimiter
        ends = [name for name in rows.where if name not in VALUES]
        self._codes = {end: defaultdict[str, int](itertools.count().__next__) for end in ends}
        self._parts: dict[str, list[Any]] = {name: [] for name in rows.where}
        self._unused = [k for k in range(len(rows.header.names)) if k not in rows.where.values()]
        self._starts: dict[int, set[bool]] = {k: set() for k in self._unused}  # whether cells begin with a digit
        self.first = Numbers()  # what was read of the first block

    def add(self, block: list[list[str]] | None) -> None:
        if block is None or not block[0]:
            raise _IrregularError
        where = self._rows.where
        values = {name: block[k] for name, k in where.items() if name in VALUES}
        read = read_columns(values, self._delimiter, self._request, lambda *_: Place(self._rows.source))
        self.first = self.first if self.first.arrays else read
        blank = any(np.ma.is_masked(one) or np.isnan(one.data).any() for one in read.arrays.values())
        if blank or read.warnings or read.marks != self.first.marks:
            raise _IrregularError
        for name, array in read.arrays.items():
            self._parts[name].append(array.data)
        for end, codes in self._codes.items():
            self._parts[end].append(np.fromiter(map(codes.__getitem__, block[where[end]]), np.intc, len(block[0])))
        for k in self._unused:
            self._check_unused(k, block[k])

    def columns(self) -> dict[str, Any]:
        columns: dict[str, Any] = {name: np.concatenate(self._parts.pop(name)) for name in list(self._parts)}
        columns |= {name: np.ma.array(columns[name]) for name in VALUES if name in columns}  # so NaN is no blank
        return columns | {end: Ends(columns[end], list(map(_name, codes))) for end, codes in self._codes.items()}

    def _check_unused(self, k: int, cells: list[str]) -> None:
        """Give up if an unused column has a stray quote, the label of a total, or the tail of a split number."""
        joined = "".join(cells)
        if '"' in joined or (k == 0 and not joined.isdigit()):
            list(map(_name, set(cells)))
        if self._delimiter == "," and any(self._rows.where.get(name) == k - 1 for name in VALUES):
            self._starts[k] |= {min(cells)[:1].isdigit(), max(cells)[:1].isdigit()}
            mixed = len(self._starts[k]) > 1 or min(cells) < "0" < max(cells)
            if mixed or not self._rows.header.names[k]:
                raise _IrregularError


def _name(cell: str) -> str:
    cell = cell.lstrip(" ")
    cell = cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell
    if '"' in cell or is_total(cell):
        raise _IrregularError
    return text_of(cell)
