"""Reading a rate card from a file: the steps, in order."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from dsl.checking.tables import build_table, refuse_size
from dsl.declarations import COLUMNS, NUMBERS
from dsl.errors import InputError, Place, listing, quote
from dsl.schema.table import RawTable, Source, Table
from dsl.schema.units import ColumnUnits
from irs._io.tables.cards.amounts import CardUnits
from irs._io.tables.cards.bases import bases_in
from irs._io.tables.cards.blocks import PriceBlock, blocks_in
from irs._io.tables.cards.layout import price_named
from irs._io.tables.cards.limits import CardRow, gaps, in_order
from irs._io.tables.cards.modes import name_modes
from irs._io.tables.cards.notes import doubt_surcharge, is_included
from irs._io.tables.cards.tariffs import TariffReader
from irs._io.tables.diagnosis import nothing_found
from irs._io.tables.formats.detect import grids_of
from irs._io.tables.gather import gather
from irs._io.tables.grid import Grid
from irs._io.tables.header import chosen_sheets, first_rows
from irs._io.tables.read import Notify
from irs._io.tables.request import Request
from irs._io.tables.review import reading_of
from irs._io.tables.rows import Rows
from irs._io.tables.stated_units import doubt_scale_in_title
from irs._io.tables.unused import doubt_options, doubt_unused, ignored, select_rows, unused
from irs._io.vocabulary.headers import fold, mentions


def read_card(path: Path, request: Request, on_note: Notify | None) -> Table:
    """Read the table `rates` from a carrier's sheet."""
    if request.joins:
        raise InputError("rates cannot join another table", Place(str(path)))
    grids = grids_of(path, request, on_note)
    if grids[0].delimiter == " " and request.delimiter is None and _is_ragged(grids[0], request):
        grids = grids_of(path, replace(request, delimiter=";"), None)  # it has one column, such as "Rate per mile"
    card = card_from(str(path), grids, request)
    if on_note:
        on_note(str(card.source.readings[0]))
    return card


def _is_ragged(grid: Grid, request: Request) -> bool:
    widths = [len(cells) for _, cells in first_rows(grid, request)[0]]
    return bool(widths) and widths[-1] < max(widths)


def card_from(source: str, grids: list[Grid], request: Request) -> Table:
    """Read a rate card from all the tables of prices in some sheets."""
    if request.prices and not bases_in(request.prices):
        hint = 'write "per shipment", "per kg", "per 100 kg", "per cwt", "per t per km" or "per mile"'
        raise InputError(f"prices cannot be {quote(request.prices)}", request.places.get("prices"), hint)
    blocks = _blocks(source, grids, request)
    unsure = name_modes(blocks, source, request)
    units, tariffs, parts = CardUnits(), list[CardRow](), list[Rows]()
    for block in blocks:
        block.is_one_of_several = len(blocks) > 1
        own = request if block is blocks[0] else replace(request, trace=None)
        own = replace(own, ignore=_ignored_in(block, request)) if len(blocks) > 1 else own
        parts.append(rows := _rows_of(source, block, own))
        tariffs += TariffReader(block, rows, units, request).tariffs()
        _doubt_columns(rows, own)
        refuse_size("rates", len(tariffs), rows.header_place)
    headers = {part.header.names[part.where["emissions"]] for part in parts if "emissions" in part.where}
    if len(headers) > 1:
        raise InputError("the tables of prices head their emissions differently", Place(source), "use one header")
    if headers:
        units.headers["emissions"] = headers.pop()
    rows = _together(parts, units)
    _doubt_modes(rows, blocks, unsure, request)
    _doubt_currencies(rows, units, request)
    _warn_of_idle_options(rows, request)
    return _built(rows, _joined_up(rows, tariffs, request), units, request)


def _blocks(source: str, grids: list[Grid], request: Request) -> list[PriceBlock]:
    """Return the tables of prices: those of the sheet named "rates" if there is one, or else of every visible sheet."""
    grids = chosen_sheets(source, grids, request)
    others = {fold(name) for name in (*COLUMNS, "shipments", "history")} - {"rates"}
    visible = [grid for grid in grids if not grid.hidden and fold(grid.name or "") not in others]
    named = [grid for grid in visible if fold(grid.name or "") in ("rates", "rate")]
    for chosen in (named, visible, grids):
        if blocks := [block for grid in chosen for block in blocks_in(grid, source, request)]:
            return blocks
    raise nothing_found("rates", source, [(grid, first_rows(grid, request)[0]) for grid in grids], request)


