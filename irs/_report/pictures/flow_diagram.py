"""Draw the diagram of a plan's flow with Matplotlib."""

from typing import Any

from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from dsl.errors import printable
from irs._report.maps.flow_diagram import BAR, OPACITY, TYPE_SIZE, WIDTH, FlowDiagram
from irs._report.pictures.style import INK

_CODES = [Path.MOVETO, *[Path.CURVE4] * 3, Path.LINETO, *[Path.CURVE4] * 3]


def draw(ax: Any, diagram: FlowDiagram) -> None:
    """Draw a diagram on axes that fill their figure."""
    for outline, colour, _ in diagram.ribbons:
        ax.add_artist(PathPatch(Path(outline, _CODES), facecolor=colour, alpha=OPACITY, linewidth=0))
    for x, y, height, colour in diagram.bars:
        ax.add_artist(Rectangle((x, y), BAR, height, facecolor=colour, linewidth=0))
    size = 0.9 * TYPE_SIZE * 72 * ax.figure.get_figwidth() / WIDTH
    for x, y, text, anchor, is_heading in diagram.captions:
        style = {"ha": "left" if anchor == "start" else "right", "weight": "bold" if is_heading else "normal"}
        halo = [withStroke(linewidth=size / 4, foreground=("white", 0.8))]
        ax.text(
            x, y, printable(text), va="center", fontsize=size, color=INK, parse_math=False, path_effects=halo, **style
        )
    ax.set(xlim=(0, WIDTH), ylim=(diagram.height, 0))
    ax.set_axis_off()
