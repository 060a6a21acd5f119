"""Taking further columns from another file or sheet, matched on id."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from dsl.declarations import COLUMNS
from dsl.errors import InputError, Place, figure, listing
from dsl.schema.declarations import GLOBE, PLANE
from dsl.schema.ids import match_ids
from irs._io.tables.cells import read_cells, texts
from irs._io.tables.columns import match_columns
from irs._io.tables.demand import is_quantity
from irs._io.tables.gather import gather
from irs._io.tables.grid import Grid, text_of
from irs._io.tables.header import Header, NoHeaderError, find_header
from irs._io.tables.identity import sum_repeats
from irs._io.tables.numbers import looks_numeric
from irs._io.tables.request import Request
from irs._io.tables.review import reading_of
from irs._io.tables.rows import Rows, drop_incomplete, objects
from irs._io.tables.stated_units import doubt_scale_in_title
from irs._io.tables.unused import doubt_options, doubt_unused, select_rows
from irs._io.tables.wide import has_cases_as_columns, wide_names, with_wide_columns
from irs._io.vocabulary.headers import candidates, id_choices, stem

_QUANTITIES = ("demand", "weight")


@dataclass(frozen=True)
class Joined:
    path: Path
    header: Header
    request: Request


def joined_header(table: str, path: Path, grids: list[Grid], request: Request) -> Header:
    """Find the header of a table to join. It needs no position, but only a key and a column beside it."""
    named = [theirs for ours, theirs in request.columns.items() if isinstance(theirs, str)]

    def fits(header: Header, keyed: bool) -> bool:
        titles = [name for name in header.names if name and not looks_numeric(name)]
        has_key = "id" in request.columns or bool(id_choices(header.names)) or not keyed
        is_table = sum(map(bool, header.names)) > 1 and bool(titles and header.sample)
        return is_table and has_key and all(map(header.has, named))

    if request.sheet is None and table == "customers":
        grids = [grid for grid in grids if is_quantity(grid.name or "")] or grids
    try:
        try:
            return find_header(table, str(path), grids, request, lambda one: fits(one, True))
        except NoHeaderError:
            return find_header(table, str(path), grids, request, lambda one: fits(one, False))
    except NoHeaderError as error:
        heads = [Header(grid, n, list(map(text_of, row)), []) for grid, head in error.heads for n, row in head[:20]]
        for name in named if heads else ():  # a misspelt header gets its own error
            likeliest = max(heads, key=Header.word_count)
            likeliest.index(name, Place(str(path), likeliest.line))
        message = "there is no table to join: it needs a header row, ids, and a column beside them"
        raise InputError(message, Place(str(path))) from None


def share_flags(main: Header, request: Request, joined: Joined) -> tuple[Request, Joined]:
    """Give each flag for a quantity, a filter or an ignored column to the table that has its header."""
    moved = {
        ours: theirs
        for ours, theirs in request.columns.items()
        if ours in _QUANTITIES and (joined.header.has(theirs) if isinstance(theirs, str) else ours == "demand")
    }
    filters = tuple(one for one in request.filters if joined.header.has(one.header))
    theirs = replace(
        joined.request, columns={**moved, **joined.request.columns}, filters=(*filters, *joined.request.filters)
    )
    columns = {ours: value for ours, value in request.columns.items() if ours not in moved}
    ignore = (request.ignore or "").splitlines()
    if moved_ignore := "\n".join(name for name in ignore if joined.header.has(name)):
        theirs = replace(theirs, ignore="\n".join(filter(None, (theirs.ignore, moved_ignore))))
        request = replace(
            request, ignore="\n".join(one for one in ignore if main.has(one) or not joined.header.has(one))
        )
    if isinstance(key := theirs.columns.get("id"), str) and "id" not in columns and stem(key) in map(stem, main.names):
        columns["id"] = key
    if request.year is not None:
        request, theirs = replace(request, year=None), replace(theirs, year=theirs.year or request.year)
    kept = tuple(one for one in request.filters if main.has(one.header) or one not in filters)
    return replace(request, columns=columns, filters=kept), replace(joined, request=theirs)


def read_joined(table: str, joined: Joined, main: Rows, given: set[str]) -> Rows:
    """Read the rows to join. Columns that the user has `given` for the main table are not looked for."""
    header, request = joined.header, joined.request
    place = header.place_in(str(joined.path))
    if "id" not in main.columns:
        hint = "name their id column" if not request.by_flags else "add --id HEADER"
        raise InputError(f"the {table} have no id, so nothing can be joined to them", main.header_place, hint)
    if not isinstance(request.columns.get("id"), str):
        request = replace(request, columns={**request.columns, "id": f"col{_key(header, main, request, place) + 1}"})
    wanted = set(COLUMNS[table]) - {*PLANE, *GLOBE} - given - (main.columns.keys() - {"demand"})
    request = with_wide_columns(table, header, request, place)
    if has_cases_as_columns(request):
        raise InputError("a join cannot keep periods or scenarios apart", place, "give this file as the table demands")
    match = match_columns(table, header, request, place, wanted)
    rows = Rows(str(joined.path), header, match.where, warnings=match.warnings)
    gather(table, rows, request)
    read_cells(table, rows, request)
    doubt_scale_in_title(rows, request)
    if products := wide_names(rows):
        rows.columns = {name: cells for name, cells in rows.columns.items() if name not in products.values()}
        rows.remarks.append(f"the demand is the sum of {listing(products)}; only a table of demands keeps them apart")
    for ours, constant in request.columns.items():
        if isinstance(constant, int | float):
            rows.columns[ours] = np.full(len(rows.lines), constant)
    if not rows.columns:
        hint = request.advise(request.say("demand" if table == "customers" else "capacity", "HEADER"))
        seen = listing(filter(None, header.names))
        raise InputError(f"nothing here is a column of the {table}; its columns are {seen}", place, hint)
    rows.columns["id"] = objects(texts(rows, "id"))
    select_rows(rows, request, are_orders=True)
    drop_incomplete(table, rows, request)
    if (blank := rows.columns["id"] == "").any() and not request.skip_incomplete:
        hint = f"fill it in, or {request.advise(request.say('skip_incomplete'))} to leave such rows out"
        raise InputError("the id is missing", rows.locate(int(blank.argmax()), "id"), hint)
    doubt_unused(table, rows, request, rows.where["id"])
    doubt_options(table, rows, request)
    return rows


def attach(table: str, main: Rows, rows: Rows, request: Request, left_out: list[str]) -> None:
    """Give `main` the columns of `rows`. `left_out` are the ids of its rows that the user has filtered away."""
    ids, theirs = main.columns["id"], rows.columns["id"]
    found = match_ids(theirs.tolist(), [*ids.tolist(), *set(left_out).difference(ids.tolist())])
    if (lost := found < 0).any():
        names = listing(dict.fromkeys(theirs[lost]), 8)
        message = f"{names}{_their_demand(rows, lost)} not among the {table} of {main.source}"
        if not request.skip_incomplete:
            hint = f"correct the ids, or {request.advise(request.say('skip_incomplete'))} to leave these out"
            raise InputError(message, rows.locate(int(lost.argmax()), "id"), hint)
        rows.warn("rows_left_out", rows.source, f"{message}, and left out", "id")
    if (aside := found >= len(ids)).any():
        rows.remarks.append(
            f"{listing(dict.fromkeys(theirs[aside]), 4)}{_their_demand(rows, aside)} left out with the {table}"
        )
    rows.keep(matched := ~lost & ~aside)
    rows.columns["id"], before = ids[found[matched]], len(rows.lines)
    sum_repeats(rows)
    at = match_ids(rows.columns.pop("id").tolist(), ids.tolist())
    for name, values in rows.columns.items():
        column = np.ma.array(np.zeros(len(ids), values.dtype), mask=name not in _QUANTITIES)
        column[at] = values
        main.columns[name] = column if values.dtype != object else objects(column.tolist())
        main.where.pop(name, None)
    if len(alone := np.delete(ids, at)):
        outcome = "no demand" if "demand" in rows.columns else "the defaults"
        doubt_unmatched(rows, alone, outcome, request)
    reading = reading_of("joined", rows, request, [f"for {len(at):,} of the {table}"])
    main.demand_unit = rows.demand_unit
    main.joined.append(replace(reading, rows=before))
    main.warnings += [*filter(None, [rows.header.grid.doubt]), *rows.warnings]


def doubt_unmatched(rows: Rows, alone: Any, outcome: str, request: Request) -> None:
    """Ask about the ids that have none of these rows, unless the user has chosen to leave rows out."""
    finding = f"{listing(alone, 8)} {'has' if len(alone) == 1 else 'have'} no row in this table, and so {outcome}"
    if request.skip_incomplete:
        rows.warn("unmatched", rows.source, finding, "id")
    else:
        remedy = f"supply the missing rows, or {request.confirm('accept', 'unmatched')}"
        rows.doubt("unmatched", rows.source, finding, remedy)


def sheet_with_quantities(path: Path, grids: list[Grid], main: Rows) -> str | None:
    """Return the name of another sheet that seems to hold the demand of these customers, if any does."""
    for grid in grids:
        if grid.name not in (None, main.header.grid.name) and not grid.hidden:
            try:
                header = joined_header("customers", path, [grid], Request())
            except InputError:
                continue
            numeric = [k for k in range(len(header.names)) if header.is_numeric(k)]
            ids = main.columns["id"].tolist() if "id" in main.columns else []
            keys = [k for k in range(len(header.names)) if _overlap(header, k, ids) > 0.5]
            own = candidates("facilities", header.names).keys() - {"id"}  # such a sheet is a table of other things
            if any(is_quantity(header.names[k]) for k in numeric) or (keys and set(numeric) - set(keys) and not own):
                return grid.name
    return None


def _key(header: Header, main: Rows, request: Request, place: Place) -> int:
    """Return the column of the joined table whose values are the main table's ids."""
    ids, title = main.columns["id"].tolist(), stem(main.header.names[main.where["id"]])
    likely = [k for choice in id_choices(header.names) for k in choice.columns]
    likely = list(dict.fromkeys([*likely, *(k for k, name in enumerate(header.names) if stem(name) == title)]))
    namesakes = [k for k in likely if stem(header.names[k]) == title and title != "id" and _overlap(header, k, ids)]
    if len(namesakes) == 1:
        return namesakes[0]
    others = [k for k in range(len(header.names)) if not is_quantity(header.names[k])]
    fitting = (
        [k for k in likely if _overlap(header, k, ids)]
        or [k for k in others if _overlap(header, k, ids) > 0.5]
        or likely[:1]
    )
    if len(fitting) == 1:
        return fitting[0]
    best = max(fitting, key=lambda k: (_overlap(header, k, ids), stem(header.names[k]) != "id"), default=None)
    hint = request.advise(request.say("id", "HEADER" if best is None else header.reference(best)))
    shown = listing(header.names[k] for k in fitting or range(len(header.names)))
    raise InputError(f"which column holds the ids to join on: {shown}?", place, hint)


def _overlap(header: Header, column: int, ids: list[str]) -> float:
    """Return the share of a column's sampled values that are among `ids`."""
    sample = list({text_of(cell) for cell in header.cells(column)})
    return float((match_ids(sample, ids) >= 0).mean()) if sample else 0.0


def _their_demand(rows: Rows, chosen: np.typing.NDArray[np.bool_]) -> str:
    verb = "is" if len(set(rows.columns["id"][chosen])) == 1 else "are"
    if "demand" not in rows.columns:
        return f" {verb}"
    return f", with a demand of {figure(rows.columns['demand'][chosen].sum())}, {verb}"
