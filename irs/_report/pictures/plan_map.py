"""Draw a plan's map with Matplotlib."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, MaxNLocator

from dsl.arrays import Floats
from dsl.errors import printable
from irs._report.figures.view import View
from irs._report.maps import backdrop as beneath
from irs._report.maps import zones
from irs._report.maps.colours import PALETTE, UNSERVED_COLOUR
from irs._report.maps.drawing import SUPPLIER_MARKER, Drawing, Frame
from irs._report.maps.labels import RING, is_clear, placed
from irs._report.maps.projection import latitude, mercator
from irs._report.maps.tiers import WIDEST, tier_symbols
from irs._report.pictures.style import INK, SOFT, finish

_CROWDED = 5000  # customers: more are drawn as pixels, even in SVG
_LABEL = {"fontsize": 8.5, "ha": "center", "va": "center", "in_layout": False, "zorder": 4, "parse_math": False}
_LABEL["bbox"] = {"fc": "white", "lw": 0, "alpha": 0.75, "pad": 0.6}
_POINTS_PER_PIXEL = 0.75
_TRANSFER_OPACITY = 0.5
_PIXELS_PER_INCH, _PIXELS_PER_LETTER, _HALF_LINE = 96, 5.5, 6


def draw(
    ax: Any,
    frame: Frame,
    drawing: Drawing,
    view: View,
    titles: Sequence[str],
    closed_as: str = "closed",
    is_small: bool = False,
) -> None:
    """Draw a map. A small one names no towns, and has neither degrees along its edges nor a legend."""
    scale = _fit(ax, frame)
    low, high = np.array([ax.get_xlim(), ax.get_ylim()]).T
    labels, boxes = placed(drawing.labels, low, high, scale)
    if frame.backdrop:
        _draw_backdrop(ax, frame.backdrop)
    if frame.backdrop and not is_small:
        _name_towns(ax, frame.backdrop, scale, boxes, {label.text for label, _ in labels})
    _draw_zones(ax, frame.zones)
    _draw_customers(ax, frame, drawing, view)
    _draw_supply(ax, frame, drawing)
    _draw_facilities(ax, frame, drawing, view, closed_as)
    _draw_transfers(ax, frame, drawing, view, scale)
    for label, way in labels:
        style = {**_LABEL, "color": SOFT if label.facility is None else INK, "textcoords": "offset points"}
        ax.annotate(printable(label.text), (label.x, label.y), tuple(_POINTS_PER_PIXEL * way), **style)
    if is_small:
        ax.set(xticks=[], yticks=[])
    else:
        ax.legend(fontsize=8, loc="upper left", bbox_to_anchor=(0, -0.035), ncols=4, frameon=False, borderpad=0)
        _label_axes(ax, frame)
    finish(ax, titles, grid=frame.backdrop is None)


def _fit(ax: Any, frame: Frame) -> float:
    """Fill the axes with the frame, at one scale both ways. Return the size of a pixel on the map."""
    pixels = ax.get_position().size * ax.figure.get_size_inches() * _PIXELS_PER_INCH
    scale, middle = float(((frame.high - frame.low) / pixels).max()), (frame.low + frame.high) / 2
    low, high = middle - scale * pixels / 2, middle + scale * pixels / 2
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    return scale


def _draw_backdrop(ax: Any, backdrop: beneath.Backdrop) -> None:
    width, height = backdrop.high - backdrop.low
    ax.add_artist(Rectangle(tuple(backdrop.low), width, height, color=beneath.SEA, zorder=0, in_layout=False))
    for layer, (fill, line, thickness) in beneath.STYLES.items():
        if pieces := backdrop.layers[layer]:
            path = Path.make_compound_path(*(Path(piece, closed=fill is not None) for piece in pieces))
            style = {"facecolor": fill or "none", "edgecolor": line, "linewidth": 0.75 * thickness}
            ax.add_artist(PathPatch(path, zorder=0.1, gid=layer, joinstyle="round", in_layout=False, **style))
    ax.text(0.995, 0.005, beneath.CREDIT, transform=ax.transAxes, ha="right", va="bottom", fontsize=6, color=SOFT)


def _draw_zones(ax: Any, drawn: list[zones.DrawnZone]) -> None:
    for kind, colour in zones.COLOURS.items():
        style: dict[str, Any] = {"facecolor": (colour, zones.OPACITY), "edgecolor": (colour, 0.7), "linewidth": 0.75}
        if rings := [Path(ring, closed=True) for one in drawn if one.kind == kind for ring in one.rings]:
            ax.add_artist(PathPatch(Path.make_compound_path(*rings), zorder=0.2, gid=kind, in_layout=False, **style))
            ax.fill([], [], label=kind, **style)


def _name_towns(ax: Any, backdrop: beneath.Backdrop, scale: float, boxes: Floats, named: set[str]) -> None:
    """Name the towns that have room within the picture, clear of the plan's own markers and labels."""
    (west, east), (south, north) = ax.get_xlim(), ax.get_ylim()
    for k in np.flatnonzero(backdrop.room >= beneath.NAME_ROOM * scale):
        (x, y), width = backdrop.towns[k], _PIXELS_PER_LETTER * (len(backdrop.names[k]) + 2)
        inside = west < x < east - width * scale and south + 20 * scale < y < north - 8 * scale
        half = np.array([width / 2, _HALF_LINE])
        if (
            inside
            and backdrop.names[k] not in named
            and is_clear(boxes, np.array([x / scale + half[0], y / scale]), half)
        ):
            style = {"fontsize": 7, "va": "center", "color": beneath.NAME_COLOUR, "zorder": 2.2, "in_layout": False}
            style["bbox"] = {"fc": "white", "lw": 0, "alpha": 0.55, "pad": 0.4}
            ax.plot(x, y, ".", markersize=3, color=beneath.NAME_COLOUR, zorder=2.2)
            ax.annotate(backdrop.names[k], (x, y), (3, 0), textcoords="offset points", parse_math=False, **style)


