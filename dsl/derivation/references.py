"""What must hold between the tables of a network study: pins, today's facilities, suppliers and one-off costs."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsl.arrays import Flags, Floats, Ints
from dsl.derivation.card import Card
from dsl.derivation.lines import Lines
from dsl.derivation.tiers import ANY_TIER
from dsl.doubts import Caution, Doubt, Notice, no_effect
from dsl.errors import ConflictError, figure, listing, quote, shell_word, suggestion
from dsl.schema.declarations import ONE_OFF, PAIRS, PLANE
from dsl.schema.ids import id_text, match_ids
from dsl.schema.table import Table


class Served(NamedTuple):
    """Today's flows, by order line. Every line has at least one."""

    line: Ints
    types: Ints  # the row of the existing facility, or -1
    share: Floats  # of the line's demand


def axes_of(study: Mapping[str, Any]) -> tuple[str, str]:
    """Return the names of the coordinates of the first table that has any."""
    tables: list[Table | None] = [study[name] for name in ("customers", "sites", "facilities", "suppliers")]
    return next((table.axes for table in tables if table is not None and table.axes), PLANE)


def existing_types(study: Mapping[str, Any]) -> Flags:
    """Return, for each facility type, whether its position is given, or its deliveries or transfers are listed."""
    existing = ~np.isnan(study["facilities"].coordinates[:, 0])
    for pairs in (study["distances"], study["transfer_distances"]):
        if pairs is not None:
            existing |= pairs.named[-len(existing) :]
    return np.asarray(existing)


def origin_names(study: Mapping[str, Any]) -> NDArray[Any]:
    """Return the ids of the sites, and then those of the facility types."""
    return np.concatenate([study[name]["id"] for name in ("sites", "facilities") if study[name] is not None])


def origin_positions(study: Mapping[str, Any]) -> Floats:
    """Return the positions of the sites, and then those of the facility types. They are NaN where there are none."""
    return np.vstack([study[name].coordinates for name in ("sites", "facilities") if study[name] is not None])


def origin_tiers(study: Mapping[str, Any]) -> Flags:
    """Return origins x tiers: whether a facility of the tier can stand on the site, or is that existing facility.

    A study without tiers has one column.
    """
    tiers, existing, sites = study["_tiers"], existing_types(study), study["sites"]
    if tiers is None:
        return np.append(np.ones(0 if sites is None else sites.rows, bool), existing)[:, None]
    every = np.arange(len(tiers))
    is_placed = np.isin(every, tiers.of_type[~existing])
    on_site = ((tiers.of_site[:, None] == every) | (tiers.of_site[:, None] == ANY_TIER)) & is_placed
    return np.vstack([on_site, (tiers.of_type[:, None] == every) & existing[:, None]])


def other_positions(study: Mapping[str, Any], table: str) -> Floats:
    """Return the positions of what stands at the other end of a table of distances than its origins."""
    other = PAIRS[table].other_table
    return origin_positions(study) if other is None else np.asarray(study[other].coordinates)


def unmeasured_rows(study: Mapping[str, Any], table: str) -> Flags:
    """Tell for each row of a table of distances whether its pair has neither a distance nor both positions."""
    pairs = study[table]
    unplaced = np.isnan(origin_positions(study)[:, 0])[pairs.index.origin]
    unplaced |= np.isnan(other_positions(study, table)[:, 0])[pairs.index.customer]
    return np.asarray(np.isnan(pairs.of_pair("distance", np.arange(pairs.rows))) & unplaced)


def has_all_positions(study: Mapping[str, Any]) -> bool:
    """Tell whether every customer, site and existing facility has a position."""
    if any(study[name] is not None and not study[name].axes for name in ("customers", "sites")):
        return False
    return not np.isnan(study["facilities"].coordinates[existing_types(study)]).any()


def has_only_given_places(study: Mapping[str, Any]) -> bool:
    """Tell whether every facility is an existing one or stands on a site."""
    return study["sites"] is not None or bool((existing_types(study) | (study["facilities"]["count"] == 0)).all())


