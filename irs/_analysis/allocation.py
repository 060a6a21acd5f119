"""The best allocation to given facilities: the cheapest one if that keeps the limits, and otherwise Model 2's."""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from dsl.derivation.lines import entries_of
from dsl.derivation.listed import Ends, Listed
from dsl.errors import Place
from dsl.instance import Instance, demands, tiers_of
from dsl.layout import Layout, Places
from dsl.lowering.demand import lines_of, may_split, order_demands, orders_of, product_capacities, product_limits
from dsl.lowering.links import line_costs, orders_are_priced_apart
from dsl.lowering.supply import inbound_rates, supplier_capacities, supply_is_chosen
from dsl.lowering.tiers import are_sources, for_types, single_sourced_types, tiers_at
from dsl.lowering.transfers import product_weights
from dsl.rules.back_up import without_back_up
from irs._analysis.given import Given
from irs._analysis.pooling import pooled
from irs._solve.nearest import with_ties_to_nearest
from irs._solve.problem.costing import Stop
from irs._solve.runtime.limits import Budget, Limits
from irs._solve.runtime.threads import wait_for

T = TypeVar("T")


class _Effort(NamedTuple):
    gap: float  # SCIP is called only if the rounded relaxation is this far above its bound
    work: float  # the budget of work that SCIP then gets
    variables: float  # how many variables SCIP may change


# Each key is the most facility-order pairs for its effort. With more, SCIP hardly beats rounding, except on machines.
_EFFORTS = {4000: _Effort(0, 1.0, math.inf), 16_000: _Effort(1e-3, 0.3, 400)}
_ROUNDING = _Effort(math.inf, 0.3, 400)
_SHORTAGE_WORK = 0.1  # with too little room, SCIP would spend any more on proving that the last unit does not fit
_CASES_AT_FULL_EFFORT = 10
_THOROUGH = _Effort(0, 20.0, math.inf)  # where nothing else finds an allocation
_MOST_RELAXED_PAIRS = 500_000  # up to so many, the Lagrangian relaxation says which facilities are worth stocking


class Allocated(NamedTuple):
    layout: Layout | None
    ruled_out: bool = False  # it is proved that no allocation exists


def allocated(given: Given, stop: Stop) -> Allocated:
    """Find the best allocation to the given facilities, with their machines. Run this as a job of `answered`."""
    if given.stranded().any() or any(left < 0 for left in given.limits_left.values()):
        return Allocated(None, ruled_out=True)
    cheapest, holds_stock = given.cheapest(), bool(given.inventory_cost.any())
    if not holds_stock and given.keeps_limits(cheapest):
        return Allocated(cheapest)
    if np.isinf(given.links[1]).all():
        idle = replace(cheapest, machines=0 * cheapest.machines)
        valid = replace(given, layout=idle, binding=replace(given.binding, buys=False)).keeps_limits(idle)
        return Allocated(idle if valid else None, ruled_out=not valid)
    size = min(given.order_costs.size, max(_EFFORTS)) if given.buys_machines else given.order_costs.size
    size *= math.ceil(given.cases / _CASES_AT_FULL_EFFORT)
    effort = next((_EFFORTS[most] for most in _EFFORTS if size <= most), _ROUNDING)
    if given.binding.most_served:
        effort = effort._replace(work=min(effort.work, _SHORTAGE_WORK))
    if holds_stock:
        found = _pooled(given, stop)
    else:
        found = _within_capacities(given, cheapest, effort.gap, stop) if effort.gap else None
    if found and effort.gap:
        return Allocated(_with_ties_settled(given, found))
    from irs._analysis.cap_row import cap_row
    from irs._solve.model_search.allocation import Allocation
    from irs._solve.model_search.programs import Programs

    region, bound = region_of(given), -math.inf
    if holds_stock:  # the model then has local optima, so its start matters
        each = region.openings
        start = replace(found or given.layout, types=each.types, places=each.places, ids=None)
        region = replace(region, base=start, frozen_at=np.full(len(each), -1))
    programs = Programs(region.instance, None, None if given.emissions_left is None else partial(cap_row, given))
    for gap, work, variables in (effort, _THOROUGH):
        limits = Limits(stopped=lambda: bool(stop[0]), budget=Budget(work))
        allocation = Allocation.of(programs, region, limits, stop, wider=1 if work < _THOROUGH.work else math.inf)
        found, bound = allocation.solve(limits, math.inf, variables, region.base, gap)
        if found is not None:
            machines = found.machines if region.instance.machines else given.layout.machines
            layout = replace(given.layout, machines=machines, flows=found.flows)
            layout = replace(layout, inbound=found.inbound, transfers=found.transfers)
            return Allocated(_with_ties_settled(given, layout))
        if bound == math.inf or stop[0]:
            break
    return Allocated(None, ruled_out=bound == math.inf)


