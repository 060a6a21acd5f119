"""Find cuts: rows that every plan keeps, but that the master problem's solution breaks.

docs/internals/bound.md proves them.
"""

import math

import numpy as np

from dsl.arrays import Flags, Floats
from irs._ext.pricing.areas import AreaSearch
from irs._solve.bounds.branch_and_price.column_generation.constraints import AreaRow, SubsetRow
from irs._solve.bounds.branch_and_price.solution import LpSolution

_LEAST_REMAINDER = 1e-3  # a cut is of no use if the demand passes a whole number of capacities by less than this share
_LEAST_SHORTFALL = 0.02  # a cut must be broken by at least this much of a facility
# These count the capacities tried, the areas improved for each cut wanted, and the passes over each area.
_DIVISORS, _SEEDS, _PASSES = 3, 5, 6
_OVERLAP = 1.5  # an area is passed over if its locations are, on average, in so many better ones
_ALIKE = 0.9  # two cuts count as the same if they share this much of their demand

# For subset-row cuts, these are the pairs of customers that are extended to triples, how far a cut must be broken, and
# the number of cuts that one customer may be in.
_PAIRS, _LEAST_EXCESS, _SUBSETS_PER_CUSTOMER = 1500, 0.05, 2


def capacity_cuts(solution: LpSolution, most: int) -> list[AreaRow]:
    """Return up to `most` capacity cuts.

    Such a cut says, for example, that customers who need two and a half facilities either get three, or have the half
    brought in from outside their area.
    """
    form, demand = solution.form, solution.form.problem.demand
    capacity, found = form.location_capacity[solution.locations], list[tuple[float, AreaRow]]()
    sizes, size_of = np.unique(capacity, return_inverse=True)
    most_fractional = (
        np.bincount(size_of, np.abs(solution.count - np.rint(solution.count))) * sizes * (sizes < demand.sum())
    )
    for divisor in sizes[np.argsort(-most_fractional)[: min(_DIVISORS, np.count_nonzero(most_fractional))]]:
        whole = np.ceil(capacity / divisor - 1e-9) * solution.count
        for area, customers in _short_areas(solution, whole, divisor, most):
            found += _rounded(solution, area, customers, divisor)
    cuts: list[AreaRow] = []
    for _, cut in sorted(found, key=lambda pair: -pair[0]):
        own = np.bincount(cut.customers, demand[cut.customers], len(demand))
        if all(
            one.low != cut.low or own[one.customers].sum() < _ALIKE * max(own.sum(), demand[one.customers].sum())
            for one in cuts
        ):
            cuts.append(cut)
    return cuts[:most]


def _short_areas(solution: LpSolution, whole: Floats, divisor: float, most: int) -> list[tuple[Flags, Flags]]:
    """Find sets of active locations that are short of capacity, each with its customers.

    `whole` counts the facilities at each location, in units of the divisor.
    """
    search = AreaSearch(solution.served, solution.neighbours, solution.form.problem.demand, whole, divisor)
    sets = solution.groups[0].astype(np.uint8)
    seeds = sets[np.argsort(-search.improve(sets, 0), kind="stable")[: _SEEDS * most]]
    excess, areas = search.improve(seeds, _PASSES), seeds.view(bool)
    taken, found = np.zeros(len(whole)), list[tuple[Flags, Flags]]()
    for area in areas[np.argsort(-excess, kind="stable")[: np.count_nonzero(excess > 0)]]:
        if len(found) < most and area.any() and taken[area].mean() < _OVERLAP:
            taken += area
            found.append((area, area @ solution.served > whole[area].sum() % 1))
    return found


def _rounded(solution: LpSolution, area: Flags, customers: Flags, divisor: float) -> list[tuple[float, AreaRow]]:
    """Round the row "all the demand of these customers is served" by mixed-integer rounding.

    Return the cut and its merit as the one item of a list, or an empty list if the solution keeps the cut.
    """
    form = solution.form
    demand = form.problem.demand[customers]
    count = math.ceil(demand.sum() / divisor)
    remainder = demand.sum() - (count - 1) * divisor
    if count < 1 or remainder < _LEAST_REMAINDER * divisor:
        return []

    def rounded(load: Floats) -> Floats:
        return np.asarray(np.floor(load / divisor) + np.minimum(load % divisor / remainder, 1))

    weight = rounded(np.minimum(form.location_capacity, demand.sum()))
    amount = np.zeros(len(customers))
    amount[customers] = rounded(demand)
    outside = solution.served @ amount
    inside = weight[solution.locations] * solution.count
    area = np.where(np.abs(inside - outside) < 1e-3, area, inside < outside)
    left_out = solution.unserved @ amount
    if (short := count - np.where(area, inside, outside).sum() - left_out) < _LEAST_SHORTFALL:
        return []
    row = AreaRow(
        weight=weight * solution.area(area),
        customers=np.flatnonzero(customers),
        amount=amount[customers],
        low=count * (1 - 1e-10),
        is_cut=True,
    )
    return [(short * math.sqrt(remainder), row)]


def subset_cuts(solution: LpSolution, scales: Floats, most: int, rng: np.random.Generator) -> list[SubsetRow]:
    """Return up to `most` subset-row cuts: of three customers, at most one facility has two or more.

    `scales` says how much each customer matters.
    """
    pairs, cover, size = solution.pairs, solution.cover, solution.form.problem.size
    fractionality = np.minimum(pairs.data, 1 - pairs.data) * np.minimum(scales[pairs.row], scales[pairs.col])
    drawn = np.argsort(-fractionality * rng.random(len(fractionality)))[
        : min(_PAIRS, np.count_nonzero(fractionality > 0))
    ]
    first, second, members = pairs.row[drawn], pairs.col[drawn], cover.T.tocsr()
    third = (abs(members[first] - members[second]) * solution.share).tocsr() @ cover
    third = third.tocoo()
    excess = third.data + pairs.data[drawn][third.row] - 1
    triples = np.column_stack([first[third.row], second[third.row], third.col])
    leader = solution.master.arrays.leader[third.col]
    good = (excess > _LEAST_EXCESS) & (leader != triples[:, 0]) & (leader != triples[:, 1])
    triples, excess = triples[good], excess[good]
    merit = excess * scales[triples].min(axis=1) ** 0.5
    cuts, uses, seen = list[SubsetRow](), np.zeros(size, int), set[int]()
    for k in np.argsort(-merit)[: 40 * most].tolist():
        # Triples with the same excess mostly cut off the very same clusters.
        if uses[triples[k]].max() < _SUBSETS_PER_CUSTOMER and (alike := round(excess[k] * 1e7)) not in seen:
            cuts.append(SubsetRow(customers=triples[k].copy(), high=1, is_cut=True))
            uses[triples[k]] += 1
            seen.add(alike)
            if len(cuts) == most:
                break
    return cuts
