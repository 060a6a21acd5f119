"""Runs of the native search, as jobs that a thread or a distant worker can do."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from irs._solve.annealing.perturbations import weights_for
from irs._solve.annealing.reassignment import is_tight, reassigned
from irs._solve.problem.costing import Stop, kept_plan, open_search
from irs._solve.problem.links import transport_per_facility, unserved_cost
from irs._solve.problem.plan import Plan
from irs._solve.problem.problem import Problem
from irs._solve.problem.ranking import SiteScores

_BRIEF_WORK_PER_CUSTOMER = 30_000  # about a hundred trials for each facility

# Balancing loads by prices
_LARGE_CLUSTER = 40  # customers; from here on, prices balance loads better than penalties alone
_SCARCITY_FROM, _SCARCITY_SLOPE, _MOST_BY_PRICES = 0.25, 2, 0.8  # see share_for_prices

# Temperatures, as shares of a small facility's transport
_HOT, _COLD = 0.04, 0.002
_SMALL_CLUSTER = 15  # customers; larger clusters have gentler landscapes, and are cooler by the root of their size
_LEAST_TRANSPORT = 0.2  # the share of a facility's whole cost that stands in for a smaller transport
_COLDEST = 0.1  # of _COLD, where a cooling without heat ends
_WIDEST_SPAN = 1e4  # between the scales of its two ends

# The price of opening a facility, where their number floats
_FLOATING_FROM = 20  # movable facilities; with fewer, closing one alone is never close to paying
_SCARCE_SPARE, _SCARCE_SHARE = 3, 1.05  # facilities are scarce if there are at most so many more than are used
_FIRST_OPENING_PRICE, _LEAST_OPENING_PRICE = 0.6, 1e-2  # of a facility's transport; and of that first price
_STEP_BY_PENALTIES, _STEP_BY_PRICES, _CLOSING_STEP = 6e-5, 5e-4, 5e-3  # shares by which it moves at each trial


@dataclass(frozen=True, kw_only=True)
class Job:
    """Cool a plan from one temperature to another. With no `work`, it only descends."""

    problem: Problem
    plan: Plan
    seed: int = 0
    hot: float = 1.0
    cold: float = 1.0
    work: float = 0.0
    seconds: float = math.inf
    by_prices: float = 0.0  # the share of the work in which prices balance the loads
    descend_first: bool = False  # begin with a local search of the whole plan
    closing: bool = False  # the cooling is about to end, so every spare facility should be put to use
    scores: SiteScores | None = None
    passes: int = 0  # of a reassignment among the plan's facilities, before anything else


@dataclass(frozen=True)
class Outcome:
    plan: Plan
    trials: int
    onward: Plan  # to go on from. A search under service bands stands on either side of their limits.


def run(job: Job, stop: Stop | None = None) -> Outcome:
    began = time.monotonic()
    problem, plan = job.problem, job.plan
    if job.passes:
        plan = reassigned(problem, plan, job.passes, max(job.seconds, 1e-3), job.seed, stop)
    search = open_search(problem, plan, job.seed, stop, job.scores)
    if job.descend_first:
        search.descend(job.by_prices > 0, job.seconds)
    seconds = job.seconds - (time.monotonic() - began)
    if job.work > 0 and seconds > 0:
        floating = count_floats(problem, plan)
        step = _STEP_BY_PRICES if job.by_prices > 0.5 else _STEP_BY_PENALTIES
        search.anneal(
            hot=job.hot,
            cold=job.cold,
            work=job.work,
            seconds=seconds,
            by_prices=job.by_prices,
            opening_price=_opening_price(problem, plan) if floating else 0.0,
            opening_step=_CLOSING_STEP if job.closing else step,
            perturbations=weights_for(problem, plan, job.by_prices > 0.5, floating and not job.closing),
        )
    outcome = kept_plan(search)
    if job.closing:  # its price was forced down, and says nothing for a later cooling
        outcome = replace(outcome, opening_price=plan.opening_price)
    onward = outcome
    if problem.bands is not None and job.work > 0:
        search.keep_current()
        onward = replace(kept_plan(search), opening_price=outcome.opening_price)
    return Outcome(outcome, search.trials, onward)


def descent(problem: Problem, plan: Plan, seed: int, seconds: float) -> Job:
    """A local search of the whole plan, outside the default method's schedule."""
    by_prices = float(has_large_clusters(problem, plan))
    return Job(problem=problem, plan=plan, seed=seed, seconds=seconds, by_prices=by_prices, descend_first=True)


def brief_cooling(problem: Problem, plan: Plan, seed: int, seconds: float, heat: float = 1.0) -> Job:
    """A local search of the whole plan, and then one short cooling."""
    hot, cold = temperatures(problem, plan, heat)
    return replace(
        descent(problem, plan, seed, seconds), hot=hot, cold=cold, work=_BRIEF_WORK_PER_CUSTOMER * problem.size
    )


def has_large_clusters(problem: Problem, plan: Plan) -> bool:
    return problem.size >= _LARGE_CLUSTER * len(plan.used)


def share_for_prices(problem: Problem, balanced: Plan) -> float:
    """With small clusters, prices pay only where capacity is short over whole areas and not here and there.

    `balanced` has been searched by prices, and shows that scarcity in how they compare with transport.
    """
    if is_tight(problem, balanced):  # sites with rents are opened only to be filled
        return _MOST_BY_PRICES
    transport = transport_per_facility(problem, balanced) * len(balanced.used)
    scarcity = float(balanced.price[balanced.assignment] @ problem.demand) / (transport or math.inf)
    return min(max(_SCARCITY_SLOPE * (scarcity - _SCARCITY_FROM), 0.0), _MOST_BY_PRICES)


def count_floats(problem: Problem, plan: Plan) -> bool:
    """Whether facilities are scarce, and many enough to be closed and opened one at a time under a price."""
    movable = ~problem.existing[plan.kind] & ~problem.stays_open[plan.kind]
    used = int(np.count_nonzero(movable[plan.used]))
    return used >= _FLOATING_FROM and int(np.count_nonzero(movable)) <= _SCARCE_SPARE + _SCARCE_SHARE * used


def temperatures(problem: Problem, plan: Plan, heat: float) -> tuple[float, float]:
    """The first and last temperature of a cooling. `heat` is 1 at its hottest."""
    transport, least = transport_per_facility(problem, plan), _LEAST_TRANSPORT / len(plan.used)
    scale = max(transport, least * plan.cost, 1e-50)
    # Whom to leave out may weigh far more than how to serve the rest, so a cooling spans both.
    fine = max(transport, least * (plan.cost - unserved_cost(problem, plan)))
    fine = max(fine, scale / _WIDEST_SPAN) if fine > scale * 1e-12 else scale
    softening = math.sqrt(min(1.0, _SMALL_CLUSTER * len(plan.used) / problem.size))
    hot = max(_HOT * heat * (scale * softening), _COLD * (fine * softening))
    return hot, _COLD * (fine * softening) * min(1.0, max(heat, _COLDEST))


def _opening_price(problem: Problem, plan: Plan) -> float:
    going_rate = _FIRST_OPENING_PRICE * transport_per_facility(problem, plan)
    price = plan.opening_price or going_rate - float(problem.fixed_cost[plan.kind].mean())
    return max(price, _LEAST_OPENING_PRICE * going_rate)
