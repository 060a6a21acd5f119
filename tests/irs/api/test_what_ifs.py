"""`demand_factor`, and sweeps of settings."""

import json
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from samples import PAIRS, lumpy, scattered, totals

import irs
from irs._report.text.proof import gap_text


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "irs1"])
def test_demand_factor_is_the_same_as_larger_numbers(method):
    rng = np.random.default_rng(0)
    x, y, demand, weight = rng.uniform(1, 9, (4, 12))
    more = {"machines": {"capacity": [30, 70], "cost": [9, 17]}, "suppliers": {"x": [0], "y": 0}, "unserved_cost": 14}
    more |= {"service": {"within": 3, "share": 0.4}, "sites": "customers"}
    facilities = {"count": [3], "capacity": 90, "min_load": 20, "handling_cost": 0.3}
    scaled = irs.Instance({"x": x, "y": y, "demand": demand, "weight": weight}, facilities, demand_factor=4, **more)
    plain = irs.Instance({"x": x, "y": y, "demand": 4 * demand, "weight": 4 * weight}, facilities, **more)
    ours, theirs = (irs.solve(one, method=method, iterations=1, gap=0, threads=1) for one in (scaled, plain))
    assert (ours.cost, ours.assignment_table()) == (theirs.cost, theirs.assignment_table())
    assert irs.solve_model(irs.discrete_model(scaled)).cost.total == pytest.approx(ours.cost.total)
    assert irs.loads(irs.dumps(scaled)) == scaled.replace(name=scaled.name) != scaled.replace(demand_factor=1)


def test_each_value_is_a_row_in_the_order_given():
    heard = []
    done = irs.sweep(
        PAIRS.replace(facilities={**PAIRS.facilities, "count": [2]}),
        demand_factor=[1, 2, 0.5],
        iterations=4,
        on_result=lambda value, _: heard.append(value),
    )
    assert (totals(done), sorted(heard), done.counts) == ([222, None, 121], [0.5, 1, 2], (2, 2, 2))
    table = done.table()
    assert (table["demand_factor"], table["cheapest"], "count" in table) == ([1, 2, 0.5], [False] * 3, False)
    assert table["mean_distance"] == pytest.approx([202 / 6, None, 202 / 6])
    assert [one.run["set"] for one in done] == list(done.settings) == [{"demand_factor": one} for one in (1, 2, 0.5)]


LOOSER = {
    "max_distance": [1, 32, 34, 36, 38, 40, None],
    "capacity": [230, 235, 240, 250, 260],
    "facilities": range(12, 19),
    "min_load": [100, 80, 60, 0],
    "unserved_cost": [None, 60, 59, 58],
    "demand_factor": [1.02, 1.01, 1, 0.99],
}


@pytest.mark.parametrize("away", [False, True])
@pytest.mark.parametrize("name", LOOSER)
def test_a_looser_rule_is_never_dearer_even_with_no_time_to_search(name, away):
    instance = scattered(300, 12).replace(
        facilities={"count": [14], "capacity": 230, "fixed_cost": 150, "open": "optional"}
    )
    values = {name: list(LOOSER[name])[::-1]}
    with ThreadPoolExecutor(2) as pool:
        runs = [
            irs.sweep(instance, set=values, iterations=0, seed=3, threads=1, executor=pool if away else None)
            for _ in range(2)
        ]
    costs = [one.cost.total if one.cost else np.inf for one in runs[0]][::-1]
    assert costs[-1] < np.inf
    assert all(looser <= tighter for tighter, looser in pairwise(costs))
    assert all(irs.check(one.instance, one).ok for one in runs[0] if one.cost)
    assert [one.assignment for one in runs[0]] == [one.assignment for one in runs[1]]


def test_one_more_facility_that_must_open_is_never_dearer_where_it_is_free():
    instance = lumpy(200, 20).replace(facilities=20)
    costs = totals(irs.sweep(instance, range(20, 32), iterations=0, threads=1))
    assert costs == sorted(costs, reverse=True)


def test_a_case_is_given_its_neighbours_plan_to_start_from(monkeypatch):
    from irs._api import sweep as module

    starts, solve = [], module.solve_with
    monkeypatch.setattr(module, "solve_with", lambda *given: starts.append(given[1].start) or solve(*given))
    irs.sweep(PAIRS, [3, 2], iterations=4)
    assert [start and start.cost.total for start in starts] == [None, 222 + 10]


def test_free_facilities_show_what_each_further_one_saves(cli):
    Path("a.irs").write_text(irs.dumps(PAIRS), encoding="utf-8")
    outputs = [word for kind in ("html", "svg", "csv") for word in ("--out", f"s.{kind}")]
    out = cli("sweep", "a.irs", "--facilities", "2,3,5", "--fixed-cost", 0, "--iterations", 4, *outputs)[1]
    assert ("One more saves" in out, "cheapest" in out + Path("s.svg").read_text(encoding="utf-8")) == (True, False)
    done = irs.sweep(PAIRS, [2, 3, 5], fixed_cost=[0], iterations=4)
    assert (done.table()["saving"], any(done.table()["cheapest"]), done.best) == ([None, 196, 2], False, done[2])


def test_the_command_takes_ranges_and_combines_settings(cli):
    Path("a.irs").write_text(irs.dumps(PAIRS), encoding="utf-8")
    flags = "--set", "transport-cost=0.1..0.3:0.1", "--set", "max_distance=5,none", "--facilities", "2,3"
    outputs = [word for kind in ("html", "png", "xlsx") for word in ("--out", f"s.{kind}")]
    code, out, err = cli("sweep", "a.irs", *flags, "--iterations", 4, "--json", *outputs)
    expected = [
        (
            count,
            {"transport_cost": rate, "max_distance": limit},
            30 + 6 * rate if count == 3 else None if limit else 20 + 202 * rate,
        )
        for count in (2, 3)
        for rate in (0.1, 0.2, 0.3)
        for limit in (5, None)
    ]
    plans = json.loads(out)
    assert (code, [(one["run"]["count"], one["run"]["set"]) for one in plans]) == (0, [one[:2] for one in expected])
    assert [one["cost"] and one["cost"]["total"] for one in plans] == pytest.approx([one[2] for one in expected])
    assert "3 facilities, transport cost 0.3, greatest distance none: 31.80" in err
    assert openpyxl.load_workbook("s.xlsx")["All facilities"].max_row == 1 + 6 * 3 + 3 * 2


def test_the_share_of_a_band():
    instance = irs.Instance({"x": [0, 10, 20], "y": 0, "weight": [9, 1, 1]}, 1, service={"within": 5, "share": 0})
    assert totals(irs.sweep(instance, service=[0.3, 0.6], iterations=6)) == pytest.approx([30, 65])


def test_a_warning_about_one_cases_plan_names_the_case(cli):
    Path("coasts.csv").write_text("town,lat,lon\nNice,43.70,7.27\nBastia,42.70,9.45\n", encoding="utf-8")
    _, _, err = cli("sweep", "coasts.csv", "--facilities", 1, "--set", "max_distance=110,300", "--iterations", 2)
    assert 'warning: with greatest distance 110, facility "facility-1" is at sea' in err


def test_a_gap_that_counts_as_closed_is_not_rounded_up():
    assert [gap_text(gap) for gap in (0.0, 9e-7, 2e-6)] == ["0.00%", "0.00%", "0.01%"]
