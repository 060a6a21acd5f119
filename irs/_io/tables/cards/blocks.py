"""Finding the tables of prices in a sheet, each with the titles above it and the notes below it."""

import itertools
import re
from dataclasses import dataclass, field, replace

from dsl.checking.tables import refuse_size
from dsl.declarations import COLUMNS, MAX_ROWS
from dsl.errors import Place
from irs._io.tables.cards.bases import bases_in, without_bases
from irs._io.tables.cards.labels import BandLabel, label_in, label_in_cell
from irs._io.tables.cards.layout import CardLayout, layout_of
from irs._io.tables.grid import Grid, Row, text_of
from irs._io.tables.header import SEARCHED_ROWS, Header
from irs._io.tables.numbers import is_dash, looks_numeric, plain_value
from irs._io.tables.request import Request
from irs._io.tables.stated_units import is_unit
from irs._io.vocabulary.headers import CURRENCY, mentions, words

Note = tuple[int, str]  # a line of text, with its number


@dataclass
class PriceBlock:
    """One table of prices."""

    layout: CardLayout
    titles: list[Note]
    body: list[Row] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    shared: list[Note] = field(default_factory=list)  # the titles of the whole sheet, if it has several blocks
    mode: str | None = None  # its name, if the file has several blocks
    is_one_of_several: bool = False

    @property
    def has_our_headers(self) -> bool:
        """Whether all the headers are the language's own, which then mean what they do in an .irs file."""
        return {re.sub(r" *\(.*\)", "", name) for name in self.layout.header.names if name} <= set(COLUMNS["rates"])

    @property
    def labels_down(self) -> list[BandLabel]:
        """The bands down the side of the table."""
        cells = [cells[k] for _, cells in self.body for k in self.layout.limit_columns if k < len(cells)]
        return list(filter(None, map(label_in_cell, cells)))

    @property
    def header(self) -> Header:
        """The header, over a grid that has only this block's rows."""
        header = self.layout.header
        return replace(header, grid=replace(header.grid, rows=lambda: iter(self.body)), sample=self.body, above=())


def blocks_in(grid: Grid, source: str, request: Request) -> list[PriceBlock]:
    """Return the tables of prices in one sheet."""
    wanted = range(request.header_row or 0, (request.last_row or 1 << 62) + 1)
    filled = (row for row in grid.rows() if row[0] in wanted and _filled(row))
    rows = list(itertools.islice(filled, MAX_ROWS["rates"] + SEARCHED_ROWS))
    if rows and request.row_names:
        rows[0] = rows[0][0], ["row name", *rows[0][1]]
    if request.header_row == 0:
        layout = layout_of(Header.missing(grid, rows), request) if rows else None
        return [PriceBlock(layout, [], rows)] if layout else []
    blocks, texts, done = list[PriceBlock](), list[Row](), -1
    for k, row in enumerate(rows):
        if row[0] <= done:
            continue
        last = blocks[-1] if blocks else None
        follows_data = last is not None and not texts and row[0] == rows[k - 1][0] + 1
        may_be_header = last is None or not (_is_data(last.layout, row) or (follows_data and _has_amounts(row)))
        layout = _layout_at(grid, texts, rows[k : k + SEARCHED_ROWS], request) if may_be_header else None
        if layout and (last is None or _has_prices(layout)):
            if not (follows_data and last and layout.header.names == last.layout.header.names):
                _begin(blocks, layout, texts)
            texts, done = [], layout.header.line
        elif last is None and (k >= SEARCHED_ROWS or request.header_row):
            return []
        elif last is None or _is_text(last.layout, row, is_set_apart=not follows_data):
            texts.append(row)
        else:
            _add_row(blocks, row, texts)
            texts = []
    if blocks:
        blocks[-1].notes += map(_as_note, texts)
        if unread := sum(1 for _ in filled):
            refuse_size("rates", len(rows) + unread - 1, Place(source))
    return [block for block in blocks if block.body]


def _filled(row: Row) -> list[int]:
    return [k for k, cell in enumerate(row[1]) if text_of(cell)]


def _as_note(row: Row) -> Note:
    return row[0], " ".join(dict.fromkeys(filter(None, map(text_of, row[1]))))


def _has_amounts(row: Row) -> bool:
    return any(map(looks_numeric, row[1]))


def _has_prices(layout: CardLayout) -> bool:
    """Tell whether any amount follows a header. A note such as "Max. 24 t per truck" has none below it."""
    columns = [*layout.prices, *(k for ours, k in layout.keys.items() if ours == "minimum")]
    return any(
        label_in_cell(CURRENCY.sub("", without_bases(text_of(cell))))
        for k in columns
        for cell in layout.header.cells(k)
    )


def _begin(blocks: list[PriceBlock], layout: CardLayout, texts: list[Row]) -> None:
    """Begin a block. Of the texts since the last one, those above the last blank line are that block's notes."""
    gaps = [k for k in range(1, len(texts)) if texts[k][0] > texts[k - 1][0] + 1]
    if blocks and blocks[-1].body and texts and texts[0][0] == blocks[-1].body[-1][0] + 1 and not gaps:
        gaps = [len(texts)] if texts[-1][0] < layout.header.line - 1 else []
    first = gaps[-1] if blocks and gaps else 0
    if blocks:
        blocks[-1].notes += map(_as_note, texts[:first])
    blocks.append(PriceBlock(layout, list(map(_as_note, texts[first:]))))


