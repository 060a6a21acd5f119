"""Reading a study's statements, and the edits that the app itself makes to them."""

from collections.abc import Callable, Mapping
from pathlib import PureWindowsPath
from typing import Any

import irs

Statement = dict[str, Any]


def statements_of(draft: irs.Draft) -> list[Statement]:
    """Return the draft's statements, or an empty list while its syntax is wrong."""
    try:
        return draft.statements
    except irs.InputError:
        return []


def setting_of(draft: irs.Draft, name: str) -> Any:
    """Return the value that the draft gives a setting, or None."""
    return next((one.get("value") for one in statements_of(draft) if one["name"] == name), None)


def files_named(draft: irs.Draft) -> list[str]:
    """Return the path of each file that the draft reads: its tables, their joins, and the solver's starting plan."""
    named: list[str] = []
    for one in statements_of(draft):
        named += [block["file"] for block in (one, *one.get("joins", ())) if "file" in block]
        named += filter(None, [one.get("settings", {}).get("start")])
    return list(dict.fromkeys(name.replace("\\", "/") for name in named))


def base_name(written: str) -> str:
    """Return the file's name from a path that is written with either kind of slash."""
    return PureWindowsPath(written).name


def with_files(draft: irs.Draft, moved: Callable[[str], str | None]) -> irs.Draft:
    """Return the draft with its paths changed. `moved` returns a file's new path, or None to keep the old one."""

    def renamed(block: Statement) -> Statement:
        block = dict(block)
        if "file" in block:
            block["file"] = moved(block["file"].replace("\\", "/")) or block["file"]
            block["joins"] = list(map(renamed, block["joins"]))
        elif start := block.get("settings", {}).get("start"):
            block["settings"] = {**block["settings"], "start": moved(start.replace("\\", "/")) or start}
        return block

    changes = {k: new for k, one in enumerate(statements_of(draft)) if (new := renamed(one)) != one}
    return draft.changed(changes) if changes else draft


def with_setting(draft: irs.Draft, name: str, value: Any) -> irs.Draft:
    """Return the draft with a setting changed. A value of None removes the setting."""
    statement = None if value is None else {"name": name, "value": value}
    for index, one in enumerate(draft.statements):
        if one["name"] == name:
            return draft.changed({index: statement})
    return draft.changed(added=[statement] if statement else [])


def with_row(draft: irs.Draft, table: str, row_id: str | None, values: Mapping[str, Any]) -> irs.Draft | None:
    """Return the draft with new values in one row of a table: the row with this id, or the first if the id is None.

    Return None if the text itself has no such row, as when the table is read from a file.
    """
    for index, one in enumerate(draft.statements):
        if one["name"] == table == "facilities" and "value" in one and row_id == "facility":
            # `facilities = 5` is short for a table of one row.
            one = {"name": table, "columns": ["id", "count"], "rows": [[row_id, one["value"]]]}
        if one["name"] == table and one.get("rows"):
            rows = [dict(zip(one["columns"], cells, strict=True)) for cells in one["rows"]]
            for k, row in enumerate(rows):
                if row_id in (None, row.get("id", str(k + 1))):
                    row |= values
                    cells = [[other.get(column) for column in row] for other in rows]
                    return draft.changed({index: {"name": table, "columns": list(row), "rows": cells}})
    return None
