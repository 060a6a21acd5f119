"""Raising the root's bound to the best plan: region by region where that is of use, and then with one tree."""

import threading
from collections.abc import Callable

import numpy as np

from dsl.arrays import Flags, Ints
from irs._solve.p_median.model import Model
from irs._solve.p_median.regions import Region, subproblems
from irs._solve.p_median.relaxation import Relaxation
from irs._solve.p_median.tree import Tree
from irs._solve.problem.costing import Stop

_MOST_BYTES = 600e6  # in the open nodes


class Proof:
    """Several threads may take steps at once. `found` is given choices of sites that may be better than the best."""

    def __init__(
        self,
        root: Relaxation,
        best: Flags | None,
        cutoff: float,
        margin: float,
        found: Callable[[Flags], None],
        stop: Stop,
    ) -> None:
        """The best choice costs `margin` more than the cutoff."""
        self._root, self._best, self._found, self._stop, self._lock = root, best, found, stop, threading.Lock()
        parts = [] if best is None else list(subproblems(root, best, cutoff + 2 * margin - root.best.bound))
        self._regions = [Region(*part, margin / (len(parts) + 1), self._changed, stop) for part in parts]
        self._whole: Tree | None = None
        self.cutoff = cutoff

    @property
    def bound(self) -> float:
        by_regions = self._root.best.bound + sum(region.gain for region in self._regions)
        return min(max(by_regions, self._whole.bound if self._whole else by_regions), self.cutoff)

    @property
    def done(self) -> bool:
        trees = self._trees
        return sum(tree.bytes for tree in trees) > _MOST_BYTES or (self._whole is not None and self._whole.done)

    def update(self, model: Model, root: Relaxation, best: Flags | None, cutoff: float) -> None:
        """Before each step. The cutoff must not rise."""
        with self._lock:
            if best is not None:
                for region in self._regions:
                    region.meet(best)
            self._best, self.cutoff = best, cutoff
            if self._whole is None and all(region.tree.done for region in self._regions):
                self._whole = Tree(root, model.ceiling, self._chosen, self._stop)
            if self._whole:
                self._whole.narrow(model.costs, root.best, cutoff)

    def step(self) -> int:
        """Split one node, if one is free, of the tree that has had least work. Return the work done."""
        if self.done:
            return 0
        for tree in sorted(self._trees, key=lambda tree: tree.work):
            before = tree.work
            if tree.step():
                return tree.work - before + 1
        return 0

    @property
    def _trees(self) -> list[Tree]:
        return [self._whole] if self._whole else [region.tree for region in self._regions]

    def _chosen(self, sites: Ints) -> None:
        self._found(np.isin(self._root.costs.names, sites))

    def _changed(self, closed: Ints, opened: Ints) -> None:
        assert self._best is not None
        is_open = self._best.copy()
        is_open[closed], is_open[opened] = False, True
        self._found(is_open)
