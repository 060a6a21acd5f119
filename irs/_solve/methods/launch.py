"""Wiring: a method's loop, and the steps that run beside it."""

from collections.abc import Callable

import numpy as np

from dsl.errors import InputError
from irs._solve.annealing import jobs
from irs._solve.annealing.annealer import Annealer
from irs._solve.annealing.starts import Starts
from irs._solve.bounds.lagrangian.setup_bound import setup_bound
from irs._solve.methods.auto import Auto
from irs._solve.methods.given_start import GivenStart
from irs._solve.methods.iterations import Iterations
from irs._solve.methods.options import Options
from irs._solve.methods.parameters import parameters_for
from irs._solve.methods.steps.setting import Setting
from irs._solve.methods.steps.table import ANNEALING_RULES, steps_for
from irs._solve.runtime.run import Run
from irs._solve.runtime.scheduler import Scheduler, Step
from irs._solve.runtime.workers import Workers
from irs._solve.translation.translation import Translation


def search(
    run: Run, translation: Translation, options: Options, start: GivenStart | None = None, with_steps: bool = True
) -> None:
    """Run a method until it stops, leaving all that it found in `run`. No thread of it is left running."""
    if unsupported := run.problem.rules & ~ANNEALING_RULES:
        raise InputError(f"method {options.method} does not support {str(unsupported.name).lower()}")
    workers, scheduler = Workers(options.threads, options.executor, run.notes.append), Scheduler(run, options.threads)
    steps: dict[str, Step] = {}
    try:
        if options.bound:
            run.prove(setup_bound(run.problem.widened()), "the setup costs")
        auto = (
            Auto(Annealer(run, workers, np.random.default_rng(run.seed), scheduler))
            if options.method == "auto"
            else None
        )
        loop = auto.search if auto else _papers_loop(run, translation, options)
        if start:
            start.repair()
        steps = steps_for(Setting(run, translation, options, auto.coarse if auto else None)) if with_steps else {}
        scheduler.start(steps)
        loop(Iterations(run, scheduler, until_stalled=options.time_limit is None and options.iterations is None))
    except Exception as error:
        if isinstance(error, InputError) or run.incumbent is None:
            raise
        run.fail("the search", error)
        run.stop("solver_error")
    finally:
        run.stop("converged")
        workers.close()
        scheduler.close()
    remarks = [remark for name, step in steps.items() if name not in run.failures and (remark := step.remark())]
    if options.bound and run.incumbent and run.gap > run.target_gap:
        run.notes += remarks[-1:]


def _papers_loop(run: Run, translation: Translation, options: Options) -> Callable[[Iterations], None]:
    """A first plan is offered before the slow import, so that any time limit leaves one."""
    parameters, problem = parameters_for(translation.instance, options.paper), run.problem
    plan = Starts(problem, np.random.default_rng(run.seed)).draw()
    plan = jobs.run(jobs.descent(problem, plan, run.seed, run.remaining), run.stop_flag).plan
    if not plan.feasible:
        plan = jobs.run(jobs.brief_cooling(problem, plan, run.seed, run.remaining), run.stop_flag).plan
    run.offer(plan)
    from irs._solve.methods.paper import Paper

    return Paper(run, translation, parameters, varying=options.method == "irs2").search
