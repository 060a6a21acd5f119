"""Quick tests of infeasibility for the capacities of suppliers, and for those of facilities by product."""

import numpy as np

from dsl.arrays import Floats, totals
from dsl.derivation.products import ANY
from dsl.errors import figure, listing, quote
from dsl.instance import Instance, is_existing
from dsl.layout import Places
from dsl.lowering.demand import (
    has_products,
    line_demands,
    lines_of,
    may_be_unserved,
    of_product,
    product_capacities,
    product_limits,
    sourced,
)
from dsl.lowering.nodes import place_terms
from dsl.lowering.supply import supplied_products, supplier_capacities, supply_is_chosen
from dsl.rules.candidate_sites import barred_sites
from dsl.tolerance import surely_exceeds
from irs._solve.infeasibility.reasons import no_plan
from irs._solve.translation.translation import Translation


def too_little_supply(instance: Instance) -> str | None:
    """Test whether each product's own suppliers, with those that supply every product, can meet its demand."""
    if instance.suppliers is None or not supply_is_chosen(instance):
        return None
    own, capacity, ids = supplied_products(instance), supplier_capacities(instance), instance.suppliers["id"]
    needed = totals(lines_of(instance).product, _needs(instance), len(lines_of(instance).products))
    held, shared = totals(own[own >= 0], capacity[own >= 0], len(needed)), capacity[own == ANY].sum()
    alone = np.flatnonzero(surely_exceeds(needed, held + shared))
    short = alone if len(alone) else np.flatnonzero(needed > held)
    if not surely_exceeds(demand := needed[short].sum(), supply := held[short].sum() + shared):
        return None
    if len(alone):
        short, demand, supply = alone[:1], needed[alone[0]], held[alone[0]] + shared
    names, sources = [lines_of(instance).products[p] for p in short], ids[np.isin(own, [ANY, *short])]
    subject = f"the demand for {listing(names, 8)}" if any(names) else "the demand"
    what, others = f"{subject} is {figure(demand)}", ""
    if len(alone) > 1:
        others = f" Also short: {listing(lines_of(instance).products[p] for p in alone[1:])}."
    if not len(sources):
        return no_plan(f"{what}, and no supplier has it: {figure(demand)} short.{others}", "suppliers")
    hold = f"its suppliers ({listing(sources, 8)}) hold {figure(supply)}"
    return no_plan(f"{what}, and {hold}: {figure(demand - supply)} short.{others}", "suppliers")


def too_little_room(translation: Translation) -> str | None:
    """Test whether the facilities together hold each product, and whether one holds each line that may not be split."""
    instance = translation.stated
    if not has_products(instance):
        return None
    lines, needs, limits = lines_of(instance), _needs(instance), product_limits(instance)
    whole = needs * ~sourced(instance, "split")[lines.customer]
    largest = np.full(len(lines.products), instance.facilities["capacity"][instance.facilities["count"] > 0].max())
    for product in limits.limited if limits else ():
        held = _capacities(instance, product)
        largest[product], demand = held.max(initial=0), needs[lines.product == product].sum()
        if surely_exceeds(demand, held.sum()):
            return no_plan(
                f"the demand for {quote(lines.products[product])} is {figure(demand)}, and by capacities the "
                f"{len(held):,} facilities hold {figure(held.sum())} of it: {figure(demand - held.sum())} short.",
                "capacities",
                "count",
            )
    over = np.flatnonzero(surely_exceeds(whole, largest[lines.product]))
    for line in over[np.argsort(-whole[over], kind="stable")]:
        most, customer = largest[lines.product[line]], instance.customers["id"][lines.customer[line]]
        return no_plan(
            f"customer {quote(customer)} needs {figure(whole[line])}{of_product(instance, lines.product[line])}, and "
            f"no facility holds more than {figure(most)} of it: {figure(whole[line] - most)} short. "
            "sourcing = split lets several serve it.",
            "capacities",
            "sourcing",
        )
    return None


def _needs(instance: Instance) -> Floats:
    """Return each order line's demand, or 0 if it may be left out."""
    return line_demands(instance) * ~may_be_unserved(instance)[lines_of(instance).customer]


def _capacities(instance: Instance, product: int) -> Floats:
    """Return each facility's capacity for a product, with the largest facilities on the largest sites."""
    types, count = np.arange(instance.facilities.rows), instance.facilities["count"]
    own = product_capacities(instance, types, Places.given(instance, types), np.array(product))
    held = np.repeat(np.minimum(own, instance.facilities["capacity"]), count)
    existing = np.repeat(is_existing(instance), count)
    movable, limits = np.sort(held[~existing])[::-1], product_limits(instance)
    if instance.sites is not None and limits is not None:
        sites = Places.of_sites(instance, np.delete(np.arange(instance.sites.rows), barred_sites(instance)))
        room = np.minimum(limits.at(sites.sites, np.array(product)), place_terms(instance, sites).capacity)
        room = np.sort(room)[::-1]
        movable = np.minimum(movable[: len(room)], room[: len(movable)])
    return np.append(held[existing], movable)
