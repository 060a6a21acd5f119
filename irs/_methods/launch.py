"""Wiring: a method's loop, and the exact steps that run beside it."""

import numpy as np

from irs._heuristic import jobs
from irs._heuristic.annealer import Annealer, by_regions
from irs._heuristic.construction import Starter
from irs._heuristic.site_choice import choose_sites
from irs._methods.auto import Auto
from irs._methods.covering_step import Covering
from irs._methods.exact_steps import Core, Packing, Recombination, WholeModel
from irs._methods.given_start import GivenStart
from irs._methods.iterations import Iterations
from irs._methods.options import Options
from irs._methods.parameters import parameters_for
from irs._methods.site_steps import Shortlisting, SitePricing, Toggling
from irs._methods.tree_steps import BRANCHED_CUSTOMERS, BranchAndPrice
from irs._mip.size import SMALL_MODEL, whole_model_fits, whole_model_size
from irs._problem import costing
from irs._problem.plan import Plan
from irs._problem.problem import Problem
from irs._recombination.pool import Pool
from irs._runtime.run import Run
from irs._runtime.scheduler import ExactStep, Scheduler
from irs._runtime.workers import Workers

# Recombination pays where clusters are small enough to recur, and its linear program is quick.
# On a toy, the native search is done before SCIP has been imported.
_RECOMBINED_CUSTOMERS = range(40, 2001)
_RECOMBINED_CLUSTER_SIZE = 25
_ROUNDED_CUSTOMERS = range(40, 2501)  # the tree is quick enough to be worth its plans alone
_BRANCHED_LINKS = 2_000_000


def search(run: Run, options: Options, start: GivenStart | None = None) -> None:
    """Run a method until it stops, leaving all that it found in `run`."""
    workers, scheduler = Workers(options.threads, options.executor, run.notes.append), Scheduler(run, options.threads)
    pool, problem = Pool(run.problem), run.problem
    sites = SitePricing(run, pool, prove=options.bound) if problem.ranking is not None else None
    small = whole_model_fits(run) and whole_model_size(run) <= SMALL_MODEL and "whole model" not in options.without
    tree = BranchAndPrice(run, pool, options.bound, to_the_end=small or options.gap is not None, after=sites)
    provers: list[SitePricing | BranchAndPrice] = [sites] if sites else []
    provers += [tree] * (sites is None or _can_branch(problem))
    steps: list[ExactStep] = [Packing(run), *provers * options.bound]
    try:
        if options.method == "auto":
            annealer = Annealer(run, workers, np.random.default_rng(run.seed), scheduler)
            auto = Auto(annealer)
            run.offer(auto.first_plan)
            rounded = problem.size in _ROUNDED_CUSTOMERS and (small or not sites) and "tree" not in options.without
            if not options.bound:
                steps += [step for step in (sites, tree if rounded else None) if step]
            if _has_recurring_clusters(problem, auto.first_plan) and not {"recombination", "tree"} & options.without:
                annealer.on_clusters = pool.post
                steps.append(Recombination(run, sites or tree, annealer.stop_noting))
            elif not sites and "core" not in options.without:
                steps.append(Core(run))
            steps.append(Covering(run))
            if sites:
                sites.coarse = auto.coarse
                steps += [Shortlisting(run, sites), Toggling(run, sites)]
            if small:
                steps.append(WholeModel(run, after=tree if rounded else None))
            loop = auto.search
        else:
            parameters = parameters_for(run.translation.instance, options.paper)
            run.offer(_local_optimum(run))  # before the slow import, so that any time limit leaves a plan
            from irs._methods.paper import Paper

            loop = Paper(run, parameters, varying=options.method == "irs2").search
        if start:
            start.mend()
        scheduler.start(steps)
        loop(Iterations(run, scheduler, until_stalled=options.time_limit is None and options.iterations is None))
    finally:
        run.stop("converged")
        if options.bound and run.incumbent and run.gap > run.target_gap:
            run.notes.append(provers[-1].remark())
        workers.close()
        scheduler.close()


def _local_optimum(run: Run) -> Plan:
    """The native start after one local search, and a brief cooling only if it still breaks a rule."""
    problem = run.problem
    rng = np.random.default_rng(run.seed)
    plan = costing.equipped(
        problem, Starter(problem).draw(rng) if problem.ranking is None else choose_sites(problem, rng, None)
    )
    plan = jobs.run(jobs.descent(problem, plan, run.seed, run.remaining), run.stop_flag).plan
    return (
        plan
        if plan.feasible
        else jobs.run(jobs.brief_cooling(problem, plan, run.seed, run.remaining), run.stop_flag).plan
    )


def _can_branch(problem: Problem) -> bool:
    return problem.size <= BRANCHED_CUSTOMERS and problem.priced_links <= _BRANCHED_LINKS


def _has_recurring_clusters(problem: Problem, plan: Plan) -> bool:
    if problem.ranking is not None:  # its first plan is too rough to tell, and prices cost little
        return problem.size in _RECOMBINED_CUSTOMERS
    small = problem.size in _RECOMBINED_CUSTOMERS and problem.size <= _RECOMBINED_CLUSTER_SIZE * len(plan.used)
    return small and (problem.has_machines or not by_regions(problem, plan))
