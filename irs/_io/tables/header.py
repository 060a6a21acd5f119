"""Finding a table in a file: which sheet, and which row is the header."""

import itertools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from dsl.doubts import Doubt
from dsl.errors import InputError, Place, listing, quote, suggestion
from irs._io.tables.grid import Grid, Row, text_of
from irs._io.tables.numbers import is_amount, is_dash, looks_numeric
from irs._io.tables.request import Request
from irs._io.vocabulary.headers import candidates, fold, stem

SEARCHED_ROWS = 200
_BY_NUMBER = re.compile(r"(?i)(?:#|col(?:umn)?)?\s*([1-9]\d{0,4})")


@dataclass(frozen=True)
class Header:
    """A row that may be a table's header, with the rows above it and a sample of those below."""

    grid: Grid
    line: int
    names: list[str]
    sample: list[Row]  # the first rows below it
    above: Sequence[Row] = ()

    def place_in(self, path: str) -> Place:
        """Return where this header stands in its file."""
        return Place(self.grid.source(path), self.line)

    @classmethod
    def missing(cls, grid: Grid, rows: list[Row]) -> "Header":
        """Return a header for rows that have none. Their columns are called col1, col2 and so on."""
        width = max(len(cells) for _, cells in rows)
        return cls(grid, rows[0][0] - 1, [f"col{k + 1}" for k in range(width)], rows)

    def index(self, name: str, place: Place | None = None) -> int:
        """Return the position of a column that the user named by its header, or by its number as in col3."""
        for same in (str.strip, fold, stem):
            found = [k for k, one in enumerate(self.names) if same(one) == same(name) and same(name)]
            if len(found) == 1:
                return found[0]
            if found:
                hint = f"name one by its number: {' or '.join(f'col{k + 1}' for k in found)}"
                raise InputError(f"{len(found)} columns are headed {quote(name)}", place, hint)
        if (number := self.numbered(name)) is not None:
            return number
        raise InputError(f"there is no column {quote(name)}", place, suggestion(name, filter(None, self.names)))

    def indices(self, names: str, place: Place | None = None) -> list[int]:
        """Return the positions of the columns that the user named on lines, or between commas."""
        parts = (part for line in names.splitlines() for part in self._split(line))
        return list(dict.fromkeys(self.index(part, place) for part in parts))

    def _split(self, line: str) -> list[str]:
        """Split a line of headers at its commas, unless it is one header that has a comma."""
        parts = line.split(",")
        if line.strip() in self.names or (self.has(line) and not all(map(self.has, parts))):
            return [line]
        return parts

    def numbered(self, name: str) -> int | None:
        match = _BY_NUMBER.fullmatch(name.strip())
        return int(match[1]) - 1 if match and int(match[1]) <= len(self.names) else None

    def has(self, name: str) -> bool:
        number = self.numbered(name)
        return stem(name) in map(stem, self.names) or (number is not None and bool(self.names[number]))

    def reference(self, index: int) -> str:
        """Return the name by which a user can refer to a column: its header if that is unique, or else its number."""
        name = self.names[index]
        alone = fold(name) and [one.strip() for one in self.names].count(name) == 1
        return name if alone and not looks_numeric(name) and not name.startswith("-") else f"col{index + 1}"

    def cells(self, index: int) -> list[Any]:
        """Return the sample's cells in a column, without the blank ones."""
        return [cells[index] for _, cells in self.sample if index < len(cells) and text_of(cells[index])]

    def word_count(self) -> int:
        """Count the names that are neither blank nor numbers. The row with the most is the likeliest header."""
        return sum(bool(name) and not looks_numeric(name) for name in self.names)

    def is_numeric(self, index: int) -> bool:
        """Tell whether most of a column's values in the sample are numbers."""
        cells = [cell for cell in self.cells(index) if not is_dash(cell)]
        return 2 * sum(map(is_amount, cells)) > len(cells)

    def is_title(self, row: Row) -> bool:
        """Tell whether a row above the header is plainly a title or a note, being much narrower than the table."""
        filled, width = sum(bool(text_of(cell)) for cell in row[1]), sum(map(bool, self.names))
        is_set_apart = self.above[-1][0] < self.line - 1  # by a blank line
        if width == 1 or self.grid.delimiter == " ":  # here the number of cells tells nothing
            return is_set_apart and len(self.above) == 1
        return 2 * filled <= width or (is_set_apart and filled < width)

    def is_unmistakable(self, table: str) -> bool:
        """Tell whether this row cannot be data, as it has one of our headers over a column of numbers."""
        return any(self.is_numeric(k) for found in candidates(table, self.names).values() for k in found) and (
            2 * sum(map(looks_numeric, self.names)) < sum(map(self.is_numeric, range(len(self.names))))
        )


