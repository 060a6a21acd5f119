"""Put a sweep into a table, and into words."""

import math
from typing import NamedTuple

from dsl.errors import figure, printable
from dsl.rules.audit import COST_PARTS
from irs._io.plans.sweep import COUNT, SEARCH
from irs._report.figures.cases import CHANGES, SHARES, Cases
from irs._report.figures.compared import TRAVEL
from irs._report.figures.sweep_counts import FLAT
from irs._report.figures.sweep_steps import Spread
from irs._report.figures.tiers import open_by_tier
from irs._report.figures.units import Kind, part_title
from irs._report.text import abatement
from irs._report.text.final_case import final_case_remark
from irs._report.text.grids import TextGrid, aligned, counted, named
from irs._report.text.guesses import guess_lines
from irs._report.text.listings import CO2, PAYBACK, Headings, Listing, with_never
from irs._report.text.proof import gap_text, says_something
from irs._report.text.timeline import total_title
from irs._solve.runtime.run import OPTIMAL_GAP

FLAT_LABEL = f"Flat: within {FLAT:.0%} of the least cost"
_MOST_NAMED = 6  # runs in one remark
_BAR = 24  # characters, for the dearest run


def sweep_listing(cases: Cases) -> Listing:
    """List the runs. The reason why one has no plan is too long for a cell, so it goes into the remark."""
    table, shown = with_never(cases.table), [one.cost and cases.units.rounded(one.cost) for one in cases.sweep]
    table |= {part: [one and getattr(one, part) for one in shown] for part in ("total", *COST_PARTS)}
    table |= {f"set {name}": [one[name] for one in cases.settings] for name in cases.names}
    table["gap"] = [gap_text(gap) if says_something(gap) else None for gap in table["gap"]]
    headings: Headings = {f"set {name}": _heading(cases, name) for name in cases.names}
    headings |= {"status": ("Status", "text"), "open": ("Open", "count")}
    headings |= {f"open_{tier}": (f"As {tier}", "count") for tier in open_by_tier(cases.views)}
    headings["total"] = (cost_title(cases) if cases_remark(cases) else "Total", "cost")
    headings |= CO2 | {"cost_per_tonne": ("Each tonne saved", "per_tonne")}
    if cases.shows_savings:
        headings["saving"] = ("Saving" if cases.axis == CHANGES else "One more saves", "cost")
    if cases.service_steps:
        headings["step_cost"] = (cases.step_title, "cost")
        if not all(table["step_is_clear"][k] for k in cases.service_steps):
            table["step_range"] = [_range_of_step(cases, k) for k in range(len(cases.sweep))]
            headings["step_range"] = ("Too wide to tell", "text")
    headings |= PAYBACK | {part: (part_title(part), "cost") for part in COST_PARTS if any(table[part])}
    headings |= {name: (title, "share") for name, title in cases.shares().items()}
    headings |= TRAVEL
    reasons = " ".join(
        f"{label}: {one.reason}" for label, one in zip(cases.labels, cases.sweep, strict=True) if one.reason
    )
    return Listing.of("Runs", table, headings | {"gap": ("Gap", "text")}, remark=reasons, marked=cases.cheapest)


def _heading(cases: Cases, setting: str) -> tuple[str, Kind]:
    title = "Count" if setting == COUNT else setting.replace("_", " ").capitalize()
    if setting in ("max_distance", "service_within"):
        title = cases.units.title(title, "length")
    if setting in SEARCH:
        return title, "text"
    return title, "share" if setting in SHARES else "value"


def _range_of_step(cases: Cases, case: int) -> str | None:
    """Write the range in which the true cost of a step lies, unless it is narrow."""
    if (step := cases.service_steps.get(case)) is None or step.is_clear:
        return None
    return f"{cases.units.number('cost', step.least)} to {cases.units.number('cost', step.most)}"


def step_remarks(cases: Cases) -> list[str]:
    """Say what tighter service or less CO2 costs, as far as the lower bounds let one tell."""
    clear = {k: step.cost for k, step in cases.service_steps.items() if step.is_clear}
    if not clear:
        return abatement.abatement_remarks(cases)
    units, least, most = cases.units, min(clear, key=clear.__getitem__), max(clear, key=clear.__getitem__)
    dearest = f"{units.words('cost', clear[most])} on the way to {cases.labels[most]}"
    if len(clear) == 1:
        return [f"{cases.step_title} costs {dearest}."]
    if units.number("cost", clear[least]) == units.number("cost", clear[most]):
        return [f"{cases.step_title} costs {units.words('cost', clear[most])}, in each of {len(clear)} steps."]
    cheapest = f"{units.number('cost', clear[least])} on the way to {cases.labels[least]}"
    return [f"{cases.step_title} costs from {cheapest}, to {dearest}."]


