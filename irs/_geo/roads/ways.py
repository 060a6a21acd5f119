"""Between which places each table of distances is measured. With tiers, only the moves that have a leg count."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from dsl.arrays import Flags, Floats
from dsl.derivation.references import origin_tiers
from dsl.errors import InputError, quote
from dsl.instance import Instance, origin_coordinates, origin_ids, tiers_of
from dsl.schema.declarations import GLOBE


@dataclass(frozen=True)
class WayEnds:
    """The places at which some ways begin, or those at which they end."""

    kind: str  # what a message calls one of them
    ids: Any
    positions: Floats

    def only(self, kept: Any) -> "WayEnds":
        return WayEnds(self.kind, self.ids[kept], self.positions[kept])


@dataclass(frozen=True)
class Ways:
    """The pairs of places that a table of distances is to list."""

    starts: WayEnds
    goals: WayEnds
    is_wanted: Flags | None = None  # starts x goals, unless every pair is


def ways_of(instance: Instance, table: str) -> Ways:
    """Return the ways that `distances`, `inbound_distances` or `transfer_distances` can list for an instance."""
    (origins, may_be), tiers = _origins(instance), tiers_of(instance)
    if table == "transfer_distances":
        if tiers is None or not tiers.transfers.any():
            raise InputError("the distances of transfers need a table legs, with a leg from one tier to another")
        is_wanted = may_be @ tiers.may_supply @ may_be.T
        sends, receives = is_wanted.any(axis=1), is_wanted.any(axis=0)
        ways = Ways(origins.only(sends), origins.only(receives), is_wanted[np.ix_(sends, receives)])
    elif table == "inbound_distances":
        if instance.suppliers is None or instance.suppliers.axes != GLOBE:
            raise InputError("the inbound distances need suppliers, with their lat and lon")
        suppliers = WayEnds("supplier", instance.suppliers["id"], instance.suppliers.coordinates)
        ways = Ways(suppliers, origins if tiers is None else origins.only(may_be @ tiers.is_source))
    else:
        customers = WayEnds("customer", instance.customers["id"], instance.customers.coordinates)
        ways = Ways(origins if tiers is None else origins.only(may_be @ tiers.delivers), customers)
    if not (len(ways.starts.ids) and len(ways.goals.ids)):
        message = f"there is no site or existing facility of the tiers that {table} is for"
        raise InputError(message, hint="add sites (--sites)")
    return ways


def _origins(instance: Instance) -> tuple[WayEnds, Flags]:
    """Return the sites and the existing facilities, each id once, and the tiers that can stand at each."""
    if any(table is not None and table.axes != GLOBE for table in (instance.customers, instance.sites)):
        raise InputError("roads need the lat and lon of the customers and the sites")
    every, may_be = WayEnds("site", origin_ids(instance), origin_coordinates(instance)), origin_tiers(vars(instance))
    first: dict[str, int] = {}
    for row in np.flatnonzero(~np.isnan(every.positions[:, 0])).tolist():
        namesake = first.setdefault(name := every.ids[row], row)
        if (every.positions[namesake] != every.positions[row]).any():
            raise InputError(f"{quote(name)} is both a site and a facility elsewhere", hint="rename one of them")
        may_be[namesake] |= may_be[row]
    if not first:
        raise InputError("there is no site or existing facility to measure from", hint="add sites (--sites)")
    rows = list(first.values())
    return every.only(rows), may_be[rows]
