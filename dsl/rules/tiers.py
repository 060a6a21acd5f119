"""With tiers, goods move along the `legs`, and each facility that is not a source receives just what it sends."""

import math
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from dsl.arrays import Floats, Ints, sums
from dsl.derivation.references import existing_types
from dsl.derivation.tiers import ANY_TIER
from dsl.doubts import Notice, no_effect
from dsl.errors import listing
from dsl.findings import Finding
from dsl.instance import is_existing, tiers_of
from dsl.lowering.tiers import are_sources, single_sourced_types, tiers_at
from dsl.lowering.transfers import TransferArcs
from dsl.network import NetworkPlan
from dsl.rules.balance import imbalances
from dsl.rules.definition import Feature, RuleDefinition
from dsl.rules.formulation import Formulation, totals_under
from dsl.schema.declarations import Choice, Column, CostPart, Declarations, Number, TableDeclaration, Text
from dsl.tolerance import at_least

_LEGS = TableDeclaration(
    "legs",
    "Legs",
    "Each row allows goods to move from one tier to another, or to the customers.",
    (
        Column("from", Text(required=True), "From", "The tier that sends the goods."),
        Column("to", Text(required=True), "To", "The tier that receives them, or the word customers."),
        Column(
            "cost",
            Number(math.nan),
            "Cost",
            "The cost of moving one unit of weight over one unit of distance on this leg.",
            blank="transport_cost, or for deliveries any rate card",
        ),
        Column("max_distance", Number(math.inf), "Greatest distance", "No move on this leg may be longer."),
    ),
    max_rows=200,
)
_DECLARATIONS = Declarations(
    tables=(_LEGS,),
    columns={
        "facilities": (
            Column("tier", Text(), "Tier", "The tier of the type, such as plant, hub or depot.", seldom=True),
            Column(
                "sourcing",
                Choice(("split", "single"), ("Any facilities", "One facility")),
                "Receives from",
                "With single, everything that a facility receives comes from one other facility.",
                seldom=True,
            ),
            Column(
                "served_from",
                Text(),
                "Supplied today from",
                "The existing facility that supplies this one today.",
                seldom=True,
            ),
        ),
        "sites": (
            Column("tier", Text(), "Tier", "Only a facility of this tier may stand here.", seldom=True, blank="any"),
        ),
    },
    cost_parts=(CostPart("transfer", "Transfer", "The cost of transport from one facility to another."),),
)


def formulate(model: Formulation) -> None:
    """Add the cost of the transfers t_abp, of product p from place a to place b, and their rows:

    sum_a t_abp = sum_c t_bcp + (what b delivers of p)      for each place b that is not a source
    """
    if tiers_of(model.instance) is None:
        return
    _hold_one_facility_on_each_site(model)
    _require_room_in_each_cut(model)
    arcs, products = model.transfers, model.product_loads
    receives = ~are_sources(model.instance, model.openings.places)[products.place]
    if receives.any():
        model.require(products.sent[receives] == products.received[receives])
    if arcs is None:
        return
    model.pay(model.unit * arcs.rate @ model.moved)
    model.own_variables.append((model.moved, partial(_moved_in, arcs, model.openings.at, model.unit)))
    _limit_pairs(model, arcs)


def _hold_one_facility_on_each_site(model: Formulation) -> None:
    """Limit the places of one site, which the model has once for each tier that may stand there."""
    sites = model.openings.places.sites
    if (sites >= 0).any():
        distinct, site = np.unique(sites, return_inverse=True)
        model.require(sums(site, len(distinct))[distinct >= 0] @ model.occupied <= 1)


def _require_room_in_each_cut(model: Formulation) -> None:
    """Ask that the tiers which all goods must pass can hold them. This excludes no plan, and SCIP cuts on it."""
    tiers, required = tiers_of(model.instance), at_least(np.delete(model.demand, model.optional).sum())
    assert tiers is not None
    for cut in tiers.cuts:
        room = np.where(np.isin(tiers.of_type[model.openings.types], cut), model.most_load, 0)
        model.require(room @ model.opened >= required)


