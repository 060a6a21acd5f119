"""Finding the location of one row from its postcode, town, region and address, with any doubt about it."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from irs._geo.geocoding.addresses import Address, readings_of, without_brackets, without_title
from irs._geo.geocoding.countries import CITY, POSTCODE, Country, Location, countries, country_named
from irs._geo.geocoding.outcomes import OTHER_NAME, SIZEABLE, Match, Query, Snag, largest_namesake
from irs._geo.geocoding.postcodes import as_prefix, find_postcode, has_gaps, military_port, tidied, without_country
from irs._geo.geocoding.spelling import cached_key

_WIDE_KM = 100  # within a postal district of a greater radius, the town is the better position
_ROUGH_KM = 5  # a rough position that is this near to its town's centre is kept
_CORE_DENSITY = 25_000  # a city's core has a radius of sqrt(population / this) km; a rough position in it is kept
_VAST_KM = 200  # a postcode that reaches this far is no stand-in for a town that is not known
_GUESS_KM = 250  # a town this near to the rough position of a postcode does not disagree with it
_COUNTY_KM = 60  # a town this near to the centre of a county may lie in it

_Ranked = tuple[bool, float, Location]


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
    """Place a row by its postcode, its town or its address.

    `home` is for a row that names no country; without one, all the world is searched. `prefix_digits` is by country,
    where its postcodes are only their first digits.
    """
    if query.country and (home := country_named(query.country)) is None:
        return Match(None, Snag.UNKNOWN_COUNTRY)
    stated, postcode = without_country(tidied(query.postcode), home)
    home = stated or home
    if not (postcode or query.town or query.address):
        return Match(None, Snag.BLANK)
    outcome = _by_postcode_alone(home, postcode, query, prefix_digits) if home and postcode else None
    outcome = outcome or _by_all_cells(home, postcode, query, prefix_digits)
    if outcome.location and (port := military_port(outcome.location)):
        return outcome._replace(doubt=Snag.MILITARY, candidates=[port])
    return outcome


def _by_postcode_alone(home: Country, postcode: str, query: Query, prefix_digits: Mapping[str, int]) -> Match | None:
    """Place a row quickly by its postcode. Return None if its other cells may disagree and need the full search."""
    code = find_postcode(home, postcode, prefix_digits.get(home.code, 0))
    if code is None or code.radius > _WIDE_KM or len(postcode) == 3 or (code.is_rough and query.address):
        return None
    if (town := query.town and cached_key(query.town)) and home.has_town(town):
        row = home.town_at(town, code)
        if row < 0:
            return None
        return Match(_better_of(code, home.town(row)) if code.is_rough else code, has_street=query.address != "")
    regions = home.regions_named(cached_key(query.region)) if query.region else ()
    if "," in query.town or (regions and not home.is_near(code, regions[0])) or (town and _is_guess(home, code)):
        return None
    return Match(code, None, (), "town" if town else "", query.address != "")


def _by_all_cells(home: Country | None, postcode: str, query: Query, prefix_digits: Mapping[str, int]) -> Match:
    found = _evidence(home, postcode, query.town, query.region, prefix_digits)
    if query.town and not any(one.towns or _beside_region(one) for one in found):
        # A bracket may hold the region, as in "Milano (MI)", unless another cell says where the town is.
        is_located = postcode or (query.region and _knows_region(home, query.region))
        name = without_title(without_brackets(query.town) if is_located else query.town)
        shorter = _evidence(home, postcode, name, query.region, prefix_digits) if name != query.town else []
        if any(
            one.agreeing or (one.towns and (one.code is None or _is_guess(one.country, one.code))) for one in shorter
        ):
            found = shorter
    text = query.town or query.address
    is_enough = any(one.code and (query.town or not one.code.is_rough) for one in found) and "," not in query.town
    if text and not is_enough and not any(one.towns or one.elsewhere for one in found):
        found = _from_text(text, query, home, postcode, prefix_digits) or found
    outcome = _weigh_evidence(found, query, home is not None)
    return outcome._replace(has_street=True) if query.address or any(one.has_street for one in found) else outcome


def _knows_region(home: Country | None, region: str) -> bool:
    return any(country.regions_named(cached_key(region)) for country in ([home] if home else countries().values()))


def _evidence(
    home: Country | None, postcode: str, town: str, region: str, prefix_digits: Mapping[str, int]
) -> list[_Evidence]:
    """Look up a postcode and a town in the country `home` and its territories, or without one in every country."""
    town, region_key = town and cached_key(town), region and cached_key(region)

    def search(scope: Sequence[Country], digits: int = 0) -> list[_Evidence]:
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
        return search(list(countries().values()))
    if region and (territory := country_named(region)) in home.territories and not home.regions_named(region_key):
        return search([territory] if territory else [])
    found = search([home], digits := prefix_digits.get(home.code, 0))
    if home.territories and not (found and (not postcode or (found[0].code and found[0].code.precision == POSTCODE))):
        beyond = search(home.territories, digits)
        if not found or any(one.code and (not found[0].code or one.code.precision == POSTCODE) for one in beyond):
            found = [one._replace(country=home, regions=()) for one in beyond if one.code][:1] or beyond
    return found


@lru_cache(200_000)
def _towns(country: Country, town: str, region: str) -> tuple[list[Location], list[Location]]:
    """Return the towns of a name that lie in the region, and those that do not. Each list has the likeliest first."""
    regions, inside, outside = country.regions_named(region), list[_Ranked](), list[_Ranked]()
    for row, own in country.towns_named(town):
        location = country.town(row)._replace(by_alias=not own)
        people = (location.population + 1) * (1 if own else OTHER_NAME)
        first = own and location.population >= SIZEABLE
        (inside if not regions or country.lies_in(row, regions) else outside).append((first, people, location))
    return [one[-1] for one in sorted(inside, reverse=True)], [one[-1] for one in sorted(outside, reverse=True)]


def _from_text(
    text: str, query: Query, home: Country | None, postcode: str, prefix_digits: Mapping[str, int]
) -> list[_Evidence]:
    """Look up each way to split an address. Prefer those that leave no street over, and then the longest names."""
    whole, with_street, by_code = list[_Evidence](), list[_Evidence](), list[_Evidence]()
    for one in readings_of(text):
        if query.country and one.country not in (None, home, *(home.territories if home else ())):
            continue
        stated, code = without_country(postcode or one.postcode, home)
        within = stated or one.country or home
        found = _evidence(within, code, one.town, one.region or query.region, prefix_digits)
        if not one.town:
            by_code = by_code or [each._replace(has_street=True) for each in found]
            continue
        if not any(each.towns for each in found) and (name := without_title(one.town)) != one.town:
            found = _evidence(within, code, name, one.region or query.region, prefix_digits)
        found = [each for each in found if (each.towns or _beside_region(each)) and (each.regions or not one.region)]
        found = [each for each in found if not _contradicts(each, one.region, query.region)]
        if not one.street:
            whole += found
        elif not with_street:
            with_street = [each._replace(has_street=True) for each in found if _ends_a_street(one, each, query)]
    return whole or with_street or by_code


def _contradicts(evidence: _Evidence, in_text: str, in_column: str) -> bool:
    """Tell whether the region within a cell leads to a town far from the region in the row's own column."""
    regions = evidence.country.regions_named(cached_key(in_column)) if in_text and in_column else []
    return bool(regions) and not any(evidence.country.is_near(town, one) for town in evidence.towns for one in regions)


