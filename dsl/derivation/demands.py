"""The `demands` table: order lines or shipments, and their sums for each customer."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsl.arrays import Ints
from dsl.derivation.lines import Lines
from dsl.doubts import Caution, Notice
from dsl.errors import ConflictError, InputError, Place, figure, listing, quote
from dsl.schema.ids import match_ids
from dsl.schema.table import Table


class Demands(NamedTuple):
    customers: Table  # with the demand and the weight summed from the rows
    table: Table  # with every row as stated, since a rate card prices each shipment; names are spelt as elsewhere
    lines: Lines
    line: Ints  # the order line of each row of the table
    doubts: list[Caution]


def with_demands(customers: Table, given: Table, products: Table | None, locate: Any) -> Demands:
    """Match the rows of `demands` with the customers and the products, and add them up."""

    def place(row: int, column: str) -> Place:
        found: Place = locate(row, column) if locate else Place("demands")
        return found

    rows = match_ids(given["customer"].tolist(), customers["id"].tolist())
    if (rows < 0).any():
        unknown = listing(dict.fromkeys(given["customer"][rows < 0]), 8)
        message = f"demands names customers that do not exist: {unknown}"
        raise InputError(message, place(int(rows.argmin()), "customer"), "correct the ids, or add those customers")
    names, product = _products_of(given, products)
    columns, demand = {**given, "customer": customers["id"][rows]}, given["demand"]
    if "product" in given:
        columns["product"] = np.array([name or None for name in names], object)[product]
    weight = demand * np.append(products["weight"] if products else [], np.ones(len(names)))[product]
    sums = {name: np.bincount(rows, one, customers.rows) for name, one in (("demand", demand), ("weight", weight))}
    _refuse_conflicts(customers, given)
    if "shipment" in given and "shipments" in given:
        _refuse_unequal_counts(given, shipment_numbers(given, rows), place)
    lines = Lines.summed(names, rows, product, demand, weight, customers.rows)
    return Demands(
        Table({**customers, **sums}, replace(customers.source, own_demand=False), "customers"),
        Table(columns, given.source, "demands"),
        lines,
        lines.row_line,
        [*_without_rows(customers, rows), *_without_weights(products, names)],
    )


def shipment_numbers(table: Table, party: Ints) -> Ints:
    """Number the shipments. Rows are one shipment if they share their id, their case and their `party`."""
    ids = [table[name].tolist() for name in ("shipment", "period", "scenario") if name in table]
    number = groups(list(zip(*ids, strict=True)) if len(ids) > 1 else ids[0])[0]
    number = np.where(table["shipment"].astype(bool), number, table.rows + np.arange(table.rows))
    return np.unique(party.astype(np.int64) * 2 * table.rows + number, return_inverse=True)[1]


def _refuse_unequal_counts(table: Table, shipment: Ints, place: Any) -> None:
    count = table["shipments"]
    first = count[np.unique(shipment, return_index=True)[1]][shipment]
    for row in np.flatnonzero(count != first):
        message = (
            f"the rows of shipment {quote(table['shipment'][row])} disagree on how often it is sent: "
            f"shipments is {figure(first[row])} in one and {figure(count[row])} in another"
        )
        raise InputError(message, place(int(row), "shipments"), "give all rows of a shipment the same number")


def _without_rows(customers: Table, rows: Ints) -> list[Caution]:
    """Warn of customers that order nothing. That is no doubt, since every row of `demands` has found its customer."""
    if not len(alone := np.delete(customers["id"], rows)):
        return []
    finding = f"{listing(alone, 8)} {'has' if len(alone) == 1 else 'have'} no row in demands, and so no demand"
    return [Notice("no_orders", "", finding, "demands", {"customers": len(alone)})]


def _without_weights(products: Table | None, names: tuple[str, ...]) -> list[Caution]:
    """Warn of ordered products that the table of products lacks."""
    if products is None or not (unlisted := [name for name in names[products.rows :] if name]):
        return []
    finding = f"products lacks {listing(unlisted, 8)}, whose weight is therefore 1"
    return [Notice("unlisted_products", "", finding, "products", {"products": len(unlisted)})]


def _products_of(given: Table, products: Table | None) -> tuple[tuple[str, ...], Ints]:
    """Return the names of all products, with those of `products` first, and the product of each row."""
    if "product" not in given:
        return ("",), np.zeros(given.rows, np.intp)
    written, listed = [name or "" for name in given["product"].tolist()], products["id"].tolist() if products else []
    group, first = groups(written)
    number = match_ids(distinct := [written[k] for k in first.tolist()], listed)
    names = (*listed, *(name for name, k in zip(distinct, number, strict=True) if k < 0))
    number[number < 0] = np.arange(len(listed), len(names))
    return names, number[group]


def groups(keys: list[Any]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Number the distinct keys. Return the number of each key, and the position where each number first occurs."""
    numbers = {key: k for k, key in enumerate(dict.fromkeys(keys))}
    group = np.fromiter(map(numbers.__getitem__, keys), np.intp, len(keys))
    return group, np.unique(group, return_index=True)[1]


def _refuse_conflicts(customers: Table, lines: Table) -> None:
    if "served_from" in customers and "served_from" in lines:
        raise ConflictError("demands", "both customers and demands have served_from", "keep one")
    for column in ("shipments", "shipment"):
        if "shipments" in customers and column in lines:
            message = f"customers has a column shipments and demands has a column {column}, and both count them"
            raise ConflictError("demands", message, "keep one")


def refuse_own_demand(stated: Table, *summed: Table) -> None:
    """Refuse customers that state a demand beside a table of demands, unless it is that of one of the `summed`.

    An instance's own customers have such sums, and may be handed back to it. The order of adding does not matter.
    """
    for name in ("demand", "weight") if stated.source.own_demand else ():
        sums = (table[one] for table in summed for one in (name, "demand"))
        if not any(np.allclose(stated[name], one, rtol=1e-9, atol=0) for one in sums):
            message = "with a demands table, customers has no demand or weight of its own"
            raise ConflictError("demands", message, "leave those columns out")
