"""Telling the user how the rows of a table were placed, and which places are in doubt, with their rows and demand."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsl.doubts import Caution, Doubt, Notice
from dsl.errors import InputError, Place, listing, quote
from dsl.schema.reading import DoubtfulPlace
from irs._geo.geocoding.advice import Advice
from irs._geo.geocoding.countries import GIVEN, NONE, PRECISIONS, Location
from irs._geo.geocoding.geocoder import Geocoding
from irs._geo.geocoding.outcomes import Snag
from irs._geo.geocoding.settled import spelling_of

CREDIT = "Postcodes and towns: GeoNames, CC BY 4.0"
_TOLERATED_SHARE = 0.01  # of the demand may lie at doubtful places without stopping the run
_MOST_NAMED, _MOST_CANDIDATES = 10, 4
_SURE_OF_COUNTRY = 10  # distinct postcodes: fewer may fit one country by chance
_HOW = {"postcode": "by postcode", "district": "by district or region", "town": "by town", GIVEN: "as places says"}


@dataclass(frozen=True)
class Findings:
    table: str
    geocoding: Geocoding
    index: NDArray[np.intp]  # of each row's query; -1 for a row that was not geocoded
    lines: NDArray[np.integer[Any]]  # of the rows
    demand: NDArray[np.float64] | None
    locate: Callable[[int | None], Place]  # by line
    advice: Advice

    @cached_property
    def precision(self) -> dict[str, int]:
        """Count the rows that were placed to each precision."""
        counts = Counter[str]()
        for one, size in zip(self.geocoding.matches, self._sizes, strict=True):
            counts[one.location.precision if one.location else NONE] += size
        return {name: counts[name] for name in PRECISIONS if counts[name]}

    @property
    def settled(self) -> tuple[str, ...]:
        """Return the texts of the table `places` that placed some row."""
        return tuple(dict.fromkeys(self.geocoding.settled.values()))

    @property
    def doubts(self) -> list[DoubtfulPlace]:
        """Return every place with which something is amiss, the largest demand first."""
        return list(self._snagged.values())

    @property
    def remarks(self) -> list[str]:
        """Return the lines for the account of how the table was read."""
        remarks = []
        if how := ", ".join(f"{count:,} {_HOW[name]}" for name, count in self.precision.items() if name != NONE):
            remarks.append(f"rows placed: {how}")
        if self.geocoding.areas and any(one.town for one in self.geocoding.queries):
            remarks.append(f"each name is that of a {self.geocoding.areas}, so none is read as a town")
        if country := self.geocoding.inferred:
            remarks.append(f"the places show the country to be {country.name}; to say so, {self._country_advice}")
        for cell in ("town", "region"):
            rows = [k for k, one in enumerate(self.geocoding.matches) if one.unchecked == cell and self._sizes[k]]
            if names := dict.fromkeys(getattr(self.geocoding.queries[k], cell) for k in rows):
                remarks.append(f"{cell}s that are not known, and so play no part: {listing(names, 4)}")
        return remarks

    @property
    def notes(self) -> list[Notice]:
        """Return the sentence for the report."""
        if not (ways := [_HOW[name] for name in self.precision if name not in (NONE, GIVEN)]):
            return []
        note = f"{self.table} are placed {' or '.join(ways)}, each at its centre"
        if any(one.has_street for one in self.geocoding.matches):
            note += ", and not by their street addresses"
        return [Notice("geocoded", "", f"{note} ({CREDIT})", self.table)]

    def cautions(self, most: int = _MOST_NAMED) -> list[Caution]:
        """Return the doubts that stop a run, and the warnings. Only the `most` largest of each sort are named."""
        placed = [k for k, one in self._snagged.items() if one.taken]
        doubtful = [k for k in placed if self._snags[k].is_doubt]
        if self.table == "customers" and self._shares[doubtful].sum() <= _TOLERATED_SHARE * (1 + 1e-9):
            doubtful = []
        tolerated = sorted(set(placed) - set(doubtful), key=lambda k: (-self._shares[k], k))
        unplaced = [k for k, one in self._snagged.items() if not one.taken]
        return [
            *self._country_doubts(),
            *self._questions(doubtful, most, "are placed in doubt"),
            *map(_as_warning, self._questions(tolerated, most, "are placed with a warning")),
            *map(_as_warning, self._questions(unplaced, most, "are not placed")),
            *self._area_warnings(),
        ]

    def refusal(self, way_out: str) -> InputError | None:
        """Return the error to raise if any row is not placed. `way_out` says how to leave such rows out."""
        if not (unplaced := [k for k, one in self._snagged.items() if not one.taken]):
            return None
        count = sum(self._sizes[k] for k in unplaced)
        lines = [f"{count:,} {'row' if count == 1 else 'rows'}{self._share_of(unplaced)} cannot be placed:"]
        lines += map(str, self._questions(unplaced, _MOST_NAMED, "are not placed"))
        ways = ["correct the rows or give their lat and lon"]
        if self._lacks_country:
            ways.append(self._country_advice)
        if way_out:
            ways.append(way_out)
        return InputError("\n  ".join(lines), self.locate(None), ", or ".join(ways))

    @cached_property
    def _sizes(self) -> list[int]:
        return list(np.bincount(self.index + 1, minlength=len(self.geocoding.matches) + 1)[1:].tolist())

    @cached_property
    def _shares(self) -> NDArray[np.float64]:
        """Return each query's share of the demand, or of the rows where there is no demand."""
        demand = np.zeros(0) if self.demand is None else np.abs(np.nan_to_num(self.demand, posinf=0, neginf=0))
        if not demand.any():
            demand = np.ones(len(self.index))
        return np.asarray(np.bincount(self.index + 1, demand, len(self._sizes) + 1)[1:] / (demand.sum() or 1), float)

    @cached_property
    def _snags(self) -> dict[int, Snag]:
        """Return what is amiss with each query. An area will do for a customer, but a depot stands at one spot."""
        needs_spot = self.geocoding.areas is not None and self.table in ("facilities", "sites", "suppliers")
        snags = {}
        for k, one in enumerate(self.geocoding.matches):
            if one.doubt and self._sizes[k]:
                snags[k] = one.doubt
            elif needs_spot and self._sizes[k] and k not in self.geocoding.settled:
                snags[k] = Snag.ONLY_AN_AREA
        return snags

    @cached_property
    def _snagged(self) -> dict[int, DoubtfulPlace]:
        if not self._snags:
            return {}
        lines = self.lines[np.argsort(self.index, kind="stable")].tolist()
        ends = (np.cumsum(self._sizes) + np.count_nonzero(self.index < 0)).tolist()
        places = {}
        for k in sorted(self._snags, key=lambda k: -self._shares[k]):
            found = self.geocoding.matches[k]
            places[k] = DoubtfulPlace(
                text=self.geocoding.queries[k].text,
                rows=tuple(lines[ends[k] - self._sizes[k] : ends[k]]),
                doubt=self._snags[k].value,
                taken=found.location and _described(found.location),
                candidates=tuple(map(_described, found.candidates)),
                demand_share=None if self.demand is None else float(self._shares[k]),
            )
        return places

    @property
    def _lacks_country(self) -> bool:
        is_lost = any(snag in (Snag.NO_COUNTRY, Snag.UNKNOWN) for snag in self._snags.values())
        return is_lost and not (self.geocoding.home or all(one.country for one in self.geocoding.queries))

    @property
    def _country_advice(self) -> str:
        return self.advice.country(self.geocoding.inferred.code if self.geocoding.inferred else "CODE")

    def _country_doubts(self) -> list[Doubt]:
        country, support = self.geocoding.inferred, self.geocoding.support
        by_digits = all(one.postcode.isdigit() and not (one.town or one.country) for one in self.geocoding.queries)
        if country is None or not by_digits or support >= _SURE_OF_COUNTRY:
            return []
        finding = f"only {support} postcodes show the country to be {country.name}"
        return [Doubt("country", str(self.locate(None)), finding, f"{self._country_advice} if that is right")]

    def _area_warnings(self) -> list[Notice]:
        """Warn of customers that are lumped together. A table with one row for each region is meant that way."""
        areas = self.geocoding.areas
        if areas is None or not self.notes or self.table in ("facilities", "sites", "suppliers"):
            return []
        if areas == "region" and max(self._sizes) == 1:
            return []
        finding = f"only {'regions' if areas == 'region' else 'countries'} are given"
        finding += ", so each row is at the centre of its population; give a town too"
        return [Notice("only_areas", str(self.locate(None)), finding, self.table)]

    def _questions(self, queries: list[int], most: int, outcome: str) -> list[Doubt]:
        questions = list(map(self._question, queries[:most]))
        if rest := queries[most:]:
            finding = f"{sum(self._sizes[k] for k in rest):,} more rows{self._share_of(rest)} {outcome}"
            questions.append(Doubt("place", str(self.locate(None)), finding, "irs geocode names all"))
        return questions

    def _question(self, k: int) -> Doubt:
        place = self._snagged[k]
        finding = quote(place.text) if place.text else "this row"
        if len(place.rows) > 1:
            finding += f" and {len(place.rows) - 1:,} more rows like it"
        finding += f"{self._share_of([k])} {place.doubt}, and "
        finding += f"is taken as {place.taken}" if place.taken else "is not placed"
        if place.candidates:
            finding += ". It could also be " if place.taken else ". It could be "
            finding += "; ".join(place.candidates[:_MOST_CANDIDATES])
        if len(place.candidates) > _MOST_CANDIDATES:
            finding += f"; and {len(place.candidates) - _MOST_CANDIDATES} more"
        return Doubt("place", str(self.locate(place.rows[0])), finding, self._remedy(k))

    def _remedy(self, k: int) -> str:
        query, found = self.geocoding.queries[k], self.geocoding.matches[k]
        if not any(map(str.isalnum, query.text)):
            return "give the row its town or its postcode"
        options = [one for one in (found.location, *found.candidates[:_MOST_CANDIDATES]) if one]
        places = [spelling_of(one, self.geocoding.home_of(query)) for one in options]
        return self.advice.places(self.geocoding.settled.get(k, query.text), places, k in self.geocoding.settled)

    def _share_of(self, queries: list[int]) -> str:
        if self.demand is None:
            return ""
        share = self._shares[queries].sum()
        return ", with under 0.1% of demand," if 0 < share < 0.001 else f", with {share:.1%} of demand,"


def _as_warning(doubt: Doubt) -> Notice:
    return Notice(doubt.kind, doubt.place, f"{doubt.finding}; {doubt.remedy}")


def _described(location: Location) -> str:
    return f"{location.words} ({location.population:,.0f} people)" if location.population else location.words
