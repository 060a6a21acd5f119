"""Order lines and shipment histories: the `demands` table, and with a history the customers too."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from dsl.checking.tables import build_table
from dsl.derivation.demands import groups
from dsl.errors import InputError, Place, figure, listing
from dsl.schema.declarations import GLOBE, PLANE
from dsl.schema.ids import match_ids, told_apart
from dsl.schema.reading import Reading
from dsl.schema.table import RawTable, Table
from irs._io.tables.case_rows import settle_periods, with_period_factors
from irs._io.tables.columns import ambiguous, demand_columns, table_header
from irs._io.tables.formats.detect import grids_of
from irs._io.tables.identity import sum_repeats
from irs._io.tables.join import doubt_unmatched
from irs._io.tables.paid import settle_paid
from irs._io.tables.places import settle_places
from irs._io.tables.positions import review_positions
from irs._io.tables.read import Notify, build, build_lines, locate_table, read_rows
from irs._io.tables.request import Request
from irs._io.tables.rows import Rows, drop_incomplete, line_list, objects
from irs._io.tables.unused import doubt_unused, select_rows
from irs._io.tables.wide import as_lines, totals_by_case, with_wide_columns
from irs._io.vocabulary.wide_headers import CASE_KINDS

_OF_A_LINE = ("product", "served_from", "shipments", "shipment", "mode", "paid", *CASE_KINDS)


def read_demands(path: Path, request: Request, customers: list[str], on_note: Notify | None) -> Table:
    """Read a file of order lines, each of which names one of the ids in `customers`."""
    if request.joins:
        raise InputError("demands cannot join another table", Place(str(path)))
    header = table_header("demands", str(path), grids_of(path, request, on_note), request)
    request = with_wide_columns("demands", header, request, header.place_in(str(path)))
    rows = read_rows("demands", path, header, request)
    select_rows(rows, request, are_orders=True)
    settle_paid(rows, request)
    _drop_unusable(rows, request)
    factors = settle_periods(rows, request)
    doubt_unused("demands", rows, request, rows.where["customer"])
    names = [name or "" for name in rows.columns["customer"].tolist()]
    if (lost := (found := match_ids(names, customers)) < 0).any():
        demand = f", with a demand of {figure(rows.columns['demand'][lost].sum())}"
        unknown = listing(dict.fromkeys(objects(names)[lost]), 8)
        message = f"demands names customers that do not exist: {unknown}{demand}"
        if not request.skip_incomplete or lost.all():
            hint = f"correct the ids, or {request.advise(request.say('skip_incomplete'))} to leave these out"
            raise InputError(message, rows.locate(int(lost.argmax()), "customer"), hint)
        rows.warn("rows_left_out", rows.source, f"{message}; they are left out", "customer")
        rows.keep(~lost)
    if len(alone := np.delete(objects(customers), found[~lost])):
        doubt_unmatched(rows, alone, "no demand", request)
    return with_period_factors(build_lines("demands", rows, request, on_note), factors)


def read_history(path: Path, request: Request, on_note: Notify | None) -> tuple[Table, Table]:
    """Read a list of shipments as two tables: a customer for each id or place, and their demands."""
    if request.joins or request.columns.get("weight") is not None:
        what = "joins no other table" if request.joins else "has one quantity, its demand, and no weight"
        hint = "give customers and demands as two tables" if request.joins else ""
        raise InputError(f"a history {what}", Place(str(path)), hint)
    _, request, _, header = locate_table("customers", path, request, on_note)
    found, place = demand_columns(header, header.names, request), header.place_in(str(path))
    found = {"id" if ours == "customer" else ours: at for ours, at in found.items() if ours != "demand"}
    request = with_wide_columns("customers", header, request, place)
    columns = {"id": None, **request.columns}
    named = {
        header.index(theirs, place)
        for theirs in (*request.columns.values(), *request.place_columns.values())
        if isinstance(theirs, str) and header.has(theirs)
    }
    for ours, at in found.items():
        if ours not in request.columns and at[0] not in named:
            if len(at) > 1 and ours == "served_from":
                raise ambiguous(header, ours, found, request, place)
            columns[ours] = header.reference(at[0])
    request = replace(request, columns=columns, history=True)
    rows = read_rows("customers", path, header, request)
    select_rows(rows, request, are_orders=True)
    settle_paid(rows, request)
    _drop_unusable(rows, request)
    factors = settle_periods(rows, request)
    if "period" in rows.columns and "growth" not in request.columns:  # a rate beside the years only sums them up
        rows.columns.pop("growth", None)
        rows.where.pop("growth", None)
    rows.totals = totals_by_case(rows, request)
    settle_places("customers", rows, request)
    _name_customers(rows, request)
    review_positions("customers", rows, request)
    rows.cells.append(rows.columns["id"])
    doubt_unused("customers", rows, request, -1)
    rows.cells.pop()
    ends = {"customer": rows.columns["id"]} | {one: rows.columns.pop(one) for one in _OF_A_LINE if one in rows.columns}
    lines = as_lines("demands", rows, request, ends) or RawTable(
        ends | {"demand": np.array(rows.columns["demand"])}, rows.locate
    )
    demands, count = build_table("demands", lines), len(rows.lines)
    sum_repeats(rows)
    what = "line" if ends.keys() & {"shipment", "shipments"} else "shipment"
    if count > 1:
        what = "lines of shipments" if what == "line" else "shipments"
    whom = "1 customer" if len(rows.lines) == 1 else f"{len(rows.lines):,} customers"
    rows.remarks.insert(0, f"{count:,} {what} to {whom}")
    customers = build("customers", rows, request, on_note)
    return customers, with_period_factors(_with_header_of_paid(demands, customers.source.readings[0]), factors)


def _with_header_of_paid(demands: Table, whole: Reading) -> Table:
    """Give the demands of a history the part of its reading that says in which money the freight was paid."""
    if "paid" not in demands or "paid" not in whole.columns:
        return demands
    kept = {
        name: getattr(whole, name) for name in ("file", "sheet", "currencies", "units_accepted", "how_to_accept_units")
    }
    reading = Reading(table="demands", rows=demands.rows, columns={"paid": whole.columns["paid"]}, **kept)
    return Table(demands, replace(demands.source, readings=(reading,)), "demands")


def _drop_unusable(rows: Rows, request: Request) -> None:
    """Refuse lines with a blank or negative quantity, or leave them out if the user has asked for that."""
    drop_incomplete("customers", rows, request)
    if "demand" not in rows.columns:
        rows.columns["demand"] = np.full(len(rows.lines), request.columns.get("demand") or 1, float)
    if (returned := np.asarray(rows.columns["demand"] < 0)).any():
        what = f"{figure(rows.columns['demand'][returned].sum())} in all ({line_list(rows.lines[returned])})"
        if not request.skip_incomplete:
            hint = f"if they are returns, {request.advise(request.say('skip_incomplete'))} to leave them out"
            place = rows.locate(int(returned.argmax()), "demand")
            raise InputError(f"demand must not be negative: {what}", place, hint)
        rows.warn("rows_left_out", rows.source, f"rows with a negative demand are left out: {what}", "demand")
        rows.keep(~returned)
    if not len(rows.lines):
        raise InputError("there are no demands: the table has no rows", rows.header_place)


def _name_customers(rows: Rows, request: Request) -> None:
    """Give each line a customer's id. A customer with deliveries at several places becomes one for each."""
    axes = [rows.columns[axis].tolist() for axis in PLANE + GLOBE if axis in rows.columns]
    positions: list[Any] = list(zip(*axes, strict=True)) if axes else [None] * len(rows.lines)
    ids = rows.columns["id"].tolist() if "id" in rows.columns else [""] * len(rows.lines)
    if not all(ids):
        if not axes:
            hint = request.advise(request.say("id", "HEADER"))
            raise InputError("a shipment has neither a customer nor a place", rows.locate(ids.index(""), "id"), hint)
        ids = [name or place for name, place in zip(ids, _place_names(rows, positions), strict=True)]
    group, first = groups(list(zip(ids, positions, strict=True)))
    distinct = told_apart([ids[k] for k in first.tolist()], [positions[k] for k in first.tolist()])
    if renamed := [name for name, k in zip(distinct, first.tolist(), strict=True) if name != ids[k]]:
        rows.remarks.append(f"namesakes at different places are numbered: {listing(renamed, 4)}")
    rows.columns["id"] = objects(distinct)[group]


def _place_names(rows: Rows, positions: list[Any]) -> list[str]:
    """Return a name for each row's place: its postcode, or its town, or its coordinates."""
    names = [f"{first:.10g} {second:.10g}" for first, second in positions]
    for row, query in enumerate(rows.place_index.tolist() if rows.geocoding else ()):
        if query >= 0 and rows.geocoding and (place := rows.geocoding.matches[query].location):
            names[row] = place.words.partition(" " if place.radius else ",")[0]  # only a postcode has a radius
    return names
