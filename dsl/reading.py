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
    """What was understood of one file or frame. It prints as the command tells it."""

    table: str
    file: str | None = None  # None for a table in place, or from Python
    sheet: str | None = None
    header_row: int | None = None
    rows: int = 0  # that were kept; of a table of distances, its pairs
    columns: Mapping[str, str] = field(default_factory=dict)  # the header of each of our columns
    assumed: Mapping[str, str] = field(default_factory=dict)  # what stands for a column that it lacks
    unused: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()  # with a sentence for each of the doubts
    doubts: tuple[Doubt, ...] = ()
    precision: Mapping[str, int] = field(default_factory=dict)  # how many rows were geocoded to each
    settled_places: tuple[str, ...] = ()  # the texts of the table `places` that placed some of its rows
    doubtful_places: tuple[DoubtfulPlace, ...] = ()  # the largest demand first

    def __str__(self) -> str:
        what = "pairs" if self.table.endswith("distances") else "row" if self.rows == 1 else "rows"
        sheet = "" if self.sheet is None else f" (sheet {quote(self.sheet)})"
        columns = [f"{ours} = {quote(theirs)}" for ours, theirs in self.columns.items()]
        columns += [f"{ours} = {words}" for ours, words in self.assumed.items()]
        lines = [
            f"{self.table}: {self.rows:,} {what}" + f" from {self.file}{sheet}" * bool(self.file),
            f"columns: {', '.join(columns)}" * bool(columns),
            f"not used: {listing(self.unused)}" * bool(self.unused),
            *self.remarks,
        ]
        return "\n  ".join(filter(None, lines))
