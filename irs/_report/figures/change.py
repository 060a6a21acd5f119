"""Find what differs between two plans of one instance: the facilities, and the customers who move."""

from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.layout import Flows
from dsl.rules.audit import Cost
from irs._analysis.matching import counterparts, place_numbers
from irs._io.plans.names import facility_names
from irs._report.figures.flows import deliverers
from irs._report.figures.measures import known
from irs._report.figures.view import View

_ROUNDING = 1e-9  # of a customer's demand, or of a cost


class Payback(NamedTuple):
    """What it costs once to go from one plan to another, and how soon the savings repay that."""

    running_saving: float  # in each period, apart from one-off costs
    one_off_cost: float  # whole, and not spread over the years
    payback_years: float | None  # None if it never pays back

    @classmethod
    def of(cls, before: Cost, after: Cost, years: float | None) -> "Payback | None":
        """Work out the payback, or return None if neither plan has one-off costs."""
        if years is None or not (before.one_off or after.one_off):
            return None
        saving = (before.total - before.one_off) - (after.total - after.one_off)
        if abs(saving) <= _ROUNDING * before.total:
            saving = 0.0
        cost = (after.one_off - before.one_off) * years
        return cls(saving, cost, max(cost, 0) / saving if saving > 0 else None)


def payback_columns(rows: list[Payback | None]) -> dict[str, list[Any]]:
    """Return paybacks as the columns of a table. There are no columns if no row has one-off costs."""
    return {name: [row and getattr(row, name) for row in rows] for name in Payback._fields if any(rows)}


class Change:
    """The change from one plan to another: the facilities `opened` and `closed`, and the customers `moved`."""

    def __init__(self, before: View, after: View) -> None:
        self.before, self.after = before, after
        old, new = place_numbers(before.instance, before.layout, after.layout)
        self._old, self._new, self._was = old, new, counterparts(old, new)
        self.closed, self.opened = np.flatnonzero(counterparts(new, old) < 0), np.flatnonzero(self._was < 0)
        self._moving = 1 - _staying(before.flows, old, after.flows, new)
        self.moved: Ints = np.flatnonzero(self._moving > _ROUNDING)

    @property
    def saving(self) -> dict[str, float]:
        """Return the saving in total, and in each part of the cost."""
        return {part: cost - getattr(self.after.cost, part) for part, cost in vars(self.before.cost).items()}

    @property
    def shown_saving(self) -> float:
        """Return the difference between the two totals as they are shown, after rounding."""
        return round(self.before.shown_cost.total - self.after.shown_cost.total, self.after.units.digits["cost"])

    @property
    def saving_share(self) -> float | None:
        return self.saving["total"] / self.before.cost.total if self.before.cost.total else None

    @property
    def has_one_off_costs(self) -> bool:
        """Tell whether one-off costs make the saving in total differ from the saving in running costs."""
        return self.before.shown_cost.one_off != self.after.shown_cost.one_off

    @property
    def payback(self) -> "Payback | None":
        return Payback.of(self.before.cost, self.after.cost, self.after.instance.years)

    @property
    def moved_share(self) -> float:
        """Return the share of demand that changes facility."""
        return float(self.after.share @ self._moving / self.after.share.sum())

    def share_names(self, keep_apart: bool = True) -> None:
        """Give the later plan's facilities the names that they had.

        A new one gets none of the earlier plan's, but one that has moved and kept its id may keep its name too.
        """
        before, after, new = self.before, self.after, self.opened
        names = np.array([*before.names, ""], object)[self._was]
        taken = names[self._was >= 0].tolist()
        if keep_apart:
            new_ids = {after.ids[k] for k in new}
            taken += [before.names[k] for k in self.closed if before.ids[k] not in new_ids]
        own = replace(after.layout, ids=tuple(after.ids)).only(new)
        names[new] = facility_names(after.instance, own, [after.near[k] for k in new], taken)
        after.names = names.tolist()

    def names_by_action(self) -> tuple[list[str], list[str], list[str]]:
        """Return the names of the facilities that open, of those that close, and of those that only change place."""
        opened, closed = [self.after.names[k] for k in self.opened], [self.before.names[k] for k in self.closed]
        both = set(opened) & set(closed)
        return (
            [name for name in opened if name not in both],
            [name for name in closed if name not in both],
            [name for name in opened if name in both],
        )

    def new_sources(self) -> dict[str, list[str]]:
        """Return the names of the sources of each facility that is kept, and is supplied by other facilities now."""
        before, after, found = self.before, self.after, {}
        for k in after.in_order_of_flow if after.tiers else ():
            was, now = self._was[k], list(after.sources[k])
            if was >= 0 and now and set(self._new[now]) != set(self._old[list(before.sources[was])]):
                found[after.names[k]] = [after.names[source] for source in now]
        return found

    def facility_table(self) -> dict[str, list[Any]]:
        """Return a row for each facility that is opened, then for each that is closed, and then for each other."""
        before, after = self.before, self.after
        old_load, new_load = (view.plan.loads.tolist() for view in (before, after))
        rows = [("opened", after, k, 0.0, new_load[k]) for k in self.opened.tolist()]
        rows += [("closed", before, k, old_load[k], 0.0) for k in self.closed.tolist()]
        rows += [("kept", after, k, old_load[was], new_load[k]) for k, was in enumerate(self._was.tolist()) if was >= 0]
        return {
            "name": [view.names[k] for _, view, k, _, _ in rows],
            "tier": [view.tier_names[k] for _, view, k, _, _ in rows],
            "change": [row[0] for row in rows],
            "load_before": [row[3] for row in rows],
            "load_after": [row[4] for row in rows],
        }

    def move_table(self, most: int | None = None) -> dict[str, list[Any]]:
        """Return the demand that moves, the largest first. A customer that is not served has no facility."""
        rows, ends = self._by_demand[:most], {"before": self.before, "after": self.after}
        old, new = (deliverers(view, rows, view.names) for view in ends.values())
        return {
            "customer": self.after.instance.customers["id"][rows].tolist(),
            "demand": (self.after.demand * self._moving)[rows].tolist(),
            "from": old,
            "to": new,
            **{f"distance_{when}": known(view.distance[rows]) for when, view in ends.items()},
            **{f"minutes_{when}": known(view.times.of_customers[rows]) for when, view in ends.items() if view.times},
            **{f"cost_{when}": view.transport[rows].tolist() for when, view in ends.items()},
        }

    @cached_property
    def _by_demand(self) -> Ints:
        return self.moved[np.argsort(-(self.after.demand * self._moving)[self.moved], kind="stable")]


class Loss(Change):
    """The change from a plan to its network without one facility."""

    def __init__(self, before: View, after: View, extra_cost: float) -> None:
        super().__init__(before, after)
        self.extra_cost = extra_cost


def _staying(before: Flows, old: Ints, after: Flows, new: Ints) -> Floats:
    """Return the share of each customer's demand that keeps its place. `old` and `new` number the places."""
    width = max(old.max(initial=0), new.max(initial=0)) + 2
    keys = [
        flows.customer * width + np.append(places, -1)[flows.facility] + 1
        for flows, places in ((before, old), (after, new))
    ]
    pairs, group = np.unique(np.concatenate(keys), return_inverse=True)
    was, now = np.split(group, [len(keys[0])])
    both = np.minimum(np.bincount(was, before.share, len(pairs)), np.bincount(now, after.share, len(pairs)))
    return np.bincount(pairs // width, both).astype(float)
