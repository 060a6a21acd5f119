"""The sheets for people: the overview that a workbook opens on, and tables with words for headings."""

import math
from importlib.util import find_spec
from typing import Any

from dsl.rules.audit import COST_PARTS, part_name
from irs._report.destination import Destination
from irs._report.figures.cases import Cases
from irs._report.figures.compared import Figure
from irs._report.figures.units import Units
from irs._report.maps.colours import PALETTE
from irs._report.text import listings
from irs._report.text.document import Document, Figures
from irs._report.workbooks.xlsx import Book, write_text

_NAME = "Overview"
_WIDTHS = (24, 18, 18, 18, 18)  # of its columns of text, in letters
_PICTURES, _PIXELS = len(_WIDTHS) + 1, 620  # the column of the chart and the map, and their width
_LINE = 15  # points
_MOST_CUSTOMERS = 100_000  # on a sheet of their own, beside the one for programs
_MOST_DOTS = 5000  # on a map that is a chart


def add_overview(book: Book, figures: Figures, document: Document, to: Destination) -> None:
    sheet, units = book.writer.add_worksheet(_NAME), document.units
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    for column, width in enumerate((*_WIDTHS, 3)):
        sheet.set_column(column, column, width)
    lines = _Lines(book, sheet)
    lines.write(document.name, {"bold": True, "font_size": 16})
    for k, words in enumerate(document.lead):
        lines.write(words, {"bold": k == 0, "font_size": 12})
    lines.row += 1
    for topic, words in document.facts:
        write_text(sheet, lines.row, 0, topic, book.writer.add_format({"bold": True, "valign": "top"}))
        lines.write(words, {}, first=1)
    lines.row += bool(document.facts)
    chart = _cost_table(book, lines, document) if document.views else None
    for words in document.warnings:
        lines.write(words, {"font_color": "#7a5b00"})
    for words in document.method(document.first) if document.views else ():
        lines.write(words, {"font_color": "#5b6878", "font_size": 9})
    if document.main:
        add_listing(book, document.main, units)
        chart = _main_chart(book, document.main, units, isinstance(figures, Cases)) or chart
    if chart:
        chart.set_size({"width": _PIXELS, "height": 280})
        sheet.insert_chart(0, _PICTURES, chart, {"object_position": 3})
    if document.views:
        view = document.views[document.first]
        tables = [
            listings.facilities(view, positions=True),
            *[listings.customers(view)] * (len(view.demand) <= _MOST_CUSTOMERS),
        ]
        for one in (*tables, *listings.of_plan(view, document.change_of(document.first), _MOST_CUSTOMERS)):
            add_listing(book, one, units)
        if view.mapped:
            _add_map(book, sheet, document, to)


def add_listing(book: Book, listing: listings.Listing, units: Units) -> None:
    """Its sheet is named apart from those for programs."""
    titles, table = [units.title(one.title, one.kind) for one in listing.columns], dict[str, Any]()
    for title, one in zip(titles, listing.columns, strict=True):
        infinite = "never" if one.kind == "years" else "none"
        table[title + " (years)" * (one.kind == "years")] = [
            infinite if cell == math.inf else cell for cell in one.cells
        ]
    if table:
        book.add_table(_sheet_name(listing), table, [units.spreadsheet_format(one.kind) for one in listing.columns])


def _sheet_name(listing: listings.Listing) -> str:
    return {"Facilities": "Open facilities", "Customers": "All customers"}.get(listing.title, listing.title)


class _Lines:
    """Texts one under another, each wrapped across the columns."""

    def __init__(self, book: Book, sheet: Any) -> None:
        self._book, self.sheet, self.row = book, sheet, 0

    def write(self, words: str, style: dict[str, Any], first: int = 0) -> None:
        own, size = (
            self._book.writer.add_format({"text_wrap": True, "valign": "top", **style}),
            style.get("font_size", 11) / 11,
        )
        self.sheet.merge_range(self.row, first, self.row, len(_WIDTHS) - 1, "", own)
        write_text(self.sheet, self.row, first, words, own)
        self.sheet.set_row(
            self.row, min(_LINE * size * math.ceil(len(words) * size / sum(_WIDTHS[first:]) or 1) + 3, 400)
        )
        self.row += 1


