"""Fitting a rate card to a history, mode by mode, and measuring it on shipments that are held out of the fit."""

import math
from dataclasses import dataclass, replace

import numpy as np

from dsl.arrays import Flags, Floats
from dsl.errors import InputError, listing, quote
from irs._analysis.calibration.bands import fitted_rows
from irs._analysis.calibration.billed import Billed
from irs._analysis.calibration.prices import FittedRow, Observed, refitted

LEAST_SHIPMENTS = 10  # of a mode
_HELD_OUT, _CHECKING = 0.2, 0.25  # shares: of all shipments for the report, and of the rest for judging each cut
_MOST_FITTED = 24_000  # shipments that choose a mode's rows, or that fit one row; all of them set its level
_OUTLIER_SPREADS, _OUTLIER_RATIO = 4.5, 1.5  # an outlier is so many standard deviations off, and at least this factor


@dataclass(frozen=True)
class Repriced:
    """Some shipments as a card charges them. The amounts are those of all the equal shipments of an entry."""

    count: Floats
    paid: Floats
    fitted: Floats
    is_outlier: Flags


@dataclass(frozen=True)
class ModeFit:
    """The rows of one mode, and how they do."""

    mode: str
    rows: list[FittedRow]
    whole: Repriced  # all the mode's shipments, by these rows
    held_out: Repriced  # some of them, by rows that were chosen and fitted without them
    farthest: float
    heaviest: float


def left_out(history: Billed) -> dict[str, Flags]:
    """Return the entries that cannot be fitted, by the reason. Each is under the first reason that applies."""
    has_modes = bool(history.stated_mode.any())
    reasons = {
        "no_facility": history.facility < 0,
        "no_weight": history.weight <= 0,
        "no_freight": ~(history.paid > 0),
        "no_distance": np.isnan(history.length),
        "no_mode": (history.stated_mode == 0) & has_modes,
    }
    earlier = np.zeros(len(history.paid), bool)
    for reason, applies in reasons.items():
        reasons[reason], earlier = applies & ~earlier, earlier | applies
    return reasons


def fitted_modes(history: Billed, seed: int) -> list[ModeFit]:
    """Fit each mode of a history."""
    kept = ~np.any(list(left_out(history).values()), axis=0)
    count = np.where(history.count > 0, history.count, 1)
    every = Observed(history.weight / count, history.length, history.paid / count, count)
    stated = np.unique(history.stated_mode[history.weight > 0]).tolist()
    chosen = {history.modes[k]: kept & (history.stated_mode == k) for k in stated if k or len(stated) == 1}
    _refuse_few({mode: int(entries.sum()) for mode, entries in chosen.items()})
    return [_fitted(mode, every[entries], np.random.default_rng(seed)) for mode, entries in chosen.items()]


def _refuse_few(sizes: dict[str, int]) -> None:
    few = [mode for mode, size in sizes.items() if size < LEAST_SHIPMENTS]
    if sizes and not few:
        return
    needed = f"a fit needs at least {LEAST_SHIPMENTS} shipments with a weight, a distance and freight paid"
    if not any(few):
        raise InputError(f"{needed}, and the history has {sizes.get('', 0)}")
    others = f"; {listing(few[1:], 8)} also have too few" if len(few) > 1 else ""
    hint = (
        "give those shipments another mode, or leave them out as --where 'HEADER!=MODE' does, "
        "or fit one card for all modes with --mode - (mode = - in the from block)"
    )
    raise InputError(f"{needed} in each mode, and {quote(few[0])} has {sizes[few[0]]}{others}", hint=hint)


def _fitted(mode: str, seen: Observed, rng: np.random.Generator) -> ModeFit:
    seen = seen[rng.permutation(len(seen))]
    held_out, known = seen[: (size := round(_HELD_OUT * len(seen)))], seen[size:]
    trial, trial_spread = _levelled(_chosen_rows(known, rng), known, rng)
    rows, spread = _levelled(_chosen_rows(seen, rng), seen, rng)
    rows = [_finished(row, float(seen.weight.max())) for row in rows]
    limits = float(seen.distance.max()), float(seen.weight.max())
    return ModeFit(mode, rows, _compared(rows, seen, spread), _compared(trial, held_out, trial_spread), *limits)


def _chosen_rows(seen: Observed, rng: np.random.Generator) -> list[FittedRow]:
    sample = _sampled(seen, rng)
    size = round(_CHECKING * len(sample))
    return fitted_rows(sample[size:], sample[:size])


def _finished(row: FittedRow, heaviest: float) -> FittedRow:
    """Round a row's prices, and let no price for a trip carry more than any shipment of its mode has weighed.

    Otherwise a truckload that states no mode would go for the price of one parcel.
    """
    if row.prices[3:].any() and row.weight_up_to == row.vehicle_capacity == math.inf:
        step = 10.0 ** (math.floor(math.log10(heaviest)) - 1)
        row = replace(row, vehicle_capacity=float(f"{math.ceil(heaviest / step) * step:.3g}"))
    return replace(row, prices=np.array([float(f"{price:.5g}") for price in row.prices]))


def _sampled(seen: Observed, rng: np.random.Generator) -> Observed:
    """Return enough shipments for a fit, in order. Heavy ones are few and dear, and so likelier to be kept."""
    if len(seen) <= _MOST_FITTED:
        return seen
    odds = np.sqrt(seen.weight)
    return seen[np.sort(rng.choice(len(seen), _MOST_FITTED, replace=False, p=odds / odds.sum()))]


def _by_row(rows: list[FittedRow], seen: Observed) -> list[Flags]:
    """Return the shipments that take each row."""
    left, taken = np.ones(len(seen), bool), []
    for row in rows:
        taken.append(left & row.covers(seen))
        left &= ~taken[-1]
    return taken


def _levelled(rows: list[FittedRow], seen: Observed, rng: np.random.Generator) -> tuple[list[FittedRow], float]:
    """Fit the rows to all these shipments, and scale each so that it charges what was paid, outliers apart.

    A fit of logarithms finds the typical bill, which is below the mean. Also return how far off an outlier is.
    """
    parts = [seen[taken] for taken in _by_row(rows, seen)]
    rows = [refitted(row, _sampled(own, rng), row.prices > 0) for row, own in zip(rows, parts, strict=True)]
    errors = [row.errors(own) for row, own in zip(rows, parts, strict=True)]
    deviation = 1.4826 * float(np.median(np.abs(np.concatenate(errors))))  # as for a normal distribution
    spread = max(_OUTLIER_SPREADS * deviation, float(np.log(_OUTLIER_RATIO)))
    for k, (row, own) in enumerate(zip(rows, parts, strict=True)):
        if len(usual := own[np.abs(errors[k]) <= spread]):
            rows[k] = replace(row, prices=row.prices * (usual.count @ usual.paid) / (usual.count @ row.charges(usual)))
    return rows, spread


def _compared(rows: list[FittedRow], seen: Observed, spread: float) -> Repriced:
    charges = np.zeros(len(seen))
    for row, taken in zip(rows, _by_row(rows, seen), strict=True):
        charges[taken] = row.charges(seen[taken])
    is_outlier = np.abs(np.log(np.maximum(charges / seen.paid, 1e-9))) > spread
    return Repriced(seen.count, seen.count * seen.paid, seen.count * charges, is_outlier)
