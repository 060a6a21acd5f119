"""Give all pictures the same look."""

from collections.abc import Sequence
from textwrap import wrap
from typing import Any

from dsl.errors import printable

INK, SOFT, GRID = "#1c2733", "#5b6878", "#e6eaef"
_LETTERS_PER_INCH = 10.5  # of a title


def wrapped(titles: Sequence[str], inches: float) -> str:
    """Break some titles into lines that fit a width."""
    letters = max(int(_LETTERS_PER_INCH * inches), 20)
    lines = (line for title in titles for line in wrap(printable(title), letters, max_lines=3, placeholder=" ..."))
    return "\n".join(lines)


def finish(ax: Any, titles: Sequence[str], grid: bool = True) -> None:
    title = wrapped(titles, ax.get_position().width * ax.figure.get_figwidth())
    ax.set_title(title, loc="left", color=INK, fontsize=11, parse_math=False)
    if grid:
        ax.grid(color=GRID, linewidth=0.6)
    ax.set_axisbelow(True)
    ax.tick_params(length=0, labelsize=8, labelcolor=SOFT)
    ax.spines[:].set_color(GRID)
