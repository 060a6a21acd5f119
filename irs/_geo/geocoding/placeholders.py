"""Cells that stand for a missing value, such as N/A, and that could be mistaken for a place."""

import re

from irs._geo.geocoding.areas import match_area
from irs._geo.geocoding.countries import Country, country_named
from irs._geo.geocoding.matching import match
from irs._geo.geocoding.outcomes import Query
from irs._geo.geocoding.spelling import cached_key

_WORDS = """na none null nil nan nat unknown unk tbd tba tbc missing blank empty undefined other others various misc
    notavailable notapplicable notknown notset notspecified notprovided unspecified xx xxx
    ka unbekannt keineangabe nd nc inconnu desconocido sindatos nvt onbekend"""
_KEYS = frozenset(("", *_WORDS.split()))
_CODE = re.compile(r"[A-Za-z]{2}")
_ZEROS = re.compile(r"[0 .-]+")


def _is_placeholder(cell: str) -> bool:
    """Tell whether a cell says that its value is missing. Two bare letters may be a code, as NA is Namibia's."""
    return cached_key(cell) in _KEYS and not _CODE.fullmatch(cell)


def _is_missing_postcode(cell: str) -> bool:
    """Tell whether a cell says that there is no postcode. Forms that demand one are often filled with zeros."""
    return bool(_ZEROS.fullmatch(cell)) or (not cell[0].isdigit() and cached_key(cell) in _KEYS)


def without_placeholders(query: Query, home: Country | None) -> Query:
    """Blank the cells of a row that only say that a value is missing.

    NA is Namibia only beside a place in Namibia, and Nan is a town only in a country that has one of that name.
    """
    address, postcode, town, county, region, country = query
    if country and (_is_placeholder(country) or _is_code_for_missing(query)):
        country = ""
    if town and cached_key(town) in _KEYS:
        within = country_named(country) or home
        # Python writes None for a missing value, so Italy's town of that name needs its province beside it.
        if not (town.istitle() and within and within.has_town(cached_key(town)) and (town != "None" or region)):
            town = ""
    return Query(
        "" if address and cached_key(address) in _KEYS else address,
        "" if postcode and _is_missing_postcode(postcode) else postcode,
        town,
        "" if county and _is_placeholder(county) else county,
        "" if region and _is_placeholder(region) else region,
        country,
    )


def _is_code_for_missing(query: Query) -> bool:
    if query.country.upper() != "NA" or not any(query[:-1]):
        return False
    if query.town or query.address:
        return not match(query._replace(postcode=""), None, {}).location
    return not match_area(query, None).location
