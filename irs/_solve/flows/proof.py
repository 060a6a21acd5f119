"""The tasks that work on all sites at once, and so bound the instance."""

import math
from dataclasses import dataclass

import numpy as np

from dsl.layout import Layout, Places
from irs._solve.flows.region import OPEN, Region
from irs._solve.flows.relaxation import Relaxation
from irs._solve.flows.setting import Checked, Finish, Job, Setting, Task
from irs._solve.flows.tree import Node, OpeningTree

_SLICE_WORK = 2e7  # of the tree in one job
_MOST_WAITING = 2000
_SET_WORK, _SET_VARIABLES, _GROWTH = 0.3, 1000, 3  # for SCIP in its first call on a set; and the factor for each later
_MODEL_WORK, _MODEL_VARIABLES, _MODEL_PLACES = 1.0, 5000, 12
_MOST_COPIES, _MOST_BETWEEN = 3, 40  # of each free position for a first plan; and of positions between customers
_PAPERS_TRIES = 3  # iterations in which the paper's methods may find a first plan by themselves


@dataclass(eq=False)
class _Set:
    node: Node
    calls: int = 0
    running: bool = False


class Branching(Task):
    """The tree over openings. Where allocation is a linear program it solves that too; other sets wait for SCIP."""

    name, at_once, proves = "the tree over openings", 1, True

    def __init__(self, setting: Setting, whole: Region) -> None:
        super().__init__(setting)
        self._whole, self._bound, self._ended, self.ranking = whole, -math.inf, False, whole.options[:0]
        self.tree: OpeningTree | None = None
        self.waiting: list[_Set] = []

    def is_due(self) -> bool:
        if self._ended:
            return False
        return sum(not one.calls for one in self.waiting) < (_MOST_WAITING if self.run.best else 1)

    def job(self) -> Job:
        setting, cutoff, rng = self.setting, self.setting.cutoff, self.setting.spawn()

        def job() -> Finish:
            tree = self.tree or OpeningTree(Relaxation(self._whole), self.run.stop_flag)
            work, sets, best, below = tree.work + _SLICE_WORK, [], None, cutoff
            while node := tree.next_set(below, work):
                sets.append(found := _Set(node))
                if setting.linear and (plan := _allocated(setting, found, below, rng)):
                    best, below = plan, min(below, setting.below(plan.cost))
                work -= setting.linear * _SLICE_WORK / 10
                if cutoff == math.inf:
                    break

            def finish() -> None:
                self.tree, self._bound, self.ranking = tree, tree.bound, tree.ranking
                self._ended = tree.exhausted or tree.full
                self.waiting += sets
                self.run.offer(best)
                self.publish()

            return finish

        return job

    def publish(self) -> None:
        assert self.tree is not None
        cutoff = min(self.setting.cutoff, self.tree.relaxation.ceiling if self.run.best is None else math.inf)
        self.waiting = [one for one in self.waiting if one.node.bound < cutoff]
        bound = min([self._bound, *(one.node.bound for one in self.waiting)])
        if bound == math.inf and self.run.best is None:
            self.run.rule_out("", self.name)
        elif (bound := min(bound, self.setting.cutoff)) > -math.inf:
            self.run.prove(bound, self.name)


class SetAllocation(Task):
    """Model 2 for the tree's sets: the lowest bound first, but a set that has resisted waits its turn."""

    name, proves, weight = Branching.name, True, 2.0

    def __init__(self, setting: Setting, branching: Branching) -> None:
        super().__init__(setting)
        self._branching = branching

    def is_due(self) -> bool:
        return any(not one.running and one.node.bound < self.setting.cutoff for one in self._branching.waiting)

    def job(self) -> Job:
        setting, cutoff, rng = self.setting, self.setting.cutoff, self.setting.spawn()
        sets = [one for one in self._branching.waiting if not one.running and one.node.bound < cutoff]
        room = cutoff if cutoff < math.inf else 1.05 * max(one.node.bound for one in sets) + 1e-9
        chosen = max(sets, key=lambda one: (room - one.node.bound) / 2 ** min(one.calls, 100))
        chosen.running, own = True, _Set(Node(**vars(chosen.node)), chosen.calls)

        def job() -> Finish:
            plan = _allocated(setting, own, cutoff, rng)

            def finish() -> None:
                chosen.node, chosen.calls, chosen.running = own.node, own.calls, False
                self.run.offer(plan)
                self._branching.publish()

            return finish

        return job


