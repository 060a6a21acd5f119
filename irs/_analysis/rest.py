"""`--rest free`: an instance that holds what the user has amended, and leaves all else to the solver."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dsl.arrays import Ints
from dsl.declarations import NUMBERS
from dsl.instance import Instance, is_existing, origin_ids
from dsl.layout import Layout, Places
from irs._analysis.amendment import Amended
from irs._analysis.closing import barred


@dataclass(frozen=True)
class Held:
    """The instance for the search. A site that was named is always open, a free facility that was placed is an
    existing one of a type of its own, and whatever was closed is barred."""

    instance: Instance
    stated_type: Ints  # of each of its types
    stated: Instance
    placed: Ints  # the amended facilities that are types of their own

    @classmethod
    def of(cls, stated: Instance, amended: Amended) -> "Held":
        layout, size = amended.layout, stated.facilities.rows
        existing, opened = is_existing(stated), np.bincount(layout.types, minlength=size)
        own = np.flatnonzero(amended.placed & (layout.places.origins(stated) < 0))
        rows = np.append(np.arange(size), layout.types[own])
        table: dict[str, Any] = {name: cells[rows] for name, cells in stated.facilities.items()}
        table["count"][:size] -= np.bincount(layout.types[own], minlength=size)
        required = layout.types[amended.placed & existing[layout.types]]
        closed = np.array([sum(one.type == name for one in amended.closures) for name in stated.facilities["id"]])
        table["count"][required] = (opened + closed)[required]  # barring takes the closed ones off again
        table["open"] = np.where(np.isin(np.arange(len(rows)), required), "always", table["open"])
        table["count"][size:], table["open"][size:] = 1, "always"
        table["id"][size:] = [f"{name} (placed)" for name in np.array(layout.ids, object)[own]]
        for k, axis in enumerate(stated.axes if len(own) else ()):
            given = stated.facilities.get(axis, np.full(size, NUMBERS["facilities"][axis].default))
            table[axis] = np.append(given, layout.coordinates[own, k])
        changes: dict[str, Any] = {"facilities": table, **_sites(stated, amended), **_capacities(stated, table, rows)}
        if stated.max_changes is not None:
            changes["max_changes"] = max(stated.max_changes - len(own), 0)
        if (amended.assigned >= 0).any():
            holders = np.append(origin_ids(stated), [None])[layout.places.origins(stated)]
            holders[own] = table["id"][size:]
            pinned = np.where(amended.assigned < 0, stated.customers.get("pinned_to"), holders[amended.assigned])  # type: ignore[arg-type]
            changes["customers"] = stated.customers.changed({"pinned_to": pinned})
        return cls(barred(stated.replace(**changes), amended.closures), rows, stated, own)

    def start(self, layout: Layout) -> Layout:
        """An allocation to the amended facilities, as a plan of this instance."""
        own, size = self.placed, self.stated.facilities.rows
        start = replace(layout, types=layout.types.copy(), places=layout.places[np.arange(len(layout.types))], ids=None)
        start.types[own] = start.places.owners[own] = size + np.arange(len(own))
        return start

    def stated_layout(self, layout: Layout) -> Layout:
        owners = np.where(layout.types < self.stated.facilities.rows, layout.places.owners, -1)
        places = Places(layout.coordinates, layout.places.sites, owners)
        return replace(layout, types=self.stated_type[layout.types], places=places)


def _sites(stated: Instance, amended: Amended) -> dict[str, Any]:
    if stated.sites is None:
        return {}
    words = np.array(stated.sites.get("open", np.full(stated.sites.rows, "optional")), object)
    named = amended.layout.places.sites[amended.placed]
    words[named[named >= 0]] = "always"
    return {"sites": {**stated.sites, "open": words}}


def _capacities(stated: Instance, types: dict[str, Any], rows: Ints) -> dict[str, Any]:
    """A placed facility has the limits of its type."""
    if (table := stated.capacities) is None:
        return {}
    size = stated.facilities.rows
    placed, row = np.nonzero(types["id"][rows[size:], None] == table["facility"])
    more = {name: cells[row] for name, cells in table.items()} | {"facility": types["id"][size + placed]}
    return {"capacities": {name: np.append(cells, more[name]) for name, cells in table.items()}}
