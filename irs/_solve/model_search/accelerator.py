"""Run the native search on a simplified copy of the instance, to give the general search starts and bounds.

Whatever layout comes from here may break a rule that the copy lacks, so the caller checks it.
"""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from dsl.arrays import Ints
from dsl.instance import Instance, tiers_of
from dsl.layout import Layout, Places
from dsl.lowering.nodes import place_terms
from dsl.lowering.shipments import restated
from dsl.rules.catalogue import Rule, rules_of
from irs._solve.annealing import jobs
from irs._solve.annealing.starts import FirstPlans
from irs._solve.bounds.lagrangian.setup_bound import setup_bound
from irs._solve.infeasibility.quick_tests import plain_reason
from irs._solve.model_search.simplified import SimplifiedCopy
from irs._solve.native.given_start import GivenStart
from irs._solve.native.launch import search
from irs._solve.options import Options
from irs._solve.problem import costing
from irs._solve.problem.plan import Plan
from irs._solve.problem.problem import Problem
from irs._solve.runtime.run import NativeRun, Run
from irs._solve.runtime.threads import wait_for
from irs._solve.start_plan import StartPlan
from irs._solve.supported_rules import IMITATED_RULES, is_native, unfamiliar_rules
from irs._solve.translation.site_opening import SiteOpening
from irs._solve.translation.translation import Translation


class NativeAccelerator:
    def __init__(self, instance: Instance, run: Run[Any]) -> None:
        self._instance, self._run = instance, run
        self.is_exact = is_native(instance)  # if so, the copy is the instance itself

    def search(self, translation: Translation, options: Options, rng: np.random.Generator) -> NativeRun:
        """Run the native search on a copy until its own limit, or until the general search stops. Return its run."""
        outer, inner = self._run, self._new_run(translation, options, int(rng.integers(2**62)))

        def stop_with_outer_run() -> None:
            if not inner.stopped() and outer.stopped():
                inner.interrupt()

        def work() -> None:
            search(inner, translation, replace(options, seed=inner.seed), with_steps=options.bound)

        if reason := plain_reason(translation):
            inner.rule_out(reason, "the quick tests")
        else:
            wait_for("irs-search", work, stop_with_outer_run, inner.interrupt)
        return inner

    def local_optimum(self) -> Layout:
        """Construct a plan and apply the local search to it. Anneal it briefly only if it still breaks a rule."""
        run, problem = self._run, self._translation.problem
        plan = FirstPlans(problem, np.random.default_rng(run.seed)).draw()
        plan = jobs.run(jobs.descent(problem, plan, run.seed, run.remaining), run.stop_flag).plan
        if not plan.feasible:
            plan = self._cooled(problem, plan, run.seed)
        return self._copy.stated_layout(self._translation.stated_layout(plan))

    def mended(self, start: StartPlan) -> Layout | None:
        """Repair the user's start, and note whether that was needed. The copy must be exact."""
        run, translation = self._run, self._translation
        inner = self._new_run(translation, Options(1, iterations=run.max_iterations), run.seed)
        GivenStart(inner, translation, translation, start).repair(run.stop_flag)
        run.notes += inner.notes
        return None if inner.start is None else translation.stated_layout(inner.start)

    def setup_bound(self) -> float:
        """Return the lower bound that the costs of facilities and machines give. The copy must be exact."""
        return self._translation.units.total(setup_bound(self._translation.problem.widened()))

    def moved_onto(self, candidates: Places, layout: Layout, rng: np.random.Generator) -> Layout | None:
        """Anneal a plan briefly, with its movable facilities confined to the candidates and to its own sites."""
        if tiers_of(self._instance) is not None:
            return None
        translation, seed = self._translation, int(rng.integers(2**63))
        if translation.problem.has_sites:
            sites = np.union1d(candidates.sites, layout.places.sites)
            candidates = Places.of_sites(self._instance, sites[sites >= 0])
        layout = self._copy.copied_layout(layout)
        if translation.problem.ranking is not None or translation.restatement is not None:
            moved = self._with_other_sites_barred(candidates, layout, seed)
        else:
            moved = self._with_candidates_as_sites(candidates, layout, seed)
        return None if moved is None else self._copy.stated_layout(moved)

    def placed(self, layout: Layout) -> Layout | None:
        """Move the free facilities by the kernels, which also search across the steps of rate cards and zones.

        Return None if the copy only imitates the flows of the instance, as its Weber points would then differ.
        """
        if rules_of(self._instance) & (IMITATED_RULES | Rule.TIERS):
            return None
        translation = self._translation
        return translation.stated_layout(costing.placed(translation.problem, translation.plan(layout)))

    def keeping_counts(self, translation: Translation, layout: Layout) -> Translation:
        """Confine a copy that lacks an unfamiliar rule to the counts of a valid plan, which likely keep that rule.

        No more movable facilities of a type may then open, and nothing is saved by closing an existing one.
        """
        problem = translation.problem
        opened = np.bincount(layout.types, minlength=len(problem.count))
        if not unfamiliar_rules(self._instance) or not opened[~problem.existing].any():
            return translation
        count = np.where(problem.existing, problem.count, np.minimum(problem.count, opened))
        fixed_cost = np.where(problem.existing & (opened > 0), 0.0, problem.fixed_cost)
        confined = replace(problem, count=count.astype(problem.count.dtype), fixed_cost=fixed_cost)
        return replace(translation, problem=confined)

    @cached_property
    def _copy(self) -> SimplifiedCopy:
        return SimplifiedCopy.of(self._instance, None)

    @cached_property
    def _translation(self) -> Translation:
        return Translation.of(self._copy.instance)

    def _with_other_sites_barred(self, candidates: Places, layout: Layout, seed: int) -> Layout | None:
        translation = self.keeping_counts(self._translation, layout)
        problem = translation.problem
        site_rows: Ints = np.arange(len(problem.sites))
        if isinstance(opening := translation.restatement, SiteOpening):
            layout, site_rows = opening.from_user(layout), opening.kept
        barred = np.isin(site_rows, candidates.sites, invert=True)
        confined = replace(problem, site_barred=barred, site_allowance=problem.site_allowance - int(barred.sum()))
        if confined.site_allowance < 0:
            return None
        return translation.stated_layout(self._cooled(confined, translation.plan(layout), seed))

    def _with_candidates_as_sites(self, candidates: Places, layout: Layout, seed: int) -> Layout | None:
        instance = self._copy.instance
        candidates = candidates[np.isfinite(place_terms(instance, candidates).zone_factor)]
        if not len(candidates):
            return None
        sites = dict(zip(instance.axes, candidates.coordinates.T, strict=True))
        on_sites = self.keeping_counts(Translation.of(restated(instance, sites=sites)), layout)
        if on_sites.problem.site_allowance < 0:
            return None
        plan = on_sites.plan(replace(layout, places=Places.free(layout.coordinates)))
        moved = on_sites.layout(self._cooled(on_sites.problem, plan, seed))
        sites_taken = np.append(candidates.sites, -1)[moved.places.sites]
        return replace(moved, places=replace(moved.places, sites=sites_taken))

    def _cooled(self, problem: Problem, plan: Plan, seed: int) -> Plan:
        return jobs.run(jobs.brief_cooling(problem, plan, seed, self._run.remaining), self._run.stop_flag).plan

    def _new_run(self, translation: Translation, options: Options, seed: int) -> NativeRun:
        outer = self._run
        deadline = min(outer.deadline, outer.began + outer.elapsed + (options.time_limit or math.inf))
        return NativeRun(translation.problem, translation.units, seed, outer.began, deadline, options.iterations)
