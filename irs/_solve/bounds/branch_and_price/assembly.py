"""Turn chosen clusters into a plan."""

from dataclasses import replace

import numpy as np

from dsl.arrays import Ints, Records
from irs._solve.problem import costing
from irs._solve.problem.links import nearest_slots
from irs._solve.problem.plan import Plan, blank_plan
from irs._solve.problem.problem import Problem
from irs._solve.problem.sites import onto_sites

LEFT_OUT, NEAREST = -1, -2  # these stand in place of a cluster, for a customer that is unserved or goes to the nearest


def assembled(problem: Problem, clusters: Records, holder: Ints, kind: Ints, mix: Ints) -> Plan:
    """Build a plan with one facility for each cluster, of the given `kind` and `mix`.

    `holder` has each customer's cluster.
    """
    closed = np.repeat(np.arange(len(problem.count)), problem.count - np.bincount(kind, minlength=len(problem.count)))
    assignment = np.where(holder < 0, problem.count.sum() - 1, holder)  # the dummy facility is the last slot
    position = np.vstack([clusters["position"], np.tile(problem.points[0], (len(closed), 1))])
    site = np.concatenate([clusters["site"], np.full(len(closed), -1)])
    plan = blank_plan(problem, assignment, np.concatenate([kind, closed]), position, site)
    plan.mix[: len(clusters)] = mix
    if len(stray := np.flatnonzero(holder == NEAREST)):
        assignment[stray] = nearest_slots(problem, plan, np.arange(len(clusters)), stray)[:, 0]
        plan = replace(plan, assignment=assignment.astype(np.intc))
    plan = plan if problem.ranking is None else onto_sites(problem, plan)
    return costing.placed(problem, costing.equipped(problem, plan))
