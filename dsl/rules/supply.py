"""The inbound leg: from which suppliers a place draws its load, and at what cost."""

from dataclasses import dataclass

import numpy as np

from dsl.instance import Instance
from dsl.layout import Places
from dsl.rules.measure import distances
from dsl.table import Floats


@dataclass(frozen=True)
class Supply:
    """Suppliers x places."""

    length: Floats  # infinite where there is no way
    share: Floats  # of the place's load


def supplier_rates(instance: Instance) -> Floats:
    """Each supplier's cost for a unit of load over a unit of distance."""
    if (table := instance.suppliers) is None:
        return np.zeros(0)
    given = table.get("cost", np.full(table.rows, np.nan))
    return np.where(np.isnan(given), instance.transport_cost, given)


def supplier_shares(instance: Instance) -> Floats | None:
    """The suppliers' shares, which add up to one. None if each facility draws from its cheapest."""
    table = instance.suppliers
    return None if table is None or "share" not in table else table["share"] / table["share"].sum()


def supply(instance: Instance, places: Places) -> Supply:
    if (table := instance.suppliers) is None:
        return Supply(np.zeros((0, len(places))), np.zeros((0, len(places))))
    length = distances(instance, table.coordinates[:, None], places.coordinates)
    if (pairs := instance.inbound_distances) is not None:
        rows = pairs.find(places.origins(instance), np.arange(table.rows)[:, None])
        length = np.where(
            rows >= 0, pairs["distance"][rows], length if instance.missing_pairs == "estimate" else np.inf
        )
    if (shares := supplier_shares(instance)) is not None:
        return Supply(length, np.tile(shares[:, None], len(places)))
    return Supply(length, 1.0 * (np.arange(table.rows)[:, None] == _costs(instance, length).argmin(axis=0)))


def inbound_costs(instance: Instance, places: Places) -> Floats:
    """The inbound cost of a unit of load at each place: infinite if a supplier that it needs has no way there."""
    found = supply(instance, places)
    return np.asarray((found.share * np.where(found.share > 0, _costs(instance, found.length), 0)).sum(axis=0))


def _costs(instance: Instance, length: Floats) -> Floats:
    known = np.isfinite(length)
    return np.where(known, supplier_rates(instance)[:, None] * np.where(known, length, 0), np.inf)
