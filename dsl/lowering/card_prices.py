"""What a rate card charges for a link: the sum of its charges for the shipments that travel over it."""

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.derivation.card import Card
from dsl.derivation.freight_curves import Blend, FreightCurves
from dsl.derivation.shipments import Shipments
from dsl.instance import Instance
from dsl.lowering.emission_factors import row_factors
from dsl.schema.table import Table


def curves_of(card: Table, shipments: Shipments, blend: Blend | None = None) -> FreightCurves:
    """Return each owner's cost by distance. The shipments keep the curves, as copies of an instance share them."""
    name = "_curves" if blend is None else "_priced_curves" if blend.freight else "_emission_curves"
    known: tuple[Table, Blend | None, FreightCurves] | None = vars(shipments).get(name)
    if known is None or (known[0] is not card and known[0] != card) or known[1] != blend:
        known = vars(shipments)[name] = card, blend, FreightCurves.of(Card.of(card), shipments, blend)
    return known[2]


def paid_curves(instance: Instance, shipments: Shipments) -> tuple[FreightCurves, float]:
    """Return curves for all that a link costs by the card, in freight and carbon, and the factor that they need."""
    card = instance.rates
    assert card is not None
    if not (added := instance.carbon_price * row_factors(instance, card)).any():
        return curves_of(card, shipments), instance.transport_factor
    return curves_of(card, shipments, Blend(instance.transport_factor, tuple(added))), 1.0


def card_emissions(instance: Instance, band_at: Floats, length: Floats, shipments: Shipments, owners: Ints) -> Floats:
    """Return the CO2 of some owners' shipments, each by the row that prices it in the bands that `card_bands` gives."""
    assert instance.rates is not None
    curves = curves_of(instance.rates, shipments, Blend(0.0, tuple(row_factors(instance, instance.rates))))
    return np.nan_to_num(curves.costs(length, owners, band_at), posinf=0)


def card_costs(card: Table, length: Floats, shipments: Shipments, customers: Ints) -> Floats:
    """Price each customer's link. The cost is infinite if no row covers some shipment, and the shapes broadcast."""
    return curves_of(card, shipments).costs(length, customers)


def card_bands(card: Table, length: Floats, shipments: Shipments, customers: Ints) -> Floats:
    """Return a distance in the band that prices each link. Where two bands meet, the cheaper one applies."""
    return curves_of(card, shipments).in_cheaper_band(length, customers)


def costs_in_bands(card: Table, band_at: Floats, length: Floats, shipments: Shipments, owners: Ints) -> Floats:
    """Price the shipments of some owners in the bands that `card_bands` gives. The shapes broadcast."""
    return curves_of(card, shipments).costs(length, owners, band_at)
