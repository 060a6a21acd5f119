"""A link is a customer served from a place: what it costs, and whether it is allowed."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsl.errors import figure, quote
from dsl.instance import Instance, origin_ids, pins, weights
from dsl.layout import Ints, Layout, Places
from dsl.rules.measure import distances, own_or_setting
from dsl.rules.rates import card_costs
from dsl.rules.tolerance import exceeds
from dsl.table import Floats


@dataclass(frozen=True)
class Links:
    length: Floats  # NaN where a pair has only a cost, and no coordinates
    cost: Floats
    allowed: NDArray[np.bool_]


def links(instance: Instance, places: Places, customers: Any = slice(None), rows: Any = None) -> Links:
    """From places to customers, by default to all. The shapes broadcast: `places[:, None]` gives every pair.

    `rows` are those of the pairs in the table of distances, if they are already known.
    """
    customers = np.arange(instance.customers.rows)[customers]
    limit, exists = reach(instance)[customers], np.True_
    if "pinned_to" in instance.customers:
        exists = (pins(instance)[customers] < 0) | (pins(instance)[customers] == places.origins(instance))
    if (pairs := instance.distances) is None:
        length = distances(instance, places.coordinates, instance.customers.coordinates[customers])
        return _priced(length, costs_by_length(instance, length, customers), exists & ~exceeds(length, limit))
    rows = pairs.find(places.origins(instance), customers) if rows is None else rows
    length, whole = (np.where(rows < 0, np.nan, pairs.column(name)[rows]) for name in ("distance", "cost"))
    if "rate" in pairs:
        whole = np.where(np.isnan(whole) & (rows >= 0), pairs["rate"][rows] * weights(instance)[customers], whole)
    if np.isnan(length).any():
        line = distances(instance, places.coordinates, instance.customers.coordinates[customers])
        length = np.where(np.isnan(length), line, length)
    exists = exists & ((rows >= 0) | (instance.missing_pairs == "estimate"))
    cost = np.where(np.isnan(whole), costs_by_length(instance, np.nan_to_num(length), customers), whole)
    return _priced(length, cost, exists & ~exceeds(length, limit))


def _priced(length: Floats, cost: Floats, allowed: NDArray[np.bool_]) -> Links:
    """A link beyond the last band of the rates is not allowed, and has no price."""
    if not (unpriced := np.isinf(cost)).any():
        return Links(length, cost, allowed)
    return Links(length, np.where(unpriced, 0, cost), allowed & ~unpriced)


def costs_by_length(instance: Instance, length: Floats, customers: Any) -> Floats:
    """Of links that have no cost or rate of their own."""
    if instance.rates is None:
        return np.asarray(instance.transport_cost * weights(instance)[customers] * length)
    return card_costs(instance.rates, length, weights(instance)[customers], shipments(instance)[customers])


def shipments(instance: Instance) -> Floats:
    return instance.customers.get("shipments", np.broadcast_to(1.0, instance.customers.rows))


def last_band(instance: Instance) -> float:
    """The longest link that the rates price."""
    return np.inf if instance.rates is None else float(instance.rates["up_to"][-1])


def listed_costs(instance: Instance) -> Floats:
    """Of the pairs in the table of distances: the first of a cost, a rate and a distance that each has."""
    pairs = instance.distances
    assert pairs is not None
    weight, cost, rate = weights(instance)[pairs.index.customer], pairs.column("cost"), pairs.column("rate")
    by_length = np.nan_to_num(costs_by_length(instance, pairs.column("distance"), pairs.index.customer), posinf=0)
    return np.where(np.isnan(cost), np.where(np.isnan(rate), by_length, weight * rate), cost)


def allowed_links(instance: Instance, places: Places) -> tuple[Ints, Ints, Links]:
    """The place and the customer of every allowed link, by place and then by customer. Memory follows those listed."""
    if (pairs := instance.distances) is None or instance.missing_pairs == "estimate":
        place, customer = np.nonzero((every := links(instance, places[:, None])).allowed)
        return place, customer, Links(*(values[place, customer] for values in vars(every).values()))
    order = np.argsort(pairs.index.origin.astype(np.min_scalar_type(len(pairs.named))), kind="stable")  # by radix
    origins = places.origins(instance)
    first, last = (np.searchsorted(pairs.index.origin[order], origins, side) for side in ("left", "right"))
    size = last - first
    place = np.repeat(np.arange(len(places)), size)
    rows = order[np.repeat(first - (np.cumsum(size) - size), size) + np.arange(size.sum())]
    found = links(instance, places[place], customer := pairs.index.customer[rows], rows)
    return (
        place[found.allowed],
        customer[found.allowed],
        Links(*(values[found.allowed] for values in vars(found).values())),
    )


def link_count(instance: Instance, places: Places) -> int:
    """At least as many as `allowed_links` would give."""
    if (pairs := instance.distances) is None or instance.missing_pairs == "estimate":
        return len(places) * instance.customers.rows
    return int(np.bincount(pairs.index.origin, minlength=len(pairs.named))[places.origins(instance)].sum())


def links_in(instance: Instance, layout: Layout) -> Links:
    """The link of each flow, with its share of the cost. One that nobody delivers has no length, and no cost."""
    flows = layout.flows
    served, size = np.flatnonzero(flows.facility >= 0), len(flows.facility)
    found = links(instance, layout.places[flows.facility[served]], flows.customer[served])
    every = Links(np.full(size, np.nan), np.zeros(size), np.ones(size, bool))
    every.length[served], every.allowed[served] = found.length, found.allowed
    every.cost[served] = found.cost * flows.cost_share[served]
    return every


def reach(instance: Instance) -> Floats:
    """For each customer, the longest link allowed."""
    return own_or_setting(instance, "max_distance")


def has_reach(instance: Instance) -> bool:
    return bool(np.isfinite(reach(instance)).any())


def link_violations(instance: Instance, layout: Layout, used: Links, name: Callable[[Any], str]) -> Iterator[str]:
    limit, pinned, origins = reach(instance), pins(instance), layout.places.origins(instance)
    flows = layout.flows
    for k in np.flatnonzero(~used.allowed):
        j, length = flows.customer[k], used.length[k]
        customer, facility = f"customer {quote(instance.customers['id'][j])}", name(flows.facility[k])
        if pinned[j] not in (-1, origins[flows.facility[k]]):
            yield f"{customer} is served by {facility}, and is pinned to {quote(origin_ids(instance)[pinned[j]])}"
        elif exceeds(length, limit[j]):
            length = round(length, 2) if length > limit[j] + 1 else length
            yield f"{customer} is {figure(length)} from {facility}, over max_distance {figure(limit[j])}"
        elif exceeds(length, last_band(instance)):
            yield f"{customer} is {figure(length)} from {facility}, and rates ends at {figure(last_band(instance))}"
        else:
            yield f"{customer} is served by {facility}, and distances lists no such pair"
