"""`objective = greatest_distance`, against enumeration and against geometry."""

import copy
import itertools
import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
from network import PLACES, Network

import irs
from dsl.metric import on_sphere
from irs._solve.p_centre.circles import corners, enclosing_centre
from irs._solve.problem.distances import GREAT_CIRCLE, Distances

FAR = {"id": ["a", "b", "c"], "x": [0, 1, 10], "y": 0, "demand": [50, 50, 1]}


def shortest(*tables, options=None, **rules):
    instance = irs.Instance(*tables, objective="greatest_distance", **rules)
    result = irs.solve(instance, **{"iterations": 12, "threads": 1, **(options or {})})
    assert result.cost is None or irs.check(instance, result).violations == []
    return result


def enumerated(study):
    """The least radius and the cost with it; with free positions, as far as a grid shows."""

    def cost_within(radius):
        tighter = copy.copy(study)
        tighter.reach = np.minimum(study.reach, radius)
        return tighter.optimum()

    lengths = study._lines(study.given, study.points) if study.roads is None else study.roads
    radii = np.linspace(0, 46, 1025) if study.free else np.unique(np.append(lengths, 0))
    low, high = -1, len(radii) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if cost_within(radii[middle]) < math.inf else (middle, high)
    return radii[high], cost_within(radii[high])


@pytest.mark.parametrize("places", PLACES)
@pytest.mark.parametrize("seed", [*range(5), *(pytest.param(k, marks=pytest.mark.slow) for k in range(5, 20))])
def test_with_every_other_rule(seed, places):
    study = Network(seed, places, costs=seed % 2, size=4)
    (radius, cost), instance = enumerated(study), study.instance.replace(objective="greatest_distance")
    result = irs.solve(instance, iterations=8, threads=1, seed=seed, gap=0)
    if cost == math.inf and not result.cost:
        assert result.status == "infeasible" or study.free
        return
    assert irs.check(instance, result).violations == []
    assert result.objective["lower_bound"] <= radius * (1 + 1e-9)
    assert result.objective["value"] <= radius * (1 + 1e-9)
    if not study.free:
        assert (result.status, result.cost.total) == ("optimal", pytest.approx(cost, rel=2e-6))
        whole = irs.solve_model(irs.discrete_model(instance))
        assert (whole.objective["value"], whole.cost.total) == pytest.approx((radius, cost), rel=2e-6)


@pytest.mark.parametrize("method", ["auto", "irs1", "irs2"])
def test_the_far_customer_decides_whatever_its_demand(method):
    result = shortest(FAR, 1, options={"method": method})
    assert (result.status, result.facilities[0].x) == ("optimal", pytest.approx(5))
    assert result.objective == {"name": "greatest_distance", "value": pytest.approx(5), "lower_bound": pytest.approx(5)}


def test_cost_decides_among_plans_of_one_distance():
    sites = {"id": ["dear", "cheap", "end"], "x": [0, 1, 13], "y": 0, "fixed_cost": [900, 1, 0]}
    result = shortest(FAR, 2, None, sites)
    assert ({one.site for one in result.facilities}, result.objective["value"]) == ({"cheap", "end"}, 3)


def test_capacities_lengthen_it():
    assert shortest(FAR, 2).objective["value"] == pytest.approx(0.5)
    tight = shortest(FAR, {"count": [2], "capacity": 60})
    assert (tight.status, tight.objective["value"]) == ("optimal", pytest.approx(4.5))


def smallest_radius(points, metric):
    """By a general minimiser, from the mean."""
    from scipy.optimize import minimize

    def farthest(centre):
        centre = centre / np.linalg.norm(centre) if metric == GREAT_CIRCLE else centre * [1, 1, 0]
        return Distances(metric).between(centre[None], points).max()

    found = points.mean(axis=0)
    for _ in range(4):
        found = minimize(farthest, found, method="Nelder-Mead", options={"xatol": 1e-11, "fatol": 1e-12}).x
    return farthest(found)


def scattered(rng, count, metric):
    plane = np.column_stack([rng.random((count, 2)), np.zeros(count)])
    return on_sphere(plane[:, :2] * 50 + [30, 160]) if metric == GREAT_CIRCLE else plane


@pytest.mark.parametrize("metric", range(3))
@pytest.mark.parametrize("count", [1, 2, 3, 40])
def test_the_smallest_circle(count, metric):
    points = scattered(np.random.default_rng(count), count, metric)
    radius = Distances(metric).between(enclosing_centre(points, metric)[None], points).max()
    assert radius <= smallest_radius(points, metric) + 1e-9


@pytest.mark.parametrize("metric", range(3))
def test_whatever_circles_share_a_point_share_a_corner(metric):
    rng, between = np.random.default_rng(metric), Distances(metric).between
    centres, radii = scattered(rng, 9, metric), rng.uniform(0.1, 0.4, 9)
    covered = between(corners(centres, radii, metric), centres) <= radii * (1 + 1e-9)
    for wanted in np.unique(between(scattered(rng, 20_000, metric), centres) <= radii, axis=0):
        assert (covered >= wanted).all(axis=1).any()


