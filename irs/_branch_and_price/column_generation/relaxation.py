"""Column generation for one node: proximal steps on its program, each followed by a search for clusters."""

import math
from collections.abc import Sequence

import numpy as np

from irs._branch_and_price.column_generation.constraints import CountRow, Rule
from irs._branch_and_price.column_generation.formulation import Formulation
from irs._branch_and_price.column_generation.master import Program, Start
from irs._branch_and_price.column_generation.pricing import price
from irs._problem.arrays import Floats, Ints, totals
from irs._problem.costing import Stop

# A price moves by the pace times its scale, for each unit by which its row is missed.
_FIRST_PACE, _STEADY_PACE, _LEAST_PACE, _MOST_PACE = 0.2, 0.1, 0.01, 3.0
_PART_PACE = 0.5  # at first, as its new rule is far from kept
_FASTER, _SLOWER, _BRAKE = 1.3, 0.85, 0.7
_MOMENTUM = 0.7  # at most: the share of the prices' last change that is made again
_MEAN_IN_SCALE = 0.2  # of a customer's price, beside its own
_LEAST_MEAN = 0.2  # of the first mean price: the customers' may fall to zero while other rows' have far to go
_SHARED_SCALE = 0.3  # of a facility's customers' prices, for a row that counts facilities
_FEW_FACILITIES = 10  # a row that counts more has a smaller scale, as all their errors add up in it
_PASSES, _STEP_ERROR = 240, 0.3  # of one proximal step: at most; and as a share of the error that matters
_RISES_AHEAD, _REACH = 4, 0.03  # the value may yet rise by so many of its last rise, or as if prices moved this far
_SPARE_CLUSTERS, _LEAST_SPARE, _MOST_SPARE_MEMBERS = 2, 300, 3_000_000  # kept unused: for each customer, and in all
_STARTS_PER_FACILITY, _FURTHER_STARTS = 3, 20  # of a quick search
# At sites, a bound that stays far below a level value is held there by knapsacks left unsettled, so they get more work.
_STUBBORN, _FAR = 0.8, 3  # of what it last lacked, and in precisions
_LINKS_AT_MOST_EFFORT, _FEW_LINKS = 1_000_000, 4000  # the effort is at most their ratio, or less with more links


