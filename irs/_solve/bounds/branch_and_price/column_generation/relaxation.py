"""Do rounds of column generation for one node: a proximal step on the prices, and then a search for clusters."""

import math
from collections.abc import Sequence

import numpy as np

from dsl.arrays import Floats, Ints, totals
from irs._solve.bounds.branch_and_price.column_generation.constraints import Constraint, CountRow
from irs._solve.bounds.branch_and_price.column_generation.formulation import MasterFormulation
from irs._solve.bounds.branch_and_price.column_generation.master import RestrictedMaster, WarmStart
from irs._solve.bounds.branch_and_price.column_generation.pricing import price
from irs._solve.problem.costing import Stop

# A price moves by the step size times its scale, for each unit by which its row is missed.
_FIRST_STEP_SIZE, _STEADY_STEP_SIZE, _LEAST_STEP_SIZE, _MOST_STEP_SIZE = 0.2, 0.1, 0.01, 3.0
_CHILD_STEP_SIZE = 0.5  # a child starts with long steps, as its new constraint is far from kept
_FASTER, _SLOWER, _CUTBACK = 1.3, 0.85, 0.7  # factors for the step size
_MOMENTUM = 0.7  # at most this share of the prices' last change is made again
_MEAN_IN_SCALE = 0.2  # a customer's scale is its own price plus this share of the mean price
_LEAST_MEAN = 0.2  # the mean price counts as at least this share of the first, so that other rows can still move
# a row that counts facilities has this share of the prices of one facility's customers as its scale
_SHARED_SCALE = 0.3
_FEW_FACILITIES = 10  # a row that counts more has a smaller scale, as all their errors add up in it
# a proximal step makes at most so many passes, and may err by this share of the precision
_PASSES, _STEP_ERROR = 120, 0.3
# The value may yet rise by so many times its last rise, or as if the prices moved by this share.
_RISES_AHEAD, _REACH = 4, 0.03
# These limit the unused clusters that are kept: for each customer, at least, and by their members in all.
_SPARE_CLUSTERS, _LEAST_SPARE, _MOST_SPARE_MEMBERS = 2, 300, 3_000_000
_STARTS_PER_FACILITY, _FURTHER_STARTS = 1.5, 10  # a heuristic search starts from so many customers' positions
_STARTS_IN_USE = 8  # it also starts where clusters stand, from at most this many times more positions
# At sites, a bound that stays far below a steady value is held there by unsolved knapsacks, so they get more work.
# That happens if the pricing gap keeps this share of its size, and is above so many precisions.
_LEAST_SHRINKING, _FAR = 0.8, 3
_LINKS_AT_MOST_EFFORT, _FEW_LINKS = 1_000_000, 4000  # the effort is at most their ratio, or less with more links


