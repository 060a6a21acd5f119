"""State what a timeline costs, and what it uses of each limit, whatever its flows are.

The kernel knows no rule. It only adds up one row of numbers for each opening's change and for each machine.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from dsl.arrays import Flags, Floats, Ints
from dsl.cases import cases_of, required_horizon
from dsl.instance import Instance, demands, is_existing, is_optional, tiers_of
from dsl.lowering.demand import may_be_unserved
from dsl.lowering.nodes import terms
from dsl.lowering.openings import Openings
from dsl.rules.candidate_sites import sites_that
from dsl.rules.one_off import closing_costs
from dsl.tolerance import MARGIN, at_least, at_most

_ROOM_UNITS = 100  # the capacity of a typical facility counts as so many units of a limit


def required_demands(instance: Instance) -> Floats:
    """Return periods x scenarios: the demand that may not be left unserved."""
    required = [demands(case.instance)[~may_be_unserved(case.instance)].sum() for case in cases_of(instance)]
    return np.reshape(required, (len(required_horizon(instance).periods), -1))


def cuts_among(instance: Instance, types: Ints) -> list[Flags]:
    """Return sets of some facilities, of which every delivered unit passes at least one."""
    tiers = tiers_of(instance)
    return [np.ones(len(types), bool)] if tiers is None else [np.isin(tiers.of_type[types], cut) for cut in tiers.cuts]


@dataclass(frozen=True)
class Ledger:
    """The arrays of a `TimelineState`. Row 0 is the cost, and the other rows are in units of about one decision."""

    earliest: Ints
    opening_use: Floats
    machine_use: Floats
    limit: Floats
    is_for_flows: Flags  # by row: whether it only foresees that the flows would fail

    @classmethod
    def of(cls, instance: Instance, openings: Openings) -> "Ledger":
        """Return the rows for these openings."""
        rows = _Rows(instance, openings)
        rows.add_cost()
        rows.add_counts()
        rows.add_limits_on_changes()
        before_flows = len(rows.limit)
        rows.add_loads()
        opening_use, machine_use = (np.stack(one, axis=-1) for one in (rows.opening_use, rows.machine_use))
        is_for_flows = np.arange(len(rows.limit)) >= before_flows
        return cls(rows.earliest, opening_use, machine_use, np.array(rows.limit), is_for_flows)


class _Rows:
    def __init__(self, instance: Instance, openings: Openings) -> None:
        self._instance, self._horizon, self._types = instance, required_horizon(instance), openings.types
        self._places, periods = openings.places[openings.at], len(self._horizon.periods)
        self._terms = terms(instance, self._types, self._places)
        self._is_new = is_new = ~is_existing(instance)[self._types]
        earliest = self._horizon.earliest(self._types, self._places.sites)
        self.earliest = np.where(is_new | is_optional(instance)[self._types], earliest, periods)
        change, period = np.arange(periods + 1), np.arange(periods)[:, None]
        self._changes = change == period  # by period and change
        self._is_open = (change <= period)[:, None] == is_new[:, None]  # by period, opening and change
        self._one_off = np.where(is_new, self._terms.opening_cost, closing_costs(instance)[self._types])
        self._machines: Any = instance.machines or dict.fromkeys(("capacity", "cost", "available"), np.zeros(0))
        self.opening_use, self.machine_use, self.limit = list[Floats](), list[Floats](), list[float]()

    def add_cost(self) -> None:
        horizon, offer = self._horizon, self._terms
        running = (offer.standing_cost - offer.opening_cost)[:, None] * np.tensordot(
            horizon.year_weight, self._is_open, 1
        )
        once = np.outer(self._one_off, horizon.discount @ self._changes)
        self._add(running + once, np.inf, np.outer(horizon.discount, self._machines["cost"]))

    def add_counts(self) -> None:
        instance, horizon, is_open = self._instance, self._horizon, self._is_open
        count = instance.facilities["count"]
        for kind in np.flatnonzero(~is_existing(instance) & (count > 0)):
            own = (self._types == kind)[:, None]
            self._add(own * is_open[-1], count[kind])
            if not is_optional(instance)[kind]:
                self._add(-1.0 * own * is_open[horizon.type_earliest[kind]], -count[kind])
        for site in sites_that(instance, "always"):
            self._add(-1.0 * (self._places.sites == site)[:, None] * is_open[horizon.site_earliest[site]], -1)
        if (total := instance.total_facilities) is not None:
            for now in is_open:
                self._add(now, total)
                self._add(-1.0 * now, -total)

    def add_limits_on_changes(self) -> None:
        instance, price = self._instance, self._machines["cost"]
        spent = self._one_off * (instance.years or 1)
        amounts = np.append(spent[spent > 0], price[price > 0])
        for changes in self._changes:
            if instance.max_changes is not None:
                self._add(changes, instance.max_changes)
            if instance.budget is not None and len(amounts):
                limit = at_most(instance.budget) * (1 - MARGIN)
                self._add(np.outer(spent, changes), limit, np.outer(changes[:-1], price), amounts.mean())
        for kind in np.flatnonzero(np.isfinite(self._machines["available"])):
            self._add(0, self._machines["available"][kind], np.arange(len(price)) == kind)

    def add_loads(self) -> None:
        """Add, for each period, that there is room for the demand, and demand for the minimum loads."""
        instance, size, least = self._instance, self._machines["capacity"], self._terms.min_load
        offered = np.reshape([demands(case.instance).sum() for case in cases_of(instance)], (len(self._is_open), -1))
        for period, required in enumerate(at_least(required_demands(instance).max(axis=1))):
            now, held = self._is_open[period], np.minimum(self._terms.most_load, required)
            for cut in cuts_among(instance, self._types) if held.any() else ():
                self._add(-(held * cut)[:, None] * now, -required, unit=held.mean() / _ROOM_UNITS)
            if len(size) and required:
                is_bought = np.arange(len(self._is_open)) <= period
                self._add(0, -required, -np.outer(is_bought, size), size.mean() / _ROOM_UNITS)
            if least.any() and tiers_of(instance) is None:
                self._add(least[:, None] * now, at_most(offered[period].min()), unit=least.max() / _ROOM_UNITS)

    def _add(self, by_opening: Any, limit: float, by_machine: Any = 0, unit: float = 1.0) -> None:
        shape = len(self._is_open), len(self._machines["cost"])
        self.opening_use.append(np.broadcast_to(by_opening, self._is_open.shape[1:]) / unit)
        self.machine_use.append(np.broadcast_to(by_machine, shape) / unit)
        self.limit.append(limit / unit)
