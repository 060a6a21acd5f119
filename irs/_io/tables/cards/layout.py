"""Telling what each column of a rate card holds: a mode, the limits of a band, a price, or prices for one band."""

import re
from dataclasses import dataclass, field

from dsl.declarations import COLUMNS
from dsl.errors import Place
from dsl.schema.units import ColumnUnits, Unit, length_unit_in, price_units_in
from irs._io.tables.cards.bases import PRICES, bases_in, without_bases
from irs._io.tables.cards.labels import Axis, BandLabel, label_in, label_in_cell, side_in, units_in_caption
from irs._io.tables.columns import ambiguous
from irs._io.tables.grid import text_of
from irs._io.tables.header import Header
from irs._io.tables.numbers import looks_numeric, plain_value
from irs._io.tables.request import Request
from irs._io.vocabulary.headers import fold, further, is_price, known, mentions, names_emissions, stem, words

# Our names for the columns with the lower and the upper limits of each axis
LIMITS: dict[Axis, tuple[str, str]] = {"distance": ("over", "up_to"), "weight": ("weight_over", "weight_up_to")}
OTHER_AXIS: dict[Axis, Axis] = {"distance": "weight", "weight": "distance"}


@dataclass
class CardLayout:
    """The meaning of the columns under one header."""

    header: Header
    keys: dict[str, int] = field(default_factory=dict)  # all that hold no price, by our name for them
    prices: list[int] = field(default_factory=list)
    named: dict[int, str] = field(default_factory=dict)  # the prices that the user has assigned to one of our columns
    labels: dict[int, BandLabel] = field(default_factory=dict)  # in a grid, the band of each column of prices
    across: Axis | None = None  # what those bands measure
    rivals: dict[str, list[int]] = field(default_factory=dict)  # the keys that several columns could be

    @property
    def limit_columns(self) -> list[int]:
        return [k for ours, k in self.keys.items() if ours in LIMITS["distance"] + LIMITS["weight"]]

    def captions(self, column: int) -> list[str]:
        """Return the texts that stand over a column in the two rows above the header, the nearest first.

        A cell that was merged over several columns is only in the first of them. A title, at the far left, is none.
        """
        found = []
        for line, cells in reversed(self.header.above[-2:]):
            filled = [k for k, cell in enumerate(cells) if text_of(cell)]
            over = [k for k in filled if k <= column]
            if line >= self.header.line - 2 and over and filled != [0]:
                found.append(text_of(cells[over[-1]]))
        return found

    def title(self, column: int) -> str:
        """Return a column's header, after its caption if the header itself says no more than "From" or "To"."""
        name = self.header.names[column]
        is_short = set(words(name)) <= further("lower_limit") | further("upper_limit")
        return " ".join([*self.captions(column)[:1], name]).strip() if is_short else name

    def axis_captions(self, axis: Axis) -> list[str]:
        """Return the texts that may say in which unit an axis is and which limit its numbers are, the best first."""
        own = [self.title(self.keys[ours]) for ours in LIMITS[axis] if ours in self.keys]
        if self.across is None:
            return own
        corners = [self.title(k) for k in range(min(self.labels))]
        parts = [part for text in corners for part in re.split(r"[\\/|\n]", without_bases(text))]
        about = [part for part in parts if list(units_in_caption(part)) == [axis]]
        if axis != self.across:
            return about or [text for text in own if OTHER_AXIS[axis] not in units_in_caption(text)]
        over = [text for text in self.captions(min(self.labels)) if list(units_in_caption(text)) in ([], [axis])]
        return [*map(without_bases, over), *about]

    def unit(self, axis: Axis) -> Unit | None:
        """Return the unit that the headers, or else the titles, give the limits of an axis."""
        captions = self.axis_captions(axis)
        titles = [text_of(cell) for _, cells in self.header.above for cell in cells]
        units = [length_unit_in(text) for text in captions] if axis == "distance" else []
        units += [units_in_caption(text).get(axis) for text in captions]
        units += [units_in_caption(text).get(axis) for text in titles if self.across and _is_about_limits(text)]
        return next(filter(None, units), None)

    def refuse_rivals(self, request: Request, place: Place) -> None:
        for ours in self.rivals:
            raise ambiguous(self.header, ours, self.rivals, request, place)


def _is_about_limits(title: str) -> bool:
    return not re.search(r"\d", without_bases(title)) and not mentions(title, "mode_name")


