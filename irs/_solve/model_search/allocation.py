"""Solve a region's program: first as a linear program, and then by SCIP unless that solution is already whole."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.layout import Layout
from dsl.lowering.demand import order_flows, orders_of
from dsl.lowering.inventory import with_empty_at_mean
from dsl.lowering.pairs import pair_count
from dsl.lowering.tiers import delivering_types
from irs._solve.bounds.lagrangian.promising_pairs import PricedNetwork
from irs._solve.mip import scip
from irs._solve.mip.linear import WHOLE, Relaxed, on_tangents, polished, relaxed
from irs._solve.mip.matrices import MipMatrices
from irs._solve.mip.rounding import rounded_solution
from irs._solve.model_search.likely_loads import bound_and_loads
from irs._solve.model_search.network import relaxation_of
from irs._solve.model_search.programs import Program, Programs
from irs._solve.model_search.region import Region
from irs._solve.problem.costing import Stop
from irs._solve.runtime.limits import Limits
from irs._solve.supported_rules import RELAXED_RULES, may_ignore_all_but

_PAIRS, _PAIRS_PER_ORDER = 12_000, 1.5  # the usual size of a program is the greater of these
_WIDER = 4  # a program without a solution is built again with so many times the pairs
_MOST_PAIRS = 2_000_000
_PRICE_ITERATIONS = 300
_ROUNDED_VARIABLES = 2000  # the first try at rounding may change about this many variables
_SPARE_ROOM = 1e-5  # as a share of a limit; SCIP may miss each of several rows on a path by a tenth of that
_CURVED_FACTOR = 4  # SCIP gets the curves only if there are at most so many times the variables that it may change
_BRANCHING_WORK, _MOST_BRANCHING_VARIABLES = 1e4, 1e4  # links that branching on loads may look at, for each variable
_ALLOWANCE = 1e-7  # the share of a solver's bound that is given up for its tolerances


@dataclass(frozen=True)
class Allocation:
    """A region's program, and the optimum of its linear relaxation.

    With inventory, both have the tangents at a local optimum in place of the curves. They then find good plans but
    prove nothing, so `solve` goes on with the `curved` program.
    """

    program: Program
    relaxed: Relaxed
    curved: Program | None = None
    relax: Callable[[float, float], tuple[float, Floats]] | None = None  # `_bound_and_loads`, by cutoff and work

    @classmethod
    def of(
        cls,
        programs: Programs,
        region: Region,
        limits: Limits,
        stop: Stop,
        priced: PricedNetwork | None = None,
        wider: float = 1,
    ) -> "Allocation":
        """Build the program for a region, and solve its linear relaxation.

        A large region gets only the pairs of least reduced cost, by the prices in `priced` if it is given, and the
        pairs of its base plan. It gets `wider` times the usual number, and more if those leave no solution.
        """
        found = cls._of_best_pairs(programs, region, limits, stop, priced, wider)
        can_be_relaxed = len(region.options) > 0 and not region.frozen.any()
        if found.curved is None or not can_be_relaxed or not may_ignore_all_but(RELAXED_RULES, region.instance):
            return found
        return replace(found, relax=partial(_bound_and_loads, region, found.curved, stop))

    @classmethod
    def _of_best_pairs(
        cls, programs: Programs, region: Region, limits: Limits, stop: Stop, priced: PricedNetwork | None, wider: float
    ) -> "Allocation":
        most = min(wider * max(_PAIRS, _PAIRS_PER_ORDER * len(region.orders)), _MOST_PAIRS)
        while _pair_count(region) > most:
            priced = priced or _priced(region, stop)
            place, order = map(np.append, priced.promising(int(most)), _pairs_in_base(region))
            found = cls.of_program(programs.of(region, (place, order)), limits, region.base)
            most *= _WIDER
            if found.relaxed.cost < math.inf or most > _MOST_PAIRS:
                return found
        return cls.of_program(programs.of(region), limits, region.base)

    @classmethod
    def of_program(cls, program: Program, limits: Limits, near: Layout | None = None) -> "Allocation":
        """Solve the linear relaxation of a program. With curves, look for an optimum that is `near` a plan."""
        if program.mip.curves is None:
            return cls(program, relaxed(program.mip, limits))
        loads = None if near is None else program.values(near)[program.mip.curves.load]
        loads = with_empty_at_mean(loads) if loads is not None and loads.any() else None
        return cls._on_tangents(program, loads, limits)

    @classmethod
    def _on_tangents(cls, program: Program, loads: Floats | None, limits: Limits) -> "Allocation":
        linear, found = on_tangents(program.mip, loads, limits)
        return cls(Program(program.model, linear, program.complete and found.cost == math.inf), found, program)

    @property
    def bound(self) -> float:
        """Return a lower bound for the region. A program that lacks some pairs gives none."""
        return _less_allowance(self.relaxed.cost) if self.program.complete else -math.inf

    @property
    def is_whole(self) -> bool:
        """Tell whether the relaxation's optimum already has whole values wherever they are required."""
        solution, whole = self.relaxed.solution, self.program.mip.whole
        return solution is not None and bool((np.abs(solution - np.rint(solution))[whole] < WHOLE).all())

    def fractional_layout(self) -> Layout:
        assert self.relaxed.solution is not None
        return self.program.layout(self.relaxed.solution)

    def solve(
        self, limits: Limits, cutoff: float, variables: float = math.inf, start: Layout | None = None, gap: float = 0
    ) -> tuple[Layout | None, float]:
        """Return a plan, if one is found below the cutoff, and a lower bound for the region.

        SCIP may change about so many `variables`, those of least reduced cost, and starts from the plan if it
        can, or else from the rounded relaxation. It is not called if that start is within `gap` of the relaxation.
        """
        layout, bound = self._solve_linear(limits, cutoff, variables, start, gap)
        if self.curved is None or self.relaxed.solution is None or (gap and (layout or cutoff < math.inf)):
            return layout, bound
        program, layouts = self.curved, [layout, start]
        best, to_beat = _cheapest(program, layouts, cutoff)
        if self.relax is not None:
            for work in (0, _BRANCHING_WORK * min(variables, _MOST_BRANCHING_VARIABLES)):
                bound, loads = self.relax(to_beat, work)
                if bound >= to_beat or limits.reached():
                    break
                other = self._on_tangents(program, loads, limits)._solve_linear(limits, to_beat, variables, None, gap)
                layouts.append(other[0])
                best, to_beat = _cheapest(program, layouts, cutoff)
        columns = np.count_nonzero((program.mip.lower < program.mip.upper) & (program.choices.order >= 0))
        if bound < to_beat and columns <= _CURVED_FACTOR * variables and not limits.reached():
            unbounded = Allocation(program, Relaxed(-math.inf))
            best, proved = unbounded._solve_with_scip(program.mip, program.complete, limits, cutoff, best)
            bound = max(bound, proved)
        return layout if best is None else program.layout(best), bound

    def _solve_linear(
        self, limits: Limits, cutoff: float, variables: float, start: Layout | None, gap: float
    ) -> tuple[Layout | None, float]:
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
        narrowed, is_complete = self._with_columns_fixed(cutoff, variables, given)
        solution, bound = self._solve_with_scip(narrowed, is_complete, limits, cutoff, given)
        return None if solution is None else self.program.layout(solution), bound

    def _solve_with_scip(
        self, mip: MipMatrices, is_complete: bool, limits: Limits, cutoff: float, start: Floats | None
    ) -> tuple[Floats | None, float]:
        """Return the best solution, which may be the start. If `mip` is complete, bound the region by it too."""
        small, free = mip.without_fixed(), mip.lower < mip.upper
        if small is None or not free.any():
            return start, self.bound
        if start is None:
            answer = scip.solve_matrices(replace(small, cutoff=cutoff), None, limits, polish=False)
        else:
            answer = scip.solve_matrices(small, start[free], limits, polish=False)
        bound = max(self.bound, _less_allowance(min(answer.bound, cutoff))) if is_complete else self.bound
        if answer.solution is None:
            return start, bound
        values = mip.lower.copy()
        values[free] = answer.solution
        if small.whole.all():
            return values, bound
        if (exact := polished(self.program.mip, values)) is None:
            # SCIP has used its tolerance to overfill a limit, so it is asked again with that much room to spare.
            side = small.with_room_for_flows(answer.solution, share=_SPARE_ROOM)
            below = cutoff if start is None else float(mip.cost @ start + mip.offset)
            again = scip.solve_matrices(replace(small, side=side, cutoff=below), None, limits, polish=False)
            if again.solution is not None:
                values[free] = again.solution
                exact = polished(self.program.mip, values)
        return start if exact is None else exact, bound

    def _rounded(self, limits: Limits, cutoff: float) -> Floats | None:
        """Round the relaxation to a solution, and return that if it is below the cutoff."""
        choices = self.program.choices
        choices = choices._replace(order=np.where(self.program.mip.whole, choices.order, -1))
        tries = [_ROUNDED_VARIABLES, math.inf] if cutoff == math.inf else [_ROUNDED_VARIABLES]
        for variables in tries:
            mip = self._with_columns_fixed(cutoff, variables, None)[0]
            if (found := rounded_solution(mip, choices, limits)) is not None:
                return found if mip.cost @ found + mip.offset < cutoff else None
        return None

    def _with_columns_fixed(self, cutoff: float, variables: float, start: Floats | None) -> tuple[MipMatrices, bool]:
        """Fix columns at their values in the relaxation. Tell also whether that keeps every plan below the cutoff."""
        mip, orders = self.program.mip, self.program.choices.order
        solution, reduced = self.relaxed.solution, self.relaxed.reduced_costs
        assert solution is not None and reduced is not None
        is_free = mip.lower < mip.upper
        regret = np.abs(reduced) * is_free
        may_fix = (solution == mip.lower) | (solution == mip.upper)
        if start is not None:
            may_fix &= start == solution
        # Changing one of these would alone raise the cost above the cutoff.
        fixed = may_fix & mip.whole & (regret > (cutoff - _less_allowance(self.relaxed.cost)))
        # Of the other unused pairs, only so many of the least regret stay free. That is a guess.
        unused = np.flatnonzero(may_fix & (orders >= 0) & ~fixed & (regret > 0) & (solution == 0))
        guessed = unused[np.argsort(regret[unused], kind="stable")][int(min(variables, len(unused))) :]
        fixed[guessed] = True
        # An order with one free column left has no choice.
        choices = np.bincount(orders + 1, ~fixed & is_free)[orders + 1]
        fixed |= may_fix & (orders >= 0) & (choices == 1)
        lower, upper = (np.where(fixed, solution, one) for one in (mip.lower, mip.upper))
        return replace(mip, lower=lower, upper=upper), self.program.complete and not len(guessed)


