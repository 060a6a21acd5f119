"""The factor of each kind of movement: its tonnes of CO2 for a unit of weight and of distance.

A leg, a row of the rate card and a supplier may each state their own. The setting `emissions` stands in for the rest.
"""

import numpy as np

from dsl.arrays import Floats
from dsl.instance import Instance, is_stated
from dsl.schema.table import Table

EMITTING_TABLES = ("legs", "rates", "suppliers", "facilities")  # each may have the column `emissions`


def counts_emissions(instance: Instance) -> bool:
    """Tell whether the study says anything about CO2, so that its plans state their emissions."""
    has_rule = instance.carbon_price > 0 or instance.max_emissions is not None
    return has_rule or is_stated(instance, "emissions") or emits(instance)


def emits(instance: Instance) -> bool:
    """Tell whether any movement or facility has emissions."""
    tables = (getattr(instance, name) for name in EMITTING_TABLES)
    return instance.emissions > 0 or any((table["emissions"] > 0).any() for table in tables if has_factors(table))


def has_factors(table: Table | None) -> bool:
    """Tell whether a table has the column `emissions`."""
    return table is not None and "emissions" in table


def row_factors(instance: Instance, table: Table) -> Floats:
    """Return the factor of each row of `legs`, `rates` or `suppliers`: its own, or else the setting."""
    return np.asarray(np.nan_to_num(table.get("emissions", np.full(table.rows, np.nan)), nan=instance.emissions))


def rate_by_length(instance: Instance) -> float:
    """Return what a unit of weight pays for a unit of distance, in freight and carbon, if nothing else prices it."""
    return float(instance.transport_factor * instance.transport_cost + instance.carbon_price * instance.emissions)
