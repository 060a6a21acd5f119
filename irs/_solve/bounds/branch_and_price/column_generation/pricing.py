"""Find the clusters of negative reduced cost at a master problem's prices, and the bound that those prices prove."""

from typing import NamedTuple

import numpy as np

from dsl.arrays import Floats
from irs._solve.bounds.branch_and_price.column_generation.master import RestrictedMaster
from irs._solve.bounds.branch_and_price.column_generation.resources import Resources

_ROUNDING = 1e-11  # the share of the sums involved that is taken off the bound
_BANNED = -1e30  # the price of a row that bans clusters
_EXACT_WORK, _HEURISTIC_WORK = 60_000, 1000  # the number of items that one knapsack may look at
_REPAIRED_FROM = 0.25  # a cluster is taken in if its value is below zero by this share of the tolerance
_PATIENCE, _PATIENCE_PER_CUSTOMER = 50_000, 300  # the search widens its tolerance after so many squares


class PricingResult(NamedTuple):
    value: float  # what the prices would prove if no column had a negative reduced cost
    bound: float


def price(
    master: RestrictedMaster,
    starts: Floats | None,
    repair_weight: Floats,
    allowance: float,
    cost: float,
    effort: int = 1,
) -> PricingResult:
    """Add the clusters that are worth more than they cost, and bound the node's plans that are below `cost`.

    About `allowance` of the bound is given up to end sooner. With `starts`, free positions are only searched from
    there, and the bound is an estimate. `effort` multiplies the work that an exact pricing's knapsack may take.
    """
    form, arrays, pricer = master.form, master.arrays, master.pricer
    problem, resources, rows = form.problem, form.resources, form.rows
    prices = _consistent(master)
    size, most = problem.size, form.most_movable(cost)
    existing = resources.kinds[resources.movable :]
    tolerance = allowance / (most + problem.count[existing].sum())
    customers, bands = master.pricer_prices
    customers[:], bands[:] = prices[rows.customers], -prices[rows.bands]
    with_bans = np.append(prices[: rows.end], np.where(master.bans, _BANNED, prices[rows.end :]))
    areas, subsets = with_bans[arrays.area_rows], with_bans[arrays.subset_rows]
    bonus = areas @ arrays.weight
    if form.on_sites:
        bonus[: form.first_existing] += np.tile(prices[rows.sites], len(form.families))
    level_price, machine_price = -prices[rows.kinds], -prices[rows.machines]
    bonus[form.first_existing + existing] -= level_price[resources.movable :]
    pricer.reprice(areas, bonus, -subsets, tolerance / 4, effort * _EXACT_WORK if starts is None else _HEURISTIC_WORK)
    pricer.repair_by(repair_weight)
    master.found.clear()
    value, least, cutoff = dual_value(master, prices), 0.0, -tolerance * _REPAIRED_FROM
    for levels, kind, first_location in form.families:
        capacity = problem.capacity[resources.kinds[levels]]
        pricer.set_load_costs(
            *_load_steps(resources, capacity, level_price[levels], machine_price), kind, first_location
        )
        if form.on_sites:
            least = min(least, pricer.at_sites(cutoff))
        elif starts is not None:
            least = min(least, pricer.near(starts, cutoff))
        else:
            least = min(least, pricer.anywhere(cutoff, tolerance + cutoff, _PATIENCE + _PATIENCE_PER_CUSTOMER * size))
    shortfall = most * max(least, -1e200)
    if len(existing):
        pricer.set_load_costs(*_load_steps(resources, np.full(1, np.inf), np.zeros(1), machine_price), -1)
        bounds = pricer.at_existing(existing.astype(np.intc), problem.given_position, cutoff)
        shortfall += float(problem.count[existing] @ np.maximum(bounds, -1e200))
    master.add(*master.found.contents())
    prices[rows.customers] = customers
    return PricingResult(value, dual_value(master, prices) + shortfall)


def dual_value(master: RestrictedMaster, prices: Floats) -> float:
    """Return the bound that these prices prove if no cluster has a negative reduced cost."""
    reduced = master.form.cost - master.own_matrix.worth(prices)
    side = np.where(prices > 0, master.sides[0], np.where(prices < 0, master.sides[1], 0))
    arrays = np.append(prices * side, reduced * np.where(reduced > 0, *master.own_limits))
    rounding = _ROUNDING * np.abs(arrays).sum() + 1e-14 * master.form.problem.weight.sum()
    return float(arrays.sum() + master.form.constant - rounding)


def _consistent(master: RestrictedMaster) -> Floats:
    """Adjust the prices so that no level costs more than a higher one and machines cost what their mixes do."""
    resources, rows, prices = master.form.resources, master.form.rows, master.prices.copy()
    if resources.nested:
        movable = prices[rows.kinds][: resources.movable]
        np.minimum.accumulate(movable, out=movable)
    if len(resources.mixes):
        prices[rows.machines] = 0
        mix_price = (master.form.cost - master.own_matrix.worth(prices))[len(resources.kinds) : resources.whole]
        prices[rows.machines] = -resources.cheapest_holding(mix_price)
    return prices


def _load_steps(
    resources: Resources, capacity: Floats, size_price: Floats, machine_price: Floats
) -> tuple[Floats, Floats]:
    """Return the cost of a load as steps: the prices of the lowest levels of facility and of machines that hold it."""
    levels, cost = capacity, size_price
    if len(resources.mixes):
        installed = resources.installed + 1e-12  # they were rounded
        levels = np.unique(np.minimum(np.concatenate([capacity, installed]), min(capacity[-1], installed[-1])))
        cost = size_price[np.searchsorted(capacity, levels)] + machine_price[np.searchsorted(installed, levels)]
    last_of_its_cost = np.append(cost[:-1] < cost[1:], True)
    return levels[last_of_its_cost], cost[last_of_its_cost]
