"""Write the sheet that a workbook opens on: the report's first screen, the costs, a chart and the map."""

import math
from importlib.util import find_spec
from typing import Any

from dsl.rules.audit import COST_PARTS, Cost
from irs._geo.towns.gazetteer import CREDIT
from irs._report.destination import Destination
from irs._report.figures.cases import Cases
from irs._report.figures.units import Units, part_title
from irs._report.figures.view import View
from irs._report.maps.colours import PALETTE
from irs._report.text.document import Document
from irs._report.text.listings import Listing
from irs._report.text.sweep import cost_title
from irs._report.text.timeline import total_title
from irs._report.text.timeline_listings import RUNNING_COST
from irs._report.workbooks.xlsx import HEADING, write_text

_NAME = "Overview"
_WIDTHS = (24, 18, 18, 18, 18)  # of the columns of text, in letters
_PICTURE_COLUMN, _PICTURE_WIDTH = len(_WIDTHS) + 1, 620  # of the chart and the map; the width is in pixels
_UNDER_THE_CHART = {"y_offset": 290, "object_position": 3}
_SMALL_MAPS_SCALE = 0.7
_LINE_HEIGHT = 15  # points
_MOST_DOTS = 5000  # on a map that is a chart


def add_overview(book: Any, document: Document, to: Destination) -> None:
    """Add the overview. Its chart may refer to the sheet of the document's main table, which is added later."""
    overview = _OverviewSheet(book)
    overview.paragraph(document.name, {"bold": True, "font_size": 16})
    for k, words in enumerate(document.lead):
        overview.paragraph(words, {"bold": k == 0, "font_size": 12})
    overview.row += 1
    for fact in document.facts:
        write_text(overview.sheet, overview.row, 0, fact.topic, book.add_format({"bold": True, "valign": "top"}))
        overview.paragraph(fact.words, {}, first_column=1)
    if document.facts:
        overview.row += 1
    view = document.views[document.first] if document.views else None
    chart = None
    if view:
        chart = overview.cost_table(document)
    for caveat in document.warnings:
        overview.paragraph(caveat.shown, {"font_color": "#7a5b00"})
    if view:
        credits = [f"{CREDIT}."] if any(view.near) else []
        for words in (*document.method(document.first), *credits):
            overview.paragraph(words, {"font_color": "#5b6878", "font_size": 9})

    if document.whole and document.whole.horizon.has_periods:
        chart = _running_cost_chart(book, document)
    if document.main and document.runs and document.runs.stacked_parts:
        chart = _count_chart(book, document.main, document.runs)
    elif document.main:
        chart = _main_chart(book, document.main, document.units) or chart
    if chart:
        chart.set_size({"width": _PICTURE_WIDTH, "height": 280})
        overview.sheet.insert_chart(0, _PICTURE_COLUMN, chart, {"object_position": 3})
    if not (view and view.mapped):
        return
    if find_spec("matplotlib"):
        from irs._report.pictures.picture import map_pictures, timeline_pictures

        options: dict[str, Any] = {"description": "Map", **_UNDER_THE_CHART}
        if whole := document.whole:
            [(picture, _)] = timeline_pictures(document, whole, len(whole.main_cases), to)
            options |= {"x_scale": _SMALL_MAPS_SCALE, "y_scale": _SMALL_MAPS_SCALE}
        else:
            [picture] = map_pictures(document, [document.first], (_PICTURE_WIDTH / 96, 6), to)
        options["image_data"] = picture
        overview.sheet.insert_image(0, _PICTURE_COLUMN, "map.png", options)
    else:
        overview.sheet.insert_chart(0, _PICTURE_COLUMN, _chart_of_points(book, view), _UNDER_THE_CHART)


