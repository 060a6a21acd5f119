"""Hold the state that the steps of one search with periods or scenarios share."""

import math
from functools import cached_property

from dsl.cases import cases_of, required_horizon
from dsl.instance import Instance, horizon_of
from dsl.layout import Places
from dsl.lowering.demand import orders_of
from dsl.lowering.openings import Openings
from dsl.lowering.pairs import pair_count
from dsl.rules.catalogue import rules_of
from irs._solve.cases.allocations import Allocations
from irs._solve.cases.proposals import Proposals
from irs._solve.model_search.context import RunContext, SearchContext
from irs._solve.model_search.region import Region
from irs._solve.options import Options
from irs._solve.outcome import CheckedPlan
from irs._solve.runtime.run import Run
from irs._solve.runtime.scheduler import Step
from irs._solve.runtime.workers import Workers
from irs._solve.supported_rules import TIMELINE_RULES

_MOST_DOUBLINGS, _MOST_COUNTED_DOUBLINGS = 30, 5
_FEW_ORDERS = 10_000  # in all the cases together
_ESTIMATE_MARGIN = 1.01  # a plan may be cheaper than its estimate, as free facilities move and stock is pooled


def has_idle_cases(instance: Instance) -> bool:
    """Tell whether the objective may not depend on the cost of some cases."""
    horizon = horizon_of(instance)
    return horizon is not None and (instance.objective == "worst_case" or not horizon.probability.all())


class CasesContext(RunContext):
    """Hold the study, the run, and the allocations that have been made so far."""

    def __init__(self, instance: Instance, options: Options, run: Run[CheckedPlan], workers: Workers) -> None:
        super().__init__(instance, options, run)
        self.cases, self.horizon = cases_of(instance), required_horizon(instance)
        self.allocations, self.proposals = Allocations(self, workers), Proposals()
        self.whole: Openings | None = None  # every opening that the rules allow, unless positions are free
        self.pair_count = math.inf  # the pairs of a place and an order in the model of all the cases
        if not self.has_free_positions:
            self.whole = self.openings_among(Places.of_sites(instance))
            self.pair_count = sum(pair_count(case.instance, self.whole.places) for case in self.cases)

        self.is_small = sum(len(orders_of(case.instance)) for case in self.cases) <= _FEW_ORDERS
        are_bounds = not self.has_free_positions and rules_of(instance) in TIMELINE_RULES
        self._margin = 1 if are_bounds else _ESTIMATE_MARGIN

    @cached_property
    def last_case(self) -> SearchContext:
        """Return the context of the last case alone, for drawing candidates. Every new facility is open by then."""
        return SearchContext(self.cases[-1].instance, self.options, self.run)

    @property
    def worth_allocating(self) -> float:
        """Return the estimate below which a timeline could give a better plan."""
        return self.cutoff * self._margin

    def growth(self, calls: int) -> int:
        """Return a factor on some work that doubles with each call. With counted iterations, it soon stops growing."""
        return int(2 ** min(calls, _MOST_COUNTED_DOUBLINGS if self.run.repeatable else _MOST_DOUBLINGS))

    def openings_among(self, candidates: Places) -> Openings:
        """Return the existing facilities, and each movable type at each candidate where the rules allow it."""
        region = Region.whole(self.instance, Openings.among(self.instance, candidates))
        return region.openings[region.options]


class CasesStep(Step):
    """A step of the search with periods or scenarios."""

    gives_bound = False

    def __init__(self, context: CasesContext) -> None:
        self.context, self.run = context, context.run

    def is_unfinished(self) -> bool:
        """Let a run without limits wait for the lower bound that it asks for."""
        return self.gives_bound and self.context.options.bound and not self.run.repeatable and self.is_due()
