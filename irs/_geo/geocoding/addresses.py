"""The ways to read one cell that says more than a town: "Springfield, IL" or "Hauptstr. 5, 80331 München"."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from irs._geo.geocoding.countries import Country, country_named

_BREAK = re.compile(r"\s*(?:[,;()\r\n]|\s[-/]\s)\s*")
_POSTCODE = re.compile(
    r"""(?<![\w-])(?:
        [A-Z]{1,2}\d[A-Z\d]?\ ?\d[A-Z]{2} | [A-Z]\d[A-Z]\ ?\d[A-Z]\d | [A-Z]\d[\dW]\ (?=\w*\d)[A-Z\d]{4}
      | \d{4}\ ?(?-i:[A-Z]{2})(?=\ \w) | \d{2,5}-\d{3,4} | (?:[A-Z]{1,2}-)?(?:\d{3}\ \d{2}|\d{4,8})
    )(?![\w-])""",
    re.VERBOSE | re.IGNORECASE,
)
_BOROUGH = re.compile(r"(?i)\s+(cedex(\s*\d+)?|\d{1,2}(e|er|ème|eme)?)$")  # Paris 15e, Praha 4, Lyon Cedex 03
_OFFICIAL = (
    r"(?:charter |civil )?(?:township|twp\.?)|town|city|village|borough|boro|cdp|municipality|district|urban|metro"
    r"|(?:kreisfreie |landeshaupt|hanse|kreis)?stadt|gemeinde|ville|commune|comune|munic[ií]pio|ciudad"
    r"|gemeente|kommune?"
)
_TITLE = re.compile(rf"(?i)^(?:{_OFFICIAL})(?: of| de| di)? |(?:[ ,]+(?:{_OFFICIAL})(?: of)?|[ -]shi)$")
_TITLE_IN_BRACKETS = re.compile(rf"(?i)\s*\((?:{_OFFICIAL})\)")
_BRACKETS = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]")
_MOST_WORDS = 4  # in the name of a country, a region or a town
_LONGEST = 300  # characters


class Address(NamedTuple):
    street: str  # all that stands before the town
    town: str
    region: str
    postcode: str
    country: Country | None
    is_apart: bool = False  # the town stands by itself between commas, and is not the last words of a longer part


def without_title(town: str) -> str:
    """Remove an official word from a town's name: "Hartford (Town)" and "City of Hartford" are Hartford."""
    return _TITLE.sub("", _TITLE_IN_BRACKETS.sub("", town), count=1)


def without_brackets(town: str) -> str:
    """Remove any tag in brackets, such as the quarter in "Columbus (NE)"."""
    return _BRACKETS.sub("", town)


def readings_of(text: str) -> Iterator[Address]:
    """Yield every way to split an address, likely or not. Looking them up then shows which name a real place."""
    parts = [part for part in _BREAK.split(_TITLE_IN_BRACKETS.sub("", text[-_LONGEST:])) if part]
    for before, name in [*_endings(parts), (parts, "")]:
        if (country := country_named(name)) is not None or not name:
            rest, postcode = _without_postcode(before)
            for inner, region in [*_endings(rest), (rest, "")]:
                for street, town in _endings([*inner[:-1], *(_BOROUGH.sub("", one) for one in inner[-1:])], whole=True):
                    yield Address(", ".join(street), town, region, postcode, country, len(street) < len(inner))
            if postcode:
                yield Address(", ".join(rest), "", "", postcode, country)


def _endings(parts: list[str], whole: bool = False) -> Iterator[tuple[list[str], str]]:
    """Yield each way to take the last part, or its last few words, off the rest. With `whole`, no rest is needed."""
    if parts and (whole or len(parts) > 1):
        yield parts[:-1], parts[-1]
    words = parts[-1].split() if parts else []
    for count in range(min(_MOST_WORDS, len(words) - 1), 0, -1):
        yield [*parts[:-1], " ".join(words[:-count])], " ".join(words[-count:])


def _without_postcode(parts: list[str]) -> tuple[list[str], str]:
    """Take the last postcode out of an address. A number that begins the address is that of a house."""
    for k in reversed(range(len(parts))):
        for found in reversed(list(_POSTCODE.finditer(parts[k]))):
            if k or found.start() or (len(parts) == 1 and len(parts[0].split()) <= _MOST_WORDS):
                around = [one for one in (parts[k][: found.start()].strip(), parts[k][found.end() :].strip()) if one]
                return [*parts[:k], *around, *parts[k + 1 :]], found[0]
    return parts, ""
