"""Coordinates as people have them: degrees and minutes, hemisphere letters, both in one cell, and WKT."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dsl.doubts import Doubt
from dsl.errors import InputError, quote
from dsl.schema.declarations import GLOBE, PLANE
from irs._geo.geometry import ShapeError, in_degrees, points_of, within_degrees
from irs._geo.strays import plausible_degrees
from irs._io.tables.grid import Fault, Spill, refusal, text_of
from irs._io.tables.numbers import Locate, is_dash, looks_numeric
from irs._io.tables.request import Request
from irs._io.vocabulary.headers import fold, words

# Typographic marks for degrees, minutes, seconds and minus, and the plain ones that stand for them
_MARKS = str.maketrans("º˚\u2032\u2019\u2018\u00b4`\u2033\u201d\u201c\u2212\u2013", "°°" + "'" * 5 + '"' * 3 + "--")
_NUMBER = r"[0-9]{1,3}(?:[.,][0-9]+)?"
_ANGLE = re.compile(
    rf"""(?P<before>[NSEWnsew])?\s*(?P<sign>[-+])?\s*(?P<degrees>{_NUMBER})
    (?:(?:\s*(?:[°:d]|deg)\s*|\s+)(?P<minutes>{_NUMBER})
        (?:(?:\s*[':]\s*|\s+)(?P<seconds>{_NUMBER})\s*(?:"|'')? | \s*m\s*(?P<lettered>{_NUMBER})s? | \s*['m])?
     | \s*(?:°|deg))?
    \s*(?P<after>[NSEWnsew])?""",
    re.VERBOSE,
)
_DECIMAL = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_PLAIN_PAIR = re.compile(rf"({_DECIMAL})(?:\s*[,;/|]\s*|\s+)({_DECIMAL})")
_WKT = re.compile(
    r"(?i)\s*(?:SRID=(\d+);)?\s*((?:MULTI)?(?:POINT|POLYGON|LINESTRING)\s*(?:Z|M|ZM)?\s*(?:\(.*|EMPTY))", re.DOTALL
)
_AXIS_OF = {"N": "lat", "S": "lat", "E": "lon", "W": "lon"}
_NEGATIVE = {"lat": ("s", "south", "sud", "sur"), "lon": ("w", "west", "ouest", "oeste")}


@dataclass(frozen=True)
class Angle:
    degrees: float
    axis: str | None  # "lat" or "lon", if a hemisphere letter shows which


def angle(text: str) -> Angle | None:
    """Read an angle such as 52°31'12"N, N 52 31.2, 52:31:12 or 33.87 S. Return None if the text is no valid angle."""
    if len(text) > 60 or (parts := _ANGLE.fullmatch(text.translate(_MARKS).strip())) is None:
        return None
    letter = (parts["before"] or parts["after"] or "").upper()
    written = [one.replace(",", ".") for one in parts.group("degrees", "minutes", "seconds", "lettered") if one]
    values = list(map(float, written))
    has_other_sign = parts["sign"] and letter and (parts["sign"] == "-") != (letter in "SW")
    contradicts = has_other_sign or (parts["before"] and parts["after"])
    if contradicts or any("." in one for one in written[:-1]) or any(one >= 60 for one in values[1:]):
        return None
    degrees = sum(value / 60**k for k, value in enumerate(values))
    return Angle(-degrees if parts["sign"] == "-" or letter in ("S", "W") else degrees, _AXIS_OF.get(letter))


def with_angles_read(axis: str, cells: Sequence[Any], locate: Locate) -> tuple[Sequence[Any], set[int]]:
    """Return a lat or lon column with each angle as a number, and the rows that name their hemisphere."""
    read, lettered = list(cells), set()
    for row, cell in enumerate(cells):
        if isinstance(cell, str) and not looks_numeric(cell) and (found := angle(cell)):
            if found.axis not in (None, axis):
                hint = "the lat and lon columns may be swapped"
                raise InputError(f"{quote(cell)} is a {found.axis}, in the column for {axis}", locate(row, axis), hint)
            read[row] = found.degrees
            lettered |= {row} if found.axis else set()
    return read, lettered


def counts_backwards(axis: str, header: str) -> bool:
    """Tell whether a header such as "Longitude (W)" counts west or south. The s in s_lat does not."""
    parts, (letter, *names) = words(header), _NEGATIVE[axis]
    lettered = parts[-1:] == [letter] or re.search(rf"(?i)^{letter}[. ]|[(\[°]\s*{letter}\b", header)
    said = len(parts) > 1 and (lettered or set(names) & set(parts))
    return bool(said) and not {"n", "north", "e", "east"} & set(parts)


def is_wkt(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_WKT.fullmatch(cell))


def is_pair(cell: Any) -> bool:
    return is_wkt(cell) or (isinstance(cell, str) and pair(cell) is not None)


def pair(text: str) -> tuple[Angle, Angle] | None:
    """Read two numbers or angles from one cell. Return None unless there is exactly one way to split them."""
    text = text.strip().translate(_MARKS)
    if text[:1] + text[-1:] in ("()", "[]", "{}"):
        text = text[1:-1].strip()
    if plain := _PLAIN_PAIR.fullmatch(text):
        return Angle(float(plain[1]), None), Angle(float(plain[2]), None)
    if len(text) > 130:
        return None
    for divider in (r"[;/|]", r",\s", r",|\s+|(?<=[NSEW])(?=[-+0-9])"):
        ways = {(angle(text[: cut.start()]), angle(text[cut.end() :])) for cut in re.finditer(divider, text)}
        # Either neither angle names a hemisphere, or one is a latitude and the other a longitude.
        if whole := [(a, b) for a, b in ways if a and b and {a.axis, b.axis} in ({None}, set(GLOBE))]:
            return whole[0] if len(whole) == 1 else None
    return None


@dataclass
class Positions:
    axes: dict[str, Any]  # masked arrays
    remarks: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)


