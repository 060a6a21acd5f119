"""Turn a region into the arrays of the Lagrangian relaxation.

The relaxation leaves out the user's constraints, a facility's single source and, without tiers, minimum loads. It buys
machines in fractions at the lowest price. That can only lower the bound, as can leaving out any other rule that does
nothing but forbid plans.
"""

from typing import Any

import numpy as np

from dsl.arrays import Floats, Ints, grouped, positions_in
from dsl.derivation.lines import entries_of, firsts
from dsl.instance import Instance, is_existing, is_optional, tiers_of
from dsl.lowering.demand import (
    line_demands,
    lines_of,
    order_demands,
    orders_of,
    product_capacities,
    product_limits,
    unserved_costs,
)
from dsl.lowering.links import Links, allowed_links, links, order_costs, orders_are_priced_apart
from dsl.lowering.nodes import terms
from dsl.lowering.supply import inbound_rates, supplied_products, supplier_capacities, supply_is_chosen
from dsl.rules.candidate_sites import sites_that
from dsl.rules.catalogue import Rule, rules_of
from dsl.rules.count_limits import count_limits
from dsl.rules.machines import machine_costs
from dsl.rules.one_off import closing_costs
from dsl.rules.service_bands import bands
from dsl.tolerance import MARGIN, at_least, at_most
from irs._solve.bounds.lagrangian.flow_network import RelaxedNetwork
from irs._solve.bounds.lagrangian.flow_relaxation import FlowRelaxation
from irs._solve.model_search.cap_arrays import with_cap
from irs._solve.model_search.region import Region
from irs._solve.model_search.tangents import own_loads, with_tangents
from irs._solve.model_search.tier_arrays import TransferList, tier_arrays


def relaxation_of(region: Region) -> FlowRelaxation:
    """Return the region's relaxation."""
    return FlowRelaxation(network_of(region))


def network_of(
    region: Region, link_lists: dict[str, Any] | None = None, transfers: TransferList | None = None
) -> RelaxedNetwork:
    """Return the region as arrays. Its openings are the region's options, and its orders the unallocated parts.

    `link_lists` and `transfers` take the place of the region's own arcs. A cap on CO2 is then left out.
    """
    instance, orders, active = region.instance, orders_of(region.instance), region.orders
    part = region.remaining[active]
    product_of, limited = product_numbers(instance)
    owner, line = entries_of(orders.first_line, active)
    has_demand = line_demands(instance)[line] > 0
    owner, line = owner[has_demand], line[has_demand]
    sizes = _band_sizes(instance)
    offer, total = terms(instance, region.types, region.places), float(order_demands(instance).sum())
    suppliers = np.arange(len(supplier_capacities(instance)) if supply_is_chosen(instance) else 0)
    frozen_cost, given_load, missed = _frozen_part(region, product_of, sizes)
    may_miss = (1 - at_least(np.array([band.share for band in bands(instance)])) + MARGIN) * sizes.sum(axis=0)
    entries, count_sides = _count_rows(region)
    closing = closing_costs(instance)
    movable_count = np.where(is_existing(instance), 0, instance.facilities["count"])
    product_capacity = product_capacities(instance, region.types[:, None], region.places[:, None], limited)
    supply = _widened(supplier_capacities(instance)[suppliers].clip(0, total))
    network = RelaxedNetwork(
        constant=frozen_cost + float(closing @ instance.facilities["count"]),
        least_open=int(movable_count[~is_optional(instance)].sum()),
        most_open=int(movable_count.sum()),
        inventory_exponent=instance.inventory_exponent,
        order_number=active,
        demand=order_demands(instance)[active] * part,
        divisible=orders.divisible[active],
        unserved_cost=_unserved_costs(instance)[active] * part,
        band_size=sizes[active] * part[:, None],
        first_line=firsts(owner, len(active)).astype(np.int64),
        line_product=product_of[lines_of(instance).product[line]].astype(np.intc),
        line_demand=line_demands(instance)[line] * part[owner],
        **(link_lists or _links(region)),
        place=region.at,
        status=region.status,
        movable=~is_existing(instance)[region.types],
        frozen=region.frozen,
        standing_cost=offer.standing_cost - closing[region.types],
        unit_cost=offer.unit_cost + np.where(region.frozen, 0, machine_rate(region)),
        inventory_cost=offer.inventory_cost,
        capacity=np.where(region.frozen, 0, _widened(np.minimum(offer.most_load, region.installed.clip(0, total)))),
        product_capacity=np.ascontiguousarray(_widened(product_capacity)),
        given_load=given_load,
        inbound_rate=np.ascontiguousarray(inbound_rates(instance, region.places)[suppliers].T),
        **entries,
        supplied=np.append(product_of, [-2, -1])[supplied_products(instance)[suppliers]].astype(np.intc),
        side=np.concatenate([supply, may_miss - missed, count_sides]),
        tiers=tier_arrays(region, np.argsort(product_of), transfers),
    )
    if region.base is not None and region.frozen.any() and offer.inventory_cost.any():
        # Frozen loads are in no knapsack and pay no tolls, so whatever may carry them pays a tangent for its stock.
        may_carry = region.frozen if network.tiers is None else region.frozen | network.tiers.sends
        network = with_tangents(region, network, own_loads(region, region.base), may_carry)
    is_capped = link_lists is None and Rule.EMISSIONS_CAP in rules_of(instance)
    return with_cap(region, network, np.argsort(product_of)) if is_capped else network


