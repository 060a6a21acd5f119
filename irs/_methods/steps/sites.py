"""The steps for ranked places: the Lagrangian relaxation, and the searches among sites that its prices steer."""

from typing import Self

import numpy as np

from irs._heuristic.reassignment import is_tight
from irs._heuristic.tabu_search import suits_tabu_search, tabu_search
from irs._lagrangian.shortlist import Shortlist
from irs._lagrangian.site_dual import SiteDual
from irs._methods.steps.setting import Setting
from irs._runtime.run import OPTIMAL_GAP
from irs._runtime.scheduler import Step

MOST_LATE_SLICES = 150  # that a bound may have had in all, for the run to wait for another
STILL_RISING = "the lower bound was still rising at the end; more time would tighten it"
_SETTLED = "the lower bound stopped rising: its prices have settled, and the instance is too large for branching"


class SiteBound(Step):
    """It scores the sites for the search, and if asked gives the bound."""

    name = "the site relaxation"

    def __init__(self, setting: Setting) -> None:
        self._run, self._prove, self._slices = setting.run, setting.options.bound, 0
        self._coarse = setting.coarse  # is priced first; the real customers then only for the bound
        self._coarse_dual: SiteDual | None = None
        self.dual: SiteDual | None = None

    @classmethod
    def of(cls, setting: Setting) -> "SiteBound | None":
        wanted = setting.options.bound or setting.options.method == "auto"
        return cls(setting) if wanted and setting.run.problem.ranking is not None else None

    def is_due(self) -> bool:
        if self._coarse_dual and self._coarse_dual.done and not self._prove:
            return False
        return (self._run.iterations > 0 or self._coarse is not None) and not self.done

    def is_unfinished(self) -> bool:
        wanted = self._prove and self._run.incumbent is not None
        return wanted and not self.done and self._slices < MOST_LATE_SLICES

    def advance(self) -> None:
        run, coarse, first = self._run, self._coarse, self._coarse_dual
        if coarse and not (first and first.done):
            self._coarse_dual = first or SiteDual(run, coarse.problem)
            run.scores = self._coarse_dual.step()
            return
        if self.dual is None:
            self.dual = SiteDual(
                run, run.problem, first.prices_for(run.problem, coarse.cell) if first and coarse else None
            )
        scores = self.dual.step()
        run.scores = run.scores if coarse else scores
        self._slices += 1
        if self._prove or (run.incumbent and run.gap_between(run.incumbent, self.dual.bound) <= OPTIMAL_GAP):
            run.prove(self.dual.bound, self.name)

    def remark(self) -> str:
        return _SETTLED if self.done else STILL_RISING

    @property
    def done(self) -> bool:
        return self.name in self._run.failures or (self.dual is not None and self.dual.done)


class _AfterSiteBound(Step):
    def __init__(self, setting: Setting, bound: SiteBound) -> None:
        self._run, self._bound = setting.run, bound

    @classmethod
    def of(cls, setting: Setting) -> Self | None:
        bound = setting.steps.get(SiteBound.name)
        return cls(setting, bound) if isinstance(bound, SiteBound) else None

    @property
    def _ready(self) -> bool:
        """There is a plan, and the relaxation's prices have converged."""
        return self._run.incumbent is not None and self._bound.dual is not None and self._bound.dual.done


class SiteSets(_AfterSiteBound):
    """The search for sets of sites with low bounds, which the default method then races."""

    name = "the search among sets of sites"
    _MOST_WAITING = 60  # listed sets not yet raced
    _shortlist: Shortlist | None = None

    def is_due(self) -> bool:
        if not self._ready or (plan := self._run.incumbent) is None or not is_tight(self._run.problem, plan):
            return False
        waiting = sum(bound < plan.cost for bound, _ in list(self._run.shortlist))
        return waiting < self._MOST_WAITING and (self._shortlist is None or self._shortlist.has_work(plan))

    def advance(self) -> None:
        plan, dual = self._run.incumbent, self._bound.dual
        assert plan is not None and dual is not None
        self._shortlist = self._shortlist or Shortlist(self._run, dual.volume, plan)
        self._shortlist.step(plan)


class TabuSearch(_AfterSiteBound):
    """Tabu search over open and closed sites. Each failure lengthens the next."""

    name = "the tabu search"
    _MOVES, _MOST_FAILURES = 600, 8

    def __init__(self, setting: Setting, bound: SiteBound) -> None:
        super().__init__(setting, bound)
        run, self._failures = setting.run, 0
        self._rng = np.random.default_rng([run.seed, 3])
        self._most_failures = 1 if run.repeatable else min(self._MOST_FAILURES, len(run.problem.sites) // 10)

    def is_due(self) -> bool:
        if not self._ready or (plan := self._run.incumbent) is None or self._failures >= self._most_failures:
            return False
        return suits_tabu_search(self._run.problem, plan)

    def advance(self) -> None:
        run, moves = self._run, self._MOVES * (1 + self._failures) ** 2
        assert run.incumbent is not None and run.scores is not None
        self._failures += not run.offer(
            tabu_search(run.problem, run.incumbent, run.scores, moves, self._rng, run.stopped)
        )