def gap_remarks(cases: Cases) -> list[str]:
    """Warn of the steps whose cost may be due to the search, and not to what the sweep varies."""
    if cases.possibly_flat:
        labels = named([cases.labels[k] for k in cases.possibly_flat], _MOST_NAMED)
        return [f"The gaps are too wide to tell whether the curve is flat with {labels}. A longer search may tell."]
    unclear = [cases.labels[k] for k, step in sorted(cases.service_steps.items()) if not step.is_clear]
    if not unclear:
        return abatement.unclear_abatement_remarks(cases)
    return [
        f"The gaps are too wide to tell what {cases.step_title.lower()} costs on the way to "
        f"{named(unclear, _MOST_NAMED)}. The table gives the range that is proved. A longer search may narrow it."
    ]


def spread_remarks(cases: Cases) -> list[str]:
    """Say how much the outcome depends on the seed or the method, where those vary."""
    if not cases.searches or not (spreads := cases.spreads()):
        return []
    label, widest = max(spreads.items(), key=lambda one: one[1].share)
    searches = " and ".join(f"{name}s" for name in cases.searches)
    opening = f"The {searches} differ most with {label}, where" if label else f"Over the {searches},"
    if label and widest.share <= OPTIMAL_GAP and not any(one.failed for one in spreads.values()):
        return [f"The {searches} make no difference."]
    remarks = [f"{opening} {_spread_text(cases, widest)}."]
    if cases.axis == "method" and len(cases.searches) > 1:
        remarks += [f"With {method}, {_spread_text(cases, one)}." for method, one in cases.spreads(["seed"]).items()]
    return remarks


def _spread_text(cases: Cases, spread: Spread) -> str:
    units = cases.units
    kind: Kind = "length" if spread.of_distance else "cost"
    what = "the greatest distance" if spread.of_distance else "the cost"
    failed = f"; {counted(spread.failed, 'run has', 'runs have')} no plan" if spread.failed else ""
    if spread.share <= OPTIMAL_GAP:
        return f"{what} is {units.words(kind, spread.least)} in every plan{failed}"
    return (
        f"{what} runs from {units.number(kind, spread.least)} to {units.words(kind, spread.most)}, a spread of "
        f"{figure(float(f'{100 * spread.share:.2g}'))}%, and its median is {units.number(kind, spread.median)}{failed}"
    )


def savings_remark(cases: Cases) -> str:
    """Explain the column of savings, if it is shown."""
    if not cases.shows_savings:
        return ""
    if cases.axis == CHANGES:
        return f"Each saving is against {cases.base}."
    if any(result.objective for result in cases.sweep):
        return ""
    return "A facility costs nothing here, so more are never dearer. One pays if it costs less than it saves."


def cases_remark(cases: Cases) -> str:
    """Say what the figures stand for, if the study has periods or scenarios."""
    return final_case_remark(cases.instance) if cases.instance else ""


def cost_title(cases: Cases) -> str:
    """Return what the charts call the total, such as "Cost" or "Expected present value"."""
    return total_title(cases.instance) if cases.instance and cases_remark(cases) else "Cost"


def flat_remarks(cases: Cases) -> list[str]:
    """Say over which numbers of facilities the cost hardly changes, and what happens to the service there."""
    if len(cases.lines) > 1:
        flat = [
            f"{_span(cases, part)} with {label}"
            for label, line in cases.lines.items()
            for part in cases.flat_parts
            if part[0] in line
        ]
        return [f"The cost is within {FLAT:.0%} of the least {named(flat, _MOST_NAMED)}."] if flat else []
    if not cases.flat_parts:
        sizes = {len(run.facilities) for run in cases.shown if run.cost}
        if not (cases.counts_facilities and cases.cheapest and len(sizes) > 1):
            return []
        return [
            f"The curve has no flat part: the next numbers that were tried cost over {FLAT:.0%} more, or have no plan."
        ]
    [part], table, units = cases.flat_parts, cases.table, cases.units
    by_cost = sorted(part, key=table["total"].__getitem__)  # of runs with as many facilities, the cheapest counts
    fewest, most = (pick(by_cost, key=table["open"].__getitem__) for pick in (min, max))
    measures: Headings = {name: (title[0].lower() + title[1:], "share") for name, title in cases.shares().items()}
    measures = dict(list(measures.items())[:1]) | {"mean_distance": ("the mean distance", "length")}
    changes = [
        f"{title} goes from {units.number(kind, table[name][fewest])} to {units.words(kind, table[name][most])}"
        for name, (title, kind) in measures.items()
        if units.number(kind, table[name][fewest]) != units.number(kind, table[name][most])
    ]
    words = f"The curve is flat {_span(cases, part)}: each costs within {FLAT:.0%} of the least."
    return [f"{words} Over that range, {named(changes, len(changes))}." if changes else words]


