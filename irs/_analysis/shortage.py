"""Choosing which customers to serve when the facilities cannot serve them all."""

from dataclasses import replace

import numpy as np

from dsl.arrays import Flags
from dsl.instance import demands
from dsl.layout import Layout
from dsl.lowering.demand import may_be_unserved
from irs._analysis.allocation import allocated
from irs._analysis.given import Given
from irs._solve.problem.costing import Stop

_AHEAD = 1000  # how much more a unit of demand counts than one of a later rank
_NOISE = 1e-9  # of a customer's demand


def most_served(given: Given, stop: Stop) -> Layout | None:
    """Serve as much as possible of the pinned customers, then of those that must be served, and then of the others.

    Of such allocations the cheapest is taken. `given` must have the binding `most_served`. Where a rank cannot be
    served in full, the customers that are chosen from it are kept while the later ranks are allocated.
    """
    ranks, reachable = _ranks(given), np.isfinite(given.links[1]).any(axis=0)
    layout = allocated(given, stop).layout
    if layout is None or not ranks:
        return layout
    if not (_is_short(layout) & reachable & ~ranks[-1]).any():
        return layout
    penalty, demand = given.unserved_cost, demands(given.instance)
    highest_rate = (penalty[demand > 0] / demand[demand > 0]).max(initial=0)
    costs = np.where(np.isinf(penalty), np.inf, 0)  # a later rank is left out for nothing
    for rank in ranks:
        costs[rank] = penalty[rank]
        if (layout := allocated(replace(given, left_out=costs.copy()), stop).layout) is None:
            return None
        costs[rank] = np.where(_is_short(layout), _AHEAD * highest_rate * demand, np.inf)[rank]
    return layout


def _ranks(given: Given) -> list[Flags]:
    """Return the groups of customers in the order in which they are served, without the empty ones."""
    pinned, optional = np.asarray(given.pinned.any(axis=0)), may_be_unserved(given.instance)
    return [rank for rank in (pinned, ~pinned & ~optional, ~pinned & optional) if rank.any()]


def _is_short(layout: Layout) -> Flags:
    return layout.flows.unserved_shares() > _NOISE
