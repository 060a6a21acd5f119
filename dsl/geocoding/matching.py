"""From what one row says of its place to a location, with any doubt about it."""

from collections.abc import Mapping, Sequence
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

from dsl.geocoding.addresses import readings_of
from dsl.geocoding.countries import POSTCODE, Country, Location, countries, country_named
from dsl.geocoding.postcodes import as_prefix, find_postcode, tidied, without_country
from dsl.geocoding.spelling import name_key

SIZEABLE = 15_000  # people: such a namesake is always a likely match
_LIKELY_SHARE = 0.1  # and so is one with this share of the largest one's people
_OTHER_NAME = 0.2  # what a town's people count for, where the name is only one of its other names
_SAME_KM = 12  # namesakes this near each other are one place
_WIDE_KM = 100  # within a postal district of a greater radius, the town is the better position

_Ranked = tuple[bool, float, Location]
_key = lru_cache(200_000)(name_key)


class Query(NamedTuple):
    """The cells of a row. An address is a town's cell that may begin with a street."""

    postcode: str = ""
    town: str = ""
    region: str = ""
    country: str = ""
    address: str = ""


class Doubt(Enum):
    """Each is the end of a sentence about a row."""

    NAMESAKES = "has several likely matches"
    DISAGREEMENT = "has a postcode and a town that disagree"
    OTHER_REGION = "does not lie in the region that it names"
    UNKNOWN_POSTCODE = "has a postcode that is not known"
    NO_COUNTRY = "names no country"
    ABROAD = "names no country, and may lie in another than most rows do"
    UNKNOWN = "is not known"
    UNKNOWN_COUNTRY = "names a country that is not known"
    BLANK = "names no place"


class Match(NamedTuple):
    location: Location | None
    doubt: Doubt | None = None
    candidates: Sequence[Location] = ()  # the other places that it may be
    unchecked: str = ""  # a cell that is not known, and so could not be checked: "town" or "region"
    has_street: bool = False


class _Evidence(NamedTuple):
    """What one country knows of one reading of a row."""

    code: Location | None
    towns: Sequence[Location]  # in its region, if that is known; the likeliest first
    elsewhere: Sequence[Location]  # namesakes outside that region
    regions: Sequence[int]
    country: Country
    postcode: str
    agreeing: Location | None  # the town of that name where the postcode is
    has_street: bool = False


def match(query: Query, home: Country | None, prefix_digits: Mapping[str, int]) -> Match:
    """`home` is for a row that names no country; without one, all the world is searched.

    `prefix_digits` is by country, where its postcodes are only their first digits.
    """
    if query.country and (home := country_named(query.country)) is None:
        return Match(None, Doubt.UNKNOWN_COUNTRY)
    stated, postcode = without_country(tidied(query.postcode), home)
    home = stated or home
    if not (postcode or query.town or query.address):
        return Match(None, Doubt.BLANK)
    if home and postcode and (plain := _plainly(home, postcode, query, prefix_digits)):
        return plain
    found = _evidence(home, postcode, query.town, query.region, prefix_digits)
    text = query.town or query.address
    if text and not any(one.towns or one.elsewhere or (one.code and "," not in query.town) for one in found):
        found = _from_text(text, query, home, postcode, prefix_digits) or found
    outcome = _decided(found, query, home is not None)
    return outcome._replace(has_street=True) if query.address or any(one.has_street for one in found) else outcome


def _plainly(home: Country, postcode: str, query: Query, prefix_digits: Mapping[str, int]) -> Match | None:
    """Most rows have a postcode with nothing against it. For those, this takes a third of the time."""
    code = find_postcode(home, postcode, prefix_digits.get(home.code, 0))
    if code is None or code.radius > _WIDE_KM or len(postcode) == 3:
        return None
    if (town := query.town and _key(query.town)) and home.has_town(town):
        return Match(code, None, (), "", query.address != "") if home.town_at(town, code) >= 0 else None
    regions = home.regions_named(_key(query.region)) if query.region else ()
    if "," in query.town or (regions and not home.is_near(code, regions[0])):
        return None
    return Match(code, None, (), "town" if town else "", query.address != "")


def match_area(query: Query, home: Country | None) -> Match:
    """For a table that gives only regions, or only countries."""
    if query.country and (home := country_named(query.country)) is None:
        return Match(None, Doubt.UNKNOWN_COUNTRY)
    if not query.region:
        return Match(None, Doubt.BLANK)
    key, found = _key(query.region), list[Location]()
    for country in [home] if home else countries().values():
        regions = country.regions_named(key)
        found += map(country.centre, [one for one in regions if country.is_first_level(one)] or regions)
    if not found and home and (territory := country_named(query.region)) in home.territories and territory:
        found = [territory.centre()]
    if len(found) > 1 and not home:
        return Match(None, Doubt.NO_COUNTRY, sorted(found, key=lambda one: -one.population))
    return _among(sorted(found, key=lambda one: -one.population)) if found else Match(None, Doubt.UNKNOWN)


def _evidence(
    home: Country | None, postcode: str, town: str, region: str, prefix_digits: Mapping[str, int]
) -> list[_Evidence]:
    town, region_key = town and _key(town), region and _key(region)

    def of(scope: Sequence[Country], digits: int = 0) -> list[_Evidence]:
        found = []
        for country in scope:
            code = find_postcode(country, postcode, digits, strictly=not home) if postcode else None
            if code or (town and country.has_town(town)):
                regions = country.regions_named(region_key) if region else []
                inside, outside = _towns(country, town, region_key) if town else ((), ())
                row = country.town_at(town, code) if town and code else -1
                found.append(
                    _Evidence(code, inside, outside, regions, country, postcode, None if row < 0 else country.town(row))
                )
        return found

    if home is None:
        return of(list(countries().values()))
    if region and (territory := country_named(region)) in home.territories and not home.regions_named(region_key):
        return of([territory] if territory else [])
    found = of([home], digits := prefix_digits.get(home.code, 0))
    if home.territories and not (found and (not postcode or (found[0].code and found[0].code.precision == POSTCODE))):
        beyond = of(home.territories, digits)
        if not found or any(one.code and (not found[0].code or one.code.precision == POSTCODE) for one in beyond):
            found = [one._replace(country=home, regions=()) for one in beyond if one.code][:1] or beyond
    return found


