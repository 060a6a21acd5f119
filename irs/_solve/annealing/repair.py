"""Repairs a plan that breaks rules, and changes it as little as will do."""

import time
from dataclasses import replace

from irs._solve.annealing import jobs
from irs._solve.annealing.construction import with_allowed_links
from irs._solve.problem import costing
from irs._solve.problem.costing import Stop
from irs._solve.problem.plan import Plan
from irs._solve.problem.problem import Problem

_EFFORTS = (0, 0.02, 0.2, 1)  # shares of a brief cooling, tried in turn; the first is a local search alone


def repaired(problem: Problem, plan: Plan, seed: int, seconds: float, stop: Stop) -> Plan:
    """Return the plan once it keeps every rule, or as near to that as the effort and the time allow."""
    deadline = time.monotonic() + seconds
    plan = costing.equipped(problem, with_allowed_links(problem, plan))
    for attempt, effort in enumerate(_EFFORTS):
        if plan.feasible or stop[0] or (left := deadline - time.monotonic()) <= 0:
            break
        job = jobs.brief_cooling(problem, plan, (seed + attempt) % 2**64, left, heat=0)
        plan = jobs.run(replace(job, work=effort * job.work), stop).plan
    return plan
