"""Checks of the arrays that Python hands to the kernels, which index them without looking."""

import weakref
from typing import Any

import numpy as np

LEAF_EDGES = 8  # as zones/polygons.pxd has it
_checked: "weakref.WeakValueDictionary[int, Any]" = weakref.WeakValueDictionary()  # problems, which are frozen


def require_shape(shape: tuple[int, ...], **arrays: Any) -> None:
    for name, array in arrays.items():
        if np.shape(array) != shape:
            raise ValueError(f"{name} has the shape {np.shape(array)}, where {shape} is expected")


def require_indices(low: int, end: int, **arrays: Any) -> None:
    """Raise ValueError unless every entry is at least `low` and below `end`."""
    for name, array in arrays.items():
        values = np.asarray(array)
        if values.size and not low <= values.min() <= values.max() < end:
            raise ValueError(f"{name} has an index outside {low} to {end - 1}")


def require_lists(name: str, first: Any, count: int, entries: int) -> None:
    """Raise ValueError unless `first` says where each of `count` lists begins, and where the last one ends."""
    require_shape((count + 1,), **{name: first})
    if first[0] != 0 or first[count] != entries or (np.diff(first) < 0).any():
        raise ValueError(f"{name} does not rise from 0 to {entries}")


def check_problem(problem: Any) -> None:
    """Check an `irs._solve.problem.problem.Problem`, once."""
    if _checked.get(id(problem)) is problem:
        return
    size, kinds, sites = len(problem.demand), len(problem.count), len(problem.sites)
    if sites:
        require_shape((size,), nearest_site=problem.nearest_site)
    for shape, names in (
        ((size, 3), "points"),
        ((size,), "weight keys"),
        ((kinds,), "capacity min_load unit_cost surcharge fixed_cost closing_cost zoned_cost"),
        ((kinds,), "inventory_cost optional existing stays_open"),
        ((kinds, 3), "given_position"),
        ((len(problem.machine_cost),), "machine_capacity stock"),
        ((sites, 3), "sites"),
        ((sites,), "site_capacity site_fixed_cost site_unit_cost site_zone_factor site_barred"),
        ((sites, max(problem.site_neighbours.shape[-1], 1)), "site_neighbours"),
    ):
        require_shape(shape, **{name: getattr(problem, name) for name in names.split()})
    require_indices(0, sites, nearest_site=problem.nearest_site, site_neighbours=problem.site_neighbours)
    require_indices(-1, kinds, dummy=problem.dummy)
    if (own := problem.exceptions) is not None:
        require_shape((size,), **vars(own))
    if (bands := problem.bands) is not None:
        require_shape((size, len(bands.within)), band_size=bands.size)
    if (suppliers := problem.suppliers) is not None:
        require_shape((len(suppliers.rate), 3), suppliers=suppliers.points)
        require_shape((len(suppliers.rate),), price=suppliers.price)
    if (rates := problem.rates) is not None:
        require_shape((len(rates.segments), 5), segments=rates.segments)
        require_shape((size, 2), curves=rates.curves)
        require_shape((size, 3), scales=rates.scales)
        require_indices(0, len(rates.segments), curves=rates.curves)
    if (counts := problem.count_limits) is not None:
        require_shape((min(len(counts.most), 3), kinds), count_weights=counts.weights)
    if problem.zones is not None:
        _check_zones(problem.zones)
    _check_links(problem, size, sites + kinds)
    _checked[id(problem)] = problem


