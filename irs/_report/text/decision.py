"""Put a plan into the plain words of a report's first screen."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from dsl.declarations import SETTINGS
from dsl.errors import figure
from dsl.instance import is_existing
from dsl.rules.audit import limits_used
from dsl.timeline import Decisions
from irs._io.plans.plan import PlanRecord
from irs._report.figures.change import Change
from irs._report.figures.timeline import TimelineReport
from irs._report.figures.units import Kind, counted_by, payback_text
from irs._report.figures.view import View
from irs._report.text.comparison import source_changes
from irs._report.text.emissions import emissions_sentence
from irs._report.text.grids import counted, named
from irs._report.text.proof import gap_text, objective_quality, says_something

_MOST_NAMED = 12
_WIDE_GAP = 0.5  # "Within 99%" would be read as near certainty


class Fact(NamedTuple):
    """One line of a report's first screen."""

    kind: str  # a stable identifier for programs
    topic: str
    words: str


class Card(NamedTuple):
    """One of a plan's main figures, with a few words beneath it."""

    kind: str  # a stable identifier for programs
    label: str
    value: str
    detail: str


def facts(view: View, change: Change | None) -> list[Fact]:
    """Say what to open and close, what that costs or saves, what happens to service, and how sure that is."""
    found = [
        *_facilities(view, change),
        Fact("cost", *_running_cost(view, change)),
        Fact("one_off", "One-off cost", _one_off(view, change)),
        *limit_facts(view),
        Fact("emissions", "CO2", emissions_sentence(view, change.before if change else None)),
        Fact("service", "Service", _service(view, change)),
        Fact("proof", "How sure", assurance(view)[1]),
    ]
    return [fact for fact in found if fact.words]


def limit_facts(view: View) -> list[Fact]:
    """Say how much the plan uses of each limit on a whole plan, such as a budget."""
    found = []
    for use in limits_used(view.instance, Decisions.from_today(view.instance, view.plan.layout)):
        kind: Kind = "once" if use.is_money else "value"
        words = f"{use.users} use {view.units.words(kind, use.used)} of {view.units.words(kind, use.limit)}"
        if use.limit:
            words += f" ({view.units.number('share', use.used / use.limit)})"
        found.append(Fact(use.setting, SETTINGS[use.setting].label, f"{words}."))
    return found


def cards(view: View) -> list[Card]:
    """Return a plan's main figures."""
    units, count, existing = view.units, len(view.ids), int(view.existing.sum())
    demand = units.number("quantity", view.demand.sum())
    total, label = "Total cost", units.label("cost")
    if case := ", ".join(f"{key} {name}" for key, name in view.result.case_ids.items()):
        total, label = "Cost" if view.result.period is None else "Running cost", f"{label} in {case}".strip()
    found = [
        Card("cost", total, units.number("cost", view.shown_cost.total), label),
        Card("facilities", "Facilities", f"{count:,}", f"{count - existing:,} new, {existing:,} existing"),
        Card("customers", "Customers", f"{len(view.demand):,}", f"with a demand of {demand}"),
    ]
    if view.emissions is not None:
        cap = view.instance.max_emissions
        limit = "" if cap is None else f"the cap is {units.words('tonnes', cap)}"
        found.append(Card("emissions", "CO2", units.words("tonnes", view.emissions), limit))
    if view.measured:
        mean, greatest = units.words("length", view.lengths.mean), units.words("length", view.lengths.greatest)
        label = "Mean delivery" if view.tiers else "Mean distance"
        found.append(Card("mean_distance", label, mean, f"greatest {greatest}"))
    if view.times and view.times.is_complete:
        mean, longest = units.words("minutes", view.times.mean), units.words("minutes", view.times.greatest)
        found.append(Card("mean_minutes", "Mean time", mean, f"longest {longest}"))
    for band, reached in view.service:
        asked = f"of {counted_by(band)}; {figure(100 * band.share)}% is asked for"
        found.append(Card("service", f"Within {units.reach(band)}", units.number("share", reached), asked))
    if len(view.unserved):
        share = units.number("share", view.unserved_share)
        found.append(Card("unserved", "Unserved", f"{len(view.unserved):,}", f"customers, with {share} of demand"))
    if word := assurance(view)[0]:
        found.append(Card("proof", "How sure", word, "as it was solved" if "solved_as" in view.result.run else ""))
    return found


def assurance(view: View | TimelineReport) -> tuple[str, str]:
    """Say how sure a plan is, in a word or two and in a sentence. Both are empty if no search has chosen it."""
    result, earlier = view.result, view.result.run.get("solved_as")
    if view.violations or result.run.get("method") in (None, "today", "amend"):
        return "", ""
    rules = "the costs and rules that it was solved with" if isinstance(earlier, dict) else "these costs and rules"
    if isinstance(earlier, dict) and isinstance(gap := earlier.get("gap"), float | None):
        result = PlanRecord(status=str(earlier.get("status")), gap=gap, objective=result.objective)
    if result.objective:
        if result.status == "optimal":
            return "Proved optimal", f"Proved optimal: under {rules}, no plan has a shorter greatest distance."
        meaning = objective_quality(result, view.units)[1]
        return "Best found", f"This is the shortest greatest distance that was found, and {meaning}."
    if result.status == "optimal":
        return "Proved optimal", f"Proved optimal: under {rules}, no plan is cheaper."
    if says_something(result.gap):
        return (
            f"Within {gap_text(result.gap)}" if (result.gap or 0) < _WIDE_GAP else "Best found",
            f"Proved: under {rules}, no plan is more than {gap_text(result.gap)} cheaper.",
        )
    return "Best found", "This is the cheapest plan that was found. It is not proved that there is no cheaper one."


