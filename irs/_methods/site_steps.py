"""The steps that run beside the search where places are ranked: prices for the sites, and searches among them."""

from typing import TYPE_CHECKING

import numpy as np

from irs._heuristic.coarsening import Coarse
from irs._heuristic.reassignment import is_tight
from irs._heuristic.tabu_search import can_toggle, toggled
from irs._lagrangian.setup_bound import setup_floor
from irs._lagrangian.shortlist import Shortlist
from irs._lagrangian.site_dual import Volume
from irs._recombination.pool import Pool
from irs._runtime.run import OPTIMAL_GAP, Run

if TYPE_CHECKING:
    from irs._recombination.master import Master

MAX_STEPS_OWED = 150  # of any pricing, once the run would otherwise end
STILL_RISING = "the lower bound was still rising at the end; more time would tighten it"
_SETTLED = "the lower bound stopped rising: its prices have settled, and the instance is too large for branching"


class SitePricing:
    """The site relaxation: it guides the search, prices clusters for recombination, and if asked gives the bound."""

    def __init__(self, run: Run, pool: Pool, prove: bool) -> None:
        self._run, self._pool, self._prove = run, pool, prove
        self._taken = 0
        self.generation: Volume | None = None
        self.coarse: Coarse | None = None  # is priced first; the real customers then only for the bound
        self._outline: Volume | None = None
        if prove:
            run.prove(setup_floor(run.problem.widened()), "the setup costs")

    def due(self) -> bool:
        if self._outline and self._outline.done and not self._prove:
            return False
        return (self._run.iterations > 0 or self.coarse is not None) and not self.done

    def owed(self) -> bool:
        wanted = self._prove and self._run.incumbent is not None
        return wanted and not self.done and self._taken < MAX_STEPS_OWED

    def take(self) -> None:
        run = self._run
        if self.coarse and not (self._outline and self._outline.done):
            self._outline = self._outline or Volume(run, self.coarse.problem, self._pool)
            run.guide = self._outline.step()
            return
        if self.generation is None:
            prices = self._outline.prices_for(run.problem, self.coarse.cell) if self._outline and self.coarse else None
            self.generation = Volume(run, run.problem, self._pool, prices)
        guide = self.generation.step()
        run.guide = run.guide if self.coarse else guide
        self._taken += 1
        if self._prove or (run.incumbent and run.gap_between(run.incumbent, self.generation.bound) <= OPTIMAL_GAP):
            run.prove(self.generation.bound, "the site relaxation")

    def remark(self) -> str:
        return _SETTLED if self.done else STILL_RISING

    @property
    def done(self) -> bool:
        return self.generation is not None and self.generation.done

    @property
    def steady(self) -> bool:
        return self.generation is not None and self.generation.steady

    @property
    def master(self) -> "Master | None":
        return None if self.generation is None else self.generation.master


class Shortlisting:
    """Once the site relaxation has settled: the search for sets of sites that the races then try."""

    _MOST_WAITING = 60  # listed sets not yet raced

    def __init__(self, run: Run, pricing: SitePricing) -> None:
        self._run, self._pricing = run, pricing
        self._shortlist: Shortlist | None = None

    def due(self) -> bool:
        plan, volume = self._run.incumbent, self._pricing.generation
        if plan is None or volume is None or not volume.done or not is_tight(self._run.problem, plan):
            return False
        waiting = sum(bound < plan.cost for bound, _ in list(self._run.shortlist))
        return waiting < self._MOST_WAITING and (self._shortlist is None or self._shortlist.has_work(plan))

    def owed(self) -> bool:
        return False

    def take(self) -> None:
        plan, volume = self._run.incumbent, self._pricing.generation
        assert plan is not None and volume is not None
        self._shortlist = self._shortlist or Shortlist(self._run, volume.ascent, plan)
        self._shortlist.step(plan)


class Toggling:
    """Tabu search on the sites, once the site relaxation has ranked them. Each failure lengthens the next walk."""

    _STEPS, _MOST_FAILURES = 600, 8

    def __init__(self, run: Run, pricing: SitePricing) -> None:
        self._run, self._pricing, self._rng, self._failures = run, pricing, np.random.default_rng([run.seed, 3]), 0
        self._most_failures = 1 if run.repeatable else min(self._MOST_FAILURES, len(run.problem.sites) // 10)

    def due(self) -> bool:
        plan, volume = self._run.incumbent, self._pricing.generation
        if plan is None or volume is None or not volume.done or self._failures >= self._most_failures:
            return False
        return can_toggle(self._run.problem, plan)

    def owed(self) -> bool:
        return False

    def take(self) -> None:
        run = self._run
        assert run.incumbent is not None and run.guide is not None
        steps = self._STEPS * (1 + self._failures) ** 2
        plan = toggled(run.problem, run.incumbent, run.guide, steps, self._rng, run.stopped)
        self._failures += not run.offer(plan)
