"""A sweep as a table of text."""

import math

from dsl.rules.audit import COST_PARTS
from irs._records.sweep import COUNT
from irs._report.figures.cases import Cases, setting_text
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
    columns |= {part.title(): list(map(amount, table[part])) for part in ("total", *COST_PARTS) if part in table}
    columns |= {title: [percent(one, 1) for one in table[name]] for name, title in cases.shares().items()}
    if any(map(says_something, table["gap"])):
        columns["Gap"] = list(map(gap_text, table["gap"]))
    if any(one is not None for one in table["mean_distance"]):
        columns["Mean distance"] = list(map(amount, table["mean_distance"]))
        columns["Greatest"] = list(map(amount, table["greatest_distance"]))
    if cases.shows_savings:
        columns["One more saves"] = list(map(amount, cases.savings))
    columns["Remark"] = [
        "cheapest" if best else why or "" for best, why in zip(table["cheapest"], table["reason"], strict=True)
    ]
    return grid_of(columns, len(cases.sweep), ("Status", "Remark"))


def savings_remark(cases: Cases) -> str:
    words = "A facility costs nothing here, so more are never dearer. One pays if it costs less than it saves."
    return words * cases.shows_savings


def sweep_summary(cases: Cases) -> str:
    """The table, with a bar for each total as the cost curve."""
    headings, rows, words = sweep_grid(cases)
    most = max(filter(None, cases.totals), default=0)
    for row, total in zip(rows, cases.totals, strict=True):
        row[-1] = f"{'#' * math.ceil(_BAR * total / most)} {row[-1]}" if total else row[-1]
    lines = [*aligned(([*headings[:-1], "Cost curve"], rows, words)), *filter(None, [savings_remark(cases)])]
    return "\n".join(lines + ["Interrupted: the other cases were not finished."] * cases.sweep.interrupted)
