"""Write tables to an XLSX file with XlsxWriter. Every text is written as a string, so none becomes a formula."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from tempfile import TemporaryDirectory
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from irs._report.destination import Destination

_SHEET_ROWS = 1_048_575  # below the heading; more go on further sheets
_ROWS_IN_MEMORY = 50_000  # a larger workbook is written row by row, to save memory
_ROWS_BETWEEN_REPORTS = 20_000  # of progress
_EXACT = 10**15  # a spreadsheet rounds a longer number
_LONGEST_TEXT = 32_767
_BUTTON = 3  # letters that a filter's button covers
_LEFT, _RIGHT = {"align": "left", "indent": 1}, {"align": "right", "indent": 2}  # the indent clears the button
HEADING = {"bold": True, "bottom": 1, "bg_color": "#e8eef4"}


@contextmanager
def new_workbook(to: Destination, rows: int) -> Iterator[Any]:
    """Yield an XlsxWriter workbook for about so many rows, and then save it. Fill each sheet from the top down."""
    is_large = rows > _ROWS_IN_MEMORY
    options = {"constant_memory": is_large, "in_memory": not is_large, "use_zip64": True, "nan_inf_to_errors": True}
    with TemporaryDirectory(prefix="irs-", ignore_cleanup_errors=True) as scratch:
        book = xlsxwriter.Workbook(to.path, options | {"tmpdir": scratch})
        yield book
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None  # the OSError, such as that of a full disk


def write_workbook(title: str, table: Mapping[str, Sequence[Any]], to: Destination) -> None:
    """Write a workbook that has just one table."""
    with new_workbook(to, len(next(iter(table.values())))) as book:
        add_table(book, title, list(table), list(table.values()), ["General"] * len(table), to)


def add_table(
    book: Any,
    title: str,
    headings: Sequence[str],
    columns: Sequence[Sequence[Any]],
    number_formats: Sequence[str],
    to: Destination,
) -> None:
    """Add a table as a sheet of its own, or as several if it has more rows than a sheet can hold."""
    size = len(columns[0])
    sides = [_LEFT if _holds_text(cells) else _RIGHT for cells in columns]
    styles = [book.add_format({"num_format": one, **side}) for one, side in zip(number_formats, sides, strict=True)]
    for page, first in enumerate(range(0, max(size, 1), _SHEET_ROWS), 1):
        sheet = book.add_worksheet(title if page == 1 else f"{title} {page}")
        rows = range(first, min(first + _SHEET_ROWS, size))
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(rows), len(columns) - 1)
        sheet.repeat_rows(0)
        sheet.fit_to_pages(1, 0)
        for column, (heading, cells) in enumerate(zip(headings, columns, strict=True)):
            letters = max(len(heading), 5, *map(_letters, cells[:1000]))
            sheet.set_column(column, column, min(letters + _BUTTON + 2, 60))
            write_text(sheet, 0, column, heading, book.add_format(HEADING | sides[column]))
        for row in rows:
            if row % _ROWS_BETWEEN_REPORTS == 0 and size > _ROWS_BETWEEN_REPORTS:
                to.on_rows(row, size)
            for column, cells in enumerate(columns):
                _write_cell(sheet, row - first + 1, column, cells[row], styles[column])


def write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    """Write a text as it is, as far as a cell can hold it."""
    text = text.encode(errors="replace").decode()[:_LONGEST_TEXT]
    if text.startswith("<r>"):  # XlsxWriter would take it for its own markup
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)


def _write_cell(sheet: Any, row: int, column: int, value: Any, style: Any) -> None:
    """Write a value. A whole number that is too long for a spreadsheet is an id, and goes as text. So does infinity."""
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif (isinstance(value, float) and math.isfinite(value)) or (isinstance(value, int) and abs(value) < _EXACT):
        sheet.write_number(row, column, value, style)
    elif value is not None:
        write_text(sheet, row, column, str(value), style)


def _holds_text(cells: Sequence[Any]) -> bool:
    return isinstance(next((cell for cell in cells if cell is not None), ""), str)


def _letters(cell: Any) -> int:
    return len(f"{cell:,.2f}" if isinstance(cell, int | float) else str(cell))
