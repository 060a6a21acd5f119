"""Turn flags into a `Request`, which says how to read a table, as a `from` block does in an `.irs` file."""

import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

from dsl.errors import InputError, quote, suggestion
from dsl.schema.declarations import GLOBE, PLACE_COLUMNS, PLANE
from dsl.schema.values import checked
from irs._cli.general_flags import name_and_value
from irs._cli.instance_flags import COLUMN_FLAGS
from irs._io.tables.request import READ_OPTIONS, REPEATABLE, Filter, Join, Request, columns_of

JOIN_FLAGS = ("join", "join_sheet", "on", "join_read")
_WHOLE_NUMBERS = ("header_row", "last_row", "year")


def customers_request(given: dict[str, Any], path: Path) -> Request:
    """Return how the flags ask for FILE to be read, with any file that is joined to it."""
    settings = {key: given[key] for key in (*COLUMN_FLAGS, *READ_OPTIONS) if key in given}
    settings = {
        key.removesuffix("_column"): "\n".join(one) if key in REPEATABLE else one for key, one in settings.items()
    }
    for column in ("product", "shipment", "mode", "paid", "period", "scenario"):
        if column in settings and not given.get("history"):
            flag = f"{column}-column" if column in ("period", "scenario") else column
            raise InputError(f"--{flag} is for a shipment history", hint="add --history")
    joins: tuple[Join, ...] = ()
    if given.keys() & set(JOIN_FLAGS):
        shared = {"id": given.get("on"), "skip_incomplete": given.get("skip_incomplete")}
        theirs = {key: value for key, value in shared.items() if value is not None} | _settings(given, "join")
        joins = (Join(Path(given.get("join", path)), _request("customers", theirs, [], "join")),)
    request = _request("history", settings, given.get("where", []), "", joins)
    return replace(request, by_shipment=given.get("command") == "calibrate")


def as_distances_flags(given: dict[str, Any]) -> dict[str, Any]:
    """Return FILE's options and filters as flags of --distances, for when FILE is the table of distances."""
    if given.get("distances_sheet", given.get("sheet")) != given.get("sheet"):
        return {}
    options = [f"{key}={one}" for key in READ_OPTIONS if key in given for one in _listed(given[key])]
    flags = {"distances_read": options, "distances_where": given.get("where", [])}
    return {key: [*values, *given.get(key, [])] for key, values in flags.items() if values}


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def table_request(given: dict[str, Any], flag: str) -> Request:
    """Return how the flags ask for the file of a flag such as --sites, or of --table, to be read."""
    table = "facilities" if flag == "existing" else flag.removeprefix("table ")
    request = _request(table, _settings(given, flag), given.get(f"{flag}_where", []), flag)
    return replace(request, existing=flag == "existing")


def _settings(given: dict[str, Any], flag: str) -> dict[str, Any]:
    settings = {"sheet": given[key]} if (key := f"{flag}_sheet") in given else {}
    for line in given.get(f"{flag}_read", ()):
        key, value = name_and_value(f"--{flag.replace('_', '-')}-read", "KEY=VALUE", line)
        if key in REPEATABLE and key in settings:
            settings[key] += f"\n{value}"
        elif key in _WHOLE_NUMBERS and re.fullmatch("[0-9]{1,18}", value):
            settings[key] = int(value)
        else:
            settings[key] = value
    return settings


def _request(
    table: str, settings: dict[str, Any], conditions: list[str], flag: str, joins: tuple[Join, ...] = ()
) -> Request:
    if unknown := [key for key in settings if key not in (*columns_of(table), *READ_OPTIONS)]:
        hint = suggestion(unknown[0], [*columns_of(table), *READ_OPTIONS])
        raise InputError(f"unknown column or option {quote(unknown[0])} for {table}", hint=hint)
    columns = {key: _header_or_constant(key, value) for key, value in settings.items() if key in columns_of(table)}
    options = {
        key: checked(key, value, READ_OPTIONS, "option") for key, value in settings.items() if key not in columns
    }
    values = defaultdict(list)
    for condition in conditions:
        if not (parts := re.fullmatch(r"(.+?)(!?=)(.*)", condition)):
            raise InputError(f"--where takes HEADER=VALUE or HEADER!=VALUE, not {quote(condition)}")
        values[parts[1].strip(), parts[2] == "="].append(parts[3].strip())
    filters = tuple(Filter(header, tuple(kept), equal) for (header, equal), kept in values.items())
    return Request(columns, filters, joins=joins, by_flags=True, flag=flag, **options)


def _header_or_constant(column: str, word: str) -> str | float | None:
    if word == "-":
        return None
    return (
        float(word)
        if column not in ("id", *PLANE, *GLOBE, *PLACE_COLUMNS) and re.fullmatch(r"-?\d+\.?\d*", word)
        else word
    )
