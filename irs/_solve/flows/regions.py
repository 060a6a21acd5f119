"""The tasks that improve the best plan a region at a time."""

import math

import numpy as np

from irs._solve.flows.region import OPEN, Region
from irs._solve.flows.relaxation import Relaxation
from irs._solve.flows.setting import Checked, Finish, Job, Setting, Task
from irs._solve.flows.tree import Node, OpeningTree

_GROWTH = 1.1  # of a region's size after one was solved, and of its shrinking after one was not
_TREE_WORK, _SCIP_WORK = 4e7, 0.5
_CANDIDATES_PER_FACILITY = 8
_VARIABLES = 1500


class _Regional(Task):
    size = 4.0  # facilities that may close

    def is_due(self) -> bool:
        return self.run.best is not None

    def job(self) -> Job:
        base = self.run.best
        assert base is not None
        rng, cutoff, size = self.setting.spawn(), self.setting.cutoff, self.size

        def job() -> Finish:
            region, plan, solved = self.search(base, max(1, round(size * rng.uniform(0.6, 1.2))), cutoff, rng)

            def finish() -> None:
                self.size = float(np.clip(self.size * _GROWTH ** (1 if solved else -1), 1, len(base.layout.types) + 1))
                best = self.run.best
                if plan and best and best is not base and plan.cost < cutoff and not self.setting.options.constraints:
                    self.run.offer(self.setting.checked([region.merged(plan.layout, best.layout)]))
                self.run.offer(plan)

            return finish

        return job

    def search(
        self, base: Checked, size: int, cutoff: float, rng: np.random.Generator
    ) -> tuple[Region, Checked | None, bool]:
        """A region, any plan found for it, and whether it was small enough to solve."""
        raise NotImplementedError


class RegionTree(_Regional):
    """The tree chooses among a region's candidates, and Algorithm 3 finishes its best choice."""

    name = "the search of regions"

    def search(
        self, base: Checked, size: int, cutoff: float, rng: np.random.Generator
    ) -> tuple[Region, Checked | None, bool]:
        from irs._solve.flows.improvement import improved

        setting, best = self.setting, None
        candidates = round(size * _CANDIDATES_PER_FACILITY * (rng.uniform(0.3, 1.5) if setting.free else 1))
        region = setting.neighbourhoods.around(base.layout, size, candidates, rng, stay=False)
        if not len(region.options):
            return region, None, True
        tree, own = OpeningTree(Relaxation(region), self.run.stop_flag), region.openings.holding(base.layout)
        below, lowest = math.inf if setting.free else cutoff, None

        def finished(node: Node) -> Checked | None:
            fixed, limits = region.fixed(node.status == OPEN), setting.limits(_SCIP_WORK, rng)
            return improved(setting, fixed, limits, min(cutoff, best.cost) if best else cutoff, node.priced)

        while node := tree.next_set(below, _TREE_WORK / (4 if setting.free else 1)):
            if own is not None and np.array_equal(np.sort(own), region.options[node.status == OPEN]):
                continue
            if setting.free or not setting.linear:
                lowest, below = node, node.bound
            elif plan := finished(node):
                best, below = plan, setting.below(plan.cost)
        return region, finished(lowest) if lowest else best, tree.exhausted


class RegionModel(_Regional):
    """SCIP solves a region from the best plan: its Model 2, or with `choosing` its Model 3."""

    name = "SCIP on regions"

    def __init__(self, setting: Setting, choosing: bool) -> None:
        super().__init__(setting)
        self._choosing = choosing

    def search(
        self, base: Checked, size: int, cutoff: float, rng: np.random.Generator
    ) -> tuple[Region, Checked | None, bool]:
        from irs._solve.flows.allocation import Allocation
        from irs._solve.flows.improvement import located

        setting, limits = self.setting, self.setting.limits(_SCIP_WORK, rng)
        region = setting.neighbourhoods.around(base.layout, size, (2 + 2 * size) * self._choosing, rng, stay=True)
        if not self._choosing:
            region = region.fixed(np.isin(region.options, region.openings.holding(base.layout)))  # type: ignore[arg-type]
        if not len(region.options):
            return region, None, True
        allocation = Allocation.of(setting.programs, region, limits, self.run.stop_flag)
        layout = allocation.solve(limits, cutoff, _VARIABLES, base.layout)[0]
        solved = not limits.reached()
        return region, located(setting, region, layout, setting.limits(_SCIP_WORK, rng)), solved
