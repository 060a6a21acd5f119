"""A step runs only on instances whose every rule it names."""

from dataclasses import replace

import pytest
from network import PLACES, Network
from runs import new_run
from samples import line

from dsl.declarations import COLUMNS, SETTINGS
from dsl.rules.catalogue import STATED_BY, Rule, rules_of
from dsl.schema.declarations import GLOBE, PLANE
from irs._solve.native.steps.context import StepContext
from irs._solve.native.steps.table import STEPS, steps_for
from irs._solve.options import Options
from irs._solve.translation.translation import Translation

# What every step knows, or what is gone by the time that one sees the problem.
BASIC = {
    "format", "name", "distance", "unit", "circuity", "transport_cost", "missing_pairs", "demand_factor",
    "min_population", "customers", "customers.demand", "customers.weight", "customers.served_from", "facilities",
    "facilities.count", "facilities.capacity", "facilities.fixed_cost", "facilities.open",
    "machines.capacity", "machines.cost", "machines.available", "suppliers.cost", "suppliers.share",
    "distances.site", "distances.customer", "distances.distance", "distances.cost", "inbound_distances.site",
    "inbound_distances.supplier", "inbound_distances.distance", "service.within", "service.share", "service.of",
    "distances.rate", "customers.shipments", "country", "currency", "period", "demands", "demands.customer",
    "demands.product", "demands.demand", "demands.served_from", "years", "outside_zones", "rates.over",
    "rates.up_to", "rates.base", "rates.rate", "rates.minimum", "zones.radius", "zones.country", "zones.polygon",
    "zones.open", "zones.fixed_cost_factor", "products", "products.weight", "capacities.facility",
    "capacities.product", "capacities.capacity", "demands.shipments", "demands.shipment", "guess", "weight_unit",
    "demands.mode", "rates.mode", "rates.weight_up_to", "rates.trip_base", "rates.trip_rate", "rates.vehicle_capacity",
    "periods.length", "periods.demand_factor", "scenarios.probability", "scenarios.demand_factor", "discount_rate",
    "scenarios.transport_factor", "forecast", "forecast.group", "forecast.period", "forecast.scenario",
    "forecast.demand_factor", "customers.growth", "demands.period", "demands.scenario", "facilities.earliest",
    "sites.earliest", "carbon_price", "emissions", "facilities.emissions", "growth", "inventory_exponent",
    "legs.emissions", "scenarios.growth", "suppliers.emissions",
    "places", "places.text", "places.place", "legs.from", "legs.to", "legs.cost", "legs.max_distance",
    "service.group", "customers.group", "transport_factor", "speed", "distances.minutes", "distances.product",
    "transfer_distances.from", "transfer_distances.to", "transfer_distances.product", "transfer_distances.distance",
    "transfer_distances.rate", "suppliers.unit_cost", "inbound_distances.rate", "demands.paid",
}  # fmt: skip


def test_every_table_column_and_setting_is_basic_or_states_a_rule():
    columns = {f"{table}.{name}" for table in COLUMNS for name in COLUMNS[table] if name not in ("id", *PLANE, *GLOBE)}
    assert {*SETTINGS, *COLUMNS, *columns} - BASIC == {name for names in STATED_BY.values() for name in names}


@pytest.mark.parametrize(
    ("feature", "rule"),
    [
        ("min_load", Rule.MIN_LOAD),
        ("handling", Rule.TYPE_HANDLING),
        ("shares", Rule.SUPPLIERS),
        ("band", Rule.SERVICE_BANDS),
        ("reach", Rule.MAX_DISTANCE),
        ("unserved", Rule.UNSERVED),
        ("machines", Rule.MACHINES),
        ("existing", Rule.EXISTING),
    ],
)
@pytest.mark.parametrize("places", PLACES)
def test_the_rules_of_an_instance(places, feature, rule):
    base = {"free": Rule.FREE_POSITIONS, "sites": Rule.SITES, "table": Rule.SITES | Rule.DISTANCE_TABLE}[places]
    assert rules_of(Network(0, places, [feature]).instance) == base | rule


def names_of_steps(instance, further=None):
    translation = Translation.of(instance)
    if further:
        translation = replace(
            translation, problem=replace(translation.problem, rules=translation.problem.rules | further)
        )
    return set(steps_for(StepContext(new_run(translation), translation, Options(1, bound=True), None)))


def test_a_rule_that_a_step_does_not_name_rules_it_out(monkeypatch):
    instance = line([1, 2, 3], 2, sites={"x": [0, 10, 30], "y": 0, "fixed_cost": [1, 2, 3]})
    special = {"the search among sets of sites"}
    assert names_of_steps(instance) - names_of_steps(instance, Rule.MIN_LOAD) == special
    unaware = [row._replace(supports=row.supports & ~Rule.PINS) for row in STEPS]
    monkeypatch.setattr("irs._solve.native.steps.table.STEPS", unaware)
    assert names_of_steps(instance, Rule.PINS) == set()


@pytest.mark.parametrize(("largest", "step"), [(2, "the search among sets of sites"), (400, "branch and price")])
def test_even_demands_are_raced_and_uneven_ones_are_priced(largest, step):
    sites = {"x": range(100), "y": 0, "fixed_cost": range(100), "capacity": 400}
    translation = Translation.of(line([1] * 199 + [largest], 10, sites=sites))
    steps = steps_for(StepContext(new_run(translation), translation, Options(1), None))
    assert set(steps) & {"the search among sets of sites", "branch and price"} == {step}
