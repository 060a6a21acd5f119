"""Checks that the coordinates, the counts and the tables of distances of a study agree with one another."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dsl.derivation.distance_doubts import far_from_straight, like_rates
from dsl.derivation.pairs import GivenPairs
from dsl.derivation.references import (
    axes_of,
    check_supply,
    existing_types,
    has_all_positions,
    has_only_given_places,
    origin_names,
    origin_positions,
)
from dsl.doubts import Caution
from dsl.errors import ConflictError, figure, listing
from dsl.schema.declarations import GLOBE, MAX_FACILITIES, MAX_MACHINES_NEEDED

Study = Mapping[str, Any]  # the fields of an instance that is being built

_LIST_OR_ESTIMATE = (
    "list its distances under that id, or set missing_pairs = estimate (--missing-pairs estimate) to use straight lines"
)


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
    if not estimates and (idle := ~pairs.named[-facilities.rows :] & existing).any():
        finding = f"no distance is listed from {listing(facilities['id'][idle])}, so it can serve nobody"
        cautions.append(given.caution("unlisted_facility", finding, _LIST_OR_ESTIMATE))
    return [*far_from_straight(study, "distances", origin_positions(study)), *cautions]


def check_suppliers(study: Study) -> list[Caution]:
    """Refuse suppliers whose distances are unknown. Return the warnings and doubts about the listed ones."""
    if study["suppliers"] is None:
        return []
    pairs, estimates, existing = study["inbound_distances"], study["missing_pairs"] == "estimate", existing_types(study)
    check_supply(study["suppliers"], pairs, estimates, study["facilities"], existing, study["sites"])
    if pairs is None or (given := study["_given_pairs"]["inbound_distances"]).trusted:
        return []
    cautions = far_from_straight(study, "inbound_distances", origin_positions(study))
    is_place = np.append(np.ones(len(pairs.named) - len(existing), bool), existing)
    if not estimates and len(cut_off := origin_names(study)[is_place & ~pairs.named]):
        finding = f"no supplier has a distance to {listing(cut_off)}, so nothing can be served from there"
        cautions.append(given.caution("unlisted_facility", finding, _LIST_OR_ESTIMATE))
    return cautions


def _require_lengths(study: Study) -> None:
    """Refuse a rule about distance where some pair has only a cost."""
    pairs, customers = study["distances"], study["customers"]
    unplaced = np.isnan(origin_positions(study)[:, 0])[pairs.index.origin]
    unplaced |= np.isnan(customers.coordinates[:, 0])[pairs.index.customer]
    if not (np.isnan(pairs.column("distance")) & unplaced).any():
        return
    rules = {
        "max_distance": study["max_distance"] is not None or "max_distance" in customers,
        "service": study["service"] is not None,
        "objective": study["objective"] != "cost",
    }
    for rule, is_stated in rules.items():
        if is_stated:
            raise ConflictError(rule, f"{rule} needs a distance for each pair, or coordinates; some have only a cost")
