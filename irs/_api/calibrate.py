"""`calibrate`: a rate card fitted to the freight that was paid."""

import os
from dataclasses import dataclass
from typing import Any

from dsl.errors import InputError
from dsl.instance import Instance, served_today
from dsl.schema.values import SOLVER_OPTIONS
from irs._analysis.calibration.billed import billed
from irs._analysis.calibration.fit import fitted_modes
from irs._analysis.calibration.record import CalibrationRecord, record_of
from irs._report import cards
from irs._solve.today import todays_layout


@dataclass(frozen=True, repr=False)
class Calibration(CalibrationRecord):
    """A rate card that is fitted to a history, and its errors. `str` gives a summary."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the card as a .csv or .xlsx file that `rates from` reads, or everything as .json."""
        cards.save(self, path)

    def to_dict(self) -> dict[str, Any]:
        """Return the card and its errors as the JSON file holds them."""
        return cards.as_data(self)

    def __str__(self) -> str:
        return cards.summary(self)

    def __repr__(self) -> str:
        return f"Calibration({self.total['rows']} rows, held-out total {self.total['total_error']:+.2%})"


def calibrate(instance: Instance, *, seed: int = 0) -> Calibration:
    """Fit a rate card to the freight that the instance's `demands` paid, mode by mode.

    `instance.replace(rates=calibration.rates)` uses the card. `seed` chooses the shipments that are held out.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"calibrate takes an Instance, not {type(instance).__name__}")
    seed = SOLVER_OPTIONS["seed"]("seed", seed)
    _require_history(instance)
    today = todays_layout(instance)
    assert today is not None
    history = billed(instance, today)
    return Calibration(**record_of(instance, history, fitted_modes(history, seed)))


def _require_history(instance: Instance) -> None:
    if instance.demands is None:
        hint = "give a file with a row for each shipment, and add --history; or list them with --demands FILE"
        raise InputError("a rate card is fitted to shipments, and this study lists none", hint=hint)
    if "paid" not in instance.demands:
        hint = 'head their column "Freight paid", or name it with --paid HEADER (paid = "HEADER" in the from block)'
        raise InputError("the shipments do not say what freight was paid: there is no column paid", hint=hint)
    if "served_from" not in {*instance.demands, *instance.customers}:
        hint = 'name its column with --served-from HEADER (served_from = "HEADER" in the from block)'
        raise InputError("the shipments do not say which facility sent them: there is no column served_from", hint=hint)
    if served_today(instance) is None:
        hint = "add each to facilities with its position, as --existing FILE does"
        raise InputError("served_from names no existing facility, so the shipments have no distance", hint=hint)
    if "shipments" in instance.customers:
        hint = "count the shipments in demands instead"
        raise InputError("the customers' column shipments makes all shipments equal, so none can be fitted", hint=hint)
