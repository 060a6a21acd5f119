"""Copies of a study that have a single scenario: one of its own, or their mean."""

from typing import Any

import numpy as np

from dsl.cases import customers_of_rows, required_horizon, scaled_demands
from dsl.derivation.horizon import EVERY, Horizon, customer_factors, forecast_factors
from dsl.instance import Instance
from dsl.schema.table import Table


def in_scenario(instance: Instance, scenario: int) -> Instance:
    """Return the study in which one scenario is certain. Its cases are those that the scenario has in the instance."""
    horizon, table = required_horizon(instance), instance.scenarios
    assert table is not None
    changes: dict[str, Any] = {"scenarios": table.only(np.array([scenario])).with_values({"probability": np.ones(1)})}
    if instance.demands is not None and horizon.demand_rows is not None:
        counted = np.isin(horizon.demand_rows.scenario, (EVERY, scenario))
        changes["demands"] = scaled_demands(instance, np.ones(len(counted)), counted).without_columns("scenario")
    if instance.forecast is not None and horizon.forecast_rows is not None:
        counted = np.isin(horizon.forecast_rows.scenario, (EVERY, scenario))
        changes["forecast"] = instance.forecast.only(counted) if counted.any() else None
    return instance.replace(**changes)


def on_average(instance: Instance) -> Instance:
    """Return the study whose demands and costs of transport are the expected ones.

    The scenarios become a forecast of their expected factors, unless some rows of `demands` are for one scenario only.
    """
    horizon = required_horizon(instance)
    mean = {"id": ["mean"], "transport_factor": [horizon.probability @ horizon.transport_factor]}
    periods = instance.periods and instance.periods.with_values({"demand_factor": np.ones(len(horizon.periods))})
    if horizon.demand_rows is None or (horizon.demand_rows.scenario == EVERY).all():
        return instance.replace(scenarios=mean, periods=periods, forecast=_mean_forecast(instance, horizon))
    customers, demands = instance.customers.without_columns("growth"), _mean_demands(instance, horizon)
    return instance.replace(
        scenarios=mean, periods=periods, forecast=None, growth=0, customers=customers, demands=demands
    )


def _mean_forecast(instance: Instance, horizon: Horizon) -> dict[str, list[Any]]:
    """Return a forecast with the expected factor of each group in each period."""
    rows: list[tuple[str | None, str | None, float]] = []
    for period, name in enumerate(horizon.periods):
        weights = horizon.probability * horizon.demand_factor[period]
        found = [forecast_factors(instance.forecast, horizon, period, k) for k in range(len(weights))]
        *of_groups, of_others = weights @ np.array([factors for _, factors in found])
        rows.append((None, name, of_others))  # this row applies to the groups too
        rows += [(group, name, own / (of_others or 1)) for group, own in zip(found[0][0], of_groups, strict=True)]
    return dict(zip(("group", "period", "demand_factor"), map(list, zip(*rows, strict=True)), strict=True))


def _mean_demands(instance: Instance, horizon: Horizon) -> Table:
    """Return the rows of `demands` for each period, each times its expected factor."""
    assert horizon.demand_rows is not None
    customer, parts = customers_of_rows(instance), []
    for period, name in enumerate(horizon.periods):
        factors = np.zeros(len(customer))
        for scenario, probability in enumerate(horizon.probability):
            own = customer_factors(vars(instance), horizon, period, scenario)[customer]
            factors += probability * own * horizon.demand_rows.count_in(period, scenario)
        part = scaled_demands(instance, factors, factors > 0)
        if "shipment" in part and "scenario" in part:  # each scenario's shipments stay apart
            ids = zip(part["shipment"], part["scenario"], strict=True)
            part = part.with_values({"shipment": np.array([one and f"{one} {of}" for one, of in ids], object)})
        own_period = {"period": np.full(part.rows, name, object)} if horizon.has_periods else {}
        parts.append(part.without_columns("scenario").with_values(own_period))
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return Table(columns, parts[0].only(np.zeros(0, np.intp)).source, "demands")
