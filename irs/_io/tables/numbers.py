"""Numbers as people write them: 1,234.5 and 1.234,5 and 1 234,5."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dsl.doubts import Caution, Doubt, Notice
from dsl.errors import InputError, Place, listing, quote
from dsl.schema.declarations import GLOBE, PLANE
from dsl.schema.values import as_float
from irs._io.tables.grid import Fault, Shown, Spill, refusal, text_of
from irs._io.tables.request import Request

Locate = Callable[[int, str], Place]  # by row and by our column

_FULL_WIDTH = {chr(ord(character) + 0xFEE0): character for character in "0123456789+-.,"}  # as typed in East Asia
_TO_ASCII = str.maketrans(dict.fromkeys("\u2212\u2013\u2014", "-") | _FULL_WIDTH)
_NO_VALUE = frozenset(("-", "null", "(null)", "\\n", "nan", "na", "n/a", "n.a.", "<na>", "none", "(blank)"))
_SIGNS_AROUND = re.compile(r"'?([-+]?)\s*[$€£]?\s*(.*?)\s*[$€£°]?", re.DOTALL)
_SPACE = r"[ \u00a0\u202f\u2009'\u2019]"
_SPACED = re.compile(rf"[-+]?\d{{1,3}}(?:{_SPACE}\d{{3}})+(?:[.,]\d*)?")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_THREE_DECIMALS = re.compile(r"(?:[1-9][0-9]{0,2}+[.,][0-9]{3}\n)++")  # lines that each read two ways
_COMMA_DECIMALS = re.compile(r"(?:-?[0-9]++(?:,[0-9]++)?\n)++")
_FOOTNOTED = re.compile(
    r"(?:[~≈]|ca?\.)?\s*(.*?\d)(?:\s*(?:\[[\w .]{1,20}\]|\((?:[a-z]|\d\d?|est\.?)\)|[*†‡§#⁰¹²³⁴-⁹ᵃ-ᶻ]+))*", re.DOTALL
)
_POWERS = {
    **dict.fromkeys(("k", "tsd", "thousand"), 3),
    **dict.fromkeys(("m", "mm", "mn", "mio", "mln", "million", "millions", "millionen"), 6),
    **dict.fromkeys(("bn", "mrd", "billion"), 9),
}
_ABBREVIATED = re.compile(rf"(.*\d)\s*({'|'.join(_POWERS)})\.?(\s*[$€£])?", re.IGNORECASE)
_LENGTHS = re.compile(r"x|y|lat|lon|over|up_to|within|radius|.*distance|.*minutes")  # in these, m is no million
_MONEY = re.compile(r".*cost|paid|minimum")
_QUANTITIES = re.compile(r"demand.*|weight|capacity.*|min_load|(fixed|opening|closing)_cost")
_FIRST_CELLS = 1000  # a long column with no sign of currency among these is not searched for one
_OTHER = {".": ",", ",": "."}


def _pattern(decimal: str) -> re.Pattern[str]:
    mark, group = re.escape(decimal), re.escape(_OTHER[decimal])
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{group}\d{{2,3}})*{group}\d{{3}})"
    return re.compile(rf"[-+]?(?:{whole}(?:{mark}\d*)?|{mark}\d+)(?:[eE][-+]?\d+)?", re.ASCII)


_PATTERNS = {decimal: _pattern(decimal) for decimal in _OTHER}


def _tidy(cell: str) -> str:
    """Return a cell without any sign of currency or degrees at its ends, and without spaces between thousands."""
    cell = cell.strip()
    if cell.isascii() and not any(c in cell for c in " '$"):
        return cell
    parts = _SIGNS_AROUND.fullmatch(cell.translate(_TO_ASCII))
    cell = parts[1] + parts[2] if parts else cell
    return re.sub(_SPACE, "", cell) if _SPACED.fullmatch(cell) else cell


def possible_marks(cell: str) -> list[str]:
    """Return the decimal marks, of point and comma, with which a cell would be a valid number."""
    cell = _tidy(cell)
    return [decimal for decimal, pattern in _PATTERNS.items() if pattern.fullmatch(cell)]


def looks_numeric(cell: Any) -> bool:
    return bool(possible_marks(cell)) if isinstance(cell, str) else _is_number(cell)


def is_amount(cell: Any) -> bool:
    """Tell whether a cell is a number, perhaps abbreviated as 300K or with a footnote's mark."""
    return looks_numeric(cell) or looks_numeric(_spelt_out("", cell))


