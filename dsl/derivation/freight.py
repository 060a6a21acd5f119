"""The rows of `demands` as shipments, and what must hold between them and the rate card."""

from collections.abc import Callable, Mapping
from difflib import get_close_matches
from typing import Any

import numpy as np

from dsl.arrays import Flags, Ints
from dsl.derivation.card import CHEAPEST, NO_REACH, Card
from dsl.derivation.demands import shipment_numbers
from dsl.derivation.lines import shares_of
from dsl.derivation.shipments import Shipments
from dsl.doubts import Caution, Doubt, Notice, no_effect
from dsl.errors import ConflictError, InputError, Place, figure, listing, quote
from dsl.schema.table import Table

MOST_SEGMENTS = 20_000_000  # customers x bands of distance, where each customer has a cost curve of its own

Locate = Callable[[int, str], Place]


def rows_are_shipments(study: Mapping[str, Any]) -> bool:
    """Tell whether the rows of `demands` state the shipments, which the customers do not count themselves."""
    return study["demands"] is not None and "shipments" not in study["customers"]


def row_shipments(study: Mapping[str, Any], deliverer: Ints | None = None) -> Shipments:
    """Return a batch for each row of `demands`, or without that table for each customer. Its owner is its order line.

    The rows of one shipment share it by weight. With each row's `deliverer`, rows that share an id and came from
    different facilities are different shipments.
    """
    table, lines, factor = study["demands"], study["_lines"], study["demand_factor"]
    counts = study["customers"].get("shipments", np.ones(study["customers"].rows))
    if table is None:
        return Shipments.equal(counts * factor, study["_weight"])
    party, weight = lines.customer[lines.row_line], lines.row_weight
    mode, is_sent = _stated_modes(study), table["demand"] > 0
    count = table.get("shipments", np.ones(table.rows)) * is_sent
    if not rows_are_shipments(study):
        count = counts[party] * shares_of(party, weight)
    elif "shipment" in table:
        mode = _shipment_modes(shipment_numbers(table, party), mode)
        if deliverer is not None:
            party = party * (study["facilities"].rows + 1) + deliverer + 1
        count[is_sent] *= shares_of(shipment_numbers(table, party)[is_sent], weight[is_sent])
    return Shipments(lines.row_line, mode, count * factor, weight * factor, len(lines.customer))


def shipment_words(mode: str, weight: float) -> str:
    """Describe a shipment for a message. The name of its mode may be empty."""
    size = f"weight {figure(weight)}" if weight < np.inf else "unlimited weight"
    return f"a shipment of {size} by {quote(mode)}" if mode else f"a shipment of {size} without a mode"


def check_freight(study: Mapping[str, Any], locate: Locate | None) -> list[Caution]:
    """Refuse shipments that the card cannot price at any distance. Return any warning or doubt about their modes."""
    table, card = study["demands"], study["rates"] and Card.of(study["rates"])
    place = locate or (lambda *_: Place("demands"))
    cautions: list[Caution] = []
    if table is not None and "mode" in table:
        if card and card.modes:
            cautions += _check_modes(study, card, place)
        elif "paid" not in table:  # beside that column, the modes sort the bill
            reason = "no row of rates has a mode" if card else "there is no rate card"
            cautions.append(no_effect("mode", f"the column mode of demands has no effect, as {reason}"))
    if table is not None and "paid" in table and "served_from" not in {*table, *study["customers"]}:
        cautions.append(no_effect("paid", "the freight paid is not used, as no column served_from says who sent it"))
    if card and not card.is_plain and not study["customers"].source.implied:  # a solver gives its copy the shipments
        owners = len(study["_lines"].customer) if table else study["customers"].rows
        if owners * len(card.edges) > MOST_SEGMENTS:
            message = f"{owners:,} order lines x {len(card.edges):,} bands are over the limit of {MOST_SEGMENTS:,}"
            raise ConflictError("rates", message, "use fewer bands of distance, or merge nearby customers")
        _refuse_uncovered(study, card, place)
    return cautions


def _stated_modes(study: Mapping[str, Any]) -> Ints:
    table: Table = study["demands"]
    if "mode" not in table or study["rates"] is None or not Card.of(study["rates"]).modes:
        return np.full(table.rows, CHEAPEST)
    return Card.of(study["rates"]).mode_numbers(table["mode"].tolist())


def _shipment_modes(shipment: Ints, mode: Ints) -> Ints:
    """Give every row the mode that some row of its shipment states."""
    stated = np.full(len(shipment), CHEAPEST)
    np.maximum.at(stated, shipment, mode)
    return np.asarray(stated[shipment])


