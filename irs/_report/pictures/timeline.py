"""Draw the small maps and the charts of a plan with periods or scenarios, with Matplotlib."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.ticker import FuncFormatter, PercentFormatter

from dsl.errors import printable
from irs._report.figures.timeline import TimelineReport
from irs._report.maps.colours import colours_of
from irs._report.maps.drawing import Drawing, Frame
from irs._report.pictures import plan_map
from irs._report.pictures.style import finish
from irs._report.text.document import Document
from irs._report.text.grids import amount
from irs._report.text.timeline import case_figures, case_title
from irs._report.text.timeline_charts import TimelineChart

_SMALLER = 0.6  # the size of a customer on a small map, against that on a full one
_MOST_TICKS = 12


def draw_maps(axes: list[Any], document: Document, report: TimelineReport, cases: Sequence[int]) -> None:
    """Draw some cases, each on its own axes, with the same extent and colours."""
    frame, colours = Frame.of(report.views, report.facilities.coordinates), colours_of(report.views)
    if len(report.main_cases) > 1:
        frame = replace(frame, sizes=_SMALLER * frame.sizes)
    for ax, case in zip(axes, cases, strict=True):
        view, titles = report.views[case], [case_title(report, case), case_figures(report, case)]
        drawing = Drawing.of(frame, view, colours, report.marks(case))
        plan_map.draw(ax, frame, drawing, view, titles, document.closed_as, is_small=True)


def draw_chart(ax: Any, chart: TimelineChart) -> None:
    """Draw one chart, with its bars stacked."""
    x, top = np.arange(len(chart.labels)), np.zeros(len(chart.labels))
    for series in chart.series:
        values, label = np.array(series.values, float), _plain(series.name)
        if series.shape == "bars":
            ax.bar(x, values, 0.65, top, color=series.colour, label=label)
            top = top + values
        else:
            ax.plot(x, values, "o" if series.shape == "dots" else "o-", markersize=4, color=series.colour, label=label)
    step = math.ceil(len(x) / _MOST_TICKS)
    labels = [_plain(str(one)) for one in chart.labels[::step]]
    ax.set_xticks(x[::step], labels, **({"rotation": 30, "ha": "right"} if len("".join(labels)) > 40 else {}))
    if chart.kind == "share":
        ax.yaxis.set_major_formatter(PercentFormatter(1, 0))
        ax.set_ylim(bottom=0)
    else:
        ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: amount(value)))
    if len(chart.series) > 1:
        ax.legend(frameon=False, fontsize=7, loc="upper left", bbox_to_anchor=(1, 1), labelspacing=0.25)
    finish(ax, [f"{chart.title} ({chart.unit})" if chart.unit else chart.title])


def _plain(text: str) -> str:
    """Keep Matplotlib from reading a user's text as a formula."""
    return printable(text).replace("$", r"\$")
