"""Periods and scenarios in the language, the models and the check."""

import copy
import json
import math

import pytest
from horizons import HorizonStudy

import irs
from dsl.cases import cases_of
from dsl.instance import demands

CUSTOMERS = {"id": ["a", "b"], "x": [0, 100], "y": 0, "demand": [10, 4], "growth": ["0%", "100%"]}
FACILITIES = {
    "id": ["old", "new"], "open": "optional", "x": [0, None], "y": [0, None], "fixed_cost": [50, 60],
    "opening_cost": [0, 900], "closing_cost": [5, 0],
}  # fmt: skip
PERIODS = {"id": [2030, 2031, 2032], "length": [1, 1, 2]}


def study(**changes):
    sites = {"id": ["east", "west"], "x": [100, 1], "y": 0}
    return irs.Instance(
        **{"customers": CUSTOMERS, "facilities": FACILITIES, "sites": sites, "periods": PERIODS, **changes}
    )


def solved(instance):
    return irs.solve_model(irs.discrete_model(instance))


def kinds_after(edit, instance, tmp_path):
    plan = copy.deepcopy(solved(instance).to_dict())
    edit(plan)
    for one in (plan, *plan.get("cases", ())):
        one["cost"] = one["lower_bound"] = None
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    found = irs.check(instance, irs.load_result(tmp_path / "plan.json")).findings
    return [(one.kind, *(one.subject[key] for key in ("period", "scenario") if key in one.subject)) for one in found]


@pytest.mark.parametrize("seed", [*range(12), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(12, 60))])
def test_model_3_finds_the_optimum_of_an_enumeration(seed):
    tiny = HorizonStudy(seed)
    result, best = solved(instance := tiny.instance()), tiny.optimum()
    assert result.status == ("infeasible" if best == math.inf else "optimal")
    assert irs.loads(irs.dumps(instance)) == instance
    if result.cost:
        assert result.cost.total == pytest.approx(best)
        assert irs.check(instance, result).ok


def test_a_period_costs_its_length_times_a_year_plus_its_changes(tmp_path):
    result = solved(instance := study(discount_rate="100%"))
    assert [[one.id for one in case.facilities] for case in result.cases] == [["old-1"], *[["new-1", "old-1"]] * 2]
    assert [case.cost.total for case in result.cases] == [450, 110, 110]
    assert (result.cost.total, result.cost.one_off) == (450 + (900 + 110) / 2 + 2 * 110 / 4, 450)
    assert result.facilities == result.cases[0].facilities
    result.save(tmp_path / "plan.json")
    loaded = irs.load_result(tmp_path / "plan.json", instance)
    assert [(case.period, case.assignment) for case in loaded.cases] == [(c.period, c.assignment) for c in result.cases]
    assert all(irs.check(case.instance, case).ok for case in loaded.cases)


def test_growth_adds_shipments_and_leaves_their_size():
    card = {"up_to": [math.inf], "minimum": [7], "rate": [0.001]}
    instance = study(customers={**CUSTOMERS, "shipments": 2}, rates=card, facilities={"x": [0], "y": [0]}, sites=None)
    assert [case.cost.transport for case in solved(instance).cases] == [28, 42, 70]


def test_every_case_has_every_product_and_only_its_own_rows():
    rows = {"customer": list("aab"), "product": ["x", "y", "x"], "demand": [1, 2, 4], "period": [None, 2031, 2032]}
    limits = {"facility": ["old"], "product": ["y"], "capacity": [5]}
    instance = study(customers={"id": ["a", "b"], "x": [0, 1], "y": 0}, demands=rows, capacities=limits)
    assert [demands(case.instance).tolist() for case in cases_of(instance)] == [[1, 0], [3, 0], [1, 4]]
    assert instance.customers["demand"].tolist() == [1, 0]
    assert solved(instance).cost.transport == 2 * 4


