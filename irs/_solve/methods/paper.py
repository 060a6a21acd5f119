"""IRS1 and IRS2: Algorithms 1 to 4 of Jahadi 2023, with SCIP in the place of CPLEX.

docs/method.md lists each departure from the paper.
"""

import math
from dataclasses import replace

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.instance import is_existing, is_optional
from dsl.layout import Layout, Places
from dsl.models.compiler import model_2, model_3
from dsl.models.model import Model
from dsl.rules.facilities import place_terms
from dsl.rules.shipments import restated
from irs._solve.annealing import jobs
from irs._solve.methods.iterations import Iterations
from irs._solve.methods.parameters import Parameters, cell_centres
from irs._solve.mip.models import solve_layout, solve_whole
from irs._solve.mip.size import whole_model_fits
from irs._solve.problem import costing
from irs._solve.problem.plan import Plan
from irs._solve.runtime.run import Run
from irs._solve.translation.translation import Translation

_PATIENCE = 2  # turns of pn iterations without a gain, after which a run without limits stops
_LEAST_GAIN = 1e-7
_WHOLE_MODEL_PARTS, _FIRST_MODEL_PARTS = 2, 3  # Algorithm 1 takes at most one such part of the time left
_OPEN_PER_CLOSED = 4  # open facilities for each closed one that draws candidates


