"""An index that is out of range is refused at the kernels' boundary."""

from dataclasses import replace

import numpy as np
import pytest
from tables import rented

from irs._ext.geometry.distance import distances, transport_cost
from irs._ext.pricing.clusters import ClusterBuffer
from irs._ext.pricing.pricer import Pricer
from irs._ext.rules.problem import ProblemView
from irs._solve.annealing.starts import FirstPlans
from irs._solve.problem import costing
from irs._solve.problem.ranking import SiteScores
from irs._solve.translation.translation import Translation

PROBLEM = Translation.of(rented(20, 6)).problem
PLAN = FirstPlans(PROBLEM, np.random.default_rng(0)).draw()


def ints(*values):
    return np.array(values, np.intc)


@pytest.mark.parametrize(
    "change",
    [
        {"site": np.where(PLAN.site >= 0, 6, -1).astype(np.intc)},
        {"site": np.full_like(PLAN.site, -1)},
        {"site": PLAN.site[:-1]},
        {"kind": PLAN.kind + 1},
        {"assignment": PLAN.assignment + 6},
        {"position": PLAN.position[:-1]},
        {"band_multiplier": (1.0,) * 30},
    ],
    ids=lambda change: next(iter(change)),
)
def test_a_plan_that_does_not_fit(change):
    with pytest.raises(ValueError, match=next(iter(change)).split("_")[-1]):
        costing.costed(PROBLEM, replace(PLAN, **change))


@pytest.mark.parametrize(
    "change",
    [
        {"nearest_site": PROBLEM.nearest_site + 6},
        {"site_neighbours": PROBLEM.site_neighbours - 1},
        {"site_capacity": PROBLEM.site_capacity[:-1]},
        {"site_barred": PROBLEM.site_barred[:-1]},
        {"ranking": replace(PROBLEM.ranking, by_origin=PROBLEM.ranking.by_customer)},
    ],
    ids=lambda change: next(iter(change)),
)
def test_a_problem_whose_arrays_disagree(change):
    with pytest.raises(ValueError, match=next(iter(change))):
        ProblemView(replace(PROBLEM, **change))


def pricer():
    return Pricer(PROBLEM, np.zeros(20), np.zeros(0), ClusterBuffer(0, 0), np.zeros(1, np.uint8))


@pytest.mark.parametrize(
    ("call", "word"),
    [
        (lambda: ProblemView(PROBLEM).links(ints(0), np.zeros((1, 3)), ints(6), ints(0)), "site"),
        (lambda: ProblemView(PROBLEM).links(ints(0), np.zeros((1, 3)), ints(-1), ints(1)), "kind"),
        (lambda: ProblemView(PROBLEM).links(ints(0), np.zeros((1, 3)), ints(-1), ints(-1)), "free positions"),
        (lambda: costing.open_search(PROBLEM, PLAN, scores=SiteScores(*np.ones((3, 5)), 0)), "odds"),
        (lambda: pricer().serve_sites(np.array([6]), np.zeros(20)), "sites"),
        (lambda: pricer().at_existing(ints(1), PROBLEM.given_position, 0), "kinds"),
        (lambda: transport_cost(PROBLEM.points, PROBLEM.weight, PLAN.position[:1], PLAN.assignment + 1, 0), "assign"),
        (lambda: distances(np.zeros((1, 2)), PROBLEM.points, 0), "origins"),
    ],
)
def test_an_entry_point_checks_its_arguments(call, word):
    with pytest.raises(ValueError, match=word):
        call()
