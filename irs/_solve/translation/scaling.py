"""Turn an Instance into a Problem in units near one, so that results do not depend on unit or origin."""

from dataclasses import replace
from typing import Any

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.instance import Instance, demands, is_existing, is_optional, pins, weights, zoning
from dsl.layout import Places
from dsl.lowering.demand import unserved_costs
from dsl.lowering.links import common_reach, listed_costs, reach
from dsl.lowering.measure import ADDED_BEFORE_FLOOR, own_or_setting
from dsl.lowering.nodes import FacilityTerms, place_terms, type_terms
from dsl.lowering.shipments import card_reach
from dsl.lowering.supply import supplier_prices, supplier_rates, supplier_shares
from dsl.rules.catalogue import Rule, rules_of
from dsl.rules.service_bands import bands
from dsl.tolerance import MARGIN, at_least, at_most, load_range
from irs._solve.problem.costs import Zones
from irs._solve.problem.distances import Distances
from irs._solve.problem.network import Bands, Exceptions, Suppliers
from irs._solve.problem.problem import Problem
from irs._solve.problem.units import CostScale
from irs._solve.translation.difficulty import weighs_sites
from irs._solve.translation.rates import scaled_rates, typical_cost
from irs._solve.translation.space import Space
from irs._solve.translation.standing import StandingCosts, scaled_count_limits
from irs._solve.translation.tabulation import with_links
from irs._solve.translation.whole_costs import costs_are_whole

_SITE_DEGREE = 10  # neighbouring sites that a facility looks at in one step