class _OverviewSheet:
    """The overview's sheet, which is filled from the top down. `row` is the next free row."""

    def __init__(self, book: Any) -> None:
        self.book, self.sheet, self.row = book, book.add_worksheet(_NAME), 0
        self.sheet.hide_gridlines(2)
        self.sheet.set_landscape()
        self.sheet.fit_to_pages(1, 0)
        for column, width in enumerate((*_WIDTHS, 3)):
            self.sheet.set_column(column, column, width)

    def paragraph(self, words: str, style: dict[str, Any], first_column: int = 0) -> None:
        """Write a text across the columns, in a row that is about as high as the wrapped text."""
        cell_format = self.book.add_format({"text_wrap": True, "valign": "top", **style})
        scale = style.get("font_size", 11) / 11
        lines = max(1, math.ceil(len(words) * scale / sum(_WIDTHS[first_column:])))
        self.sheet.set_row(self.row, min(_LINE_HEIGHT * scale * lines + 3, 400))
        self.sheet.merge_range(self.row, first_column, self.row, len(_WIDTHS) - 1, "", cell_format)
        write_text(self.sheet, self.row, first_column, words, cell_format)
        self.row += 1

    def cost_table(self, document: Document) -> Any:
        """Write the costs as they are shown, so that the lines add up to the total, and return their chart."""
        book, sheet, units, top = self.book, self.sheet, document.units, self.row
        title, plans = _costs_to_show(document)
        is_compared = len(plans) > 1
        write_text(sheet, top, 0, title, book.add_format(HEADING))
        headings = [name for name, _ in plans]
        for column, heading in enumerate([*headings, "Saving"] if is_compared else headings, 1):
            write_text(sheet, top, column, heading, book.add_format(HEADING | {"align": "right", "text_wrap": True}))
        for part in (*COST_PARTS, "total"):
            values = [getattr(units.rounded(cost), part) for _, cost in plans]
            if not any(values) and part not in ("transport", "total"):
                continue
            if is_compared:
                values.append(round(values[0] - values[1], units.digits["cost"]))
            self.row += 1
            style = {"bold": True, "top": 1} if part == "total" else {}
            numbers = book.add_format({**style, "num_format": units.spreadsheet_format("cost")})
            write_text(sheet, self.row, 0, part_title(part), book.add_format(style))
            sheet.write_row(self.row, 1, values, numbers)

        chart = book.add_chart({"type": "column"})
        for column in range(1, len(plans) + 1):
            series = {
                "name": [_NAME, top, column],
                "categories": [_NAME, top + 1, 0, self.row, 0],
                "values": [_NAME, top + 1, column, self.row, column],
                "fill": {"color": PALETTE[0] if column == len(plans) else "#aab4c0"},
                "gap": 80,
            }
            chart.add_series(series)
        self.row += 2
        return _finished(chart, title, units, has_legend=is_compared)


def _costs_to_show(document: Document) -> tuple[str, list[tuple[str, Cost]]]:
    """Return the title of the table of costs, and the name and the cost of any base and of the plan."""
    if whole := document.whole:
        plans = [("Plan", whole.cash.total)]
        if whole.today and whole.today.saving.total is not None:
            plans.insert(0, ("Today's network", whole.today.cash.total))
        return document.units.title(total_title(whole.instance), whole.total_kind), plans
    shown = [0, document.first] if document.change_of(document.first) else [document.first]
    costs = document.totals or [view.cost for view in document.views]
    title = next((fact.topic for fact in document.facts if fact.kind == "cases"), "Cost")
    return document.units.title(title, "cost"), [(document.names[k], costs[k]) for k in shown]


def _running_cost_chart(book: Any, document: Document) -> Any:
    """Chart the yearly cost of each period, with its parts stacked."""
    [table] = (one for one in document.sections if one.title == RUNNING_COST)
    keys = [column.key for column in table.columns]
    chart = _stacked_chart(book, table, [key for key in keys if key in COST_PARTS] or ["total"])
    return _finished(chart, document.units.title("Running cost", "cost"), document.units, has_legend=True)


def _count_chart(book: Any, main: Listing, runs: Cases) -> Any:
    """Chart a sweep's stacked costs, with its flat part marked, and its service level on a second axis."""
    is_flat = [any(k in part for part in runs.flat_parts) for k in range(main.size)]
    marks = [{"value": "flat"} if one else {"delete": True} for one in is_flat]
    labels = {"value": True, "position": "inside_base", "font": {"color": "white"}, "custom": marks}
    chart = _stacked_chart(book, main, runs.stacked_parts, labels if any(is_flat) else None)
    if service := next((one for one in main.columns if one.key in runs.shares()), None):
        # XlsxWriter gives a combined chart that uses both axes the id of an axis that it never writes.
        lines = book.add_chart({"type": "line"})
        style = {"name": service.title, "y2_axis": True, "line": {"color": "#5b6878", "dash_type": "dash"}}
        lines.add_series(_series(main, service.key) | style)
        lines.set_y2_axis({"min": 0, "max": 1, "num_format": "0%"})
        chart.combine(lines)
    chart.set_x_axis({"name": runs.axis_title.capitalize()})
    return _finished(chart, runs.units.title(cost_title(runs), "cost"), runs.units, has_legend=True)


