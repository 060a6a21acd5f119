"""Listed distances, matched to an instance's sites, existing facilities and customers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dsl.arrays import Floats
from dsl.derivation.listed import VALUES, Codes, Ends, Listed
from dsl.doubts import Caution, Doubt, Notice
from dsl.errors import InputError, Place, figure, listing, quote, shell_word
from dsl.schema.declarations import PAIRS
from dsl.schema.ids import id_text, match_ids
from dsl.schema.table import Source, Table

# What the rows of a matrix are, and what its columns are. Goods go from a row to a column.
_EDGES = {"distances": ("site", "customer"), "inbound_distances": ("supplier", "site")}


@dataclass(frozen=True)
class Index:
    """The pairs as row numbers, sorted by customer and then by origin (the sites, and then the facility types)."""

    origin: Codes
    customer: Codes
    origins: list[str]
    customers: Any


class Pairs(Table):
    """A table of distances whose ids are matched. In inbound_distances, the suppliers take the customers' part."""

    def __init__(self, index: Index, values: dict[str, Floats], source: Source, table: str) -> None:
        ends = {
            "site": np.array(index.origins, dtype=object)[index.origin],
            PAIRS[table]: index.customers[index.customer],
        }
        super().__init__(ends | values, source)
        self.index, self._values, self.table = index, values, table
        self.named = np.bincount(index.origin, minlength=len(index.origins)) > 0  # by origin: whether it has any pair
        self._keys = index.customer.astype(np.int64) * len(index.origins) + index.origin

    def __reduce__(self) -> tuple[Any, ...]:
        return Pairs, (self.index, self._values, self.source, self.table)

    def with_values(self, columns: Mapping[str, Floats]) -> "Pairs":
        return Pairs(self.index, {**self._values, **columns}, self.source, self.table)

    def column(self, name: str) -> Floats:
        return self._values[name] if name in self._values else np.broadcast_to(np.nan, self.rows)

    def find(self, origins: Any, customers: Any) -> Codes:
        """Return the row of each pair of an origin and a customer, or -1. The shapes broadcast."""
        keys = np.asarray(customers, np.int64) * len(self.index.origins) + origins
        rows = np.minimum(np.searchsorted(self._keys, keys), self.rows - 1)
        return np.where((self._keys[rows] == keys) & (origins >= 0), rows, -1)

    def listed(self) -> Listed:
        """Return the pairs as a list by ids, to be matched with other tables."""
        index = self.index
        ends = _used(index.origin, index.origins), _used(index.customer, index.customers)
        distance, cost, rate = map(self.column, VALUES)
        listed = Listed(*ends, distance, cost, rate, lambda *_: Place(self.table), trusted=True, table=self.table)
        reading = next(iter(self.source.readings), None)
        return replace(listed, warnings=self.source.warnings, reading=reading, units=self.source.units)


@dataclass(frozen=True)
class GivenPairs:
    """Matched pairs and how they were given, so that `Instance.replace` can match them with new tables."""

    pairs: Pairs
    place: str  # the file or the table
    sites: int  # how many sites there were
    sites_by_position: bool  # an array has no ids, so it goes by the order of the tables
    customers_by_position: bool
    site_names: Sequence[str]  # as they were listed, with those that have no link
    skip_unknown: bool
    trusted: bool
    rate_hint: str
    keep_hint: str

    @classmethod
    def of(cls, listed: Listed, pairs: Pairs, sites: Table | None) -> "GivenPairs":
        return cls(
            pairs,
            listed.locate(None, None).source,
            sites=0 if sites is None else sites.rows,
            sites_by_position=isinstance(listed.sites.names, int)
            and not pairs.named[sites.rows if sites else 0 :].any(),
            customers_by_position=isinstance(listed.customers.names, int),
            site_names=() if isinstance(listed.sites.names, int) else listed.sites.names,
            skip_unknown=listed.skip_unknown,
            trusted=listed.trusted,
            rate_hint=listed.rate_hint,
            keep_hint=listed.keep_hint,
        )

    def listed(self, customers: Table, sites: Table | None) -> Listed:
        """Return the list for these tables. An array that no longer has their size goes by the ids that it had."""
        index, listed = self.pairs.index, self.pairs.listed()
        if self.customers_by_position and customers.rows == len(index.customers):
            listed = replace(listed, customers=Ends(index.customer, customers.rows))
        if self.sites_by_position and (sites is None or sites.rows == self.sites):
            listed = replace(listed, sites=Ends(index.origin, self.sites))
        elif self.site_names and sites is None:  # the sites that are implied keep the order of the list
            names = list(dict.fromkeys(self.site_names))
            if ((codes := match_ids(index.origins, names))[self.pairs.named] >= 0).all():
                listed = replace(listed, sites=Ends(codes[index.origin], names))
        return replace(
            listed,
            locate=lambda *_: Place(self.place),
            skip_unknown=self.skip_unknown,
            trusted=self.trusted,
            rate_hint=self.rate_hint,
            keep_hint=self.keep_hint,
        )

    def caution(self, kind: str, finding: str, remedy: str) -> Caution:
        """Return a doubt if the distances came from a file or a frame, and otherwise only a warning."""
        if not self.keep_hint:
            return Notice(kind, self.place, finding, self.pairs.table)
        remedy = f"{remedy}; or, if they are right as they stand, {self.keep_hint}"
        return Doubt(kind, self.place, finding, remedy, self.pairs.table)


