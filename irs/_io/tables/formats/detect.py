"""Choosing the reader for a file. Its content decides, because extensions are often wrong."""

import re
import zipfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from dsl.errors import InputError, Place
from irs._io.tables.formats.delimited import delimited_grid
from irs._io.tables.formats.geojson import json_grid
from irs._io.tables.formats.gis import gis_grids
from irs._io.tables.formats.parquet import parquet_grid
from irs._io.tables.formats.tsplib import tsplib_grid
from irs._io.tables.formats.workbook import workbook_grids
from irs._io.tables.grid import Grid
from irs._io.tables.request import Request
from irs._io.tables.text import MAX_BYTES, Decoded, read_text, require_file

_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_GIS = (".shp", ".gpkg", ".kml", ".kmz", ".fgb", ".zip")
_EXTENSIONS = (".csv", ".tsv", ".tab", ".txt", ".geojson", ".json", ".tsp", ".vrp", ".parquet", *_WORKBOOKS, *_GIS)
_SIGNATURES = {
    b"\xd0\xcf\x11\xe0": ".xls",
    b"PAR1\x15": ".parquet",
    b"SQLite format 3\0": ".gpkg",
    b"\0\0\x27\x0a": ".shp",
    b"fgb\x03": ".fgb",
    b"PK\x03\x04": ".zip",
}
_FOREIGN = {
    b"%PDF-": "a PDF document",
    b"\x1f\x8b": "a gzip archive",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}
_PARTS = {"xl/workbook.xml": ".xlsx", "xl/workbook.bin": ".xlsb", "content.xml": ".ods", ".kml": ".kmz", ".shp": ".zip"}
_TSPLIB = re.compile(r"(?i)(?:^|[\r\n])\s*(NODE_COORD_SECTION|EDGE_WEIGHT_TYPE\s*:)")
_STATEMENT = re.compile(rb'(?im)^\s*(\w+\s*(=|\{|from\s+")|#)')
_HEAD = 4096


def has_data_extension(path: Path) -> bool:
    return path.suffix.lower() in _EXTENSIONS


def is_data_file(path: Path) -> bool:
    """Tell whether a file is a table, rather than a study in the .irs language."""
    if has_data_extension(path) or path.suffix.lower() == ".irs" or not path.is_file():
        return has_data_extension(path)
    head = _head(path)
    plain = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")  # without any byte order mark, or UTF-16's zeros
    return head.startswith(tuple(_SIGNATURES)) or not _STATEMENT.search(plain)


def grids_of(path: Path, request: Request, on_note: Callable[[str], object] | None) -> list[Grid]:
    """Return a grid for each sheet or layer of a file."""
    request.record(grids=(grids := _grids(path, request, on_note)))
    return grids


def _grids(path: Path, request: Request, on_note: Callable[[str], object] | None) -> list[Grid]:
    require_file(path)
    head = _head(path)
    if foreign := next((what for start, what in _FOREIGN.items() if head.startswith(start)), None):
        raise InputError(f"this is {foreign}, not a table", Place(str(path)), "unpack it, or export the table as .csv")
    kind = next((kind for start, kind in _SIGNATURES.items() if head.startswith(start)), None)
    if kind == ".zip":
        kind = _archive_kind(path)
    if kind in _WORKBOOKS:
        return workbook_grids(path, kind)
    if kind is not None:
        return [parquet_grid(path, request)] if kind == ".parquet" else gis_grids(path, kind, request)
    decoded = read_text(path, request.encoding, request.advise(request.say("encoding", "NAME")))
    if on_note and decoded.remark:
        on_note(decoded.remark)
    return [replace(grid, encoding=decoded.encoding) for grid in _text_grids(path, decoded, request)]


def _head(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(_HEAD)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _archive_kind(path: Path) -> str:
    try:
        with zipfile.ZipFile(path) as archive:
            parts = archive.infolist()
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError) as error:
        raise InputError(f"this cannot be read as a workbook or an archive: {error}", Place(str(path))) from None
    if sum(part.file_size for part in parts) > MAX_BYTES:
        raise InputError(f"this file unpacks to over the limit of {MAX_BYTES >> 30} GiB", Place(str(path)))
    names = [part.filename.lower().replace("\\", "/") for part in parts]
    if kind := next((kind for end, kind in _PARTS.items() if any(name.endswith(end) for name in names)), None):
        return kind
    if path.suffix.lower() in _WORKBOOKS and any(name.startswith("xl/") for name in names):
        return ".xlsx"
    message = "this ZIP archive is no workbook, KMZ or shapefile"
    raise InputError(message, Place(str(path)), "unpack it, and give the table")


def _text_grids(path: Path, decoded: Decoded, request: Request) -> list[Grid]:
    head = next(decoded.blocks())[:_HEAD]
    start, suffix = head.lstrip(), path.suffix.lower()
    if re.match(r'\{\s*"|\[\s*\{', start) or (suffix in (".json", ".geojson") and '"type"' in start):
        return [json_grid(path, decoded.text, request)]
    if re.match(r"<[?!]|<(html|table|kml|meta|head|body|style|div)\b", start, re.IGNORECASE):
        if re.search(r"<(\w+:)?kml\b", start):
            return gis_grids(path, ".kml", request)
        is_html = re.search(r"(?i)<(!doctype html|html|table)\b", start) and "<Workbook" not in start
        what = "an HTML page" if is_html else "XML"
        hint = "open it in a spreadsheet program, and save it as .xlsx or .csv"
        raise InputError(f"this is {what}, which IRS does not read as a table", Place(str(path)), hint)
    if _TSPLIB.search(head):
        return [tsplib_grid(path, decoded.text, request)]
    if suffix in _WORKBOOKS and not re.search(r"[,;\t|]", start):
        raise InputError("this cannot be read as a workbook, nor as delimited text", Place(str(path)))
    return [delimited_grid(decoded, request)]
