"""Algorithm 2 with flows: each free facility moves to the best position for what it sends and what it receives."""

from dataclasses import replace

import numpy as np

from dsl.arrays import Flags, Floats, Ints, grouped
from dsl.instance import Instance, weights
from dsl.layout import Layout, Places
from dsl.rules.facilities import terms
from dsl.rules.links import last_band, links, order_costs, reach
from dsl.rules.measure import distances
from dsl.rules.products import order_flows, orders_of
from dsl.rules.rates import card_slopes
from dsl.rules.service import bands
from dsl.rules.shipments import order_shipments
from dsl.rules.supply import inbound_in, supplier_rates, supply_is_chosen
from dsl.rules.tolerance import exceeds
from irs._ext.geometry.locate import weber_point
from irs._solve.translation.space import Space

_STEPS = np.append(np.linspace(1, 0, 17)[:-1], [1 / 32, 1 / 64, 1 / 256, 0])  # of the way to the Weber point
_PRECISION = 1e-12


def placed(instance: Instance, layout: Layout, frozen: Flags | bool = False, least_gain: float = 0) -> Layout:
    """With the same flows, and no dearer. No link leaves a service band that it is within."""
    space, inbound, count = Space.of(instance), inbound_in(instance, layout), len(layout.types)
    order, facility, share = order_flows(instance, layout)
    served = facility >= 0
    order, facility, share = order[served], facility[served], share[served]
    customer = orders_of(instance).customer[order]
    length = links(instance, layout.places[facility], customer).length
    slope, longest = _slopes(instance, order, length), _limits(instance, customer, length)
    sources = instance.suppliers.coordinates[inbound.supplier] if instance.suppliers else np.zeros((0, 2))
    pull = supplier_rates(instance)[inbound.supplier] * inbound.demand
    sent, received = grouped(facility, count), grouped(inbound.facility, count)
    coordinates = layout.coordinates.copy()
    for k in np.flatnonzero(np.logical_not(frozen) & (layout.places.owners < 0)):
        own, drawn, customers = sent[k], received[k], customer[sent[k]]
        weight = np.append(slope[own] * share[own], pull[drawn])
        if not weight.any():
            continue
        points = space.points(np.vstack([instance.customers.coordinates[customers], sources[drawn]]))
        limits = np.append(longest[own], np.full(len(drawn), np.inf)) / space.length
        best = np.array(weber_point(points, weight / weight.mean(), space.metric, limits, _PRECISION))
        steps = (
            _STEPS[:, None]
            if instance.rates or instance.zones or instance.at_sea == "forbid"
            else _STEPS[[0, -1], None]
        )
        tried = Places.free(space.coordinates(steps * best + (1 - steps) * space.points(coordinates[[k]])))
        tried.coordinates[-1] = coordinates[k]
        found, offer = (
            links(instance, tried[:, None], customers),
            terms(instance, np.full(len(tried), layout.types[k]), tried),
        )
        cost = order_costs(instance, found, order[own]) @ share[own] + offer.fixed_cost
        cost += distances(instance, tried.coordinates[:, None], sources[drawn]) @ pull[drawn]
        valid = (found.allowed & ~exceeds(found.length, longest[own])).all(axis=1) & np.isfinite(offer.zone_factor)
        if (cost := np.where(valid, cost, np.inf)).min() < cost[-1] - least_gain:
            coordinates[k] = tried.coordinates[cost.argmin()]
    places = replace(layout.places, coordinates=coordinates)
    return replace(layout, places=places, inbound=inbound if supply_is_chosen(instance) else None)


def _slopes(instance: Instance, orders: Ints, length: Floats) -> Floats:
    """Return how fast the cost of each whole order rises with the length of its link."""
    if instance.rates is not None:
        return card_slopes(instance.rates, np.nan_to_num(length), order_shipments(instance), orders)
    every = orders_of(instance)
    return np.asarray(instance.transport_cost * weights(instance)[every.customer[orders]] * every.cost_share[orders])


def _limits(instance: Instance, customers: Ints, length: Floats) -> Floats:
    """How long each link may become without breaking a rule, or leaving its band of service or of rates."""
    edges = [band.within for band in bands(instance)] + list(instance.rates["up_to"] if instance.rates else ())
    longest = np.minimum(reach(instance)[customers], last_band(instance))
    for edge in edges:
        longest = np.where(exceeds(length, edge), longest, np.minimum(longest, edge))
    return longest
