"""State the linear program that all nodes share: each customer is in one cluster, and each cluster has resources.

A *kind* is a facility type, and a *family* is a set of kinds that are priced together. A cluster's *location* is its
family together with its cell or site, or else its existing facility.
"""

import itertools
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dsl.arrays import Floats, Ints, Records
from irs._solve.bounds.branch_and_price.column_generation.resources import Resources
from irs._solve.bounds.branch_and_price.column_generation.sparse import Columns
from irs._solve.bounds.branch_and_price.column_generation.voronoi import VoronoiCells
from irs._solve.bounds.lagrangian.setup_bound import machine_bound
from irs._solve.problem.problem import Problem

_FEW_KINDS = 3  # up to so many kinds are priced one by one, which lets cuts and branching tell them apart


class Family(NamedTuple):
    """Some movable kinds that are priced together."""

    levels: slice  # the family's capacity levels among the resources
    kind: int  # the kind that the family's clusters name, or -1 if any will do
    first_location: int


class RowBlocks(NamedTuple):
    """Where each block of rows stands. A node's own rows, from cuts and branching, come after them all."""

    customers: slice  # each customer is in one cluster, or left out
    kinds: slice  # each cluster has a facility that holds it: a row for each level
    machines: slice  # each cluster has a mix of machines that holds it
    stock: slice  # by type of machine
    counts: slice  # the limits on the numbers that are open
    spare_sites: slice  # one row: the optional facilities fit on the sites that the others leave
    bands: slice  # only so much may miss each service band
    sites: slice  # each site has one facility at most

    @classmethod
    def of(cls, **sizes: int) -> "RowBlocks":
        ends = itertools.accumulate(sizes[name] for name in cls._fields)
        return cls(*(slice(end - sizes[name], end) for name, end in zip(cls._fields, ends, strict=True)))

    @property
    def end(self) -> int:
        return int(self[-1].stop)

    @property
    def levels(self) -> slice:
        return slice(self.kinds.start, self.machines.stop)

    @property
    def resources(self) -> slice:
        return slice(self.kinds.start, self.stock.stop)


