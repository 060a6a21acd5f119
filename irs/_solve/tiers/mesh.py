"""Cover the map with triangles, whose corners stand in for every position inside. docs/internals/bound.md has why.

A position is a weighted mean of its triangle's corners. Each function here gives the corners lengths whose mean, with
the same weights, is at most the position's true distance. On the globe the triangles lie in planes that touch it, and
are projected onto it from its centre.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from dsl.arrays import Flags, Floats, Ints
from dsl.metric import EARTH_RADIUS, on_sphere, straight

_GRID = 5  # a first mesh has so many vertices along each side, apart from its seeds
_WIDEST = 0.3  # one plane covers the globe's points if the cosine of each one's angle from their middle is above this
_SAFETY = 1e-6  # the share of a length or of a radius that is allowed for floating-point error
_PAIRS_AT_ONCE = 200_000  # of a triangle and a point


@dataclass(frozen=True)
class Mesh:
    """Triangles that hold an optimal position for any facility. Their corners are called *vertices*."""

    metric: str
    unit: str
    frames: Floats  # by plane: the origin and the two sides of its square, as vectors in the plane or in space
    vertices: Floats  # the plane of each, and its two coordinates in that square, from 0 to 1
    _lengths: dict[bytes, tuple[Floats, Floats]] = field(default_factory=dict, init=False, compare=False)  # by points

    @classmethod
    def around(cls, points: Floats, seeds: Floats, metric: str, unit: str) -> "Mesh":
        """Return a coarse mesh that holds the points. A vertex stands on each seed, which must be one of them."""
        on_globe = metric == "great_circle"
        frames = _frames_on_globe(on_sphere(points)) if on_globe else _square_around(points)[None]
        vertices = np.indices((len(frames), _GRID, _GRID)).reshape(3, -1).T / [1, _GRID - 1, _GRID - 1]
        if len(frames) == 1:
            origin, sides = frames[0, 0], frames[0, 1:]
            if on_globe:
                normal = np.cross(*sides)
                seeds = on_sphere(seeds) * (origin @ normal / (on_sphere(seeds) @ normal))[:, None]
            inside = ((seeds - origin) @ sides.T / (sides**2).sum(axis=1)).clip(0, 1)
            vertices = np.vstack([vertices, np.column_stack([np.zeros(len(seeds)), inside])])
        return cls(metric, unit, frames, np.unique(vertices, axis=0))

    @cached_property
    def coordinates(self) -> Floats:
        """Return the position of each vertex."""
        return self._positions(self.vertices)

    @cached_property
    def triangles(self) -> Ints:
        """Return the three vertices of each triangle."""
        from scipy.spatial import Delaunay

        planes = [np.flatnonzero(self.vertices[:, 0] == plane) for plane in range(len(self.frames))]
        return np.vstack([own[Delaunay(self.vertices[own, 1:]).simplices] for own in planes])

    @cached_property
    def radii(self) -> Floats:
        """Return, for each vertex, a straight radius such that each of its triangles fits in a circle so large."""
        corners = self.coordinates[self.triangles]
        centres = self._positions(self.vertices[self.triangles].mean(axis=1))
        radii = np.zeros(len(self.vertices))
        np.maximum.at(radii, self.triangles, self._straight(centres[:, None], corners).max(axis=1, keepdims=True))
        return (1 + _SAFETY) * radii

    def refined(self, chosen: Flags) -> tuple["Mesh", Ints]:
        """Halve the long edges at the chosen vertices. Return also, for each vertex, the two whose midpoint it is."""
        edges = self.triangles[:, [[0, 1], [1, 2], [2, 0], [1, 0], [2, 1], [0, 2]]].reshape(-1, 2)
        length, longest = self._straight(*self.coordinates[edges.T]), np.zeros(len(chosen))
        np.maximum.at(longest, edges[:, 0], length)
        halved = edges[chosen[edges[:, 0]] & (2 * length > longest[edges[:, 0]])]
        parents = np.vstack([np.repeat(np.arange(len(chosen))[:, None], 2, axis=1), halved])
        vertices, first = np.unique(self.vertices[parents].mean(axis=1), axis=0, return_index=True)
        return replace(self, vertices=vertices), parents[first]

    def lengths_to(self, points: Floats) -> tuple[Floats, Floats]:
        """Return two arrays of vertices x points: the length to count, and one that is at most any true distance.

        On each triangle the distance is replaced by a plane below it, and a vertex takes the lowest of its planes.
        """
        if (key := points.tobytes()) in self._lengths:
            return self._lengths[key]
        counted = np.ascontiguousarray(self._straight(self.coordinates[:, None], points))
        least = counted.copy()
        for part in np.array_split(self.triangles, 1 + len(self.triangles) * len(points) // _PAIRS_AT_ONCE):
            heights = (1 - _SAFETY) * self._planes_below(self.coordinates[part], points)
            np.minimum.at(counted, part, heights)
            np.minimum.at(least, part, heights.min(axis=1, keepdims=True))
        return self._lengths.setdefault(key, (counted, least.clip(0)))

    def _planes_below(self, corners: Floats, points: Floats) -> Floats:
        """Return triangles x corners x points: the heights of a plane that lies below the distance to the point."""
        if self.metric == "great_circle":
            ways = np.einsum("tcx,pax->tcpa", on_sphere(corners.reshape(-1, 2)).reshape(-1, 3, 3), _east_north(points))
        else:
            ways = corners[:, :, None] - points
        if self.metric == "rectilinear":
            slope = (ways >= 0).all(axis=1) * 1.0 - (ways <= 0).all(axis=1)
            return np.asarray((ways * slope[:, None]).sum(axis=-1))
        lengths = np.hypot(ways[..., :1], ways[..., 1:])
        # A corner at the point itself has no direction.
        directions = ways / np.maximum(lengths, _SAFETY * lengths.max(axis=1, keepdims=True))
        slope = directions.sum(axis=1, keepdims=True)
        heights = (ways * slope).sum(axis=-1) / np.maximum(np.hypot(slope[..., 0], slope[..., 1]), 1)
        # Zero is a plane too, and the better one for a point deep inside the triangle.
        heights *= (lengths[..., 0] - heights).max(axis=1, keepdims=True) <= lengths[..., 0].max(axis=1, keepdims=True)
        if self.metric == "euclidean":
            return np.asarray(heights)
        sine = heights.min(axis=1, keepdims=True).clip(1e-9, 1)  # the heights are sines, and an arc is longer
        return np.asarray(EARTH_RADIUS[self.unit] * np.arcsin(sine) / sine * heights)

    def _straight(self, a: Floats, b: Floats) -> Floats:
        return straight(self.metric, self.unit, a, b)

    def _positions(self, vertices: Floats) -> Floats:
        origin, first, second = self.frames[np.rint(vertices[:, 0]).astype(int)].transpose(1, 0, 2)
        points = origin + vertices[:, 1:2] * first + vertices[:, 2:] * second
        if self.metric != "great_circle":
            return np.asarray(points)
        x, y, z = points.T
        return np.asarray(np.degrees(np.column_stack([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)])))


def lengths_between(a: Mesh, b: Mesh) -> tuple[Floats, Floats]:
    """Return two arrays of a's vertices x b's: the length to count, and one that is at most any true distance.

    The mean square of the corners' distances exceeds the true square by at most the squares of the two radii.
    """
    length = straight(a.metric, a.unit, a.coordinates[:, None], b.coordinates)
    spread, least = np.hypot(a.radii[:, None], b.radii), (length - 2 * (a.radii[:, None] + b.radii)).clip(0)
    if a.metric == "rectilinear":
        return _less_spread(np.abs(a.coordinates[:, None] - b.coordinates), spread[..., None]).sum(axis=-1), least
    if a.metric == "euclidean":
        return _less_spread(length, spread), least
    diameter = 2 * EARTH_RADIUS[a.unit]
    chord = _less_spread(diameter * np.sin(length / diameter), spread)
    # An arc is concave in its chord's square only up to a quarter of the way round.
    arc, first_arc = (diameter * np.arcsin(np.clip(one / diameter, 0, np.sqrt(0.5))) for one in (chord, spread))
    return np.where(chord > spread, arc - first_arc + spread, chord), least


def _less_spread(length: Floats, spread: Floats) -> Floats:
    """Return the root of length² - spread², made a concave function of length² by a straight piece near zero."""
    excess = length**2 - spread**2
    return np.where(excess >= spread**2, np.sqrt(np.abs(excess)), excess / np.where(spread > 0, spread, 1))


def _east_north(points: Floats) -> Floats:
    """Return, for each point of the globe, the two unit vectors that point east and north from it."""
    lon = np.radians(points[:, 1])
    east = np.column_stack([-np.sin(lon), np.cos(lon), np.zeros(len(lon))])
    return np.stack([east, np.cross(on_sphere(points), east)], axis=1)


def _square_around(points: Floats) -> Floats:
    """Return the origin and the sides of a square that holds some points of a plane."""
    low, high = points.min(axis=0), points.max(axis=0)
    side = (high - low).max() + _SAFETY * (max(np.abs(points).max(), (high - low).max()) or 1)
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
