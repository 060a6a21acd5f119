"""Write a fitted rate card: as a file that `--rates` reads, as JSON, and as a summary for a terminal."""

import os
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from dsl.errors import InputError, figure, printable, quote, suggestion
from dsl.instance import distance_unit
from irs._analysis.calibration.record import CalibrationRecord
from irs._io.atomic import require_place, write_atomically
from irs._io.plans.plan import warning_notes
from irs._report.data.delimited import write_table
from irs._report.data.plan_json import as_json
from irs._report.destination import Destination
from irs._report.figures.flows import rows_of
from irs._report.text.grids import TextGrid, aligned, amount, counted
from irs._report.text.paid import signed_share

_FORMATS = (".csv", ".xlsx", ".json")
_MOST_ROWS = 40  # of the card, in a terminal
_REASONS = {
    "no_facility": "without served_from",
    "no_weight": "without weight, such as credit notes",
    "no_freight": "without a charge",
    "no_distance": "without a distance",
    "no_mode": "without a mode, which the card will send by its cheapest",
}


def require_format(path: Path) -> None:
    """Raise now whatever would later stop a card from being saved."""
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"cannot save a rate card as {quote(path.name)}", hint=suggestion(path.suffix, _FORMATS))
    require_place(path)


def save(
    found: CalibrationRecord, where: str | os.PathLike[str], on_warning: Callable[[str], object] = warnings.warn
) -> Path:
    """Save a card whole or not at all, and return where it is."""
    require_format(path := Path(where))

    def write(scratch: Path) -> None:
        to, table = Destination(scratch), _headed(found)
        if path.suffix.lower() == ".json":
            scratch.write_text(as_json(as_data(found)) + "\n", encoding="utf-8")
        elif path.suffix.lower() == ".csv":
            write_table({name: list(map(_unmistakable, cells)) for name, cells in table.items()}, to)
        else:
            from irs._report.workbooks.xlsx import add_table, new_workbook

            with new_workbook(to, found.total["rows"]) as book:
                add_table(book, "rates", list(table), list(table.values()), ["General"] * len(table), to)

    return write_atomically(path, write, on_warning)


def _unmistakable(cell: Any) -> Any:
    """Write a number so that no reader can take its point for one between thousands, as in 1.234."""
    if not isinstance(cell, float):
        return cell
    text = f"{cell:.12g}"
    return f"{text}0" if len(text.partition(".")[2]) == 3 and "e" not in text else text


def _headed(found: CalibrationRecord) -> dict[str, list[Any]]:
    """Return the card with its units in its headers, so that a study in other units converts it."""
    weight, length = found.instance.weight_unit, distance_unit(found.instance)
    per_weight, per_length = weight and f"per {weight}", length and f"per {length}"
    units = {
        "up_to": length,
        "weight_up_to": weight,
        "vehicle_capacity": weight,
        "base": per_weight,
        "trip_rate": per_length,
    }
    units["rate"] = f"{per_weight or 'per unit'} {per_length}" if length else per_weight
    return {f"{name} ({units[name]})" if units.get(name) else name: cells for name, cells in found.rates.items()}


def as_data(found: CalibrationRecord) -> dict[str, Any]:
    """Return a calibration as its JSON has it."""
    instance = found.instance
    return {
        "rates": list(rows_of(found.rates)),
        "weight_unit": instance.weight_unit,
        "unit": distance_unit(instance) or None,
        "modes": list(found.modes),
        "total": found.total,
        "left_out": list(found.left_out),
        "notes": [*warning_notes(instance), *_remarks(found)],
    }


def summary(found: CalibrationRecord) -> str:
    """Summarise a calibration: how well the card does on shipments that it has not seen, and then the card."""
    total = found.total
    lines = [
        f"{found.instance.name}: a rate card of {counted(total['rows'], 'row', 'rows')}, "
        f"fitted to {counted(round(total['shipments']), 'shipment', 'shipments')}",
        f"On the {total['held_out']:,.0f} that were held out of the fit, the total is off by "
        f"{signed_share(total['total_error'])}, and a typical shipment by {total['typical_error']:.1%}.",
        "",
        *aligned(_errors(found)),
        "",
        *aligned(_card(found)),
    ]
    if total["rows"] > _MOST_ROWS:
        lines.append(f"... and {total['rows'] - _MOST_ROWS:,} more; --json or --out gives them all")
    return "\n".join(map(printable, [*lines, "", *_remarks(found)]))


def _errors(found: CalibrationRecord) -> TextGrid:
    named = [(one["mode"], one) for one in found.modes if len(found.modes) > 1]
    rows = [
        [
            name,
            f"{one['shipments']:,.0f}",
            *(f"{one[key]:,.0f}" for key in ("paid", "fitted", "held_out")),
            signed_share(one["total_error"]),
            f"{one['typical_error']:.1%}",
        ]
        for name, one in [*named, ("All", found.total)]
    ]
    return TextGrid(["Mode", "Shipments", "Paid", "Fitted", "Held out", "Total error", "Typical error"], rows, {0})


def _card(found: CalibrationRecord) -> TextGrid:
    table = _headed(found)
    columns = [
        [cell if isinstance(cell, str) else "-" if cell is None else f"{cell:.7g}" for cell in cells]
        for cells in table.values()
    ]
    return TextGrid(
        list(table), list(map(list, zip(*columns, strict=True)))[:_MOST_ROWS], {0} if "mode" in table else set()
    )


def _remarks(found: CalibrationRecord) -> list[str]:
    """Return what the reader must know before trusting the card."""
    total, instance, remarks = found.total, found.instance, []
    if total["outliers"]:
        remarks.append(
            f"Outliers: {total['outliers']:,}, which paid {amount(total['outliers_paid'])} where the card charges "
            f"{amount(total['outliers_fitted'])}. The card is not scaled to them. Without them, the held-out total is "
            f"off by {signed_share(total['total_error_without_outliers'])}."
        )
    for one in found.left_out:
        entries = counted(one["entries"], "entry", "entries")
        remarks.append(f"Not fitted: {entries} {_REASONS[one['reason']]}. Their freight is {amount(one['paid'])}.")
    reach = [
        " ".join(filter(None, (f"{one['greatest_distance']:,.0f}", one["mode"] and f"by {one['mode']}")))
        for one in found.modes
    ]
    unit = f" ({distance_unit(instance)})" if distance_unit(instance) else ""
    remarks.append(f"The card extrapolates beyond the history's greatest distance{unit}: {', '.join(reach)}.")
    if instance.transport_factor != 1:
        factor = figure(instance.transport_factor)
        remarks.append(f"The card gives the whole bill by itself, and transport_factor = {factor} would come on top.")
    return remarks
