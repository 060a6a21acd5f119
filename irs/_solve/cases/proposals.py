"""Hold the timelines that the annealing has proposed, until they are allocated well enough to be judged."""

import math
from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from dsl.lowering.openings import identities
from dsl.timeline import Timeline

_MOST_WAITING, _MOST_UNSETTLED = 40, 20


@dataclass(eq=False)
class Proposal:
    timeline: Timeline
    estimate: float  # what it costs by the annealing, or after its allocation a lower bound
    cost: float = math.inf  # of its best plan so far
    turns: int = 0  # how often its allocation has been improved


class Proposals:
    """Keep the most promising timelines: those `waiting` for a first allocation, and the `unsettled` ones."""

    def __init__(self) -> None:
        self.waiting: list[Proposal] = []  # the lowest estimate first
        self.unsettled: list[Proposal] = []  # the cheapest first
        self._seen: set[Hashable] = set()

    @property
    def worst_wanted(self) -> float:
        """Return the estimate that a further timeline must beat to be kept."""
        return self.waiting[-1].estimate if len(self.waiting) >= _MOST_WAITING else math.inf

    def add(self, timeline: Timeline, estimate: float) -> None:
        """Let a timeline wait, unless it has been proposed before."""
        if (key := key_of(timeline)) not in self._seen:
            self._seen.add(key)
            self.waiting = sorted([*self.waiting, Proposal(timeline, estimate)], key=lambda one: one.estimate)
            self._seen -= {key_of(one.timeline) for one in self.waiting[_MOST_WAITING:]}
            del self.waiting[_MOST_WAITING:]

    def keep_unsettled(self, proposal: Proposal) -> None:
        """Keep an allocated timeline for more effort, if it is among the cheapest."""
        self.unsettled = sorted([*self.unsettled, proposal], key=lambda one: (one.cost, one.estimate))
        del self.unsettled[_MOST_UNSETTLED:]


def key_of(timeline: Timeline) -> Hashable:
    """Return what tells timelines apart, whatever their ids and the order of their facilities."""
    histories = (one.tobytes() for one in np.dstack([timeline.is_open, timeline.machines]).swapaxes(0, 1))
    return frozenset(Counter(zip(identities(timeline.types, timeline.places), histories, strict=True)).items())
