"""Packs a run of the compiled search as a job that a thread or a remote worker can do."""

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
_COLDEST = 0.1  # a cooling without heat ends at this share of _COLD
_WIDEST_SPAN = 1e4  # the greatest ratio between the cost scales of a cooling's start and end

# The price of opening a facility: see count_floats
_FLOATING_FROM = 20  # movable facilities; with fewer, closing one alone is never close to paying
_SCARCE_SPARE, _SCARCE_SHARE = 3, 1.05  # facilities are scarce if there are at most so many more than are used
_FIRST_OPENING_PRICE, _LEAST_OPENING_PRICE = 0.6, 1e-2  # shares of a facility's transport, and of that first price
_STEP_BY_PENALTIES, _STEP_BY_PRICES, _CLOSING_STEP = 6e-5, 5e-4, 5e-3  # shares by which it moves at each trial


@dataclass(frozen=True, kw_only=True)
class AnnealingJob:
    """Asks for a plan to be cooled from `hot` to `cold`. With no `work`, the cooling is skipped."""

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
    passes: int = 0  # begin with this many passes of reassignment among the plan's facilities


@dataclass(frozen=True)
class JobResult:
    plan: Plan  # the best plan met
    trials: int
    onward: Plan  # the plan to continue from, which may miss a service band


def run(job: AnnealingJob, stop: Stop | None = None) -> JobResult:
    """Do a job, until it is finished or `stop` is set."""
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
    return JobResult(outcome, search.trials, onward)


def descent(problem: Problem, plan: Plan, seed: int, seconds: float) -> AnnealingJob:
    """Return a job that applies the local search to the whole plan."""
    by_prices = float(has_large_clusters(problem, plan))
    return AnnealingJob(problem=problem, plan=plan, seed=seed, seconds=seconds, by_prices=by_prices, descend_first=True)


def brief_cooling(problem: Problem, plan: Plan, seed: int, seconds: float, heat: float = 1.0) -> AnnealingJob:
    """Return a job that applies the local search to the whole plan, and then cools it briefly."""
    hot, cold = temperatures(problem, plan, heat)
    return replace(
        descent(problem, plan, seed, seconds), hot=hot, cold=cold, work=_BRIEF_WORK_PER_CUSTOMER * problem.size
    )


def has_large_clusters(problem: Problem, plan: Plan) -> bool:
    return problem.size >= _LARGE_CLUSTER * len(plan.used)


def share_for_prices(problem: Problem, balanced: Plan) -> float:
    """Return the share of the search that should balance loads by prices instead of penalties.

    With few customers to a facility, prices pay only where capacity is short over whole areas. `balanced` has been
    searched by prices, and such a shortage shows as prices that are high beside its transport cost.
    """
    if is_tight(problem, balanced):  # sites with rents are opened only to be filled
        return _MOST_BY_PRICES
    transport = transport_per_facility(problem, balanced) * len(balanced.used)
    scarcity = float(balanced.price[balanced.assignment] @ problem.demand) / (transport or math.inf)
    return min(max(_SCARCITY_SLOPE * (scarcity - _SCARCITY_FROM), 0.0), _MOST_BY_PRICES)


def count_floats(problem: Problem, plan: Plan) -> bool:
    """Return whether the search should put a price on being open, and close and open facilities one at a time.

    That pays where facilities are many and nearly all in use.
    """
    movable = ~problem.existing[plan.kind] & ~problem.stays_open[plan.kind]
    used = int(np.count_nonzero(movable[plan.used]))
    return used >= _FLOATING_FROM and int(np.count_nonzero(movable)) <= _SCARCE_SPARE + _SCARCE_SHARE * used


def temperatures(problem: Problem, plan: Plan, heat: float) -> tuple[float, float]:
    """Return the first and last temperature of a cooling. `heat` is 1 at its hottest."""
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
