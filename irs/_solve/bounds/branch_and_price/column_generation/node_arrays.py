"""Turn a node's constraints into the arrays that the kernels read."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsl.arrays import Flags, Floats, Ints
from irs._solve.bounds.branch_and_price.column_generation.constraints import (
    AreaRow,
    BandRule,
    Constraint,
    CountRow,
    LoadRule,
    NodeRow,
    SubsetRow,
    Together,
)
from irs._solve.bounds.branch_and_price.column_generation.formulation import MasterFormulation
from irs._solve.bounds.branch_and_price.column_generation.voronoi import VoronoiCells
from irs._solve.problem.ranking import Lists


@dataclass(frozen=True)
class NodeArrays:
    """A node's constraints as arrays. Customers that must be together form a *bundle*, led by the first of them."""

    rows: list[NodeRow]  # the area rows, the subset rows, and then the count rows
    area_rows: slice  # where each of those three groups stands among the master's rows
    subset_rows: slice
    count_rows: slice
    cells: VoronoiCells
    first_existing: int  # the location of the first existing facility
    weight: Floats  # area rows x locations
    areas: Lists  # by customer: its area rows, with its amounts
    subsets: Lists  # by the leader of a bundle: the subset rows of its customers
    subset_count: int
    leader: Ints  # by customer: the leader of its bundle
    leads: Flags
    next_in_bundle: Ints  # by customer, and -1 for the last
    required: Ints  # by customer: a bit for each band that it must be within
    conceded: Ints  # by customer: a bit for each band that it counts as missing
    least_load: Floats  # by location
    most_load: Floats

    @classmethod
    def of(cls, form: MasterFormulation, constraints: Sequence[Constraint]) -> "NodeArrays":
        size = form.problem.size
        areas = [constraint for constraint in constraints if isinstance(constraint, AreaRow)]
        subsets = [constraint for constraint in constraints if isinstance(constraint, SubsetRow)]
        leader, bits = np.arange(size), np.zeros((2, size), np.uint32)
        least_load, most_load = np.zeros(form.locations), np.full(form.locations, np.inf)
        for constraint in constraints:
            if isinstance(constraint, Together):
                first, second = sorted(leader[[constraint.first, constraint.second]])
                leader[leader == second] = first
            elif isinstance(constraint, BandRule):
                bits[0 if constraint.within else 1, constraint.customer] |= 1 << constraint.band
            elif isinstance(constraint, LoadRule):
                least_load[constraint.location] = max(least_load[constraint.location], constraint.low)
                most_load[constraint.location] = min(most_load[constraint.location], constraint.high)
        order, following = np.argsort(leader, kind="stable"), np.full(size, -1)
        following[order[:-1]] = np.where(leader[order[1:]] == leader[order[:-1]], order[1:], -1)
        after_areas = form.rows.end + len(areas)
        return cls(
            rows=[*areas, *subsets, *(constraint for constraint in constraints if isinstance(constraint, CountRow))],
            area_rows=slice(form.rows.end, after_areas),
            subset_rows=slice(after_areas, after_areas + len(subsets)),
            count_rows=slice(after_areas + len(subsets), None),
            cells=form.cells,
            first_existing=form.first_existing,
            weight=np.array([row.weight for row in areas]).reshape(len(areas), form.locations),
            areas=_by_customer([row.customers for row in areas], [row.amount for row in areas], size),
            subsets=_by_customer([leader[row.customers] for row in subsets], [row.customers for row in subsets], size),
            subset_count=len(subsets),
            leader=leader,
            leads=leader == np.arange(size),
            next_in_bundle=following,
            required=bits[0],
            conceded=bits[1],
            least_load=least_load,
            most_load=most_load,
        )


def _by_customer(customers: Sequence[Ints], amounts: Sequence[Floats | Ints], size: int) -> Lists:
    """Turn the rows' lists of customers into each customer's list of rows."""
    owner, amount = np.concatenate([np.zeros(0, np.intp), *customers]), np.concatenate([np.zeros(0), *amounts])
    row = np.repeat(np.arange(len(customers)), np.array([len(one) for one in customers], np.intp))
    return Lists.of(owner, row, amount.astype(float), size, np.argsort(owner, kind="stable"))
