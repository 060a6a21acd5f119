"""From the covering program's prices to new clusters that are worth their cost."""

import math

import numpy as np

from irs._branch_and_price.column_generation.resources import Resources
from irs._ext.clusters import ClusterBuffer
from irs._ext.pricing.pricer import Pricer
from irs._problem.arrays import Floats, Ints
from irs._recombination.master import Prices
from irs._recombination.pool import Records

_MAX_STARTS = 500
_MAX_CLUSTERS, _MAX_MEMBERS = 5000, 150_000  # brought back by one call
_NEAR_MISS = 5  # mean prices, times the noise, by which a site's best cluster may fall short of paying


def promising_clusters(
    resources: Resources, prices: Prices, noise: float, rng: np.random.Generator
) -> tuple[Records, Ints]:
    """The best clusters near many places. Noise on the prices brings out the runners-up as well."""
    problem, found = resources.problem, ClusterBuffer(_MAX_CLUSTERS, _MAX_MEMBERS)
    if resources.movable:
        noisy = prices.customers * (1 + noise * rng.standard_normal(problem.size))
        pricer = Pricer(problem, noisy, prices.bands, found, math.inf, np.zeros(1, np.uint8))
        size_price, machine_price = resource_prices(resources, prices)
        for levels, kind in resources.families:
            capacity = problem.capacity[resources.kinds[levels]]
            pricer.charge(*load_steps(resources, capacity, size_price[levels], machine_price), kind)
            if prices.sites is not None:
                pricer.site_values(_NEAR_MISS * noise * float(np.abs(noisy).mean()) - prices.sites, True)
            elif problem.has_sites:
                pricer.at_sites()
            else:
                pricer.near(problem.points[rng.permutation(problem.size)[:_MAX_STARTS]])
    return found.contents()


def resource_prices(resources: Resources, prices: Prices) -> tuple[Floats, Floats]:
    """The price of each kind of movable facility, rising with size where they nest, and of each level of machines."""
    stock_price = prices.resources[len(prices.resources) - len(resources.problem.stock) :] * bool(len(resources.mixes))
    size_price = prices.resources[: resources.movable]
    return np.maximum.accumulate(size_price) if resources.nested else size_price, resources.machine_prices(stock_price)


def load_steps(
    resources: Resources, capacity: Floats, size_price: Floats, machine_price: Floats
) -> tuple[Floats, Floats]:
    """The cost of a load, as steps: the prices of the lowest levels of facility and of machines that hold it."""
    levels, cost = capacity, size_price
    if len(resources.mixes):
        installed = resources.installed + 1e-12  # they were rounded
        levels = np.unique(np.minimum(np.concatenate([capacity, installed]), min(capacity[-1], installed[-1])))
        cost = size_price[np.searchsorted(capacity, levels)] + machine_price[np.searchsorted(installed, levels)]
    last_of_its_cost = np.append(cost[:-1] < cost[1:], True)
    return levels[last_of_its_cost], cost[last_of_its_cost]
