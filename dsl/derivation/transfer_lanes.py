"""Checks that every transfer between tiers can be measured, from `transfer_distances` or from positions."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dsl.arrays import Flags
from dsl.derivation.distance_doubts import LIST_OR_ESTIMATE, far_from_straight
from dsl.derivation.listed import Ends, Listed
from dsl.derivation.pair_matching import GivenPairs, origin_rows
from dsl.derivation.pairs import Pairs
from dsl.derivation.references import existing_types, origin_names, origin_positions, origin_tiers, unmeasured_rows
from dsl.derivation.tiers import CUSTOMERS, Tiers
from dsl.doubts import Caution, no_effect
from dsl.errors import ConflictError, listing, quote
from dsl.schema.table import Table

Study = Mapping[str, Any]  # the fields of an instance that is being built

_TABLE = "transfer_distances"


def follows_a_leg(listed: Listed, facilities: Table, sites: Table | None, legs: Table | None) -> bool:
    """Tell whether any listed lane could lead along one of the legs. This shows which way round a table is."""
    if legs is None:
        return False
    tables = [table for table in (sites, facilities) if table is not None]
    labels = _folded([*(label for table in tables for label in table.get("tier", [None] * table.rows)), None])

    def may_be(end: Ends, column: str) -> Flags:
        own = labels[np.max(origin_rows(listed, end, facilities, sites), axis=0), None]
        return np.asarray(((own == "") | (own == _folded(legs[column])))[end.codes])

    is_transfer = np.isin(_folded(legs["to"]), labels)
    return bool((may_be(listed.sites, "from") & may_be(listed.customers, "to") & is_transfer).any())


def _folded(labels: Any) -> Any:
    return np.array([(label or "").strip().casefold() for label in labels])


def check_transfers(study: Study) -> list[Caution]:
    """Refuse tiers whose ways cannot be measured. Return the warnings and doubts about the listed lanes."""
    pairs, tiers = study[_TABLE], study["_tiers"]
    if tiers is None:
        if pairs is not None:
            hint = "give the facilities a tier, and list the moves between the tiers in a table legs"
            raise ConflictError(_TABLE, f"{_TABLE} lists lanes between tiers, and there is no table legs", hint)
        return []
    moves, may_be = tiers.may_supply, origin_tiers(study)
    _require_positions(study, tiers, may_be)
    if pairs is None:
        return []
    if not moves.any():
        return [no_effect(_TABLE, f"{_TABLE} has no effect, as every leg leads to the customers")]
    _refuse_free_facilities(study, tiers)
    used = _rows_on(pairs, may_be, moves)
    if not used.any():
        example = " to ".join(quote(pairs[end][0]) for end in ("from", "to"))
        hint = "a lane leads one way only, from the facility that sends to the one that receives"
        raise ConflictError(_TABLE, f"no lane of {_TABLE} follows a leg; its first leads from {example}", hint)
    is_limited = moves & np.isfinite(tiers.by_leg("max_distance")[:, :CUSTOMERS])
    if is_limited.any() and (_rows_on(pairs, may_be, is_limited) & unmeasured_rows(study, _TABLE)).any():
        message = "a leg's max_distance needs a distance for each of its lanes, or coordinates; some have only a rate"
        raise ConflictError("legs", message)
    given: GivenPairs = study["_given_pairs"][_TABLE]
    if given.trusted:
        return []
    return [*far_from_straight(study, _TABLE, origin_positions(study)), *_cut_off(study, given, may_be, used)]


def _require_positions(study: Study, tiers: Tiers, may_be: Flags) -> None:
    """Refuse a site or an existing facility without a position, if its ways are to be measured from one."""
    unplaced, names = np.isnan(origin_positions(study)[:, 0]), origin_names(study)
    is_measured = study[_TABLE] is None or study["missing_pairs"] == "estimate"
    if is_measured and (lost := unplaced & may_be[:, tiers.transfers].any(axis=1)).any():
        message = f"transfers between tiers are measured from positions, and there is none for {listing(names[lost])}"
        raise ConflictError("legs", message, f"give the positions, or list every lane in {_TABLE}, without estimates")
    if study["distances"] is None and (lost := unplaced & may_be[:, tiers.delivers].any(axis=1)).any():
        message = f"deliveries are measured from positions, and there is none for {listing(names[lost])}"
        raise ConflictError("facilities", message, "give the positions, or list the deliveries in distances")


def _refuse_free_facilities(study: Study, tiers: Tiers) -> None:
    facilities = study["facilities"]
    free = ~existing_types(study) & (facilities["count"] > 0) & tiers.transfers[tiers.of_type]
    if study["sites"] is None and study["missing_pairs"] != "estimate" and free.any():
        message = f"{_TABLE} cannot list the lanes of {listing(facilities['id'][free])}, which is free to move"
        raise ConflictError(_TABLE, message, "add sites, or set missing_pairs = estimate", advises=("missing_pairs",))


def _rows_on(pairs: Pairs, may_be: Flags, moves: Flags) -> Flags:
    """Tell which rows could carry one of these moves from tier to tier."""
    may_supply = may_be @ moves
    return np.asarray((may_supply[pairs.index.origin] & may_be[pairs.index.customer]).any(axis=1))


def _cut_off(study: Study, given: GivenPairs, may_be: Flags, used: Flags) -> list[Caution]:
    """Return a doubt if the lanes leave an existing facility without a way to receive, or to pass its goods on."""
    if study["missing_pairs"] == "estimate":
        return []
    tiers, facilities, index = study["_tiers"], study["facilities"], given.pairs.index
    sends, receives = (np.bincount(end[used], minlength=len(may_be)) > 0 for end in (index.origin, index.customer))
    lacking = {
        "to": ~receives[-facilities.rows :] & ~tiers.is_source[tiers.of_type],
        "from": ~sends[-facilities.rows :] & ~tiers.delivers[tiers.of_type],
    }
    cautions = []
    for way, lacks in lacking.items():
        if (idle := lacks & may_be[-facilities.rows :].any(axis=1)).any():
            finding = f"no transfer is listed {way} {listing(facilities['id'][idle])}, so it can serve nobody"
            cautions.append(given.caution("unlisted_facility", finding, LIST_OR_ESTIMATE))
    return cautions
