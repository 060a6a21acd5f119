"""The report as a PDF, with ReportLab: on Letter where distances are in miles, and otherwise on A4."""

from collections.abc import Collection, Iterator
from typing import Any

from reportlab import platypus
from reportlab.lib import pagesizes
from reportlab.lib.styles import ParagraphStyle

from dsl.errors import listing, printable
from irs._report.destination import Destination
from irs._report.figures.cases import Cases
from irs._report.pdf_text import FONTS, Fonts, paragraph, shaped
from irs._report.pictures.picture import map_pictures, sweep_picture
from irs._report.pictures.style import GRID, INK, SOFT
from irs._report.text import listings
from irs._report.text.document import Document, Figures, document_of
from irs._report.text.grids import Grid
from irs._version import VERSION

_MARGIN, _PADDING = 44, 3  # points
_MOST_ROWS, _MOST_MAPS = 100, 41
_CELL_SIZE, _WIDEST_WORDS = 8.0, 130  # points; and the width at which a cell of words may wrap


def write(figures: Figures, to: Destination) -> None:
    document = document_of(figures)
    size = pagesizes.LETTER if document.units.distance == "mi" else pagesizes.A4
    pen = _Pen(size[0] - 2 * _MARGIN)
    margins = dict.fromkeys(
        ("leftMargin", "rightMargin", "topMargin", "bottomMargin"), _MARGIN - 6
    )  # a frame has 6 more

    def footer(canvas: Any, _: Any) -> None:
        canvas.setFont(FONTS[False], 7)
        canvas.drawRightString(
            size[0] - _MARGIN, _MARGIN / 2, f"Made with IRS {VERSION}. Page {canvas.getPageNumber()}"
        )

    template = platypus.SimpleDocTemplate(
        str(to.path), pagesize=size, title=printable(document.name), author="", **margins
    )
    template.build(list(_story(figures, document, pen, to)), onFirstPage=footer, onLaterPages=footer)
    if pen.fonts.lacking:
        remedy = "install a TrueType font that has them, or print the .html page"
        to.on_warning(f"no font that a PDF can hold has the letters {listing(sorted(pen.fonts.lacking), 6)}; {remedy}")


write_plan = write_sweep = write_comparison = write


def _story(figures: Figures, document: Document, pen: "_Pen", to: Destination) -> Iterator[Any]:
    yield pen.text(document.kind.upper(), 8, SOFT, bold=True, after=0)
    yield pen.text(document.name, 18, bold=True, after=8)
    yield from (pen.text(line, 12 if k == 0 else 10, bold=k == 0) for k, line in enumerate(document.lead))
    if document.facts:
        rows = [[pen.text(topic, 9, bold=True), pen.text(words, 9)] for topic, words in document.facts]
        yield platypus.Table(
            rows,
            [80, pen.width - 80],
            style=[("VALIGN", (0, 0), (-1, -1), "TOP"), ("LEFTPADDING", (0, 0), (0, -1), 0)],
            spaceAfter=6,
        )
    yield from (pen.text(words, 8, "#7a5b00") for words in document.warnings)
    if isinstance(figures, Cases):
        yield platypus.Image(sweep_picture(figures, (8, 4), to), pen.width, pen.width / 2)
    if document.main:
        yield from pen.listing(document.main, document, document.main.size)
    if not document.views:
        return
    yield from _maps(document, pen, to) if document.views[0].mapped else ()
    for title, grid in document.grids.items():
        yield platypus.KeepTogether(
            [pen.heading(title), pen.table(grid, [k for k, row in enumerate(grid[1]) if row[0] == "Total"])]
        )
    plan = (
        document.first
        if isinstance(figures, Cases) or not document.main
        else 0
        if document.closed_as == "lost"
        else len(document.views) - 1
    )
    view, of = document.views[plan], f": {document.names[plan]}" if len(document.views) > 1 else ""
    for one in (listings.facilities(view, _MOST_ROWS), *listings.of_plan(view, document.change_of(plan), _MOST_ROWS)):
        yield from pen.listing(one, document, _MOST_ROWS, of)
    if method := document.method(plan):
        yield from (pen.heading("How it was worked out"), *(pen.text(line, 8, SOFT) for line in method))


def _maps(document: Document, pen: "_Pen", to: Destination) -> Iterator[Any]:
    """One at the full width; or two to a row."""
    plans = range(min(len(document.views), _MOST_MAPS)) if document.changes else [document.first]
    width, inches = (pen.width, (8, 6.4)) if len(plans) == 1 else (pen.width / 2, (5.2, 5.8))
    images = [
        platypus.Image(one, width, width * inches[1] / inches[0]) for one in map_pictures(document, plans, inches, to)
    ]
    flush = [(f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("LEFT", "RIGHT")]
    for first in range(0, len(images), 2):
        yield platypus.Table([images[first : first + 2]], width, style=flush, hAlign="LEFT", spaceBefore=8)
    if document.changes and len(plans) < len(document.views):
        yield pen.text(f"The first {len(plans)} of {len(document.views):,} maps; the .html page has all.", 8, SOFT)


class _Pen:
    """Sets texts and tables."""

    def __init__(self, width: float) -> None:
        self.width, self.fonts = width, Fonts()

    def text(
        self, words: str, size: float, colour: str = INK, bold: bool = False, after: float = 4, **more: Any
    ) -> Any:
        style = {
            "fontName": FONTS[bold],
            "fontSize": size,
            "leading": 1.3 * size,
            "textColor": colour,
            "spaceAfter": after,
        }
        return paragraph(words, ParagraphStyle("text", **style, **more), self.fonts)

    def heading(self, words: str) -> Any:
        return self.text(words, 11, bold=True, spaceBefore=12)

    def listing(self, one: listings.Listing, document: Document, most: int, of: str = "") -> Iterator[Any]:
        if one.size:
            yield from (
                platypus.CondPageBreak(90),
                self.heading(one.title + of),
                self.table(one.grid(document.units, most), one.marked),
            )
            yield self.text(f"{one.omission(most)} {one.remark}", 7, SOFT, spaceBefore=3)

    def table(self, grid: Grid, marked: Collection[int]) -> Any:
        """A wide one gets smaller type, so that no number is broken."""
        headings, rows, words = grid

        def natural(column: int) -> float:
            parts = [*headings[column].split(), *(row[column] for row in rows)]
            widest = max(self.fonts.width(shaped(one), FONTS[True], _CELL_SIZE) for one in parts) + 1
            return min(widest, _WIDEST_WORDS) if column in words else widest

        indents = [_CELL_SIZE * (k in words and k > 0 and k - 1 not in words) for k in range(len(headings))]
        widths, room = (
            [natural(k) + 1.5 * indent for k, indent in enumerate(indents)],
            self.width - 2 * _PADDING * len(headings),
        )
        size = _CELL_SIZE * min(1, scale := room / sum(widths))
        cells = [
            [
                self.text(
                    cell,
                    size,
                    SOFT if k < 0 else INK,
                    k < 0 or k in marked,
                    alignment=2 * (c not in words),
                    leftIndent=indents[c],
                )
                for c, cell in enumerate(row)
            ]
            for k, row in enumerate((headings, *rows), -1)
        ]
        style = [(f"{side}PADDING", (0, 0), (-1, -1), _PADDING) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")]
        lines = [("LINEBELOW", (0, 0), (-1, -1), 0.5, GRID), ("VALIGN", (0, 0), (-1, 0), "BOTTOM")]
        return platypus.Table(
            cells, [scale * one + 2 * _PADDING for one in widths], style=[*style, *lines], repeatRows=1
        )
