"""Placing rows that give only a county, a region or a country, each at its centre of population."""

from collections.abc import Sequence

from irs._geo.geocoding.countries import CITY, Country, Location, countries, country_named
from irs._geo.geocoding.outcomes import Match, Query, Snag, largest_namesake
from irs._geo.geocoding.spelling import name_key

_SEAT = 5_000  # people: such a town that lies in the region of its name is read as the town
_FEW = 3  # fewer names fit the regions of some country by chance
_MOST = 0.8  # of a column's names must be areas, for the column to be read as areas
_SAMPLE = 60  # names


def match_country(query: Query) -> Match:
    """Place a row that gives only its country."""
    if (country := country_named(query.country)) is None or not country.is_inhabited:
        return Match(None, Snag.UNKNOWN_COUNTRY if query.country else Snag.BLANK)
    return Match(country.centre(), Snag.NOT_AVAILABLE if query.country.upper() == "NA" else None)


def match_area(query: Query, home: Country | None) -> Match:
    """Place a row by its county and its region. `home` is for a row that names no country."""
    if query.country and (home := country_named(query.country)) is None:
        return Match(None, Snag.UNKNOWN_COUNTRY)
    if not (query.region or query.county):
        return Match(None, Snag.BLANK)
    scope = [home] if home else list(countries().values())
    if query.county:
        if found := _counties(scope, query.county, query.region):
            return _one_of(found)
        region = match_area(query._replace(county=""), home)
        if not query.region:
            return Match(None, Snag.UNKNOWN)
        return region._replace(doubt=Snag.UNKNOWN_COUNTY) if region.location else region
    found = _regions(scope, query.region)
    if not found and home and (territory := country_named(query.region)) and territory in home.territories:
        found = [territory.centre()]
    found = found or _counties(scope, query.region, "")
    if found:
        return _one_of(found)
    inner, comma, outer = query.region.rpartition(",")
    if comma and (found := _counties(scope, inner, outer)):
        return _one_of(found)
    if comma and (country := country_named(outer)) and not query.country:
        return match_area(Query(region=inner), country)
    return Match(None, Snag.UNKNOWN)


def kind_of_area(names: Sequence[str], home: Country | None) -> str | None:
    """Return "country" or "region" if a column of supposed towns plainly holds those.

    Many villages are called Texas, but a list of Texas, Florida and Ohio is no list of villages.
    """
    names = [one for one in dict.fromkeys(names) if one][:_SAMPLE]
    scope = [home] if home else list(countries().values())
    keys = list(map(name_key, names))

    def is_city(key: str, country: Country) -> bool:
        """Tell whether a name is that of a large town, or of the seat of the region that has the name too."""
        regions = country.regions_named(key)
        for row, own in country.towns_named(key):
            people = country.town(row).population
            if (own and people >= CITY) or (people >= _SEAT and country.lies_in(row, regions)):
                return True
        return False

    def are_most(areas: list[str], near: Sequence[Country]) -> bool:
        if len(areas) < _MOST * len(names):
            return False
        near = near if len(names) >= _FEW else scope
        return 2 * sum(not any(is_city(key, country) for country in near) for key in areas) > len(names)

    if not names:
        return None
    if any(are_most([key for key in keys if country.regions_named(key)], [country]) for country in scope):
        return "region"
    if home is None and are_most([key for key in keys if country_named(key)], scope):
        return "country"
    no_towns = [name for name in names if not any(one.has_town(name_key(name.partition(",")[0])) for one in scope)]
    if len(no_towns) < _MOST * len(names):
        return None
    counties = sum(match_area(Query(region=name), home).doubt is not Snag.UNKNOWN for name in no_towns)
    return "region" if counties >= _MOST * len(names) else None


def _regions(scope: Sequence[Country], name: str) -> list[Location]:
    key, found = name_key(name), list[Location]()
    for country in scope:
        regions = country.regions_named(key)
        found += map(country.centre, [one for one in regions if country.is_first_level(one)] or regions)
    return found


def _counties(scope: Sequence[Country], name: str, region: str) -> list[Location]:
    """Return the second-level regions of a name, within the named region in any country that knows that region."""
    key, region_key = name_key(name), name_key(region)
    knowing = [country for country in scope if country.regions_named(region_key)]
    return [one for country in knowing or scope for one in country.counties_named(key, region_key)]


def _one_of(areas: list[Location]) -> Match:
    areas = sorted(areas, key=lambda one: -one.population)
    if len({one.country for one in areas}) > 1:
        return Match(None, Snag.NO_COUNTRY, areas)
    found = largest_namesake(areas)
    return found._replace(doubt=Snag.NAMESAKES) if found.doubt else found