def scaled(instance: Instance, space: Space) -> tuple[Problem, CostScale]:
    """Return the problem, and the units that turn its costs back into the user's. `Problem` describes each field."""
    distances = space.distances
    if (added := ADDED_BEFORE_FLOOR.get(instance.round_distances)) is not None:
        distances = replace(distances, geometric=False, grain=1 / space.length, grain_offset=added)
    customers, facilities = instance.customers, instance.facilities
    machines = instance.machines or {column: np.zeros(0) for column in ("capacity", "cost", "available")}
    optional, existing = is_optional(instance), is_existing(instance)
    demand, total = demands(instance), float(demands(instance).sum())
    demand_unit = float(demand.mean()) or 1.0
    weight_unit = float(weights(instance).mean())
    transport_unit, standing = typical_cost(instance, space), StandingCosts.of(instance)
    cost_unit = (
        transport_unit or float(np.concatenate([machines["cost"], standing.fixed, standing.closing]).max()) or 1.0
    )
    terms, kinds = place_terms(instance, Places.of_sites(instance)), _kind_terms(instance)
    if instance.distances is not None and instance.missing_pairs == "forbid":
        cost_unit = float(listed_costs(instance).mean()) or float(standing.site_fixed.max(initial=0)) or cost_unit
    counted = instance.total_facilities is not None or instance.max_changes is not None
    by_place = standing.site_fixed.any() | (standing.zoned > 0)
    stays_open = ~optional & (existing | by_place | counted | (kinds.min_load > 0))
    may_idle = (stays_open & ~existing) | (standing.closing > 0) | (counted & optional & existing)
    most_used = max(customers.rows, instance.total_facilities or 0)
    points = space.points(customers.coordinates)
    sites = space.points(np.zeros((0, 2)) if instance.sites is None else instance.sites.coordinates)
    stock = np.minimum(machines["available"], np.ceil(total / machines["capacity"]) + customers.rows)
    by_geometry = instance.distances is None or instance.missing_pairs == "estimate"
    movable = ~existing & (facilities["count"] > 0)
    handling = float(kinds.unit_cost[movable].min()) if movable.any() else 0.0
    price = 0.0 if len(sites) else _least_price(instance)  # a site has the price in its unit cost
    # Every plan pays this much for a unit of demand, so it goes into the constant and not into the scaled costs.
    common = min(
        kinds.unit_cost[existing].min(initial=np.inf),
        handling + (terms.unit_cost.min() if len(sites) else price) if movable.any() else np.inf,
        own_or_setting(instance, "unserved_cost").min(),
    )
    per_unit = demand_unit / cost_unit
    min_load, capacity = load_range(kinds.min_load, kinds.most_load, demand, MARGIN)
    longest = min(common_reach(instance), card_reach(instance).max())
    problem = Problem(
        rules=_rules(instance, standing),
        distances=distances,
        points=points,
        demand=demand / demand_unit,
        weight=weights(instance) / (weight_unit or 1.0) * bool(transport_unit or instance.rates),
        keys=np.random.default_rng(0).integers(2**64, size=customers.rows, dtype=np.uint64),
        reach=_upper_limit(longest) / space.length,
        rounding=space.rounding,
        count=np.where(may_idle, facilities["count"], np.minimum(facilities["count"], most_used)),
        capacity=capacity / demand_unit,
        min_load=min_load / demand_unit,
        unit_cost=np.where(existing, kinds.unit_cost - common, 0) * per_unit,
        surcharge=np.where(movable, kinds.unit_cost - handling, 0) * per_unit,
        free_unit_cost=max(handling + price - common, 0) * per_unit,
        fixed_cost=standing.fixed / cost_unit,
        closing_cost=standing.closing / cost_unit,
        zoned_cost=standing.zoned / cost_unit,
        inventory_cost=kinds.inventory_cost * demand_unit**instance.inventory_exponent / cost_unit,
        inventory_exponent=instance.inventory_exponent,
        optional=optional,
        existing=existing,
        stays_open=stays_open,
        given_position=space.points(facilities.coordinates),
        machine_capacity=_upper_limit(machines["capacity"]) / demand_unit,
        machine_cost=machines["cost"] / cost_unit,
        stock=stock.astype(np.int64),
        sites=sites,
        site_capacity=load_range(terms.min_load, terms.most_load, demand, MARGIN)[1] / demand_unit,
        site_fixed_cost=standing.site_fixed / cost_unit,
        site_zone_factor=standing.site_zone_factor,
        site_unit_cost=np.maximum(terms.unit_cost + handling - common, 0) * per_unit,
        site_neighbours=_near_sites(sites, sites, _SITE_DEGREE + 1, distances)
        if by_geometry
        else np.zeros((len(sites), 1), np.intc),
        site_barred=np.zeros(len(sites), dtype=bool),
        nearest_site=_near_sites(sites, points, 1, distances).ravel() if by_geometry else np.zeros(0, np.intc),
        site_allowance=len(sites) - int(facilities["count"][~optional & ~existing].sum()),
        suppliers=_suppliers(instance, space, per_unit) if movable.any() and not len(sites) else None,
        bands=_bands(instance, space),
        zones=_zones(instance, space),
    )
    unserved_cost = np.maximum(unserved_costs(instance) - common * demand, 0) / cost_unit
    rates = scaled_rates(instance, space, cost_unit, 0 * demand if weighs_sites(instance) else unserved_cost)
    least = rates.least if rates else np.zeros(customers.rows)
    problem = _with_exceptions(problem, instance, space, unserved_cost - least)
    problem = replace(problem, rates=rates, count_limits=scaled_count_limits(instance, len(problem.count)))
    constant = standing.constant + float(common * total + least.sum() * cost_unit)
    if weighs_sites(instance):
        problem, unavoidable = with_links(problem, instance, space.length, cost_unit, _SITE_DEGREE + 1)
        constant += unavoidable
    return problem, CostScale(cost_unit, constant, costs_are_whole(instance) and not kinds.inventory_cost.any())


def _rules(instance: Instance, standing: StandingCosts) -> Rule:
    """Return the instance's rules, without those that have become plain costs of sites or of facility types."""
    rules = rules_of(instance)
    if instance.sites is not None and not standing.zoned.any() and Rule.ZONES in rules:
        rules = rules & ~Rule.ZONES | (Rule.SITE_TERMS if standing.site_fixed.any() else Rule(0))
    return rules if standing.closing.any() else rules & ~Rule.CLOSING_COST


