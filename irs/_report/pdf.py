"""Write the report as a PDF, with ReportLab: on Letter where distances are in miles, and otherwise on A4."""

from collections.abc import Iterator
from typing import Any

from reportlab import platypus
from reportlab.lib import pagesizes
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.lib.styles import ParagraphStyle

from dsl.errors import listing, printable
from irs._report.destination import Destination
from irs._report.figures.alternatives import Choices
from irs._report.figures.areas import AreaReport
from irs._report.figures.cases import Cases
from irs._report.figures.questions import Losses, RoadmapSteps
from irs._report.figures.timeline import TimelineReport
from irs._report.maps import flow_diagram
from irs._report.maps.colours import colours_of
from irs._report.pdf_text import FONTS, Fonts, paragraph, shaped
from irs._report.pictures.picture import (
    area_pictures,
    diagram_picture,
    map_pictures,
    sweep_picture,
    timeline_charts,
    timeline_pictures,
)
from irs._report.pictures.style import GRID, INK, SOFT
from irs._report.text import listings, tier_listings
from irs._report.text.areas import towns_listing
from irs._report.text.document import Document, Figures, document_of
from irs._report.text.grids import TextGrid
from irs._version import VERSION

_MARGIN, _PADDING = 44, 3  # points
_FRAME_PADDING = 6  # points that ReportLab adds to each margin
_MOST_ROWS, _MOST_MAPS = 100, 41
_MOST_TOWNS = 50  # of one search area
_SMALL_MAPS = 6  # in one picture, which cannot be broken across pages
_CELL_SIZE = 8.0  # points
_WRAP_WIDTHS = (200, 130, 100, 75)  # at which a cell of words wraps: the first with which its table fits the page


def write(figures: Figures, to: Destination) -> None:
    """Write the PDF of a plan, a sweep or a comparison."""
    document = document_of(figures)
    size = pagesizes.LETTER if document.units.distance == "mi" else pagesizes.A4
    pen = _Pen(size[0] - 2 * _MARGIN)
    margins = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), _MARGIN - _FRAME_PADDING)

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


def _story(figures: Figures, document: Document, pen: "_Pen", to: Destination) -> Iterator[Any]:
    """Yield the pieces of the PDF in their order, for ReportLab to flow onto pages."""
    yield pen.text(document.kind.upper(), 8, SOFT, bold=True, after=0)
    yield pen.text(document.name, 18, bold=True, after=8)
    yield from (pen.text(line, 12 if k == 0 else 10, bold=k == 0) for k, line in enumerate(document.lead))
    if document.facts:
        rows = [[pen.text(fact.topic, 9, bold=True), pen.text(fact.words, 9)] for fact in document.facts]
        yield platypus.Table(
            rows,
            [80, pen.width - 80],
            style=[("VALIGN", (0, 0), (-1, -1), "TOP"), ("LEFTPADDING", (0, 0), (0, -1), 0)],
            spaceAfter=6,
        )
    yield from (pen.text(caveat.shown, 8, "#7a5b00") for caveat in document.warnings)
    if isinstance(figures, Cases):
        curves, height = sweep_picture(figures, to)
        yield platypus.Image(curves, pen.width, pen.width * height)
    if document.whole:
        yield from _timeline(document.whole, document, pen, to)
        return
    if isinstance(figures, AreaReport):
        yield from _areas(figures, document, pen, to)
        return
    if document.main:
        yield from pen.listing(document.main, document, document.main.size)
    if not document.views:
        return
    if document.views[0].mapped:
        yield from _maps(document, pen, to)
    for title, grid in document.grids.items():
        yield platypus.KeepTogether([pen.heading(title), pen.table(grid)])
    plan = document.first  # the one whose tables are printed
    if isinstance(figures, Losses | Choices):
        plan = 0
    elif isinstance(figures, RoadmapSteps):
        plan = len(document.views) - 1
    view, of = document.views[plan], f": {document.names[plan]}" if len(document.views) > 1 else ""
    if view.tiers and (diagram := flow_diagram.flow_diagram(view, colours_of(document.views))):
        picture = platypus.Image(
            diagram_picture(diagram, to), pen.width, pen.width * diagram.height / flow_diagram.WIDTH
        )
        yield platypus.KeepTogether(
            [pen.heading(flow_diagram.TITLE + of), picture, pen.text(flow_diagram.REMARK, 7, SOFT)]
        )
    for one in (
        *tier_listings.overview(view),
        listings.facilities(view, _MOST_ROWS),
        *tier_listings.details(view, _MOST_ROWS),
        *listings.of_plan(view, document.change_of(plan), _MOST_ROWS),
    ):
        yield from pen.listing(one, document, _MOST_ROWS, of)
    yield from _method(document, plan, pen)


