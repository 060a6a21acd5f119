"""How a table was read, as data and in words."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from dsl.doubts import Doubt
from dsl.errors import listing, quote


@dataclass(frozen=True, kw_only=True)
class DoubtfulPlace:
    """The rows that give one place in the same words, and the doubt about it."""

    text: str
    rows: tuple[int, ...]  # lines of a file; otherwise rows, from 1
    doubt: str
    taken: str | None  # None if it was not placed
    candidates: tuple[str, ...]  # the other places that it may be
    demand_share: float | None


@dataclass(frozen=True, kw_only=True)
class Reading:
    """How one file or data frame was read. `str` gives the summary that the command line prints."""

    table: str
    file: str | None = None  # None for a table that is written in the .irs file or passed in Python
    sheet: str | None = None
    encoding: str | None = None  # of a text file
    header_row: int | None = None
    rows: int = 0  # the number of rows that were kept, or for distances the number of pairs
    columns: Mapping[str, str] = field(default_factory=dict)  # the user's header for each column of the language
    assumed: Mapping[str, str] = field(default_factory=dict)  # what was assumed for each missing column
    unused: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()  # with a sentence for each of the doubts
    doubts: tuple[Doubt, ...] = ()
    precision: Mapping[str, int] = field(default_factory=dict)  # the number of geocoded rows, by precision
    settled_places: tuple[str, ...] = ()  # the texts of the table `places` that placed some of its rows
    units_accepted: bool = False  # the user has confirmed the likeliest reading of any doubt about its units
    how_to_accept_units: str = ""  # the flag or the line with which this user would do so
    settled_costs: tuple[str, ...] = ()  # the columns that are no longer in the money or period of their headers
    currencies: Mapping[str, str] = field(default_factory=dict)  # what the cells, not the header, say of a column
    days: int | None = None  # how many the rows cover, if they are dated and are summed
    kept_open: tuple[int, ...] = ()  # the rows, from 0, of facilities whose leases outlast the periods
    doubtful_places: tuple[DoubtfulPlace, ...] = ()  # the largest demand first

    def __str__(self) -> str:
        what = "pairs" if self.table.endswith("distances") else "row" if self.rows == 1 else "rows"
        lines = [f"{self.table}: {self.rows:,} {what}{self._origin()}"]
        columns = [f"{ours} = {quote(theirs)}" for ours, theirs in self.columns.items()]
        columns += [f"{ours} = {words}" for ours, words in self.assumed.items()]
        if columns:
            lines.append(f"columns: {', '.join(columns)}")
        if self.unused:
            lines.append(f"not used: {listing(self.unused)}")
        return "\n  ".join([*lines, *filter(None, self.remarks)])

    def _origin(self) -> str:
        if not self.file:
            return ""
        if self.sheet is not None:
            return f" from {self.file} (sheet {quote(self.sheet)})"
        if self.encoding not in (None, "utf-8"):
            return f" from {self.file} ({self.encoding})"
        return f" from {self.file}"