def matched(listed: Listed, customers: Table, facilities: Table, sites: Table | None) -> tuple[Pairs, Table | None]:
    """Look up the ids of listed pairs. Return the pairs, and the sites.

    Without a table of sites, each origin that is not a facility becomes a site.
    """
    if listed.either_way:
        as_listed, turned = (_fit(one, customers, facilities, sites) for one in (listed, listed.turned()))
        if turned > as_listed:
            listed = listed.turned()
        elif turned == as_listed and listed.way_doubt:  # the ids fit equally well either way round
            listed = replace(listed, warnings=(*listed.warnings, listed.way_doubt))
    customer = _customer_rows(listed, customers)
    site, kind, sites = _origin_rows(listed, facilities, sites)
    count = 0 if sites is None else sites.rows
    unknown = _unknown(listed, customer < 0, (site < 0) & (kind < 0), customers, sites)
    origins = [*([] if sites is None else sites["id"]), *facilities["id"]]
    linked = ~unknown & (listed.distance != np.inf) & (listed.cost != np.inf) & (listed.rate != np.inf)
    keys, values = _in_order(listed, linked, customer * len(origins), (site, np.where(kind < 0, -1, count + kind)))
    warnings = listed.warnings
    if unknown.any():
        finding, amounts = f"{unknown.sum():,} pairs with unknown ids are left out", {"pairs": int(unknown.sum())}
        warnings += (Notice("unknown_ids", str(listed.locate(None, None)), finding, listed.table, amounts),)
    index = Index(keys % len(origins), np.floor_divide(keys, len(origins), out=keys), origins, customers["id"])
    source = Source(warnings=warnings, readings=tuple(filter(None, [listed.reading])), units=listed.units)
    return Pairs(index, values, source, listed.table), sites


def with_edges_settled(listed: Listed, customers: Table, sites: Table | None) -> Listed:
    """Decide whether the first row and column of a matrix of numbers are ids, or are distances too.

    They are distances if they do not match the study's ids, and the whole matrix has the study's shape.
    """
    assert listed.by_position is not None
    nobody = Table({"id": np.zeros(0, object)})
    ways = () if isinstance(listed.sites.names, int) else (listed, listed.turned())
    if max((_fit(one, customers, nobody, sites) for one in ways), default=0) < 2 + (sites is not None):
        for one in (listed.by_position, listed.by_position.turned()):
            if one.customers.names == customers.rows and (not sites or one.sites.names == sites.rows):
                return one
    return replace(listed, by_position=None)


def _in_order(
    listed: Listed, linked: Any, offsets: Codes, origins: tuple[Codes, Codes]
) -> tuple[Codes, dict[str, Floats]]:
    """Return the sorted keys of the distinct pairs, and their values. A key is a customer's offset plus an origin.

    `offsets` and `origins` are indexed by the codes of `listed`. An id of both a site and a type has two origins.
    """
    chosen = [np.flatnonzero(linked & (one >= 0)[listed.sites.codes]) for one in origins]
    keys = np.concatenate([one[listed.sites.codes[rows]] for one, rows in zip(origins, chosen, strict=True)])
    if not len(pairs := np.concatenate(chosen)):
        message = f"{listed.table} lists no pair of a site and a {PAIRS[listed.table]}"
        raise InputError(message, listed.locate(None, None))
    del chosen
    keys += offsets[listed.customers.codes[pairs]]
    order = np.argsort(keys, kind="stable")
    keys, pairs = keys[order], pairs[order]
    if len(repeats := 1 + np.flatnonzero(keys[1:] == keys[:-1])):
        _refuse_disagreement(listed, pairs, repeats)
        keys, pairs = np.delete(keys, repeats), np.delete(pairs, repeats)
    values = ((name, getattr(listed, name)[pairs]) for name in VALUES)
    return keys, {name: column for name, column in values if not np.isnan(column).all()}


def _used(codes: Codes, names: Any) -> Ends:
    used = np.bincount(codes, minlength=len(names)) > 0
    return Ends((np.cumsum(used) - 1)[codes], [name for name, kept in zip(names, used.tolist(), strict=True) if kept])


def _fit(listed: Listed, customers: Table, facilities: Table, sites: Table | None) -> float:
    """Score how well the ids match this way round, by the shares of the ids and of the customers that are found."""
    assert not isinstance(listed.sites.names, int) and not isinstance(listed.customers.names, int)
    found = match_ids(listed.customers.names, customers["id"].tolist()) >= 0
    fit = float(found.mean() + found.sum() / customers.rows)
    if sites is not None:
        fit += float((match_ids(listed.sites.names, [*sites["id"], *facilities["id"]]) >= 0).mean())
    return fit


