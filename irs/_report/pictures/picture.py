"""Draw PNG and SVG files, and figures for a notebook, with Matplotlib."""

import math
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from io import BytesIO
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from dsl.errors import listing
from irs._report.destination import Destination, require_map
from irs._report.figures.areas import AreaReport
from irs._report.figures.cases import Cases
from irs._report.figures.compared import Compared, PlanReport
from irs._report.figures.compared_cases import ComparedCases
from irs._report.figures.timeline import TimelineReport
from irs._report.figures.view import View
from irs._report.maps.areas import DrawnArea, bounds_of, close_up, drawn_areas, hides_parts, whole_frame
from irs._report.maps.colours import colours_of
from irs._report.maps.drawing import Frame, drawings_of
from irs._report.maps.flow_diagram import WIDTH, FlowDiagram
from irs._report.pictures import areas, flow_diagram, plan_map, sweep_curves, timeline
from irs._report.pictures.fonts import add_fallback_fonts
from irs._report.pictures.style import wrapped
from irs._report.text.compared_cases import map_remark, overall_headline
from irs._report.text.comparison import headline
from irs._report.text.document import Document, Figures, document_of
from irs._report.text.grids import counted
from irs._report.text.proof import gap_text, says_something
from irs._report.text.sweep import SweepChart, cases_remark, flat_remarks, sweep_charts
from irs._report.text.timeline_charts import charts

_MAP_INCHES, _CURVE_INCHES, _PANEL_INCHES = (9, 8), (8, 5), (7, 7)
_DIAGRAM_INCHES = 12  # across
_SMALL_INCHES = 4.2, 4.8
_MOST_PANELS = 100
DOTS_PER_INCH = 130


def plot_plan(report: PlanReport, ax: Any = None) -> Figure:
    """Draw a plan's map on the given axes, or on a new figure."""
    require_map(report.view.instance)
    document, ax = document_of(report), ax or _new_figure(_MAP_INCHES).add_subplot()
    frame, view = Frame.of(document.views), report.view
    lead = document.lead if document.changes else document.lead[1:]  # the figures repeat a lone plan's headline
    titles = [view.instance.name, _figures(view), *lead]
    plan_map.draw(ax, frame, drawings_of(frame, document.views, document.changes)[-1], view, titles)
    figure: Figure = ax.figure
    add_fallback_fonts(figure)
    return figure


def plot_timeline(report: TimelineReport, ax: Any = None, on_screen: bool = True) -> Figure:
    """Draw a small map for each period under the headlines. Given axes get only the last of these maps."""
    require_map(report.instance)
    document = document_of(report)
    if ax is None:
        figure = _small_maps(document, report, report.main_cases, 4, on_screen)
        lines = [document.name, *document.lead]
        figure.suptitle(wrapped(lines, figure.get_figwidth()), x=0.005, ha="left", fontsize=11, parse_math=False)
    else:
        timeline.draw_maps([ax], document, report, report.main_cases[-1:])
        figure = ax.figure
    add_fallback_fonts(figure)
    return figure


def timeline_pictures(
    document: Document, report: TimelineReport, per_picture: int, to: Destination
) -> list[tuple[BytesIO, float]]:
    """Return the small maps, three to a row, as PNG files in memory. Each comes with its height for a width of 1."""
    cases = report.main_cases
    groups = (cases[first : first + per_picture] for first in range(0, len(cases), per_picture))
    figures = (_small_maps(document, report, group, 3, on_screen=False) for group in groups)
    return [(_in_memory(figure, to), figure.get_figheight() / figure.get_figwidth()) for figure in figures]


def timeline_charts(report: TimelineReport, to: Destination) -> list[tuple[BytesIO, float]]:
    """Return the charts, two to a row, as PNG files in memory. Each row comes with its height for a width of 1."""
    every, pictures = charts(report, colours_of(report.views)), []
    for first in range(0, len(every), 2):
        figure = _new_figure((11, 3.6), on_screen=False)
        for k, chart in enumerate(pair := every[first : first + 2], 1):
            timeline.draw_chart(figure.add_subplot(1, len(pair), k), chart)
        pictures.append((_in_memory(figure, to), figure.get_figheight() / figure.get_figwidth()))
    return pictures


