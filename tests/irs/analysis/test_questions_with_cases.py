"""compare, amend, outages and the regret of plans with periods or scenarios, against enumeration."""

import json
import math

import numpy as np
import pytest
from horizons import HorizonStudy

import irs
from dsl.cases import cases_of
from dsl.instance import demands
from dsl.one_scenario import in_scenario, on_average
from irs._api.outcome import repriced
from irs._cli.main import main

CUSTOMERS = {"id": ["a", "b"], "x": [0, 100], "y": 0, "demand": [10, 4], "growth": [0, 1]}
FACILITIES = {
    "id": ["old", "new"], "open": "optional", "x": [0, None], "y": [0, None], "fixed_cost": [50, 60],
    "opening_cost": [0, 900], "closing_cost": [5, 0],
}  # fmt: skip
SITES = {"id": ["east", "west"], "x": [100, 1], "y": 0}


def growing(**changes):
    """The best plan opens in the east in 2031, and costs 450 + 1010 / 2 + 220 / 4 = 1010."""
    tables = {"customers": CUSTOMERS, "facilities": FACILITIES, "sites": SITES}
    return irs.Instance(
        **{**tables, "periods": {"id": [2030, 2031, 2032], "length": [1, 1, 2]}, "discount_rate": 1, **changes}
    )


def uncertain(**changes):
    """One depot, for demand that is all in the west, all in the east, or on average in the middle."""
    rows = {"customer": list("wmem"), "scenario": ["left", "left", "right", "right"], "demand": [10, 1, 10, 1]}
    places = {"id": list("wme"), "x": [0, 50, 100], "y": 0}
    scenarios = {"id": ["left", "right"], "probability": [3, 2]}
    return irs.Instance(
        **{"customers": places, "facilities": 1, "sites": places, "demands": rows, "scenarios": scenarios, **changes}
    )


def best(instance):
    return irs.solve_model(irs.discrete_model(instance))


def sites_by_case(plan):
    return [sorted(one.site or one.type for one in case.facilities) for case in plan.cases]


@pytest.mark.parametrize(("period", "cost"), [(2030, 1010 + 55 + 55), ("2032", 450 + 850 / 2 + 1120 / 4)])
def test_an_opening_moves_to_another_period(period, cost):
    amended = irs.amend(instance := growing(), best(instance), when={"east": period})
    assert amended.cost.total == cost
    assert irs.check(instance, amended).ok
    assert f"costs {cost - 1010:.0f} (" in str(amended.comparison)


def test_an_existing_facility_closes_in_a_period_or_never():
    closing = irs.amend(instance := growing(), best(instance), when={"old": 2032})
    assert sites_by_case(closing) == [["old"], ["east", "old"], ["east"]]
    assert closing.cost.total == 955 + (5 + 2 * 1060) / 4
    assert irs.amend(instance, closing, when={"old": "never"}).cost.total == 1010


def test_what_is_added_or_closed_waits_for_its_earliest_period():
    facilities = {**FACILITIES, "count": [1, 2], "earliest": [2032, None]}
    instance = growing(facilities=facilities, sites={**SITES, "earliest": [None, 2031]})
    amended = irs.amend(instance, best(instance), close="old", add="west")
    assert sites_by_case(amended) == [["old"], ["east", "old", "west"], ["east", "west"]]
    early = irs.amend(instance, amended, when={"west": 2030})
    assert early.status == "infeasible"
    assert 'in period "2030": facility "west" opens, and its earliest period is "2031"' in early.reason


def test_with_the_rest_free_an_opening_keeps_the_period_that_it_was_given():
    instance = growing()
    amended = irs.amend(instance, best(instance), when={"east": 2032}, rest="free", iterations=2)
    assert sites_by_case(amended) == [["old"], ["old"], ["east", "old"]]
    with pytest.raises(irs.InputError, match="cannot be held to the period in which it closes"):
        irs.amend(instance, amended, when={"old": 2032}, rest="free")


def test_an_amendment_buys_machines_when_they_are_needed():
    instance = growing(machines={"id": ["m"], "capacity": [10], "cost": [8]})
    amended = irs.amend(instance, best(instance), when={"east": 2030})
    assert [sum(one.machines["m"] for one in case.facilities) for case in amended.cases] == [2, 2, 3]


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"when": {"east": 2050}}, "the periods are"), ({"when": {"east": "never"}}, "only an existing facility")],
)
def test_a_wrong_period_is_refused(changes, message):
    with pytest.raises(irs.InputError, match=message):
        irs.amend(growing(), best(growing()), **changes)


