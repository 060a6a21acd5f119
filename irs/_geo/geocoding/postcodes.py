"""Finding a postcode as people type it, or as a spreadsheet leaves it."""

import re
from bisect import bisect_left
from collections.abc import Collection
from functools import lru_cache

import numpy as np

from irs._geo.geocoding.countries import DISTRICT, POSTCODE, Country, Location, countries, country_named
from irs._geo.geocoding.spelling import code_key

# Where the data has only a part of each code: the pattern of the whole, with that part as its group.
_PART_HELD = {
    **dict.fromkeys(("GB", "GG", "JE", "IM"), r"([A-Z]{1,2}\d[A-Z\d]?)\d[A-Z]{2}"),
    "CA": r"([A-Z]\d[A-Z])\d[A-Z]\d",
    "IE": r"([A-Z]\d[\dW])[A-Z\d]{4}",
    "NL": r"(\d{4})[A-Z]{2}",
    "MT": r"([A-Z]{3})\d{2,4}",
    "AR": r"[A-Z](\d{4})(?:[A-Z]{3})?",
}
_ONLY_DISTRICTS = ("GB", "GG", "JE", "IM", "CA", "IE", "MT")
# Where the data lacks many valid codes: how many first digits a missing code must share with its known stand-in.
_RANGES = {"BR": 1, "CL": 1, "CN": 3, "PT": 4, "JP": 5, "NL": 2, "AR": 3}
_SURELY_SHARED = {"BR": 4, "CL": 3, "CN": 3, "PT": 4, "JP": 5}  # with these digits in common, no more is asked
_GAP_KM = 100  # a code between two known ones that lie this near each other is near them too
_CITY_PEOPLE = 150_000  # in Brazil, such a town's range runs up to the next town's first code
# The cities' ranges that the data lacks altogether: the first code, the last code, and the city.
_CITY_RANGES = {
    "AR": [("1000", "1499", "buenosaires")],
    "BR": [("08000000", "08499999", "saopaulo"), ("76800000", "76834999", "portovelho")],
}
# The first digits of the ZIP codes of American forces abroad, and the ZIP code of the port for their goods.
_MILITARY_PORTS = {"09": "07114", "340": "33126", **dict.fromkeys(("962", "963", "964", "965", "966"), "94128")}
_ZIP = ("US", "PR", "VI", "GU", "AS", "MP", "FM", "MH", "PW")
_ZIP_PLUS_4 = re.compile(r"(\d{3,5})\s*[-\u2010-\u2015+ ]\s*\d{4}|(\d{3,5})\d{4}|(\d{5})\s*-\s*\d{0,3}")
_COUNTRY_FIRST = re.compile(r"([A-Za-z]{1,3})\s*[-\u2010-\u2015]\s*(\d[\w -]{2,})|([A-Za-z]{2}) ?(\d{3}\d?\d? ?\d?\d?)")
_AS_NUMBER = re.compile(r"\d{1,3}(?:,\d{3})+(?:\.0+)?|\d+[.,]0{1,2}")
_OPEN_END = re.compile(r"(\d{1,4})(?:[xX*]+|__+)")
_SECTOR = re.compile(r"([A-Za-z]{1,2}\d[A-Za-z\d]?) +\d")
# In km: a town this near a code's position may well be its town. Canada's rural districts have a 0.
_POSTCODE_RADIUS, _DISTRICT_RADIUS, _RURAL_RADIUS = 30, 60, 600


def without_country(postcode: str, home: Country | None) -> tuple[Country | None, str]:
    """Split a postcode such as D-80331 into its country and its code.

    Without a hyphen, the letters do not overrule the country `home`, as IL 62701 is not in Israel.
    """
    parts = None if postcode[:1].isdigit() else _COUNTRY_FIRST.fullmatch(postcode)
    if parts and parts[3] and home and home.code == "US":
        return None, parts[4]
    if parts and (country := country_named(parts[1] or parts[3])) and (parts[1] or home in (None, country)):
        return country, parts[2] or parts[4]
    return None, postcode


def tidied(postcode: str) -> str:
    """Return a postcode without what a spreadsheet adds: a leading apostrophe, a thousands separator, or decimals."""
    if postcode.isdigit():
        return postcode
    postcode = postcode.lstrip("'=〒").strip('" ')
    return re.sub(r"[.,]0{1,2}$|,", "", postcode) if _AS_NUMBER.fullmatch(postcode) else postcode


def are_prefixes(country: Country, postcodes: Collection[str]) -> bool:
    """Tell whether a column holds the first digits of codes, and not whole codes without their leading zeros."""
    if not country.digits or not all(len(code_key(one)) <= country.digits - 2 for one in postcodes):
        return False
    return country.code == "US" or not all(find_postcode(country, one, 0, strictly=True) for one in postcodes)


