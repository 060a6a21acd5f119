"""Read the flags that can give any setting or table of an `.irs` file: --set, --table, --table-read and --place."""

import re
from pathlib import Path
from typing import Any

from dsl.declarations import COLUMNS, SETTINGS
from dsl.errors import InputError, Place, quote, suggestion
from dsl.language.syntax import Word
from dsl.schema.table import RawTable
from irs._analysis.what_ifs import VARIABLE
from irs._cli.instance_flags import TABLE_FLAGS
from irs._io.horizons import CASE_TABLES
from irs._io.studies.loader import setting_value
from irs._io.tables.formats.detect import is_data_file


def with_general_flags_resolved(given: dict[str, Any]) -> dict[str, Any]:
    """Return the flags as if each setting and table had one of its own, so that `--set unit=mi` is `--unit mi`."""
    resolved = dict(given)
    for line in given.get("set", ()):
        name, value = name_and_value("--set", "NAME=VALUE", line)
        if name in CASE_TABLES:  # these may be given by their ids alone
            _give_once(resolved, name, value)
            continue
        if given["command"] == "sweep" and (name in VARIABLE or name not in SETTINGS):
            continue  # the sweep varies it, or explains that it cannot
        if name not in SETTINGS:
            raise InputError(f"--set: unknown setting {quote(name)}", hint=suggestion(name, SETTINGS))
        _give_once(resolved, name, setting_value(name, Word(value, quoted=False, place=Place("--set"))))
    for line in given.get("table", ()):
        name, file = name_and_value("--table", "NAME=FILE", line)
        if name in CASE_TABLES and name in resolved:
            raise InputError(f"{name} is given twice on the command line", hint="keep --set or --table")
        _give_once(resolved, table_key(_table_name("--table", name)), file)
    sheets = {line.partition("=")[0].strip() for line in given.get("table_read", ())}  # FILE's, if no file is named
    for line in given.get("table_read", ()):
        name, _, setting = line.partition(".")
        key, value = name_and_value("--table-read", "TABLE.KEY=VALUE", setting or name)
        table = table_key(_table_name("--table-read", name))
        if f"{name}.sheet" in sheets and is_data_file(Path(given["file"])):
            resolved.setdefault(table, given["file"])
        if table not in resolved:
            raise InputError(f"--table-read {name}.{key} needs --table {name}=FILE")
        if key == "sheet":
            _give_once(resolved, f"{table}_sheet", value)
        elif key == "where":
            resolved[f"{table}_where"] = [*resolved.get(f"{table}_where", ()), value]
        else:
            resolved[f"{table}_read"] = [*resolved.get(f"{table}_read", ()), setting]
    return resolved


def table_key(table: str) -> str:
    """Return the key under which the resolved flags hold a table's file."""
    return table if table in TABLE_FLAGS else f"table {table}"


def places_given(lines: list[str]) -> RawTable:
    """Return the rows of the table `places` that --place TEXT=PLACE stands for."""
    pairs = [line.partition("=") for line in lines]
    for line, (text, _, place) in zip(lines, pairs, strict=True):
        if not text.strip() or not place.strip():
            raise InputError(f'--place takes TEXT=PLACE, such as "Portland=Portland, ME", not {quote(line)}')
    columns = {"text": [text.strip() for text, _, _ in pairs], "place": [place.strip() for _, _, place in pairs]}
    return RawTable(columns, lambda row, _: Place("--place" if row is None else f"--place {quote(lines[row])}"))


def name_and_value(flag: str, form: str, line: str) -> tuple[str, str]:
    """Split the argument of a flag at its first equals sign. The name may have hyphens for underscores."""
    if not (parts := re.fullmatch(r"(?s)\s*([\w-]+)\s*=\s*(.+)", line)):
        raise InputError(f"{flag} takes {form}, not {quote(line)}")
    return parts[1].lower().replace("-", "_"), parts[2]


def _table_name(flag: str, name: str) -> str:
    name = name.strip().lower().replace("-", "_")
    if name not in COLUMNS:
        raise InputError(f"{flag}: unknown table {quote(name)}", hint=suggestion(name, COLUMNS))
    return name


def _give_once(flags: dict[str, Any], key: str, value: Any) -> None:
    if key in flags:
        raise InputError(f"{key.removeprefix('table ')} is given twice on the command line", hint="keep one")
    flags[key] = value
