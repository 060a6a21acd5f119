"""Round a master problem's fractional solution to plans."""

import math
from dataclasses import replace

import numpy as np

from dsl.arrays import Floats, Ints, Records
from irs._solve.annealing import jobs
from irs._solve.bounds.branch_and_price.assembly import LEFT_OUT, NEAREST, assembled
from irs._solve.bounds.branch_and_price.column_generation.formulation import MasterFormulation
from irs._solve.bounds.branch_and_price.solution import LpSolution
from irs._solve.problem.plan import Plan
from irs._solve.problem.problem import Problem
from irs._solve.runtime.run import NativeRun

_NEARLY_WHOLE = 0.15  # a solution is nearly a plan if at most this share of its facilities is fractional
_HEAT, _WORK = 0.2, 0.5  # the temperature and the work of a polish, as shares of those of a brief annealing
_DRAWN_UP_TO = 5000  # with more customers no plans are drawn, as a polish would take as long as dozens of rounds
_PROMISING = 0.002  # a plan this close to the best is polished further
_LONGER = 0.1  # a failure lengthens the wait by this share of the longest wait
_NEW_SHARE = 0.5  # a cluster with a large share is taken only if this much of it is still unassigned
_OFFSETS = (0.15, 0.85)  # a count's fraction below the first is always rounded down, and above the second up


class Rounder:
    """Offer the run plans near the nodes' solutions, and wait longer after each failure. Threads may share it."""

    def __init__(self, run: NativeRun, patience: float) -> None:
        """Start without a wait. The wait can grow to `patience` rounds of column generation."""
        self._run, self._patience, self._rounds = run, patience, 0
        self._wait = 0.0 if run.problem.size <= _DRAWN_UP_TO else math.inf

    def count_round(self) -> None:
        self._rounds += 1

    def round(self, solution: LpSolution, rng: np.random.Generator, surely: bool = False) -> None:
        """Offer up to two plans: one of the clusters with the largest shares, and one of clusters drawn at random.

        The first is tried if the solution is nearly a plan, or with `surely`. The second is tried once the wait is
        over.
        """
        run, share = self._run, solution.share
        nearly = share @ (1 - share) < _NEARLY_WHOLE * share.sum()
        if surely or nearly:
            plan = _plan_from(run.problem, solution, np.argsort(-share, kind="stable"), _NEW_SHARE)
            if plan is not None:
                run.offer(plan)
                if nearly or plan.feasible:
                    run.offer(self._polished(plan, 0, 0, rng))
        if self._rounds < self._wait:
            return
        if (plan := _plan_from(run.problem, solution, _drawn(solution, rng), 0)) is not None:
            assert run.incumbent is not None
            plan = self._polished(plan, _HEAT, _WORK, rng)
            if plan.feasible and run.gap_between(plan, run.incumbent.cost) < _PROMISING:
                plan = min(plan, self._polished(plan, _HEAT, 2 * _WORK, rng), key=lambda one: one.rank)
            longer = min(self._wait + _LONGER * self._patience, self._patience)
            self._rounds, self._wait = 0, 0 if run.offer(plan) else longer

    def _polished(self, plan: Plan, heat: float, work: float, rng: np.random.Generator) -> Plan:
        run = self._run
        job = jobs.brief_cooling(run.problem, plan, int(rng.integers(2**63)), run.remaining, heat)
        return jobs.run(replace(job, work=work * job.work, by_prices=run.by_prices), run.stop_flag).plan


def _drawn(solution: LpSolution, rng: np.random.Generator) -> Ints:
    """Draw clusters with the odds of their shares, so that each group of locations gets its count rounded."""
    family = np.minimum(solution.locations, solution.form.first_existing) // max(solution.form.places, 1)
    order = np.lexsort((rng.random(len(solution.at)), solution.rank[solution.at], family[solution.at]))
    passed = np.floor(np.cumsum(solution.share[order]) + rng.uniform(*_OFFSETS))
    drawn = order[np.diff(passed, prepend=0) > 0]
    return drawn[np.argsort(solution.clusters["size"][drawn], kind="stable")]


def _plan_from(problem: Problem, solution: LpSolution, order: Ints, new_share: float) -> Plan | None:
    """Build a plan from clusters in the given order, skipping those that do not fit in. The plan may break rules."""
    form, cover = solution.form, solution.cover
    own, clusters = solution.master.x[: len(form.cost)], solution.clusters
    holder, chosen = np.full(problem.size, NEAREST), list[int]()
    holder[form.optional[own[len(form.resources.cost) :] > 0.5]] = LEFT_OUT
    movable = min(math.ceil(own[: form.resources.movable].sum() - 0.05), form.most_movable(math.inf))
    left, sites = np.append(problem.count, movable), set[int]()
    for c, kind, site in np.column_stack([order, clusters["kind"][order], clusters["site"][order]]).tolist():
        members = cover.indices[cover.indptr[c] : cover.indptr[c + 1]]
        free = members[holder[members] == NEAREST]
        draws = [kind] if kind < 0 or problem.existing[kind] else [kind, -1]  # the last count is of all movable types
        if len(free) > new_share * len(members) and left[draws].all() and site not in sites:
            holder[free], left[draws] = len(chosen), left[draws] - 1
            chosen.append(c)
            if site >= 0:
                sites.add(site)
    if not chosen and (holder == NEAREST).any():
        return None
    counts, taken = np.rint(own[: form.resources.whole]), clusters[chosen]
    return assembled(problem, taken, holder, _kinds(form, taken, counts), _mixes(form, taken, counts))


def _mixes(form: MasterFormulation, clusters: Records, counts: Floats) -> Ints:
    """Give the clusters the mixes that the solution counts, if those are enough and in stock. Otherwise give none."""
    resources, stock = form.resources, form.problem.stock
    mixes = counts[len(resources.kinds) :]
    if mixes.sum() >= len(clusters) and (mixes @ resources.mixes <= stock).all():
        return resources.hand_out_mixes(counts, clusters)
    return np.zeros((len(clusters), len(stock)), np.intc)


def _kinds(form: MasterFormulation, clusters: Records, counts: Floats) -> Ints:
    """Give a facility type to each cluster that names none, the heaviest first.

    Each gets the smallest type that holds it, and if possible one that the solution counts.
    """
    problem, kind, kinds = form.problem, clusters["kind"].copy(), form.resources.kinds[: form.resources.movable]
    spare, counted, unnamed = problem.count[kinds].copy(), counts[: len(kinds)].copy(), np.flatnonzero(kind < 0)
    for c in unnamed[np.argsort(-clusters["load"][unnamed], kind="stable")]:
        holding = (spare > 0) & (problem.capacity[kinds] >= clusters["load"][c])
        choices = np.concatenate([np.flatnonzero(holding & (counted > 0)), np.flatnonzero(holding)])
        level = choices[0] if len(choices) else np.flatnonzero(spare)[-1]
        kind[c], spare[level], counted[level] = kinds[level], spare[level] - 1, counted[level] - 1
    return np.asarray(kind)
