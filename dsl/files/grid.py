"""A sheet of cells, as any file format yields it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

Row = tuple[int, Sequence[Any]]  # its line in the file, from 1, and its cells


@dataclass(frozen=True)
class Grid:
    """`rows` starts afresh at each call, so a large file is never held as cells."""

    name: str | None  # of the sheet
    rows: Callable[[], Iterator[Row]]
    delimiter: str | None = None
    rows_are: str = ""  # what a row's number counts, if not lines
    remark: str = ""  # something that the user should hear about how it was read


def text_of(cell: Any) -> str:
    """A cell as trimmed text. A spreadsheet keeps 7 as 7.0."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell).strip().strip("\u200b\ufeff")
