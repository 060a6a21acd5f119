"""How often the search draws each perturbation. `irs/_ext/search/perturbations/` has the changes themselves."""

import numpy as np

from irs._solve.problem.plan import Plan
from irs._solve.problem.problem import Problem

# Each has two weights: for a search by penalties, and for one by prices, whose trials are fewer and slower.
WEIGHTS = {
    "move_to_customer": (5, 2.5),
    "eject": (1.5, 0.5),
    "relocate_near": (0.7, 0.8),
    "relocate_far": (0.5, 0.8),
    "close_one": (1, 2.5),
    "open_one": (1, 2.5),
    "change_sites": (4, 1),
    "change_mix": (3, 3),
    "trade_kinds": (1, 1),
    "take_in": (2.5, 1),
    "cross_edge": (3, 1),
    "resize": (1.5, 1),
}


def weights_for(problem: Problem, plan: Plan, by_prices: bool, count_floats: bool) -> dict[str, float]:
    """Return the weights of the perturbations that can help this problem.

    With `count_floats`, even a facility that costs nothing may be closed, to earn the price of being open.
    """
    kinds = np.unique(plan.kind)
    movable, optional = np.count_nonzero(~problem.existing[kinds]), problem.optional[kinds].any()
    unequal_sites = problem.has_sites and (np.ptp(problem.site_capacity) or np.ptp(problem.site_fixed_cost))
    has_edges = problem.bands or (problem.rates and len(problem.rates.edges) > 1)
    applies = {
        "move_to_customer": movable,
        **dict.fromkeys(("relocate_near", "relocate_far"), movable or optional),
        "close_one": count_floats or optional or problem.inventory_cost.any(),
        "resize": problem.inventory_cost.any(),
        "change_sites": movable and unequal_sites,
        "change_mix": problem.has_machines,
        "trade_kinds": movable > 1,
        "take_in": problem.dummy >= 0,
        "cross_edge": movable and has_edges and not problem.has_sites,
    }
    return {name: weights[by_prices] for name, weights in WEIGHTS.items() if applies.get(name, True)}