def _check_zones(zones: Any) -> None:
    require_shape((len(zones.circles), 6), circles=zones.circles)
    for region in zones.regions:
        leaves = max(len(region.boxes) // 2, 1)
        require_shape((2 * leaves, 4), boxes=region.boxes)
        require_shape((LEAF_EDGES * leaves, 4), edges=region.edges)


def _check_links(problem: Any, size: int, origins: int) -> None:
    if (table := problem.distances.table) is not None:
        require_shape((size * origins if table.full else len(table.origin), 2), links=table.links)
        require_lists("the table of links", table.first, size, len(table.links))
    if (ranking := problem.ranking) is not None:
        for lists, count, end in ((ranking.by_customer, size, origins), (ranking.by_origin, origins, size)):
            require_lists("the ranking", lists.first, count, len(lists.other))
            require_shape(lists.other.shape, ranked_costs=lists.cost)
            require_indices(0, end, ranking=lists.other)


def check_plan(problem: Any, plan: Any) -> None:
    """Check an `irs._solve.problem.plan.Plan` against its problem."""
    slots, types = len(plan.kind), len(problem.machine_cost)
    require_shape((len(problem.demand),), assignment=plan.assignment)
    require_shape((slots,), site=plan.site, price=plan.price)
    require_shape((slots, 3), position=plan.position)
    require_shape((slots, types), mix=plan.mix)
    require_shape((types,), stock_price=plan.stock_price)
    require_indices(0, slots, assignment=plan.assignment)
    require_indices(0, len(problem.count), kind=plan.kind)
    require_indices(-1, len(problem.sites), site=plan.site)
    require_indices(0, slots, idle=plan.idle)
    if len(plan.band_multiplier) > problem.band_count:
        raise ValueError("the plan has a multiplier for a band that there is not")
    if len(problem.sites):
        on_site = plan.is_open(problem) & ~problem.existing[plan.kind]
        require_indices(0, len(problem.sites), site_of_an_open_facility=plan.site[on_site])


def check_network(network: Any, openings: int, prices: int) -> None:
    """Check the arrays of a `RelaxedNetwork` (irs/_solve/bounds/lagrangian/flow_network.py)."""
    (orders, bands), products = network.band_size.shape, network.given_load.shape[1]
    suppliers, limited, links = len(network.supplied), network.product_capacity.shape[1], len(network.link_cost)
    rows = len(network.side) - suppliers - bands
    for shape, names in (
        ((orders,), "customer cost_share demand unserved_cost divisible"),
        ((openings,), "standing_cost unit_cost capacity inventory_cost"),
        ((openings, products), "given_load"),
        ((openings, min(limited, products)), "product_capacity"),
        ((openings, suppliers), "inbound_rate"),
        ((links,), "link_opening link_missed"),
        (network.line_product.shape, "line_demand"),
        (network.entry_row.shape, "entry_weight"),
    ):
        require_shape(shape, **{name: getattr(network, name) for name in names.split()})
    has_prices = prices > 0 or network.tiers is not None  # tiers have prices of their own, even with no order left
    is_priced = has_prices and prices == orders + len(network.side) + openings * limited
    if min(openings, products) < 1 or rows < 0 or not is_priced:
        raise ValueError("the network has no opening, or not a price for each row")
    require_lists("first_link", network.first_link, len(network.first_link) - 1, links)
    require_lists("first_line", network.first_line, orders, len(network.line_product))
    require_lists("first_entry", network.first_entry, openings, len(network.entry_row))
    require_indices(0, len(network.first_link) - 1, customer=network.customer)
    require_indices(0, openings, link_opening=network.link_opening)
    require_indices(0, products, line_product=network.line_product)
    require_indices(0, rows, entry_row=network.entry_row)
    if (cap := network.cap) is not None:
        require_shape((links,), link_emissions=cap.link)
        require_shape((orders,), usual_emissions=cap.usual)
        require_shape((openings,), standing_emissions=cap.standing, unit_emissions=cap.unit)
        require_shape((openings, suppliers), inbound_emissions=cap.inbound)
        require_indices(suppliers + bands, len(network.side), cap_row=np.array([cap.row]))


def check_tiers(network: Any, commodities: Any) -> None:
    """Check the `TierArrays` of a `RelaxedNetwork`, and its `Commodities`."""
    tiers, (openings, products) = network.tiers, network.given_load.shape
    require_shape((openings,), **{name: getattr(tiers, name) for name in ("tier", "is_source", "capacity", "min_load")})
    require_shape((products, len(tiers.sender)), transfer_rate=tiers.transfer_rate)
    if network.cap is not None:
        require_shape(tiers.transfer_rate.shape, transfer_emissions=network.cap.transfer)
    require_shape(network.line_product.shape, of_line=commodities.of_line)
    require_shape(commodities.product.shape, demand=commodities.demand)
    require_lists("first_transfer", tiers.first_transfer, openings, len(tiers.sender))
    require_indices(0, openings, sender=tiers.sender)
    require_indices(0, products, product=commodities.product)
    require_indices(0, len(commodities.product), of_line=commodities.of_line)
    if (tiers.tier[tiers.sender] >= np.repeat(tiers.tier, np.diff(tiers.first_transfer))).any():
        raise ValueError("a transfer does not lead to a later tier")
