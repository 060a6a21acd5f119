"""Set the freight that the model charges today's network against what was really paid."""

from typing import Any

import numpy as np

from dsl.arrays import Ints
from dsl.instance import Instance
from dsl.layout import Layout
from dsl.rules.audit import COST_PARTS, Cost
from irs._analysis.calibration.billed import billed
from irs._report.figures.flows import Table, rows_of
from irs._report.figures.units import Units

_IN_JSON = 100  # lanes


class PaidFreight:
    """The two amounts, over the shipments that have both. They are as in the history, without `demand_factor`."""

    def __init__(self, instance: Instance, today: Layout) -> None:
        self.instance, self._history = instance, billed(instance, today)
        history, self._compared = self._history, np.flatnonzero(self._history.is_compared)
        total = self._summed(np.zeros(len(self._compared), np.intp), 1)
        self.total = {name: cells[0] for name, cells in total.items()}
        self.unbilled = int((np.isnan(history.paid) & (history.weight > 0)).sum())
        unpriced = ~history.is_compared & ~np.isnan(history.paid)
        self.unpriced, self.unpriced_paid = int(unpriced.sum()), float(history.paid[unpriced].sum())

    def units(self) -> Units:
        """Return the units for showing these figures on their own, with no plan beside them."""
        total, lengths = max(self.total["modelled"], self.total["paid"]), np.nan_to_num(self._history.length)
        cost = Cost(**dict.fromkeys(COST_PARTS, 0.0), total=total)
        return Units.of(self.instance, [cost], float(lengths.mean()), False)

    def _summed(self, group: Ints, size: int) -> Table:
        history, at = self._history, self._compared
        count, modelled, paid = (
            np.bincount(group, one[at], size) for one in (history.count, history.modelled, history.paid)
        )
        difference = modelled - paid
        return {
            "shipments": count.round(6).tolist(),
            "modelled": modelled.tolist(),
            "paid": paid.tolist(),
            "difference": difference.tolist(),
            "difference_share": [
                a / b if b > 0 else None for a, b in zip(difference.tolist(), paid.tolist(), strict=True)
            ],
        }

    def by_mode(self) -> Table:
        used, group = np.unique(self._history.mode[self._compared], return_inverse=True)
        return {"mode": [self._history.modes[k] or None for k in used], **self._summed(group, len(used))}

    def by_facility(self) -> Table:
        used, group = np.unique(self._history.facility[self._compared], return_inverse=True)
        return {"facility": self.instance.facilities["id"][used].tolist(), **self._summed(group, len(used))}

    def lanes(self, most: int) -> Table:
        """Return the lanes on which the two amounts differ most, the greatest difference first."""
        history, at, customers = self._history, self._compared, self.instance.customers
        keys, group = np.unique(history.facility[at] * customers.rows + history.customer[at], return_inverse=True)
        length = np.full(len(keys), np.nan)
        np.fmax.at(length, group, history.length[at])
        table = {
            "facility": self.instance.facilities["id"][keys // customers.rows].tolist(),
            "customer": customers["id"][keys % customers.rows].tolist(),
            "distance": np.where(np.isnan(length), np.array(None), length).tolist(),
            **self._summed(group, len(keys)),
        }
        order = np.argsort(-np.abs(table["difference"]), kind="stable")[:most].tolist()
        return {name: [cells[k] for k in order] for name, cells in table.items()}

    def to_dict(self) -> dict[str, Any]:
        """Return the figures as the JSON of a comparison has them."""
        tables = {"modes": self.by_mode(), "facilities": self.by_facility(), "lanes": self.lanes(_IN_JSON)}
        records = {key: list(rows_of(table)) for key, table in tables.items()}
        return {**self.total, "without_paid": self.unbilled, "without_price": self.unpriced, **records}