class Paper:
    def __init__(self, run: Run, translation: Translation, parameters: Parameters, varying: bool) -> None:
        """The run must have a plan for SCIP to start from. `varying` makes it IRS2, whose pn* cycles from 1 to pn."""
        self._run, self._translation, self._problem = run, translation, run.problem
        self._parameters, self._varying = parameters, varying
        self._rng = np.random.default_rng(run.seed)
        self._record, self._record_at = math.inf, 0

    def search(self, iterations: Iterations) -> None:
        """Iterative random search: draw a neighbour of the best plan, improve it, and keep it if it is better."""
        run = self._run
        run.offer(self.start())
        while run.best is not None and iterations.go_on(self._stalled):
            neighbour = self.neighbour(run.best)
            run.offer(neighbour and self.improve(neighbour))
            iterations.count()

    def start(self) -> Plan | None:
        """Algorithm 1: Model 3 over the centres of a grid of cells."""
        run, seconds = self._run, self._parameters.t1
        assert run.best is not None
        if whole_model_fits(self._translation, run.repeatable):
            solve_whole(
                run, self._translation, run.scip_limits(min(seconds, run.remaining / _WHOLE_MODEL_PARTS)), "SCIP"
            )
            return None
        candidates = self._cell_centres() if self._problem.ranking is None else self._sites_at_random(run.best)
        plan = self._solve_model_3(candidates, run.best, min(seconds, run.remaining / _FIRST_MODEL_PARTS))
        return plan and self.improve(plan)

    def neighbour(self, current: Plan) -> Plan | None:
        """Algorithm 4: Model 3 over sn draws from each facility's position and pn* nearest customers."""
        instance, problem = self._translation.instance, self._problem
        if problem.ranking is not None:
            return self._solve_model_3(self._neighbouring_sites(current), current, self._parameters.t2)
        layout = self._translation.layout(current)
        movable = np.flatnonzero(~problem.existing[layout.types])
        centres = layout.coordinates[movable]
        if closed := int(problem.count[~problem.existing].sum()) - len(movable):  # give them a chance to open
            drawn = self._rng.choice(self._candidates(), min(max(closed, 0), 1 + len(movable) // _OPEN_PER_CLOSED))
            centres = np.vstack([centres, drawn])
        pool, space = self._candidates(), self._translation.space
        near = pool[problem.distances.nearest(space.points(pool), space.points(centres), self._pn_star)]
        candidates = np.concatenate([centres[:, None], near], axis=1)
        draws = self._rng.random(candidates.shape[:2]).argsort(axis=1)[:, : self._parameters.sn]
        sites = np.take_along_axis(candidates, draws[:, :, None], axis=1).reshape(-1, 2)
        places = Places.free(sites)
        if instance.sites is not None:
            places = self._as_sites(np.vstack([sites, centres]), len(movable))
        return self._solve_model_3(places, current, self._parameters.t2)

    def improve(self, plan: Plan) -> Plan:
        """Algorithm 3: locate (Algorithm 2), allocate (Model 2), and repeat while that gains."""
        while True:
            plan = self._locate(plan)
            self._run.offer(plan)
            layout = self._translation.layout(plan)
            if not len(layout.types):
                return plan
            counts = np.bincount(layout.types, minlength=self._translation.instance.facilities.rows)
            instance = restated(
                self._translation.instance, facilities={**self._translation.instance.facilities, "count": counts}
            )
            order = np.argsort(layout.types, kind="stable")
            model = model_2(instance, layout.places[order[~self._problem.existing[layout.types[order]]]])
            allocated = self._solve(model, layout, self._parameters.t3)
            if allocated is None or allocated.rank >= plan.rank:
                return plan
            gain, plan = (plan.cost - allocated.cost) * self._translation.units.cost, allocated
            if gain <= self._parameters.eps2:
                return self._locate(plan)

    def _stalled(self) -> bool:
        assert self._run.best is not None
        if self._run.best.cost < self._record * (1 - _LEAST_GAIN):
            self._record, self._record_at = self._run.best.cost, self._run.iterations
        return self._run.iterations - self._record_at >= _PATIENCE * self._parameters.pn

    def _locate(self, plan: Plan) -> Plan:
        """Algorithm 2: Weiszfeld's iteration for each facility, until it would gain less than eps1."""
        total = self._translation.units.cost * plan.cost
        return costing.placed(self._problem, plan, min(1.0, self._parameters.eps1 / total) if total else 0.0)

    def _solve_model_3(self, candidates: Places, current: Plan, seconds: float) -> Plan | None:
        start = self._translation.layout(current)
        if self._problem.zones is not None:  # few may be allowed, so the plan's own positions join them
            candidates += start.places[start.places.owners < 0]
            candidates = candidates[np.isfinite(place_terms(self._translation.instance, candidates).zone_factor)]
        if len(candidates):
            start = self._moved_onto(candidates, start)
        return self._solve(model_3(self._translation.instance, candidates), start, seconds)

    def _moved_onto(self, candidates: Places, layout: Layout) -> Layout:
        """SCIP seldom improves a poor start in time, so a brief native search over the candidates makes it one."""
        run, instance = self._run, self._translation.instance
        seed = int(self._rng.integers(2**63))
        if self._problem.ranking is not None:  # the plan's own sites are among the candidates
            barred = np.isin(np.arange(len(self._problem.sites)), candidates.sites, invert=True)
            allowance = self._problem.site_allowance - int(barred.sum())
            problem = replace(self._problem, site_barred=barred, site_allowance=allowance)
            job = jobs.brief_cooling(problem, self._translation.plan(layout), seed, run.remaining)
            return self._translation.layout(jobs.run(job, run.stop_flag).plan)
        sites = dict(zip(instance.axes, candidates.coordinates.T, strict=True))
        sited = Translation.of(restated(instance, sites=sites))
        plan = sited.plan(replace(layout, places=Places.free(layout.coordinates)))
        job = jobs.brief_cooling(sited.problem, plan, seed, run.remaining)
        found = sited.layout(jobs.run(job, run.stop_flag).plan)
        chosen = found.places.sites
        return replace(found, places=replace(found.places, sites=np.where(chosen < 0, -1, candidates.sites[chosen])))

    def _solve(self, model: Model, start: Layout, seconds: float) -> Plan | None:
        layout, _ = solve_layout(model, start, self._run.scip_limits(seconds))
        return self._translation.plan(layout) if layout else None

    @property
    def _pn_star(self) -> int:
        return 1 + self._run.iterations % self._parameters.pn if self._varying else self._parameters.pn

    def _sites_at_random(self, plan: Plan) -> Places:
        """Where a grid means nothing: the best sites of as many customers as it would have cells."""
        customers = self._rng.permutation(self._problem.size)[: self._parameters.cn**2]
        return self._with_own_sites(
            plan, self._problem.nearest_site[customers] if self._problem.has_sites else customers[:0]
        )

    def _neighbouring_sites(self, plan: Plan) -> Places:
        """Where nearness comes from the links: sn draws among each site and its pn* neighbours, and a few anywhere."""
        problem, own = self._problem, plan.site[plan.site >= 0]
        near = self._rng.permuted(problem.site_neighbours[own, : 1 + self._pn_star], axis=1)[:, : self._parameters.sn]
        anywhere = self._rng.permutation(len(problem.sites))[: 1 + len(own) // _OPEN_PER_CLOSED]
        return self._with_own_sites(plan, np.append(near, anywhere))

    def _with_own_sites(self, plan: Plan, sites: Ints) -> Places:
        own = self._translation.layout(plan).places.sites
        return Places.of_sites(self._translation.instance, np.union1d(own[own >= 0], sites))

    def _candidates(self) -> Floats:
        return (self._translation.instance.sites or self._translation.instance.customers).coordinates

    def _cell_centres(self) -> Places:
        instance = self._translation.instance
        centres = cell_centres(instance, self._translation.space, self._parameters.cn)
        always = instance.facilities["count"][~is_optional(instance) & ~is_existing(instance)].sum()
        return Places.free(centres) if instance.sites is None else self._as_sites(centres, int(always))

    def _as_sites(self, wanted: Floats, at_least: int) -> Places:
        """The instance's sites nearest to some positions, each once, and more if those are too few."""
        problem = self._problem
        chosen = np.unique(problem.distances.nearest(problem.sites, self._translation.space.points(wanted), 1))
        others = self._rng.permutation(np.setdiff1d(np.arange(len(problem.sites)), chosen))
        return Places.of_sites(
            self._translation.instance, np.concatenate([chosen, others[: max(0, at_least - len(chosen))]])
        )