def _with_ties_settled(given: Given, layout: Layout) -> Layout:
    """Send each customer to a nearer facility where that costs no more, unless the user has assigned it."""
    return with_ties_to_nearest(given.instance, layout, None if given.assigned is None else given.assigned < 0)


def _pooled(given: Given, stop: Stop) -> Layout | None:
    """Allocate with regard to stock and without a model, unless there are tiers or machines to buy."""
    from irs._solve.model_search.likely_loads import bound_and_loads

    if given.buys_machines or tiers_of(given.instance) is not None:
        return None
    if given.order_costs.size > _MOST_RELAXED_PAIRS:
        return pooled(given, None, stop)
    return pooled(given, lambda cutoff: bound_and_loads(region_of(given), stop, cutoff)[1], stop)


def _within_capacities(given: Given, cheapest: Layout, gap: float, stop: Stop) -> Layout | None:
    """Allocate by the capacities alone. Return that if it keeps the other limits too, and is within `gap` of best."""
    instance, demand = given.instance, order_demands(given.instance)
    if given.buys_machines or orders_of(instance).divisible.any():
        return None
    has_room = demand[np.isinf(given.left_out_costs)].sum() <= given.capacity.sum()
    if not has_room or not (cheapest.totals(demands(instance)) > given.capacity).any():
        return None
    from irs._solve.mip.transportation import assigned

    cost, capacity = np.vstack([given.order_costs[:-1], given.left_out_costs]), np.append(given.capacity, np.inf)
    found = assigned(cost, demand, capacity, Limits(stopped=lambda: bool(stop[0])))
    if found is None or found[1] > gap:
        return None
    layout = given.taking(np.where(found[0] < len(given.capacity), found[0], -1))
    return layout if given.keeps_limits(layout) else None


def region_of(given: Given) -> Any:
    """Return the `Region` of a copy in which each facility is a type of its own, open on a site of its own."""
    from dsl.lowering.openings import Openings
    from irs._solve.bounds.lagrangian.status import OPEN
    from irs._solve.model_search.region import Region

    each, instance = np.arange(len(given.layout.types)), _copy(given)
    openings = Openings(for_types(instance, Places.of_sites(instance), each), each, each)
    return Region(instance, openings, each, np.full(len(each), OPEN, np.uint8))


def answered(jobs: Iterable[Callable[[Stop], T]], threads: int) -> list[T]:
    """Run the jobs on worker threads, and return their answers. Ctrl-C ends them all, and is then raised."""
    stop, answers = np.zeros(1, np.uint8), list[T]()

    def work() -> None:
        with ThreadPoolExecutor(threads, thread_name_prefix="irs") as pool:
            for found in pool.map(lambda job: [] if stop[0] else [job(stop)], jobs):
                answers.extend(found)

    wait_for("irs-questions", work, lambda: None, lambda: stop.fill(1))
    if stop[0]:
        raise KeyboardInterrupt
    return answers


def _copy(given: Given) -> Instance:
    """Restate the allocation as an instance in which each facility is a type with a site of its own.

    Its table of distances has only the links that may be used, which is how it keeps the pins and the limits.
    """
    instance, demand = given.instance, demands(given.instance)
    names = [f"f{k}" for k in range(len(given.layout.types))]
    kept = ("id", "sourcing", "group", *(("demand", "weight") if instance.demands is None else ()))
    customers = {name: cells for name, cells in instance.customers.items() if name in kept}
    by_unit = np.where(np.isinf(given.unserved_cost), np.inf, given.unserved_cost / np.where(demand > 0, demand, 1))
    left: dict[str, Any] = given.limits_left if given.buys_machines else {}
    own = {"capacity": given.capacity, "min_load": given.min_load, "handling_cost": given.unit_cost}
    own["inventory_cost"] = given.inventory_cost
    facilities, tier_tables = _with_tiers(given, {"id": names, "open": "optional", **own})
    return Instance(
        customers | {"unserved_cost": by_unit},
        facilities,
        instance.machines if given.binding.buys else None,
        {"id": [f"s{name}" for name in names]},
        distances=_lanes(given),
        demands=instance.demands and {k: cells for k, cells in instance.demands.items() if k != "served_from"},
        service=without_back_up(instance)["service"] if given.binding.service else None,  # no allocation changes that
        products=instance.products,
        sourcing=instance.sourcing,
        demand_factor=instance.demand_factor,
        inventory_exponent=instance.inventory_exponent,
        guess=True,  # any doubt was settled in the instance itself
        **_limits_of_products(given, names),
        **_suppliers(given),
        **tier_tables,
        **left,
    )


