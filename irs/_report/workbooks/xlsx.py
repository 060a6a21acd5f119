"""Writing an XLSX file. Every text is written as a string, so none becomes a formula or a link.

XlsxWriter makes the workbook. It takes a call for each cell, though, which for a million rows is a minute. So of a very
large table it is given one sample row, and the real rows take that row's place in its XML.
"""

import io
import math
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import IO, Any

import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

from irs._report.destination import Destination

_SHEET_ROWS = 1_048_575  # below the heading; more go on further sheets
_ORDINARY_CELLS = 300_000  # of a table, which XlsxWriter writes in about two seconds
_EXACT = 10**15  # a spreadsheet rounds a longer number
_ROWS_AT_ONCE = 20_000
_BUTTON = 3  # letters that a filter's button covers
_LEFT, _RIGHT = {"align": "left", "indent": 1}, {"align": "right", "indent": 2}  # the latter is clear of that button
_HEADING = {"bold": True, "bottom": 1, "bg_color": "#e8eef4"}
_LONGEST_TEXT = 32_767
_PLAIN_ZIP_BYTES, _BYTES_PER_CELL = 2**31, 100  # a larger sheet needs ZIP64, which not every program reads
_SAMPLE = re.compile(r'<row r="2"[^>]*>(.*?)</row>')
_UNSAFE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9a-fA-F]{4}_)")
_SPECIAL = re.compile(rf"[&<>\ud800-\udfff]|{_UNSAFE.pattern}")
_TEXT = ' t="inlineStr"><is><t xml:space="preserve">{}</t></is></c>'

Columns = Mapping[str, Sequence[Any]]


class Book:
    def __init__(self, number_formats: Mapping[str, str]) -> None:
        """`number_formats` are by the name of a column."""
        self._skeleton = io.BytesIO()
        self.writer = xlsxwriter.Workbook(self._skeleton, {"in_memory": True, "nan_inf_to_errors": True})
        self.heading = self.writer.add_format(_HEADING)
        self.right_heading = self.writer.add_format(_HEADING | {"align": "right", "text_wrap": True})
        self._formats = number_formats
        self._rows: dict[str, tuple[Columns, range]] = {}  # by the sheet's file

    def add_table(self, title: str, table: Columns, formats: Sequence[str | None] | None = None) -> Any:
        """Return its first sheet. Without `formats` of its own, its columns go by their names."""
        size, sheets = len(next(iter(table.values()))), []
        ordinary = size * len(table) <= _ORDINARY_CELLS and size <= _SHEET_ROWS
        formats = formats or [self._formats.get(name) for name in table]
        for page, first in enumerate(range(0, max(size, 1), _SHEET_ROWS), 1):
            sheets.append(sheet := self.writer.add_worksheet(title if page == 1 else f"{title} {page}"))
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, min(size - first, _SHEET_ROWS), len(table) - 1)
            sheet.repeat_rows(0)
            sheet.fit_to_pages(1, 0)
            for column, ((name, cells), shown) in enumerate(zip(table.items(), formats, strict=True)):
                side = _LEFT if isinstance(next((one for one in cells if one is not None), ""), str) else _RIGHT
                style = self.writer.add_format({"num_format": shown or "General", **side})
                sheet.set_column(column, column, min(max(len(name), *map(_letters, cells[:1000]), 5) + _BUTTON + 2, 60))
                write_text(sheet, 0, column, name, self.writer.add_format(_HEADING | side))
                for row, cell in enumerate(cells if ordinary else [0], 1):
                    _write_cell(sheet, row, column, cell, style)
            file = f"xl/worksheets/sheet{len(self.writer.worksheets())}.xml"
            self._rows |= {} if ordinary else {file: (table, range(first, min(first + _SHEET_ROWS, size)))}
        return sheets[0]

    def save(self, to: Destination) -> None:
        done, total = 0, sum(len(rows) for _, rows in self._rows.values())
        self.writer.close()
        with (
            zipfile.ZipFile(self._skeleton) as parts,
            zipfile.ZipFile(to.path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as whole,
        ):
            for name in parts.namelist():
                if name not in self._rows:
                    whole.writestr(name, parts.read(name))
                    continue
                table, rows = self._rows[name]
                with whole.open(name, "w", force_zip64=_bytes_at_most(table, rows) >= _PLAIN_ZIP_BYTES) as file:
                    for count in _write_sheet(file, parts.read(name).decode(), table, rows):
                        to.on_rows(done := done + count, total)


def _letters(cell: Any) -> int:
    return len(f"{cell:,.2f}" if isinstance(cell, int | float) else str(cell))


def _write_cell(sheet: Any, row: int, column: int, value: Any, style: Any) -> None:
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif _is_number(value):
        sheet.write_number(row, column, value, style)
    elif value is not None:
        write_text(sheet, row, column, str(value), style)


def _is_number(value: Any) -> bool:
    """A whole number that is too long for a spreadsheet is an id, and goes as text. So does infinity."""
    return math.isfinite(value) if isinstance(value, float) else isinstance(value, int) and abs(value) < _EXACT


def write_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> None:
    text = text.encode(errors="replace").decode()[:_LONGEST_TEXT]
    if text.startswith("<r>"):  # XlsxWriter would take it for its own markup
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], *style)
    else:
        sheet.write_string(row, column, text, *style)


