"""Hold the restricted master problem: one node's linear program, over the clusters found so far."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsl.arrays import Flags, Floats, Ints, Records, ranges
from irs._ext.optimisation.proximal import proximal_step
from irs._ext.pricing.clusters import CLUSTER, ClusterBuffer
from irs._ext.pricing.columns import NodePricer
from irs._solve.bounds.branch_and_price.column_generation.constraints import AreaRow, Constraint, CountRow, NodeRow
from irs._solve.bounds.branch_and_price.column_generation.formulation import MasterFormulation
from irs._solve.bounds.branch_and_price.column_generation.node_arrays import NodeArrays
from irs._solve.bounds.branch_and_price.column_generation.sparse import Columns
from irs._solve.problem.costing import Stop

_FOUND_CLUSTERS, _FOUND_MEMBERS_PER_CUSTOMER = 6000, 200  # room for what one pricing finds
_LOAD_NOISE = 1e-12  # the same load, summed in another order, may differ by this share
_MOST_FOUND_MEMBERS = 6_000_000


@dataclass(frozen=True)
class WarmStart:
    """The state in which one master problem ended, from which another can start."""

    clusters: Records
    members: Ints
    shares: Floats  # how much of each cluster is chosen
    own: Floats  # the formulation's own variables
    prices: Floats  # the prices of the formulation's rows
    row_prices: dict[NodeRow, float]
    facilities: float  # about how many facilities a plan has
    first_mean_price: float  # the mean price of a customer at the root

    @property
    def bytes(self) -> int:
        return sum(one.nbytes for one in (self.clusters, self.members, self.shares, self.own, self.prices))


class RestrictedMaster:
    """One node's linear program. Its variables `x` are the formulation's own, and then the shares of the clusters."""

    def __init__(
        self, form: MasterFormulation, constraints: Sequence[Constraint], start: WarmStart, stop: Stop
    ) -> None:
        problem = form.problem
        self.form, self.arrays, self._stop = form, NodeArrays.of(form, constraints), stop
        rows = self.arrays.rows
        self.sides = np.hstack([form.sides, np.array([[row.low for row in rows], [row.high for row in rows]])])
        self.bans = np.array([row.high <= 0 for row in rows], bool)
        self.own_limits = form.limits.copy()
        self.own_matrix = self._own_matrix()
        self.facilities, self.first_mean_price = start.facilities, start.first_mean_price
        self.own_count = len(form.cost)
        self.pricer_prices = np.zeros(problem.size), np.zeros(problem.band_count)  # the prices that the pricer reads
        room = min(_FOUND_MEMBERS_PER_CUSTOMER * problem.size, _MOST_FOUND_MEMBERS)
        self.found = ClusterBuffer(_FOUND_CLUSTERS, room)
        self.pricer = NodePricer(problem, *self.pricer_prices, self.found, stop)
        self.pricer.impose(self.arrays)
        self.matrix, self.x = self.own_matrix, np.clip(start.own, *self.own_limits)
        self.clusters: Records = np.zeros(0, CLUSTER)
        self.location: Ints = np.zeros(0, np.intc)
        self.prices = np.append(start.prices, [start.row_prices.get(row, 0.0) for row in rows])
        self.reduced = np.zeros(self.own_count)
        self.add(start.clusters, start.members, start.shares)

    @property
    def shares(self) -> Floats:
        return self.x[self.own_count :]

    @property
    def cost(self) -> Floats:
        return np.append(self.form.cost, self.clusters["transport"])

    def add(self, clusters: Records, members: Ints, shares: Floats | None = None) -> None:
        """Take in those clusters that keep the node's constraints."""
        form = self.form
        location = self.pricer.locations_of(clusters, form.first_location)
        least, most, load = self.arrays.least_load[location], self.arrays.most_load[location], clusters["load"]
        if not (fits := (least * (1 - _LOAD_NOISE) <= load) & (load <= most * (1 + _LOAD_NOISE))).all():
            clusters, location, shares = clusters[fits], location[fits], None if shares is None else shares[fits]
        columns, kept = self.pricer.columns(
            clusters,
            members,
            location,
            form.draws(clusters),
            self.bans.view(np.uint8),
            form.rows.bands.start,
            form.rows.end,
        )
        self.matrix = self.matrix.joined(Columns(*columns))
        records = [one.view(f"V{CLUSTER.itemsize}") for one in (self.clusters, clusters.take(kept))]
        self.clusters, self.location = np.concatenate(records).view(CLUSTER), np.append(self.location, location[kept])
        self.x = np.append(self.x, np.zeros(len(kept)) if shares is None else shares[kept])
        self.reduced = np.append(self.reduced, np.zeros(len(kept)))

    def step(self, centre: Floats, steps: Floats, passes: int, tolerance: float, seed: int) -> float:
        """Set the prices by one proximal step from the `centre`. Return their error."""
        count = len(self.clusters)
        plain = np.append(np.zeros(self.own_count, np.intc), self.clusters["size"])
        limits = np.hstack([self.own_limits, [np.zeros(count), np.full(count, np.inf)]])
        self.prices, self.reduced, error = proximal_step(
            *self.matrix,
            plain,
            self.cost,
            limits,
            self.sides,
            centre,
            steps,
            self.x,
            passes,
            tolerance,
            seed,
            self._stop,
        )
        return error

    def most_promising(self, spare: int) -> Ints:
        """Return the clusters in use, and `spare` more of those with the least reduced costs."""
        merit = np.where(self.shares > 0, -np.inf, self.reduced[self.own_count :])
        order = np.argsort(merit, kind="stable")
        repeated: Flags = np.ones(len(order), bool)
        repeated[np.unique(self.clusters["key"][order], return_index=True)[1]] = False
        order = order[~repeated | (self.shares[order] > 0)]
        return np.sort(order[: np.count_nonzero(self.shares) + spare])

    def retain(self, chosen: Ints) -> None:
        """Drop all clusters but the chosen ones."""
        columns = np.append(np.arange(self.own_count), self.own_count + chosen)
        self.matrix, self.x, self.reduced = self.matrix.chosen(columns), self.x[columns], self.reduced[columns]
        self.clusters, self.location = self.clusters.take(chosen), self.location[chosen]

    def listing(self, chosen: Ints) -> tuple[Records, Ints]:
        """Return the chosen clusters, and their members end to end."""
        clusters = self.clusters.take(chosen)
        clusters["first"] = np.cumsum(clusters["size"]) - clusters["size"]
        return clusters, self.matrix.row[ranges(self.matrix.first[self.own_count + chosen], clusters["size"])]

    def start(self, chosen: Ints) -> WarmStart:
        """Return the present state as a warm start, with only the chosen clusters."""
        prices, further = np.split(self.prices, [self.form.rows.end])
        row_prices = dict(zip(self.arrays.rows, further.tolist(), strict=True))
        return WarmStart(
            *self.listing(chosen),
            self.shares[chosen],
            self.x[: self.own_count].copy(),
            prices,
            row_prices,
            self.facilities,
            self.first_mean_price,
        )

    def _own_matrix(self) -> Columns:
        """Return the columns of the own variables, with their entries in the node's rows.

        This also applies the node's rules on bands, which change some rows' limits and some variables' limits.
        """
        form, arrays, first_left_out = self.form, self.arrays, len(self.form.resources.cost)
        column, row, value = form.matrix.column, form.matrix.row, form.matrix.value.copy()
        if (bands := form.problem.bands) is not None:
            conceded = arrays.conceded[:, None] >> np.arange(len(bands.within)) & 1
            self.sides[1, form.rows.bands] -= (bands.size * conceded).sum(axis=0)
            self.own_limits[1, first_left_out:] = arrays.required[form.optional] == 0
            missed = np.flatnonzero(row >= form.rows.bands.start)
            band = row[missed] - form.rows.bands.start
            value[missed] *= 1 - conceded[form.optional[column[missed] - first_left_out], band]
        parts = [(column, row, value)]
        for number, one in enumerate(arrays.rows, form.rows.end):
            if isinstance(one, CountRow):
                parts.append((one.variables, np.full(len(one.amount), number), one.amount))
            elif isinstance(one, AreaRow) and one.counts_left_out and len(form.optional):
                may = np.isfinite(form.problem.unserved_cost[one.customers])
                variables = first_left_out + np.searchsorted(form.optional, one.customers[may])
                parts.append((variables, np.full(len(variables), number), one.amount[may]))
        return Columns.of(parts, len(form.cost))