def split_positions(title: str, cells: Sequence[Any], request: Request, locate: Locate) -> Positions:
    """Split a column that holds both coordinates, as pairs or as WKT, into its two axes."""
    for row, cell in enumerate(cells):
        if isinstance(cell, Fault | Spill):
            raise refusal("the position", cell, locate(row, "position"))
    texts = ["" if is_dash(cell) else text_of(cell) for cell in cells]
    if is_wkt(next(filter(None, texts), "")):
        return _from_wkt(texts, request, locate)
    values, lettered = np.full((len(texts), 2), np.nan), np.zeros(len(texts), bool)
    for row, text in enumerate(texts):
        if text and (both := pair(text)) is None:
            hint = "write two numbers with decimal points, such as 52.52, 13.40"
            raise InputError(f"{quote(text)} is not a position", locate(row, "position"), hint)
        if text and both:
            lettered[row], step = both[0].axis is not None, -1 if both[0].axis == "lon" else 1
            values[row] = [one.degrees for one in both[::step]]
    order, doubt = request.order or _order_in(title), False
    if order is None:
        first, second = values[~lettered].T
        fitting = [
            name for name, axes in (("lat_lon", (second, first)), ("lon_lat", (first, second))) if within_degrees(*axes)
        ]
        order = fitting[0] if fitting else "x_y"
        # People write the latitude first; programs that write lists, the longitude.
        doubt = not fitting or (
            not lettered.any() and not plausible_degrees(values[:, 1], values[:, 0]) and order == "lat_lon"
        )
        doubt = doubt or (len(fitting) == 2 and not lettered.all() and any(text.startswith("[") for text in texts))
    if order in ("lon_lat", "y_x"):
        values[~lettered] = values[~lettered, ::-1]
    axes = PLANE if order in ("x_y", "y_x") and not lettered.any() else GLOBE
    return _positions(dict(zip(axes, values.T, strict=True)), order, doubt, request, locate)


def _order_in(title: str) -> str | None:
    lat, lon = (re.search(word, fold(title)) for word in ("lat", "lon|lng"))
    if lat and lon:
        return "lat_lon" if lat.start() < lon.start() else "lon_lat"
    return "x_y" if fold(title) == "xy" else None


def _from_wkt(texts: list[str], request: Request, locate: Locate) -> Positions:
    import shapely

    parts = [_WKT.fullmatch(text) for text in texts]
    with np.errstate(all="ignore"):
        shapes = shapely.from_wkt([part and " ".join(part[2].split()) for part in parts], on_invalid="ignore")
    systems = {part[1] for part in parts if part}
    for row, (text, shape) in enumerate(zip(texts, shapes, strict=True)):
        if text and (shape is None or len(systems) > 1):
            why = "is not well-formed WKT" if shape is None else "is among positions with other SRIDs"
            raise InputError(f"{quote(text)} {why}", locate(row, "position"))
    crs = request.crs or next((f"EPSG:{number}" for number in systems if number), None)
    try:
        x, y, areas = points_of(shapes)
        x, y, converted = in_degrees(x, y, crs) if crs else (x, y, "")
    except InputError as error:
        raise error.at(locate(error.row if isinstance(error, ShapeError) else 0, "position")) from None
    order = "lon_lat" if crs else request.order or ("lon_lat" if within_degrees(x, y) else "x_y")
    doubt = not crs and request.order is None and not plausible_degrees(x, y)
    axes = PLANE if order in ("x_y", "y_x") else GLOBE
    values = (y, x) if order in ("lon_lat", "y_x") else (x, y)
    read = _positions(dict(zip(axes, values, strict=True)), order, doubt, request, locate)
    read.remarks += [areas, converted]
    return read


def _positions(axes: dict[str, Any], order: str, is_doubtful: bool, request: Request, locate: Locate) -> Positions:
    """Return the axes, masked where blank, with a remark or a doubt about the order in which they were read."""
    arrays = {axis: np.ma.array(values, mask=np.isnan(values)) for axis, values in axes.items()}
    finding = f"each position is read as {order.replace('_', ', ')}"
    if not is_doubtful:
        return Positions(arrays, remarks=[finding])
    first, second = (np.abs(values[~np.isnan(values)]).max(initial=0) for values in axes.values())
    possible = ("lat_lon", "lon_lat", "x_y") if max(first, second) <= 90 else ("x_y",)
    remedy = f"{request.confirm('order', order)}"
    if others := [request.say("order", one) for one in possible if one != order]:
        remedy += f", or else {' or '.join(others)}"
    else:
        remedy += f", or name the projection with {request.say('crs', 'EPSG:N')}"
    return Positions(arrays, doubts=[Doubt("position_order", str(locate(0, "position")), finding, remedy)])
