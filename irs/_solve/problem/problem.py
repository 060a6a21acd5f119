"""An instance as the search holds it: plain arrays, in units near one."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from dsl.arrays import Flags, Floats, Ints, totals
from dsl.rules.catalogue import Rule
from dsl.tolerance import MARGIN, TOLERANCE
from irs._solve.problem.costs import CountLimits, Rates, Zones
from irs._solve.problem.distances import Distances
from irs._solve.problem.network import Bands, Exceptions, Suppliers
from irs._solve.problem.ranking import Ranking

_LENGTH_NOISE = 1e-14  # floating-point error in a length, where the map is about one wide


@dataclass(frozen=True)
class Problem:
    """Holds an instance, a region of one, or a copy with merged customers.

    If customers may be left unserved, the last kind is the dummy facility, which is existing but stands nowhere.
    """

    rules: Rule  # the rules that the instance uses
    distances: Distances
    points: Floats  # n x 3
    demand: Floats
    weight: Floats  # the cost of a unit of distance to each customer
    keys: NDArray[np.uint64]  # random; the XOR of its members' keys identifies a set of customers
    reach: float  # the longest link allowed
    rounding: float  # how far rounding may move a position when the plan is given to the user
    # by kind
    count: Ints
    capacity: Floats
    min_load: Floats
    unit_cost: Floats  # the cost of supplying and handling a unit of load at an existing facility
    surcharge: Floats  # what a movable kind's handling costs beyond the cheapest kind's
    fixed_cost: Floats  # zero unless the kind is optional, because every plan pays for the others
    closing_cost: Floats  # paid while closed. What is paid either way is a constant, so one of the two is zero.
    zoned_cost: Floats  # paid for each unit of the zone factor of its place
    inventory_cost: Floats  # paid for each unit of load^inventory_exponent
    optional: Flags
    existing: Flags  # has a given position
    stays_open: Flags  # counts as open even without customers
    given_position: Floats
    # by machine type
    machine_capacity: Floats
    machine_cost: Floats
    stock: Ints
    # by site
    sites: Floats
    site_capacity: Floats
    site_fixed_cost: Floats
    site_unit_cost: Floats  # the cost of supplying and handling a unit of load
    site_zone_factor: Floats
    site_neighbours: Ints
    site_barred: Flags  # belongs to another region
    nearest_site: Ints  # by customer
    site_allowance: int  # sites left for optional facilities
    ranking: Ranking | None = None  # set where distance alone does not say which place is cheapest
    free_unit_cost: float = 0.0  # the cost of handling a unit of load at a free position
    inventory_exponent: float = 1.0
    suppliers: Suppliers | None = None  # only for free positions; other places have supply in their unit cost
    bands: Bands | None = None
    exceptions: Exceptions | None = None
    rates: Rates | None = None  # None if a table already has the cost of every link
    zones: Zones | None = None  # only for free positions; sites have `site_zone_factor`
    count_limits: CountLimits | None = None
    dummy: int = -1  # the dummy facility's kind, or -1
    tolerance: ClassVar[float] = TOLERANCE  # every limit above includes it; placement aims for the limit without

    @property
    def size(self) -> int:
        return len(self.demand)

    @property
    def has_machines(self) -> bool:
        return len(self.machine_cost) > 0

    @property
    def has_sites(self) -> bool:
        return len(self.sites) > 0

    @cached_property
    def real(self) -> Flags:
        """Flag every kind except the dummy facility."""
        return np.asarray(np.arange(len(self.count)) != self.dummy)

    @cached_property
    def kinds_nest(self) -> bool:
        """Return whether a larger movable kind can always stand in for a smaller one."""
        movable = ~self.existing & (self.count > 0)
        differ = any(len({*costs[movable]}) > 1 for costs in (self.zoned_cost, self.inventory_cost))
        return not (differ or self.surcharge[movable].any() or self.min_load[movable].any())

    def stock_costs(self, kinds: Ints, loads: Floats) -> Floats:
        """Return what the stock of each facility costs, given its kind and its load."""
        return np.asarray(self.inventory_cost[kinds] * loads**self.inventory_exponent)

    @property
    def may_idle(self) -> bool:
        """Return whether an optional facility may have a reason to be open without customers."""
        return self.count_limits is not None or bool(self.closing_cost.any())

    @cached_property
    def must_serve(self) -> Flags:
        """Flag the kinds whose facilities have customers in every plan."""
        return self.stays_open & (self.min_load > 0)

    @property
    def unserved_cost(self) -> Floats:
        """Return the cost of leaving each customer unserved, which is infinite if it must be served."""
        return np.full(self.size, np.inf) if self.exceptions is None else self.exceptions.unserved_cost

    @property
    def reaches(self) -> Floats:
        """Return the longest link that each customer allows."""
        return np.full(self.size, self.reach) if self.exceptions is None else self.exceptions.reach

    @property
    def priced_links(self) -> int:
        """Count the links that one pricing of all the sites looks at."""
        complete = self.ranking if self.ranking is not None and self.ranking.complete else None
        return self.size * len(self.sites) if complete is None else len(complete.by_origin.other)

    @property
    def band_count(self) -> int:
        return 0 if self.bands is None else len(self.bands.within)

    @cached_property
    def machine_rate(self) -> float:
        """Return what a further unit of machine capacity costs, once the cheaper stock is used up."""
        rates = self.machine_cost / self.machine_capacity
        order = rates.argsort()
        enough = np.cumsum((self.stock * self.machine_capacity)[order]) >= self.demand.sum()
        return float(rates[order][enough.argmax() if enough.any() else -1]) if self.has_machines else 0.0

    def widened(self) -> "Problem":
        """Return a copy whose limits admit every plan that `check` accepts. Lower bounds are proved on this copy."""
        factor, bands, own = 1 + 2 * MARGIN, self.bands, self.exceptions
        if bands is not None:
            allowed = bands.allowed + 2 * MARGIN * bands.size.sum(axis=0)
            bands = replace(bands, within=bands.within * factor + _LENGTH_NOISE, allowed=allowed)
        return replace(
            self,
            reach=self.reach * factor + _LENGTH_NOISE,
            capacity=self.capacity * factor,
            min_load=self.min_load / factor,
            machine_capacity=self.machine_capacity * factor,
            site_capacity=self.site_capacity * factor,
            bands=bands,
            rates=self.rates and self.rates.widened(factor, _LENGTH_NOISE),
            exceptions=own and replace(own, reach=own.reach * factor + _LENGTH_NOISE),
        )

    def subset(self, customers: Ints) -> "Problem":
        """Return the same problem for some of the customers."""
        assert self.ranking is None
        return replace(
            self,
            points=self.points.take(customers, axis=0),
            demand=self.demand[customers],
            weight=self.weight[customers],
            keys=self.keys[customers],
            nearest_site=self.nearest_site[customers] if self.has_sites else self.nearest_site,
            bands=self.bands and self.bands.subset(customers),
            rates=self.rates and self.rates.subset(customers),
            exceptions=self.exceptions and self.exceptions.subset(customers),
        )

    def merged(self, cell: Ints) -> "Problem":
        """Return a copy without a ranking, in which the customers of each `cell` are one.

        A merged customer has the total demand and weight of its members, and the position of one of them.
        """
        one = np.zeros(cell.max() + 1, np.intp)
        one[cell] = np.arange(self.size)
        return replace(
            replace(self, ranking=None).subset(one),
            keys=self.keys[: len(one)],
            demand=totals(cell, self.demand),
            weight=totals(cell, self.weight),
            bands=self.bands and self.bands.merged(cell),
            rates=self.rates and self.rates.merged(cell),
            exceptions=self.exceptions and self.exceptions.merged(cell),
        )
