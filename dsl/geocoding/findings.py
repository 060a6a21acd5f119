"""What there is to tell of a geocoding: how the rows were placed, and each doubt with its rows and its demand."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsl.errors import InputError, Place, listing, quote
from dsl.geocoding.countries import NONE, PRECISIONS, Location
from dsl.geocoding.geocoder import Geocoding
from dsl.geocoding.matching import Doubt
from dsl.reading import DoubtfulPlace

CREDIT = "Postcodes and towns: GeoNames, CC BY 4.0"
_MOST_NAMED, _MOST_CANDIDATES = 10, 4
_SURE_OF_COUNTRY = 10  # distinct postcodes: fewer may fit one country by chance
_HOW = {"postcode": "by postcode", "district": "by district or region", "town": "by town"}


@dataclass(frozen=True)
class Findings:
    table: str
    geocoding: Geocoding
    index: NDArray[np.intp]  # of each row's query; -1 for a row that was not geocoded
    lines: NDArray[np.integer[Any]]  # of the rows
    demand: NDArray[np.float64] | None
    locate: Callable[[int | None], Place]  # by line
    say_country: Callable[[str], str]  # how the user would state it

    @cached_property
    def _sizes(self) -> list[int]:
        return list(np.bincount(self.index + 1, minlength=len(self.geocoding.matches) + 1)[1:].tolist())

    @cached_property
    def precision(self) -> dict[str, int]:
        counts = Counter[str]()
        for one, size in zip(self.geocoding.matches, self._sizes, strict=True):
            counts[one.location.precision if one.location else NONE] += size
        return {name: counts[name] for name in PRECISIONS if counts[name]}

    @cached_property
    def doubts(self) -> list[DoubtfulPlace]:
        """The largest demand first."""
        matches, sizes = self.geocoding.matches, self._sizes
        if not (doubted := [k for k, one in enumerate(matches) if one.doubt and sizes[k]]):
            return []
        demand = np.ones(len(self.index)) if self.demand is None else np.abs(np.nan_to_num(self.demand, posinf=0))
        shares = np.bincount(self.index + 1, demand, len(matches) + 1)[1:] / (demand.sum() or 1)
        lines = self.lines[np.argsort(self.index, kind="stable")].tolist()
        ends = (np.cumsum(sizes) + np.count_nonzero(self.index < 0)).tolist()
        return [
            DoubtfulPlace(
                text=", ".join(filter(None, (query.address, *query[:-1]))),
                rows=tuple(lines[ends[k] - sizes[k] : ends[k]]),
                doubt=one.doubt.value,
                taken=one.location and _described(one.location),
                candidates=tuple(map(_described, one.candidates)),
                demand_share=None if self.demand is None else float(shares[k]),
            )
            for k in sorted(doubted, key=lambda k: -shares[k])
            for query, one in [(self.geocoding.queries[k], matches[k])]
            if one.doubt
        ]

    @property
    def remarks(self) -> list[str]:
        how = ", ".join(f"{count:,} {_HOW[name]}" for name, count in self.precision.items() if name != NONE)
        remarks = [f"rows placed: {how}"] * bool(how)
        if country := self.geocoding.inferred:
            remarks.append(f"the places show the country to be {country.name}; to say so, {self._country_advice}")
        for cell in ("town", "region"):
            rows = [k for k, one in enumerate(self.geocoding.matches) if one.unchecked == cell and self._sizes[k]]
            if names := dict.fromkeys(getattr(self.geocoding.queries[k], cell) for k in rows):
                remarks.append(f"{cell}s that are not known, and so play no part: {listing(names, 4)}")
        return remarks

    @property
    def notes(self) -> list[str]:
        """For the report."""
        if not (ways := [_HOW[name] for name in self.precision if name != NONE]):
            return []
        streets = any(one.has_street for one in self.geocoding.matches)
        note = f"{self.table} are placed {' or '.join(ways)}, each at its centre"
        note += ", and not by their street addresses" * streets
        return [f"{note} ({CREDIT})"]

    def warnings(self, most: int = _MOST_NAMED) -> list[str]:
        """Of the rows that are placed in doubt, and of those that are left out."""
        warnings = self._sentences([one for one in self.doubts if one.taken], most, "are placed in doubt")
        unplaced = [one for one in self.doubts if not one.taken]
        warnings += self._sentences(unplaced, most, "are not placed")
        queries, country = self.geocoding.queries, self.geocoding.inferred
        by_digits = all(one.postcode.isdigit() and not one.town for one in queries)
        if country and by_digits and self.geocoding.support < _SURE_OF_COUNTRY:
            doubt = f"only {self.geocoding.support} postcodes show the country to be {country.name}"
            warnings.append(f"{self.locate(None)}: {doubt}; {self._country_advice} if that is right")
        if self.notes and not any(one.postcode or one.town or one.address for one in queries):
            by_region = any(one.region for one in queries)
            if not by_region or self.table != "customers" or max(self._sizes) > 1:  # or else it is demand by region
                doubt = f"only {'regions' if by_region else 'countries'} are given, so each row is at the centre"
                warnings.append(f"{self.locate(None)}: {doubt} of its population; give a postcode or town too")
        return warnings

    def refusal(self, way_out: str) -> InputError | None:
        """If any row is not placed. `way_out` says how to leave such rows out."""
        if not (unplaced := [one for one in self.doubts if not one.taken]):
            return None
        count, others = sum(len(one.rows) for one in unplaced), self._sentences(unplaced, _MOST_NAMED, "are not placed")
        message = f"{count:,} {'row' if count == 1 else 'rows'}{_share(unplaced)} cannot be placed:"
        ways = ["correct the rows or give their lat and lon", *[self._country_advice] * self._lacks_country, way_out]
        return InputError("\n  ".join([message, *others]), self.locate(None), ", or ".join(filter(None, ways)))

    @property
    def _lacks_country(self) -> bool:
        return any(one.doubt in (Doubt.NO_COUNTRY, Doubt.UNKNOWN) for one in self.geocoding.matches) and not (
            self.geocoding.country_given
            or self.geocoding.inferred
            or all(one.country for one in self.geocoding.queries)
        )

    @property
    def _country_advice(self) -> str:
        return self.say_country(self.geocoding.inferred.code if self.geocoding.inferred else "CODE")

    def _sentences(self, doubts: list[DoubtfulPlace], most: int, outcome: str) -> list[str]:
        sentences = []
        for one in doubts[:most]:
            more = f" and {len(one.rows) - 1:,} more rows like it" * (len(one.rows) > 1)
            text = f"{self.locate(one.rows[0])}: {quote(one.text) if one.text else 'this row'}{more}{_share([one])}"
            text += f" {one.doubt}, and " + (f"is taken as {one.taken}" if one.taken else "is not placed")
            if one.candidates:
                rest = f"; and {len(one.candidates) - _MOST_CANDIDATES} more" * (len(one.candidates) > _MOST_CANDIDATES)
                text += f". It could{' also' * bool(one.taken)} be {'; '.join(one.candidates[:_MOST_CANDIDATES])}{rest}"
            sentences.append(text)
        if rest_of := doubts[most:]:
            count = sum(len(one.rows) for one in rest_of)
            sentences.append(
                f"{self.locate(None)}: {count:,} more rows{_share(rest_of)} {outcome}; irs geocode names all"
            )
        return sentences


def _described(location: Location) -> str:
    return location.words + f" ({location.population:,.0f} people)" * (location.population > 0)


def _share(doubts: list[DoubtfulPlace]) -> str:
    if doubts[0].demand_share is None:
        return ""
    share = sum(one.demand_share or 0 for one in doubts)
    return f", with {f'{share:.1%}' if share >= 0.001 or not share else 'under 0.1%'} of demand,"
