"""A node's rules as the arrays that the kernels read."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from irs._branch_and_price.column_generation.constraints import (
    AreaRow,
    BandRule,
    CountRow,
    Row,
    Rule,
    SubsetRow,
    Together,
)
from irs._branch_and_price.column_generation.formulation import Formulation
from irs._branch_and_price.column_generation.voronoi import Zones
from irs._problem.arrays import Flags, Floats, Ints
from irs._problem.ranking import Lists


@dataclass(frozen=True)
class Terms:
    rows: list[Row]  # the area rows, the subset rows, and then the count rows
    area_rows: slice  # where each of those stands among the master's rows
    subset_rows: slice
    count_rows: slice
    zones: Zones
    first_existing: int  # stand
    weight: Floats  # area rows x stands
    areas: Lists  # by customer: its area rows, with its amounts
    subsets: Lists  # by the leader of a bundle: the subset rows of its customers
    subset_count: int
    leader: Ints  # by customer: the first of the bundle of those that it must be together with
    leads: Flags
    next_in_bundle: Ints  # or -1
    required: Ints  # by customer: a bit for each band that it must be within
    conceded: Ints  # and for each that it counts as missing

    @classmethod
    def of(cls, form: Formulation, rules: Sequence[Rule]) -> "Terms":
        size = form.problem.size
        areas = [rule for rule in rules if isinstance(rule, AreaRow)]
        subsets = [rule for rule in rules if isinstance(rule, SubsetRow)]
        leader, bits = np.arange(size), np.zeros((2, size), np.uint32)
        for rule in rules:
            if isinstance(rule, Together):
                first, second = sorted(leader[[rule.first, rule.second]])
                leader[leader == second] = first
            elif isinstance(rule, BandRule):
                bits[0 if rule.within else 1, rule.customer] |= 1 << rule.band
        order, following = np.argsort(leader, kind="stable"), np.full(size, -1)
        following[order[:-1]] = np.where(leader[order[1:]] == leader[order[:-1]], order[1:], -1)
        after_areas = form.rows.end + len(areas)
        return cls(
            rows=[*areas, *subsets, *(rule for rule in rules if isinstance(rule, CountRow))],
            area_rows=slice(form.rows.end, after_areas),
            subset_rows=slice(after_areas, after_areas + len(subsets)),
            count_rows=slice(after_areas + len(subsets), None),
            zones=form.zones,
            first_existing=form.first_existing,
            weight=np.array([row.weight for row in areas]).reshape(len(areas), form.stands),
            areas=_by_customer([row.customers for row in areas], [row.amount for row in areas], size),
            subsets=_by_customer([leader[row.customers] for row in subsets], [row.customers for row in subsets], size),
            subset_count=len(subsets),
            leader=leader,
            leads=leader == np.arange(size),
            next_in_bundle=following,
            required=bits[0],
            conceded=bits[1],
        )


def _by_customer(customers: Sequence[Ints], amounts: Sequence[Floats | Ints], size: int) -> Lists:
    owner, amount = np.concatenate([np.zeros(0, np.intp), *customers]), np.concatenate([np.zeros(0), *amounts])
    row = np.repeat(np.arange(len(customers)), np.array([len(one) for one in customers], np.intp))
    return Lists.of(owner, row, amount.astype(float), size, np.argsort(owner, kind="stable"))
