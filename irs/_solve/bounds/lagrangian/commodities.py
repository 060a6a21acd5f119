"""Group the order lines into the commodities that pay tolls in the relaxation of a network with tiers.

Any grouping gives a valid bound. The tightest has one commodity for each line, and neighbours lose little by sharing.
"""

import math
from dataclasses import dataclass

import numpy as np

from dsl.arrays import Floats, Ints, totals
from irs._solve.bounds.lagrangian.flow_network import RelaxedNetwork

_MOST_TOLLS = 100_000  # more slow the volume algorithm by more than they gain
_MOST_RANKS = 12  # groups are told apart by at most so many of their cheapest links


@dataclass(frozen=True)
class Commodities:
    """Groups of order lines. The lines of a group are of one product."""

    of_line: Ints
    product: Ints
    demand: Floats


def commodities_of(network: RelaxedNetwork, senders: int) -> Commodities:
    """Make each line a commodity if there are few. Otherwise group the orders that have the same openings nearest."""
    most = _MOST_TOLLS // max(senders, 1)
    group: Ints = np.arange(len(network.demand))
    products = network.given_load.shape[1]
    if len(network.line_product) > most:
        group = _neighbourhoods(network, max(most // products, 1))[network.customer]
    keys = np.repeat(group, np.diff(network.first_line)) * products + network.line_product
    keys, of_line = np.unique(keys, return_inverse=True)
    return Commodities(of_line.astype(np.intc), (keys % products).astype(np.intc), totals(of_line, network.line_demand))


def _neighbourhoods(network: RelaxedNetwork, most: int) -> Ints:
    """Divide the lists of links into about so many groups at most, by the openings of their cheapest links."""
    first, last = network.first_link[:-1], network.first_link[1:]
    opening = np.append(network.link_opening.astype(np.intp), -1)
    nearest = np.unique(opening[first[first < last]])
    is_seed = np.isin(opening, nearest[:: math.ceil(len(nearest) / most) or 1])
    seed_links = np.append(np.flatnonzero(is_seed), len(opening) - 1)
    link = seed_links[np.searchsorted(seed_links, first)]
    group = opening[np.where(link < last, link, -1)]
    for rank in range(1, _MOST_RANKS):
        keys = group * (len(network.status) + 1) + opening[np.where(first + rank < last, first + rank, -1)]
        keys, finer = np.unique(keys, return_inverse=True)
        if len(keys) > most:
            break
        group = finer
    return group
