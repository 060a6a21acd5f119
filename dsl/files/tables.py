"""Reading one of the language's tables from a file, and saying what was understood."""

from collections import Counter
from collections.abc import Callable
from pathlib import Path

import numpy as np

from dsl.errors import InputError, Place, figure, listing, quote, suggestion
from dsl.files.delimited import delimited_grids
from dsl.files.geojson import geojson_grid
from dsl.files.grid import Grid, text_of
from dsl.files.header import find_header, match_columns
from dsl.files.numbers import read_columns
from dsl.files.request import Request
from dsl.files.rows import Rows, drop_incomplete, gather, sum_repeats
from dsl.files.text import read_text, require_file
from dsl.files.tsplib import tsplib_grid
from dsl.files.workbook import workbook_grids
from dsl.headers import stem
from dsl.schema import NUMBERS
from dsl.table import RawTable, Table, build_table

_DELIMITED = (".csv", ".tsv", ".tab", ".txt")
_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_POINT_LISTS = {".geojson": geojson_grid, ".json": geojson_grid, ".tsp": tsplib_grid, ".vrp": tsplib_grid}
EXTENSIONS = (*_DELIMITED, *_WORKBOOKS, *_POINT_LISTS)


def read_table(table: str, path: Path, request: Request, on_note: Callable[[str], object] | None) -> Table:
    header = find_header(table, str(path), _grids(table, path, request, on_note), request)
    source = str(path) if header.grid.name is None else f"{path}[{header.grid.name}]"
    where = match_columns(table, header, request, Place(source, header.line))
    rows = gather(table, source, header, where, request)
    numbers = {name: cells for name, cells in rows.columns.items() if name in NUMBERS[table]}
    arrays, remarks = read_columns(numbers, header.grid.delimiter, request, rows.locate)
    texts = {name: [text_of(cell) or None for cell in rows.columns[name]] for name in where if name not in numbers}
    rows.columns = arrays | {name: np.array(cells, dtype=object) for name, cells in texts.items()}
    rows.remarks += [header.grid.remark, *remarks]
    drop_incomplete(table, rows, request)
    _settle_ids(table, rows, request)
    for name, constant in request.columns.items():
        if name not in where and constant is not None:
            rows.columns[name] = np.full(len(rows.lines), constant)

    def locate(row: int | None, column: str | None) -> Place:
        return (None if column in where else request.places.get(column or "")) or rows.locate(row, column)

    ways = [request.say("sum_repeats")] * (table == "customers") + [request.say("id", "-")]
    hint = request.advise(*ways) + " (the dash numbers the rows); a filter can keep just some rows"
    built = build_table(table, RawTable(rows.columns, locate, hint))
    if on_note:
        on_note(_understanding(table, built, rows, request))
    return built


def _grids(table: str, path: Path, request: Request, on_note: Callable[[str], object] | None) -> list[Grid]:
    require_file(path)
    extension = path.suffix.lower()
    if extension not in EXTENSIONS:
        raise InputError(f"cannot read {table} from {path}: unknown file type", hint=suggestion(extension, EXTENSIONS))
    if extension in _WORKBOOKS:
        return workbook_grids(path)
    text = read_text(path, request.encoding, on_note, request.advise(request.say("encoding", "NAME")))
    if extension in _DELIMITED:
        return delimited_grids(path, text.removesuffix("\x1a"), request)
    if table == "machines":
        raise InputError(f"{path} is a list of points, so it cannot give the machines")
    return [_POINT_LISTS[extension](path, text)]


def _settle_ids(table: str, rows: Rows, request: Request) -> None:
    ids = rows.columns.get("id")
    if ids is not None and (blank := np.equal(ids, np.array(None))).any():
        hint = f"fill it in, or {request.advise(request.say('id', '-'))} to number the rows"
        raise InputError("the id is missing", rows.locate(int(blank.argmax()), "id"), hint)
    if request.sum_repeats:
        if ids is None or table != "customers":
            hint = request.advise(request.say("id", "HEADER")) if table == "customers" else ""
            raise InputError("only customers with an id column can be summed", rows.locate(None, None), hint)
        if "demand" not in rows.columns and request.columns.get("demand") is None:
            rows.columns["demand"] = np.ones(len(ids))
        sum_repeats(rows)


def _understanding(name: str, table: Table, rows: Rows, request: Request) -> str:
    header = rows.header
    columns = [f"{ours} = {quote(header.names[k])}" for ours, k in sorted(rows.where.items(), key=lambda item: item[1])]
    columns += [
        f"{ours} = {value}" for ours, value in request.columns.items() if ours not in rows.where and value is not None
    ]
    if "id" not in rows.columns:
        columns.insert(0, "id = the row number")
    if name == "customers" and "demand" not in rows.columns:
        columns.append("demand = 1 each")
    sheet = "" if header.grid.name is None else f" (sheet {quote(header.grid.name)})"
    lines = [f"{name}: {table.rows:,} rows from {rows.source.removesuffix(f'[{header.grid.name}]')}{sheet}"]
    lines.append(f"columns: {', '.join(columns)}")
    unused = [k for k, title in enumerate(header.names) if title and k not in rows.where.values()]
    if unused:
        lines.append(f"not used: {listing(header.names[k] for k in unused)}")
    facts = [f"total demand {figure(table['demand'].sum())}"] if name == "customers" else []
    facts += [f"{axis} {np.nanmin(table[axis]):.7g} to {np.nanmax(table[axis]):.7g}" for axis in table.axes or ()]
    lines += ["; ".join(facts), *rows.remarks, *_mixed_rows(rows, unused, request) * (name == "customers")]
    return "\n  ".join(filter(None, lines))


def _mixed_rows(rows: Rows, unused: list[int], request: Request) -> list[str]:
    """Point out a column that sorts the rows into kinds, since only some may be customers."""
    remarks = []
    for k in [] if request.filters else unused:
        title = rows.header.names[k]
        kinds = Counter(text_of(cells[k]) for _, cells in rows.header.sample if k < len(cells) and text_of(cells[k]))
        demand = [kind for kind in kinds if stem(kind) in ("demand", "customer")]
        if len(kinds) > 1 and (demand or stem(title) in ("year", "scenario", "period")):
            keep = request.advise(request.say_filter(title, (demand or list(kinds))[0]))
            remarks.append(
                f"all rows are read as customers, yet {quote(title)} has {listing(kinds, 5)}: {keep} to keep one kind"
            )
    return remarks
