"""Add the cap on CO2 to a region's arrays, as one more row that the Lagrangian relaxation prices."""

from dataclasses import replace

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.lowering.demand import orders_of
from dsl.lowering.links import link_emissions, links, order_emissions, orders_are_priced_apart
from dsl.lowering.nodes import type_terms
from dsl.lowering.supply import drawn_emissions, inbound_emissions
from dsl.lowering.transfers import transfer_links
from dsl.tolerance import MARGIN, at_most
from irs._solve.bounds.lagrangian.flow_network import CapArrays, RelaxedNetwork
from irs._solve.model_search.region import Region


def with_cap(region: Region, network: RelaxedNetwork, products: Ints) -> RelaxedNetwork:
    """Return the arrays with the emissions of all that they list. `products` are in the network's order."""
    instance, places, orders = region.instance, region.places, orders_of(region.instance)
    order_of_list = np.zeros(len(network.first_link) - 1, np.intp)
    order_of_list[network.customer] = network.order_number
    order = np.repeat(order_of_list, np.diff(network.first_link))
    found = links(instance, places[network.link_opening], orders.customer[order])
    if orders_are_priced_apart(instance):
        of_links = order_emissions(instance, found, order)
    else:
        of_links = link_emissions(instance, found, orders.customer[order])

    of_transfers = np.zeros((network.given_load.shape[1], 0))
    if (tiers := network.tiers) is not None:
        receiver = np.repeat(np.arange(len(places)), np.diff(tiers.first_transfer))
        of_transfers = transfer_links(instance, places[tiers.sender], places[receiver], products[:, None]).emissions

    settled, opening, share = region.frozen_flows
    frozen = links(instance, region.openings.places[region.openings.at[opening]], orders.customer[settled])
    left = at_most(instance.max_emissions) * (1 + MARGIN) - order_emissions(instance, frozen, settled) @ share
    cap = CapArrays(
        row=len(network.side),
        link=of_links,
        standing=type_terms(instance, region.types).emissions,
        unit=drawn_emissions(instance, places),
        inbound=np.ascontiguousarray(inbound_emissions(instance, places)[: len(network.supplied)].T),
        transfer=np.array(of_transfers, order="C"),
        usual=_usual_emissions(network, of_links, max(left, 0.0)),
    )
    return replace(network, cap=cap, side=np.append(network.side, left))


def _usual_emissions(network: RelaxedNetwork, of_links: Floats, cap: float) -> Floats:
    """Share the cap among the orders: each gets the emissions of its cleanest link, and of the rest by its demand."""
    least = np.full(len(network.first_link) - 1, np.inf)
    np.minimum.at(least, np.repeat(np.arange(len(least)), np.diff(network.first_link)), of_links)
    own = np.nan_to_num(least, posinf=0)[network.customer] * network.cost_share
    return np.asarray(own + max(cap - own.sum(), 0) * network.demand / (network.demand.sum() or 1))
