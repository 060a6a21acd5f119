"""Recognising the period that a header or a cell names, as in "Demand 2027", "FY27" or "Year 1"."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from dsl.errors import InputError, Place, figure
from dsl.schema.ids import match_ids

FIRST_YEAR = 1900  # a smaller number counts periods, as in "Year 1"

_MARK = r"(?<![^\W\d_])(?:fy|cy|gj)[ _'-]?"
_FORMS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"(?<!\d)(?P<id>(?P<first>(?:19|20)\d\d))-\d\d-\d\d(?:[ T][\d:.]+)?",
        r"(?<!\d)\d\d?[./-]\d\d?[./-](?P<id>(?P<first>(?:19|20)\d\d))(?!\d)",
        rf"(?P<id>(?:{_MARK}|(?<!\d))(?P<first>(?:19|20)\d\d)(?: ?[-/–] ?(?P<last>(?:\d\d){{1,2}}))?)(?!\d)"
        r"(?:\.0\b|[abef]\b)?",
        rf"(?P<id>{_MARK}(?P<short>\d\d)(?:[-/]\d\d)?)(?!\d)(?:[abef]\b)?",
        r"(?<![^\W\d_])(?P<id>(?:y|yr|year|jahr|année|año|p|period)[ _]?(?P<first>\d\d?))(?!\d)",
        r"^(?P<id>(?P<first>\d\d?))$",
    )
]


class NamedPeriod(NamedTuple):
    """The period that a text names."""

    id: str  # as it is written there; for a date, its year
    year: int  # the first, if there are several
    length: int | None  # known only of a span such as 2030-2034
    rest: str  # the text without it


def period_named_in(text: str) -> NamedPeriod | None:
    """Return the period that a text names, or None."""
    text = unicodedata.normalize("NFKC", text).strip()
    if (found := next(filter(None, (form.search(text) for form in _FORMS)), None)) is None:
        return None
    parts = found.groupdict()
    year = 2000 + int(parts["short"]) if "short" in parts else int(parts["first"])
    span = int(parts["last"][-2:]) - year % 100 if parts.get("last") else 0  # 2027/28 is one financial year
    return NamedPeriod(
        parts["id"], year, span + 1 if span > 1 else None, f"{text[: found.start()]} {text[found.end() :]}".strip()
    )


def is_plain_year(text: str) -> bool:
    """Tell whether a text names a period and nothing more, as 2027 and 2027/28 do, and the month 2027-03 does not."""
    named = period_named_in(text)
    return named is not None and named.id == text and not re.fullmatch(r"\d{4}[-/](0\d|1[012])", text)


def without_period(text: str) -> str:
    """Return a header without the period that it names, so that "Y10 (t)" does not seem to count tens of tonnes."""
    return named.rest if (named := period_named_in(text)) else text


def years_of(ids: Sequence[str]) -> list[int] | None:
    """Return the first year of each period, or None unless each id names a different one."""
    years = [named.year for named in map(period_named_in, ids) if named]
    return years if len(set(years)) == len(ids) else None


def listed_period(text: str, ids: Sequence[str]) -> str | None:
    """Return the id that stands for the same period as a text, as "2027" does for "FY27", or None."""
    if (row := int(match_ids([text], ids)[0])) >= 0:
        return ids[row]
    if not ids or (named := period_named_in(text)) is None or (years := years_of(ids)) is None:
        return None
    year = years[0] + named.year - 1 if named.year < FIRST_YEAR <= years[0] else named.year
    return ids[years.index(year)] if year in years else None


def in_order_of_time(ids: Sequence[str]) -> list[str]:
    """Return the ids from the earliest to the latest. Those that name no years stay in their order."""
    years = years_of(ids)
    return list(ids) if years is None else [name for _, name in sorted(zip(years, ids, strict=True))]


def lengths_of(ids: Sequence[str]) -> list[int]:
    """Return each period's length, which is the time until the next. The last is as long as the one before it."""
    years = years_of(ids)
    if years is None or years != sorted(years):
        return [1] * len(ids)
    gaps = [after - before for before, after in pairwise(years)]
    last = period_named_in(ids[-1])
    return [*gaps, (last and last.length) or (gaps[-1] if gaps else 1)]


def lengths_in_words(ids: Sequence[str], lengths: Sequence[float]) -> str:
    """Return the remark that says how long each period is."""
    if set(lengths) == {1}:
        return "each lasts a year"
    each = ", ".join(f"{figure(length)} from {name}" for name, length in zip(ids, lengths, strict=True))
    return f"each lasts until the next begins; in years, {each}"


def refuse_disorder(ids: Sequence[str], place: Place) -> None:
    """Refuse years that do not rise, as the periods are taken in the order in which they are listed."""
    if (years := years_of(ids)) and years != sorted(years):
        raise InputError(f"the periods are not in order of time: {', '.join(ids)}", place, "list the earliest first")
