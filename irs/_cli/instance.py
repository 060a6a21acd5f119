"""Build an Instance from FILE and the flags."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from dsl.declarations import COLUMNS, NUMBERS, SETTINGS, checked_setting
from dsl.doubts import no_effect
from dsl.errors import InputError, Place, listing
from dsl.instance import Instance, is_existing, unit_remarks
from dsl.schema.declarations import OPEN, PAIRS
from dsl.schema.table import Table
from dsl.schema.values import choice, number
from irs._analysis.what_ifs import OF_TYPE, facilities_with, varied_row
from irs._cli.general_flags import places_given, table_key, with_general_flags_resolved
from irs._cli.instance_flags import COLUMN_FLAGS, TABLE_FLAGS
from irs._cli.progress import Console
from irs._cli.requests import JOIN_FLAGS, as_distances_flags, customers_request, table_request
from irs._cli.service_flag import service_table
from irs._io.horizons import CASE_TABLES, table_of_ids
from irs._io.plans.plan import warning_notes
from irs._io.studies.loader import load_with
from irs._io.studies.sources import FURTHER_PLACES, HISTORY, TableFile, sites_named, with_files_read
from irs._io.tables.formats.detect import is_data_file
from irs._io.tables.pairs.distances import holds_distances
from irs._io.tables.read import Notify
from irs._io.tables.request import READ_OPTIONS

_FACILITY_FLAGS = {**OF_TYPE, "open": "open"}


def is_bare(arguments: Namespace) -> bool:
    """Tell whether FILE is a table of customers, and not an .irs file."""
    return is_data_file(Path(arguments.file))


def read_instance(arguments: Namespace, console: Console, default_count: int | None = None) -> Instance:
    """Build the instance from FILE and the flags, and print its notes and warnings.

    With a bare file and no --facilities, there are `default_count` facilities, if the command knows that number.
    """
    instance = _read(arguments, console.note, default_count)
    for remark in unit_remarks(instance):
        console.note(remark)
    for note in warning_notes(instance):
        console.warn(note)
    if instance.warnings and (arguments.strict or instance.solver.get("strict")):
        raise InputError("--strict refuses input that draws a warning")
    return instance


def _read(arguments: Namespace, on_note: Notify, default_count: int | None) -> Instance:
    path = Path(arguments.file)
    given = with_general_flags_resolved({flag: value for flag, value in vars(arguments).items() if value is not None})
    settings = {name: _setting(name, given[name]) for name in SETTINGS if name in given}
    settings |= {name: table_of_ids(name, given[name]) for name in CASE_TABLES if name in given}
    if "place" in given:
        settings[FURTHER_PLACES] = places_given(given["place"])
    if arguments.command == "distances":  # the file may already name the tables that are about to be written
        settings |= dict.fromkeys(PAIRS) | {"missing_pairs": "forbid"}
        settings["speed"] = 1.0  # any rule about time then has times, until the minutes are written
    if "service" in given:
        settings["service"] = service_table(given["service"])
    changes = {
        column: _facility_value(column, flag, given[flag]) for flag, column in _FACILITY_FLAGS.items() if flag in given
    }
    if is_bare(arguments):
        instance = _from_bare_file(path, given, settings, changes, on_note, default_count)
    else:
        instance, files = _from_language(path, given, settings, changes, on_note)
        arguments.files_read = [*vars(arguments).get("files_read", ()), *files]
    if "closing_cost" in given:
        instance = _with_closing_cost(instance, _facility_value("closing_cost", "closing_cost", given["closing_cost"]))
    return _with_idle_flags(instance, given, changes)


def _setting(name: str, value: Any) -> Any:
    """Return a setting's checked value. None is what `--set max_distance=none` gives."""
    return None if value is None else checked_setting(name, value)


def _from_bare_file(
    path: Path,
    given: dict[str, Any],
    settings: dict[str, Any],
    changes: dict[str, Any],
    on_note: Notify,
    default_count: int | None,
) -> Instance:
    request = customers_request(given, path)
    if table_key("customers") in given:
        raise InputError(f"--table customers cannot be used, as {path} is the table of customers")
    if given.get("history") and "demands" in given:
        raise InputError("--demands cannot be used with --history, which gives the demands")
    plain = not given.keys() & {"distances", "history", "demands", "products"}
    plain = plain and not (request.product_columns or request.period_columns or request.scenario_columns)
    plain = plain and not request.place_columns and not request.joins
    if plain and given["command"] != "distances" and holds_distances(path, replace(request, columns={}, filters=())):
        given["distances"] = str(path)
    if given.get("distances") == str(path):  # FILE's reading flags then apply to the distances too
        given |= as_distances_flags(given)
    files = {HISTORY if given.get("history") else "customers": TableFile(path, request), **_tables(given, path)}
    tables = with_files_read({"name": path.stem, **settings, **files}, on_note)
    if {"existing", table_key("legs")} <= given.keys() and table_key("facilities") not in given:
        return _with_tiers_of_flags(tables, given, changes)
    if "facilities" in tables:
        return _with_facility_flags(Instance(**tables), given, changes)
    if "count" not in changes and default_count is None:
        raise InputError("how many facilities should serve these customers?", Place(str(path)), _count_hint(tables))
    return Instance(**tables, facilities={"id": ["facility"], "count": default_count, **changes})


