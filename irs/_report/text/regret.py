"""Put a plan's regret into words: against the best plan for each scenario alone, and against the plan for the mean."""

from collections.abc import Mapping
from typing import Any

from irs._report.figures.timeline import TimelineReport
from irs._report.text.decision import Fact
from irs._report.text.grids import named
from irs._report.text.listings import Headings, Listing
from irs._report.text.proof import says_something

_MOST_NAMED = 12  # facilities in one sentence
_PROVED = 1e-4  # a best cost that is this near to its bound needs no caveat


def facts(report: TimelineReport) -> list[Fact]:
    """Say where the plan has most to regret, what it saves against the plan for the mean, and what is chosen anyway."""
    if (regret := report.result.regret) is None:
        return []
    return [
        Fact("regret", "Regret", _greatest(report, regret["scenarios"])),
        Fact("mean", "Against the mean", _against_the_mean(report, regret["mean"])),
        Fact("always_chosen", "Chosen in every scenario", _always_chosen(report, regret)),
    ]


def listings(report: TimelineReport) -> list[Listing]:
    """List the plan beside the best for each scenario alone. There is no list unless those were solved."""
    rows = [] if report.result.regret is None else report.result.regret["scenarios"]
    if all(row["regret"] is None for row in rows):
        return []
    called, kind = dict(zip(report.ids, report.names, strict=True)), report.total_kind
    table = {key: [row[key] for row in rows] for key in ("scenario", "cost", "best_cost", "regret")}
    table["share"] = [row["regret"] and row["regret"] / row["cost"] for row in rows]
    is_proved = all(map(_is_proved, rows))
    if not is_proved and any(most := [_greatest_possible(row) for row in rows]):
        table["most"] = most
    dropped = ([called[one] for one in report.timeline.ids if one not in row["shared"]] for row in rows)
    table["without"] = [
        (row["regret"] and named(own, _MOST_NAMED)) or None for row, own in zip(rows, dropped, strict=True)
    ]
    table["with"] = [named(row["others"], _MOST_NAMED) or None for row in rows]
    if any(timings := [_other_timing(report, row) for row in rows]):
        table["timing"] = timings
    headings: Headings = {"scenario": ("Scenario", "text"), "cost": ("This plan", kind)}
    headings |= {"best_cost": ("Best for it alone", kind), "regret": ("Regret", kind), "share": ("Share", "share")}
    headings |= {"most": ("Regret at most", kind), "without": ("It does without", "text"), "with": ("It adds", "text")}
    headings["timing"] = "Its other timing", "text"
    remark = "Regret is what the plan costs more than one that was made knowing that this scenario would come."
    if not is_proved:
        remark += " Not all of those plans are proved best, so the regret may be higher."
    return [Listing.of("Regret", table, headings, remark=remark)]


def _greatest_possible(row: Mapping[str, Any]) -> float | None:
    """Return the most that a scenario's regret can be, or None if its bound is too weak to tell anything."""
    if not row["lower_bound"] or not row["cost"] or not says_something(1 - row["lower_bound"] / row["cost"]):
        return None
    return float(row["cost"] - row["lower_bound"])


def _is_proved(row: Mapping[str, Any]) -> bool:
    return row["lower_bound"] is not None and bool(row["lower_bound"] >= row["best_cost"] * (1 - _PROVED))


def _greatest(report: TimelineReport, rows: list[Mapping[str, Any]]) -> str:
    solved = [row for row in rows if row["regret"] is not None]
    lacking = f" There was no time to solve {len(rows) - len(solved):,} of the {len(rows):,} scenarios alone."
    if not solved:
        return lacking.strip()
    worst = max(solved, key=lambda row: row["regret"])
    words = "The plan is also the best for each scenario alone."
    if worst["regret"]:
        amount = _amount(report, worst["regret"], worst["cost"])
        words = f"It is greatest in {worst['scenario']}, where a plan for that scenario alone would save {amount}."
    elif not all(map(_is_proved, rows)):
        words = "No cheaper plan was found for any scenario alone."
    return words + lacking if len(solved) < len(rows) else words


def _against_the_mean(report: TimelineReport, mean: Mapping[str, Any] | None) -> str:
    if mean is None:
        return "No plan for the mean of the scenarios was found in the time."
    if mean["cost"] is None:
        return f"The best plan for the mean of the scenarios would fail: {mean['reason']}."
    if not mean["saving"]:
        return "The best plan for the mean of the scenarios does as well as this one."
    amount = _amount(report, mean["saving"], mean["cost"])
    return f"Planning for all the scenarios saves {amount} against planning for their mean."


def _other_timing(report: TimelineReport, row: Mapping[str, Any]) -> str | None:
    """Say which of the plan's facilities the best plan for a scenario opens or closes at another time."""
    changes = []
    for one, name, exists in zip(report.ids, report.names, report.existing, strict=True):
        if one in row["rescheduled"]:
            period = row["rescheduled"][one]
            changes.append(f"{name} {'closes' if exists else 'opens'} in {period}" if period else f"{name} stays open")
    return named(changes, _MOST_NAMED) or None


def _always_chosen(report: TimelineReport, regret: Mapping[str, Any]) -> str:
    """Say which facilities and which closings of the plan the best plan for every scenario has too, at any time."""
    if (ids := regret["in_every_scenario"]) is None:
        return ""
    always, closed, dropped, kept = list[str](), list[str](), list[str](), list[str]()
    for k, one in enumerate(report.timeline.ids):
        others = [row["rescheduled"][one] for row in regret["scenarios"] if one in row["rescheduled"]]
        if not report.is_open[-1, k]:
            (kept if None in others else closed).append(report.names[k])
        else:
            is_closed_elsewhere = report.existing[k] and any(others)
            (always if one in ids and not is_closed_elsewhere else dropped).append(report.names[k])
    words = named(always, _MOST_NAMED)
    if not always or not dropped:
        words = f"{'All' if always else 'None'} of the plan's {'remaining ' if closed or kept else ''}facilities"
    words += f". Every scenario closes {named(closed, _MOST_NAMED)}." if closed else "."
    if always and dropped:
        words += f" The best plan for some scenario does without {named(dropped, _MOST_NAMED)}."
    return f"{words} The best plan for some scenario keeps {named(kept, _MOST_NAMED)}." if kept else words


def _amount(report: TimelineReport, part: float, whole: float) -> str:
    return f"{report.units.words(report.total_kind, part)} ({report.units.number('share', part / whole)})"