def _ends_a_street(address: Address, evidence: _Evidence, query: Query) -> bool:
    """Tell whether the words before a town are a street or a firm.

    In "Smallville, New York" and "East Smallville" they are not, and the last words are not the town.
    """
    if evidence.agreeing:
        return True
    if evidence.code and not (evidence.code.is_rough and address.is_apart):
        return False
    if address.is_apart and address.region:
        return True
    if any(map(str.isdigit, address.street.rpartition(",")[2])):
        return True
    regions = evidence.country.regions_named(cached_key(address.town))
    if address.is_apart and query.address and any(one.population >= SIZEABLE for one in evidence.towns):
        return not any(map(evidence.country.is_first_level, regions))
    return not regions and any(map(str.isdigit, address.street))


def _weigh_evidence(found: list[_Evidence], query: Query, in_one_country: bool) -> Match:
    """Choose a location from all that was `found`. A postcode wins over a town, unless it is only rough."""
    if len(found) > 1:  # the countries, or the readings, that know the most
        agreeing = [one for one in found if one.agreeing]
        in_region = [one for one in found if one.regions and (one.towns or (one.code and _is_in_region(one)))]
        named = [one for one in found if one.towns]
        found = [one for one in agreeing if one in in_region] or agreeing or in_region or named or found
    if coded := [one for one in found if one.code]:
        others = {one.code.country: one.code for one in coded if one.code}
        if len(others) > 1:
            by_size = sorted(others.values(), key=lambda one: -len(countries()[one.country].codes))
            return Match(None, Snag.NO_COUNTRY, sorted(by_size, key=lambda one: one.words.startswith("0")))
        if in_one_country or len(found) == 1 or coded[0].agreeing:
            return _by_postcode(coded[0], query, in_one_country)
    if any(one.towns for one in found):
        return _by_town(found, query)
    if beside := [town for one in found for town in _beside_region(one)]:
        return Match(beside[0], Snag.BESIDE_REGION)
    if elsewhere := [town for one in found for town in one.elsewhere]:
        if any(map(found[0].country.is_first_level, found[0].regions)):
            return Match(None, Snag.OTHER_REGION, elsewhere)
        return Match(elsewhere[0], Snag.OTHER_REGION, elsewhere[1:])  # the borders of counties often change
    return Match(None, Snag.UNKNOWN)


