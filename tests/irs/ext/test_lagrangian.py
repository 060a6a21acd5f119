"""The choice of sites, fixing by reduced cost and the volume algorithm, against enumeration and a linear program."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from irs._ext.lagrangian.choice import SiteChoice
from irs._ext.lagrangian.relaxation import Lagrangian
from irs._ext.lagrangian.volume import VolumeAlgorithm
from irs._solve.bounds.lagrangian.pace import PATIENT, QUICK
from irs._solve.bounds.lagrangian.status import FREE

SITES = 7
SETS = np.array(list(itertools.product([0, 1], repeat=SITES)))
UNUSABLE = 1e30  # the value that the pricer gives a site at which no load fits


class PlantLocation(Lagrangian):
    """Each site takes every customer whose price is above its link."""

    def __init__(self, choice, rents, links):
        super().__init__(choice, np.zeros(links.shape[1]), np.ones(links.shape[1]))
        self.rents, self.links = rents, links

    def _price_sites(self, status, prices, values):
        values[:] = self.rents - (prices - self.links).clip(0).sum(axis=1)
        return prices.sum()

    def _add_chosen_sites(self, prices, slope):
        slope[:] = 1 - (prices > self.links)[self.chosen_sites].sum(axis=0)

    def _rescale(self, prices, scale):
        pass


def all_free():
    return np.full(SITES, FREE, np.uint8)


@pytest.mark.parametrize("unusable", [0, 3])
def test_the_choice_is_the_better_of_its_two_rules_and_fixing_loses_no_set_below_the_cutoff(unusable):
    fixed = 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        values, capacity = rng.normal(1, 3, SITES), rng.uniform(1, 5, SITES)
        values[:unusable] = UNUSABLE
        least, most, needed = rng.integers(3), rng.integers(3, 6), rng.uniform(0.2, 0.9) * capacity[unusable:].sum()
        choice = SiteChoice(np.ones(SITES, bool), least, most, capacity, needed, roughly=False)
        relaxation, status, prices = PlantLocation(choice, values, np.ones((SITES, 1))), all_free(), np.zeros(1)
        costs, holds = SETS @ values, SETS @ capacity >= needed
        counts = (least <= SETS.sum(axis=1)) & (SETS.sum(axis=1) <= most)
        bound = relaxation.at(status, prices)
        assert bound == pytest.approx(max(costs[holds].min(), costs[counts].min()))
        relaxation.fix_sites(status, prices, bound + 1)
        assert ((status == SETS) | (status == FREE))[holds & counts & (costs < bound + 1)].all()
        fixed += np.count_nonzero(status != FREE)
    assert fixed > 100


@pytest.mark.parametrize("pace", [QUICK, PATIENT])
def test_the_volume_algorithm_comes_close_to_the_linear_program_from_below(pace):
    rng, customers = np.random.default_rng(0), 15
    rents, links = rng.uniform(2, 4, SITES), rng.uniform(0, 3, (SITES, customers))
    served = np.hstack([np.zeros((customers, SITES)), np.tile(np.eye(customers), SITES)])
    only_if_open = np.hstack([-np.repeat(np.eye(SITES), customers, axis=0), np.eye(links.size)])
    optimum = linprog(np.append(rents, links), only_if_open, np.zeros(links.size), served, np.ones(customers)).fun
    choice = SiteChoice(np.ones(SITES, bool), 0, SITES, np.ones(SITES), 0, roughly=False)
    volume = VolumeAlgorithm(PlantLocation(choice, rents, links), all_free(), links.min(axis=0), 0.5, 10, pace)
    volume.ascend(1.1 * optimum, 1000, np.zeros(1, np.uint8))
    assert 0.995 * optimum < volume.bound <= optimum * (1 + 1e-9)
