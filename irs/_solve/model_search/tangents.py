"""Put tangents in place of the concave cost of stock, for the searches that need costs that are linear in the load."""

from dataclasses import replace

import numpy as np

from dsl.arrays import Flags, Floats, totals
from dsl.instance import demands, tiers_of
from dsl.layout import Layout
from dsl.lowering.inventory import inventory_costs, stock_costs, stock_rates
from dsl.lowering.nodes import loads
from irs._solve.bounds.lagrangian.flow_network import RelaxedNetwork
from irs._solve.model_search.region import Region
from irs._solve.outcome import CheckedPlan


def tangents(region: Region, load: Floats) -> tuple[Floats, Floats]:
    """Return, for each opening, the intercept and the slope of the tangent to its cost of stock at a load."""
    rate = stock_rates(region.instance, region.types, load)
    return stock_costs(region.instance, region.types, load) - rate * load, rate


def with_tangents(region: Region, network: RelaxedNetwork, load: Floats, which: Flags | bool = True) -> RelaxedNetwork:
    """Return the network in which some openings pay the tangent at a load. It then bounds nothing."""
    intercept, rate = (one * which for one in tangents(region, load))
    return replace(
        network,
        standing_cost=network.standing_cost + intercept,
        unit_cost=network.unit_cost + rate,
        inventory_cost=np.where(which, 0.0, network.inventory_cost),
    )


def typical_loads(region: Region, layout: Layout | None) -> Floats:
    """Return, for each opening, the mean load of its tier in a layout, or else with half of the tier's facilities open.

    The tangent there has the saving in stock from one facility fewer as its intercept.
    """
    instance, tiers = region.instance, tiers_of(region.instance)
    tier = np.zeros(instance.facilities.rows, np.intp) if tiers is None else tiers.of_type
    typical = (demands(instance).sum() or 1.0) / np.maximum(np.bincount(tier, instance.facilities["count"]) / 2, 1)
    if layout is not None:
        load = loads(instance, layout)
        carried, used = (totals(tier[layout.types], one, len(typical)) for one in (load, np.sign(load)))
        typical = np.divide(carried, used, out=typical, where=used > 0)
    return np.asarray(typical[tier[region.types]])


def own_loads(region: Region, layout: Layout) -> Floats:
    """Return the load that each opening has in a layout, or for any other opening a typical one."""
    typical, load = typical_loads(region, layout), loads(region.instance, layout)
    if (held := region.openings.holding(layout)) is None:
        return typical
    own = totals(held, load, len(region.openings))[region.options]
    return np.where(own > 0, own, typical)


def tangent_loads(region: Region, best: CheckedPlan | None, rng: np.random.Generator) -> Floats | None:
    """Choose where a search takes its tangents, or return None if there is no stock.

    A plan's own loads favour plans like it, and typical ones treat all sites alike, so each gets half of the turns.
    """
    if not inventory_costs(region.instance).any():
        return None
    if best is None:
        return typical_loads(region, None)
    return (own_loads if rng.random() < 0.5 else typical_loads)(region, best.layout)
