"""Draw search areas on a plan's map with Matplotlib."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from matplotlib.patches import PathPatch
from matplotlib.path import Path

from irs._report.figures.areas import AreaReport
from irs._report.maps.areas import DrawnArea
from irs._report.maps.colours import colours_of
from irs._report.maps.drawing import Drawing, Frame
from irs._report.pictures import plan_map
from irs._report.pictures.style import SOFT
from irs._report.text.areas import level_text

_OPACITY = 0.2  # of each level; a smaller area lies on the larger ones, and so is darker


def draw(
    ax: Any, report: AreaReport, frame: Frame, drawn: Sequence[Sequence[DrawnArea]], titles: Sequence[str]
) -> None:
    """Draw the areas of some facilities on the map of the plan, without its flows and with small customers."""
    levels = report.record.levels
    for k, level in enumerate(levels):
        for area in (own[k] for own in drawn if own[k].rings):
            path = Path.make_compound_path(*(Path(ring, closed=True) for ring in area.rings))
            style: dict[str, Any] = {"facecolor": (area.colour, _OPACITY), "edgecolor": area.colour, "linewidth": 0.8}
            ax.add_artist(PathPatch(path, zorder=2.1, gid="search area", in_layout=False, **style))
        shade = 1 - (1 - _OPACITY) ** (len(levels) - k)
        ax.fill([], [], facecolor=(SOFT, shade), edgecolor=SOFT, linewidth=0.8, label=f"within {level_text(level)}")
    drawing = Drawing.of(frame, report.view, colours_of([report.view]), None)
    drawing = replace(drawing, linked=drawing.linked[:0], inbound=drawing.inbound[:0], transfers=[])
    plan_map.draw(ax, replace(frame, sizes=frame.sizes / 2), drawing, report.view, titles)
