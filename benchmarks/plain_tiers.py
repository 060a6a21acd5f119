"""The plain model of a network with tiers, on HiGHS.

Each order is served once; x_ij <= y_i; what a facility sends is within its capacities times y_i; and it receives what
it sends. A facility with a single source has a binary for each sender. A cap on CO2 is one more row.
Suppliers must have no limits.
"""

import math
import time

import highspy
import numpy as np
from scipy import sparse

from dsl.derivation.lines import entries_of
from dsl.layout import Places
from dsl.lowering.openings import Openings
from irs._solve.bounds.lagrangian.status import OPEN
from irs._solve.model_search.region import Region
from irs._solve.tiers.network import TieredNetwork


def on_highs(build, seconds):
    """Return HiGHS's cost and bound on one thread, and when it found that cost and ended. Building is not timed."""
    instance = build()
    network = TieredNetwork.of(Region.whole(instance, Openings.among(instance, Places.of_sites(instance))))
    highs, found = _model(network), [(math.inf, None)]
    for option, value in {"time_limit": float(seconds), "mip_rel_gap": 1e-6, "threads": 1}.items():
        highs.setOptionValue(option, value)
    began = time.monotonic()
    highs.cbMipImprovingSolution.subscribe(
        lambda event: found.append((event.data_out.objective_function_value, time.monotonic() - began))
    )
    highs.run()
    cost, when = next(one for one in found if one[0] <= found[-1][0] * (1 + 1e-9))
    return cost, highs.getInfo().mip_dual_bound, when, time.monotonic() - began


def _sums(rows, count, weights=1.0):
    return sparse.csr_array((np.ones(len(rows)) * weights, (rows, np.arange(len(rows)))), (count, len(rows)))


def _model(network):
    """Return the model. Its columns are the deliveries, the openings, the transfers and the choices of one source."""
    arrays, tiers, nodes, products = network.arrays, network.tiers, len(network.capacity), len(network.products)
    assert not len(arrays.supplied) and np.isinf(arrays.unserved_cost).all()
    order, link = entries_of(arrays.first_link, arrays.customer)
    node, total = arrays.link_opening[link], arrays.demand.sum()
    delivery, line = entries_of(arrays.first_line, order)
    where = node[delivery] * products + arrays.line_product[line]
    delivered = sparse.csr_array((arrays.line_demand[line], (where, delivery)), (nodes * products, len(order)))
    product, arc = np.nonzero(np.isfinite(tiers.transfer_rate))
    receivers = np.repeat(np.arange(nodes), np.diff(tiers.first_transfer))
    sent, received = (_sums(end[arc] * products + product, nodes * products) for end in (tiers.sender, receivers))
    by_node = _sums(np.repeat(np.arange(nodes), products), nodes)
    single = np.flatnonzero(tiers.single[receivers])

    capacity, room = np.minimum(network.capacity, total), network.product_capacity.ravel()
    limited, receives = np.isfinite(room), np.repeat(~tiers.is_source, products)
    missed = (arrays.link_missed[link, None] >> np.arange(arrays.band_size.shape[1]) & 1) * arrays.band_size[order]
    bands, counts = np.split(arrays.side, [arrays.first_count_row])
    counted = sparse.csc_array((arrays.entry_weight, arrays.entry_row, arrays.first_entry), (len(counts), nodes))
    by_tier, may_send = _sums(tiers.tier, len(tiers.most_open), arrays.movable), capacity[receivers[single]]
    blocks = [
        ([_sums(order, len(arrays.demand)), None, None, None], 1, 1),
        ([sparse.eye_array(len(order)), -_sums(node, nodes).T, None, None], -np.inf, 0),
        ([by_node @ delivered, -sparse.diags_array(capacity), by_node @ sent, None], -np.inf, 0),
        ([delivered[limited], -by_node.T.tocsr()[limited] * room[limited, None], sent[limited], None], -np.inf, 0),
        ([delivered[receives], None, (sent - received)[receives], None], 0, 0),
        ([None, None, _sums(arc, len(receivers))[single], -sparse.diags_array(may_send)], -np.inf, 0),
        ([None, None, None, _sums(receivers[single], nodes)], 0, 1),
        ([sparse.csr_array(missed.T), None, None, None], -np.inf, bands),
        ([None, counted, None, None], -np.inf, counts),
        ([None, by_tier, None, None], tiers.least_open, tiers.most_open),
    ]
    if (cap := arrays.cap) is not None:
        of_deliveries = arrays.cost_share[order] * cap.link[link] + arrays.demand[order] * cap.unit[node]
        tonnes = of_deliveries, cap.standing, cap.transfer[product, arc] + cap.unit[tiers.sender[arc]]
        blocks.append(([*(sparse.csr_array(one[None]) for one in tonnes), None], -np.inf, arrays.side[cap.row]))
    rules = sparse.block_array([row for row, _, _ in blocks], format="csr")
    heights = [next(one for one in row if one is not None).shape[0] for row, _, _ in blocks]
    least, most = (
        np.concatenate([one[k] + np.zeros(n) for one, n in zip(blocks, heights, strict=True)]) for k in (1, 2)
    )

    columns = [  # the cost, the least and the greatest value, and whether it is whole
        (
            arrays.cost_share[order] * arrays.link_cost[link] + arrays.demand[order] * arrays.unit_cost[node],
            *(0, 1, ~arrays.divisible[order]),
        ),
        (arrays.standing_cost, arrays.status == OPEN, 1, True),
        (tiers.transfer_rate[product, arc] + arrays.unit_cost[tiers.sender[arc]], 0, np.inf, False),
        (np.zeros(len(single)), 0, 1, True),
    ]
    cost, lower, upper, whole = np.hstack([np.broadcast_arrays(*one) for one in columns])
    highs, every = highspy.Highs(), np.arange(len(cost))
    highs.setOptionValue("output_flag", False)
    highs.addVars(len(cost), lower, upper)
    highs.changeColsCost(len(cost), every, cost)
    highs.changeColsIntegrality(len(cost), every, whole.astype(np.uint8))
    highs.changeObjectiveOffset(arrays.constant)
    highs.addRows(len(least), least, most, rules.nnz, rules.indptr, rules.indices, rules.data)
    return highs
