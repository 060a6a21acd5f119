"""Whether every plan's cost is a whole number, so that a lower bound may be rounded up to one."""

import numpy as np

from dsl.instance import Instance, demands, weights
from dsl.lowering.demand import unserved_costs
from dsl.lowering.links import listed_costs
from dsl.lowering.nodes import type_terms


def costs_are_whole(instance: Instance) -> bool:
    """Tell whether every plan's cost is whole: distances are rounded, listed or unpriced, and each term is whole."""
    pairs, kinds, sites = instance.distances, type_terms(instance), dict(instance.sites or {})
    measured = pairs is None or instance.missing_pairs == "estimate"
    rate = instance.transport_factor * instance.transport_cost * weights(instance) if measured else np.zeros(0)
    if (rate.any() and instance.round_distances == "none") or (measured and instance.rates is not None):
        return False
    if instance.years is not None or instance.zones is not None or instance.suppliers is not None:
        return False
    if instance.carbon_price:
        return False
    demand, left_out = demands(instance), unserved_costs(instance)
    handling = np.append(kinds.handling_cost, sites.get("handling_cost", ()))
    terms = (
        kinds.fixed_cost,
        sites.get("fixed_cost", np.zeros(0)),
        np.append(handling, demand) if handling.any() else handling,
        np.zeros(0) if instance.machines is None else instance.machines["cost"],
        left_out[np.isfinite(left_out)],
        np.zeros(0) if pairs is None else listed_costs(instance),
        rate,
    )
    return all((term == np.rint(term)).all() for term in terms)