def _small_maps(document: Document, report: TimelineReport, cases: Sequence[int], most: int, on_screen: bool) -> Figure:
    """Draw the maps of some cases, with at `most` so many in a row, over one legend."""
    count = len(report.main_cases)
    columns = math.ceil(count / math.ceil(count / most))
    rows, scale = math.ceil(len(cases) / columns), 2 if count == 1 else 1
    figure = _new_figure((scale * columns * _SMALL_INCHES[0], scale * rows * _SMALL_INCHES[1] + 1), on_screen)
    # Each map is fitted to this first guess at its place, before the layout is worked out.
    grid = figure.add_gridspec(rows, columns, left=0, right=1, bottom=0.05, top=0.9, wspace=0, hspace=0.1)
    axes = [figure.add_subplot(grid[k]) for k in range(len(cases))]
    timeline.draw_maps(axes, document, report, cases)
    keys = {label: key for ax in axes for key, label in zip(*ax.get_legend_handles_labels(), strict=True)}
    figure.legend(keys.values(), keys, loc="outside lower left", ncols=2 * columns, frameon=False, fontsize=9)
    return figure


def plot_areas(report: AreaReport, ax: Any = None) -> Figure:
    """Draw all the search areas of a plan on the given axes, or on a new figure."""
    document, frame, ax = document_of(report), whole_frame(report), ax or _new_figure(_MAP_INCHES).add_subplot()
    titles = [document.name, document.lead[0], document.guess_line]
    titles += [fact.words for fact in document.facts if fact.kind == "unbounded"]
    titles += [caveat.text for caveat in document.warnings if not caveat.prefix]
    if hides_parts(report):
        titles.append("Only the nearest part of each area is drawn; --only shows all.")
    areas.draw(ax, report, frame, drawn_areas(report, frame.projection, together=True), titles)
    figure: Figure = ax.figure
    add_fallback_fonts(figure)
    return figure


def area_pictures(report: AreaReport, inches: tuple[float, float], to: Destination) -> Iterator[BytesIO]:
    """Yield PNG files in memory: the map of all areas, and then a close-up for each facility that has a contour."""
    frame = whole_frame(report)

    def picture(shown: Frame, drawn: list[list[DrawnArea]], titles: list[str]) -> BytesIO:
        figure = _new_figure(inches, on_screen=False)
        areas.draw(figure.add_subplot(), report, shown, drawn, titles)
        return _in_memory(figure, to)

    titles = ["The nearest part of each area. A facility's own page has all."] if hides_parts(report) else []
    yield picture(frame, drawn_areas(report, frame.projection, together=True), titles)
    for one, own in zip(report.record.facilities, drawn_areas(report, frame.projection), strict=True):
        if one.has_contour:
            largest = [area for area in own if area.rings][-1]
            yield picture(close_up(report, frame, *bounds_of(report, frame, one, largest)), [own], [])


def map_pictures(
    document: Document, plans: Iterable[int], inches: tuple[float, float], to: Destination
) -> list[BytesIO]:
    """Return the maps of some plans as PNG files in memory, for a PDF or a workbook."""
    frame, pictures = Frame.of(document.views), []
    drawings = drawings_of(frame, document.views, document.changes)
    for k in plans:
        figure, view = _new_figure(inches, on_screen=False), document.views[k]
        title = f"{document.names[k]}: {_figures(view)}"
        plan_map.draw(figure.add_subplot(), frame, drawings[k], view, [title], document.closed_as)
        pictures.append(_in_memory(figure, to))
    return pictures


def sweep_picture(cases: Cases, to: Destination) -> tuple[BytesIO, float]:
    """Return a sweep's first four charts as a PNG file in memory, and its height for a width of 1."""
    figure = _sweep_panels(cases, sweep_charts(cases)[:4], (5.2, 3.6))
    return _in_memory(figure, to), figure.get_figheight() / figure.get_figwidth()


def diagram_picture(diagram: FlowDiagram, to: Destination) -> BytesIO:
    """Return the diagram of a plan's flow as a PNG file in memory."""
    figure = Figure(figsize=(_DIAGRAM_INCHES, _DIAGRAM_INCHES * diagram.height / WIDTH))
    flow_diagram.draw(figure.add_axes((0, 0, 1, 1)), diagram)
    return _in_memory(figure, to)


def plot_sweep(cases: Cases, ax: Any = None) -> Figure:
    """Draw a sweep's costs on the given axes, or on a new figure."""
    ax = ax or _new_figure(_CURVE_INCHES).add_subplot()
    sweep_curves.draw_costs(ax, cases)
    figure: Figure = ax.figure
    add_fallback_fonts(figure)
    return figure


