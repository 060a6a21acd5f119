"""Scale a rate card for the kernels."""

import numpy as np

from dsl.arrays import Floats
from dsl.derivation.card import Card
from dsl.instance import Instance, weights
from dsl.lowering.card_prices import paid_curves
from dsl.lowering.emission_factors import rate_by_length
from dsl.lowering.shipments import shipments
from irs._solve.problem.costs import Rates
from irs._solve.translation.space import Space


def typical_cost(instance: Instance, space: Space) -> float:
    """Return what the link of a mean customer costs for each unit of the kernels' length."""
    if (card := instance.rates) is None:
        return rate_by_length(instance) * space.length * float(weights(instance).mean())
    curves, factor = paid_curves(instance, shipments(instance))
    curves = curves.scaled(1, factor)
    spread = float(np.sqrt(space.points(instance.customers.coordinates).var(axis=0).sum())) or 1.0
    length = min(spread * space.length / 2, float(Card.of(card).edges[-1])) or 1.0
    cost = np.nan_to_num(curves.costs(np.clip(curves.reach, 0, length), np.arange(len(curves.reach))), posinf=0)
    varying = cost - curves.least_costs()
    return float(varying.mean() if varying.sum() > 1e-3 * cost.sum() else cost.mean()) * space.length / length


def scaled_rates(instance: Instance, space: Space, cost_unit: float, spare: Floats) -> Rates | None:
    """Scale the card. What a customer pays at any distance, up to its `spare`, is taken off the cost of its links."""
    if (card := instance.rates) is None:
        return None
    curves, factor = paid_curves(instance, shipments(instance))
    curves = curves.scaled(1 / space.length, factor / cost_unit)
    return Rates(curves, Card.of(card).edges / space.length, np.minimum(curves.least_costs(), spare))
