"""From FILE and the flags to an Instance."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from dsl.distances.listed import Listed
from dsl.errors import InputError, Place, quote
from dsl.files.formats.detect import is_data_file
from dsl.files.pairs.distances import read_distances
from dsl.files.request import READ_OPTIONS
from dsl.files.tables import Notify, read_table
from dsl.instance import Instance
from dsl.language.loader import load_with
from dsl.schema import COLUMNS, NUMBERS, OPEN, PAIRS
from dsl.table import RawTable
from dsl.values import SETTINGS, checked, choice, number
from irs._api.what_ifs import OF_TYPE, facilities_with, varied_row
from irs._cli.arguments import COLUMN_FLAGS, SETTING_FLAGS, TABLE_FLAGS
from irs._cli.progress import Console
from irs._cli.requests import JOIN_FLAGS, customers_request, table_request
from irs._records.plan import warning_notes

_FACILITY_FLAGS = {**OF_TYPE, "open": "open"}


def is_bare(arguments: Namespace) -> bool:
    """Whether FILE is a table of customers, and not an .irs file."""
    return is_data_file(Path(arguments.file))


def read_instance(arguments: Namespace, console: Console, default_count: int | None = None) -> Instance:
    """`default_count` stands in for --facilities where a bare file's command can tell it."""
    instance = _read(arguments, console.note, default_count)
    for note in warning_notes(instance):
        console.warn(note)
    if instance.warnings and (arguments.strict or instance.solver.get("strict")):
        raise InputError("--strict refuses input that draws a warning")
    return instance


def _read(arguments: Namespace, on_note: Notify, default_count: int | None) -> Instance:
    path, given = Path(arguments.file), {k: v for k, v in vars(arguments).items() if v is not None}
    settings = {key: checked(key, given[key], SETTINGS, "setting") for key in SETTING_FLAGS if key in given}
    if arguments.command == "distances":  # the file may already name the table that is about to be written
        settings |= dict.fromkeys(("distances", "suppliers", "inbound_distances"))
    if "service" in given:
        settings["service"] = _service(given["service"])
    settings |= _tables(given, path, on_note)
    changes = {
        column: _facility_value(column, flag, given[flag]) for flag, column in _FACILITY_FLAGS.items() if flag in given
    }
    if is_bare(arguments):
        customers = _customers(given, path, settings.get("distances"), on_note)
        if "count" not in changes and default_count is None:
            raise InputError(
                "how many facilities should serve these customers?", Place(str(path)), "add --facilities M"
            )
        facilities = {"id": ["facility"], "count": default_count, **changes}
        return Instance(customers, facilities, name=path.stem, **settings)
    if misplaced := [key for key in (*COLUMN_FLAGS, *READ_OPTIONS, *JOIN_FLAGS, "where") if key in given]:
        message = f"--{misplaced[0].replace('_', '-')} is for a bare customer file"
        raise InputError(message, hint="in an .irs file, put it in the table's from block")
    defaults = {"facilities": 1} if "count" in changes or given.get("counted") else {}
    instance, arguments.files_read = load_with(path, defaults, settings, on_note)
    if not changes:
        return instance
    return instance.replace(facilities=facilities_with(instance, varied_row(instance, given.get("vary")), changes))


def _tables(given: dict[str, Any], path: Path, on_note: Notify) -> dict[str, Any]:
    """Those that flags name. A sheet alone is one of FILE, and so are the suppliers that a filter alone picks."""
    tables: dict[str, Any] = {}
    for table in TABLE_FLAGS:
        if (f"{table}_sheet" in given or (table == "suppliers" and "suppliers_where" in given)) and is_data_file(path):
            given.setdefault(table, str(path))
        if table not in given and (stray := [key for key in given if key.startswith(f"{table}_")]):
            raise InputError(f"--{stray[0].replace('_', '-')} needs --{table.replace('_', '-')} FILE")
    for table in PAIRS:
        if table in given:
            tables[table] = read_distances(table, Path(given[table]), table_request(given, table), on_note)
    if (sites := given.get("sites")) == "customers" or (sites == "towns" and not Path(sites).is_file()):
        tables["sites"] = sites
    elif sites:
        # An .irs file may bring its own distances, so whether sites need positions is left to the instance.
        request = replace(
            table_request(given, "sites"), needs_position=is_data_file(path) and "distances" not in tables
        )
        tables["sites"] = read_table("sites", Path(sites), request, on_note)
    if "suppliers" in given:
        needed = is_data_file(path) and "inbound_distances" not in tables
        request = replace(table_request(given, "suppliers"), needs_position=needed)
        tables["suppliers"] = read_table("suppliers", Path(given["suppliers"]), request, on_note)
    return tables


def _service(given: list[str]) -> RawTable:
    """300:80%, or 300:0.8:customers."""
    bands = [[part.strip() for part in one.split(":")] for one in given]
    for one, parts in zip(given, bands, strict=True):
        if len(parts) not in (2, 3):
            raise InputError(f"--service takes DISTANCE:SHARE, such as 300:80% or 300:80%:customers, not {quote(one)}")
    columns = {name: [[*parts, None][k] for parts in bands] for k, name in enumerate(COLUMNS["service"])}
    return RawTable(columns, lambda row, _: Place("--service" + ("" if row is None else f" {given[row]}")))


def _customers(given: dict[str, Any], path: Path, distances: Listed | None, on_note: Notify) -> Any:
    """If FILE is the table of distances itself, it names the customers, and each has a demand of 1."""
    same_sheet = given.get("sheet") == given.get("distances_sheet")
    if distances is not None and same_sheet and path.exists() and path.samefile(given["distances"]):
        names = distances.customers.names
        assert not isinstance(names, int)
        return {"id": list(dict.fromkeys(names))}
    request = replace(customers_request(given, path), needs_position=distances is None)
    return read_table("customers", path, request, on_note)


def _facility_value(column: str, flag: str, value: Any) -> Any:
    check = choice(OPEN) if column == "open" else number(NUMBERS["facilities"][column])
    return check("--" + flag.replace("_", "-"), value)
