"""Build an `Instance` from the statements of an .irs file."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from dsl.declarations import COLUMNS, SETTING_CHECKS, SETTINGS
from dsl.errors import InputError, Place, quote, suggestion
from dsl.instance import refuse_warnings, unit_remarks
from dsl.language.syntax import Block, InlineTable, SettingLine, Statement, Where, Word, parse
from dsl.schema.declarations import PAIRS, Text
from dsl.schema.table import Table
from dsl.schema.values import SOLVER_OPTIONS, Check, checked, facility_count, switch, text
from irs._geo.geocoding.tables import country_code
from irs._io.building import Instance
from irs._io.horizons import CASE_TABLES, table_of_ids
from irs._io.studies.paths import data_path
from irs._io.studies.sources import HISTORY, TableFile, placed, sites_named, with_files_read
from irs._io.tables.formats.detect import has_data_extension
from irs._io.tables.read import Notify
from irs._io.tables.request import READ_OPTIONS, REPEATABLE, Filter, Join, Request, Trace, columns_of
from irs._io.tables.text import read_text

Traces = dict[Place, Trace] | None  # the trace of each file, by the place where its block begins

# The settings and options whose value is text, even if it is written as a number such as 2026.
TEXT_KEYS = (
    *(name for name, setting in SETTINGS.items() if isinstance(setting.values, Text)),
    *("start", "sheet", "position", "crs", "ignore", "accept", "product_columns"),
    *("period_columns", "scenario_columns", *CASE_TABLES),
)


def load(
    path: str | os.PathLike[str], *, on_note: Notify | None = None, strict: bool = False, guess: bool = False
) -> Instance:
    """Read an `.irs` file. `on_note` is told what was understood of each table read from a file.

    It is also told each warning. With `strict`, a warning is an `InputError`. So is a doubt, unless `guess` is true
    here or in the file.
    """
    return _heeding(load_with(Path(path), {}, _guessing(guess), on_note)[0], on_note, strict)


def load_with(
    path: Path, defaults: Mapping[str, Any], overrides: Mapping[str, Any], on_note: Notify | None
) -> tuple[Instance, list[Path]]:
    """Read an `.irs` file with some tables or settings supplied or replaced. Also list the files that it reads.

    Any `facilities` among the overrides are a list, which is added to the file's.
    """
    if has_data_extension(path):
        hint = f"read its customers with irs.loads('customers from \"{path.as_posix()}\"\\nfacilities = 5')"
        raise InputError(f"{path} is a data file, not an .irs file", hint=hint)
    decoded = read_text(path)
    if on_note and decoded.remark:
        on_note(decoded.remark)
    statements = parse(decoded.text, str(path))
    instance = build(statements, str(path), path.parent, {"name": path.stem, **defaults}, overrides, on_note)
    unread = {key for key in PAIRS if key in overrides}
    blocks = [one for one in statements if isinstance(one, Block) and one.name.text.lower() not in unread]
    blocks += [entry for one in blocks for entry in one.entries if isinstance(entry, Block)]
    return instance, [data_path(path.parent, one.path) for one in blocks if one.path]


def loads(text: str, *, on_note: Notify | None = None, strict: bool = False, guess: bool = False) -> Instance:
    """Read an instance from text. Paths in it are relative to the working directory."""
    if not isinstance(text, str):
        raise InputError(f"loads takes text, not {type(text).__name__}", hint="use irs.load for a file")
    return _heeding(build(parse(text, "<text>"), "<text>", Path(), {}, _guessing(guess), on_note), on_note, strict)


def _guessing(guess: bool) -> dict[str, bool]:
    return {"guess": True} if switch("guess", guess) else {}


def _heeding(instance: Instance, on_note: Notify | None, strict: bool) -> Instance:
    """Return the instance after passing its warnings to `on_note`. With `strict`, raise on any warning."""
    if switch("strict", strict):
        refuse_warnings(instance)
    if on_note:
        for note in (*unit_remarks(instance), *(f"warning: {warning}" for warning in instance.warnings)):
            on_note(note)
    return instance


def build(
    statements: list[Statement],
    source: str,
    folder: Path,
    defaults: Mapping[str, Any],
    overrides: Mapping[str, Any],
    on_note: Notify | None,
    traces: Traces = None,
) -> Instance:
    """Return the instance that the statements describe, with `defaults` under them and `overrides` over them.

    What is seen of each file is recorded in `traces`, if that is given.
    """
    places: dict[str, Place] = {}
    arguments, facilities, counts = dict(defaults), list[Any](), dict[str, Place]()
    # The format comes first: a newer file is refused as such, whatever else it holds.
    for statement in sorted(statements, key=lambda one: one.name.text.lower() != "format"):
        key = statement.name.text.lower()
        if key == "facilities":  # it may have any number of tables, and one count
            places.setdefault(key, statement.name.place)
        if key != "facilities" or isinstance(statement, SettingLine):
            _claim(statement.name, counts if key == "facilities" else places)
        value = _statement(key, statement, folder, traces)
        if key == "facilities":
            facilities += [] if value is None else [value]
        elif value is not None:
            arguments[key] = value
    if HISTORY in places and (twice := places.keys() & {"customers", "demands"}):
        raise InputError(f"{min(twice)} is given twice, as the history gives it too", places[min(twice)], "keep one")
    if HISTORY in places and (twice := overrides.keys() & {"customers", "demands"}):
        flag = "--demands" if "demands" in twice else "--table customers"
        raise InputError(f"{flag} cannot be used, as the history gives the {max(twice)}", places[HISTORY])
    if facilities := (facilities or [*filter(None, [defaults.get("facilities")])]) + overrides.get("facilities", []):
        arguments["facilities"] = facilities
    if "sites" in overrides and not (isinstance(sites := overrides["sites"], Table) and sites.source.towns):
        arguments.pop("min_population", None)
    try:
        overrides = {key: value for key, value in overrides.items() if key != "facilities"}
        return Instance(**with_files_read({**arguments, **overrides}, on_note))
    except InputError as error:
        if HISTORY in places:
            places["demands"] = places[HISTORY]
        raise error.at(places.get(error.about) or Place(source)) from None


def _statement(key: str, statement: Statement, folder: Path, traces: Traces) -> Any:
    if isinstance(statement, SettingLine):
        return _top_setting(key, statement)
    if isinstance(statement, Block) and statement.path is None:
        return _solver(statement, folder)
    if key not in (*COLUMNS, HISTORY):
        hint = suggestion(key, [*COLUMNS, HISTORY, "solver"])
        raise InputError(f"unknown table {quote(key)}", statement.name.place, hint)
    if isinstance(statement, InlineTable):
        if key == HISTORY:
            raise InputError(
                "a history is read from a file", statement.name.place, "in place, write customers and demands"
            )
        return statement.read()
    assert statement.path is not None
    request = _request(key, statement, folder, traces, joined=False)
    file = TableFile(data_path(folder, statement.path), request, statement.path.place)
    return sites_named(statement.path.text, file) if key == "sites" else file


def _claim(name: Word, places: dict[str, Place]) -> str:
    """Record where a name is given and return it in lower case. Refuse a name that is given twice."""
    key = name.text.lower()
    if key in places:
        raise InputError(f"{key} is given twice; it is first on line {places[key].line}", name.place, "keep one")
    places[key] = name.place
    return key


def _value(setting: SettingLine, checks: Mapping[str, Check], what: str) -> Any:
    key, value = setting.name.text.lower(), setting.value.value
    if key in checks and value is None:
        return None
    with placed(setting.value.place if key in checks else setting.name.place):
        return checked(key, setting.value.text if key in TEXT_KEYS else value, checks, what)


def setting_value(name: str, word: Word) -> Any:
    """Return the checked value of a setting that is written as this word, or None for the default."""
    return _top_setting(name, SettingLine(Word(name, False, word.place), word))


def _top_setting(key: str, setting: SettingLine) -> Any:
    if key in SOLVER_OPTIONS:
        raise InputError(f"{key} is an option of the solver", setting.name.place, "put it inside solver { ... }")
    if key in (*COLUMNS, HISTORY) and key not in ("facilities", "sites", *CASE_TABLES):
        raise InputError(f"{key} is a table", setting.name.place, f'write {key} {{ ... }} or {key} from "file.csv"')
    if key in SETTINGS and SETTINGS[key].is_limit and setting.value.text.lower() == "none":
        return None
    own = {"facilities": facility_count, "sites": text, "country": lambda _, name: country_code(name)}
    return _value(setting, {**SETTING_CHECKS, **own, **dict.fromkeys(CASE_TABLES, table_of_ids)}, "setting")


def _solver(block: Block, folder: Path) -> dict[str, Any]:
    places: dict[str, Place] = {}
    options = {}
    for entry in block.entries:
        if not isinstance(entry, SettingLine):
            word, place = ("where", entry.header.place) if isinstance(entry, Where) else ("join", entry.name.place)
            raise InputError(f"{word} belongs in a from block", place)
        if entry.name.text.lower() in SETTINGS:
            raise InputError(
                f"{entry.name.text} is no option of the solver", entry.name.place, "put it above the block"
            )
        options[_claim(entry.name, places)] = _value(entry, SOLVER_OPTIONS, "solver option")
        if entry.name.text.lower() == "start" and options["start"]:
            options["start"] = str(data_path(folder, entry.value))
    return {key: value for key, value in options.items() if value is not None}


def _request(table: str, block: Block, folder: Path, traces: Traces, joined: bool) -> Request:
    places: dict[str, Place] = {}
    options: dict[str, Any] = {}
    columns, filters, joins = {}, [], []
    for entry in block.entries:
        if isinstance(entry, Where):
            values = tuple(word.text for word in entry.values)
            filters.append(Filter(entry.header.text, values, entry.equal, entry.header.place))
        elif isinstance(entry, Block):
            if joined or entry.path is None:
                raise InputError("a join cannot hold another", entry.name.place, "put them side by side")
            joins.append(Join(data_path(folder, entry.path), _request(table, entry, folder, traces, joined=True)))
        elif (key := entry.name.text.lower()) in REPEATABLE and key in options:
            options[key] += f"\n{entry.value.text}"
        elif (key := _claim(entry.name, places)) in columns_of(table):
            columns[key], places[key] = entry.value.value, entry.value.place
        elif key not in READ_OPTIONS:
            hint = suggestion(key, [*columns_of(table), *READ_OPTIONS])
            raise InputError(f"unknown column or option {quote(key)} for {table}", entry.name.place, hint)
        elif (value := _value(entry, READ_OPTIONS, "option")) is not None:
            options[key], places[key] = value, entry.value.place
    trace = None if traces is None else traces.setdefault(block.name.place, Trace())
    return Request(
        columns,
        tuple(filters),
        joins=tuple(joins),
        places=places,
        flag="join" if joined else "",
        trace=trace,
        **options,
    )