def _timeline(report: TimelineReport, document: Document, pen: "_Pen", to: Destination) -> Iterator[Any]:
    """Yield the charts, the small maps and the tables of a plan with periods or scenarios."""
    pictures = timeline_charts(report, to)
    if report.views[0].mapped:
        pictures += timeline_pictures(document, report, _SMALL_MAPS, to)
    yield from (platypus.Image(picture, pen.width, pen.width * height) for picture, height in pictures)
    for one in document.sections:
        _, *pieces = pen.listing(one, document, _MOST_ROWS)
        yield platypus.KeepTogether(pieces)
    yield from _method(document, document.first, pen)


def _method(document: Document, plan: int, pen: "_Pen") -> Iterator[Any]:
    if method := document.method(plan):
        yield from (pen.heading("How it was worked out"), *(pen.text(line, 8, SOFT) for line in method))


def _areas(report: AreaReport, document: Document, pen: "_Pen", to: Destination) -> Iterator[Any]:
    """Yield the map and the table of all search areas, and then a page for each facility, with its map and towns."""
    assert document.main is not None
    images = (platypus.Image(one, pen.width, pen.width * 0.7) for one in area_pictures(report, (8, 5.6), to))
    yield next(images)
    yield from pen.listing(document.main, document, document.main.size)
    outlined = [one for one in report.record.facilities if one.has_contour]
    if len(outlined) > _MOST_MAPS:
        yield pen.text(
            f"The first {_MOST_MAPS} of {len(outlined):,} facilities have a page; --only chooses others.", 8, SOFT
        )
    for one, image in zip(outlined[:_MOST_MAPS], images, strict=False):
        yield from (platypus.PageBreak(), pen.text(f"Search area: {report.name_of(one)}", 14, bold=True), image)
        yield from pen.listing(towns_listing(report, one, _MOST_TOWNS), document, _MOST_TOWNS)


def _maps(document: Document, pen: "_Pen", to: Destination) -> Iterator[Any]:
    """Yield one map at the full width, or the maps of several plans, two to a row."""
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
                self.table(one.grid(document.units, most)),
            )
            yield self.text(f"{one.omission(most)} {one.remark}", 7, SOFT, spaceBefore=3)

    def table(self, grid: TextGrid) -> Any:
        """Set a table. A wide table wraps its words and then gets smaller type, so that no number is broken."""
        headings, rows, words, marked = grid

        def natural(column: int) -> float:
            parts = [*headings[column].split(), *(row[column] for row in rows)]
            return max(self.fonts.width(shaped(one), FONTS[True], _CELL_SIZE) for one in parts) + 1

        def cells_of(row: list[str], colour: str, bold: bool) -> list[Any]:
            return [
                self.text(
                    cell, size, colour, bold, alignment=TA_LEFT if k in words else TA_RIGHT, leftIndent=indents[k]
                )
                for k, cell in enumerate(row)
            ]

        # Words that follow a number are indented, as they would otherwise touch it.
        indents = [_CELL_SIZE if k in words and k > 0 and k - 1 not in words else 0 for k in range(len(headings))]
        room, unwrapped = self.width - 2 * _PADDING * len(headings), list(map(natural, range(len(headings))))
        for limit in _WRAP_WIDTHS:
            widths = [(min(one, limit) if k in words else one) + 1.5 * indents[k] for k, one in enumerate(unwrapped)]
            if sum(widths) <= room:
                break
        scale = room / sum(widths)
        size = _CELL_SIZE * min(1, scale)
        cells = [cells_of(headings, SOFT, True), *(cells_of(row, INK, k in marked) for k, row in enumerate(rows))]
        style = [(f"{side}PADDING", (0, 0), (-1, -1), _PADDING) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")]
        lines = [("LINEBELOW", (0, 0), (-1, -1), 0.5, GRID), ("VALIGN", (0, 0), (-1, 0), "BOTTOM")]
        return platypus.Table(
            cells, [scale * one + 2 * _PADDING for one in widths], style=[*style, *lines], repeatRows=1
        )
