"""Converting the shapes and projections of GIS data to points in latitude and longitude."""

import re
from importlib import import_module
from typing import Any

import numpy as np

from dsl.arrays import Floats
from dsl.errors import InputError, quote

# Geographic systems within a few metres of WGS 84, which need no conversion.
_AS_WGS84 = re.compile(
    r"(?i).*(?:CRS:?8[34]|EPSG\W+(?:[\d.]+\W+)?(?:4326|4979|4258|4269|4283|4167|4490|4612|4617|4674|6668|7844))"
)


class ShapeError(InputError):
    def __init__(self, row: int, message: str, hint: str = "") -> None:
        super().__init__(message, hint=hint)
        self.row, self.args = row, (row, message, hint)


def require(module: str, extra: str, what: str) -> Any:
    """Import an optional library, or raise an error that names the extra to install."""
    try:
        return import_module(module)
    except ImportError:
        message = f"{what} needs the {extra} extra"
        raise InputError(message, hint=f'install it with: pip install "irs-weber[{extra}]"') from None


def points_of(shapes: Any) -> tuple[Floats, Floats, str]:
    """Return the x and y of each Shapely shape, or NaN without one, and a remark if any shape is an area."""
    import shapely

    shapes = np.array(shapes, dtype=object)
    shapes[shapely.is_empty(shapes)] = None
    coordinates, owner = shapely.get_coordinates(shapes, return_index=True)
    if not (finite := np.isfinite(coordinates).all(axis=1)).all():
        raise ShapeError(int(owner[finite.argmin()]), "its geometry has a coordinate that is not a finite number")
    area = shapely.get_dimensions(shapes) == 2
    wrong = ~area & (shapely.get_num_coordinates(shapes) > 1)
    if wrong.any():
        shape = shapes[row := int(wrong.argmax())]
        hint = "make each a feature of its own" if shape.geom_type == "MultiPoint" else "convert it to a point"
        message = f"its geometry is a {shape.geom_type} of {shapely.get_num_coordinates(shape)} points, not one place"
        raise ShapeError(row, message, hint)
    several = shapely.get_type_id(shapes) > 0
    shapes[several] = shapely.point_on_surface(shapes[several])
    remark = f"a point inside each of the {area.sum():,} polygons stands for it" if area.any() else ""
    return shapely.get_x(shapes), shapely.get_y(shapes), remark


def areas_apart(shapes: Any, crs: Any) -> tuple[Any, list[str | None]]:
    """Return the shapes with None in place of each area, and the areas as WKT, in degrees if `crs` is given."""
    import shapely

    shapes = np.array(shapes, dtype=object)
    area = shapely.get_dimensions(shapes) == 2
    areas = np.where(area, shapes, None)
    if crs is not None:
        areas = shapely.transform(
            areas, lambda points: np.column_stack(in_degrees(points[:, 0], points[:, 1], crs)[:2])
        )
    return np.where(area, None, shapes), shapely.to_wkt(areas, rounding_precision=-1).tolist()


def in_degrees(x: Floats, y: Floats, crs: Any) -> tuple[Floats, Floats, str]:
    """Convert x and y in the system `crs` to longitude and latitude. Also return a remark if they changed."""
    if _AS_WGS84.fullmatch(str(crs)):
        return x, y, ""
    pyproj = require("pyproj", "gis", f"converting from the projection {quote(crs)}")
    try:
        system = pyproj.CRS.from_user_input(crs)
        lon, lat = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True).transform(x.tolist(), y.tolist())
    except pyproj.exceptions.ProjError:
        hint = "export the data as WGS 84 (EPSG:4326)"
        message = f"the projection {quote(crs)} cannot be converted to latitude and longitude"
        raise InputError(message, hint=hint) from None
    if (lost := np.isinf(lon) & np.isfinite(x)).any():
        raise ShapeError(int(lost.argmax()), f"this point is outside the projection {quote(system.name)}")
    lon, lat = (np.where(np.isnan(x), np.nan, axis) for axis in (lon, lat))
    return lon, lat, "" if system.equals("EPSG:4326", ignore_axis_order=True) else f"converted from {system.name}"


def northing_first(x: Floats, y: Floats, crs: Any) -> tuple[bool, str]:
    """Tell whether x is the northing and y the easting. Also return a finding if that is in doubt.

    Surveyors in some systems, such as EPSG:2180, call the northing x. GIS programs never do.
    """
    if _AS_WGS84.fullmatch(str(crs)) or len(x) != len(y) or not len(x):
        return False, ""
    pyproj = require("pyproj", "gis", f"converting from the projection {quote(crs)}")
    try:
        system = pyproj.CRS.from_user_input(crs)
        to_degrees = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        return False, ""
    if not system.is_projected or system.axis_info[0].direction != "north":
        return False, ""
    west, south, east, north = system.area_of_use.bounds if system.area_of_use else (-180, -90, 180, 90)
    inside = []
    for way in ((x, y), (y, x)):
        lon, lat = map(np.array, to_degrees.transform(*(axis.tolist() for axis in way)))
        inside.append(((west <= lon) & (lon <= east) & (south <= lat) & (lat <= north)).mean())
    swap = bool(inside[1] > inside[0])
    if not swap and (not inside[1] or system.axis_info[0].abbrev.lower() == "y"):
        return False, ""
    why = "which puts more of the points in its area" if inside[0] != inside[1] else "as GIS programs write it"
    return swap, f"{system.name} has the northing first; x is taken as the {'northing' if swap else 'easting'}, {why}"


def within_degrees(lon: Floats, lat: Floats) -> bool:
    return not ((np.abs(lat) > 90) | (lon < -180) | (lon > 360)).any()
