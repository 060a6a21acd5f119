"""`--rest free`: an instance in which the user's changes are fixed, and the solver chooses everything else."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dsl.arrays import Ints
from dsl.instance import Instance, is_existing, origin_ids, tiers_of
from dsl.layout import Layout, running_ids
from dsl.lowering.tiers import for_types
from dsl.rules.catalogue import settings_after
from dsl.timeline import Decisions, Timeline
from irs._analysis.amendment import Amended
from irs._analysis.closing import barred, has_later_limits


@dataclass(frozen=True)
class Held:
    """A copy of the user's (`stated`) instance, in which an amendment's changes are fixed.

    A site that the user named is always open. A free facility that the user placed becomes an existing one, of a type
    of its own. Whatever the user closed is barred.
    """

    instance: Instance
    stated_type: Ints  # for each of its types, the row in the stated instance
    stated: Instance
    placed: tuple[str, ...]  # the ids of the amended facilities that became types of their own

    @classmethod
    def of(cls, stated: Instance, amended: Amended, opening_periods: Ints | None = None) -> "Held":
        """Make the copy. With periods, a facility on a site that the user named keeps its period of opening too."""
        layout, size = amended.layout, stated.facilities.rows
        placed = np.flatnonzero(amended.placed & (layout.places.origins(stated) < 0))
        rows = np.append(np.arange(size), layout.types[placed])
        types = _types(stated, amended, placed, rows)
        dropped = np.where(is_existing(stated), stated.facilities["count"] - types["count"][:size], 0).clip(0)
        changes: dict[str, Any] = {
            "facilities": types,
            **_sites(stated, amended, opening_periods),
            **_capacities(stated, types, rows),
        }
        changes |= settings_after(stated, Decisions(layout.types[placed], layout.places[placed], dropped))
        if (amended.assigned >= 0).any():
            holders = np.append(origin_ids(stated), [None])[layout.places.origins(stated)]
            holders[placed] = types["id"][size:]
            earlier: Any = stated.customers.get("pinned_to")
            pinned = np.where(amended.assigned < 0, earlier, holders[amended.assigned])
            changes["customers"] = stated.customers.changed({"pinned_to": pinned})
        ids = tuple(np.array(layout.ids, object)[placed])
        still_open = np.bincount(layout.types, minlength=len(rows))
        return cls(barred(stated.replace(**changes), amended.closures, still_open), rows, stated, ids)

    @property
    def narrowed_limits(self) -> tuple[str, ...]:
        """Return the limits on change that the copy lowers in every period, though the changes use only the first."""
        if not has_later_limits(self.stated):
            return ()
        names = ("budget", "max_changes")
        return tuple(name for name in names if getattr(self.instance, name) != getattr(self.stated, name))

    def start(self, layout: Layout) -> Layout:
        """Turn an allocation to the amended facilities into a plan of the held instance."""
        if layout.cases:
            return Layout.of_cases(map(self.start, layout.cases))
        start = replace(layout, types=layout.types.copy(), places=layout.places[np.arange(len(layout.types))])
        placed = [(layout.ids or ()).index(name) for name in self.placed]
        start.types[placed] = start.places.owners[placed] = self.stated.facilities.rows + np.arange(len(placed))
        return start

    def stated_layout(self, layout: Layout) -> Layout:
        """Turn a plan of the held instance into one of the stated instance."""
        if layout.cases:
            timeline = Timeline.of(self.instance, layout)
            ids = dict(zip(timeline.ids, running_ids(self.stated, self.stated_type[timeline.types]), strict=True))
            renamed = (replace(one, ids=tuple(ids[name] for name in one.ids or ())) for one in layout.cases)
            return Layout.of_cases(map(self.stated_layout, renamed))
        owners = np.where(layout.types < self.stated.facilities.rows, layout.places.owners, -1)
        places = replace(layout.places, owners=owners, tiers=None)
        types = self.stated_type[layout.types]
        return replace(layout, types=types, places=for_types(self.stated, places, types))


def _types(stated: Instance, amended: Amended, placed: Ints, rows: Ints) -> dict[str, Any]:
    """Return the facilities table of the held instance: the stated types, and then one for each placed facility."""
    layout, size = amended.layout, stated.facilities.rows
    table: dict[str, Any] = {name: cells[rows] for name, cells in stated.facilities.items()}
    table["count"][:size] -= np.bincount(layout.types[placed], minlength=size)

    # An existing type that the user named keeps its open facilities. `barred` subtracts the closed ones later.
    required = layout.types[amended.placed & is_existing(stated)[layout.types]]
    closed = np.array([sum(one.type == name for one in amended.closures) for name in stated.facilities["id"]])
    table["count"][required] = (np.bincount(layout.types, minlength=size) + closed)[required]
    table["open"] = np.where(np.isin(np.arange(len(rows)), required), "always", table["open"])

    table["count"][size:], table["open"][size:] = 1, "always"
    table["id"][size:] = [f"{name} (placed)" for name in np.array(layout.ids, object)[placed]]
    if "opening_cost" in table:
        table["opening_cost"][size:] = 0  # their opening is decided, and is taken off the limits instead
    if len(placed):
        for k, axis in enumerate(stated.axes):
            table[axis] = np.append(stated.facilities.get(axis, np.full(size, np.nan)), layout.coordinates[placed, k])
    return table


def _sites(stated: Instance, amended: Amended, opening_periods: Ints | None) -> dict[str, Any]:
    """Return the sites table, in which the sites of the placed facilities are always open, and keep their tiers."""
    if stated.sites is None:
        return {}
    words = np.array(stated.sites.get("open", np.full(stated.sites.rows, "optional")), object)
    on_site = amended.placed & (amended.layout.places.sites >= 0)
    named = amended.layout.places.sites[on_site]
    words[named] = "always"
    table = {**stated.sites, "open": words}
    if tiers_of(stated) is not None:
        table["tier"] = np.array(stated.sites.get("tier", np.full(stated.sites.rows, None)), object)
        table["tier"][named] = stated.facilities["tier"][amended.layout.types[on_site]]
    if stated.periods is not None and opening_periods is not None:
        table["earliest"] = np.array(stated.sites.get("earliest", np.full(stated.sites.rows, None)), object)
        table["earliest"][named] = stated.periods["id"][opening_periods[on_site]]
    return {"sites": table}


def _capacities(stated: Instance, types: dict[str, Any], rows: Ints) -> dict[str, Any]:
    """Return the capacities by product, in which each placed facility has the limits of its type."""
    if (table := stated.capacities) is None:
        return {}
    size = stated.facilities.rows
    placed, row = np.nonzero(types["id"][rows[size:], None] == table["facility"])
    more = {name: cells[row] for name, cells in table.items()} | {"facility": types["id"][size + placed]}
    return {"capacities": {name: np.append(cells, more[name]) for name, cells in table.items()}}
