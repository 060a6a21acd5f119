"""Wiring: the steps and the chores that a method uses."""

import numpy as np

from irs._options import Options
from irs._search.annealer import Annealer, by_regions
from irs._search.auto import Auto
from irs._search.chores import Packing, Pricing, Recombination, Regions, WholeModel, whole_model_fits
from irs._search.lane import Chore, Lane
from irs._search.loop import Steps, iterative_random_search
from irs._search.pool import Pool
from irs._search.problem import Plan, Problem
from irs._search.run import Run
from irs._search.workers import Workers

# Recombination pays where clusters are small enough to recur, and its linear program is quick.
# On a toy, the native search is done before SCIP has been imported.
_RECOMBINED_CUSTOMERS = range(40, 2001)
_RECOMBINED_CLUSTER_SIZE = 25


def search(run: Run, options: Options) -> None:
    """Run a method until it stops, leaving all that it found in `run`."""
    workers, lane = Workers(options.threads, options.executor, run.notes.append), Lane(run, options.threads)
    pool = Pool(run.problem)
    pricing = Pricing(run, pool, prove=options.bound)
    chores: list[Chore] = [Packing(run), *[pricing] * options.bound]
    try:
        if options.method == "auto":
            annealer = Annealer(run, workers, np.random.default_rng(run.seed), lane)
            steps: Steps = (auto := Auto(annealer))
            run.offer(auto.first_plan)
            if _has_recurring_clusters(run.problem, auto.first_plan):
                if "recombination" not in options.without:
                    annealer.pool = pool
                    chores += [*[pricing] * (not options.bound), Recombination(run, pricing)]
                chores += [Regions(run)] * ("regions" not in options.without)
            chores += [WholeModel(run)] * whole_model_fits(run)
        else:
            from irs._search.paper import Paper, parameters_for

            steps = Paper(run, parameters_for(run.study.instance, options.paper), varying=options.method == "irs2")
        lane.start(chores)
        iterative_random_search(run, steps, lane, options.time_limit is None and options.iterations is None)
    finally:
        run.stop("converged")
        if options.bound and run.incumbent and run.gap > run.target_gap and (remark := pricing.remark()):
            run.notes.append(remark)
        workers.close()
        lane.close()


def _has_recurring_clusters(problem: Problem, plan: Plan) -> bool:
    small = problem.size in _RECOMBINED_CUSTOMERS and problem.size <= _RECOMBINED_CLUSTER_SIZE * len(plan.used)
    return small and (problem.has_machines or not by_regions(problem, plan))