@lru_cache(200_000)
def _towns(country: Country, town: str, region: str) -> tuple[list[Location], list[Location]]:
    """Those in the region, and the others; the likeliest first."""
    regions, inside, outside = country.regions_named(region), list[_Ranked](), list[_Ranked]()
    for row, own in country.towns_named(town):
        location = country.town(row)
        people = (location.population + 1) * (1 if own else _OTHER_NAME)
        first = own and location.population >= SIZEABLE
        (inside if not regions or country.lies_in(row, regions) else outside).append((first, people, location))
    return [one[-1] for one in sorted(inside, reverse=True)], [one[-1] for one in sorted(outside, reverse=True)]


def _from_text(
    text: str, query: Query, home: Country | None, postcode: str, prefix_digits: Mapping[str, int]
) -> list[_Evidence]:
    """The readings that account for the most: those without a street, or else the first with the longest names."""
    whole, with_street, by_code = list[_Evidence](), list[_Evidence](), list[_Evidence]()
    for one in readings_of(text):
        if query.country and one.country not in (None, home, *(home.territories if home else ())):
            continue
        stated, code = without_country(postcode or one.postcode, home)
        found = _evidence(stated or one.country or home, code, one.town, one.region or query.region, prefix_digits)
        if not one.town:
            by_code = by_code or [each._replace(has_street=True) for each in found]
            continue
        found = [each for each in found if each.towns and (each.regions or not one.region)]
        if not one.street:
            whole += found
        elif not with_street:
            with_street = [
                each._replace(has_street=True) for each in found if _ends_a_street(one.street, one.town, each)
            ]
    return whole or with_street or by_code


def _ends_a_street(street: str, town: str, evidence: _Evidence) -> bool:
    """In "Smallville, New York" and "East Smallville", the last words are not the town."""
    if evidence.agreeing:
        return True
    return (
        not evidence.code
        and any(map(str.isdigit, street))
        and (any(map(str.isdigit, street.rpartition(",")[2])) or not evidence.country.regions_named(_key(town)))
    )


def _decided(found: list[_Evidence], query: Query, in_one_country: bool) -> Match:
    if len(found) > 1:  # the countries, or the readings, that know the most
        agreeing = [one for one in found if one.agreeing]
        in_region = [one for one in found if one.regions and (one.towns or (one.code and _is_in_region(one)))]
        named = [one for one in found if one.towns]
        found = [one for one in agreeing if one in in_region] or agreeing or in_region or named or found
    if coded := [one for one in found if one.code]:
        others = {one.code.country: one.code for one in coded if one.code}
        if len(others) > 1:
            by_size = sorted(others.values(), key=lambda one: -len(countries()[one.country].codes))
            return Match(None, Doubt.NO_COUNTRY, sorted(by_size, key=lambda one: one.words.startswith("0")))
        if in_one_country or len(found) == 1 or coded[0].agreeing:
            return _by_postcode(coded[0], query, in_one_country)
    if towns := [town for one in found for town in one.towns]:
        outcome = _among(towns if len(found) == 1 else sorted(towns, key=lambda one: -one.population))
        if found[0].postcode and found[0].country.codes:
            return outcome._replace(doubt=Doubt.UNKNOWN_POSTCODE)
        return outcome._replace(unchecked="region") if query.region and not found[0].regions else outcome
    if elsewhere := [town for one in found for town in one.elsewhere]:
        sure = any(map(found[0].country.is_first_level, found[0].regions))  # the borders of counties often change
        return (
            Match(None, Doubt.OTHER_REGION, elsewhere)
            if sure
            else Match(elsewhere[0], Doubt.OTHER_REGION, elsewhere[1:])
        )
    return Match(None, Doubt.UNKNOWN)


def _by_postcode(evidence: _Evidence, query: Query, in_one_country: bool) -> Match:
    code = evidence.code
    assert code is not None
    if town := evidence.agreeing:
        return Match(town if code.radius > _WIDE_KM else code)
    if towns := evidence.towns or evidence.elsewhere:
        return Match(code, Doubt.DISAGREEMENT, towns)
    if evidence.regions and not _is_in_region(evidence):
        return Match(code, Doubt.OTHER_REGION)
    if not evidence.regions:
        if code.precision == POSTCODE and (other := as_prefix(evidence.country, evidence.postcode)):
            return Match(code, Doubt.NAMESAKES, [other])
        if not in_one_country and not any(map(str.isalpha, evidence.postcode)):
            return Match(code, Doubt.NO_COUNTRY)
    return Match(code, unchecked="town") if query.town else Match(code)


def _is_in_region(evidence: _Evidence) -> bool:
    return any(evidence.code and evidence.country.is_near(evidence.code, one) for one in evidence.regions)


def _among(towns: Sequence[Location]) -> Match:
    """The first, and those of the others that are likely too."""
    best = towns[0]
    least = min(SIZEABLE, _LIKELY_SHARE * best.population)
    rivals = [one for one in towns[1:] if one.population >= least and one.km_from(best) > _SAME_KM]
    return Match(best, Doubt.NAMESAKES, rivals) if rivals else Match(best)
