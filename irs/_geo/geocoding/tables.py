"""Giving coordinates to a table that is written in place, or handed over in Python."""

from dataclasses import replace
from typing import Any

import numpy as np

from dsl.checking.tables import numbers, row_count
from dsl.declarations import NUMBERS
from dsl.doubts import doubts_among
from dsl.errors import InputError, quote, suggestion
from dsl.schema.declarations import GLOBE, PLACE_COLUMNS, PLANE, POINT_TABLES
from dsl.schema.ids import id_text
from dsl.schema.reading import Reading
from dsl.schema.table import RawTable, Source, Table
from irs._geo.geocoding.advice import Advice
from irs._geo.geocoding.countries import countries, country_named
from irs._geo.geocoding.findings import Findings
from irs._geo.geocoding.geocoder import geocode


def country_code(name: Any) -> str:
    if (country := country_named(name) if isinstance(name, str) else None) is None:
        hint = suggestion(name, [one.name for one in countries().values()])
        raise InputError(f"unknown country {quote(name)}", hint=hint if hint.endswith("?") else "give its code, as US")
    return country.code


def geocoded(name: str, raw: RawTable, country: str | None, places: Table | None = None) -> RawTable:
    """Return the table with lat and lon in the place of its postcodes, towns, regions and countries."""
    if "lat" not in NUMBERS[name] or not (given := [column for column in PLACE_COLUMNS if column in raw.columns]):
        return raw
    if name == "zones" and given == ["country"]:  # each is then a zone, and no position
        return raw
    if raw.columns.keys() & set(PLANE):
        message = f"{given[0]} gives a position on the globe, and {name} has x and y"
        raise InputError(message, raw.locate(None, given[0]), "leave out one or the other")
    if "county" in raw.columns and "region" in given:
        given.append("county")
    size = row_count(name, raw, tuple(dict.fromkeys((*PLACE_COLUMNS, *given))))
    columns = {column: cells for column, cells in raw.columns.items() if column not in given}
    texts = {column: np.array(list(map(_text, raw.columns[column])), object) for column in given}
    if name == "zones" and "country" in given:
        columns["country"] = raw.columns["country"]
    lat, lon = (_coordinates(name, raw, axis, size) for axis in GLOBE)
    wanted = np.isnan(lat) & np.isnan(lon)
    if name not in POINT_TABLES:  # a facility without a place is free to move
        wanted &= np.any([texts[one] != "" for one in given if one != "country" or len(given) == 1], axis=0)
    found, index = (
        geocode({column: cells[wanted].tolist() for column, cells in texts.items()}, country, places),
        np.full(size, -1),
    )
    index[wanted], (lat[wanted], lon[wanted]) = found.index, found.coordinates.T
    findings = Findings(
        name,
        found,
        index,
        np.arange(1, size + 1),
        numbers(name, raw, "demand", NUMBERS[name]["demand"], size) if name == "customers" else None,
        lambda row: raw.locate(None if row is None else row - 1, None if row is None else given[0]),
        Advice(lambda code: f"set country = {code}"),
    )
    if error := findings.refusal(""):
        raise error
    source, warnings = raw.source or Source(), findings.cautions()
    reading = next(iter(source.readings), Reading(table=name, rows=size))
    reading = replace(
        reading,
        remarks=(*reading.remarks, *findings.remarks),
        warnings=(*reading.warnings, *map(str, warnings)),
        doubts=(*reading.doubts, *doubts_among(warnings)),
        precision=findings.precision,
        settled_places=findings.settled,
        doubtful_places=tuple(findings.doubts),
    )
    carried = {} if source.readings or name != "customers" else texts
    source = replace(source, carried={**source.carried, **carried}, readings=(reading,), notes=tuple(findings.notes))
    axes = {axis: np.ma.array(values, mask=np.isnan(values)) for axis, values in zip(GLOBE, (lat, lon), strict=True)}
    return replace(raw, columns=columns | axes, source=replace(source, warnings=(*source.warnings, *warnings)))


def _text(cell: Any) -> str:
    missing = cell is None or type(cell).__name__ == "NAType" or cell != cell
    return "" if missing else id_text(cell).strip()


def _coordinates(name: str, raw: RawTable, axis: str, size: int) -> Any:
    """Return one axis of a table as numbers, with NaN where a cell is left out."""
    cells = raw.columns.get(axis)
    if isinstance(cells, np.ndarray) and cells.dtype.kind == "f":
        raw = replace(raw, columns={axis: np.ma.masked_invalid(cells)})
    return numbers(name, raw, axis, NUMBERS["facilities"][axis], size)
