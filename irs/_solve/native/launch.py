"""Run the native search: the annealing, and the steps beside it."""

from contextlib import closing

import numpy as np

from dsl.findings import note
from irs._solve.annealing.annealer import Annealer
from irs._solve.bounds.lagrangian.setup_bound import setup_bound
from irs._solve.native.auto import Auto
from irs._solve.native.given_start import GivenStart
from irs._solve.native.steps.context import StepContext
from irs._solve.native.steps.table import steps_for
from irs._solve.options import Options
from irs._solve.runtime.run import NativeRun
from irs._solve.runtime.scheduler import Scheduler, Step
from irs._solve.runtime.workers import Workers
from irs._solve.translation.translation import Translation


def search(
    run: NativeRun, translation: Translation, options: Options, start: GivenStart | None = None, with_steps: bool = True
) -> None:
    """Search until the run stops, and leave all that was found in `run`. No thread is left running."""
    workers = Workers(options.threads, options.executor, lambda text: run.notes.append(note("workers", text=text)))
    steps: dict[str, Step] = {}
    with closing(workers), Scheduler(run, options.threads, options.has_no_limit) as scheduler:
        if options.bound:
            run.prove(setup_bound(run.problem.widened()), "the setup costs")
        auto = Auto(Annealer(run, workers, np.random.default_rng(run.seed), scheduler))
        if start:
            start.repair(run.stop_flag)
        if with_steps:
            steps = steps_for(StepContext(run, translation, options, auto.coarse))
        scheduler.run_beside_loop(steps.values())
        auto.search(scheduler)
    remarks = [remark for name, step in steps.items() if name not in run.failures and (remark := step.remark())]
    if remarks and options.bound and run.incumbent and run.gap > run.target_gap:
        run.notes.append(note("no_proof", text=remarks[-1]))
