"""Raise the site relaxation's bound on all plans, and remember what the best prices say about each site."""

from dataclasses import dataclass

import numpy as np

from dsl.arrays import Flags, Floats
from irs._ext.lagrangian.volume import VolumeAlgorithm
from irs._solve.bounds.lagrangian.pace import PATIENT
from irs._solve.bounds.lagrangian.site_relaxation import SiteRelaxation
from irs._solve.bounds.lagrangian.status import FREE

_PATIENCE = 15  # the number of steps without a gain after which the steps get shorter
_EXACT_GAPS = 2  # a site's knapsack is solved exactly only if the site is within this many gaps of being chosen


@dataclass(frozen=True)
class ValuedSites:
    """What one set of prices says about the sites."""

    chosen: Flags
    value: Floats
    reduced_cost: Floats
    floor: float  # the bound without the sites' values


class SiteAscent(VolumeAlgorithm):
    """Run the volume algorithm with every site free. `best` describes the sites at the best prices so far."""

    def __init__(self, relaxation: SiteRelaxation, prices: Floats, step_size: float) -> None:
        super().__init__(
            relaxation, np.full(len(relaxation.held), FREE, np.uint8), prices, step_size, _PATIENCE, PATIENT
        )
        self._relaxation = relaxation
        self.best = self._valued_sites()

    def iterate(self, gap: float) -> None:
        """Try one new set of prices. `gap` is about how far the bound could rise."""
        self._relaxation.cutoffs = self.best.value - self.best.reduced_cost + _EXACT_GAPS * gap
        if self.try_step(gap):
            self.best = self._valued_sites()

    def _valued_sites(self) -> ValuedSites:
        sites = self._relaxation
        return ValuedSites(sites.chosen_sites, sites.site_values, sites.reduced_costs(), sites.floor)
