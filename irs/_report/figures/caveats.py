"""Find where a plan's cost leaves something out, so that a saving could mislead the reader."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from dsl.arrays import Ints
from dsl.errors import listing
from dsl.findings import Finding, findings_of
from dsl.instance import Instance, is_existing
from irs._io.plans.plan import PlanRecord, all_notes
from irs._report.figures.change import Change
from irs._report.figures.view import View


class Caveat(NamedTuple):
    """A sentence that warns the reader of a report."""

    kind: str  # a stable identifier for programs
    text: str
    settings: tuple[str, ...] = ()  # the settings that a user could change in response
    prefix: str = ""

    @property
    def shown(self) -> str:
        return self.prefix + self.text


def findings_at(level: str, plans: Iterable[PlanRecord]) -> list[Finding]:
    """Return each guess, warning or note about some plans and their instances once."""
    notes = dict.fromkeys(note for plan in plans for note in all_notes(plan))
    return [finding for finding in findings_of(notes) if finding.level == level]


def caveats_from(notes: Iterable[str]) -> list[Caveat]:
    """Turn the notes on an answer into whole sentences."""
    caveats = []
    for finding in findings_of(notes):
        text = str(finding)
        caveats.append(Caveat(finding.kind, f"{text[0].upper()}{text[1:]}.", finding.settings))
    return caveats


def cost_caveats(subjects: Sequence[str], views: Sequence[View], changes: Sequence[Change]) -> list[Caveat]:
    """Return what the costs of some plans leave out. A sentence about a plan begins with its subject."""
    instance, caveats = views[0].instance, []
    is_in_money = instance.currency or any(view.cost.fixed for view in views)
    has_default_rate = instance.transport_cost == 1 and not (instance.distances or instance.rates)
    if (tiers := views[0].tiers) is not None:
        has_default_rate = has_default_rate and bool(np.isnan(tiers.legs["cost"]).any())
    if is_in_money and has_default_rate and views[0].on_globe:
        rate = f"1 for each unit of weight and each {instance.unit}"
        text = f"Transport is priced at the default of {rate}; set transport_cost to have it in money."
        caveats.append(Caveat("default_transport_cost", text, ("transport_cost",)))
    for subject, view in zip(subjects, views, strict=True):
        if count := view.unpriced:
            text = (
                f"{subject} has no price for {count:,} {'customer' if count == 1 else 'customers'}, whom it leaves "
                "unserved or serves over a link that is not listed or rated, so its cost is understated."
            )
            caveats.append(Caveat("unpriced_customers", text))
    for subject, view in zip(subjects, views, strict=True):
        if _opens_for_nothing(view):
            text = f"{subject} pays no fixed cost for new facilities, unlike existing ones, so its cost is understated."
            caveats.append(Caveat("no_fixed_cost", text, ("fixed_cost",)))
    for subject, view in zip(subjects, views, strict=True):
        if _was_cut_short(view):
            text = (
                f"{subject} is only a first try, as the time ran out early in the search. More time may save much more."
            )
            caveats.append(Caveat("search_cut_short", text, ("time_limit",)))
    if views[0].result.period is None:  # one year of a period has no one-off costs, whatever the study says
        for subject, change in zip(subjects[1:], changes, strict=True):
            caveats += closing_caveats(subject, instance, change.before.layout.types[change.closed])
    return caveats


def closing_caveats(subject: str, instance: Instance, closed_types: Ints) -> list[Caveat]:
    """Return a caveat if any of the existing facilities that close has no closing cost."""
    table = instance.facilities
    is_unpriced = is_existing(instance) & (table.get("closing_cost", np.zeros(table.rows)) == 0)
    if not (ids := list(dict.fromkeys(table["id"][closed_types[is_unpriced[closed_types]]]))):
        return []
    text = (
        f"{subject} closes {listing(ids, 4)} with no closing_cost, so exit costs such as leases and "
        "redundancies are left out."
    )
    return [Caveat("no_closing_cost", text, ("closing_cost",))]


def _was_cut_short(view: View) -> bool:
    """Tell whether the time ran out before the search had finished one iteration, with nothing proved of its plan."""
    result = view.result
    return result.stop_reason == "time_limit" and result.run.get("iterations") == 0 and result.gap is None


def _opens_for_nothing(view: View) -> bool:
    """Tell whether the plan's new facilities have no fixed cost, though some existing facility has one."""
    paid = view.plan.terms.fixed_cost[~view.existing]
    existing_costs = view.instance.facilities["fixed_cost"][is_existing(view.instance)]
    return bool(len(paid) and not paid.any() and existing_costs.any())