def _upper_limit(limit: Any) -> Any:
    return at_most(limit) * (1 - MARGIN)


def _kind_terms(instance: Instance) -> FacilityTerms:
    """Return the terms of each existing type at its place, and those of each movable type before it has a place."""
    kinds, existing = type_terms(instance), np.flatnonzero(is_existing(instance))
    inbound, supplied = np.zeros(len(kinds.capacity)), np.ones(len(kinds.capacity), bool)
    given = place_terms(instance, Places.given(instance, existing))
    inbound[existing], supplied[existing] = given.inbound_cost, given.supplied
    return replace(kinds, inbound_cost=inbound, supplied=supplied)


def _suppliers(instance: Instance, space: Space, per_unit: float) -> Suppliers | None:
    if instance.suppliers is None:
        return None
    rate, shares = supplier_rates(instance) * space.length * per_unit, supplier_shares(instance)
    points = space.points(instance.suppliers.coordinates)
    if shares is not None:
        return Suppliers(points, rate * shares, np.zeros(len(rate)), shared=True)
    return Suppliers(points, rate, (supplier_prices(instance) - _least_price(instance)) * per_unit, shared=False)


def _least_price(instance: Instance) -> float:
    """Return the least that a facility pays its suppliers for a unit of load, without the freight."""
    prices, shares = supplier_prices(instance), supplier_shares(instance)
    if shares is not None:
        return float(shares @ prices)
    return float(prices.min()) if len(prices) else 0.0


def _zones(instance: Instance, space: Space) -> Zones | None:
    if (zones := zoning(instance)) is None or instance.sites is not None:
        return None
    from irs._solve.translation.zones import scaled_zones

    return scaled_zones(zones, space, instance.circuity)


def _bands(instance: Instance, space: Space) -> Bands | None:
    if not (asked := [band for band in bands(instance) if band.share and band.sizes(instance).any()]):
        return None
    return Bands(
        within=_upper_limit(np.array([band.longest(instance) for band in asked])) / space.length,
        allowed=(1 - at_least(np.array([band.share for band in asked])) - MARGIN) * instance.customers.rows,
        size=np.column_stack([band.sizes(instance) / band.sizes(instance).mean() for band in asked]),
    )


def _with_exceptions(problem: Problem, instance: Instance, space: Space, unserved_cost: Floats) -> Problem:
    """Add the customers' own limits, and the dummy facility if anyone may be left out."""
    optional, by_card = np.isfinite(unserved_cost), card_reach(instance)
    has_own_rule = any(name in instance.customers for name in ("max_distance", "max_minutes", "pinned_to"))
    if optional.any() or by_card.min() < by_card.max() or has_own_rule:
        longest = np.minimum(reach(instance), by_card)
        own = Exceptions(_upper_limit(longest) / space.length, pins(instance), unserved_cost)
        problem = replace(problem, exceptions=own)
    if not optional.any():
        return problem
    row: dict[str, Any] = dict.fromkeys(
        ("min_load", "unit_cost", "surcharge", "fixed_cost", "closing_cost", "zoned_cost", "inventory_cost"), 0.0
    )
    row |= {"count": 1, "capacity": at_most(problem.demand[optional].sum()), "given_position": problem.points[0]}
    row |= {"optional": False, "existing": True, "stays_open": True}
    kinds: dict[str, Any] = {name: np.concatenate([getattr(problem, name), [value]]) for name, value in row.items()}
    return replace(problem, dummy=len(problem.count), **kinds)


def _near_sites(sites: Floats, points: Floats, count: int, distances: Distances) -> Ints:
    return distances.nearest(sites, points, count).astype(np.intc) if len(sites) else np.zeros((0, 1), np.intc)
