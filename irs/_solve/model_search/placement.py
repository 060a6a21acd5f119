"""Move each free facility to the Weber point of what it sends and what it receives: the work of Algorithm 2."""

from dataclasses import replace
from typing import Any

import numpy as np

from dsl.arrays import Flags, Floats, Ints, grouped
from dsl.derivation.card import Card
from dsl.instance import Instance, weights
from dsl.layout import Layout, Places
from dsl.lowering.card_prices import curves_of
from dsl.lowering.demand import order_flows, orders_of
from dsl.lowering.links import links, order_costs, reach
from dsl.lowering.measure import distances
from dsl.lowering.nodes import terms
from dsl.lowering.shipments import order_shipments
from dsl.lowering.supply import inbound_in, supplier_rates, supply_is_chosen
from dsl.rules.back_up import backed_up_by
from dsl.rules.service_bands import bands
from dsl.tolerance import exceeds
from irs._ext.geometry.locate import weber_point
from irs._solve.translation.space import Space

_STEPS = np.append(np.linspace(1, 0, 17)[:-1], [1 / 32, 1 / 64, 1 / 256, 0])  # shares of the way to the Weber point
_PRECISION = 1e-12


def placed(instance: Instance, layout: Layout, frozen: Flags | bool = False) -> Layout:
    """Return the layout with the same flows, and each facility that is free and not `frozen` at a better position.

    No link leaves a band of service or of rates that it is in, and no customer loses its back-up.
    """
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
    # Rate cards and zones put steps in the cost, so with them points on the way to the Weber point are tried too.
    has_steps = instance.rates or instance.zones or instance.at_sea == "forbid"
    steps = _STEPS[:, None] if has_steps else _STEPS[[0, -1], None]
    for k in np.flatnonzero(np.logical_not(frozen) & (layout.places.owners < 0)):
        own, drawn, customers = sent[k], received[k], customer[sent[k]]
        weight = np.append(slope[own] * share[own], pull[drawn])
        if not weight.any():
            continue
        backed, within = backed_up_by(
            instance, replace(layout, places=replace(layout.places, coordinates=coordinates)), k
        )
        anchors = instance.customers.coordinates[backed]
        points = space.points(np.vstack([instance.customers.coordinates[customers], sources[drawn], anchors]))
        limits = np.concatenate([longest[own], np.full(len(drawn), np.inf), within]) / space.length
        weight = np.append(weight, np.zeros(len(backed)))
        best = np.array(weber_point(points, weight / weight.mean(), space.metric, limits, _PRECISION))
        tried = Places.free(space.coordinates(steps * best + (1 - steps) * space.points(coordinates[[k]])))
        tried.coordinates[-1] = coordinates[k]
        found = links(instance, tried[:, None], customers)
        offer = terms(instance, np.full(len(tried), layout.types[k]), tried)
        cost = order_costs(instance, found, order[own]) @ share[own] + offer.fixed_cost
        cost += distances(instance, tried.coordinates[:, None], sources[drawn]) @ pull[drawn]
        valid = (found.allowed & ~exceeds(found.length, longest[own])).all(axis=1) & np.isfinite(offer.zone_factor)
        valid &= ~exceeds(distances(instance, tried.coordinates[:, None], anchors), within).any(axis=1)
        cost[~valid] = np.inf
        if cost.min() < cost[-1]:
            coordinates[k] = tried.coordinates[cost.argmin()]
    places = replace(layout.places, coordinates=coordinates)
    return replace(layout, places=places, inbound=inbound if supply_is_chosen(instance) else None)


def _slopes(instance: Instance, orders: Ints, length: Floats) -> Floats:
    """Return how fast the cost of each whole order rises with the length of its link."""
    if instance.rates is not None:
        slopes = curves_of(instance.rates, order_shipments(instance)).slopes(np.nan_to_num(length), orders)
        return np.asarray(instance.transport_factor * slopes)
    every = orders_of(instance)
    rate = instance.transport_factor * instance.transport_cost
    return np.asarray(rate * weights(instance)[every.customer[orders]] * every.cost_share[orders])


def _limits(instance: Instance, customers: Ints, length: Floats) -> Floats:
    """Return how long each link may become without breaking a rule, or leaving its band of service or of rates."""
    edges: list[Any] = [
        np.where(band.sizes(instance)[customers], band.longest(instance), np.inf) for band in bands(instance)
    ]
    edges += list(Card.of(instance.rates).edges if instance.rates else ())
    longest = reach(instance)[customers]
    for edge in edges:
        longest = np.where(exceeds(length, edge), longest, np.minimum(longest, edge))
    return longest
