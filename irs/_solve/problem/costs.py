"""The parts of a problem for a rate card, for zones, and for limits on counts."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from dsl.arrays import Floats, Ints, totals
from dsl.derivation.shipments import Shipments


@dataclass(frozen=True)
class Rates:
    """Holds a rate card and the customers' shipments. `irs/_ext/rules/rates.pxd` prices a link from them."""

    bands: Floats  # rows of start, end, base, rate and minimum
    shipments: Floats  # how many shipments each customer gets
    least: Floats  # what every plan pays for each customer; it is taken off the customer's links
    unequal: Shipments | None  # None if each customer's shipments are equal

    def subset(self, customers: Ints) -> "Rates":
        unequal = self.unequal and self.unequal.taken(customers)
        return Rates(self.bands, self.shipments[customers], self.least[customers], unequal)

    def merged(self, cell: Ints) -> "Rates":
        unequal = self.unequal and self.unequal.merged(cell)
        return Rates(self.bands, totals(cell, self.shipments), totals(cell, self.least), unequal)

    def widened(self, factor: float, noise: float) -> "Rates":
        """Return the card with each band stretched at both ends, by a factor and then by `noise`."""
        return replace(self, bands=self.bands * [1 / factor, factor, 1, 1, 1] + [-noise, noise, 0, 0, 0])


class ScaledRegion(NamedTuple):
    """Holds the polygons of one zone. If `inverted`, the zone is everything outside them."""

    row: int
    factor: float
    inverted: bool
    edges: Floats  # `irs/_ext/zones/polygons.pxd` describes the edges and their bounding boxes
    boxes: Floats


@dataclass(frozen=True)
class Zones:
    """Holds the zones for facilities at free positions. `irs/_ext/zones/factors.pxd` explains the fields."""

    circles: Floats  # rows of centre, radius, factor and row
    regions: list[ScaledRegion]
    rounding: float
    tolerance: float
    spare: Floats


class CountLimits(NamedTuple):
    """Requires that weights @ (the open facilities of each kind) <= most. Only optional kinds have a weight."""

    weights: Ints
    most: Ints
