"""Signs that listed distances do not belong with the coordinates, the demands or the settings."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dsl.arrays import Floats
from dsl.derivation.horizon import varies_demand
from dsl.derivation.pair_matching import GivenPairs
from dsl.derivation.pairs import Pairs
from dsl.derivation.references import other_positions
from dsl.derivation.tiers import CUSTOMERS
from dsl.doubts import Caution, Doubt, Notice, no_effect
from dsl.errors import quote
from dsl.metric import straight
from dsl.schema.declarations import PAIRS
from dsl.schema.units import ColumnUnits

LIST_OR_ESTIMATE = (
    "list its distances under that id, or set missing_pairs = estimate (--missing-pairs estimate) to use straight lines"
)

_SAMPLE = 200_000  # pairs
# The next four are limits on the ratio of a listed distance to the straight line.
_OTHER_UNIT = 20  # beyond this factor either way, the unit differs: metres for km are caught, and minutes are not
_OTHER_THAN_ESTIMATES = 2  # the tighter factor that applies where missing pairs are estimated
_SHORTER_THAN_STRAIGHT = 0.9  # no road is this short, so a lower ratio suggests miles that are read as km
_ODD_PAIR = 5  # a pair is suspect if its ratio differs from the median by this factor
_UNLIKE_WEIGHTS = 4  # weights must differ by this factor to show whether costs grow with them
_LEAST_GROWTH = 0.3  # costs that grow by a lower power of the weight look like rates
_SHORT = 0.05  # pairs below this share of the median straight line are skipped, as their detours vary widely


def far_from_straight(study: Mapping[str, Any], table: str, origins: Floats) -> list[Caution]:
    """Return any sign that the listed distances are in another unit than they seem, or that some are mistakes."""
    pairs, given = study[table], study["_given_pairs"][table]
    ends, on_globe = other_positions(study, table), study["distance"] == "great_circle"
    rows = np.linspace(0, pairs.rows - 1, min(_SAMPLE, pairs.rows)).astype(int)
    starts, goals = origins[pairs.index.origin[rows]], ends[pairs.index.customer[rows]]
    line, listed = straight(study["distance"], study["unit"], starts, goals), pairs.column("distance")[rows]
    if not (known := (line > 0) & ~np.isnan(listed)).any():
        return []
    known &= line >= _SHORT * np.median(line[known])
    rows, line, listed = rows[known], line[known], listed[known]
    usual = float(np.median(listed / line))
    straight_line = f"the straight line in {study['unit']}" if on_globe else "the straight line"
    only_a_map = not on_globe and study["missing_pairs"] != "estimate"  # x and y may then be a mere sketch
    if outcome := _outcome_of_other_unit(study, pairs, usual):
        finding = (
            f"the listed distances are about {float(f'{usual:.3g}'):,g} times {straight_line}, "
            f"so in another unit: {outcome}"
        )
        if only_a_map:
            return [Notice("distance_unit", given.place, finding, table, {"ratio": usual})]
        remedy = 'name their unit in the header, as "Distance (m)" or "Minutes", or set unit = mi if they are miles'
        return [given.caution("distance_unit", finding, remedy)]
    ratio = listed / line / (usual or 1)
    too_short = ratio < 1 / _ODD_PAIR
    if not usual or not (odd := too_short | (ratio > _ODD_PAIR)).any():
        return []
    k = int(ratio.argmin() if too_short.any() else ratio.argmax())
    example = " to ".join(quote(pairs[end][rows[k]]) for end in PAIRS[table].edges)
    finding = (
        f"{odd.mean():.2%} of the listed distances are far from {straight_line}: "
        f"{example} is {listed[k]:,.4g}, against {line[k]:,.4g}"
    )
    if too_short.any() and not only_a_map:
        return [given.caution("short_distances", finding, "correct them, or leave a cell blank where there is no link")]
    # A road may well go the long way round, so this is only a warning.
    return [Notice("odd_distances", given.place, finding, table, {"share": float(odd.mean())})]


def _outcome_of_other_unit(study: Mapping[str, Any], pairs: Pairs, usual: float) -> str:
    """Return what follows if distances that are `usual` times the straight line are in another unit, or else ""."""
    unit, on_globe = pairs.source.units.get("distance", ColumnUnits()).length, study["distance"] == "great_circle"
    estimates = study["missing_pairs"] == "estimate"
    if estimates and not 1 / _OTHER_THAN_ESTIMATES < usual / study["circuity"] < _OTHER_THAN_ESTIMATES:
        return "estimates are in the unit of the straight line"
    if unit is not None:
        return ""
    is_compared = (
        estimates or "unit" in study["_stated_settings"] or bool(study["rates"] and study["rates"].source.units)
    )
    if on_globe and is_compared and usual < _SHORTER_THAN_STRAIGHT:
        return f"they are taken to be in {study['unit']}"
    if not estimates and not 1 / _OTHER_UNIT < usual < _OTHER_UNIT:
        return "max_distance and transport_cost go by their unit"
    return ""


def like_rates(pairs: Pairs, weights: Floats, given: GivenPairs) -> list[Caution]:
    """Return a doubt if the listed costs do not grow with the customers' weights, and so may be rates."""
    if not given.rate_hint:
        return []
    known = (pairs.column("cost") > 0) & (weights > 0)[pairs.index.customer]
    if not known.any():
        return []
    counts = np.bincount(customer := pairs.index.customer[known], minlength=len(weights))
    mean = np.bincount(customer, pairs["cost"][known], len(weights))[counts > 0] / counts[counts > 0]
    size = np.log(weights[counts > 0])
    if np.ptp(size) < np.log(_UNLIKE_WEIGHTS) or np.polyfit(size, np.log(mean), 1)[0] > _LEAST_GROWTH:
        return []
    doubt = "each cost is taken for a link's whole demand, yet the costs do not grow with demands that differ"
    return [Doubt("costs_like_rates", given.place, f"{doubt} {np.exp(np.ptp(size)):,.0f}-fold", given.rate_hint)]