class WholeModel(Task):
    """Model 3 on SCIP, with more of the promising sites and pairs each time, until it has all (kernel search)."""

    name, at_once, proves = "SCIP on Model 3", 1, True

    def __init__(self, setting: Setting, branching: Branching | None) -> None:
        super().__init__(setting)
        self._branching, self._calls = branching, 0

    def is_due(self) -> bool:
        if self._branching is None:
            is_first_choice = self.setting.options.method == "auto"
            return self.run.best is None and (is_first_choice or self.run.iterations >= _PAPERS_TRIES)
        return self._branching.tree is not None or not self._branching.is_due()

    def job(self) -> Job:
        setting, cutoff, rng, best = self.setting, self.setting.cutoff, self.setting.spawn(), self.run.best
        growth, self._calls = 2.0 ** min(self._calls, 30), self._calls + 1
        region = self._region(growth, best.layout if best else None, rng)

        def job() -> Finish:
            from irs._solve.flows.allocation import Allocation
            from irs._solve.flows.improvement import located

            limits = setting.limits(_MODEL_WORK * growth, rng)
            allocation = Allocation.of(setting.programs, region, limits, self.run.stop_flag, wider=4 * growth)
            layout, bound = allocation.solve(limits, cutoff, _MODEL_VARIABLES * growth, region.base)
            plan = located(setting, region, layout, setting.limits(_MODEL_WORK, rng))

            def finish() -> None:
                self.run.offer(plan)
                if setting.whole is None or len(region.options) < len(setting.whole.options):
                    return
                if bound == cutoff == math.inf:
                    self.run.rule_out("", self.name)
                elif bound > -math.inf:
                    self.run.prove(min(bound, cutoff), self.name)

            return finish

        return job

    def _free_candidates(self, count: int, rng: np.random.Generator) -> Places:
        """Draw positions for a first plan: at customers, and if that has failed also between them.

        The native search's attempt joins them, as it has found positions that keep the limits on distance and the
        zones. A position holds one facility, so later draws repeat each, for products that need several types there.
        """
        instance, around = self.setting.instance, self.setting.neighbourhoods
        drawn = around.drawn_customers(np.arange(instance.customers.rows), count, rng) + self.setting.attempted
        if self._calls == 1:
            return drawn
        copies = min(self._calls, int(instance.facilities["count"].sum()), _MOST_COPIES)
        drawn += around.between_customers(min(count, _MOST_BETWEEN), rng)
        return drawn[np.tile(np.arange(len(drawn)), copies)]

    def _region(self, growth: float, layout: Layout | None, rng: np.random.Generator) -> Region:
        setting, around = self.setting, self.setting.neighbourhoods
        count = int(min(setting.instance.facilities["count"].sum(), setting.instance.customers.rows))
        if (whole := setting.whole) is None:
            return around.among(self._free_candidates(int(growth * (_MODEL_PLACES + count)), rng), layout)
        ranked = np.append(self._branching.ranking if self._branching else [], rng.permutation(len(whole.options)))
        count = len(layout.types) if layout else min(count, len(whole.options) // 4)
        most = len(ranked) if setting.size <= 4 * _MODEL_VARIABLES * growth else int(growth * (_MODEL_PLACES + count))
        return around.among(whole.places[ranked[:most].astype(np.intp)], layout)


def _allocated(setting: Setting, own: _Set, cutoff: float, rng: np.random.Generator) -> Checked | None:
    """Work on a set, and raise its bound."""
    from irs._solve.flows.allocation import Allocation

    priced = own.node.priced
    assert priced is not None
    growth, region = float(_GROWTH) ** min(own.calls, 30), priced.region.fixed(own.node.status == OPEN)
    limits, own.calls = setting.limits(_SET_WORK * growth, rng), own.calls + 1
    allocation = Allocation.of(setting.programs, region, limits, setting.run.stop_flag, priced, growth)
    layout, bound = allocation.solve(limits, cutoff, _SET_VARIABLES * growth)
    own.node.bound = max(own.node.bound, bound)
    return setting.checked([layout])
