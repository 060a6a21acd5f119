"""Turn a solution of the relaxation into choices of sites. Each is sought among the *core* of sites that it favours."""

import numpy as np

from dsl.arrays import Flags, Floats
from irs._ext.uncapacitated.costs import Costs
from irs._ext.uncapacitated.interchange import Interchange
from irs._solve.p_median.model import PMedianModel
from irs._solve.p_median.relaxation import LEAST_SHARE, PMedianRelaxation
from irs._solve.problem.costing import Stop

_SITES_PER_OPEN, _FURTHER_SITES = 5, 20  # the core has so many sites for each open one, and so many more
_DECIDED = 0.1  # a dive ends when every share is this close to 0 or 1
_ROUNDS_BEFORE_PUSH = 8
_COOLING = 20  # the ratio of the first temperature to the last
_STIFFNESS = 3  # with 1% too many sites, the annealing's price of opening rises by this many percent
_WORK_PER_LINK = 4  # the work for each link in a sweep of the annealing
# The rest are shares of what a site must gain to open. Each run draws from the ranges.
_FIRST_PUSH, _PUSH_GROWTH = 0.002, 1.3
_NOISE = (0.004, 0.025)  # the standard deviation of the noise on the rents
_HOT = (0.005, 0.2)  # the first temperature


def dived(root: PMedianRelaxation, noisy: bool, rng: np.random.Generator, stop: Stop) -> PMedianRelaxation:
    """Dive from the root's solution. With `noisy`, the rents are disturbed first, so that dives differ."""
    core, costs = _core(root, root.share > LEAST_SHARE)
    noise = _between(_NOISE, rng) * rng.standard_normal(costs.sites)
    if noisy:
        costs = costs.with_rents(costs.rents + noise * _worth(costs, root))
    return pushed(PMedianRelaxation.of(costs, root.latest.price, root.share[core]), rng, stop)


def recombined(
    root: PMedianRelaxation, parents: list[Flags], rng: np.random.Generator, stop: Stop
) -> PMedianRelaxation:
    """Dive among only the sites of some good choices, where the relaxation is far tighter."""
    kept = np.any([*parents, root.share == root.share.max()], axis=0)
    relaxation = PMedianRelaxation.of(root.costs.restricted(kept), root.latest.price, parents[0][kept].astype(float))
    for _ in range(_ROUNDS_BEFORE_PUSH):
        relaxation.improve(stop)
    return pushed(relaxation, rng, stop)


def pushed(relaxation: PMedianRelaxation, rng: np.random.Generator, stop: Stop) -> PMedianRelaxation:
    """Raise the fixed cost of each fractional site by ever more, until the solution is nearly integral."""
    push, worth = _FIRST_PUSH, _worth(relaxation.costs, relaxation) * rng.uniform(0.7, 1.3, relaxation.costs.sites)
    while push < 1 and not stop[0]:
        costs, share, work = relaxation.costs, relaxation.share, relaxation.work
        costs = costs.with_rents(costs.rents + push * worth * (1 - share) ** 2)
        relaxation = PMedianRelaxation.of(costs, relaxation.latest.price, share)
        relaxation.work, push = work, push * _PUSH_GROWTH
        relaxation.improve(stop)
        if np.minimum(relaxation.share, 1 - relaxation.share).max() < _DECIDED:
            break
    return relaxation


def rounded(relaxation: PMedianRelaxation, sites: int, rng: np.random.Generator) -> Flags:
    """Open as many sites as the shares add up to, mostly those with the largest shares."""
    share, is_open = relaxation.share, np.zeros(sites, bool)
    order = np.argsort(-share * rng.uniform(0.5, 1, len(share)), kind="stable")
    is_open[relaxation.costs.names[order[: round(share.sum())]]] = True
    return is_open


def annealed(
    model: PMedianModel, root: PMedianRelaxation, start: Flags, work: int, rng: np.random.Generator, stop: Stop
) -> Flags:
    """Improve a choice by annealing, or with no `work` by descent alone.

    The result has an allowed number of sites, unless the search was stopped.
    """
    core, costs = _core(root, start | (root.share > LEAST_SHARE))
    count, dual = max(int(start.sum()), 1), root.best
    worth = abs(model.costs.rents[start].sum() / count + dual.opening_price) or abs(dual.price.sum()) / count or 1.0
    penalty = np.maximum(model.dearest + model.costs.rents.max() + 2 * worth, 2 * dual.price)
    hot, sweeps = worth * _between(_HOT, rng), work // (_WORK_PER_LINK * (len(costs.links[1]) + costs.sites))
    search = Interchange(costs, start[core], penalty, int(rng.integers(2**63)))
    is_open = np.zeros(len(start), bool)
    is_open[core] = search.anneal(hot, hot / _COOLING, sweeps, dual.opening_price, _STIFFNESS * worth / count, stop)
    return is_open


def _core(relaxation: PMedianRelaxation, wanted: Flags) -> tuple[Flags, Costs]:
    """Return the core and its costs. It has the wanted sites, and those of least reduced cost."""
    core, count = wanted.copy(), int(_SITES_PER_OPEN * relaxation.share.sum()) + _FURTHER_SITES
    core[np.argsort(relaxation.latest.reduced_cost, kind="stable")[:count]] = True
    return core, relaxation.costs.restricted(core)


def _worth(costs: Costs, relaxation: PMedianRelaxation) -> Floats:
    """Return what each site must gain to be worth opening."""
    return np.asarray(np.abs(costs.rents) + abs(relaxation.latest.opening_price))


def _between(limits: tuple[float, float], rng: np.random.Generator) -> float:
    """Draw a number between the limits, evenly on a logarithmic scale."""
    return float(np.exp(rng.uniform(*np.log(limits))))
