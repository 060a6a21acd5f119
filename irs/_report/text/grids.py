"""Write numbers and lists in words, and lay out tables of text."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from dsl.errors import printable


class TextGrid(NamedTuple):
    """A table whose cells are already text."""

    headings: list[str]
    rows: list[list[str]]
    words: set[int]  # the columns that hold words, and so are set to the left
    marked: Collection[int] = ()  # the rows that stand out, such as a total


def amount(value: float | None) -> str:
    """Write a figure that stands on its own. The figures of a report are rounded by its `Units` instead."""
    if value is None:
        return "-"
    if value and not 0.1 <= abs(value) < 1e15:
        return f"{value:.4g}"
    return f"{value:,.0f}" if value == int(value) or abs(value) >= 1e6 else f"{value:,.2f}"


def aligned(grid: TextGrid) -> list[str]:
    """Return the lines of a table for a terminal."""
    lines = [[printable(cell) for cell in row] for row in (grid.headings, *grid.rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    pads = [str.ljust if k in grid.words else str.rjust for k in range(len(widths))]
    return [
        "  ".join(pad(cell, width) for pad, cell, width in zip(pads, line, widths, strict=True)).rstrip()
        for line in lines
    ]


def counted(count: int | str, one: str, many: str) -> str:
    """Write a count with its noun, as in "1 facility" or "2,000 facilities"."""
    number = count if isinstance(count, str) else f"{count:,}"
    return f"{number} {one if number == '1' else many}"


def named(names: Sequence[str], most: int) -> str:
    """List names as a sentence does, as in "Lyon, Lille and Metz" or "Lyon, Lille and 7 more"."""
    shown = list(names[:most])
    if len(names) > most:
        shown.append(f"{len(names) - most:,} more")
    if len(shown) < 2:
        return "".join(shown)
    return f"{', '.join(shown[:-1])} and {shown[-1]}"
