"""Add to a sheet's values its errors, uncalculated formulas, number formats, merged cells and hidden rows."""

import re
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from irs._io.tables.grid import Fault, Marks, Shown, Spill, text_of

_TOKEN = re.compile(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].|([0#])|([-+() /:.])|(.)', re.DOTALL)


@dataclass
class Overlay:
    """What is known of a sheet beyond the values that calamine reads. Rows and columns count from 0."""

    cells: dict[tuple[int, int], Any] = field(default_factory=dict)  # these replace the values that calamine read
    merges: list[tuple[int, int, int, int]] = field(default_factory=list)  # top, left, bottom and right, inclusive
    hidden_rows: set[int] = field(default_factory=set)
    per_cent: set[tuple[int, int]] = field(default_factory=set)  # the numbers that are shown as percentages

    def apply(self, rows: list[list[Any]], marks: Marks) -> None:
        """Write the special cells and the merged values into `rows`, and note the hidden and merged ones in `marks`."""
        height = max(len(rows), 1 + max((row for row, _ in self.cells), default=-1))
        width = max(max(map(len, rows), default=0), 1 + max((column for _, column in self.cells), default=-1))
        rows += [[] for _ in range(height - len(rows))]
        for cells in rows:
            cells += [""] * (width - len(cells))
        for (row, column), cell in self.cells.items():
            rows[row][column] = cell
        spanned = {row for top, _, bottom, _ in self.merges for row in range(top, min(bottom + 1, height))}
        # A row with nothing of its own is only the lower half of the one above.
        filled, merged_down = {row for row in spanned if any(map(text_of, rows[row]))}, set()
        for top, left, bottom, right in self.merges:
            if top not in filled or left >= width or not text_of(value := rows[top][left]):
                continue
            for row in filled.intersection(range(top, min(bottom + 1, height))):
                rows[row][left : right + 1] = [value, *[Spill()] * (min(right, width - 1) - left)]
                merged_down |= {(row + 1, left)} if row > top else set()
        marks.hidden_rows, marks.merged_down = {row + 1 for row in self.hidden_rows}, merged_down
        marks.per_cent = {(row + 1, column) for row, column in self.per_cent}


def error_cell(shown: str) -> Fault:
    return Fault(shown, f"holds the error {shown}", "mend its formula, or type a value")


def uncalculated(formula: str) -> Fault:
    remedy = "open the workbook in a spreadsheet program, recalculate it and save it"
    return Fault(f"={formula}", "holds a formula without a saved value", remedy)


def as_shown(value: float, number_format: str) -> Shown | None:
    """Return a number with its text under a format for ids, such as 00000 or "C-"000, or None under any other."""
    if (pattern := id_pattern(number_format)) is None or not 0 <= value < 1e15:
        return None
    whole, decimals = pattern
    if whole.count(None) == len(whole) == 1 and value.is_integer():
        return None
    digits, _, fraction = f"{value:.{decimals}f}".partition(".")
    if float(f"{digits}.{fraction}") != value:  # the format rounds, so the id is the number itself
        return None
    digits, parts, first = digits.zfill(whole.count(None)), [], whole.index(None)
    for k, literal in reversed(list(enumerate(whole))):
        if literal is None:
            literal, digits = (digits, "") if k == first else (digits[-1], digits[:-1])
        parts.append(literal)
    text = "".join(reversed(parts)).strip()
    return Shown.of(value, f"{text}.{fraction}" if decimals else text)


@cache
def id_pattern(number_format: str) -> tuple[list[str | None], int] | None:
    """Split a format for ids into its literals, with None for each digit, and its number of decimals."""
    whole, decimals = list[str | None](), None
    for token in _TOKEN.finditer(number_format.split(";")[0]):
        quoted, escaped, digit, plain, other = token.groups()
        if other or (decimals is not None and digit != "0"):
            return None
        if plain == ".":
            decimals = 0
        elif decimals is not None:
            decimals += 1
        elif digit == "0":
            whole.append(None)
        elif literal := quoted or escaped or plain:
            whole.append(literal)
    return (whole, decimals or 0) if None in whole and (len(whole) > 1 or decimals) else None
