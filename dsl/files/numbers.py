"""Numbers as people write them: 1,234.5 and 1.234,5 and 1 234,5."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dsl.doubts import Caution
from dsl.errors import InputError, Place, listing, quote
from dsl.files.grid import Fault, Shown, Spill, refusal, text_of
from dsl.files.request import Request
from dsl.schema import GLOBE, PLANE
from dsl.values import as_float

Locate = Callable[[int, str], Place]  # by row and by our column

_DASHES = str.maketrans({"\u2212": "-", "\u2013": "-"})
_SIGNS_AROUND = re.compile(r"'?([-+]?)\s*[$€£]?\s*(.*?)\s*[$€£°]?", re.DOTALL)
_SPACE = r"[ \u00a0\u202f\u2009'\u2019]"
_SPACED = re.compile(rf"[-+]?\d{{1,3}}(?:{_SPACE}\d{{3}})+(?:[.,]\d*)?")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_THREE_DECIMALS = re.compile(r"(?:[1-9][0-9]{0,2}+[.,][0-9]{3}\n)++")  # lines that each read two ways
_COMMA_DECIMALS = re.compile(r"(?:-?[0-9]++(?:,[0-9]++)?\n)++")
_FOOTNOTED = re.compile(
    r"(?:[~≈]|ca?\.)?\s*(.*?\d)(?:\s*(?:\[[\w .]{1,20}\]|\((?:[a-z]|\d\d?|est\.?)\)|[*†‡§#⁰¹²³⁴-⁹ᵃ-ᶻ]+))*", re.DOTALL
)
_OTHER = {".": ",", ",": "."}


def _pattern(decimal: str) -> re.Pattern[str]:
    mark, group = re.escape(decimal), re.escape(_OTHER[decimal])
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{group}\d{{2,3}})*{group}\d{{3}})"
    return re.compile(rf"[-+]?(?:{whole}(?:{mark}\d*)?|{mark}\d+)(?:[eE][-+]?\d+)?", re.ASCII)


_PATTERNS = {decimal: _pattern(decimal) for decimal in _OTHER}


def _tidy(cell: str) -> str:
    """Without a sign of currency or degrees at either end, and without spaces between thousands."""
    cell = cell.strip()
    if cell.isascii() and not any(c in cell for c in " '$"):
        return cell
    parts = _SIGNS_AROUND.fullmatch(cell.translate(_DASHES))
    cell = parts[1] + parts[2] if parts else cell
    return re.sub(_SPACE, "", cell) if _SPACED.fullmatch(cell) else cell


def readings(cell: str) -> list[str]:
    """The decimal marks with which a cell is a number."""
    cell = _tidy(cell)
    return [decimal for decimal, pattern in _PATTERNS.items() if pattern.fullmatch(cell)]


def looks_numeric(cell: Any) -> bool:
    return bool(readings(cell)) if isinstance(cell, str) else _is_number(cell)


def _is_number(cell: Any) -> bool:
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def plain_value(cell: Any) -> float:
    """Of a cell that looks numeric, with a point as its decimal mark if it can be."""
    return _value(_tidy(cell), readings(cell)[0]) if isinstance(cell, str) else as_float(cell)


def _plain_floats(cells: Sequence[Any]) -> Any:
    """The quick way: a masked array if every cell is a number as Python writes one, or else None."""
    if set(map(type, cells)) <= {str, float, int, Shown}:
        with suppress(ValueError, OverflowError):
            return np.ma.array(np.fromiter(map(float, cells), np.float64, len(cells)), mask=np.zeros(len(cells), bool))
    return None


@dataclass
class Numbers:
    arrays: dict[str, Any] = field(default_factory=dict)  # masked where a cell is blank
    marks: dict[str, str] = field(default_factory=dict)  # the decimal mark that each was read with
    remarks: list[str] = field(default_factory=list)
    warnings: list[Caution] = field(default_factory=list)


def read_columns(
    columns: Mapping[str, Sequence[Any]], delimiter: str | None, request: Request, locate: Locate
) -> Numbers:
    """A column's own cells settle its decimal mark. Failing that, the other columns and the delimiter must agree."""
    try:
        return _read_columns(columns, delimiter, request, locate)
    except InputError:
        marks = {name: _footnoted(cells) for name, cells in columns.items() if name not in GLOBE}
        if not any(marks.values()):
            raise
    plain = {
        name: [marks.get(name, {}).get(row, cell) for row, cell in enumerate(cells)] for name, cells in columns.items()
    }
    read = _read_columns(plain, delimiter, request, locate)
    for name, rows in marks.items():
        if rows:
            shown = listing((columns[name][row] for row in rows), 8)
            read.warnings.append(
                f"{locate(min(rows), name)}: marks after numbers are taken for footnotes, and passed over: {shown}"
            )
    return read


def _footnoted(cells: Sequence[Any]) -> dict[int, str]:
    """By row, the numbers that have a mark after them, or a sign that they are estimates, without it."""
    found = ((row, _FOOTNOTED.fullmatch(cell.strip())) for row, cell in enumerate(cells) if isinstance(cell, str))
    return {row: parts[1] for row, parts in found if parts and parts[1] != parts[0] and readings(parts[1])}


