"""Decide with SCIP whether any plan keeps the rules."""

from dataclasses import replace

import cvxpy as cp
import numpy as np

from dsl.arrays import Ints, grouped
from dsl.errors import figure, listing
from dsl.instance import Instance, demands
from dsl.layout import Layout, Places
from dsl.lowering.demand import may_be_unserved
from dsl.lowering.links import has_time_limit, links
from dsl.lowering.shipments import card_reach
from dsl.models.compiler import model_2
from dsl.models.model import Model
from dsl.rules.count_limits import count_limits
from irs._ext.geometry.locate import weber_point
from irs._solve.infeasibility.card_limits import limits_of_card
from irs._solve.infeasibility.counts import limits_on_counts
from irs._solve.infeasibility.quick_tests import capacity_that_would_do
from irs._solve.infeasibility.reach_limits import stated_limits
from irs._solve.infeasibility.reasons import no_plan
from irs._solve.mip.models import solve_layout, solve_whole
from irs._solve.mip.size import whole_model_fits
from irs._solve.problem import costing
from irs._solve.problem.distances import GREAT_CIRCLE
from irs._solve.problem.problem import Problem
from irs._solve.runtime.limits import Limits
from irs._solve.runtime.run import NativeRun
from irs._solve.translation.difficulty import has_network_rules, weighs_sites
from irs._solve.translation.translation import Translation

_MAX_LINKS = 30_000
_MAX_CONFLICT_ROWS = 200_000
_MAX_RECOUNTS = 200  # times that the model is solved again with more groups of customers kept apart
_IN_WORDS = {"capacity": "the capacities", "distances": "the pairs listed", "rates": "the reach of rates"}


def decide_feasibility(run: NativeRun, translation: Translation, limits: Limits, prover: str) -> None:
    """Offer the run a feasible plan or prove that there is none, unless the limits are reached first."""
    instance, problem = translation.instance, run.problem
    if problem.size * problem.count.sum() <= _MAX_LINKS and problem.ranking is None:
        if _pack(run, translation, limits, with_reach=False):
            run.rule_out(_cannot_be_packed(instance), prover)
        elif (
            (np.isfinite(problem.reaches).any() or "pinned_to" in instance.customers)
            and instance.sites is None
            and _pack(run, translation, limits, with_reach=True)
        ):
            run.rule_out(_cannot_be_reached(instance), prover)
    fits = not limits.reached() and whole_model_fits(translation, run.repeatable)
    if fits and solve_whole(run, translation, limits, prover).status == "infeasible":
        run.rule_out(_cannot_be_reached(instance), prover)


def _pack(run: NativeRun, translation: Translation, limits: Limits, with_reach: bool) -> bool:
    """Solve Model 2 without costs or positions, a relaxation. Tell whether even that is infeasible.

    With `with_reach`, forbid each group of customers that no single position can reach, and solve again.
    """
    problem = run.problem
    model = _packing_model(translation.instance, count := problem.count[problem.real])
    types = np.repeat(np.arange(len(count)), count)
    movable = np.flatnonzero(~problem.existing[types])
    if with_reach:
        _keep_far_pairs_apart(model, translation.instance, problem, types)
    for _ in range(_MAX_RECOUNTS):
        layout, answer = solve_layout(model, None, limits)
        if layout is None:
            return answer.status == "infeasible"
        clusters = [
            one
            for k, one in enumerate(grouped(layout.assignment + 1, len(layout.types) + 1)[1:])
            if not problem.existing[layout.types[k]] and len(one)
        ]
        too_wide = [_core(problem, one) for one in clusters if with_reach and _too_wide(problem, one)]
        if not too_wide:
            _offer(run, translation, layout)
            return False
        model.add(*(cp.sum(model.assign[movable][:, core], axis=1) <= len(core) - 1 for core in too_wide))
    return False


def _offer(run: NativeRun, translation: Translation, layout: Layout) -> None:
    """Give the facilities of a packing their machines and best positions, and offer that plan to the run."""
    problem, anywhere = run.problem, translation.instance.customers.coordinates[:1]
    layout = replace(layout, places=Places.free(anywhere.repeat(len(layout.types), axis=0)))
    used = layout.types[np.unique(layout.assignment[layout.served])]
    if not problem.has_sites or (~problem.existing & problem.optional)[used].sum() <= problem.site_allowance:
        run.offer(costing.placed(problem, costing.equipped(problem, translation.plan(layout))))