def machine_rate(region: Region) -> float:
    """Return the least that machines cost for a unit of load, unless the region's are given."""
    if (machines := region.instance.machines) is None or region.machines is not None:
        return 0.0
    return float((machines["cost"] / _widened(machines["capacity"])).min())


def _widened(limit: Any) -> Any:
    """Add the tolerance of `check` to a limit, so that every plan that `check` accepts keeps it."""
    return at_most(limit) * (1 + MARGIN)


def _unserved_costs(instance: Instance) -> Floats:
    return unserved_costs(instance)[orders_of(instance).customer] * orders_of(instance).share


def _band_sizes(instance: Instance) -> Floats:
    orders = orders_of(instance)
    sizes = np.array([band.sizes(instance)[orders.customer] * orders.share for band in bands(instance)])
    return sizes.reshape(-1, len(orders)).T


def product_numbers(instance: Instance) -> tuple[Ints, Ints]:
    """Return the network's number for each of the instance's products, and the products that have a capacity."""
    limits, supplied = product_limits(instance), supplied_products(instance)
    limited = limits.limited if limits else supplied[:0]
    named = np.append(limited, np.setdiff1d(supplied[supplied >= 0], limited))
    if tiers_of(instance) is not None:  # each product has its own transfer rates
        named = np.append(named, np.setdiff1d(np.arange(len(lines_of(instance).products)), named))
    numbers = positions_in(named, len(lines_of(instance).products))
    return np.where(numbers < 0, len(named), numbers), limited


def _links(region: Region) -> dict[str, Any]:
    """Return the lists of links, and for each order its list and its share of the costs in that list."""
    instance, orders, active = region.instance, orders_of(region.instance), np.flatnonzero(~region.frozen)
    customers, own_list = np.unique(orders.customer[region.orders], return_inverse=True)
    if len(customers) == instance.customers.rows:
        option, in_list, found = allowed_links(instance, region.places[active])
    else:
        found = links(instance, region.places[active, None], customers)
        option, in_list = np.nonzero(found.allowed)
        found = found[option, in_list]
    lists, cost, cost_share = len(customers), found.cost, orders.cost_share[region.orders]
    if orders_are_priced_apart(instance):
        link, in_list = entries_of(firsts(own_list, lists), in_list)
        option, found, lists = option[link], found[link], len(region.orders)
        cost = order_costs(instance, found, region.orders[in_list])
        has_lane = np.isfinite(cost)
        option, in_list, found, cost = option[has_lane], in_list[has_lane], found[has_lane], cost[has_lane]
        own_list, cost_share = np.arange(lists), np.ones(lists)
    order, missed = _by_list_and_cost(in_list, cost, lists), missed_bands(instance, found)
    return {
        "customer": own_list.astype(np.intc),
        "cost_share": cost_share * region.remaining[region.orders],
        "first_link": firsts(in_list, lists).astype(np.int64),
        "link_opening": active[option[order]].astype(np.intc),
        "link_cost": cost[order],
        "link_missed": missed[order],
    }


