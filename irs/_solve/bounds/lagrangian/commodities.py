"""Group the order lines into the commodities that pay tolls in the relaxation of a network with tiers.

Any grouping gives a valid bound. The tightest has one commodity for each line, and neighbours lose little by sharing.
"""

from dataclasses import dataclass

import numpy as np

from dsl.arrays import Floats, Ints, totals
from irs._solve.bounds.lagrangian.flow_network import RelaxedNetwork

_MOST_TOLLS = 100_000  # more make a step of the volume algorithm slower than they make it better


@dataclass(frozen=True)
class Commodities:
    """Groups of order lines. The lines of a group are of one product."""

    of_line: Ints
    product: Ints
    demand: Floats


def commodities_of(network: RelaxedNetwork, senders: int) -> Commodities:
    """Make each line a commodity if there are few. Otherwise group the orders by the opening that is nearest."""
    products, most = network.given_load.shape[1], _MOST_TOLLS // max(senders, 1)
    group: Ints = np.arange(len(network.demand))
    if len(network.line_product) > most:
        group = _nearest_openings(network, max(most // products, 1))[network.customer]
    keys = np.repeat(group, np.diff(network.first_line)) * products + network.line_product
    keys, of_line = np.unique(keys, return_inverse=True)
    return Commodities(of_line.astype(np.intc), (keys % products).astype(np.intc), totals(of_line, network.line_demand))


def _nearest_openings(network: RelaxedNetwork, count: int) -> Ints:
    """Choose about so many of the openings that deliver. Return the cheapest of those in each list of links, or -1."""
    first, last = network.first_link[:-1], network.first_link[1:]
    nearest = np.unique(network.link_opening[first[first < last]])
    chosen = nearest[:: -(-len(nearest) // count) or 1]
    links = np.append(np.flatnonzero(np.isin(network.link_opening, chosen)), len(network.link_opening))
    link = links[np.searchsorted(links, first)]
    return np.where(link < last, np.append(network.link_opening.astype(np.intp), -1)[link], -1)