def _with_tiers(given: Given, facilities: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """Return the copy's facilities with their tiers, and its legs and transfer lanes.

    The lanes hold all prices and limits on length. A tier without any facility keeps a type whose count is 0.
    """
    instance, tiers = given.instance, tiers_of(given.instance)
    if tiers is None:
        return facilities, {}
    places, rates = for_types(instance, given.layout.places, given.layout.types), given.upstream.transfer_rates
    source, target, product = np.nonzero(np.broadcast_to(np.isfinite(rates).any(axis=2, keepdims=True), rates.shape))
    if not len(source):  # nothing can be transferred, so only the sources can deliver
        return facilities | {"capacity": np.where(are_sources(instance, places), given.capacity, 0)}, {}
    weight = product_weights(instance)[product]
    by_weight = {"rate": rates[source, target, product] / np.where(weight > 0, weight, 1)}
    sites, products = [f"s{name}" for name in facilities["id"]], Ends(product, lines_of(instance).products)
    ends, table = (Ends(source, sites), Ends(target, sites)), "transfer_distances"
    lanes = Listed(*ends, by_weight, lambda *_: Place(table), products, trusted=True, table=table)
    own = {
        "tier": [tiers.names[tier] for tier in tiers_at(places)],
        "sourcing": np.where(single_sourced_types(instance)[given.layout.types], "single", "split"),
    }
    spare = {"id": [f"t{tier}" for tier in range(len(tiers))], "tier": list(tiers.names), "count": 0}
    return [facilities | own, spare], {"legs": {end: tiers.legs[end] for end in ("from", "to")}, table: lanes}


def _lanes(given: Given) -> Listed:
    """Return the copy's table of distances, with a cost for each link, or for each product where those differ."""
    instance, (length, cost), lines = given.instance, given.links, lines_of(given.instance)
    site, customer = np.nonzero(np.isfinite(cost))
    products, costs = None, cost[site, customer]
    if orders_are_priced_apart(instance) and may_split(instance):
        link, line = entries_of(lines.first, customer)
        site, customer, products = site[link], customer[link], Ends(lines.product[line].astype(np.intp), lines.products)
        costs = line_costs(instance, given.every_link[site, customer], line)
        # A row without a product prices all of the customer's demand, of which its line pays a share.
        is_unnamed = (np.array(lines.products) == "")[products.codes] & (lines.cost_share[line] > 0)
        costs = costs / np.where(is_unnamed, lines.cost_share[line], 1)
    values = {"distance": length[site, customer], "minutes": given.every_link.minutes[site, customer], "cost": costs}
    ends = Ends(site, len(cost)), Ends(customer, instance.customers.rows)
    return Listed(*ends, values, lambda *_: Place("distances"), products, trusted=True)


def _limits_of_products(given: Given, names: list[str]) -> dict[str, Any]:
    """Return the table of capacities by product for the copy."""
    if (limits := product_limits(given.instance)) is None:
        return {}
    held = product_capacities(given.instance, given.layout.types[:, None], given.layout.places[:, None], limits.limited)
    products = np.array(lines_of(given.instance).products, object)[limits.limited]
    ends = {"facility": np.repeat(names, len(products)), "product": np.tile(products, len(names))}
    return {"capacities": ends | {"capacity": held.ravel()}}


def _suppliers(given: Given) -> dict[str, Any]:
    """Return the tables of suppliers for the copy. Unless supply is chosen, its cost is in the handling cost."""
    if (table := given.instance.suppliers) is None or not supply_is_chosen(given.instance):
        return {}
    own = {name: table[name] for name in ("id", "product") if name in table}
    # Every supplier gets a capacity, so that supply is chosen in the copy too, which has no cap on CO2.
    own["capacity"] = np.minimum(supplier_capacities(given.instance), 2 * demands(given.instance).sum())
    return {"suppliers": own, "inbound_distances": {"rate": inbound_rates(given.instance, given.layout.places)}}
