"""Placing all the rows of a table. The whole table shows its country, and then each distinct place is looked up."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from dsl.schema.table import Table
from irs._geo.geocoding.areas import kind_of_area, match_area, match_country
from irs._geo.geocoding.countries import TOWN, Country, Location, countries, country_named
from irs._geo.geocoding.matching import match
from irs._geo.geocoding.outcomes import FAMOUS, SIZEABLE, Match, Query, Snag
from irs._geo.geocoding.placeholders import without_placeholders
from irs._geo.geocoding.postcodes import are_prefixes, tidied
from irs._geo.geocoding.settled import rows_by_key, settled_match
from irs._geo.geocoding.spelling import code_key

_SAMPLE = 100  # distinct places that the country is inferred from
# The inferred country must have this share of the places, this lead over the next country, and this many places.
_HOME_SHARE, _HOME_LEAD, _LEAST_SUPPORT = 0.8, 0.1, 3
_FAR_NEARER = 3  # a namesake that is this many times nearer to the other rows may be the one that is meant


@dataclass(frozen=True)
class Geocoding:
    queries: list[Query]  # the distinct ones, as the user wrote them
    matches: list[Match]
    index: NDArray[np.intp]  # of each row's query
    home: Country | None  # the country of the rows that name none
    support: int  # how many distinct places showed that country; 0 if the user gave it
    areas: str | None  # "region" or "country", if the table gives nothing finer
    settled: Mapping[int, str]  # for each query that the table `places` settled, the text of that table's row

    @property
    def inferred(self) -> Country | None:
        """Return the country that the places showed, if nobody said it."""
        return self.home if self.support else None

    @property
    def coordinates(self) -> NDArray[np.float64]:
        """Return the lat and lon of each row, or NaN."""
        found = [one.location[:2] if one.location else (np.nan, np.nan) for one in self.matches]
        return np.array(found, float).reshape(-1, 2)[self.index]

    def home_of(self, query: Query) -> Country | None:
        """Return the country in which a row is sought first."""
        return country_named(without_placeholders(query, self.home).country) or self.home


def geocode(columns: Mapping[str, Sequence[str]], country: str | None, places: Table | None = None) -> Geocoding:
    """Place each row. `columns` are some of the fields of a Query, and `country` is for the rows that name none."""
    size = len(next(iter(columns.values())))
    rows = list(zip(*(columns.get(name, [""] * size) for name in Query._fields), strict=True))
    numbers = {row: k for k, row in enumerate(dict.fromkeys(rows))}
    written, index = list(map(Query._make, numbers)), np.fromiter(map(numbers.__getitem__, rows), np.intp, size)
    home, support = None if country is None else country_named(country), 0
    queries, areas = _with_areas_recognised([without_placeholders(one, home) for one in written], set(columns), home)
    if home is None and areas != "country":
        home, support = _inferred_country(queries, areas is not None)
    if areas == "country":
        matches = list(map(match_country, queries))
    elif areas:
        matches = [match_area(one, home) for one in queries]
    else:
        matches = _matches(queries, home, is_inferred=support > 0)
    return _with_places(Geocoding(written, matches, index, home, support, areas, {}), places)


def _with_areas_recognised(
    queries: list[Query], given: set[str], home: Country | None
) -> tuple[list[Query], str | None]:
    """Say whether the rows give only regions or only countries, even if their column is headed as one of towns."""
    if given == {"country"}:
        return queries, "country"
    if given <= {"county", "region", "country"}:
        return queries, "region"
    if given in ({"town"}, {"town", "country"}):
        stated = {country_named(one.country) if one.country else home for one in queries}
        kind = kind_of_area([one.town for one in queries], stated.pop()) if len(stated) == 1 else None
        if kind == "country":
            return [Query(country=one.town) for one in queries], kind
        if kind == "region":
            return [Query(region=one.town, country=one.country) for one in queries], kind
    return queries, None


def _matches(queries: list[Query], home: Country | None, is_inferred: bool) -> list[Match]:
    digits = _prefix_digits(queries, home)
    matches = [match(one, home, digits) for one in queries]
    if is_inferred:
        matches = list(map(_or_abroad, queries, matches))
    sure = [one.location for one in matches if one.location and one.doubt is None]
    sure = sure[:: 1 + len(sure) // _SAMPLE]
    return [_beside_the_others(one, sure) if one.doubt is Snag.SMALL_NAMESAKES else one for one in matches]


def _beside_the_others(found: Match, others: list[Location]) -> Match:
    """Confirm a famous town if the table's other places lie near it, or doubt it if a namesake is much nearer them."""
    if not others or found.location is None:
        return found

    def remoteness(place: Location) -> float:
        return float(np.median([place.km_from(other) for other in others]))

    own, of_namesakes = remoteness(found.location), min(map(remoteness, found.candidates))
    if _FAR_NEARER * of_namesakes < own:
        return found._replace(doubt=Snag.NAMESAKES)
    return found._replace(doubt=None, candidates=()) if _FAR_NEARER * own < of_namesakes else found


