"""How far a draft was read, as plain data: its files with their first rows, its points, and its messages."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from dsl.declarations import COLUMNS
from dsl.doubts import Caution, Doubt
from dsl.errors import InputError, Place
from dsl.instance import Instance, cautions, demands, is_existing, tiers_of
from dsl.language.syntax import Block, Statement
from dsl.schema.declarations import GLOBE, PLANE
from dsl.schema.reading import DoubtfulPlace
from irs._io.studies.sources import HISTORY
from irs._io.studies.statements import Plain, as_plain, joins_of
from irs._io.tables.grid import Grid, text_of
from irs._io.tables.header import Header
from irs._io.tables.request import Trace, columns_of
from irs._io.tables.rows import Rows
from irs._io.vocabulary.headers import fold

_FIRST_ROWS, _MOST_OTHERS, _MOST_COLUMNS, _MOST_LETTERS = 25, 100, 200, 100
_ADVICE = re.compile(
    r"\badd (?=\0)|(?<=\0) to the (?:from|join) block|\bset (?=\0)"
    r"|in the table places \{ text place \}, (?:add|write instead) the row (?=\0)"
)


class _File(NamedTuple):
    statement: int
    join: int | None
    table: str
    block: Block
    trace: Trace


def review(
    statements: list[Statement],
    source: str,
    traces: Mapping[Place, Trace],
    outcome: Instance | InputError,
    shorten: Callable[[str], str],
) -> Plain:
    """Return how far a draft was read, as plain data.

    `source` is what errors call the text, and `shorten` takes the folder out of a message.
    """
    files = list(_files(statements, traces))
    tables = {table: list(columns_of(table)) for table in (*COLUMNS, HISTORY)}
    error: Plain | None
    if isinstance(outcome, Instance):
        error, points, found = None, _points(outcome), cautions(outcome)
    else:
        error = _refusal(outcome, source, statements, files) | _facts(outcome.kind, outcome.about, *outcome.advises)
        points = _points_so_far(files)
        read = (one.trace.rows for one in files if one.trace.reading and one.trace.rows)
        found = list(dict.fromkeys(caution for rows in read for caution in rows.warnings))

    def message(caution: Caution) -> Plain:
        text = shorten(str(caution))
        own = [one for one in files if _warns(one, text, shorten)]
        return _message(text, own or files) | _facts(caution.kind, caution.subject)

    questions = [message(one) for one in found if isinstance(one, Doubt)]
    warnings = [message(one) for one in found if not isinstance(one, Doubt)]
    if isinstance(outcome, Instance) and questions and not outcome.guess:
        error = questions[0]
    shown = [_shown(one, files, error, shorten) for one in files]
    if isinstance(outcome, Instance):  # units are converted once all files are read
        remarks = {(one.table, one.file, one.sheet): one.remarks for one in outcome.readings}
        for file, plain in zip(files, shown, strict=True):
            if (reading := file.trace.reading) and (key := (reading.table, reading.file, reading.sheet)) in remarks:
                plain["remarks"] = list(map(shorten, remarks[key]))
    told = {"error": error, "doubts": questions, "warnings": warnings}
    return told | {"files": shown, "points": points, "columns": tables}


def _facts(kind: str, *subjects: str) -> Plain:
    """Return what a program can know of a message without reading its words."""
    return {"kind": kind or None, "settings": [one for one in subjects if one]}


def _files(statements: list[Statement], traces: Mapping[Place, Trace]) -> Iterator[_File]:
    for k, block in enumerate(statements):
        if isinstance(block, Block) and block.path:
            for join, one in [(None, block), *enumerate(joins_of(block))]:
                yield _File(k, join, block.name.text.lower(), one, traces.get(one.name.place, Trace()))


def _warns(file: _File, warning: str, shorten: Callable[[str], str]) -> bool:
    """Tell whether the reading of a file has this warning. It also has those of the files that it joins."""
    return bool(file.trace.reading and warning in map(shorten, file.trace.reading.warnings))


def _message(text: str, files: list[_File]) -> Plain:
    """Return a message as parts: its words, and between them as data each change that it suggests.

    Also return which statement it belongs to, which is that of the file whose reader made those suggestions.
    """
    of_join = "to the join block" in text
    named = [
        one for one in files if one.block.path and one.block.path.text.replace("\\", "/") in text.replace("\\", "/")
    ]
    file = max(
        named or files,
        key=lambda one: (
            any(words in text for words in one.trace.remedies) and (one.join is not None) == of_join,
            one.trace.rows is not None and f"[{one.trace.rows.header.grid.name}]" in text,
            bool(one.trace.grids) and one.trace.reading is None,
        ),
        default=None,
    )
    remedies = {words: one for words, one in (file.trace.remedies if file else {}).items() if words in text}
    pattern = "|".join(rf"(?<!\w){re.escape(words)}(?!\w)" for words in sorted(remedies, key=len, reverse=True))
    found = re.findall(pattern, text) if remedies else []
    marked = re.sub(pattern, "\0", text.replace("\0", " ")) if found else text.replace("\0", " ")
    marked = _ADVICE.sub(lambda one: "" if one[0][0] == " " else "choose ", marked)
    words = re.sub(r"(?<=\n)(choose|add)", lambda one: one[0].title(), marked).split("\0")
    parts: list[str | Plain] = [words[0]]
    for suggested, following in zip(found, words[1:], strict=True):
        parts += [{"text": suggested, **remedies[suggested]}, following]
    at = (file.statement, file.join) if file and (found or named) else (None, None)
    return {"parts": [part for part in parts if part], "statement": at[0], "join": at[1]}


def _refusal(error: InputError, source: str, statements: list[Statement], files: list[_File]) -> Plain:
    """Return an error as a message, with the statement, and the row or the spot in the text, that it is about."""
    place = error.place or Place(source)
    hint = error.hint
    if not hint.startswith("add "):  # `_message` rewords such advice, and then gives it its capital
        hint = hint[:1].upper() + hint[1:]
    if hint:
        hint = f"\n{hint}"
    if place.source != source:
        return _message(f"{place}: {error.message}{hint}", files) | {"row": place.line}
    index = max((k for k, one in enumerate(statements) if one.name.place.line <= place.line), default=None)
    own = [one for one in files if one.statement == index]
    join = next((one.join for one in reversed(own) if one.block.name.place.line <= place.line), None)
    spot = {"line": place.line, "column": place.column, "width": place.width} if place.line else {}
    return (
        _message(error.message + hint, [one for one in own if one.join == join])
        | {"statement": index, "join": join}
        | spot
    )


def _shown(file: _File, files: list[_File], refused: Plain | None, shorten: Callable[[str], str]) -> Plain:
    """Return what was understood of one file, with its headers and the rows that are worth showing."""
    trace, settings = file.trace, as_plain(file.block)["settings"]
    rows: Rows | None = trace.rows
    grids = trace.grids
    if not grids and (rows or settings.get("sheet")):  # a join that reads another sheet of the same workbook
        grids = next(one.trace.grids for one in files if one.statement == file.statement)
    reading, is_refused = trace.reading, refused is not None and (refused["statement"], refused["join"]) == file[:2]
    doubts: Sequence[DoubtfulPlace] = ()
    if reading:
        doubts = reading.doubtful_places
    elif rows and rows.findings:
        doubts = rows.findings.doubts
    shown: Plain = {
        "statement": file.statement,
        "join": file.join,
        "sheets": [grid.name for grid in grids if grid.name is not None],
        "size": reading and reading.rows,
        "assumed": dict(reading.assumed) if reading else {},
        "remarks": list(map(shorten, reading.remarks)) if reading else [],
        "doubtful_places": [asdict(one) | {"rows": one.rows[:_MOST_OTHERS]} for one in doubts[:_MOST_OTHERS]],
        "sheet": None,
        "header_row": None,
        "headers": [],
        "rows": [],
    }
    with suppress(InputError):  # rows that cannot be split are not shown
        if header := rows.header if rows else trace.header or _likely_header(grids, settings):
            used = {**rows.place_columns, **rows.where} if rows else {}
            shown["sheet"], shown["header_row"] = header.grid.name, None if header.grid.rows_are else header.line
            shown["headers"] = [
                {"name": name, "reference": header.reference(k), "meanings": [ours for ours in used if used[ours] == k]}
                for k, name in enumerate(header.names[:_MOST_COLUMNS])
            ]
            notable = dict.fromkeys((one.rows[0] for one in doubts[:_MOST_OTHERS] if one.taken), "in doubt")
            notable |= {line: "not placed" for one in doubts if not one.taken for line in one.rows[:_MOST_OTHERS]}
            notable |= {refused["row"]: "refused"} if refused and is_refused and refused.get("row") else {}
            is_whole = rows is not None and reading is not None and len(rows.lines)
            kept = (rows.lines if rows.summed is None else rows.summed) if rows and is_whole else None
            shown["rows"] = _rows(header, kept, notable)
    return shown


def _likely_header(grids: list[Grid], settings: Mapping[str, Any]) -> Header | None:
    """Return the first of the fullest rows as the header of a file in which no table was found."""
    named = [one for one in grids if one.name and fold(one.name) == fold(settings.get("sheet") or "")]
    if not (grids := named or [one for one in grids if not one.hidden] or grids):
        return None
    grid = grids[0]
    head, line = list(islice(grid.rows(), 2 * _FIRST_ROWS)), settings.get("header_row")
    if not head or line == 0:
        return Header.missing(grid, head) if head else None
    line, cells = max(head, key=lambda row: (row[0] == line, sum(bool(text_of(cell)) for cell in row[1])))
    return Header(grid, line, list(map(text_of, cells)), [])


def _rows(header: Header, kept: Any, notable: Mapping[int, str]) -> list[Plain]:
    """Return the first rows, and the later ones that were left out or are in doubt."""
    last = max([header.line + _FIRST_ROWS, *notable])
    has_gaps = kept is not None and int(kept.max()) - header.line > len(kept)
    is_kept, shown, others = None if kept is None else set(kept.tolist()), [], 0
    for line, cells in header.grid.rows():
        if (others >= _MOST_OTHERS and line > last) or (
            line > last and not has_gaps and line > header.line + 10 * _FIRST_ROWS
        ):
            break
        state = notable.get(line, "" if is_kept is None or line in is_kept else "left out")
        state = "above the header" if line < header.line else "header" if line == header.line else state
        is_wanted = header.line - _FIRST_ROWS <= line <= header.line + _FIRST_ROWS or line in notable
        if (is_wanted or (state == "left out" and others < _MOST_OTHERS)) and any(map(text_of, cells)):
            others += not is_wanted
            texts = [text_of(cell)[:_MOST_LETTERS] for cell in cells[:_MOST_COLUMNS]]
            shown.append({"line": line, "state": state, "cells": texts})
    return shown


def _points(instance: Instance) -> Plain:
    points: Plain = {"axes": instance.axes, "movable": instance.facilities["id"][~is_existing(instance)].tolist()}
    for name in ("customers", "facilities", "sites", "suppliers"):
        if (table := getattr(instance, name)) is not None:
            points[name] = _listed(table["id"], table.coordinates, demands(instance) if name == "customers" else None)
    if (tiers := tiers_of(instance)) is not None:
        names = np.array([*tiers.names, None], object)  # the last is for a site that any tier may take
        for name, tier in (("facilities", tiers.of_type), ("sites", tiers.of_site)):
            if name in points:
                points[name]["tier"] = names[tier].tolist()
    return points


def _points_so_far(files: list[_File]) -> Plain:
    """Return the customers that had a position when an error ended the reading."""
    for rows in (one.trace.rows for one in files if one.table in ("customers", HISTORY) and one.trace.rows):
        for axes in (one for one in (GLOBE, PLANE) if rows.columns.keys() >= set(one)):
            positions: Any = np.column_stack(
                [np.ma.filled(np.ma.array(rows.columns[one], float), np.nan) for one in axes]
            )
            if axes == GLOBE:  # a row that is not placed is at 0, 0
                positions[~positions.any(axis=1) | (np.abs(positions) > (90, 360)).any(axis=1)] = np.nan
            ids = np.array(list(map(str, rows.columns.get("id", rows.lines))), object)
            return {"axes": axes, "customers": _listed(ids, positions, None)}
    return {}


def _listed(ids: Any, positions: Any, demand: Any) -> Plain:
    """Return ids, positions and any demands as lists. An unknown position is None."""
    known = np.isfinite(positions).all(axis=1).tolist()
    listed = {
        "id": ids.tolist(),
        "position": [one if ok else None for one, ok in zip(positions.tolist(), known, strict=True)],
    }
    return listed if demand is None else listed | {"demand": demand.tolist()}
