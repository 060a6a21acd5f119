"""Make the table of a plan's freight by mode."""

import numpy as np

from dsl.arrays import totals
from dsl.derivation.card import Card
from dsl.lowering.freight import row_freight
from irs._report.figures.flows import Table
from irs._report.figures.view import View

_ANY_MODE, _NOT_BY_CARD = "(any mode)", "(not priced by the card)"


def mode_table(view: View) -> Table:
    """Return a row for each mode that the plan uses, the dearest first. It has no rows unless the card has modes."""
    if view.instance.rates is None or not (modes := Card.of(view.instance.rates).modes):
        return {"mode": []}
    parts, names = row_freight(view.instance, view.layout), [*modes, _ANY_MODE, _NOT_BY_CARD]
    group = np.where(parts.card_row < 0, len(names) - 1, parts.mode)
    count, weight, cost = (totals(group, one, len(names)) for one in (parts.shipments, parts.weight, parts.cost))
    used = sorted(np.unique(group).tolist(), key=lambda mode: -cost[mode])
    table: Table = {
        "mode": [names[mode] for mode in used],
        "shipments": count[used].round(6).tolist(),
        "weight": weight[used].tolist(),
        "cost": cost[used].tolist(),
        "share": (cost[used] / (cost.sum() or 1)).tolist(),
    }
    if parts.emissions.any():
        table["emissions"] = totals(group, parts.emissions, len(names))[used].tolist()
    return table
