"""Make the tables of a plan with tiers: its tiers, its legs, its transfers, and what each customer costs to serve."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dsl.arrays import Floats, Ints, totals
from dsl.errors import InputError
from dsl.lowering.inventory import stock_costs
from dsl.rules.audit import COST_PARTS
from dsl.rules.machines import machine_costs
from irs._io.plans.flows import rounded
from irs._report.figures.flows import Table, facility_ids_of, product_column
from irs._report.figures.measures import known, ratios
from irs._report.figures.view import View


class _Moves(NamedTuple):
    """Flows of any kind. Their ends are stages: 0 for the suppliers, then the tiers, and last the customers."""

    start: Ints
    end: Ints
    load: Floats
    length: Floats
    minutes: Floats
    cost: Floats
    tonnes: Floats


def with_tiers(view: View) -> View:
    """Return the view as it is, and refuse that of a plan without tiers."""
    if view.tiers is None:
        raise InputError("this plan has no legs and no transfers, as its instance has no tiers")
    return view


def tier_table(view: View) -> Table:
    """Return a row for each tier, with what its open facilities send and cost."""
    assert view.tiers is not None
    terms, count, loads = view.plan.terms, len(view.tiers), view.plan.loads
    costs = {
        "fixed_cost": terms.fixed_cost,
        "handling_cost": terms.handling_cost * loads,
        "machine_cost": machine_costs(view.instance, view.layout),
    }
    if terms.inventory_cost.any():
        costs["inventory_cost"] = stock_costs(view.instance, view.layout.types, loads)
    load = totals(view.tier, loads, count)
    return {
        "tier": list(view.tiers.names),
        "facilities": np.bincount(view.tier, minlength=count).tolist(),
        "load": rounded(load),
        "utilisation": ratios(load, totals(view.tier, terms.capacity, count)),
        **{name: totals(view.tier, cost, count).tolist() for name, cost in costs.items()},
    }


def open_by_tier(views: Sequence[View | None]) -> Table:
    """Count the open facilities of each tier in several plans. A plan that is None has None for its counts."""
    names = next((view.tiers.names for view in views if view and view.tiers), ())
    return {name: [view and view.tier_names.count(name) for view in views] for name in names}


def leg_table(view: View) -> Table:
    """Return a row for each leg, whether it is used or not. The costs add up to inbound, transfer and transport."""
    tiers, moves = view.tiers, _moves(view)
    assert tiers is not None
    names = ["suppliers", *tiers.names, "customers"]
    size, leg = len(names), moves.start * len(names) + moves.end
    listed = np.zeros((size, size), bool)
    listed[1:-1, 1:] = tiers.leg >= 0
    listed[0, 1:-1] = tiers.is_source & (view.instance.suppliers is not None)
    listed[moves.start, moves.end] = True  # a plan that breaks the rules may use a move that has no leg
    rows = np.flatnonzero(listed)
    load, cost = (totals(leg, one, size**2)[rows] for one in (moves.load, moves.cost))

    def means(values: Floats) -> list[float | None]:
        return ratios(totals(leg, np.where(moves.load > 0, moves.load * values, 0), size**2)[rows], load)

    return {
        "from": [names[k] for k in rows // size],
        "to": [names[k] for k in rows % size],
        "load": rounded(load),
        "mean_distance": means(moves.length),
        **({"mean_minutes": means(moves.minutes)} if view.times else {}),
        "cost": cost.tolist(),
        "cost_per_unit": ratios(cost, load),
        **({} if view.emissions is None else {"emissions": totals(leg, moves.tonnes, size**2)[rows].tolist()}),
    }


def transfer_table(view: View) -> Table:
    """Return a row for each product that one facility sends to another: tier by tier, and the largest first."""
    sent, arcs = view.plan.transfers, view.plan.transfer_arcs
    rows = np.lexsort((-sent.demand, view.tier[sent.target], view.tier[sent.source]))
    return {
        "from": facility_ids_of(view, sent.source[rows]),
        "to": facility_ids_of(view, sent.target[rows]),
        **product_column(view, sent.product[rows]),
        "demand": rounded(sent.demand[rows]),
        "distance": known(arcs.length[rows]),
        **({"minutes": known(view.minutes_at_speed(arcs.length[rows]))} if view.times else {}),
        "cost": (arcs.rate * sent.demand)[rows].tolist(),
    }


def cost_to_serve_table(view: View, customers: Ints | slice = slice(None)) -> Table:
    """Return a row for each customer, by default of all, with its share of each part of the cost that is paid."""
    costs, total = view.tracing.costs, view.tracing.total[customers]
    return {
        "customer": view.instance.customers["id"][customers].tolist(),
        "demand": view.demand[customers].tolist(),
        **{part: costs[part][customers].tolist() for part in COST_PARTS if part in costs and costs[part].any()},
        "total": total.tolist(),
        "cost_per_unit": ratios(total, view.demand[customers]),
    }


def dearest_to_serve(view: View) -> Ints:
    """Return the customers in the order of their cost for a unit of demand. Those without demand come last."""
    for_a_unit = np.divide(view.tracing.total, view.demand, out=np.full(len(view.demand), -1.0), where=view.demand > 0)
    return np.argsort(-for_a_unit, kind="stable")


def _moves(view: View) -> _Moves:
    """Return all the flows of a plan. Each figure is that of the inbound flows, the transfers and the deliveries."""
    assert view.tiers is not None
    stage = view.tier + 1
    drawn, sent, arcs, flows = view.inbound, view.plan.transfers, view.plan.transfer_arcs, view.flows
    real, delivery = flows.facility >= 0, view.plan.arcs
    moves = (
        (np.zeros_like(drawn.facility), stage[sent.source], stage[flows.facility[real]]),
        (stage[drawn.facility], stage[sent.target], np.full(real.sum(), len(view.tiers) + 1)),
        (drawn.demand, sent.demand, flows.parts(view.demand)[real]),
        (view.inbound_lengths, arcs.length, delivery.length[real]),
        (view.minutes_at_speed(view.inbound_lengths), view.minutes_at_speed(arcs.length), delivery.minutes[real]),
        (view.inbound_costs, arcs.rate * sent.demand, delivery.cost[real]),
        (view.emitted["inbound"], view.emitted["transfers"], view.emitted["deliveries"][real]),
    )
    return _Moves._make(map(np.concatenate, moves))