def _span(cases: Cases, runs: list[int]) -> str:
    """Say how many facilities some runs have. If the axis counts only one type, give its numbers too."""
    opened, counts = [cases.table["open"][k] for k in runs], [cases.settings[k][cases.axis] for k in runs]
    words = f"from {min(opened):,} to {max(opened):,} facilities"
    if cases.axis == COUNT and counts != opened:
        words += f" ({cases.sweep.vary}: {min(counts):,} to {max(counts):,})"
    return words


def today_remarks(cases: Cases) -> list[str]:
    """Say what today's network costs and emits, so that the runs can be measured against it."""
    if (today := cases.today) is None:
        return []
    units, size = cases.units, counted(len(today.ids), "facility", "facilities")
    words = f"Today's network has {size} and costs {units.words('cost', cases.todays_cost)}"
    if cases.trades_emissions and any(run.cost and run.cost.carbon for run in cases.sweep):
        words += ", before the price of CO2"
    if today.emissions is not None:
        words += f". It emits {units.words('tonnes', today.emissions)} of CO2"
    if any(one.kind != "over_emissions" for one in today.violations):
        words += ". It breaks rules that the runs keep"
    return [f"{words}."]


def idle_remarks(cases: Cases) -> list[str]:
    """Name the runs in which a facility is open only to make up the number, which explains a service that stalls."""
    views = zip(cases.labels, cases.views, strict=True)
    idle = [label for label, view in views if view and not view.plan.loads.all() and not view.service]
    if not (cases.counts_facilities and idle):
        return []
    return [f"With {named(idle, _MOST_NAMED)}, some facility is open and carries nothing."]


def range_remarks(cases: Cases) -> list[str]:
    """Warn of each cheapest run that lies at the end of the range that was tried."""
    return [
        f"The cheapest run, {cases.labels[k]}, is at the end of the range, so {way} may be cheaper still."
        for k, way in cases.at_the_end.items()
    ]


def sweep_summary(cases: Cases) -> str:
    """Summarise a sweep for a terminal: its table, with a bar for each total."""
    listing, most = sweep_listing(cases), max(filter(None, cases.totals), default=0)
    headings, rows, words, _ = listing.grid(cases.units.without_currency())
    for k, (row, total) in enumerate(zip(rows, cases.totals, strict=True)):
        remark = "cheapest" if k in cases.cheapest else cases.sweep[k].reason or ""
        if not remark and any(k in part for part in cases.flat_parts):
            remark = f"within {FLAT:.0%}"
        row.append(f"{'#' * math.ceil(_BAR * total / most)} {remark}" if total else remark)
    lines = list(map(printable, guess_lines(cases.sweep)))
    lines += aligned(TextGrid([*headings, "Cost curve"], rows, {*words, len(headings)}))
    lines += filter(None, [(label := cases.units.label("cost")) and f"Costs are in {label}.", savings_remark(cases)])
    lines += map(printable, filter(None, [cases_remark(cases), *flat_remarks(cases), *idle_remarks(cases)]))
    lines += map(printable, [*spread_remarks(cases), *step_remarks(cases), *today_remarks(cases)])
    lines += map(printable, [*gap_remarks(cases), *range_remarks(cases)])
    if cases.sweep.interrupted:
        lines.append("Interrupted: the other runs were not finished.")
    return "\n".join(lines)


class SweepChart(NamedTuple):
    """One of a sweep's charts. The page and the pictures each know how to draw it, by its name."""

    name: str
    title: str
    remark: str = ""


def sweep_charts(cases: Cases) -> list[SweepChart]:
    """Return the charts that a sweep has figures for. The cost has the service level beside it."""
    table, charts = cases.table, [SweepChart("curve", f"{cost_title(cases)} by {cases.axis_title}")]
    if cases.trades_emissions:
        charts.insert(0, SweepChart("abatement", abatement.TITLE, abatement.REMARK))
    if cases.shares():
        remark = (
            "The study sets no service target, so this distance is only a yardstick." if cases.service_level else ""
        )
        charts.append(SweepChart("shares", "Service level", remark))
    if cases.shows_savings:
        charts.append(SweepChart("savings", cases.savings_title, savings_remark(cases)))
    if cases.service_steps:
        charts.append(SweepChart("steps", f"What {cases.step_title.lower()} costs"))
    if any(distance is not None for distance in table["mean_distance"]):
        charts.append(SweepChart("service", "Length of the deliveries"))
    if any(minutes is not None for minutes in table.get("mean_minutes", ())):
        charts.append(SweepChart("times", "Time of the deliveries"))
    if "emissions" in table and not cases.trades_emissions:
        charts.append(SweepChart("emissions", f"CO2 by {cases.axis_title}"))
    return charts
