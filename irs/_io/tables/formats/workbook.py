"""Excel and OpenDocument workbooks. calamine reads the values, and an overlay adds what it cannot tell."""

import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from dsl.errors import InputError, Place
from irs._io.tables.formats.ods import ods_overlays
from irs._io.tables.formats.sheet import Overlay
from irs._io.tables.formats.xls import xls_sheets
from irs._io.tables.formats.xlsx import Xlsx
from irs._io.tables.grid import Grid, Marks, Row

_MAX_CELLS = 100_000_000
_BAD_ARCHIVE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError)
_DAMAGE = (*_BAD_ARCHIVE, CalamineError, ParseError, ExpatError, OSError, LookupError, ValueError)

Sheet = tuple[list[list[Any]], Overlay]


def workbook_grids(path: Path, kind: str) -> list[Grid]:
    with _reading(path):
        data = path.read_bytes()
        if kind == ".xls" and (sheets := xls_sheets(data)) is not None:
            return [_grid(path, name, load, hidden, blind=False) for name, hidden, load in sheets]
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        archive = zipfile.ZipFile(io.BytesIO(data)) if kind in (".xlsx", ".ods") else None
        xlsx = Xlsx(archive) if archive and kind == ".xlsx" else None
        overlays = ods_overlays(archive) if archive and kind == ".ods" else {}

    def load(name: str) -> Sheet:
        overlay, without_styles = xlsx.overlay(name) if xlsx else (overlays.get(name, Overlay()), None)
        source = CalamineWorkbook.from_filelike(without_styles) if without_styles else book
        sheet = source.get_sheet_by_name(name, load_merged_cells=False)  # the overlay has the merges
        corners = [*overlay.cells, sheet.end or (0, 0)]
        if (max(row for row, _ in corners) + 1) * (max(column for _, column in corners) + 1) > _MAX_CELLS:
            raise ValueError(f"the sheet {name} spans over {_MAX_CELLS:,} cells")
        return sheet.to_python(skip_empty_area=False), overlay

    return [
        _grid(path, one.name, partial(load, one.name), one.visible != SheetVisibleEnum.Visible, blind=archive is None)
        for one in book.sheets_metadata
        if one.typ == SheetTypeEnum.WorkSheet
    ]


def _grid(path: Path, name: str, load: Callable[[], Sheet], hidden: bool, blind: bool) -> Grid:
    marks = Marks()

    @cache
    def cells() -> list[list[Any]]:
        with _reading(path):
            rows, overlay = load()
        overlay.apply(rows, marks)
        return rows

    def rows() -> Iterator[Row]:
        return enumerate(cells(), 1)

    return Grid(name, rows, hidden=hidden, blind=blind, is_sheet=True, marks=marks)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        if not isinstance(error, _DAMAGE) and type(error).__name__ != "PanicException":  # Rust's is no Exception
            raise
        hint = "if it has a password, or is damaged, save it again as a plain .xlsx or .csv"
        raise InputError(f"this cannot be read as a workbook: {error}", Place(str(path)), hint) from None