def _limit_pairs(model: Formulation, arcs: TransferArcs) -> None:
    """Limit all that one place sends to another: by what both can hold, and to one sender where that is asked."""
    import cvxpy as cp

    count = len(model.openings.places)
    keys, pair = np.unique(arcs.source * np.int64(count) + arcs.target, return_inverse=True)
    source, target = np.divmod(keys, count)
    carried, room = sums(pair, len(keys)), np.zeros(count)
    np.maximum.at(room, model.openings.at, model.most_load)

    # These rows exclude no plan. They stop a relaxation from filling a small facility from a barely open large one.
    narrow = np.flatnonzero(room[target] < room[source])
    if len(narrow):
        model.require(
            carried[narrow] @ model.moved <= cp.multiply(room[target[narrow]], model.occupied[source[narrow]])
        )

    is_single = single_sourced_types(model.instance)[model.openings.types]
    chosen = np.flatnonzero(np.isin(target, model.openings.at[is_single]))
    if not len(chosen):
        return
    used = cp.Variable(len(chosen), boolean=True, name="u")
    most_senders = np.bincount(target[chosen], minlength=count)[model.openings.at]
    model.require(
        carried[chosen] @ model.moved <= cp.multiply(np.minimum(room[source], room[target])[chosen], used),
        sums(target[chosen], count) @ used <= model.by_place(np.where(is_single, 1, most_senders)) @ model.opened,
        used <= model.occupied[source[chosen]],
    )
    model.own_variables.append((used, partial(_used_in, keys[chosen], model.openings.at, count)))


def _moved_in(arcs: TransferArcs, place_of: Ints, unit: float, plan: NetworkPlan, taken: Ints) -> Floats:
    """Return the flow on each of the model's arcs, in a plan whose facilities are the `taken` openings."""
    sent, place = plan.transfers, place_of[taken]
    size = int(place_of.max()) + 1
    shape = size, size, len(plan.network.lines.products)
    in_plan = np.ravel_multi_index((place[sent.source], place[sent.target], sent.product), shape)
    return totals_under(in_plan, sent.demand / unit, np.ravel_multi_index(arcs[:3], shape))


def _used_in(pairs: Ints, place_of: Ints, places: int, plan: NetworkPlan, taken: Ints) -> Floats:
    """Return 1 for each pair of places that such a plan uses. A pair is numbered source x places + target."""
    sent, place = plan.transfers, place_of[taken]
    return np.isin(pairs, place[sent.source] * np.int64(places) + place[sent.target]).astype(float)


def check(plan: NetworkPlan) -> Iterator[Finding]:
    if tiers_of(plan.instance) is None:
        return
    yield from _check_sites(plan)
    yield from _check_deliveries(plan)
    yield from _check_transfers(plan)
    yield from _check_balance(plan)
    yield from check_sources(plan)


def check_sources(plan: NetworkPlan) -> Iterator[Finding]:
    """Check that each facility with sourcing = single receives from only one other."""
    sent = plan.transfers
    senders = np.unique(np.column_stack([sent.target, sent.source])[sent.demand > 0], axis=0)
    is_single = single_sourced_types(plan.instance)[plan.layout.types]
    for k in np.flatnonzero(is_single & (np.bincount(senders[:, 0], minlength=len(is_single)) > 1)):
        sources = plan.ids[senders[senders[:, 0] == k, 1]]
        yield Finding.of("several_sources", ("sourcing",), facility=plan.ids[k], sources=sources)


def _tier_names(plan: NetworkPlan) -> list[str]:
    tiers = tiers_of(plan.instance)
    assert tiers is not None
    return [tiers.names[tier] for tier in tiers_at(plan.layout.places)]


def _check_sites(plan: NetworkPlan) -> Iterator[Finding]:
    instance, places, tiers = plan.instance, plan.layout.places, tiers_of(plan.instance)
    assert tiers is not None
    kept_for = np.append(tiers.of_site, ANY_TIER)[places.sites]
    is_wrong = (kept_for != ANY_TIER) & (kept_for != tiers_at(places)) & ~is_existing(instance)[plan.layout.types]
    for k in np.flatnonzero(is_wrong):
        assert instance.sites is not None
        site, tier = instance.sites["id"][places.sites[k]], tiers.names[kept_for[k]]
        yield Finding.of("site_of_other_tier", ("sites",), facility=plan.ids[k], site=site, tier=tier)


