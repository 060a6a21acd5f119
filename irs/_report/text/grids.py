"""Numbers in words, and tables of text for a terminal or a page."""

from collections.abc import Sequence

from dsl.errors import printable

Grid = tuple[list[str], list[list[str]], set[int]]  # headings, rows, and which columns are words


def amount(value: float | None) -> str:
    """A figure on its own. Those of a report go by its `Units`."""
    if value is None:
        return "-"
    if value and not 0.1 <= abs(value) < 1e15:
        return f"{value:.4g}"
    return f"{value:,.0f}" if value == int(value) or abs(value) >= 1e6 else f"{value:,.2f}"


def aligned(grid: Grid) -> list[str]:
    headings, rows, words = grid
    lines = [[printable(cell) for cell in row] for row in (headings, *rows)]
    widths = [max(len(line[k]) for line in lines) for k in range(len(headings))]
    pads = [str.ljust if k in words else str.rjust for k in range(len(headings))]
    return [
        "  ".join(pad(cell, width) for pad, cell, width in zip(pads, line, widths, strict=True)).rstrip()
        for line in lines
    ]


def counted(count: int | str, one: str, many: str) -> str:
    return f"{count if isinstance(count, str) else format(count, ',')} {one if count in (1, '1') else many}"


def named(names: Sequence[str], most: int) -> str:
    """Lyon, Lille and Metz"""
    shown = [*names[:most], *[f"{len(names) - most:,} more"] * (len(names) > most)]
    return " and ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))
