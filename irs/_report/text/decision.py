"""A plan in the plain words of a report's first screen."""

import math

import numpy as np

from dsl.errors import figure
from dsl.instance import is_existing
from irs._io.plans.plan import PlanRecord
from irs._report.figures.change import Change
from irs._report.figures.units import Kind, payback_text
from irs._report.figures.view import View
from irs._report.text.grids import counted, named
from irs._report.text.proof import gap_text, objective_quality, says_something

Fact = tuple[str, str]  # its topic, and its sentences

_MOST_NAMED = 12
_WIDE_GAP = 0.5  # "Within 99%" would be read as near certainty


def facts(view: View, change: Change | None) -> list[Fact]:
    found = [
        *_facilities(view, change),
        _running_cost(view, change),
        ("One-off cost", _one_off(view, change)),
        ("Service", _service(view, change)),
        ("How sure", assurance(view)[1]),
    ]
    return [(topic, words) for topic, words in found if words]


def cards(view: View) -> list[tuple[str, str, str]]:
    """The main figures, each with its label and a few words beneath it."""
    units, existing = view.units, int(view.existing.sum())
    found = [
        ("Total cost", units.number("cost", view.shown_cost.total), units.label("cost")),
        ("Facilities", f"{len(view.ids):,}", f"{len(view.ids) - existing:,} new, {existing:,} existing"),
        ("Customers", f"{len(view.demand):,}", f"with a demand of {units.number('quantity', view.demand.sum())}"),
    ]
    if view.measured:
        found.append(
            (
                "Mean distance",
                units.words("length", view.mean_distance),
                f"greatest {units.words('length', view.greatest_distance)}",
            )
        )
    for band, reached in view.service:
        asked = f"of {band.of}; {figure(100 * band.share)}% is asked for"
        found.append((f"Within {units.limit(band.within)}", units.number("share", reached), asked))
    if len(view.unserved):
        found.append(
            (
                "Unserved",
                f"{len(view.unserved):,}",
                f"customers, with {units.number('share', view.unserved_share)} of demand",
            )
        )
    if word := assurance(view)[0]:
        found.append(("How sure", word, "as it was solved" * ("solved_as" in view.result.run)))
    return found


def assurance(view: View) -> tuple[str, str]:
    """In a word or two, and in a sentence. There are none for a network that no search has chosen."""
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
        opened, closed = np.flatnonzero(~view.existing), table["id"][shut].tolist()
    else:
        opened, closed = change.opened, [change.before.names[k] for k in change.closed]
    has_past = change is not None or is_existing(view.instance).any()
    return [
        ("Open", _some(names[opened].tolist())),
        ("Close", _some(closed) * bool(has_past)),
        ("Keep", _some(kept := np.delete(names, opened).tolist()) * bool(kept)),
    ]


def _some(names: list[str]) -> str:
    return f"{counted(len(names), 'facility', 'facilities')}: {named(names, _MOST_NAMED)}." if names else "None."


def _running_cost(view: View, change: Change | None) -> Fact:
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

    def beside(kind: Kind, now: float, was: float | None) -> str:
        shown, earlier = units.words(kind, now), units.words(kind, was)
        return shown if was is None else f"{shown} ({'as before' if earlier == shown else f'was {earlier}'})"

    if view.measured:
        earlier = before if before and before.measured else None
        mean = beside("length", view.mean_distance, earlier.mean_distance if earlier else None)
        most = beside("length", view.greatest_distance, earlier.greatest_distance if earlier else None)
        words.append(f"Goods travel {mean} on average, and {most} at most.")
    for k, (band, reached) in enumerate(view.service):
        share = beside("share", reached, before.service[k][1] if before else None)
        words.append(f"The share of {band.of} within {units.limit(band.within)} is {share}.")
    if len(view.unserved):
        who = counted(len(view.unserved), "customer is", "customers are")
        words.append(f"{who} not served in full: {units.number('share', view.unserved_share)} of demand.")
    if change and len(change.moved):
        who = counted(len(change.moved), "customer changes", "customers change")
        words.append(f"{who} facility, with {units.number('share', change.moved_share)} of demand.")
    return " ".join(words)
