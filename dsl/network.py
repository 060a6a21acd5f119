"""What must hold between the tables of a network study: pins, today's facilities, suppliers and their distances."""

import numpy as np
from numpy.typing import NDArray

from dsl.distances.pairs import Pairs
from dsl.errors import ConflictError, listing, quote, suggestion
from dsl.ids import match_ids
from dsl.table import Table

Flags = NDArray[np.bool_]


def pinned_origins(customers: Table, sites: Table | None, facilities: Table, existing: Flags) -> NDArray[np.intp]:
    """For each customer, the origin that must serve it, or -1. An existing facility goes before a site of its name."""
    origins = np.full(customers.rows, -1)
    if "pinned_to" not in customers:
        return origins
    rows = np.flatnonzero(customers["pinned_to"].astype(bool))
    names, site_ids = customers["pinned_to"][rows].tolist(), [] if sites is None else sites["id"].tolist()
    site, kind = match_ids(names, site_ids), match_ids(names, facilities["id"].tolist())
    origins[rows] = np.where((kind >= 0) & existing[kind], len(site_ids) + kind, site)
    for k in np.flatnonzero(origins[rows] < 0):
        message = f"customer {quote(customers['id'][rows[k]])} is pinned to {quote(names[k])}"
        known = [*facilities["id"][existing], *site_ids]
        if kind[k] >= 0 or not known:
            hint = "give that facility a position, or add a sites table"
            raise ConflictError("customers", f"{message}, which is neither a site nor an existing facility", hint)
        message += ", and there is no such site or existing facility"
        raise ConflictError("customers", message, suggestion(names[k], known[:1000]))
    return origins


def check_supply(
    suppliers: Table, inbound: Pairs | None, estimate: bool, facilities: Table, existing: Flags, sites: Table | None
) -> None:
    """Every way from a supplier to a place must be measurable: by the table, or by positions."""
    movable = ~existing & (facilities["count"] > 0)
    if inbound is not None:
        if (wrong := inbound.named[-facilities.rows :] & ~existing).any():
            message = f"inbound_distances names {listing(facilities['id'][wrong])}, which is free to move"
            raise ConflictError("inbound_distances", message, "list sites and existing facilities")
        if not estimate and sites is None and movable.any():
            message = (
                f"inbound_distances cannot list a way to {listing(facilities['id'][movable])}, which is free to move"
            )
            raise ConflictError("inbound_distances", message, "add sites, or set missing_pairs = estimate")
    if inbound is None or estimate:
        placed = (
            suppliers.axes and (sites is None or sites.axes) and not np.isnan(facilities.coordinates[existing]).any()
        )
        if not placed:
            message = "the way from suppliers needs the position of every supplier, site and existing facility"
            raise ConflictError("suppliers", message, "or list every pair in inbound_distances, without estimates")


def serving_today(customers: Table, facilities: Table, existing: Flags) -> tuple[NDArray[np.intp] | None, list[str]]:
    """For each customer, the type that `served_from` names, or -1; or None without that column. And any warning."""
    if "served_from" not in customers:
        return None, []
    types, rows = np.full(customers.rows, -1), np.flatnonzero(customers["served_from"].astype(bool))
    names = customers["served_from"][rows].tolist()
    types[rows] = found = match_ids(names, facilities["id"].tolist())
    if not existing.any() and (found < 0).all():
        doubt = f"served_from names {listing(dict.fromkeys(names), 4)}, and there is no existing facility"
        return None, [f"{doubt}, so today's network is not priced; add each to facilities, with its position"]
    for k in np.flatnonzero((found < 0) | ~existing[found]):
        message = f"customer {quote(customers['id'][rows[k]])} is served_from {quote(names[k])}"
        if found[k] >= 0:
            raise ConflictError("customers", f"{message}, which is free to move", "give that facility its position")
        hint = suggestion(names[k], facilities["id"][existing][:1000])
        raise ConflictError("customers", f"{message}, and there is no such existing facility", hint)
    return types, []
