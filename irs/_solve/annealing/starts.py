"""Chooses how first plans are built for a problem."""

from functools import cached_property

import numpy as np

from irs._solve.annealing.construction import Bisection, to_nearest
from irs._solve.annealing.site_choice import choose_sites
from irs._solve.problem import costing
from irs._solve.problem.plan import Plan
from irs._solve.problem.problem import Problem
from irs._solve.problem.ranking import SiteScores
from irs._solve.problem.sites import onto_sites


class FirstPlans:
    """Draws different plans for one problem, with machines and costed. They may break rules."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem, self._rng = problem, rng

    def draw(self, scores: SiteScores | None = None) -> Plan:
        """Draw a new plan."""
        problem = self._problem
        plan = self._bisection.draw(self._rng) if problem.ranking is None else choose_sites(problem, self._rng, scores)
        return costing.equipped(problem, plan)

    def first(self) -> Plan:
        """Draw the run's first plan, or send every customer to its nearest facility if that is better."""
        problem, plan = self._problem, self.draw()
        if not (problem.existing & problem.real).any() or problem.exceptions is not None or problem.ranking is not None:
            return plan
        # Existing facilities can stand too oddly for moves between neighbours to find each customer's nearest.
        direct = costing.equipped(problem, onto_sites(problem, to_nearest(problem, plan, np.arange(problem.size))))
        return min(plan, direct, key=lambda one: one.rank)

    @cached_property
    def _bisection(self) -> Bisection:
        return Bisection(self._problem)
