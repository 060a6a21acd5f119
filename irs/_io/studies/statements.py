"""Statements as plain data, and back to text. What is not changed keeps its spelling and its comments."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from dsl.errors import InputError, quote
from dsl.language.syntax import CELL, Block, InlineTable, SettingLine, Statement, Where, Word, cells_of
from dsl.language.writer import quoted
from irs._io.studies.loader import TEXT_KEYS
from irs._io.tables.request import REPEATABLE

Plain = dict[str, Any]

MOST_ROWS = 200  # the cells of a longer inline table are not listed
_NAME = re.compile(r"[^\W\d]\w*")
_BARE_CELL = re.compile(r'[^\s"#{}]+')
_FIRST_WORD = re.compile(r'\s*("(?:[^"\\]|\\.)*"|[^\s="#]*)')


def as_plain(statement: Statement) -> Plain:
    """Return a statement as data that is fit for JSON."""
    plain: Plain = {"name": statement.name.text.lower(), "line": statement.name.place.line}
    if isinstance(statement, SettingLine):
        return plain | {"value": _value(statement)}
    if isinstance(statement, InlineTable):
        header, *rows = [cells for line in statement.body.split("\n") if (cells := cells_of(line))] or [[]]
        is_listed = len(rows) <= MOST_ROWS and all(len(row) == len(header) for row in rows)
        columns = [(name or "-").lower() for name in header]
        return plain | {"columns": columns, "rows": rows if is_listed else None, "size": len(rows)}
    plain["settings"] = _settings(statement)
    if statement.path is None:
        return plain
    where = [
        {"header": one.header.text, "equal": one.equal, "values": [word.text for word in one.values]}
        for one in statement.entries
        if isinstance(one, Where)
    ]
    return plain | {"file": statement.path.text, "where": where, "joins": list(map(as_plain, joins_of(statement)))}


def _settings(block: Block) -> Plain:
    """Return a block's settings by name. The values of one that is repeated stand on lines of their own."""
    settings: Plain = {}
    for entry in block.entries:
        if isinstance(entry, SettingLine):
            name = entry.name.text.lower()
            is_repeated = name in REPEATABLE and settings.get(name)
            settings[name] = f"{settings[name]}\n{entry.value.text}" if is_repeated else _value(entry)
    return settings


def joins_of(block: Block) -> list[Block]:
    return [one for one in block.entries if isinstance(one, Block)]


def as_lines(plain: Mapping[str, Any], was: Statement | None = None, old_lines: Sequence[str] = ()) -> list[str]:
    """Return the lines of a statement. If it replaces another, it keeps that one's spelling and comments."""
    try:
        return _with_comments(_lines(plain, was), old_lines)
    except (KeyError, TypeError, AttributeError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"this is no statement: {quote(plain)}", hint="see Draft.statements for their forms") from None


def _value(setting: SettingLine) -> str | float | None:
    value = setting.value.value
    is_text = setting.name.text.lower() in TEXT_KEYS or (isinstance(value, float) and not math.isfinite(value))
    return setting.value.text if is_text and value is not None else value


def _lines(plain: Mapping[str, Any], was: Statement | None) -> list[str]:
    name = _name(plain["name"])
    if "value" in plain:
        return [_setting(name, plain["value"], was)]
    if "columns" in plain:
        cells = [list(map(_name, plain["columns"])), *(list(map(_cell, row)) for row in plain["rows"])]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        return _block(name, ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells])
    entries, joins = (was.entries, joins_of(was)) if isinstance(was, Block) else ([], [])
    old = {one.name.text.lower(): one for one in entries if isinstance(one, SettingLine)}
    body = []
    for key, value in plain.get("settings", {}).items():
        repeats = value.splitlines() if key in REPEATABLE and isinstance(value, str) else [value]
        body += [_setting(_name(key), one, old.get(key)) for one in repeats]
    if "file" not in plain:
        return _block(name, body)
    for one in plain.get("where", ()):
        values = ", ".join(map(quoted, one["values"] or [""]))
        body.append(f"where {quoted(one['header'])} {'=' if one['equal'] else '!='} {values}")
    for k, one in enumerate(plain.get("joins", ())):
        body += _lines({**one, "name": "join"}, joins[k] if k < len(joins) else None)
    keywords = name if name == "join" else f"{name} from"
    head = f"{keywords} {quoted(plain['file'])}"
    return _block(head, body) if body else [head]


def _block(head: str, body: list[str]) -> list[str]:
    return [f"{head} {{", *(f"  {line}" for line in body), "}"]


def _name(name: str) -> str:
    if not _NAME.fullmatch(name):
        raise InputError(f"{quote(name)} is no name of a table, a column or a setting")
    return name


def _setting(key: str, value: Any, was: Statement | None) -> str:
    if isinstance(was, SettingLine) and _value(was) == value:
        return f"{key} = {_as_written(was.value)}"
    is_word = isinstance(value, str) and key not in TEXT_KEYS and _NAME.fullmatch(value) and value not in ("inf", "nan")
    return f"{key} = {quoted(value) if isinstance(value, str) and not is_word else _cell(value)}"


def _as_written(word: Word) -> str:
    return word.place.text[word.place.column - 1 :][: word.place.width]


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return value if _BARE_CELL.fullmatch(value) and value.isprintable() and value != "-" else quoted(value)
    if value is None or isinstance(value, bool):
        return "-" if value is None else str(value).lower()
    return str(value) if isinstance(value, int) else repr(float(value)).removesuffix(".0")


def _with_comments(lines: list[str], old_lines: Sequence[str]) -> list[str]:
    """Put each old comment on the new line that begins as its own did, or else above the statement."""
    lines, free, above = list(lines), list(enumerate(map(_first_word, lines))), []
    for old in old_lines:
        own = next((one for one in free if one[1] == _first_word(old)), None)
        comment = next((cell for cell in CELL.findall(old) if cell[0] == "#"), "")
        if own:
            free.remove(own)
            if comment:
                lines[own[0]] += f"  {comment}"
        elif comment:
            above.append(comment)
    return above + lines


def _first_word(line: str) -> str:
    found = _FIRST_WORD.match(line)
    return found[1].strip('"').lower() if found else ""
