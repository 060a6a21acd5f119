"""Solving a region's program: as a linear program where that is all it is, and otherwise by SCIP after it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.layout import Layout
from dsl.models.pairs import pair_count
from dsl.rules.products import order_flows, orders_of
from irs._solve.flows.pricing import Priced
from irs._solve.flows.programs import Program, Programs
from irs._solve.flows.region import Region
from irs._solve.flows.relaxation import Relaxation
from irs._solve.mip import scip
from irs._solve.mip.linear import WHOLE, Relaxed, polished, relaxed
from irs._solve.mip.matrices import MipMatrices
from irs._solve.mip.rounding import rounded_solution
from irs._solve.problem.costing import Stop
from irs._solve.runtime.limits import Limits

_PAIRS, _PAIRS_PER_ORDER, _WIDER = 12_000, 1.5, 4  # in a program; and how many times more, if that has no solution
_MOST_PAIRS = 2_000_000
_PRICE_ITERATIONS = 300
_ROUNDED_VARIABLES = 2000  # that rounding may change
_ALLOWANCE = 1e-7  # of a solver's bound, for its tolerances


@dataclass(frozen=True)
class Allocation:
    """A region's program, and the optimum of its linear relaxation."""

    program: Program
    relaxed: Relaxed

    @classmethod
    def of(
        cls,
        programs: Programs,
        region: Region,
        limits: Limits,
        stop: Stop,
        priced: Priced | None = None,
        wider: float = 1,
    ) -> "Allocation":
        """A large region gets the pairs of least reduced cost, by these prices if there are any, and its base's."""
        most = min(wider * max(_PAIRS, _PAIRS_PER_ORDER * len(region.orders)), _MOST_PAIRS)
        while _pair_count(region) > most:
            priced = priced or _priced(region, stop)
            place, order = map(np.append, priced.promising(int(most)), _pairs_in_base(region))
            found = cls.of_program(programs.of(region, (place, order)), limits)
            if found.relaxed.cost < math.inf or (most := most * _WIDER) > _MOST_PAIRS:
                return found
        return cls.of_program(programs.of(region), limits)

    @classmethod
    def of_program(cls, program: Program, limits: Limits) -> "Allocation":
        """Solve the linear relaxation of a program."""
        return cls(program, relaxed(program.mip, limits))

    @property
    def bound(self) -> float:
        """For the region."""
        return _less_allowance(self.relaxed.cost) if self.program.complete else -math.inf

    @property
    def is_whole(self) -> bool:
        solution, whole = self.relaxed.solution, self.program.mip.whole
        return solution is not None and bool((np.abs(solution - np.rint(solution))[whole] < WHOLE).all())

    def fractional_layout(self) -> Layout:
        assert self.relaxed.solution is not None
        return self.program.layout(self.relaxed.solution)

    def solve(
        self, limits: Limits, cutoff: float, variables: float = math.inf, start: Layout | None = None, gap: float = 0
    ) -> tuple[Layout | None, float]:
        """A plan, if one is found below the cutoff, and a bound for the region.

        SCIP may change about so many `variables`, those of least reduced cost, and starts from the plan if it
        can, or else from the rounded relaxation. It is not called if that start is within `gap` of the relaxation.
        """
        mip, solution = self.program.mip, self.relaxed.solution
        if solution is None or self.relaxed.cost >= cutoff:
            return None, self.bound
        if self.is_whole and not mip.broken_rows(exact := mip.rounded(solution)).any():
            return self.program.layout(exact), self.bound
        given = None if start is None else self.program.values(start)
        if given is None or not mip.admits(given):
            given = self._rounded(limits, cutoff)
        if given is not None and mip.cost @ given + mip.offset <= self.relaxed.cost * (1 + min(gap, 1e9)):
            return self.program.layout(given), self.bound
        found: Floats | None = given
        mip, complete = self._with_columns_fixed(cutoff, variables, given)
        bound, small, free = self.bound, mip.without_fixed(), mip.lower < mip.upper
        if small is not None and free.any():
            small = small if given is not None else replace(small, cutoff=cutoff)
            answer = scip.solve_matrices(small, None if given is None else given[free], limits, polish=False)
            bound = max(bound, _less_allowance(min(answer.bound, cutoff))) if complete else bound
            if answer.solution is not None:
                values = mip.lower.copy()
                values[free] = answer.solution
                better = values if small.whole.all() else polished(self.program.mip, values)
                found = given if better is None else better
        return None if found is None else self.program.layout(found), bound

    def _rounded(self, limits: Limits, cutoff: float) -> Floats | None:
        """From the relaxation, if that gives a solution below the cutoff."""
        choices = self.program.choices
        choices = choices._replace(order=np.where(self.program.mip.whole, choices.order, -1))
        for variables in (_ROUNDED_VARIABLES, math.inf)[: 1 + (cutoff == math.inf)]:
            mip = self._with_columns_fixed(cutoff, variables, None)[0]
            if (found := rounded_solution(mip, choices, limits)) is not None:
                return found if mip.cost @ found + mip.offset < cutoff else None
        return None

    def _with_columns_fixed(self, cutoff: float, variables: float, start: Floats | None) -> tuple[MipMatrices, bool]:
        """Also whether that loses no plan of the region below the cutoff."""
        mip, orders = self.program.mip, self.program.choices.order
        solution, reduced = self.relaxed.solution, self.relaxed.reduced_costs
        assert solution is not None and reduced is not None
        regret = np.abs(reduced) * (mip.lower < mip.upper)
        may_fix = ((solution == mip.lower) | (solution == mip.upper)) & (start is None or start == solution)
        fixed = may_fix & mip.whole & (regret > (cutoff - _less_allowance(self.relaxed.cost)))
        others = np.flatnonzero(may_fix & (orders >= 0) & ~fixed & (regret > 0) & (solution == 0))
        guessed = others[np.argsort(regret[others], kind="stable")][int(min(variables, len(others))) :]
        fixed[guessed] = True
        choices = np.bincount(orders + 1, ~fixed & (mip.lower < mip.upper))[orders + 1]
        fixed |= may_fix & (orders >= 0) & (choices == 1)
        lower, upper = (np.where(fixed, solution, one) for one in (mip.lower, mip.upper))
        return replace(mip, lower=lower, upper=upper), self.program.complete and not len(guessed)


def _less_allowance(bound: float) -> float:
    return bound * (1 - _ALLOWANCE * math.copysign(1, bound))


def _pair_count(region: Region) -> float:
    places = region.openings.places[np.unique(region.at[~region.frozen])]
    return pair_count(region.instance, places) * len(region.orders) / len(orders_of(region.instance))


def _priced(region: Region, stop: Stop) -> Priced:
    relaxation, status = Relaxation(region), region.status.copy()
    prices = relaxation.dual.first_prices(status)
    relaxation.dual.ascend(status, prices, relaxation.ceiling, _PRICE_ITERATIONS, 0.5, stop)
    return relaxation.priced(region.status, prices)


def _pairs_in_base(region: Region) -> tuple[Ints, Ints]:
    """Those that the region may change, so that its program has the base."""
    if region.base is None or (held := region.openings.holding(region.base)) is None:
        return region.options[:0], region.options[:0]
    order, facility, _ = order_flows(region.instance, region.base)
    kept = np.isin(opening := np.append(held, -1)[facility], region.options[~region.frozen])
    return region.openings.at[opening[kept]], order[kept]
