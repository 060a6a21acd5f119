"""The tables `periods` and `scenarios` where the user has given only their ids, or another table implies them."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np

from dsl.checking.tables import build_table, refuse_size
from dsl.errors import InputError, Place, quote
from dsl.schema.ids import id_text
from dsl.schema.reading import Reading
from dsl.schema.table import RawTable, Source, Table, place_in
from irs._io.tables.request import Request
from irs._io.vocabulary.years import FIRST_YEAR, in_order_of_time, lengths_in_words, lengths_of, refuse_disorder

CASE_TABLES = ("periods", "scenarios")

_SPAN = re.compile(r"(\d{1,9})\s*\.\.\s*(\d{1,9})(?::([1-9]\d{0,8}))?")


def lists_only_ids(name: str, source: Any) -> bool:
    """Tell whether periods or scenarios are given in short: as a count, a text such as "2027..2031", or a list."""
    is_plain_array = getattr(source, "ndim", None) == 1 and not getattr(getattr(source, "dtype", None), "names", None)
    return name in CASE_TABLES and (is_plain_array or isinstance(source, str | Integral | range | list | tuple))


def table_of_ids(name: str, source: Any) -> Table:
    """Return the periods or the scenarios that are given in short."""
    if isinstance(source, bool):
        raise InputError(f"{name} must be a table, a count or a list of ids, not {source}")
    if isinstance(source, str | Integral):
        ids = _ids_in(name, str(source))
    else:
        refuse_size(name, len(source), Place(name))
        if any(isinstance(one, Mapping | list | tuple) for one in source):
            raise InputError(f"{name} must be a table, or a list of ids", hint='pass columns, as in {"id": [...]}')
        ids = list(map(id_text, source))
    return _table(name, ids, "")


def implied_tables(given: Mapping[str, Any], table: Table, origin: str) -> dict[str, Table]:
    """Return the periods and the scenarios that a table's rows name, where the study lists none."""
    implied = {}
    for name in CASE_TABLES:
        if given.get(name) is None and (column := name.removesuffix("s")) in table:
            ids = list(dict.fromkeys(filter(None, table[column].tolist())))
            refuse_size(name, len(ids), Place(origin))
            implied[name] = _table(name, in_order_of_time(ids) if name == "periods" else ids, origin)
    return implied


def case_ids(given: Mapping[str, Any]) -> dict[str, tuple[str, ...]]:
    """Return the ids of the periods and of the scenarios among some tables that are already read."""
    tables = {name.removesuffix("s"): given.get(name) for name in CASE_TABLES}
    return {kind: tuple(table["id"]) for kind, table in tables.items() if isinstance(table, Table)}


def with_cases_of(given: Mapping[str, Any], request: Request) -> Request:
    """Return a request that knows the periods and the scenarios among some tables."""
    lengths = tuple(periods["length"]) if isinstance(periods := given.get("periods"), Table) else ()
    tables = {name.removesuffix("s"): one for name in CASE_TABLES if isinstance(one := given.get(name), Table)}
    scaled = tuple(kind for kind, table in tables.items() if len(set(table["demand_factor"])) > 1)
    return replace(request, ids=case_ids(given), period_lengths=lengths, scaled=scaled)


def with_partial_years_scaled(periods: Table | None, demands: Table | None) -> Table | None:
    """Return the periods with a factor on those that the demands cover in part. It adds shipments of the same size."""
    if periods is None or demands is None:
        return periods
    wanted, applied = demands.source.period_factors, periods.source.period_factors
    if wanted == applied:
        return periods
    further = np.array([wanted.get(name, 1.0) / applied.get(name, 1.0) for name in periods["id"]])
    scaled = {**periods, "demand_factor": periods["demand_factor"] * further}
    return Table(scaled, replace(periods.source, period_factors=wanted), "periods")


def _ids_in(name: str, text: str) -> list[str]:
    if text.strip().isdecimal() and len(text) < 10 and int(text) < FIRST_YEAR:  # a count
        text = f"1..{text}"
    ids: list[str] = []
    for part in map(str.strip, text.split(",")):
        if span := _SPAN.fullmatch(part):
            numbers = range(int(span[1]), int(span[2]) + 1, int(span[3] or 1))
            refuse_size(name, len(ids) + len(numbers), Place(name))
            new = list(map(str, numbers))
        else:
            is_mistake = not part or re.search(r"\.\.|\.(csv|xlsx?|ods|txt)$", part) or _is_lone_span(text)
            new = [] if is_mistake else [part]
        if not new:
            example = "2027..2031 or 2027,2030,2035" if name == "periods" else "low,base,high"
            hint = f'a file is given as --table {name}=FILE, or {name} from "FILE"'
            raise InputError(f"{name} takes ids such as {example}, not {quote(text)}", hint=hint, about=name)
        ids += new
    return ids


def _is_lone_span(text: str) -> bool:
    """Tell whether a text is like 2027-2031, which may be one period or five."""
    return bool(re.fullmatch(r"\s*\d+\s*[-–:]\s*\d+\s*", text))


def _table(name: str, ids: list[str], origin: str) -> Table:
    columns: dict[str, Any] = {"id": ids}
    remark = "all are equally likely"
    if name == "periods" and ids:
        refuse_disorder(ids, Place(name))
        columns["length"] = lengths_of(ids)
        remark = lengths_in_words(ids, columns["length"])
    table = build_table(name, RawTable(columns, partial(place_in, name)))
    named = f"{', '.join(ids)}, as {origin} names them" if origin else ", ".join(ids)
    reading = Reading(table=name, rows=len(ids), remarks=(f"{named}: {remark}",))
    return Table(table, Source(readings=(reading,)), name)
