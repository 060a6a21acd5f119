"""Reading the titles and notes around a table of prices, which may state a minimum charge or a surcharge."""

import re
from dataclasses import dataclass

from dsl.errors import quote
from dsl.schema.units import Unit
from irs._io.tables.cards.bases import phrases_in, without_bases
from irs._io.tables.cards.blocks import Note
from irs._io.tables.cards.labels import label_in
from irs._io.tables.numbers import plain_value, possible_marks
from irs._io.tables.request import Request
from irs._io.tables.rows import Rows
from irs._io.vocabulary.headers import CURRENCY, mentions, words

_NUMBER = re.compile(r"\d(?:[\d.,]*\d)?")
_WEIGHT = re.compile(r"\d(?:[\d., ]*\d)?\s*[^\W\d]+")
_MONEY = re.compile(rf"(?i)(?:{CURRENCY.pattern})\s*(?!(?:19|20)\d\d\b)\d|(?<!\b20\d)\d\s*(?:%|{CURRENCY.pattern})")


@dataclass
class NoteTerms:
    """What the notes say of all the prices in a table."""

    minimum: float | None = None
    capacity: tuple[float, Unit] | None = None


def terms_in(notes: list[Note], rows: Rows, request: Request) -> NoteTerms:
    """Return the minimum charge and the capacity that the notes state, and ask about any other amount in them."""
    terms = NoteTerms()
    for line, text in ((line, part) for line, note in notes for part in re.split(r"[;|\n]|[,.] (?=\D)", note)):
        numbers = _NUMBER.findall(without_bases(text))
        weights = [
            one for part in _WEIGHT.findall(without_bases(text)) if (one := label_in(part)) and one.axis == "weight"
        ]
        if mentions(text, "surcharge"):
            if not is_included(text):
                doubt_surcharge(rows, line, quote(text.strip()), text, request)
        elif not numbers or mentions(text.lower(), "sales_tax"):
            continue
        elif len(numbers) == 1 and weights and mentions(text, "vehicle_load") and "vehicle_capacity" not in rows.where:
            terms.capacity = plain_value(str(weights[0].high).replace(",", ".")), weights[0].units[0]
        elif _is_a_minimum(text, numbers) and not weights and "minimum" not in rows.where and terms.minimum is None:
            terms.minimum = plain_value(numbers[0])
            rows.remarks.append(f"{quote(text.strip())} is read as the minimum charge")
        elif _MONEY.search(without_bases(text)) or mentions(text, "least_charge"):
            finding = f"the note {quote(text.strip())} is not used, and may change the prices"
            remedy = f"work it into the prices, or {request.advise(request.say('accept', 'card_note'))} to leave it"
            rows.doubt("card_note", rows.at(line), finding, remedy)
    return terms


def is_included(text: str) -> bool:
    """Tell whether a text says that a surcharge is in the prices already."""
    return mentions(text, "included") and not mentions(text, "excluded")


def _is_a_minimum(text: str, numbers: list[str]) -> bool:
    """Tell whether a note says only what a shipment costs at least, as "Minimum charge: 45 EUR per shipment" does."""
    if len(numbers) != 1 or (len(possible_marks(numbers[0])) > 1 and not numbers[0].isdigit()):
        return False
    is_for_each_shipment = all(mentions(one, "whole_shipment") for one in phrases_in(text))
    rest = words(CURRENCY.sub(" ", _NUMBER.sub(" ", without_bases(text))))
    is_plain = all(mentions(word, "least_charge") or mentions(word, "price") or word in ("is", "of") for word in rest)
    return mentions(text, "least_charge") and is_plain and is_for_each_shipment and "%" not in text


def doubt_surcharge(rows: Rows, line: int, what: str, amount: str, request: Request, ignore: str = "") -> None:
    """Ask about a surcharge that is not in the prices, unless the study has a `transport_factor` to stand for it."""
    if request.has_transport_factor:
        rows.remarks.append(f"{what} is not used, as transport_factor is set")
        return
    shares = re.findall(r"(\d+(?:[.,]\d+)?)\s*%", amount)
    factor = f"{1 + float(shares[0].replace(',', '.')) / 100:.6g}" if shares else "1.12"
    setting = f"add --set transport_factor={factor}" if request.by_flags else f"set transport_factor = {factor}"
    share = shares[0] if shares else "a share such as 12"
    leave = request.say("ignore", ignore) if ignore else request.say("accept", "surcharge")
    remedy = f"{setting} to add {share}% to all transport, or {request.advise(leave)} to leave it"
    if ignore:
        remedy += '; a header with "%" or "per mile" adds each row\'s own'
    rows.doubt("surcharge", rows.at(line), f"{what} is not used, and a guess leaves this surcharge out", remedy)
