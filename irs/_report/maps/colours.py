"""The colours of facilities. One keeps its colour, by its name, in all the plans of a report."""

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
    """Each name's place in the palette. A new one takes the colour whose nearest use in its plan is farthest away."""
    colours: dict[str, int] = {}
    for view in (one for one in views if one.ids):
        flat = np.nan_to_num(view.layout.coordinates)
        points = on_sphere(flat) if view.on_globe else np.column_stack([flat, np.zeros(len(flat))])
        for name, near in zip(view.names, Distances(EUCLIDEAN).nearest(points, points, 2 * len(PALETTE)), strict=True):
            if name not in colours:
                used = list(dict.fromkeys(colours[one] for k in near.tolist() if (one := view.names[k]) in colours))
                free = [one for k in range(len(PALETTE)) if (one := (k + len(colours)) % len(PALETTE)) not in used]
                colours[name] = free[0] if free else used[-1]
    return colours
