"""The `demands` table: order lines or shipments, summed for each customer."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsl.errors import ConflictError, InputError, Place, listing
from dsl.ids import match_ids
from dsl.products.lines import Ints, Lines
from dsl.table import Table


class Demands(NamedTuple):
    customers: Table  # with their sums
    table: Table  # with each customer, product and deliverer once
    lines: Lines
    line: Ints  # of each row of the table
    doubts: list[str]


def with_demands(customers: Table, given: Table, products: Table | None, locate: Any) -> Demands:
    rows = match_ids(given["customer"].tolist(), customers["id"].tolist())
    if (rows < 0).any():
        message = (
            f"demands names customers that there are not: {listing(dict.fromkeys(given['customer'][rows < 0]), 8)}"
        )
        place = locate(int(rows.argmin()), "customer") if locate else Place("demands")
        raise InputError(message, place, "correct the ids, or add those customers")
    names, product = _products_of(given, products)
    deliverers = [given["served_from"].tolist()] if "served_from" in given else []
    group, first = groups(list(zip(rows.tolist(), product.tolist(), *deliverers, strict=True)))
    rows, product, demand = rows[first], product[first], np.bincount(group, given["demand"]).astype(float)
    columns = {name: column[first] for name, column in given.items()}
    columns |= {"customer": customers["id"][rows], "demand": demand}
    if "product" in given:
        columns["product"] = np.array([name or None for name in names], object)[product]
    weight = demand * np.append(products["weight"] if products else [], np.ones(len(names)))[product]
    sums = {name: np.bincount(rows, one, customers.rows) for name, one in (("demand", demand), ("weight", weight))}
    _refuse_conflicts(customers, given, sums)
    lines = Lines.summed(names, rows, product, demand, weight, customers.rows)
    line = lines.find(rows, product)
    alone, unlisted = (
        np.delete(customers["id"], rows),
        [one for one in names[products.rows :] if one] if products else [],
    )
    doubts = [f"{listing(alone, 8)} {'has' if len(alone) == 1 else 'have'} no row in demands, and so no demand"]
    doubts = doubts * bool(len(alone))
    doubts += [f"products lacks {listing(unlisted, 8)}, whose weight is therefore 1"] * bool(unlisted)
    return Demands(
        Table({**customers, **sums}, replace(customers.source, own_demand=False), "customers"),
        Table(columns, given.source, "demands"),
        lines,
        np.where(line < 0, lines.first[rows], line),
        doubts,
    )


def _products_of(given: Table, products: Table | None) -> tuple[tuple[str, ...], Ints]:
    """The names of all products, those of the table first; and that of each row."""
    if "product" not in given:
        return ("",), np.zeros(given.rows, np.intp)
    written, listed = [name or "" for name in given["product"].tolist()], products["id"].tolist() if products else []
    group, first = groups(written)
    number = match_ids(distinct := [written[k] for k in first.tolist()], listed)
    names = (*listed, *(name for name, k in zip(distinct, number, strict=True) if k < 0))
    number[number < 0] = np.arange(len(listed), len(names))
    return names, number[group]


def groups(keys: list[Any]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The number of each key among the distinct ones, and the first position of each of those."""
    numbers = {key: k for k, key in enumerate(dict.fromkeys(keys))}
    group = np.fromiter(map(numbers.__getitem__, keys), np.intp, len(keys))
    return group, np.unique(group, return_index=True)[1]


def _refuse_conflicts(customers: Table, lines: Table, sums: dict[str, Any]) -> None:
    if "served_from" in customers and "served_from" in lines:
        raise ConflictError("demands", "both customers and demands have served_from", "keep one")
    for name in sums if customers.source.own_demand else ():  # the same sums, in another order, are no conflict
        if not any(np.allclose(customers[name], sums[one], rtol=1e-9, atol=0) for one in (name, "demand")):
            message = "with a demands table, customers has no demand or weight of its own"
            raise ConflictError("demands", message, "leave those columns out")