def pinned_origins(customers: Table, sites: Table | None, facilities: Table, existing: Flags) -> NDArray[np.intp]:
    """Return the origin that must serve each customer, or -1. An existing facility wins over a site with its id."""
    origins = np.full(customers.rows, -1)
    if "pinned_to" not in customers:
        return origins
    rows = np.flatnonzero(customers["pinned_to"].astype(bool))
    names, site_ids = customers["pinned_to"][rows].tolist(), [] if sites is None else sites["id"].tolist()
    site, kind = match_ids(names, site_ids), match_ids(names, facilities["id"].tolist())
    origins[rows] = np.where((kind >= 0) & existing[kind], len(site_ids) + kind, site)
    for k in np.flatnonzero(origins[rows] < 0):
        message = f"customer {quote(customers['id'][rows[k]])} is pinned to {quote(names[k])}"
        known = [*facilities["id"][existing], *site_ids]
        if kind[k] >= 0 or not known:
            hint = "give that facility a position, or add a sites table"
            raise ConflictError("customers", f"{message}, which is neither a site nor an existing facility", hint)
        message += ", and there is no such site or existing facility"
        raise ConflictError("customers", message, suggestion(names[k], known[:1000]))
    return origins


def check_site_opening(sites: Table, customers: Table, pins: NDArray[np.intp]) -> None:
    """Refuse a study in which no site may open, or a customer is pinned to a site that may not."""
    if (never := sites["open"] == "never").all():
        raise ConflictError("sites", "no site may open: each is never", "make at least one optional")
    for j in np.flatnonzero(np.isin(pins, np.flatnonzero(never))):
        message = (
            f"customer {quote(customers['id'][j])} is pinned to {quote(sites['id'][pins[j]])}, which may never open"
        )
        raise ConflictError("sites", message)


def check_one_off_costs(instance: Mapping[str, Any]) -> list[Caution]:
    """Refuse one-off costs without `years` or `periods`. Return any warning or doubt about that setting."""
    if instance["periods"] is not None:
        return []
    stated = [
        (name, column) for name in ("facilities", "sites") for column in ONE_OFF if column in (instance[name] or ())
    ]
    for name, column in stated if instance["years"] is None else ():
        row = int((instance[name][column] > 0).argmax())
        message = f"{quote(instance[name]['id'][row])} (row {row + 1} of {name}) has the one-off {column}"
        hint = "set years, over which one-off costs are spread, as years = 5 or --years 5"
        message += f" of {figure(instance[name][column][row])}, and years is not set"
        raise ConflictError(name, message, hint, advises=("years",))
    if instance["years"] is not None and not stated:
        return [no_effect("years", "years has no effect, as there is no opening_cost or closing_cost")]
    if stated and re.search(r"(?i)month|week|day|quarter", period := instance["period"] or ""):
        finding = (
            f"one-off costs are divided by years, and the period is {quote(period)}, "
            f"so each {period} bears 1/{figure(instance['years'])} of them"
        )
        remedy = "let years count those periods and leave period out; or give yearly figures, with period = year"
        return [Doubt("years_and_period", "years", finding, remedy, "years")]
    return []


def without_idle_one_off_costs(study: Mapping[str, Any]) -> tuple[Table, list[Notice]]:
    """With periods, only a new facility opens and only an existing one closes. Drop other such costs, and say so."""
    table, existing, notices = study["facilities"], existing_types(study), []
    for column, is_idle, why in (
        (
            "opening_cost",
            existing,
            "which is open from the start; to open it later, make it a site",
        ),
        ("closing_cost", ~existing, "as a new facility stays once it has opened"),
    ):
        if study["periods"] is not None and (idle := is_idle & (table.get(column, 0) > 0)).any():
            notices.append(no_effect(column, f"{column} has no effect on {listing(table['id'][idle])}, {why}"))
            table = table.with_values({column: np.where(idle, 0.0, table[column])})
    return table, notices


def idle_rules(instance: Mapping[str, Any], why_card_is_idle: str) -> list[Caution]:
    """Return a warning or a doubt for each cost or limit that has no effect, or not the one that it seems to have."""
    facilities, customers, rates = instance["facilities"], instance["customers"], instance["rates"]
    always, cautions = facilities["open"] == "always", list[Caution]()
    if (idle := always & (facilities.get("closing_cost", 0) > 0)).any():
        finding = f"closing_cost has no effect on {listing(facilities['id'][idle])}, which must stay open"
        cautions.append(no_effect("closing_cost", finding))
    if always.all():
        limits = (name for name in ("total_facilities", "max_changes") if instance[name] is not None)
        cautions += [
            no_effect(name, f"{name} has nothing to choose, as no facility has open = optional") for name in limits
        ]
    if rates is not None and why_card_is_idle:
        cautions.append(no_effect("rates", f"rates has no effect, as {why_card_is_idle}"))
    elif rates is not None and "shipments" not in customers and instance["demands"] is None:
        cautions += _sent_as_one_shipment(customers, Card.of(rates))
    if instance["objective"] == "greatest_distance" and (
        instance["unserved_cost"] is not None or "unserved_cost" in customers
    ):
        finding = "the greatest distance goes before any cost, so far customers with an unserved_cost are left out"
        cautions.append(Notice("far_customers_unserved", "", finding, "objective"))
    return cautions


