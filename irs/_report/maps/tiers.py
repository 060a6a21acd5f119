"""Choose how a map shows tiers: a shape and a size for each tier, and a width for each transfer."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dsl.arrays import Floats, totals
from irs._report.figures.view import View

ALL_PRODUCTS = -1
WIDEST, THINNEST = 9.0, 1.2  # pixels
_LARGEST = 1.5  # the size of the first tier's symbol, as a multiple of the last tier's
_CROWD = 30  # facilities in a tier, beyond which their symbols shrink


class TierSymbol(NamedTuple):
    """What a map draws for the facilities of one tier."""

    name: str
    outline: list[list[float]]  # the corners of its shape, within 1 of its middle and with y upwards
    size: float  # a factor. An earlier tier is larger, so it still shows beneath a later one at the same place.


class DrawnTransfer(NamedTuple):
    """All that one facility sends to another, of one product or of `ALL_PRODUCTS`."""

    source: int
    target: int
    product: int
    load: float
    width: float  # in pixels


def tier_symbols(view: View) -> list[TierSymbol]:
    """Return the symbol of each tier. None is a circle or an upright triangle, which are customers and suppliers."""
    names = view.tiers.names if view.tiers else ()
    shapes = [_star(5), _polygon(4, turn=0.5), _polygon(4), _polygon(3, turn=0.5), _polygon(5), _star(4)]
    shapes += [_star(points) for points in range(6, len(names))]
    counts = np.array([view.tier_names.count(name) or 1 for name in names])
    sizes = (np.linspace(1, _LARGEST, len(names))[::-1] * np.sqrt(_CROWD / counts).clip(0.6, 1)).round(2).tolist()
    return [TierSymbol(name, shapes[k].round(3).tolist(), sizes[k]) for k, name in enumerate(names)]


def largest_transfer(views: Sequence[View]) -> float:
    """Return the most that one facility sends to another in any of the plans. That is drawn `WIDEST`."""
    return max((one.load for view in views for one in drawn_transfers(view, 1.0)), default=0.0)


def drawn_transfers(view: View, largest: float, by_product: bool = False) -> list[DrawnTransfer]:
    """Return a plan's transfers, the largest first: of all products together, or else of each product."""
    sent = view.plan.transfers[view.plan.transfers.demand > 0]
    product = sent.product if by_product else np.full_like(sent.product, ALL_PRODUCTS)
    keys, group = np.unique(np.column_stack([sent.source, sent.target, product]), axis=0, return_inverse=True)
    drawn = [
        DrawnTransfer(source, target, own, load, round(max(THINNEST, WIDEST * load / largest), 2))
        for (source, target, own), load in zip(keys.tolist(), totals(group.ravel(), sent.demand).tolist(), strict=True)
    ]
    return sorted(drawn, key=lambda one: -one.load)


def _polygon(corners: int, turn: float = 0.0) -> Floats:
    """Return a regular polygon that has a corner at the top, or is turned from there by a part of one side."""
    angles = 2 * np.pi * (np.arange(corners) + turn) / corners
    return np.column_stack([np.sin(angles), np.cos(angles)])


def _star(points: int) -> Floats:
    return np.asarray(_polygon(2 * points) * np.tile([1, 0.52], points)[:, None])
