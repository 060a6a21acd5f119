"""Fitting the prices of one row of a card to some shipments.

Freight bills err by a share and not by an amount, so the fit minimises a robust loss on log(charge / paid).
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares, nnls

from dsl.arrays import Flags, Floats, Ints
from dsl.tolerance import at_least, exceeds

TERMS = ("minimum", "base", "rate", "trip_base", "trip_rate")
_USUAL_ERROR = 0.1  # an error well beyond this share counts by its size and not by its square
_LEAST_ERROR = 0.003  # bills are rounded, so a closer fit than this is no better
_WORTH_A_TERM = 7  # the gain in chi-square that a price must bring, which chance gives about once in 100
_ALL = np.ones(len(TERMS), bool)


@dataclass(frozen=True)
class Observed:
    """Single shipments, each with its charge. An entry may stand for several equal ones."""

    weight: Floats
    distance: Floats
    paid: Floats
    count: Floats

    def __len__(self) -> int:
        return len(self.paid)

    def __getitem__(self, index: Flags | Ints | slice) -> "Observed":
        return Observed(self.weight[index], self.distance[index], self.paid[index], self.count[index])

    def __add__(self, other: "Observed") -> "Observed":
        return Observed(*(np.append(cells, vars(other)[name]) for name, cells in vars(self).items()))

    def amounts(self, capacity: float) -> Floats:
        """Return what each of the prices but the minimum is multiplied by, for each shipment."""
        vehicles = np.maximum(np.ceil(at_least(self.weight / capacity)), 1)
        return np.column_stack([self.weight, self.weight * self.distance, vehicles, vehicles * self.distance])


@dataclass(frozen=True)
class FittedRow:
    """One row of a card."""

    prices: Floats  # in the order of TERMS
    vehicle_capacity: float = math.inf
    up_to: float = math.inf
    weight_up_to: float = math.inf

    def covers(self, seen: Observed) -> Flags:
        return np.asarray(~exceeds(seen.distance, self.up_to) & ~exceeds(seen.weight, self.weight_up_to))

    def charges(self, seen: Observed) -> Floats:
        return np.asarray(np.maximum(self.prices[0], seen.amounts(self.vehicle_capacity) @ self.prices[1:]))

    def errors(self, seen: Observed) -> Floats:
        """Return log(charge / paid) for each shipment."""
        return _errors(self.charges(seen), seen.paid)

    def losses(self, seen: Observed) -> Floats:
        """Return each squared error, of which a large one counts less. This is SciPy's `soft_l1`."""
        return np.asarray(2 * _USUAL_ERROR**2 * (np.hypot(1, self.errors(seen) / _USUAL_ERROR) - 1))

    def loss(self, seen: Observed) -> float:
        return float(self.losses(seen).sum())

    def slopes(self, seen: Observed) -> Floats:
        """Return shipments x terms: how fast each error rises with each price."""
        return _slopes(self.prices, seen.amounts(self.vehicle_capacity), seen.paid)


def _errors(charges: Floats, paid: Floats) -> Floats:
    return np.asarray(np.log(np.maximum(charges / paid, 1e-9)))


def _slopes(prices: Floats, amounts: Floats, paid: Floats) -> Floats:
    charges = amounts @ prices[1:]
    at_minimum = charges < prices[0]
    slopes = np.column_stack([at_minimum, amounts * ~at_minimum[:, None]])
    return np.asarray(slopes / np.maximum(np.maximum(charges, prices[0]), 1e-9 * paid)[:, None])


def trust_in(errors: Floats) -> Floats:
    """Return the weight that the loss gives each shipment, which is 1 for a small error."""
    return np.asarray(1 / np.hypot(1, errors / _USUAL_ERROR))


def variance(loss: float, shipments: int) -> float:
    """Return the mean squared error that a loss stands for."""
    return max(loss / max(shipments - len(TERMS), 1), _LEAST_ERROR**2)


def refitted(row: FittedRow, seen: Observed, free: Flags = _ALL) -> FittedRow:
    """Improve a row's `free` prices from where they are, and set the others to zero."""
    amounts = seen.amounts(row.vehicle_capacity)
    typical = np.append(1, amounts.mean(axis=0))
    free = free & (typical > 0)
    scale = seen.paid.mean() / typical[free]

    def prices(scaled: Floats) -> Floats:
        every = np.zeros(len(TERMS))
        every[free] = scaled * scale
        return every

    def errors(scaled: Floats) -> Floats:
        every = prices(scaled)
        return _errors(np.maximum(every[0], amounts @ every[1:]), seen.paid)

    found = least_squares(
        errors,
        np.maximum(row.prices[free] / scale, 1e-3),
        lambda scaled: _slopes(prices(scaled), amounts, seen.paid)[:, free] * scale,
        bounds=(0, np.inf),
        loss="soft_l1",
        f_scale=_USUAL_ERROR,
        ftol=1e-5,
        max_nfev=40,
    )
    return replace(row, prices=prices(found.x))


def linear_fit(seen: Observed, capacity: float, expected: Floats) -> tuple[Floats, float]:
    """Return the prices without a minimum that fit best, relative to the `expected` charges, and their residual."""
    amounts = seen.amounts(capacity) / expected[:, None]
    scale = np.maximum(amounts.mean(axis=0), 1e-300)
    prices, residual = nnls(amounts / scale, np.clip(seen.paid / expected, 1 / 3, 3))
    return np.append(0, prices / scale), float(residual)


def best_fit(row: FittedRow, seen: Observed, minimums: tuple[float, ...] = (0.15,)) -> FittedRow:
    """Fit a row from several starts, since a minimum that no shipment pays cannot move.

    One start is the row's own prices, if it has any. The others have a minimum at each of these quantiles of the bills.
    """
    has_prices = row.prices.any()
    expected = (
        np.maximum(row.charges(seen), seen.paid / 100)
        if has_prices
        else np.maximum(seen.paid, np.quantile(seen.paid, 0.1))
    )
    linear = linear_fit(seen, row.vehicle_capacity, expected)[0]
    starts = [replace(row, prices=np.append(least, linear[1:])) for least in np.quantile(seen.paid, minimums)]
    return min(
        (refitted(one, seen) for one in ([row, *starts] if has_prices else starts)), key=lambda one: one.loss(seen)
    )


def simplified(row: FittedRow, seen: Observed) -> FittedRow:
    """Drop each price that the shipments do not call for, beginning with the one that charges least."""
    loss, free = row.loss(seen), _ALL.copy()
    allowed = _WORTH_A_TERM * variance(loss, len(seen))
    for term in np.argsort((row.slopes(seen) * row.prices).mean(axis=0)):
        fewer = free & (np.arange(len(TERMS)) != term)
        if not fewer.any():
            break
        simpler = replace(row, prices=row.prices * fewer)
        if simpler.loss(seen) > loss + allowed / 10:
            simpler = refitted(simpler, seen, fewer)
        if simpler.loss(seen) <= loss + allowed:
            row, free, loss = simpler, fewer, simpler.loss(seen)
    if not row.prices[1:].any():  # a flat price is that of a trip, and no minimum
        return replace(row, prices=np.array([0, 0, 0, row.prices[0], 0]), vehicle_capacity=math.inf)
    return row if row.prices[3:].any() else replace(row, vehicle_capacity=math.inf)
