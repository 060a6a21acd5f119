"""Reading a rate card from a frame or a mapping that is headed as a carrier's sheet is."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from dsl.declarations import COLUMNS
from dsl.doubts import Caution, Doubt
from dsl.errors import InputError
from dsl.schema.table import Table
from irs._io.tables.cards.blocks import blocks_in
from irs._io.tables.cards.read import card_from
from irs._io.tables.formats.frame import columns_of_frame, frame_grid
from irs._io.tables.request import Request

# A frame has no from block, so each doubt is settled in the frame itself.
_REMEDIES = {
    "price_basis": 'say so in a header, as "Distance (EUR per shipment)" or "EUR per 100 kg" does',
    "price_unit": 'write "unit" in its place if the demand is counted in it, or else "truck"',
    "weight_breaks": 'head the breaks as "up to 500 kg" or "from 500 kg"',
    "grid_axes": "write a unit such as km or kg beside the bands",
    "surcharge": 'head it with "%" or "per mile" to add it to each row, or drop it and set transport_factor',
}


def card_from_frame(frame: Any) -> Table | None:
    """Return the card in a frame, or None if it has only the language's own columns, or no prices that are known."""
    if (columns := columns_of_frame(frame, COLUMNS["rates"])) is None:
        return None
    grid = frame_grid(columns)
    if not blocks_in(grid, "rates", Request()):
        return None
    try:
        card = card_from("rates", [grid], Request())
    except InputError as error:
        error.hint = "drop or rename all but the right one" if "from block" in error.hint else error.hint
        raise error.at(None) from None
    [reading] = card.source.readings
    if isinstance(frame, Mapping) and reading.unused:
        return None  # an unknown key is an error
    reading = replace(reading, file=None, how_to_accept_units="")
    warnings = tuple(map(_for_a_frame, card.source.warnings))
    return Table(card, replace(card.source, warnings=warnings, readings=(reading,)), "rates")


def _for_a_frame(caution: Caution) -> Caution:
    if not isinstance(caution, Doubt):
        return caution
    return replace(caution, remedy=_REMEDIES.get(caution.kind, "mend the frame, or pass guess=True if that is right"))
