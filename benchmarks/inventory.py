"""Inventory: proofs on sites beside the plain model on HiGHS, free positions and tiers, and 21,391 towns.

IRS_STUDIES=N keeps only the first N studies of each table.
"""

import math
import os
from functools import partial

import instances
import numpy as np
from harness import SAME, excess, in_fresh_process, markdown, proved, seconds_text, signed
from plain_inventory import on_highs
from tiered_towns import tiered_towns

import irs

SECONDS, SECONDS_ELSEWHERE, SECONDS_LARGE = 40, 10, 10
STUDIES = slice(int(os.environ.get("IRS_STUDIES", 0)) or None)
# The country, the exponent, the room in a depot as a multiple of the usual, and the sourcing
ABROAD = (("FR", 0.3, 2, "customer"), ("PL", 0.8, 1.2, "customer"), ("IT", 0.5, 1.2, "split"))
_STOCK_IN_RENTS = 3  # the stock of a usual depot costs so many times its rent


def _study(data, name):
    return irs.load(data / "network-design" / f"{name}.irs")


def _with_stock(instance, exponent, tiers):
    """Let the types of some tiers hold stock, at a cost that follows from the last type's rent and capacity."""
    table = instance.facilities
    cost = round(_STOCK_IN_RENTS * table["fixed_cost"][-1] / table["capacity"][-1] ** exponent, 1)
    facilities = table.changed({"inventory_cost": cost * np.isin(table["tier"], tiers)})
    return instance.replace(facilities=facilities, inventory_exponent=exponent)


def _one_tier(country, exponent, room, sourcing):
    """Return the depots of a network with tiers, by themselves."""
    instance = _with_stock(tiered_towns(country), exponent, ["depot"])
    depot = {name: instance.facilities[name][-1:] for name in ("id", "count", "fixed_cost", "open", "inventory_cost")}
    depot["capacity"] = room * instance.facilities["capacity"][-1:]
    return instance.replace(facilities=depot, legs=None, sourcing=sourcing)


def _tiers(country, kind, tiers):
    return _with_stock(tiered_towns(country, kind), 0.5, tiers)


def _time_to_cost(run, cost):
    return seconds_text(run.time_to(lambda now: now.cost <= cost * (1 + SAME)))


def inventory(bench):
    """Prove each study of one tier on sites by both solvers, on one thread each."""
    cases = [("inventory", partial(_study, bench.data, "inventory"))]
    cases += [(f"{one[0]}, exponent {one[1]}, by {one[3]}", partial(_one_tier, *one)) for one in ABROAD]
    rows = []
    for name, build in cases[STUDIES]:
        run = bench.solve(build, time_limit=SECONDS, seed=1, threads=1, gap=0)
        cost, bound, ended = in_fresh_process(on_highs, build, SECONDS)
        assert run.lower_bound <= cost * (1 + SAME) and bound <= run.cost * (1 + SAME), f"the solvers differ on {name}"
        ours = [run.facilities, f"{run.cost:,.0f}", _time_to_cost(run, run.cost), proved(run), f"{run.seconds:.1f}"]
        theirs = ["no plan", "-"]
        if cost < math.inf:
            theirs = [
                signed(excess(cost, run.cost)),
                "optimal" if bound >= cost * (1 - SAME) else f"{1 - bound / cost:.3%}",
            ]
        rows.append([name.replace("by split", "split"), *ours, *theirs, f"{ended:.1f}"])
        print(*rows[-1], flush=True)
    return markdown(
        ["Instance", "Open", "Cost", "Found (s)", "Gap", "Ended (s)", "HiGHS: excess", "Gap", "Ended (s)"], rows
    )


def inventory_elsewhere(bench):
    """Solve with tiers and with free positions, each on sites first."""
    cases = [
        ("inventory", partial(_study, bench.data, "inventory")),
        ("hubs, FR", partial(_tiers, "FR", "hubs", ["hub", "depot"])),
        ("cross-docks, IT", partial(_tiers, "IT", "cross-docks", ["dc"])),
    ]
    rows = []
    for name, build in cases[STUDIES]:
        limits = {"time_limit": SECONDS_ELSEWHERE, "seed": 1, "bound": True}
        fixed, free = bench.solve(build, **limits), bench.solve(partial(_free, build), **limits)
        cheaper = _time_to_cost(free, fixed.cost * (1 - 2 * SAME))
        on_sites = [f"{fixed.cost:,.0f}", proved(fixed), f"{fixed.seconds:.1f}"]
        rows.append([name, *on_sites, signed(excess(free.cost, fixed.cost)), cheaper, proved(free)])
        print(*rows[-1], flush=True)
    return markdown(["Instance", "On sites", "Gap", "Ended (s)", "Free, against sites", "Cheaper (s)", "Gap"], rows)


def _free(build):
    return build().replace(sites=None)


def _many_towns(data, capacity, sites, stock):
    depots = {"count": 60, "fixed_cost": 6e8, "open": "optional", "capacity": capacity, "inventory_cost": stock}
    instance = instances.us_towns(data, depots)
    largest = np.argsort(-instance.customers["demand"], kind="stable")[:sites]
    return instance.replace(
        sites={axis: instance.customers[axis][largest] for axis in instance.axes} if sites else None
    )


def large_inventory(bench):
    """Solve each study without and with inventory, and time how soon each comes near its own final cost."""
    cases = [("free", math.inf, 0), ("free, with capacities", 12e6, 0), ("200 sites, with capacities", 12e6, 200)]
    rows = []
    for name, capacity, sites in cases[STUDIES]:
        for stock in (0, 3e5):
            build = partial(_many_towns, bench.data, capacity, sites, stock)
            run = bench.solve(build, time_limit=SECONDS_LARGE, seed=1, threads=1)
            pace = f"{run.progress[-1].iterations / run.progress[-1].seconds:.1f}"
            near = [_time_to_cost(run, run.cost * (1 + share)) for share in (0.01, 0.001)]
            rows.append([name, "yes" if stock else "no", run.facilities, f"{run.cost:.6g}", pace, *near])
            print(*rows[-1], flush=True)
    headings = ["Study", "Inventory", "Open", "Cost", "Iterations a second", "Within 1% (s)", "Within 0.1% (s)"]
    return markdown(headings, rows)
