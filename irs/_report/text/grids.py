"""Numbers in words, and tables of text for a terminal or a page."""

from collections.abc import Sequence
from typing import Any

from dsl.errors import printable
from dsl.instance import Instance

Grid = tuple[list[str], list[list[str]], set[int]]  # headings, rows, and which columns are words


def amount(value: float | None) -> str:
    if value is None:
        return "-"
    if value and not 0.1 <= abs(value) < 1e15:
        return f"{value:.4g}"
    return f"{value:,.0f}" if value == int(value) or abs(value) >= 1e6 else f"{value:,.2f}"


def percent(value: float | None, digits: int = 0) -> str:
    return "-" if value is None else f"{value:.{digits}%}"


def grid_of(columns: dict[str, list[str]], most: int, words: Sequence[str]) -> Grid:
    rows = [list(row) for row in zip(*(cells[:most] for cells in columns.values()), strict=True)]
    return list(columns), rows, {k for k, name in enumerate(columns) if name in words}


def aligned(grid: Grid) -> list[str]:
    headings, rows, words = grid
    lines = [[printable(cell) for cell in row] for row in (headings, *rows)]
    widths = [max(len(line[k]) for line in lines) for k in range(len(headings))]
    pads = [str.ljust if k in words else str.rjust for k in range(len(headings))]
    return [
        "  ".join(pad(cell, width) for pad, cell, width in zip(pads, line, widths, strict=True)).rstrip()
        for line in lines
    ]


def counted(count: Any, one: str, many: str) -> str:
    return f"{count:,} {one if count == 1 else many}"


def cost_label(instance: Instance) -> str:
    """What follows a cost: " EUR per year", or as much of that as the instance says."""
    return printable(
        f" {instance.currency}" * bool(instance.currency) + f" per {instance.period}" * bool(instance.period)
    )
