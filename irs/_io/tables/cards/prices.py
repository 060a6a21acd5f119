"""Reading the cells of a table's prices, and deciding what each is for."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from dsl.errors import quote
from dsl.schema.units import MASS, ColumnUnits, Unit, price_units_in
from irs._io.conversion.money_scales import money_scale_in
from irs._io.tables.cards.bases import (
    PRICES,
    Basis,
    bases_in,
    bases_in_titles,
    basis_of,
    unknown_unit_in,
    without_bases,
)
from irs._io.tables.cards.blocks import PriceBlock
from irs._io.tables.grid import Spill, text_of
from irs._io.tables.request import Request
from irs._io.tables.rows import Rows
from irs._io.vocabulary.headers import CURRENCY, known, mentions, stem

_CENTS = re.compile(r"(?i)\b(cents?|ct|pence)\b|¢")
_DEAR_FOR_ONE = 3  # a price by weight above this is more likely for 100 kg or 100 lb than for one


@dataclass(frozen=True)
class PriceCell:
    """What one price is for, and a header that says so and names its money."""

    basis: Basis
    header: str


def bare_prices(block: PriceBlock, rows: Rows, column: int, is_sparse: bool) -> list[Any]:
    """Return a column's cells without their words for money and units.

    Where a card may leave some prices out (`is_sparse`), a cell such as "on request" is blank.
    """
    cells = []
    for row, cell in enumerate(rows.cells[column]):
        left = column
        while isinstance(cell, Spill) and left - 1 in block.layout.labels:  # one price over several bands
            left -= 1
            cell = rows.cells[left][row]
        if type(cell) is str and any(map(str.isdigit, cell)):
            cell = re.sub(r",[-–]+\s*(?=\D*$)", "", _CENTS.sub("", without_bases(cell)))
            cell = CURRENCY.sub(lambda mark: mark[0] if mark[0] in "$€£" else "", cell).replace("%", "").strip()
        elif type(cell) is str and is_sparse:
            cell = ""
        cells.append(cell)
    return cells


def stated_bases(block: PriceBlock, rows: Rows, column: int, request: Request) -> list[Basis | None]:
    """Return what each price in a column is for, as far as the sheet or the user says."""
    shared = _basis_of_column(block, rows, column, request)
    has_own = bool(bases_in(rows.header.names[column]))
    found = []
    for row, cell in enumerate(rows.cells[column]):
        own = bases_in(cell) if isinstance(cell, str) else []
        if not own and not has_own and "basis" in rows.where:
            text = text_of(rows.cells[rows.where["basis"]][row])
            own = bases_in(text) or bases_in(f"per {text}")
        found.append(own[0] if own else shared)
    if (ours := _fixed_column(block, column)) is None:
        return found
    name = rows.header.names[column]
    return [
        _as_column(ours, basis or Basis(ours, price_units_in(name), ""), column in block.layout.named)
        for basis in found
    ]


def _basis_of_column(block: PriceBlock, rows: Rows, column: int, request: Request) -> Basis | None:
    layout = block.layout
    name, label = layout.header.names[column], layout.labels.get(column)
    if own := bases_in(name):
        _doubt_unknown_unit(rows, name, request)
        return own[0]
    if not label and (units := price_units_in(name)) != ColumnUnits():  # as in "Base rate (t)"
        return basis_of(" ".join(f"per {unit}" for unit in (units.quantity, units.length) if unit))
    if stem(name) in known("trip_base") | known("trip_rate"):
        return Basis("trip_base" if stem(name) in known("trip_base") else "trip_rate", ColumnUnits(), "")
    stated = _basis_around(block, rows, column, request)
    is_captioned = bool(bases_in_titles(layout.captions(column)))
    # The option may correct the title of a lone table. Elsewhere it is only for the prices that say nothing.
    if request.prices and not (stated and (block.is_one_of_several or is_captioned)):
        rows.accepted.add("prices")
        return bases_in(request.prices)[0]
    return stated


def _doubt_unknown_unit(rows: Rows, text: str, request: Request) -> None:
    """Ask about a price such as "EUR per bag per km", which would otherwise pass for that of a whole vehicle."""
    if word := unknown_unit_in(text):
        finding = f"{quote(word)} in {quote(text)} is no known unit, and a guess takes it as a whole vehicle"
        remedy = (
            f'write "unit" in its place if the demand is counted in it, or {request.confirm("accept", "price_unit")}'
        )
        rows.doubt("price_unit", rows.header_place, finding, remedy)


def _basis_around(block: PriceBlock, rows: Rows, column: int, request: Request) -> Basis | None:
    """Return what the captions, titles and notes around a column say that its prices are for."""
    layout = block.layout
    corners = [layout.header.names[k] for k in range(min(layout.labels, default=0)) if k not in layout.prices]
    titles = [text for _, text in block.titles if text]
    for texts in (
        *([caption] for caption in layout.captions(column)),
        corners,
        titles[-1:],
        titles,
        [text for _, text in block.notes],
        [layout.header.grid.name or ""],
        [text for _, text in block.shared],
    ):
        if stated := bases_in_titles(texts):
            for text in () if request.prices and not block.is_one_of_several else texts:
                _doubt_unknown_unit(rows, text, request)
            return stated[0] if len(stated) == 1 else None
    labels = [*layout.labels.values(), *block.labels_down]
    return basis_of("per cwt") if any(one.is_code for one in labels) else None


def _fixed_column(block: PriceBlock, column: int) -> str | None:
    """Return our column for a price whose own header, or the user, settles which kind of price it is."""
    layout = block.layout
    name = layout.header.names[column]
    if column in layout.named:
        return layout.named[column]
    if column in layout.labels or bases_in(name):
        return None
    kinds = {
        k: next((one for one in PRICES if stem(layout.header.names[k]) in known(one)), None) for k in layout.prices
    }
    others = [layout.header.names[k] for k in layout.prices if k != column]
    if kinds[column] == "base" and not block.has_our_headers:
        beside = {basis.column for other in others for basis in bases_in(other)}
        if beside and "rate" not in beside and not bases_in_titles(text for _, text in block.titles):
            return "trip_base"  # a "Base charge" beside a "Rate per mile" is not for each pound
    is_pair = {"base", "rate"} <= set(kinds.values())
    return kinds[column] if is_pair else None


def _as_column(ours: str, basis: Basis, is_named: bool) -> Basis:
    """Return a basis for the price that a header names. Under "per truck", a base and a rate are those of a trip."""
    if not is_named and basis.column.startswith("trip") and not ours.startswith("trip"):
        ours = f"trip_{ours}"
    quantity = None if ours.startswith("trip") else basis.units.quantity
    return Basis(ours, ColumnUnits(quantity, basis.units.length if ours.endswith("rate") else None), basis.phrase)


def usual_basis(block: PriceBlock, column: int, has_breaks: bool) -> Basis | None:
    """Return the basis of a column that is headed only "Base" or "Rate". Beside weight breaks, "Rate" says nothing."""
    name = stem(block.layout.header.names[column])
    if name in known("base"):
        return Basis("base", ColumnUnits(), "")
    if name in known("rate") and (block.has_our_headers or not has_breaks):
        return Basis("rate", ColumnUnits(), "")
    return None


def guessed_basis(rows: Rows, prices: list[float], rise: float, unit: Unit | None, request: Request) -> Basis:
    """Ask what prices are for, and return the likeliest. Those that `rise` with the weight are for a shipment."""
    is_small = float(np.median(prices)) <= _DEAR_FOR_ONE
    by_weight = f"per {unit or 'unit'}".replace("pallets", "pallet")
    if unit and unit.name in ("kg", "lb") and not is_small:
        by_weight = "per 100 kg" if unit.name == "kg" else "per cwt"
    ways = [by_weight, "per shipment"] if rise < 0 or (rise == 0 and is_small) else ["per shipment", by_weight]
    finding = f"the sheet does not say what its prices are for, and a guess takes them as {ways[0]}"
    remedy = f"{request.confirm('prices', ways[0])}, or {request.say('prices', ways[1])}, or another such as per km"
    rows.doubt("price_basis", rows.header_place, finding, remedy, "prices")
    return basis_of(ways[0])


def for_each_shipment(basis: Basis, unit: Unit | None) -> Basis:
    """Take a price for each parcel as that of a shipment, if it goes by the weight of that parcel."""
    is_parcel = basis.units.quantity == Unit("parcels") and unit is not None and unit.measures == MASS
    return Basis("trip_base", ColumnUnits(), basis.phrase) if is_parcel and basis.column == "base" else basis


def header_of_prices(block: PriceBlock, rows: Rows, column: int, cell: Any, phrase: str) -> str:
    """Return a header that names the money of a price and what it is for, wherever the sheet says those."""
    layout = block.layout
    own = rows.header.names[column]
    name = "Prices" if column in layout.labels else own
    corners = [rows.header.names[k] for k in range(min(layout.labels, default=0)) if k not in layout.keys.values()]
    corners += [rows.header.names[k] for k in layout.limit_columns]
    around = [text for _, text in (*reversed(block.titles), *block.notes, *block.shared)]
    texts = [
        text_of(cell),
        own,
        *layout.captions(column),
        *corners,
        *(one for one in around if not mentions(one, "surcharge")),
    ]
    patterns = (CURRENCY,) if column == layout.keys.get("minimum") and not _CENTS.search(own) else (_CENTS, CURRENCY)
    marks = (found[0] for text in texts for pattern in patterns if (found := pattern.search(text)))
    money = "" if money_scale_in(name, is_price=True) else next(marks, "")
    added = " ".join(filter(None, (money, "" if phrase in name or price_units_in(name) != ColumnUnits() else phrase)))
    return f"{name} ({added})" if added else name


def describe_basis(rows: Rows, column: int, basis: Basis) -> None:
    """Say so where a price with a bare header is taken to be for a whole shipment."""
    name = rows.header.names[column]
    if basis.column == "trip_base" and not basis.phrase and stem(name) in known("base"):
        rows.remarks.append(f"{quote(name)} is read as a price for each shipment or vehicle")
