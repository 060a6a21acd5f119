"""Solve the linear relaxation, and work out the bound that its prices prove. docs/internals/bound.md has the proof."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dsl.arrays import Flags, Floats, Ints, totals
from irs._ext.uncapacitated.costs import Costs
from irs._ext.uncapacitated.primal_dual import fractional_cost, iterate
from irs._solve.p_median.model import PMedianModel
from irs._solve.problem.costing import Stop

_STEPS = 100  # the steps in one round, after which the method restarts from their means
_PRICE_SCALE = 0.5  # how far a price may move, as a share of its size
_MARGIN = 0.002  # a closed site takes part in a round if its reduced cost is below this share of its cost
_ROUND_WORK = 300_000  # the work that Python adds to each round
LEAST_SHARE = 0.01  # a site with a larger share counts as in use
_ROUNDING = 1e-12  # the share of the terms involved that is taken off a bound


class PMedianDual(NamedTuple):
    """What some prices prove."""

    price: Floats  # by customer
    bound: float
    reduced_cost: Floats  # by site: what opening it adds to the bound; or if below zero, what closing it takes
    opening_price: float  # the price of the limit on the number of sites


def dual_at(costs: Costs, price: Floats) -> PMedianDual:
    """Return what these prices prove. No price may be above its customer's `beyond`."""
    gain = costs.gains(price)
    worth = np.append(np.sort(gain[: costs.counted] - costs.rents[: costs.counted])[::-1], 0)
    least_wanted = worth[min(costs.least, costs.counted) - 1] if costs.least else np.inf
    most_wanted = worth[costs.most - 1] if 0 < costs.most < costs.counted else 0
    opening_price = float(max(min(least_wanted, 0), most_wanted))
    reduced = costs.rents - gain + opening_price * (np.arange(costs.sites) < costs.counted)
    terms = (
        price.sum(),
        np.minimum(reduced, 0).sum(),
        -opening_price * (costs.most if opening_price > 0 else costs.least),
    )
    return PMedianDual(price, float(sum(terms) - _ROUNDING * np.abs(terms).sum()), reduced, opening_price)


def first_prices(model: PMedianModel, is_open: Flags) -> Floats:
    """Return prices to start from: each customer pays its link, and a share of its site's rent and transport."""
    site, paid = model.costs.served(is_open)
    paid = np.minimum(paid, model.dearest)
    group: Ints = np.where(site >= 0, site, model.costs.sites)
    shared = (totals(group, paid, len(is_open) + 1) / 2 + np.append(model.costs.rents, 0))[group]
    return np.asarray(np.minimum(paid + shared / np.bincount(group)[group], model.costs.beyonds))


@dataclass
class PMedianRelaxation:
    """The state of the relaxation for some costs, which must have at least one site. The `best` bound never falls."""

    costs: Costs
    latest: PMedianDual
    best: PMedianDual
    share: Floats  # by site: how far it is open
    work: int = 0  # about the links visited

    @classmethod
    def of(cls, costs: Costs, price: Floats, share: Floats) -> "PMedianRelaxation":
        dual = dual_at(costs, np.minimum(price, costs.beyonds))
        return cls(costs, dual, dual, share)

    def continued(self, costs: Costs) -> "PMedianRelaxation":
        """Return a copy that goes on with the same costs, or with longer lists of links."""
        return PMedianRelaxation(costs, self.latest, self.best, self.share)

    def improve(self, stop: Stop) -> None:
        """Take one round of steps, on the sites that are open in part or nearly worth opening."""
        costs, (price, _, reduced, opening_price) = self.costs, self.latest
        cost = np.abs(costs.rents) + abs(opening_price)
        active = (self.share > 1e-9) | (reduced <= np.maximum(_MARGIN * cost, reduced.min()))
        fewer = costs.restricted(active)
        scale = _PRICE_SCALE * (np.abs(price) + np.abs(price).mean() + 1e-9) / 2
        price, share, work = iterate(fewer, price, self.share[active], scale, opening_price, _STEPS, stop)
        self.share = np.zeros(costs.sites)
        self.share[active] = share
        self.latest = dual_at(costs, price)
        self.best = max(self.best, self.latest, key=lambda dual: dual.bound)
        self.work += work + len(costs.links[1]) + _ROUND_WORK

    @property
    def uncertainty(self) -> float:
        """Estimate how far the bound is from the relaxation's optimum."""
        costs, dual = self.costs, self.latest
        excess = self.share[: costs.counted].sum() - (costs.most if dual.opening_price > 0 else costs.least)
        cost = fractional_cost(costs, self.share, 1.5 * dual.price + dual.price.mean()) + dual.opening_price * excess
        return float(abs(cost - self.best.bound))
