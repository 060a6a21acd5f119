"""Quick tests of infeasibility for tiers: too few sites, tiers that are too small, and customers beyond every chain."""

from collections.abc import Iterable

import numpy as np

from dsl.arrays import Flags, Floats, Ints, totals
from dsl.derivation.tiers import ANY_TIER, CUSTOMERS, Tiers
from dsl.errors import figure, listing, quote
from dsl.instance import Instance, is_discrete, is_existing, is_optional, pins, tiers_of
from dsl.layout import Places
from dsl.lowering.demand import line_demands, lines_of, may_be_unserved, product_capacities, product_limits
from dsl.lowering.links import links, reach
from dsl.lowering.measure import distances
from dsl.lowering.openings import Openings
from dsl.lowering.path_prices import leaving_prices
from dsl.lowering.tiers import for_types
from dsl.rules.candidate_sites import barred_sites, sites_that
from dsl.tolerance import at_most, surely_exceeds
from irs._solve.infeasibility.products import too_little_supply
from irs._solve.infeasibility.reasons import no_plan

_MOST_PLACES, _MOST_LINKS = 3000, 30_000_000  # the chains are followed through at most so many


def reason_in_tiers(instance: Instance) -> str | None:
    """Return the reason why no plan exists, if it lies in the tiers and a quick test can tell."""
    if (tiers := tiers_of(instance)) is None:
        return None
    return (
        _too_few_sites(instance, tiers)
        or _too_few_facilities(instance, tiers)
        or _too_small(instance, tiers)
        or too_little_supply(instance)
        or _beyond_every_chain(instance, tiers)
    )


def named_tiers(tiers: Tiers, chosen: Iterable[int]) -> str:
    """Return words such as: the tier "hub"."""
    names = [quote(tiers.names[tier]) for tier in chosen]
    return f"the tier {names[0]}" if len(names) == 1 else f"the tiers {', '.join(names[:-1])} and {names[-1]}"


def _usable_sites(instance: Instance, tiers: Tiers, chosen: Ints) -> Ints:
    """Return the sites on which a facility of one of these tiers may stand."""
    return np.setdiff1d(np.flatnonzero(np.isin(tiers.of_site, [ANY_TIER, *chosen])), barred_sites(instance))


def _new_facilities(instance: Instance, tiers: Tiers, counted: Flags | bool = True) -> Ints:
    """Count the movable facilities of each tier, among the `counted` types."""
    count = instance.facilities["count"] * (~is_existing(instance) & counted)
    return totals(tiers.of_type, count.astype(float), len(tiers)).astype(np.intp)


def _too_few_sites(instance: Instance, tiers: Tiers) -> str | None:
    """Test whether each facility that must open can have a site: one that is kept for its tier, or one for any."""
    if instance.sites is None:
        return None
    required = _new_facilities(instance, tiers, ~is_optional(instance))
    kept_for = np.delete(tiers.of_site, barred_sites(instance))
    short = np.flatnonzero(required > np.bincount(kept_for[kept_for != ANY_TIER], minlength=len(tiers)))
    for chosen in [*short[:, None], short]:
        needed, sites = int(required[chosen].sum()), len(_usable_sites(instance, tiers, chosen))
        if needed > sites:
            text = f"{needed:,} of the facilities of {named_tiers(tiers, chosen)} must open, each on a site of its own"
            return no_plan(f"{text}, and the sites that may take one number {sites:,}.", "sites", "count", "open")
    return None


def _too_few_facilities(instance: Instance, tiers: Tiers) -> str | None:
    """Test whether each site that must open can have a facility."""
    kept_for, new = tiers.of_site[sites_that(instance, "always")], _new_facilities(instance, tiers)
    for tier in np.flatnonzero(np.bincount(kept_for[kept_for != ANY_TIER], minlength=len(tiers)) > new):
        return no_plan(
            f"{np.count_nonzero(kept_for == tier):,} of the sites for {named_tiers(tiers, [int(tier)])} must open, "
            f"and its new facilities number {new[tier]:,}.",
            "sites",
            "count",
        )
    if len(kept_for) > new.sum():
        text = f"{len(kept_for):,} of the sites must open, and the new facilities number {new.sum():,}."
        return no_plan(text, "sites", "count")
    return None


def _too_small(instance: Instance, tiers: Tiers) -> str | None:
    """Test whether each set of tiers that all goods must pass holds the demand, in total and for each product."""
    lines, limits = lines_of(instance), product_limits(instance)
    needs = line_demands(instance) * ~may_be_unserved(instance)[lines.customer]
    for product in [None, *(limits.limited if limits else ())]:
        demand = needs.sum() if product is None else needs[lines.product == product].sum()
        for cut in tiers.cuts:
            held = _capacities(instance, tiers, cut, product)
            if not surely_exceeds(demand, held.sum()):
                continue
            passes = f"all goods must pass through {'' if len(cut) == 1 else 'one of '}{named_tiers(tiers, cut)}"
            if not len(held):
                return _without_facilities(instance, tiers, cut, passes)
            what = "the demand" if product is None else f"the demand for {quote(lines.products[product])}"
            if may_be_unserved(instance).any():
                what += " that must be served"
            facilities = (
                "the one facility there holds" if len(held) == 1 else f"the {len(held):,} facilities there hold"
            )
            figures = f"{what} is {figure(demand)}, and {facilities} {figure(held.sum())}"
            text = f"{passes}, which is too small: {figures}, so {figure(demand - held.sum())} short."
            return no_plan(text, "capacity" if product is None else "capacities", "count")
    return None


