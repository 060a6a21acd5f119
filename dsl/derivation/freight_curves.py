"""What a rate card charges for all of an owner's shipments, as a piecewise linear function of the distance.

Within a band, a shipment pays its minimum and then a rising line, or the least of several such charges if it may go by
any mode. The sum over the shipments is worked out once. Pricing a link then takes one binary search, however many
shipments travel over it and however many rows the card has.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsl.arrays import Floats, Ints
from dsl.derivation.card import CHEAPEST, NO_REACH, Card, Tariff
from dsl.derivation.lines import entries_of, firsts
from dsl.derivation.shipments import Shipments
from dsl.tolerance import TOLERANCE, at_most, exceeds

_BLOCK = 20_000  # so many batches are worked on together, which keeps their arrays small enough for the cache
_CLEAR_OF_EDGE = 1 - 4 * TOLERANCE  # a later bend is dropped, so that only two segments ever meet at an edge


class _Lines(NamedTuple):
    """Lines `base + rate x distance` that hold from `start` on; or else the changes of such lines at `start`."""

    owner: Ints
    start: Floats
    base: Floats
    rate: Floats

    @classmethod
    def joined(cls, parts: list["_Lines"]) -> "_Lines":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def select(self, index: Any) -> "_Lines":
        return _Lines(*(column[index] for column in self))


class Blend(NamedTuple):
    """What a curve adds up in place of the plain charge. A shipment still takes the row whose charge is least."""

    freight: float  # the factor on the charge
    by_row: tuple[float, ...]  # what each row of the card adds for a unit of weight and of distance


@dataclass(frozen=True)
class FreightCurves:
    """The curve of each owner. On a segment, it pays max(count x minimum, weight x (base + rate x distance)).

    If the card is plain and each owner's shipments are equal, all owners share one curve, which is the card itself.
    Otherwise each has its own, without a minimum and with a weight of one.
    """

    is_shared: bool
    # by owner
    curve: Ints
    count: Floats
    weight: Floats
    reach: Floats  # the greatest distance at which the card covers all of its shipments
    # by curve
    first: Ints  # its first segment, and at the end the number of segments
    # by segment
    end: Floats  # infinite for a curve's last segment
    base: Floats
    rate: Floats
    minimum: Floats

    @classmethod
    def of(cls, card: Card, shipments: Shipments, blend: Blend | None = None) -> "FreightCurves":
        owners, is_shared = shipments.owners, card.is_plain
        if blend and blend.freight:  # what is added comes on top of a minimum, which a shared curve cannot say
            is_shared = card.is_by_weight_alone
        if is_shared and np.array_equal(shipments.owner, np.arange(owners)):
            shared, reach = np.zeros(owners, np.intp), np.broadcast_to(card.edges[-1], owners)
            first, end = np.array([0, len(card.edges)]), np.append(card.edges[:-1], np.inf)
            base, rate, minimum = (card.column(name) for name in ("base", "rate", "minimum"))
            if blend:
                base, rate, minimum = blend.freight * base, blend.freight * rate + blend.by_row, 0 * minimum
            return cls(True, shared, shipments.count, shipments.weight, reach, first, end, base, rate, minimum)
        batches, reach = shipments.by_owner(), reaches(card, shipments)
        first = firsts(batches.owner, owners)
        cuts = np.unique([0, *batches.owner[::_BLOCK], owners])
        blocks = [
            _lines_of(card, batches.select(slice(first[low], first[high])), np.arange(low, high), reach, blend)
            for low, high in pairwise(cuts)
        ]
        return cls._along(_Lines.joined(blocks), reach)

    @classmethod
    def _along(cls, lines: _Lines, reach: Floats) -> "FreightCurves":
        """Give each owner a curve of its own, from lines that are sorted by owner and start."""
        first, one = firsts(lines.owner, len(reach)), np.ones(len(reach))
        end = np.roll(lines.start, -1)
        end[first[1:] - 1] = np.inf
        prices = lines.base, lines.rate, np.zeros(len(end))
        return cls(False, np.arange(len(reach)), one, one, reach, first, end, *prices)

    def costs(self, length: Floats, owners: Ints, band_at: Floats | None = None) -> Floats:
        """Price each owner's shipments over a length, at infinity beyond its reach. The shapes broadcast.

        On the edge between two bands the cheaper applies, unless `band_at` gives a distance in the band to use.
        """
        segment = self._cheaper_segments(length, owners)[0] if band_at is None else self._segments(band_at, owners)
        return np.where(exceeds(length, self.reach[owners]), np.inf, self._costs_on(segment, length, owners))

    def in_cheaper_band(self, length: Floats, owners: Ints) -> Floats:
        """Return the lengths, but move each that is on an edge just beyond it if that is cheaper for the owner."""
        segment, is_outer = self._cheaper_segments(length, owners)
        return np.where(is_outer, np.nextafter(at_most(self.end[segment - 1]), np.inf), length)

    def slopes(self, length: Floats, owners: Ints) -> Floats:
        """Return how fast each owner's cost rises with the distance."""
        segment, weight = self._segments(length, owners), self.weight[owners]
        by_weight = weight * (self.base[segment] + self.rate[segment] * length)
        return np.where(by_weight < self.count[owners] * self.minimum[segment], 0, weight * self.rate[segment])

    def least_costs(self) -> Floats:
        """Return the least that each owner pays at any distance, which is at the start of some segment."""
        if not self.is_shared:
            return np.asarray(np.minimum.reduceat(self.base + self.rate * self.start, self.first[:-1])[self.curve])
        least, owners = np.full(len(self.curve), np.inf), np.arange(len(self.curve))
        for segment, start in enumerate(self.start):
            least = np.minimum(least, self._costs_on(np.array(segment), start, owners))
        return least

    def scaled(self, length: float, cost: float) -> "FreightCurves":
        """Return the curves with every distance and every cost multiplied by these factors."""
        prices: dict[str, Any] = {"base": self.base * cost, "rate": self.rate * cost / length}
        return replace(self, reach=self.reach * length, end=self.end * length, minimum=self.minimum * cost, **prices)

    def subset(self, owners: Ints) -> "FreightCurves":
        if self.is_shared:
            own: dict[str, Any] = {name: getattr(self, name)[owners] for name in ("curve", "count", "weight", "reach")}
            return replace(self, **own)
        owner, segment = entries_of(self.first, owners)
        return self._along(
            _Lines(owner, self.start[segment], self.base[segment], self.rate[segment]), self.reach[owners]
        )

    def merged(self, group: Ints) -> "FreightCurves":
        """Add up the curves of each group of owners. Those who share a curve are taken to send equal shipments."""
        reach = np.full(group.max() + 1, np.inf)
        np.minimum.at(reach, group, self.reach)
        if self.is_shared:
            count, weight = (np.bincount(group, values).astype(float) for values in (self.count, self.weight))
            return replace(self, curve=np.zeros(len(reach), np.intp), count=count, weight=weight, reach=reach)
        owner, segment = entries_of(self.first, self.curve)
        is_first = np.diff(owner, prepend=-1) > 0
        base, rate = (line[segment] - np.where(is_first, 0, line[segment - 1]) for line in (self.base, self.rate))
        return self._along(_added_up(_Lines(group[owner], self.start[segment], base, rate)), reach)

    @cached_property
    def start(self) -> Floats:
        """The distance at which each segment begins."""
        start = np.roll(self.end, 1)
        start[self.first[:-1]] = 0
        return start

    @cached_property
    def _keys(self) -> NDArray[np.complex128]:
        return _sort_keys(np.repeat(np.arange(len(self.first) - 1), np.diff(self.first)), at_most(self.end))

    def _segments(self, length: Floats, owners: Ints) -> Ints:
        """Return the first segment of each owner's curve that reaches a length. An unknown length gets the last."""
        length = np.fmin(length, np.inf)
        if self.is_shared:
            return np.asarray(np.searchsorted(at_most(self.end), length))
        return np.asarray(np.searchsorted(self._keys, _sort_keys(self.curve[owners], length)))

    def _cheaper_segments(self, length: Floats, owners: Ints) -> tuple[Ints, NDArray[np.bool_]]:
        """Return the segment that prices each link, and whether that is the outer of two which meet there."""
        length, owners = np.broadcast_arrays(length, owners)
        segment = self._segments(length, owners)
        is_outer = np.array(self.end[segment] <= at_most(length))
        if is_outer.any():
            inner, at, whose = segment[is_outer], length[is_outer], owners[is_outer]
            outer = np.minimum(inner + 1, self.first[self.curve[whose] + 1] - 1)
            is_outer[is_outer.copy()] = self._costs_on(outer, at, whose) < self._costs_on(inner, at, whose)
        return segment + is_outer, is_outer

    def _costs_on(self, segment: Ints, length: Any, owners: Ints) -> Floats:
        by_weight = self.weight[owners] * (self.base[segment] + self.rate[segment] * length)
        return np.asarray(np.maximum(self.count[owners] * self.minimum[segment], by_weight))


