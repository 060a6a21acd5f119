"""GeoJSON (RFC 7946), and JSON lists of records. A feature's number stands in for its line."""

import json
from pathlib import Path
from typing import Any

from dsl.errors import InputError, Place, quote
from irs._io.tables.formats.features import Attributes, features_grid, without_coordinates
from irs._io.tables.grid import Grid, from_columns
from irs._io.tables.request import Request


def json_grid(path: Path, text: str, request: Request) -> Grid:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        message = f"this is not JSON: {error.msg.lower()}"
        raise InputError(message, Place(str(path), error.lineno, error.colno)) from None
    except (RecursionError, ValueError):
        raise InputError("this is not GeoJSON", Place(str(path))) from None
    if isinstance(document, list) and all(isinstance(one, dict) for one in document):
        return Grid(None, from_columns(_attributes(document)), rows_are="record")
    kind = document.get("type") if isinstance(document, dict) else None
    features = [document] if kind == "Feature" else document.get("features") if kind == "FeatureCollection" else None
    if not isinstance(features, list):
        raise InputError("this is not a GeoJSON FeatureCollection", Place(str(path)))
    places = [Place(f"{path}: feature {number}") for number in range(1, len(features) + 1)]
    attributes = _attributes(list(map(_record, features, places)))
    geometries, crs = [feature.get("geometry") for feature in features], _crs(document.get("crs"))
    points = list(map(_point, geometries, places))
    if (crs or request.crs) is None and None not in points:
        axes: Attributes = [(axis, [point[k] for point in points if point]) for k, axis in enumerate(("lon", "lat"))]
        return Grid(None, from_columns(axes + without_coordinates(attributes)), rows_are="feature")
    return features_grid(path, None, list(map(_shape, geometries, places)), attributes, crs or "CRS84", request)


def _attributes(records: list[dict[str, Any]]) -> Attributes:
    names = dict.fromkeys(name for record in records for name in record)
    return [(name, [record.get(name) for record in records]) for name in names]


def _record(feature: Any, place: Place) -> dict[str, Any]:
    if not isinstance(feature, dict) or not isinstance(feature.get("properties") or {}, dict):
        raise InputError("this is not a feature", place)
    record = dict(feature.get("properties") or {})
    if record.get("id") in (None, "") and feature.get("id") is not None:
        record["id"] = feature["id"]
    return record


def _crs(declared: Any) -> str | None:
    """Return the projection that a `crs` member names, as GeoJSON allowed before RFC 7946."""
    properties = declared.get("properties") if isinstance(declared, dict) else None
    if not isinstance(properties, dict):
        return str(declared) if declared else None
    return f"EPSG:{properties['code']}" if "code" in properties else properties.get("name") or properties.get("href")


def _point(geometry: Any, place: Place) -> list[Any] | None:
    """Return a point's longitude and latitude as they are written, or None for another shape."""
    if geometry is None:
        return [None, None]
    if not isinstance(geometry, dict) or geometry.get("type") != "Point":
        return None
    if geometry.get("coordinates") == []:  # RFC 7946 lets that stand for no geometry
        return [None, None]
    if not isinstance(point := geometry.get("coordinates"), list) or len(point) < 2:
        raise InputError("a Point needs the coordinates [longitude, latitude]", place)
    return point[:2]


def _shape(geometry: Any, place: Place) -> Any:
    from shapely.errors import ShapelyError
    from shapely.geometry import shape

    try:
        return None if geometry is None else shape(geometry)
    except (ShapelyError, AttributeError, LookupError, TypeError, ValueError, OverflowError):
        kind = geometry.get("type") if isinstance(geometry, dict) else geometry
        raise InputError(f"its geometry, {quote(kind)}, is not well formed", place) from None
