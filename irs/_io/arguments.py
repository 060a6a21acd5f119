"""Turn the arguments of an `Instance` into tables, whether they are numbers, words, frames or rows from a file."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

from dsl.checking.tables import build_table
from dsl.declarations import NUMBERS
from dsl.derivation.listed import Listed
from dsl.derivation.pair_matching import GivenPairs
from dsl.derivation.pairs import Pairs
from dsl.errors import ConflictError, quote
from dsl.schema.declarations import ENABLED_BY, MIN_POPULATION, POINT_TABLES
from dsl.schema.table import RawTable, Table
from dsl.schema.values import facility_count, number
from irs._geo.geocoding.tables import geocoded
from irs._io.frames import table_from
from irs._io.horizons import lists_only_ids, table_of_ids
from irs._io.pair_lists import from_python, from_rows
from irs._io.town_sites import town_sites


def enabled_columns(given: Mapping[str, Any]) -> tuple[str, ...]:
    """Return the columns of `ENABLED_BY` for which these arguments have a table or a setting."""
    return tuple(column for column, names in ENABLED_BY.items() if any(given.get(one) is not None for one in names))


def measures_transfers(given: Mapping[str, Any]) -> bool:
    """Tell whether transfers go by positions, so that facilities need those even beside a table of deliveries."""
    return given.get("legs") is not None and given.get("transfer_distances") is None


def facility_parts(given: Any) -> list[Any]:
    """Return the tables that make up the facilities. A number stands for a table with that count."""
    parts = list(given) if isinstance(given, list | tuple) and given else [given]
    for k, part in enumerate(parts):
        if isinstance(part, Real):
            check = facility_count if len(parts) == 1 else number(NUMBERS["facilities"]["count"])
            parts[k] = {"id": ["facility"], "count": [check("facilities", part)]}
    return parts


def means_towns(sites: Any) -> bool:
    return sites.source.towns if isinstance(sites, Table) else isinstance(sites, str) and sites == "towns"


def sites_meant(sites: Any, customers: Table, min_population: float, country: str | None) -> Any:
    """Return the sites that a word such as "towns" stands for, or else the sites as they are.

    Sites that followed from other tables are worked out again.
    """
    if means_towns(sites):
        filters = sites.source.town_filters if isinstance(sites, Table) else ()
        return town_sites(customers, min_population, filters, country)
    if min_population != MIN_POPULATION:
        raise ConflictError("min_population", "min_population chooses the towns that are sites", "add sites = towns")
    if not isinstance(sites, str):
        return None if isinstance(sites, Table) and sites.source.implied else sites
    if sites != "customers":
        raise ConflictError("sites", f"sites must be a table or the word customers or towns, not {quote(sites)}")
    return Table({column: customers[column] for column in ("id", *(customers.axes or ()))})


def as_table(
    name: str,
    source: Any,
    needs_position: bool = True,
    country: str | None = None,
    enabled: tuple[str, ...] = (),
    places: Table | None = None,
    ids: Mapping[str, tuple[str, ...]] | None = None,
    has_demands: bool = False,
) -> Table:
    """Return an argument as a checked table. One that is already checked is returned as it is.

    `ids` are those of each "period" and "scenario", which a frame may name by years and dates.
    """
    if (
        isinstance(source, Table)
        and source.checked_as == name
        and (source.axes or not needs_position or name not in POINT_TABLES)
    ):
        return source
    if lists_only_ids(name, source):
        return table_of_ids(name, source)
    if isinstance(source, RawTable):
        return build_table(name, geocoded(name, source, country, places), needs_position)
    return table_from(name, source, needs_position, country, enabled, places, ids, has_demands)


def as_listed(source: Any, table: str) -> Listed | GivenPairs:
    """Return an argument as a list of pairs, whose ids are yet to be looked up."""
    if isinstance(source, Listed | GivenPairs):
        return source
    if isinstance(source, Pairs):
        return source.listed()
    return from_rows(source, table) if isinstance(source, RawTable) else from_python(source, table)
