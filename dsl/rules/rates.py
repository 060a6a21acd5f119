"""What a rate card charges for a link."""

import numpy as np

from dsl.rules.tolerance import at_most, exceeds
from dsl.table import Floats, Table


def card_costs(card: Table, length: Floats, weight: Floats, shipments: Floats) -> Floats:
    """Infinite beyond the last band. On the edge between two, the cheaper counts. The shapes broadcast."""
    up_to, last = card["up_to"], card.rows - 1
    own = np.minimum(np.searchsorted(at_most(up_to), length), last)
    next_row = np.minimum(own + ~exceeds(up_to[own], length), last)
    costs = [
        np.maximum(card["minimum"][k] * shipments, weight * (card["base"][k] + card["rate"][k] * length))
        for k in (own, next_row)
    ]
    return np.where(exceeds(length, up_to[last]), np.inf, np.minimum(*costs))


def least_card_costs(card: Table, weight: Floats, shipments: Floats) -> Floats:
    """The least that each customer pays at any distance: at the beginning of some band."""
    least = np.full(len(weight), np.inf)
    for row, start in enumerate([0, *card["up_to"][:-1]]):
        by_weight = weight * (card["base"][row] + card["rate"][row] * start)
        least = np.minimum(least, np.maximum(card["minimum"][row] * shipments, by_weight))
    return least
