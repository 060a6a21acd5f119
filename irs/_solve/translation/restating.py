"""Restate a choice among many optional existing facilities as a choice of sites, which is searched better."""

from dataclasses import dataclass

import numpy as np

from dsl.arrays import Ints, positions_in
from dsl.instance import Instance, is_existing, is_optional
from dsl.layout import Flows, Layout, Places
from dsl.lowering.inventory import inventory_costs
from dsl.lowering.shipments import restated
from dsl.schema.declarations import SITE_TERMS
from dsl.schema.table import Table

_LEAST_CANDIDATES, _MOST_LINKS = 10, 6_000_000


@dataclass(frozen=True)
class Restatement:
    """An instance with the same plans as the user's: its candidates are sites, for one optional type, the last."""

    stated: Instance
    instance: Instance
    candidates: Ints  # by site: its row among the user's facilities
    others: Ints  # by type, except the last: its row among the user's facilities

    @classmethod
    def of(cls, stated: Instance) -> "Restatement | None":
        """Return the restatement, or None where it would gain nothing or would change the plans."""
        table = stated.facilities
        alike = is_existing(stated) & is_optional(stated) & (table["count"] == 1)
        candidates, others = np.flatnonzero(alike), np.flatnonzero(~alike)
        if stated.sites is not None or not is_existing(stated).all() or len(candidates) < _LEAST_CANDIDATES:
            return None
        if stated.max_changes is not None or "closing_cost" in table or stated.zones or stated.at_sea == "forbid":
            return None  # these tell an existing facility from one on a site
        least = np.unique(table["min_load"][candidates]) if "min_load" in table else np.zeros(1)
        if len(least) > 1 or (stated.distances is None and len(candidates) * stated.customers.rows > _MOST_LINKS):
            return None
        if np.ptp((stock := inventory_costs(stated))[candidates]):  # a site has no inventory cost of its own
            return None
        own = [name for name in ("id", *SITE_TERMS, "opening_cost", *(table.axes or ())) if name in table]
        chosen = {"id": "+".join(table["id"][others]) + "+", "count": len(candidates), "open": "optional"}
        chosen |= {"capacity": np.inf, "fixed_cost": 0, "handling_cost": 0, "opening_cost": 0, "min_load": least[0]}
        kinds = {name: [*column[others], chosen.get(name, np.nan)] for name, column in table.items()}
        kinds["inventory_cost"] = [*stock[others], stock[candidates[0]]]
        sites = {name: table[name][candidates] for name in own}
        columns = {name: column for name, column in stated.customers.items() if name != "served_from"}
        customers = Table(columns, stated.customers.source, checked_as="customers")
        return cls(stated, restated(stated, customers=customers, facilities=kinds, sites=sites), candidates, others)

    def to_user(self, layout: Layout) -> Layout:
        sites = layout.places.sites
        types = np.where(sites >= 0, self.candidates[sites], np.append(self.others, -1)[layout.types])
        order = np.argsort(types, kind="stable")
        flows = Flows.whole(positions_in(order, len(order) + 1)[layout.assignment])
        return Layout(types[order], Places.given(self.stated, types[order]), layout.machines[order], flows)

    def from_user(self, layout: Layout) -> Layout:
        rows = self.stated.facilities.rows
        sites = positions_in(self.candidates, rows)[layout.types]
        types = np.where(sites >= 0, len(self.others), positions_in(self.others, rows)[layout.types])
        places = Places.given(self.instance, types)
        places[sites >= 0] = Places.of_sites(self.instance, sites[sites >= 0])
        return Layout(types, places, layout.machines, layout.flows)
