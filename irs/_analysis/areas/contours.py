"""Trace the contours of a function of position, on a grid that is refined only near them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import contourpy
import numpy as np
import shapely

from dsl.arrays import Flags, Floats
from irs._geo.outlines.outlines import polygons_in, wrapped

Function = Callable[[Floats], Floats]

_CELLS = 32  # of the first grid, across the study
_GROWTH = 0.25  # near the centre, a cell of the first grid is this share of its distance from there
_FARTHEST = 100  # on a plane, the grid reaches so many times the study's extent
_HALVINGS, _BISECTIONS = 3, 4
_SPREAD = 0.3  # inside a cell, the function may pass its corners' values by this share of their range
_CLEARANCE = 0.02  # of a cell's side: how far a corner of a polygon stays inside the interpolated contour


@dataclass(frozen=True)
class Grid:
    """The values of a function at the nodes of a grid. On the globe its axes are latitude and longitude."""

    axes: tuple[Floats, Floats]
    values: Floats
    is_measured: Flags  # elsewhere, a value is interpolated
    on_globe: bool

    @property
    def nodes(self) -> Floats:
        return nodes_of(self.axes)

    def refined(self, function: Function, levels: Floats) -> "Grid":
        """Halve the cells several times, and measure the new nodes only in the cells that a contour may cross."""
        (first, second), values, is_measured = self.axes, self.values, self.is_measured
        for _ in range(_HALVINGS):
            is_wanted = np.zeros((2 * len(first) - 1, 2 * len(second) - 1), bool)
            row, column = np.nonzero(_may_be_crossed(values, levels))
            for down, across in np.ndindex(3, 3):
                is_wanted[2 * row + down, 2 * column + across] = True
            is_wanted[::2, ::2] &= ~is_measured
            first, second, values = _halved(first), _halved(second), _halved(_halved(values).T).T
            row, column = np.nonzero(is_wanted)
            values[row, column] = function(np.column_stack([first[row], second[column]]))
            is_wanted[::2, ::2] |= is_measured
            is_measured = is_wanted
        return Grid((first, second), values, is_measured, self.on_globe)

    def has_no_edge(self, level: float) -> bool:
        """Tell whether the area within a level is the whole globe, or on a plane reaches the end of the grid."""
        is_inside = self.values <= level
        return bool(is_inside.all() if self.on_globe else is_inside[[0, -1]].any() or is_inside[:, [0, -1]].any())

    def within(self, function: Function, level: float) -> Any:
        """Return the area in which the function is at most a level, in x and y or in longitude and latitude."""
        # A contour at 0.75 has each corner a quarter of the way from a node that is inside to one that is not.
        generator = contourpy.contour_generator(z=(self.values <= level).T.astype(float), fill_type="OuterOffset")
        rings = [np.split(points, ends[1:-1]) for points, ends in zip(*generator.filled(0.75, 2), strict=True)]
        polygons = np.array([shapely.Polygon(shell, holes) for shell, *holes in rings], object)
        polygons = shapely.transform(polygons, lambda corners: self._located(function, level, corners))
        polygons = polygons_in(shapely.make_valid(polygons))
        return shapely.union_all(wrapped(polygons) if self.on_globe else polygons)

    def _located(self, function: Function, level: float, corners: Floats) -> Floats:
        """Move each corner along its side of a cell, as far outwards as the function is seen to stay within a level."""
        corners, repeats = np.unique(corners, axis=0, return_inverse=True)  # a ring must end just where it begins
        inner = np.rint(corners).astype(np.intp)
        outer = inner + np.sign(np.rint(4 * (corners - inner))).astype(np.intp)
        start, end = (np.column_stack([self.axes[0][one[:, 0]], self.axes[1][one[:, 1]]]) for one in (inner, outer))
        low, high = self.values[*inner.T], self.values[*outer.T]
        way = ((level - low) / np.where(high > low, high - low, np.inf) - _CLEARANCE).clip(0)
        is_step = np.isinf(high) | (function(start + way[:, None] * (end - start)) > level)
        way[is_step] = 0
        for half in 0.5 ** np.arange(1, 1 + _BISECTIONS) if is_step.any() else ():
            probes = start[is_step] + (way[is_step, None] + half) * (end - start)[is_step]
            way[is_step] += half * (function(probes) <= level)
        located = (start + way[:, None] * (end - start))[repeats.ravel()]
        return np.asarray(located[:, ::-1] if self.on_globe else located)


def first_axes(
    centre: Floats, points: Floats, on_globe: bool, is_inside: Callable[[Floats], Flags]
) -> tuple[Floats, Floats]:
    """Lay a grid over all of the globe, or far over a plane. It is even among the points, and finer at the centre.

    `is_inside` tells which positions are in the smallest area that the grid must resolve.
    """
    offsets, stretch = np.vstack([points - centre, [0, 0]]), np.ones(2)
    if on_globe:
        offsets[:, 1] = (offsets[:, 1] + 180) % 360 - 180
        stretch[1] = 1 / max(np.cos(np.radians(centre[0])), 0.1)
    extent = float((np.ptp(offsets, axis=0) / stretch).max()) or 1.0
    ends = np.array([[-90 - centre[0], -180], [90 - centre[0], 180]] if on_globe else [[-1, -1], [1, 1]], float)
    ends *= 1 if on_globe else _FARTHEST * extent
    radii, angles = extent / _CELLS * 0.5 ** np.arange(12), np.linspace(0, 2 * np.pi, 16, endpoint=False)
    probes = (radii[:, None, None] * np.column_stack([np.cos(angles), np.sin(angles)]) * stretch).clip(*ends)
    reached = radii[is_inside(centre + probes.reshape(-1, 2)).reshape(probes.shape[:2]).any(axis=1)]
    least = reached.max() / 2 if len(reached) else radii[3]
    axes = []
    for k in range(2):
        steps = least * stretch[k], extent / _CELLS * stretch[k]
        before, after = (
            _ticks(-offsets[:, k].min(), -ends[0, k], *steps),
            _ticks(offsets[:, k].max(), ends[1, k], *steps),
        )
        axes.append(centre[k] + np.append(-before[:0:-1], after))
    return axes[0], axes[1]


def nodes_of(axes: tuple[Floats, Floats]) -> Floats:
    """Return rows x columns x 2: the position of each node of a grid."""
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=2)


def _ticks(last_point: float, end: float, least_step: float, usual_step: float) -> Floats:
    """Return ticks from 0 to the end. Their steps grow to the usual one, and grow again beyond the last point."""
    ticks = [0.0]
    while (at := ticks[-1]) < end:
        step = max(min(_GROWTH * at, usual_step), least_step, at - last_point)
        ticks.append(min(at + step, end))
    return np.array(ticks)


def _halved(values: Floats) -> Floats:
    """Put the mean of each two rows between them."""
    finer = np.repeat(values, 2, axis=0)[:-1]
    finer[1::2] = (values[:-1] + values[1:]) / 2
    return finer


def _may_be_crossed(values: Floats, levels: Floats) -> Flags:
    """Tell which cells have a level between the values of their corners, or near them."""
    corners = np.array([values[:-1, :-1], values[1:, :-1], values[:-1, 1:], values[1:, 1:]])
    low, high = corners.min(axis=0), corners.max(axis=0)
    finite_high = np.where(np.isinf(corners), -np.inf, corners).max(axis=0)
    spread = _SPREAD * (finite_high - low).clip(0)
    levels = np.sort(levels)
    return np.asarray(np.searchsorted(levels, low - spread) < np.searchsorted(levels, high + spread, "right"))
