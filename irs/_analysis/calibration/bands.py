"""Cutting one mode's shipments into bands of distance and weight breaks, and finding what a vehicle carries.

This is a model tree: a row is cut in two, and each half again. Each cut is chosen on some shipments, and is kept only
if it also prices better others that the fit has not seen. The nearer or lighter half comes first, so that a shipment
takes the first row that covers it, as in any card.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dsl.arrays import Floats
from dsl.tolerance import at_most
from irs._analysis.calibration.prices import (
    TERMS,
    FittedRow,
    Observed,
    best_fit,
    linear_fit,
    simplified,
    trust_in,
    variance,
)

_WORTH_A_CUT = 30  # the gain in chi-square that the best of some hundred cuts seldom brings by chance
_AS_GOOD = 4  # of cuts within this chi-square of the best, the one at the roundest number is taken
_LEAST_IN_A_ROW = 15  # shipments
_DEEPEST = 7  # cuts within cuts, so that a mode has at most 128 rows
_MOST_VEHICLES = 12  # for the heaviest shipment; smaller vehicles are as good as a price by weight
_FOR_CAPACITY = 3000  # shipments on which each capacity is tried
_JUST_UNDER = 1 - 1e-6  # a carrier's break at 500 may leave a shipment of 500 on either side


class _Cut(NamedTuple):
    gain: float
    column: str
    limit: float


def fitted_rows(fitting: Observed, checking: Observed) -> list[FittedRow]:
    """Return the rows of one mode. They cover every distance and weight."""
    root = best_fit(FittedRow(np.zeros(len(TERMS))), fitting, minimums=(0.02, 0.2, 0.5))
    return _grown(root, fitting, checking, _DEEPEST)


def _grown(row: FittedRow, fitting: Observed, checking: Observed, depth: int) -> list[FittedRow]:
    if row.weight_up_to == row.vehicle_capacity == math.inf and (loaded := _with_capacity(row, fitting)):
        helps = _is_better(row, [(loaded, fitting, checking)], fitting, checking)
        row = _with_capacity_tuned(loaded, fitting + checking) if helps else row
    cuts = [_best_cut(row, fitting, column) for column in ("up_to", "weight_up_to")] if depth else []
    for cut in sorted(filter(None, cuts), reverse=True):
        near = replace(row, up_to=cut.limit) if cut.column == "up_to" else replace(row, weight_up_to=cut.limit)
        fits, checks = near.covers(fitting), near.covers(checking)
        halves = [(near, fitting[fits], checking[checks]), (row, fitting[~fits], checking[~checks])]
        halves = [(best_fit(half, own), own, unseen) for half, own, unseen in halves]
        if _is_better(row, halves, fitting, checking):
            return [one for half in halves for one in _grown(*half, depth - 1)]
    return [simplified(row, fitting)]


def _with_capacity_tuned(row: FittedRow, seen: Observed) -> FittedRow:
    """Settle a row's capacity on all the shipments, as each that is near it pays for a whole vehicle more or less."""
    capacities = _round_numbers(0.85 * row.vehicle_capacity, 1.15 * row.vehicle_capacity, 3)
    losses = np.array([replace(row, vehicle_capacity=capacity).loss(seen) for capacity in capacities])
    best = _roundest(capacities, -losses, _AS_GOOD * variance(losses.min(), len(seen)))
    return replace(row, vehicle_capacity=float(capacities[best]))


def _is_better(
    row: FittedRow, parts: list[tuple[FittedRow, Observed, Observed]], fitting: Observed, checking: Observed
) -> bool:
    """Tell whether some rows fit better than one by more than chance, and also price the unseen shipments better."""
    loss = sum(part.loss(own) for part, own, _ in parts)
    is_no_chance = row.loss(fitting) - loss > _WORTH_A_CUT * variance(loss, len(fitting))
    return is_no_chance and sum(part.loss(unseen) for part, _, unseen in parts) < row.loss(checking)


