"""Plans near a master problem's solution."""

import math
from dataclasses import replace

import numpy as np

from dsl.arrays import Floats, Ints, Records
from irs._solve.annealing import jobs
from irs._solve.bounds.branch_and_price.assembly import LEFT_OUT, NEAREST, assembled
from irs._solve.bounds.branch_and_price.column_generation.formulation import Formulation
from irs._solve.bounds.branch_and_price.solution import LpSolution
from irs._solve.problem.plan import Plan
from irs._solve.problem.problem import Problem
from irs._solve.runtime.run import Run

_NEARLY_WHOLE = 0.15  # of the facilities may be fractional
_HEAT, _WORK = 0.2, 0.5  # of the polish, as shares of a brief cooling's
_DRAWN_UP_TO = 5000  # customers: with more, a polish takes as long as dozens of rounds
_PROMISING = 0.002  # a plan this close to the best is polished further
_LONGER = 0.1  # of the longest wait, after a failure
_NEW_SHARE = 0.5  # of a cluster's customers must still be free for it to be taken by its share
_OFFSETS = (0.15, 0.85)  # a count's fraction below the first is always rounded down, and above the second up


class Rounder:
    """Offers the run plans near the nodes' solutions. Each failure lengthens the wait. Threads may share it."""

    def __init__(self, run: Run, patience: float) -> None:
        """The wait grows to `patience` rounds of column generation."""
        self._run, self._patience, self._rounds = run, patience, 0
        self._wait = 0.0 if run.problem.size <= _DRAWN_UP_TO else math.inf

    def count_round(self) -> None:
        self._rounds += 1

    def round(self, solution: LpSolution, rng: np.random.Generator, surely: bool = False) -> None:
        """The largest shares are tried `surely`, or if they are nearly a plan. A drawn plan has to wait."""
        run, share = self._run, solution.share
        nearly = share @ (1 - share) < _NEARLY_WHOLE * share.sum()
        if (surely or nearly) and (
            plan := _of(run.problem, solution, np.argsort(-share, kind="stable"), _NEW_SHARE)
        ) is not None:
            run.offer(plan)
            if nearly or plan.feasible:
                run.offer(self._polished(plan, 0, 0, rng))
        if self._rounds >= self._wait and (plan := _of(run.problem, solution, _drawn(solution, rng), 0)) is not None:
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
    """Clusters, each with the odds of its share, so that each group of locations gets its count rounded up or down."""
    family = np.minimum(solution.locations, solution.form.first_existing) // max(solution.form.places, 1)
    order = np.lexsort((rng.random(len(solution.at)), solution.rank[solution.at], family[solution.at]))
    passed = np.floor(np.cumsum(solution.share[order]) + rng.uniform(*_OFFSETS))
    drawn = order[np.diff(passed, prepend=0) > 0]
    return drawn[np.argsort(solution.clusters["size"][drawn], kind="stable")]


def _of(problem: Problem, solution: LpSolution, order: Ints, new_share: float) -> Plan | None:
    """The plan of some clusters, taken in turn as far as they fit together. It may break rules."""
    form, cover = solution.form, solution.cover
    own, clusters = solution.master.x[: len(form.cost)], solution.clusters
    holder, chosen = np.full(problem.size, NEAREST), list[int]()
    holder[form.optional[own[len(form.resources.cost) :] > 0.5]] = LEFT_OUT
    movable = min(math.ceil(own[: form.resources.movable].sum() - 0.05), form.most_movable(math.inf))
    left, sites = np.append(problem.count, movable), set[int]()
    for c, kind, site in np.column_stack([order, clusters["kind"][order], clusters["site"][order]]).tolist():
        members = cover.indices[cover.indptr[c] : cover.indptr[c + 1]]
        free, draws = members[holder[members] == NEAREST], [kind] if kind < 0 or problem.existing[kind] else [kind, -1]
        if len(free) > new_share * len(members) and left[draws].all() and site not in sites:
            holder[free], left[draws] = len(chosen), left[draws] - 1
            chosen.append(c)
            sites.update([site] * (site >= 0))
    if not chosen and (holder == NEAREST).any():
        return None
    counts, taken = np.rint(own[: form.resources.whole]), clusters[chosen]
    return assembled(problem, taken, holder, _kinds(form, taken, counts), _mixes(form, taken, counts))


def _mixes(form: Formulation, clusters: Records, counts: Floats) -> Ints:
    """Those that the solution counts, if they are enough and in stock; otherwise none."""
    resources, stock = form.resources, form.problem.stock
    mixes = counts[len(resources.kinds) :]
    if mixes.sum() >= len(clusters) and (mixes @ resources.mixes <= stock).all():
        return resources.hand_out_mixes(counts, clusters)
    return np.zeros((len(clusters), len(stock)), np.intc)


def _kinds(form: Formulation, clusters: Records, counts: Floats) -> Ints:
    """For each that names none, heaviest first: the least that holds it, if possible one that the solution counts."""
    problem, kind, kinds = form.problem, clusters["kind"].copy(), form.resources.kinds[: form.resources.movable]
    spare, counted, unnamed = problem.count[kinds].copy(), counts[: len(kinds)].copy(), np.flatnonzero(kind < 0)
    for c in unnamed[np.argsort(-clusters["load"][unnamed], kind="stable")]:
        holding = (spare > 0) & (problem.capacity[kinds] >= clusters["load"][c])
        choices = np.concatenate([np.flatnonzero(holding & (counted > 0)), np.flatnonzero(holding)])
        level = choices[0] if len(choices) else np.flatnonzero(spare)[-1]
        kind[c], spare[level], counted[level] = kinds[level], spare[level] - 1, counted[level] - 1
    return np.asarray(kind)
