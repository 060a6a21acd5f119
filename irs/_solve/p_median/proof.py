"""Raise the root's bound to the best plan: first region by region, and then with one tree over the whole map."""

import threading
from collections.abc import Callable

import numpy as np

from dsl.arrays import Flags, Ints
from irs._solve.p_median.model import PMedianModel
from irs._solve.p_median.regions import ProofRegion, subproblems
from irs._solve.p_median.relaxation import PMedianRelaxation
from irs._solve.p_median.tree import PMedianTree
from irs._solve.problem.costing import Stop

_MOST_BYTES = 600e6  # the memory that the open nodes of all trees may hold


class PMedianProof:
    """Run the trees of a proof. Several threads may take steps at once."""

    def __init__(
        self,
        root: PMedianRelaxation,
        best: Flags | None,
        cutoff: float,
        margin: float,
        found: Callable[[Flags], None],
        stop: Stop,
    ) -> None:
        """Start from a solved root. The `best` choice of sites costs `margin` more than the cutoff.

        Each choice that may be better is passed to `found`.
        """
        self._root, self._best, self._found, self._stop, self._lock = root, best, found, stop, threading.Lock()
        parts = [] if best is None else list(subproblems(root, best, cutoff + 2 * margin - root.best.bound))
        self._regions = [ProofRegion(*part, margin / (len(parts) + 1), self._changed, stop) for part in parts]
        self._whole: PMedianTree | None = None
        self.cutoff = cutoff

    @property
    def bound(self) -> float:
        """Return the greater of the regions' bound and the whole tree's."""
        by_regions = self._root.best.bound + sum(region.gain for region in self._regions)
        return min(max(by_regions, self._whole.bound if self._whole else by_regions), self.cutoff)

    @property
    def done(self) -> bool:
        """Say whether the whole tree has ended, or the trees have run out of memory."""
        trees = self._trees
        return sum(tree.bytes for tree in trees) > _MOST_BYTES or (self._whole is not None and self._whole.done)

    def update(self, model: PMedianModel, root: PMedianRelaxation, best: Flags | None, cutoff: float) -> None:
        """Tell the trees of the latest model, prices and plan. Call this before each step. The cutoff must not rise."""
        with self._lock:
            if best is not None:
                for region in self._regions:
                    region.meet(best)
            self._best, self.cutoff = best, cutoff
            if self._whole is None and all(region.tree.done for region in self._regions):
                self._whole = PMedianTree(root, model.ceiling, self._chosen, self._stop)
            if self._whole:
                self._whole.narrow(model.costs, root.best, cutoff)

    def step(self) -> int:
        """Explore a node of the tree that has had least work. Return the work done, or 0 if no node is free."""
        if self.done:
            return 0
        for tree in sorted(self._trees, key=lambda tree: tree.work):
            before = tree.work
            if tree.step():
                return tree.work - before + 1
        return 0

    @property
    def _trees(self) -> list[PMedianTree]:
        return [self._whole] if self._whole else [region.tree for region in self._regions]

    def _chosen(self, sites: Ints) -> None:
        self._found(np.isin(self._root.costs.names, sites))

    def _changed(self, closed: Ints, opened: Ints) -> None:
        """Report the best choice with one region's changes."""
        assert self._best is not None
        is_open = self._best.copy()
        is_open[closed], is_open[opened] = False, True
        self._found(is_open)
