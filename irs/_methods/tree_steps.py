"""When the tree is worked on: for the bound, for the plans that it finds, and for recombination's prices."""

import time
from typing import TYPE_CHECKING

import numpy as np

from irs._lagrangian.setup_bound import setup_floor
from irs._methods.site_steps import MAX_STEPS_OWED, STILL_RISING, SitePricing
from irs._recombination.pool import Pool
from irs._runtime.run import OPTIMAL_GAP, Run

if TYPE_CHECKING:
    from irs._branch_and_price.tree import Tree
    from irs._recombination.master import Master

BRANCHED_CUSTOMERS = 5000  # with more, there is only the root, without cuts
_MOMENTS_PER_STEP, _BRIEF_CUSTOMERS = 10, 1500  # a brief step has one moment more for so many customers
_IMPORT_SECONDS = 0.5  # of SciPy
_PLAN_PATIENCE, _PROOF_PATIENCE = 20, 300  # rounds between roundings, at most
_UNASKED_SHARE = 0.9  # of the time, where nobody has asked for the bound
_STALLED_SHARE = 0.4  # of the time has passed since the search's last gain


class BranchAndPrice:
    def __init__(self, run: Run, pool: Pool, prove: bool, to_the_end: bool, after: SitePricing | None) -> None:
        """It waits for the site relaxation `after`, if there is one.

        Without `prove`, the bound is only told if it shows the plan to be optimal. With `to_the_end`, a run without
        limits waits for that.
        """
        self._to_the_end = to_the_end
        self._run, self._pool, self._prove, self._after = run, pool, prove, after
        self._taken, self._spent = 0, 0.0
        self._tree: Tree | None = None
        self._master: Master | None = None
        if prove:
            run.prove(setup_floor(run.problem.widened()), "the setup costs")

    def due(self) -> bool:
        run = self._run
        if run.incumbent is None or self.done or (self._after and not self._after.done):
            return False
        if self._prove or self._to_the_end:
            return run.iterations > 0
        if self._tree is None:
            return run.cycles > 0 and (run.repeatable or run.remaining > _IMPORT_SECONDS)
        return run.repeatable or self._spent < _UNASKED_SHARE * run.elapsed or not self.steady

    def owed(self) -> bool:
        run = self._run
        if run.incumbent is None or self.done or not (self._prove or self._to_the_end):
            return False
        return self._taken < MAX_STEPS_OWED or (self._to_the_end and not run.repeatable)

    def wants_help(self) -> bool:
        run = self._run
        stalled = bool(run.history) and run.history[-1][0] < (1 - _STALLED_SHARE) * run.elapsed
        return (self._prove or self._to_the_end) and stalled and self._tree is not None and self._tree.has_branched

    def take(self) -> None:
        run, began = self._run, time.monotonic()
        tree = self._tree = self._tree or self._planted()
        brief = run.repeatable and not (self._prove or self._to_the_end)  # it then holds up every iteration
        for _ in range(
            min(_MOMENTS_PER_STEP, 1 + _BRIEF_CUSTOMERS // run.problem.size) if brief else _MOMENTS_PER_STEP
        ):
            if run.stopped() or not tree.step():
                time.sleep(0.002 * (not tree.done))  # other threads hold all the nodes
                break
        assert run.incumbent is not None
        if self._prove or run.gap_between(run.incumbent, tree.bound) <= OPTIMAL_GAP:
            run.prove(tree.bound, "branch and price")
        self._taken, self._spent = self._taken + 1, self._spent + time.monotonic() - began

    def remark(self) -> str:
        """Why the bound is not higher."""
        why = self._tree and self._tree.remark()
        return f"the lower bound stopped rising: {why}" if why else STILL_RISING

    @property
    def steady(self) -> bool:
        """The prices are good enough to rank clusters by."""
        return self._tree is not None and self._tree.root_prices is not None

    @property
    def master(self) -> "Master | None":
        """With the root's prices, once they are steady."""
        if self._master is None and self._tree is not None and self._tree.root_prices is not None:
            from irs._recombination.master import Master, Prices

            master, (prices, value) = Master(self._run.problem, self._pool), self._tree.root_prices
            resources = master.resources
            customers, rows, _, bands = np.split(
                prices, np.cumsum([resources.problem.size, len(resources.limit), 1, resources.problem.band_count])
            )[:4]
            rows, movable = -rows, slice(resources.movable * resources.nested)
            rows[movable] = np.minimum.accumulate(rows[movable][::-1])[::-1]
            master.prices, self._master = Prices(customers, rows, -bands, value), master
        return self._master

    @property
    def done(self) -> bool:
        return self._tree is not None and self._tree.done

    def _planted(self) -> "Tree":
        from irs._branch_and_price.column_generation.formulation import Formulation
        from irs._branch_and_price.rounding import Rounder
        from irs._branch_and_price.tree import Tree

        run = self._run
        form = Formulation(run.problem, run.problem.size <= BRANCHED_CUSTOMERS)
        return Tree(run, form, Rounder(run, _PROOF_PATIENCE if self._prove else _PLAN_PATIENCE))
