"""List the ways to split a node in two, so that neither child keeps the node's fractional solution."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dsl.arrays import Flags, Floats, totals
from irs._solve.bounds.branch_and_price.column_generation.constraints import (
    ZERO_WEIGHT,
    AreaRow,
    BandRule,
    Constraint,
    CountRow,
    LoadRule,
    NodeRow,
    SubsetRow,
    Together,
)
from irs._solve.bounds.branch_and_price.solution import LpSolution

_SPLITS_PER_WAY = 4
_LEAST_MIXING = 1e-3  # a load is branched on if mixing large and small clusters saves this share of its stock


class ConstraintPair(NamedTuple):
    """Two constraints, of which every plan keeps one. Each child of a node gets one of them."""

    down: Constraint
    up: Constraint


def splits(solution: LpSolution, scales: Floats) -> list[list[ConstraintPair]]:
    """Return the likeliest few splits of each kind that applies. `scales` says how much each customer matters."""
    ways = [
        _by_totals(solution),
        _by_areas(solution),
        _by_places(solution),
        _by_loads(solution),
        _by_pairs(solution, scales),
        _by_links(solution, scales),
        _by_left_out(solution, scales),
        _by_bands(solution),
        _by_mixes(solution),
    ]
    likeliest = [list(itertools.islice(way, _SPLITS_PER_WAY)) for way in ways]
    return [found for found in likeliest if found]


def _either_side(row: NodeRow, value: float) -> ConstraintPair:
    """Split on a row that must be a whole number: it is at most the value rounded down, or at least rounded up."""
    return ConstraintPair(row.within(-math.inf, math.floor(value)), row.within(math.ceil(value), math.inf))


def _by_sums(solution: LpSolution, sums: Floats, importance: Floats | float = 1.0) -> Iterator[ConstraintPair]:
    """Branch on sums of the master problem's own variables. Each row of `sums` has whole coefficients."""
    values = sums @ solution.master.x[: sums.shape[1]]
    for k in solution.most_fractional(values, importance):
        yield _either_side(CountRow(variables=(used := np.flatnonzero(sums[k])), amount=sums[k, used]), values[k])


def _by_totals(solution: LpSolution) -> Iterator[ConstraintPair]:
    """Branch on the number of all facilities, of the facilities of one type, or of the machines of one type."""
    problem, resources = solution.form.problem, solution.form.resources
    kinds, level = len(resources.kinds), np.arange(resources.whole)
    priced = (problem.optional[resources.kinds] | (not resources.nested))[: resources.movable]
    machines = np.hstack([np.zeros((len(problem.stock), kinds)), resources.mixes.T])
    sums = [level < kinds, level < resources.movable, *(level == np.flatnonzero(priced)[:, None]), *machines]
    return _by_sums(solution, np.unique(np.array([*sums, machines.sum(axis=0)], float), axis=0))


def _by_mixes(solution: LpSolution) -> Iterator[ConstraintPair]:
    """Branch on how many facilities have one mix of machines."""
    resources = solution.form.resources
    used = len(resources.kinds) + np.flatnonzero(solution.master.x[len(resources.kinds) : resources.whole])
    return _by_sums(solution, 1.0 * (np.arange(resources.whole) == used[:, None]))


