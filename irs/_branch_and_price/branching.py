"""Ways to split a node's plans in two, so that neither part holds its solution. docs/bound.md has the proof."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from irs._branch_and_price.column_generation.constraints import (
    WEIGHTLESS,
    AreaRow,
    BandRule,
    CountRow,
    Row,
    Rule,
    SubsetRow,
    Together,
)
from irs._branch_and_price.solution import Fractions
from irs._problem.arrays import Flags, Floats

_SPLITS_PER_WAY = 4


class Split(NamedTuple):
    down: Rule
    up: Rule


def splits(fractions: Fractions, scales: Floats) -> list[list[Split]]:
    """For each way to split that applies, the likeliest few splits. `scales` says how much each customer matters."""
    ways = [
        _by_totals(fractions),
        _by_areas(fractions),
        _by_places(fractions),
        _by_pairs(fractions, scales),
        _by_links(fractions, scales),
        _by_left_out(fractions, scales),
        _by_bands(fractions),
        _by_mixes(fractions),
    ]
    return [found for way in ways if (found := [split for _, split in zip(range(_SPLITS_PER_WAY), way, strict=False)])]


def _either_side(row: Row, value: float) -> Split:
    return Split(row.within(-math.inf, math.floor(value)), row.within(math.ceil(value), math.inf))


def _by_sums(fractions: Fractions, sums: Floats, importance: Floats | float = 1.0) -> Iterator[Split]:
    """Each row of `sums` has whole coefficients for the first of the program's own variables."""
    values = sums @ fractions.program.x[: sums.shape[1]]
    for k in fractions.in_doubt(values, importance):
        yield _either_side(CountRow(variables=(used := np.flatnonzero(sums[k])), amount=sums[k, used]), values[k])


def _by_totals(fractions: Fractions) -> Iterator[Split]:
    """On the number of all facilities, of those of a movable kind that costs, and of the machines of a type."""
    problem, resources = fractions.form.problem, fractions.form.resources
    kinds, level = len(resources.kinds), np.arange(resources.whole)
    priced = (problem.optional[resources.kinds] | (not resources.nested))[: resources.movable]
    machines = np.hstack([np.zeros((len(problem.stock), kinds)), resources.mixes.T])
    sums = [level < kinds, level < resources.movable, *(level == np.flatnonzero(priced)[:, None]), *machines]
    return _by_sums(fractions, np.unique(np.array([*sums, machines.sum(axis=0)], float), axis=0))


def _by_mixes(fractions: Fractions) -> Iterator[Split]:
    resources = fractions.form.resources
    used = len(resources.kinds) + np.flatnonzero(fractions.program.x[len(resources.kinds) : resources.whole])
    return _by_sums(fractions, 1.0 * (np.arange(resources.whole) == used[:, None]))


def _by_areas(fractions: Fractions) -> Iterator[Split]:
    """On the number of facilities in an area: of all, or of one family."""
    form = fractions.form
    (sets, apart), stand = fractions.groups, np.arange(form.stands)
    among = np.array([stand >= 0])
    if len(form.families) > 1:
        among = np.vstack([among, stand // form.places == np.arange(len(form.families))[:, None]])
        among[1:, form.first_existing :] = False
    values = (among[:, fractions.stands] * fractions.count) @ sets.T
    seen = set[int]()
    for k in fractions.in_doubt(values.ravel(), np.tile(apart, len(among))):
        family, group = divmod(k, len(sets))
        if (alike := round(abs(values[family, group] - round(values[family, group])) * 1e4)) not in seen:
            seen.add(alike)
            row = AreaRow(weight=1.0 * (fractions.area(sets[group]) & among[family]))
            yield _either_side(row, values[family, group])


def _by_places(fractions: Fractions) -> Iterator[Split]:
    """On whether a site or an existing facility is open."""
    form = fractions.form
    for k in fractions.in_doubt(fractions.count, np.sqrt(form.stand_capacity[fractions.stands])):
        if not form.free or fractions.stands[k] >= form.first_existing:
            row = AreaRow(weight=1.0 * (np.arange(form.stands) == fractions.stands[k]))
            yield _either_side(row, fractions.count[k])


def _by_pairs(fractions: Fractions, scales: Floats) -> Iterator[Split]:
    """On whether two customers share a facility."""
    pairs, seen = fractions.pairs, set[int]()
    for k in fractions.in_doubt(pairs.data.clip(0, 1), np.minimum(scales[pairs.row], scales[pairs.col])):
        if (alike := round(pairs.data[k] * 1e6)) not in seen:
            seen.add(alike)
            first, second = int(pairs.row[k]), int(pairs.col[k])
            yield Split(SubsetRow(customers=np.array([first, second]), high=0), Together(first, second))


def _by_links(fractions: Fractions, scales: Floats) -> Iterator[Split]:
    """On whether a site, an existing facility or a family of free ones serves a customer."""
    form, stand = fractions.form, np.arange(fractions.form.stands)
    group = np.where(stand < form.first_existing, stand - stand % form.places, stand) if form.free else stand
    groups = np.unique(group[fractions.stands])
    served = (group[fractions.stands] == groups[:, None]) @ fractions.served
    served /= np.maximum(served.sum(axis=0), 1e-9)
    which, customer = np.nonzero(served)
    for k in fractions.in_doubt(served[which, customer], scales[customer]):
        there = group == groups[which[k]]
        yield Split(_only_at(~there, customer[k], or_left_out=True), _only_at(there, customer[k], False))


def _only_at(stands: Flags, customer: int, or_left_out: bool) -> AreaRow:
    counted = np.array([customer]), np.ones(1)
    return AreaRow(
        weight=np.where(stands, WEIGHTLESS, 0.0),
        customers=counted[0],
        amount=counted[1],
        counts_left_out=not or_left_out,
        high=0,
    )


def _by_left_out(fractions: Fractions, scales: Floats) -> Iterator[Split]:
    form = fractions.form
    first = len(form.resources.cost)
    values = fractions.program.x[first : len(form.cost)]
    for k in fractions.in_doubt(values, scales[form.optional]):
        yield _either_side(CountRow(variables=np.array([first + k]), amount=np.ones(1)), values[k])


def _by_bands(fractions: Fractions) -> Iterator[Split]:
    """On whether a customer is within a band."""
    problem, clusters, terms = fractions.form.problem, fractions.clusters, fractions.program.terms
    if problem.bands is None:
        return
    members = fractions.cover.indices.astype(np.intc)
    place = (np.repeat(clusters[name], clusters["size"], axis=0) for name in ("position", "site", "kind"))
    length, share = fractions.program.pricer.links(members, *place)[0], np.repeat(fractions.share, clusters["size"])
    edges = problem.bands.within
    within = np.column_stack([np.bincount(members, share * (length <= edge), problem.size) for edge in edges])
    decided = (terms.conceded | terms.required)[:, None] >> np.arange(len(edges)) & 1
    for k in fractions.in_doubt((within.clip(0, 1) * (1 - decided)).ravel(), problem.bands.size.ravel()):
        customer, band = divmod(int(k), len(edges))
        yield Split(BandRule(customer, band, within=False), BandRule(customer, band, within=True))
