"""`solve` where periods, scenarios, inventory and CO2 meet each other and the older rules."""

import threading
import time

import pytest
from mixed import MixedStudy

import irs
from dsl.cases import with_changed_cases
from dsl.findings import finding_of
from irs._solve import emission_cap, engines
from irs._solve.bounds.branch_and_price.column_generation import relaxation
from irs._solve.cases import allocations
from irs._solve.cases.mesh import CasesMesh
from irs._solve.runtime import run

PAIR = {
    "customers": {"x": [0, 9], "y": 0, "demand": 5},
    "sites": {"x": [0, 9], "y": 1},
    "facilities": {"count": [2], "open": "optional", "capacity": 6, "opening_cost": 100},
    "guess": True,
}
PERIODS = {"id": ["now", "then"]}


def solved(instance, **options):
    result = irs.solve(instance, **{"threads": 1, "iterations": 100, "gap": 0, **options})
    assert not [note for note in result.notes if finding_of(note).kind == "step_failed"]
    assert result.cost is None or irs.check(instance, result).ok
    return result


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1, 25))
def test_a_random_study_has_the_optimum_of_its_compiled_model(seed):
    instance, best = MixedStudy(seed).with_optimum()
    found = solved(instance)
    assert found.status == best.status
    assert found.cost is None or found.cost.total == pytest.approx(best.cost.total, rel=3e-6)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1, 12))
def test_the_bound_with_free_positions_is_not_above_a_plan_on_sites(seed):
    instance, best = MixedStudy(seed).with_optimum()
    if best.cost and not best.objective and instance.distances is None:
        found = solved(instance.replace(sites=None), iterations=2, gap=None, bound=True)
        assert (found.lower_bound or 0) <= best.cost.total * (1 + 1e-6)


@pytest.mark.parametrize("stock", [0, 3])
@pytest.mark.parametrize("cap", [None, 0])
def test_a_budget_of_zero_leaves_every_customer_out(stock, cap):
    instance = irs.Instance(**PAIR, years=1, budget=0, unserved_cost=90, emissions=0.01, max_emissions=cap)
    found = solved(instance.replace(facilities={**instance.facilities, "inventory_cost": [stock]}, sourcing="split"))
    assert (found.status, found.cost.total) == ("optimal", 900)


def test_the_search_for_the_cleanest_plan_keeps_a_budget_of_zero():
    old = {"id": ["old", "new"], "x": [4, None], "y": [0, None], "open": "optional", "opening_cost": [0, 100]}
    found = solved(irs.Instance(**PAIR | {"facilities": old}, years=1, budget=0, emissions=0.01, max_emissions=1))
    assert (found.status, found.cost.total) == ("optimal", 45)


def test_a_reason_under_a_cap_quotes_the_users_own_budget():
    found = solved(irs.Instance(**PAIR, periods=PERIODS, budget=150, emissions=0.01, max_emissions=5))
    assert "the budget of 150 in each period" in found.reason


def test_a_tiny_study_with_a_cap_goes_straight_to_its_proof(monkeypatch):
    monkeypatch.delattr(emission_cap.CapSearch, "_search_prices")
    assert solved(irs.Instance(**PAIR, periods=PERIODS, emissions=0.01, max_emissions=5)).status == "optimal"


def test_the_mesh_keeps_the_carbon_price_of_each_case():
    instance = irs.Instance(**PAIR | {"sites": None}, periods=PERIODS, emissions=0.01)
    mesh = CasesMesh.of(with_changed_cases(instance, [{"carbon_price": 7}, {}]))
    assert [case.carbon_price for case in mesh.cases] == [7, 0]


@pytest.mark.parametrize("reason", ["interrupted", "time_limit"])
def test_the_first_plan_of_a_small_study_is_given_up_after_ctrl_c_or_its_overtime(monkeypatch, reason):
    cancel, heard, allocate = threading.Event(), [], allocations.allocate

    def slow_allocation(job, stop):
        if reason == "interrupted":
            cancel.set()
        else:
            monkeypatch.setattr(run, "OVERTIME_SECONDS", -1e9)
        for _ in range(1000):
            time.sleep(0 if stop[0] else 0.01)
        heard.append(stop[0])
        return allocate(job, stop)

    monkeypatch.setattr(allocations, "allocate", slow_allocation)
    irs.solve(
        irs.Instance(**PAIR, periods=PERIODS),
        threads=1,
        time_limit=1e-6 if reason == "time_limit" else 60,
        cancel=cancel,
    )
    assert heard[0]


def test_no_case_with_free_positions_is_searched_for_the_reason_of_a_proof(monkeypatch):
    orders = {"customer": ["1", "2", "3"], "product": "cold", "demand": 4}
    instance = irs.Instance(
        customers={"x": [0, 9, 20], "y": 0},
        demands=orders,
        facilities={"id": ["dc"], "count": 2},
        capacities={"facility": ["dc"], "product": "cold", "capacity": 7},
        periods=PERIODS,
    )
    monkeypatch.setattr("irs._solve.cases.search.OrdinaryStart.is_due", lambda step: False)
    monkeypatch.delattr(engines, "supervise")
    assert solved(instance).status == "infeasible"


def test_a_mix_of_suppliers_stays_clear_of_the_tolerance_on_the_cap():
    suppliers = {"x": [10, -10], "y": 0, "cost": [1, 2], "emissions": [0.3, 0.1]}
    depot = {"customers": {"x": [0], "y": 0, "demand": 7}, "facilities": {"x": [0], "y": 0}}
    found = solved(irs.Instance(**depot, suppliers=suppliers, emissions=0, max_emissions=12))
    assert found.emissions == pytest.approx(12, rel=1e-11)


def test_exact_pricing_of_free_positions_with_stock_gives_nothing_away(monkeypatch):
    """Where a secant alone made a square look cheap, the squares were split until the tolerance had widened."""
    losses, price = [], relaxation.price

    def noting_losses(master, *arguments):
        found = price(master, *arguments)
        if not len(master.found.contents()[0]):
            losses.append(1 - found.bound / found.value)
        return found

    monkeypatch.setattr(relaxation, "price", noting_losses)
    customers = {"x": [37, 49, 95, 92], "y": [36, 91, 42, 46], "demand": [2, 0, 3, 6], "weight": [1, 2, 9, 8]}
    facilities = {"count": [3], "capacity": 10.2, "fixed_cost": 165, "open": "optional", "inventory_cost": 73}
    instance = irs.Instance(customers, facilities, inventory_exponent=0.8, transport_cost=0.6)
    assert solved(instance, iterations=2).status == "optimal"
    assert max(losses) < 1e-3
