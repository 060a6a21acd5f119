"""Choose the steps of the search with periods or scenarios, and start that search."""

from irs._solve.cases.bounding import bounding_steps
from irs._solve.cases.context import CasesContext
from irs._solve.cases.model_step import JointModelSearch
from irs._solve.runtime.scheduler import Scheduler
from irs._solve.start_plan import StartPlan

_SPARE_ITERATIONS = 12  # the search may pass its limit by this many while it has no plan


def search_cases(context: CasesContext, start: StartPlan | None) -> None:
    """Search until the run stops, and leave all that was found in the context's run."""
    options = context.options
    with Scheduler(context.run, options.threads, options.has_no_limit) as scheduler:
        if start and options.constraints is None:
            context.run.offer(context.checked([start.layout]))
        steps = [JointModelSearch(context), *bounding_steps(context)]
        scheduler.run_without_loop(steps, context.has_stalled, _SPARE_ITERATIONS)