def test_outages_are_for_one_period(tmp_path, capsys):
    (plan := best(instance := growing())).save(tmp_path / "plan.json")
    assert irs.outages(instance, plan).lost == ("old-1",)
    (tmp_path / "a.irs").write_text(irs.dumps(instance))
    assert main(["outages", str(tmp_path / "a.irs"), str(tmp_path / "plan.json"), "--period", "2032", "--json"]) == 0
    losses = json.loads(capsys.readouterr().out)
    assert [(one["name"], one["extra_cost"]) for one in losses["outages"]] == [("east", 1600), ("old", 1000)]
    assert losses["notes"] == ['These figures are for one year of period "2032".']


def test_compare_keeps_the_facilities_of_ordinary_plans_and_gives_their_regrets(tmp_path):
    instance = uncertain()
    plans = {case.ids["scenario"]: best(case.instance) for case in cases_of(instance)}
    comparison = irs.compare(instance, plans)
    table = comparison.table()
    assert [table[key] for key in ("cost_left", "cost_right", "regret_left", "regret_right", "total")] == [
        [50, 1050], [1050, 50], [0, 1000], [1000, 0], [450, 650]
    ]  # fmt: skip
    assert comparison.to_dict()["plans"][1]["scenarios"][0] == {"scenario": "left", "cost": 1050, "regret": 1000}
    assert "right costs 200 (44.4%) more than left, in expected cost." in str(comparison)
    for extension in ("html", "xlsx", "csv"):
        comparison.save(tmp_path / f"both.{extension}")
    assert "Cost and regret in each scenario" in (tmp_path / "both.html").read_text(encoding="utf-8")


def test_a_network_that_fails_in_a_period_gives_no_saving():
    instance = growing(facilities={**FACILITIES, "capacity": [20, 30]})
    comparison = irs.compare(instance, best(instance))
    assert comparison.table()["saving"] == [None, None]
    assert comparison.table()["regret_2032"] == [None, 0]
    assert 'No total saving is stated, as keeping today\'s network fails in period "2032"' in str(comparison)
    saving = best(instance).timeline_table()["cumulative_saving"][1]
    assert f"To the end of period 2031, it costs {-saving:.0f} more." in str(comparison)


@pytest.mark.parametrize("sourcing", ["customer", "split"])
def test_compare_allocates_afresh_when_the_customers_have_changed(sourcing):
    depots = {"id": ["west", "east"], "x": [0, 100], "y": 0, "capacity": 12}
    before = irs.Instance({"id": list("abc"), "x": [0, 90, 40], "y": 0, "demand": 5}, depots, sourcing=sourcing)
    after = before.replace(customers={"id": list("abd"), "x": [0, 90, 70], "y": 0, "demand": [6, 5, 5]})
    comparison = irs.compare(after, plan := best(before), best(after))
    assert comparison.table()["total"] == [200, 200]
    assert "Plan 1: the plan was made for other customers (1 are new, and 1 are gone)" in str(comparison)
    assert irs.amend(after, plan, assign={"d": "west"}).cost.total == 400


def test_regret_by_hand(tmp_path):
    result = irs.solve(instance := uncertain(objective="worst_case"), regret=True, gap=0)
    rows = result.regret["scenarios"]
    assert [(row["cost"], row["regret"], row["shared"], row["others"]) for row in rows] == [
        (500, 450, [], ["w"]), (500, 450, [], ["e"])
    ]  # fmt: skip
    assert result.regret["mean"] == {"cost": 1050, "saving": 550, "reason": None}
    result.save(tmp_path / "plan.json")
    loaded = irs.load_result(tmp_path / "plan.json", instance)
    assert loaded.regret == result.regret
    assert dict(loaded.describe()["facts"])["Against the mean"].startswith("Planning for all the scenarios saves 550")


@pytest.mark.parametrize("seed", [1, 2, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (3, 5, 6, 7, 9, 10))])
def test_each_scenario_s_best_cost_is_that_of_an_enumeration(seed):
    tiny = HorizonStudy(seed)
    result = irs.solve(tiny.instance(), regret=True, gap=0)
    assert (result.cost.total if result.cost else math.inf) == pytest.approx(tiny.optimum())
    for scenario, row in enumerate(result.regret["scenarios"] if result.cost else ()):
        assert row["best_cost"] == pytest.approx(HorizonStudy(seed).alone(scenario).optimum())


