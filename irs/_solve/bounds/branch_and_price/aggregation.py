"""A bound for very many customers: prices are found for merged ones, and then proved for the real ones."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dsl.arrays import Floats, totals
from irs._solve.annealing.coarsening import Coarse, merged
from irs._solve.bounds.branch_and_price.column_generation.convergence import ColumnGeneration
from irs._solve.bounds.branch_and_price.column_generation.formulation import Formulation
from irs._solve.bounds.branch_and_price.column_generation.master import RestrictedMaster, WarmStart
from irs._solve.bounds.branch_and_price.column_generation.pricing import price
from irs._solve.bounds.branch_and_price.column_generation.relaxation import NodeRelaxation
from irs._solve.bounds.branch_and_price.column_generation.target import Target
from irs._solve.bounds.branch_and_price.node import Node, Work
from irs._solve.problem.links import links
from irs._solve.problem.plan import Plan
from irs._solve.problem.problem import Problem
from irs._solve.runtime.run import Run

_FROM_CUSTOMERS = 30_000
_CELLS_PER_FACILITY, _LEAST_CELLS, _LEAST_MERGING = 200, 5000, 3
_STAGES = ((0.2, 0.015), (0.05, 0.004), (0.02, 0.001))  # the precision for the cells; the share of the cost given up


def cell_count(problem: Problem, plan: Plan) -> int | None:
    """How many customers to merge them into, or None if they are too few to be worth it."""
    cells = max(_LEAST_CELLS, _CELLS_PER_FACILITY * len(plan.used))
    return cells if problem.size > max(_FROM_CUSTOMERS, _LEAST_MERGING * cells) else None


class AggregatedWork(Work):
    def __init__(self, run: Run, form: Formulation, node: Node, cells: int, rng: np.random.Generator) -> None:
        super().__init__(node)
        self._run, self._form, self._cells, self._rng = run, form, cells, rng
        self.slices = self._solve()

    def _solve(self) -> Iterator[None]:
        run, node, size, target = self._run, self.node, self._run.problem.size, Target(self._run)
        order, coarse = self._form.cells.order, merged(run.problem, self._cells)
        real = Formulation(run.problem.subset(order), branching=False)  # near customers are then near in memory too
        of_coarse, cell = Formulation(coarse.problem, branching=False), coarse.cell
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
        """Each member of a cell pays for its mean link by weight, for machines by demand, and for the rest by size.

        The rest stands for nearness, which goes by weight, or for scarce capacity, which goes by demand.
        """
        problem, plan, cell = self._run.problem, self._run.incumbent, coarse.cell
        assert plan is not None
        paid, weight = totals(cell, links(problem, plan, plan.assignment).cost), problem.weight + 1e-12
        own = (paid / totals(cell, weight))[cell] * weight
        own += problem.demand * problem.machine_rate * bool(len(self._form.resources.mixes))
        return np.asarray(own + ((prices - totals(cell, own)) / totals(cell, sizes))[cell] * sizes)


def _bare(start: WarmStart, form: Formulation, prices: Floats) -> WarmStart:
    """A warm start with these prices, and no clusters."""
    empty = {name: getattr(start, name)[:0] for name in ("clusters", "members", "shares")}
    return replace(start, **empty, own=np.zeros(len(form.cost)), prices=prices)