def find_postcode(country: Country, postcode: str, prefix_digits: int, strictly: bool = False) -> Location | None:
    """Return the location of a postcode, or None. With `prefix_digits`, it is only that many first digits.

    Use `strictly` when the country is in question, as many numbers would pass for the beginning of some code.
    """
    key, digits = code_key(postcode), country.digits
    if country.code == "BR" and not strictly and prefix_digits in (0, 5) and key.isdigit() and len(key) in (4, 5):
        key = postcode = f"{key:0>5}000"  # a CEP without its suffix
    elif prefix_digits:
        return _district(country, key.zfill(prefix_digits)) if key else None
    if not postcode.isdigit() and (start := _OPEN_END.fullmatch(postcode)):
        return _district(country, start[1])
    if len(key) != 5 and country.code in _ZIP and (parts := _ZIP_PLUS_4.fullmatch(postcode)):
        key = parts[1] or parts[2] or parts[3]
    elif country.code in _PART_HELD and (
        parts := _SECTOR.fullmatch(postcode) or re.fullmatch(_PART_HELD[country.code], key)
    ):
        key = parts[1].upper()
    was_number = key.isdigit() and (key == postcode or country.code in _ZIP)
    whole = key.zfill(digits) if was_number and len(key) >= digits - (2 if strictly else 3) else key
    if (row := _row(country, whole)) >= 0:
        return _at(country, row, whole, DISTRICT if country.code in _ONLY_DISTRICTS else POSTCODE)
    has_own_form = (country.code == "BR" and len(key) == digits) or key != code_key(postcode)
    may_guess = country.code in _RANGES and (has_own_form or not strictly)
    if may_guess and len(whole) == digits and len(key) >= digits - 1 and whole.isdigit():
        return _by_range(country, whole)
    is_beginning = (2 <= len(key) <= digits - 2 and key.isdigit()) or (country.code == "GB" and key.isalpha())
    return _district(country, key) if is_beginning and not strictly else None


def as_prefix(country: Country, postcode: str) -> Location | None:
    """Return the district that three digits name if they are read as the beginning of an American ZIP code."""
    return _district(country, postcode) if country.code == "US" and len(postcode) == 3 and postcode.isdigit() else None


def has_gaps(country: Country) -> bool:
    """Tell whether the data lacks so many of a country's postcodes that an unknown one is no sign of a mistake."""
    return not country.codes or country.code in _RANGES


def military_port(code: Location) -> Location | None:
    """Return the port in the United States for a ZIP code of its forces abroad, and None for any other place."""
    if code.country != "US":
        return None
    port = _MILITARY_PORTS.get(code.words[:2]) or _MILITARY_PORTS.get(code.words[:3])
    return find_postcode(countries()["US"], port, 0) if port else None


def _by_range(country: Country, code: str) -> Location | None:
    """Guess where a code lies that the data lacks, from the known codes before and after it."""
    for first, last, city in _CITY_RANGES.get(country.code, ()):
        if first <= code <= last:
            town = max((country.town(row) for row, _ in country.towns_named(city)), key=lambda one: one.population)
            words = f"{code} {town.words}"
            return Location(town.lat, town.lon, DISTRICT, words, country.code, 0, _DISTRICT_RADIUS, is_rough=True)
    after = bisect_left(country.codes, code.encode())
    row = after if country.code == "NL" else after - 1  # a Dutch town's boxes come before its streets
    if not 0 <= row < len(country.codes):
        return None
    known = country.codes[row].decode()
    if not known.startswith(code[: _RANGES[country.code]]):
        return None
    guess = _at(country, row, code, DISTRICT)._replace(is_rough=True)
    if known.startswith(code[: _SURELY_SHARED.get(country.code, 0)]):
        return guess
    lat, lon, towns = country.code_columns
    is_city = towns[row] >= 0 and country.town(towns[row]).population >= _CITY_PEOPLE
    is_hemmed_in = after < len(country.codes) and guess.km_to(lat[after], lon[after]) <= _GAP_KM
    return guess if is_city or is_hemmed_in else None


def _row(country: Country, key: str) -> int:
    codes, wanted = country.codes, key.encode()
    row = bisect_left(codes, wanted)
    return row if row < len(codes) and codes[row] == wanted else -1


def _at(country: Country, row: int, key: str, precision: str) -> Location:
    lat, lon, town = country.code_columns
    words = f"{key} {country.town_words(town[row])}" if town[row] >= 0 else f"{key} {country.code}"
    radius = _POSTCODE_RADIUS if precision == POSTCODE else _DISTRICT_RADIUS
    radius = _RURAL_RADIUS if country.code == "CA" and key[1] == "0" else radius
    reach = country.code_reaches[row]
    return Location(lat[row], lon[row], precision, words, country.code, 0, max(radius, reach), is_rough=reach > 0)


@lru_cache(10_000)
def _district(country: Country, start: str) -> Location | None:
    """Return the median position of the codes that begin with `start`. A British area must be followed by a digit."""
    first, last = (bisect_left(country.codes, (start + end).encode()) for end in ("", ":" if start.isalpha() else "~"))
    if first == last:
        return None
    lat, lon, towns = (np.array(column[first:last]) for column in country.code_columns)
    middle, town = np.round([np.median(lat), np.median(lon)], 3).tolist(), int(np.bincount(towns + 1).argmax()) - 1
    words = f"{start}* {country.town_words(town)}" if town >= 0 else f"{start}* {country.code}"
    centre = Location(middle[0], middle[1], DISTRICT, words, country.code)
    corner = centre._replace(
        lat=centre.lat + np.abs(lat - centre.lat).max(), lon=lon[np.abs(lon - centre.lon).argmax()]
    )
    return centre._replace(radius=float(centre.km_from(corner)) + _POSTCODE_RADIUS)
