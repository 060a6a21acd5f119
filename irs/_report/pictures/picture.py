"""PNG and SVG files, and figures for a notebook, with Matplotlib."""

import sys
import warnings
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from dsl.errors import listing
from irs._report.destination import Destination, require_map
from irs._report.figures.cases import Cases
from irs._report.figures.compared import Compared, PlanReport
from irs._report.figures.view import View
from irs._report.maps.drawing import Drawing, Frame, drawings_of
from irs._report.pictures import plan_map, sweep_curves
from irs._report.pictures.fonts import add_fallback_fonts
from irs._report.text.comparison import headline
from irs._report.text.grids import amount, counted
from irs._report.text.plan import gap_text, says_something

_MAP_INCHES, _CURVE_INCHES, _PANEL_INCHES = (9, 8), (8, 5), (7, 7)


def plot_plan(report: PlanReport, ax: Any = None) -> Figure:
    view, today, gap = report.view, report.against_today, report.view.result.gap
    require_map(view.instance)
    ax, frame = ax or _new_figure(_MAP_INCHES).add_subplot(), Frame.of(today.views if today else [view])
    title, optimal = _figures(view), view.result.status == "optimal"
    if view.result.objective:
        title += f", greatest distance {amount(view.result.objective['value'])}"
    elif says_something(gap) and not optimal:
        title += f", within {gap_text(gap)} of the best possible"
    title += ", proved optimal" * optimal
    titles = [
        view.instance.name,
        title,
        *([headline(today.names[0], today.names[1], today.changes[0])] if today else ()),
    ]
    plan_map.draw(ax, frame, Drawing.of(frame, view, change=today.changes[0] if today else None), view, titles)
    figure: Figure = ax.figure
    add_fallback_fonts(figure)
    return figure


def plot_sweep(cases: Cases, ax: Any = None) -> Figure:
    sweep_curves.draw_costs(ax := ax or _new_figure(_CURVE_INCHES).add_subplot(), cases)
    figure: Figure = ax.figure
    add_fallback_fonts(figure)
    return figure


def plot_comparison(compared: Compared, on_screen: bool = True) -> Figure:
    """A map for each plan, two to a row."""
    require_map(compared.views[0].instance)
    frame, rows = Frame.of(compared.views), (len(compared.views) + 1) // 2
    figure = _new_figure((2 * _PANEL_INCHES[0], rows * _PANEL_INCHES[1]), on_screen)
    for k, drawing in enumerate(drawings_of(frame, compared.views, compared.changes)):
        name, view = compared.names[k], compared.views[k]
        saving = headline(compared.names[0], name, compared.changes[k - 1]) if k else ""
        plan_map.draw(figure.add_subplot(rows, 2, k + 1), frame, drawing, view, [f"{name}: {_figures(view)}", saving])
    add_fallback_fonts(figure)
    return figure


def write_plan(report: PlanReport, to: Destination) -> None:
    _save(plot_plan(report, _new_figure(_MAP_INCHES, on_screen=False).add_subplot()), to)


def write_sweep(cases: Cases, to: Destination) -> None:
    panels = [sweep_curves.draw_costs] + [sweep_curves.draw_savings] * cases.shows_savings
    panels += [sweep_curves.draw_service] * any(one is not None for one in cases.table["mean_distance"])
    figure = _new_figure((2 + 5 * len(panels), _CURVE_INCHES[1]), on_screen=False)
    for k, draw in enumerate(panels, 1):
        draw(figure.add_subplot(1, len(panels), k), cases)
    _save(figure, to)


def write_comparison(compared: Compared, to: Destination) -> None:
    _save(plot_comparison(compared, on_screen=False), to)


def _figures(view: View) -> str:
    return f"{counted(len(view.ids), 'facility', 'facilities')}, cost {amount(view.cost.total)}"


def _new_figure(inches: tuple[float, float], on_screen: bool = True) -> Figure:
    """Through pyplot if the user works with it, so that `show` and notebooks find the figure."""
    pyplot = sys.modules.get("matplotlib.pyplot") if on_screen else None
    figure: Figure = (pyplot.figure if pyplot else Figure)(figsize=inches, layout="constrained")
    return figure


def _save(figure: Figure, to: Destination) -> None:
    if (lacking := add_fallback_fonts(figure)) and to.path.suffix.lower() != ".svg":  # there, the viewer's fonts serve
        remedy = "install one, such as Noto Sans CJK, or save as .svg or .html"
        to.on_warning(f"no installed font has the letters of {listing(lacking, 3)}, so they show as boxes; {remedy}")
    with rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(to.path, dpi=130)
