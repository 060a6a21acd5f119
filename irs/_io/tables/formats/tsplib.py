"""TSPLIB and VRPLIB node lists. The depot of a routing instance is no customer."""

import re
from pathlib import Path

from dsl.errors import InputError, Place, quote
from dsl.metric import EARTH_RADIUS
from irs._io.tables.grid import Grid, Row
from irs._io.tables.request import Request

_KEYWORD = re.compile(r"([A-Za-z_]+)\s*:?\s*(.*)")
_TYPE = re.compile(r"(?i)(?:^|[\r\n])\s*EDGE_WEIGHT_TYPE\s*:?[ \t]*(\w*)")
_COORDINATES = re.compile(r"(?i)NODE_COORD_SECTION|DISPLAY_DATA_SECTION")
# TSPLIB rounds its distances, and IRS does so only with round_distances.
_DISTANCES = dict.fromkeys(("EUC_2D", "CEIL_2D", "FLOOR_2D", "EXACT_2D"), "euclidean")
_DISTANCES |= {"MAN_2D": "rectilinear", "GEO": "great_circle", "GEOM": "great_circle"}
_RADIUS = 6378.388  # km
_WIDTHS = {"NODE_COORD_SECTION": 3, "DISPLAY_DATA_SECTION": 3, "DEMAND_SECTION": 2}


def tsplib_grid(path: Path, text: str, request: Request) -> Grid:
    kind = (match[1].upper() if (match := _TYPE.search(text)) else None) or "EUC_2D"
    if kind not in _DISTANCES and "x" not in request.columns:
        plane = request.advise(request.say_all(x="x", y="y"))
        is_flat = "3D" not in kind and _COORDINATES.search(text)
        hint = f"{plane} to use straight lines between its coordinates instead" if is_flat else ""
        raise InputError(f"its distances are of the type {kind}, which IRS cannot honour", Place(str(path)), hint)
    settings, sections = _sections(path, text)
    nodes = sections.get("NODE_COORD_SECTION") or sections.get("DISPLAY_DATA_SECTION")
    if not nodes:
        raise InputError("there is no NODE_COORD_SECTION: customers need coordinates", Place(str(path)))
    if (stated := settings.get("DIMENSION", "")).isdigit() and stated.lstrip("0") != str(len(nodes)):
        raise InputError(f"DIMENSION is {stated}, and {len(nodes):,} nodes are listed", Place(str(path)))
    depots = {word for _, words in sections.get("DEPOT_SECTION", []) for word in words} - {"-1"}
    demands = {words[0]: words[1] for _, words in sections.get("DEMAND_SECTION", [])}
    geographic = _DISTANCES.get(kind) == "great_circle"
    names = ["id", "lat", "lon"] if geographic else ["id", "x", "y"]
    rows: list[Row] = [(0, [*names, "demand"] if demands else names)]
    for line, (name, *position) in nodes:
        if name not in depots:
            place = Place(str(path), line)
            numbers = [_number(word, place) for word in position]
            if demands and name not in demands:
                raise InputError(f"node {name} has no line in DEMAND_SECTION", place)
            demand = [_number(demands[name], place)] if demands else []
            rows.append((line, [name, *(map(_degrees, numbers) if kind == "GEO" else numbers), *demand]))
    remarks = [f"the depot (node {', '.join(sorted(depots))}) is left out"] if depots else []
    circuity = _RADIUS / EARTH_RADIUS["km"] if geographic else 1.0
    if geographic:
        remarks.append(f"TSPLIB's earth has a radius of {_RADIUS} km, so circuity is {circuity:.6f} unless it is set")
    remark = "; ".join(remarks)
    return Grid(None, lambda: iter(rows), remark=remark, distance=_DISTANCES.get(kind), circuity=circuity)


def _sections(path: Path, text: str) -> tuple[dict[str, str], dict[str, list[Row]]]:
    settings: dict[str, str] = {}
    sections: dict[str, list[Row]] = {}
    current = ""
    for line, content in enumerate(text.splitlines(), 1):
        if not (words := content.split()) or words[0].startswith(("#", "\x1a")):
            continue
        if keyword := _KEYWORD.match(content.strip()):
            current = keyword[1].upper()
            settings[current] = keyword[2].strip()
        elif len(words) != _WIDTHS.get(current, len(words)):
            message = f"a line of {current} has {_WIDTHS[current]} values, and this has {len(words)}"
            raise InputError(message, Place(str(path), line))
        else:
            sections.setdefault(current, []).append((line, words))
    return settings, sections


def _number(word: str, place: Place) -> float:
    try:
        return float(word)
    except ValueError:
        raise InputError(f"{quote(word)} is not a number", place) from None


def _degrees(value: float) -> float:
    """Convert a GEO coordinate, which is written as degrees.minutes, to degrees."""
    minutes = abs(value) % 1 * (1 if value >= 0 else -1)
    return value - minutes + minutes * 100 / 60
