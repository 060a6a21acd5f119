"""Put a sweep into a table, and into words."""

import math

from dsl.errors import printable
from dsl.rules.audit import COST_PARTS
from irs._io.plans.sweep import COUNT
from irs._report.figures.cases import CHANGES, Cases
from irs._report.figures.units import Kind, part_title
from irs._report.text.grids import TextGrid, aligned
from irs._report.text.guesses import guess_lines
from irs._report.text.listings import PAYBACK, Headings, Listing, with_never
from irs._report.text.proof import gap_text, says_something

_BAR = 24  # characters, for the dearest case


def sweep_listing(cases: Cases) -> Listing:
    """List the cases. The reason why one has no plan is too long for a cell, so it goes into the remark."""
    table, shown = with_never(cases.table), [one.cost and cases.units.rounded(one.cost) for one in cases.sweep]
    table |= {part: [one and getattr(one, part) for one in shown] for part in ("total", *COST_PARTS)}
    table |= {f"set {name}": [one[name] for one in cases.settings] for name in cases.names}
    table["gap"] = [gap_text(gap) if says_something(gap) else None for gap in table["gap"]]
    headings: Headings = {f"set {name}": _heading(cases, name) for name in cases.names}
    headings |= {"status": ("Status", "text"), "open": ("Open", "count"), "total": ("Total", "cost")}
    if cases.shows_savings:
        headings["saving"] = ("Saving" if cases.axis == CHANGES else "One more saves", "cost")
    headings |= PAYBACK | {part: (part_title(part), "cost") for part in COST_PARTS if any(table[part])}
    headings |= {name: (title, "share") for name, title in cases.shares().items()}
    headings |= {"mean_distance": ("Mean distance", "length"), "greatest_distance": ("Greatest", "length")}
    reasons = " ".join(
        f"{label}: {one.reason}" for label, one in zip(cases.labels, cases.sweep, strict=True) if one.reason
    )
    return Listing.of("Cases", table, headings | {"gap": ("Gap", "text")}, remark=reasons, marked=cases.cheapest)


def _heading(cases: Cases, setting: str) -> tuple[str, Kind]:
    title = "Count" if setting == COUNT else setting.replace("_", " ").capitalize()
    if setting == "max_distance":
        title = cases.units.title(title, "length")
    return title, "share" if setting == "service" else "value"


def savings_remark(cases: Cases) -> str:
    """Explain the column of savings, if it is shown."""
    if not cases.shows_savings:
        return ""
    if cases.axis == CHANGES:
        return f"Each saving is against {cases.base}."
    if any(result.objective for result in cases.sweep):
        return ""
    return "A facility costs nothing here, so more are never dearer. One pays if it costs less than it saves."


def range_remarks(cases: Cases) -> list[str]:
    """Warn of each cheapest case that lies at the end of the range that was tried."""
    return [
        f"The cheapest case, {cases.labels[k]}, is at the end of the range, so {way} may be cheaper still."
        for k, way in cases.at_the_end.items()
    ]


def sweep_summary(cases: Cases) -> str:
    """Summarise a sweep for a terminal: its table, with a bar for each total."""
    listing, most = sweep_listing(cases), max(filter(None, cases.totals), default=0)
    headings, rows, words, _ = listing.grid(cases.units.without_currency())
    for k, (row, total) in enumerate(zip(rows, cases.totals, strict=True)):
        remark = "cheapest" if k in cases.cheapest else cases.sweep[k].reason or ""
        row.append(f"{'#' * math.ceil(_BAR * total / most)} {remark}" if total else remark)
    lines = list(map(printable, guess_lines(cases.sweep)))
    lines += aligned(TextGrid([*headings, "Cost curve"], rows, {*words, len(headings)}))
    lines += filter(None, [(label := cases.units.label("cost")) and f"Costs are in {label}.", savings_remark(cases)])
    lines += map(printable, range_remarks(cases))
    if cases.sweep.interrupted:
        lines.append("Interrupted: the other cases were not finished.")
    return "\n".join(lines)
