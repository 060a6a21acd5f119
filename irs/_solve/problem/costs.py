"""The parts of a problem for a rate card, for zones, and for limits on counts."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from dsl.arrays import Floats, Ints, totals
from dsl.derivation.shipments import Shipments


@dataclass(frozen=True)
class Rates:
    """As `irs/_ext/rules/rates.pxd` describes them."""

    bands: Floats  # rows of start, end, base, rate and minimum
    shipments: Floats  # the number of each customer's
    least: Floats
    unequal: Shipments | None  # None if each customer's shipments are equal

    def subset(self, customers: Ints) -> "Rates":
        unequal = self.unequal and self.unequal.taken(customers)
        return Rates(self.bands, self.shipments[customers], self.least[customers], unequal)

    def merged(self, cell: Ints) -> "Rates":
        unequal = self.unequal and self.unequal.merged(cell)
        return Rates(self.bands, totals(cell, self.shipments), totals(cell, self.least), unequal)

    def widened(self, factor: float, noise: float) -> "Rates":
        return replace(self, bands=self.bands * [1 / factor, factor, 1, 1, 1] + [-noise, noise, 0, 0, 0])


class Region(NamedTuple):
    row: int
    factor: float
    inverted: bool
    edges: Floats  # and the boxes above them, as `irs/_ext/zones/polygons.pxd` describes both
    boxes: Floats


@dataclass(frozen=True)
class Zones:
    """For free positions, as `irs/_ext/zones/factors.pxd` describes them."""

    circles: Floats  # rows of centre, radius, factor and row
    regions: list[Region]
    rounding: float
    tolerance: float
    spare: Floats


class CountLimits(NamedTuple):
    """weights @ (the open facilities of each kind) <= most. Only optional kinds have a weight."""

    weights: Ints
    most: Ints
