"""Today's shipments, each with what the model charges for it and what was really paid."""

from dataclasses import dataclass

import numpy as np

from dsl.arrays import Flags, Floats, Ints
from dsl.derivation.card import Card
from dsl.derivation.demands import groups, shipment_numbers
from dsl.instance import Instance, served_today
from dsl.layout import Layout
from dsl.lowering.demand import lines_of
from dsl.lowering.freight import row_freight
from dsl.lowering.shipments import todays_deliverers
from dsl.schema.ids import loose_form


@dataclass(frozen=True)
class Billed:
    """The shipments of a history as it was, without `demand_factor`. Rows that share an id are one entry.

    An entry without weight is a credit note or a further charge that names no shipment.
    """

    customer: Ints
    facility: Ints  # a row of the facilities table, or -1 if `served_from` is blank
    modes: tuple[str, ...]  # the first is empty, and stands for no mode
    stated_mode: Ints
    mode: Ints  # the stated one, or else the one that the card chooses
    count: Floats  # of equal shipments
    weight: Floats  # of them all
    length: Floats  # NaN where a lane has a price and no length
    modelled: Floats  # NaN where the card has no price
    paid: Floats  # NaN where it is not known

    @property
    def is_compared(self) -> Flags:
        """Tell which entries have a facility and both amounts."""
        return np.asarray((self.facility >= 0) & ~np.isnan(self.paid + self.modelled))


def has_bill(instance: Instance) -> bool:
    """Tell whether the instance states both today's network and the freight that it paid."""
    return instance.demands is not None and "paid" in instance.demands and served_today(instance) is not None


def billed(instance: Instance, today: Layout) -> Billed:
    """Return the shipments of today's network, priced as they were shipped."""
    table, lines, factor = instance.demands, lines_of(instance), instance.demand_factor
    assert table is not None
    customer = lines.customer[lines.row_line]
    if (facility := todays_deliverers(instance)) is None:  # the customers say who serves them
        facility = np.append(today.types, -1)[today.assignment[customer]]
    entry: Ints = np.arange(table.rows)
    if "shipment" in table:
        entry = shipment_numbers(table, customer * (instance.facilities.rows + 1) + facility + 1)
    first = np.unique(entry, return_index=True)[1]
    sent = row_freight(instance, today)

    def summed(values: Floats) -> Floats:
        return np.asarray(np.bincount(entry[sent.row], values, len(first)) / factor)

    def highest(values: Ints, entries: Ints) -> Ints:
        found = np.zeros(len(first), np.intp)
        np.maximum.at(found, entries, values)
        return found

    card_modes = () if instance.rates is None else Card.of(instance.rates).mode_names
    modes, number = _numbered([*card_modes, *table.get("mode", np.full(table.rows, None))])
    stated = highest(number[len(card_modes) :], entry)
    chosen = highest(number[sent.mode], entry[sent.row]) if card_modes else stated
    length, modelled = np.full(len(first), np.nan), summed(sent.cost)
    length[entry[sent.row]] = sent.length
    if instance.rates is not None:
        modelled[entry[sent.row[(sent.card_row < 0) & (sent.cost == 0) & (sent.weight > 0)]]] = np.nan
    is_known = np.bincount(entry, ~np.isnan(table["paid"])) > 0
    paid = np.where(is_known, np.bincount(entry, np.nan_to_num(table["paid"])), np.nan)
    mode = np.where(stated > 0, stated, chosen)
    count, weight = summed(sent.shipments), summed(sent.weight)
    return Billed(customer[first], facility[first], modes, stated, mode, count, weight, length, modelled, paid)


def _numbered(names: list[str | None]) -> tuple[tuple[str, ...], Ints]:
    """Number some modes, from 1. Names that differ only in letter case or in spaces have one number."""
    names = [None, *names]
    distinct, first = groups(names)
    alike, kept = groups([loose_form(names[k] or "") for k in first.tolist()])
    return tuple(names[k] or "" for k in first[kept].tolist()), alike[distinct[1:]]
