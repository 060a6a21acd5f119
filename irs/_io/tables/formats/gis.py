"""Shapefiles, GeoPackages, KML and FlatGeobuf, through GDAL."""

import re
import shutil
import tempfile
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import numpy as np

from dsl.doubts import Doubt
from dsl.errors import InputError, Place
from irs._geo.geometry import require
from irs._io.tables.formats.features import Attributes, features_grid, without_nan
from irs._io.tables.grid import Grid, from_columns
from irs._io.tables.request import Request
from irs._io.tables.text import detect_encoding

_NAMES = {".shp": "a shapefile", ".gpkg": "a GeoPackage", ".kml": "KML", ".fgb": "FlatGeobuf"}
_NAMES |= {".zip": _NAMES[".shp"], ".kmz": _NAMES[".kml"]}
_KML_STYLE = ("timestamp", "begin", "end", "altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon")

_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_UNDEFINED = re.compile(r"(?i)undefined.(geographic|cartesian)?.?srs")  # as a GeoPackage says that it has none
# A field of fixed width may end in the first bytes of a character of UTF-8.
_CUT_SHORT = re.compile(r"(?:[\xc2-\xf4]|[\xe0-\xf4][\x80-\xbf])$")
_HEAD, _REFERRING = 4096, re.compile(rb"(?i)<(OGR|GDAL)|WFS_Capabilities|gdal_streamed_alg")
_LANGUAGE_BYTE, _NO_LANGUAGE = 29, (b"\0", b"\x57")  # of a .dbf file; the second means "whatever this computer uses"


class Layer(NamedTuple):
    name: str
    wkb: Any
    attributes: Attributes
    crs: Any
    key: str | None = None  # the name of a primary key that is among the attributes
    remark: str = ""
    doubt: Doubt | None = None
    encoding: str | None = None  # if it had to be detected


def gis_grids(path: Path, kind: str, request: Request) -> list[Grid]:
    """Return a grid for each layer. The layers of KML are only folders, so they make one grid together."""
    try:
        pyogrio = require("pyogrio", "gis", f"reading {_NAMES[kind]}")
    except InputError as error:
        raise error.at(Place(str(path))) from None
    import shapely

    try:
        with _readable_files(path, kind) as readable, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            layers = [
                _layer(pyogrio, file, name, request, title or name, path)
                for title, file in readable.items()
                for name, _ in pyogrio.list_layers(_checked_format(file))
            ]
        if kind in (".kml", ".kmz"):
            layers = [_folders_joined(layers)]
        shapes = [None if one.wkb is None else shapely.from_wkb(one.wkb) for one in layers]
    except (RuntimeError, OSError, ValueError, zipfile.BadZipFile, shapely.errors.ShapelyError) as error:
        hint = "its .shx and .dbf files must lie beside it" if kind == ".shp" else ""
        message = f"this cannot be read as {_NAMES[kind]}: {str(error).splitlines()[0]}"
        raise InputError(message, Place(str(path)), hint) from None
    grids = []
    for layer, geometry in zip(layers, shapes, strict=True):
        title = layer.name if len(layers) > 1 else None
        try:
            if geometry is None:
                grid = Grid(title, from_columns(layer.attributes), rows_are="row")
            else:
                grid = features_grid(path, title, geometry, layer.attributes, layer.crs, request)
        except InputError:  # a layer of roads must not hide the layer of customers beside it
            if len(layers) == 1 or request.sheet == title or shapely.get_dimensions(geometry).max(initial=0) != 1:
                raise
            continue
        remark, doubt = "; ".join(filter(None, (layer.remark, grid.remark))), grid.doubt or layer.doubt
        grids.append(replace(grid, remark=remark, doubt=doubt, key=layer.key, encoding=layer.encoding))
    return grids


@contextmanager
def _readable_files(path: Path, kind: str) -> Iterator[dict[str, Path]]:
    """Yield the files to read by their titles, copied if GDAL would not take their names, as with a wrong extension."""
    beside = {one: found for one in _SHAPEFILE_PARTS[1:] if kind == ".shp" and (found := _beside(path, one))}
    if kind == ".shp" and ".dbf" not in beside:
        raise OSError("it has no .dbf file, which holds the names and the demand")
    if path.suffix.lower() == kind != ".zip" and "!" not in str(path.resolve()):
        yield {"": path.resolve()}
        return
    with tempfile.TemporaryDirectory() as folder:
        if kind == ".zip":
            yield _unpacked(path, Path(folder))
            return
        for extension, part in beside.items():
            shutil.copyfile(part, Path(folder, f"layer{extension}"))
        yield {"": Path(shutil.copyfile(path, Path(folder, f"layer{kind}")))}


def _checked_format(file: Path) -> Path:
    """Refuse a file that is not what its extension says, as some of GDAL's formats would read other files."""
    with file.open("rb") as opened:
        head = opened.read(_HEAD)
    if _REFERRING.search(head) if file.suffix.lower() == ".kml" else b"\0" not in head[:16]:
        raise ValueError("its content is of another format")
    return file


def _beside(path: Path, extension: str) -> Path | None:
    return next((one for one in map(path.with_suffix, (extension, extension.upper())) if one.exists()), None)


