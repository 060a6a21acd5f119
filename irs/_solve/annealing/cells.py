"""Cuts a set of points into compact cells."""

import numpy as np

from dsl.arrays import Floats, Ints

_CURVE_BITS = 16
_DIRECTION_SAMPLE = 200  # points enough to see which way a set spreads


def fine_cells(points: Floats, weight: Floats, demand: Floats, count: int) -> Ints:
    """Label the points with about `count` cells, small where weight is dense.

    Each round halves the cells that would lose most by being merged into one point, and those with
    far more than their share of demand.
    """
    labels = np.zeros(len(points), dtype=np.intp)
    weight = weight + 1e-6 * (weight.mean() or 1.0)
    axes = np.ascontiguousarray(points.T[np.ptp(points, axis=0) > 0])
    cells = 1
    while cells < count and len(axes):
        mass = np.bincount(labels, weight)
        offsets = np.array([axis - (np.bincount(labels, weight * axis) / mass)[labels] for axis in axes])
        spread = np.array([np.bincount(labels, weight * offset * offset) for offset in offsets])
        total_spread = spread.sum(axis=0)
        loss = np.where(total_spread > 1e-24 * mass, np.sqrt(total_spread * mass), 0)
        relative_demand = np.bincount(labels, demand) * cells / (demand.sum() or 1.0)
        urgency = loss / (loss.mean() or 1.0) + np.where(loss > 0, relative_demand, 0)
        chosen = np.argsort(-urgency)[: min(count - cells, -(-2 * cells // 3), np.count_nonzero(urgency))]
        if not len(chosen):
            break
        child = np.arange(cells)
        child[chosen] = cells + np.arange(len(chosen))
        upper = np.take_along_axis(offsets, spread.argmax(axis=0)[labels][None], 0)[0] > 0
        labels = np.where(upper, child[labels], labels)
        labels = (np.cumsum(np.bincount(labels) > 0) - 1)[labels]
        if labels.max() + 1 == cells:
            break
        cells = int(labels.max()) + 1
    return labels


def long_direction(points: Floats, rng: np.random.Generator, noise: float) -> Floats:
    """Return the direction in which the points spread most, bent at random by `noise`."""
    sample = points[:: max(1, len(points) // _DIRECTION_SAMPLE)]
    sample = sample - sample.mean(axis=0)
    spread, directions = np.linalg.eigh(sample.T @ sample)
    mixture = np.maximum(spread, 0) ** 0.5 * (np.array([0, 0, 1]) + noise * rng.standard_normal(3))
    return np.asarray(directions @ mixture)


def halve_repeatedly(points: Floats, parts: int, rng: np.random.Generator) -> Ints:
    """Label the points with `parts` compact groups of equal size, cut at random angles."""
    labels = np.zeros(len(points), dtype=np.intp)
    pending = [(np.arange(len(points)), 0, parts)]
    while pending:
        members, first, count = pending.pop()
        labels[members] = first
        if count > 1 and len(members):
            order = members[np.argsort(points[members] @ long_direction(points[members], rng, noise=1.0))]
            cut = len(members) * (count // 2) // count
            pending += [(order[:cut], first, count // 2), (order[cut:], first + count // 2, count - count // 2)]
    return labels


def curve_order(points: Floats) -> Ints:
    """Return an order that keeps near points together: the Z-order, by the interleaved bits of their coordinates."""
    if not len(points):
        return np.zeros(0, np.intp)
    low, extent = points.min(axis=0), float(np.ptp(points, axis=0).max()) or 1.0
    cell, code = ((points - low) / extent * (2**_CURVE_BITS - 1)).astype(np.int64), np.zeros(len(points), np.int64)
    for bit in reversed(range(_CURVE_BITS)):
        code = 8 * code + (cell >> bit & 1) @ np.array([4, 2, 1])
    return np.argsort(code, kind="stable")
