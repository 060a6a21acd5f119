"""Runs of the native search, as jobs that a thread or a distant worker can do."""

import math
import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irs._arrays import Ints
from irs._ext.clusters import Notebook
from irs._ext.search import KICKS, Search
from irs._search.problem import Plan, Problem

Stop = NDArray[np.uint8]  # one byte that the kernels watch

X = dict(big=40, floating=20, nudge=5, eject=1.5, relocate_near=0.7, relocate_far=0.5, close=1, open=1, remix=3, trade=0.5, kinds=1, hot=0.05, cold=0.002, hot_sweeps=100, size_power=0.5)
from irs._ext.settle import tune
for k, v in enumerate([0.05, 1, 2.5, 3, 1.5, 0, 0.6, 5, 0.03, 1e-4, 2, 0.004, 4]):
    tune(k, v)
CLUSTERS_PER_JOB = 30_000


@dataclass(frozen=True)
class Job:
    """Cool a plan from one temperature to another."""

    problem: Problem
    plan: Plan
    seed: int
    hot: float
    cold: float
    work: float
    seconds: float = math.inf
    settle_first: bool = False
    clusters: int = 0  # how many of those met to bring back


@dataclass(frozen=True)
class Outcome:
    plan: Plan
    work: int
    seconds: float
    clusters: NDArray[Any]
    members: Ints


def has_large_clusters(problem: Problem, plan: Plan) -> bool:
    return problem.size >= X["big"] * len(plan.used)


def open_search(problem: Problem, plan: Plan, seed: int = 0, stop: Stop | None = None) -> Search:
    return Search(problem, plan, seed, np.zeros(1, np.uint8) if stop is None else stop)


def kept_plan(search: Search) -> Plan:
    return Plan(**search.kept(), cost=search.kept_cost, excess=search.kept_excess)


def costed(problem: Problem, plan: Plan) -> Plan:
    """The plan with its cost and excess computed afresh."""
    return kept_plan(open_search(problem, plan))


def placed(problem: Problem, plan: Plan, precision: float = 1e-15) -> Plan:
    """Algorithm 2: each facility at the best position for its customers."""
    search = open_search(problem, plan)
    search.place_all(precision)
    return kept_plan(search)


def clusters_of(problem: Problem, plan: Plan) -> tuple[NDArray[Any], Ints]:
    """The clusters of a feasible plan's used slots, and their members."""
    book = Notebook(len(plan.used), problem.size)
    open_search(problem, plan).note_clusters(book)
    return book.contents()


def equipped(problem: Problem, plan: Plan) -> Plan:
    """The plan with machines bought for its loads."""
    search = open_search(problem, replace(plan, stock_price=np.zeros_like(plan.stock_price)))
    search.equip_all()
    return kept_plan(search)


def run(job: Job, stop: Stop | None = None) -> Outcome:
    began = time.monotonic()
    problem, plan = job.problem, job.plan
    search = open_search(problem, plan, job.seed, stop)
    by_prices = has_large_clusters(problem, plan)
    book = Notebook(job.clusters, 16 * job.clusters)
    if job.clusters:
        search.note_clusters(book)
    if job.settle_first:
        search.settle_all(by_prices, 0.02 if by_prices else 0.3, 1e-6, 300, job.seconds)
    movable = ~problem.anchored[plan.kind]
    floating = np.count_nonzero(movable[plan.used]) >= X["floating"]
    opening_price = plan.opening_price or 0.6 * transport_per_facility(problem, replace(plan, cost=search.kept_cost))
    seconds = job.seconds - (time.monotonic() - began)
    if job.work > 0 and seconds > 0:
        odds = _kick_odds(problem, plan, floating)
        search.anneal(odds, by_prices, job.hot, job.cold, job.work, seconds, 0.7, opening_price if floating else 0.0)
    X["last"] = search
    return Outcome(kept_plan(search), search.work, time.monotonic() - began, *book.contents())


def temperatures(problem: Problem, plan: Plan, heat: float) -> tuple[float, float]:
    """The first and last temperature of a cooling. Large clusters have gentler landscapes."""
    transport = transport_per_facility(problem, plan)
    scale = max(transport, 0.2 * plan.cost / len(plan.used), 1e-50)
    scale *= min(1.0, 15 * len(plan.used) / problem.size) ** X["size_power"]
    return max(X["hot"] * heat, X["cold"]) * scale, X["cold"] * scale * min(1.0, max(heat, 0.1))


def transport_per_facility(problem: Problem, plan: Plan) -> float:
    setup = plan.mix.sum(axis=0) @ problem.machine_cost + problem.fixed_cost[plan.kind[plan.used]].sum()
    return max(0.0, float(plan.cost - setup)) / len(plan.used)


def _kick_odds(problem: Problem, plan: Plan, floating: bool) -> list[float]:
    movable, optional = ~problem.anchored[plan.kind], problem.optional[plan.kind]
    can_move, can_close = movable.any(), floating or optional.any()
    odds = {
        "nudge": X["nudge"] * can_move,
        "eject": X["eject"],
        "relocate_near": X["relocate_near"] * (can_move or can_close),
        "relocate_far": X["relocate_far"] * (can_move or can_close),
        "close": X["close"] * can_close,
        "open": X["open"] * (can_close or len(plan.used) < len(plan.kind)) or 0.1,
        "remix": X["remix"] * problem.has_machines,
        "trade_machines": X["trade"] * problem.has_machines,
        "swap_kinds": X["kinds"] * (len(np.unique(plan.kind[movable])) > 1),
        "rescue": 0.05,
    }
    return [float(odds[name]) for name in KICKS]