def _by_areas(solution: LpSolution) -> Iterator[ConstraintPair]:
    """Branch on the number of facilities in an area: of all, or of one family."""
    form = solution.form
    (sets, apart), location = solution.groups, np.arange(form.locations)
    among = np.array([location >= 0])
    if len(form.families) > 1:
        among = np.vstack([among, location // form.places == np.arange(len(form.families))[:, None]])
        among[1:, form.first_existing :] = False
    values = (among[:, solution.locations] * solution.count) @ sets.T
    seen = set[int]()
    for k in solution.most_fractional(values.ravel(), np.tile(apart, len(among))):
        family, group = divmod(k, len(sets))
        if (alike := round(abs(values[family, group] - round(values[family, group])) * 1e4)) not in seen:
            seen.add(alike)
            row = AreaRow(weight=1.0 * (solution.area(sets[group]) & among[family]))
            yield _either_side(row, values[family, group])


def _by_places(solution: LpSolution) -> Iterator[ConstraintPair]:
    """Branch on whether a site or an existing facility is open."""
    form = solution.form
    for k in solution.most_fractional(solution.count, np.sqrt(form.location_capacity[solution.locations])):
        if not form.free or solution.locations[k] >= form.first_existing:
            row = AreaRow(weight=1.0 * (np.arange(form.locations) == solution.locations[k]))
            yield _either_side(row, solution.count[k])


def _by_loads(solution: LpSolution) -> Iterator[ConstraintPair]:
    """Branch on the load of a site or an existing facility, where a mix of loads costs less in stock than its mean."""
    form, problem, at, load = solution.form, solution.form.problem, solution.at, solution.clusters["load"]
    if not problem.inventory_cost.any():
        return
    kind = np.where(solution.clusters["kind"] < 0, form.resources.kinds[0], solution.clusters["kind"])
    holds_one = np.where(problem.existing[kind], problem.count[kind] == 1, not form.free)
    mean = totals(at, solution.share * load) / solution.count
    whole, mixed = (totals(at, solution.share * holds_one * problem.stock_costs(kind, one)) for one in (mean[at], load))
    for k in np.argsort(mixed - whole, kind="stable"):
        if whole[k] - mixed[k] > _LEAST_MIXING * whole[k]:
            location = int(solution.locations[k])
            yield ConstraintPair(LoadRule(location, high=mean[k]), LoadRule(location, low=mean[k]))


def _by_pairs(solution: LpSolution, scales: Floats) -> Iterator[ConstraintPair]:
    """Branch on whether two customers share a facility."""
    pairs, seen = solution.pairs, set[int]()
    for k in solution.most_fractional(pairs.data.clip(0, 1), np.minimum(scales[pairs.row], scales[pairs.col])):
        if (alike := round(pairs.data[k] * 1e6)) not in seen:
            seen.add(alike)
            first, second = int(pairs.row[k]), int(pairs.col[k])
            yield ConstraintPair(SubsetRow(customers=np.array([first, second]), high=0), Together(first, second))


def _by_links(solution: LpSolution, scales: Floats) -> Iterator[ConstraintPair]:
    """Branch on whether a site, an existing facility or a family of free ones serves a customer."""
    form, location = solution.form, np.arange(solution.form.locations)
    group = (
        np.where(location < form.first_existing, location - location % form.places, location) if form.free else location
    )
    groups = np.unique(group[solution.locations])
    served = (1.0 * (group[solution.locations] == groups[:, None])) @ solution.served
    served /= np.maximum(served.sum(axis=0), 1e-9)
    which, customer = np.nonzero(served)
    for k in solution.most_fractional(served[which, customer], scales[customer]):
        there = group == groups[which[k]]
        yield ConstraintPair(
            _only_at(~there, customer[k], or_left_out=True), _only_at(there, customer[k], or_left_out=False)
        )


def _only_at(locations: Flags, customer: int, or_left_out: bool) -> AreaRow:
    """Return the constraint that a customer is served only from these locations, or perhaps left out."""
    return AreaRow(
        weight=np.where(locations, ZERO_WEIGHT, 0.0),
        customers=np.array([customer]),
        amount=np.ones(1),
        counts_left_out=not or_left_out,
        high=0,
    )


def _by_left_out(solution: LpSolution, scales: Floats) -> Iterator[ConstraintPair]:
    """Branch on whether a customer is served at all."""
    form = solution.form
    first = len(form.resources.cost)
    values = solution.master.x[first : len(form.cost)]
    for k in solution.most_fractional(values, scales[form.optional]):
        yield _either_side(CountRow(variables=np.array([first + k]), amount=np.ones(1)), values[k])


def _by_bands(solution: LpSolution) -> Iterator[ConstraintPair]:
    """Branch on whether a customer is within a band."""
    problem, clusters, arrays = solution.form.problem, solution.clusters, solution.master.arrays
    if problem.bands is None:
        return
    members = solution.cover.indices.astype(np.intc)
    place = (np.repeat(clusters[name], clusters["size"], axis=0) for name in ("position", "site", "kind"))
    length, share = solution.master.pricer.links(members, *place)[0], np.repeat(solution.share, clusters["size"])
    edges = problem.bands.within
    within = np.column_stack([np.bincount(members, share * (length <= edge), problem.size) for edge in edges])
    decided = (arrays.conceded | arrays.required)[:, None] >> np.arange(len(edges)) & 1
    for k in solution.most_fractional((within.clip(0, 1) * (1 - decided)).ravel(), problem.bands.size.ravel()):
        customer, band = divmod(int(k), len(edges))
        yield ConstraintPair(BandRule(customer, band, within=False), BandRule(customer, band, within=True))
