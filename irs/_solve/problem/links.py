"""Ask the kernels about the links between customers and a plan's slots. `irs/_ext/rules/links.pxd` defines them."""

from typing import NamedTuple

import numpy as np

from dsl.arrays import Floats, Ints
from irs._ext.geometry.distance import transport_cost
from irs._ext.rules.problem import ProblemView
from irs._solve.problem.plan import Plan, dummy_slot
from irs._solve.problem.problem import Problem


class LinkValues(NamedTuple):
    length: Floats
    cost: Floats
    violation: Floats


def links(problem: Problem, plan: Plan, slots: Ints, customers: Ints | None = None) -> LinkValues:
    """Return the link from each slot to the customer at the same index. By default, `customers` is all of them."""
    chosen = np.arange(problem.size) if customers is None else customers
    site, kind = (values[slots].astype(np.intc) for values in (plan.site, plan.kind))
    return LinkValues(*ProblemView(problem).links(chosen.astype(np.intc), plan.position[slots], site, kind))


def place_costs(problem: Problem, plan: Plan) -> Floats:
    """Return what each slot's site or zone adds to its fixed cost."""
    costs = ProblemView(problem).place_costs(plan.position, plan.site.astype(np.intc), plan.kind.astype(np.intc))
    return np.where(plan.is_open(problem), costs, 0)


def transport_per_facility(problem: Problem, plan: Plan) -> float:
    """Return the mean cost of the links of a facility that has customers."""
    if problem.ranking is not None or problem.dummy >= 0 or problem.suppliers or problem.rates:
        cost = links(problem, plan, plan.assignment).cost
        return float(cost[problem.real[plan.kind[plan.assignment]]].sum()) / len(plan.used)
    total = transport_cost(problem.points, problem.weight, plan.position, plan.assignment, problem.distances.metric)
    return total / len(plan.used)


def unserved_cost(problem: Problem, plan: Plan) -> float:
    """Return what the plan pays for the customers that it leaves unserved."""
    if problem.dummy < 0:
        return 0.0
    costs = problem.unserved_cost[plan.assignment == dummy_slot(problem, plan)]
    return float(costs[np.isfinite(costs)].sum())


def origins(problem: Problem, plan: Plan, slots: Ints) -> Ints:
    """Return the origin of each slot: its site, or else the number that stands for its kind."""
    return np.where(plan.site[slots] >= 0, plan.site[slots], len(problem.sites) + plan.kind[slots])


def nearest_slots(problem: Problem, plan: Plan, among: Ints, customers: Ints, count: int = 1) -> Ints:
    """Return each customer's `count` nearest slots in `among`, nearest first.

    Where customers rank every place, return only the cheapest slot of each.
    """
    if problem.ranking is None or not problem.ranking.complete:
        real = among[problem.real[plan.kind[among]]]
        among = real if len(real) else among
        return np.asarray(among[problem.distances.nearest(plan.position[among], problem.points[customers], count)])
    lists, slot_at = problem.ranking.by_customer, np.full(len(problem.sites) + len(problem.count), -1)
    slot_at[origins(problem, plan, among)] = among
    entries = lists.first_where(slot_at >= 0)[customers]
    return np.asarray(np.where(entries < 0, among[0], slot_at[np.concatenate([lists.other, [0]])[entries]])[:, None])
