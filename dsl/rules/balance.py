"""The check, shared by suppliers and tiers, that a facility receives just what it sends."""

from collections.abc import Iterator

import numpy as np

from dsl.arrays import Flags, Floats, Ints
from dsl.findings import Finding
from dsl.network import NetworkPlan
from dsl.rules.formulation import totals_under
from dsl.tolerance import BALANCE

Amounts = tuple[Ints, Ints, Floats]  # a facility, a product and a demand in each row


def imbalances(
    plan: NetworkPlan, kind: str, table: str, outgoing: Amounts, incoming: Amounts, checked: Flags | None = None
) -> Iterator[Finding]:
    """Yield a finding of this kind for each product of which a facility receives more or less than it sends.

    `table` is the one that the findings blame. `checked` marks the facilities that must balance, by default all.
    """
    products = plan.network.lines.products
    out_keys, in_keys = (facility * len(products) + product for facility, product, _ in (outgoing, incoming))
    keys = np.union1d(out_keys, in_keys)
    sent, received = totals_under(out_keys, outgoing[2], keys), totals_under(in_keys, incoming[2], keys)
    for k in np.flatnonzero(np.abs(sent - received) > BALANCE * np.maximum(sent, received)):
        facility, product = divmod(keys[k], len(products))
        if checked is None or checked[facility]:
            subject = {"facility": plan.ids[facility], "product": products[product]}
            yield Finding.of(kind, (table,), **subject, load=sent[k], received=received[k])
