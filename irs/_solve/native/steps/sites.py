"""The steps for sites that differ by more than position: the Lagrangian relaxation, and a search that it steers."""

from irs._solve.annealing.reassignment import has_even_demands, is_tight
from irs._solve.bounds.lagrangian.shortlist import Shortlist
from irs._solve.bounds.lagrangian.site_dual import SiteDual
from irs._solve.native.steps.context import StepContext
from irs._solve.runtime.run import OPTIMAL_GAP
from irs._solve.runtime.scheduler import Step

MOST_LATE_SLICES = 150  # a run that is over waits for a bound only until the bound has had so many slices
STILL_RISING = "the lower bound was still rising at the end; more time would tighten it"
_SETTLED = "the lower bound stopped rising: its prices have settled, and the instance is too large for branching"


class SiteBound(Step):
    """Solve the Lagrangian relaxation, to score the sites for the annealing, and for a lower bound if asked."""

    name = "the site relaxation"

    def __init__(self, context: StepContext) -> None:
        self._run, self._prove, self._slices = context.run, context.options.bound, 0
        self._coarse = context.coarse  # merged customers are priced first, and the real ones only for a bound
        self._coarse_dual: SiteDual | None = None
        self.dual: SiteDual | None = None

    @classmethod
    def of(cls, context: StepContext) -> "SiteBound | None":
        return cls(context) if context.run.problem.ranking is not None else None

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


class SiteSets(Step):
    """List sets of sites whose lower bounds are low. The annealing then races those sets against each other."""

    name = "the search among sets of sites"
    _MOST_WAITING = 60  # listed sets not yet raced

    def __init__(self, context: StepContext, bound: SiteBound) -> None:
        self._run, self._bound = context.run, bound
        self._shortlist: Shortlist | None = None

    @classmethod
    def of(cls, context: StepContext) -> "SiteSets | None":
        bound = context.steps.get(SiteBound.name)
        return cls(context, bound) if isinstance(bound, SiteBound) and has_even_demands(context.run.problem) else None

    def is_due(self) -> bool:
        plan, dual = self._run.incumbent, self._bound.dual
        if plan is None or dual is None or not dual.settled or not is_tight(self._run.problem, plan):
            return False
        waiting = sum(bound < plan.cost for bound, _ in list(self._run.shortlist))
        return waiting < self._MOST_WAITING and (self._shortlist is None or self._shortlist.has_work(plan))

    def advance(self) -> None:
        plan, dual = self._run.incumbent, self._bound.dual
        assert plan is not None and dual is not None
        self._shortlist = self._shortlist or Shortlist(self._run, dual.volume, plan)
        self._shortlist.step(plan)
