"""Reading from a sheet's XML what calamine does not tell, such as hidden rows and formulas without a value."""

import io
import posixpath
import re
import zipfile
from datetime import datetime, timedelta
from functools import cached_property
from xml.etree import ElementTree
from xml.parsers import expat

from irs._io.tables.formats.sheet import Overlay, as_shown, error_cell, id_pattern, uncalculated
from irs._io.tables.grid import Fault

_WORTH_A_LOOK = re.compile(rb"""t=["']e["']|<(?:\w+:)?f[ >/]|hidden=["'][1t]|mergeCell|<(?:\w+:)?v>\d{16,}<""")
_REFERENCE = re.compile(r"\$?([A-Z]+)\$?(\d+)")
_DATE_FORMATS = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)}
_EXACT_DIGITS = 15
_LAST_DATE = 2_958_466  # the year 9999: calamine panics on a date far beyond it


class Xlsx:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
        book, relations = self._xml("xl/workbook.xml"), self._xml("xl/_rels/workbook.xml.rels")
        targets = {one.get("Id"): posixpath.join("/xl", one.get("Target", "")) for one in relations}
        self._sheets = {
            sheet.get("name", ""): posixpath.normpath(targets[value]).lstrip("/").lower()
            for sheet in book.iterfind(".//{*}sheet")
            for key, value in sheet.items()
            if key.endswith("}id")
        }
        # Libraries that write formulas cannot calculate them: they save 0, and ask for this.
        self._stale = any(one.get("fullCalcOnLoad") in ("1", "true") for one in book.iterfind(".//{*}calcPr"))

    def overlay(self, name: str) -> tuple[Overlay, io.BytesIO | None]:
        """Return a sheet's overlay, and a copy of the workbook without styles if a date would crash calamine."""
        data = self._archive.read(self._parts[self._sheets[name]])
        scan = _XlsxScan(*self._styles)
        if scan.formats or scan.dates or scan.per_cent or _WORTH_A_LOOK.search(data):
            parser = expat.ParserCreate()
            parser.buffer_text = True
            parser.StartElementHandler, parser.EndElementHandler = scan.start, scan.end
            parser.CharacterDataHandler = scan.text.append
            parser.Parse(data, True)
        if self._stale and not scan.calculated:
            scan.overlay.cells |= scan.zeros
        if all(abs(serial) <= _LAST_DATE for serial in scan.serials.values()):
            return scan.overlay, None
        scan.overlay.cells |= {cell: _date(serial) for cell, serial in scan.serials.items()}
        return scan.overlay, self._without_styles()

    @cached_property
    def _styles(self) -> tuple[dict[str, str], set[str], set[str]]:
        """Return the number format of each style that matters to an id, and the styles for dates and percentages."""
        if "xl/styles.xml" not in self._parts:
            return {}, set(), set()
        styles = self._xml("xl/styles.xml")
        codes = {2: "0.00", 9: "0%", 10: "0.00%"} | {
            int(one.get("numFmtId", 0)): one.get("formatCode", "") for one in styles.iterfind("{*}numFmts/*")
        }
        used = {str(k): int(one.get("numFmtId", 0)) for k, one in enumerate(styles.iterfind("{*}cellXfs/*"))}
        formats = {style: codes[number] for style, number in used.items() if id_pattern(codes.get(number, ""))}
        dates = {style for style, number in used.items() if number in _DATE_FORMATS or _is_date(codes.get(number, ""))}
        per_cent = {style for style, number in used.items() if "%" in _without_literals(codes.get(number, ""))}
        return formats, dates, per_cent

    def _xml(self, part: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._archive.read(self._parts[part]))

    def _without_styles(self) -> io.BytesIO:
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as archive:
            for key, name in self._parts.items():
                if key != "xl/styles.xml":
                    archive.writestr(name, self._archive.read(name))
        copy.seek(0)
        return copy


def _without_literals(code: str) -> str:
    return re.sub(r'"[^"]*"|[\\_*].|\[(?!h+\]|m+\]|s+\])[^\]]*\]|general', "", code.lower())


def _is_date(code: str) -> bool:
    return bool(re.search("[dmyhs]", _without_literals(code)))


def _date(serial: float) -> object:
    if not 0 <= serial < _LAST_DATE:
        return Fault("########", "holds a date that no calendar has", "give the cell a number format")
    moment = datetime(1899, 12, 30) + timedelta(serial)
    return moment.date() if serial.is_integer() else moment


def _position(reference: str) -> tuple[int, int]:
    if (match := _REFERENCE.fullmatch(reference.upper())) is None:
        raise ValueError(f"{reference} is no cell")
    column = 0
    for letter in match[1]:
        column = 26 * column + ord(letter) - 64
    return int(match[2]) - 1, column - 1


class _XlsxScan:
    """Handlers for the XML of one sheet. A cell that leaves out its reference follows the cell before it."""

    def __init__(self, formats: dict[str, str], dates: set[str], per_cent: set[str]) -> None:
        self.per_cent = per_cent
        self.formats, self.dates, self.overlay, self.text = formats, dates, Overlay(), list[str]()
        self.zeros: dict[tuple[int, int], object] = {}  # the formulas whose saved value is 0
        self.serials: dict[tuple[int, int], float] = {}  # the dates
        self.calculated = False
        self._row, self._reference, self._since = -1, "", 0
        self._cell: dict[str, str] = {}
        self._formula: str | None = None
        self._value: str | None = None

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self.text.clear()
        if tag == "c":
            self._cell, self._formula, self._value = attributes, None, None
            self._reference, self._since = (
                (attributes["r"], 0) if "r" in attributes else (self._reference, self._since + 1)
            )
        elif tag == "row":
            self._row, self._reference, self._since = int(attributes.get("r", self._row + 2)) - 1, "", 0
            if attributes.get("hidden") in ("1", "true"):
                self.overlay.hidden_rows.add(self._row)
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            self.overlay.merges.append((*_position(first), *_position(last or first)))

    def end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag in ("v", "t"):
            self._value = "".join(self.text)
        elif tag == "f":
            self._formula = "".join(self.text)
        elif tag == "c":
            self._end_cell(self._cell.get("t", "n"), self._cell.get("s", "0"), self._value)

    def _end_cell(self, kind: str, style: str, value: str | None) -> None:
        if kind == "e":
            self.overlay.cells[self._here()] = error_cell(value or "#N/A")
            return
        if self._formula is not None:
            if value is None or (not value and kind != "str"):
                self.overlay.cells[self._here()] = uncalculated(self._formula)
            elif value == "0":
                self.zeros[self._here()] = uncalculated(self._formula)
            else:
                self.calculated = True
        if value and kind == "n":
            if style in self.formats and (shown := as_shown(float(value), self.formats[style])) is not None:
                self.overlay.cells[self._here()] = shown
            if len(value) > _EXACT_DIGITS and value.isdecimal():  # a program wrote more digits than a float holds
                self.overlay.cells[self._here()] = int(value)
            if style in self.per_cent:
                self.overlay.per_cent.add(self._here())
            if style in self.dates:
                self.serials[self._here()] = float(value)

    def _here(self) -> tuple[int, int]:
        return self._row, (_position(self._reference)[1] if self._reference else -1) + self._since