def _sent_as_one_shipment(customers: Table, card: Card) -> list[Caution]:
    """Return a doubt if a file of customers does not count the shipments, although their size decides the charge.

    A card that only charges for full vehicles draws a mere warning, as the weight then gives their number.
    """
    pays_by_trip = (card.column("trip_base") > 0) | (card.column("trip_rate") > 0)
    is_once = np.isfinite(card.breaks[0]) or (pays_by_trip & np.isinf(card.column("vehicle_capacity"))).any()
    if has_minimum := card.column("minimum").any():
        finding = "each customer pays the minimum of rates once"
    elif is_once:
        finding = "each customer's whole demand is priced as one shipment"
    elif card.has_trips:
        finding = "each customer's demand is taken to travel in full vehicles"
    else:
        return []
    finding, readings = f"{finding}, as the customers have no column shipments", customers.source.readings
    if not readings or readings[0].file is None or not (has_minimum or is_once):
        return [Notice("shipments_unknown", "", finding, "shipments")]
    remedy = (
        "name their column with --shipments HEADER, or add --shipments 1 for one each (shipments = 1 in the from "
        "block); or list the shipments with --history or --demands"
    )
    return [Doubt("shipments_unknown", readings[0].file, finding, remedy, "shipments")]


def serving_today(
    instance: Mapping[str, Any], lines: Lines | None, line: Ints | None, existing: Flags
) -> tuple[Served | None, list[Notice]]:
    """Return today's flows, and any warning. `line` gives the order line of each row of `demands`."""
    customers, facilities = instance["customers"], instance["facilities"]
    name = "demands" if "served_from" in (instance["demands"] or ()) else "customers"
    if "served_from" not in (table := instance[name]):
        return None, []
    lines = lines or Lines.whole(customers.rows)
    customer = lines.customer[line] if name == "demands" else np.arange(table.rows)
    types, rows = np.full(table.rows, -1), np.flatnonzero(table["served_from"].astype(bool))
    names = table["served_from"][rows].tolist()
    types[rows] = found = match_ids(names, facilities["id"].tolist())
    if not existing.any() and (found < 0).all():
        doubt = f"served_from names {listing(dict.fromkeys(names), 4)}, and there is no existing facility"
        way = "add each to facilities with its position, as --existing FILE does"
        return None, [
            Notice("unknown_facilities", "", f"{doubt}, so today's network is not priced; {way}", "served_from")
        ]
    for k in np.flatnonzero((found < 0) | ~existing[found]):
        message = f"customer {quote(customers['id'][customer[rows[k]]])} is served_from {quote(names[k])}"
        if found[k] >= 0:
            raise ConflictError(name, f"{message}, which is free to move", "give that facility its position")
        raise ConflictError(
            name, f"{message}, and there is no such existing facility", _hint(names, found, k, facilities, existing)
        )
    if name == "demands" and line is not None:
        return _flows(line, types, table["demand"], len(lines.share)), []
    return Served(np.arange(len(lines.share)), types[lines.customer], np.ones(len(lines.share))), []


def _hint(names: list[str], found: NDArray[np.intp], k: np.intp, facilities: Table, existing: Flags) -> str:
    unknown = list(dict.fromkeys(name for name, row in zip(names, found, strict=True) if row < 0))
    for title, cells in facilities.source.carried.items():
        if (match_ids(unknown, list(map(id_text, cells.tolist()))) >= 0).all():
            way = f"--existing-read {shell_word(f'id={title}')}"
            return f"the facilities' column {quote(title)} has it: make that the id, as with {way}"
    others = f"Nor are there {listing(unknown[1:], 8)}; " if len(unknown) > 1 else ""
    return others + suggestion(names[k], facilities["id"][existing][:1000])


def _flows(line: Ints, types: Ints, demand: Floats, size: int) -> Served:
    """Return the share of each line that each facility serves. A line without demand goes to its first facility."""
    absent = np.delete(np.arange(size), line)
    line, types, demand = np.append(line, absent), np.append(types, 0 * absent - 1), np.append(demand, 0.0 * absent)
    order = np.lexsort((-demand, line))
    line, types, demand = line[order], types[order], demand[order]
    kept, total = (demand > 0) | (np.diff(line, prepend=-1) > 0), np.bincount(line, demand)[line]
    share = np.divide(demand, total, out=np.ones(len(demand)), where=total > 0)
    return Served(line[kept], types[kept], share[kept])
