"""The cases of a study. A *case* is one period in one scenario, and is stated as an ordinary instance.

So every rule on flows, loads and running costs holds in each case, with no word about time or chance in its module.
With periods, a case's instance has no one-off costs, prices of machines, `budget` or `max_changes`. Those concern the
changes from one period to the next, which `dsl.timeline` finds.
"""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsl.arrays import Flags, Floats, Ints
from dsl.derivation.demands import groups
from dsl.derivation.horizon import Horizon, customer_factors
from dsl.instance import Instance, horizon_of, is_existing
from dsl.schema.declarations import ONE_OFF
from dsl.schema.table import Table


@dataclass(frozen=True)
class Case:
    """One period in one scenario."""

    period: int
    scenario: int
    ids: Mapping[str, str]  # those of its "period" and its "scenario", where the study has that table
    weight: float  # how much its cost counts in the expected total: discount x length x probability
    instance: Instance  # one year of the case


def required_horizon(instance: Instance) -> Horizon:
    """Return the horizon of an instance that is known to have periods or scenarios."""
    horizon = horizon_of(instance)
    assert horizon is not None
    return horizon


def cases_of(instance: Instance) -> tuple[Case, ...]:
    """Return the cases, period by period, with a period's scenarios in their order. An ordinary study has none."""
    if (horizon := horizon_of(instance)) is None:
        return ()
    if "_cases" not in vars(instance):
        common = _without_horizon(instance, horizon)
        vars(instance)["_cases"] = tuple(
            _case(instance, horizon, period, scenario, common)
            for period in range(len(horizon.periods))
            for scenario in range(len(horizon.scenarios))
        )
    cases: tuple[Case, ...] = vars(instance)["_cases"]
    return cases


def with_changed_cases(instance: Instance, changes: Sequence[Mapping[str, Any]]) -> Instance:
    """Return a copy whose cases each have some settings of their own, for a solver. A copy of that copy loses them."""
    changed, pairs = copy.copy(instance), zip(cases_of(instance), changes, strict=True)
    vars(changed)["_cases"] = tuple(
        replace(one, instance=one.instance.replace(**own)) if own else one for one, own in pairs
    )
    return changed


def _case(instance: Instance, horizon: Horizon, period: int, scenario: int, common: Mapping[str, Any]) -> Case:
    named = {"period": horizon.periods[period], "scenario": horizon.scenarios[scenario]}
    ids = {key: name for key, name in named.items() if name is not None}
    changes = {
        **common,
        **_demand_in(instance, horizon, period, scenario),
        "name": f"{instance.name} ({', '.join(ids.values())})",
        "transport_factor": instance.transport_factor * horizon.transport_factor[scenario],
    }
    if "facilities" in common:
        is_too_early = (horizon.type_earliest > period) & ~is_existing(instance)
        changes["facilities"] = _not_required(common["facilities"], np.flatnonzero(is_too_early))
    if "sites" in common:
        changes["sites"] = _not_required(common["sites"], np.flatnonzero(horizon.site_earliest > period))
    weight = horizon.year_weight[period] * horizon.probability[scenario]
    return Case(period, scenario, ids, float(weight), instance.replace(**changes))


def _without_horizon(instance: Instance, horizon: Horizon) -> dict[str, Any]:
    """Return the changes that take the periods and the scenarios out of an instance."""
    changes: dict[str, Any] = {"periods": None, "scenarios": None, "forecast": None, "discount_rate": 0, "growth": 0}
    if instance.objective == "worst_case":
        changes["objective"] = "cost"
    if not horizon.has_periods:
        return changes
    for name in ("facilities", "sites"):
        if (table := getattr(instance, name)) is not None and {*ONE_OFF, "earliest"} & set(table):
            changes[name] = table.without_columns(*ONE_OFF, "earliest")
    if instance.machines is not None:
        changes["machines"] = instance.machines.with_values({"cost": np.zeros(instance.machines.rows)})
    return changes | {"budget": None, "max_changes": None}


def _not_required(table: Table, rows: Ints) -> Table:
    """Make some types or sites optional. One that is always open must be so only from its `earliest` period on."""
    if "open" not in table or not len(rows):
        return table
    words = table["open"].copy()
    words[rows[words[rows] == "always"]] = "optional"
    return table.with_values({"open": words})


