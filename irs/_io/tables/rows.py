"""Hold the rows of a table while they are read, and leave out incomplete ones."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsl.doubts import Caution, Doubt, Notice
from dsl.errors import InputError, Place, quote
from dsl.schema.declarations import GLOBE, PLANE, POINT_TABLES
from dsl.schema.reading import Reading
from dsl.schema.units import Unit
from irs._geo.geocoding.findings import Findings
from irs._geo.geocoding.geocoder import Geocoding
from irs._io.tables.grid import text_of
from irs._io.tables.header import Header
from irs._io.tables.request import Request


@dataclass
class Rows:
    """The rows of one file while they are being read, with the remarks and doubts that have come up so far."""

    path: str
    header: Header
    where: dict[str, int]  # the position in the file of each of our columns
    place_columns: dict[str, int] = field(default_factory=dict)  # and of each that gives the place in words
    cells: list[Any] = field(default_factory=list)  # every column of the file, as it stands
    lines: Any = field(default_factory=lambda: np.zeros(0, np.int64))  # of each row in the file
    columns: dict[str, Any] = field(default_factory=dict)  # under our names, once they are read
    former_ids: Any = None
    summed: Any = None  # the lines before those with one id were merged
    by_name: bool = False  # the ids are names, which two customers may share
    demand_unit: Unit | None = None  # where a column gives it
    period_columns: set[int] = field(default_factory=set)  # those that give the period of each row's amount
    periods: dict[str, str] = field(default_factory=dict)  # the period that this puts each of our columns in
    days: int | None = None  # how many the rows cover, if they are dated and are summed
    totals: list[str] = field(default_factory=list)  # of the demand in each period or scenario, in words
    kept_open: tuple[int, ...] = ()  # the facilities that cannot close within the periods
    dropped_some: bool = False  # rows were left out as cancelled, as strays or for their year
    projected: bool = False  # its x and y were converted
    geocoding: Geocoding | None = None
    place_index: Any = None  # of each row among the geocoding's queries, or -1
    findings: Findings | None = None
    joined: list[Reading] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    warnings: list[Caution] = field(default_factory=list)
    accepted: set[str] = field(default_factory=set)  # the kinds of doubt that the option accept has dealt with

    @property
    def source(self) -> str:
        return self.header.grid.source(self.path)

    @property
    def header_place(self) -> Place:
        return self.at(self.header.line)

    def at(self, line: int) -> Place:
        counted = self.header.grid.rows_are
        return Place(f"{self.source}: {counted} {line}") if counted and line else Place(self.source, line)

    def locate(self, row: int | None, column: str | None) -> Place:
        """Return the place in the file of a row and one of our columns. Without a row, it is the header's."""
        place = self.at(self.header.line if row is None else int(self.lines[row]))
        at = self.where.get(column or "", self.where.get("position") if column in PLANE + GLOBE else None)
        return place if at is None else Place(f"{place}, column {quote(self.header.names[at])}")

    def warn(self, kind: str, place: Place | str, finding: str, subject: str = "") -> None:
        """Record something that the user should know, though no other reading of the file is at stake."""
        self.warnings.append(Notice(kind, str(place), finding, subject))

    def doubt(self, kind: str, place: Place | str, finding: str, remedy: str, subject: str = "") -> None:
        """Record a question whose answer would change the cost or the plan."""
        self.warnings.append(Doubt(kind, str(place), finding, remedy, subject))

    def distinct(self, column: int) -> list[str]:
        """Return the different texts in a column of the file, in the order in which they first come."""
        cells = self.cells[column] if self.cells else self.header.cells(column)
        try:
            return list(dict.fromkeys(map(text_of, dict.fromkeys(cells))))
        except TypeError:  # JSON may nest its values
            return []

    def drop(self, unwanted: NDArray[np.bool_], what: str = "") -> None:
        """Leave some rows out. With `what`, the reading counts and lists them under that name."""
        if not unwanted.any():
            return
        if what:
            self.remarks.append(f"{what} left out: {unwanted.sum():,} ({line_list(self.lines[unwanted])})")
        self.dropped_some = True
        self.keep(~unwanted)

    def keep(self, chosen: NDArray[Any]) -> None:
        """Keep only the rows that a mask or a list of row numbers chooses."""
        self.lines = self.lines[chosen]
        self.cells = [objects(cells)[chosen] for cells in self.cells]
        self.columns = {name: cells[chosen] for name, cells in self.columns.items()}
        self.place_index = None if self.place_index is None else self.place_index[chosen]
        self.former_ids = None if self.former_ids is None else self.former_ids[chosen]


def objects(cells: Any) -> NDArray[Any]:
    """Return cells as an array of Python objects."""
    return cells if isinstance(cells, np.ndarray) else np.fromiter(cells, object, len(cells))


def line_list(lines: Any) -> str:
    """Return "line 4", or "lines 4, 7, 9" with at most eight numbers."""
    shown = ", ".join(map(str, lines[:8]))
    if len(lines) > 8:
        shown += ", ..."
    return f"lines {shown}" if len(lines) > 1 else f"line {shown}"


def drop_incomplete(table: str, rows: Rows, request: Request) -> None:
    """Refuse a row without a coordinate or a demand, or leave it out if the user has asked for that."""
    placed = table in POINT_TABLES or (request.existing and request.needs_position)
    needed = [name for name in (*PLANE, *GLOBE, "demand") if name in rows.columns and placed]
    missing = np.zeros(len(rows.lines), bool)
    for name in needed:
        blank = np.ma.getmaskarray(rows.columns[name])
        if blank.any() and not request.skip_incomplete:
            row, count = int(blank.argmax()), int(blank.sum())
            who = f" for {quote(rows.columns['id'][row])}" if "id" in rows.columns and rows.columns["id"][row] else ""
            more = f", and in {count - 1:,} more rows" if count > 1 else ""
            zero = " (0 keeps the customer)" if name == "demand" else ""
            hint = f"fill it in{zero}, or {request.advise(request.say('skip_incomplete'))}"
            raise InputError(f"{name} is missing{who}{more}", rows.locate(row, name), f"{hint} to leave such rows out")
        missing |= blank
    rows.drop(missing, "incomplete rows")
