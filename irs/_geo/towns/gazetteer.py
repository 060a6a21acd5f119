"""The places of 5,000 people or more, largest first. `scripts/make_gazetteer.py` writes the table."""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsl.arrays import Floats
from dsl.metric import EARTH_RADIUS, on_sphere

CREDIT = "Towns: GeoNames, CC BY 4.0"
DEGREE = 100_000  # units of the stored coordinates
# A town stands alone, a suburb lies in a much larger town's built-up area, and a district lies in that town's core.
TOWN, SUBURB, DISTRICT = range(3)
_DENSITY, _WIDEST_KM = 3000, 30  # inhabitants of a square km; and the greatest radius of a town
_CELL = 2  # degrees: the points of one cell share a short list of towns
_MOST_PAIRS = 2_000_000  # measured at once

Rows = NDArray[np.intp]


@dataclass(frozen=True)
class Gazetteer:
    names: list[str]
    coordinates: Floats
    points: Floats  # on the unit sphere
    population: NDArray[np.int32]
    country: NDArray[Any]
    rank: NDArray[np.uint8]

    def nearest(self, coordinates: Floats, among: Rows, head_start: Floats | None = None) -> Rows:
        """Return the nearest of the towns `among` to each position. Each counts as nearer by its `head_start` km."""
        towns, points = self.points[among], on_sphere(coordinates)
        lead = np.zeros(len(among)) if head_start is None else head_start / EARTH_RADIUS["km"]
        cell = np.floor(coordinates / _CELL) @ [1000, 1]
        order, found = np.argsort(cell), np.zeros(len(points), np.intp)
        for rows in np.split(order, np.flatnonzero(np.diff(cell[order])) + 1) if len(points) else ():
            centre, own = points[rows[:1]], points[rows]
            behind = _chords(centre, towns)[0] - lead
            listed = np.flatnonzero(behind <= behind.min() + 2 * _chords(centre, own).max() + 1e-7)
            for piece in np.array_split(rows, 1 + len(rows) * len(listed) // _MOST_PAIRS):
                found[piece] = listed[(_chords(points[piece], towns[listed]) - lead[listed]).argmin(axis=1)]
        return among[found]


def built_up_radius(population: Any) -> Floats:
    """Return the radius in km of the disc that a town would fill at a usual density."""
    return np.asarray(np.minimum(np.sqrt(population / _DENSITY / np.pi), _WIDEST_KM))


def _chords(points: Floats, others: Floats) -> Floats:
    return np.asarray(np.sqrt(np.maximum(2 - 2 * points @ others.T, 0)))


@cache
def gazetteer() -> Gazetteer:
    with files("irs._geo.towns").joinpath("gazetteer.npz").open("rb") as file, np.load(file) as table:
        names, coordinates = table["names"].tobytes().decode().split("\n"), table["coordinates"].T / DEGREE
        return Gazetteer(
            names, coordinates, on_sphere(coordinates), table["population"], table["country"], table["rank"]
        )
