"""The rules of a network study on cases that can be worked out by hand, and at sizes that change the search."""

from pathlib import Path

import numpy as np
import pytest

import irs
from dsl.layout import Flows, Layout, Places
from irs._solve.annealing import annealer, multilevel
from irs._solve.infeasibility.near_miss import nearest_miss

LINE = {"id": ["a", "b"], "x": [0, 10], "y": 0, "demand": [9, 1]}
ISLAND = {"id": ["a", "b", "Island"], "x": [0, 2, 500], "y": 0, "demand": [3, 1, 2]}


def solved(*tables, method="auto", **rules):
    instance = irs.Instance(*tables, **rules)
    result = irs.solve(instance, iterations=10, method=method, threads=1)
    assert result.cost is None or irs.check(instance, result).ok
    return result


@pytest.mark.parametrize("method", ["auto", "irs1", "irs2"])
def test_a_band_moves_a_free_facility(method):
    result = solved(LINE, 1, service={"within": 6, "share": "100%"}, method=method)
    assert (result.facilities[0].x, result.facilities[0].y) == pytest.approx((4, 0), abs=1e-6)
    assert result.service == ({"within": 6, "share": 1, "of": "demand", "reached": 1},)


@pytest.mark.parametrize(("of", "x"), [("demand", 0), ("customers", 4)])
def test_a_band_counts_demand_or_heads(of, x):
    assert solved(LINE, 1, service={"within": 6, "share": 0.9, "of": of}).facilities[0].x == pytest.approx(x, abs=1e-6)


def test_a_band_moves_a_facility_on_the_globe():
    towns = {"lat": 0, "lon": [179, -171], "demand": [9, 1]}
    result = solved(towns, 1, service={"within": 6 * np.pi * 6371.0088 / 180, "share": 1})
    assert result.facilities[0].lon == pytest.approx(-177, abs=1e-5)


@pytest.mark.parametrize(("cost", "x", "inbound"), [(0.5, 0, 100), (0.9, 10, 90), (1.5, 20, 0)])
def test_a_supplier_pulls_by_its_rate(cost, x, inbound):
    result = solved(LINE, 1, suppliers={"id": ["mill"], "x": 20, "y": 0, "cost": cost})
    assert (result.facilities[0].x, result.cost.inbound) == pytest.approx((x, inbound))
    assert result.facilities[0].supply == {"mill": 10}


def test_shares_may_be_volumes():
    result = solved(LINE, 1, suppliers={"id": ["p", "q"], "x": 0, "y": [3, -4], "cost": 0.1, "share": [800, 200]})
    assert result.facilities[0].supply == pytest.approx({"p": 8, "q": 2})
    assert result.cost.inbound == pytest.approx(0.1 * (8 * 3 + 2 * 4))


def test_an_island_is_left_out_and_the_study_stays_feasible():
    assert "unserved_cost" in solved(ISLAND, 1, None, {"x": [0], "y": 0}, max_distance=5).reason
    result = solved({**ISLAND, "unserved_cost": [np.nan, np.nan, 7]}, 1, max_distance=5)
    assert (result.assignment["Island"], result.cost.unserved, result.cost.total) == (None, 14, 16)


def test_where_nothing_pays_no_facility_opens():
    result = solved(LINE, {"count": [2], "fixed_cost": 100, "open": "optional"}, unserved_cost=3)
    assert (result.facilities, result.assignment, result.cost.total) == ([], {"a": None, "b": None}, 30)
    for extension in ("json", "html", "xlsx", "csv", "svg"):
        result.save(f"plan.{extension}")
    assert irs.check(result.instance, irs.load_result("plan.json")).ok


SITES = {"id": ["s", "t"], "x": [0, 30], "y": 0}


@pytest.mark.parametrize(
    ("customers", "facilities", "rules", "words"),
    [
        ({}, {"count": [2], "min_load": 6}, {}, "min_load must be at most 5 on average"),
        ({}, {"count": [1], "min_load": 6, "capacity": 5}, {"unserved_cost": 1}, "above its capacity of 5"),
        ({}, {"count": [2], "min_load": 4}, {}, "It would do with a min_load of 1"),
        ({"pinned_to": ["s", "t"]}, 1, {"sites": SITES}, 'pinned to 2 sites ("s", "t"), and 1 may open'),
        ({"pinned_to": [None, "t"]}, 2, {"sites": SITES, "max_distance": 15}, "That must be at least 20"),
        ({"pinned_to": "s"}, {"count": [2], "capacity": 9}, {"sites": SITES}, "capacity must be at least 10"),
        ({"max_distance": [np.nan, 8]}, 2, {"sites": SITES}, "max_distance is 8. It must be at least 10"),
        ({}, 2, {"sites": SITES, "service": {"within": 5, "share": 1}}, "only 90% is that near"),
        ({}, 2, {"sites": SITES, "service": {"within": 5, "share": 1}}, "or within at least 10"),
    ],
)
def test_infeasibility_names_the_rule_and_what_would_do(customers, facilities, rules, words):
    result = solved({**LINE, **customers}, facilities, **rules)
    assert result.status == "infeasible"
    assert words in result.reason


