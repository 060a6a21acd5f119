"""Numbers as people write them: 1,234.5 and 1.234,5 and 1 234,5."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from dsl.errors import InputError, Place, quote
from dsl.files.request import Request

_BLANKS = (None, "", "-")
_TIDY = str.maketrans({"\u2212": "-", "\u2013": "-", "°": None, "$": None, "€": None, "£": None})
_SPACING = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'\u2019](?=\d{3}(?!\d))")
_OTHER = {".": ",", ",": "."}


def _pattern(decimal: str) -> re.Pattern[str]:
    mark, group = re.escape(decimal), re.escape(_OTHER[decimal])
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{group}\d{{2,3}})*{group}\d{{3}})"
    return re.compile(rf"[-+]?(?:{whole}(?:{mark}\d*)?|{mark}\d+)(?:[eE][-+]?\d+)?", re.ASCII)


_PATTERNS = {decimal: _pattern(decimal) for decimal in _OTHER}


def _tidy(cell: str) -> str:
    cell = cell.strip()
    return (
        cell
        if cell.isascii() and not any(c in cell for c in " '$")
        else _SPACING.sub("", cell.translate(_TIDY)).strip().lstrip("'")
    )


def readings(cell: str) -> list[str]:
    """The decimal marks with which a cell is a number."""
    cell = _tidy(cell)
    return [decimal for decimal, pattern in _PATTERNS.items() if pattern.fullmatch(cell)]


def looks_numeric(cell: Any) -> bool:
    return bool(readings(cell)) if isinstance(cell, str) else type(cell) in (int, float)


def read_columns(
    columns: Mapping[str, Sequence[Any]], delimiter: str | None, request: Request, locate: Callable[[int, str], Place]
) -> tuple[dict[str, Any], list[str]]:
    """Return each column as a masked array, and remarks on how it was read.

    A column's own cells settle its mark. Failing that, the other columns and the delimiter must agree.
    """
    evidence = {name: _evidence(name, cells) for name, cells in columns.items()}
    proven = {mark for mark, _ in evidence.values() if mark}
    arrays, remarks = {}, []
    for name, cells in columns.items():
        mark, doubtful = evidence[name]
        if request.decimal and (mark is None or name not in ("lat", "lon")):
            mark = request.decimal
        elif mark is None and doubtful is not None:
            mark = _by_context(_tidy(cells[doubtful]), proven, delimiter)
            if mark is None:
                hint = request.advise(request.say("decimal", "point"), request.say("decimal", "comma"))
                as_point, as_comma = (_value(_tidy(cells[doubtful]), decimal) for decimal in ".,")
                both = f"{as_point:g} with a decimal point, and {as_comma:g} with a decimal comma"
                message = f"{quote(cells[doubtful])} is {both}"
                raise InputError(message, locate(doubtful, name), hint)
        arrays[name] = _convert(name, cells, mark or ".", locate)
        remarks += ["numbers have decimal commas"] * (mark == ",")
        if doubtful is not None and (delimiter == ";" or "," in cells[doubtful]):
            remarks.append(f"{name} {quote(cells[doubtful])} is read as {arrays[name][doubtful]:.10g}")
    return arrays, list(dict.fromkeys(remarks))


def _evidence(name: str, cells: Sequence[Any]) -> tuple[str | None, int | None]:
    """The mark that some cell proves, or else the first row that reads two ways."""
    doubtful = None
    for row, cell in enumerate(cells):
        if isinstance(cell, str) and ("." in cell or "," in cell):
            marks = readings(cell)
            if len(marks) == 1:
                return marks[0], None
            if marks and name in ("lat", "lon"):  # degrees have no thousands
                return "." if "." in cell else ",", None
            if marks and doubtful is None:
                doubtful = row
    return None, doubtful


def _by_context(cell: str, proven: set[str], delimiter: str | None) -> str | None:
    """Coordinates are often pasted in with points whatever the locale, so they prove less than commas do."""
    if proven == {","}:
        return ","
    if "." in cell:
        return "." if proven == {"."} or (not proven and delimiter != ";") else None
    return "." if proven == {"."} and delimiter != ";" else None


def _value(cell: str, decimal: str) -> float:
    return float(cell.replace(_OTHER[decimal], "").replace(decimal, "."))


def _convert(name: str, cells: Sequence[Any], decimal: str, locate: Callable[[int, str], Place]) -> Any:
    if decimal == "." and set(map(type, cells)) <= {str, float, int}:
        try:
            return np.ma.array(np.fromiter(map(float, cells), np.float64, len(cells)), mask=np.zeros(len(cells), bool))
        except (ValueError, OverflowError):
            pass
    values, missing = np.zeros(len(cells)), np.zeros(len(cells), bool)
    for row, cell in enumerate(cells):
        text = _tidy(cell) if isinstance(cell, str) else cell
        if text in _BLANKS:
            missing[row] = True
        elif isinstance(text, str) and _PATTERNS[decimal].fullmatch(text):
            values[row] = _value(text, decimal)
        elif type(text) in (int, float) or text == "inf":
            values[row] = float(str(text))
        else:
            mixed = isinstance(cell, str) and readings(cell)
            hint = f"the column's decimal mark is {quote(decimal)}; write all its numbers one way" if mixed else ""
            raise InputError(f"{name} must be a number, not {quote(cell)}", locate(row, name), hint)
    return np.ma.array(values, mask=missing)