def plot_comparison(compared: Compared, on_screen: bool = True) -> Figure:
    """Draw a map for each plan, two to a row."""
    require_map(compared.views[0].instance)
    frame, count = Frame.of(compared.views), min(len(compared.views), _MOST_PANELS)
    document, rows = document_of(compared), (count + 1) // 2
    figure = _new_figure((2 * _PANEL_INCHES[0], rows * _PANEL_INCHES[1]), on_screen)
    remark = map_remark(compared) if isinstance(compared, ComparedCases) else ""
    if lines := list(filter(None, [document.guess_line, remark])):
        figure.suptitle(wrapped(lines, figure.get_figwidth()), x=0.01, ha="left", fontsize=11, parse_math=False)
    for k, drawing in enumerate(drawings_of(frame, compared.views, compared.changes)[:count]):
        name, view = compared.names[k], compared.views[k]
        saving = ""
        if k and isinstance(compared, ComparedCases):  # one year's saving would leave out the investments
            saving = overall_headline(compared, k)
        elif k:
            saving = headline(compared.names[0], "It", compared.changes[k - 1])
        titles = [f"{name}: {_figures(view)}", saving]
        plan_map.draw(figure.add_subplot(rows, 2, k + 1), frame, drawing, view, titles, document.closed_as)
    add_fallback_fonts(figure)
    return figure


def write(figures: Figures, to: Destination) -> None:
    """Write the map of a plan, the curves of a sweep, or the maps of a comparison."""
    if isinstance(figures, PlanReport):
        _save(plot_plan(figures, _new_figure(_MAP_INCHES, on_screen=False).add_subplot()), to)
    elif isinstance(figures, TimelineReport):
        _save(plot_timeline(figures, on_screen=False), to)
    elif isinstance(figures, AreaReport):
        _save(plot_areas(figures, _new_figure(_MAP_INCHES, on_screen=False).add_subplot()), to)
    elif isinstance(figures, Cases):
        _save(_sweep_figure(figures), to)
    else:
        _save(plot_comparison(figures, on_screen=False), to)


def _sweep_panels(cases: Cases, shown: list[SweepChart], inches: tuple[float, float]) -> Figure:
    """Draw some charts of a sweep, each of this size, two to a row."""
    rows = (len(shown) + 1) // 2
    figure = _new_figure((2 * inches[0], rows * inches[1]), on_screen=False)
    for k, chart in enumerate(shown, 1):
        sweep_curves.DRAW[chart.name](figure.add_subplot(rows, min(len(shown), 2), k), cases)
    return figure


def _sweep_figure(cases: Cases) -> Figure:
    """Draw all the charts of a sweep, under any sentences that they need."""
    figure = _sweep_panels(cases, sweep_charts(cases), (6.5, 4.6))
    if lines := list(filter(None, [document_of(cases).guess_line, *flat_remarks(cases), cases_remark(cases)])):
        figure.suptitle(wrapped(lines, figure.get_figwidth()), x=0.01, ha="left", fontsize=11, parse_math=False)
    return figure


def _figures(view: View) -> str:
    """Return a plan's main figures, as a line for the title of its map."""
    result, units = view.result, view.units
    words = [counted(len(view.ids), "facility", "facilities"), f"cost {units.words('cost', view.shown_cost.total)}"]
    if result.objective:
        words.append(f"greatest distance {units.words('length', result.objective['value'])}")
    elif says_something(result.gap) and result.status != "optimal":
        words.append(f"within {gap_text(result.gap)} of the best possible")
    if len(view.unserved):
        words.append(f"{units.number('share', view.unserved_share)} of demand unserved")
    if result.status == "optimal":
        words.append("proved optimal")
    return ", ".join(words)


def _new_figure(inches: tuple[float, float], on_screen: bool = True) -> Figure:
    """Make a figure, through pyplot if the user works with it, so that `show` and notebooks find the figure."""
    pyplot = sys.modules.get("matplotlib.pyplot") if on_screen else None
    figure: Figure = (pyplot.figure if pyplot else Figure)(figsize=inches, layout="constrained")
    return figure


def _in_memory(figure: Figure, to: Destination) -> BytesIO:
    _save(figure, to, picture := BytesIO())
    picture.seek(0)
    return picture


def _save(figure: Figure, to: Destination, png: BytesIO | None = None) -> None:
    if (lacking := add_fallback_fonts(figure)) and to.path.suffix.lower() != ".svg":  # there, the viewer's fonts serve
        remedy = "install one, such as Noto Sans CJK, or save as .svg or .html"
        to.on_warning(f"no installed font has the letters of {listing(lacking, 3)}, so they show as boxes; {remedy}")
    with rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(png or to.path, dpi=DOTS_PER_INCH)
