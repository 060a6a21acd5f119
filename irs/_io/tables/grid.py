"""A sheet of raw cells, which is what the reader of any file format returns."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from dsl.doubts import Doubt
from dsl.errors import InputError, Place
from irs._io.tables.text import Decoded

Row = tuple[int, Sequence[Any]]  # its line in the file, from 1, and its cells


@dataclass(frozen=True)
class Fault:
    """A cell that is not blank and has no value. It is an error in any column that is used."""

    shown: str
    cause: str
    remedy: str

    def __str__(self) -> str:
        return self.shown


class Shown(float):
    """A number that a spreadsheet shows as other text: 501 as 00501."""

    text: str

    @classmethod
    def of(cls, value: float, text: str) -> "Shown":
        cell = cls(value)
        cell.text = text
        return cell


class Spill(str):
    """A cell that is merged with the one on its left. It reads as blank, and never as a default."""

    __slots__ = ()


def refusal(name: str, cell: Fault | Spill, place: Place) -> InputError:
    """Return the error for a cell of our column `name` that has no value of its own."""
    if isinstance(cell, Spill):
        return InputError(f"the cell for {name} is merged with the one on its left", place, "give it a cell of its own")
    return InputError(f"the cell for {name} {cell.cause}", place, cell.remedy)


@dataclass
class Marks:
    """A sheet's hidden rows, merged cells and percentages. They are known once the grid's `rows` has been called."""

    hidden_rows: Collection[int] = ()  # lines
    merged_down: Collection[tuple[int, int]] = ()  # the line and the column of cells that took the value above
    per_cent: Collection[tuple[int, int]] = ()  # and those of numbers that are shown as percentages


@dataclass(frozen=True)
class Grid:
    """One sheet, layer or text file. `rows` reads it afresh at each call, so a large file is never held as cells."""

    name: str | None  # of the sheet or the layer
    rows: Callable[[], Iterator[Row]]
    delimiter: str | None = None
    encoding: str | None = None  # of a text file, or of a shapefile that declares none
    rows_are: str = ""  # what a row's number counts, if not lines
    remark: str = ""  # something that the user should hear about how it was read
    doubt: Doubt | None = None
    hidden: bool = False
    blind: bool = False  # the reader cannot tell an error or a merged cell from a blank
    distance: str | None = None  # the metric that a TSPLIB file declares
    circuity: float = 1.0  # the factor from our great-circle distances to those of a TSPLIB file
    key: str | None = None  # the header of a primary key
    is_sheet: bool = False
    text: Decoded | None = None  # of a delimited file
    marks: Marks = field(default_factory=Marks)

    def source(self, path: str) -> str:
        """Return the name by which messages call this grid: its file, and any sheet in brackets."""
        return path if self.name is None else f"{path}[{self.name}]"


def text_of(cell: Any) -> str:
    """Return a cell as trimmed text. A spreadsheet keeps 7 as 7.0, which becomes "7"."""
    if type(cell) is str:
        return cell.strip().strip("\u200b\ufeff")
    if isinstance(cell, float):
        return cell.text if isinstance(cell, Shown) else str(int(cell)) if cell.is_integer() else str(cell)
    return "" if cell is None else str(cell).strip().strip("\u200b\ufeff")


def from_columns(columns: Sequence[tuple[str, Sequence[Any]]]) -> Callable[[], Iterator[Row]]:
    """Return a function that yields the rows of some named columns, with their names as row 0."""

    def rows() -> Iterator[Row]:
        yield 0, [name for name, _ in columns]
        yield from enumerate(zip(*(cells for _, cells in columns), strict=True), 1)

    return rows
