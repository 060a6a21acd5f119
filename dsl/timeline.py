"""The part of a plan that every scenario shares: which facilities are open in each period, and with which machines."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from dsl.arrays import Flags, Ints
from dsl.cases import required_horizon
from dsl.instance import Instance, is_existing
from dsl.layout import Flows, Layout, Places, facility_ids, running_ids
from dsl.lowering.tiers import for_types


@dataclass(frozen=True)
class Decisions:
    """The openings, closings and purchases that lead from one network to another."""

    types: Ints  # of the facilities that open
    places: Places  # where they open
    closed: Ints  # for each type, how many of its facilities close
    bought: Ints | None = None  # how many machines of each type are bought, if that is decided

    @classmethod
    def from_today(cls, instance: Instance, layout: Layout) -> "Decisions":
        """Return the decisions of a first or only period. Every facility, new or existing, is then open or closed."""
        table = instance.facilities
        closed = (table["count"] - np.bincount(layout.types, minlength=table.rows)).clip(0)
        return cls(layout.types, layout.places, closed, layout.machines.sum(axis=0))


@dataclass(frozen=True)
class Timeline:
    """Every facility that is open in some period. A study that has only scenarios has one period."""

    types: Ints
    places: Places
    is_open: Flags  # periods x facilities
    machines: Ints  # periods x facilities x machine types: how many it has, and none while it is not open
    ids: tuple[str, ...]

    @classmethod
    def numbered(cls, instance: Instance, types: Ints, places: Places, is_open: Flags, machines: Ints) -> "Timeline":
        """Return the timeline of some candidates, without those that never open. Ids go in the order of opening."""
        used = np.flatnonzero(is_open.any(axis=0))
        used = used[np.lexsort((is_open[:, used].argmax(axis=0), types[used]))]
        ids = tuple(running_ids(instance, types[used]))
        return cls(types[used], places[used], is_open[:, used], (machines * is_open[:, :, None])[:, used], ids)

    @classmethod
    def steady(cls, instance: Instance, layout: Layout) -> "Timeline":
        """Return the timeline that has the facilities and machines of one ordinary layout in every period."""
        periods = len(required_horizon(instance).periods)
        is_open, machines = np.ones((periods, len(layout.types)), bool), np.tile(layout.machines, (periods, 1, 1))
        return cls(layout.types, layout.places, is_open, machines, tuple(facility_ids(instance, layout)))

    @classmethod
    def of(cls, instance: Instance, layout: Layout) -> "Timeline":
        """Return the timeline of a plan with cases, by the first scenario of each period."""
        return cls.through(instance, layout.cases[:: len(required_horizon(instance).scenarios)])

    @classmethod
    def through(cls, instance: Instance, networks: Sequence[Layout]) -> "Timeline":
        """Join one layout for each period. A facility is known by its id, and stands where it is first seen."""
        ids = [name for one in networks for name in facility_ids(instance, one)]
        numbers = {name: k for k, name in enumerate(dict.fromkeys(ids))}
        facility = np.array([numbers[name] for name in ids], np.intp)
        period = np.repeat(np.arange(len(networks)), [len(one.types) for one in networks])
        is_open = np.zeros((len(networks), len(numbers)), bool)
        machines = np.zeros((*is_open.shape, networks[0].machines.shape[1]), np.int64)
        is_open[period, facility], machines[period, facility] = True, np.vstack([one.machines for one in networks])
        first = np.unique(facility, return_index=True)[1]
        types = np.concatenate([one.types for one in networks])[first]
        places = reduce(Places.__add__, (one.places for one in networks))[first]
        return cls(types, for_types(instance, places, types), is_open, machines, tuple(numbers))

    def network_in(self, instance: Instance, period: int) -> Layout:
        """Return the facilities and machines of one period, as a layout in which nobody is served yet."""
        idle = Flows.whole(np.full(instance.customers.rows, -1))
        every = Layout(self.types, self.places, self.machines[period], idle, ids=self.ids)
        return every.only(np.flatnonzero(self.is_open[period]))

    def decisions(self, instance: Instance) -> list[Decisions]:
        """Return the changes that each period makes. Those of the first start from the existing facilities."""
        made = [Decisions.from_today(instance, self.network_in(instance, 0))]
        existing = is_existing(instance)[self.types]
        for period in range(1, len(self.is_open)):
            before, after = self.is_open[period - 1], self.is_open[period]
            opens, closes = after & ~before & ~existing, before & ~after & existing
            closed = np.bincount(self.types[closes], minlength=instance.facilities.rows)
            bought = (self.machines[period] - self.machines[period - 1]).clip(0).sum(axis=0)
            made.append(Decisions(self.types[opens], self.places[opens], closed, bought))
        return made

    def with_facilities(self, facilities: Ints) -> "Timeline":
        """Return the timeline of only these facilities."""
        return replace(
            self,
            types=self.types[facilities],
            places=self.places[facilities],
            is_open=self.is_open[:, facilities],
            machines=self.machines[:, facilities],
            ids=tuple(self.ids[k] for k in facilities),
        )