def layout_of(header: Header, request: Request) -> CardLayout | None:
    """Return the meaning of the columns if this row is the header of a rate card, or else None."""
    layout = CardLayout(header)
    named = {ours: theirs for ours, theirs in request.columns.items() if isinstance(theirs, str)}
    if not all(map(header.has, named.values())):
        return None
    for ours, theirs in named.items():
        if ours in PRICES:
            layout.named[header.index(theirs)] = ours
        else:
            layout.keys[ours] = header.index(theirs)
    unwanted = [name for line in (request.ignore or "").splitlines() for name in (line, *line.split(","))]
    taken = {*layout.named, *layout.keys.values(), *(header.index(name) for name in unwanted if header.has(name))}
    free = [k for k in range(len(header.names)) if k not in taken]
    for column in (
        [k for k in free if names_emissions(header.names[k])][:1] if "emissions" not in request.columns else ()
    ):
        free.remove(column)
        if 2 * sum(map(looks_numeric, cells := header.cells(column))) > len(cells):
            layout.keys["emissions"] = column
    if not layout.named:
        _find_labels(layout, free)
    found: dict[str, list[int]] = {}
    for column in (k for k in free if k not in layout.labels):
        if (meaning := _meaning(layout, column)) and meaning not in request.columns:
            found.setdefault(meaning, []).append(column)
    if "basis" in found:
        found.setdefault("price", []).extend(found.pop("vague price", ()))
    unnamed = [k for k in found.pop("price", ()) if price_named(header.names[k]) not in request.columns]
    vague = found.pop("vague price", [])
    if (services := found.pop("service", None)) and "mode" not in {*found, *request.columns}:
        found["mode"] = services[:1]
    layout.keys |= {ours: at[0] for ours, at in found.items()}
    layout.rivals = {ours: at for ours, at in found.items() if len(at) > 1}
    layout.prices = sorted([*layout.named, *layout.labels, *unnamed])
    if layout.labels:
        _find_other_axis(layout, [k for k in free if k < min(layout.labels)])
    elif not layout.prices and (layout.limit_columns or "mode" in layout.keys):
        layout.prices = vague
    has_numbers = any(looks_numeric(header.names[k]) for k in free if k not in layout.labels)
    is_priced = (
        layout.prices or "minimum" in layout.keys or any(request.columns.get(one) for one in (*PRICES, "minimum"))
    )
    return layout if is_priced and not has_numbers else None


def price_named(name: str) -> str | None:
    """Return the price that a header stands for when nothing else is known."""
    if bases := bases_in(name):
        return bases[0].column
    return next((ours for ours in PRICES if stem(name) in known(ours)), None)


def _find_labels(layout: CardLayout, free: list[int]) -> None:
    """Find the headers that are bands, and so make the table a grid."""
    names = layout.header.names
    labels = {k: one for k in free if (one := label_in(names[k])) and (one.low, one.high) != (None, None)}
    axes = {label.axis for label in labels.values()} - {None}
    is_plain = any(label.units and not label.is_bare for label in labels.values())
    if len(axes) > 1 or not (len(labels) > 1 or is_plain):
        return
    if all(label.is_bare and not label.units for label in labels.values()):
        numbers = [plain_value(label.high) for label in labels.values()]
        if min(labels) == 0 or numbers != sorted(set(numbers)):
            return  # this is a row of prices
    first = min(labels)
    if first and names[first - 1] == "N" and labels[first].low:  # air freight's normal rate is below the first break
        labels = {
            first - 1: BandLabel(None, labels[first].low, excludes_high=True, units=labels[first].units),
            **labels,
        }
    layout.labels = labels
    if not axes:
        stated = [units_in_caption(text) for k in labels for text in (names[k], *layout.captions(k))]
        axes = set(next((one for one in stated if len(one) == 1), ()))
    layout.across = next(iter(axes), None)