def reaches(card: Card, shipments: Shipments) -> Floats:
    """Return the greatest distance at which the card covers all the shipments of each owner."""
    reach = np.full(shipments.owners, card.edges[-1])
    if not card.is_plain:
        sent = (shipments.count > 0) | (shipments.weight > 0)
        np.minimum.at(reach, shipments.owner[sent], card.reach(shipments.sizes, shipments.mode)[sent])
    return reach


def _sort_keys(curve: Ints, length: Floats) -> NDArray[np.complex128]:
    """Pair up curves and lengths as complex numbers, which NumPy orders by their real and then their imaginary part."""
    keys = np.empty(np.broadcast_shapes(curve.shape, length.shape), complex)
    keys.real, keys.imag = curve, length
    return keys


def _lines_of(card: Card, batches: Shipments, owners: Ints, reach: Floats, blend: Blend | None) -> _Lines:
    """Return the lines of some consecutive owners, to whom all the batches belong, sorted by owner and start."""
    chooses, by_band = batches.mode == CHEAPEST, []
    named, unnamed = (batches.select(np.flatnonzero(flags)) for flags in (~chooses, chooses))
    kinds = [(named, named.mode[None]), (unnamed, card.usable_modes[:, None])]
    rows = [(one, modes, card.weight_class(one.sizes)) for one, modes in kinds if len(one.owner)]
    for band, (start, end) in enumerate(pairwise([0.0, *card.edges])):
        base, rate, bends = np.zeros(len(owners)), np.zeros(len(owners)), []
        for one, modes, weight_class in rows:
            covered = np.flatnonzero(reach[one.owner] >= end)
            row = card.first_rows[:, :, band][modes, weight_class][:, covered]
            tariff = card.tariff(row, one.count[covered], one.weight[covered])
            added = blend and (blend.freight, np.array(blend.by_row)[row] * one.weight[covered])
            at_start, *later = _cheapest_lines(tariff, one.owner[covered], start, end, added)
            base += np.bincount(at_start.owner - owners[0], at_start.base, len(owners))
            rate += np.bincount(at_start.owner - owners[0], at_start.rate, len(owners))
            bends += later
        sums = _Lines(owners, np.full(len(owners), start), base, rate)
        by_band.append(_added_up(_Lines.joined([sums.select(reach[owners] >= (end if band else NO_REACH)), *bends])))
    lines = _Lines.joined(by_band)
    lines = lines.select(np.argsort(lines.owner, kind="stable"))
    repeats = (np.diff(lines.owner) == 0) & (np.diff(lines.base) == 0) & (np.diff(lines.rate) == 0)
    return lines.select(np.append(True, ~repeats))


