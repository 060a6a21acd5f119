"""Choices of sites from a solution of the relaxation. Each is sought among the sites that it favours."""

import numpy as np

from dsl.arrays import Flags, Floats
from irs._ext.uncapacitated.costs import Costs
from irs._ext.uncapacitated.interchange import Interchange
from irs._solve.p_median.model import Model
from irs._solve.p_median.relaxation import LEAST_SHARE, Relaxation
from irs._solve.problem.costing import Stop

_SITES_PER_OPEN, _FURTHER_SITES = 5, 20  # that are favoured
_DECIDED = 0.1  # a share this near to 0 or 1
_ROUNDS_BEFORE_PUSH = 8
_COOLING = 20  # the ratio of the first temperature to the last
_STIFFNESS = 3  # the price of opening rises by this share for a share more sites
_WORK_PER_LINK = 4  # in a sweep of the annealing
# The rest are shares of what a site must gain to open. Each run draws from the ranges.
_FIRST_PUSH, _PUSH_GROWTH = 0.002, 1.3
_NOISE = (0.004, 0.025)  # on the rents: its standard deviation
_HOT = (0.005, 0.2)  # the first temperature


def dived(root: Relaxation, noisy: bool, rng: np.random.Generator, stop: Stop) -> Relaxation:
    core, costs = _core(root, root.share > LEAST_SHARE)
    noise = noisy * _between(_NOISE, rng) * rng.standard_normal(costs.sites)
    costs = costs.with_rents(costs.rents + noise * _worth(costs, root))
    return pushed(Relaxation.of(costs, root.latest.price, root.share[core]), rng, stop)


def recombined(root: Relaxation, parents: list[Flags], rng: np.random.Generator, stop: Stop) -> Relaxation:
    """A dive among the sites of some good choices, where the relaxation is far tighter."""
    kept = np.any([*parents, root.share == root.share.max()], axis=0)
    relaxation = Relaxation.of(root.costs.restricted(kept), root.latest.price, parents[0][kept].astype(float))
    for _ in range(_ROUNDS_BEFORE_PUSH):
        relaxation.improve(stop)
    return pushed(relaxation, rng, stop)


def pushed(relaxation: Relaxation, rng: np.random.Generator, stop: Stop) -> Relaxation:
    """The dive itself: rents rise by ever more where a site is open only in part, until the shares are nearly whole."""
    push, worth = _FIRST_PUSH, _worth(relaxation.costs, relaxation) * rng.uniform(0.7, 1.3, relaxation.costs.sites)
    while push < 1 and not stop[0]:
        costs, share, work = relaxation.costs, relaxation.share, relaxation.work
        costs = costs.with_rents(costs.rents + push * worth * (1 - share) ** 2)
        relaxation = Relaxation.of(costs, relaxation.latest.price, share)
        relaxation.work, push = work, push * _PUSH_GROWTH
        relaxation.improve(stop)
        if np.minimum(relaxation.share, 1 - relaxation.share).max() < _DECIDED:
            break
    return relaxation


def rounded(relaxation: Relaxation, sites: int, rng: np.random.Generator) -> Flags:
    """As many sites as the shares add up to: mostly those with the largest."""
    share, is_open = relaxation.share, np.zeros(sites, bool)
    order = np.argsort(-share * rng.uniform(0.5, 1, len(share)), kind="stable")
    is_open[relaxation.costs.names[order[: round(share.sum())]]] = True
    return is_open


def annealed(model: Model, root: Relaxation, start: Flags, work: int, rng: np.random.Generator, stop: Stop) -> Flags:
    """With no work allowed, it only descends. The number of sites is allowed afterwards, unless it was stopped."""
    core, costs = _core(root, start | (root.share > LEAST_SHARE))
    count, dual = max(int(start.sum()), 1), root.best
    worth = abs(model.costs.rents[start].sum() / count + dual.opening_price) or abs(dual.price.sum()) / count or 1.0
    penalty = np.maximum(model.dearest + model.costs.rents.max() + 2 * worth, 2 * dual.price)
    hot, sweeps = worth * _between(_HOT, rng), work // (_WORK_PER_LINK * (len(costs.links[1]) + costs.sites))
    search = Interchange(costs, start[core], penalty, int(rng.integers(2**63)))
    is_open = np.zeros(len(start), bool)
    is_open[core] = search.anneal(hot, hot / _COOLING, sweeps, dual.opening_price, _STIFFNESS * worth / count, stop)
    return is_open


def _core(relaxation: Relaxation, wanted: Flags) -> tuple[Flags, Costs]:
    """The wanted sites, and those of least reduced cost."""
    core, count = wanted.copy(), int(_SITES_PER_OPEN * relaxation.share.sum()) + _FURTHER_SITES
    core[np.argsort(relaxation.latest.reduced_cost, kind="stable")[:count]] = True
    return core, relaxation.costs.restricted(core)


def _worth(costs: Costs, relaxation: Relaxation) -> Floats:
    """What each site must gain to open."""
    return np.asarray(np.abs(costs.rents) + abs(relaxation.latest.opening_price))


def _between(limits: tuple[float, float], rng: np.random.Generator) -> float:
    return float(np.exp(rng.uniform(*np.log(limits))))
