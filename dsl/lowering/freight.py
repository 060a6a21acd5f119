"""A plan's freight row by row: who sends each row of `demands`, how far, by which mode and at what cost."""

from dataclasses import dataclass

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.derivation.card import CHEAPEST, Card
from dsl.derivation.freight import row_shipments
from dsl.derivation.lines import entries_of, firsts, shares_of
from dsl.instance import Instance
from dsl.layout import Layout
from dsl.lowering.card_prices import card_bands
from dsl.lowering.demand import deliveries_in, lines_of
from dsl.lowering.emission_factors import row_factors
from dsl.lowering.link_prices import first_known
from dsl.lowering.links import delivery_costs, links
from dsl.lowering.shipments import delivered_as_today, shipments, todays_deliverers
from dsl.lowering.tiers import for_types


@dataclass(frozen=True)
class RowFreight:
    """The parts of the rows of `demands` that a plan delivers, sorted by row. Without that table, a row is a customer.

    A row has one part, unless the plan splits its order line or leaves it unserved. The costs add up to the plan's
    transport. Amounts include `demand_factor`, and costs also `transport_factor`.
    """

    row: Ints
    customer: Ints
    facility: Ints  # an open facility of the layout
    share: Floats  # of the row
    shipments: Floats  # rows that share an id each count as a part of one shipment, by weight
    weight: Floats
    length: Floats
    cost: Floats
    emissions: Floats  # tonnes of CO2
    card_row: Ints  # the row of the card that applies; -1 if something else prices the link, or no row covers it
    mode: Ints  # an index of `Card.mode_names`: the mode that the card uses, or else the stated one


def row_freight(instance: Instance, layout: Layout) -> RowFreight:
    """Price a layout's deliveries row by row. Today's flows are priced as they were shipped."""
    sent, lines = deliveries_in(instance, layout), lines_of(instance)
    places, served = for_types(instance, layout.places, layout.types), sent.facility >= 0
    as_today, deliverer = delivered_as_today(instance, layout, sent), todays_deliverers(instance)
    batches = row_shipments(vars(instance))

    by_line = np.argsort(sent.line, kind="stable")
    row, entry = entries_of(firsts(sent.line[by_line], batches.owners), batches.owner)
    delivery = by_line[entry]
    kept = served[delivery] & ((batches.count > 0) | (batches.weight > 0))[row]
    share, count = sent.share[delivery], batches.count[row]
    if deliverer is not None and layout.flows.is_split:
        recorded = as_today[delivery]
        kept &= ~recorded | (np.append(layout.types, -1)[sent.facility[delivery]] == deliverer[row])
        share = np.where(recorded, 1, share)
        count = np.where(recorded, row_shipments(vars(instance), deliverer).count[row], count)
    row, delivery, share, count = row[kept], delivery[kept], share[kept], count[kept]
    customer, weight, mode = lines.customer[batches.owner[row]], batches.weight[row], batches.mode[row]
    if not len(row):
        return RowFreight(row, customer, row, share, count, weight, weight, weight, weight, row, mode)

    found = links(instance, places[np.maximum(sent.facility, 0)], lines.customer[sent.line])
    # The rows of a delivery share its cost by their charges on the card, or else by weight.
    charge, card_row = weight.copy(), np.full(len(row), -1)
    factor = np.full(len(row), instance.emissions)
    if (table := instance.rates) is not None:
        card, length = Card.of(table), np.nan_to_num(found.length)
        band_at = card_bands(table, length, shipments(instance), lines.customer[sent.line])
        rated = np.flatnonzero(found.goes_by_card[delivery])
        at, sizes = delivery[rated], np.divide(weight, count, out=weight.copy(), where=count > 0)[rated]
        each = card.price(sizes, length[at], mode[rated], band_at[at])
        charge[rated] = np.where(each.row < 0, 0, each.charge) * np.where(count[rated] > 0, count[rated], 1)
        card_row[rated], mode[rated] = each.row, each.mode
        mode[mode == CHEAPEST] = card.other_mode
        factor[rated] = np.where(each.row < 0, 0, row_factors(instance, table)[each.row])
    if found.leg_emissions is not None:
        factor = first_known(found.leg_emissions[delivery], factor)
    cost = delivery_costs(instance, layout, sent, found)[delivery] * shares_of(delivery, charge)
    facility, length = sent.facility[delivery], found.length[delivery]
    count, weight = count * share, weight * share
    tonnes = factor * weight * np.nan_to_num(length)
    return RowFreight(row, customer, facility, share, count, weight, length, cost, tonnes, card_row, mode)
