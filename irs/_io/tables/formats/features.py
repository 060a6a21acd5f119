"""Features of any GIS format as a grid: their points, then their attributes."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from dsl.doubts import Caution, Doubt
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
    """`shapes` are Shapely's. The request's projection stands in for one that the file does not declare."""
    crs, axes = request.crs or crs, ("lon", "lat")
    warning: Caution = ""
    try:
        if request.areas:
            shapes, polygons = areas_apart(shapes, crs)
            attributes = [("polygon", polygons), *attributes]
        x, y, remark = points_of(shapes)
        if crs is not None:
            x, y, converted = in_degrees(x, y, crs)
            remark = "; ".join(filter(None, (remark, converted)))
    except InputError as error:
        raise error.at(
            Place(f"{path}: feature {error.row + 1}" if isinstance(error, ShapeError) else str(path))
        ) from None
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
            warning = Doubt("projection", str(path), taken, f"{agree} if that is right, or {other} {meaning}")
    points: Attributes = [(axis, without_nan(values)) for axis, values in zip(axes, (x, y), strict=True)]
    return Grid(
        layer,
        from_columns(points + without_coordinates(attributes)),
        rows_are="feature",
        remark=remark,
        warning=warning,
    )


def without_coordinates(attributes: Attributes) -> Attributes:
    """The geometry says where a feature is, so attributes that say it again are left out."""
    claimed = candidates("sites", [name for name, _ in attributes])
    again = {k for axis in PLANE + GLOBE for k in claimed.get(axis, ())}
    return [column for k, column in enumerate(attributes) if k not in again]


def without_nan(values: Any) -> list[Any]:
    """Where a format has no other way to say that a number is missing."""
    return [None if isinstance(cell, float) and math.isnan(cell) else cell for cell in values.tolist()]
