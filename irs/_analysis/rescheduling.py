"""Amending a plan with periods or scenarios: which facilities it then has, and when each is open."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dsl.arrays import Ints, positions_in
from dsl.cases import required_horizon
from dsl.errors import InputError, quote
from dsl.instance import Instance, is_existing
from dsl.layout import Layout, facility_ids
from dsl.schema.ids import id_text, match_ids
from dsl.timeline import Timeline
from irs._analysis.alternatives import all_facilities
from irs._analysis.amendment import Amended, PlanEdits
from irs._analysis.cases import number_among
from irs._analysis.places import facility_named

_NEVER = "never"


@dataclass(frozen=True)
class Rescheduled:
    """A timeline after the user's changes. It begins with the facilities of `amended`, in their order."""

    amended: Amended
    timeline: Timeline

    @classmethod
    def of(cls, instance: Instance, base: Layout, edits: PlanEdits) -> "Rescheduled":
        """Apply the user's changes to a plan with cases.

        Unless `when` names its period, a facility is added or closed as early as `earliest` allows.
        """
        (ordinary, every), before = all_facilities(instance, base), Timeline.of(instance, base)
        add = [*edits.add, *_closed_from_the_start(instance, every, edits.when)]
        amended = Amended.of(ordinary, every, replace(edits, add=add))
        timeline, placed = _carried_over(instance, before, amended.layout), amended.placed.copy()
        for name, period in edits.when.items():
            placed[facility := facility_named(ordinary, amended.layout, name)] = True
            is_old = bool(is_existing(instance)[timeline.types[facility]])
            is_later = np.arange(len(timeline.is_open)) >= _period_named(instance, period, may_be_never=is_old)
            timeline.is_open[:, facility] = ~is_later if is_old else is_later
        machines = np.maximum.accumulate(timeline.machines) * timeline.is_open[:, :, None]
        return cls(replace(amended, placed=placed), replace(timeline, machines=machines))

    def assigned(self) -> list[Ints]:
        """Return, for each period, the facility that each customer must take while that is open."""
        size = len(self.timeline.ids) + 1  # the last entry is for nobody
        return [positions_in(np.flatnonzero(now), size)[self.amended.assigned] for now in self.timeline.is_open]

    def opening_periods(self, instance: Instance) -> Ints:
        """Return the period in which each amended facility opens. Refuse what no copy of the instance could state."""
        timeline, size = self.timeline, len(self.amended.placed)
        is_held = np.append(self.amended.placed, np.ones(len(timeline.ids) - size, bool))
        for k in np.flatnonzero(is_held & (timeline.places.sites < 0) & ~timeline.is_open.all(axis=0)):
            change = "closes" if is_existing(instance)[timeline.types[k]] else "opens at a free position"
            message = f"with the rest free, {quote(timeline.ids[k])} cannot be held to the period in which it {change}"
            raise InputError(message, hint="amend with the rest fixed, or state its earliest period and solve again")
        return np.asarray(timeline.is_open[:, :size].argmax(axis=0))


def _carried_over(instance: Instance, before: Timeline, layout: Layout) -> Timeline:
    """Return the timeline of the amended facilities, followed by closed existing ones that must stay for a while."""
    horizon, ids, existing = required_horizon(instance), facility_ids(instance, layout), is_existing(instance)
    periods = np.arange(len(horizon.periods))[:, None]

    # A facility that the user has added opens as soon as it may, without machines. The others stay as they were.
    is_open = (periods >= horizon.earliest(layout.types, layout.places.sites)) | existing[layout.types]
    machines = np.zeros((len(periods), *layout.machines.shape), np.int64)
    was = match_ids(ids, before.ids)
    is_kept = was >= 0
    is_open[:, is_kept], machines[:, is_kept] = before.is_open[:, was[is_kept]], before.machines[:, was[is_kept]]

    is_held = existing[before.types] & (horizon.type_earliest[before.types] > 0) & ~np.isin(before.ids, ids)
    held = before.with_facilities(np.flatnonzero(is_held))
    return Timeline(
        np.append(layout.types, held.types),
        layout.places + held.places,
        np.hstack([is_open, periods < horizon.type_earliest[held.types]]),
        np.hstack([machines, held.machines]),
        (*ids, *held.ids),
    )


def _closed_from_the_start(instance: Instance, every: Layout, names: Iterable[Any]) -> list[str]:
    """Return those of the names that are existing facilities which the plan has in no period."""
    absent = np.setdiff1d(np.flatnonzero(is_existing(instance)), every.types)
    words = list(map(id_text, names))
    found = match_ids(words, instance.facilities["id"][absent].tolist())
    return [word for word, row in zip(words, found, strict=True) if row >= 0]


def _period_named(instance: Instance, name: object, may_be_never: bool) -> int:
    """Return the number of a period. The word "never" stands for the one after the last."""
    periods = required_horizon(instance).periods
    if id_text(name).casefold() != _NEVER or None in periods or name in periods:
        return number_among(periods, name, "period")
    if not may_be_never:
        raise InputError("only an existing facility can never close", hint="close a new one that is never to open")
    return len(periods)
