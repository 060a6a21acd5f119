"""Placing all the rows of a table: what only the whole shows, such as its country, and then each distinct place."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsl.geocoding.countries import TOWN, Country, countries, country_named
from dsl.geocoding.matching import SIZEABLE, Doubt, Match, Query, match, match_area
from dsl.geocoding.postcodes import are_prefixes, tidied
from dsl.geocoding.spelling import code_key

_SAMPLE = 100  # distinct places that the country is inferred from
_HOME_SHARE, _HOME_LEAD, _LEAST_SUPPORT = 0.8, 0.1, 3  # of those; beyond the next country's share; and their number
_FAMOUS = 20  # times the people of its namesake at home: such a town abroad may be the one that is meant


@dataclass(frozen=True)
class Geocoding:
    queries: list[Query]  # the distinct ones
    matches: list[Match]
    index: NDArray[np.intp]  # of each row's query
    country_given: bool
    inferred: Country | None  # the country of the rows that name none, if nobody said it
    support: int  # how many distinct places showed that

    @property
    def coordinates(self) -> NDArray[np.float64]:
        """The lat and lon of each row, or NaN."""
        found = [one.location[:2] if one.location else (np.nan, np.nan) for one in self.matches]
        return np.array(found, float).reshape(-1, 2)[self.index]


def geocode(columns: Mapping[str, Sequence[str]], country: str | None) -> Geocoding:
    """`columns` are some of the fields of a Query. `country` is for the rows that name none."""
    size = len(next(iter(columns.values())))
    rows = list(zip(*(columns.get(name, [""] * size) for name in Query._fields), strict=True))
    numbers = {row: k for k, row in enumerate(dict.fromkeys(rows))}
    queries, index = list(map(Query._make, numbers)), np.fromiter(map(numbers.__getitem__, rows), np.intp, size)
    home = None if country is None else country_named(country)
    if columns.keys() == {"country"}:
        return Geocoding(queries, list(map(_whole_country, queries)), index, bool(home), None, 0)
    by_area = columns.keys() <= {"region", "country"}
    inferred, support = (None, 0) if home else _inferred_country([one for one in queries if not one.country], by_area)
    if by_area:
        return Geocoding(
            queries, [match_area(one, home or inferred) for one in queries], index, bool(home), inferred, support
        )
    digits = _prefix_digits(queries, home or inferred)
    matches = [match(one, home or inferred, digits) for one in queries]
    if inferred:
        matches = [
            found if one.country else _or_abroad(one, found) for one, found in zip(queries, matches, strict=True)
        ]
    return Geocoding(queries, matches, index, bool(home), inferred, support)


def _whole_country(query: Query) -> Match:
    if (country := country_named(query.country)) is not None and country.is_inhabited:
        return Match(country.centre())
    return Match(None, Doubt.UNKNOWN_COUNTRY if query.country else Doubt.BLANK)


def _inferred_country(queries: list[Query], by_area: bool) -> tuple[Country | None, int]:
    """The one country that nearly all the places lie in. Of a town's namesakes, only the largest counts."""
    votes, known = Counter[str](), 0
    for query in queries[:: 1 + len(queries) // _SAMPLE]:
        found = match_area(query, None) if by_area else match(query, None, {})
        places = [found.location] if found.location else found.candidates if found.doubt is Doubt.NO_COUNTRY else ()
        votes.update({one.country for one in places})
        known += bool(places)
    (code, most), (_, next_most), *_ = [*votes.most_common(2), ("", 0), ("", 0)]
    if most >= max(_LEAST_SUPPORT, _HOME_SHARE * known) and most - next_most >= _HOME_LEAD * known:
        return countries()[code], most
    return None, 0


def _prefix_digits(queries: list[Query], home: Country | None) -> dict[str, int]:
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
    """A row need not lie in the country that was inferred from the others. Digits alone never show that it does not."""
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
        return abroad._replace(doubt=abroad.doubt or (None if query.region and not abroad.unchecked else Doubt.ABROAD))
    if here.precision != TOWN or there.population < max(_FAMOUS * here.population, SIZEABLE):
        return at_home
    return Match(here, Doubt.ABROAD, [there]) if here.population >= SIZEABLE else Match(there, Doubt.ABROAD, [here])
