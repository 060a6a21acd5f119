"""Parquet and GeoParquet, through Arrow."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from dsl.errors import InputError, Place
from irs._geo.geometry import require
from irs._io.tables.formats.features import Attributes, features_grid
from irs._io.tables.grid import Grid, from_columns
from irs._io.tables.request import Request

_INDEX = re.compile(r"^__index_level_(\d+)__$")  # as pandas saves an index without a name
_BAD_CONTENT = (OSError, LookupError, TypeError, ValueError, OverflowError)
_GEOARROW = {
    kind.lower(): kind for kind in ("Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon")
}


def parquet_grid(path: Path, request: Request) -> Grid:
    try:
        arrow = require("pyarrow", "parquet", "reading Parquet")
        parquet = require("pyarrow.parquet", "parquet", "reading Parquet")
    except InputError as error:
        raise error.at(Place(str(path))) from None
    import shapely

    try:
        with path.open("rb") as file:
            table = parquet.ParquetFile(file).read()
        columns: Attributes = [
            (_INDEX.sub(r"Unnamed: \1", name), _cells(arrow, cells))
            for name, cells in zip(table.column_names, table.columns, strict=True)
        ]
        if (geo := (table.schema.metadata or {}).get(b"geo")) is None:
            return Grid(None, from_columns(columns), rows_are="row")
        described = json.loads(geo)
        primary, geometries = described["primary_column"], described["columns"]
        cells = dict(columns)[primary]
        if kind := _GEOARROW.get(geometries[primary]["encoding"].lower()):
            shapes = [
                shapely.geometry.shape({"type": kind, "coordinates": _nested(cell)}) if cell else None for cell in cells
            ]
            shapes = [None if one is None or np.isnan(one.bounds).all() else one for one in shapes]
        else:
            shapes = shapely.from_wkb(cells)
    except (arrow.ArrowException, shapely.errors.ShapelyError, *_BAD_CONTENT) as error:
        raise InputError(f"this cannot be read as Parquet: {error}", Place(str(path))) from None
    attributes = [(name, cells) for name, cells in columns if name not in geometries and name != "bbox"]
    return features_grid(path, None, shapes, attributes, _crs(geometries[primary].get("crs", "CRS84")), request)


def _cells(arrow: Any, column: Any) -> list[Any]:
    """Return a column's cells as a list. Decimals become text, so that an id keeps its digits."""
    return list((column.cast(arrow.string()) if arrow.types.is_decimal(column.type) else column).to_pylist())


def _nested(cell: Any) -> Any:
    """Convert GeoArrow's coordinates to the nested lists of GeoJSON."""
    if isinstance(cell, dict):
        return cell["x"], cell["y"]
    return list(map(_nested, cell)) if isinstance(cell, list) else cell


def _crs(declared: Any) -> Any:
    name = declared.get("id") if isinstance(declared, dict) else None
    return f"{name.get('authority')}:{name.get('code')}" if isinstance(name, dict) else declared
