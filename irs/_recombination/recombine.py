"""Recombination: the cheapest plan made of clusters met so far. It is Model 3 with clusters as columns."""

from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from irs._branch_and_price.assembly import LEFT_OUT, assembled
from irs._mip import scip
from irs._problem.arrays import Flags, Floats, Ints
from irs._problem.links import slots_around
from irs._problem.plan import Plan, outside_slot, serving
from irs._recombination.master import Master, lowest
from irs._recombination.pricing import promising_clusters
from irs._runtime.limits import Limits

_NOISES = (0, 0.02, 0.02, 0.04, 0.04, 0.06)  # on the prices, for drawing further clusters
_WINDOW_FACILITIES = 60  # about the most that SCIP recombines in seconds


def recombine(
    master: Master, plan: Plan, columns: int, limits: Limits, rng: np.random.Generator
) -> tuple[Plan | None, bool]:
    """Return the best plan among the `columns` clusters of least reduced cost, and whether SCIP proved it so."""
    if (prices := master.prices) is None or not len(serving(master.problem, plan)):
        return None, False
    for noise in _NOISES:
        master.pool.post(*promising_clusters(master.resources, prices, noise, rng))
    master.take_in(plan)
    reduced = master.reduced_costs(prices)
    promising = np.flatnonzero((reduced < plan.cost - prices.value) & _in_window(master, plan, rng))
    chosen = np.union1d(lowest(promising, reduced, columns), master.own)
    picked, provided, answer = _choose(master, plan, chosen, limits)
    return _assemble(master, chosen[picked > 0.5], provided) if answer.found else None, answer.status == "optimal"


def _in_window(master: Master, plan: Plan, rng: np.random.Generator) -> Flags:
    """Which clusters lie among the customers of a random group of facilities small enough for SCIP."""
    slots = slots_around(master.problem, plan, rng.choice(plan.used), _WINDOW_FACILITIES)
    slots = np.append(slots, np.flatnonzero(plan.kind == master.problem.outside))
    return np.asarray(master.pool.sums(np.isin(plan.assignment, slots, invert=True).astype(float)) == 0)


def _choose(master: Master, plan: Plan, chosen: Ints, limits: Limits) -> tuple[Floats, Floats, scip.Answer]:
    resources, clusters = master.resources, master.pool.clusters[chosen]
    picked = cp.Variable(len(chosen), boolean=True)
    provided = cp.Variable(len(resources.cost), integer=True, bounds=[resources.lower, resources.upper])
    problem, cost = master.problem, clusters["transport"] @ picked + resources.cost @ provided
    covered = master.cover(chosen) @ picked
    missed: Any = master.pool.missed(chosen).T @ picked if problem.bands else None
    if problem.outside >= 0:
        whom, penalty, unserved = master.leaving_out()
        left_out = cp.Variable(len(penalty), boolean=True)
        left_out.value = whom.T @ (1.0 * (plan.assignment == outside_slot(problem, plan)))
        covered, cost = covered + whom @ left_out, cost + penalty @ left_out
        missed = missed + unserved.T @ left_out if problem.bands else None
    drawn = resources.draws(clusters) @ picked + resources.matrix @ provided
    rules = [covered == 1 if problem.min_load.any() else covered >= 1, drawn <= resources.limit]
    if resources.exact.any():
        rules.append(drawn[resources.exact] >= 0)
    if problem.bands:
        rules.append(missed <= problem.bands.allowed)
    if len(on_site := np.flatnonzero(clusters["site"] >= 0)):
        rows = np.unique(clusters["site"][on_site], return_inverse=True)[1]
        shape = rows.max() + 1, len(chosen)
        rules.append(sparse.csr_array((np.ones(len(rows)), (rows, on_site)), shape) @ picked <= 1)
        optional = problem.optional[resources.kinds[: resources.movable]]
        rules.append(provided[: resources.movable] @ optional.astype(float) <= problem.site_allowance)
    picked.value = np.isin(chosen, master.own).astype(float)
    provided.save_value(resources.values(plan, master.pool.clusters[master.own]))
    answer = scip.solve(cp.Problem(cp.Minimize(cost), rules), limits)
    return picked.value, provided.value, answer


def _assemble(master: Master, chosen: Ints, provided: Floats) -> Plan:
    """The plan of some clusters. A customer in two of them stays in one, which only saves; one in none is left out."""
    clusters, holder = master.pool.clusters[chosen], np.full(master.problem.size, LEFT_OUT)
    holder[master.pool.members_of(chosen)] = np.repeat(np.arange(len(chosen)), clusters["size"])
    return assembled(master.problem, clusters, holder, *master.resources.hand_out(provided, clusters))
