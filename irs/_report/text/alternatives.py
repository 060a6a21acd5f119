"""Put a plan's alternatives into a table, and into words."""

from irs._report.figures.alternatives import TOSS_UP, Choices
from irs._report.text.decision import Fact
from irs._report.text.final_case import final_case_remark
from irs._report.text.grids import counted, named
from irs._report.text.listings import Headings, Listing
from irs._report.text.proof import gap_text, says_something
from irs._report.text.timeline import total_title

VERDICTS = {
    "better": "Beats the plan",
    "toss_up": "Toss-up",
    "unclear": "Too wide to tell",
    "matters": "Matters",
    "essential": "Essential",
}
_MOST_NAMED, _MOST_IN_A_CELL = 8, 3
_MARGIN = f"{TOSS_UP:.1%}"


def choices_lead(choices: Choices) -> list[str]:
    """Say how many choices matter, and which alternative comes closest. One that beats the plan is told first."""
    if not choices.rows:
        return ["No facility of the plan may close or move, so it has no alternatives."]
    toss_ups, unclear = (len(choices.with_verdict(one)) for one in ("toss_up", "unclear"))
    better, matter = choices.with_verdict("better"), sum(one in ("matters", "essential") for one in choices.verdicts)
    counts = [
        (len(better), "can be bettered", "can be bettered"),
        (matter, "matters", "matter"),
        (toss_ups, "is a toss-up", "are toss-ups"),
        (unclear, "is unclear", "are unclear"),
    ]
    told = named([counted(*one) for one in counts if one[0]], len(counts))
    tally = f"Of {counted(len(choices.rows), 'choice', 'choices')} of facility, {told}."
    if better:
        return [f"The plan is not the best. {_replacement(choices, better[0])}", tally]
    return [tally, f"The closest alternative: {_replacement(choices, 0, 'without')}"] if choices.changes else [tally]


def _replacement(choices: Choices, row: int, opening: str = "Without") -> str:
    """Say what it costs to do without a facility, and what takes its place."""
    table, units = choices.table(), choices.units
    extra, share = table["extra_cost"][row], table["extra_share"][row]
    effect = "the cost is the same"
    if round(extra, units.digits["cost"]):
        amount = units.words("cost", abs(extra)) + (f" ({abs(share):.2%})" if share else "")
        effect = f"the cost {'rises' if extra > 0 else 'falls'} by {amount}"
    if objective := choices.rows[row].plan.objective:
        effect += f", and the greatest distance is {units.words('length', objective['value'])}"
    kept = choices.kept_names(row)
    new = [name for name in choices.opened_names(row) if name not in kept]
    changes = [f"opens {named(new, _MOST_IN_A_CELL) or 'nothing new'}"]
    if kept:
        changes.append(f"keeps {named(kept, _MOST_IN_A_CELL)}")
    if sooner := choices.sooner_names(row):
        changes.append(f"already has {named(sooner, _MOST_IN_A_CELL)}")
    if closed := choices.also_closed_names(row):
        changes.append(f"also closes {named(closed, _MOST_IN_A_CELL)}")
    return f"{opening} {choices.called[row]}, {effect}. That plan {', and '.join(changes)}."


def choices_facts(choices: Choices) -> list[Fact]:
    """Name the facilities under each verdict, and say what the verdict means."""
    effect = "lengthens the greatest distance by" if choices.plan.objective else "adds"
    meanings = {
        "better": "A better plan does without each. Solve again, with more time.",
        "toss_up": f"To do without one {effect} at most {_MARGIN}, so what the study leaves out may decide.",
        "unclear": f"No alternative within {_MARGIN} was found, but the gap is too wide to rule one out. "
        "A longer search may tell.",
        "matters": f"It is proved that to do without one {effect} more than {_MARGIN}.",
        "essential": "No plan keeps the rules without one.",
    }
    facts = []
    for verdict in ("better", "essential", "matters", "toss_up", "unclear"):
        rows = choices.with_verdict(verdict)
        if names := [choices.called[k] for k in (reversed(rows) if verdict in ("matters", "unclear") else rows)]:
            facts.append(Fact(verdict, VERDICTS[verdict], f"{named(names, _MOST_NAMED)}. {meanings[verdict]}"))
    if doubt := _doubt_about_the_plan(choices):
        facts.append(Fact("proof", "How sure", doubt))
    if choices.instance.sites is None and not choices.views[0].existing.all():
        facts.append(Fact("search_areas", "Search area", "irs areas draws how far each free facility may move."))
    if remark := final_case_remark(choices.instance):
        facts.append(Fact("cases", total_title(choices.instance), remark))
    return facts