def _read_columns(
    columns: Mapping[str, Sequence[Any]], delimiter: str | None, request: Request, locate: Locate
) -> Numbers:
    evidence = {name: _evidence(name, cells) for name, cells in columns.items()}
    proven, read = {mark for mark, _ in evidence.values() if mark}, Numbers()
    for name, cells in columns.items():
        mark, doubtful = evidence[name]
        if request.decimal and (mark is None or name not in PLANE + GLOBE):
            mark = request.decimal
        elif mark is None and doubtful is not None:
            mark = _by_context(_tidy(cells[doubtful]), proven, delimiter)
            if mark is None:
                hint = request.advise(request.say("decimal", "point"), request.say("decimal", "comma"))
                as_point, as_comma = (_value(_tidy(cells[doubtful]), decimal) for decimal in ".,")
                both = f"{as_point:g} with a decimal point, and {as_comma:g} with a decimal comma"
                raise InputError(f"{quote(cells[doubtful])} is {both}", locate(doubtful, name), hint)
            if mark == "." and name not in PLANE and _could_be_thousands(cells, doubtful, delimiter):
                comma, point = (request.say("decimal", one) for one in ("comma", "point"))
                read.warnings.append(
                    f"{locate(doubtful, name)}: {quote(cells[doubtful])} is read as {plain_value(cells[doubtful]):g}; "
                    f"if the point separates thousands, {request.advise(comma)}, and if not, {point}"
                )
        read.marks[name] = mark or "."
        read.arrays[name] = values = _convert(name, cells, mark or ".", locate)
        if mark == "," and (remark := "numbers have decimal commas") not in read.remarks:
            read.remarks.append(remark)
        if doubtful is not None and (delimiter == ";" or "," in cells[doubtful]):
            read.remarks.append(f"{name} {quote(cells[doubtful])} is read as {values[doubtful]:.10g}")
    return read


def _could_be_thousands(cells: Sequence[Any], doubtful: int, delimiter: str | None) -> bool:
    """Every fraction has three digits, which is odd beside whole numbers, or where decimal commas are at home."""
    if delimiter != ";" and _THREE_DECIMALS.fullmatch(_joined(cells) or ""):
        return False
    whole = (isinstance(cell, str) and cell.strip().lstrip("0").isdigit() for cell in cells)
    return bool(_THOUSANDS.fullmatch(_tidy(cells[doubtful]))) and (delimiter == ";" or any(whole))


def _joined(cells: Sequence[Any]) -> str | None:
    """Text cells, each as a line, for one test of them all."""
    try:
        joined = "\n".join(cells) + "\n"
    except TypeError:
        return None
    return joined if joined.count("\n") == len(cells) else None


def _evidence(name: str, cells: Sequence[Any]) -> tuple[str | None, int | None]:
    """The mark that some cell proves, or else the first row that reads two ways."""
    doubtful, joined = None, _joined(cells)
    if joined is not None and "." not in joined and "," not in joined:
        return None, None
    if joined is not None and name not in GLOBE and _THREE_DECIMALS.fullmatch(joined):
        return None, 0
    for row, cell in enumerate(cells):
        if isinstance(cell, str) and ("." in cell or "," in cell):
            marks = readings(cell)
            if len(marks) == 1:
                return marks[0], None
            if marks and "," in cell and cell.lstrip(" -")[:1] in "$£":  # such money has no decimal comma
                return ".", None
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


def _convert(name: str, cells: Sequence[Any], decimal: str, locate: Locate) -> Any:
    if decimal == "." and (plain := _plain_floats(cells)) is not None:
        return plain
    if decimal == "," and (joined := _joined(cells)) and _COMMA_DECIMALS.fullmatch(joined):
        return _plain_floats(joined.replace(",", ".").split())
    values, missing = np.zeros(len(cells)), np.zeros(len(cells), bool)
    for row, cell in enumerate(cells):
        if isinstance(cell, str) and _PATTERNS[decimal].fullmatch(text := _tidy(cell)):
            values[row] = _value(text, decimal)
        elif _is_number(cell) or (isinstance(cell, str) and cell.strip() == "inf"):
            values[row] = as_float(cell)
        else:
            if isinstance(cell, Fault | Spill):
                raise refusal(name, cell, locate(row, name))
            if not (is_dash(cell) or text_of(cell) == ""):
                mixed = isinstance(cell, str) and readings(cell)
                hint = f"the column's decimal mark is {quote(decimal)}; write all its numbers one way" if mixed else ""
                raise InputError(
                    f"{name} must be a number, not {quote(cell)}{_others(cells, row)}", locate(row, name), hint
                )
            missing[row] = True
    return np.ma.array(values, mask=missing)


def _others(cells: Sequence[Any], first: int) -> str:
    """The later cells that are no numbers either, so that all can be corrected at once."""
    wrong = [
        cell
        for cell in cells[first + 1 :]
        if text_of(cell) not in ("", "inf") and not (looks_numeric(cell) or is_dash(cell))
    ]
    return f"; nor are {len(wrong):,} below it: {listing(dict.fromkeys(map(text_of, wrong)), 8)}" * bool(wrong)


def is_dash(cell: Any) -> bool:
    return isinstance(cell, str) and _tidy(cell) == "-"