def _bytes_at_most(table: Columns, rows: range) -> float:
    sample = rows[:: 1 + len(rows) // 1000]
    letters = sum(len(str(cells[row])) for cells in table.values() for row in sample) / max(len(sample), 1)
    return len(rows) * (_BYTES_PER_CELL * len(table) + 4 * letters)


def _write_sheet(file: IO[bytes], skeleton: str, table: Columns, rows: range) -> Iterator[int]:
    """Yield the number of rows in each piece. One piece is compressed while the next is put together."""
    head, sample, tail = _SAMPLE.split(skeleton)
    styles = re.findall(r'<c r="\w+"([^>]*)>', sample)
    corner = f"{xl_col_to_name(len(table) - 1)}{len(rows) + 1}"
    with ThreadPoolExecutor(1) as compressor:
        writing = compressor.submit(file.write, re.sub('(<dimension ref=")[^"]*', rf"\1A1:{corner}", head).encode())
        for first in range(0, len(rows), _ROWS_AT_ONCE):
            piece = rows[first : first + _ROWS_AT_ONCE]
            xml = _rows_xml([cells[piece.start : piece.stop] for cells in table.values()], styles, first + 2)
            writing.result()
            writing = compressor.submit(file.write, xml.encode(errors="replace"))
            yield len(piece)
        writing.result()
    file.write(tail.encode())


def _rows_xml(columns: list[Sequence[Any]], styles: list[str], first_row: int) -> str:
    """A column of plain numbers or plain texts goes straight into the rows' pattern."""
    pattern = '<row r="{0}">'
    for k, (cells, style) in enumerate(zip(columns, styles, strict=True)):
        kinds, field = set(map(type, cells)), f"{{{k + 1}}}"
        pattern += f'<c r="{xl_col_to_name(k)}{{0}}"{style}'
        if kinds <= {float, int} and sum(map(abs, cells)) < (_EXACT if int in kinds else math.inf):
            pattern += f"><v>{field}</v></c>"
        elif kinds == {str} and not _SPECIAL.search(" ".join(cells)) and max(map(len, cells)) <= _LONGEST_TEXT:
            pattern += _TEXT.format(field)
        else:
            pattern, columns[k] = pattern + field, list(map(_rest_of_cell, cells))
    numbers = map(str, range(first_row, first_row + len(columns[0])))
    return "".join(map(f"{pattern}</row>".format, numbers, *columns))


def _rest_of_cell(value: Any) -> str:
    if value is None:
        return "/>"
    if isinstance(value, bool):
        return f' t="b"><v>{value:d}</v></c>'
    if _is_number(value):
        return f"><v>{value}</v></c>"
    text = _UNSAFE.sub(lambda found: f"_x{ord(found[0]):04X}_", str(value)[:_LONGEST_TEXT])
    return _TEXT.format(text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;"))
