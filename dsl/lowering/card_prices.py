"""What a rate card charges for a link: the sum of its charges for the shipments that travel over it."""

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.derivation.shipments import Shipments
from dsl.schema.table import Table
from dsl.tolerance import at_most, exceeds


def card_costs(card: Table, length: Floats, shipments: Shipments, customers: Ints) -> Floats:
    """Price each customer's link. The cost is infinite beyond the last band, and the shapes broadcast."""
    costs = costs_in_bands(card, card_bands(card, length, shipments, customers), length, shipments, customers)
    return np.where(exceeds(length, card["up_to"][-1]), np.inf, costs)


def card_bands(card: Table, length: Floats, shipments: Shipments, customers: Ints) -> Ints:
    """Return the row of the card that prices each link. Where two bands meet, the cheaper one applies."""
    length, customers = np.broadcast_arrays(length, customers)
    up_to, last = card["up_to"], card.rows - 1
    band = np.array(np.minimum(np.searchsorted(at_most(up_to), length), last))
    if (on_edge := (band < last) & ~exceeds(up_to[band], length)).any():
        inner = costs_in_bands(card, band[on_edge], length[on_edge], shipments, customers[on_edge])
        outer = costs_in_bands(card, band[on_edge] + 1, length[on_edge], shipments, customers[on_edge])
        band[on_edge] += outer < inner
    return band


def costs_in_bands(card: Table, band: Ints, length: Floats, shipments: Shipments, owners: Ints) -> Floats:
    """Price the shipments of some owners by the given rows of the card. The shapes broadcast."""
    return shipments.charges(owners, card["minimum"][band], card["base"][band] + card["rate"][band] * length)


def card_slopes(card: Table, length: Floats, shipments: Shipments, owners: Ints) -> Floats:
    """Return how fast the cost of each owner's shipments rises with the distance, within its band."""
    band = np.searchsorted(card["up_to"], length).clip(0, card.rows - 1)
    price = card["base"][band] + card["rate"][band] * length
    return np.asarray(card["rate"][band] * shipments.weight_above_minimum(owners, card["minimum"][band], price))


def least_card_costs(card: Table, shipments: Shipments) -> Floats:
    """Return the least that each customer pays at any distance, which is at the beginning of some band."""
    least, customers = np.full(shipments.owners, np.inf), np.arange(shipments.owners)
    for band, start in enumerate([0, *card["up_to"][:-1]]):
        least = np.minimum(least, costs_in_bands(card, np.array(band), np.array(start), shipments, customers))
    return least
