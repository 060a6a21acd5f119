"""Name the shipment that stands in the way, where a rate card does not reach far enough."""

import numpy as np

from dsl.arrays import Ints
from dsl.derivation.card import Card
from dsl.derivation.freight import shipment_words
from dsl.errors import figure, quote
from dsl.instance import Instance
from dsl.lowering.shipments import shipments


def limit_of_card(instance: Instance, customer: int) -> str:
    """Return a clause that says how far the card reaches for a customer, and for which of its shipments."""
    assert instance.rates is not None
    card, own = Card.of(instance.rates), shipments(instance)
    own = own.select(np.flatnonzero(own.owner == customer)).by_owner()
    if card.is_plain or not len(own.owner):
        return f"rates ends at {figure(card.edges[-1])}"
    batch = (reaches := card.reach(own.sizes, own.mode)).argmin()
    mode, weight, reach = own.mode[batch], own.sizes[batch], reaches[batch]
    where = f"beyond a distance of {figure(reach)}" if reach >= 0 else "at any distance"
    name = quote(instance.customers["id"][customer])
    return f"customer {name} has {shipment_words(card.mode_names[mode], weight)} that no row of rates covers {where}"


def limits_of_card(instance: Instance, customers: Ints) -> str:
    """Return a sentence with the `limit_of_card` of the first few customers, each limit once."""
    text = "; ".join(dict.fromkeys(limit_of_card(instance, one) for one in customers[:3].tolist()))
    return f"{text[0].upper()}{text[1:]}."
