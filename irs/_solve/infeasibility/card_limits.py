"""Name the shipment that stands in the way, where a rate card does not reach far enough."""

import numpy as np

from dsl.arrays import Ints
from dsl.derivation.card import Card
from dsl.derivation.freight import shipment_words
from dsl.errors import figure, quote
from dsl.instance import Instance
from dsl.lowering.shipments import shipments, shortest_reaching


def limit_of_card(instance: Instance, customer: int) -> str:
    """Return a clause that says how far the card reaches for a customer, and for which of its shipments."""
    assert instance.rates is not None
    card, own = Card.of(instance.rates), shipments(instance)
    mode, weight, reach = (one[0] for one in shortest_reaching(card, own, np.array([customer])))
    if card.is_plain or np.isnan(weight):
        return f"rates ends at {figure(reach)}"
    where = f"beyond a distance of {figure(reach)}" if reach >= 0 else "at any distance"
    name = quote(instance.customers["id"][customer])
    return f"customer {name} has {shipment_words(card.mode_names[mode], weight)} that no row of rates covers {where}"


def limits_of_card(instance: Instance, customers: Ints) -> str:
    """Return a sentence with the `limit_of_card` of the first few customers, each limit once."""
    text = "; ".join(dict.fromkeys(limit_of_card(instance, one) for one in customers[:3].tolist()))
    return f"{text[0].upper()}{text[1:]}."
