"""What a rate card charges for a link: the sum of its charges for the shipments that travel over it."""

from dsl.arrays import Floats, Ints
from dsl.derivation.card import Card
from dsl.derivation.freight_curves import FreightCurves
from dsl.derivation.shipments import Shipments
from dsl.schema.table import Table


def curves_of(card: Table, shipments: Shipments) -> FreightCurves:
    """Return each owner's cost by distance. The shipments keep the curves, as copies of an instance share them."""
    known: tuple[Table, FreightCurves] | None = vars(shipments).get("_curves")
    if known is None or (known[0] is not card and known[0] != card):
        known = vars(shipments)["_curves"] = card, FreightCurves.of(Card.of(card), shipments)
    return known[1]


def card_costs(card: Table, length: Floats, shipments: Shipments, customers: Ints) -> Floats:
    """Price each customer's link. The cost is infinite if no row covers some shipment, and the shapes broadcast."""
    return curves_of(card, shipments).costs(length, customers)


def card_bands(card: Table, length: Floats, shipments: Shipments, customers: Ints) -> Floats:
    """Return a distance in the band that prices each link. Where two bands meet, the cheaper one applies."""
    return curves_of(card, shipments).in_cheaper_band(length, customers)


def costs_in_bands(card: Table, band_at: Floats, length: Floats, shipments: Shipments, owners: Ints) -> Floats:
    """Price the shipments of some owners in the bands that `card_bands` gives. The shapes broadcast."""
    return curves_of(card, shipments).costs(length, owners, band_at)
