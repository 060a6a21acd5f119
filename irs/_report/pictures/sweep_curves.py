"""Draw a sweep's curves with Matplotlib."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from dsl.rules.audit import COST_PARTS, part_name
from irs._report.figures.cases import SHARES, Cases
from irs._report.maps.colours import PALETTE
from irs._report.pictures.style import GRID, INK, finish
from irs._report.text import abatement
from irs._report.text.grids import amount
from irs._report.text.sweep import FLAT_LABEL, cost_title

_SHADE, _TODAY = "#e3f3ea", "#5b6878"
_ROOM_FOR_LEGEND = 1.3  # the axis of a stacked chart reaches this many times as high as its bars


def draw_costs(ax: Any, cases: Cases) -> None:
    table, positions = cases.table, cases.positions[0]
    if cases.stacked_parts:
        _draw_stack(ax, cases)
    else:
        paid = [part for part in COST_PARTS if any(table.get(part, ()))]
        _draw_lines(ax, cases, {part: part_name(part) for part in ("total", *paid)})
    for k, (x, total) in enumerate(zip(positions, cases.totals, strict=True)):
        if k in cases.cheapest:
            label = f"cheapest: {cases.star_label(k)}"
            if k in cases.at_the_end:
                label += ", at the end of the range"
            ax.plot(x, total, "*", markersize=18, color=PALETTE[3], label=label)
        elif total is None and len(cases.lines) == 1:
            ax.axvline(x, color=GRID, linewidth=18, zorder=0)
            ax.text(x, 0.5, "no plan", rotation=90, ha="center", va="center", transform=ax.get_xaxis_transform())
    if cases.today and cases.counts:
        ax.axhline(cases.todays_cost, color=_TODAY, linestyle="--", label="today")
    title = cost_title(cases)
    _finish(ax, cases, cases.units.title(title.lower(), "cost"), f"{title} by {cases.axis_title}")


def _draw_stack(ax: Any, cases: Cases) -> None:
    """Draw a bar for each run, with the parts of its cost on top of each other, and a line through the totals."""
    x, below = cases.positions[0], np.zeros(len(cases.totals))
    for part in cases.stacked_parts:
        heights, colour = np.array(cases.table[part], float), PALETTE[COST_PARTS.index(part) % len(PALETTE)]
        ax.bar(x, heights, 0.7 * cases.spacing, below, color=colour, label=part_name(part))
        below = below + heights
    _draw_lines(ax, cases, {"total": "total"})
    ax.set_ylim(0, _ROOM_FOR_LEGEND * max(filter(None, [*cases.totals, cases.todays_cost])))


def draw_shares(ax: Any, cases: Cases) -> None:
    _draw_lines(ax, cases, titles := cases.shares())
    _finish(ax, cases, next(iter(titles.values())) if len(cases.lines) > 1 else "share", "Service level")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set_ylim(0, 1.03)


def draw_service(ax: Any, cases: Cases) -> None:
    _draw_lines(ax, cases, {"mean_distance": "mean, by demand", "greatest_distance": "greatest"})
    _finish(ax, cases, cases.units.title("distance", "length"), "Length of the deliveries")


def draw_times(ax: Any, cases: Cases) -> None:
    _draw_lines(ax, cases, {"mean_minutes": "mean, by demand", "greatest_minutes": "longest"})
    _finish(ax, cases, cases.units.title("time", "minutes"), "Time of the deliveries")


def draw_savings(ax: Any, cases: Cases) -> None:
    _draw_lines(ax, cases, {"saving": "saving"})
    _finish(ax, cases, cases.units.title("saving", "cost"), cases.savings_title)


def draw_steps(ax: Any, cases: Cases) -> None:
    _draw_lines(ax, cases, {"step_cost": "in the plans found", "step_least": "at least", "step_most": "at most"})
    _finish(ax, cases, cases.units.title("cost", "cost"), f"What {cases.step_title.lower()} costs")


def draw_emissions(ax: Any, cases: Cases) -> None:
    _draw_lines(ax, cases, {"emissions": "CO2"})
    _finish(ax, cases, cases.units.title("CO2", "tonnes"), f"CO2 by {cases.axis_title}")


def draw_abatement(ax: Any, cases: Cases) -> None:
    """Draw cost against CO2, with the cost of a tonne saved on the way to each plan."""
    units, (x, y) = cases.units, (np.array(cases.table[name], float) for name in ("emissions", "cost_without_carbon"))
    for (label, rows), colour in zip(cases.lines.items(), cycle((INK, *PALETTE))):
        ax.plot(x[rows], y[rows], marker="o", markersize=4, color=colour, label=label)
    if len(cases.lines) > 1:
        ax.legend(frameon=False)
    else:
        for k, step in cases.abatements.items():
            words = f"{units.number('per_tonne', step.cost_per_tonne)}/t"
            ax.annotate(words, (x[k], y[k]), (5, 5), textcoords="offset points", fontsize=8)
    if cases.today and cases.today.emissions:
        point = cases.today.emissions, cases.todays_cost
        ax.plot(*point, "o", color=_TODAY)
        ax.annotate("today", point, (-5, -10), textcoords="offset points", ha="right", fontsize=8)
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: amount(value)))
    ax.set(xlabel=units.title("CO2", "tonnes"), ylabel=units.title("cost before the price of CO2", "cost"))
    ax.yaxis.label.set_parse_math(False)
    finish(ax, [abatement.TITLE])


DRAW = {
    "curve": draw_costs,
    "shares": draw_shares,
    "savings": draw_savings,
    "steps": draw_steps,
    "service": draw_service,
    "times": draw_times,
    "emissions": draw_emissions,
    "abatement": draw_abatement,
}  # by the name of a `SweepChart`


def _draw_lines(ax: Any, cases: Cases, titles: dict[str, str]) -> None:
    """Draw each column; or where several settings vary, only the first, with a line for each of their values."""
    lines = [(column, title, rows) for column, title in titles.items() for rows in cases.lines.values()]
    if len(cases.lines) > 1:
        lines = [(next(iter(titles)), label, rows) for label, rows in cases.lines.items()]
    for (column, label, rows), colour in zip(lines, cycle((INK, *PALETTE))):
        x, y = (np.array(values, dtype=float)[rows] for values in (cases.positions[0], cases.table[column]))
        ax.plot(x, y, marker="o", markersize=4, color=colour, label=label)


def _finish(ax: Any, cases: Cases, quantity: str, title: str) -> None:
    if labels := cases.positions[1]:
        ax.set_xticks(list(labels), list(labels.values()))
    elif cases.counts:
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    elif cases.axis in SHARES:
        ax.xaxis.set_major_formatter(PercentFormatter(1))
    if cases.flat_span:
        ax.axvspan(*cases.flat_span, color=_SHADE, zorder=0, label=FLAT_LABEL.lower())
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: amount(value)))
    ax.set(xlabel=cases.axis_title, ylabel=quantity)
    ax.yaxis.label.set_parse_math(False)
    legend = ax.legend(frameon=False, **({"ncols": 2, "loc": "upper left", "fontsize": 8} if ax.containers else {}))
    for text in legend.get_texts():
        text.set_parse_math(False)
    finish(ax, [title])
