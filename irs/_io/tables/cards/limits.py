"""Joining a card's bands up: which limit a bare number is, where each band ends, and in which order the rows go."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from dsl.errors import InputError, Place, figure
from irs._io.tables.cards.labels import Axis, Side

# A row of the card includes its upper limit. A band such as "under 500" therefore ends this share of 500 earlier.
_JUST_UNDER = 1e-6


@dataclass(frozen=True)
class Span:
    """A band of distance or weight, in the card's units."""

    low: float | None = None  # None if it is not stated
    high: float = math.inf
    is_bare: bool = False  # it is only the number `high`, which may be either limit
    excludes_low: bool = False
    step: float = 1.0  # one of the sheet's own units: "0-50" and "51-100" leave no gap


@dataclass
class CardRow:
    """One row of the card, with the place in the file that it comes from."""

    place: Place
    mode: str | None
    spans: dict[Axis, Span]
    amounts: dict[str, float] = field(default_factory=dict)  # by our column
    is_offered: bool = True  # otherwise its prices are blank, or say something such as "on request"

    def __str__(self) -> str:
        limits = [f"{axis} {_in_words(span)}" for axis, span in self.spans.items() if span != Span()]
        return ", ".join(filter(None, (self.mode, *limits)))


def _in_words(span: Span) -> str:
    return f"up to {span.high:,.5g}" if span.high < math.inf else f"from {figure(span.low or 0)}"


def just_under(limit: float) -> float:
    return float(f"{limit * (1 - _JUST_UNDER):.12g}")


def implied_side(spans: Sequence[Span]) -> Side | None:
    """Return which limit the bare numbers among some bands are, if the other bands show it."""
    bare = [span.high for span in spans if span.is_bare]
    others = [span for span in spans if not span.is_bare]
    if min(bare) == 0:
        return "from"
    for span in others:
        if span.low is None:
            return "from" if math.isclose(span.high, min(bare), rel_tol=2 * _JUST_UNDER) else "up_to"
    for span in (spans[0], spans[-1]):
        if span.high == math.inf and span.low is not None:
            return "up_to" if max(bare) <= span.low <= max(bare) + span.step else "from"
    return None


def with_side(span: Span, side: Side) -> Span:
    """Return a band whose bare number is now its lower or its upper limit."""
    if not span.is_bare:
        return span
    return Span(span.high, step=span.step) if side == "from" else replace(span, is_bare=False)


def close_spans(tariffs: list[CardRow], axis: Axis, is_grid: bool) -> None:
    """End each band that has only a lower limit where the next begins. In a grid, also begin each where one ends."""
    neighbours: dict[object, list[CardRow]] = {}
    for tariff in tariffs:
        others = tuple(span for name, span in tariff.spans.items() if name != axis)
        neighbours.setdefault((tariff.mode, others), []).append(tariff)
    for group in neighbours.values():
        spans = [tariff.spans[axis] for tariff in group]
        closed = [_closed(span, spans, axis) for span in spans]
        for tariff, span in zip(group, closed, strict=True):
            before = max((one.high for one in closed if one.high < span.high), default=0.0)
            tariff.spans[axis] = replace(span, low=before) if is_grid and span.low is None else span


def _closed(span: Span, spans: list[Span], axis: Axis) -> Span:
    later = [(one.low, one.excludes_low) for one in spans if None not in (one.low, span.low) and one.low > span.low]  # type: ignore[operator]
    if span.high < math.inf or not later:
        return span
    limit, is_ours = min(later)
    assert limit is not None
    return replace(span, high=limit if is_ours or axis == "distance" else just_under(limit))


def _corners(tariffs: Sequence[CardRow]) -> tuple[np.ndarray, np.ndarray]:
    """Return rows x axes: the lower limits, with NaN where none is stated, and the upper ones."""
    spans = [list(tariff.spans.values()) for tariff in tariffs]
    return np.array([[one.low for one in row] for row in spans], float), np.array(
        [[one.high for one in row] for row in spans]
    )


def in_order(tariffs: list[CardRow]) -> list[CardRow]:
    """Sort the rows of one mode so that a shipment fits its own first. That needs the lower limits of all."""
    lows, highs = _corners(tariffs)
    lows[:, np.isinf(highs).all(axis=0) & np.isnan(lows).all(axis=0)] = 0
    if np.isnan(lows).any():
        return tariffs
    # A row would take the shipments of every later row that begins below its own upper limits.
    precedes = (lows[:, None] < highs).all(axis=2) & ~np.eye(len(tariffs), dtype=bool)
    for first, second in np.argwhere(precedes & precedes.T):
        message = f"these prices overlap those at {tariffs[first].place}: both are for {tariffs[second] or 'all'}"
        hint = "give each table or row its mode, or keep one; prices by zone or by origin are not read"
        raise InputError(message, tariffs[second].place, hint)
    waiting, order = np.lexsort(highs.T[::-1]).tolist(), []
    before = precedes.sum(axis=0)
    while waiting:
        order.append(min(waiting, key=before.__getitem__))
        waiting.remove(order[-1])
        before -= precedes[order[-1]]
    return [tariffs[row] for row in order]


def gaps(tariffs: list[CardRow]) -> Iterator[tuple[str, CardRow]]:
    """Yield the shipments of one mode that the sheet has no price for, each with the row that would still take them.

    No lightest weight is a gap, as carriers charge a light shipment by their first break.
    """
    lows, highs = _corners(tariffs)
    offered = np.array([tariff.is_offered for tariff in tariffs])
    for row, tariff in enumerate(tariffs):
        if not tariff.is_offered:
            for taker in np.flatnonzero(offered & (highs >= highs[row]).all(axis=1))[:1]:
                yield str(tariff), tariffs[taker]
            continue
        for k, (axis, span) in enumerate(tariff.spans.items()):
            probe = highs[row].copy()
            probe[k] = lows[row, k] - span.step
            is_lightest = axis == "weight" and not (highs[:, k] <= lows[row, k]).any()
            earlier = (highs[:row] >= probe * (1 - 2 * _JUST_UNDER)).all(axis=1)
            if probe[k] > 0 and not is_lightest and not (earlier.any() or _is_tiled(probe, k, lows[row], highs[:row])):
                yield f"a {axis} just under {figure(lows[row, k])}", tariff


def _is_tiled(probe: np.ndarray, axis: int, lows: np.ndarray, earlier: np.ndarray) -> bool:
    """Tell whether a lighter band of weight ends where this one begins, even if it does not reach as far."""
    return axis == 1 and bool(
        ((earlier[:, 1] >= probe[1]) & (earlier[:, 1] <= lows[1]) & (earlier[:, 0] > lows[0])).any()
    )
