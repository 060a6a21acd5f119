"""Uncapacitated choices of sites as dense tables, and their optima by HiGHS. It shares no code with the solver."""

import math

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

from irs._ext.uncapacitated.costs import Costs


def least_cost(cost, rent, least=0, most=math.inf, beyond=math.inf, whole=True, counted=None):
    """`cost[site, customer]` is infinite for no link. Of the first `counted` sites, from `least` to `most` open."""
    (sites, customers), (site, customer) = cost.shape, np.nonzero(np.isfinite(cost))
    beyond, links = np.broadcast_to(beyond, customers), np.arange(len(site))

    def sums(rows, size):
        return sparse.csr_array((np.ones(len(links)), (rows, links)), (size, len(links)))

    count = sparse.csr_array([1.0 * (np.arange(sites) < (sites if counted is None else counted))])
    rows = [
        [sums(customer, customers), None, sparse.diags(1.0 * np.isfinite(beyond))],
        [sums(links, len(links)), -sums(site, sites).T, None],
        [None, count, None],
    ]
    sides = [np.repeat(side, [customers, len(links), 1]) for side in ([1, -np.inf, least], [1, 0, most])]
    solved = milp(
        np.concatenate([cost[site, customer], rent, np.where(np.isfinite(beyond), beyond, 0)]),
        constraints=LinearConstraint(sparse.bmat(rows), *sides),
        integrality=np.repeat([0, whole, 0], [len(links), sites, customers]),
        bounds=(0, 1),
        options={"mip_rel_gap": 1e-9},
    )
    return solved.fun if solved.success else math.inf


def as_costs(cost, rent, least=0, most=None, beyond=math.inf, counted=None):
    beyond, order = np.full(cost.shape[1], beyond, float), np.argsort(cost.T, axis=1, kind="stable")
    ranked = np.take_along_axis(cost.T, order, axis=1)
    kept, counted = ranked < beyond[:, None], len(rent) if counted is None else counted
    first = np.append(0, kept.sum(axis=1).cumsum()).astype(np.int64)
    most = counted if most is None else most
    return Costs(first, order[kept].astype(np.intc), ranked[kept], beyond, np.array(rent, float), counted, least, most)


def drawn(seed, sites=14, customers=30):
    """Unrelated costs, so that the relaxation is weak; some links, limits and ways out are missing."""
    rng = np.random.default_rng(seed)
    cost = rng.uniform(1, 9, (sites, customers)).round(seed % 3)
    cost[1:][rng.random((sites - 1, customers)) < 0.3 * (seed % 2)] = np.inf
    least, most = [(0, sites), (4, 4), (0, 3), (7, 9)][seed % 4]
    beyond = np.where(rng.random(customers) < 0.3 * (seed % 5 < 2), rng.uniform(2, 6, customers), np.inf)
    rent = rng.uniform(3, 9, sites) * (seed % 8 != 1)
    return {
        "cost": cost,
        "rent": rent,
        "least": least,
        "most": most,
        "beyond": beyond,
        "counted": sites - seed % 7 // 5,
    }


def cost_of(is_open, cost, rent, beyond=math.inf, **_):
    return np.minimum(cost[is_open].min(axis=0, initial=np.inf), beyond).sum() + rent[is_open].sum()
