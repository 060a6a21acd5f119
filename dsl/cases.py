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
        if {*ONE_OFF, "earliest"} & set(table := getattr(instance, name) or ()):
            changes[name] = table.without_columns(*ONE_OFF, "earliest")  # type: ignore[union-attr]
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
    customers, demands, changes = instance.customers, instance.demands, dict[str, Table]()
    is_scaled, counts_shipments = bool((factors != 1).any()), instance.rates is not None
    if is_scaled or "growth" in customers:
        columns = ("demand", "weight") if demands is None else ()
        is_counted_here = "shipments" in customers or (demands is None and counts_shipments)
        changes["customers"] = _scaled(customers.without_columns("growth"), factors, columns, is_counted_here)
    if demands is None or not (is_scaled or horizon.demand_rows):
        return changes
    lines, counted = vars(instance)["_lines"], horizon.demand_rows and horizon.demand_rows.count_in(period, scenario)
    demands = scaled_demands(instance, factors[lines.customer[lines.row_line]], counted)
    return changes | {"demands": demands.without_columns("period", "scenario")}


def scaled_demands(instance: Instance, factors: Floats, counted: Flags | None) -> Table:
    """Return the rows of `demands` that are `counted`, or all of them, each times its factor."""
    demands = instance.demands
    assert demands is not None
    if counted is not None:
        kept = counted.copy()
        kept[_first_rows(demands)] = True
        demands, factors = demands.only(kept), (factors * counted)[kept]
        if "shipment" in demands:  # a row that stays only to name its product is part of no shipment
            demands = demands.with_values({"shipment": np.where(counted[kept], demands["shipment"], None)})  # type: ignore[call-overload]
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