def _is_number(cell: Any) -> bool:
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def plain_value(cell: Any) -> float:
    """Return the value of a cell that looks numeric, taking a point as the decimal mark where that is possible."""
    return _value(_tidy(cell), possible_marks(cell)[0]) if isinstance(cell, str) else as_float(cell)


def _plain_floats(cells: Sequence[Any]) -> Any:
    """Quickly convert cells that are all numbers as Python writes them. Return None if any is not."""
    if set(map(type, cells)) <= {str, float, int, Shown}:
        with suppress(ValueError, OverflowError):
            values = np.fromiter(map(float, cells), np.float64, len(cells))
            if not np.isnan(values).any():
                return np.ma.array(values, mask=np.zeros(len(cells), bool))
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
    """Read columns of numbers. Abbreviations such as 300K, and footnotes, are looked for only if that fails."""
    try:
        read = _read_columns(columns, delimiter, request, locate)
    except InputError:
        plain = {name: [_spelt_out(name, cell) for cell in cells] for name, cells in columns.items()}
        read = _read_columns(plain, delimiter, request, locate)
        for name, cells in columns.items():
            changed = {row: cell for row, cell in enumerate(cells) if plain[name][row] is not cell}
            _report_spelt_out(read, name, changed, request, locate)
    for name, cells in columns.items():
        if _currency_signs(cells[:_FIRST_CELLS]) and len(signs := _currency_signs(cells)) > 1:
            finding = f"the column mixes {listing(signs)}, and its amounts are read as if they were in one currency"
            remedy = f"{request.confirm('accept', 'currencies')}, or else convert them"
            read.warnings.append(Doubt("currencies", str(locate(0, name)), finding, remedy, name))
    return read


def _currency_signs(cells: Sequence[Any]) -> list[str]:
    text = "".join(cell for cell in cells if isinstance(cell, str))
    return [sign for sign in "$€£" if sign in text]


def _report_spelt_out(read: Numbers, name: str, cells: dict[int, str], request: Request, locate: Locate) -> None:
    """Show how a column's first abbreviation was read, and list its footnotes. `cells` has both, by row."""
    noted = {row: cell for row, cell in cells.items() if not _ABBREVIATED.fullmatch(cell.strip())}
    if (row := min(cells.keys() - noted.keys(), default=None)) is not None:
        read.remarks.append(f"{name} {quote(cells[row])} is read as {read.arrays[name][row]:,.12g}")
    if not noted:
        return
    place = locate(min(noted), name)
    finding = f"marks after numbers are taken for footnotes, and passed over: {listing(noted.values(), 8)}"
    if any(re.search(r"\d[⁰¹²³⁴-⁹]", cell) for cell in noted.values()):
        remedy = f"{request.confirm('accept', 'footnotes')}; a power must be written out in the file"
        read.warnings.append(Doubt("footnotes", str(place), finding, remedy, name))
    else:
        read.warnings.append(Notice("footnotes", str(place), finding, name))


def _spelt_out(name: str, cell: Any) -> Any:
    """Return a cell without its footnote or abbreviation, or else the cell itself."""
    if not isinstance(cell, str) or name in GLOBE:
        return cell
    if (parts := _FOOTNOTED.fullmatch(cell.strip())) and parts[1] != parts[0] and possible_marks(parts[1]):
        return parts[1]
    if _LENGTHS.fullmatch(name) or not (parts := _ABBREVIATED.fullmatch(cell.strip())):
        return cell
    is_money = _MONEY.fullmatch(name) or re.search("[$€£]", cell)
    if parts[2] in ("m", "mm", "MM") and not is_money:  # a demand may be in metres
        return cell
    number = f"{parts[1]}e{_POWERS[parts[2].lower()]}"
    values = {_value(_tidy(number), mark) for mark in possible_marks(number)}
    if len(values) == 1:
        return values.pop()  # as a float, 1.2M proves nothing about the point in 350.000
    return number if values else cell


