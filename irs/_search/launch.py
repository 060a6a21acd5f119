"""Wiring: the steps and the chores that a method uses."""

import numpy as np

from irs._options import Options
from irs._search.annealer import Annealer, by_regions
from irs._search.auto import Auto
from irs._search.chores import Packing, Recombination, Regions, SharedMaster, WholeModel, whole_model_fits
from irs._search.lane import Chore, Lane
from irs._search.loop import Steps, iterative_random_search
from irs._search.run import Run
from irs._search.workers import Workers

# Recombination pays where clusters are small enough to recur, and SCIP's share of a toy never does.
_RECOMBINED_CUSTOMERS = range(25, 3001)
_RECOMBINED_CLUSTER_SIZE = 25


def search(run: Run, options: Options) -> None:
    """Run a method until it stops, leaving all that it found in `run`."""
    workers = Workers(options.threads, options.executor, run.notes.append)
    shared, lane, prover = SharedMaster(run), Lane(run, options.threads), None
    try:
        chores: list[Chore] = [Packing(run)]
        if options.bound:
            from irs._bound.prover import Prover

            chores.append(prover := Prover(run, shared, True))
        if options.method == "auto":
            steps: Steps = _auto(run, options, workers, shared, lane, chores)
        else:
            from irs._search.paper import Paper, parameters_for

            steps = Paper(run, parameters_for(run.study.instance, options.paper), varying=options.method == "irs2")
        lane.start(chores)
        iterative_random_search(run, steps, lane, options.time_limit is None and options.iterations is None)
    finally:
        run.stop("converged")
        if prover and run.incumbent and run.stop_reason not in ("optimal", "gap") and (remark := prover.remark()):
            run.notes.append(remark)
        workers.close()
        lane.close()


def _auto(run: Run, options: Options, workers: Workers, shared: SharedMaster, lane: Lane, chores: list[Chore]) -> Auto:
    def free_threads() -> int:
        return workers.count - (lane.busy and workers.remote is None)

    annealer = Annealer(run, workers, np.random.default_rng(run.seed), free_threads, None)
    auto = Auto(annealer)
    problem, plan = run.problem, auto.first_plan
    small_clusters = problem.size in _RECOMBINED_CUSTOMERS and problem.size <= _RECOMBINED_CLUSTER_SIZE * len(plan.used)
    if small_clusters and (problem.has_machines or not by_regions(problem, plan)):
        if "recombination" not in options.without:
            annealer.pool = shared.pool
            chores.append(Recombination(run, shared))
            if not options.bound:
                from irs._bound.prover import Prover

                chores.append(Prover(run, shared, False))
        if "regions" not in options.without:
            chores.append(Regions(run))
    if whole_model_fits(run):
        chores.append(WholeModel(run, 0.5 * run.remaining))
    return auto
