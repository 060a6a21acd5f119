"""Turning the features of any GIS format into a grid, with their points first and then their attributes."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from dsl.doubts import Doubt
from dsl.errors import InputError, Place
from dsl.schema.declarations import GLOBE, PLANE
from irs._geo.geometry import ShapeError, areas_apart, in_degrees, points_of, within_degrees
from irs._geo.strays import plausible_degrees
from irs._io.tables.grid import Grid, from_columns
from irs._io.tables.request import Request
from irs._io.vocabulary.headers import candidates

Attributes = list[tuple[str, Sequence[Any]]]


def features_grid(
    path: Path, layer: str | None, shapes: Any, attributes: Attributes, crs: Any, request: Request
) -> Grid:
    """Return a grid from Shapely's `shapes`. The option `crs` wins over the projection that the file declares."""
    crs, axes = request.crs or crs, ("lon", "lat")
    doubt = None
    try:
        if request.areas:
            shapes, polygons = areas_apart(shapes, crs)
            attributes = [("polygon", polygons), *attributes]
        x, y, remark = points_of(shapes)
        if crs is not None:
            x, y, converted = in_degrees(x, y, crs)
            remark = "; ".join(filter(None, (remark, converted)))
    except InputError as error:
        place = f"{path}: feature {error.row + 1}" if isinstance(error, ShapeError) else str(path)
        raise error.at(Place(place)) from None
    if crs is None and (request.order == "x_y" or not within_degrees(x, y)):
        axes = PLANE
    if crs is None and request.order is None and not (request.areas and np.isnan(x).all()):
        taken = f"no projection is declared, so the points are taken as {' and '.join(axes)}"
        if axes != PLANE and plausible_degrees(x, y):
            remark = "; ".join(filter(None, (remark, taken)))
        else:
            agree = request.advise(request.say("order", "_".join(axes)))
            other = request.say("crs", "EPSG:N") if axes == PLANE else request.say("order", "x_y")
            meaning = "to name the projection" if axes == PLANE else "if they are on a plane"
            doubt = Doubt("projection", str(path), taken, f"{agree} if that is right, or {other} {meaning}")
    points: Attributes = [(axis, without_nan(values)) for axis, values in zip(axes, (x, y), strict=True)]
    rows = from_columns(points + without_coordinates(attributes))
    return Grid(layer, rows, rows_are="feature", remark=remark, doubt=doubt)


def without_coordinates(attributes: Attributes) -> Attributes:
    """Leave out the attributes that repeat the coordinates, since the geometry gives the position."""
    claimed = candidates("sites", [name for name, _ in attributes])
    again = {k for axis in PLANE + GLOBE for k in claimed.get(axis, ())}
    return [column for k, column in enumerate(attributes) if k not in again]


def without_nan(values: Any) -> list[Any]:
    """Return values as a list with None for NaN, which some formats use for a missing number."""
    return [None if isinstance(cell, float) and math.isnan(cell) else cell for cell in values.tolist()]
