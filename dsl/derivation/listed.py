"""Distances as the user lists them, in rows or as a matrix, before their ids are matched with other tables."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsl.arrays import Flags, Floats
from dsl.doubts import Caution, Doubt
from dsl.errors import Place
from dsl.schema.ids import id_text
from dsl.schema.reading import Reading
from dsl.schema.units import ColumnUnits

Codes = NDArray[np.intp]

VALUES = ("distance", "minutes", "cost", "rate")  # the numbers that a pair may have


@dataclass(frozen=True)
class Ends:
    """The site of each listed pair, or its customer, or its product, as an index into `names`."""

    codes: Codes
    names: Sequence[str] | int  # the id of each code, or only their number if an array gave no ids

    @classmethod
    def of(cls, cells: Any) -> "Ends":
        """Give a code to each distinct id among the cells."""
        if isinstance(cells, Ends):
            return cells
        cells = cells.tolist() if isinstance(cells, np.ndarray) else list(cells)
        code = {cell: k for k, cell in enumerate(dict.fromkeys(cells))}
        names = ["" if _is_blank(cell) else id_text(cell) for cell in code]
        return cls(np.fromiter(map(code.__getitem__, cells), np.intp, len(cells)), names)

    def __len__(self) -> int:
        return len(self.codes)


def _is_blank(cell: Any) -> bool:
    return cell is None or type(cell).__name__ == "NAType" or cell != cell  # the NA of pandas cannot be compared


@dataclass(frozen=True)
class Listed:
    """A table of distances as it was read, with one entry for each pair of a site and a customer."""

    sites: Ends
    customers: Ends
    values: Mapping[str, Floats]  # some of the `VALUES`, with NaN where one is not given
    locate: Callable[[int | None, str | None], Place]
    products: Ends | None = None  # the empty name stands for any product
    either_way: bool = False  # the two ends may be the other way round
    skip_unknown: bool = False
    trusted: bool = False  # the user has said that it may differ much from the straight line
    warnings: tuple[Caution, ...] = ()
    skip_hint: str = ""
    rate_hint: str = ""  # how to say that its costs are rates, if the user has not said that they are whole costs
    keep_hint: str = ""  # how to say that its distances are right as they stand; only a file has one
    way_doubt: Doubt | None = None  # is reported if the ids do not show which end is the customers'
    reading: Reading | None = None
    by_position: "Listed | None" = None  # the same matrix, with its first row and column read as distances
    demand: Mapping[str, float] | None = None  # by customer, if the table has that too; empty if it was not read
    table: str = "distances"  # `PAIRS` says what stands at its two ends
    units: Mapping[str, ColumnUnits] = field(default_factory=dict)  # by column, where no header of the reading tells

    @cached_property
    def linked(self) -> Flags:
        """Tell for each row whether it is a link. An infinite number says that there is none."""
        return np.asarray(np.all([cells != np.inf for cells in self.values.values()], axis=0))

    def turned(self) -> "Listed":
        return replace(self, sites=self.customers, customers=self.sites)
