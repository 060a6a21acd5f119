"""Settle the rows of a frame as those of a file are: cancelled ones, mixed units, and the freight paid."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from dsl.arrays import Ints
from dsl.doubts import Doubt, Notice
from dsl.errors import listing, quote
from dsl.schema.table import RawTable, Source, place_in
from dsl.schema.units import ColumnUnits, conversion_factor, quantity_unit_in
from irs._io.tables.numbers import read_columns
from irs._io.tables.paid import counted_once, credits_finding, plain_amounts, repeated, repeats_finding, shipment_keys
from irs._io.tables.request import Request
from irs._io.vocabulary.headers import mentions
from irs._io.vocabulary.measures import names_units, unit_named
from irs._io.vocabulary.statuses import MOST_STATUSES, cancelled_values, is_cancellation_flag, unknown_statuses

Texts = Mapping[str, list[str]]  # the cells of each unused column, by its header

_DROP_ROWS_OR_COLUMN = "drop those rows from the frame, or drop that column to keep them"


def without_cancelled_rows(name: str, raw: RawTable, unused: Texts) -> RawTable:
    """Return the table without the rows that a column marks as cancelled or closed, and with a doubt about them."""
    doubts, marks = [], [np.zeros(max(map(len, unused.values()), default=0), bool)]
    for header, cells in unused.items():
        values, are_orders = list(dict.fromkeys(cells)), name == "demands"
        if len(values) > MOST_STATUSES and not is_cancellation_flag(header, are_orders):
            continue
        if unknown := unknown_statuses(header, values, are_orders):
            finding = f"{quote(header)} has {listing(unknown, 5)}, and a guess counts those rows like the others"
            doubts.append(Doubt("unknown_status", name, finding, _DROP_ROWS_OR_COLUMN))
        cancelled = cancelled_values(header, values, are_orders)
        if 0 < len(cancelled) < len(values):
            marks.append(np.isin(cells, cancelled))
            finding = (
                f"{quote(header)} has {listing(cancelled, 5)} in {marks[-1].sum():,} of {len(cells):,} rows, "
                "and a guess leaves those out"
            )
            amounts = {"rows": int(marks[-1].sum())}
            doubts.append(Doubt("cancelled", name, finding, _DROP_ROWS_OR_COLUMN, amounts=amounts))
    if not doubts:
        return raw
    source = raw.source or Source()
    raw = replace(raw, source=replace(source, warnings=(*source.warnings, *doubts)))
    return with_rows_kept(raw, np.flatnonzero(~np.any(marks, axis=0)))


def with_rows_kept(raw: RawTable, kept: Ints) -> RawTable:
    """Return the table with only these rows."""
    source = raw.source or Source()
    source = replace(
        source,
        carried={header: cells[kept] for header, cells in source.carried.items()},
        former_ids=None if source.former_ids is None else source.former_ids[kept],
        readings=tuple(replace(reading, rows=len(kept)) for reading in source.readings),
    )
    columns = {column: np.asanyarray(cells)[kept] for column, cells in raw.columns.items()}
    return RawTable(
        columns, lambda row, column: raw.locate(row if row is None else int(kept[row]), column), source=source
    )


def with_demands_in_one_unit(name: str, raw: RawTable, unused: Texts, demand_header: str) -> RawTable:
    """Return the table with its demands converted, if a column gives each row's unit. Ask where they cannot be."""
    header = next((one for one in unused if _is_unit_of(one, demand_header)), None)
    if header is None or np.asarray(raw.columns["demand"]).dtype.kind not in "fiu":
        return raw
    counts, source = Counter(unused[header]), raw.source or Source()
    units = {cell: unit_named(cell) for cell, _ in counts.most_common()}
    target = quantity_unit_in(demand_header) or next(filter(None, units.values()), None)
    if target is None:  # the column holds something else, such as business units
        return raw
    factors = {cell: conversion_factor(unit, target) if unit else None for cell, unit in units.items()}
    if None in factors.values():
        if len(counts.keys() - {""}) == 1:
            return raw
        finding = f"{quote(header)} has {listing(counts, 5)}, and a guess adds up these unlike quantities"
        remedy = "give the demand in one unit, or drop that column to add them all"
        doubt = Doubt("mixed_units", str(place_in(name, None, header)), finding, remedy, "demand")
        return replace(raw, source=replace(source, warnings=(*source.warnings, doubt)))

    demand: Any = raw.columns["demand"] * np.array([factors[cell] for cell in unused[header]])
    source = replace(source, units={**source.units, "demand": ColumnUnits(target)})
    if converted := [cell for cell, factor in factors.items() if factor != 1]:
        finding = f"demands in {listing(converted)} are converted to {target}, as {quote(header)} says"
        source = replace(source, conversions=(*source.conversions, Notice("converted", name, finding, "demand")))
    return replace(raw, columns={**raw.columns, "demand": demand}, source=source)


def with_freight_as_numbers(raw: RawTable) -> RawTable:
    """Read freight that a frame has as text, such as "$1,250.00" or "pending", as that of a file is read."""
    if "paid" not in raw.columns or np.asarray(raw.columns["paid"]).dtype.kind in "fiu":
        return raw
    cells = plain_amounts(["" if cell is None else cell for cell in np.asarray(raw.columns["paid"]).tolist()])
    read, source = read_columns({"paid": cells}, None, Request(), raw.locate), raw.source or Source()
    remedy = "convert the column to numbers in one currency"
    cautions = [replace(one, remedy=remedy) if isinstance(one, Doubt) else one for one in read.warnings]
    source = replace(source, warnings=(*source.warnings, *cautions))
    return replace(raw, columns={**raw.columns, **read.arrays}, source=source)


def with_freight_settled(name: str, raw: RawTable, header: str | None) -> RawTable:
    """Count each shipment's freight once and give no credit note a demand, with a doubt about either."""
    if header is None or any(np.asarray(raw.columns.get(one)).dtype.kind not in "fiu" for one in ("paid", "demand")):
        return raw
    paid: Any = np.ma.filled(np.ma.array(raw.columns["paid"], float), np.nan)
    demand: Any = np.asarray(raw.columns["demand"], float)
    place, source, doubts = str(place_in(name, None, header)), raw.source or Source(), []
    if (is_credit := (paid < 0) & (demand > 0)).any():
        demand = np.where(is_credit, 0, demand)
        remedy = "give the credit notes a demand of 0"
        doubts.append(Doubt("credit_notes", place, credits_finding(int(is_credit.sum())), remedy, "paid"))
    if "shipment" in raw.columns:
        shipment = shipment_keys(raw.columns["shipment"], raw.columns.get("served_from"))
        if (repeats := repeated(paid, shipment)).any():
            paid = counted_once(paid, shipment, repeats, demand)
            remedy = "keep each shipment's whole freight on only one of its lines"
            doubts.append(Doubt("repeated_freight", place, repeats_finding(header), remedy, "paid"))
    columns = {**raw.columns, "paid": np.ma.masked_invalid(paid), "demand": demand}
    return (
        replace(raw, columns=columns, source=replace(source, warnings=(*source.warnings, *doubts))) if doubts else raw
    )


def _is_unit_of(header: str, demand_header: str) -> bool:
    """Tell whether a column gives the unit of the demand. A "Weight unit" says nothing of a "Quantity"."""
    return names_units(header) and (mentions(demand_header, "weight_word") or not mentions(header, "weight_word"))