def _read_columns(
    columns: Mapping[str, Sequence[Any]], delimiter: str | None, request: Request, locate: Locate
) -> Numbers:
    """Read columns of numbers. Each takes its decimal mark from its own cells, or else from the other columns."""
    evidence = {name: _decimal_evidence(name, cells) for name, cells in columns.items()}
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
            if mark == "." and _could_be_thousands(name, cells, doubtful, delimiter, proven):
                comma, point = (request.say("decimal", one) for one in ("comma", "point"))
                finding = f"{quote(cells[doubtful])} is read as {plain_value(cells[doubtful]):g}"
                remedy = f"if the point separates thousands, {request.advise(comma)}, and if not, {point}"
                read.warnings.append(Doubt("decimal_mark", str(locate(doubtful, name)), finding, remedy, name))
        read.marks[name] = mark or "."
        read.arrays[name] = values = _convert(name, cells, mark or ".", locate)
        if mark == "," and (remark := "numbers have decimal commas") not in read.remarks:
            read.remarks.append(remark)
        if doubtful is not None and (delimiter == ";" or "," in cells[doubtful]):
            read.remarks.append(f"{name} {quote(cells[doubtful])} is read as {values[doubtful]:.10g}")
    return read


def _could_be_thousands(
    name: str, cells: Sequence[Any], doubtful: int, delimiter: str | None, proven: set[str]
) -> bool:
    """Tell whether the points in a column, each of them before three digits, may separate thousands."""
    if name in PLANE or not _THOUSANDS.fullmatch(_tidy(cells[doubtful])):
        return False
    if delimiter == ";":  # decimal commas are at home in such a file
        return True
    if not _THREE_DECIMALS.fullmatch(_joined(cells) or ""):
        cells = [cell for cell in cells if looks_numeric(cell)]
        if not all(isinstance(cell, str) and "." in cell for cell in cells):
            return True
    # Every number has three decimals, as a program may write them. That is odd only for a quantity.
    return bool(_QUANTITIES.fullmatch(name)) and (not proven or all(cell.endswith("0") for cell in cells))


def _joined(cells: Sequence[Any]) -> str | None:
    """Join text cells into lines, so that one pattern can test them all. Return None if any is not a line of text."""
    try:
        joined = "\n".join(cells) + "\n"
    except TypeError:
        return None
    return joined if joined.count("\n") == len(cells) else None


def _decimal_evidence(name: str, cells: Sequence[Any]) -> tuple[str | None, int | None]:
    """Return the decimal mark that some cell proves, or else the first row that can be read with either mark."""
    doubtful, joined = None, _joined(cells)
    if joined is not None and "." not in joined and "," not in joined:
        return None, None
    if joined is not None and name not in GLOBE and _THREE_DECIMALS.fullmatch(joined):
        return None, 0
    for row, cell in enumerate(cells):
        if isinstance(cell, str) and ("." in cell or "," in cell):
            marks = possible_marks(cell)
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
    """Return the decimal mark of a cell such as 1.200 from the marks that other columns have `proven`, or None.

    Coordinates are often pasted in with points whatever the locale, so points prove less than commas do.
    """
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
                mixed = isinstance(cell, str) and possible_marks(cell)
                hint = f"the column's decimal mark is {quote(decimal)}; write all its numbers one way" if mixed else ""
                message = f"{name} must be a number, not {quote(cell)}{_further_faults(cells, row)}"
                raise InputError(message, locate(row, name), hint)
            missing[row] = True
    return np.ma.array(values, mask=missing)


def _further_faults(cells: Sequence[Any], first: int) -> str:
    """Return the end of a message that lists the later cells which are no numbers, so all can be mended at once."""
    wrong = [
        cell
        for cell in cells[first + 1 :]
        if text_of(cell) not in ("", "inf") and not (looks_numeric(cell) or is_dash(cell))
    ]
    return f"; nor are {len(wrong):,} below it: {listing(dict.fromkeys(map(text_of, wrong)), 8)}" if wrong else ""


def is_dash(cell: Any) -> bool:
    """Tell whether a cell says that it has no value: with a dash, or with a word such as NULL or n/a."""
    return isinstance(cell, str) and _tidy(cell).lower() in _NO_VALUE
