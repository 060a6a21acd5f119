"""The shared tree search, on the toy problem of choosing numbers whose sum is the least above a target."""

import itertools
import math
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import pytest

from irs._solve.bounds.branch_and_bound import BranchAndBound, NodeOutcome

NUMBERS, TARGET = (31, 17, 44, 23, 58, 12, 39, 27, 50), 151.5
SUMS = (sum(some) for size in range(len(NUMBERS) + 1) for some in itertools.combinations(NUMBERS, size))
OPTIMUM = min(total for total in SUMS if total >= TARGET)


class Partial(NamedTuple):
    bound: int  # the sum of the numbers taken
    decided: int


class SubsetSum(BranchAndBound):
    def __init__(self, dives=False, accepts=True, most_bytes=math.inf):
        self.dives, self.accepts = dives, accepts
        super().__init__(Partial(0, 0), most_bytes)

    def _explore(self, node, number):
        if node.bound >= TARGET:
            if self.accepts:
                self.lower_cutoff(node.bound)
            return NodeOutcome(stuck=node)
        if node.decided == len(NUMBERS):
            return NodeOutcome()
        taken, left = (
            Partial(node.bound + NUMBERS[node.decided], node.decided + 1),
            Partial(node.bound, node.decided + 1),
        )
        return NodeOutcome([left], next_up=taken) if self.dives else NodeOutcome([left, taken])

    def _size(self, node):
        return 1


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("dives", [False, True])
def test_the_bound_is_valid_at_every_step_and_the_tree_ends_at_the_optimum(dives, threads):
    tree = SubsetSum(dives)

    def work(_):
        while not tree.done:
            tree.step()
            assert min(tree.bound, tree.cutoff) <= OPTIMUM

    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(work, range(threads)))
    assert (tree.cutoff, tree.bound, tree.bytes) == (OPTIMUM, math.inf, 0)


def test_a_node_that_cannot_be_split_holds_the_bound_down_until_the_cutoff_closes_it():
    tree = SubsetSum(accepts=False)
    while tree.step():
        pass
    assert (tree.exhausted, tree.bound) == (True, OPTIMUM)
    tree.lower_cutoff(OPTIMUM)
    assert tree.bound == math.inf


def test_a_full_tree_stops_with_a_valid_bound():
    tree = SubsetSum(most_bytes=10)
    while tree.step():
        pass
    assert (tree.full, tree.done, tree.exhausted) == (True, True, False)
    assert tree.bound < OPTIMUM