def _meaning(layout: CardLayout, column: int) -> str | None:
    """Return which of our columns a column is, or what kind of price."""
    header = layout.header
    name, title = header.names[column], layout.title(column)
    texts = set(map(text_of, header.cells(column)))
    if (own := next((one for one in COLUMNS["rates"] if stem(name) == fold(one)), None)) and title == name:
        return "price" if own in PRICES else _limit(layout, column) if own in LIMITS["distance"] else own
    if texts and not any(re.match(r"\W*\d+\W*$|\W*\d*[.,]\d", text) for text in texts):
        if stem(name) in known("mode"):
            return "mode"
        if _gives_bases(name, texts):
            return "basis"
        if all(mentions(text, "mode_name") for text in texts) or (stem(name) in known("maybe_mode") and len(texts) > 1):
            return "service"
    if mentions(name, "surcharge"):
        return "price" if bases_in(name) else "surcharge" if _is_per_cent(name, texts) else None
    if stem(name) in known("vehicle_capacity"):
        return "vehicle_capacity"
    is_money = is_price(name) or bool(bases_in(name))
    is_least = mentions(name, "least_charge") and (is_money or not units_in_caption(title))
    if (stem(name) in known("minimum") and not units_in_caption(title)) or is_least or (name == "M" and layout.labels):
        return None if re.search(r"\d", without_bases(name)) else "minimum"  # "Minimum: 45 EUR" is a note
    is_corner = bool(layout.labels) and column < min(layout.labels)
    if (is_corner or not is_money) and (limit := _limit(layout, column)):
        return limit
    if is_corner and not any(_limit(layout, k) for k in range(column)):
        return None  # the corner of a grid may say what its prices are for
    if price_named(name) or (is_price(name) and price_units_in(name) != ColumnUnits()):
        return "price"
    if is_price(name) and texts and all(map(bases_in, texts)):
        return "price"
    return "vague price" if is_price(name) and header.is_numeric(column) else None


def _gives_bases(name: str, texts: set[str]) -> bool:
    """Tell whether the cells of a column say what each row's price is for, as "per kg" or, under "Unit", "kg" do."""
    is_of_units = mentions(name, "unit_word") or mentions(name, "price_basis")
    if any((label := label_in(text)) and not label.is_bare for text in texts) or units_in_caption(name).keys() - {
        "weight"
    }:
        return False
    if is_of_units and not any(mentions(text, "mode_name") and mentions(name, "maybe_mode") for text in texts):
        return all(bases_in(text) or bases_in(f"per {text}") for text in texts)
    return all(bases_in(text) and not re.search(r"\d", without_bases(text)) for text in texts)


def _is_per_cent(name: str, texts: set[str]) -> bool:
    is_headed_so = "%" in name or mentions(name, "per_cent")
    return bool(texts) and (is_headed_so or any(text.endswith("%") for text in texts))


def _limit(layout: CardLayout, column: int) -> str | None:
    """Return which limit of which axis a column gives, by its header and by the units in its cells."""
    title = without_bases(layout.title(column))
    labels = [label_in_cell(cell) for cell in layout.header.cells(column)]
    spoken = list(units_in_caption(title))
    in_cells = {label.axis for label in labels if label and label.axis}
    is_listed = stem(title) in known("over") | known("up_to")
    has_other_words = not set(words(title)) <= _words_of_limits(title)
    if len(in_cells) == 1 and not mentions(title, "transit"):
        [axis] = in_cells
    elif is_listed and not spoken:
        axis = OTHER_AXIS[layout.across] if layout.across else "distance"
    elif (
        spoken
        and not mentions(title, "transit")
        and not (has_other_words and spoken == ["weight"] and not side_in(title))
    ):
        axis = next((one for one in spoken if one != layout.across), spoken[0])
    else:
        return None
    if axis == layout.across:
        return None
    parts = [part for part in re.split(r"[\\/|\n]", title) if OTHER_AXIS[axis] not in units_in_caption(part)]
    return LIMITS[axis][side_in(" ".join(parts)) != "from"]


def _words_of_limits(title: str) -> set[str]:
    """Return the words that a header of weight limits may have. "Volumetric weight factor" has others."""
    return {word for word in words(title) if units_in_caption(word)} | further("beside_limit")


def _find_other_axis(layout: CardLayout, left: list[int]) -> None:
    """Settle which way round a grid is, and find the bands down its side if no header has named them."""
    down = next((axis for axis, names in LIMITS.items() if layout.keys.keys() & set(names)), None)
    layout.across = layout.across or (OTHER_AXIS[down] if down else None)
    for column in reversed(left if down is None else []):
        labels = list(filter(None, map(label_in_cell, layout.header.cells(column))))
        is_zone = mentions(layout.header.names[column], "zone_word") and all(one.is_bare for one in labels)
        if labels and column not in layout.keys.values() and not is_zone:
            layout.keys[LIMITS[OTHER_AXIS[layout.across or "weight"]][1]] = column
            break
