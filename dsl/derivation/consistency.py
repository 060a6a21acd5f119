"""Checks that the coordinates, the counts and the tables of distances of a study agree with one another."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dsl.arrays import Flags
from dsl.derivation.distance_doubts import LIST_OR_ESTIMATE, far_from_straight, like_rates
from dsl.derivation.pair_matching import GivenPairs
from dsl.derivation.references import (
    axes_of,
    existing_types,
    has_all_positions,
    has_only_given_places,
    origin_names,
    origin_positions,
    origin_tiers,
    unmeasured_rows,
)
from dsl.derivation.tiers import CUSTOMERS
from dsl.derivation.times import rules_about_time
from dsl.doubts import Caution
from dsl.errors import ConflictError, figure, listing, quote
from dsl.schema.declarations import GLOBE, MAX_FACILITIES, MAX_MACHINES_NEEDED

Study = Mapping[str, Any]  # the fields of an instance that is being built


def check_coordinates(study: Study) -> None:
    """Refuse tables with different kinds of coordinates, and a measure of distance that does not suit them."""
    axes, distance = axes_of(study), study["distance"]
    ours = " and ".join(axes)
    for name in ("facilities", "sites", "suppliers", "zones"):
        if study[name] is not None and study[name].axes not in (None, axes):
            raise ConflictError(name, f"{name} must use {ours}, as the customers do")
    if (distance == "great_circle") != (axes == GLOBE):
        hint = "great_circle goes with lat and lon; euclidean and rectilinear go with x and y"
        raise ConflictError("distance", f"distance {distance} cannot be used with {ours}", hint)
    if study["round_distances"] != "none" and not has_only_given_places(study):
        hint = "list the sites, or set sites = customers"
        raise ConflictError("round_distances", "round_distances cannot be used with free positions", hint)


def check_counts(study: Study) -> None:
    """Refuse more facilities, or a need for more machines, than IRS can handle."""
    count = int(study["facilities"]["count"].sum())
    if not 1 <= count <= MAX_FACILITIES:
        raise ConflictError("facilities", f"the facilities add up to {count:,}; allowed are 1 to {MAX_FACILITIES:,}")
    if study["machines"] is not None:
        needed = float(study["_demand"].sum()) / float(study["machines"]["capacity"].min())
        if needed > MAX_MACHINES_NEEDED:
            message = f"the demand equals {figure(needed)} of the smallest machine, over the limit of"
            hint = "are demand and machine capacity in the same unit?"
            raise ConflictError("machines", f"{message} {MAX_MACHINES_NEEDED:,}", hint)


def check_distances(study: Study) -> list[Caution]:
    """Refuse a table of distances that lacks what the rules need. Return the warnings and doubts about it."""
    if (pairs := study["distances"]) is None:
        return []
    facilities, existing = study["facilities"], existing_types(study)
    movable = ~existing & (facilities["count"] > 0)
    if study["sites"] is None and movable.any():
        names = listing(facilities["id"][movable])
        message = f"distances names only existing facilities, so there is no site for {names}"
        raise ConflictError("distances", message, "with a table of distances, every movable facility stands on a site")
    estimates = study["missing_pairs"] == "estimate"
    if estimates and not has_all_positions(study):
        message = "missing_pairs = estimate needs the position of every customer, site and existing facility"
        raise ConflictError("missing_pairs", message)
    _require_lengths(study)
    given: GivenPairs = study["_given_pairs"]["distances"]
    cautions = like_rates(pairs, study["customers"]["weight"], given)
    if given.trusted:
        return cautions
    tiers = study["_tiers"]
    delivers = origin_tiers(study) @ (np.ones(1, bool) if tiers is None else tiers.delivers)
    if study["transfer_distances"] is not None:  # a facility with listed transfers has a use without deliveries
        delivers[study["transfer_distances"].index.origin] = False
    if not estimates and (idle := (delivers & ~pairs.named)[-facilities.rows :]).any():
        finding = f"no distance is listed from {listing(facilities['id'][idle])}, so it can serve nobody"
        cautions.append(given.caution("unlisted_facility", finding, LIST_OR_ESTIMATE))
    return [*far_from_straight(study, "distances", origin_positions(study)), *cautions]


def check_suppliers(study: Study) -> list[Caution]:
    """Refuse suppliers whose distances are unknown. Return the warnings and doubts about the listed ones."""
    if study["suppliers"] is None:
        return []
    pairs, tiers = study["inbound_distances"], study["_tiers"]
    sources = np.ones(1, bool) if tiers is None else tiers.is_source
    draws = origin_tiers(study) @ sources
    _require_ways_from_suppliers(study, draws)
    if pairs is None or (given := study["_given_pairs"]["inbound_distances"]).trusted:
        return []
    cautions = far_from_straight(study, "inbound_distances", origin_positions(study))
    if tiers is not None:  # a site that another tier may take has a use without suppliers
        draws &= ~(origin_tiers(study) @ ~sources)
    if study["missing_pairs"] != "estimate" and len(cut_off := origin_names(study)[draws & ~pairs.named]):
        finding = f"no supplier has a distance to {listing(cut_off)}, so nothing can be served from there"
        cautions.append(given.caution("unlisted_facility", finding, LIST_OR_ESTIMATE))
    return cautions


def _require_ways_from_suppliers(study: Study, draws: Flags) -> None:
    """Refuse suppliers whose way to an origin that `draws` on them is neither listed nor follows from positions."""
    inbound, facilities, tiers = study["inbound_distances"], study["facilities"], study["_tiers"]
    estimates, existing = study["missing_pairs"] == "estimate", existing_types(study)
    movable = ~existing & (facilities["count"] > 0) & (True if tiers is None else tiers.is_source[tiers.of_type])
    if inbound is not None:
        if (wrong := inbound.named[-facilities.rows :] & ~existing).any():
            message = f"inbound_distances names {listing(facilities['id'][wrong])}, which is free to move"
            raise ConflictError("inbound_distances", message, "list sites and existing facilities")
        if not estimates and study["sites"] is None and movable.any():
            names = listing(facilities["id"][movable])
            message = f"inbound_distances cannot list a way to {names}, which is free to move"
            hint = "add sites, or set missing_pairs = estimate"
            raise ConflictError("inbound_distances", message, hint, advises=("missing_pairs",))
    if (inbound is None or estimates) and (
        not study["suppliers"].axes or np.isnan(origin_positions(study)[draws]).any()
    ):
        message = "the way from suppliers needs the position of every supplier, site and existing facility"
        raise ConflictError("suppliers", message, "or list every pair in inbound_distances, without estimates")


def _require_lengths(study: Study) -> None:
    """Refuse a rule about length where some pair has only a cost, or has different lengths for its products."""
    pairs, customers, tiers = study["distances"], study["customers"], study["_tiers"]
    in_distance = {
        "max_distance": study["max_distance"] is not None or "max_distance" in customers,
        "service": not np.isnan((study["service"] or {}).get("within", np.nan)).all(),
        "objective": study["objective"] != "cost",
        "legs": tiers is not None and np.isfinite(tiers.by_leg("max_distance")[:, CUSTOMERS]).any(),
    }
    rules = [rule for rule, is_stated in in_distance.items() if is_stated]
    if rules and unmeasured_rows(study, "distances").any():
        what = "a leg's max_distance" if rules[0] == "legs" else rules[0]
        raise ConflictError(rules[0], f"{what} needs a distance for each pair, or coordinates; some have only a cost")
    for rule in (*rules, *rules_about_time(study)) if "product" in pairs else ():
        for column, what in (("distance", "distance"), ("minutes", "time")):
            if (differs := pairs.column(column) < pairs.of_pair(column, np.arange(pairs.rows))).any():
                pair = " to ".join(quote(pairs[end][differs.argmax()]) for end in ("site", "customer"))
                message = f"{rule} needs one {what} for each pair, and the products from {pair} differ in it"
                hint = f"give all products of a pair the same {what}, and each its own rate"
                raise ConflictError("distances", message, hint)
