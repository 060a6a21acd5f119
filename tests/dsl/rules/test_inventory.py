"""The cost of stock, and its calibration on today's network."""

import math

import numpy as np
import pytest
from horizons import HorizonStudy

import irs
from dsl.cases import cases_of
from dsl.lowering.inventory import inventory_costs

CUSTOMERS = {"x": [0, 10, 90, 100], "y": 0, "demand": [9, 16, 36, 64], "served_from": ["a", "a", "b", "b"]}
OLD = {"id": ["a", "b"], "x": [0, 100], "y": 0, "open": "optional"}
NEW = {"id": ["new", "dock"], "open": "optional", "inventory_cost": [None, 0]}


def _study(customers=CUSTOMERS, old=OLD, **settings):
    return irs.Instance(customers, [old, NEW], **{"inventory_today": 300, **settings})


def test_todays_stock_gives_the_coefficient_of_each_type_that_states_none():
    instance = _study()  # the loads are 25 and 100, whose roots add up to 15
    assert inventory_costs(instance).tolist() == [20, 20, 20, 0]
    assert irs.loads(irs.dumps(instance)) == instance
    assert inventory_costs(irs.loads(irs.dumps(instance))).tolist() == [20, 20, 20, 0]
    assert inventory_costs(_study(old=OLD | {"inventory_cost": [10, None]})).tolist() == [10, 25, 25, 0]
    assert inventory_costs(_study(inventory_exponent=1)).tolist() == [2.4, 2.4, 2.4, 0]


def test_a_report_says_what_share_of_todays_stock_a_plant_gets():
    legs = {"from": ["plant", "depot"], "to": ["depot", "customers"]}
    facilities = [OLD | {"tier": "depot"}, {"id": ["works"], "x": 50, "y": 0, "tier": "plant"}]
    plan = irs.solve(irs.Instance(CUSTOMERS, facilities, legs=legs, inventory_today=300), iterations=0, threads=1)
    assert any(f'{125**0.5 / (15 + 125**0.5):.0%} in "plant"' in note for note in plan.notes)


def test_a_report_states_the_coefficient():
    assert any("an inventory_cost of 20 " in note for note in irs.solve(_study(), iterations=1, threads=1).notes)


@pytest.mark.parametrize("changes", [{}, {"sourcing": "split"}, {"periods": {"id": ["x", "y"]}}])
def test_the_solvers_copies_tell_a_blank_from_a_cross_docks_zero(changes):
    new = NEW | {"fixed_cost": [10, 150], "capacity": 90}
    blank = irs.Instance(CUSTOMERS, [OLD, new], sites="customers", inventory_today=600, **changes)
    stated = blank.replace(
        facilities=[OLD | {"inventory_cost": 40}, new | {"inventory_cost": [40, 0]}], inventory_today=None
    )
    ours, theirs = (irs.solve(one, gap=0, iterations=30, threads=1) for one in (blank, stated))
    assert ours.cost.total == pytest.approx(theirs.cost.total)
    assert ours.cost.inventory > 0 and "dock" in [one.type for one in ours.facilities]
    if not changes:
        amended = irs.amend(blank, "today", close=["a"], rest="free", iterations=10, threads=1)
        assert amended.cost.total >= ours.cost.total


def test_without_served_from_each_customer_is_at_its_cheapest_existing_facility():
    instance = _study({name: cells for name, cells in CUSTOMERS.items() if name != "served_from"})
    assert inventory_costs(instance)[0] == 20
    assert "cheapest existing facility" in instance.warnings[0]


def test_todays_transfers_count_as_load():
    hub = {"id": ["hub"], "x": [50], "y": 0, "tier": "hub"}
    legs = {"from": ["hub", "depot"], "to": ["depot", "customers"]}
    instance = irs.Instance(CUSTOMERS, [OLD | {"tier": "depot"}, hub], legs=legs, inventory_today=15 + math.sqrt(125))
    assert inventory_costs(instance) == pytest.approx([1, 1, 1])


def test_the_coefficient_is_not_worked_out_again_on_other_demand():
    grown = _study(CUSTOMERS | {"growth": "10%"}, periods={"id": ["now", "later"], "demand_factor": [2, 3]})
    copies = [
        _study(demand_factor=4),
        _study().replace(demand_factor=4),
        _study().replace(customers=CUSTOMERS | {"demand": 1}),
        _study().replace(customers={"x": [1], "y": 0}),
        *(case.instance for case in cases_of(grown)),
    ]
    for copy in (*copies, *(irs.loads(irs.dumps(one)) for one in copies)):
        assert inventory_costs(copy).tolist() == [20, 20, 20, 0]
    assert inventory_costs(_study().replace(customers={"x": [1], "y": 0}, facilities=NEW)).tolist() == [20, 0]
    assert inventory_costs(_study().replace(demand_factor=4).replace(inventory_today=600))[0] == 40


@pytest.mark.parametrize(
    ("facilities", "message"),
    [
        (NEW, "there is no existing facility"),
        ([OLD | {"inventory_cost": [100, None]}, NEW], "already come to 500 today"),
        ([OLD | {"inventory_cost": 0}, NEW], "no facility with a blank inventory_cost has a load"),
    ],
)
def test_stock_that_cannot_be_shared_out_is_refused(facilities, message):
    with pytest.raises(irs.InputError, match=message):
        irs.Instance(CUSTOMERS, facilities, inventory_today=300)


def test_a_demand_factor_that_looks_like_a_change_of_unit_draws_a_warning():
    assert "before demand_factor" in _study(demand_factor=0.001).warnings[0]
    assert not _study(demand_factor=1.5).warnings


def test_settings_without_effect_draw_a_warning():
    assert "no effect" in irs.Instance(CUSTOMERS, OLD, inventory_exponent=0.7).warnings[0]
    assert "no effect" in irs.Instance(CUSTOMERS, OLD | {"inventory_cost": 1}, inventory_today=5).warnings[0]


@pytest.mark.parametrize("seed", [1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (0, 2, 3, 6, 7))])
def test_periods_and_scenarios_with_stock_against_enumeration(seed):
    study = HorizonStudy(seed)
    study.stock = np.array([45.0, 45.0, 70.0 * (seed % 3 > 0)])
    instance, optimum = study.instance(), study.optimum()
    for result in (
        irs.solve(instance, gap=0, iterations=200, threads=1),
        irs.solve_model(irs.discrete_model(instance)),
    ):
        assert result.status == ("optimal" if optimum < math.inf else "infeasible")
        assert optimum == math.inf or result.cost.total == pytest.approx(optimum, rel=3e-6)
