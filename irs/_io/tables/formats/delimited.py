"""CSV, TSV and their relatives."""

import csv
import io
import itertools
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from dsl.errors import InputError, Place
from irs._io.tables.grid import Grid, Row
from irs._io.tables.numbers import looks_numeric
from irs._io.tables.request import Request
from irs._io.tables.text import Decoded

_DELIMITERS = ",;\t|"
_SEP_LINE = re.compile(r'"?sep=(.)"?[^\w\r\n]*(\r\n?|\n)', re.IGNORECASE)
_WITHIN_A_CELL = re.compile(r'"[^"]*"|\d,\d')
_END = "\ufffe"  # not a character, so no file has it
_FILLING = np.array([chr(code).isalnum() for code in range(256)])  # by byte: it makes its row not blank
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 100, 50_000  # the most that the delimiter is judged by


def delimited_grid(text: Decoded, request: Request) -> Grid:
    """Split a file at the delimiter that the user names, that a `sep=` line declares, or that CleverCSV detects."""
    head = next(text.blocks())[:_SAMPLE_CHARACTERS]
    declared = _SEP_LINE.match(head)
    delimiter = request.delimiter or (declared[1] if declared else _detect_delimiter(head))
    return _grid(text, delimiter, request, bool(declared))


def _detect_delimiter(head: str) -> str:
    """Return the delimiter of a file's first lines.

    Names and titles hold spaces too, so a space is considered only if no other delimiter stands between cells.
    """
    sample = "\n".join([line for line in head.splitlines() if line.strip()][:_SAMPLE_LINES])
    possible = [one for one in _DELIMITERS if one in sample]
    if " " in sample and set(_DELIMITERS).isdisjoint(_WITHIN_A_CELL.sub("", sample)):
        possible.append(" ")
    if len(possible) > 1:
        from clevercsv import Detector  # slow to import, and most files leave it nothing to choose

        dialect = Detector().detect(sample, delimiters=possible)
        if dialect and dialect.delimiter:
            return dialect.delimiter
    return possible[0] if possible else ","


def filled_rows(text: Decoded) -> int:
    """Count the rows that are not blank, in little time and memory. The count may be too low, but not too high."""
    count = quotes = 0
    for block in text.blocks():
        codes = np.frombuffer(f"{block}\n".encode(), np.uint8)
        ends, marks = np.flatnonzero((codes == 10) | (codes == 13)), np.flatnonzero(codes == 34)
        starts = np.append(0, ends[:-1] + 1)
        filled = _FILLING[codes[starts]] | _FILLING[codes[np.minimum(starts + 1, ends)]] | _FILLING[codes[ends - 1]]
        count += int(np.count_nonzero(filled & ((quotes + np.searchsorted(marks, ends)) % 2 == 0)))
        quotes += len(marks)
    return count


def plain_columns(text: Decoded, delimiter: str, width: int, after_line: int) -> Iterator[list[list[str]] | None]:
    """Yield the lines after `after_line` in blocks of columns. Any quotes stay on their cells.

    It yields None, and ends, at a block in which some line has another number of cells than `width`.
    """
    blocks, pattern = text.blocks(), f"{delimiter * (width - 1)}\n".encode()
    first = "".join(itertools.islice(io.StringIO(next(blocks), newline=""), after_line, None))
    for block, following in itertools.pairwise(itertools.chain([first], blocks, [None])):
        assert block is not None
        lines = block.replace("\r\n", "\n") if "\r" in block else block
        lines = lines if following is not None else lines.rstrip("\n") + "\n"
        codes = np.frombuffer(lines.encode(), np.uint8)
        separators = codes[(codes == ord(delimiter)) | (codes == 10) | (codes == 13)]
        if separators.tobytes() != pattern * (len(separators) // width):
            yield None
            return
        cells = lines.replace("\n", delimiter).split(delimiter)
        yield [cells[k:-1:width] for k in range(width)]


def _grid(text: Decoded, delimiter: str, request: Request, has_sep_line: bool) -> Grid:
    quoting: Any = csv.QUOTE_NONE if request.quotes == "plain" else csv.QUOTE_MINIMAL

    def stray_quote(line: int, what: str) -> InputError:
        hint = f"remove it, or {request.advise(request.say('quotes', 'plain'))} if no cell is meant to be in quotes"
        return InputError(f"a quote opens here and {what}", Place(str(text.path), line), hint)

    def rows() -> Iterator[Row]:
        # A stray quote would swallow every later row. If the last line survives, none did.
        own = itertools.chain.from_iterable(io.StringIO(block, newline="") for block in text.blocks())
        if has_sep_line:  # it is read as a blank line, so that the others keep their numbers
            own = itertools.chain(["\n"], itertools.islice(own, 1, None))
        lines = itertools.chain(own, ["\n", _END])
        reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, quoting=quoting), 0
        try:
            for cells in reader:
                first, line = line + 1, reader.line_num
                if line > text.line_ends and cells and cells[-1].endswith(_END):
                    if cells != [_END]:
                        raise stray_quote(first, "is never closed")
                    return
                if line > first and request.quotes is None and _holds_rows(cells, delimiter):
                    raise stray_quote(first, f"takes the rows down to line {line} into one cell")
                yield first, cells
        except csv.Error:
            raise stray_quote(line + 1, "is never closed") from None

    return Grid(None, rows, delimiter, text=text)


def _holds_rows(cells: list[str], delimiter: str) -> bool:
    """Tell whether a record that spans lines is really several rows, as two lines each look like a whole row."""
    masked = (cell if "\n" in cell or "\r" in cell else cell.replace(delimiter, "") for cell in cells)
    lines = [line.split(delimiter) for line in re.split(r"\r\n?|\n", delimiter.join(masked))]
    numbers = min(2, max(1, len(cells) - 1))
    return sum(len(line) >= max(2, len(cells) - 1) and sum(map(looks_numeric, line)) >= numbers for line in lines) > 1
