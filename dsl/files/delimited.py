"""CSV, TSV and their relatives."""

import csv
import io
import itertools
import re
from collections.abc import Iterator
from pathlib import Path

from dsl.errors import InputError, Place
from dsl.files.grid import Grid, Row
from dsl.files.request import Request
from dsl.schema import MAX_ROWS

_DELIMITERS = (",", ";", "\t", "|", " ")
_SEP_LINE = re.compile(r'"?sep=(.)"?[^\w\r\n]*(\r\n?|\n)', re.IGNORECASE)
_END = "\ufffe"  # not a character, so no file has it
_SAMPLE = 100_000  # characters that the delimiter is judged by


def delimited_grids(path: Path, text: str, request: Request) -> list[Grid]:
    """One reading for each delimiter that is possible. The header decides between them."""
    if text.count("\n") > 2 * MAX_ROWS["customers"]:
        raise InputError(f"this file is over the limit of {MAX_ROWS['customers']:,} rows", Place(str(path)))
    declared = _SEP_LINE.match(text)
    if declared:
        text = "\n" + text[declared.end() :]
    chosen = request.delimiter or (declared and declared[1])
    delimiters = [chosen] if chosen else [one for one in _DELIMITERS if one in text[:_SAMPLE]] or [","]
    data = text.encode("utf-8", "replace")
    return [_grid(path, data, delimiter) for delimiter in delimiters]


def _grid(path: Path, data: bytes, delimiter: str) -> Grid:
    def rows() -> Iterator[Row]:
        # A stray quote would swallow every later row. If the last line survives, none did.
        lines = itertools.chain(io.TextIOWrapper(io.BytesIO(data), "utf-8", newline=""), ["\n", _END])
        reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 0
        try:
            for cells in reader:
                if cells and cells[-1].endswith(_END):
                    if cells != [_END]:
                        raise _open_quote(path, line + 1)
                    return
                yield line + 1, cells
                line = reader.line_num
        except csv.Error:
            raise _open_quote(path, line + 1) from None

    return Grid(None, rows, delimiter)


def _open_quote(path: Path, line: int) -> InputError:
    return InputError("a quote opens here and is never closed", Place(str(path), line), 'remove it, or write it as ""')