def _demand_in(instance: Instance, horizon: Horizon, period: int, scenario: int) -> dict[str, Table]:
    """Return the tables `customers` and `demands` of one case, where those differ from the study's."""
    factors = customer_factors(vars(instance), horizon, period, scenario)
    is_scaled, changes = bool((factors != 1).any()), dict[str, Table]()
    if is_scaled or "growth" in instance.customers:
        changes["customers"] = scaled_customers(instance, factors)
    if instance.demands is None:
        stated = instance.customers["demand"]
        wanted = stated * factors
    else:
        customer, rows = customers_of_rows(instance), horizon.demand_rows
        counted = None if rows is None else rows.count_in(period, scenario)
        if is_scaled or counted is not None:
            demands = scaled_demands(instance, factors[customer], counted)
            changes["demands"] = demands.without_columns("period", "scenario")
        stated = np.bincount(customer, instance.demands["demand"], len(factors))
        own = instance.demands["demand"] if counted is None else instance.demands["demand"] * counted
        wanted = np.bincount(customer, own, len(factors)) * factors
    is_absent = (wanted == 0) & (stated > 0)
    if is_absent.any() and (not wanted.any() or _idle_link_matters(instance)):
        changes["customers"] = _excused(changes.get("customers", instance.customers), is_absent)
    return changes


def _idle_link_matters(instance: Instance) -> bool:
    """Tell whether a link that carries nothing could break a rule, or count in the objective."""
    if instance.distances is not None or instance.objective == "greatest_distance":
        return True
    if instance.max_distance is not None or instance.max_minutes is not None:
        return True
    columns = {*instance.customers, *(instance.legs or ())}
    has_last_band = instance.rates is not None and np.isfinite(instance.rates.get("up_to", np.inf)).any()
    return bool(has_last_band or columns & {"max_distance", "max_minutes", "pinned_to"})


def _excused(customers: Table, is_absent: Flags) -> Table:
    """Let the customers who order only in other cases go without a facility, at no cost."""
    columns = {"unserved_cost": np.where(is_absent, 0.0, customers.get("unserved_cost", np.nan))}
    if "pinned_to" in customers:
        columns["pinned_to"] = _blanked(customers["pinned_to"], is_absent)
    return customers.with_values(columns)


def _blanked(cells: NDArray[Any], rows: Flags) -> NDArray[Any]:
    copied = cells.astype(object)
    copied[rows] = None
    return copied


def customers_of_rows(instance: Instance) -> Ints:
    """Return the customer of each row of `demands`."""
    lines = vars(instance)["_lines"]
    return np.asarray(lines.customer[lines.row_line])


def scaled_customers(instance: Instance, factors: Floats) -> Table:
    """Return the customers without their growth. Any demand and shipments that they state are times their factor."""
    customers = instance.customers.without_columns("growth")
    if instance.demands is not None:
        return _scaled(customers, factors, (), "shipments" in customers)
    return _scaled(customers, factors, ("demand", "weight"), "shipments" in customers or instance.rates is not None)


def scaled_demands(instance: Instance, factors: Floats, counted: Flags | None) -> Table:
    """Return the rows of `demands` that are `counted`, or all of them, each times its factor."""
    demands = instance.demands
    assert demands is not None
    if counted is not None:
        kept = counted.copy()
        kept[_first_rows(demands)] = True
        demands, factors = demands.only(kept), (factors * counted)[kept]
        if "shipment" in demands:  # a row that stays only to name its product is part of no shipment
            demands = demands.with_values({"shipment": _blanked(demands["shipment"], ~counted[kept])})
    is_counted_here = "shipments" in demands or (instance.rates is not None and "shipments" not in instance.customers)
    return _scaled(demands, factors, ("demand", "paid"), is_counted_here)


def _first_rows(demands: Table) -> Ints:
    """Return the first row of each product. Each case keeps these, if need be at zero, and so has every product."""
    return groups(demands["product"].tolist())[1] if "product" in demands else np.zeros(1, np.intp)


def _scaled(table: Table, factors: Floats, columns: tuple[str, ...], counts_shipments: bool) -> Table:
    """Multiply some columns by each row's factor. Growth adds shipments, and leaves their size as it is."""
    values = {name: table[name] * factors for name in columns if name in table}
    if counts_shipments:
        values["shipments"] = table.get("shipments", 1.0) * factors
    return table.with_values(values)
