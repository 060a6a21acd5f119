"""The cost of the stock that facilities hold: a coefficient of each type, times a power of the load."""

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.instance import Instance

_NEARLY_EMPTY = 1e-6  # as a share of the greatest load


def calibrated_inventory_cost(instance: Instance) -> float | None:
    """Return the `inventory_cost` that `inventory_today` gives the types that state none, or None if it gives none."""
    found: float | None = vars(instance).get("_inventory_cost")
    return found


def inventory_costs(instance: Instance) -> Floats:
    """Return the coefficient of each facility type, whether it is stated or follows from `inventory_today`."""
    stated = instance.facilities.get("inventory_cost", np.full(instance.facilities.rows, np.nan))
    return np.where(np.isnan(stated), calibrated_inventory_cost(instance) or 0.0, stated)


def stock_costs(instance: Instance, types: Ints, loads: Floats) -> Floats:
    """Return what the stock of each facility costs, given its type and its load."""
    return np.asarray(inventory_costs(instance)[types] * np.maximum(loads, 0) ** instance.inventory_exponent)


def stock_rates(instance: Instance, types: Ints, loads: Floats) -> Floats:
    """Return what a further unit of load costs in stock at each facility. At an empty one, that is very much."""
    exponent, least = instance.inventory_exponent, _NEARLY_EMPTY * (loads.max(initial=0) or 1)
    return np.asarray(inventory_costs(instance)[types] * exponent * np.maximum(loads, least) ** (exponent - 1))


def with_empty_at_mean(loads: Floats) -> Floats:
    """Give each empty facility the others' mean load, as at its own the stock would be too dear for any order."""
    return np.where(loads > 0, loads, loads[loads > 0].mean())
