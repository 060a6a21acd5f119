"""A sweep as a table of text."""

import math

from dsl.errors import printable
from dsl.rules.audit import COST_PARTS, part_name
from irs._records.sweep import COUNT
from irs._report.figures.cases import CHANGES, Cases, setting_text
from irs._report.text.comparison import payback_text
from irs._report.text.grids import Grid, aligned, amount, grid_of, percent
from irs._report.text.plan import gap_text, says_something

_BAR = 24  # characters, for the dearest case


def sweep_grid(cases: Cases) -> Grid:
    table = cases.table
    columns = {
        "Count" if name == COUNT else name: [setting_text(name, one[name]) for one in cases.settings]
        for name in cases.names
    }
    columns |= {"Status": table["status"], "Open": list(map(amount, table["open"]))}
    costs = {part_name(part).capitalize(): list(map(amount, table[part])) for part in COST_PARTS if part in table}
    columns |= {"Total": list(map(amount, table["total"])), **_of_changes(cases), **costs}
    columns |= {title: [percent(one, 1) for one in table[name]] for name, title in cases.shares().items()}
    if any(map(says_something, table["gap"])):
        columns["Gap"] = list(map(gap_text, table["gap"]))
    if any(one is not None for one in table["mean_distance"]):
        columns["Mean distance"] = list(map(amount, table["mean_distance"]))
        columns["Greatest"] = list(map(amount, table["greatest_distance"]))
    if cases.shows_savings and cases.axis != CHANGES:
        columns["One more saves"] = list(map(amount, cases.savings))
    columns["Remark"] = [
        "cheapest" if best else why or "" for best, why in zip(table["cheapest"], table["reason"], strict=True)
    ]
    return grid_of(columns, len(cases.sweep), ("Status", "Remark"))


def _of_changes(cases: Cases) -> dict[str, list[str]]:
    table, columns = cases.table, {"Saving": list(map(amount, cases.savings))} if cases.axis == CHANGES else {}
    if "payback_years" in table:
        columns["Running saving"] = list(map(amount, table["running_saving"]))
        columns["One-off cost"] = list(map(amount, table["one_off_cost"]))
        paybacks = zip(table["payback_years"], table["one_off_cost"], strict=True)
        columns["Payback"] = [payback_text(years) if cost else "-" for years, cost in paybacks]
    return columns


def savings_remark(cases: Cases) -> str:
    if cases.axis == CHANGES:
        return f"Each saving is against {cases.base}." * cases.shows_savings
    words = "A facility costs nothing here, so more are never dearer. One pays if it costs less than it saves."
    return words * (cases.shows_savings and not any(result.objective for result in cases.sweep))


def range_remarks(cases: Cases) -> list[str]:
    return [
        f"The cheapest case, {cases.labels[k]}, is at the end of the range, so {way} may be cheaper still."
        for k, way in cases.at_the_end.items()
    ]


def sweep_summary(cases: Cases) -> str:
    """The table, with a bar for each total as the cost curve."""
    headings, rows, words = sweep_grid(cases)
    most = max(filter(None, cases.totals), default=0)
    for row, total in zip(rows, cases.totals, strict=True):
        row[-1] = f"{'#' * math.ceil(_BAR * total / most)} {row[-1]}" if total else row[-1]
    lines = [*aligned(([*headings[:-1], "Cost curve"], rows, words)), *filter(None, [savings_remark(cases)])]
    lines += map(printable, range_remarks(cases))
    return "\n".join(lines + ["Interrupted: the other cases were not finished."] * cases.sweep.interrupted)
