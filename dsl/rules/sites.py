"""Recognising sites by position, for input that gives nothing else. From there on a site is its row."""

from collections import defaultdict

import numpy as np

from dsl.instance import Instance
from dsl.layout import Ints
from dsl.schema.table import Floats


def sites_at(instance: Instance, coordinates: Floats, taken: Ints | None = None) -> Ints:
    """The site at each position, or -1. Sites that share one are handed out in turn, those `taken` last."""
    if instance.sites is None:
        return np.full(len(coordinates), -1)
    sites, waiting = instance.sites.coordinates, defaultdict(list)
    rows = np.flatnonzero(np.isin(sites[:, 0], coordinates[:, 0]))[::-1]
    for row in rows[np.argsort(np.isin(rows, [] if taken is None else taken, invert=True), kind="stable")].tolist():
        waiting[tuple(sites[row].tolist())].append(row)
    queues = (waiting.get(position, [-1]) for position in map(tuple, coordinates.tolist()))
    return np.array([left.pop() if len(left) > 1 else left[0] for left in queues], dtype=np.intp)