def _cheapest_lines(
    tariff: Tariff, owner: Ints, start: float, end: float, added: tuple[float, Floats] | None
) -> Iterator[_Lines]:
    """Follow each batch's charge through a band. Yield its line at the start, and then the changes at its bends.

    The tariff has a row for each mode that the batches may choose. A charge can only bend where some mode outgrows its
    minimum, or where a flatter mode becomes the cheapest. `added` has a factor on each line that is yielded, and what
    each mode then adds to its rate.
    """
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        outgrown = np.where(tariff.floor > tariff.base, (tariff.floor - tariff.base) / tariff.rate, 0)
    at, mode = np.full(len(owner), start), tariff.at(start).argmin(axis=0)
    before, batch = None, np.arange(len(owner))
    while before is None or len(owner):
        is_flat, each = outgrown > at, np.arange(len(owner))
        bases, rates = np.where(is_flat, tariff.floor, tariff.base), np.where(is_flat, 0, tariff.rate)
        line = counted = _Lines(owner, at, bases[mode, each], rates[mode, each])
        if added is not None:
            counted = _Lines(owner, at, added[0] * line.base, added[0] * line.rate + added[1][mode, batch])
        if before is None:
            yield counted
        else:
            change = _Lines(owner, at, counted.base - before.base, counted.rate - before.rate)
            yield change.select((change.rate != 0) | (change.base != 0))
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            crossings = np.where(rates < line.rate, (bases - line.base) / (line.rate - rates), np.inf)
        crossing, bend = crossings.min(axis=0), np.where(is_flat, outgrown, np.inf).min(axis=0)
        at = np.maximum(at, np.minimum(crossing, bend))
        left = np.flatnonzero(at < end * _CLEAR_OF_EDGE)
        mode = np.where(crossing[left] < bend[left], crossings[:, left].argmin(axis=0), mode[left])
        owner, at, outgrown, before = owner[left], at[left], outgrown[:, left], counted.select(left)
        tariff, batch = Tariff(*(values[:, left] for values in tariff)), batch[left]


def _added_up(changes: _Lines) -> _Lines:
    """Return the lines that some changes lead to, sorted by owner and start."""
    changes = changes.select(np.lexsort((changes.start, changes.owner)))
    base, rate = (np.maximum(_running_sums(changes.owner, values), 0) for values in (changes.base, changes.rate))
    is_last = (np.diff(changes.owner, append=-1) != 0) | (np.diff(changes.start, append=0) != 0)
    return _Lines(changes.owner, changes.start, base, rate).select(is_last)


def _running_sums(owner: Ints, values: Floats) -> Floats:
    """Add up the values within each owner's run. Differences of one long cumulative sum would lose the small ones."""
    sums, step = values.copy(), 1
    while (same := owner[step:] == owner[:-step]).any():
        sums[step:] += np.where(same, sums[:-step], 0)
        step *= 2
    return sums
