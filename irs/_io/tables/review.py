"""Telling the user what was understood of a table, and what about it is in doubt."""

from collections import Counter

import numpy as np

from dsl.declarations import COLUMNS
from dsl.doubts import doubts_among
from dsl.errors import figure, listing, quote
from dsl.schema.declarations import EXACTLY_HEADED
from dsl.schema.reading import Reading
from dsl.schema.table import Table
from irs._io.tables.grid import text_of
from irs._io.tables.request import Request
from irs._io.tables.rows import Rows
from irs._io.tables.unused import ignored, unused
from irs._io.tables.wide import how_to_read_cases
from irs._io.vocabulary.headers import CURRENCY, fold, mentions, stem
from irs._io.vocabulary.resemblance import idle_case_headers

_SUPPLY = ("supply", "supplier", "plant", "factory", "source")  # as the kind of a row


def reading_of(name: str, rows: Rows, request: Request, facts: list[str]) -> Reading:
    """Return how the table was read. The doubts that the user has accepted become remarks on the way."""
    settle_accepted(rows, request)
    header, found = rows.header, rows.findings
    columns = sorted({**rows.where, **rows.place_columns}.items(), key=lambda item: item[1])
    assumed = {
        ours: str(value) for ours, value in request.columns.items() if ours not in rows.where and value is not None
    }
    if "id" in COLUMNS.get(name, ()) and "id" not in rows.where:
        assumed = {"id": "the place" if request.history else "the row number", **assumed}
    has_demand = "demand" in {*rows.where, *request.columns} or rows.joined
    if name in ("customers", "demands") and not has_demand:
        assumed["demand"] = "1 each"
    reading = Reading(
        table=name,
        file=rows.path,
        sheet=header.grid.name,
        header_row=None if header.grid.rows_are else header.line,
        rows=len(rows.lines),
        columns={ours: _with_period(header.names[k], rows.periods.get(ours)) for ours, k in columns},
        currencies={ours: mark for ours, k in columns if (mark := _currency_of(rows, k, request))},
        days=rows.days,
        kept_open=rows.kept_open,
        assumed=assumed,
        unused=tuple(header.names[k] for k in unused(rows)),
        remarks=tuple(filter(None, (*facts, header.grid.remark, *rows.remarks))),
        warnings=tuple(map(str, rows.warnings)),
        doubts=doubts_among(rows.warnings),
        precision=found.precision if found else {},
        units_accepted="units" in request.accepted_kinds,
        how_to_accept_units=request.advise(request.say("accept", "units")),
        encoding=header.grid.encoding,
        settled_places=found.settled if found else (),
        doubtful_places=tuple(found.doubts if found else ()),
    )
    request.record(reading=reading)
    return reading


def _with_period(header: str, period: str | None) -> str:
    return header if period is None else f"{header} (per {period})"


def _currency_of(rows: Rows, column: int, request: Request) -> str:
    """Return the currency that a column's cells show, or else the only one in a column such as "Currency"."""
    for cell in rows.header.cells(column):
        if isinstance(cell, str) and (mark := CURRENCY.search(cell)):
            return mark[0]
    for k in sorted(set(unused(rows)) - ignored(rows, request)):
        if mentions(rows.header.names[k], "currency") and len(marks := set(rows.distinct(k)) - {""}) == 1:
            return marks.pop()
    return ""


def settle_accepted(rows: Rows, request: Request) -> None:
    """Turn each doubt of a kind that the option `accept` names into a remark."""
    kinds = request.accepted_kinds
    accepted = [doubt for doubt in doubts_among(rows.warnings) if doubt.kind in kinds]
    rows.warnings[:] = [one for one in rows.warnings if one not in accepted]
    rows.remarks += [f"accepted: {doubt.finding}" for doubt in accepted]
    for kind in sorted(kinds - rows.accepted - {doubt.kind for doubt in accepted}):
        finding = f"accept = {kind} has no effect, as this table raises no doubt of that kind"
        rows.warn("no_effect", rows.source, finding, "accept")
    rows.accepted |= kinds


def facts_of(name: str, table: Table, rows: Rows, request: Request) -> list[str]:
    """Return remarks on the total demand and the extent, by which a user can tell that it is the right table."""
    hints = [
        f"to make {quote(title)} {'the network of today' if one == 'served_from' else 'a rule'}, head it exactly {one}"
        for title in (rows.header.names[k] for k in unused(rows) if name == "customers")
        for one in EXACTLY_HEADED
        if fold(one) == stem(title) and title != one
    ]
    hints += _hints_on_cases(name, rows, request)
    has_demand = name == "customers" and (request.columns.get("demand", 1) is not None or "demand" in rows.columns)
    facts = (list(rows.totals) or [f"total demand {figure(table['demand'].sum())}"]) if has_demand else []
    facts += [f"{axis} {np.nanmin(table[axis]):.7g} to {np.nanmax(table[axis]):.7g}" for axis in table.axes or ()]
    return [*hints, "; ".join(facts)]


def _hints_on_cases(table: str, rows: Rows, request: Request) -> list[str]:
    """Return a remark for each unused column that would count in a study with periods or scenarios."""
    free = [k for k in unused(rows) if k not in ignored(rows, request)]
    hints = idle_case_headers(
        "history" if request.history else table, [rows.header.names[k] for k in free], request.enabled
    )
    if table == "customers" and not request.labels:
        among = free + [k for ours, k in rows.where.items() if ours == "demand"]
        hints += [
            f"several columns give a demand: {how}" for how in [how_to_read_cases(rows.header, request, among)] if how
        ]
    return hints


def doubt_mixed_rows(table: str, rows: Rows, request: Request) -> None:
    """Ask about a column that sorts the rows into customers and others, if all of them are read as one table."""
    if table not in ("customers", "suppliers") or request.filters:
        return
    for k in set(unused(rows)) - ignored(rows, request):
        title, kinds = rows.header.reference(k), Counter(map(text_of, rows.header.cells(k)))
        demand = [kind for kind in kinds if stem(kind) in ("demand", "customer")]
        supply = [kind for kind in kinds if stem(kind) in _SUPPLY]
        wanted = demand if table == "customers" else supply
        if len(kinds) < 2 or not demand or not wanted:
            continue
        finding = f"{quote(title)} has {listing(kinds, 5)}, and a guess reads all rows as {table}"
        keep = request.advise(request.say_filter(title, wanted[0]))
        remedy = f"{keep} to keep one kind, or {request.say('ignore', title)} to keep all"
        if table == "customers" and supply:
            way = Request(by_flags=True, flag="suppliers").say_filter(title, supply[0])
            way = way if request.by_flags else "a suppliers table"
            remedy += f". With {way} as well, those of {quote(supply[0])} are suppliers"
        rows.doubt("several_kinds", rows.source, finding, remedy)
