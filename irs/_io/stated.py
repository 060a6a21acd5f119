"""Reading each table among the arguments of an `Instance` by itself, before anything is derived from them."""

import copy
from collections.abc import Mapping
from functools import partial
from typing import Any

from dsl.declarations import COLUMNS
from dsl.errors import ConflictError, InputError
from dsl.schema.declarations import ENABLED_BY, FORECAST_TABLES, GLOBE, MIN_POPULATION, PAIRS, PLANE
from dsl.schema.stated import Stated
from dsl.schema.table import RawTable, Table, place_in
from irs._geo.geocoding.tables import country_code
from irs._io.arguments import as_listed, as_table, enabled_columns, facility_parts, means_towns, measures_transfers
from irs._io.frame_cases import forecast_from_frame
from irs._io.horizons import case_ids, implied_tables, with_partial_years_scaled
from irs._io.vocabulary.headers import known, names_earliest, names_growth, stem
from irs._io.wide_frames import wide_headers, with_columns_as_rows

# How these are read depends on the settings or on each other. Any other table is read by itself, after them.
_READ_WITH_CARE = ("places", "products", "customers", "demands", "facilities", "sites", "suppliers", "zones")


def read_stated(given: Mapping[str, Any]) -> Stated:
    """Check each table among the arguments of an `Instance`."""
    if given["customers"] is None:
        raise InputError("there are no customers", hint="add a customers table")
    if given["facilities"] is None:
        raise InputError("there are no facilities", hint="add a facilities table, or a count: facilities = 5")
    if given["inbound_distances"] is not None and given["suppliers"] is None:
        raise ConflictError("inbound_distances", "inbound_distances needs a suppliers table")
    arguments = _with_tables_read(given)
    originals = {name: _copied(given[name]) for name in COLUMNS if _depends_on_settings(given[name], arguments[name])}
    return Stated(arguments, originals, given["demands"] is None and arguments["demands"] is not None)


def restated(stated: Stated, changes: Mapping[str, Any]) -> Stated:
    """Return the stated arguments with some replaced. Tables are read again if a change alters their meaning."""
    given = {**stated.arguments, **changes}
    if "sites" in changes and "min_population" not in changes and not means_towns(changes["sites"]):
        given["min_population"] = MIN_POPULATION
    originals = {name: one for name, one in stated.originals.items() if name not in changes}
    if _reads_differently(stated.arguments, given):
        given |= originals
    keeps_columns = stated.demands_are_columns and "demands" not in changes
    if keeps_columns and not isinstance(given["customers"], Table):
        products = None if given["products"] is None else as_table("products", given["products"])
        if wide_headers("customers", given["customers"], _ids_of(_with_cases_read(given) | {"products": products})):
            given["demands"] = None
    read = read_stated(given)
    return Stated(read.arguments, {**originals, **read.originals}, read.demands_are_columns or keeps_columns)


def _reads_differently(before: Mapping[str, Any], given: Mapping[str, Any]) -> bool:
    """Tell whether a setting or table has changed on which the reading of places or of headers depends."""
    moves_places = given["country"] != before["country"] or given["places"] is not before["places"]
    gains_columns = not set(enabled_columns(given)) <= set(enabled_columns(before))
    has_other_periods = given["periods"] is not None and given["periods"] is not before["periods"]
    return moves_places or gains_columns or has_other_periods or (given["years"] is None) != (before["years"] is None)


def _with_tables_read(given: Mapping[str, Any]) -> dict[str, Any]:
    read = _with_cases_read(given)
    country = read["country"] = None if given["country"] is None else country_code(given["country"])
    enabled, is_measured, ids = enabled_columns(read), given["distances"] is None, case_ids(read)

    def read_table(name: str, needs_position: bool = True, has_demands: bool = False) -> None:
        if read[name] is not None and not (name == "sites" and _stands_for_sites(read[name])):
            read[name] = as_table(name, read[name], needs_position, country, enabled, read["places"], ids, has_demands)

    read_table("places")
    read_table("products")
    if read["products"] is not None or ids:
        read["customers"], read["demands"] = with_columns_as_rows(
            read["customers"], read["demands"], _ids_of(read), country, read["places"]
        )
    read_table("customers", is_measured, has_demands=bool(ids) and read["demands"] is not None)
    read_table("demands")
    read["periods"] = with_partial_years_scaled(read["periods"], read["demands"])
    on_globe = (is_measured or given["missing_pairs"] == "estimate") and read["customers"].axes == GLOBE
    on_globe |= not is_measured and measures_transfers(given) and read["customers"].axes != PLANE
    read["facilities"] = [
        as_table("facilities", one, on_globe, country, enabled, read["places"], ids)
        for one in facility_parts(read["facilities"])
    ]
    read_table("sites", is_measured)
    read_table("suppliers", given["inbound_distances"] is None)
    read_table("zones", needs_position=False)
    for name in COLUMNS:
        if name not in (*_READ_WITH_CARE, *PAIRS):
            read_table(name)
    for name in PAIRS:
        read[name] = None if read[name] is None else as_listed(read[name], name)
    read["solver"] = dict(given["solver"] or {})
    return read


def _with_cases_read(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the arguments with the periods, the scenarios and the forecast as tables. A forecast may imply both."""
    read = dict(given)
    for name in (name for name in FORECAST_TABLES if given[name] is not None):
        laid_out = forecast_from_frame(name, given[name], read)
        read[name] = as_table(name, given[name]) if laid_out is None else laid_out
        if name == "forecast" and laid_out is not None:
            read |= implied_tables(read, laid_out, "the forecast")
    return read


def _ids_of(read: Mapping[str, Any]) -> dict[str, tuple[str, ...]]:
    return case_ids(read) | {"product": () if read["products"] is None else tuple(read["products"]["id"])}


def _stands_for_sites(sites: Any) -> bool:
    """Tell whether the sites are to be worked out from the other tables."""
    return isinstance(sites, str) or (isinstance(sites, Table) and (sites.source.towns or sites.source.implied))


def _depends_on_settings(source: Any, table: Any) -> bool:
    """Tell whether a table was geocoded, or has a header whose meaning depends on what `ENABLED_BY` names."""
    if isinstance(table, list):
        return any(map(_depends_on_settings, facility_parts(source), table))
    if not isinstance(table, Table) or isinstance(source, Table):
        return False
    if any(reading.precision for reading in table.source.readings):
        return True
    headers = source if isinstance(source, Mapping) else getattr(source, "columns", ())
    return any(map(_may_be_enabled, map(str, headers)))


def _may_be_enabled(header: str) -> bool:
    is_known = any(stem(header) in known(column) for column in (*ENABLED_BY, "year"))
    return is_known or names_growth(header) or names_earliest("facilities", header)


def _copied(source: Any) -> Any:
    """Return a copy that later changes to the user's own object do not reach."""
    if isinstance(source, list | tuple):
        return list(map(_copied, source))
    if isinstance(source, RawTable):
        return RawTable(source.columns, partial(place_in, source.locate(None, None).source), source=source.source)
    if isinstance(source, Table):
        return source
    if isinstance(source, Mapping):  # the read-only columns of another table need no copy
        return {name: cells if _is_frozen(cells) else copy.deepcopy(cells) for name, cells in source.items()}
    return copy.deepcopy(source)


def _is_frozen(cells: Any) -> bool:
    return not getattr(getattr(cells, "flags", None), "writeable", True)