def idle_settings(study: Mapping[str, Any]) -> list[Caution]:
    """Return a warning for each setting that the tables leave without effect, or with less than it seems."""
    cautions: list[Caution] = []
    pairs = study["distances"]
    if all(study[table] is None for table in PAIRS) and study["missing_pairs"] == "estimate":
        cautions.append(no_effect("missing_pairs", "missing_pairs has no effect without a table of distances"))
    if pairs is not None and "cost" in pairs and (study["demand_factor"] != 1 or varies_demand(study)):
        given = study["_given_pairs"]["distances"]
        cause = "demand_factor" if study["demand_factor"] != 1 else "the demand of a period or a scenario"
        finding = f"{cause} does not grow the whole costs that distances lists"
        if given.rate_hint:
            cautions.append(Doubt("costs_like_rates", given.place, finding, given.rate_hint))
        else:
            cautions.append(
                Notice("costs_do_not_grow", "", f"{finding}; list each as a rate if it should", "demand_factor")
            )
    if reason := why_circuity_is_idle(study):
        stated = [name for name, default in (("circuity", 1), ("round_distances", "none")) if study[name] != default]
        cautions += [no_effect(name, f"{name} has no effect, as {reason}") for name in stated]
    if study["transport_cost"] != 1 and (reason := why_transport_cost_is_idle(study)):
        cautions.append(no_effect("transport_cost", f"transport_cost has no effect, as {reason}"))
    return cautions


def why_transport_cost_is_idle(study: Mapping[str, Any]) -> str:
    """Return the reason why `transport_cost` prices nothing, or "" if it prices something."""
    reasons = [why_deliveries_have_prices(study) or ("" if study["rates"] is None else "rates prices the links")]
    if _has_transfers(study):
        tiers = study["_tiers"]
        costs = tiers.by_leg("cost")[:, :CUSTOMERS][tiers.may_supply]
        is_priced = not np.isnan(costs).any() or _lists_every(study, "transfer_distances", "rate")
        reasons.append("every transfer has a price of its own" if is_priced else "")
    if study["suppliers"] is not None:
        is_priced = not np.isnan(study["suppliers"].get("cost", np.nan)).any()
        is_priced = is_priced or _lists_every(study, "inbound_distances", "rate")
        reasons.append("every supplier has a cost of its own" if is_priced else "")
    return ", and ".join(reasons) if all(reasons) else ""


def why_circuity_is_idle(study: Mapping[str, Any]) -> str:
    """Return the reason why no straight line is priced or limited, or "" if one is."""
    pairs = study["distances"]
    if not uses_only_listed_pairs(study, "distances"):
        return ""
    emits = study["emissions"] or any("emissions" in (study[name] or ()) for name in ("legs", "rates", "suppliers"))
    if emits and not all(study[table] is None or _lists_every(study, table, "distance") for table in PAIRS):
        return ""
    if study["suppliers"] is not None and not uses_only_listed_pairs(study, "inbound_distances"):
        return ""
    if _has_transfers(study) and not _lists_every(study, "transfer_distances", "distance"):
        is_limited = np.isfinite(study["_tiers"].by_leg("max_distance")[:, :CUSTOMERS]).any()
        if is_limited or not uses_only_listed_pairs(study, "transfer_distances"):
            return ""
    unmeasured = np.isnan(pairs.column("distance"))  # these have a cost or a rate of their own
    if not unmeasured.any():
        return "every distance is listed and is used as it stands"
    has_limit = study["max_distance"] is not None or "max_distance" in study["customers"]
    has_limit |= study["legs"] is not None and np.isfinite(study["legs"]["max_distance"]).any()
    if has_limit or study["speed"] is not None or study["service"] is not None or study["objective"] != "cost":
        return ""
    return "distances lists the distance, the cost or the rate of every link, and no rule limits their length"


def why_deliveries_have_prices(study: Mapping[str, Any]) -> str:
    """Return the reason why neither a rate card nor `transport_cost` prices any delivery, or "" if one of them does."""
    if _lists_every(study, "distances", "cost", "rate"):
        return "distances lists the cost or the rate of every link"
    tiers = study["_tiers"]
    if tiers is not None and not np.isnan(tiers.by_leg("cost")[tiers.delivers, CUSTOMERS]).any():
        return "every leg to the customers has a cost of its own"
    return ""


def _has_transfers(study: Mapping[str, Any]) -> bool:
    return study["_tiers"] is not None and bool(study["_tiers"].transfers.any())


def _lists_every(study: Mapping[str, Any], table: str, *columns: str) -> bool:
    """Tell whether a table of distances gives one of these columns for every way that a plan can use."""
    if not uses_only_listed_pairs(study, table):
        return False
    return not np.all([np.isnan(study[table].column(name)) for name in columns], axis=0).any()


def uses_only_listed_pairs(study: Mapping[str, Any], table: str) -> bool:
    """Tell whether a table of distances is given, and no pair is estimated: that is forbidden, or it lists them all."""
    if study[table] is None or study["missing_pairs"] != "estimate":
        return study[table] is not None
    pairs, facilities, sites = study[table], study["facilities"], study["sites"]
    existing = ~np.isnan(facilities.coordinates[:, 0])
    if sites is None and not existing.all():
        return False
    places = int(existing.sum()) + (0 if sites is None else sites.rows)
    return bool("product" not in pairs and pairs.rows == places * len(pairs.index.customers))
