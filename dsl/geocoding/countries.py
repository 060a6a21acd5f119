"""The countries by any of their names, and each one's regions, towns and postcodes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from dsl.geocoding import archive
from dsl.geocoding.spelling import name_key
from dsl.metric import on_sphere

# The lands that have a code of their own, and that an address may still give as part of another country.
_TERRITORIES = {
    "US": "PR VI GU AS MP FM MH PW", "FR": "GP MQ RE GF YT NC PF PM WF MC", "GB": "GG JE IM", "FI": "AX", "NO": "SJ",
    "CH": "LI", "IT": "SM VA", "DK": "FO GL", "AU": "NF CC CX", "CN": "HK MO",
}  # fmt: skip
_KM_PER_DEGREE = 111.2
_DENSITY = 5000  # people for the square of a city's radius in km
_REGION_MARGIN = 0.7  # degrees around a region's towns

Floats = Sequence[float]
Ints = Sequence[int]
POSTCODE, DISTRICT, TOWN, NONE = PRECISIONS = ("postcode", "district", "town", "none")


class Location(NamedTuple):
    lat: float
    lon: float
    precision: str
    words: str
    country: str
    population: float = 0  # of a town
    radius: float = 0  # in km, of the area that a postcode stands for

    def km_from(self, other: "Location") -> float:
        return self.km_to(other.lat, other.lon)

    def km_to(self, lat: float, lon: float) -> float:
        """About, and good for short ways."""
        across = ((self.lon - lon + 180) % 360 - 180) * math.cos(math.radians(lat))
        return _KM_PER_DEGREE * math.hypot(self.lat - lat, across)


@dataclass(frozen=True)
class Region:
    name: str
    above: int  # the row of the region that it lies in, or -1


class Country:
    """Each table is unpacked when it is first asked for."""

    def __init__(self, code: str, name: str) -> None:
        self.code, self.name = code, name

    @cached_property
    def territories(self) -> list["Country"]:
        return [countries()[code] for code in _TERRITORIES.get(self.code, "").split()]

    @cached_property
    def codes(self) -> list[bytes]:
        """The keys of its postcodes, in order."""
        return archive.read_codes(f"{self.code}/codes/code")

    @cached_property
    def code_columns(self) -> tuple[Floats, Floats, Ints]:
        """For each postcode: its lat, its lon, and the row of its chief town or -1."""
        lat, lon, town = (archive.read_numbers(f"{self.code}/codes/{name}") for name in ("lat", "lon", "town"))
        return _viewed(lat / archive.CODE_DEGREE), _viewed(lon / archive.CODE_DEGREE), _viewed(town)

    @cached_property
    def digits(self) -> int:
        """How many its postcodes have; 0 if they have letters, or if there are none."""
        middle = self.codes[len(self.codes) // 2] if self.codes else b""
        return len(middle) * middle.isdigit()

    def has_town(self, key: str) -> bool:
        return key in self._index[0]

    def towns_named(self, key: str) -> list[tuple[int, bool]]:
        """Their rows, and whether that is their own name and not another of theirs."""
        last, first, order, owner = self._index
        if (group := last.get(key)) is None:
            return []
        return [(owner[k], k == owner[k]) for k in order[first[group] : first[group + 1]]]

    def town_at(self, key: str, code: Location) -> int:
        """The row of a town of some name that a postcode may well belong to, or -1."""
        last, first, order, owner = self._index
        if (group := last.get(key)) is not None:
            lat, lon, population, _ = self._town_columns
            for k in order[first[group] : first[group + 1]]:
                if code.km_to(lat[row := owner[k]], lon[row]) <= code.radius + (population[row] / _DENSITY) ** 0.5:
                    return row
        return -1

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

    def is_near(self, location: Location, region: int) -> bool:
        south, north, west, east = self._extents[region]
        return south <= location.lat <= north and west <= location.lon <= east

    def centre(self, region: int | None = None) -> Location:
        """Of the population of a region, or of the whole country."""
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
    def _extents(self) -> list[list[float]]:
        """South, north, west and east of each region's towns, with a margin."""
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
        """The keys of all names, grouped without a list for each: building those would take most of a second."""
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
    def _regions(self) -> tuple[list[Region], dict[str, list[int]]]:
        regions, by_key = [], dict[str, list[int]]()
        for row, line in enumerate(archive.read_lines(f"{self.code}/regions")):
            name, above, *keys = line.split("\t")
            regions.append(Region(name, int(above)))
            for key in keys:
                by_key.setdefault(key, []).append(row)
        return regions, by_key


def _viewed(array: Any) -> Any:
    """Single numbers come from a view as quickly as from a list, and it takes no time to make."""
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
    """By their codes of two letters."""
    return {one.code: one for one in _by_key().values()}


@lru_cache(10_000)
def country_named(name: str) -> Country | None:
    """By its code, or by its name in any major language."""
    return _by_key().get(name_key(name))
