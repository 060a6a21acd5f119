"""The parts of a problem for a rate card, for zones, and for limits on counts."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dsl.arrays import Floats, Ints, totals
from dsl.derivation.freight_curves import FreightCurves
from dsl.tolerance import MARGIN, at_least, at_most


@dataclass(frozen=True)
class Rates:
    """Holds the customers' costs by distance under a rate card. `irs/_ext/rules/rates.pxd` explains the arrays."""

    freight: FreightCurves
    band_ends: Floats  # of the card's bands of distance
    least: Floats  # what every plan pays for each customer; it is taken off the customer's links
    stretch: float = 1.0  # each segment reaches further at both ends by this factor, and then by `noise`
    noise: float = 0.0

    @property
    def edges(self) -> Floats:
        return self._upper(self.band_ends)

    @cached_property
    def segments(self) -> Floats:
        own = self.freight
        start = at_least(own.start) * (1 + MARGIN) / self.stretch - self.noise
        return np.column_stack([start, self._upper(own.end), own.base, own.rate, own.minimum])

    @cached_property
    def curves(self) -> Ints:
        own = self.freight
        return np.column_stack([own.first[own.curve], own.first[own.curve + 1] - 1])

    @cached_property
    def scales(self) -> Floats:
        return np.column_stack([self.freight.weight, self.freight.count, self.least])

    def subset(self, customers: Ints) -> "Rates":
        return replace(self, freight=self.freight.subset(customers), least=self.least[customers])

    def merged(self, cell: Ints) -> "Rates":
        return replace(self, freight=self.freight.merged(cell), least=totals(cell, self.least))

    def widened(self, factor: float, noise: float) -> "Rates":
        return replace(self, stretch=self.stretch * factor, noise=self.noise + noise)

    def _upper(self, end: Floats) -> Floats:
        return np.asarray(at_most(end) * (1 - MARGIN) * self.stretch + self.noise)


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
