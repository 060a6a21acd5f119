"""Choose the colours of facilities. A facility keeps its colour, by its name, in all the plans of a report."""

from collections.abc import Sequence

import numpy as np

from dsl.metric import on_sphere
from irs._report.figures.view import View
from irs._solve.problem.distances import EUCLIDEAN, Distances

PALETTE = (
    "#2b6cb0", "#dd6b20", "#2f9e6e", "#c53a5b", "#7c5cc4", "#c99a06",
    "#1aa3b8", "#8c5a3c", "#d65db1", "#6b8e23", "#50627a", "#f2857a",
)  # fmt: skip
UNSERVED_COLOUR = "#111111"


def colours_of(views: Sequence[View]) -> dict[str, int]:
    """Return each name's place in the palette. A new name takes the colour whose nearest use is farthest away."""
    colours: dict[str, int] = {}
    for view in (one for one in views if one.ids):
        flat = np.nan_to_num(view.layout.coordinates)
        points = on_sphere(flat) if view.on_globe else np.column_stack([flat, np.zeros(len(flat))])
        for name, near in zip(view.names, Distances(EUCLIDEAN).nearest(points, points, 2 * len(PALETTE)), strict=True):
            if name not in colours:
                neighbours = [view.names[k] for k in near.tolist()]
                used = list(dict.fromkeys(colours[other] for other in neighbours if other in colours))
                in_turn = [(len(colours) + k) % len(PALETTE) for k in range(len(PALETTE))]
                free = [colour for colour in in_turn if colour not in used]
                colours[name] = free[0] if free else used[-1]
    return colours
