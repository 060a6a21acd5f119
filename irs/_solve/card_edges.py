"""Move free facilities a hair's breadth off the edges of a rate card at which the further band is the cheaper.

The cheaper band applies on an edge, so the search often ends there. Anyone who prices the plan by the card's first
matching row would get the dearer band, and so the final plan stands just inside the band that it pays for.
"""

from dataclasses import replace

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.derivation.card import Card
from dsl.instance import Instance
from dsl.layout import Layout, Places
from dsl.lowering.card_prices import card_bands, card_costs
from dsl.lowering.links import links_in
from dsl.lowering.measure import distances
from dsl.lowering.shipments import shipments
from dsl.rules.audit import audit
from dsl.tolerance import TOLERANCE

_STEP = 40 * TOLERANCE  # as a share of the distance at the edge; even a slanting step then clears the tolerance
_ANGLES = np.linspace(0, 2 * np.pi, 360, endpoint=False)
_ALLOWANCE = 2 * _STEP  # the share by which the plan may become dearer


def off_falling_edges(instance: Instance, layout: Layout) -> Layout:
    """Return a valid layout with such facilities moved, or unchanged if that would break a rule or cost more."""
    is_free = np.append((layout.places.sites < 0) & (layout.places.owners < 0), False)
    if instance.rates is None or not is_free.any():
        return layout
    card, flows, found = Card.of(instance.rates), layout.flows, links_in(instance, layout)
    length = np.nan_to_num(found.length)
    is_near_edge = card.band_of(length * (1 - 2 * _STEP)) < card.band_of(length * (1 + 2 * _STEP))
    near = np.flatnonzero(is_near_edge & found.by_length & is_free[flows.facility])
    is_outer = card_bands(instance.rates, length[near], shipments(instance), flows.customer[near]) > length[near]
    choices = {}
    for facility in np.unique(flows.facility[near[is_outer]]).tolist():
        own = near[flows.facility[near] == facility]
        if len(positions := _clear_positions(instance, layout.places[facility], flows.customer[own], length[own])):
            choices[facility] = positions
    if not choices or (before := audit(instance, layout).cost) is None:
        return layout
    for share in (0.5, 0, 0.999):  # another rule may bar some of the directions
        coordinates = layout.coordinates.copy()
        for facility, positions in choices.items():
            coordinates[facility] = positions[int(share * len(positions))]
        moved = replace(layout, places=replace(layout.places, coordinates=coordinates))
        after = audit(instance, moved)
        if after.ok and after.cost and after.cost.total <= before.total * (1 + _ALLOWANCE):
            return moved
    return layout


def _clear_positions(instance: Instance, place: Places, customers: Ints, length: Floats) -> Floats:
    """Return the positions a step away at which these links cost as much as now, and none relies on an edge."""
    assert instance.rates is not None
    axes = 1e-3 * np.eye(2)  # the distance along each shows how far a coordinate must change for one step
    step = _STEP * length.max() * 1e-3 / distances(instance, place.coordinates + axes, place.coordinates).clip(1e-30)
    positions = place.coordinates + step * np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
    there = distances(instance, positions[:, None], instance.customers.coordinates[customers])
    card, own = instance.rates, shipments(instance)
    limit = card_costs(card, length, own, customers).sum() * (1 + 1000 * _STEP)
    is_clear = (card_bands(card, there, own, customers) == there).all(axis=1)
    return np.asarray(positions[is_clear & (card_costs(card, there, own, customers).sum(axis=1) <= limit)])
