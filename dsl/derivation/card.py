"""A rate card as a lookup: which row prices a shipment, and what that row charges."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.schema.ids import loose_form, match_ids
from dsl.schema.table import Table
from dsl.tolerance import at_least, at_most, exceeds

CHEAPEST = -1  # the mode of a shipment that states none
NO_REACH = -1e-100  # the reach of a shipment that no row covers; even a distance of zero exceeds it
PRICES = ("base", "rate", "minimum", "trip_base", "trip_rate")
_DEFAULTS = {**dict.fromkeys(PRICES, 0.0), "up_to": np.inf, "weight_up_to": np.inf, "vehicle_capacity": np.inf}
_SAME_MODES = (
    {"tl", "ftl", "truckload", "full truckload", "full truck load"},
    {"ltl", "less than truckload", "less-than-truckload"},
)


class Charges(NamedTuple):
    """What a card charges for each of some shipments."""

    charge: Floats  # infinite if no row covers the shipment
    row: Ints  # the row of the card that applies, or -1
    mode: Ints  # the mode that the shipment goes by, as an index of `Card.mode_names`


class Tariff(NamedTuple):
    """The charge for some shipments at one row of a card, which is max(floor, base + rate x distance)."""

    floor: Floats  # infinite where there is no row
    base: Floats
    rate: Floats

    def at(self, distance: Any) -> Floats:
        return np.asarray(np.maximum(self.floor, self.base + self.rate * distance))


@dataclass(frozen=True, eq=False)
class Card:
    """A checked table of rates. Its distinct `up_to` cut distance into *bands*, and its `weight_up_to` cut weight.

    The named modes are numbered in the order of the card. One further number stands for any other mode, which only
    the rows without a mode can price.
    """

    table: Table

    @classmethod
    def of(cls, table: Table) -> "Card":
        """Return the card of a table, which keeps what it has worked out for as long as the table lives."""
        card: Card = vars(table).setdefault("_card", cls(table))
        return card

    def price(self, weight: Any, distance: Any, mode: Any = CHEAPEST, band_at: Any = None) -> Charges:
        """Price single shipments. `mode` is as `mode_numbers` gives it, and the shapes broadcast.

        On the edge between two bands the cheaper applies, unless `band_at` gives a distance in the band to use.
        """
        weight, distance, mode = np.broadcast_arrays(np.asarray(weight, float), np.asarray(distance, float), mode)
        band, weight_class = self.band_of(distance if band_at is None else band_at), self.weight_class(weight)
        bands = [band]
        if band_at is None and (on_edge := ~exceeds(np.append(self.edges, np.inf)[band], distance)).any():
            bands.append(np.minimum(band + on_edge, len(self.edges)))
        best = Charges(np.full(weight.shape, np.inf), np.full(weight.shape, -1), mode.astype(np.intp))
        for one in bands:
            for way in self.usable_modes:
                row = np.where((mode == way) | (mode == CHEAPEST), self.first_rows[way, weight_class, one], -1)
                charge = self.tariff(row, np.ones(()), weight).at(distance)
                cheaper = charge < best.charge
                best.charge[cheaper], best.row[cheaper], best.mode[cheaper] = charge[cheaper], row[cheaper], way
        return best

    def tariff(self, row: Ints, count: Floats, weight: Floats) -> Tariff:
        """Return the tariff of `count` equal shipments that together have this weight. The shapes broadcast."""
        prices = self._columns
        base, rate = weight * prices["base"][row], weight * prices["rate"][row]
        if self.has_trips:
            loads = weight / prices["vehicle_capacity"][row]
            vehicles = np.maximum(np.ceil(at_least(loads / np.where(count > 0, count, 1))), 1)
            trips = np.where(count > 0, count * vehicles, loads)
            base, rate = base + trips * prices["trip_base"][row], rate + trips * prices["trip_rate"][row]
        return Tariff(np.where(row < 0, np.inf, count * prices["minimum"][row]), base, rate)

    def reach(self, weight: Floats, mode: Ints) -> Floats:
        """Return the greatest distance over which the card prices each shipment, or `NO_REACH`."""
        by_mode = np.append(NO_REACH, self.edges)[(self.first_rows >= 0).sum(axis=2)]
        return np.asarray(np.vstack([by_mode, by_mode.max(axis=0)])[mode, self.weight_class(weight)])

    def mode_numbers(self, names: Sequence[str | None]) -> Ints:
        """Number the modes of some shipments. A blank is `CHEAPEST`, and a name that the card lacks is `other_mode`."""
        distinct = [name for name in dict.fromkeys(names) if name]
        found = match_ids(distinct, self.modes)
        numbers = {
            name: k if k >= 0 else self._mode_like(name) for name, k in zip(distinct, found.tolist(), strict=True)
        }
        return np.fromiter((numbers[name] if name else CHEAPEST for name in names), np.intp, len(names))

    def _mode_like(self, name: str) -> int:
        """Return the one mode of which a name is another spelling, as "TL" is of "Truckload", or else `other_mode`.

        Rows for any mode come first, since they price every name that the card does not have.
        """
        spellings = next((one for one in _SAME_MODES if loose_form(name) in one), ())
        alike = [k for k, mode in enumerate(self.modes) if loose_form(mode) in spellings]
        return alike[0] if len(alike) == 1 and self.other_mode not in self.usable_modes else self.other_mode

    def band_of(self, distance: Any) -> Ints:
        return np.asarray(np.searchsorted(at_most(self.edges), distance))

    def weight_class(self, weight: Any) -> Ints:
        return np.asarray(np.searchsorted(at_most(self.breaks), weight))

    def column(self, name: str) -> Floats:
        """Return a numeric column, or its default in every row if the table has none."""
        return self._columns[name][:-1]

    @cached_property
    def modes(self) -> tuple[str, ...]:
        """The modes that the card names."""
        return tuple(name for name in dict.fromkeys(self.table.get("mode", ())) if name)

    @property
    def other_mode(self) -> int:
        return len(self.modes)

    @property
    def mode_names(self) -> tuple[str, ...]:
        """The name of each number of a mode. That of `other_mode` and `CHEAPEST` is empty."""
        return (*self.modes, "")

    @cached_property
    def row_modes(self) -> Ints:
        """The mode of each row. A row for any mode has `other_mode`."""
        numbers = {name: number for number, name in enumerate(self.modes)}
        return np.array([numbers.get(name, self.other_mode) for name in self.table.get("mode", [""] * self.table.rows)])

    @cached_property
    def usable_modes(self) -> Ints:
        """The modes among which a shipment without one chooses."""
        return np.unique(self.row_modes)

    @cached_property
    def edges(self) -> Floats:
        """The end of each band of distance, in rising order."""
        return np.unique(self.column("up_to"))

    @cached_property
    def breaks(self) -> Floats:
        """The end of each class of weight, in rising order."""
        return np.unique(self.column("weight_up_to"))

    @cached_property
    def first_rows(self) -> Ints:
        """The row that applies, or -1, by mode, class of weight and band. The last class and band are beyond all."""
        none = self.table.rows
        rows = np.full((self.other_mode + 1, len(self.breaks) + 1, len(self.edges) + 1), none)
        weight_class = np.searchsorted(self.breaks, self.column("weight_up_to"))
        band = np.searchsorted(self.edges, self.column("up_to"))
        np.minimum.at(rows, (self.row_modes, weight_class, band), np.arange(none))
        rows = np.minimum(rows, rows[self.other_mode])
        for axis in (1, 2):  # a row also covers all that is lighter or nearer
            rows = np.flip(np.minimum.accumulate(np.flip(rows, axis), axis), axis)
        return np.where(rows == none, -1, rows)

    @cached_property
    def has_trips(self) -> bool:
        return bool(self.column("trip_base").any() or self.column("trip_rate").any())

    @property
    def is_plain(self) -> bool:
        """Whether the card has only bands of distance, with prices by weight and a minimum."""
        return not (self.modes or self.has_trips or np.isfinite(self.breaks[0]))

    @property
    def is_by_weight_alone(self) -> bool:
        """Whether a customer's charge follows from its total weight, however that is divided into shipments."""
        return self.is_plain and not self.column("minimum").any()

    @cached_property
    def _columns(self) -> dict[str, Floats]:
        """Return every numeric column, each followed by its default, which the row -1 then finds."""
        rows = self.table.rows
        return {name: np.append(self.table.get(name, np.full(rows, one)), one) for name, one in _DEFAULTS.items()}