def _by_town(found: list[_Evidence], query: Query) -> Match:
    """Choose among the towns of the row's name, with the help of its county or region."""
    towns, first = [town for one in found for town in one.towns], found[0]
    if len(found) > 1:
        towns.sort(key=lambda one: -one.population)
    county = query.county or ("" if first.regions else query.region)
    counties = first.country.counties_named(cached_key(county), cached_key(query.region)) if county else []
    in_county = [town for town in towns if any(town.km_from(centre) <= _COUNTY_KM for centre in counties)]
    # A sales region such as "Central" may share its name with some county, so that alone overrules no large town.
    if in_county and (query.county or towns[0] in in_county or len(county.split()) > 1):
        towns = in_county
    outcome = largest_namesake(towns)
    if outcome.is_sure and not (query.region or query.postcode) and (regions := _regions_called(query.town, towns[0])):
        return Match(towns[0], Snag.ALSO_A_REGION, regions)
    if outcome.is_sure and first.postcode and not has_gaps(first.country):
        return outcome._replace(doubt=Snag.UNKNOWN_POSTCODE)
    return outcome._replace(unchecked="region") if query.region and not (first.regions or in_county) else outcome


def _regions_called(name: str, town: Location) -> list[Location]:
    """Return the states that bear the name of a small town elsewhere, as Nevada does that of a town in Missouri."""
    country = countries()[town.country]
    regions = country.regions_named(cached_key(name)) if town.population < SIZEABLE else []
    return [country.centre(one) for one in regions if country.is_first_level(one) and not country.is_near(town, one)]


def _beside_region(evidence: _Evidence) -> list[Location]:
    """Return the cities of the row's name that lie just outside its region, as Berlin does outside Brandenburg."""
    cities = [town for town in evidence.elsewhere if town.population >= CITY]
    return [town for town in cities if evidence.country.lies_beside(town, list(evidence.regions))]


def _by_postcode(evidence: _Evidence, query: Query, in_one_country: bool) -> Match:
    """Place a row at its postcode, and note any town or region that disagrees with it."""
    code = evidence.code
    assert code is not None
    if town := evidence.agreeing:
        return Match(_better_of(code, town))
    if towns := evidence.towns or evidence.elsewhere:
        if not (code.is_rough and evidence.towns):
            return Match(code, Snag.DISAGREEMENT, towns)
        near = [town for town in towns if town.km_from(code) <= _GUESS_KM]
        if _is_guess(evidence.country, code):
            return largest_namesake(near or towns)
        if near and near[0].population >= SIZEABLE:
            return largest_namesake(near)
        return Match(code, Snag.DISAGREEMENT, towns)
    if evidence.regions and not _is_in_region(evidence):
        return Match(code, Snag.OTHER_REGION)
    if not evidence.regions:
        if code.precision == POSTCODE and (other := as_prefix(evidence.country, evidence.postcode)):
            return Match(code, Snag.NAMESAKES, [other])
        if not in_one_country and not any(map(str.isalpha, evidence.postcode)):
            return Match(code, Snag.NO_COUNTRY)
    if query.town and code.is_rough and code.radius >= _VAST_KM:
        return Match(code, Snag.VAST_POSTCODE)
    return Match(code, unchecked="town") if query.town else Match(code)


def _is_guess(country: Country, code: Location) -> bool:
    """Tell whether a postcode's position was only guessed from the codes around it."""
    return code.is_rough and code.precision != POSTCODE and has_gaps(country)


def _better_of(code: Location, town: Location) -> Location:
    """Choose between a postcode and a town that agree. The town beats a vast area, a guess and a coarse point."""
    if not (code.radius > _WIDE_KM or (code.is_rough and town.population)):  # without people, it is only a postal point
        return code
    is_within_town = code.km_from(town) <= max(_ROUGH_KM, math.sqrt(town.population / _CORE_DENSITY))
    return code if is_within_town else town


def _is_in_region(evidence: _Evidence) -> bool:
    return any(evidence.code and evidence.country.is_near(evidence.code, one) for one in evidence.regions)
