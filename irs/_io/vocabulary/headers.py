"""Recognising the headers under which people keep our columns. The words are in headers.toml."""

import re
import tomllib
import unicodedata
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

from dsl.declarations import COLUMNS
from dsl.schema.declarations import ENABLED_BY, EXACTLY_HEADED, GLOBE, PLANE
from dsl.schema.emission_units import GAS
from dsl.schema.units import TIME, length_unit_in, names_a_quantity, unit_words

_BARE_UNITS = "tonnes?|tons?|mi|miles?|cwt|pallets|minutes"
_UNIT = re.compile(
    rf"\s*(\(.*\)|\[.*\]|（.*）|\bin \w+|[ _](deg|degrees|dd|kg|t|km|m|m3|lbs?|eur|usd|{_BARE_UNITS}))\s*$"
)
_PER = ("per", "pro", "par", "por", "je")
CURRENCY = re.compile(
    r"[$€£¥₹]|\b[kmt]?(eur|usd|gbp|chf|cad|aud|inr|cny|rmb|jpy|brl|mxn|sek|nok|dkk|pln|czk|huf|zar)\b", re.IGNORECASE
)
_POSTAL = re.compile(r"zip|post|plz|phone|fax|^tel")


def fold(header: str) -> str:
    """Return a header without case, accents, spacing or punctuation."""
    return "".join(c for c in unicodedata.normalize("NFKD", header.casefold()) if c.isalnum())


@lru_cache(10_000)
def stem(header: str) -> str:
    """Return a folded header without its unit: "Demand (kg)" becomes "demand"."""
    return fold(_UNIT.sub("", header.casefold())) or fold(header)