class NoHeaderError(Exception):
    """No row fits as the header. `heads` has the first rows of each sheet, from which the cause is worked out."""

    def __init__(self, heads: list[tuple[Grid, list[Row]]]) -> None:
        super().__init__()
        self.heads = heads


def find_header(table: str, source: str, grids: list[Grid], request: Request, fits: Callable[[Header], bool]) -> Header:
    """Return the header of the one sheet that has a table which `fits`."""
    sheets = [grid.name for grid in grids if grid.name is not None]
    heads = [(grid, *first_rows(grid, request)) for grid in chosen_sheets(source, grids, request)]
    found = [header for grid, head, _ in heads if (header := _header_in(table, grid, head, request, fits))]
    errors = [error for grid, _, error in heads if error and not grid.hidden]
    if errors and (not found or (sheets and not any(_named_after(table, header) for header in found))):
        raise errors[0]
    if not found:
        raise NoHeaderError([(grid, head) for grid, head, _ in heads])
    if sheets:
        return _choose_sheet(table, source, found, request)
    return min(found, key=lambda one: one.grid.delimiter == " ")  # one column of names is not split at its spaces


def chosen_sheets(source: str, grids: list[Grid], request: Request) -> list[Grid]:
    """Return the sheet that the user has named, or else all of them."""
    if request.sheet is None:
        return grids
    alike = [grid for grid in grids if grid.name is not None and fold(grid.name) == fold(request.sheet)]
    if not alike:
        sheets = [grid.name for grid in grids if grid.name is not None]
        hint = suggestion(request.sheet, sheets) if sheets else "this file is not a workbook"
        raise InputError(f"there is no sheet {quote(request.sheet)} in {source}", request.places.get("sheet"), hint)
    return [grid for grid in alike if grid.name == request.sheet] or alike


def _named_after(table: str, header: Header) -> bool:
    return fold(header.grid.name or "") in (fold(table), fold(table).removesuffix("s"))


def _choose_sheet(table: str, source: str, found: list[Header], request: Request) -> Header:
    visible = [header for header in found if not header.grid.hidden] or found
    named = [header for header in visible if _named_after(table, header)]
    if len(named or visible) > 1:
        names = [header.grid.name for header in visible]
        hint = request.advise(request.say("sheet", names[0])) + ", or name another"
        raise InputError(f"several sheets could be the {table}: {listing(names)}", Place(source), hint)
    chosen = (named or visible)[0]
    grid = chosen.grid
    if others := [header.grid.name for header in found if header is not chosen]:
        why = "for its name" if len(visible) > 1 else "as the visible one"
        grid = replace(grid, remark=f"this sheet is taken {why}; {listing(others)} would also fit")
    if grid.hidden and request.sheet is None:
        finding = f"the only sheet that fits, {quote(grid.name)}, is hidden, and is read"
        grid = replace(grid, doubt=Doubt("hidden_sheet", source, finding, f"{request.confirm('sheet', grid.name)}"))
    return replace(chosen, grid=grid)


def first_rows(grid: Grid, request: Request) -> tuple[list[Row], InputError | None]:
    """Return the first rows that are not blank, and any error in reading them, for the caller to raise or pass over."""
    head: list[Row] = []
    try:
        rows = itertools.takewhile(lambda row: row[0] <= (request.last_row or row[0]), grid.rows())
        filled = (row for row in rows if row[0] >= (request.header_row or 0) and any(map(text_of, row[1])))
        head.extend(itertools.islice(filled, SEARCHED_ROWS))
    except InputError as error:
        return head, error
    return head, None


def _header_in(
    table: str, grid: Grid, head: list[Row], request: Request, fits: Callable[[Header], bool]
) -> Header | None:
    """Return the first row if it fits. A later row is the header only below titles, or if it cannot be data."""
    if request.header_row == 0:
        return header if head and fits(header := Header.missing(grid, head)) else None
    for k, (line, cells) in enumerate(head[: 1 if request.header_row or grid.rows_are else None]):
        names = list(map(text_of, ["row name", *cells] if request.row_names else cells))
        header = Header(grid, line, names, head[k + 1 :], head[:k])
        if (all(map(header.is_title, header.above)) or header.is_unmistakable(table)) and fits(header):
            return header
    return None
