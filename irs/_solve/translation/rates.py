"""Scale a rate card for the kernels."""

import numpy as np

from dsl.arrays import Floats
from dsl.instance import Instance, weights
from dsl.lowering.card_prices import card_costs, least_card_costs
from dsl.lowering.links import last_band
from dsl.lowering.shipments import shipments
from dsl.tolerance import MARGIN, at_least, at_most
from irs._solve.problem.costs import Rates
from irs._solve.translation.space import Space


def typical_cost(instance: Instance, space: Space) -> float:
    """Return what the link of a mean customer costs for each unit of the kernels' length."""
    if (card := instance.rates) is None:
        return instance.transport_cost * space.length * float(weights(instance).mean())
    spread = float(np.sqrt(space.points(instance.customers.coordinates).var(axis=0).sum())) or 1.0
    length = min(spread * space.length / 2, last_band(instance)) or 1.0
    own = shipments(instance)
    cost = card_costs(card, np.array(min(length, last_band(instance))), own, np.arange(own.owners))
    varying = cost - least_card_costs(card, own)
    return float(varying.mean() if varying.sum() > 1e-3 * cost.sum() else cost.mean()) * space.length / length


def scaled_rates(instance: Instance, space: Space, cost_unit: float, spare: Floats) -> Rates | None:
    """Scale the card. What a customer pays at any distance, up to its `spare`, is taken off the cost of its links."""
    if (card := instance.rates) is None:
        return None
    own, weight, up_to = shipments(instance), weights(instance), card["up_to"] / space.length
    start, end = np.concatenate([[-1.0], at_least(up_to[:-1]) * (1 + MARGIN)]), at_most(up_to) * (1 - MARGIN)
    prices = [card["base"] * weight.mean(), card["rate"] * weight.mean() * space.length, card["minimum"]]
    least = np.minimum(least_card_costs(card, own) / cost_unit, spare)
    unequal = None if own.are_equal else own.in_units_of(float(weight.mean()) or 1.0)
    return Rates(np.column_stack([start, end, *np.divide(prices, cost_unit)]), own.counts, least, unequal)
