"""The pairs of a place and an order that have a variable in a model."""

from typing import NamedTuple

import numpy as np

from dsl.derivation.lines import entries_of
from dsl.instance import Instance
from dsl.layout import Ints, Places
from dsl.lowering.demand import orders_of
from dsl.lowering.links import allowed_links, link_count, links, order_costs
from dsl.lowering.openings import refuse_size
from dsl.schema.table import Floats


class ModelPairs(NamedTuple):
    """By place, and then by order."""

    place: Ints
    order: Ints
    length: Floats
    cost: Floats  # of the whole order

    @classmethod
    def every(cls, instance: Instance, places: Places) -> "ModelPairs":
        """That is allowed."""
        orders = orders_of(instance)
        refuse_size(pair_count(instance, places))
        place, customer, found = allowed_links(instance, places)
        link, order = entries_of(orders.first, customer)
        found = found[link]
        return cls(place[link], order, found.length, order_costs(instance, found, order))

    @classmethod
    def some(cls, instance: Instance, places: Places, place: Ints, order: Ints) -> "ModelPairs":
        """Those of the given ones that are allowed, each once."""
        orders = orders_of(instance)
        place, order = np.divmod(np.unique(place * np.int64(len(orders)) + order), len(orders))
        found = links(instance, places[place], orders.customer[order])
        kept = found.allowed
        return cls(place[kept], order[kept], found.length[kept], order_costs(instance, found, order)[kept])


def pair_count(instance: Instance, places: Places) -> int:
    """About as many as `ModelPairs.every` would give, or more."""
    return link_count(instance, places) * len(orders_of(instance)) // instance.customers.rows
