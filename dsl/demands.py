"""The `demands` table: order lines or shipments, summed for each customer."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsl.errors import ConflictError, InputError, Place, listing
from dsl.ids import match_ids
from dsl.table import Floats, Table

_KEYS = ("customer", "product", "served_from")


def with_demands(customers: Table, lines: Table, locate: Any) -> tuple[Table, Table, NDArray[np.intp], list[str]]:
    """The customers with their sums; the lines, each once; the row of each line's customer; and any warning."""
    rows = match_ids(lines["customer"].tolist(), customers["id"].tolist())
    if (rows < 0).any():
        message = (
            f"demands names customers that there are not: {listing(dict.fromkeys(lines['customer'][rows < 0]), 8)}"
        )
        place = locate(int(rows.argmin()), "customer") if locate else Place("demands")
        raise InputError(message, place, "correct the ids, or add those customers")
    keys = [rows.tolist(), *(lines[name].tolist() for name in _KEYS[1:] if name in lines)]
    group, first = groups(list(zip(*keys, strict=True)))
    columns = {name: column[first] for name, column in lines.items()}
    columns |= {"customer": customers["id"][rows[first]], "demand": np.bincount(group, lines["demand"])}
    total = np.bincount(rows[first], columns["demand"], customers.rows).astype(float)
    _refuse_conflicts(customers, lines, total)
    alone = np.delete(customers["id"], rows)
    doubt = f"{listing(alone, 8)} {'has' if len(alone) == 1 else 'have'} no row in demands, and so no demand"
    summed = {**customers, "demand": total, "weight": total.copy()}
    return (
        Table(summed, replace(customers.source, own_demand=False), "customers"),
        Table(columns, lines.source, "demands"),
        rows[first],
        [doubt] * bool(len(alone)),
    )


def groups(keys: list[Any]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The number of each key among the distinct ones, and the first position of each of those."""
    numbers = {key: k for k, key in enumerate(dict.fromkeys(keys))}
    group = np.fromiter(map(numbers.__getitem__, keys), np.intp, len(keys))
    return group, np.unique(group, return_index=True)[1]


def _refuse_conflicts(customers: Table, lines: Table, total: Floats) -> None:
    if "served_from" in customers and "served_from" in lines:
        raise ConflictError("demands", "both customers and demands have served_from", "keep one")
    for name in ("demand", "weight") if customers.source.own_demand else ():
        if not np.allclose(
            customers[name], total, rtol=1e-9, atol=0
        ):  # the same sums, in another order, are no conflict
            message = "with a demands table, customers has no demand or weight of its own"
            raise ConflictError("demands", message, "leave those columns out")
