"""Each customer's places in order of cost. The search steers by these where distance does not tell what is cheap."""

from dataclasses import dataclass

import numpy as np

from dsl.arrays import Floats, Ints

_SAMPLED_CUSTOMERS, _SAMPLED_SITES = 6, 12  # a site's neighbours are the best sites of the customers that rank it best


@dataclass(frozen=True)
class Lists:
    """Holds many lists of links end to end. A list's *owner* is one end of its links, and `other` is the other end."""

    first: Ints  # where each list begins, and the last ends
    other: Ints
    cost: Floats

    @classmethod
    def of(cls, owner: Ints, other: Ints, cost: Floats, count: int, order: Ints) -> "Lists":
        """Build the lists of `count` owners, from links that `order` sorts by owner."""
        first = np.append(0, np.cumsum(np.bincount(owner, minlength=count)))
        return cls(first, other[order].astype(np.intc), cost[order])

    @property
    def owner(self) -> Ints:
        """Return the owner of each entry."""
        return np.repeat(np.arange(len(self.first) - 1, dtype=np.intc), np.diff(self.first))

    def first_where(self, wanted: np.typing.NDArray[np.bool_]) -> Ints:
        """Return for each list the index of its first entry whose other end is wanted, or -1."""
        entries = np.append(np.flatnonzero(wanted[self.other]), len(self.other))
        found = entries[np.searchsorted(entries, self.first[:-1])]
        return np.where(found < self.first[1:], found, -1)


@dataclass(frozen=True)
class Ranking:
    """Lists the allowed links with their whole cost, handling included, both by customer and by origin."""

    by_customer: Lists  # the cheapest first
    by_origin: Lists
    complete: bool  # no allowed link is left out

    @classmethod
    def of(cls, origin: Ints, customer: Ints, cost: Floats, shape: tuple[int, int], complete: bool) -> "Ranking":
        """Build the ranking from links in any order. `shape` has the numbers of origins and of customers."""
        by_customer = Lists.of(customer, origin, cost, shape[1], _by_owner_and_cost(customer, cost, shape[1]))
        return cls(by_customer, Lists.of(origin, customer, cost, shape[0], np.argsort(origin, kind="stable")), complete)

    def best_sites(self, sites: int) -> Ints:
        """Return each customer's cheapest site, or site 0 if it ranks none."""
        entries = self.by_customer.first_where(np.arange(len(self.by_origin.first) - 1) < sites)
        return np.where(entries < 0, 0, np.concatenate([self.by_customer.other, [0]])[entries]).astype(np.intc)

    def site_neighbours(self, sites: int, degree: int) -> Ints:
        """Return `degree` neighbours for each site: the other favourites of the customers that rank it highest."""
        lists, owner = self.by_customer, self.by_customer.owner
        rank = np.arange(len(owner)) - lists.first[owner]
        keys = lists.other.astype(np.int64) * (int(rank.max(initial=0)) + 1) + rank
        order = np.argsort(keys.astype(np.min_scalar_type(keys.max(initial=0))), kind="stable")
        neighbours = (np.arange(sites)[:, None] + np.arange(min(degree, sites))) % max(sites, 1)
        for site in range(sites):
            fans = owner[order[self.by_origin.first[site] : self.by_origin.first[site + 1]][:_SAMPLED_CUSTOMERS]]
            entries = lists.first[fans] + np.arange(_SAMPLED_SITES)[:, None]
            others = lists.other[entries[entries < lists.first[fans + 1]]]
            near = dict.fromkeys([site, *others[others < sites].tolist(), *neighbours[site].tolist()])
            neighbours[site] = list(near)[: neighbours.shape[1]]
        return neighbours.astype(np.intc)


def _by_owner_and_cost(owner: Ints, cost: Floats, count: int) -> Ints:
    """Return the order that sorts links by owner and then by cost.

    Where the lists are of about one length, sorting each as a row is several times quicker than one sort of all.
    """
    order, sizes = np.argsort(owner, kind="stable"), np.bincount(owner, minlength=count)
    if count * sizes.max() > 2 * len(owner):
        return order[np.lexsort((cost[order], owner[order]))]
    filled = np.arange(sizes.max()) < sizes[:, None]
    rows = np.full(filled.shape, np.inf)
    rows[filled] = cost[order]
    return np.asarray(order[(rows.argsort(axis=1, kind="stable") + (np.cumsum(sizes) - sizes)[:, None])[filled]])


@dataclass(frozen=True)
class SiteScores:
    """Holds what the Lagrangian relaxation says about each site."""

    odds: Floats  # how likely each is to be in a good plan, up to 1
    share: Floats  # how often the relaxation chose it
    value: Floats  # no plan costs less than `floor` plus the values of its sites
    floor: float