@pytest.mark.parametrize("distance", ["euclidean", "rectilinear", "great_circle"])
def test_free_positions_against_every_partition(distance):
    metric, places = (
        ["euclidean", "rectilinear", "great_circle"].index(distance),
        np.random.default_rng(4).random((8, 2)),
    )
    points = on_sphere(places * 40) if metric == GREAT_CIRCLE else np.column_stack([places * 40, np.zeros(8)])

    def radius(members):
        return Distances(metric).between(enclosing_centre(members, metric)[None], members).max() if len(members) else 0

    halves = map(np.array, itertools.product([False, True], repeat=8))
    best = min(max(radius(points[half]), radius(points[~half])) for half in halves)
    axes = ("lat", "lon") if metric == GREAT_CIRCLE else "xy"
    result = shortest(dict(zip(axes, 40 * places.T, strict=True)), 2, distance=distance)
    assert result.status == "optimal"
    assert result.objective["value"] == pytest.approx(best * (6371.0088 if metric == GREAT_CIRCLE else 1))


@pytest.mark.slow
@pytest.mark.parametrize("threads", [1, 2])
def test_a_larger_table_against_every_choice_of_sites(threads):
    lengths = np.random.default_rng(2).uniform(1, 100, (22, 300))
    best = min(lengths[list(some)].min(axis=0).max() for some in itertools.combinations(range(22), 4))
    first, second = (
        shortest({"demand": np.ones(300)}, 4, distances=lengths, options={"threads": threads}) for _ in "12"
    )
    assert (first.status, first.objective["value"], first.objective["lower_bound"]) == ("optimal", best, best)
    assert first.assignment == second.assignment


def test_it_is_not_called_optimal_without_proof():
    points = np.random.default_rng(0).random((400, 2))
    result = shortest(points, 12, None, "customers", options={"iterations": 1})
    assert (result.status, result.stop_reason) == ("feasible", "iterations")
    assert result.objective["lower_bound"] < result.objective["value"]


def test_a_start_is_never_made_worse():
    points = np.random.default_rng(0).random((200, 2))
    good = shortest(points, 6)
    assert (
        shortest(points, 6, options={"iterations": 0, "start": good}).objective["value"]
        <= good.objective["value"] + 1e-9
    )


@pytest.mark.parametrize("objective", ["cost", "greatest_distance"])
@pytest.mark.parametrize(
    ("rules", "least"),
    [
        ({"facilities": 1}, 5),
        ({"facilities": 1, "sites": "customers"}, 9),
        ({"facilities": {"count": [2], "capacity": 60}}, 4.5),
        ({"facilities": 1, "sites": {"x": [1 / 3], "y": 0}}, 9.66667),
        ({"customers": {**FAR, "max_distance": [np.nan, np.nan, 8]}, "facilities": 1}, 2),
    ],
)
def test_an_infeasible_max_distance_tells_the_least_that_works(rules, least, objective):
    instance = irs.Instance(**{"customers": FAR, **rules}, max_distance=0.4, objective=objective)
    result = irs.solve(instance, iterations=20, threads=1)
    told = float(re.search(r"max_distance (?:that works is|of) ([\d.]+\d|\d)(?:\.$| works)", result.reason)[1])
    assert (result.status, told) == ("infeasible", pytest.approx(least, rel=1e-3 if least == 2 else 1e-9))
    assert irs.solve(instance.replace(max_distance=told), iterations=20, threads=1).cost


def test_no_max_distance_is_offered_where_another_rule_is_at_fault():
    instance = irs.Instance(FAR, {"count": [1], "capacity": 60}, max_distance=3)
    assert "works" not in irs.solve(instance, iterations=5).reason


def test_the_plan_states_its_objective_and_check_holds_it_to_that(cli):
    Path("a.csv").write_text("id,x,y,demand\na,0,0,50\nb,1,0,50\nc,10,0,1\n", encoding="utf-8")
    study = ("a.csv", "--facilities", 1, "--objective", "greatest_distance")
    code, out, _ = cli("solve", *study, "--iterations", 9, "--out", "p.json", "--out", "p.html", "--out", "p.xlsx")
    assert (code, "Greatest distance 5; proved: no plan has a shorter greatest distance." in out) == (0, True)
    assert "no plan is cheaper" not in Path("p.html").read_text(encoding="utf-8")
    plan = json.loads(Path("p.json").read_text(encoding="utf-8"))
    assert irs.load_result("p.json").to_dict() == plan
    plan["objective"]["value"] = 4
    Path("p.json").write_text(json.dumps(plan), encoding="utf-8")
    code, out, _ = cli("check", study[0], "p.json", *study[1:])
    assert (code, "states a greatest distance of 4, and has one of 5" in out) == (1, True)


def test_a_sweep_never_trades_distance_for_cost():
    kinds = {"count": [1], "fixed_cost": 1000, "open": "optional"}
    swept = irs.sweep(irs.Instance(FAR, kinds, objective="greatest_distance"), [1, 2, 3], iterations=9)
    assert [one.objective["value"] for one in swept] == pytest.approx([5, 0.5, 0])
    assert not any(swept.table()["cheapest"])


def test_links_with_only_a_cost_are_refused():
    with pytest.raises(irs.InputError, match="objective needs a distance for each pair"):
        irs.Instance(
            {"id": ["a"]}, 1, distances={"site": ["s"], "customer": ["a"], "cost": [1]}, objective="greatest_distance"
        )