@pytest.mark.parametrize("seed", [seed for seed in range(24) if seed % 4])
def test_the_mean_and_each_scenario_have_the_right_demand(seed):
    instance = (tiny := HorizonStudy(seed)).instance()
    wanted = np.array([[tiny.demand(t, s) for s in range(tiny.scenarios)] for t in range(tiny.periods)])
    for copy, weights in ((on_average(instance), tiny.odds), (in_scenario(instance, 1), np.eye(tiny.scenarios)[1])):
        found = np.array([demands(case.instance) for case in cases_of(copy)])
        assert found == pytest.approx(np.average(wanted, axis=1, weights=weights))
        assert cases_of(copy)[0].instance.transport_factor == pytest.approx(np.average(tiny.transport, weights=weights))


def two_depots(**changes):
    """Without B, A must serve both towns until their demand doubles, and one change a period allows no more."""
    depots = {"id": ["A", "B", "new"], "x": [0, 100, None], "y": [0, 0, None], "capacity": 20, "fixed_cost": 5}
    tables = {
        "customers": {"id": ["a", "b"], "x": [0, 100], "y": 0, "demand": 10},
        "facilities": depots | {"open": "optional", "closing_cost": [0, 7, 0]},
        "sites": {"id": ["s"], "x": [90], "y": [0]},
        "periods": {"id": ["1", "2"], "demand_factor": [1, 2]},
    }
    return irs.Instance(**{**tables, "max_changes": 1, **changes})


def test_a_closing_uses_up_the_limits_of_its_own_period_only():
    plan = best(instance := two_depots())
    amended = irs.amend(instance, plan, close=["B"], rest="free", iterations=1, threads=1)
    [other] = irs.alternatives(instance, plan, only=["B"], iterations=1, threads=1).alternatives
    assert amended.cost.total == other.plan.cost.total == (1000 + 5 + 7) + (200 + 10)


def test_a_search_under_narrowed_limits_proves_nothing():
    depots = {"id": ["A", "new"], "count": [1, 2], "x": [0, None], "y": [0, None], "capacity": 20, "open": "optional"}
    periods = {"id": ["1", "2"], "demand_factor": [1, 2.5]}
    customers = {"id": list("abc"), "x": [0, 50, 100], "y": 0, "demand": 7}
    instance = two_depots(facilities=depots, sites=None, periods=periods, customers=customers)
    plan = irs.solve(instance, iterations=1, threads=1)
    amended = irs.amend(instance, plan, move={"new-1": (70, 0)}, close=["new-2"], rest="free", iterations=1, threads=1)
    assert amended.status == "unknown"
    assert any("max_changes in the first period" in one for one in amended.notes)


def test_there_are_alternatives_to_a_plan_that_starts_with_no_facility():
    new = {"id": ["new"], "open": "optional", "fixed_cost": 1, "earliest": ["2"]}
    instance = two_depots(facilities=new, unserved_cost=50)
    [other] = irs.alternatives(instance, best(instance), iterations=1, threads=1).alternatives
    assert other.plan.cost.total == 50 * 60


def saved_with(edit, plan, folder):
    saved = json.loads(json.dumps(plan.to_dict()))
    edit(saved)
    (path := folder / "edited.json").write_text(json.dumps(saved))
    return path


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda plan: plan["facilities"].pop(), "at the top of the plan"),
        (lambda plan: plan["cases"][3]["facilities"].pop(), 'not as in the scenario "x"'),
        (lambda plan: [case["facilities"][0].update(x=3) for case in plan["cases"][2:]], "another type or place"),
    ],
)
def test_an_edit_of_only_part_of_a_plan_is_not_ignored(edit, message, tmp_path):
    plan = best(instance := two_depots(scenarios={"id": ["x", "y"], "demand_factor": [1, 0.5]}))
    with pytest.raises(irs.InputError, match=message):
        irs.compare(instance, plan, saved_with(edit, plan, tmp_path))


@pytest.fixture(scope="module")
def regretful():
    return irs.solve(uncertain(objective="worst_case"), iterations=1, threads=1, regret=True)


@pytest.mark.parametrize(
    "edit",
    [
        lambda plan: plan["regret"]["scenarios"][0].update(cost=None),
        lambda plan: plan["regret"]["scenarios"][0].update(best_cost=None, regret=None, lower_bound=1),
        lambda plan: plan["regret"]["mean"].update(cost=0, saving=3),
    ],
)
def test_a_regret_that_does_not_add_up_is_refused(edit, regretful, tmp_path):
    with pytest.raises(irs.InputError, match='delete "regret"'):
        irs.load_result(saved_with(edit, regretful, tmp_path))