def _from_language(
    path: Path, given: dict[str, Any], settings: dict[str, Any], changes: dict[str, Any], on_note: Notify
) -> tuple[Instance, list[Path]]:
    if misplaced := [key for key in (*COLUMN_FLAGS, *READ_OPTIONS, *JOIN_FLAGS, "where", "history") if key in given]:
        message = f"--{misplaced[0].replace('_', '-')} is for a bare customer file"
        hint = 'write history from "FILE"' if misplaced[0] == "history" else "put it in the table's from block"
        raise InputError(message, hint=f"in an .irs file, {hint}")
    counted = "count" in changes or given.get("counted")
    tables = _tables(given, path)
    defaults = {"facilities": 1} if counted and "facilities" not in tables else {}
    instance, files = load_with(path, defaults, settings | tables, on_note)
    return _with_facility_flags(instance, given, changes), files


def _with_facility_flags(instance: Instance, given: dict[str, Any], changes: dict[str, Any]) -> Instance:
    """Apply --facilities, --capacity and the like: to new facilities beside --existing, or else to the movable type."""
    if "existing" in given:
        instance = _closable(instance, changes)
        lists_only_existing = is_data_file(Path(given["file"])) and table_key("facilities") not in given
        if lists_only_existing or (is_existing(instance).all() and "vary" not in given):
            return _with_new(instance, given, changes)
    if not changes:
        return instance
    return instance.replace(facilities=facilities_with(instance, varied_row(instance, given.get("vary")), changes))


def _closable(instance: Instance, changes: dict[str, Any]) -> Instance:
    """Apply --open to the facilities of --existing, which come last, unless their file has a column for it."""
    added, opening = instance.facilities.source.readings[-1], np.array(instance.facilities["open"])
    if "open" not in changes or "open" in {*added.columns, *added.assumed}:
        return instance
    opening[np.delete(np.arange(-added.rows, 0), list(added.kept_open))] = changes["open"]
    return instance.replace(facilities=instance.facilities.changed({"open": opening}))


def _with_closing_cost(instance: Instance, cost: float) -> Instance:
    if not (existing := is_existing(instance)).any():
        raise InputError("--closing-cost is for existing facilities, and there are none", hint="add --existing FILE")
    costs = np.where(existing, cost, instance.facilities.get("closing_cost", 0))
    return instance.replace(facilities=instance.facilities.changed({"closing_cost": costs}))


def _with_new(instance: Instance, given: dict[str, Any], changes: dict[str, Any]) -> Instance:
    """Add the new facilities that the flags describe beside those of --existing. By default there are none."""
    _require_positions(instance, given)
    new = _new_types(instance.facilities, instance.legs, given, changes)
    return instance.replace(facilities=[instance.facilities, *new]) if new else instance


def _with_tiers_of_flags(tables: dict[str, Any], given: dict[str, Any], changes: dict[str, Any]) -> Instance:
    """Build a study of --existing, legs and new facilities in one go, as the legs may name a tier that is all new."""
    [existing] = tables["facilities"]
    new = _new_types(existing, tables["legs"], given, changes)
    tables["facilities"] = [*new, existing]
    instance = _closable(Instance(**tables), changes)
    _require_positions(instance, given, first=len(new))
    return instance


def _require_positions(instance: Instance, given: dict[str, Any], first: int = 0) -> None:
    """Refuse a facility of --existing that stands nowhere. Those facilities begin at the row `first`."""
    if len(unplaced := instance.facilities["id"][first:][~is_existing(instance)[first:]]):
        message = f"{listing(unplaced)} has no position, and no distance is listed from it"
        raise InputError(message, Place(given["existing"]), "give each its lat and lon, or its postcode or town")