def _add_row(blocks: list[PriceBlock], row: Row, texts: list[Row]) -> None:
    """Add a row of prices. A name on a row of its own above it begins a new block under the same header."""
    last, notes = blocks[-1], list(map(_as_note, texts))
    if notes and not last.body:
        last.titles += notes
    elif notes and not is_about_a_charge(notes[-1][1]):
        last.notes += notes[:-1]
        blocks.append(PriceBlock(last.layout, notes[-1:]))
    else:
        last.notes += notes
    blocks[-1].body.append(row)


def is_about_a_charge(text: str) -> bool:
    """Tell whether a note speaks of a surcharge, a minimum charge or what a vehicle carries."""
    return any(mentions(text, subject) for subject in ("surcharge", "least_charge", "vehicle_load"))


def _is_data(layout: CardLayout, row: Row) -> bool:
    """Tell whether a row plainly belongs under this header, as it has a band or a price where they should be."""
    if layout.limit_columns:
        return any(label_in_cell(row[1][k]) for k in layout.limit_columns if k < len(row[1]))
    prices = [row[1][k] for k in _filled(row) if k in layout.prices]
    return (
        bool(prices) and all(map(looks_numeric, prices)) and _filled(row)[0] in (*layout.keys.values(), *layout.prices)
    )


def _is_text(layout: CardLayout, row: Row, is_set_apart: bool) -> bool:
    """Tell whether a row under a header is a title or a note."""
    filled = _filled(row)
    first = row[1][filled[0]]
    if label_in_cell(first) or not isinstance(first, str) or (filled[0] in layout.prices and not is_set_apart):
        return False
    if mentions(first, "surcharge"):
        return True
    is_short = len(filled) <= 2 and len(filled) < sum(map(bool, layout.header.names))
    return len(filled) == 1 or (is_short and is_about_a_charge(first)) or (is_set_apart and not _is_data(layout, row))


def _layout_at(grid: Grid, above: list[Row], rows: list[Row], request: Request) -> CardLayout | None:
    """Return the layout of the table whose header is the first of these rows, or None if that is no header."""
    header = _with_second_row(_header_at(grid, above, rows))
    if not header.sample or (layout := layout_of(header, request)) is None:
        return None
    following, width = header.sample[0], sum(map(bool, header.names))
    is_wider = len(_filled(following)) > width
    if width == 1 and any(len(_filled(row)) > 1 for row in rows[1:]):
        return None
    first = _filled(following)[0]
    has_bands = (
        first in layout.limit_columns and first < min(layout.prices, default=0) and label_in_cell(following[1][first])
    )
    may_be_caption = (is_wider or not _has_amounts(following)) and not (has_bands or request.header_row)
    if may_be_caption and layout_of(_header_at(grid, [*above, rows[0]], rows[rows.index(following) :]), request):
        return None  # this row only stands over the real header
    return layout


def _header_at(grid: Grid, above: list[Row], rows: list[Row]) -> Header:
    """Return the first row as a header. Its sample ends where a blank line or a title interrupts the rows below."""
    sample: list[Row] = []
    is_narrow = len(_filled(rows[0])) == 1
    for before, row in itertools.pairwise(rows):
        is_title = len(_filled(row)) == 1 and not is_narrow and not label_in_cell(row[1][_filled(row)[0]])
        if sample and row[0] > before[0] + 1 and (is_title or not _has_amounts(row)):
            break
        if not is_title and not mentions(text_of(row[1][0]), "surcharge"):
            sample.append(row)
    return Header(grid, rows[0][0], list(map(text_of, rows[0][1])), sample, above)


def _with_second_row(header: Header) -> Header:
    """Join the next row to the header if it has the columns' units, or the upper limits under the lower ones."""
    if len(header.sample) < 2:
        return header
    (line, cells), names = header.sample[0], list(header.names)
    below = {k: text_of(cells[k]).strip("()[]") for k in _filled(header.sample[0])}
    below = {k: text for k, text in below.items() if not is_dash(text)}
    limits = [(k, name) for k, name in enumerate(names) if looks_numeric(name)]
    if len(limits) > 1 and any(mentions(text, "upper_limit") and not label_in(text) for text in below.values()):
        if not all(plain_value(low) < plain_value(below[k]) for k, low in limits if looks_numeric(below.get(k))):
            return header
        for k, low in limits:
            names[k] = f"{low}-{below[k]}" if looks_numeric(below.get(k)) else f"{low}+"
        for k in below.keys() - dict(limits).keys():
            names[k] = " / ".join(filter(None, (names[k], below[k]))) if k < len(names) else ""
    elif below and all(k < len(names) and names[k] and _is_only_a_unit(text) for k, text in below.items()):
        for k, text in below.items():
            names[k] = names[k] if set(words(text)) <= set(words(names[k])) else f"{names[k]} ({text})"
    else:
        return header
    return replace(header, line=line, names=names, sample=header.sample[1:])


def _is_only_a_unit(text: str) -> bool:
    is_unit_or_basis = is_unit(text) or (bool(bases_in(text)) and not text[0].isdigit())
    return is_unit_or_basis and not label_in(text) and not mentions(text, "mode_name")