class NodeRelaxation:
    """Bound one node. `bound` holds for its plans below the cost last given, and `value` is where that is heading."""

    def __init__(
        self,
        form: MasterFormulation,
        constraints: Sequence[Constraint],
        start: WarmStart,
        stop: Stop,
        rng: np.random.Generator,
    ) -> None:
        self._form, self._stop, self._rng = form, stop, rng
        self.bound, self.value, self.step_size = -math.inf, -math.inf, _FIRST_STEP_SIZE
        self.estimate = -math.inf  # the last search's bound, valid only if that search was exact
        self.pricing_gap = 0.0  # what the columns of negative reduced cost take off the value, beyond the precision
        self._effort = 1  # the factor on the work that each knapsack may take
        self.rounds, self._momentum_rounds, self._last_change = 0, 0, np.zeros(form.rows.end)
        self._begin(constraints, start)

    def change_constraints(self, constraints: Sequence[Constraint]) -> None:
        self._begin(constraints, self.master.start(self.master.most_promising(self._spare)))

    def warm_start(self) -> WarmStart:
        """Return the columns and prices that a child of this node starts from."""
        return self.master.start(self.master.most_promising(self._spare // 2))

    def children(self, split: Sequence[Constraint]) -> list["NodeRelaxation"]:
        """Return a relaxation for each constraint of a split, started from this one."""
        start = self.warm_start()
        children = [
            NodeRelaxation(self._form, [*self.constraints, constraint], start, self._stop, self._rng)
            for constraint in split
        ]
        for child in children:
            child.step_size = _CHILD_STEP_SIZE
        return children

    def advance(
        self, cost: float, precision: float, exact: bool, stabilising: bool = False, least_allowance: float = 0
    ) -> None:
        """Do one round. `precision` is the error in the bound that does not matter.

        When `stabilising`, prices may come almost to rest, so that the bound can catch up with the value.
        """
        master, form = self.master, self._form
        if self.rounds % 4 == 3:
            self.scales = self._scales()
        last, scales = master.prices, self.scales
        centre = last + min(_MOMENTUM, self._momentum_rounds / (self._momentum_rounds + 3)) * self._last_change
        tolerance = _STEP_ERROR * max(precision, _STEP_ERROR * self.pricing_gap) / self.master.facilities
        error = master.step(centre, self.step_size * scales, _PASSES, tolerance, int(self._rng.integers(2**63)))
        self._last_change, missed = master.prices - last, master.prices - centre
        self.branching_violation = float(np.abs(missed / scales)[self._branches].max(initial=0)) / self.step_size
        moved = float(np.abs(missed[form.rows.customers]).sum()) / self.step_size
        if len(master.clusters) > np.count_nonzero(master.shares) + 1.5 * self._spare:
            master.retain(master.most_promising(self._spare))
        starts = None if exact or not form.free else self._starts()
        allowance = max(precision / 2, least_allowance) if exact and form.free else precision / 2
        value, self.estimate = price(master, starts, scales[form.rows.customers], allowance, cost, self._effort)
        if starts is None:
            self.bound = max(self.bound, self.estimate)
        last_gap = self.pricing_gap
        rise, self.pricing_gap = value - self.value, min(max(value - self.estimate - allowance, 0), 0.05 * cost)
        if stabilising and not form.free and self.pricing_gap > max(_LEAST_SHRINKING * last_gap, _FAR * precision):
            links = max(form.problem.priced_links, form.problem.size, _FEW_LINKS)
            self._effort = min(2 * self._effort, 1 + _LINKS_AT_MOST_EFFORT // links)
        unsolved = error > 3 * tolerance
        onward = (
            missed @ (self._last_change / scales) > 0 and rise > -precision / 4 and not unsolved and not stabilising
        )
        self._momentum_rounds = self._momentum_rounds + 1 if onward else 0
        self._adapt_step_size(max(rise, precision / 4), precision, unsolved, stabilising)
        self.expected_rise = max(_RISES_AHEAD * abs(rise), _REACH * moved)
        self.value, self.rounds = value, self.rounds + 1

    def _adapt_step_size(self, gain: float, precision: float, unsolved: bool, stabilising: bool) -> None:
        """Lengthen the steps while new clusters take little from a round's gain, and shorten them if they take much."""
        if unsolved or (stabilising and self.pricing_gap > precision):
            self.step_size = max(self.step_size * _CUTBACK, _LEAST_STEP_SIZE)
        elif self.pricing_gap < 2 * gain and self.rounds:
            self.step_size = min(self.step_size * _FASTER, _MOST_STEP_SIZE)
        elif not stabilising:
            slowed = self.step_size * _SLOWER if self.pricing_gap > 8 * gain else self.step_size
            self.step_size = max(slowed, min(_STEADY_STEP_SIZE, self.step_size * _FASTER))

    def _begin(self, constraints: Sequence[Constraint], start: WarmStart) -> None:
        self.constraints, self.master = list(constraints), RestrictedMaster(self._form, constraints, start, self._stop)
        self.expected_rise = math.inf  # about how much further `value` could rise
        self.scales = self._scales()
        self.branching_violation = 0.0  # how far its solution misses a row that was branched on
        self._branches: Ints = self._form.rows.end + np.flatnonzero([not row.is_cut for row in self.master.arrays.rows])
        self._last_change = np.append(self._last_change[: self._form.rows.end], np.zeros(len(self.master.arrays.rows)))

    def _scales(self) -> Floats:
        """Estimate how large the price of each row could be."""
        form, rows, arrays = self._form, self._form.rows, self.master.arrays
        own = np.abs(self.master.prices[rows.customers])
        members = max(form.problem.size / self.master.facilities, 1)
        mean = max(float(own.mean()), _LEAST_MEAN * self.master.first_mean_price) + 1e-9
        scales = np.full(len(self.master.prices), _SHARED_SCALE * mean * members)
        scales[rows.customers] = own + _MEAN_IN_SCALE * mean
        scales[rows.resources.start : rows.spare_sites.stop] /= max(1, self.master.facilities / _FEW_FACILITIES)
        scales[rows.stock] /= form.mix_squares
        scales[rows.bands] /= members**2
        scales[arrays.subset_rows] = totals(arrays.subsets.other, scales[arrays.subsets.owner], arrays.subset_count) / 3
        scales[arrays.count_rows] /= [row.amount.max() ** 2 for row in arrays.rows if isinstance(row, CountRow)]
        return scales

    @property
    def _spare(self) -> int:
        """Return the number of unused clusters to keep."""
        size = self._form.problem.size
        return int(max(min(_SPARE_CLUSTERS * size, _MOST_SPARE_MEMBERS * self.master.facilities / size), _LEAST_SPARE))

    def _starts(self) -> Floats:
        """Return where a heuristic search starts: at the clusters in use, and at some customers."""
        master, points = self.master, self._form.problem.points
        count = int(_STARTS_PER_FACILITY * self.master.facilities) + _FURTHER_STARTS
        used = master.clusters["position"][(master.shares > 0) & (master.location < self._form.first_existing)]
        used = np.unique(used, axis=0)
        drawn = self._rng.integers(len(points), size=min(count, len(points)))
        return np.vstack([used[self._rng.permutation(len(used))[: _STARTS_IN_USE * count]], points[drawn]])
