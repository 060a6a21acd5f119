"""Matching listed distances with an instance's sites, existing facilities, customers and suppliers."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dsl.arrays import Flags, Floats
from dsl.derivation.listed import VALUES, Codes, Ends, Listed
from dsl.derivation.pairs import Index, Pairs
from dsl.doubts import Caution, Doubt, Notice
from dsl.errors import InputError, Place, figure, listing, quote, shell_word
from dsl.schema.declarations import PAIRS
from dsl.schema.ids import id_text, match_ids
from dsl.schema.table import Source, Table

# The row numbers that each listed id stands for, with -1 for none. There are two arrays where an id may be that of
# both a site and a type.
_Meanings = tuple[Codes, ...]


@dataclass(frozen=True)
class GivenPairs:
    """Matched pairs and how they were given, so that `Instance.replace` can match them with new tables."""

    pairs: Pairs
    place: str  # the file or the table
    sites: int  # how many sites an array had rows for
    sites_by_position: bool  # an array has no ids, so it goes by the order of the tables
    customers_by_position: bool
    site_names: Sequence[str]  # as they were listed, with those that have no link
    skip_unknown: bool
    trusted: bool
    rate_hint: str
    keep_hint: str

    @classmethod
    def of(cls, listed: Listed, pairs: Pairs, sites: Table | None) -> "GivenPairs":
        count = listed.sites.names if isinstance(listed.sites.names, int) else 0
        return cls(
            pairs,
            listed.locate(None, None).source,
            sites=count,
            sites_by_position=count > 0 and not pairs.named[sites.rows if sites else 0 :].any(),
            customers_by_position=isinstance(listed.customers.names, int),
            site_names=() if isinstance(listed.sites.names, int) else listed.sites.names,
            skip_unknown=listed.skip_unknown,
            trusted=listed.trusted,
            rate_hint=listed.rate_hint,
            keep_hint=listed.keep_hint,
        )

    def listed(self, customers: Table | None, sites: Table | None) -> Listed:
        """Return the list for these tables. An array that no longer has their size goes by the ids that it had."""
        index, listed = self.pairs.index, self.pairs.listed()
        if customers is None:  # both ends are origins
            if self.sites_by_position and (sites is None or sites.rows == self.sites):
                listed = replace(listed, customers=Ends(index.customer, self.sites))
        elif self.customers_by_position and customers.rows == len(index.customers):
            listed = replace(listed, customers=Ends(index.customer, customers.rows))
        if self.sites_by_position and (sites is None or sites.rows == self.sites):
            listed = replace(listed, sites=Ends(index.origin, self.sites))
        elif self.site_names and sites is None and customers is not None:
            names = list(dict.fromkeys(self.site_names))  # the sites that are implied keep the order of the list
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


def oriented(listed: Listed, fit: Callable[[Listed], float]) -> Listed:
    """Return a list whose ends may be either way round in the way that has the higher `fit`."""
    if not listed.either_way:
        return listed
    as_listed, turned = fit(listed), fit(listed.turned())
    if turned > as_listed:
        return listed.turned()
    if turned == as_listed and listed.way_doubt:
        return replace(listed, warnings=(*listed.warnings, listed.way_doubt))
    return listed


def implied_sites(ends: Iterable[Ends], facilities: Table) -> Table | None:
    """Return the sites of a study that states none: each of these ends of its lanes that is not a facility."""
    ids: list[str] = []
    for end in ends:
        if not isinstance(end.names, int):
            is_new = (_types_named(end.names, facilities) < 0) & (match_ids(end.names, ids) < 0)
            ids += dict.fromkeys(name for name, new in zip(end.names, is_new, strict=True) if new)
        elif not ids and (end.names != facilities.rows or np.isnan(facilities.coordinates).any()):
            ids = [str(row + 1) for row in range(end.names)]
    return Table({"id": np.array(ids, dtype=object)}, Source(implied=True), checked_as="sites") if ids else None


def matched(listed: Listed, customers: Table | None, facilities: Table, sites: Table | None) -> Pairs:
    """Look up the ids of listed pairs. Without `customers`, both ends are sites or facilities."""
    origins = [*([] if sites is None else sites["id"]), *facilities["id"]]
    if customers is None:
        goals, goal_ids = origin_rows(listed, listed.customers, facilities, sites), np.array(origins, dtype=object)
    else:
        goals, goal_ids = (_customer_rows(listed, customers),), customers["id"]
    starts = origin_rows(listed, listed.sites, facilities, sites)
    unknown = _unknown(listed, np.max(goals, axis=0) < 0, np.max(starts, axis=0) < 0, customers or sites, sites)
    product, products = _product_codes(listed)
    rows, keys = _rows_and_keys(listed, ~unknown & (listed.linked | (product > 0)), starts, goals, len(origins))
    if len(products) > 1:
        keys = keys * len(products) + product[rows]
    rows, keys = _in_order(listed, rows, keys)
    values = {name: cells[rows] for name, cells in listed.values.items()}
    if len(products) > 1:
        keys, values = _with_barred_products(keys, values, listed.linked[rows], len(products))
        keys, product = np.divmod(keys, len(products))
    if not len(keys):
        ends = "places" if customers is None else f"a site and a {PAIRS[listed.table].other}"
        raise InputError(f"{listed.table} lists no pair of {ends}", listed.locate(None, None))
    warnings = listed.warnings
    if unknown.any():
        finding, amounts = f"{unknown.sum():,} pairs with unknown ids are left out", {"pairs": int(unknown.sum())}
        warnings += (Notice("unknown_ids", str(listed.locate(None, None)), finding, listed.table, amounts),)
    index = Index(keys % len(origins), np.floor_divide(keys, len(origins), out=keys), origins, goal_ids)
    if product.any():
        index = replace(index, product=product, products=products)
    source = Source(warnings=warnings, readings=tuple(filter(None, [listed.reading])), units=listed.units)
    filled = {name for name, cells in values.items() if not np.isnan(cells).all()}
    if "minutes" in filled:  # without the column of distances, the minutes would be read back in their place
        filled.add("distance")
    values = {name: values[name] for name in VALUES if name in filled}
    return Pairs(index, values, source, listed.table)


def with_edges_settled(listed: Listed, customers: Table, sites: Table | None) -> Listed:
    """Decide whether the first row and column of a matrix of numbers are ids, or are distances too.

    They are distances if they do not match the study's ids, and the whole matrix has the study's shape.
    """
    assert listed.by_position is not None
    nobody = Table({"id": np.zeros(0, object)})
    ways = () if isinstance(listed.sites.names, int) else (listed, listed.turned())
    if max((id_fit(one, customers, nobody, sites) for one in ways), default=0) < 2 + (sites is not None):
        for one in (listed.by_position, listed.by_position.turned()):
            if one.customers.names == customers.rows and (not sites or one.sites.names == sites.rows):
                return one
    return replace(listed, by_position=None)


def _product_codes(listed: Listed) -> tuple[Codes, tuple[str, ...]]:
    """Return the product of each row, as an index into the sorted products. The first of those stands for any."""
    if listed.products is None or isinstance(listed.products.names, int):
        return np.zeros(1, np.intp), ("",)
    products = tuple(sorted({"", *listed.products.names}))
    return match_ids(listed.products.names, products)[listed.products.codes], products


def _rows_and_keys(listed: Listed, used: Flags, starts: _Meanings, goals: _Meanings, width: int) -> tuple[Codes, Codes]:
    """Return the rows that are used, once for each meaning of their ids, and the key of the pair that each then is."""
    all_rows, all_keys = [], []
    for start, goal in itertools.product(starts, goals):
        rows = np.flatnonzero(used & (start >= 0)[listed.sites.codes] & (goal >= 0)[listed.customers.codes])
        all_rows.append(rows)
        all_keys.append((goal * width)[listed.customers.codes[rows]] + start[listed.sites.codes[rows]])
    return np.concatenate(all_rows), np.concatenate(all_keys)


def _in_order(listed: Listed, rows: Codes, keys: Codes) -> tuple[Codes, Codes]:
    """Sort the rows by their keys, and keep one of those that have the same key."""
    order = np.argsort(keys, kind="stable")
    rows, keys = rows[order], keys[order]
    if len(repeats := 1 + np.flatnonzero(keys[1:] == keys[:-1])):
        _refuse_disagreement(listed, rows, repeats)
        rows, keys = np.delete(rows, repeats), np.delete(keys, repeats)
    return rows, keys


def _with_barred_products(
    keys: Codes, values: dict[str, Floats], linked: Flags, products: int
) -> tuple[Codes, dict[str, Floats]]:
    """Settle the rows that say that there is no link for one product.

    Such a row is kept, with an infinite rate, only if it makes an exception to its pair's row for any product.
    """
    if linked.all():
        return keys, values
    kept = linked | np.isin(keys - keys % products, keys)
    barred = {name: np.where(linked, cells, np.nan) for name, cells in values.items()}
    barred["rate"] = np.where(linked, values.get("rate", np.nan), np.inf)
    return keys[kept], {name: cells[kept] for name, cells in barred.items()}


def id_fit(listed: Listed, customers: Table, facilities: Table, sites: Table | None) -> float:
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
        down, across = PAIRS[listed.table].edges
        message = _misfit(listed, PAIRS[listed.table].other, names, customers.rows)
        raise InputError(message, hint=f"an array has a row for each {down}, and a column for each {across}")
    return np.arange(names)


def _misfit(listed: Listed, end: str, given: int, count: int) -> str:
    lines = "rows" if end == PAIRS[listed.table].edges[0] else "columns"
    things = "sites" if end in ("from", "to") else f"{end}s"
    return f"{listed.table} has {given:,} {lines}, and there are {count:,} {things}"


def origin_rows(listed: Listed, end: Ends, facilities: Table, sites: Table | None) -> _Meanings:
    """Return the origin that each id at one end of a list stands for as a site, and the one as a facility type."""
    names, count = end.names, 0 if sites is None else sites.rows
    if isinstance(names, int):
        is_implied = listed.table == "distances" and sites is not None and sites.source.implied
        is_by_facility = sites is None and names == facilities.rows and not np.isnan(facilities.coordinates).any()
        if names != count and not is_implied and not is_by_facility:
            column = PAIRS[listed.table].origin if end is listed.sites else PAIRS[listed.table].other
            hint = "to give existing facilities their distances too, name the pairs by id"
            raise InputError(_misfit(listed, column, names, count), hint=hint)
        return (np.arange(names),)
    site = np.full(len(names), -1) if sites is None else match_ids(names, sites["id"].tolist())
    kind = _types_named(names, facilities)
    kind[np.isnan(facilities.coordinates[kind, 0]) & (site >= 0)] = -1  # a site wins over a type without a position
    return site, np.where(kind < 0, -1, count + kind)


def _types_named(names: Sequence[str], facilities: Table) -> Codes:
    """Return the facility type that has each id, or -1. A type without a position needs a name of its own."""
    kind = match_ids(names, facilities["id"].tolist())
    return np.where(np.isnan(facilities.coordinates[kind, 0]) & facilities.source.numbered, -1, kind)


def _unknown(listed: Listed, customer: Flags, origin: Flags, customers: Table | None, sites: Table | None) -> Flags:
    """Return which pairs have an unknown id. Raise an error for any, unless the user has asked to leave them out."""
    columns = PAIRS[listed.table]
    ends = (columns.other, listed.customers, customer, customers), (columns.origin, listed.sites, origin, sites)
    for column, end, lost, table in ends:
        if lost.any() and not listed.skip_unknown and not isinstance(end.names, int):
            names = [name for name, gone in zip(end.names, lost, strict=True) if gone]
            what = (column == columns.other and columns.other_table) or "sites or existing facilities"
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
    for name, values in listed.values.items():
        earlier, later = values[pairs[repeats - 1]], values[pairs[repeats]]
        if (differs := (earlier != later) & ~(np.isnan(earlier) & np.isnan(later))).any():
            at = int(differs.argmax())
            first, second = int(pairs[repeats[at] - 1]), int(pairs[repeats[at]])
            ends = (listed.sites, listed.customers)
            site, customer = (
                end.codes[second] + 1 if isinstance(end.names, int) else end.names[end.codes[second]] for end in ends
            )
            start, goal = (customer, site) if PAIRS[listed.table].is_inbound else (site, customer)
            message = f"the {name} from {quote(start)} to {quote(goal)} is {figure(later[at])} here"
            raise InputError(
                f"{message}, and {figure(earlier[at])} at {listed.locate(first, None)}",
                listed.locate(second, name),
                "keep one",
            )
