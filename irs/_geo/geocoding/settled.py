"""The table `places`, in which the user says which place a text stands for."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress

import numpy as np

from dsl.doubts import Notice, no_effect
from dsl.errors import InputError, listing, quote
from dsl.schema.declarations import GLOBE
from dsl.schema.table import Table
from irs._geo.geocoding.areas import match_area
from irs._geo.geocoding.countries import GIVEN, Country, Location, country_named
from irs._geo.geocoding.matching import match
from irs._geo.geocoding.outcomes import Match, Query
from irs._geo.geocoding.spelling import cached_key, name_key

_COORDINATES = re.compile(r"\s*([-+]?\d{1,3}(?:\.\d+)?)\s*[,;]\s*([-+]?\d{1,3}(?:\.\d+)?)\s*")
_SAME_KM = 1


def rows_by_key(places: Table | None) -> dict[str, tuple[str, str]]:
    """Return the text and the place of each row, by the form in which texts are compared."""
    rows: dict[str, tuple[str, str]] = {}
    for text, place in zip(places["text"], places["place"], strict=True) if places else ():
        _, first = rows.setdefault(name_key(text), (text, place))
        if first != place:
            message = f"places gives {quote(text)} twice, as {quote(first)} and as {quote(place)}"
            raise InputError(message, hint="keep one of the two")
    return rows


def settled_match(
    query: Query, in_doubt: bool, home: Country | None, rows: Mapping[str, tuple[str, str]]
) -> tuple[str, Match] | None:
    """Return the text in `places` that names a row, and the place that it gives; or None if no text does.

    A text must match all of a row's cells. For a row in doubt, its address, postcode, town or county is enough.
    """
    texts = [query.text]
    if in_doubt:
        texts += [query._replace(country="").text, f"{query.town} {query.region}", *query[:-2]]
    for key in map(cached_key, filter(None, texts)):
        if key and key in rows:
            text, place = rows[key]
            if (found := find_place(place, home)).location is None:
                message = f"places gives {quote(text)} as {quote(place)}, which is not known"
                raise InputError(message, hint="give a town with its region and country, a postcode, or lat,lon")
            return text, found
    return None


def spelling_of(location: Location, home: Country | None) -> str:
    """Return what to write in `places` for a location: its name if that leads to it beyond doubt, or its position."""
    names = [location.words]
    if location.words[0].isdigit():  # it begins with a postcode, which is enough
        names.insert(0, location.words.split()[0])
    for name in names:
        found = find_place(name, home)
        if found.location and found.doubt is None and found.location.km_from(location) < _SAME_KM:
            return name
    return f"{location.lat:.3f},{location.lon:.3f}"


def find_place(place: str, home: Country | None) -> Match:
    """Find a fuller name, a postcode or a pair of coordinates: first in the country `home`, and then anywhere."""
    if pair := _COORDINATES.fullmatch(place):
        lat, lon = float(pair[1]), float(pair[2])
        if abs(lat) > 90 or abs(lon) > 180:
            raise InputError(f"{quote(place)} in places is not on the globe", hint="give the latitude first")
        return Match(Location(lat, lon, GIVEN, place.strip(), ""))
    for country in dict.fromkeys((home, None)):
        readings = [match(Query(town=place), country, {}), match_area(Query(region=place), country)]
        if any(map(str.isdigit, place)):
            readings.insert(0, match(Query(postcode=place), country, {}))
        if placed := [one for one in readings if one.location]:
            return placed[0]
    return Match(None)


def idle_places(
    places: Table | None, used: Iterable[str], tables: Iterable[Table], country: str | None
) -> list[Notice]:
    """Return a warning if some rows of `places` match no row of the study's `tables`. `used` are the texts that did."""
    used_keys = set(map(name_key, used))
    idle = {text: place for key, (text, place) in rows_by_key(places).items() if key not in used_keys}
    if not idle:
        return []
    tables = list(tables)
    if not any(reading.precision for table in tables for reading in table.source.readings):
        # An instance that IRS wrote out has the coordinates that its places gave, and no longer has their texts.
        points = np.vstack([np.zeros((0, 2)), *(table.coordinates for table in tables if table.axes == GLOBE)])
        home = None if country is None else country_named(country)
        idle = {text: place for text, place in idle.items() if not _is_among(place, home, points)}
    if not idle:
        return []
    finding = f"places has no effect for {listing(idle)}, as no row is placed by that text; check its spelling"
    return [no_effect("places", finding)]


def _is_among(place: str, home: Country | None, points: np.ndarray) -> bool:
    """Tell whether any of the points lies at the place, or at one of its namesakes."""
    with suppress(InputError):
        found = find_place(place, home)
        return any(one and np.isclose(points, one[:2]).all(axis=1).any() for one in (found.location, *found.candidates))
    return False
