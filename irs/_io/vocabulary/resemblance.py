"""Telling from its header and its values what an unused column looks like, such as a capacity or a cost."""

import re
from collections.abc import Callable, Collection, Sequence
from typing import Any

from dsl.declarations import COLUMNS, WORDS
from dsl.errors import quote
from dsl.schema.declarations import CHOSEN_SUPPLY, PAIRS, SOURCING
from dsl.schema.ids import id_text
from irs._io.vocabulary.headers import (
    CURRENCY,
    fold,
    further,
    is_one_off,
    is_rate,
    known,
    names_earliest,
    names_growth,
    stem,
    usual,
    words,
)

PERIOD, PRODUCT = "period", "product"
_SOUNDS = {
    "min_load": r"^min(imum)?(load|through|vol|cap|weight|ton|util)",
    "capacity": r"cap(?!ital|tion|ex)|kapa|size|^max|limit|through|storage|slots|space|^supply",
    "handling_cost": r"handl|variab|(cost|fee|rate).*unit|unit.*(cost|fee|rate)",
    "fixed_cost": r"cost|kost|cout|cust[oe]$|(?<!cur)(?<!pa)rent|price|lease|overhead|opex|capex|fees?$|invest|expens"
    r"|^operating$|^running$|mainten|labou?r|wages|payroll|utilities|tax|miete|pacht|loyer|charge",
    "rate": r"rate$|^rate|tariff|freight|cost|price|toll|fare|charge|fees?$|fuel|fsc|maut|zuschlag|kost",
}
_SURCHARGE = re.compile(r"surcharge|fsc|zuschlag|recargo|surtaxe|toeslag")
_NO_VALUE = frozenset(("-", "–", "—", "n/a", "na", "null", "none", "nan", "tbd", "unlimited", "no limit", "inf"))
_MEANT_FOR = {
    "facilities": ("min_load", "capacity", "handling_cost", "fixed_cost"),
    "sites": ("capacity", "handling_cost", "fixed_cost"),
}
_OPENING = re.compile(
    r"must|mandat|requir|oblig|forc|^keep|lock|exist|^(is|always|never)?open$|^status$|^fixed$|pflicht"
)
YES = frozenset(("yes", "y", "true", "1", "x", "ja", "oui", "si", "sí", "sim", "tak", "required", "mandatory", "must"))
NO = frozenset(("no", "n", "false", "0", "nein", "non", "não", "nee", "nie"))
_PERIOD_WORDS = frozenset(
    "year yr fy period season scenario version forecast quarter qtr horizon jahr periode annee saison ano anno".split()  # noqa: SIM905
)
_PERIOD_VALUE = re.compile(
    r"(?i)(fy|cy)\s?\d\d(\d\d)?|(19[89]|20[0-5])\d([-/]\d\d)?|(q[1-4]|h[12])\W?(\d\d){1,2}|\d{4}\W?[qh][1-4]"
)
# With any currency before it, and any unit after it: EUR 1.200, $300K, 700 pallets.
_NUMBER = re.compile(r"(?!0\d)([A-Z]{3} )?[^\w]{0,3}\d[\d.,' \u00a0\u202f]*([^\W\d]{1,8}[23]?)?[^\w]{0,2}")
_FIGURE = re.compile(r"[\d.,' \u00a0\u202f]+([eE][-+]?\d+)?")
MOST_PERIODS = 15


def states_opening(texts: Collection[str]) -> bool:
    """Tell whether a column of sites has only our own words for `open`, and not, say, opening hours."""
    return {text.lower() for text in texts} <= {"", "-", *WORDS["sites"]["open"]}


def without_lookalikes(
    table: str, found: dict[str, list[int]], texts: Callable[[int], Collection[str]]
) -> dict[str, list[int]]:
    """Return the columns that were `found` by header, less those that their cells or neighbours rule out."""
    ruled_out: tuple[str, ...] = CHOSEN_SUPPLY if table == "suppliers" and "share" in found else ()
    sourcing = {text.lower() for k in found.get("sourcing", ()) for text in texts(k)}
    if table == "facilities":  # any other word beside ours is a mistake, and is reported as one
        is_ours = not sourcing.isdisjoint(WORDS[table]["sourcing"])
    else:
        is_ours = sourcing <= {"", "-", *SOURCING}
    if not is_ours:
        ruled_out += ("sourcing",)
    stated = [text for k in found.get("emissions", ()) for text in texts(k) if text and text.lower() not in _NO_VALUE]
    if 2 * sum(bool(_FIGURE.fullmatch(text)) for text in stated) <= len(stated):  # such as "Euro 6" or "low"
        ruled_out += ("emissions",)
    return {ours: at for ours, at in found.items() if ours not in ruled_out}


