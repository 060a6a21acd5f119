"""A table, checked once and then frozen."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsl.arrays import Floats
from dsl.doubts import Caution, Notice
from dsl.errors import Place
from dsl.schema.declarations import GLOBE, PLANE
from dsl.schema.default_weights import blanks_of, remember_blanks
from dsl.schema.reading import Reading
from dsl.schema.units import ColumnUnits

Cells = Sequence[Any] | NDArray[Any]
TownFilter = tuple[str, tuple[str, ...], bool]  # a column, some of its values, and whether to keep or drop those


@dataclass(frozen=True)
class Source:
    """What a table keeps of the file or frame that it came from. None of it is part of the problem."""

    carried: Mapping[str, NDArray[Any]] = field(default_factory=dict)  # the unused columns, for the outputs
    warnings: tuple[Caution, ...] = ()
    former_ids: NDArray[Any] | None = None  # the ids as the first release read them, for its saved plans
    distance: str | None = None  # the measure of distance that the file declares
    numbered: bool = False  # the input had no ids, so the row numbers serve as ids
    implied: bool = False  # the table was not given, and follows from another
    towns: bool = False  # the table comes from `sites = towns`
    town_filters: tuple[TownFilter, ...] = ()
    circuity: float = 1.0  # the factor that the file's measure of distance needs, as in TSPLIB
    own_key: bool = False  # the ids are a frame's index or a primary key, which `former_ids` does not use
    own_demand: bool = False  # the input had a column of demands or of weights
    readings: tuple[Reading, ...] = ()
    notes: tuple[Notice, ...] = ()  # remarks on the input for the report
    units: Mapping[str, ColumnUnits] = field(default_factory=dict)  # by column, where its header no longer tells
    conversions: tuple[Notice, ...] = ()  # one for each column that was converted to another unit
    period_factors: Mapping[str, float] = field(default_factory=dict)  # these scale demands for part of a year
    volumes: Caution | None = None  # a forecast has volumes, not factors: a doubt, for if they are unlike the demand


class Table(Mapping[str, NDArray[Any]]):
    """Read-only columns by name, with every default filled in. Like any mapping, `len` counts columns."""

    def __init__(self, columns: Mapping[str, NDArray[Any]], source: Source | None = None, checked_as: str = "") -> None:
        self._columns, self.source, self.checked_as = dict(columns), source or Source(), checked_as
        for values in self._columns.values():
            values.setflags(write=False)
        if checked_as == "customers" and np.array_equal(self["weight"], self["demand"]):
            remember_blanks(self["weight"], np.broadcast_to(True, self.rows))

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self._columns[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Table)
            and self.keys() == other.keys()
            and all(np.array_equal(v, other[k], equal_nan=v.dtype != object) for k, v in self.items())
        )

    def __hash__(self) -> int:
        return hash((*self, self.rows))

    def __reduce__(self) -> tuple[Any, ...]:
        return Table, (self._columns, self.source, self.checked_as), {"blanks": blanks_of(self.get("weight"))}

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        if state["blanks"] is not None:
            remember_blanks(self["weight"], state["blanks"])

    def __repr__(self) -> str:
        return f"Table({self.rows:,} rows: {', '.join(self)})"

    def warned(self, warnings: Sequence[Caution]) -> "Table":
        """Return a copy that has these warnings and doubts too."""
        return Table(self._columns, replace(self.source, warnings=(*self.source.warnings, *warnings)), self.checked_as)

    def with_values(self, columns: Mapping[str, NDArray[Any]]) -> "Table":
        """Return a copy with other numbers in some columns. They must need no further check."""
        return Table({**self._columns, **columns}, self.source, self.checked_as)

    def without_columns(self, *names: str) -> "Table":
        """Return a copy that lacks some optional columns."""
        return Table({name: cells for name, cells in self.items() if name not in names}, self.source, self.checked_as)

    def only(self, rows: NDArray[Any]) -> "Table":
        """Return a copy that has only some rows."""
        source = replace(self.source, carried={name: cells[rows] for name, cells in self.source.carried.items()})
        return Table({name: cells[rows] for name, cells in self.items()}, source, self.checked_as)

    def changed(self, columns: Mapping[str, Any]) -> "Table":
        """Return a copy with some columns replaced. An `Instance` checks it again."""
        return Table({**self._columns, **{name: np.array(cells) for name, cells in columns.items()}}, self.source)

    @property
    def rows(self) -> int:
        return len(next(iter(self._columns.values())))

    @property
    def axes(self) -> tuple[str, str] | None:
        """The names of the coordinate columns, if there are any."""
        return next((axes for axes in (PLANE, GLOBE) if axes[0] in self), None)

    @property
    def coordinates(self) -> Floats:
        """The position of each row, as (x, y) or (lat, lon). It is NaN where none is given."""
        return np.column_stack([self[axis] for axis in self.axes]) if self.axes else np.full((self.rows, 2), np.nan)


def _usual_repeats_hint() -> str:
    return "give each row its own id, or leave the id column out"


@dataclass(frozen=True)
class RawTable:
    """Columns that have the language's names and are not yet checked. None, or a mask, marks a cell left out."""

    columns: Mapping[str, Cells]
    # Finds a cell by its row (from 0) and column. Row None is the header, and (None, None) is the whole table.
    locate: Callable[[int | None, str | None], Place]
    repeats_hint: Callable[[], str] = _usual_repeats_hint
    source: Source | None = None


def place_in(table: str, row: int | None, column: str | None) -> Place:
    """Return the place of a cell, a column or a row in a table that was handed over in Python."""
    return Place(table + (f"[{column!r}]" if column else "") + ("" if row is None else f"[{row}]"))
