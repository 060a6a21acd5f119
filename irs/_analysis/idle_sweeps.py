"""Finding the settings that a sweep would vary without any effect on the problem."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from dsl.derivation.distance_doubts import why_circuity_is_idle, why_transport_cost_is_idle
from dsl.derivation.times import rules_about_time, why_speed_is_idle
from dsl.instance import Instance, is_existing
from dsl.lowering.emission_factors import emits
from dsl.lowering.inventory import calibrated_inventory_cost, inventory_costs
from irs._analysis.what_ifs import OF_TYPE, Settings, varied_row
from irs._io.plans.sweep import COUNT


def idle_sweep_warnings(instances: Sequence[Instance], runs: Sequence[Settings], vary: str | None) -> list[str]:
    """Return a warning for each setting that takes several values, and has no effect in any of the runs."""
    warnings = []
    for name in runs[0]:
        if len({run[name] for run in runs}) > 1 and (reason := _why_idle(name, instances, vary)):
            warnings.append(f"varying {name} has no effect, as {reason}")
    return warnings


def _why_idle(name: str, instances: Sequence[Instance], vary: str | None) -> str:
    if name == "min_population":
        return "each value gives the same towns" if len({one.sites for one in instances}) == 1 else ""
    if name in OF_TYPE:
        reasons = [_why_column_is_idle(name, one, varied_row(one, vary)) for one in instances]
    elif name in _REASONS:
        reasons = [_REASONS[name](one) for one in instances]
    else:
        return ""  # a limit on counts or on service can always leave a run without a plan
    return reasons[0] if all(reasons) else ""


def _why_column_is_idle(name: str, instance: Instance, row: int) -> str:
    if name != COUNT and instance.facilities["count"][row] == 0:
        return "there is no facility of that type"
    if name == "opening_cost" and is_existing(instance)[row]:
        return "that facility exists already"
    return ""


def _why_overruled(instance: Instance, column: str) -> str:
    if column in instance.customers and not np.isnan(instance.customers[column]).any():
        return f"every customer has a {column} of its own"
    return ""


def _why_nothing_emits(instance: Instance) -> str:
    return "" if emits(instance) else "no emissions are given for any movement or facility"


def _why_years_is_idle(instance: Instance) -> str:
    tables: list[Mapping[str, Any]] = [instance.facilities, instance.sites or {}]
    if any("opening_cost" in table or "closing_cost" in table for table in tables):
        return ""
    return "there is no opening_cost or closing_cost"


def _why_inventory_today_is_idle(instance: Instance) -> str:
    is_used = instance.inventory_today is None or calibrated_inventory_cost(instance) is not None
    return "" if is_used else "every type states its inventory_cost"


def _why_demand_factor_is_idle(instance: Instance) -> str:
    pairs = instance.distances
    if pairs is None or instance.missing_pairs == "estimate" or np.isnan(pairs.column("cost")).any():
        return ""
    by_load = ("min_load", "handling_cost", "unserved_cost")
    tables: list[Mapping[str, Any]] = [instance.customers, instance.facilities, instance.sites or {}]
    feels_load = (
        any(np.isfinite(table.get("capacity", np.inf)).any() for table in tables)
        or any(column in table for table in tables for column in by_load)
        or inventory_costs(instance).any()
        or any(getattr(instance, name) is not None for name in ("machines", "suppliers", "capacities", "unserved_cost"))
    )
    return "" if feels_load else "distances lists the whole cost of every link, and nothing else depends on the demand"


_REASONS: dict[str, Callable[[Instance], str]] = {
    "transport_cost": lambda instance: why_transport_cost_is_idle(vars(instance)),
    "circuity": lambda instance: why_circuity_is_idle(vars(instance)),
    "max_distance": lambda instance: _why_overruled(instance, "max_distance"),
    "max_minutes": lambda instance: _why_overruled(instance, "max_minutes"),
    "speed": lambda one: (
        why_speed_is_idle(vars(one)) or ("" if rules_about_time(vars(one)) else "no rule is about time")
    ),
    "unserved_cost": lambda instance: _why_overruled(instance, "unserved_cost"),
    "carbon_price": _why_nothing_emits,
    "max_emissions": _why_nothing_emits,
    "discount_rate": lambda one: "" if one.periods and one.periods.rows > 1 else "there are no later periods",
    "inventory_today": _why_inventory_today_is_idle,
    "years": _why_years_is_idle,
    "demand_factor": _why_demand_factor_is_idle,
}