def _with_places(found: Geocoding, places: Table | None) -> Geocoding:
    """Put each row that the table `places` names where that table says."""
    if not (rows := rows_by_key(places)):
        return found
    matches, settled = list(found.matches), {}
    for k, query in enumerate(found.queries):
        in_doubt = found.areas is not None or matches[k].doubt is not None
        if outcome := settled_match(query, in_doubt, found.home_of(query), rows):
            settled[k], matches[k] = outcome
    return replace(found, matches=matches, settled=settled)


def _inferred_country(queries: list[Query], by_area: bool) -> tuple[Country | None, int]:
    """Return the one country that nearly all the places lie in, and how many places show it.

    The rows without a country are asked first, since many files name only the foreign countries.
    """
    if not (nameless := [one for one in queries if not one.country]):
        return None, 0
    nameless = nameless[:: 1 + len(nameless) // _SAMPLE]

    def find(query: Query, home: Country | None) -> Match:
        return match_area(query, home) if by_area else match(query, home, {})

    votes, known = Counter[str](), []
    for query in nameless:
        found = find(query, None)
        places = [found.location] if found.location else found.candidates if found.doubt is Snag.NO_COUNTRY else ()
        votes.update({one.country for one in places})  # of a town's namesakes, only the largest votes
        if places:
            known.append(query)
    (code, most), (_, next_most), *_ = [*votes.most_common(2), ("", 0), ("", 0)]
    if most >= _LEAST_SUPPORT and most - next_most >= _HOME_LEAD * len(known):
        home = countries()[code]
        if most >= _HOME_SHARE * len(known):
            return home, most
        # Chile's Los Ángeles votes for the United States, but it does not speak against a list from Chile.
        at_home = sum(find(query, home).location is not None for query in known)
        if 2 * most >= len(known) and at_home >= _HOME_SHARE * len(known):
            return home, most
    stated = Counter(country_named(one.country) for one in queries if one.country)
    for country, count in stated.most_common(1):
        is_usual = count >= max(_LEAST_SUPPORT, _HOME_SHARE * stated.total())
        if country and is_usual and all(find(query, country).location for query in known):
            return country, count
    return None, 0


def _prefix_digits(queries: list[Query], home: Country | None) -> dict[str, int]:
    """Return, by country, the number of digits in postcodes that are given only as prefixes."""
    codes = defaultdict(list)
    for query in queries:
        if query.postcode and (country := country_named(query.country) if query.country else home):
            codes[country].append(query.postcode)
    return {
        country.code: max(len(code_key(tidied(one))) for one in own)
        for country, own in codes.items()
        if are_prefixes(country, own)
    }


def _or_abroad(query: Query, at_home: Match) -> Match:
    """Look abroad for a row, as the country was only inferred. Digits alone never show that a row lies elsewhere."""
    if query.country:
        return at_home
    here = at_home.location
    if here and (here.precision != TOWN or (query.region and not at_home.unchecked)) and not at_home.doubt:
        return at_home
    if not (query.town or query.address or any(map(str.isalpha, query.postcode))):
        return at_home
    abroad = match(query, None, {})
    if (there := abroad.location) is None or (here and there.country == here.country):
        return at_home
    if there.precision != TOWN and not abroad.doubt:
        return abroad
    if here is None:
        is_shown = query.region and not abroad.unchecked
        return abroad if is_shown or not abroad.is_sure else abroad._replace(doubt=Snag.ABROAD)
    if here.precision != TOWN or there.population < max(FAMOUS * here.population, SIZEABLE):
        return at_home
    return Match(here, Snag.ABROAD, [there]) if here.population >= SIZEABLE else Match(there, Snag.ABROAD, [here])
