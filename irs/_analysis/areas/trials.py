"""Allocate the customers afresh with one facility at another position. That is a *trial*."""

import numpy as np

from dsl.arrays import Floats
from dsl.layout import Layout
from dsl.lowering.demand import order_demands, order_flows
from dsl.lowering.measure import distances
from dsl.rules.audit import audit
from irs._analysis.allocation import allocated
from irs._analysis.areas.moving import Moving, without_fixed
from irs._analysis.given import Given
from irs._solve.problem.costing import Stop
from irs._solve.runtime.limits import Limits

_NEIGHBOURS = 8  # facilities that share out their orders in a quick trial, which among 20 takes a quarter of the time


def trial(
    moving: Moving, position: Floats, start: Layout | None, tolerance: float, stop: Stop
) -> tuple[Layout, float] | None:
    """Return an allocation that passes the check, with its cost, or None if none is found.

    With an allocation to `start` from, only the nearest facilities share out their orders, by their capacities alone.
    That will do if it passes the check, and is within `tolerance` of the best that they can do.
    """
    given = moving.moved_to(position)
    if start is not None and (found := _checked(given, _among_neighbours(moving, given, start, tolerance, stop))):
        return found
    return _checked(given, allocated(given, stop).layout)


def _checked(given: Given, layout: Layout | None) -> tuple[Layout, float] | None:
    """Check and price an allocation. A forbidden zone does not count, as the allocation may serve outside it."""
    if layout is None:
        return None
    check = audit(given.instance, layout)
    assert check.cost is not None
    if any(finding.kind != "forbidden_zone" for finding in check.findings):
        return None
    return layout, without_fixed(check.cost)


def _among_neighbours(moving: Moving, given: Given, start: Layout, tolerance: float, stop: Stop) -> Layout | None:
    """Share out the orders of the facilities that are nearest to the old or the new position."""
    from irs._solve.mip.transportation import assigned

    instance, coordinates, demand = given.instance, given.layout.coordinates, order_demands(given.instance)
    position = coordinates[moving.facility]
    apart = np.minimum(distances(instance, coordinates, position), distances(instance, coordinates, moving.home))
    apart[moving.facility] = -1
    nearest = np.argsort(apart, kind="stable")[:_NEIGHBOURS]
    order, facility, _ = order_flows(instance, start)
    chosen = np.full(len(demand), -1)
    chosen[order] = facility
    rows = np.append(nearest, -1)  # the last stands for leaving an order out
    orders = np.flatnonzero(np.isin(chosen, rows))
    cost = np.vstack([moving.given.order_costs[nearest[:, None], orders], moving.given.left_out_costs[orders]])
    place = moving.places(position[None])
    cost[0] = moving.deliveries(place, orders)[1] + np.nan_to_num(moving.unit_costs(place), posinf=0) * demand[orders]
    if not len(orders) or np.isinf(cost.min(axis=0)).any():
        return None
    capacity = np.append(moving.given.capacity[nearest], np.inf)
    if (found := assigned(cost, demand[orders], capacity, Limits(stopped=lambda: bool(stop[0])))) is None:
        return None
    chosen[orders], gap = rows[found[0]], found[1]
    return given.taking(chosen) if gap <= tolerance / (cost[found[0], np.arange(len(orders))].sum() or 1) else None