def _ignored_in(block: PriceBlock, request: Request) -> str | None:
    """Return those of the ignored headers that this block has."""
    names = [name for line in (request.ignore or "").splitlines() for name in (line, *line.split(","))]
    return "\n".join(name for name in names if block.header.has(name)) or None


def _rows_of(source: str, block: PriceBlock, request: Request) -> Rows:
    """Gather a block's cells. Each column of prices gets a name of its own, such as "price for 0-50 kg"."""
    layout, header = block.layout, block.header
    request.record(header=layout.header)
    layout.refuse_rivals(request, header.place_in(source))
    where = dict(layout.keys)
    for k in layout.prices:
        name = layout.named.get(k) or (k not in layout.labels and price_named(header.names[k])) or "price"
        where[name if name not in where and k not in layout.labels else f"{name} for {header.reference(k)}"] = k
    rows = Rows(source, header, where, accepted={"units"})
    if header.grid.hidden and request.sheet is None:
        finding = f"the only sheet that fits, {quote(header.grid.name)}, is hidden, and is read"
        rows.doubt("hidden_sheet", source, finding, request.confirm("sheet", header.grid.name))
    gather("rates", rows, request)
    rows.header = replace(header, above=layout.header.above)
    select_rows(rows, request, are_orders=False)
    return rows


def _doubt_columns(rows: Rows, request: Request) -> None:
    """Ask about the columns that are not used, and above all about a surcharge."""
    for k in sorted(set(unused(rows)) - ignored(rows, request)):
        title, cells = rows.header.names[k], rows.distinct(k)
        if mentions(title, "surcharge"):
            if any(cell and cell != "0" and not is_included(cell) for cell in cells):
                doubt_surcharge(rows, rows.header.line, quote(title), "", request, rows.header.reference(k))
            request = replace(request, ignore="\n".join(filter(None, (request.ignore, rows.header.reference(k)))))
    for k in range(len(rows.cells)):
        if not rows.header.names[k] and k not in rows.where.values() and rows.header.is_numeric(k):
            finding = f"column {k + 1} has numbers and no header, and is not used"
            remedy = f"give it a header, or {request.confirm('accept', 'unused_column')}"
            rows.doubt("unused_column", rows.header_place, finding, remedy)
    doubt_unused("rates", rows, request, None)
    doubt_scale_in_title(rows, request)
    doubt_options("rates", rows, request)


def _together(parts: list[Rows], units: CardUnits) -> Rows:
    """Return the first block's rows, with the remarks and the doubts of all."""
    rows = parts[0]
    rows.remarks = list(dict.fromkeys([*(remark for part in parts for remark in part.remarks), *units.remarks]))
    rows.warnings = list(dict.fromkeys(warning for part in parts for warning in part.warnings))
    rows.accepted = set().union(*(part.accepted for part in parts))
    if others := list(dict.fromkeys(part.header.grid.name or "" for part in parts))[1:]:
        rows.remarks.insert(0, f"further sheets that are read: {listing(others, 12)}")
    for part in parts[1:]:
        if idle := [part.header.names[k] for k in unused(part)]:
            rows.remarks.append(f"not used at {part.header_place}: {listing(idle)}")
    return rows


def _doubt_modes(rows: Rows, blocks: list[PriceBlock], unsure: list[str], request: Request) -> None:
    """Ask about tables whose names are not those of modes, as they may be for different years or depots."""
    if not unsure:
        return
    sheets = list(dict.fromkeys(block.header.grid.name for block in blocks))
    keep = request.say("sheet", sheets[0]) if len(sheets) > 1 else request.say("last_row", blocks[0].body[-1][0])
    finding = f"there are several tables of prices, and a guess takes each as a mode: {listing(unsure)}"
    rows.doubt("card_modes", rows.path, finding, f"{request.confirm('accept', 'card_modes')}, or {keep} to read one")