def _facilities(view: View, change: Change | None) -> list[Fact]:
    names, table = np.array(view.names, object), view.instance.facilities
    if change is None:
        shut = is_existing(view.instance) & (np.bincount(view.layout.types, minlength=table.rows) < table["count"])
        new = np.flatnonzero(~view.existing)
        opened, closed, relocated = names[new].tolist(), table["id"][shut].tolist(), list[str]()
    else:
        new = change.opened
        opened, closed, relocated = change.names_by_action()
    tiers = {view.names[k]: view.tier_names[k] for k in view.in_order_of_flow} if view.tiers else None
    found = [Fact("open", "Open", _some(opened, tiers))]
    if change is not None or is_existing(view.instance).any():
        found.append(Fact("close", "Close", _some(closed)))
    if relocated:
        found.append(Fact("relocate", "Relocate", _some(relocated)))
    if kept := np.delete(names, new).tolist():
        found.append(Fact("keep", "Keep", _some(kept, tiers)))
    if change is not None:
        found.append(Fact("sources", "New sources", source_changes(change)))
    return found


def _some(names: list[str], tiers: Mapping[str, str | None] | None = None) -> str:
    """Count some facilities and name them, tier by tier if their `tiers` are given."""
    by_tier: dict[str | None, list[str]] = {tier: [] for tier in (tiers.values() if tiers else [None])}
    for name in names:
        by_tier[tiers[name] if tiers else None].append(name)
    parts = [
        f"{named(own, _MOST_NAMED)} as {tier}" if tier else named(own, _MOST_NAMED)
        for tier, own in by_tier.items()
        if own
    ]
    return f"{counted(len(names), 'facility', 'facilities')}: {'; '.join(parts)}." if names else "None."


def _running_cost(view: View, change: Change | None) -> tuple[str, str]:
    """Return the topic and the sentence about the cost of running the plan, which leaves out one-off costs."""
    units, after = view.units, view.shown_cost
    if change is None:
        return "Cost", f"{units.words('cost', after.total - after.one_off)} to run."
    was, now = (one.total - one.one_off for one in (change.before.shown_cost, after))
    saving, extra = ("Running saving", "Extra running cost") if change.has_one_off_costs else ("Saving", "Extra cost")
    if units.number("cost", was) == units.number("cost", now):
        return saving, f"None: it costs {units.words('cost', now)} to run, as before."
    amount = units.words("cost", abs(was - now))
    if was:
        amount += f" ({abs(1 - now / was):.1%})"
    if change.has_one_off_costs:
        amount += " before one-off costs"
    ends = f"from {units.number('cost', was)} to {units.number('cost', now)}"
    if now < was:
        return saving, f"{amount}: running costs fall {ends}."
    return extra, f"{amount}: running costs rise {ends}."


def _one_off(view: View, change: Change | None) -> str:
    units, years = view.units, view.instance.years
    if view.result.period is not None:
        return "Openings, closings and machines are counted in the whole plan, and not in one of its years."
    if years is None:
        return "None is stated, so the costs of opening and closing are left out."
    spread = f"The total spreads it over {counted(figure(years), 'year', 'years')}."
    if change is None or (found := change.payback) is None:
        return f"{units.words('once', view.cost.one_off * years)}. {spread}" if view.cost.one_off else "None."
    if found.one_off_cost <= 0:
        return (
            f"{units.words('once', -found.one_off_cost)} less than before."
            if found.one_off_cost
            else "No more than before."
        )
    payback = payback_text(math.inf if found.payback_years is None else found.payback_years)
    repaid = "never paid back" if found.payback_years is None else f"paid back in {payback}"
    words = f"{units.words('once', found.one_off_cost)}, {repaid}. {spread}"
    if change.shown_saving > 0:
        words += f" That leaves a net saving of {units.words('cost', change.shown_saving)}."
    return words


def _service(view: View, change: Change | None) -> str:
    units, before, words = view.units, change.before if change else None, []

    def beside(kind: Kind, now: float | None, was: float | None) -> str:
        shown, earlier = units.words(kind, now), units.words(kind, was)
        return shown if was is None else f"{shown} ({'as before' if earlier == shown else f'was {earlier}'})"

    if view.measured:
        mean = beside("length", view.lengths.mean, before.lengths.mean if before else None)
        most = beside("length", view.lengths.greatest, before.lengths.greatest if before else None)
        goods = "Deliveries to customers" if view.tiers else "Goods"
        words.append(f"{goods} travel {mean} on average, and {most} at most.")
    if view.times and view.times.is_complete:
        earlier = before.times if before else None
        mean = beside("minutes", view.times.mean, earlier.mean if earlier else None)
        most = beside("minutes", view.times.greatest, earlier.greatest if earlier else None)
        words.append(f"A delivery takes {mean} on average, and {most} at most.")
    for k, (band, reached) in enumerate(view.service):
        share = beside("share", reached, before.service[k][1] if before else None)
        words.append(f"The share of {units.band(band)} is {share}.")
    if len(view.unserved):
        who = counted(len(view.unserved), "customer is", "customers are")
        words.append(f"{who} not served in full: {units.number('share', view.unserved_share)} of demand.")
    if change and len(change.moved):
        who = counted(len(change.moved), "customer changes", "customers change")
        words.append(f"{who} facility, with {units.number('share', change.moved_share)} of demand.")
    return " ".join(words)
