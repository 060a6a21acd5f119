"""The transfer arcs, over which a facility of one tier supplies a facility of another."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from dsl.arrays import Flags, Floats, Ints, totals
from dsl.derivation.lines import found_at
from dsl.instance import Instance, lane_products, tiers_of
from dsl.layout import Layout, Places, Transfers
from dsl.lowering.demand import line_demands, lines_of, product_loads
from dsl.lowering.emission_factors import has_factors, row_factors
from dsl.lowering.link_prices import first_known
from dsl.lowering.measure import distances
from dsl.lowering.openings import Openings, refuse_size
from dsl.lowering.tiers import for_types, tiers_at
from dsl.schema.ids import match_ids
from dsl.tolerance import SPECK, exceeds


@dataclass(frozen=True)
class TransferLinks:
    """Some ways from one place to another, as arrays of one shape."""

    length: Floats  # NaN where a lane has only a rate, and its ends have no coordinates
    rate: Floats  # the cost of one unit of the product's demand, with any price of its CO2; 0 where there is no way
    has_leg: Flags
    has_lane: Flags  # the way is listed, or its length may be estimated
    too_long: Flags  # for the leg's max_distance
    freight: Floats  # the rate without the price of CO2
    emissions: Floats  # the tonnes of CO2 of one unit of the product's demand

    @property
    def allowed(self) -> Flags:
        return self.has_leg & self.has_lane & ~self.too_long


def product_weights(instance: Instance) -> Floats:
    """Return the transport weight of one unit of each product, numbered as in the order lines."""
    names, table = lines_of(instance).products, instance.products
    if table is None:
        return np.ones(len(names))
    return np.asarray(np.append(table["weight"], 1.0)[match_ids(names, table["id"].tolist())])


def transfer_links(instance: Instance, sources: Places, targets: Places, product: Ints) -> TransferLinks:
    """Measure and price the transfer of products from some places to others. The shapes broadcast."""
    tiers = tiers_of(instance)
    assert tiers is not None
    move = tiers_at(sources), tiers_at(targets)
    length = distances(instance, sources.coordinates, targets.coordinates)
    leg_cost = tiers.leg_costs(instance.transport_cost)[move]
    if instance.transfer_distances is None:
        rate = leg_cost * length
    else:
        length, rate = _lanes(instance, sources, targets, product, length, leg_cost)
    rate = instance.transport_factor * rate * product_weights(instance)[product]
    too_long = exceeds(length, tiers.by_leg("max_distance")[move])
    freight = paid = np.nan_to_num(rate)
    tonnes = np.zeros(())
    if instance.emissions or has_factors(instance.legs):
        factor = np.append(row_factors(instance, tiers.legs), 0.0)[tiers.leg[move]]
        tonnes = factor * np.nan_to_num(length) * product_weights(instance)[product]
        paid = freight + instance.carbon_price * tonnes
    figures = length, paid, tiers.leg[move] >= 0, ~np.isnan(rate), too_long, freight, tonnes
    return TransferLinks(*np.broadcast_arrays(*figures))


def _lanes(
    instance: Instance, sources: Places, targets: Places, product: Ints, straight: Floats, leg_cost: Floats
) -> tuple[Floats, Floats]:
    """Look transfers up in `transfer_distances`. Return each length, and each rate for a unit of weight.

    The rate is NaN where there is no lane.
    """
    pairs = instance.transfer_distances
    assert pairs is not None
    rows = first = pairs.find(sources.origins(instance), targets.origins(instance))
    if "product" in pairs:
        rows = pairs.for_product(first, lane_products(instance, "transfer_distances")[product])
    # A product's row without a distance goes by the positions. Only without those does it borrow another row's.
    length = first_known(first_known(pairs.at("distance", rows), straight), pairs.of_pair("distance", first))
    rate = pairs.at("rate", rows)
    has_lane = ~np.isinf(rate) & ((rows >= 0) | (instance.missing_pairs == "estimate"))
    return length, np.where(has_lane, first_known(rate, leg_cost * length), np.nan)


def transfers_in(instance: Instance, layout: Layout) -> TransferLinks:
    """Return the link that each of a layout's transfers uses, with the freight alone as its rate."""
    places, sent = for_types(instance, layout.places, layout.types), layout.transfers or Transfers.none()
    found = transfer_links(instance, places[sent.source], places[sent.target], sent.product)
    return replace(found, rate=found.freight)


class TransferArcs(NamedTuple):
    """Arcs from places to places, one for each product, as a list for a model that gives each a variable."""

    source: Ints
    target: Ints
    product: Ints
    length: Floats
    rate: Floats  # the cost of one unit of demand

    @classmethod
    def every(cls, instance: Instance, openings: Openings) -> "TransferArcs":
        """List every allowed arc between the places that have an opening."""
        tiers = tiers_of(instance)
        assert tiers is not None
        offered = np.unique(openings.at)
        in_tier = [offered[tiers_at(openings.places)[offered] == tier] for tier in range(len(tiers))]
        moves = [(in_tier[start], in_tier[end]) for start, end in np.argwhere(tiers.may_supply)]
        refuse_size(sum(len(starts) * len(ends) for starts, ends in moves) * len(ordered_products(instance)))
        source = np.concatenate([offered[:0], *(np.repeat(starts, len(ends)) for starts, ends in moves)])
        target = np.concatenate([offered[:0], *(np.tile(ends, len(starts)) for starts, ends in moves)])
        return cls.between(instance, openings.places, source, target)

    @classmethod
    def between(cls, instance: Instance, places: Places, source: Ints, target: Ints) -> "TransferArcs":
        """List the allowed arcs, for all products, between the given pairs of places. No pair may be repeated."""
        apart = (places.sites[source] < 0) | (places.sites[source] != places.sites[target])  # a site holds only one
        source, target, products = source[apart], target[apart], ordered_products(instance)
        found = transfer_links(instance, places[source][:, None], places[target][:, None], products)
        pair, column = np.nonzero(found.allowed)
        return cls(source[pair], target[pair], products[column], found.length[pair, column], found.rate[pair, column])

    def only(self, kept: Any) -> "TransferArcs":
        """Return some of the arcs."""
        return TransferArcs._make(column[kept] for column in self)


def ordered_products(instance: Instance) -> Ints:
    """Return the products for which there is demand."""
    return np.flatnonzero(totals(lines_of(instance).product, line_demands(instance)))


def with_transfers(instance: Instance, layout: Layout, found: Transfers) -> Layout:
    """Return the layout with these transfers, scaled so that each facility receives just what it sends.

    This removes a linear program's rounding errors, and keeps each facility's mix of sources after its load has
    changed. A transfer from or to facility -1 is dropped.
    """
    tiers, width = tiers_of(instance), len(lines_of(instance).products)
    assert tiers is not None
    found = found[(found.source >= 0) & (found.target >= 0) & (found.demand > 0)]
    settled = Transfers.none()
    for tier in reversed(range(len(tiers))):
        loads = product_loads(instance, replace(layout, transfers=settled))
        incoming = found[tiers.of_type[layout.types[found.target]] == tier]
        row = found_at(loads.facility * width + loads.product, incoming.target * width + incoming.product)
        incoming, row = incoming[row >= 0], row[row >= 0]
        is_real = incoming.demand > SPECK * totals(row, incoming.demand)[row]
        incoming, row = incoming[is_real], row[is_real]
        demand = incoming.demand / totals(row, incoming.demand)[row] * loads.load[row]
        settled = replace(incoming, demand=demand) + settled
    return replace(layout, transfers=settled[np.lexsort((settled.product, settled.source, settled.target))])
