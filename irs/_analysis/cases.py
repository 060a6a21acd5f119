"""Allocating the customers of every case to given facilities, such as today's or those of a saved plan."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from dsl.arrays import Ints
from dsl.cases import Case, cases_of
from dsl.errors import InputError, listing, quote
from dsl.instance import Instance, demands, horizon_of
from dsl.layout import Layout
from dsl.lowering.demand import may_be_unserved
from dsl.lowering.nodes import terms
from dsl.rules.audit import audit
from dsl.schema.ids import id_text, match_ids
from dsl.timeline import Timeline
from dsl.tolerance import surely_exceeds
from irs._analysis.allocation import answered
from irs._analysis.attempts import Attempt, best_or_nearest
from irs._analysis.given import Binding, Given
from irs._solve.cases.ledger import cuts_among
from irs._solve.cases.today import todays_facilities, with_machines_for
from irs._solve.problem.costing import Stop
from irs._solve.runtime.remote import available_cores

_MACHINES_GIVEN = Binding(buys=False, plan_limits=False)


def kept(instance: Instance, timeline: Timeline, threads: int | None = None) -> Layout:
    """Return the plan that has a timeline's facilities and machines, with each case allocated as cheaply as possible.

    A case in which no allocation keeps every rule gets the nearest attempt, which may leave demand unserved. So the
    plan must be checked.
    """
    return Layout.of_cases(one.layout for one in attempts_by_case(instance, timeline, threads))


def attempts_by_case(
    instance: Instance,
    timeline: Timeline,
    threads: int | None = None,
    assigned: Sequence[Ints] | None = None,
    cases: Sequence[Case] | None = None,
) -> list[Attempt]:
    """Allocate some cases, or all, side by side. `assigned` has, by period, the facility that a customer must take."""
    networks = [timeline.network_in(instance, period) for period in range(len(timeline.is_open))]

    def allocate(case: Case, stop: Stop) -> Attempt:
        own = None if assigned is None else assigned[case.period]
        given = Given(case.instance, networks[case.period], _MACHINES_GIVEN, own, cases=len(cases_of(instance)))
        return best_or_nearest(given, stop)

    wanted = cases_of(instance) if cases is None else cases
    return answered([partial(allocate, case) for case in wanted], threads or available_cores())


def excess_demands(instance: Instance, timeline: Timeline) -> list[float]:
    """Return, for each case, how much of the demand that must be served is beyond the capacities and the machines."""
    excess = []
    for case in cases_of(instance):
        network = timeline.network_in(instance, case.period)
        room = terms(case.instance, network.types, network.places).capacity
        if instance.machines is not None:
            room = np.minimum(room, network.machines @ instance.machines["capacity"])
        least = min(float(room[cut].sum()) for cut in cuts_among(instance, network.types))
        required = float(demands(case.instance)[~may_be_unserved(case.instance)].sum())
        excess.append(required - least if surely_exceeds(required, least) else 0.0)
    return excess


def todays_timeline(instance: Instance) -> Timeline | None:
    """Return today's network, unchanged through all periods, or None if no existing facility can deliver.

    It has the facilities that `served_from` names, or else all existing ones. They buy machines as they need them.
    """
    timeline = todays_facilities(instance)
    return timeline and with_machines_as_needed(instance, timeline)


def with_machines_as_needed(instance: Instance, timeline: Timeline) -> Timeline:
    """Allocate as if no machines were needed, and then buy the cheapest that cover each period's greatest loads."""
    if instance.machines is None:
        return timeline
    bare = instance.replace(machines=None)
    plan = kept(bare, replace(timeline, machines=timeline.machines[:, :, :0]))
    return with_machines_for(instance, timeline, plan.cases)


def cheaper_in_each_case(instance: Instance, plan: Layout, other: Layout) -> Layout:
    """Take each case from whichever of two plans with the same facilities breaks fewer rules there, or is cheaper."""

    def standing(case: Case, layout: Layout) -> tuple[int, float]:
        check = audit(case.instance, layout)
        assert check.cost is not None
        return len(check.findings), check.cost.total

    cases = zip(cases_of(instance), plan.cases, other.cases, strict=True)
    return Layout.of_cases(min(ours, theirs, key=partial(standing, case)) for case, ours, theirs in cases)


def case_named(instance: Instance, period: object, scenario: object) -> int | None:
    """Return the number of a case, by default the first period's likeliest. It is None for an ordinary instance."""
    horizon = horizon_of(instance)
    periods, scenarios = (horizon.periods, horizon.scenarios) if horizon else ((), ())
    first = 0 if period is None else number_among(periods, period, "period")
    second = None if scenario is None else number_among(scenarios, scenario, "scenario")
    if horizon is None:
        return None
    return first * len(scenarios) + (int(horizon.probability.argmax()) if second is None else second)


def number_among(ids: Sequence[str | None], name: object, what: str) -> int:
    """Return the number of the period or the scenario that the user names. `what` says which of the two it is."""
    known, word = [one for one in ids if one is not None], id_text(name)
    if not known:
        raise InputError(f"there is no {what} {quote(word)}, as the study has no {what}s")
    if (found := int(match_ids([word], known)[0])) < 0:
        raise InputError(f"there is no {what} {quote(word)}", hint=f"the {what}s are {listing(known, 12)}")
    return found
