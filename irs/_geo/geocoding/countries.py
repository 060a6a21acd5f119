"""The countries by any of their names, and each one's regions, towns and postcodes."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from dsl.metric import on_sphere
from irs._geo.geocoding import archive
from irs._geo.geocoding.spelling import name_key

# The lands that have a code of their own, and that an address may still give as part of another country.
_TERRITORIES = {
    "US": "PR VI GU AS MP FM MH PW", "FR": "GP MQ RE GF YT NC PF PM WF MC", "GB": "GG JE IM", "FI": "AX", "NO": "SJ",
    "CH": "LI", "IT": "SM VA", "DK": "FO GL", "AU": "NF CC CX", "CN": "HK MO",
}  # fmt: skip
CITY = 50_000  # people
_LONGEST_CODE = 3  # letters
_KM_PER_DEGREE = 111.2
_DENSITY = 5000  # a city's radius in km is the square root of its population over this
_BORDER_KM = 25  # a city this near to a town of a region lies beside that region
_REGION_MARGIN = 0.7  # degrees around a region's towns

_ABBREVIATIONS = {"rep": "republic", "dem": "democratic", "fed": "federation", "is": "islands", "isl": "islands"}

Floats = Sequence[float]
Ints = Sequence[int]
POSTCODE, DISTRICT, TOWN, GIVEN, NONE = PRECISIONS = ("postcode", "district", "town", "given", "none")


class Location(NamedTuple):
    lat: float
    lon: float
    precision: str
    words: str
    country: str
    population: float = 0  # of a town
    radius: float = 0  # in km, of the area that a postcode stands for
    is_rough: bool = False  # a postcode's position is a guess or a coarse point, so a town's is better
    by_alias: bool = False  # a town was found by one of its other names

    def km_from(self, other: "Location") -> float:
        return self.km_to(other.lat, other.lon)

    def km_to(self, lat: float, lon: float) -> float:
        """Return the approximate distance to a point, which is good over short distances."""
        across = ((self.lon - lon + 180) % 360 - 180) * math.cos(math.radians(lat))
        return _KM_PER_DEGREE * math.hypot(self.lat - lat, across)


@dataclass(frozen=True)
class NamedRegion:
    name: str
    above: int  # the row of the region that it lies in, or -1


class Country:
    """The postcodes, towns and regions of one country. Each table is unpacked when it is first needed."""

    def __init__(self, code: str, name: str) -> None:
        self.code, self.name = code, name

    @cached_property
    def territories(self) -> list["Country"]:
        return [countries()[code] for code in _TERRITORIES.get(self.code, "").split()]

    @cached_property
    def codes(self) -> list[bytes]:
        """Return the keys of the country's postcodes, in sorted order."""
        return archive.read_codes(f"{self.code}/codes/code")

    @cached_property
    def code_columns(self) -> tuple[Floats, Floats, Ints]:
        """Return three columns with an entry for each postcode: lat, lon, and the row of its chief town or -1."""
        lat, lon, town = (archive.read_numbers(f"{self.code}/codes/{name}") for name in ("lat", "lon", "town"))
        return _viewed(lat / archive.CODE_DEGREE), _viewed(lon / archive.CODE_DEGREE), _viewed(town)

    @cached_property
    def code_reaches(self) -> Ints:
        """Return how far each postcode's places may lie from its position, in km, or 0 where that is good."""
        return list((archive.REACH_KM * archive.read_numbers(f"{self.code}/codes/reach")).tolist())

    @cached_property
    def digits(self) -> int:
        """Return the number of digits in the country's postcodes, or 0 if they have letters or there are none."""
        middle = self.codes[len(self.codes) // 2] if self.codes else b""
        return len(middle) if middle.isdigit() else 0

    def has_town(self, key: str) -> bool:
        return key in self._index[0]

    def towns_named(self, key: str) -> list[tuple[int, bool]]:
        """Return the row of each town of a name, and whether that is its main name rather than an alias."""
        groups, first, order, owner = self._index
        if (group := groups.get(key)) is None:
            return []
        return [(owner[k], k == owner[k]) for k in order[first[group] : first[group + 1]]]

    def town_at(self, key: str, code: Location) -> int:
        """Return the row of the town of some name that a postcode may well belong to, or -1.

        Of several, it is a city if there is one, and otherwise the nearest.
        """
        groups, first, order, owner = self._index
        if (group := groups.get(key)) is None:
            return -1
        lat, lon, population, _ = self._town_columns
        fitting = []
        for k in order[first[group] : first[group + 1]]:
            row = owner[k]
            apart = code.km_to(lat[row], lon[row])
            if apart <= code.radius + (population[row] / _DENSITY) ** 0.5:
                fitting.append((population[row] < CITY or k != row, apart, row))
        return min(fitting)[-1] if fitting else -1

    def town(self, row: int) -> Location:
        lat, lon, population, _ = self._town_columns
        return Location(lat[row], lon[row], TOWN, self.town_words(row), self.code, population[row])

    def town_words(self, row: int) -> str:
        name, own = self._names[row], self._town_columns[3][row]
        region = name if own < 0 else self._regions[0][own].name
        return f"{name}, {self.code}" if region == name else f"{name}, {region}, {self.code}"

    def regions_named(self, key: str) -> list[int]:
        return self._regions[1].get(key, [])

    def is_first_level(self, region: int) -> bool:
        return self._regions[0][region].above < 0

    def lies_in(self, town: int, regions: list[int]) -> bool:
        own = self._town_columns[3][town]
        return own >= 0 and (own in regions or self._regions[0][own].above in regions)

    def lies_beside(self, town: Location, regions: list[int]) -> bool:
        """Tell whether a town touches one of some regions, as a capital does the province that surrounds it."""
        lat, lon, _, _ = self._town_columns
        near = np.flatnonzero(np.abs(np.asarray(lat) - town.lat) * _KM_PER_DEGREE <= _BORDER_KM).tolist()
        return any(self.lies_in(row, regions) and town.km_to(lat[row], lon[row]) <= _BORDER_KM for row in near)

    def counties_named(self, key: str, region_key: str = "") -> list[Location]:
        """Return the centres of the second-level regions of a name, within the named region if that is known."""
        regions, (all_regions, _) = self.regions_named(region_key), self._regions

        def is_within(row: int) -> bool:
            return not regions or (row >= 0 and (row in regions or all_regions[row].above in regions))

        with_codes = [row for row in self.regions_named(key) if not self.is_first_level(row) and is_within(row)]
        if with_codes:
            return list(map(self.centre, with_codes))
        return [centre for region, centre in self._counties.get(key, ()) if is_within(region)]

    def is_near(self, location: Location, region: int) -> bool:
        south, north, west, east = self._extents[region]
        return south <= location.lat <= north and west <= location.lon <= east

    def centre(self, region: int | None = None) -> Location:
        """Return the centre of population of a region, or of the whole country."""
        lat, lon, population, own = map(np.array, self._town_columns)
        if region is not None:
            above = np.array([one.above for one in self._regions[0]] + [-1])
            lat, lon, population = (one[(own == region) | (above[own] == region)] for one in (lat, lon, population))
        x, y, z = (population + 1) @ on_sphere(np.column_stack([lat, lon]))
        position = np.degrees([math.atan2(z, math.hypot(x, y)), math.atan2(y, x)]).round(3).tolist()
        words = self.name if region is None else f"{self._regions[0][region].name}, {self.name}"
        return Location(position[0], position[1], DISTRICT, words, self.code, float(population.sum()))

    @property
    def is_inhabited(self) -> bool:
        return bool(self._names)

    @cached_property
    def _counties(self) -> dict[str, list[tuple[int, Location]]]:
        """Return the region and the centre of each second-level region that has no ISO code, by its names' keys."""
        names, aliases = (archive.read_lines(f"{self.code}/counties/{one}") for one in ("name", "aliases"))
        columns = (archive.read_numbers(f"{self.code}/counties/{one}") for one in ("region", "lat", "lon", "hundreds"))
        by_key: dict[str, list[tuple[int, Location]]] = {}
        for name, keys, region, lat, lon, hundreds in zip(names, aliases, *(c.tolist() for c in columns), strict=True):
            words = ", ".join([name, self.code] if region < 0 else [name, self._regions[0][region].name, self.code])
            position = lat / archive.CODE_DEGREE, lon / archive.CODE_DEGREE
            centre = Location(*position, DISTRICT, words, self.code, 100 * hundreds)
            for key in (name_key(name), *keys.split()):
                by_key.setdefault(key, []).append((region, centre))
        return by_key

    @cached_property
    def _extents(self) -> list[list[float]]:
        """Return the south, north, west and east bounds of each region's towns, with a margin."""
        lat, lon, _, own = map(np.array, self._town_columns)
        above = np.array([one.above for one in self._regions[0]] + [-1])
        low, margin = np.full((len(above), 4), np.inf), _REGION_MARGIN * np.array([1, 1, 2, 2])
        for rows in (own, above[own]):
            np.minimum.at(low, rows, np.column_stack([lat, -lat, lon, -lon]))
        return list(((low - margin) * [1, -1, 1, -1]).tolist())

    @cached_property
    def _names(self) -> list[str]:
        return archive.read_lines(f"{self.code}/towns/name")

    @cached_property
    def _town_columns(self) -> tuple[Floats, Floats, Ints, Ints]:
        names = ("lat", "lon", "hundreds", "region")
        lat, lon, hundreds, region = (archive.read_numbers(f"{self.code}/towns/{name}") for name in names)
        unit = archive.TOWN_DEGREE
        return _viewed(lat / unit), _viewed(lon / unit), _viewed(100 * hundreds), _viewed(region)

    @cached_property
    def _index(self) -> tuple[dict[str, int], Ints, Ints, Ints]:
        """Index the towns by all their names, in flat arrays, as a list for each name takes most of a second to build.

        The four parts are: a group number for each name's key; where each group starts in the third part; the numbers
        of the names, sorted by group; and the row of the town that owns each name.
        """
        keys = name_key(archive.read_text(f"{self.code}/towns/name")).split("\n")[:-1]
        text = archive.read_text(f"{self.code}/towns/aliases")
        characters = np.frombuffer(text.encode(), np.uint8)
        ends = characters[(characters == 9) | (characters == 10)] == 10
        owner = np.append(np.arange(len(keys)), np.cumsum(ends) - ends)
        keys += text.replace("\t", "\n").split("\n")[:-1]
        last = dict(zip(keys, range(len(keys)), strict=True))
        group = np.fromiter(map(last.__getitem__, keys), np.intp, len(keys))
        last.pop("", None)
        first = np.append(0, np.cumsum(np.bincount(group, minlength=len(keys))))
        return last, _viewed(first), _viewed(np.argsort(group, kind="stable")), _viewed(owner)

    @cached_property
    def _regions(self) -> tuple[list[NamedRegion], dict[str, list[int]]]:
        regions, by_key = [], dict[str, list[int]]()
        for row, line in enumerate(archive.read_lines(f"{self.code}/regions")):
            name, above, *keys = line.split("\t")
            regions.append(NamedRegion(name, int(above)))
            for key in keys:
                by_key.setdefault(key, []).append(row)
        return regions, by_key


def _viewed(array: Any) -> Any:
    """Return a memoryview of an array, from which single numbers are read as quickly as from a list."""
    return memoryview(array)


@cache
def _by_key() -> dict[str, Country]:
    found: dict[str, Country] = {}
    for line in archive.read_lines("countries"):
        code, name, *keys = line.split("\t")
        found |= dict.fromkeys(keys, Country(code, name))
    return found


@cache
def countries() -> dict[str, Country]:
    """Return all countries by their codes of two letters."""
    return {one.code: one for one in _by_key().values()}


@lru_cache(10_000)
def country_named(name: str) -> Country | None:
    """Find a country by its code or by its name in any major language, also as in "Korea, Rep." or "Spain (ES)"."""
    key = name_key(name)
    if key == "na" and len(name.strip()) > len(key):  # N/A and n.a. are not Namibia
        return None
    if key in _by_key():
        return _by_key()[key]
    first, *rest = (_spelt_out(part) for part in re.split(r"[,(]| - ", name, maxsplit=1))
    second = "".join(rest)
    for whole in (first + second, second + first, f"{second}of{first}"):
        if len(whole) > _LONGEST_CODE and whole in _by_key():
            return _by_key()[whole]
    return _by_key().get(first) if _by_key().get(first) is _by_key().get(second) else None


def _spelt_out(name: str) -> str:
    return name_key(re.sub(r"\w+", lambda word: _ABBREVIATIONS.get(word[0].lower(), word[0]), name))