def test_without_a_proof_the_best_attempt_is_told(cli):
    Path("c.csv").write_text("x,y,demand\n0,0,9\n10,0,1\n", encoding="utf-8")
    code, _, err = cli("solve", "c.csv", "--facilities", 1, "--service", "4:95%", "--iterations", 5)
    assert code == 4
    assert "service asks for 95% of demand within 4, and 90% is reached: 5 points short" in err
    assert cli("solve", "c.csv", "--facilities", 1, "--service", "4:90%", "--iterations", 5)[0] == 0


def test_check_names_each_new_rule_that_a_plan_breaks():
    customers = {**ISLAND, "pinned_to": ["t", None, None], "max_distance": [np.nan, 1, np.nan]}
    instance = irs.Instance(customers, {"id": ["f"], "min_load": 5}, None, SITES, service={"within": 1, "share": 0.6})
    assignment = {"a": "f-1", "b": "f-1", "Island": None}
    plan = irs.Result(status="feasible", facilities=[irs.Facility(id="f-1", type="f", site="s")], assignment=assignment)
    assert irs.check(instance, plan).violations == [
        'facility "f-1" carries 4, under its min_load of 5',
        'customer "a" is served by facility "f-1", and is pinned to "t"',
        'customer "b" is 2 from facility "f-1", over max_distance 1',
        'customers that must be served are not: "Island"',
        "service asks for 60% of demand within 1, and 50% is reached: 10 points short. "
        'The largest customer outside is "Island", whose nearest facility, "f-1", is 500 away',
    ]


def test_a_start_that_misses_a_new_band_is_mended():
    before = solved(LINE, 1)
    result = irs.solve(irs.Instance(LINE, 1, service={"within": 6, "share": 1}), start=before, iterations=0)
    assert result.facilities[0].x == pytest.approx(4, abs=1e-6)
    assert "had to be mended: service asks for" in result.notes[0]


def test_a_sweep_shows_service_and_the_new_costs():
    instance = irs.Instance(ISLAND, 1, unserved_cost=9, service={"within": 1, "share": 0.5})
    table = irs.sweep(instance, [1, 3], iterations=5).table()
    assert (table["unserved"], table["service_1"]) == ([18, 0], [0.5, 1])


GRID = dict(zip("xy", (np.indices((9, 9)).reshape(2, -1) + 0.5) / 9, strict=True))


def spread(size, facilities, **rules):
    rng = np.random.default_rng(4)
    customers = {"x": rng.random(size), "y": rng.random(size), "demand": rng.integers(1, 9, size)}
    customers["unserved_cost"] = np.where(rng.random(size) < 0.5, 0.8 / facilities**0.5, np.nan)
    customers["pinned_to"] = np.where(np.arange(size) < 3, "old", None)
    types = {"id": ["old", "new"], "count": [1, facilities - 1], "x": [0.5, None], "y": [0.5, None]}
    types["min_load"] = 0.3 * customers["demand"].sum() / facilities
    service = {"within": 0.45 / facilities**0.5, "share": 0.62}
    return irs.Instance(customers, types, suppliers={"x": [0], "y": 0, "cost": 0.2}, service=service, **rules)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("instance", "module", "step"),
    [
        (spread(7000, 5), multilevel.MultilevelCycles, "_refine"),
        (spread(9000, 5, sites=GRID), multilevel.MultilevelCycles, "_refine"),
        (spread(1500, 150), annealer.Annealer, "_epoch_by_regions"),
    ],
    ids=["coarse", "coarse on sites", "regions"],
)
def test_coarse_copies_and_regions_keep_the_rules(instance, module, step, monkeypatch):
    calls, original = [], getattr(module, step)
    monkeypatch.setattr(module, step, lambda *given: calls.append(1) or original(*given))
    result = irs.solve(instance, iterations=12, threads=2)
    assert calls
    assert irs.check(instance, result).violations == []
    assert result.service[0]["reached"] < 0.63  # so the band binds, and little is paid for more
    assert result.cost.unserved > 0


def test_the_example():
    result = irs.solve(irs.load(Path(__file__).parents[3] / "examples" / "france_network.irs"), iterations=12)
    assert result.cost.total == pytest.approx(21_281_680, rel=0.01)
    assert result.service[0]["reached"] >= 0.9


def test_a_near_miss_measures_from_the_nearest_facility():
    sites = {"id": ["A", "B", "C"], "x": [0, 100, 110], "y": 0, "fixed_cost": [1, 2, 3]}
    instance = irs.Instance({"x": [0, 100, 110], "y": 0}, 2, sites=sites, max_distance=5)
    places, flows = Places.of_sites(instance, np.arange(2)), Flows.whole(np.array([0, 1, 0]))
    layout = Layout(np.zeros(2, int), places, np.zeros((2, 0), int), flows)
    assert nearest_miss(instance, layout).endswith("It would do with a max_distance of 10.")


@pytest.mark.parametrize("seed", range(4))
def test_a_band_of_no_width_puts_the_facility_on_a_customer(seed):
    instance = irs.Instance({"x": [0, 4, 9], "y": 0, "weight": [1, 5, 1], "demand": [3, 1, 1]}, 1)
    result = irs.solve(instance.replace(service={"within": [0], "share": [0.5]}), iterations=4, seed=seed)
    assert (result.facilities[0].x, result.cost.total) == (0, 29)
