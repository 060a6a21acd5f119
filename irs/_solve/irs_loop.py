"""Iterative random search, IRS1 and IRS2: Algorithms 1 to 4 of Jahadi (2023), with SCIP in the place of CPLEX.

Model 3 chooses among candidate places, Model 2 allocates the customers, and Weiszfeld's iteration moves the facilities.
The loop sees the rules only through the compiled models and the check, so it solves any instance.
docs/internals/method.md lists each departure from the paper.
"""

import math
import time
from dataclasses import replace

from dsl.instance import zoning
from dsl.layout import Layout, Places
from irs._solve.irs_parameters import IrsParameters
from irs._solve.model_search.allocation import Allocation
from irs._solve.model_search.candidates import CandidatePool
from irs._solve.model_search.context import SearchContext
from irs._solve.model_search.improvement import constrained
from irs._solve.model_search.placement import placed
from irs._solve.model_search.region import Region
from irs._solve.outcome import CheckedPlan
from irs._solve.runtime.limits import Limits
from irs._solve.runtime.scheduler import Scheduler

_PATIENCE = 2  # a run without limits stops after so many times pn iterations without a gain
_SPARE_ITERATIONS = 5  # a run may pass its limit by this many while it has no plan
_FIRST_MODEL_SHARE = 1 / 3  # Algorithm 1 takes at most this share of the time left
PROVER = "SCIP"


class IrsLoop:
    def __init__(self, context: SearchContext, parameters: IrsParameters) -> None:
        self._context, self._run, self._parameters = context, context.run, parameters
        self._rng = context.spawn()
        self._pool = CandidatePool(context, self._rng)
        self._gains_seen, self._last_gain_at = 0, 0

    def search(self, scheduler: Scheduler) -> None:
        """Run the paper's main loop: draw a neighbour of the best plan, improve it, and keep it if it is better."""
        run, parameters = self._run, self._parameters
        if not run.stopped() and (plan := self.initial_solution(parameters.cn)):
            run.offer(self.alternate_location_allocation(plan))
        while scheduler.goes_on(self._stalled, _SPARE_ITERATIONS):
            if run.best is None:  # no plan keeps the rules yet, so try a finer grid
                plan = self.initial_solution(parameters.cn + 1 + min(run.iterations, _SPARE_ITERATIONS))
            else:
                plan = self.random_neighbour(run.best, self._pn_star())
            if plan is not None:
                run.offer(self.alternate_location_allocation(plan))
            scheduler.end_iteration()

    def initial_solution(self, cn: int) -> CheckedPlan | None:
        """Algorithm 1: solve Model 3 over the centres of a grid of cn x cn cells."""
        seconds = min(self._parameters.t1, _FIRST_MODEL_SHARE * self._run.remaining)
        return self._solve_model_3(self._pool.cell_centres(cn), seconds)

    def improve_locations(self, plan: CheckedPlan) -> CheckedPlan:
        """Algorithm 2 (ILI): move each free facility to the Weber point of its flows, by equation 29."""
        context = self._context
        if not context.has_free_positions:
            return plan
        layouts = placed(context.instance, plan.layout), context.accelerator.placed(plan.layout)
        best = min(filter(None, map(self._admitted, layouts)), key=lambda one: one.cost, default=plan)
        return best if best.cost < plan.cost - self._parameters.eps1 else plan

    def alternate_location_allocation(self, plan: CheckedPlan) -> CheckedPlan:
        """Algorithm 3 (ALA): apply Algorithm 2 and solve Model 2 in turn, while that gains more than eps2."""
        gain = math.inf
        while True:
            plan = self.improve_locations(plan)
            self._run.offer(plan)
            if gain <= self._parameters.eps2 or self._run.stopped():
                return plan
            allocated = self._solve_model_2(plan, self._parameters.t3)
            gain, plan = plan.cost - allocated.cost, allocated

    def random_neighbour(self, plan: CheckedPlan, pn_star: int) -> CheckedPlan | None:
        """Algorithm 4: solve Model 3 over sn draws from each facility's own position and its pn* nearest customers."""
        own_and_nearest = self._pool.around_facilities(plan.layout, pn_star)
        drawn = self._pool.draw(own_and_nearest, self._parameters.sn)
        return self._solve_model_3(drawn + self._pool.for_closed_facilities(plan.layout), self._parameters.t2)

    def _pn_star(self) -> int:
        """Return pn*, the only difference between the methods: IRS1 keeps it at pn, and IRS2 cycles from 1 to pn."""
        if self._context.options.method == "irs1":
            return self._parameters.pn
        return 1 + self._run.iterations % self._parameters.pn

    def _solve_model_2(self, plan: CheckedPlan, seconds: float) -> CheckedPlan:
        """Allocate the customers and the machines among the plan's facilities. The outcome is never dearer."""
        region = self._context.neighbourhoods.of_plan(plan.layout)
        if region is None:
            return plan
        return self._solve(region, plan, seconds)[0] or plan

    def _solve_model_3(self, candidates: Places, seconds: float) -> CheckedPlan | None:
        """Choose places among the candidates. Where they are all the sites, the solver's bound holds for any plan."""
        context, run = self._context, self._run
        if context.has_free_positions and zoning(context.instance) and run.best:  # the zones may forbid most candidates
            candidates += run.best.layout.places[run.best.layout.places.owners < 0]
        start = self._start_among(candidates)
        if start is not None:
            region = context.neighbourhoods.among(candidates, start.layout, add_own_positions=False)
        else:  # the best plan can be the solver's start only if its own positions are on offer
            start = run.best
            region = context.neighbourhoods.among(candidates, start.layout if start else None)
        plan, bound = self._solve(region, start, seconds)
        if context.is_whole(region):
            context.claim(bound, PROVER)
        return plan

    def _start_among(self, candidates: Places) -> CheckedPlan | None:
        """Move the best plan onto the candidates by a brief native search: SCIP seldom mends a poor start in time."""
        context, best = self._context, self._run.best
        if (layout := best.layout if best else context.native_attempt) is None:
            return None
        return self._admitted(context.accelerator.moved_onto(candidates, layout, self._rng))

    def _admitted(self, layout: Layout | None) -> CheckedPlan | None:
        """Return the layout as a plan if it keeps every rule, and any constraints of the user's."""
        context = self._context
        if layout is None or context.checked([layout]) is None:
            return None
        return context.checked([constrained(context, layout, self._limits(math.inf))])

    def _solve(self, region: Region, start: CheckedPlan | None, seconds: float) -> tuple[CheckedPlan | None, float]:
        """Solve a region's model from a start. Return the best plan, and a lower bound for the region."""
        context = self._context
        if not len(region.options):  # no facility is open, or the rules forbid every candidate
            return start, -math.inf
        program = context.programs.of(region)
        allocation = Allocation.of_program(program, self._limits(seconds if start else math.inf), region.base)
        cutoff = start.cost if start else math.inf
        layout, bound = allocation.solve(self._limits(seconds), cutoff, start=region.base)
        plan = context.checked([region.base, layout])
        self._run.offer(plan)
        return plan, bound

    def _limits(self, seconds: float) -> Limits:
        limits = self._context.limits(math.inf, self._rng)
        return replace(limits, deadline=min(limits.deadline, time.monotonic() + seconds))

    def _stalled(self) -> bool:
        run = self._run
        if len(run.history) > self._gains_seen:
            self._gains_seen, self._last_gain_at = len(run.history), run.iterations
        return run.iterations - self._last_gain_at >= _PATIENCE * self._parameters.pn