def resembled_column(table: str, header: str, cells: Sequence[Any], present: Collection[str]) -> str | None:
    """Return the column that an unused one looks like, such as "capacity", or None.

    It may also be something that the table cannot state, such as a second "cost". `present` are the columns that were
    read.
    """
    texts = [text for cell in cells if cell is not None and (text := id_text(cell).strip())]
    name, distinct = fold(header), {text.lower() for text in texts}
    if not texts:
        return None
    yes_or_no = distinct <= {*YES, *NO, *WORDS["sites"]["open"], "-"} or name.startswith("must")
    if table in _MEANT_FOR and "open" not in present and _OPENING.search(name) and yes_or_no:
        return "open"
    if table == "facilities" and "tier" not in present and _looks_like_tiers(header, distinct):
        return "tier"
    texts = [text for text in texts if text.lower() not in _NO_VALUE]
    if 2 * sum(bool(_NUMBER.fullmatch(text)) for text in texts) <= len(texts) or _is_code(header):
        return None
    if table == "rates" and further("date").union(("days", "hours", "transit", "zone")).intersection(words(header)):
        return None
    is_money = bool(CURRENCY.search(f"{header} {texts[0]}"))
    if table in ("rates", "zones"):
        return "price" if table == "rates" else "fixed_cost_factor" if re.search("factor|cost|rent", name) else None
    if table == "legs":
        return "term of a leg"
    if table in _MEANT_FOR:
        return _resembled_term(table, header, is_money, present)
    if re.search(_SOUNDS["capacity"] if table in ("suppliers", "machines") else "capacit|kapazit", name):
        return "capacity"
    costs = is_rate(header) or re.search(_SOUNDS["rate"] if table in PAIRS else "cost|tariff|freight|^rate$", name)
    return "cost" if costs or _SURCHARGE.search(name) or (is_money and table in PAIRS) else None


def _looks_like_tiers(header: str, texts: Collection[str]) -> bool:
    """Tell whether a column with these distinct values sorts facilities into tiers, such as plants and depots."""
    is_headed_so = any(stem(header) in group for group in usual("tier"))
    return len(texts) > 1 and (is_headed_so or not further("a_plant").isdisjoint(map(fold, texts)))


def _resembled_term(table: str, header: str, is_money: bool, present: Collection[str]) -> str | None:
    """Return the cost or the limit of a facility or a site that a column of numbers looks like."""
    said = set(words(header))
    if stem(header) in known("closing_cost") and "closing_cost" in COLUMNS[table]:
        return "closing_cost"
    if is_one_off(header):
        return "opening_cost"
    if said & {"sales", "revenue", "turnover", "profit", "income", "umsatz", "population", "demand"}:
        return None
    sounds = [one for one in _MEANT_FOR[table] if re.search(_SOUNDS[one], fold(header)) or said & known(one)]
    if is_rate(header):
        sound = "handling_cost"
    elif is_money or said & known("cost"):
        sound = next((one for one in sounds if one.endswith("cost")), "fixed_cost")
    elif sounds:
        sound = sounds[0]
    elif said & {"pallets", "tonnes", "tons", "volume", "paletten", "tonnen", "palettes", "beds"}:
        sound = "capacity"
    else:
        return None
    if sound not in present:
        return sound
    return "cost" if sound.endswith("cost") else None


def changes_the_plan(table: str, header: str, resembled: str) -> bool:
    """Tell whether an unused column could change the plan. A customer's past costs cannot, unless it is a surcharge."""
    is_history = table in ("customers", "demands") and resembled == "cost"
    return not is_history or bool(_SURCHARGE.search(fold(header)))


def idle_case_headers(table: str, headers: Sequence[str], enabled: Collection[str]) -> list[str]:
    """Return a sentence for each of these unused headers that would count if the study had periods or scenarios."""
    has_lines = table in ("demands", "history")
    sentences = []
    for header in headers:
        is_meant = {
            "growth": table in ("customers", "history") and names_growth(header),
            "earliest": table in _MEANT_FOR and names_earliest(table, header),
            "period": has_lines and stem(header) in known("year"),
            "scenario": has_lines and stem(header) in known("scenario"),
        }
        for column in (column for column, is_so in is_meant.items() if is_so and column not in enabled):
            needed, example = ("scenarios", "low,base,high") if column == "scenario" else ("periods", "2027..2031")
            sentences.append(f"{quote(header)} counts only with {needed}, such as {needed} = {example}")
    return sentences


def names_a_period(parts: Collection[str]) -> bool:
    return bool(_PERIOD_WORDS.intersection(parts))


def resembled_kind(header: str, texts: Collection[str]) -> str | None:
    """Return "period" or "product" if a column with these distinct values sorts the rows by one of those."""
    if len(texts) < 2:
        return None
    if stem(header) in known(PRODUCT) or {"product", "sku"} & set(words(header)[:1]):
        return PRODUCT
    by_values = all(_PERIOD_VALUE.fullmatch(text) for text in texts) and not _is_code(header)
    return PERIOD if len(texts) <= MOST_PERIODS and (by_values or names_a_period(words(header))) else None


def _is_code(header: str) -> bool:
    return words(header)[-1:] in (["id"], ["code"], ["no"], ["centre"], ["center"]) or stem(header) in known("postcode")