def _new_types(
    existing: Table, legs: Table | None, given: dict[str, Any], changes: dict[str, Any]
) -> list[dict[str, Any]]:
    """Return the table of the new facilities that the flags describe, in a list that is empty if there are none."""
    if not (changes.get("count") or given.get("counted") or given.get("new_count")):
        for flag in (flag for flag, column in OF_TYPE.items() if column != "count" and column in changes):
            hint = f"add --facilities N; or for the existing ones, --existing-read {flag}={changes[flag]:.15g}"
            raise InputError(f"--{flag.replace('_', '-')} is for the new facilities, and there are none", hint=hint)
        if "count" not in changes or legs is None or not _tiers_without_facilities(existing, legs):
            return []
    name = next(name for name in ("new", "new facility") if name not in existing["id"])
    new = {"id": [name], "count": given.get("new_count", 1), **changes}
    if legs is not None and "tier" in existing:
        new["tier"] = [_new_tier(existing, legs, given.get("vary"))]
    return [new]


def _tiers_without_facilities(existing: Table, legs: Table) -> list[str]:
    present = {tier.casefold() for tier in existing.get("tier", ()) if tier}
    return list({tier.casefold(): tier for tier in legs["from"] if tier.casefold() not in present}.values())


def _new_tier(existing: Table, legs: Table, vary: str | None) -> str:
    """Return the tier of the new facilities: the one that --vary names, or else the only one that has none yet."""
    tiers = {tier.casefold(): str(tier) for tier in legs["from"]}
    if vary is not None and vary.casefold() in tiers:
        return tiers[vary.casefold()]
    choices = _tiers_without_facilities(existing, legs) or list(tiers.values())
    if vary is not None or len(choices) > 1:
        hint = "name it with --vary TIER; for new facilities in several tiers, list them in --table facilities=FILE"
        raise InputError(f"of which tier are the new facilities: {listing(choices)}?", hint=hint)
    return choices[0]


def _with_idle_flags(instance: Instance, given: dict[str, Any], changes: dict[str, Any]) -> Instance:
    """Return the instance with a warning for each flag that has had no effect."""
    idle = {}  # the end of each sentence, by the flag
    if "vary" in given and not changes and given["command"] != "sweep":
        idle["vary"] = "has no effect without a flag that changes a facility type, such as --facilities"
    elif "vary" in given:
        varied_row(instance, given["vary"])
    if "country" in given and not any(reading.precision for reading in instance.readings):
        idle["country"] = "has no effect, as no row is placed by its postcode or town"
    if "shipments" in given and instance.rates is None:
        idle["shipments"] = "has no effect without --rates"
    if "unit" in given and instance.distance != "great_circle" and instance.distances is None:
        idle["unit"] = "only labels the distances, as x and y have a unit of their own"
    if "sites" in given and given["command"] == "solve" and is_existing(instance).all():
        idle["sites"] = "has no effect, as there are no new facilities; add --facilities N"
    warnings = [no_effect(flag, f"--{flag} {words}") for flag, words in idle.items()]
    return instance.replace(customers=instance.customers.warned(warnings)) if warnings else instance


def _count_hint(tables: dict[str, Any]) -> str:
    sites = tables.get("sites")
    if isinstance(sites, Table) and "fixed_cost" in sites:
        return f"add --facilities {sites.rows} --open optional to let the sites' fixed costs decide, or --facilities M"
    return "add --facilities M; with --open optional and a --fixed-cost, M is only the most"


def _tables(given: dict[str, Any], path: Path) -> dict[str, Any]:
    """Return the tables that flags name. A flag for a sheet alone, or --suppliers-where alone, refers to FILE."""
    tables: dict[str, Any] = {}
    for flag in TABLE_FLAGS:
        if (f"{flag}_sheet" in given or (flag == "suppliers" and "suppliers_where" in given)) and is_data_file(path):
            given.setdefault(flag, str(path))
        stray = [f"--{flag}_{end}".replace("_", "-") for end in ("sheet", "where", "read") if f"{flag}_{end}" in given]
        if stray and (flag not in given or (flag, given[flag]) == ("sites", "customers")):
            raise InputError(
                f"{stray[0]} needs --{flag.replace('_', '-')} FILE",
                hint="that may be the customers' file" if flag in given else "",
            )
        if flag in given:
            tables[flag] = TableFile(Path(given[flag]), table_request(given, flag))
    for table in COLUMNS:
        if table not in TABLE_FLAGS and table_key(table) in given:
            tables[table] = TableFile(Path(given[table_key(table)]), table_request(given, table_key(table)))
    if "service" in tables and "service" in given:
        raise InputError("service is given twice on the command line", hint="keep --service or --table service")
    if (word := given.get("sites")) is not None:
        tables["sites"] = word if word == "customers" else sites_named(word, tables["sites"])
    if facilities := [tables.pop(name) for name in ("facilities", "existing") if name in tables]:
        tables["facilities"] = facilities
    return tables


def _facility_value(column: str, flag: str, value: Any) -> Any:
    check = choice(OPEN) if column == "open" else number(NUMBERS["facilities"][column])
    return check("--" + flag.replace("_", "-"), value)
