"""Reading the files of a study, each in the light of the settings and the other tables."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from dsl.declarations import COLUMNS
from dsl.derivation.card import Card
from dsl.derivation.listed import Listed
from dsl.derivation.pair_matching import with_edges_settled
from dsl.doubts import Caution, Doubt, doubts_among, no_effect
from dsl.errors import InputError, Place, listing, quote
from dsl.schema.declarations import FORECAST_TABLES, GLOBE, PAIRS, PLANE
from dsl.schema.table import RawTable, Table
from irs._geo.geocoding.tables import country_code
from irs._io.arguments import as_table, enabled_columns, measures_transfers
from irs._io.horizons import CASE_TABLES, implied_tables, with_cases_of
from irs._io.tables.cards.read import read_card
from irs._io.tables.forecasts.read import read_forecast
from irs._io.tables.history import read_demands, read_history
from irs._io.tables.pairs.distances import read_distances
from irs._io.tables.read import Notify, read_customers, read_table
from irs._io.tables.request import Request
from irs._io.town_sites import filtered_towns

HISTORY = "history"  # stands for both customers and demands
FURTHER_PLACES = "further places"  # rows that are added to the table `places`


@dataclass(frozen=True)
class TableFile:
    """A table that is yet to be read."""

    path: Path
    request: Request
    place: Place | None = None  # where it is named


def with_files_read(given: Mapping[str, Any], on_note: Notify | None) -> dict[str, Any]:
    """Return the arguments of an `Instance` with each `TableFile` among them read. `facilities` may be a list."""
    reader = _Reader(given, on_note)
    try:
        _read_in_order(reader)
    except InputError as error:
        if not (doubts := reader.unanswered()):
            raise
        questions = "".join(f"\n  - {doubt}" for doubt in doubts)
        error.hint += f"\nThese questions are open too:{questions}"
        raise error.at(None) from None
    return reader.tables


def _read_in_order(reader: "_Reader") -> None:
    reader.read("places", reader.table)
    if (further := reader.tables.pop(FURTHER_PLACES, None)) is not None:
        reader.tables["places"] = places_together(reader.tables.get("places"), further)
    reader.read("products", reader.table)
    reader.read_cases()
    reader.read("rates", reader.card)
    for table in PAIRS:
        reader.read(table, reader.pairs)
    if HISTORY in reader.tables:
        reader.read(HISTORY, reader.history)
        reader.tables["customers"], reader.tables["demands"] = reader.tables.pop(HISTORY)
    reader.read("customers", reader.customers)
    reader.read("demands", reader.demands)
    reader.imply_cases("demands")
    for table in COLUMNS:  # all that are still files
        reader.read(table, reader.table)
    reader.settle_matrices()
    reader.doubt_demand_in_pairs()


def places_together(stated: Any, further: RawTable) -> Table:
    """Return the table `places` with further rows, which take the place of any with the same text."""
    added = as_table("places", further)
    if stated is None:
        return added
    table = as_table("places", stated)
    kept = ~np.isin(table["text"], added["text"])
    return Table({name: np.concatenate([table[name][kept], added[name]]) for name in table}, table.source, "places")


@contextmanager
def placed(place: Place | None) -> Iterator[None]:
    """Give `place` to any `InputError` that is raised inside the block."""
    try:
        yield
    except InputError as error:
        raise error.at(place) from None


def sites_named(word: str, file: TableFile) -> TableFile | Table:
    """Return the built-in towns for the word towns, unless a file has that name. Otherwise return the file."""
    if word != "towns" or file.path.is_file():
        return file
    request = file.request
    with placed(file.place):
        if replace(request, filters=(), places={}) != Request(by_flags=request.by_flags, flag=request.flag):
            hint = request.advise(request.say_filter("Country", "CH", False)) + ", say"
            raise InputError("the towns are no file, so only a filter applies to them", hint=hint)
        return filtered_towns((one.header, one.values, one.equal) for one in request.filters)


class _Reader:
    def __init__(self, given: Mapping[str, Any], on_note: Notify | None) -> None:
        self.tables, self._on_note = dict(given), on_note
        self._country = None if given.get("country") is None else country_code(given["country"])
        self._files = {name: one for name, one in given.items() if isinstance(one, TableFile)}
        self._has_wide_customers = False

    @property
    def _enabled(self) -> tuple[str, ...]:
        return enabled_columns(self.tables)

    def read_cases(self) -> None:
        """Read the periods, the scenarios and the forecast, whose ids tell how to read the other files."""
        for table in FORECAST_TABLES:
            self.read(table, self.forecast)
            if table in CASE_TABLES and self.tables.get(table) is not None:
                self.tables[table] = as_table(table, self.tables[table])
        self.imply_cases("forecast")

    def imply_cases(self, table: str) -> None:
        """Add the periods and the scenarios that a file has named for this table, if the study lists none."""
        file = self._files.get(table)
        if table == "demands":
            file = file or self._files.get(HISTORY) or (self._has_wide_customers and self._files["customers"]) or None
        if file is not None:
            self.tables |= (implied := implied_tables(self.tables, as_table(table, self.tables[table]), str(file.path)))
            if self._on_note and implied:
                self._on_note("\n".join(str(one.source.readings[0]) for one in implied.values()))

    def forecast(self, table: str, path: Path, request: Request) -> Table:
        return read_forecast(table, path, request, self._on_note)

    def read(self, table: str, reader: Any) -> None:
        """Replace each file that is given for this table by what `reader` makes of it."""

        def read(one: Any) -> Any:
            if not isinstance(one, TableFile):
                return one
            listed = self.tables.get("inbound_distances" if table == "suppliers" else "distances") is not None
            needed = not listed or self.tables.get("missing_pairs") == "estimate"
            request = replace(one.request, country=self._country, needs_position=needed, enabled=self._enabled)
            with placed(one.place):
                request = with_cases_of(self.tables, request)
                request = replace(request, ids={**request.ids, "product": self._products(table)})
                if table != "places" and (places := self.tables.get("places")) is not None:
                    request = replace(request, settled_places=as_table("places", places))
                return reader(table, one.path, request)

        if (given := self.tables.get(table)) is not None:
            self.tables[table] = list(map(read, given)) if isinstance(given, list) else read(given)

    def unanswered(self) -> tuple[Doubt, ...]:
        """Return the doubts about the tables that have been read. A draft shows those beside each file."""
        if self.tables.get("guess") or any(file.request.trace for file in self._files.values()):
            return ()
        tables = [one for one in self.tables.values() if isinstance(one, Table)]
        return doubts_among(caution for table in tables for caution in table.source.warnings)

    def card(self, _: str, path: Path, request: Request) -> Table:
        has_factor = self.tables.get("transport_factor") not in (None, 1)
        return read_card(path, replace(request, has_transport_factor=has_factor), self._on_note)

    def pairs(self, table: str, path: Path, request: Request) -> Listed:
        if table == "distances" and self._pairs_name_customers:
            request = replace(request, names_customers=self._files["customers"].request)
        return read_distances(table, path, request, self._on_note)

    def history(self, _: str, path: Path, request: Request) -> tuple[Table, Table]:
        return read_history(path, self._beside_card(request), self._on_note)

    def customers(self, table: str, path: Path, request: Request) -> Any:
        if self._pairs_name_customers:
            return self._customers_of_pairs(request)
        if stated := self.tables.get("demands") is not None:
            request = replace(request, columns={"demand": None, "weight": None, **request.columns}, ids={})
        customers, demands = read_customers(path, request, self._on_note)
        if demands and stated:
            kind = next(kind for kind in ("product", "period", "scenario") if kind in demands.columns)
            raise InputError(f"the customers have a column for each {kind}, and demands is given too", hint="keep one")
        self._has_wide_customers = demands is not None
        self.tables |= {"demands": demands} if demands else {}
        return customers

    def demands(self, _: str, path: Path, request: Request) -> Table:
        customers = self._customers()
        id_header = next((reading.columns.get("id") for reading in customers.source.readings), None)
        request = self._beside_card(replace(request, id_header=id_header))
        return read_demands(path, request, customers["id"].tolist(), self._on_note)

    def table(self, table: str, path: Path, request: Request) -> Table:
        if table == "zones":
            request = replace(request, areas=True, on_globe=True)
        if table == "facilities":
            request = replace(request, on_globe=request.needs_position and self._customers().axes == GLOBE)
        if table in ("facilities", "sites") and not request.needs_position and measures_transfers(self.tables):
            request = replace(request, on_globe=self._customers().axes != PLANE)
        return read_table(table, path, request, self._on_note)

    def settle_matrices(self) -> None:
        """Decide for each matrix of numbers whether its edges are ids, now that the other tables are read."""
        for table, columns in PAIRS.items():
            other = columns.other_table or "sites"
            listed, sites, ends = map(self.tables.get, (table, "sites", other))
            if isinstance(listed, Listed) and listed.by_position and ends is not None and not isinstance(ends, str):
                ends = self._checked(other, ends, needs_position=False)
                sites = self._checked("sites", sites, needs_position=False) if isinstance(sites, RawTable) else sites
                known = sites if isinstance(sites, Table) and sites.rows else None
                self._settle(table, with_edges_settled(listed, ends, known))

    def _settle(self, table: str, listed: Listed) -> Listed:
        self.tables[table] = listed
        if self._on_note:
            self._on_note(str(listed.reading))
        return listed

    def doubt_demand_in_pairs(self) -> None:
        """Ask about a quantity in the table of distances, if the customers have no demand of their own."""
        listed = self.tables.get("distances")
        if not isinstance(listed, Listed) or listed.demand is None or self.tables.get("demands") is not None:
            return
        if not (self._pairs_name_customers or self._customers().source.own_demand):
            finding = "the quantity in this table is not used, and a guess gives each customer a demand of 1"
            customers = self._files.get("customers")
            each = (
                customers.request.advise(customers.request.say("demand", 1)) if customers else "give each a demand of 1"
            )
            remedy = f"give the demand in the customers' table, or {each}"
            self._warn_of_pairs(Doubt("demand", str(listed.locate(None, None)), finding, remedy))

    @property
    def _pairs_name_customers(self) -> bool:
        """Tell whether the command line gives one file as both the customers and the distances."""
        one, other = self._files.get("customers"), self._files.get("distances")
        if not (one and other and one.request.by_flags and one.request.sheet == other.request.sheet):
            return False
        return one.path.exists() and other.path.exists() and one.path.samefile(other.path)

    def _customers_of_pairs(self, request: Request) -> RawTable:
        listed: Listed = self.tables["distances"]
        if listed.by_position:
            listed = self._settle("distances", listed if _counts_up(listed) else listed.by_position)
        names, constant = listed.customers.names, request.columns.get("demand")
        ids = [str(k + 1) for k in range(names)] if isinstance(names, int) else list(dict.fromkeys(names))
        self.tables["distances"] = replace(listed, either_way=False, by_position=None)
        columns: dict[str, Any] = {"id": ids}
        if listed.demand and not isinstance(constant, float) and request.columns.get("demand", "") is not None:
            if lacking := [name for name in ids if np.isnan(listed.demand.get(name, np.nan))]:
                raise InputError(f"demand is missing for {listing(lacking, 8)}", listed.locate(None, None))
            columns["demand"] = [listed.demand[name] for name in ids]
        elif isinstance(constant, str):
            raise InputError(
                f"the matrix has no demand headed {quote(constant)}", listed.locate(None, None), "head it Demand"
            )
        elif constant is not None:
            columns["demand"] = [constant] * len(ids)
        if listed.way_doubt:
            self._warn_of_pairs(listed.way_doubt)
        idle = [name for name in (*request.columns, *request.place_columns) if name != "demand"]
        if request.joins:
            idle.append("join")
        if idle:
            finding = f"--{idle[0]} has no effect, as the customers are those that the distances name"
            self._warn_of_pairs(no_effect(idle[0], finding))
        if self._on_note:
            demand = "with the demand that it gives" if "demand" in columns else "each with a demand of 1"
            self._on_note(f"customers: the {len(ids):,} that the distances name ({listing(ids, 3)}), {demand}")
        return RawTable(columns, lambda *_: listed.locate(None, None))

    def _products(self, table: str) -> tuple[str, ...]:
        """Return the ids of the products after which this table's columns may be named."""
        if table not in ("customers", HISTORY, "demands", "capacities"):
            return ()
        stated = {"products": "id"} | ({"demands": "product"} if table == "capacities" else {})
        tables = {name: as_table(name, one) for name in stated if (one := self.tables.get(name)) is not None}
        return tuple({id_ for name, one in tables.items() for id_ in one.get(stated[name], ()) if id_})

    def _warn_of_pairs(self, warning: Caution) -> None:
        listed = self.tables["distances"]
        self.tables["distances"] = replace(listed, warnings=(*listed.warnings, warning))

    def _customers(self) -> Table:
        if self.tables.get("customers") is None:
            raise InputError("there are no customers", hint="add a customers table")
        needed = self.tables.get("distances") is None
        self.tables["customers"] = table = self._checked("customers", self.tables["customers"], needed)
        return table

    def _checked(self, name: str, source: Any, needs_position: bool) -> Table:
        places = None if self.tables.get("places") is None else as_table("places", self.tables["places"])
        return as_table(name, source, needs_position, self._country, self._enabled, places)

    def _beside_card(self, request: Request) -> Request:
        """Return the request for a file of shipments, with what the rate card needs to know of them."""
        if self.tables.get("rates") is None:
            return request
        card = Card.of(as_table("rates", self.tables["rates"]))
        return replace(request, modes=card.modes, by_shipment=request.by_shipment or not card.is_by_weight_alone)


def _counts_up(listed: Listed) -> bool:
    """Tell whether the numbers along the top of a matrix count up by one, as ids would."""
    names = listed.customers.names
    return not isinstance(names, int) and all(map(str.isdecimal, names)) and set(np.diff(list(map(int, names)))) <= {1}
