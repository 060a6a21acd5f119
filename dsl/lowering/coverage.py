"""How near the facilities are to each customer, whether or not they serve it."""

from collections.abc import Callable, Iterator

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.instance import Instance, tiers_of
from dsl.layout import Places
from dsl.lowering.links import Links, links
from dsl.lowering.tiers import delivery_legs
from dsl.tolerance import exceeds

Measure = Callable[[Links], Floats]  # picks the lengths of links, or their minutes

_BLOCK = 500_000  # pairs that are measured at once


def remoteness(instance: Instance, places: Places, customers: Ints, measure: Measure) -> Floats:
    """Measure every pair of a place (rows) and a customer (columns).

    Pins and limits on deliveries do not matter here. A place is infinitely far if its tier does not deliver, or if
    a table of distances that lists every way lacks the pair.
    """
    values = measure(links(instance, places[:, None], customers))
    is_known = ~np.isnan(values)
    if instance.distances is not None and instance.missing_pairs == "forbid":
        is_known &= instance.distances.find(places[:, None].origins(instance), customers) >= 0
    if tiers_of(instance) is not None:
        is_known &= delivery_legs(instance, places)[0][:, None]
    return np.where(is_known, values, np.inf)


def within_reach(
    instance: Instance, places: Places, customers: Ints, measure: Measure, limit: float
) -> tuple[Ints, Ints]:
    """Return the place, and the position in `customers`, of each pair that is within the limit."""
    pairs = [np.zeros((2, 0), np.intp)]
    for block, values in _blocks(instance, places, customers, measure):
        place, column = np.nonzero(~exceeds(values, limit))
        pairs.append(np.array([place, block[column]]))
    place, position = np.hstack(pairs)
    return place, position


def nearest(
    instance: Instance, places: Places, customers: Ints, measure: Measure, rank: int = 1
) -> tuple[Ints, Floats]:
    """Return each customer's nearest place, or with `rank` 2 its second nearest, and how far that is.

    A customer without such a place gets -1, at an infinite distance.
    """
    place, value = np.full(len(customers), -1), np.full(len(customers), np.inf)
    for block, values in _blocks(instance, places, customers, measure) if len(places) >= rank else ():
        place[block] = np.argpartition(values, rank - 1, axis=0)[rank - 1]
        value[block] = values[place[block], np.arange(len(block))]
    return np.where(np.isfinite(value), place, -1), value


def _blocks(instance: Instance, places: Places, customers: Ints, measure: Measure) -> Iterator[tuple[Ints, Floats]]:
    """Yield the `remoteness` of some of the customers at a time, with their positions in `customers`."""
    size = max(1, _BLOCK // max(len(places), 1))
    for first in range(0, len(customers), size):
        block = np.arange(first, min(first + size, len(customers)))
        yield block, remoteness(instance, places, customers[block], measure)
