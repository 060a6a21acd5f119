"""The look that all pictures share."""

from collections.abc import Sequence
from typing import Any

from dsl.errors import printable

INK, SOFT, GRID = "#1c2733", "#5b6878", "#e6eaef"


def finish(ax: Any, titles: Sequence[str], grid: bool = True) -> None:
    ax.set_title("\n".join(map(printable, titles)), loc="left", color=INK, parse_math=False)
    if grid:
        ax.grid(color=GRID, linewidth=0.6)
    ax.set_axisbelow(True)
    ax.tick_params(length=0, labelsize=8, labelcolor=SOFT)
    ax.spines[:].set_color(GRID)
