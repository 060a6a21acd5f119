"""The checks of a rate card on its own: its bands, the spelling of its modes, and the order of its rows."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsl.arrays import Floats
from dsl.derivation.card import PRICES, Card
from dsl.doubts import Caution, Doubt, no_effect
from dsl.errors import InputError, figure, quote
from dsl.schema.bands import band_ends, check_band, unit_of_bands
from dsl.schema.ids import loose_form
from dsl.schema.table import RawTable, Source, Table
from dsl.schema.units import ColumnUnits

MOST_BANDS = 1_000
MOST_CELLS = 2_000_000  # modes x classes of weight x bands of distance


def with_bands_split(raw: RawTable) -> RawTable:
    """Return a rate card in which bands such as "0-50 km" are split into the columns `over` and `up_to`."""
    if not raw.columns.keys() & set(PRICES):
        raise InputError("rates needs a column base, rate, minimum, trip_base or trip_rate", raw.locate(None, None))
    cells = raw.columns.get("up_to", ())
    if not any(isinstance(cell, str) for cell in cells):
        return raw
    over, up_to = band_ends(list(cells))
    source = raw.source or Source()
    if (unit := unit_of_bands(list(cells), raw.locate)) is not None:
        source = replace(source, units={**source.units, "up_to": ColumnUnits(length=unit)})
    return replace(raw, columns={"over": over, **raw.columns, "up_to": up_to}, source=source)


def checked_card(raw: RawTable, columns: dict[str, NDArray[Any]], source: Source) -> Table:
    """Return the table of a card whose cells are checked, with a doubt if some row can never apply."""
    over, modes = columns.pop("over"), _spelt_alike(columns.pop("mode", ()))
    table = Table({"mode": np.array(modes, object), **columns} if any(modes) else columns, source, "rates")
    card = Card.of(table)
    _refuse_size(card, raw)
    for row in range(table.rows) if card.is_plain else np.flatnonzero(~np.isnan(over)).tolist():
        before = (row - 1 if row else None) if card.is_plain else _band_before(card, row, over)
        check_band(over, table["up_to"], row, before, raw.locate)
    cautions = _hidden_rows(card, raw)
    if "vehicle_capacity" in table and not card.has_trips:
        finding = "vehicle_capacity has no effect, as no row of rates has a trip_base or a trip_rate"
        cautions.append(no_effect("vehicle_capacity", finding))
    return table.warned(cautions) if cautions else table


def _spelt_alike(names: Any) -> list[str | None]:
    """Give modes that differ only in letter case or in spaces the spelling that comes first."""
    first: dict[str, str] = {}
    return [(name and first.setdefault(loose_form(name), " ".join(name.split()))) or None for name in names]


def _refuse_size(card: Card, raw: RawTable) -> None:
    bands, classes, modes = len(card.edges), len(card.breaks), len(card.modes) + 1
    if bands > MOST_BANDS:
        message = f"rates has {bands:,} different values of up_to, over the limit of {MOST_BANDS:,}"
        raise InputError(message, raw.locate(None, "up_to"))
    if bands * classes * modes > MOST_CELLS:
        message = f"the modes, weight breaks and bands of rates make over {MOST_CELLS:,} combinations"
        raise InputError(message, raw.locate(None, None), "let the modes share their breaks and bands")


def _band_before(card: Card, row: int, over: Floats) -> int | None:
    """Return the row whose band a row's own band follows, among those that could price the same shipments.

    Where there is none, the card begins to carry heavier shipments at that distance, so any weight will do.
    """
    up_to, weight, mode = card.column("up_to"), card.column("weight_up_to"), card.row_modes
    shorter = ((mode == mode[row]) | (mode == card.other_mode)) & (up_to < up_to[row])
    alike = shorter & (mode == mode[row]) & (weight == weight[row])
    rows = np.flatnonzero(alike if alike.any() else shorter & (up_to <= over[row]))
    return int(rows[up_to[rows].argmax()]) if len(rows) else None


def _hidden_rows(card: Card, raw: RawTable) -> list[Caution]:
    """Return a doubt if an earlier row takes every shipment that some row covers, and charges differently."""
    weight, up_to = card.column("weight_up_to"), card.column("up_to")
    first = card.first_rows[card.row_modes, np.searchsorted(card.breaks, weight), np.searchsorted(card.edges, up_to)]
    prices = np.column_stack([card.column(name) for name in (*PRICES, "vehicle_capacity")])
    if not len(hidden := np.flatnonzero((prices[first] != prices).any(axis=1))):
        return []
    row, earlier = int(hidden[0]), int(first[hidden[0]])
    finding = (
        f"row {row + 1} of rates ({_scope(card, row)}) never applies, because a shipment takes the first row that "
        f"covers it, and row {earlier + 1} ({_scope(card, earlier)}) covers all the same shipments"
    )
    if len(hidden) > 1:
        finding += f"; {len(hidden):,} rows are hidden like this"
    remedy = "list the shorter bands and the lighter weights first and the rows for any mode last, or delete the row"
    return [Doubt("hidden_rates", str(raw.locate(row, None)), finding, remedy, "rates", {"rows": len(hidden)})]


def _scope(card: Card, row: int) -> str:
    """Say which shipments a row covers."""
    mode, weight, up_to = card.mode_names[card.row_modes[row]], card.column("weight_up_to"), card.column("up_to")
    parts = [f"mode {quote(mode)}" if mode else "any mode"] if card.modes else []
    parts.append(f"weight up to {figure(weight[row])}" if weight[row] < np.inf else "any weight")
    parts.append(f"distance up to {figure(up_to[row])}" if up_to[row] < np.inf else "any distance")
    return ", ".join(parts)
