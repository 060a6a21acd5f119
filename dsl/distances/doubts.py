"""Signs that listed distances do not belong with the coordinates, the demands or the settings."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dsl.distances.pairs import Pairs
from dsl.errors import quote
from dsl.metric import straight
from dsl.table import Floats

_SAMPLE = 200_000  # pairs
_OTHER_UNIT = 20  # times the straight line, or as many times less: minutes for km are within that, metres are not
_OTHER_THAN_ESTIMATES = 2  # the same, where both are used side by side
_ODD_PAIR = 5  # times the usual ratio, or as many times less
_UNLIKE_WEIGHTS = 4  # times: among such, whole costs show that they grow with the weight
_LEAST_GROWTH = 0.3  # as a power of the weight
_SHORT = 0.05  # of the median straight line: over less, any detour is likely


def far_from_straight(
    pairs: Pairs, origins: Floats, customers: Floats, metric: str, unit: str, estimate: float | None
) -> list[str]:
    """`estimate` is the circuity, if pairs that are not listed are estimated."""
    rows = np.unique(np.linspace(0, pairs.rows - 1, _SAMPLE).astype(int))
    line = straight(metric, unit, origins[pairs.index.origin[rows]], customers[pairs.index.customer[rows]])
    listed = pairs.column("distance")[rows]
    if not (known := (line > 0) & ~np.isnan(listed)).any():
        return []
    known &= line >= _SHORT * np.median(line[known])
    rows, line, listed = rows[known], line[known], listed[known]
    usual, per = float(np.median(listed / line)), f" in {unit}" * (metric == "great_circle")
    limit, expected = (_OTHER_UNIT, 1.0) if estimate is None else (_OTHER_THAN_ESTIMATES, estimate)
    if not 1 / limit < usual / expected < limit:
        outcome = (
            "max_distance and transport_cost go by their unit" if estimate is None else "estimates are in the latter's"
        )
        return [
            f"the listed distances are about {float(f'{usual:.3g}'):,g} times the straight line{per}, "
            f"so in another unit: {outcome}"
        ]
    ratio = listed / line / usual
    if not (odd := (ratio > _ODD_PAIR) | (ratio < 1 / _ODD_PAIR)).any():
        return []
    k = int(np.abs(np.log(np.maximum(ratio, 1e-9))).argmax())
    example = " to ".join(quote(pairs[end][rows[k]]) for end in ("supplier", "site", "customer") if end in pairs)
    return [
        f"{odd.mean():.2%} of the listed distances are far from the straight line{per}: "
        f"{example} is {listed[k]:,.4g}, against {line[k]:,.4g}"
    ]


def like_rates(pairs: Pairs, weights: Floats, hint: str) -> list[str]:
    """Whether what are taken as the whole costs of links seem to be costs for a unit of weight."""
    known = (pairs.column("cost") > 0) & (weights > 0)[pairs.index.customer] if hint else np.zeros(0, bool)
    if not known.any():
        return []
    counts = np.bincount(customer := pairs.index.customer[known], minlength=len(weights))
    mean = np.bincount(customer, pairs["cost"][known], len(weights))[counts > 0] / counts[counts > 0]
    size = np.log(weights[counts > 0])
    if np.ptp(size) < np.log(_UNLIKE_WEIGHTS) or np.polyfit(size, np.log(mean), 1)[0] > _LEAST_GROWTH:
        return []
    doubt = "each cost is taken for a link's whole demand, yet the costs do not grow with demands that differ"
    return [f"{doubt} {np.exp(np.ptp(size)):,.0f}-fold; {hint}"]


def idle_settings(instance: Mapping[str, Any]) -> list[str]:
    """A warning for each setting that the tables of distances leave without effect, or with less than it seems."""
    pairs, inbound, suppliers = instance["distances"], instance["inbound_distances"], instance["suppliers"]
    estimates, doubts = instance["missing_pairs"] == "estimate", []
    if pairs is None:
        return ["missing_pairs has no effect without a table of distances"] * (estimates and inbound is None)
    whole = ~np.isnan(pairs.column("cost"))
    if instance["demand_factor"] != 1 and whole.any():
        doubts.append(
            "demand_factor does not grow the whole costs that distances lists; list each as a rate if it should"
        )
    if estimates:
        return doubts
    if not np.isnan(pairs.column("distance")).any() and (suppliers is None or inbound):
        stated = [name for name, default in (("circuity", 1), ("round_distances", "none")) if instance[name] != default]
        doubts += [f"{name} has no effect, as every distance is listed and is used as it stands" for name in stated]
    if instance["transport_cost"] != 1 and suppliers is None and (whole | ~np.isnan(pairs.column("rate"))).all():
        doubts.append("transport_cost has no effect, as distances lists the cost or the rate of every link")
    return doubts