def _packing_model(instance: Instance, count: Ints) -> Model:
    """Return Model 2 of a copy that has only the demands and the limits on loads and counts."""
    facilities = {"count": count, "capacity": instance.facilities["capacity"]}
    weights, limits = count_limits(instance)
    if "min_load" in instance.facilities or len(limits):
        facilities |= {name: instance.facilities[name] for name in ("min_load", "open") if name in instance.facilities}
    customers = {"x": 0, "y": 0, "demand": demands(instance)}
    customers["unserved_cost"] = np.where(may_be_unserved(instance), 0, np.inf)
    machines = instance.machines and {**instance.machines, "cost": 0.0}
    bare = Instance(customers, facilities, machines, transport_cost=0)
    model = model_2(bare, Places.free(np.zeros((int(count.sum()), 2))))
    if len(limits):
        model.add(weights @ cp.sum(model.open, axis=1) <= limits)
    return model


def _keep_far_pairs_apart(model: Model, instance: Instance, problem: Problem, types: Ints) -> None:
    """Forbid links that are too long, and forbid two customers that no position reaches to share a facility."""
    beyond = ~links(instance, Places.given(instance, types)[:, None]).allowed
    model.add(cp.sum(cp.multiply(beyond, model.assign)) == 0)
    movable = np.flatnonzero(~problem.existing[types])
    if len(movable) and not problem.distances.grain and problem.size**2 * len(movable) <= 10 * _MAX_CONFLICT_ROWS:
        far = problem.distances.between(problem.points, problem.points) > np.add.outer(*[problem.widened().reaches] * 2)
        first, second = (side[: _MAX_CONFLICT_ROWS // len(movable)] for side in np.nonzero(np.triu(far)))
        if len(first):
            model.add(model.assign[movable][:, first] + model.assign[movable][:, second] <= 1)


def _too_wide(problem: Problem, members: Ints) -> bool:
    """Tell whether no position reaches all the members. The margin covers the kernel's error, 0.1% of the violation."""
    if not len(members := members[np.isfinite(problem.reaches[members])]):
        return False
    points, reach = problem.points[members], problem.reaches[members]
    centre = np.array([weber_point(points, np.ones(len(points)), problem.distances.metric, reach)])
    convex = problem.distances.metric != GREAT_CIRCLE or reach.max() < np.pi / 4
    return bool(convex and (problem.distances.between(centre, points)[0] - reach).max() > 1e-6 * reach.max() + 1e-12)


def _core(problem: Problem, members: Ints) -> Ints:
    """Return a few of the members that no position reaches together: three at most, by Helly's theorem."""
    for one in members:
        if len(rest := members[members != one]) and _too_wide(problem, rest):
            members = rest
    return members


def _cannot_be_packed(instance: Instance) -> str:
    customers, facilities = instance.customers, instance.facilities
    largest = np.argsort(-demands(instance), kind="stable")[:6]
    amounts = ", ".join(map(figure, demands(instance)[largest]))
    capacities = ", ".join(map(figure, np.unique(facilities["capacity"][facilities["count"] > 0])[::-1][:6]))
    machines = " with the machines in stock" if instance.machines is not None else ""
    machines += "".join(f" under {name}" for name in limits_on_counts(instance))
    if "min_load" in facilities:
        return no_plan(
            f"SCIP proved that no sharing of whole customers keeps each min_load and capacity{machines}.",
            "min_load",
            "capacity",
        )
    return no_plan(
        f"SCIP proved that the demands cannot be packed whole into {facilities['count'].sum():,} facilities of "
        f"capacity {capacities}{machines}, though the totals fit. The largest customers are "
        f"{listing(customers['id'][largest])}, with {amounts}.{capacity_that_would_do(instance)}",
        "capacity",
        "count",
    )


def _cannot_be_reached(instance: Instance) -> str:
    count = f"{instance.facilities['count'].sum():,} facilities"
    if (
        weighs_sites(instance)
        or has_network_rules(instance)
        or instance.rates
        or limits_on_counts(instance)
        or has_time_limit(instance)
    ):
        furthest = card_reach(instance)
        limited = np.argsort(furthest, kind="stable")[: np.isfinite(furthest).sum()]
        stated = {
            "capacity": True,
            "distances": instance.distances or instance.inbound_distances,
            **{limit.name: True for limit in stated_limits(instance)},
            "min_load": "min_load" in instance.facilities,
            "pinned_to": "pinned_to" in instance.customers,
            "service": instance.service,
            "rates": len(limited),
            **dict.fromkeys(limits_on_counts(instance), True),
        }
        blamed = [name for name in stated if stated[name]]
        limits = " and ".join(_IN_WORDS.get(name, name) for name in blamed)
        text = f"SCIP proved that no choice of places for the {count} serves every customer whole, given {limits}."
        return no_plan(f"{text} {limits_of_card(instance, limited)}" if len(limited) else text, *blamed)
    if instance.max_distance is None:
        return no_plan(
            f"SCIP proved that the demands cannot be packed whole into those of the {count} that the sites can take.",
            "capacity",
            "sites",
        )
    return no_plan(
        f"SCIP proved that {count} cannot serve every customer within max_distance {figure(instance.max_distance)} "
        "and their capacities. Raise max_distance, or allow more facilities.",
        "max_distance",
        "capacity",
        "count",
    )