def test_a_type_that_is_always_open_is_so_from_its_earliest_period():
    result = solved(study(facilities={**FACILITIES, "open": "always", "earliest": [None, 2032], "closing_cost": 0}))
    assert [len(case.facilities) for case in result.cases] == [1, 1, 2]


def test_a_row_of_the_user_binds_one_period():
    model = irs.discrete_model(study())
    with pytest.raises(irs.InputError, match="each period has its own open"):
        model.open  # noqa: B018
    model.add(*(case.open[1].sum() == 0 for case in model.cases if case.period == "2031"))
    assert [len(case.facilities) for case in irs.solve_model(model).cases] == [1, 1, 2]


def closed_again(plan):
    plan["cases"][2] |= {"facilities": plan["cases"][0]["facilities"], "assignment": plan["assignment"]}


def moved(plan):
    plan["cases"][2]["facilities"][0] |= {"site": "west", "x": 1}


def reopened(plan):
    plan["cases"][1] |= {"facilities": plan["cases"][1]["facilities"][:1], "assignment": dict.fromkeys("ab", "new-1")}


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (closed_again, ("new_one_closed", "2032")),
        (moved, ("facility_changed", "2032")),
        (reopened, ("reopened", "2032")),
        (lambda plan: plan["cases"].pop(), ("cases_missing",)),
        (lambda plan: plan.pop("cases"), ("no_cases",)),
        (lambda plan: plan["cases"][1].update(period="2099"), ("case_unknown",)),
        (lambda plan: plan.update(assignment={}), ("first_case_differs",)),
    ],
)
def test_the_check_names_the_period_in_which_a_plan_goes_wrong(edit, expected, tmp_path):
    assert kinds_after(edit, study(discount_rate=1), tmp_path) == [expected]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"budget": 100}, 'in period "2031": openings, closings and machines cost 900, over the budget of 100'),
        ({"max_changes": 0}, 'in period "2031": 1 facilities are opened or closed, and max_changes is 0'),
        ({"facilities": {**FACILITIES, "earliest": [None, 2032]}}, 'in period "2031": facility "new-1" opens, and its'),
        ({"facilities": {**FACILITIES, "capacity": 12}}, 'in period "2030": facility "old-1" carries 14, over its'),
    ],
)
def test_a_limit_is_checked_in_each_period(changes, message):
    plan = solved(study(discount_rate=1))
    assert irs.check(study(discount_rate=1, **changes), plan).violations[0].startswith(message)


def test_scenarios_must_share_their_facilities(tmp_path):
    def edit(plan):
        plan["cases"][1]["facilities"][0] |= {"site": "west", "x": 1}

    instance = study(periods=None, scenarios={"id": ["low", "high"]}, years=10)
    assert kinds_after(edit, instance, tmp_path) == [("scenarios_differ", "high")]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"years": 5}, "years cannot be used with periods"),
        ({"period": "month"}, "are for a year"),
        ({"discount_rate": 8}, "write 8%"),
        ({"customers": {**CUSTOMERS, "growth": [5, 0]}}, "write 5% or 0.05"),
        ({"facilities": {**FACILITIES, "earliest": [None, 2040]}}, "row 2 of facilities has the earliest .2040."),
        ({"forecast": {"scenario": ["x"], "demand_factor": [2]}}, "there is no table of scenarios"),
        ({"forecast": {"period": [2031, 2031], "demand_factor": [2, 3]}}, "rows 1 and 2 of forecast"),
        ({"forecast": {"group": ["north"], "demand_factor": [2]}}, "the customers have no groups"),
        ({"scenarios": {"id": ["x"], "probability": [0]}}, "probability is 0"),
        ({"scenarios": {"id": list(range(400))}}, "1,200 cases, over the limit"),
    ],
)
def test_bad_input_is_refused_with_its_cause(changes, message):
    with pytest.raises(irs.InputError, match=message):
        study(**changes)


