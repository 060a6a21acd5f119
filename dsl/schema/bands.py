"""Reading a rate card's distance bands, such as "0-50" and "over 800", and checking that they join up."""

import math
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsl.errors import InputError, Place, figure
from dsl.schema.units import Unit, length_unit_in

_NUMBER = r"(\d(?:[\d.,'\u00a0\u202f]| (?=\d{3}))*)"
_UNIT = r"\s*(?:kms?|kilomet(?:er|re)s?|mi|miles?|m|met(?:er|re)s?|mins?|minutes?|h|hrs?|hours?)?\.?\s*"
_ABOVE = r"(?:over|above|more than|beyond|from|greater than|>=?|≥|über|ueber|ab|mehr als|plus de|más de|oltre|boven)"
_BELOW = r"(?:up ?to|under|below|less than|to|<=?|≤|bis|unter|jusqu.à|moins de|hasta|fino a|tot)"
_ONWARD = r"(?:\+|-|–|(?:and|&|or) (?:over|above|more|up|beyond)|und mehr|et plus)"
_BETWEEN = rf"(?:-|–|—|\.\.+|…|à|a|-\s*<|{_BELOW})"
_FORMS = (
    rf"(?:{_ABOVE}|von|de)?\s*{_NUMBER}{_UNIT}{_BETWEEN}\s*{_NUMBER}{_UNIT}",
    rf"{_ABOVE}\s*{_NUMBER}{_UNIT}()",
    rf"{_NUMBER}{_UNIT}{_ONWARD}{_UNIT}()",
    rf"(){_BELOW}?\s*{_NUMBER}{_UNIT}",
    r"()()(?:\+|>|over|above|beyond|more|max|any|no limit|unlimited|∞)",
)
_STEP = 1  # "0-50" and "51-100" leave no gap


def band_ends(cells: Sequence[Any]) -> tuple[list[Any], list[Any]]:
    """Return where each band begins and where it ends, with None for an open end.

    A cell that is not written as a band is taken as the end.
    """
    ends = []
    for cell in cells:
        matches = (re.fullmatch(form, cell.strip(), re.IGNORECASE) for form in _FORMS if isinstance(cell, str))
        match = next(filter(None, matches), None)
        ends.append((match[1] or None, match[2] or None) if match else (None, cell))
    return [first for first, _ in ends], [last for _, last in ends]


def unit_of_bands(cells: Sequence[Any], locate: Callable[[int | None, str | None], Place]) -> Unit | None:
    """Return the unit that cells such as "0-50 miles" name, if any does. They must all name the same."""
    found = None
    for row, cell in enumerate(cells):
        unit = length_unit_in(re.sub(r"[\d.,]", " ", cell)) if isinstance(cell, str) else None
        if found and unit and unit != found:
            message = f"this band is in {unit}, and an earlier one is in {found}"
            raise InputError(message, locate(row, "up_to"), "give all the bands in one unit")
        found = found or unit
    return found


def check_band(
    over: NDArray[np.float64],
    up_to: NDArray[np.float64],
    row: int,
    row_before: int | None,
    locate: Callable[[int | None, str | None], Place],
) -> None:
    """Refuse a band that overlaps the one before it, leaves a gap or is out of order. `over` is NaN if not stated."""
    first, last, before = over[row], up_to[row], -math.inf if row_before is None else up_to[row_before]
    band, previous = f"the band in row {row + 1} of rates", f"row {(row_before or 0) + 1} ends at {figure(before)}"
    if before == math.inf:
        message, hint = f"{band} follows one without a limit", "only the last band may have no up_to"
    elif first > last:
        message, hint = f"{band} begins at {figure(first)}, after its end at {figure(last)}", ""
    elif last <= before:
        message = f"{band} ends at {figure(last)}, and {previous}"
        hint = "sort the bands from the shortest on, and give each once"
    elif first < before:
        message, hint = f"{band} begins at {figure(first)}, and {previous}: they overlap", ""
    elif first > max(before, 0) + _STEP:
        message = f"{band} begins at {figure(first)}, and no band has the distances from {figure(max(before, 0))}"
        hint = "add the missing band, or sort the bands from the shortest on"
    else:
        return
    raise InputError(message, locate(row, "up_to"), hint)
