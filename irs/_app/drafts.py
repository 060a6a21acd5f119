"""The edits that the app itself makes to a study's text."""

from collections.abc import Callable, Mapping
from pathlib import PureWindowsPath
from typing import Any

import irs

Statement = dict[str, Any]


def statements_of(draft: irs.Draft) -> list[Statement]:
    """None while its syntax is wrong."""
    try:
        return draft.statements
    except irs.InputError:
        return []


def setting_of(draft: irs.Draft, name: str) -> Any:
    return next((one.get("value") for one in statements_of(draft) if one["name"] == name), None)


def files_named(draft: irs.Draft) -> list[str]:
    named: list[str] = []
    for one in statements_of(draft):
        named += [block["file"] for block in (one, *one.get("joins", ())) if "file" in block]
        named += filter(None, [one.get("settings", {}).get("start")])
    return list(dict.fromkeys(name.replace("\\", "/") for name in named))


def base_name(written: str) -> str:
    return PureWindowsPath(written).name


def with_files(draft: irs.Draft, moved: Callable[[str], str | None]) -> irs.Draft:
    """`moved` gives the new path of a file, if it has one."""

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
    """None takes it out."""
    statement = None if value is None else {"name": name, "value": value}
    index = next((k for k, one in enumerate(draft.statements) if one["name"] == name), None)
    return draft.changed(added=filter(None, [statement])) if index is None else draft.changed({index: statement})


def with_row(draft: irs.Draft, table: str, row_id: str | None, values: Mapping[str, Any]) -> irs.Draft | None:
    """With cells changed in the row of that id, or in the only row. None unless the row is written in place."""
    for index, one in enumerate(draft.statements):
        if one["name"] == table == "facilities" and "value" in one and row_id == "facility":
            one = {"name": table, "columns": ["id", "count"], "rows": [[row_id, one["value"]]]}
        if one["name"] == table and one.get("rows"):
            rows = [dict(zip(one["columns"], cells, strict=True)) for cells in one["rows"]]
            for k, row in enumerate(rows):
                if row_id in (None, row.get("id", str(k + 1))):
                    row |= values
                    cells = [[other.get(column) for column in row] for other in rows]
                    return draft.changed({index: {"name": table, "columns": list(row), "rows": cells}})
    return None