def _by_list_and_cost(in_list: Ints, cost: Floats, lists: int) -> Ints:
    """Sort the links. Where each place has a link to every list, that is four times as quick list by list."""
    if not lists or len(cost) % lists or (in_list.reshape(-1, lists) != np.arange(lists)).any():
        return np.lexsort((cost, in_list))
    place = np.argsort(np.ascontiguousarray(cost.reshape(-1, lists).T), axis=1, kind="stable")
    return (place * lists + np.arange(lists)[:, None]).ravel()


def missed_bands(instance: Instance, found: Links) -> Ints:
    """Return the service bands that each link misses, as bits."""
    missed = np.zeros(found.length.shape, np.uintc)
    for bit, band in enumerate(bands(instance)):
        missed[~band.holds(band.measure(found))] += 1 << bit
    return missed


def _frozen_part(region: Region, product_of: Ints, sizes: Floats) -> tuple[float, Floats, Floats]:
    """Return the cost of the frozen links and machines, the frozen loads, and how much of them misses each band."""
    instance, orders, (order, opening, share) = region.instance, orders_of(region.instance), region.frozen_flows
    option, loads = np.searchsorted(region.options, opening), np.zeros((len(region.options), product_of.max() + 1))
    found = links(instance, region.places[option], orders.customer[order])
    flow, line = entries_of(orders.first_line, order)
    product = product_of[lines_of(instance).product[line]]
    np.add.at(loads, (option[flow], product), line_demands(instance)[line] * share[flow])
    missed = [
        (sizes[order, k] * share)[~band.holds(band.measure(found))].sum() for k, band in enumerate(bands(instance))
    ]
    machines = machine_costs(instance, region.base)[region.frozen_at >= 0].sum() if region.base else 0
    if region.machines is not None and instance.machines is not None:
        machines = (region.machines @ instance.machines["cost"]).sum()
    return float(order_costs(instance, found, order) @ share + machines), loads, np.array(missed)


def _count_rows(region: Region) -> tuple[dict[str, Any], Floats]:
    """Return the entries and limits of the rows on counts that the choice of openings does not keep by itself."""
    instance, types, count = region.instance, region.types, region.instance.facilities["count"]
    weights, most = count_limits(instance)
    rows: list[tuple[Ints, Any, Any]]
    rows = [(np.arange(len(types)), one[types], limit) for one, limit in zip(weights, most, strict=True)]
    if len(kinds := np.flatnonzero(~is_existing(instance) & (count > 0))) > 1:
        tiers = tiers_of(instance)
        tier: Ints = np.zeros_like(kinds) if tiers is None else tiers.of_type[kinds]
        for kind in kinds[np.bincount(tier)[tier] > 1]:
            own = np.flatnonzero(types == kind)
            rows += [(own, 1, count[kind]), (own, -1, 0 if is_optional(instance)[kind] else -count[kind])]
        # With tiers, a site is one place for each tier that may stand there.
        shares_site = (region.places.sites >= 0) & (tiers is not None)
        spots, spot = np.unique(np.where(shares_site, -1 - region.places.sites, region.at), return_inverse=True)
        rows += [(alike, 1, 1) for alike in grouped(spot, len(spots)) if len(alike) > 1]  # a spot holds one facility
        rows += [(np.flatnonzero(region.places.sites == site), -1, -1) for site in sites_that(instance, "always")]
    option = np.concatenate([types[:0], *(own for own, _, _ in rows)])
    weight = np.concatenate([[], *(np.broadcast_to(one, len(own)) for own, one, _ in rows)])
    order, row = np.argsort(option, kind="stable"), np.repeat(np.arange(len(rows)), [len(one[0]) for one in rows])
    entries = {"first_entry": firsts(option, len(types)).astype(np.int64), "entry_row": row[order].astype(np.intc)}
    return entries | {"entry_weight": weight[order]}, np.array([limit for _, _, limit in rows], float)