def _doubt_currencies(rows: Rows, units: CardUnits, request: Request) -> None:
    """Ask about different currencies within one of our columns. The whole study's check compares the columns."""
    is_within_a_column = not set(units.currencies.values()) <= set(units.headers.values())
    if is_within_a_column and not frozenset.intersection(*units.currencies):
        finding = f"{listing(units.currencies.values(), 3)} are read as if they were in one currency"
        rows.doubt("currencies", rows.path, finding, f"{request.confirm('accept', 'currencies')}, or else convert them")


def _warn_of_idle_options(rows: Rows, request: Request) -> None:
    reasons = {"breaks": "no weight break is a bare number", "prices": "the sheet says what its prices are for"}
    for option, reason in reasons.items():
        if getattr(request, option) and option not in rows.accepted:
            rows.warn("no_effect", rows.source, f"the option {option} has no effect, as {reason}", option)


def _is_plain(tariffs: list[CardRow]) -> bool:
    """Tell whether a card has only bands of distance. The check of the table then says what is wrong with them."""
    return all(one.mode is None and one.spans["weight"].high == math.inf for one in tariffs)


def _joined_up(rows: Rows, tariffs: list[CardRow], request: Request) -> list[CardRow]:
    """Return the rows that have prices, in order. Ask about bands that have none, and that another row would take."""
    accept = request.confirm("accept", "blank_cells")
    if _is_plain(tariffs):
        if blank := [one for one in tariffs if not one.is_offered]:
            finding = f"a band has no price ({listing(map(str, blank), 3)}), and a guess takes it as 0"
            rows.doubt("blank_cells", blank[0].place, finding, f"fill it in, or {accept}")
        return tariffs
    ordered = list(tariffs)
    for mode in dict.fromkeys(one.mode for one in tariffs):
        at = [k for k, one in enumerate(tariffs) if one.mode == mode]
        own = in_order([tariffs[k] for k in at])
        for k, tariff in zip(at, own, strict=True):
            ordered[k] = tariff
        if missing := list(gaps(own)):
            (what, taker), more = missing[0], f" and {len(missing) - 1} more" if len(missing) > 1 else ""
            finding = f"there is no price for {what}{more}, and a guess charges such shipments as those of {taker}"
            rows.doubt("blank_cells", taker.place, finding, f"fill it in, or {accept}")
    if left_out := [one for one in ordered if not one.is_offered]:
        rows.remarks.append(f"cells without a price: {len(left_out):,}, the first at {left_out[0].place}")
    return [one for one in ordered if one.is_offered]


def _built(rows: Rows, tariffs: list[CardRow], units: CardUnits, request: Request) -> Table:
    """Check the rows against the declaration of the table, and return it with an account of how it was read."""
    columns: dict[str, Any] = {"up_to": [one.spans["distance"].high for one in tariffs]}
    if _is_plain(tariffs):
        columns["over"] = [one.spans["distance"].low for one in tariffs]
    else:
        columns |= {
            "mode": [one.mode for one in tariffs],
            "weight_up_to": [one.spans["weight"].high for one in tariffs],
        }
    for ours in dict.fromkeys([*(name for one in tariffs for name in one.amounts), "minimum"]):
        columns[ours] = [one.amounts.get(ours) for one in tariffs]
    for ours, constant in request.columns.items():
        if constant is not None and not isinstance(constant, str):
            columns[ours] = np.full(len(tariffs), constant)

    def locate(row: int | None, column: str | None) -> Place:
        if column and column in request.places and not isinstance(request.columns.get(column), str):
            return request.places[column]
        return rows.header_place if row is None else tariffs[row].place

    stated = {ours: units.units.get(ours, ColumnUnits()) for ours in NUMBERS["rates"] if ours in units.headers}
    built = build_table("rates", RawTable(columns, locate, source=Source(units=stated)))
    modes = list(dict.fromkeys(one.mode for one in tariffs if one.mode))
    reading = reading_of("rates", rows, request, [f"modes: {listing(modes, 12)}"] if modes else [])
    headers = {ours: title for ours, title in reading.columns.items() if ours in ("mode", "over", "weight_over")}
    reading = replace(reading, rows=built.rows, columns=headers | units.headers)
    request.record(reading=reading)
    return Table(built, replace(built.source, warnings=tuple(rows.warnings), readings=(reading,)), "rates")
