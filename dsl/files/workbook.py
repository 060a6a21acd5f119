"""Excel and OpenDocument workbooks."""

import zipfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from dsl.errors import InputError, Place
from dsl.files.grid import Grid, Row
from dsl.files.text import MAX_BYTES, require_file


def workbook_grids(path: Path) -> list[Grid]:
    require_file(path)
    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
                    raise InputError(
                        f"this workbook unpacks to over the limit of {MAX_BYTES >> 30} GiB", Place(str(path))
                    )
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
    except (CalamineError, zipfile.BadZipFile, OSError) as error:
        raise _unreadable(path, error) from None
    sheets = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    return [Grid(name, partial(_rows, path, book, name)) for name in sheets]


def _rows(path: Path, book: CalamineWorkbook, name: str) -> Iterator[Row]:
    try:
        sheet = book.get_sheet_by_name(name)
    except CalamineError as error:
        raise _unreadable(path, error) from None
    return enumerate(sheet.iter_rows() if sheet.start is not None else (), 1)


def _unreadable(path: Path, error: Exception) -> InputError:
    hint = "if it has a password, or is really a CSV file, save it again as a plain .xlsx or .csv"
    return InputError(f"this cannot be read as a workbook: {error}", Place(str(path)), hint)
