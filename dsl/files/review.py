"""Telling the user what was understood of a table, and what about it is in doubt."""

import re
from collections import Counter

import numpy as np

from dsl.doubts import look_like_degrees, strays
from dsl.errors import figure, listing, quote
from dsl.files.grid import text_of
from dsl.files.request import Request
from dsl.files.rows import Rows
from dsl.headers import fold, stem
from dsl.schema import EXACTLY_HEADED, EXCEPTIONS, PLANE
from dsl.table import Table

_SUPPLY = ("supply", "supplier", "plant", "factory", "source")  # as the kind of a row


def understanding(name: str, table: Table, rows: Rows, request: Request) -> str:
    header = rows.header
    columns = [f"{ours} = {quote(header.names[k])}" for ours, k in sorted(rows.where.items(), key=lambda item: item[1])]
    columns += [
        f"{ours} = {value}" for ours, value in request.columns.items() if ours not in rows.where and value is not None
    ]
    if "id" not in rows.columns:
        columns.insert(0, "id = the row number")
    if name == "customers" and "demand" not in rows.columns:
        columns.append("demand = 1 each")
    sheet = "" if header.grid.name is None else f" (sheet {quote(header.grid.name)})"
    lines = [f"{name}: {table.rows:,} rows from {rows.path}{sheet}"]
    lines.append(f"columns: {', '.join(columns)}")
    if unused := _unused(rows):
        lines.append(f"not used: {listing(header.names[k] for k in unused)}")
    for title in (header.names[k] for k in unused if name == "customers"):
        lines += [
            f"to make {quote(title)} {'a rule' if one in EXCEPTIONS else 'the network of today'}, head it exactly {one}"
            for one in EXACTLY_HEADED
            if fold(one) == stem(title)
        ]
    facts = [f"total demand {figure(table['demand'].sum())}"] if name == "customers" else []
    facts += [f"{axis} {np.nanmin(table[axis]):.7g} to {np.nanmax(table[axis]):.7g}" for axis in table.axes or ()]
    lines += ["; ".join(facts), header.grid.remark, *rows.remarks]
    return "\n  ".join(filter(None, lines))


def doubts(name: str, table: Table, rows: Rows, request: Request) -> None:
    """Add to `rows.warnings` what only the whole table shows."""
    guessed = not request.columns.keys() & set(PLANE) and request.order is None and not rows.header.grid.distance
    if table.axes == PLANE and guessed and rows.where.keys() >= set(PLANE):
        x, y = (rows.header.reference(rows.where[axis]) for axis in PLANE)
        if (usual := look_like_degrees(table["x"], table["y"])) or look_like_degrees(table["y"], table["x"]):
            globe = request.say_all(lat=y, lon=x) if usual else request.say_all(lat=x, lon=y)
            doubt = f"x and y look like degrees, and are taken as a plane; {request.advise(globe)} if they are degrees"
            rows.warn(rows.locate(None, None), f"{doubt}, or {request.say_all(x=x, y=y)} if not")
    for found, doubt in strays(table) if request.outliers is None and not rows.header.grid.distance else ():
        keep = request.say("outliers", "keep")
        rows.warn(
            rows.at(rows.lines[found[0]]), f"{doubt}; mend or remove the row, or {request.advise(keep)} if it is right"
        )
    if name == "customers" and not request.filters:
        _mixed_rows(table, rows, request)
    if name == "suppliers" and not request.filters:
        _mixed_suppliers(rows, request)
    if name in ("facilities", "sites"):
        _unused_terms(rows, request)


def _unused_terms(rows: Rows, request: Request) -> None:
    """A column that sounds like a capacity or a cost, where there is none."""
    for ours, sound in (("capacity", "cap|size"), ("fixed_cost", "cost|rent|price")):
        if ours not in {*rows.columns, *request.columns}:
            for k in [
                k
                for k in _unused(rows)
                if rows.header.is_numeric(k) and re.match(f".*({sound})", stem(rows.header.names[k]))
            ][:1]:
                take, leave = request.say(ours, rows.header.reference(k)), request.say(ours, "-")
                doubt = f"{quote(rows.header.names[k])} is not used, so there is no {ours}"
                rows.warn(rows.locate(None, None), f"{doubt}; {request.advise(take)} to use it, or {leave}")


def _unused(rows: Rows) -> list[int]:
    return [k for k, title in enumerate(rows.header.names) if title and k not in rows.where.values()]


def _mixed_rows(table: Table, rows: Rows, request: Request) -> None:
    """Point out a column that sorts the rows into kinds, since only some may be customers."""
    for k in _unused(rows):
        title, kinds = rows.header.names[k], Counter(map(text_of, rows.header.cells(k)))
        demand = [kind for kind in kinds if stem(kind) in ("demand", "customer")]
        if len(kinds) > 1 and (demand or stem(title) in ("year", "scenario", "period")):
            keep = request.advise(request.say_filter(title, (demand or list(kinds))[0]))
            doubt = (
                f"all rows are read as customers, yet {quote(title)} has {listing(kinds, 5)}; {keep} to keep one kind"
            )
            for supply in [kind for kind in kinds if stem(kind) in _SUPPLY][:1]:
                way = Request(by_flags=True, flag="suppliers").say_filter(title, supply)
                doubt += (
                    f". With {way if request.by_flags else 'a suppliers table'}, those of {quote(supply)} are suppliers"
                )
            if demand or request.sum_repeats or (table.axes and len(np.unique(table.coordinates, axis=0)) < table.rows):
                rows.warn(rows.source, doubt)
            else:
                rows.remarks.append(doubt)


def _mixed_suppliers(rows: Rows, request: Request) -> None:
    for k in _unused(rows):
        title, kinds = rows.header.names[k], Counter(map(text_of, rows.header.cells(k)))
        supply = [kind for kind in kinds if stem(kind) in _SUPPLY]
        if supply and any(stem(kind) in ("demand", "customer") for kind in kinds):
            doubt = f"all rows are read as suppliers, yet {quote(title)} has {listing(kinds, 5)}"
            rows.warn(rows.source, f"{doubt}; {request.advise(request.say_filter(title, supply[0]))} to keep one kind")