class Relaxation:
    """`bound` holds for the node's plans below the cost last given, and `value` is where it seems to be going."""

    def __init__(
        self, form: Formulation, rules: Sequence[Rule], start: Start, stop: Stop, rng: np.random.Generator
    ) -> None:
        self._form, self._stop, self._rng = form, stop, rng
        self.bound, self.value, self.pace = -math.inf, -math.inf, _FIRST_PACE
        self.estimate = -math.inf  # the last search's bound, though it was not a thorough one
        self.lacking = 0.0  # what the clusters that it found took off the value, beyond the precision
        self._effort = 1  # on each knapsack, beside the usual
        self.rounds, self._run_up, self._drift = 0, 0, np.zeros(form.rows.end)
        self._begin(rules, start)

    def change_rules(self, rules: Sequence[Rule]) -> None:
        self._begin(rules, self.program.start(self.program.most_promising(self._spare)))

    def handover(self) -> Start:
        """For a part of this node to start from."""
        return self.program.start(self.program.most_promising(self._spare // 2))

    def parts(self, split: Sequence[Rule]) -> list["Relaxation"]:
        start = self.handover()
        parts = [Relaxation(self._form, [*self.rules, rule], start, self._stop, self._rng) for rule in split]
        for part in parts:
            part.pace = _PART_PACE
        return parts

    def advance(
        self, cost: float, precision: float, thorough: bool, steadying: bool = False, leeway: float = 0
    ) -> None:
        """One round. `precision` is the error in the bound that does not matter.

        When `steadying`, prices may come almost to rest, so that the bound can catch up with the value.
        """
        program, form = self.program, self._form
        if self.rounds % 4 == 3:
            self.scales = self._scales()
        last, scales = program.prices, self.scales
        centre = last + min(_MOMENTUM, self._run_up / (self._run_up + 3)) * self._drift
        tolerance = _STEP_ERROR * max(precision, _STEP_ERROR * self.lacking) / self.program.facilities
        error = program.step(centre, self.pace * scales, _PASSES, tolerance, int(self._rng.integers(2**63)))
        self._drift, missed = program.prices - last, program.prices - centre
        self.breach = float(np.abs(missed / scales)[self._branches].max(initial=0)) / self.pace
        moved = float(np.abs(missed[form.rows.customers]).sum()) / self.pace
        if len(program.clusters) > np.count_nonzero(program.shares) + 1.5 * self._spare:
            program.retain(program.most_promising(self._spare))
        starts = None if thorough or not form.free else self._starts()
        allowance = max(precision / 2, leeway * (starts is None and form.free))
        value, self.estimate = price(program, starts, scales[form.rows.customers], allowance, cost, self._effort)
        if starts is None:
            self.bound = max(self.bound, self.estimate)
        lacked = self.lacking
        rise, self.lacking = value - self.value, min(max(value - self.estimate - allowance, 0), 0.05 * cost)
        if steadying and not form.free and self.lacking > max(_STUBBORN * lacked, _FAR * precision):
            links = max(form.problem.priced_links, form.problem.size, _FEW_LINKS)
            self._effort = min(2 * self._effort, 1 + _LINKS_AT_MOST_EFFORT // links)
        unsolved = error > 3 * tolerance
        onward = missed @ (self._drift / scales) > 0 and rise > -precision / 4 and not unsolved and not steadying
        self._run_up = self._run_up + 1 if onward else 0
        gain = max(rise, precision / 4)
        if unsolved or (steadying and self.lacking > precision):
            self.pace = max(self.pace * _BRAKE, _LEAST_PACE)
        elif self.lacking < 2 * gain and self.rounds:
            self.pace = min(self.pace * _FASTER, _MOST_PACE)
        elif not steadying:
            self.pace = max(
                self.pace * (_SLOWER if self.lacking > 8 * gain else 1), min(_STEADY_PACE, self.pace * _FASTER)
            )
        self.promise = max(_RISES_AHEAD * abs(rise), _REACH * moved)
        self.value, self.rounds = value, self.rounds + 1

    def _begin(self, rules: Sequence[Rule], start: Start) -> None:
        self.rules, self.program = list(rules), Program(self._form, rules, start, self._stop)
        self.promise, self.scales = math.inf, self._scales()  # about how much further `value` could rise; by row
        self.breach = 0.0  # how far its solution misses a row that was branched on
        self._branches: Ints = self._form.rows.end + np.flatnonzero([not row.is_cut for row in self.program.terms.rows])
        self._drift = np.append(self._drift[: self._form.rows.end], np.zeros(len(self.program.terms.rows)))

    def _scales(self) -> Floats:
        """By row: about how large its price could be."""
        form, rows, terms = self._form, self._form.rows, self.program.terms
        own = np.abs(self.program.prices[rows.customers])
        members = max(form.problem.size / self.program.facilities, 1)
        mean = max(float(own.mean()), _LEAST_MEAN * self.program.first_mean_price) + 1e-9
        scales = np.full(len(self.program.prices), _SHARED_SCALE * mean * members)
        scales[rows.customers] = own + _MEAN_IN_SCALE * mean
        scales[rows.resources.start : rows.spare_sites.stop] /= max(1, self.program.facilities / _FEW_FACILITIES)
        scales[rows.stock] /= form.mix_squares
        scales[rows.bands] /= members**2
        scales[terms.subset_rows] = totals(terms.subsets.other, scales[terms.subsets.owner], terms.subset_count) / 3
        scales[terms.count_rows] /= [row.amount.max() ** 2 for row in terms.rows if isinstance(row, CountRow)]
        return scales

    @property
    def _spare(self) -> int:
        size = self._form.problem.size
        return int(max(min(_SPARE_CLUSTERS * size, _MOST_SPARE_MEMBERS * self.program.facilities / size), _LEAST_SPARE))

    def _starts(self) -> Floats:
        """Where clusters in use stand, and on some customers."""
        program, points = self.program, self._form.problem.points
        count = int(_STARTS_PER_FACILITY * self.program.facilities) + _FURTHER_STARTS
        used = program.clusters["position"][(program.shares > 0) & (program.stand < self._form.first_existing)]
        drawn = self._rng.integers(len(points), size=min(count // 2, len(points)))
        return np.vstack([used[self._rng.permutation(len(used))[:count]], points[drawn]])
