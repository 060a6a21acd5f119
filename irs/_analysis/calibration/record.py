"""What a calibration finds, as plain data."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dsl.instance import Instance
from irs._analysis.calibration.billed import Billed
from irs._analysis.calibration.fit import ModeFit, left_out
from irs._analysis.calibration.prices import TERMS


@dataclass(frozen=True)
class CalibrationRecord:
    """A fitted card and its errors. An error is a share of what was paid, and is positive if the card charges more."""

    rates: dict[str, list[Any]]  # the columns of the table `rates`, in the instance's units; None means no limit
    modes: tuple[Mapping[str, Any], ...]  # the figures of each mode
    total: Mapping[str, Any]  # the same figures for all modes together
    left_out: tuple[Mapping[str, Any], ...]  # the entries that could not be fitted: reason, entries and paid
    instance: Instance = field(compare=False)


def record_of(instance: Instance, history: Billed, fits: Sequence[ModeFit]) -> dict[str, Any]:
    """Return the fields of a `CalibrationRecord`."""
    unfitted = [
        {"reason": reason, "entries": int(entries.sum()), "paid": float(np.nansum(history.paid[entries]))}
        for reason, entries in left_out(history).items()
        if entries.any()
    ]
    modes = tuple({"mode": fit.mode or None, **_figures([fit])} for fit in fits)
    return {
        "rates": _card(fits),
        "modes": modes,
        "total": _figures(fits),
        "left_out": tuple(unfitted),
        "instance": instance,
    }


def _card(fits: Sequence[ModeFit]) -> dict[str, list[Any]]:
    """Return the columns of the card, without those in which every row has the default."""
    rows = [row for fit in fits for row in fit.rows]

    def limits(name: str) -> list[float | None]:
        return [None if getattr(row, name) == math.inf else getattr(row, name) for row in rows]

    columns: dict[str, list[Any]] = {"mode": [fit.mode or None for fit in fits for _ in fit.rows]}
    columns |= {name: limits(name) for name in ("up_to", "weight_up_to")}
    columns |= {name: [float(row.prices[k]) for row in rows] for k, name in enumerate(TERMS)}
    columns["vehicle_capacity"] = limits("vehicle_capacity")
    return {name: cells for name, cells in columns.items() if any(cells) or name == "minimum"}


def _figures(fits: Sequence[ModeFit]) -> dict[str, Any]:
    def joined(part: str, name: str) -> Any:
        return np.concatenate([getattr(getattr(fit, part), name) for fit in fits])

    count, paid, fitted, is_outlier = (joined("whole", name) for name in ("count", "paid", "fitted", "is_outlier"))
    unseen, unseen_paid, unseen_fitted = (joined("held_out", name) for name in ("count", "paid", "fitted"))
    usual = ~joined("held_out", "is_outlier")
    return {
        "shipments": round(float(count.sum()), 6),
        "rows": sum(len(fit.rows) for fit in fits),
        "paid": float(paid.sum()),
        "fitted": float(fitted.sum()),
        "outliers": int(is_outlier.sum()),
        "outliers_paid": float(paid[is_outlier].sum()),
        "outliers_fitted": float(fitted[is_outlier].sum()),
        "held_out": round(float(unseen.sum()), 6),
        "total_error": float(unseen_fitted.sum() / unseen_paid.sum() - 1),
        "total_error_without_outliers": float(unseen_fitted[usual].sum() / unseen_paid[usual].sum() - 1)
        if usual.any()
        else None,
        "typical_error": float(np.median(np.abs(unseen_fitted / unseen_paid - 1))),
        "greatest_distance": max(fit.farthest for fit in fits),
        "greatest_weight": max(fit.heaviest for fit in fits),
    }
