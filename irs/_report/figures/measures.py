"""Sum up a figure that each delivery has, which is its length or its time."""

import math
from typing import Any

import numpy as np

from dsl.arrays import Floats
from dsl.layout import Layout


class DeliveryMeasure:
    """The length, or the time, of each of a plan's flows to customers. It is NaN where that is not known."""

    def __init__(self, layout: Layout, weights: Floats, values: Floats) -> None:
        """Take a value for each flow, and each customer's weight in a mean."""
        self._layout, self._weights, self.values = layout, weights, values
        self._delivered = np.flatnonzero(layout.flows.facility >= 0)
        self.is_complete = len(self._delivered) > 0 and not np.isnan(values[self._delivered]).any()

    @property
    def of_customers(self) -> Floats:
        """Return the value of each customer's largest flow."""
        return self.values[self._layout.flows.largest]

    @property
    def mean(self) -> float | None:
        """Return the weighted mean of the deliveries, or None if any has no value."""
        if not self.is_complete:
            return None
        weights = self._layout.flows.parts(self._weights)[self._delivered]
        return float(np.average(self.values[self._delivered], weights=weights if weights.any() else None))

    @property
    def greatest(self) -> float | None:
        return float(self.values[self._delivered].max()) if self.is_complete else None

    def means_by_facility(self) -> list[float | None]:
        layout = self._layout
        return ratios(layout.flow_totals(layout.flows.parts(self._weights) * self.values), layout.totals(self._weights))

    def greatest_by_facility(self, idle: float) -> list[Any]:
        """Return the greatest value at each facility. It is `idle` for one that delivers nothing."""
        deliverer, count = self._layout.flows.facility[self._delivered], len(self._layout.types)
        greatest = np.zeros(count)
        np.maximum.at(greatest, deliverer, np.nan_to_num(self.values[self._delivered]))
        greatest[np.isnan(self._layout.flow_totals(self.values))] = np.nan
        greatest[np.bincount(deliverer, minlength=count) == 0] = idle
        return known(greatest)

    def coverage(self, points: int = 400) -> tuple[Floats, Floats]:
        """Return some values, and the share of demand that is within each."""
        order = self._delivered[self.values[self._delivered].argsort()]
        chosen = np.unique(np.linspace(0, len(order) - 1, points if len(order) else 0).astype(int))
        covered = np.cumsum(self._layout.flows.parts(self._weights)[order]) / self._weights.sum()
        return np.append(0, self.values[order][chosen]), np.append(0, covered[chosen])


def known(values: Floats) -> list[Any]:
    """Return the values as a list, with None in the place of NaN."""
    missing = np.isnan(values)
    return list(np.where(missing, np.array(None), values).tolist() if missing.any() else values.tolist())


def ratios(top: Floats, bottom: Floats) -> list[float | None]:
    """Divide two arrays, with None where the result would mean nothing."""
    pairs = zip(top.tolist(), bottom.tolist(), strict=True)
    return [a / b if 0 < b < np.inf and not math.isnan(a) else None for a, b in pairs]
