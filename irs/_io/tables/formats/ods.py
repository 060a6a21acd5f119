"""Reading from an OpenDocument spreadsheet's XML what calamine does not tell, such as hidden rows and merges."""

import re
import zipfile
from xml.parsers import expat

from irs._io.tables.formats.sheet import Overlay, error_cell, uncalculated
from irs._io.tables.grid import Shown

_ERROR = re.compile(r"#[A-Z/0]+[!?]?|Err:\d+")
_PART_OF_AN_ID = re.compile(r"0\d+(\.\d+)?|[A-Za-z]+[-_ ]?\d+|\d+(-\d+)+|\d+\.\d*[1-9]0+")
_MAX_REPEATS = 1 << 20  # a file may repeat a row to the end of the sheet


def ods_overlays(archive: zipfile.ZipFile) -> dict[str, Overlay]:
    scan, parser = _OdsScan(), expat.ParserCreate(namespace_separator=" ")
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = scan.start, scan.end
    parser.CharacterDataHandler = scan.text.append
    with archive.open("content.xml") as file:
        parser.ParseFile(file)
    return scan.overlays


class _OdsScan:
    def __init__(self) -> None:
        self.overlays: dict[str, Overlay] = {}
        self.text: list[str] = []
        self._overlay, self._cell = Overlay(), dict[str, str]()
        self._row = self._rows = self._column = 0
        self._is_error = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(" ")[2]
        if tag in ("table-cell", "covered-table-cell"):
            self._cell = {key.rpartition(" ")[2]: value for key, value in attributes.items()}
            self._is_error = any(value == "error" and key.endswith("value-type") for key, value in attributes.items())
            self.text.clear()
        elif tag in ("table-row", "table"):
            given = {key.rpartition(" ")[2]: value for key, value in attributes.items()}
            if tag == "table":
                self._overlay = self.overlays[given.get("name", "")] = Overlay()
                self._row = 0
                return
            self._rows, self._column = min(int(given.get("number-rows-repeated", 1)), _MAX_REPEATS), 0
            if given.get("visibility") in ("collapse", "filter"):
                self._overlay.hidden_rows.update(range(self._row, self._row + self._rows))

    def end(self, tag: str) -> None:
        tag = tag.rpartition(" ")[2]
        if tag == "p":  # an empty one is how a formula's result of "" is saved
            self._cell["has-text"] = "true"
        elif tag == "annotation":  # a comment, not the cell's text
            self.text.clear()
        elif tag == "table-row":
            self._row += self._rows
        elif tag in ("table-cell", "covered-table-cell"):
            row, column, columns = self._row, self._column, int(self._cell.get("number-columns-repeated", 1))
            if (cell := self._special("".join(self.text).strip())) is not None:
                self._overlay.cells |= {
                    (row + i, column + j): cell for i in range(self._rows) for j in range(min(columns, 1024))
                }
            down, across = (int(self._cell.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns"))
            if down > 1 or across > 1:
                self._overlay.merges.append((row, column, row + down - 1, column + across - 1))
            self._column += columns

    def _special(self, text: str) -> object:
        formula, kind = self._cell.get("formula"), self._cell.get("value-type")
        if self._is_error or (formula and _ERROR.fullmatch(text)):
            return error_cell(text or "#N/A")
        if formula and kind not in ("string", "boolean", "date", "time") and "value" not in self._cell:
            return uncalculated(formula.partition("=")[2]) if kind or not self._cell.get("has-text") else None
        if kind == "float" and len(digits := self._cell.get("value", "")) > 15 and digits.isdecimal():
            return int(digits)  # a program wrote more digits than a float holds
        if kind == "float" and text != self._cell.get("value") and _PART_OF_AN_ID.fullmatch(text):
            value = float(self._cell.get("value", "nan"))
            return Shown.of(value, text) if float(re.sub(r"[^\d.]", "", text)) == value else None
        return None