def _unpacked(path: Path, folder: Path) -> dict[str, Path]:
    """Unpack an archive's shapefiles, and return them by title. Namesakes have their folder in their title."""
    numbers: dict[PurePosixPath, int] = {}
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            part = PurePosixPath(name.replace("\\", "/"))
            if part.suffix.lower() in _SHAPEFILE_PARTS and part.name[0] != ".":
                number = numbers.setdefault(part.with_suffix(""), len(numbers))
                (folder / f"{number}{part.suffix.lower()}").write_bytes(archive.read(name))
    files = {stem: file for stem, number in numbers.items() if (file := folder / f"{number}.shp").exists()}
    names = Counter(stem.name for stem in files)
    return {stem.name if names[stem.name] == 1 else str(stem): file for stem, file in files.items()}


def _layer(pyogrio: Any, file: Path, name: str, request: Request, title: str, path: Path) -> Layer:
    infer = request.encoding is None and file.suffix.lower() == ".shp" and not _declares_encoding(file)
    encoding = "ISO-8859-1" if infer else request.encoding  # which keeps each byte as it is
    meta, fids, wkb, fields = pyogrio.raw.read(
        file, layer=name, encoding=encoding, datetime_as_string=True, return_fids=True
    )
    attributes: Attributes = [(str(key), without_nan(cells)) for key, cells in zip(meta["fields"], fields, strict=True)]
    for k, kind in enumerate(meta["dtypes"]):
        if kind == "int64" and fields[k].dtype.kind == "f" and np.nanmax(np.abs(fields[k]), initial=0) >= 2**53:
            attributes[k] = (
                attributes[k][0],
                _exact_integers(pyogrio, file, name, meta["fields"][k], fids, ~np.isnan(fields[k])),
            )
    layer = Layer(title, wkb, attributes, meta["crs"])
    if file.suffix.lower() == ".gpkg":
        key = pyogrio.read_info(file, layer=name)["fid_column"]
        if key.lower() not in ("", "fid", "ogc_fid") or fids.tolist() != list(range(1, len(fids) + 1)):
            layer = layer._replace(attributes=[*attributes, (key or "fid", fids.tolist())], key=key or "fid")
        if wkb is not None and (layer.crs is None or _UNDEFINED.search(str(layer.crs))):
            layer = layer._replace(crs=None)
            if request.crs is None and request.order is None:
                degrees, plane = request.say("crs", "EPSG:4326"), request.say("order", "x_y")
                remedy = f"{request.advise(degrees)} if it is in degrees, or {plane} if it is a plane"
                finding = "its reference system is undefined, and its points are taken as degrees"
                layer = layer._replace(doubt=Doubt("projection", str(path), finding, remedy))
    return _decoded(layer, path, request) if infer else layer


def _exact_integers(pyogrio: Any, file: Path, layer: str, field: str, fids: Any, filled: Any) -> list[Any]:
    """Read a field of large whole numbers again without its blanks, as pyogrio rounds them to floats beside blanks."""
    numbers = iter(pyogrio.raw.read(file, layer=layer, columns=[field], fids=fids[filled])[3][0].tolist())
    return [next(numbers) if one else None for one in filled]


def _declares_encoding(shapefile: Path) -> bool:
    with (_beside(shapefile, ".dbf") or shapefile).open("rb") as file:
        return bool(_beside(shapefile, ".cpg")) or file.read(_LANGUAGE_BYTE + 1)[-1:] not in _NO_LANGUAGE


def _decoded(layer: Layer, path: Path, request: Request) -> Layer:
    """Return a layer that was read byte for byte, with its texts in the encoding that is detected."""
    texts = [cell for name, cells in layer.attributes for cell in (name, *cells) if isinstance(cell, str)]
    whole = (_CUT_SHORT.sub("", text) for text in texts)
    data = "\n".join(dict.fromkeys(whole)).encode("latin-1", "replace")
    encoding, remark = detect_encoding(path, [data], request.advise(request.say("encoding", "NAME")))

    def read(cell: Any) -> Any:
        return cell.encode("latin-1", "replace").decode(encoding, "ignore") if isinstance(cell, str) else cell

    attributes: Attributes = [(read(name), list(map(read, cells))) for name, cells in layer.attributes]
    return layer._replace(attributes=attributes, remark=remark, encoding=encoding)


def _folders_joined(layers: list[Layer]) -> Layer:
    layers = [layer for layer in layers if layer.wkb is not None and len(layer.wkb)]
    attributes: Attributes = []
    for key in dict.fromkeys(key for one in layers for key, _ in one.attributes if key not in _KML_STYLE):
        cells = [cell for one in layers for cell in dict(one.attributes).get(key, [None] * len(one.wkb))]
        if any(cell not in (None, "") for cell in cells):  # a Placemark's own id is only the editor's handle
            attributes.append(("placemark" if key == "id" and len(attributes) == 0 else key, cells))
    if len(layers) > 1:
        attributes.append(("folder", [one.name for one in layers for _ in one.wkb]))
    return Layer("", [shape for one in layers for shape in one.wkb], attributes, "CRS84")