def words(header: str) -> list[str]:
    """Split a header into its folded words: "CodMun_2026" has cod, mun and 2026."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=\D)(?=\d)|(?<=\d)(?=\D)", " ", unicodedata.normalize("NFC", header))
    return [fold(word) for word in re.findall(r"[^\W_]+", spaced.replace("#", " no "))]


@cache
def _vocabulary() -> dict[str, Any]:
    return tomllib.loads(files("irs._io.vocabulary").joinpath("headers.toml").read_text(encoding="utf-8"))


@cache
def usual(column: str) -> list[frozenset[str]]:
    """Return the groups of usual headers for a column, the best first. By default that is only its own name."""
    groups = _vocabulary().get(column, {}).get("usual", [fold(column)])
    return [frozenset(group.split()) for group in groups]


@cache
def further(column: str) -> frozenset[str]:
    """Return the less usual headers for a column, or the words of a list such as "status", in all languages."""
    languages = _vocabulary().get(column, {}).get("further", {})
    return frozenset(map(fold, " ".join(languages.values()).split()))


@cache
def known(column: str) -> frozenset[str]:
    """Return all the headers for a column, both the usual and the further ones."""
    return further(column).union(*usual(column))


def mentions(header: str, word_list: str) -> bool:
    """Tell whether a header has one of the words of a list in headers.toml."""
    return not further(word_list).isdisjoint(words(header))


def headed(headers: list[str], *groups: Collection[str]) -> list[int]:
    """Return the positions of the headers that are in the first of the `groups` to contain any."""
    return next((at for group in groups if (at := [k for k, one in enumerate(headers) if stem(one) in group])), [])


def candidates(table: str, headers: list[str], enabled: Collection[str] = ()) -> dict[str, list[int]]:
    """Return, for each of a table's columns, the positions of the headers with the best claim to it.

    Of the columns in `ENABLED_BY`, only those `enabled` are looked for.
    """
    found = {one: headed(headers, *usual(one), further(one)) for one in enabled if one in COLUMNS[table]}
    if table == "customers" and len(found.get("group", ())) > 1:  # this matters only if a band names a group
        del found["group"]
    if found.get("growth") == []:
        found["growth"] = [k for k, one in enumerate(headers) if names_growth(one)]
    if found.get("earliest") == []:
        found["earliest"] = [k for k, one in enumerate(headers) if names_earliest(table, one)]
    if found.get("opening_cost") == []:
        found["opening_cost"] = [k for k, one in enumerate(headers) if is_one_off(one)]
    if "emissions" in COLUMNS[table]:  # first, as "CO2 per t-km" is headed like a price
        found["emissions"] = [k for k, one in enumerate(headers) if names_emissions(one)]
        if len(found["emissions"]) > 1:  # such as one for each scope
            del found["emissions"]
    others = ["" if any(k in at for at in found.values()) else one for k, one in enumerate(headers)]
    if found.get("shipments") and not any(_names_a_quantity(one) for one in others):  # they are then the demand
        others = [headers[k] if k in found["shipments"] else one for k, one in enumerate(others)]
        del found["shipments"]
    headers = others
    for column in (one for one in COLUMNS[table] if one not in (*ENABLED_BY, "emissions")):
        if column == "id":
            found[column] = next((choice.columns for choice in id_choices(headers) if choice.sure), [])
            found[column] = (table == "products" and headed(headers, *usual("product"), further("product"))) or found[
                column
            ]
        elif column == "facility":
            found[column] = headed(headers, *usual("site"), further("a_facility"), ("type", "id", "name"))
        elif table == "demands" and column in ("customer", "served_from"):
            found[column] = _buyers(headers) if column == "customer" else _deliverers(headers)
        elif (table, column) == ("legs", "cost"):
            found[column] = headed(headers, *usual(column)) or [k for k, one in enumerate(headers) if is_price(one)]
        elif (table, column) == ("legs", "max_distance"):
            found[column] = headed(headers, further("leg_limit"))
        elif column in (*EXACTLY_HEADED, "inventory_cost") or (table == "demands" and column in ("mode", "paid")):
            # "Inventory cost" is likely a facility's whole cost of stock. For the last two, see freight_headers.py.
            found[column] = [k for k, one in enumerate(headers) if one.strip() == column]
        else:
            found[column] = headed(headers, *usual(column), () if column in PLANE + GLOBE else further(column))
            found[column] = found[column] or [k for k, one in enumerate(headers) if one == column]  # even "max_km"
    if table == "service" and not found["minutes"]:  # as in "Within (hours)"
        found["minutes"] = [k for k in found["within"] if _names_unit_of_time(headers[k])]
        found["within"] = [k for k in found["within"] if k not in found["minutes"]]
    if "fixed_cost" in found and not found["fixed_cost"]:  # without years, a one-off cost can only be guessed to be it
        found["fixed_cost"] = headed(headers, further("one_off_or_fixed"))
    if "lat" in COLUMNS[table] and not any(all(found[axis] for axis in axes) for axes in (PLANE, GLOBE)):
        found |= _less_usual_axes(headers, alone=not any(found[axis] for axis in PLANE + GLOBE))
    return {column: at for column, at in found.items() if at}


def names_growth(header: str) -> bool:
    """Tell whether a header names a yearly rate of growth and nothing else, as "Demand growth p.a. (%)" does."""
    around = further("growth") | further("beside_growth") | further("per_cent") | known("demand")
    said = [word for word in words(header) if not word.isdecimal()]
    return mentions(header, "growth") and around.issuperset(said)


def names_emissions(header: str) -> bool:
    """Tell whether a header names emissions and nothing else, as "Emission factor (g CO2e/tkm)" does."""
    said = unit_words(GAS.sub(" carbon ", unicodedata.normalize("NFKC", header)))
    around = further("a_gas") | further("beside_gas") | further("unit_of_distance") | {"miles"}
    is_plain = all(word in around or word.isdecimal() or names_a_quantity(word) for word in said)
    return is_plain and not further("a_gas").isdisjoint(said) and not CURRENCY.search(header)


def names_earliest(table: str, header: str) -> bool:
    """Tell whether a header says from when a site is available, or a facility may open or close."""
    return stem(header) in known("earliest") | further("available_from") or (
        table == "facilities" and stem(header) in further("lease_end")
    )


def _names_unit_of_time(header: str) -> bool:
    unit = length_unit_in(header)
    return unit is not None and unit.has_size and unit.measures == TIME


def _names_a_quantity(header: str) -> bool:
    return stem(header) in known("demand") | known("weight")


def is_price(header: str) -> bool:
    """Tell whether a header speaks of money, or is for each of some unit. "Tonnes" alone is no price."""
    said = set(words(header.replace("/", " per ")))
    return bool(said & {*_PER, *known("cost"), *known("rate"), *further("price")} or CURRENCY.search(header))


def _buyers(headers: list[str]) -> list[int]:
    return headed(headers, *usual("buyer")[:-1], further("buyer"), usual("buyer")[-1])


def _deliverers(headers: list[str]) -> list[int]:
    """Find the headers that name the depot of a shipment, such as Origin DC or Ship from, but not Origin ZIP."""
    ends = further("origin") | further("a_facility")
    around = (
        ends
        | further("id_mark")
        | {"name", "ship", "shipped", "shipping", "served", "serving", "current", "distribution"}
    )
    fitting = [k for k, one in enumerate(map(words, headers)) if ends.intersection(one) and around.issuperset(one)]
    return headed(headers, usual("served_from")[0]) or fitting or headed(headers, known("served_from"))


def is_rate(header: str) -> bool:
    """Tell whether a header says that a cost is for each unit of weight: "Cost per tonne", "Freight (EUR/kg)"."""
    parts = words(header.replace("/", " per "))
    return len(parts) > 1 and parts[-2] in _PER and parts[-1] in further("unit_of_weight")


def _less_usual_axes(headers: list[str], alone: bool) -> dict[str, list[int]]:
    """Find a pair of axes under less usual headers. `alone` says that no usual header of an axis is there."""
    mentioned = {axis: _mentioning(headers, axis) for axis in GLOBE}
    pairs = [{axis: headed(headers, *usual(axis), further(axis)) for axis in axes} for axes in (GLOBE, PLANE)]
    for pair in [mentioned, *pairs] if alone else [*pairs, mentioned]:
        first, second = pair.values()
        if first and second and first != second:
            return pair
    return {}


def _mentioning(headers: list[str], axis: str) -> list[int]:
    """Find the headers that have a word for the axis among others, as "Ship-to latitude" does."""
    return [k for k, one in enumerate(headers) if _axes_mentioned(one) == [axis]]


def _axes_mentioned(header: str) -> list[str]:
    said = {*re.findall("[a-z]+", header.casefold()), *words(header)}
    return [axis for axis in GLOBE if any(said & group for group in usual(axis))]


def is_position(header: str) -> bool:
    """Tell whether a header stands for both coordinates, as "Coordinates" and "Dest_lat_lon" do."""
    ends_so = bool(further("position").intersection(words(header)[-1:])) and is_of_destination(header)
    return stem(header) in further("position") or len(_axes_mentioned(header)) == 2 or ends_so


def is_of_destination(header: str) -> bool:
    """Tell whether a header has a word for where the goods go, as "Ship-to latitude" does."""
    return bool((further("destination") | {"des", "dropoff"}).intersection(words(header))) or "dest" in fold(header)


def is_of_origin(header: str) -> bool:
    """Tell whether a header has a word for where the goods come from, as "Origin latitude" does."""
    return bool((further("origin") | {"org"}).intersection(words(header))) and not is_of_destination(header)


def is_one_off(header: str) -> bool:
    """Tell whether a header names a cost that is paid once, or says so in a note: "Fixed cost (one-off)"."""
    said = fold(header)
    if any(word in said for word in further("each_period")):
        return False
    return stem(header) in known("opening_cost") or any(word in said for word in further("once"))


@dataclass(frozen=True)
class IdChoice:
    columns: list[int]
    names: bool  # its values name things, so two different things may share one
    sure: bool  # it is taken even if its values repeat, or some are blank


def id_choices(headers: list[str]) -> list[IdChoice]:
    """Return the groups of columns that could be the id, the likeliest first."""
    marks, split = further("id_mark"), [words(one) for one in headers]
    things = {thing + mark for thing in further("id_thing") for mark in marks}
    explicit = [k for k, one in enumerate(split) if "".join(one) in things or stem(headers[k]) in further("id")]
    marked = [k for k, one in enumerate(split) if one and _is_marked(one) and not _POSTAL.search(fold(headers[k]))]
    choices = [
        *(IdChoice(headed(headers, group), names=False, sure=True) for group in usual("id")),
        IdChoice(explicit, names=False, sure=False),
        *(IdChoice(headed(headers, group), names=True, sure=True) for group in usual("name")),
        IdChoice(marked, names=False, sure=False),
        IdChoice(headed(headers, further("name")), names=True, sure=False),
    ]
    return [choice for choice in choices if choice.columns]


def choose_id(
    headers: list[str], texts: Callable[[int], Sequence[str]], lenient: bool = False
) -> tuple[int, bool] | None:
    """Return the id's column, and whether it holds names. With `lenient`, its values may repeat."""
    for choice in id_choices(headers):
        if choice.sure and len(choice.columns) == 1:
            return choice.columns[0], choice.names
        for column in choice.columns:
            distinct = set(values := texts(column))
            if "" not in distinct and len(distinct) == len(values):
                return column, choice.names
        if choice.sure or lenient:
            return choice.columns[0], choice.names
    return None


def _is_marked(parts: list[str]) -> bool:
    """Tell whether a header's words make it an id of something: region_id, ID Filiale, OBJECTID."""
    return (
        parts[-1] in further("id_mark") or parts[0] in ("id", "cod", "fid") or parts[-1].endswith(("objectid", "geoid"))
    )


def format_1_id(headers: list[str]) -> int | None:
    """Return the column that release 0.1 took as the id. Its saved plans name things by that column."""
    return next(iter(headed(headers, *usual("id"), *usual("name"))), None)