def _stacked_chart(book: Any, table: Listing, parts: list[str], labels: dict[str, Any] | None = None) -> Any:
    """Stack some columns of a table. The lowest bars carry any labels."""
    chart = book.add_chart({"type": "column", "subtype": "stacked"})
    for part in parts:
        fill = {"color": PALETTE[(*COST_PARTS, "total").index(part) % len(PALETTE)]}
        style = {"name": part_title(part), "fill": fill, "gap": 60, "data_labels": labels if part == parts[0] else None}
        chart.add_series(_series(table, part) | style)
    return chart


def _series(table: Listing, key: str) -> dict[str, Any]:
    """Return where a column of a table's sheet is, and its first column, which has the labels."""
    column = [one.key for one in table.columns].index(key)
    return {"categories": [table.title, 1, 0, table.size, 0], "values": [table.title, 1, column, table.size, column]}


def _main_chart(book: Any, main: Listing, units: Units) -> Any:
    """Chart the total of each run, the extra cost of each loss, or the saving after each step."""
    keys = [column.key for column in main.columns]
    charted = next((keys.index(key) for key in ("total", "extra_cost", "saving") if key in keys), None)
    if charted is None:
        return None
    labels = keys.index("name") if "name" in keys else 0
    chart = book.add_chart({"type": "column"})
    series = {
        "categories": [main.title, 1, labels, main.size, labels],
        "values": [main.title, 1, charted, main.size, charted],
        "fill": {"color": PALETTE[0]},
        "gap": 60,
    }
    chart.add_series(series)
    chart.set_x_axis({"name": main.columns[labels].title, "label_position": "low"})
    return _finished(chart, units.title(main.columns[charted].title, "cost"), units, has_legend=False)


def _finished(chart: Any, title: str, units: Units, has_legend: bool) -> Any:
    chart.set_title({"name": title, "name_font": {"size": 12}})
    chart.set_legend({"position": "bottom"} if has_legend else {"none": True})
    grid = {"visible": True, "line": {"color": "#e6eaef"}}
    chart.set_y_axis({"major_gridlines": grid, "line": {"none": True}, "num_format": units.spreadsheet_format("cost")})
    return chart


def _chart_of_points(book: Any, view: View) -> Any:
    """Return a scatter chart to stand for the map where there is no Matplotlib. Its points are on a hidden sheet."""
    sheet, chart = book.add_worksheet("Map points"), book.add_chart({"type": "scatter"})
    x_then_y = [1, 0] if view.on_globe else [0, 1]
    customers = view.instance.customers.coordinates[:: 1 + len(view.demand) // _MOST_DOTS, x_then_y]
    facilities = view.layout.coordinates[:_MOST_DOTS, x_then_y]
    for row, point in enumerate([*customers.tolist(), *facilities.tolist()]):
        sheet.write_row(row, 0, point)
    dot = {"type": "circle", "size": 3, "fill": {"color": PALETTE[0]}, "border": {"none": True}}
    diamond = {"type": "diamond", "size": 10, "fill": {"color": PALETTE[1]}, "border": {"color": "#1c2733"}}
    for name, marker, rows in (
        ("Customers", dot, range(len(customers))),
        ("Facilities", diamond, range(len(customers), len(customers) + len(facilities))),
    ):
        if rows:
            x, y = ([sheet.name, rows[0], column, rows[-1], column] for column in (0, 1))
            chart.add_series({"name": name, "marker": marker, "categories": x, "values": y})
    hidden = {"visible": False, "major_gridlines": {"visible": False}}
    for set_axis, values in zip((chart.set_x_axis, chart.set_y_axis), customers.T, strict=True):
        margin = 0.06 * float(values.max() - values.min()) or 1
        set_axis({"min": values.min() - margin, "max": values.max() + margin, **hidden})
    sheet.hide()
    chart.show_hidden_data()
    chart.set_title({"name": "Map", "name_font": {"size": 12}})
    chart.set_legend({"position": "bottom"})
    chart.set_size({"width": _PICTURE_WIDTH, "height": 560})
    return chart
