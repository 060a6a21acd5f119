"""Every distinct cluster met, for recombination and for the bound."""

from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irs._ext.clusters import CLUSTER
from irs._ext.rules.problem import ProblemView
from irs._problem import costing
from irs._problem.arrays import Floats, Ints, ranges
from irs._problem.plan import Plan
from irs._problem.problem import Problem

Records = NDArray[Any]  # of CLUSTER

_INBOX_BATCHES = 1000  # older ones are dropped, which bounds memory in a long run


class Pool:
    """Any thread may `post`; everything else is for one thread at a time."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._inbox: deque[tuple[Records, Ints]] = deque(maxlen=_INBOX_BATCHES)
        self.clusters: Records = np.zeros(0, CLUSTER)  # in the order of their keys
        self.members: Ints = np.zeros(0, np.intc)

    def post(self, clusters: Records, members: Ints) -> None:
        self._inbox.append((clusters, members))

    def collect(self, plan: Plan) -> Ints:
        """Take in what was posted and the plan's own clusters. Return where those are, by used slot."""
        own, own_members = costing.clusters_of(self._problem, plan)
        batches = [(own, own_members), (self.clusters, self.members)]
        batches += [self._inbox.popleft() for _ in range(len(self._inbox))]
        clusters = np.concatenate([batch.view(f"V{CLUSTER.itemsize}") for batch, _ in batches]).view(CLUSTER)
        clusters["first"] = np.cumsum(clusters["size"]) - clusters["size"]
        order = np.argsort(clusters["key"], kind="stable")
        keys = clusters["key"][order]
        if not len(keys):
            return np.zeros(0, np.intp)
        firsts = np.flatnonzero(np.concatenate([[True], keys[1:] != keys[:-1]]))
        transport = clusters["transport"][order]
        transport[order < len(own)] = -1  # the plan keeps its own positions, which share no site
        least = np.repeat(np.minimum.reduceat(transport, firsts), np.diff(firsts, append=len(keys)))
        cheapest = np.minimum.reduceat(np.where(transport == least, order, len(keys)), firsts)
        regret = np.minimum.reduceat(clusters["regret"][order], firsts)
        self.clusters, self.members = clusters, np.concatenate([members for _, members in batches])
        self.retain(cheapest)
        self.clusters["regret"] = regret
        return self.find(own["key"])

    def find(self, keys: NDArray[np.uint64]) -> Ints:
        return np.searchsorted(self.clusters["key"], keys)

    def retain(self, chosen: Ints) -> None:
        clusters = self.clusters.take(chosen)
        self.members = self.members_of(chosen)
        clusters["first"] = np.cumsum(clusters["size"]) - clusters["size"]
        self.clusters = clusters

    def members_of(self, chosen: Ints) -> Ints:
        """The members of some clusters, end to end."""
        return self.members[ranges(self.clusters["first"][chosen], self.clusters["size"][chosen])]

    def sums(self, values: Floats) -> Floats:
        """For each cluster, the sum of its members' values."""
        return np.add.reduceat(values[self.members], self.clusters["first"])

    def missed(self, chosen: Ints) -> Floats:
        """Clusters x bands: the sizes of the members that miss each."""
        if (bands := self._problem.bands) is None or not len(chosen):
            return np.zeros((len(chosen), self._problem.band_count))
        clusters, members = self.clusters[chosen], self.members_of(chosen)
        place = (np.repeat(clusters[name], clusters["size"], axis=0) for name in ("position", "site", "kind"))
        length = ProblemView(self._problem).links(members.astype(np.intc), *place)[0]
        return np.add.reduceat(bands.missed(length, members), np.cumsum(clusters["size"]) - clusters["size"])
