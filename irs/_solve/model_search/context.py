"""Hold the state that the steps of one search over the compiled models share."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from dsl.instance import Instance, is_discrete
from dsl.layout import Layout, Places
from dsl.lowering.demand import lines_of, order_demands, orders_of
from dsl.lowering.links import link_count
from dsl.lowering.openings import Openings
from dsl.lowering.pairs import pair_count
from dsl.lowering.tiers import single_sourced_types
from dsl.rules.catalogue import Rule, rules_of
from irs._solve.bounds.lagrangian.flow_relaxation import FlowRelaxation
from irs._solve.model_search.accelerator import NativeAccelerator
from irs._solve.model_search.neighbourhoods import Neighbourhoods
from irs._solve.model_search.network import relaxation_of
from irs._solve.model_search.region import Region
from irs._solve.model_search.tier_arrays import transfer_count
from irs._solve.options import Options
from irs._solve.outcome import CheckedPlan, cheapest_valid
from irs._solve.runtime.limits import Budget, Limits
from irs._solve.runtime.run import OPTIMAL_GAP, Run
from irs._solve.runtime.scheduler import Step
from irs._solve.supported_rules import PRICED_RULES, RELAXED_RULES, may_ignore_all_but, unfamiliar_rules

if TYPE_CHECKING:
    from irs._solve.model_search.programs import Programs

# The relaxation of all sites may hold at most so many. A transfer counts once for each product.
_MOST_LINKS, _MOST_PAIRS, _MOST_TRANSFERS = 6_000_000, 30_000_000, 20_000_000
# Without limits, `auto` stops after so many seconds without a gain, or so many times the seconds to the last gain.
_LEAST_PATIENCE, _PATIENCE = 4.0, 3


class RunContext:
    """Hold the instance, the options and the run of a search whose plans are checked layouts."""

    def __init__(self, instance: Instance, options: Options, run: Run[CheckedPlan]) -> None:
        self.instance, self.options, self.run = instance, options, run
        self.rng = np.random.default_rng(run.seed)
        self.has_free_positions = not is_discrete(instance)

    @property
    def cutoff(self) -> float:
        """Return the cost below which a plan is worth finding."""
        return cost_to_beat(self.run.best.cost) if self.run.best else math.inf

    def spawn(self) -> np.random.Generator:
        """Return a random generator for one slice, so that its draws do not depend on other threads."""
        return self.rng.spawn(1)[0]

    def limits(self, work: float, rng: np.random.Generator) -> Limits:
        """Return the limits for a solver that may take `work` of SCIP's deterministic seconds."""
        return Limits(self.run.deadline, -1, self.run.stopped, int(rng.integers(2**30)), Budget(work))

    def checked(self, layouts: Iterable[Layout | None]) -> CheckedPlan | None:
        """Return the cheapest of the layouts that keep the instance's rules."""
        return cheapest_valid(self.instance, layouts)

    def claim(self, bound: float, prover: str) -> None:
        """Tell the run a lower bound on every plan. An infinite one proves that there is no plan."""
        if bound == math.inf:
            self.run.rule_out("", prover)
        elif bound > -math.inf:
            self.run.prove(bound, prover)

    def has_stalled(self) -> bool:
        """Tell whether a run without limits has gone for long enough without a gain."""
        if not self.run.history:
            return False
        last_gain = self.run.history[-1][0]
        return self.run.elapsed > last_gain + max(_LEAST_PATIENCE, _PATIENCE * last_gain)


class SearchContext(RunContext):
    """Hold also the facts about an instance without cases that decide which steps are used."""

    def __init__(self, instance: Instance, options: Options, run: Run[CheckedPlan]) -> None:
        super().__init__(instance, options, run)
        self.whole: Region | None = None  # holds every site and existing facility, unless positions are free
        self.pair_count = math.inf  # the pairs of a place and an order in the model of the whole instance
        self.unfamiliar_rules = unfamiliar_rules(instance)
        self.relaxation_holds = may_ignore_all_but(RELAXED_RULES, instance)
        self.has_tree = False  # whether the tree over openings can solve the instance
        if not self.has_free_positions:
            self.whole = Region.whole(instance, Openings.among(instance, Places.of_sites(instance)))
            self.pair_count = pair_count(instance, self.whole.places)
            fits = self.pair_count <= _MOST_PAIRS and link_count(instance, self.whole.places) <= _MOST_LINKS
            fits = fits and transfer_count(self.whole) * len(lines_of(instance).products) <= _MOST_TRANSFERS
            self.has_tree = fits and self.relaxation_holds
        # With a rule that the Lagrangian relaxation leaves out, only Model 3 itself can choose well among places.
        self.has_unpriced_rules = options.constraints is not None or rules_of(instance) not in PRICED_RULES
        divisible = orders_of(instance).divisible[order_demands(instance) > 0]
        self.allocation_is_linear = bool(divisible.all()) and not instance.machines
        self.allocation_is_linear &= not single_sourced_types(instance).any()
        self.allocation_is_linear &= Rule.INVENTORY not in rules_of(instance)
        self.neighbourhoods = Neighbourhoods(instance, self.whole)
        self.accelerator = NativeAccelerator(instance, run)
        self.native_attempt: Layout | None = None  # the last start from the native search, which may break rules
        self.cover_attempt: Layout | None = None  # the best choice of the search for coverage, which may do so too

    @cached_property
    def programs(self) -> "Programs":
        """Return the compiler of regions. The first use imports CVXPY."""
        from irs._solve.model_search.programs import Programs

        return Programs(self.instance, self.whole.openings if self.whole else None, self.options.constraints)

    def relaxation(self, region: Region) -> FlowRelaxation:
        """Return the region's Lagrangian relaxation, with any limits that unfamiliar rules put on its openings."""
        if not self.unfamiliar_rules:
            return relaxation_of(region)
        from irs._solve.model_search.opening_rows import with_rows_of

        return with_rows_of(self.unfamiliar_rules, region, relaxation_of(region))

    def is_whole(self, region: Region) -> bool:
        """Tell whether a region without frozen facilities offers every opening that the instance allows."""
        return self.whole is not None and len(region.options) == len(self.whole.options)


def cost_to_beat(cost: float) -> float:
    """Return the cost that a plan must beat to count as cheaper than one of this cost."""
    return cost * (1 - OPTIMAL_GAP / 2)


class ModelStep(Step):
    """A step of the search over the compiled models."""

    gives_bound = False

    def __init__(self, context: SearchContext) -> None:
        self.context, self.run = context, context.run

    def is_unfinished(self) -> bool:
        """Let a run without limits wait for the lower bound that it asks for."""
        return self.gives_bound and self.context.options.bound and not self.run.repeatable and self.is_due()