def _check_deliveries(plan: NetworkPlan) -> Iterator[Finding]:
    facility, names = plan.layout.flows.facility, _tier_names(plan)
    for flow in plan.forbidden_by("legs"):
        yield Finding.of("no_delivery_leg", ("legs",), **plan.ends(flow), tier=names[facility[flow]])
    for flow in plan.forbidden_by("leg_distance"):
        lengths = {"distance": plan.arcs.length[flow], "limit": plan.leg_reach[facility[flow]]}
        yield Finding.of("delivery_too_long", ("legs",), **plan.ends(flow), **lengths)


def _check_transfers(plan: NetworkPlan) -> Iterator[Finding]:
    tiers, sent, links, names = tiers_of(plan.instance), plan.transfers, plan.transfer_arcs, _tier_names(plan)
    assert tiers is not None
    tier = tiers_at(plan.layout.places)
    for row in np.flatnonzero(~links.allowed):
        source, target = sent.source[row], sent.target[row]
        ends: dict[str, Any] = {"source": plan.ids[source], "facility": plan.ids[target]}
        if not links.has_leg[row]:
            yield Finding.of("no_transfer_leg", ("legs",), **ends, start=names[source], end=names[target])
        elif not links.has_lane[row]:
            product = plan.network.lines.products[sent.product[row]]
            yield Finding.of("no_transfer_lane", ("transfer_distances", "missing_pairs"), **ends, product=product)
        else:
            limit = tiers.by_leg("max_distance")[tier[source], tier[target]]
            yield Finding.of("transfer_too_long", ("legs",), **ends, distance=links.length[row], limit=limit)


def _check_balance(plan: NetworkPlan) -> Iterator[Finding]:
    """Check that each facility that is not a source receives what it sends, product by product."""
    incoming = plan.transfers.target, plan.transfers.product, plan.transfers.demand
    receives = ~are_sources(plan.instance, plan.layout.places)
    return imbalances(plan, "transfers_unbalanced", "legs", plan.product_loads, incoming, receives)


def price(plan: NetworkPlan) -> dict[str, float]:
    if tiers_of(plan.instance) is None:
        return {}
    return {"transfer": float(plan.transfer_arcs.rate @ plan.transfers.demand)}


def warn(study: Mapping[str, Any]) -> Iterator[Notice]:
    facilities, tiers = study["facilities"], study["_tiers"]
    if tiers is None:
        for column in ("sourcing", "served_from"):
            if column in facilities:
                yield no_effect("legs", f"the facilities' column {column} has no effect, as there is no table legs")
        return
    if "sourcing" in facilities:
        idle = (facilities["sourcing"] == "single") & tiers.is_source[tiers.of_type]
        if idle.any():
            why = "no leg leads into its tier, and suppliers are not limited by it"
            yield no_effect("sourcing", f"sourcing = single has no effect on {listing(facilities['id'][idle])}: {why}")
    if "served_from" in facilities and study["_today"] is None:
        why = "the customers have no column served_from, so today's network is not known"
        yield no_effect("served_from", f"the facilities' column served_from has no effect, as {why}")
    if study["_today"] is not None and len(unnamed := _without_todays_source(study)):
        finding = f"today's source of {listing(facilities['id'][unnamed])} is not stated, so the cheapest is assumed"
        yield Notice("todays_source_unknown", "", f"{finding}; name it in the facilities' served_from", "served_from")


def _without_todays_source(study: Mapping[str, Any]) -> Ints:
    """Return the types that may be in today's network, name no source, and have a choice of existing ones."""
    tiers, existing = study["_tiers"], existing_types(study)
    in_tier = np.bincount(tiers.of_type[existing], minlength=len(tiers))
    choices = in_tier @ tiers.may_supply
    is_used = np.isin(np.arange(len(existing)), [*np.unique(study["_today"].types), *tiers.todays_source])
    may_be_used = is_used | (existing & tiers.supplies[tiers.of_type])
    return np.flatnonzero(may_be_used & (tiers.todays_source < 0) & (choices[tiers.of_type] > 1))


RULE = RuleDefinition(
    declarations=_DECLARATIONS,
    features=(
        Feature(
            "TIERS",
            (
                "legs",
                "transfer_distances",
                "facilities.tier",
                "sites.tier",
                "facilities.sourcing",
                "facilities.served_from",
            ),
            applies=lambda instance: tiers_of(instance) is not None,
        ),
    ),
    formulate=formulate,
    check=check,
    price=price,
    warn=warn,
)