def _draw_customers(ax: Any, frame: Frame, drawing: Drawing, view: View) -> None:
    owner, colours = view.layout.assignment[frame.shown], np.array(PALETTE)[drawing.colours]
    crowded, served, areas = len(owner) > _CROWDED, owner >= 0, (0.8 * frame.sizes) ** 2
    links = np.stack([frame.customers[drawing.linked[:, 0]], drawing.facilities[drawing.linked[:, 1]]], axis=1)
    faint: dict[str, Any] = {"linewidths": 0.5, "alpha": 0.3, "rasterized": crowded, "zorder": 1}
    ax.add_collection(LineCollection(list(links), colors=colours[drawing.linked[:, 1]], **faint))
    dots = {"alpha": 0.7, "linewidths": 0, "rasterized": crowded}
    ax.scatter(*frame.customers[served].T, s=areas[served], c=colours[owner[served]], **dots)
    if not served.all():
        hollow = {"facecolors": "none", "edgecolors": UNSERVED_COLOUR, "linewidths": 0.8, "rasterized": crowded}
        ax.scatter(*frame.customers[~served].T, s=areas[~served], **hollow)
        ax.scatter([], [], s=30, label="unserved customer", **hollow)


def _draw_supply(ax: Any, frame: Frame, drawing: Drawing) -> None:
    if len(frame.suppliers):
        supplier, facility = np.unique(drawing.inbound[:, :2], axis=0).T
        ends = np.stack([frame.suppliers[supplier], drawing.facilities[facility]], axis=1)
        ax.add_collection(LineCollection(list(ends), colors=INK, linewidths=1, linestyles="dashed", alpha=0.6))
        ax.scatter(
            *frame.suppliers.T,
            s=(2 * _POINTS_PER_PIXEL * SUPPLIER_MARKER) ** 2,
            c=INK,
            marker="^",
            edgecolors="white",
            zorder=2.5,
        )
        ax.scatter([], [], s=50, c=INK, marker="^", label="supplier")


