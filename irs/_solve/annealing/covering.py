"""Plans with few facilities, where `max_distance` decides how many there must be."""

import numpy as np

from dsl.arrays import Floats, Ints, positions_in
from irs._ext.search.covering import CoveringSearch
from irs._solve.annealing.cells import curve_order
from irs._solve.problem import costing
from irs._solve.problem.costing import Stop
from irs._solve.problem.links import transport_per_facility
from irs._solve.problem.plan import Plan, all_slots, blank_plan
from irs._solve.problem.problem import Problem

_FIXED_FROM = 1.0  # covering pays once a facility's fixed cost is this share of its transport


def reach_decides(problem: Problem, plan: Plan) -> bool:
    """Return whether the problem is in effect to reach every customer with as few facilities as possible.

    That is so if capacities do not bind, and either no plan is known yet or fixed costs outweigh transport.
    """
    movable = ~problem.existing
    if problem.ranking is not None or not np.isfinite(problem.reaches).all() or movable[plan.kind[plan.used]].sum() < 2:
        return False
    if not plan.feasible:
        return bool(problem.capacity.min() >= problem.demand.sum())
    spacious = problem.capacity.min() >= np.bincount(plan.assignment, problem.demand).max() * 1.5
    return bool(spacious and problem.fixed_cost[movable].min() > _FIXED_FROM * transport_per_facility(problem, plan))


class ShrinkingCover:
    """Starts from a plan's facilities, and closes one each time that the rest reach everyone. Existing ones stay."""

    def __init__(self, problem: Problem, plan: Plan, seed: int) -> None:
        self._problem, self._sites, order = problem, curve_order(problem.sites), curve_order(problem.points)
        kinds, reach = plan.kind[plan.used], problem.reaches
        self._existing, moved = kinds[problem.existing[kinds]], plan.used[~problem.existing[kinds]]
        for position in problem.given_position[self._existing]:
            order = order[problem.distances.between(position[None], problem.points[order])[0] > reach[order]]
        order = order if len(order) else np.zeros(1, int)
        if not problem.has_sites:  # a free position keeps clear of the very edge
            reach = np.maximum(np.minimum(reach / (1 + problem.tolerance), reach - problem.rounding), 0)
        site = positions_in(self._sites, len(problem.sites) + 1)[plan.site[moved]]
        self._search = CoveringSearch(
            problem.points[order],
            reach[order],
            problem.sites[self._sites],
            problem.distances.metric,
            plan.position[moved],
            site,
            seed,
        )
        self.count = len(moved)  # how many movable facilities are open

    def search(self, steps: int, stop: Stop) -> Plan | None:
        """Return the plan with the fewest facilities found, or None.

        Each facility saved may take up to `steps` steps.
        """
        best = None
        while self.count > 0 and (found := self._search.search(steps, stop)) is not None:
            best, self.count, steps = found, self.count - 1, steps * 2 // 3
            if self.count:
                self._search.close_one()
        return None if best is None else self._plan(*best)

    def _plan(self, position: Floats, site: Ints) -> Plan:
        """Build a plan with movable facilities at these places, and each customer at its nearest facility."""
        problem, kind, old = self._problem, all_slots(self._problem), self._existing
        others = kind[~np.isin(kind, old)]
        kind = np.append(old, others[np.lexsort((problem.fixed_cost[others], problem.existing[others]))])
        position, spare = np.vstack([problem.given_position[old], position]), len(others) - len(site)
        assignment = problem.distances.nearest(position, problem.points, 1)[:, 0]
        position = np.vstack([position, np.tile(problem.points[0], (spare, 1))])
        site = np.concatenate([np.full(len(old), -1), np.append(self._sites, -1)[site], np.full(spare, -1)])
        return costing.equipped(problem, blank_plan(problem, assignment, kind, position, site))
