"""Draw a sweep's curves with Matplotlib."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.ticker import FuncFormatter, MaxNLocator

from dsl.rules.audit import COST_PARTS, part_name
from irs._report.figures.cases import Cases
from irs._report.maps.colours import PALETTE
from irs._report.pictures.style import GRID, INK, finish
from irs._report.text import abatement
from irs._report.text.grids import amount


def draw_costs(ax: Any, cases: Cases) -> None:
    table, positions = cases.table, cases.positions[0]
    _draw_lines(
        ax,
        cases,
        {part: part_name(part) for part in ("total", *COST_PARTS) if part == "total" or any(table.get(part, ()))},
    )
    for k, (x, total) in enumerate(zip(positions, cases.totals, strict=True)):
        if k in cases.cheapest:
            label = f"cheapest: {cases.star_label(k)}"
            if k in cases.at_the_end:
                label += ", at the end of the range"
            ax.plot(x, total, "*", markersize=18, color=PALETTE[3], label=label)
        elif total is None and len(cases.lines) == 1:
            ax.axvline(x, color=GRID, linewidth=18, zorder=0)
            ax.text(x, 0.5, "no plan", rotation=90, ha="center", va="center", transform=ax.get_xaxis_transform())
    _finish(ax, cases, cases.units.title("cost", "cost"), f"Cost by {cases.axis_title}")


def draw_service(ax: Any, cases: Cases) -> None:
    _draw_lines(ax, cases, {"mean_distance": "mean, by demand", "greatest_distance": "greatest"})
    _finish(ax, cases, cases.units.title("distance", "length"), "Service")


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
    _finish(ax, cases, cases.units.title("CO2", "value"), f"CO2 by {cases.axis_title}")


def draw_abatement(ax: Any, cases: Cases) -> None:
    """Draw cost against CO2, with the cost of a tonne saved on the way to each plan."""
    units, (x, y) = cases.units, (np.array(cases.table[name], float) for name in ("emissions", "cost_without_carbon"))
    for (label, rows), colour in zip(cases.lines.items(), cycle((INK, *PALETTE))):
        ax.plot(x[rows], y[rows], marker="o", markersize=4, color=colour, label=label)
    if len(cases.lines) > 1:
        ax.legend(frameon=False)
    else:
        for k, step in cases.abatements.items():
            words = f"{units.number('unit_cost', step.cost_per_tonne)} a t"
            ax.annotate(words, (x[k], y[k]), (5, 5), textcoords="offset points", fontsize=8)
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: amount(value)))
    ax.set(xlabel=units.title("CO2", "value"), ylabel=units.title("cost before the price of CO2", "cost"))
    ax.yaxis.label.set_parse_math(False)
    finish(ax, [abatement.TITLE])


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
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: amount(value)))
    ax.set(xlabel=cases.axis_title, ylabel=quantity)
    ax.yaxis.label.set_parse_math(False)
    ax.legend(frameon=False)
    finish(ax, [title])
