"""Cover the map with square cells, whose corners stand in for every position inside. docs/internals/bound.md has why.

On the globe the squares lie in planes that touch it, and are projected onto it from its centre.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dsl.arrays import Flags, Floats, Ints
from dsl.metric import EARTH_RADIUS, on_sphere, straight

_FIRST_SPLITS = 3  # the first cells are the covering square, halved so often
_WIDEST = 0.3  # one plane covers the globe's points if the cosine of each one's angle from their middle is above this
_SAFETY = 1 + 1e-6  # the factor on each radius, for floating-point error
_SQUARE = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])  # the corners of a cell, in the order that `Mesh.cells` has


@dataclass(frozen=True)
class Mesh:
    """Cells that hold an optimal position for any facility, and their corners, which are called *vertices*."""

    metric: str
    unit: str
    frames: Floats  # by plane: its origin and its two axes, as vectors in the plane or in space
    vertices: Floats  # the plane of each, and its two coordinates there, from 0 to 1
    cells: Ints  # the four vertices of each

    @classmethod
    def around(cls, points: Floats, metric: str, unit: str) -> "Mesh":
        """Return a coarse mesh that holds these points, and the shortest ways between them."""
        frames = _frames_on_globe(on_sphere(points)) if metric == "great_circle" else _square_around(points)[None]
        vertices = np.array([[plane, *corner] for plane in range(len(frames)) for corner in _SQUARE], float)
        mesh = cls(metric, unit, frames, vertices, np.arange(len(vertices)).reshape(-1, 4))
        for _ in range(_FIRST_SPLITS if len(frames) == 1 else _FIRST_SPLITS - 1):
            mesh = mesh.split(np.ones(len(mesh.cells), bool))[0]
        return mesh

    @cached_property
    def coordinates(self) -> Floats:
        """Return the position of each vertex."""
        return self._positions(self.vertices)

    @cached_property
    def cell_radii(self) -> Floats:
        """Return the greatest straight distance from each cell's centre to its corners."""
        centres = self._positions(self.vertices[self.cells].mean(axis=1))
        return _SAFETY * straight(self.metric, self.unit, centres[:, None], self.coordinates[self.cells]).max(axis=1)

    @cached_property
    def radii(self) -> Floats:
        """Return the radius of the largest cell of which each vertex is a corner."""
        radii = np.zeros(len(self.vertices))
        np.maximum.at(radii, self.cells, self.cell_radii[:, None])
        return radii

    def split(self, chosen: Flags) -> tuple["Mesh", Ints]:
        """Split the chosen cells in four. Return also, for each vertex, four earlier vertices whose mean it is."""
        halves = np.array([[0, 0], [0, 1], [1, 1]])  # the ends of a side that its start, middle and end lie between
        between = (2 * halves[:, None, :, None] + halves[None, :, None, :]).reshape(9, 4)
        own = np.repeat(np.arange(len(self.vertices))[:, None], 4, axis=1)
        parents = np.vstack([own, self.cells[chosen][:, between].reshape(-1, 4)])
        vertices, first, number = np.unique(
            self.vertices[parents].mean(axis=1), axis=0, return_index=True, return_inverse=True
        )
        grids = number.ravel()[len(own) :].reshape(-1, 9)
        quarters = grids[:, (_SQUARE[:, None] + _SQUARE) @ [3, 1]].reshape(-1, 4)
        cells = np.vstack([number.ravel()[self.cells[~chosen]], quarters])
        return Mesh(self.metric, self.unit, self.frames, vertices, cells), parents[first]

    def _positions(self, vertices: Floats) -> Floats:
        origin, first, second = self.frames[vertices[:, 0].astype(int)].transpose(1, 0, 2)
        points = origin + vertices[:, 1:2] * first + vertices[:, 2:] * second
        if self.metric != "great_circle":
            return np.asarray(points)
        x, y, z = points.T
        return np.degrees(np.column_stack([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]))


def length_below(metric: str, unit: str, a: Floats, a_radius: Floats, b: Floats, b_radius: Floats) -> Floats:
    """Return a length between two vertices whose mean over two cells' corners is at most any distance between them.

    The mean takes each position as a weighted mean of its cell's corners. A given position has the radius zero. Far
    from a vertex the length is nearly the distance, and at the vertex it is negative. The shapes broadcast.
    """
    spread = np.hypot(a_radius, b_radius)
    if metric == "rectilinear":
        return _below(np.abs(a - b), spread[..., None] / 2).sum(axis=-1)
    if metric == "euclidean":
        return _below(straight(metric, unit, a, b), spread)
    diameter = 2 * EARTH_RADIUS[unit]
    chord = _below(diameter * np.sin(straight(metric, unit, a, b) / diameter), spread)
    # An arc is concave in its chord's square only up to a quarter of the way round.
    return np.where(chord > spread, _arc(chord, diameter) - _arc(spread, diameter) + spread, chord)


def _below(length: Floats, spread: Floats) -> Floats:
    """Apply a function that rises and is concave in the length's square, and undoes the spread of the corners."""
    excess = length**2 - spread**2
    return np.where(excess >= spread**2, np.sqrt(np.abs(excess)), excess / np.where(spread > 0, spread, 1))


def _arc(chord: Floats, diameter: float) -> Floats:
    return np.asarray(diameter * np.arcsin(np.clip(chord / diameter, 0, np.sqrt(0.5))))


def _square_around(points: Floats) -> Floats:
    """Return the origin and the axes of a square that holds some points of a plane."""
    low, high = points.min(axis=0), points.max(axis=0)
    side = _SAFETY * (high - low).max()
    return np.array([(low + high - side) / 2, [side, 0], [0, side]])


def _frames_on_globe(points: Floats) -> Floats:
    """Return one square that holds some points of the unit sphere, or if they lie far apart a cube's six faces."""
    total = points.sum(axis=0)
    axes = np.linalg.svd(total[None])[2]  # the first is along the total, one way or the other
    middle = axes[0] if axes[0] @ total > 0 else -axes[0]
    if (points @ middle).min() > _WIDEST:
        frame = _square_around(points @ axes[1:].T / (points @ middle)[:, None]) @ axes[1:]
        frame[0] += middle
        return np.asarray(frame[None])
    turns = [np.roll(np.eye(3), turn, axis=0) for turn in range(3)]
    return np.array([[sign * out - u - v, 2 * u, 2 * v] for out, u, v in turns for sign in (1, -1)])
