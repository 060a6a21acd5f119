"""Bound an instance with very many customers: find prices for merged customers, then prove them on the real ones."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dsl.arrays import Floats, totals
from irs._solve.annealing.coarsening import Coarse, merged
from irs._solve.bounds.branch_and_price.column_generation.convergence import ColumnGeneration
from irs._solve.bounds.branch_and_price.column_generation.formulation import MasterFormulation
from irs._solve.bounds.branch_and_price.column_generation.master import RestrictedMaster, WarmStart
from irs._solve.bounds.branch_and_price.column_generation.pricing import price
from irs._solve.bounds.branch_and_price.column_generation.relaxation import NodeRelaxation
from irs._solve.bounds.branch_and_price.column_generation.target import Target
from irs._solve.bounds.branch_and_price.node import ClusterNode, Work
from irs._solve.problem.links import links
from irs._solve.problem.plan import Plan
from irs._solve.problem.problem import Problem
from irs._solve.runtime.run import NativeRun

_FROM_CUSTOMERS = 30_000  # customers are merged only if there are more than this
# a cell is one merged customer, and must stand for at least _LEAST_MERGING real ones on average
_CELLS_PER_FACILITY, _LEAST_CELLS, _LEAST_MERGING = 200, 5000, 3
# Each stage has a precision for the cells' prices, and a share of the cost that the proof may give up for speed.
_STAGES = ((0.2, 0.015), (0.05, 0.004), (0.02, 0.001))


def cell_count(problem: Problem, plan: Plan) -> int | None:
    """Return the number of cells to merge the customers into, or None if they are too few to be worth it."""
    cells = max(_LEAST_CELLS, _CELLS_PER_FACILITY * len(plan.used))
    return cells if problem.size > max(_FROM_CUSTOMERS, _LEAST_MERGING * cells) else None


class AggregatedWork(Work):
    """Bound the root on merged customers, in stages of rising precision. The root is never split."""

    def __init__(
        self, run: NativeRun, form: MasterFormulation, node: ClusterNode, cells: int, rng: np.random.Generator
    ) -> None:
        super().__init__(node)
        self._run, self._form, self._cells, self._rng = run, form, cells, rng
        self.slices = self._solve()

    def _solve(self) -> Iterator[None]:
        run, node, size, target = self._run, self.node, self._run.problem.size, Target(self._run)
        order, coarse = self._form.cells.order, merged(run.problem, self._cells)
        # In this order, customers that are near on the map are near in memory too.
        real = MasterFormulation(run.problem.subset(order), branching=False)
        of_coarse, cell = MasterFormulation(coarse.problem, branching=False), coarse.cell
        prices = np.append(totals(cell, node.start.prices[:size]), node.start.prices[size:])
        relaxation = NodeRelaxation(of_coarse, [], _bare(node.start, of_coarse, prices), run.stop_flag, self._rng)
        generation = ColumnGeneration(relaxation, target)
        problem = run.problem
        splits = [problem.weight] if np.allclose(problem.weight, problem.demand) else [problem.weight, problem.demand]
        for precision, allowance in _STAGES:
            yield from generation.converge(precision, prove=True)
            of_cells, shared = np.split(relaxation.master.prices, [coarse.problem.size])
            bounds = []
            for sizes in splits:
                lifted = self._lifted(coarse, of_cells, sizes + 1e-12)[order]
                master = RestrictedMaster(real, [], _bare(node.start, real, np.append(lifted, shared)), run.stop_flag)
                bounds.append(price(master, None, np.abs(lifted) + 1e-12, allowance * target.cost, target.cost).bound)
                node.bound = max(node.bound, bounds[-1])
                yield
            splits = [splits[int(np.argmax(bounds))]]

    def _lifted(self, coarse: Coarse, prices: Floats, sizes: Floats) -> Floats:
        """Share out the price of each cell among its real customers.

        Each pays for the cell's mean link by weight, for machines by demand, and for the rest by `sizes`. The rest
        stands either for nearness, which goes by weight, or for scarce capacity, which goes by demand.
        """
        problem, plan, cell = self._run.problem, self._run.incumbent, coarse.cell
        assert plan is not None
        paid, weight = totals(cell, links(problem, plan, plan.assignment).cost), problem.weight + 1e-12
        own = (paid / totals(cell, weight))[cell] * weight
        if len(self._form.resources.mixes):
            own += problem.demand * problem.machine_rate
        return np.asarray(own + ((prices - totals(cell, own)) / totals(cell, sizes))[cell] * sizes)


def _bare(start: WarmStart, form: MasterFormulation, prices: Floats) -> WarmStart:
    """Return a warm start that has these prices and no clusters."""
    empty = {name: getattr(start, name)[:0] for name in ("clusters", "members", "shares")}
    return replace(start, **empty, own=np.zeros(len(form.cost)), prices=prices)
