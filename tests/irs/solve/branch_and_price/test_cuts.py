"""The search for broken capacity cuts, and the cells that their areas are made of."""

import itertools

import numpy as np
import pytest
from scipy import sparse

import irs
from irs._ext.pricing.areas import AreaSearch
from irs._solve.bounds.branch_and_price.column_generation.voronoi import VoronoiCells
from irs._solve.runtime.run import NativeRun
from irs._solve.translation.translation import Translation


def fractional_solution(seed):
    """Twelve locations on a line, each sharing its customers with the next two."""
    rng, served = np.random.default_rng(seed), np.zeros((12, 100))
    for customer in range(100):
        served[customer // 10 : customer // 10 + 3, customer] = rng.dirichlet([0.3] * 3)
    demand = rng.uniform(1, 9, 100)
    return served, demand, served @ demand / 70


def excess(area, served, demand, count):
    whole, part = divmod(count[area].sum(), 1)
    return np.maximum(served[area].sum(axis=0) - part, 0) @ demand - whole * 70 * (1 - part)


@pytest.mark.parametrize("seed", range(5))
def test_no_single_location_improves_an_area_that_was_found(seed):
    served, demand, count = solution = fractional_solution(seed)
    search = AreaSearch(sparse.csr_array(served), sparse.csr_array(served @ served.T), demand, count, 70)
    areas = np.eye(12, dtype=np.uint8)
    before = [excess(area > 0, *solution) for area in areas]
    assert search.improve(areas, 0) == pytest.approx(before, abs=0.1)
    after = search.improve(areas, 50)
    assert after == pytest.approx([excess(area > 0, *solution) for area in areas], abs=0.1)
    assert after.sum() > sum(before) + 1
    for area, found in zip(areas > 0, after, strict=True):
        touching = np.flatnonzero(served @ served[area].sum(axis=0))
        assert max(excess(area ^ (np.arange(12) == k), *solution) for k in touching) < found + 0.2


def test_a_customer_that_is_out_of_range_is_refused():
    served, demand, count = fractional_solution(0)
    with pytest.raises(ValueError, match="served"):
        AreaSearch(sparse.csr_array(served), sparse.csr_array(served @ served.T), demand[:-1], count, 70)


def test_a_position_just_off_a_town_is_in_the_cell_of_one_of_its_customers():
    """The town lies against the line that halves the map, with nobody else near on the other side."""
    town = np.random.default_rng(0).uniform([490, 10], [499, 20], (20, 2))
    x, y = np.vstack([town, [[0, 0], [1000, 1000], [900, 400]]]).T
    problem = Translation.of(irs.Instance({"x": x, "y": y}, 2)).problem
    cells = VoronoiCells.of(problem, branching=True)
    node, centre, half = 0, np.array(cells.centre), cells.half
    at = problem.points[:20, :2].mean(axis=0) + np.array([half / 50, 0])
    while cells.child[node] >= 0:
        beyond, half = at > centre, half / 2
        node, centre = cells.child[node] + beyond @ [1, 2], centre + (2 * beyond - 1) * half
    assert cells.cell[node] < 20


def test_counted_iterations_cut_alike_however_slow_the_machine(monkeypatch):
    x, y = np.random.default_rng(0).uniform(0, 1, (2, 30))
    instance = irs.Instance({"x": x + 100 * (np.arange(30) % 2), "y": y}, {"count": [3], "capacity": 10})
    monkeypatch.setattr("irs._solve.native.steps.branch_and_price.MOST_LATE_SLICES", 8)
    options = {"iterations": 2, "time_limit": 200, "bound": True, "threads": 1}
    quick, clock = irs.solve(instance, **options), itertools.count(step=1000.0)
    monkeypatch.setattr(NativeRun, "elapsed", property(lambda _: next(clock)))
    assert irs.solve(instance, **options).lower_bound == quick.lower_bound


@pytest.mark.slow
def test_cuts_reach_beyond_five_thousand_customers():
    """Two towns each fill one and a half facilities, so half of one must travel. Fractions of facilities need not."""
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0, 1, (2, 5100))
    instance = irs.Instance({"x": x + 100 * (np.arange(5100) % 2), "y": y}, {"count": [3], "capacity": 1720})
    assert irs.solve(instance, gap=0.5, time_limit=250).gap <= 0.5
