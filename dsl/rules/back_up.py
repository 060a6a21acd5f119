"""A service band with `times` above 1 counts the customers that have so many open facilities within reach.

It concerns only where the facilities stand, and not whom they serve. `service_bands` declares it and checks it.
"""

from functools import partial
from typing import Any

import numpy as np

from dsl.arrays import Floats, Ints, positions_in, sums
from dsl.instance import Instance
from dsl.layout import Layout
from dsl.lowering.coverage import within_reach
from dsl.lowering.tiers import for_types
from dsl.rules.definition import Feature, RuleDefinition
from dsl.rules.formulation import Formulation
from dsl.rules.service_bands import Band, arcs_within, back_up_bands, without_bands
from dsl.tolerance import at_least


def formulate(model: Formulation) -> None:
    for band in back_up_bands(model.instance):
        if band.share and band.sizes(model.instance).any():
            _formulate_band(model, band)


def _formulate_band(model: Formulation, band: Band) -> None:
    """Add a binary b_j for each customer. With n_j open facilities within reach, and y_j served from those:

        times b_j <= n_j,    (times - 1) b_j + y_j <= n_j,    sum_j size_j b_j >= share sum_j size_j

    The second row cuts off no plan. It stops a relaxation from counting one facility as half of a back-up.
    """
    import cvxpy as cp
    from scipy import sparse

    instance, openings = model.instance, model.openings
    sizes = band.sizes(instance)
    customers = np.flatnonzero(sizes)
    sizes = sizes[customers] / sizes[customers].mean()
    opening, row = within_reach(instance, openings.places[openings.at], customers, band.measure, band.limit)
    reach = sparse.csr_array((np.ones(len(row)), (row, opening)), (len(customers), len(openings)))
    own = positions_in(customers, instance.customers.rows)[model.orders.customer[model.arcs.order]]
    part = np.where(arcs_within(model, band) & (own >= 0), model.orders.share[model.arcs.order], 0.0)
    served_nearby = sums(own.clip(0), len(customers), part) @ model.served

    backed_up, nearby = cp.Variable(len(customers), boolean=True, name="b"), reach @ model.opened
    model.require(
        band.times * backed_up <= nearby,
        (band.times - 1) * backed_up + served_nearby <= nearby,
        sizes @ backed_up >= at_least(band.share) * sizes.sum(),
    )
    model.implied_by_openings.append((backed_up, partial(_backed_up_by, reach, band.times)))


def _backed_up_by(reach: Any, times: int, opened: Floats) -> Floats:
    return np.asarray(reach @ opened >= times, float)


def backed_up_by(instance: Instance, layout: Layout, facility: int) -> tuple[Ints, Floats]:
    """Return the customers whose back-up depends on a free facility, and how far it may be from each."""
    customers, lengths = [np.zeros(0, np.intp)], [np.zeros(0)]
    for band in back_up_bands(instance):
        places, counted = for_types(instance, layout.places, layout.types), np.flatnonzero(band.sizes(instance))
        near = counted[within_reach(instance, places[[facility]], counted, band.measure, band.limit)[1]]
        count = np.bincount(within_reach(instance, places, near, band.measure, band.limit)[1], minlength=len(near))
        customers.append(near[count == band.times])
        lengths.append(np.full(len(customers[-1]), band.longest(instance)))
    return np.concatenate(customers), np.concatenate(lengths)


without_back_up = partial(without_bands, lambda band: band.times > 1)

RULE = RuleDefinition(
    features=(
        Feature(
            "BACK_UP",
            ("service.times",),
            only_restricts=True,
            left_out=without_back_up,
        ),
    ),
    formulate=formulate,
)
