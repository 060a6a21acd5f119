"""What differs on the ground between two plans of one instance: the facilities, and the customers who move."""

from collections import Counter
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from dsl.layout import Flows
from dsl.metric import on_sphere
from dsl.rules.audit import Cost
from irs._problem.arrays import Floats, Ints
from irs._problem.distances import EUCLIDEAN, Distances
from irs._report.figures.flows import deliverers
from irs._report.figures.view import View, known

_ROUNDING = 1e-9  # of a customer's demand, or of a cost
_SAME_PLACE = 0.1  # of the mean way to a customer: a free facility that shifts less is still the same one


class Payback(NamedTuple):
    """Of going from one plan to another."""

    running_saving: float  # in each period, apart from one-off costs
    one_off_cost: float  # whole, and not spread over the years
    payback_years: float | None  # None if it never pays back

    @classmethod
    def of(cls, before: Cost, after: Cost, years: float | None) -> "Payback | None":
        """None without one-off costs."""
        if years is None or not (before.one_off or after.one_off):
            return None
        saving = (before.total - before.one_off) - (after.total - after.one_off)
        saving, cost = saving * (abs(saving) > _ROUNDING * before.total), (after.one_off - before.one_off) * years
        return cls(saving, cost, max(cost, 0) / saving if saving > 0 else None)


def payback_columns(rows: list[Payback | None]) -> dict[str, list[Any]]:
    """There are none if no row has one-off costs."""
    return {name: [row and getattr(row, name) for row in rows] for name in Payback._fields if any(rows)}


class Change:
    """Facilities are matched by where they stand, since their ids are only running numbers."""

    def __init__(self, before: View, after: View) -> None:
        self.before, self.after = before, after
        old, new = _place_numbers(before, after)
        self.closed, self.opened = _beyond(old, new), _beyond(new, old)
        self._moving = 1 - _staying(before.flows, old, after.flows, new)
        self.moved: Ints = np.flatnonzero(self._moving > _ROUNDING)
        self._old, self._new = old, new

    @property
    def saving(self) -> dict[str, float]:
        """In total, and by kind of cost."""
        return {part: cost - getattr(self.after.cost, part) for part, cost in vars(self.before.cost).items()}

    @property
    def saving_share(self) -> float | None:
        return self.saving["total"] / self.before.cost.total if self.before.cost.total else None

    @property
    def payback(self) -> "Payback | None":
        return Payback.of(self.before.cost, self.after.cost, self.after.instance.years)

    @property
    def moved_share(self) -> float:
        """Of demand."""
        return float(self.after.share @ self._moving / self.after.share.sum())

    def facility_table(self) -> dict[str, list[Any]]:
        """Those opened, those closed, and then the others."""
        before, after = self.before, self.after
        old_load, new_load = (view.layout.totals(view.demand).tolist() for view in (before, after))
        waiting: dict[int, list[int]] = {}
        for k in np.delete(np.arange(len(self._old)), self.closed)[::-1].tolist():
            waiting.setdefault(int(self._old[k]), []).append(k)
        rows = [("opened", after, k, 0.0, new_load[k]) for k in self.opened.tolist()]
        rows += [("closed", before, k, old_load[k], 0.0) for k in self.closed.tolist()]
        for k in np.delete(np.arange(len(self._new)), self.opened).tolist():
            rows.append(("kept", after, k, old_load[waiting[int(self._new[k])].pop()], new_load[k]))
        table: dict[str, list[Any]] = {
            "facility": [view.ids[k] for _, view, k, _, _ in rows],
            "change": [row[0] for row in rows],
            "site": [view.sites[k] for _, view, k, _, _ in rows],
            "where": [view.whereabouts[k] for _, view, k, _, _ in rows],
            "load_before": [row[3] for row in rows],
            "load_after": [row[4] for row in rows],
        }
        return {name: cells for name, cells in table.items() if any(cells) or name not in ("site", "where")}

    def move_table(self, most: int | None = None) -> dict[str, list[Any]]:
        """The demand that moves, the largest first. A customer that is not served has no facility."""
        rows, ends = self._by_demand[:most], {"before": self.before, "after": self.after}
        return {
            "customer": self.after.instance.customers["id"][rows].tolist(),
            "demand": (self.after.demand * self._moving)[rows].tolist(),
            "from": deliverers(self.before, rows, self.before.ids),
            "to": deliverers(self.after, rows, self.after.ids),
            **{f"distance_{when}": known(view.distance[rows]) for when, view in ends.items()},
            **{f"cost_{when}": view.transport[rows].tolist() for when, view in ends.items()},
        }

    @cached_property
    def _by_demand(self) -> Ints:
        return self.moved[np.argsort(-(self.after.demand * self._moving)[self.moved], kind="stable")]


def _staying(before: Flows, old: Ints, after: Flows, new: Ints) -> Floats:
    """The share of each customer's demand that comes from the same places, as `old` and `new` number them."""
    width = max(old.max(initial=0), new.max(initial=0)) + 2
    keys = [
        flows.customer * width + np.append(places, -1)[flows.facility] + 1
        for flows, places in ((before, old), (after, new))
    ]
    pairs, group = np.unique(np.concatenate(keys), return_inverse=True)
    was, now = np.split(group, [len(keys[0])])
    both = np.minimum(np.bincount(was, before.share, len(pairs)), np.bincount(now, after.share, len(pairs)))
    return np.bincount(pairs // width, both).astype(float)


def _place_numbers(before: View, after: View) -> tuple[Ints, Ints]:
    """A number for each facility of either plan, which those at the same place share."""
    instance = before.instance
    old, new = (view.layout.places.origins(instance) for view in (before, after))
    first_free = instance.facilities.rows + (instance.sites.rows if instance.sites else 0)
    was_free, is_free = old < 0, new < 0
    spots, spot = np.unique(_points(before, before.layout.coordinates[was_free]), axis=0, return_inverse=True)
    points = _points(after, after.layout.coordinates[is_free])
    old[was_free], numbers = first_free + spot.ravel(), len(spots) + np.arange(len(points))
    if len(spots) and len(points):
        nearest = Distances(EUCLIDEAN).nearest(spots, points, 1)[:, 0]
        same = np.linalg.norm(spots[nearest] - points, axis=1) <= _SAME_PLACE * _mean_way(before)
        numbers[same] = nearest[same]
    new[is_free] = first_free + numbers
    return old, new


def _points(view: View, coordinates: Floats) -> Floats:
    coordinates = np.nan_to_num(coordinates)
    return on_sphere(coordinates) if view.on_globe else np.column_stack([coordinates, np.zeros(len(coordinates))])


def _mean_way(view: View) -> float:
    served = view.served[:: 1 + len(view.served) // 10_000]
    ends = view.instance.customers.coordinates[served], view.layout.coordinates[view.layout.assignment[served]]
    return float(np.linalg.norm(_points(view, ends[0]) - _points(view, ends[1]), axis=1).sum() / max(len(served), 1))


def _beyond(ours: Ints, theirs: Ints) -> Ints:
    """Our facilities that have none of theirs left to pair with."""
    left, unpaired = Counter(theirs.tolist()), []
    for k, place in enumerate(ours.tolist()):
        left[place] -= 1
        if left[place] < 0:
            unpaired.append(k)
    return np.array(unpaired, np.intp)
