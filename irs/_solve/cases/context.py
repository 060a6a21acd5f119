"""Hold the state that the steps of one search with periods or scenarios share."""

import math

from dsl.cases import cases_of, required_horizon
from dsl.instance import Instance
from dsl.layout import Places
from dsl.lowering.openings import Openings
from dsl.lowering.pairs import pair_count
from irs._solve.cases.allocations import Allocations
from irs._solve.model_search.context import RunContext
from irs._solve.model_search.region import Region
from irs._solve.options import Options
from irs._solve.outcome import CheckedPlan
from irs._solve.runtime.run import Run
from irs._solve.runtime.scheduler import Step
from irs._solve.runtime.workers import Workers


class CasesContext(RunContext):
    """Hold the study, the run, and the allocations that have been made so far."""

    def __init__(self, instance: Instance, options: Options, run: Run[CheckedPlan], workers: Workers) -> None:
        super().__init__(instance, options, run)
        self.cases, self.horizon = cases_of(instance), required_horizon(instance)
        self.allocations = Allocations(self, workers)
        self.whole: Openings | None = None  # every opening that the rules allow, unless positions are free
        self.pair_count = math.inf  # the pairs of a place and an order in the model of all the cases
        if not self.has_free_positions:
            self.whole = self.openings_among(Places.of_sites(instance))
            self.pair_count = sum(pair_count(case.instance, self.whole.places) for case in self.cases)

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