def _check_modes(study: Mapping[str, Any], card: Card, place: Locate) -> list[Caution]:
    table, lines, mode = study["demands"], study["_lines"], _stated_modes(study)
    if not rows_are_shipments(study):
        message = "customers has a column shipments, which makes them all equal, and demands gives them modes"
        raise ConflictError("demands", message, "count the shipments in demands instead")
    if (unknown := mode == card.other_mode).any() and card.other_mode not in card.usable_modes:
        row = int(unknown.argmax())
        message = f"rates has no mode {quote(table['mode'][row])}; its modes are {listing(card.modes, 30)}"
        if len(names := dict.fromkeys(table["mode"][unknown])) > 1:
            message += f". It also lacks {listing(list(names)[1:], 8)}"
        hint = "correct the mode, add its rows to rates, or leave the cell blank for the cheapest mode"
        raise InputError(message, place(row, "mode"), hint)
    if "shipment" in table:
        shipment = shipment_numbers(table, lines.customer[lines.row_line])
        agreed = _shipment_modes(shipment, mode)
        for row in np.flatnonzero((mode != CHEAPEST) & (mode != agreed)).tolist():
            other = table["mode"][(shipment == shipment[row]) & (mode == agreed)][0]
            message = (
                f"the rows of shipment {quote(table['shipment'][row])} disagree on its mode: "
                f"it is {quote(table['mode'][row])} in one and {quote(other)} in another"
            )
            raise InputError(message, place(row, "mode"), "give all its rows one mode, or give each part its own id")
    return _priced_as_any_mode(table, card, unknown, place) if unknown.any() else []


def _priced_as_any_mode(table: Table, card: Card, unknown: Flags, place: Locate) -> list[Caution]:
    """Warn of modes that only the card's rows for any mode price. One that looks like a slip of the pen is a doubt."""
    names, known = list(dict.fromkeys(table["mode"][unknown])), {name.casefold(): name for name in card.modes}
    for name in names[:1000]:
        for close in get_close_matches(name.casefold(), known, n=1, cutoff=0.8):
            finding = f"rates has no mode {quote(name)}, so its rows for any mode price these shipments"
            remedy = f"write {quote(known[close])} if that is meant, or else give {quote(name)} its own rows in rates"
            row = int((table["mode"] == name).argmax())
            return [Doubt("unknown_mode", str(place(row, "mode")), finding, remedy, "mode")]
    finding = f"the rows of rates for any mode price {listing(names, 8)}, as its own modes are {listing(card.modes)}"
    return [Notice("unknown_mode", "", finding, "mode")]


def _refuse_uncovered(study: Mapping[str, Any], card: Card, place: Locate) -> None:
    batches, table = row_shipments(study), study["demands"]
    customer = batches.owner if table is None else study["_lines"].customer[batches.owner]
    uncovered = (card.reach(batches.sizes, batches.mode) == NO_REACH) & (batches.weight > 0)
    if not len(rows := np.flatnonzero(uncovered & ~_has_other_prices(study)[customer])):
        return
    row, mode = int(rows[0]), int(batches.mode[rows[0]])
    heaviest = card.breaks[card.reach(card.breaks, np.array(mode)) != NO_REACH].max()
    message = (
        f"customer {quote(study['customers']['id'][customer[row]])} has "
        f"{shipment_words(card.mode_names[mode], batches.sizes[row])}, which no row of rates covers at any distance: "
        f"its rows end at a weight of {figure(heaviest)}"
    )
    if len(rows) > 1:
        message += f". In all, {len(rows):,} rows of {'demands' if table else 'customers'} are too heavy"
    hint = "add a row without weight_up_to, or if this is several shipments, give their number in a column shipments"
    if table is None:
        raise ConflictError("rates", message, hint)
    raise InputError(message, place(row, "demand"), hint)


def _has_other_prices(study: Mapping[str, Any]) -> Flags:
    """Tell which customers some lane or leg may price, so that they need not depend on the card."""
    pairs, legs = study["distances"], study["legs"]
    by_leg = legs is not None and "cost" in legs and ((legs["to"] == "customers") & ~np.isnan(legs["cost"])).any()
    priced = np.full(study["customers"].rows, by_leg)
    if pairs is not None:
        priced[pairs.index.customer[~np.isnan(np.fmin(pairs.column("cost"), pairs.column("rate")))]] = True
    return priced