def test_a_regret_that_no_longer_fits_is_dropped(regretful, tmp_path):
    renamed = saved_with(lambda plan: plan["regret"]["scenarios"][0].update(scenario="other"), regretful, tmp_path)
    assert irs.load_result(renamed).regret is None
    cheaper = regretful.instance.replace(scenarios={"id": ["left", "right"], "transport_factor": [1, 0.5]})
    assert repriced(regretful.instance, regretful, "plan")[0].regret is not None
    assert repriced(cheaper, regretful, "plan")[0].regret is None


def test_the_mean_has_the_expected_number_of_shipments():
    customers = {"id": ["a", "b"], "x": [0, 100], "y": 0, "shipments": 2}
    rows = {"customer": list("abab"), "period": list("1122"), "demand": [1, 2, 3, 4]}
    scenarios = {"id": ["x", "y"], "demand_factor": [1, 2]}
    instance = two_depots(customers=customers, demands=rows, scenarios=scenarios, rates={"minimum": [5]})
    assert [case.instance.customers["shipments"][0] for case in cases_of(on_average(instance))] == [3, 6]


def test_the_picture_of_a_comparison_names_its_case_and_gives_the_whole_saving():
    pytest.importorskip("matplotlib")
    figure = irs.compare(instance := growing(), best(instance)).plot()
    assert 'one year of period "2032"' in figure.get_suptitle()
    assert "in present value" in " ".join(figure.axes[1].get_title(loc="left").split())


def shrinking(**changes):
    """A and B exist. B is worth keeping in period 2 only if the demand is high, and C is never worth keeping."""
    depots = {"id": list("ABC"), "x": [0, 100, 300], "y": 0, "fixed_cost": [0, 150, 10], "closing_cost": [0, 1, 1]}
    tables = {
        "customers": {"id": ["a", "b"], "x": [0, 100], "y": 0, "demand": [10, 1]},
        "facilities": depots | {"open": ["always", "optional", "optional"], "earliest": [None, "2", "2"]},
        "periods": {"id": ["1", "2"]},
        "scenarios": {"id": ["low", "high"], "probability": [9, 1], "demand_factor": [1, 2]},
    }
    return irs.Instance(**{**tables, **changes})


@pytest.mark.parametrize(
    ("odds", "rescheduled", "timing", "chosen"),
    [
        ([9, 1], [{}, {"B-1": None}], "B stays open", "keeps B"),
        ([1, 9], [{"B-1": "2"}, {}], "B closes in 2", "does without B"),
    ],
)
def test_a_closing_is_a_choice_that_the_scenarios_may_not_share(odds, rescheduled, timing, chosen, tmp_path):
    instance = shrinking(scenarios={"id": ["low", "high"], "probability": odds, "demand_factor": [1, 2]})
    irs.solve(instance, regret=True, gap=0, iterations=2, threads=1).save(tmp_path / "plan.json")
    plan = irs.load_result(tmp_path / "plan.json", instance)
    assert [row["rescheduled"] for row in plan.regret["scenarios"]] == rescheduled
    words = dict(plan.describe()["facts"])["Chosen in every scenario"]
    assert words.endswith(f". Every scenario closes C. The best plan for some scenario {chosen}.")
    assert timing in str(plan.describe()["tables"])


def test_a_plan_for_the_mean_that_is_too_small_says_by_how_much():
    depots = {"id": ["new"], "count": 2, "capacity": 15, "fixed_cost": 1000, "open": "optional"}
    instance = shrinking(facilities=depots, sites={"x": [0, 100], "y": 0}, sourcing="split")
    mean = irs.solve(instance, regret=True, gap=0, iterations=2, threads=1).regret["mean"]
    assert mean["reason"] == 'in period "1", scenario "high": it has no room for 7 of the demand'


def test_a_comparison_misses_only_the_closing_costs_that_the_study_lacks():
    plan = best(instance := shrinking())
    assert "no closing_cost" not in str(irs.compare(instance, plan))
    free = instance.replace(facilities=instance.facilities.with_values({"closing_cost": np.array([0.0, 1, 0])}))
    assert 'closes "C" with no closing_cost' in str(irs.compare(free, plan))


def test_a_plan_that_breaks_a_lease_is_not_the_one_with_least_to_regret():
    instance = shrinking()
    early = best(instance.replace(facilities=instance.facilities.without_columns("earliest")))
    words = str(irs.compare(instance, {"valid": best(instance), "early": early, "idle": "today"}))
    assert "valid has the least to regret" in words
    assert "the best of the plans that keep the rules" in words