def _without_facilities(instance: Instance, tiers: Tiers, cut: Ints, passes: str) -> str:
    if _new_facilities(instance, tiers)[cut].any():
        return no_plan(f"{passes}, and no site may take such a facility.", "sites")
    return no_plan(f"{passes}, and the count of such facilities is 0.", "count")


def _capacities(instance: Instance, tiers: Tiers, cut: Ints, product: int | None) -> Floats:
    """Return the capacity of each facility of some tiers, with the largest facilities on the largest sites."""
    types, table = np.flatnonzero(np.isin(tiers.of_type, cut)), instance.facilities
    own = table["capacity"][types]
    if product is not None:
        own = np.minimum(own, product_capacities(instance, types, Places.given(instance, types), np.array(product)))
    held, existing = (np.repeat(one, table["count"][types]) for one in (own, is_existing(instance)[types]))
    movable = np.sort(held[~existing])[::-1]
    if instance.sites is not None:
        sites = _usable_sites(instance, tiers, cut)
        room = instance.sites.get("capacity", np.full(instance.sites.rows, np.inf))[sites]
        if product is not None and (limits := product_limits(instance)) is not None:
            room = np.minimum(room, limits.at(sites, np.array(product)))
        movable = np.minimum(movable[: len(room)], np.sort(room)[::-1][: len(movable)])
    return np.append(held[existing], movable)


def _beyond_every_chain(instance: Instance, tiers: Tiers) -> str | None:
    """Test whether goods can get from a source to each customer that has demand and must be served."""
    demand = totals(lines_of(instance).customer, line_demands(instance), instance.customers.rows)
    customers = np.flatnonzero((demand > 0) & ~may_be_unserved(instance))
    if not len(customers):
        return None
    find = _unreached_on_places if is_discrete(instance) else _unreached_anywhere
    if not len(unreached := find(instance, tiers, customers)):
        return None
    ids, limits = instance.customers["id"][unreached], ["the legs' max_distance"]
    blamed = ["legs"]
    for name, words, applies in (
        ("max_distance", "the max_distance of deliveries", np.isfinite(reach(instance)[unreached]).any()),
        ("pinned_to", "pinned_to", (pins(instance)[unreached] >= 0).any()),
        ("distances", "the pairs listed", instance.distances or instance.transfer_distances),
    ):
        if applies:
            limits.append(words)
            blamed.append(name)
    if not np.isfinite(tiers.legs["max_distance"]).any():
        limits[0] = "the places that each tier may take"
    others = f" Also out of reach: {listing(ids[1:])}." if len(ids) > 1 else ""
    text = f"no chain of legs leads from a source to customer {quote(ids[0])}, given {' and '.join(limits)}."
    return no_plan(text + others, *blamed)


def _unreached_on_places(instance: Instance, tiers: Tiers, customers: Ints) -> Ints:
    """Follow the allowed transfers through all the sites and existing facilities, as if all were open."""
    sites = np.delete(np.arange(len(tiers.of_site)), barred_sites(instance))
    openings = Openings.among(instance, Places.of_sites(instance, sites))
    types = openings.types[np.unique(openings.at, return_index=True)[1]]
    places = for_types(instance, openings.places[np.unique(openings.at)], types)
    if len(places) > _MOST_PLACES:
        return customers[:0]
    supplied = np.isfinite(leaving_prices(instance, types, places))
    work = 0
    for place in np.flatnonzero(supplied & tiers.delivers[tiers.of_type[types]]):
        if (work := work + len(customers)) > _MOST_LINKS or not len(customers):
            return customers[:0]
        customers = customers[~links(instance, places[[place]], customers).allowed]
    return customers


def _unreached_anywhere(instance: Instance, tiers: Tiers, customers: Ints) -> Ints:
    """Add up the legs' greatest distances from each existing facility, through the tiers that may stand anywhere.

    This rests on the triangle inequality, which rounded or listed distances need not keep.
    """
    types = np.flatnonzero(is_existing(instance) & (instance.facilities["count"] > 0))
    is_listed = instance.distances is not None or instance.transfer_distances is not None
    if is_listed or instance.round_distances != "none" or not 0 < len(types) <= _MOST_PLACES:
        return customers[:0]
    longest, is_free = at_most(tiers.by_leg("max_distance")), _new_facilities(instance, tiers) > 0
    origins = instance.facilities.coordinates[types]
    apart = distances(instance, origins[:, None], origins)
    # How far from each existing facility a supplied facility of each tier can be. It is NaN if there is no chain.
    radius = np.full((len(tiers) + 1, len(types)), np.nan)
    for tier in [*range(len(tiers)), CUSTOMERS]:
        arriving = np.fmax.reduce(radius[:CUSTOMERS] + longest[:, [tier]], axis=0)
        if tier != CUSTOMERS and tiers.is_source[tier]:
            arriving = np.full(len(types), np.inf)
        radius[tier] = arriving if tier == CUSTOMERS or is_free[tier] else np.nan
        is_supplied = (tiers.of_type[types] == tier) & (apart <= at_most(arriving)[:, None]).any(axis=0)
        radius[tier, is_supplied] = np.fmax(radius[tier, is_supplied], 0)
    for origin in np.flatnonzero(~np.isnan(radius[CUSTOMERS])):
        length = distances(instance, origins[origin], instance.customers.coordinates[customers])
        customers = customers[surely_exceeds(length, radius[CUSTOMERS, origin])]
    return customers