def _cheapest(program: Program, layouts: list[Layout | None], cutoff: float) -> tuple[Floats | None, float]:
    """Return the cheapest of some plans that is a solution below the cutoff, if any, and the cost to beat then."""
    mip, best = program.mip, None
    for values in (program.values(layout) for layout in layouts if layout is not None):
        if (cost := float(mip.cost @ values + mip.offset)) < cutoff and mip.admits(values):
            best, cutoff = values, _less_allowance(cost)
    return best, cutoff


def _bound_and_loads(region: Region, program: Program, stop: Stop, cutoff: float, work: float) -> tuple[float, Floats]:
    """Return the Lagrangian bound of a region, and the relaxation's load for each of the program's curves."""
    assert program.mip.curves is not None
    (bound, loads), model = bound_and_loads(region, stop, cutoff, work), program.model
    values = np.zeros(len(program.mip.cost))
    own = region.options if len(model._openings) == len(region.openings) else slice(None)
    values[program.mip.span(model._curves[0].load)][own] = loads / model._unit
    return bound, values[program.mip.curves.load]


def _less_allowance(bound: float) -> float:
    return bound * (1 - _ALLOWANCE * math.copysign(1, bound))


def _pair_count(region: Region) -> float:
    places = region.openings.places[
        np.unique(region.at[~region.frozen & delivering_types(region.instance)[region.types]])
    ]
    return pair_count(region.instance, places) * len(region.orders) / len(orders_of(region.instance))


def _priced(region: Region, stop: Stop) -> PricedNetwork:
    """Find prices for a region by a short ascent of its Lagrangian relaxation."""
    relaxation, status = relaxation_of(region), region.status.copy()
    prices = relaxation.first_prices(status)
    relaxation.ascend(status, prices, relaxation.ceiling, _PRICE_ITERATIONS, 0.5, stop)
    return relaxation.priced(region.status, prices)


def _pairs_in_base(region: Region) -> tuple[Ints, Ints]:
    """Return the place and the order of each pair that the base plan uses and the region may change."""
    if region.base is None or (held := region.openings.holding(region.base)) is None:
        return region.options[:0], region.options[:0]
    order, facility, _ = order_flows(region.instance, region.base)
    kept = np.isin(opening := np.append(held, -1)[facility], region.options[~region.frozen])
    return region.openings.at[opening[kept]], order[kept]
