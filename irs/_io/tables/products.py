"""Files with a column for each product, whose cells are demands or capacities."""

from dataclasses import replace
from typing import Any

import numpy as np

from dsl.derivation.lines import shares_of
from dsl.errors import InputError, Place, listing, quote
from dsl.schema.ids import match_ids
from dsl.schema.table import RawTable, Source
from irs._io.tables.header import Header
from irs._io.tables.request import Request
from irs._io.tables.rows import Rows

_QUANTITY = {"customers": "demand", "demands": "demand", "capacities": "capacity"}


def with_product_columns(table: str, header: Header, request: Request, place: Place) -> Request:
    """Return the request with a column of ours, such as "demand of frozen", for each product's header.

    The products' headers are those that the user names, or else those that are ids in the table of products.
    """
    if table not in _QUANTITY:
        return request
    quantity, place = _QUANTITY[table], request.places.get("product_columns", place)
    stated = [ours for ours in (quantity, "product", "weight") if request.columns.get(ours) is not None]
    if request.product_columns is not None:
        found = header.indices(request.product_columns, place)
    else:
        found = [] if stated else np.flatnonzero(match_ids(header.names, request.products) >= 0).tolist()
    if not found:
        return request
    names = [header.names[k].strip() for k in found]
    if stated or request.joins:
        other = f"it has no one column for the {stated[0]}" if stated else "it joins no other table"
        raise InputError(f"this table has a column for each of {listing(names)}, so {other}", place, "keep one way")
    if len(set(names)) < len(names):
        raise InputError(f"two of the products' columns are headed {quote(max(names, key=names.count))}", place)
    own = {f"{quantity} of {name}": header.reference(k) for name, k in zip(names, found, strict=True)}
    return replace(request, columns={**request.columns, **dict.fromkeys((quantity, "product", "weight")), **own})


def product_columns(rows: Rows) -> dict[str, str]:
    """Return our name for each product's column, by the name of the product."""
    return {ours.partition(" of ")[2]: ours for ours in rows.where if " of " in ours}


def add_demand(rows: Rows) -> None:
    """Set the demand to the sum of the products' columns, if there are any. A blank cell counts as 0."""
    if ours := [one for one in product_columns(rows).values() if one.startswith("demand")]:
        rows.columns |= {one: np.ma.filled(rows.columns[one], 0.0) for one in ours}
        rows.columns["demand"] = np.ma.array(sum(rows.columns[one] for one in ours))


def as_lines(table: str, rows: Rows, ends: dict[str, Any], source: Source | None = None) -> RawTable | None:
    """Return a table with a row for each filled cell of the products' columns, which are taken out of `rows`.

    `ends` are the columns that each new row repeats from its old one, such as the customer.
    """
    if not (ours := product_columns(rows)):
        return None
    cells = np.ma.column_stack([rows.columns.pop(one) for one in ours.values()])
    row, product = np.nonzero(~np.ma.getmaskarray(cells))
    names, lines = np.array(list(ours), object), rows.lines
    if table != "capacities" and "shipment" not in ends and "shipments" not in rows.columns:
        ends = {**ends, "shipment": lines}  # the products of one row travel together
    columns = {name: np.asarray(values)[row] for name, values in ends.items()}
    columns |= {"product": names[product], _QUANTITY[table]: cells.data[row, product]}
    if "paid" in ends:  # the products share the freight of their row
        columns["paid"] = ends["paid"][row] * shares_of(row, cells.data[row, product].clip(0))

    def locate(line: int | None, column: str | None) -> Place:
        if line is None:
            return rows.header_place
        own = ours[names[product[line]]] if column in ("product", _QUANTITY[table]) else column
        return replace(rows, lines=lines).locate(int(row[line]), own)

    return RawTable(columns, locate, source=source)
