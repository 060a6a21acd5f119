"""The delivery arcs as a list, for a model that gives each a variable."""

from typing import NamedTuple

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.derivation.lines import entries_of
from dsl.instance import Instance
from dsl.layout import Places
from dsl.lowering.demand import orders_of
from dsl.lowering.links import allowed_links, link_count, links, order_costs, orders_are_priced_apart
from dsl.lowering.openings import refuse_size


class DeliveryArcs(NamedTuple):
    """Arcs from places to orders, sorted by place and then by order."""

    place: Ints
    order: Ints
    length: Floats
    cost: Floats  # of the whole order

    @classmethod
    def every(cls, instance: Instance, places: Places) -> "DeliveryArcs":
        """List every allowed arc from these places."""
        orders = orders_of(instance)
        refuse_size(pair_count(instance, places))
        place, customer, found = allowed_links(instance, places)
        link, order = entries_of(orders.first, customer)
        found = found[link]
        cost = order_costs(instance, found, order)
        kept = np.isfinite(cost) if orders_are_priced_apart(instance) else slice(None)
        return cls(place[link][kept], order[kept], found.length[kept], cost[kept])

    @classmethod
    def some(cls, instance: Instance, places: Places, place: Ints, order: Ints) -> "DeliveryArcs":
        """List the given pairs of a place and an order that are allowed, each once."""
        orders = orders_of(instance)
        place, order = np.divmod(np.unique(place * np.int64(len(orders)) + order), len(orders))
        found = links(instance, places[place], orders.customer[order])
        cost = order_costs(instance, found, order)
        kept = found.allowed & np.isfinite(cost)
        return cls(place[kept], order[kept], found.length[kept], cost[kept])


def pair_count(instance: Instance, places: Places) -> int:
    """Estimate how many arcs `DeliveryArcs.every` would list, from the mean number of orders of a customer."""
    return link_count(instance, places) * len(orders_of(instance)) // instance.customers.rows
