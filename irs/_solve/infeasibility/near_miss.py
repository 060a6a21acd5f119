"""Say which rules the best attempt of a failed search broke, by how much, and what would make it a plan."""

import numpy as np

from dsl.errors import figure
from dsl.instance import Instance
from dsl.layout import Layout
from dsl.lowering.links import links, links_in, out_of_reach
from dsl.lowering.nodes import loads, terms
from dsl.network import NetworkPlan
from dsl.rules.audit import audit, limits_used
from dsl.rules.service_bands import every_band
from dsl.timeline import Decisions
from dsl.tolerance import exceeds
from dsl.wording import rounded_down
from irs._solve.infeasibility.reach_limits import stated_limits
from irs._solve.infeasibility.reasons import no_plan
from irs._solve.supported_rules import COVERAGE_RULES, IMITATED_RULES, NATIVE_RULES, keeping_only, needs_cover_search

_SHOWN = 3  # the most violations that a message lists
_MOST_LINKS = 1_000_000  # the most links that are measured for a message


def nearest_miss(stated: Instance, layout: Layout) -> str:
    """Return sentences about the rules that the best attempt breaks, to follow the reason for no plan.

    The attempt comes from the native search, or from the search for coverage if that suits the instance. How far it
    misses a rule which that search never saw means nothing.
    """
    seen = NATIVE_RULES | IMITATED_RULES
    instance = keeping_only(seen | COVERAGE_RULES if needs_cover_search(stated) else seen, stated)
    broken = audit(instance, layout).findings
    if not broken:
        return _blame_unseen_rules(stated, layout)
    nearer = _with_nearest_facilities(instance, layout)
    still_broken = audit(instance, nearer).findings
    if 0 < len(still_broken) <= len(broken):
        layout, broken = nearer, still_broken
    shown = [str(finding) for finding in broken[:_SHOWN]]
    if len(broken) > _SHOWN:
        shown.append(f"and {len(broken) - _SHOWN:,} more")
    text, remedies = f"In the best attempt, {'; '.join(shown)}.", _remedies(instance, layout)
    if sum(mended for _, mended in remedies) == len(audit(stated, layout).findings):
        text += f" It would do with {' and '.join(remedy for remedy, _ in remedies)}."
    return no_plan(text, *(setting for finding in broken for setting in finding.settings))


def _blame_unseen_rules(stated: Instance, layout: Layout) -> str:
    """Name the rules that stand in the way of an attempt which keeps all those that its search saw."""
    settings = dict.fromkeys(setting for finding in audit(stated, layout).findings for setting in finding.settings)
    if not settings:
        return ""
    return no_plan(f"Without the {' and '.join(settings)}, there is a plan.", *settings)


def _with_nearest_facilities(instance: Instance, layout: Layout) -> Layout:
    """Send each customer that is out of reach to its nearest facility, as the search may rate all such links alike."""
    far = np.flatnonzero(out_of_reach(instance, links_in(instance, layout)))
    assignment = layout.assignment.copy()
    if 0 < len(far) * len(layout.types) <= _MOST_LINKS:
        values = stated_limits(instance)[-1].measure(links(instance, layout.places[:, None], far))
        assignment[far] = np.nan_to_num(values, nan=np.inf).argmin(axis=0)
    return layout.reassigned(assignment)


def _remedies(instance: Instance, layout: Layout) -> list[tuple[str, int]]:
    """Return looser values for the limits that the layout breaks, each with the number of violations that it mends."""
    load, offer = loads(instance, layout), terms(instance, layout.types, layout.places)
    plan, remedies = NetworkPlan(instance, layout), []
    if (over := exceeds(load, offer.capacity)).any():
        remedies.append((f"a capacity of {figure(load[over].max())}", int(over.sum())))
    if (under := exceeds(offer.min_load, load)).any():
        remedies.append((f"a min_load of {figure(load[under].min())}", int(under.sum())))
    for limit in stated_limits(instance):
        if (far := exceeds(values := limit.measure(plan.arcs), limit.values(instance))).any():
            remedies.append((f"a {limit.name} of {figure(np.max(values[far]))}", int(far.sum())))
    for band in every_band(instance):
        if exceeds(band.share, reached := band.reached_in(plan)):
            remedies.append((f"a share of {rounded_down(reached)} {band.scope()}", 1))
    for use in limits_used(plan.instance, Decisions.from_today(plan.instance, plan.layout)):
        if exceeds(use.used, use.limit):
            remedies.append((f"a {use.setting} of {figure(use.used)}", 1))
    return remedies