class MasterFormulation:
    """The rows of the master problem, and its *own* variables: those that do not stand for clusters.

    The own variables count facilities and mixes of machines, and say which optional customers are left out.
    """

    def __init__(self, problem: Problem, branching: bool) -> None:
        """Build the formulation. Without `branching` there are no cells, and the root is neither cut nor split."""
        self.problem = problem = problem.widened()
        self.branching = branching
        movable = ~problem.existing & (problem.count > 0)
        self.resources = resources = Resources.of(problem, not (branching and 1 < movable.sum() <= _FEW_KINDS))
        self.free = bool(resources.movable) and not problem.has_sites
        self.cells = VoronoiCells.of(problem, branching and self.free)
        self.places = self.cells.count if self.free else len(problem.sites)  # for each family
        self.families = [Family(levels, kind, k * self.places) for k, (levels, kind) in enumerate(resources.families)]
        self.first_existing = len(self.families) * self.places
        self.locations = self.first_existing + len(problem.count)
        self.first_location = np.zeros(len(problem.count) + 1, np.intc)  # by kind, and last for the kind -1
        for family in self.families:
            self.first_location[family.kind] = family.first_location
        self.optional = np.flatnonzero(np.isfinite(problem.unserved_cost))  # the customers that may be left out
        self.rows = RowBlocks.of(
            customers=problem.size,
            kinds=len(resources.kinds),
            machines=len(resources.installed),
            stock=len(problem.stock),
            counts=len(problem.count_limits.most) if problem.count_limits else 0,
            spare_sites=1,
            bands=problem.band_count,
            sites=len(problem.sites),
        )
        self.constant = 0.0 if len(resources.mixes) else machine_bound(problem)  # where mixes are too many to list
        self.constant += float(problem.closing_cost @ problem.count)
        self.mix_squares = np.maximum(resources.mixes.max(axis=0, initial=0) / 2, 1) ** 2  # typical, by machine
        self.cost = np.append(resources.cost, problem.unserved_cost[self.optional])
        self.limits, self.sides, self.matrix = self._limits(), self._sides(), self._matrix()

    def draws(self, clusters: Records) -> Ints:
        """Return, for each cluster, the rows of the capacity levels and of the site that it uses. No site is -1."""
        site = np.where(clusters["site"] < 0, -1, self.rows.sites.start + clusters["site"])
        return np.column_stack([self.rows.levels.start + self.resources.levels(clusters), site]).astype(np.intc)

    def most_movable(self, cost: float) -> int:
        """Return the most movable facilities that a plan below this cost can have."""
        problem, kinds = self.problem, self.resources.kinds[: self.resources.movable]
        if not (most := int(problem.count[kinds].sum())):
            return 0
        each = problem.fixed_cost[kinds].min() + (problem.site_fixed_cost.min() if self.on_sites else 0)
        most = min(most, len(problem.sites)) if self.on_sites else most
        return min(most, int(cost / each) + 1) if each * most > cost else most

    @property
    def on_sites(self) -> bool:
        return bool(self.resources.movable) and not self.free

    @cached_property
    def location_customer(self) -> Ints:
        """Return a customer that favours each location. This stands in for a position where there is no map."""
        assert self.problem.ranking is not None
        lists, sites = self.problem.ranking.by_origin, len(self.problem.sites)
        cheapest = np.concatenate([lists.other[np.lexsort((lists.cost, lists.owner))], [0]])[lists.first[:-1]]
        return np.concatenate([np.tile(cheapest[:sites], len(self.families)), cheapest[sites:]])

    @cached_property
    def location_position(self) -> Floats:
        places = self.problem.points[: self.places] if self.free else self.problem.sites
        return np.vstack([np.tile(places, (len(self.families), 1)), self.problem.given_position])

    @cached_property
    def location_capacity(self) -> Floats:
        """Return the most that a facility at each location can hold."""
        problem, resources = self.problem, self.resources
        at_place = problem.site_capacity if self.on_sites else np.full(self.places, np.inf)
        held = [np.minimum(at_place, problem.capacity[resources.kinds[one.levels]].max()) for one in self.families]
        installed = resources.installed.max() if len(resources.mixes) else np.inf
        return np.asarray(np.minimum(np.concatenate([*held, problem.capacity]), installed))

    def _limits(self) -> Floats:
        """Return the limits of the own variables. A facility that stays open without customers has an empty cluster."""
        problem, resources, optional = self.problem, self.resources, len(self.optional)
        lower, kinds = resources.lower.astype(float), resources.kinds[: resources.movable]
        lower[: resources.movable] = (problem.count * problem.stays_open)[kinds]
        return np.array([np.append(lower, np.zeros(optional)), np.append(resources.upper, np.ones(optional))])

    def _sides(self) -> Floats:
        """Return the lower and the upper limit of each row."""
        problem, rows = self.problem, self.rows
        low, high = np.full(rows.end, -np.inf), np.ones(rows.end)
        low[rows.customers], low[rows.levels] = 1, 0
        high[rows.resources] = self.resources.limit
        high[rows.spare_sites] = problem.site_allowance if self.on_sites else problem.count.sum()
        high[rows.counts] = problem.count_limits.most if problem.count_limits else 0
        high[rows.bands] = problem.bands.allowed if problem.bands else 0
        return np.array([low, high])

    def _matrix(self) -> Columns:
        """Return the columns of the own variables."""
        problem, resources, rows = self.problem, self.resources, self.rows
        drawn, left_out = resources.matrix.tocoo(), len(resources.cost) + np.arange(len(self.optional))
        spare = np.flatnonzero(problem.optional[resources.kinds[: resources.movable]] & self.on_sites)
        entries = [
            (left_out, rows.customers.start + self.optional, np.ones(len(left_out))),
            (drawn.col, rows.resources.start + drawn.row, drawn.data),
            (spare, np.full(len(spare), rows.spare_sites.start), np.ones(len(spare))),
        ]
        if problem.count_limits is not None:
            level, limit = np.nonzero(weights := problem.count_limits.weights.T[resources.kinds])
            entries.append((level, rows.counts.start + limit, 1.0 * weights[level, limit]))
        if problem.bands is not None:
            customer, band = np.nonzero(sizes := problem.bands.size[self.optional])
            entries.append((left_out[customer], rows.bands.start + band, sizes[customer, band]))
        return Columns.of(entries, len(self.cost))
