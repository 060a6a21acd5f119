"""Choose the steps of the search over the compiled models, which solves any instance, and start that search.

`irs1` and `irs2` run the paper's loop on the whole plan, with the steps that give bounds beside it. `auto` applies the
same three moves (choose by Model 3, allocate by Model 2, move by Weiszfeld) to one region at a time, on every thread.
"""

import math

from dsl.findings import note
from dsl.instance import tiers_of
from dsl.layout import Layout
from dsl.lowering.shipments import lists_shipments
from dsl.rules.audit import audit
from dsl.rules.catalogue import Rule, rules_of
from irs._solve.irs_parameters import irs_parameters
from irs._solve.model_search.context import SearchContext
from irs._solve.model_search.cover_step import BesideCoverage, CoverSearch
from irs._solve.model_search.native_steps import NativeBound, NativeStarts
from irs._solve.model_search.region_steps import RegionModel, RegionTree
from irs._solve.model_search.tree_steps import SetAllocation
from irs._solve.model_search.whole_steps import Branching, KernelSearch, WholeProof
from irs._solve.runtime.scheduler import Scheduler, Step
from irs._solve.start_plan import StartPlan
from irs._solve.tiers.mesh_bound import MeshBound
from irs._solve.tiers.mesh_network import MeshNetwork
from irs._solve.tiers.opening_step import SearchOfOpenings
from irs._solve.tiers.pools import PoolSearch
from irs._solve.today import todays_layout

_SPARE_ITERATIONS = 12  # `auto` may pass its limit by this many while it has no plan
_WHOLE_MODEL_PAIRS = 10_000  # up to so many pairs, SCIP takes over from the search for coverage


def general_search(context: SearchContext, start: StartPlan | None) -> None:
    """Search until the run stops, and leave all that was found in the context's run."""
    options = context.options
    with Scheduler(context.run, options.threads, options.has_no_limit) as scheduler:
        if options.method == "auto":
            starts = _starting_steps(context, _offer_given_plans(context, start))
            steps = _steps_for_coverage if CoverSearch.suits(context.instance) else _steps_of_auto
            scheduler.run_without_loop(steps(context, starts), context.has_stalled, _SPARE_ITERATIONS)
        else:
            _run_irs_loop(context, start, scheduler)


def _run_irs_loop(context: SearchContext, start: StartPlan | None, scheduler: Scheduler) -> None:
    parameters = irs_parameters(context.instance, context.options.paper)
    given = _offer_given_plans(context, start)
    steps: list[Step]
    if context.accelerator.is_exact and context.options.constraints is None:
        _offer_native_first_plans(context, start)
        steps = [NativeBound(context)]
    else:
        starts = _starting_steps(context, given)
        for step in starts:
            for _ in range(1 + len(given)):
                scheduler.run_if_due(step)
        steps = [*starts, *_bounding_steps(context, with_tree=context.options.bound)]
        if CoverSearch.suits(context.instance):
            steps.append(cover := CoverSearch(context, until_first_plan=True))
            scheduler.run_if_due(cover)
        if context.has_free_positions and tiers_of(context.instance) is None:
            steps.append(KernelSearch(context, None))
    # This imports CVXPY, which is slow. A first plan has been offered by now, so that any time limit leaves one.
    from irs._solve.irs_loop import IrsLoop

    scheduler.run_beside_loop(steps)
    IrsLoop(context, parameters).search(scheduler)


def _starting_steps(context: SearchContext, given: list[Layout]) -> list[Step]:
    """Return the steps that make plans from the given ones, and from the native search."""
    if tiers_of(context.instance) is None:
        return [NativeStarts(context, given)]
    return [NativeStarts(context, given), PoolSearch(context, given)]


def _steps_for_coverage(context: SearchContext, starts: list[Step]) -> list[Step]:
    """Let the search for coverage lead, as the other steps choose facilities without regard to its bands."""
    cover = CoverSearch(context)
    # With inventory, the tree finds better plans and bounds than SCIP does on the whole model.
    if context.pair_count <= _WHOLE_MODEL_PAIRS and Rule.INVENTORY not in rules_of(context.instance):
        return [cover, WholeProof(context, cover.is_due)]
    steps: list[Step] = [cover]
    for step in _steps_of_auto(context, starts):
        steps.append(BesideCoverage(step, cover, is_for_bound=isinstance(step, Branching | NativeBound)))
    return steps


def _steps_of_auto(context: SearchContext, starts: list[Step]) -> list[Step]:
    steps = [*starts, *_bounding_steps(context, with_tree=True)]
    if SearchOfOpenings.suits(context):
        steps.insert(1, SearchOfOpenings(context))  # only the given plans come before it
    branching = next((step for step in steps if isinstance(step, Branching)), None)
    steps.append(RegionTree(context))
    if not context.allocation_is_linear:
        steps.append(RegionModel(context, chooses_places=False))
    if context.has_unpriced_rules:
        steps.append(RegionModel(context, chooses_places=True))
    if tiers_of(context.instance) is not None and branching is None and context.relaxation_holds:
        return steps  # the pools look for a first plan, with fewer candidates than would make the transfers too many
    if context.has_unpriced_rules or branching is None:
        steps.append(KernelSearch(context, branching))
    return steps


def _bounding_steps(context: SearchContext, with_tree: bool) -> list[Step]:
    """Return the tree over openings if it is wanted and possible, or else another bound if one is asked for."""
    if with_tree and context.whole and context.has_tree:
        branching = Branching(context, context.whole)
        return [branching, SetAllocation(context, branching)]
    if not context.options.bound:
        return []
    if context.has_free_positions and tiers_of(context.instance) is not None:
        return [MeshBound(context, MeshNetwork(context.instance, {}).coarse)] if context.relaxation_holds else []
    return [NativeBound(context)]


def _offer_given_plans(context: SearchContext, start: StartPlan | None) -> list[Layout]:
    """Offer the user's start and today's network to the run, and return both, whether or not they keep the rules."""
    run, options = context.run, context.options
    given = [layout for layout in (start.layout if start else None, todays_layout(context.instance)) if layout]
    if options.constraints is None:
        run.offer(context.checked(given))
    else:
        from irs._solve.model_search.improvement import constrained

        valid = [layout for layout in given if context.checked([layout])]
        run.offer(context.checked(constrained(context, one, context.limits(math.inf, context.rng)) for one in valid))
    if run.best and lists_shipments(context.instance):
        run.unmodelled_cost = run.best.cost  # today's network divides orders by shipment, which no model does
    if options.gap == 1:
        run.prove(0.0, "the costs, which are not negative")
    is_mended_natively = context.accelerator.is_exact and options.constraints is None
    if start and not is_mended_natively:
        faults = start.mismatches + audit(context.instance, start.layout, start.facility_ids).violations
        if faults:
            run.notes.append(note("start_breaks_rule", reason=faults[0]))
    return given


def _offer_native_first_plans(context: SearchContext, start: StartPlan | None) -> None:
    """Offer a local optimum and the mended start. The annealing is left out, so that the search is the paper's."""
    run, accelerator = context.run, context.accelerator
    if context.options.bound:
        run.prove(accelerator.setup_bound(), "the setup costs")
    context.native_attempt = accelerator.local_optimum()
    run.offer(context.checked([context.native_attempt, accelerator.mended(start) if start else None]))
