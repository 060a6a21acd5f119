"""Matching the facilities of two plans by their places, since their ids are only running numbers."""

from collections import defaultdict

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.instance import Instance, tiers_of
from dsl.layout import Layout, Places
from dsl.metric import on_sphere
from irs._solve.problem.distances import EUCLIDEAN, Distances

_SAME_PLACE = 0.1  # a free facility is the same one if it moves by at most this share of the mean delivery distance


def place_numbers(instance: Instance, before: Layout, after: Layout, within: float = _SAME_PLACE) -> tuple[Ints, Ints]:
    """Number the facilities of both plans, so that those of one tier at the same place have the same number.

    Free facilities are at the same place if they are `within` this share of the mean delivery distance.
    """
    reach = within * _mean_way(instance, before)
    if (tiers := tiers_of(instance)) is None:
        return _numbered(instance, before.places, after.places, reach)
    old, new = np.zeros_like(before.types), np.zeros_like(after.types)
    for tier in range(len(tiers)):
        were, are = (tiers.of_type[layout.types] == tier for layout in (before, after))
        old[were], new[are] = _numbered(instance, before.places[were], after.places[are], reach)
    return old * len(tiers) + tiers.of_type[before.types], new * len(tiers) + tiers.of_type[after.types]


def _numbered(instance: Instance, before: Places, after: Places, reach: float) -> tuple[Ints, Ints]:
    """Number two lists of places. A free place gets the number of an earlier one that is within `reach`."""
    old, new = _origins(instance, before), _origins(instance, after)
    first_free = instance.facilities.rows + (instance.sites.rows if instance.sites else 0)
    was_free, is_free = old < 0, new < 0
    spots, spot = np.unique(_points(instance, before.coordinates[was_free]), axis=0, return_inverse=True)
    points = _points(instance, after.coordinates[is_free])
    old[was_free], numbers = first_free + spot.ravel(), len(spots) + np.arange(len(points))
    if len(spots) and len(points):
        nearest = Distances(EUCLIDEAN).nearest(spots, points, 1)[:, 0]
        same = np.linalg.norm(spots[nearest] - points, axis=1) <= reach
        numbers[same] = nearest[same]
    new[is_free] = first_free + numbers
    return old, new


def _origins(instance: Instance, places: Places) -> Ints:
    """Number the given places. An existing facility that has left its position gets -1, as a free one does."""
    has_left = (places.owners >= 0) & places.differ_from(Places.given(instance, places.owners).coordinates)
    return np.where(has_left, -1, places.origins(instance))


def counterparts(old: Ints, new: Ints) -> Ints:
    """Return, for each of the new numbers, the position of an equal old one that is not yet taken, or -1."""
    waiting = defaultdict(list)
    for k, place in reversed(list(enumerate(old.tolist()))):
        waiting[place].append(k)
    return np.array([waiting[place].pop() if waiting[place] else -1 for place in new.tolist()], np.intp)


def _points(instance: Instance, coordinates: Floats) -> Floats:
    """Return positions as points in three dimensions, in which straight lines tell what is near."""
    coordinates = np.nan_to_num(coordinates)
    if instance.distance == "great_circle":
        return on_sphere(coordinates)
    return np.column_stack([coordinates, np.zeros(len(coordinates))])


def _mean_way(instance: Instance, layout: Layout) -> float:
    """Return the mean straight line from a sample of the customers to their facilities."""
    served = layout.served[:: 1 + len(layout.served) // 10_000]
    ends = instance.customers.coordinates[served], layout.coordinates[layout.assignment[served]]
    ways = np.linalg.norm(_points(instance, ends[0]) - _points(instance, ends[1]), axis=1)
    return float(ways.sum() / max(len(served), 1))