def test_what_needs_a_horizon_draws_a_warning_without_one():
    warnings = " ".join(study(periods=None, years=3, discount_rate=0.1, objective="worst_case").warnings)
    assert all(word in warnings for word in ("discount_rate has no", "growth has no", "worst_case is the same"))


def test_growth_above_100_per_cent_is_written_so_that_it_reads_back():
    instance = study(customers={**CUSTOMERS, "growth": ["-8.1%", "233.3%"]})
    assert irs.loads(irs.dumps(instance)) == instance


def test_the_machines_of_a_facility_that_closes_do_not_return_to_the_stock():
    def with_stock(available):
        machines = {"id": ["m"], "capacity": [100], "cost": [1], "available": [available]}
        return study(machines=machines, facilities={**FACILITIES, "earliest": [None, 2031], "fixed_cost": [5000, 0]})

    moving = solved(with_stock(2))
    assert [[one.id for one in case.facilities] for case in moving.cases] == [["old-1"], ["new-1"], ["new-1"]]
    assert irs.check(with_stock(1), moving).violations == ['2 of machine "m" are bought, and the stock is 1']
    assert [[one.id for one in case.facilities] for case in solved(with_stock(1)).cases] == [["old-1"]] * 3


def test_only_with_periods_are_one_off_costs_tied_to_new_and_to_existing_facilities():
    both = {**FACILITIES, "opening_cost": [7, 9000], "closing_cost": [5, 11]}
    assert solved(study(facilities=both, periods=None, years=1)).cost.one_off == 7 + 11
    assert solved(instance := study(facilities=both)).cost.one_off == 0
    assert ['on "old"' in instance.warnings[0], 'on "new"' in instance.warnings[1]] == [True, True]


def with_a_later_customer(**changes):
    """The customer b, far from the old facility, orders only from 2031."""
    customers = {"id": ["a", "b"], "x": [0, 100], "y": 0}
    rows = {"customer": list("abb"), "period": [None, "2031", "2032"], "demand": 1}
    sites = {"id": ["east"], "x": [100], "y": 0, "earliest": ["2031"]}
    return study(**{"customers": customers, "demands": rows, "sites": sites, **changes})


@pytest.mark.parametrize(
    "rule",
    [
        {"max_distance": 20},
        {"rates": {"up_to": [20], "rate": [1]}},
        {"customers": {"id": ["a", "b"], "x": [0, 100], "y": 0, "pinned_to": [None, "east"]}},
        {"distances": {"site": ["old", "east"], "customer": ["a", "b"], "distance": [0, 0]}},
    ],
)
def test_a_customer_needs_no_facility_in_a_case_in_which_it_orders_nothing(rule):
    instance = with_a_later_customer(**rule)
    for plan in (solved(instance), irs.solve(instance, iterations=1, threads=1)):
        assert plan.cost.total == 4 * 50 + 900 + 3 * 60
        assert irs.check(instance, plan).ok
        assert "unserved" not in json.dumps(plan.describe()["facts"]).lower()


def test_a_whole_cost_is_not_paid_without_an_order_and_is_said_not_to_grow():
    lanes = {"site": ["old", "old"], "customer": ["a", "b"], "cost": [1, 100]}
    instance = with_a_later_customer(distances=lanes, sites=None, facilities={"id": ["old"]})
    assert [case.cost.total for case in solved(instance).cases] == [1, 101, 101]
    assert any("does not grow the whole costs" in one for one in instance.warnings)


def test_long_ids_that_differ_only_at_the_end_are_two_cases():
    instance = study(scenarios={"id": ["x" * 70 + "1", "x" * 70 + "2"], "demand_factor": [1, 2]})
    assert irs.check(instance, solved(instance)).ok


def test_the_customers_of_a_study_with_rows_by_period_can_be_handed_back():
    instance = with_a_later_customer()
    assert instance.replace(customers=dict(instance.customers)) == instance
    with pytest.raises(irs.InputError, match="no demand or weight of its own"):
        instance.replace(customers=dict(instance.customers) | {"demand": [7, 7]})
