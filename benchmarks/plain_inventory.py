"""The plain model of one tier with inventory, on HiGHS. It reads only the tables, and shares no code with the solver.

Each customer is served once; x_ij <= y_i; and an open site chooses one secant of the curve, which limits its load. The
secants lie below the curve, so the loads of each answer become further break points until the bound meets a plan.
"""

import math
import time

import highspy
import numpy as np
from scipy import sparse

_GAP, _FIRST_SECANTS, _EARTH_RADIUS = 1e-6, 4, 6371.0088


def on_highs(build, seconds):
    """Return the true cost of HiGHS's best plan, its bound, and when it ended. There is one optional type, on sites."""
    instance, began = build(), time.monotonic()
    demand, kind = instance.customers["demand"], {name: cells[0] for name, cells in instance.facilities.items()}
    link = instance.transport_cost * _kilometres(instance.sites, instance.customers) * demand

    def stock(load):
        return kind["inventory_cost"] * load**instance.inventory_exponent

    ends = min(kind["capacity"], demand.sum()) * np.linspace(0, 1, _FIRST_SECANTS + 1) ** 2
    cost, bound = math.inf, 0.0
    while bound < cost * (1 - _GAP) and (left := began + seconds - time.monotonic()) > 0:
        highs = _solved(link, demand, kind, ends, stock(ends), instance.sourcing == "split", left)
        if highs.getInfo().objective_function_value == math.inf:
            break
        share = np.array(highs.getSolution().col_value[: link.size]).reshape(link.shape).round(9)
        load = share @ demand
        cost = min(cost, (link * share).sum() + (kind["fixed_cost"] + stock(load[load > 0])).sum())
        bound, ends = max(bound, highs.getInfo().mip_dual_bound), np.union1d(ends, load.round(6))
    return cost, bound, time.monotonic() - began


def _kilometres(sites, customers):
    (lat, lon), (other_lat, other_lon) = np.radians(sites.coordinates.T)[..., None], np.radians(customers.coordinates.T)
    half = np.sin((lat - other_lat) / 2) ** 2 + np.cos(lat) * np.cos(other_lat) * np.sin((lon - other_lon) / 2) ** 2
    return 2 * _EARTH_RADIUS * np.arcsin(np.sqrt(half))


def _solved(link, demand, kind, ends, stock, may_split, seconds):
    """Solve once. The columns are the deliveries, the openings, each site's choice of secant, and its load on each."""
    (sites, customers), slope = link.shape, np.diff(stock) / np.diff(ends)
    each, pieces = sparse.eye_array(sites), sites * len(slope)
    by_site = sparse.kron(each, np.ones((1, len(slope))))
    blocks = [
        ([sparse.kron(np.ones((1, sites)), sparse.eye_array(customers)), None, None, None], 1, 1),
        ([sparse.eye_array(link.size), -sparse.kron(each, np.ones((customers, 1))), None, None], -np.inf, 0),
        ([None, sparse.csr_array(np.ones((1, sites))), None, None], 0, kind["count"]),
        ([None, -each, by_site, None], 0, 0),
        ([sparse.kron(each, demand[None]), None, None, -by_site], 0, 0),
        ([None, None, -sparse.diags_array(np.tile(ends[1:], sites)), sparse.eye_array(pieces)], -np.inf, 0),
    ]
    heights = [next(one for one in row if one is not None).shape[0] for row, _, _ in blocks]
    least_sums, most_sums = (np.repeat([block[k] for block in blocks], heights) for k in (1, 2))
    rows = sparse.block_array([row for row, _, _ in blocks], format="csr")
    intercept, sizes = stock[:-1] - slope * ends[:-1], [link.size, sites + pieces, pieces]
    cost = np.concatenate(
        [link.ravel(), [kind["fixed_cost"]] * sites, np.tile(intercept, sites), np.tile(slope, sites)]
    )
    whole, most = np.repeat([not may_split, True, False], sizes), np.repeat([1, 1, np.inf], sizes)
    highs, every = highspy.Highs(), np.arange(len(cost))
    for option, value in {"output_flag": False, "threads": 1, "time_limit": seconds, "mip_rel_gap": _GAP / 2}.items():
        highs.setOptionValue(option, value)
    highs.addVars(len(cost), np.zeros(len(cost)), most)
    highs.changeColsCost(len(cost), every, cost)
    highs.changeColsIntegrality(len(cost), every, whole.astype(np.uint8))
    highs.addRows(len(least_sums), least_sums, most_sums, rows.nnz, rows.indptr, rows.indices, rows.data)
    highs.run()
    return highs
