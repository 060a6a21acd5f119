"""Excel's format before 2007. It is read by xlrd, as calamine tells neither hidden rows nor number formats."""

import io
from collections.abc import Callable
from functools import partial
from typing import Any

from irs._io.tables.formats.sheet import Overlay, as_shown, error_cell, uncalculated

Load = Callable[[], tuple[list[list[Any]], Overlay]]

_NO_RESULT = b"\x03\x00\x00\x00\x00\x00\xff\xff"  # "the empty text", which libraries save for any formula


def xls_sheets(data: bytes) -> list[tuple[str, bool, Load]] | None:
    """Return each sheet's name, whether it is hidden, and its loader. Return None if xlrd cannot read the file."""
    import xlrd

    try:
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
    except Exception:  # on a damaged file, it may raise anything
        return None
    # Excel names itself and the user in every file that it saves, and calculates the formulas first.
    calculated = _NO_RESULT not in data or book.user_name not in ("", "None")
    return [
        (sheet.name, sheet.visibility != 0, partial(_load, xlrd, book, sheet, calculated)) for sheet in book.sheets()
    ]


def _load(xlrd: Any, book: Any, sheet: Any, calculated: bool) -> tuple[list[list[Any]], Overlay]:
    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return error_cell(xlrd.error_text_from_code.get(cell.value, "#N/A"))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2e6:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.date() if cell.value.is_integer() else moment
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            shown = as_shown(float(cell.value), (style and style.format_str) or "")
            return cell.value if shown is None else shown
        lacks_result = cell.ctype == xlrd.XL_CELL_TEXT and not cell.value and not calculated
        return uncalculated("...") if lacks_result else cell.value

    merges = [(top, left, bottom - 1, right - 1) for top, bottom, left, right in sheet.merged_cells]
    hidden = {row for row, info in sheet.rowinfo_map.items() if info.hidden}
    return [list(map(value, row)) for row in sheet.get_rows()], Overlay(merges=merges, hidden_rows=hidden)
