"""Making the rows of the card from one table of prices: one from each row of a list, or each cell of a grid."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from dsl.errors import InputError, Place, figure, listing, quote
from dsl.schema.bands import unit_of_bands
from dsl.schema.units import MASS, ColumnUnits, Unit
from irs._io.tables.cards import prices
from irs._io.tables.cards.amounts import CardUnits
from irs._io.tables.cards.bases import Basis
from irs._io.tables.cards.blocks import PriceBlock
from irs._io.tables.cards.labels import Axis, BandLabel, Side, label_in_cell, side_in, units_in_caption
from irs._io.tables.cards.layout import LIMITS
from irs._io.tables.cards.limits import CardRow, Span, close_spans, implied_side, just_under, with_side
from irs._io.tables.cards.modes import mode_in
from irs._io.tables.cards.notes import terms_in
from irs._io.tables.cells import doubt_defaults, texts
from irs._io.tables.grid import text_of
from irs._io.tables.numbers import is_dash, read_columns
from irs._io.tables.request import Request
from irs._io.tables.rows import Rows
from irs._io.vocabulary.headers import mentions

_WHOLE_UNITS = {"kg": "kg", "lb": "lb", "cwt": "lb"}  # the unit of bare weight breaks, by that of the prices


class TariffReader:
    """Reads one block whose cells have been gathered. `units` are shared with the other blocks of the file."""

    def __init__(self, block: PriceBlock, rows: Rows, units: CardUnits, request: Request) -> None:
        self.block, self.layout, self.rows, self.units, self.request = block, block.layout, rows, units, request
        self.names = {k: ours for ours, k in rows.where.items()}
        self.minimum_row = self._minimum_row()
        self.labels = {
            ours: self._labels(ours) for ours in (*LIMITS["distance"], *LIMITS["weight"], "vehicle_capacity")
        }
        self.across = self._axis_across()
        self.has_breaks = self.across == "weight" or any(ours in rows.where for ours in LIMITS["weight"])
        has_modes = "mode" in rows.where or block.mode is not None or len(self._column_groups()) > 1
        self.is_sparse = self.has_breaks or has_modes or bool(self.layout.labels)  # some prices may be left out
        self.bases = {k: prices.stated_bases(block, rows, k, request) for k in self.layout.prices}
        self.numbers = self._read_numbers()
        self.terms = terms_in([*block.shared, *block.titles, *block.notes], rows, request)

    def tariffs(self) -> list[CardRow]:
        """Return the block's rows of the card, in the order of the file."""
        rows, groups = self.rows, self._column_groups()
        modes, spans = self._modes(), {axis: self._spans(axis) for axis in LIMITS}
        cells = [(row, group) for row in range(len(rows.lines)) if row != self.minimum_row for group in groups]
        tariffs = []
        for row, (mode, column, _) in cells:
            own = {axis: spans[axis][column if axis == self.across else row] for axis in LIMITS}
            place = rows.locate(row, self.names[column] if len(groups) > 1 else "up_to")
            tariffs.append(CardRow(place, mode or modes[row], own))
        for axis in ("weight", "distance"):
            close_spans(tariffs, axis, is_grid=bool(self.layout.labels))
        self._settle_bases(tariffs, [(row, columns) for row, (_, _, columns) in cells])
        for tariff, (row, (_, column, columns)) in zip(tariffs, cells, strict=True):
            self._add_prices(tariff, row, columns)
            self._add_terms(tariff, row, column)
            if "emissions" in rows.where and (emissions := self.numbers["emissions"][row]) is not None:
                tariff.amounts["emissions"] = emissions
        return tariffs

    def _minimum_row(self) -> int | None:
        """Return the row of a grid that has the minimum charge of each column."""
        for column in self.layout.limit_columns if self.layout.labels else ():
            for row, cell in enumerate(map(text_of, self.rows.cells[column])):
                if (mentions(cell, "least_charge") or cell == "M") and not label_in_cell(cell):
                    return row
        return None

    def _labels(self, ours: str) -> list[BandLabel | None]:
        """Return the band in each cell of a column. A cell that names none is kept, to be refused as a number."""
        if ours not in self.rows.where:
            return [None] * len(self.rows.lines)
        labels = []
        for row, cell in enumerate(self.rows.cells[self.rows.where[ours]]):
            is_blank = row == self.minimum_row or not text_of(cell) or is_dash(cell)
            labels.append(None if is_blank else label_in_cell(cell) or BandLabel(None, cell, is_bare=True))
        are_ranges = all(one is None or not one.is_bare for one in labels)
        if are_ranges and not self.layout.labels and len(self.layout.limit_columns) > 1 and _repeats_none(labels):
            return _filled_down(labels)
        return labels

    def _axis_across(self) -> Axis | None:
        """Return what the bands along the top of a grid measure. Ask, if nothing in the sheet says."""
        layout, request = self.layout, self.request
        if not layout.labels or layout.across:
            return layout.across
        finding = "the grid does not say which way round it is, and a guess takes the bands along the top as weights"
        remedy = f"{request.confirm('accept', 'grid_axes')}, or else write a unit such as km or kg beside its bands"
        self.rows.doubt("grid_axes", self.rows.header_place, finding, remedy)
        layout.across = "weight"
        return layout.across

    def _read_numbers(self) -> dict[str, Any]:
        """Read all the block's numbers together, as one column may show which decimal mark the others have."""
        rows, layout = self.rows, self.layout
        amounts = [
            *layout.prices,
            *(rows.where[ours] for ours in ("minimum", "surcharge", "emissions") if ours in rows.where),
        ]
        sparse = layout.prices if self.is_sparse else []
        cells = {self.names[k]: prices.bare_prices(self.block, rows, k, k in sparse) for k in amounts}
        for ours in self.labels.keys() & rows.where.keys():
            cells[ours] = [one and one.high for one in self.labels[ours]]
            cells[f"the start of {ours}"] = [one and one.low for one in self.labels[ours]]
        cells["the band"] = [one.high for one in layout.labels.values()]
        cells["the start of the band"] = [one.low for one in layout.labels.values()]

        def locate(row: int, name: str) -> Place:
            if name.endswith("the band"):
                return rows.locate(None, self.names[list(layout.labels)[row]])
            return rows.locate(row, name.removeprefix("the start of "))

        read = read_columns(dict(sorted(cells.items())), rows.header.grid.delimiter, self.request, locate)
        rows.remarks += read.remarks
        rows.warnings += read.warnings
        for ours in (self.names[k] for k in amounts if k not in sparse and self.names[k] != "surcharge"):
            rows.columns[ours] = read.arrays[ours]
            doubt_defaults("rates", rows, ours, self.request)
        return {name: values.tolist() for name, values in read.arrays.items()}

    def _column_groups(self) -> list[tuple[str, int, list[int]]]:
        """Return the mode, the own column and all the prices of each row of the card that one line gives."""
        layout, names = self.layout, self.rows.header.names
        counted = {k for k, label in layout.labels.items() if label.units and label.units[-1].name == "pallets"}
        names = ["" if k in counted else name for k, name in enumerate(names)]  # "2 pallets" names no mode
        modes = {k: mode_in(names[k]) or mode_in("".join(layout.captions(k)[:1])) for k in layout.prices}
        if len(set(modes.values()) - {""}) < 2 or "mode" in layout.keys:
            modes = dict.fromkeys(modes, "")
        if layout.labels:
            shared = [k for k in layout.prices if k not in layout.labels]
            return [(modes[k], k, [k, *shared]) for k in layout.labels]
        first = {mode: k for k, mode in reversed(modes.items()) if mode}
        if not first:
            return [("", 0, layout.prices)]
        return [(mode, k, [one for one in modes if modes[one] in (mode, "")]) for mode, k in reversed(first.items())]

    def _modes(self) -> list[str | None]:
        """Return each row's mode. One that is written only on the first of its rows goes for those below it too."""
        if "mode" not in self.rows.where:
            return [self.block.mode] * len(self.rows.lines)
        modes = [text or None for text in texts(self.rows, "mode")]
        if self.block.has_our_headers or not _repeats_none(modes):
            return modes
        self.rows.remarks.append("a blank mode is read as the one above it")
        return _filled_down(modes)

    def _spans(self, axis: Axis) -> dict[int, Span]:
        """Return the bands of an axis: by column if they run along the top, and else by row."""
        lower, upper = LIMITS[axis]
        if axis == self.across:
            labels = self.layout.labels
            spans = dict(zip(labels, self._in_units(axis, "the band", list(labels.values())), strict=True))
            return self._with_sides(axis, spans, None)
        lows, highs = (self._in_units(axis, ours, self.labels[ours]) for ours in (lower, upper))
        rows = [row for row in range(len(lows)) if row != self.minimum_row]
        if upper not in self.rows.where:
            return {row: with_side(lows[row], "from") for row in rows}
        if lower in self.rows.where:
            starts = [with_side(span, "from") for span in lows]
            return {row: replace(highs[row], low=starts[row].low, is_bare=False) for row in rows}
        return self._with_sides(axis, {row: highs[row] for row in rows}, upper)

    def _in_units(self, axis: Axis, name: str, labels: list[BandLabel | None]) -> list[Span]:
        """Return some labels as bands, in the unit that the whole card has for this axis."""
        if name not in self.numbers:
            return [Span()] * len(labels)
        rows, ours = self.rows, "vehicle_capacity" if name == "vehicle_capacity" else LIMITS[axis][1]
        header = rows.header.names[rows.where[name]] if name in rows.where else _range_of(self.layout.labels, rows)
        unit = self._unit(axis, name, labels)
        spans = []
        for label, low, high in zip(labels, self.numbers[f"the start of {name}"], self.numbers[name], strict=True):
            if label is None:
                spans.append(Span())
                continue
            own = label.units or (unit,)
            factors = [self.units.limit_factor(ours, one, header, rows.locate(None, name)) for one in (own[0], own[-1])]
            high = math.inf if high is None else _tidy(high * factors[1])
            high = just_under(high) if label.excludes_high and axis == "weight" else high
            spans.append(Span(low and _tidy(low * factors[0]), high, label.is_bare, label.excludes_low, factors[1]))
        return spans

    def _unit(self, axis: Axis, name: str, labels: list[BandLabel | None]) -> Unit | None:
        """Return the unit of the limits that name none themselves."""
        rows = self.rows
        own = next((one.units[-1] for one in labels if one and one.units), None)
        title = self.layout.title(rows.where[name]) if name in rows.where else ""
        headed = units_in_caption(title).get(axis) if name == "vehicle_capacity" else None
        if name != "vehicle_capacity":
            headed = (None if self.across else units_in_caption(title).get(axis)) or self.layout.unit(axis)
        in_cells = unit_of_bands(texts(rows, name), rows.locate) if name == "up_to" and own else None
        if in_cells and units_in_caption(title).get(axis) not in (None, own):
            message = f"the header says that the bands are in {headed}, and the cells say {own}"
            raise InputError(message, rows.locate(None, name), "correct one of the two")
        if own or headed or axis == "distance" or self.block.has_our_headers:
            return own or headed
        priced = [basis.units.quantity for bases in self.bases.values() for basis in bases if basis]
        return next((Unit(_WHOLE_UNITS[one.name]) for one in priced if one and one.name in _WHOLE_UNITS), None)

    def _with_sides(self, axis: Axis, spans: dict[int, Span], ours: str | None) -> dict[int, Span]:
        """Return the bands with each bare number settled as a lower or an upper limit."""
        if not (bare := list(dict.fromkeys(span.high for span in spans.values() if span.is_bare))):
            return spans
        side = self._stated_side(axis, ours) or implied_side(list(spans.values()))
        unit = self.units.units.get("weight_up_to", ColumnUnits()).quantity
        are_counts = unit is not None and unit.measures != MASS and bare == list(range(1, len(bare) + 1))
        if side is None and axis == "weight" and not are_counts:
            side = self._guessed_side(bare)
        return {k: with_side(span, side or "up_to") for k, span in spans.items()}

    def _stated_side(self, axis: Axis, ours: str | None) -> Side | None:
        if axis == "weight" and self.request.breaks:
            self.rows.accepted.add("breaks")
            return "from" if self.request.breaks == "from" else "up_to"
        if ours in self.request.columns:
            return "up_to"
        return next(filter(None, map(side_in, self.layout.axis_captions(axis))), None)

    def _guessed_side(self, bare: list[float]) -> Side:
        """Ask which limit bare weight breaks are. Carriers mostly give a price by weight from a break on."""
        is_by_weight = any(
            basis and basis.column in ("base", "rate") for bases in self.bases.values() for basis in bases
        )
        side: Side = "from" if is_by_weight else "up_to"
        other, request = "up_to" if is_by_weight else "from", self.request
        breaks = ", ".join(map(figure, bare[:3]))
        finding = (
            f"the sheet does not say whether each weight break ({breaks}) begins or ends its band, "
            f"and a guess takes it as the {'beginning' if is_by_weight else 'end'}"
        )
        remedy = f"{request.confirm('breaks', side)}, or {request.say('breaks', other)}"
        self.rows.doubt("weight_breaks", self.rows.header_place, finding, remedy, "breaks")
        return side

    def _settle_bases(self, tariffs: list[CardRow], cells: list[tuple[int, list[int]]]) -> None:
        """Give a basis to each price that the sheet gives none, by its header or else by a guess."""
        unit = self.units.units.get("weight_up_to", ColumnUnits()).quantity
        unknown: dict[tuple[str | None, Span], list[tuple[float, float]]] = {}
        for tariff, (row, columns) in zip(tariffs, cells, strict=True):
            for k in columns:
                self.bases[k][row] = self.bases[k][row] or prices.usual_basis(self.block, k, self.has_breaks)
                if self.bases[k][row] is None and (price := self.numbers[self.names[k]][row]) is not None:
                    band = unknown.setdefault((tariff.mode, tariff.spans["distance"]), [])
                    band.append((tariff.spans["weight"].high, price))
        guess: Basis | None = None
        if unknown:
            rise = sum(np.sign(max(band)[1] - min(band)[1]) for band in unknown.values())
            amounts = [price for band in unknown.values() for _, price in band]
            guess = prices.guessed_basis(self.rows, amounts, rise, unit, self.request)
        for k, bases in self.bases.items():
            self.bases[k] = [(known := basis or guess) and prices.for_each_shipment(known, unit) for basis in bases]

    def _add_prices(self, tariff: CardRow, row: int, columns: list[int]) -> None:
        rows, given = self.rows, dict[str, int]()
        for k in columns:
            price, basis = self.numbers[self.names[k]][row], self.bases[k][row]
            if price is None or basis is None:
                continue
            place, is_added = rows.locate(row, self.names[k]), mentions(rows.header.names[k], "surcharge")
            if price and not is_added and given.setdefault(basis.column, k) != k:
                both = [rows.header.reference(one) for one in (given[basis.column], k)]
                hint = f"{self.request.advise(self.request.say('ignore', both[0]))}, or leave out the other"
                raise InputError(f"several columns could be the {basis.column}: {listing(both)}", place, hint)
            header = prices.header_of_prices(self.block, rows, k, rows.cells[k][row], basis.phrase)
            price *= self.units.price_factor(basis.column, basis.units, header, place)
            tariff.amounts[basis.column] = tariff.amounts.get(basis.column, 0) + price
            prices.describe_basis(rows, k, basis)
        own = [k for k in columns if k in self.layout.labels] or columns
        if not self.is_sparse and any(is_dash(rows.cells[k][row]) for k in own):
            return  # in a plain list, a dash is a price of 0
        tariff.is_offered = not own or any(self.numbers[self.names[k]][row] is not None for k in own)

    def _add_terms(self, tariff: CardRow, row: int, column: int) -> None:
        """Add a row's minimum charge, its surcharge and the capacity of its vehicle."""
        rows, amounts, place = self.rows, tariff.amounts, tariff.place
        minimum, header = self.terms.minimum, "Minimum"
        if self.minimum_row is not None:
            minimum = self.numbers[self.names[column]][self.minimum_row]
        if "minimum" in rows.where:
            minimum, at = self.numbers["minimum"][row], rows.where["minimum"]
            header = prices.header_of_prices(self.block, rows, at, rows.cells[at][row], "")
            tariff.is_offered |= minimum is not None and "mode" in rows.where and not self.has_breaks
        if minimum is not None:
            amounts["minimum"] = minimum * self.units.price_factor("minimum", ColumnUnits(), header, place)
        if "surcharge" in rows.where:
            share = self._surcharge(row)
            amounts |= {ours: price * (1 + share) for ours, price in amounts.items()}
        if label := self.labels["vehicle_capacity"][row]:
            labels = [label if k == row else one for k, one in enumerate(self.labels["vehicle_capacity"])]
            amounts["vehicle_capacity"] = self._in_units("weight", "vehicle_capacity", labels)[row].high
        elif self.terms.capacity and self._goes_by_vehicle(row, column):
            size, unit = self.terms.capacity
            amounts["vehicle_capacity"] = size * self.units.limit_factor("vehicle_capacity", unit, "Capacity", place)
            rows.remarks.append(f"a vehicle carries {figure(size)} {unit}, as a note says")
        tariff.amounts = {ours: _tidy(amount) for ours, amount in amounts.items()}

    def _goes_by_vehicle(self, row: int, column: int) -> bool:
        bases = [self.bases[k][row] for k in self.layout.prices if k == column or k not in self.layout.labels]
        return any(one and one.column.startswith("trip") and "shipment" not in one.phrase for one in bases)

    def _surcharge(self, row: int) -> float:
        """Return a row's surcharge as a share. A spreadsheet keeps 12% as 0.12, and a text file as it is written."""
        rows, values = self.rows, self.numbers["surcharge"]
        column = rows.where["surcharge"]
        has_signs = any(text_of(cell).endswith("%") for cell in rows.cells[column])
        scale = 100 if has_signs or max(filter(None, values), default=0) >= 1 else 1
        shares = listing(dict.fromkeys(f"{100 * one / scale:.4g}%" for one in values if one), 4).replace('"', "")
        rows.remarks.append(
            f"{quote(rows.header.names[column])} is added to the prices of each row: {shares or 'none'}"
        )
        return float(values[row] or 0) / scale


def _tidy(number: float) -> float:
    """Round away the noise that a conversion leaves in the last digits."""
    return float(f"{number:.14g}")


def _range_of(labels: dict[int, BandLabel], rows: Rows) -> str:
    return f"{rows.header.names[min(labels)]} ... {rows.header.names[max(labels)]}"


def _repeats_none(cells: list[Any]) -> bool:
    """Tell whether a column with blanks names each group of rows only once, on its first row."""
    filled = [cell for cell in cells if cell is not None]
    return bool(cells) and cells[0] is not None and len(set(filled)) == len(filled) < len(cells)


def _filled_down(cells: list[Any]) -> list[Any]:
    filled = cells[:1]
    for cell in cells[1:]:
        filled.append(filled[-1] if cell is None else cell)
    return filled
