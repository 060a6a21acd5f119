"""GeoJSON points (RFC 7946). A feature's number stands in for its line."""

import json
from pathlib import Path
from typing import Any

from dsl.errors import InputError, Place, quote
from dsl.files.grid import Grid
from dsl.headers import candidates


def geojson_grid(path: Path, text: str) -> Grid:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"this is not JSON: {error.msg.lower()}", Place(str(path), error.lineno, error.colno)
        ) from None
    except (RecursionError, ValueError):
        raise InputError("this is not GeoJSON", Place(str(path))) from None
    kind = document.get("type") if isinstance(document, dict) else None
    features = [document] if kind == "Feature" else document.get("features") if kind == "FeatureCollection" else None
    if not isinstance(features, list):
        raise InputError("this is not a GeoJSON FeatureCollection", Place(str(path)))
    if "crs" in document and not any(name in str(document["crs"]) for name in ("CRS84", "4326", "None")):
        raise InputError("its crs is not longitude and latitude", Place(str(path)), "export it as WGS 84 (EPSG:4326)")
    records = [_record(path, number, feature) for number, feature in enumerate(features, 1)]
    names = list(dict.fromkeys(name for record, _ in records for name in record))
    claimed = candidates("sites", names)
    names = [
        name for k, name in enumerate(names) if not any(k in claimed.get(axis, ()) for axis in ("x", "y", "lat", "lon"))
    ]
    rows: list[list[Any]] = [["lon", "lat", *names], *([*point, *map(record.get, names)] for record, point in records)]
    return Grid(None, lambda: enumerate(rows), rows_are="feature")


def _record(path: Path, number: int, feature: Any) -> tuple[dict[str, Any], list[Any]]:
    place = Place(f"{path}: feature {number}")
    if not isinstance(feature, dict) or not isinstance(feature.get("properties") or {}, dict):
        raise InputError("this is not a feature", place)
    record = {**({"id": feature["id"]} if "id" in feature else {}), **(feature.get("properties") or {})}
    if (geometry := feature.get("geometry")) is None:
        return record, [None, None]
    kind = geometry.get("type") if isinstance(geometry, dict) else geometry
    if kind != "Point":
        raise InputError(f"its geometry is {quote(kind)}, and only a Point can be a customer", place)
    if not isinstance(point := geometry.get("coordinates"), list) or len(point) < 2:
        raise InputError("a Point needs the coordinates [longitude, latitude]", place)
    return record, point[:2]