def _doubt_about_the_plan(choices: Choices) -> str:
    """Warn that the toss-ups are measured from a plan whose own gap is wider than they are."""
    solved = choices.plan.run.get("solved_as") or {}
    gap = solved.get("gap")
    if "toss_up" not in choices.verdicts or solved.get("status") == "optimal" or (gap is not None and gap <= TOSS_UP):
        return ""
    known = f"was solved to a gap of {gap_text(gap)}" if says_something(gap) else "has no proof of how good it is"
    return f"The plan itself {known}. Beside a better plan, a toss-up might matter."


def _opened_cell(choices: Choices, row: int) -> str:
    kept = choices.kept_names(row)
    return named([f"{name} (kept)" if name in kept else name for name in choices.opened_names(row)], _MOST_IN_A_CELL)


def choices_listing(choices: Choices) -> Listing:
    """List the alternatives. The reason why one has no plan is too long for a cell, so it goes into the remark."""
    assert choices.plan.cost is not None
    table, rows, total = choices.table(), range(len(choices.rows)), choices.plan.cost.total
    verdicts = zip(choices.verdicts, table["cost"], strict=True)
    table["verdict"] = ["None found" if one == "unclear" and cost is None else VERDICTS[one] for one, cost in verdicts]
    table["extra_share"] = [None if one is None else f"{one:+z.2%}" for one in table["extra_share"]]
    table["opened"] = [_opened_cell(choices, k) for k in rows]
    table["closed"] = [named(choices.also_closed_names(k), _MOST_IN_A_CELL) for k in rows]
    table["sooner"] = [named(choices.sooner_names(k), _MOST_IN_A_CELL) for k in rows]
    least = [None if bound is None else bound - total for bound in table["lower_bound"]]
    if any(status == "feasible" for status in table["status"]):
        table["least"] = [one if one is not None and one > 0 else None for one in least]
    headings: Headings = {
        "name": ("Without", "facility"),
        "verdict": ("Verdict", "text"),
        "extra_cost": ("Extra cost", "cost"),
        "extra_share": ("Share", "text"),
        "least": ("At least", "cost"),
        "cost": (total_title(choices.instance), "cost"),
        "opened": ("Opens", "text"),
        "distance": ("Away", "length"),
        "sooner": ("Opens sooner", "text"),
        "closed": ("Also closes", "text"),
        "radius": ("Radius barred", "length"),
        "mean_distance": ("Mean distance", "length"),
        "moved_share": ("Demand moved", "share"),
    }
    if choices.plan.objective:
        headings["greatest_distance"] = ("Greatest distance", "length")
    remarks = [f"The plan costs {choices.units.words('cost', total)}."]
    if any(table.get("least", ())):
        remarks.append('"At least" is the extra cost that is proved.')
    if any(table["radius"]):
        remarks.append("A free facility that moves by less than the mean delivery distance counts as the same one.")
    for reason in dict.fromkeys(filter(None, table["reason"])):
        names = [name for name, own in zip(choices.called, table["reason"], strict=True) if own == reason]
        remarks.append(f"Without {named(names, _MOST_NAMED)}: {reason}")
    return Listing.of("Each alternative", table, headings, remark=" ".join(remarks))