def _round_numbers(low: float, high: float, digits: int = 2) -> Floats:
    """Return the numbers from `low` to `high` that have so many significant digits."""
    powers = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
    numbers = np.array(
        [float(f"{lead}e{power - digits + 1}") for power in powers for lead in range(10 ** (digits - 1), 10**digits)]
    )
    return np.asarray(numbers[(numbers >= low) & (numbers <= high)])


def _roundest(numbers: Floats, gains: Floats, margin: float) -> int:
    """Return the position of the roundest number among those whose gain is nearly the best."""

    def awkwardness(k: int) -> tuple[float, float]:
        digits = f"{numbers[k]:.6e}".partition("e")[0].replace(".", "").rstrip("0")
        return len(digits) - 0.5 * digits.endswith("5"), -gains[k]

    return min(np.flatnonzero(gains >= gains.max() - margin).tolist(), key=awkwardness)


def _best_cut(row: FittedRow, seen: Observed, column: str) -> _Cut | None:
    """Return the most promising cut along one column, judged by a Gauss-Newton step on either side of each."""
    values = seen.distance if column == "up_to" else seen.weight
    if len(seen) < 2 * _LEAST_IN_A_ROW:
        return None
    ends = np.partition(values, [_LEAST_IN_A_ROW - 1, len(seen) - _LEAST_IN_A_ROW])
    low, high = ends[_LEAST_IN_A_ROW - 1], ends[-_LEAST_IN_A_ROW]
    if low >= high:
        return None
    limits = _round_numbers(max(low, high * 1e-6), high)
    if column == "weight_up_to":
        limits = np.sort(np.append(limits, limits * _JUST_UNDER))
    if not len(limits := limits[(limits >= low) & (at_most(limits) < high)]):
        return None
    errors = row.errors(seen)
    trust = np.sqrt(trust_in(errors))
    slopes = row.slopes(seen)
    slopes = slopes / np.maximum(np.abs(slopes).mean(axis=0), 1e-300)
    terms = np.column_stack([slopes, errors]) * trust[:, None]
    moments = np.zeros((len(limits) + 1, len(TERMS) + 1, len(TERMS) + 1))
    np.add.at(moments, np.searchsorted(at_most(limits), values), terms[:, :, None] * terms[:, None, :])
    below = moments.cumsum(axis=0)
    gains = _explained(below[:-1]) + _explained(below[-1] - below[:-1]) - _explained(below[-1:])
    noise = variance(max(row.loss(seen) - gains.max(), 0), len(seen))
    best = _roundest(limits, gains, _AS_GOOD * noise)
    return _Cut(gains[best], column, float(f"{limits[best]:.9g}")) if gains[best] > _WORTH_A_CUT * noise / 2 else None


def _explained(moments: Floats) -> Floats:
    """Return how much of the squared errors a linear fit removes, from the moments of slopes and errors."""
    normal, gradient = moments[:, :-1, :-1], moments[:, :-1, -1:]
    ridge = 1e-9 * np.trace(normal, axis1=1, axis2=2)[:, None, None] + 1e-12
    return np.asarray((gradient * np.linalg.solve(normal + ridge * np.eye(len(TERMS)), gradient)).sum(axis=(1, 2)))


def _with_capacity(row: FittedRow, seen: Observed) -> FittedRow | None:
    """Return the row with the capacity of a vehicle that fits best, or None if none promises a gain."""
    if len(seen) < 2 * _LEAST_IN_A_ROW:
        return None
    heavy = float(np.partition(seen.weight, -_LEAST_IN_A_ROW // 3)[-_LEAST_IN_A_ROW // 3])
    some, capacities = seen[:_FOR_CAPACITY], _round_numbers(heavy / _MOST_VEHICLES, heavy)
    expected = np.maximum(row.charges(some), some.paid / 100)
    losses = np.array([linear_fit(some, capacity, expected)[1] ** 2 for capacity in (*capacities, math.inf)])
    if losses[-1] - losses.min() < _WORTH_A_CUT * variance(losses.min(), len(some)) / 2:
        return None
    return best_fit(replace(row, vehicle_capacity=float(capacities[losses.argmin()])), seen)
