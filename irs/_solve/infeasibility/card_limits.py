"""Name the shipment that stands in the way, where a rate card does not reach far enough."""

import numpy as np

from dsl.arrays import Ints
from dsl.derivation.card import Card
from dsl.derivation.freight import shipment_words
from dsl.errors import figure, listing, quote
from dsl.instance import Instance
from dsl.lowering.links import links
from dsl.lowering.shipments import card_reach, shipments
from dsl.tolerance import exceeds
from irs._solve.infeasibility.reasons import no_plan
from irs._solve.translation.tabulation import origin_places

_MOST_LINKS = 2_000_000  # so many are priced to find the customers that are out of reach


def beyond_card(instance: Instance, customers: Ints) -> str | None:
    """Return the reason for no plan if the card is why no site or existing facility may serve some of these customers.

    Each must be served, and no facility may be free to stand anywhere.
    """
    limit, places = card_reach(instance), origin_places(instance)[0]
    if instance.rates is None or not len(places):
        return None
    customers = customers[np.isfinite(limit[customers])][: max(_MOST_LINKS // len(places), 1)]
    found = links(instance, places[:, None], customers)
    too_far = found.goes_by_card & exceeds(found.length, limit[customers])
    too_far &= found.allowed if found.beyond_card is None else found.allowed | found.beyond_card
    is_stranded = too_far.any(axis=0) & ~(found.allowed & ~too_far).any(axis=0)
    if not is_stranded.any():
        return None
    first, names = int(is_stranded.argmax()), listing(instance.customers["id"][customers[is_stranded]])
    return no_plan(
        f"no site or existing facility may serve {names}, and {limit_of_card(instance, customers[first])}. "
        f"The nearest place is {figure(found.length[too_far[:, first], first].min())} away. "
        "Add a band without up_to, or set an unserved_cost.",
        "rates",
        "unserved_cost",
    )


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
