"""Combine two choices of sites by partition crossover.

The sites in which the choices differ fall into parts that share no customer, so each part can be taken from either.
"""

import numpy as np

from dsl.arrays import Flags, Floats, Ints, components, totals
from irs._solve.p_median.model import PMedianModel

_WIDEST = 256  # a partial combination may have at most this many sites more or fewer than the first choice


def crossed(model: PMedianModel, first: Flags, second: Flags, opening_price: float | None = None) -> Flags:
    """Return the cheapest combination that has an allowed number of sites, or the first choice if there is none.

    With an `opening_price` for each site, any number of sites is allowed.
    """
    costs, differs = model.costs, np.append(first != second, False)
    (site, paid), (other, instead) = model.served(first), model.served(second)
    both, either = differs[site] & differs[other], differs[site] | differs[other]
    component = components(site[both], other[both], costs.sites)
    changed, opens = np.flatnonzero(differs), np.where(second, 1, -1)
    names, part = np.unique(component[changed], return_inverse=True)
    part_of_customer = np.searchsorted(names, component[np.where(differs[site], site, other)[either]])
    change = totals(part, (opens * costs.rents)[changed])
    change += totals(part_of_customer, (instead - paid)[either], len(names))
    added = np.rint(totals(part, np.where(changed < costs.counted, opens[changed], 0.0))).astype(int)
    count = int(first[: costs.counted].sum())
    best = first.copy()
    if opening_price is None:
        best[changed] ^= _cheapest_parts(change, added, costs.least - count, costs.most - count)[part]
    else:
        best[changed] ^= (change + opening_price * added < 0)[part]
    return best


def _cheapest_parts(change: Floats, added: Ints, least: int, most: int) -> Flags:
    """Choose the parts of least total change that add from `least` to `most` sites, by dynamic programming."""
    chosen = (added == 0) & (change <= 0)
    parts = np.flatnonzero(added)
    width = min(int(np.abs(added).sum()), _WIDEST)
    offset = np.arange(-width, width + 1)
    cost, taken = np.where(offset == 0, 0, np.inf), np.zeros((len(parts), len(offset)), bool)
    for row, part in zip(taken, parts.tolist(), strict=True):
        after = np.where(np.abs(offset - added[part]) <= width, np.roll(cost, added[part]) + change[part], np.inf)
        row[:], cost = after < cost, np.minimum(after, cost)
    cost[(offset < least) | (offset > most)] = np.inf
    if cost[at := int(cost.argmin())] == np.inf:
        return np.zeros(len(added), bool)
    for row, part in zip(taken[::-1], parts[::-1].tolist(), strict=True):
        chosen[part] = row[at]
        at -= added[part] * row[at]
    return np.asarray(chosen)
