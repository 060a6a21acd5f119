"""Look for fewer sites that still reach every customer, where the number of sites decides the cost."""

import numpy as np

from dsl.arrays import Flags
from irs._ext.search.set_cover import SetCover
from irs._solve.p_median.model import PMedianModel
from irs._solve.problem.costing import Stop

_RENTS_APART = 1.5  # sites cost alike if the greatest rent is at most this many times the least


def number_decides(model: PMedianModel, is_open: Flags) -> bool:
    """Say whether some customers' reach is limited, and the open sites cost alike and more than their links do."""
    costs = model.costs
    rents, listed = costs.rents, np.isinf(costs.beyonds) & (np.diff(costs.links[0]) < costs.sites)
    limited = listed | (model.cut & np.isinf(model.problem.unserved_cost) & np.isfinite(model.problem.reaches))
    alike = rents.max() <= _RENTS_APART * rents.min() and limited.any()
    return bool(alike and is_open.sum() > costs.least and rents[is_open].sum() > costs.served(is_open)[1].sum())


class SmallerCoverSearch:
    """Search for a cover by `count` sites, starting from a choice of about as many."""

    def __init__(self, model: PMedianModel, start: Flags, count: int, rng: np.random.Generator) -> None:
        self.model, self.count, costs = model, count, model.costs
        (first, site, _), needed = costs.links, np.isinf(costs.beyonds)
        lengths = np.diff(first)
        row = np.repeat(np.arange(needed.sum(), dtype=np.intc), lengths[needed])
        chosen = np.argsort(rng.random(costs.sites) - start)[:count]
        column, seed = site[np.repeat(needed, lengths)], int(rng.integers(2**63))
        self._search = SetCover(row, column, np.ones(needed.sum()), costs.sites, chosen, seed)

    def search(self, work: int, stop: Stop) -> Flags | None:
        """Go on for so much work, and return the cover if one is found."""
        found = self._search.search(work, stop)
        return np.isin(self.model.costs.names, self._search.chosen) if found else None
