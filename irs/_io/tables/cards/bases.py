"""Reading what a price is for, from words such as "EUR per 100 kg", "$/mile" or "je Sendung"."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from dsl.schema.units import (
    LENGTH,
    ColumnUnits,
    is_price_for_distance_alone,
    length_unit_in,
    price_units_in,
    quantity_unit_in,
)
from irs._io.vocabulary.headers import fold, further, is_price, mentions, words

PRICES = ("base", "rate", "trip_base", "trip_rate")

_PER = re.compile(r"(?i)(?<![^\W\d_])(?:per|pro|par|por|je|aux(?= \d))(?![^\W\d_])|/")
_PER_WORD = re.compile(rf"(?:{_PER.pattern.removeprefix('(?i)')})\s*([^\W\d_]+)", re.IGNORECASE)
_TOKEN = re.compile(r"\d[\d.,]*|[^\W\d_]+3?|[/(),;:<>+]")
_JOINING = frozenset("/ per pro par por je aux and und et y x loaded metric short long cubic".split())  # noqa: SIM905
_IMPLIED = {"cwt": "per cwt", "hundredweight": "per cwt", "tkm": "per t per km", "rpm": "per mile"}
_CLAUSE_END = re.compile(r"[;|\n]|[,.] ")


@dataclass(frozen=True)
class Basis:
    """What a price is for."""

    column: str  # one of PRICES
    units: ColumnUnits
    phrase: str  # as the sheet has it, such as "per 100 kg"


def phrases_in(text: str) -> list[str]:
    """Return each part of a text that says what a price is for."""
    phrases, done = [], 0
    for lead in _PER.finditer(text):
        if lead.start() < done or not (end := _end_of_units(text, lead.end())):
            continue
        phrase = text[lead.start() : end]
        is_compound = phrase.count("/") > 1  # as in "Rs/t/km", whatever the money is called
        if lead[0] != "/" or is_compound or _ends_in_money(text[: lead.start()]):  # the corner "km / kg" is no price
            phrases.append(phrase)
            done = end
    return phrases


def unknown_unit_in(text: str) -> str | None:
    """Return a word that is no known unit, and that a price for a distance is also for: "bag" in "EUR/bag/km"."""
    for phrase in phrases_in(text):
        start = text.index(phrase)
        for other in _PER_WORD.finditer(text):
            between = text[other.end() : start] if other.start() < start else text[start + len(phrase) : other.start()]
            is_unknown = not (_is_unit(fold(other[1])) or fold(other[1]) in _JOINING or is_price(other[1]))
            if is_unknown and not between.strip() and is_price_for_distance_alone(phrase):
                return other[1]
    return None


def _ends_in_money(text: str) -> bool:
    last = re.search(r"(\S+)\W*$", text)
    return last is not None and (last[1][-1].isdigit() or last[1].lstrip("([") in "pc¢" or is_price(last[0]))


def _end_of_units(text: str, start: int) -> int | None:
    """Return where the units that begin at `start` end, or None if there are none."""
    end, may_be_multiple = None, True
    for token in _TOKEN.finditer(text, start):
        word = fold(token[0]) or token[0]
        if _is_unit(word) or (word == "to" and end is None):
            end, may_be_multiple = token.end(), False
        elif word in _JOINING:
            may_be_multiple = True
        elif not (may_be_multiple and word[0].isdigit()):
            break
    return end


def _is_unit(word: str) -> bool:
    length = length_unit_in(word)
    listed = any(word in further(one) for one in ("unit_of_weight", "unit_of_distance", "whole_shipment"))
    return listed or quantity_unit_in(word) is not None or (length is not None and length.measures == LENGTH)


def basis_of(phrase: str) -> Basis:
    """Return the meaning of a phrase such as "per truck and km"."""
    units = price_units_in(phrase)
    is_whole = mentions(phrase, "whole_shipment") or (
        units.quantity and units.quantity.name in ("shipments", "vehicles")
    )
    if is_whole or is_price_for_distance_alone(phrase):
        return Basis("trip_rate" if units.length else "trip_base", ColumnUnits(length=units.length), phrase)
    return Basis("rate" if units.length else "base", units, phrase)


def bases_in(text: str) -> list[Basis]:
    """Return all that a text says prices are for, whether with "per" or with a word such as "cwt" or "flat"."""
    phrases = phrases_in(text) or [_IMPLIED[word] for word in words(text) if word in _IMPLIED]
    if not phrases and mentions(text, "flat_price"):
        phrases = ["per shipment"]
    return list(map(basis_of, phrases))


def bases_in_titles(texts: Iterable[str]) -> list[Basis]:
    """Return the different bases that titles or notes give the prices, and not a minimum or a surcharge."""
    clauses = [clause for text in texts for clause in _CLAUSE_END.split(text)]
    others = ("least_charge", "surcharge", "vehicle_load")
    stated = [
        one for clause in clauses if not any(mentions(clause, other) for other in others) for one in bases_in(clause)
    ]
    return list({(one.column, one.units): one for one in stated}.values())


def without_bases(text: str) -> str:
    """Return a text without the parts that say what a price is for."""
    for phrase in phrases_in(text):
        text = text.replace(phrase, " ", 1)
    return text