def _draw_transfers(ax: Any, frame: Frame, drawing: Drawing, view: View, scale: float) -> None:
    """Draw each transfer as a line as wide as its load, with an arrowhead at its middle if there is room."""
    if not drawing.transfers:
        return
    ends = drawing.facilities[np.array([(one.source, one.target) for one in drawing.transfers])]
    widths = np.array([one.width for one in drawing.transfers])
    style: dict[str, Any] = {"color": INK, "alpha": _TRANSFER_OPACITY, "zorder": 2.3}
    ax.add_collection(LineCollection(list(ends), linewidths=_POINTS_PER_PIXEL * widths, gid="transfers", **style))
    heads = []
    for (start, end), size in zip(ends, (widths / 2 + 3.5) * scale, strict=True):
        if (length := np.linalg.norm(end - start)) > 8 * size:
            along = (end - start) / length * size
            across = np.array([-along[1], along[0]])
            heads.append((start + end) / 2 + [across - along / 2, along / 2, -across - along / 2])
    ax.add_collection(LineCollection(heads, colors=INK, linewidths=1.2, zorder=2.35))
    label = f"transfer of {view.units.number('quantity', frame.largest_transfer)}"
    ax.plot([], [], linewidth=_POINTS_PER_PIXEL * WIDEST, solid_capstyle="butt", label=label, **style)


def _draw_tiers(ax: Any, frame: Frame, drawing: Drawing, view: View) -> None:
    """Draw the facilities, each in the shape of its tier. An existing one has a heavy edge."""
    for tier, (name, outline, size) in enumerate(tier_symbols(view)):
        own, marker = view.tier == tier, Path([*outline, outline[0]], closed=True)
        across = 2.6 * _POINTS_PER_PIXEL * drawing.marker * size * np.abs(outline).max()
        style: dict[str, Any] = {"marker": marker, "edgecolors": INK, "zorder": 3}
        colours, edges = np.array(PALETTE)[drawing.colours[own]], np.where(view.existing[own], 2.2, 0.6)
        if own.any():
            ax.scatter(*drawing.facilities[own].T, s=across**2, c=colours, linewidths=edges, **style)
            label = printable(name).replace("$", r"\$")
            ax.scatter([], [], s=70, c="white", linewidths=0.6, label=label, **style)
    if frame.tiers and view.existing.any():
        ax.plot([], [], color=INK, linewidth=2.2, label="heavy edge: existing")


def _draw_facilities(ax: Any, frame: Frame, drawing: Drawing, view: View, closed_as: str) -> None:
    size, colours = (1.7 * _POINTS_PER_PIXEL * drawing.marker) ** 2, np.array(PALETTE)[drawing.colours]
    _draw_tiers(ax, frame, drawing, view)
    for marker, label, chosen in (("D", "new facility", ~view.existing), ("s", "existing facility", view.existing)):
        if chosen.any() and not frame.tiers:
            ax.scatter(
                *drawing.facilities[chosen].T, s=size, c=colours[chosen], marker=marker, edgecolors=INK, zorder=3
            )
            ax.scatter([], [], s=50, c="white", marker=marker, edgecolors=INK, label=label)
    if ringed := [label for label in drawing.labels if label.is_ringed]:
        ring: dict[str, Any] = {"facecolors": "none", "edgecolors": INK, "linewidths": 1.3, "zorder": 2.9}
        x, y, radius = np.array([(label.x, label.y, label.radius) for label in ringed]).T
        ax.scatter(x, y, s=(2 * _POINTS_PER_PIXEL * RING * radius) ** 2, gid="opened", **ring)
        ax.scatter([], [], s=90, label="opens in this period", **ring)
    if len(drawing.closed):
        ax.scatter(*drawing.closed.T, s=0.7 * size, c=SOFT, marker="X", edgecolors="white", zorder=2.9, label=closed_as)


def _label_axes(ax: Any, frame: Frame) -> None:
    if frame.projection.kind == "polar":
        ax.set(xticks=[], yticks=[])
    elif frame.projection.kind == "mercator":
        span = latitude(np.array(ax.get_ylim()))
        ticks = [one for one in MaxNLocator(8, steps=[1, 2, 5]).tick_values(*span) if span[0] <= one <= span[1]]
        ax.set_yticks(mercator(np.array(ticks)), [f"{abs(one):g}°{'NS'[int(one < 0)]}" for one in ticks])
        ax.xaxis.set_major_formatter(
            FuncFormatter(lambda x, _: f"{abs((x + 180) % 360 - 180):g}°{'EW'[int(x % 360 > 180)]}")
        )