def _customer_rows(listed: Listed, customers: Table) -> Codes:
    names = listed.customers.names
    if not isinstance(names, int):
        rows, former = match_ids(names, customers["id"].tolist()), customers.source.former_ids
        if (rows < 0).all() and former is not None and customers.source.own_key:
            return match_ids(names, list(map(str, former.tolist())))
        return rows
    if names != customers.rows:
        down, across = _EDGES[listed.table]
        message = _misfit(listed, PAIRS[listed.table], names, customers.rows)
        raise InputError(message, hint=f"an array has a row for each {down}, and a column for each {across}")
    return np.arange(names)


def _misfit(listed: Listed, end: str, given: int, count: int) -> str:
    lines = "rows" if end == _EDGES[listed.table][0] else "columns"
    return f"{listed.table} has {given:,} {lines}, and there are {count:,} {end}s"


def _origin_rows(listed: Listed, facilities: Table, sites: Table | None) -> tuple[Codes, Codes, Table | None]:
    """Return the site and the facility type of each listed origin, with -1 for none, and the table of sites."""
    names, placed = listed.sites.names, ~np.isnan(facilities.coordinates[:, 0])
    implies = listed.table == "distances"  # the sites, where there are none
    if isinstance(names, int):
        nowhere = np.full(names, -1)
        if sites is None and placed.all() and names == facilities.rows:
            return nowhere, np.arange(names), None
        if (sites is not None or not implies) and names != (count := sites.rows if sites else 0):
            message = _misfit(listed, "site", names, count)
            raise InputError(message, hint="to give existing facilities their distances too, name the pairs by id")
        return np.arange(names), nowhere, sites or _implied([str(row + 1) for row in range(names)])
    site = np.full(len(names), -1) if sites is None else match_ids(names, sites["id"].tolist())
    kind = match_ids(names, facilities["id"].tolist())
    # A type without a position is the origin only if it has a name of its own, which no site has.
    kind[(kind >= 0) & ~placed[kind] & ((site >= 0) | facilities.source.numbered)] = -1
    if sites is None and implies and (others := kind < 0).any():
        distinct = list(dict.fromkeys(name for name, other in zip(names, others, strict=True) if other))
        sites = _implied(distinct)
        site = np.where(others, match_ids(names, distinct), -1)
    return site, kind, sites


def _implied(ids: list[str]) -> Table:
    return Table({"id": np.array(ids, dtype=object)}, Source(implied=True), checked_as="sites")


def _unknown(listed: Listed, customer: Any, origin: Any, customers: Table, sites: Table | None) -> Any:
    """Return which pairs have an unknown id. Raise an error for any, unless the user has asked to leave them out."""
    ends = (PAIRS[listed.table], listed.customers, customer, customers), ("site", listed.sites, origin, sites)
    for column, end, lost, table in ends:
        if lost.any() and not listed.skip_unknown and not isinstance(end.names, int):
            names = [name for name, gone in zip(end.names, lost, strict=True) if gone]
            what = "sites or existing facilities" if column == "site" else f"{column}s"
            place = listed.locate(int(pairs.argmax()) if (pairs := lost[end.codes]).any() else None, column)
            raise InputError(
                f"{listed.table} names {what} that do not exist: {listing(names, 8)}",
                place,
                _hint(listed, names, table),
            )
    return customer[listed.customers.codes] | origin[listed.sites.codes]


def _hint(listed: Listed, names: list[str], table: Table | None) -> str:
    for title, cells in (table.source.carried if table else {}).items():
        if (match_ids(names[:100], list(map(id_text, cells.tolist()))) >= 0).all():
            advice = f"they are in the column {quote(title)}: make that the id"
            is_customers = table is not None and table.checked_as == "customers"
            return f"{advice}, as with --id {shell_word(title)}" if is_customers else advice
    if listed.skip_hint:
        return f"correct the ids, or {listed.skip_hint} to leave their pairs out"
    return "correct the ids"


def _refuse_disagreement(listed: Listed, pairs: Codes, repeats: Codes) -> None:
    for name in VALUES:
        values = getattr(listed, name)
        earlier, later = values[pairs[repeats - 1]], values[pairs[repeats]]
        if (differs := (earlier != later) & ~(np.isnan(earlier) & np.isnan(later))).any():
            at = int(differs.argmax())
            first, second = int(pairs[repeats[at] - 1]), int(pairs[repeats[at]])
            ends = (listed.sites, listed.customers)
            site, customer = (
                end.codes[second] + 1 if isinstance(end.names, int) else end.names[end.codes[second]] for end in ends
            )
            start, goal = (site, customer) if listed.table == "distances" else (customer, site)
            message = f"the {name} from {quote(start)} to {quote(goal)} is {figure(later[at])} here"
            raise InputError(
                f"{message}, and {figure(earlier[at])} at {listed.locate(first, None)}",
                listed.locate(second, name),
                "keep one",
            )
