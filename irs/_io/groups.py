"""Find the customers' groups for the service bands and the forecasts that name one.

In a study without `service` or `forecast`, a file's column of groups is read as an unused one, so that it can neither
change nor stop that study. It is taken up here if either is added later.
"""

from typing import Any

import numpy as np

from dsl.errors import ConflictError, listing, quote
from dsl.schema.ids import id_text, loose_form, match_ids
from dsl.schema.table import Table
from irs._io.vocabulary.headers import fold, further, headed, usual

_MOST_LISTED = 30


def with_groups(customers: Table, name: str, table: Table | None) -> Table:
    """Return the customers with the column `group` if this table needs it. Refuse a group that no customer is in.

    A group that differs from the table's only in letter case or spaces takes the table's spelling.
    """
    if table is None or "group" not in table:
        return customers
    wanted = list(filter(None, table["group"]))
    if "group" not in customers:
        cells = _cells_like(customers, table) if name == "forecast" else None
        if cells is None:
            cells = customers.source.carried[_header_of_groups(customers, name, wanted[0])]
        groups = np.array([None if cell is None else id_text(cell).strip() or None for cell in cells], object)
        customers = customers.with_values({"group": groups})
    known = sorted(set(filter(None, customers["group"])))
    spellings = list(dict.fromkeys(wanted))
    rows = dict(zip(known, match_ids(known, spellings).tolist(), strict=True))
    # A forecast for every state may well have states without customers. If each customer has its own, none is misspelt.
    may_have_more = name == "forecast" and bool(table.source.readings) and min(rows.values(), default=-1) >= 0
    for row, group in enumerate(() if may_have_more else spellings):
        if row not in rows.values():
            hint = f"the customers' groups are {listing(known, _MOST_LISTED)}"
            raise ConflictError(name, f"{name} names the unknown group {quote(group)}", hint)
    if respelt := {group: spellings[row] for group, row in rows.items() if row >= 0 and group != spellings[row]}:
        return customers.with_values({"group": np.array([respelt.get(one, one) for one in customers["group"]], object)})
    return customers


def _cells_like(customers: Table, forecast: Table) -> Any:
    """Return the customers' column that is headed like the forecast's groups, or else the only one with them all."""
    columns, wanted = dict(customers.source.carried), set(map(loose_form, filter(None, forecast["group"])))
    columns |= {one.columns["id"]: customers["id"] for one in customers.source.readings[:1] if "id" in one.columns}
    titles = {fold(one.columns.get("group", "")) for one in forecast.source.readings}
    found = [cells for header, cells in columns.items() if fold(header) in titles] or [
        cells for cells in columns.values() if wanted <= {*map(loose_form, set(map(id_text, cells)))}
    ]
    return found[0] if len(found) == 1 else None


def _header_of_groups(customers: Table, name: str, group: str) -> str:
    """Return the unused column that has the groups, or raise an error that says how to name one."""
    carried = customers.source.carried
    if len(columns := headed(list(carried), *usual("group"), further("group"))) == 1:
        return list(carried)[columns[0]]
    likely = next(
        (header for header, cells in carried.items() if loose_form(group) in map(loose_form, set(map(str, cells)))),
        "HEADER",
    )
    hint = f"head one column group, or name it with --group {quote(likely)} (group = {quote(likely)} in a from block)"
    raise ConflictError(name, f"{name} names the group {quote(group)}, and the customers have no groups", hint)