def _cost_table(book: Book, lines: _Lines, document: Document) -> Any:
    """The costs as they are shown, so that the lines add up to the total. Return their chart."""
    plans = [0, document.first] if document.changes and document.first else [document.first]
    sheet, units, costs = lines.sheet, document.units, [document.views[k].shown_cost for k in plans]
    rows = [
        Figure(part_name(part).capitalize(), [getattr(one, part) for one in costs]) for part in (*COST_PARTS, "total")
    ]
    rows, top = [row for row in rows if any(row.values) or row.title in ("Transport", "Total")], lines.row
    titles = [units.title("Cost", "cost"), *(document.names[k] for k in plans), *["Saving"] * (len(plans) - 1)]
    for column, title in enumerate(titles):
        write_text(sheet, top, column, title, book.heading if column == 0 else book.right_heading)
    for number, (title, values, _) in enumerate(rows, top + 1):
        style = {"bold": True, "top": 1} if title == "Total" else {}
        write_text(sheet, number, 0, title, book.writer.add_format(style))
        cells = [*values, *[round(values[0] - values[-1], units.digits["cost"])] * (len(plans) - 1)]
        sheet.write_row(
            number, 1, cells, book.writer.add_format({**style, "num_format": units.spreadsheet_format("cost")})
        )
    lines.row, chart = top + len(rows) + 2, book.writer.add_chart({"type": "column"})
    for k in range(len(plans)):
        series = {"name": [_NAME, top, k + 1], "categories": [_NAME, top + 1, 0, top + len(rows), 0], "gap": 80}
        colour = PALETTE[0] if k == len(plans) - 1 else "#aab4c0"
        chart.add_series(
            {**series, "values": [_NAME, top + 1, k + 1, top + len(rows), k + 1], "fill": {"color": colour}}
        )
    return _finished(chart, titles[0], units, {"position": "bottom"} if len(plans) > 1 else {"none": True})


def _main_chart(book: Book, main: listings.Listing, units: Units, of_sweep: bool) -> Any:
    """The total of each case, the extra cost of each loss, or the saving after each step."""
    columns = {one.title: k for k, one in enumerate(main.columns)}
    if (title := next((one for one in ("Total", "Extra cost", "Saved so far") if one in columns), None)) is None:
        return None
    name, chart = _sheet_name(main), book.writer.add_chart({"type": "column"})
    labels = 0 if of_sweep else next(k for k, one in enumerate(main.columns) if one.kind == "facility")
    ranges = {role: [name, 1, k, main.size, k] for role, k in (("categories", labels), ("values", columns[title]))}
    chart.add_series({**ranges, "fill": {"color": PALETTE[0]}, "gap": 60})
    chart.set_x_axis({"name": main.columns[labels].title, "label_position": "low"})
    return _finished(chart, units.title(title, "cost"), units, {"none": True})


def _finished(chart: Any, title: str, units: Units, legend: dict[str, Any]) -> Any:
    chart.set_title({"name": title, "name_font": {"size": 12}})
    chart.set_legend(legend)
    grid = {"visible": True, "line": {"color": "#e6eaef"}}
    chart.set_y_axis({"major_gridlines": grid, "line": {"none": True}, "num_format": units.spreadsheet_format("cost")})
    return chart


def _add_map(book: Book, sheet: Any, document: Document, to: Destination) -> None:
    """A picture; or without Matplotlib, a chart of points."""
    place = {"y_offset": 290, "object_position": 3}
    if find_spec("matplotlib"):
        from irs._report.pictures.picture import map_pictures

        [picture] = map_pictures(document, [document.first], (_PIXELS / 96, 6), to)
        sheet.insert_image(0, _PICTURES, "map.png", {"image_data": picture, "description": "Map", **place})
        return
    view, chart, points = (
        document.views[document.first],
        book.writer.add_chart({"type": "scatter"}),
        book.writer.add_worksheet("Map points"),
    )
    order = slice(None, None, -1 if view.on_globe else 1)
    dots = view.instance.customers.coordinates[:: 1 + len(view.demand) // _MOST_DOTS, order]
    marks = {"type": "diamond", "size": 10, "fill": {"color": PALETTE[1]}, "border": {"color": "#1c2733"}}
    kinds = (
        ("Customers", dots, {"type": "circle", "size": 3, "fill": {"color": PALETTE[0]}, "border": {"none": True}}),
        ("Facilities", view.layout.coordinates[:_MOST_DOTS, order], marks),
    )
    for k, (name, at, marker) in enumerate(one for one in kinds if len(one[1])):
        for axis in range(2):
            points.write_column(0, 3 * k + axis, at[:, axis].tolist())
        ranges = {
            role: [points.name, 0, 3 * k + axis, len(at) - 1, 3 * k + axis]
            for axis, role in enumerate(("categories", "values"))
        }
        chart.add_series({"name": name, "marker": marker, **ranges})
    for set_axis, values in zip((chart.set_x_axis, chart.set_y_axis), dots.T, strict=True):
        margin = 0.06 * float(values.max() - values.min()) or 1
        set_axis(
            {
                "min": values.min() - margin,
                "max": values.max() + margin,
                "visible": False,
                "major_gridlines": {"visible": False},
            }
        )
    points.hide()
    chart.show_hidden_data()
    chart.set_title({"name": "Map", "name_font": {"size": 12}})
    chart.set_legend({"position": "bottom"})
    chart.set_size({"width": _PIXELS, "height": 560})
    sheet.insert_chart(0, _PICTURES, chart, place)
