"""Read and write lengths of time as planners do: 4h, 1.5h, 1h30, 1:30 or 90min."""

import re
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np

from dsl.errors import figure
from dsl.schema.units import Unit, conversion_factor

MINUTES = Unit("min")

_AMOUNT = r"\d+(?:\.\d*)?|\.\d+"
_HOURS, _MINUTES = "h|hrs?|hours?", "'|mins?|minutes?"  # a bare "m" could be metres
_DURATION = re.compile(
    rf"(?P<hours>{_AMOUNT})\s*(?:{_HOURS})\s*(?:(?P<past>[0-5]?\d)\s*(?:{_MINUTES}|m)?)?"
    rf"|(?P<minutes>{_AMOUNT})\s*(?:{_MINUTES})"
    r"|(?P<clock>\d+:[0-5]\d(?::[0-5]\d)?)",
    re.IGNORECASE,
)
_MINUTES_AND_SECONDS = re.compile(r"(?i)(?<![h:])\b(mm?|min):(ss?|sec)\b")
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)  # a spreadsheet keeps a length of time as a moment after this
_LONGEST_IN_SPREADSHEET = timedelta(days=60)  # a later moment is a date


def minutes_in(text: str) -> float | None:
    """Return the minutes that a text such as "1h30" stands for, or None unless it is a time with its unit."""
    if not (parts := _DURATION.fullmatch(text.strip())):
        return None
    if parts["clock"]:
        return sum(int(part) * 60.0 ** (1 - k) for k, part in enumerate(parts["clock"].split(":")))
    return round(60 * float(parts["hours"] or 0), 9) + float(parts["past"] or parts["minutes"] or 0)


def minutes_in_cell(cell: Any) -> float | None:
    """Return the minutes of a cell that shows its own unit: as text, or as a time of a spreadsheet or a frame."""
    if isinstance(cell, str):
        return minutes_in(cell)
    if isinstance(cell, time):
        cell = datetime.combine(_SPREADSHEET_EPOCH, cell)
    elif type(cell) is date:
        cell = datetime.combine(cell, time())
    if isinstance(cell, datetime) and cell.tzinfo is None and abs(cell - _SPREADSHEET_EPOCH) < _LONGEST_IN_SPREADSHEET:
        cell -= _SPREADSHEET_EPOCH
    return round(cell.total_seconds(), 3) / 60 if isinstance(cell, timedelta) else None


def with_times_read(cells: Any, unit: Unit, header: str = "") -> tuple[Any, Unit]:
    """Turn each cell that shows its own unit into a number, and return the cells with the unit that they are then in.

    `unit` is the one that the header states, and applies to plain numbers. If every cell shows its own, all become
    minutes. Two numbers around a colon are hours and minutes, unless the header says mm:ss.
    """
    array = np.asarray(cells) if hasattr(cells, "dtype") else None
    if array is not None and array.dtype.kind == "m":
        return array / np.timedelta64(1, "m"), MINUTES
    if array is not None and array.dtype.kind in "fiu":
        return cells, unit
    given = list(cells) if array is None else array.tolist()
    others = {cell for cell in set(given) if not _is_plain_number(cell)}
    minutes = {cell: found for cell in others if (found := minutes_in_cell(cell)) is not None}
    if not minutes:
        return cells, unit
    if _MINUTES_AND_SECONDS.search(header):
        minutes = {cell: found / 60 if str(cell).count(":") == 1 else found for cell, found in minutes.items()}
    if all(cell in minutes or cell != cell or cell in (None, "", "inf") for cell in set(given)):
        unit = MINUTES
    factor = conversion_factor(MINUTES, unit) or 1.0
    return [round(minutes[cell] * factor, 12) if cell in minutes else cell for cell in given], unit


def _is_plain_number(cell: Any) -> bool:
    return isinstance(cell, int | float) or (isinstance(cell, str) and cell.replace(".", "", 1).isdigit())


def time_limit_text(minutes: float) -> str:
    """Write a time that the user has set, without rounding it. Whole hours are written as hours."""
    if minutes and minutes % 60 == 0:
        return f"{figure(minutes / 60)} h"
    return f"{figure(minutes)} min"
