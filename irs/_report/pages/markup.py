"""Pieces of HTML. Every text passes through `escape`."""

from collections.abc import Collection
from html import escape

from irs._records.plan import WARNING, PlanRecord, all_notes
from irs._report.figures.cases import Cases
from irs._report.figures.compared import Compared, PlanReport
from irs._report.text import comparison as comparison_text
from irs._report.text import plan as text
from irs._report.text.grids import Grid
from irs._report.text.sweep import range_remarks, sweep_grid

_NOTEBOOK_ROWS = 10


def table(grid: Grid, marked: Collection[int] = ()) -> str:
    headings, rows, words = grid

    def line(tag: str, cells: list[str]) -> str:
        styles = [' style="text-align:left"' if k in words else "" for k in range(len(cells))]
        return "".join(f"<{tag}{style}>{escape(cell)}</{tag}>" for style, cell in zip(styles, cells, strict=True))

    body = "".join(f"<tr{' class=marked' * (k in marked)}>{line('td', row)}</tr>\n" for k, row in enumerate(rows))
    return f"<table><thead><tr>{line('th', headings)}</tr></thead><tbody>\n{body}</tbody></table>"


def paragraph(words: str, style: str = "") -> str:
    return f'<p class="{style}">{escape(words)}</p>' if words else ""


def card(label: str, value: str, detail: str) -> str:
    return f'<div class="card"><span>{escape(label)}</span><b>{escape(value)}</b><small>{escape(detail)}</small></div>'


def panel(title: str, inner: str, remark: str = "") -> str:
    return f'<section class="panel"><h2>{escape(title)}</h2>{inner}{paragraph(remark, "remark")}</section>'


def figures(compared: Compared) -> str:
    """The costs and the service, side by side."""
    grids = {"Cost": comparison_text.cost_grid(compared), "Service": comparison_text.service_grid(compared)}
    return "".join(
        panel(title, scrolled(table(grid, [len(grid[1]) - 1] * (title == "Cost")))) for title, grid in grids.items()
    )


def scrolled(inner: str, name: str = "") -> str:
    return f'<div class="scroll"{f" id={name}" * bool(name)}>{inner}</div>'


def headlines(compared: Compared) -> str:
    return "".join(paragraph(line, "lead") for line in comparison_text.lead_lines(compared))


def notebook_display(result: PlanRecord) -> str:
    if result.cost is None:
        return paragraph(f"{result.status}: {result.reason}")
    head = paragraph(f"{result.status.title()} plan. {text.cost_split(result.cost)}. {text.proof(result)}")
    head += "".join(paragraph(note) for note in all_notes(result) if note.startswith(WARNING))
    if result.instance is None:
        return head
    report, more = PlanReport(result), len(result.facilities) - _NOTEBOOK_ROWS
    head = (headlines(report.against_today) if report.against_today else "") + head
    head += "".join(map(paragraph, text.service_lines(report.view)))
    return head + table(text.facility_grid(report.view, _NOTEBOOK_ROWS)) + paragraph(f"and {more:,} more" * (more > 0))


def sweep_table(cases: Cases) -> str:
    """Why a case has no plan is too long for a cell, so it follows the table."""
    headings, rows, words = sweep_grid(cases)
    reasons = [f"{label}: {one.reason}" for label, one in zip(cases.labels, cases.sweep, strict=True) if one.reason]
    rows = [[*row[:-1], "cheapest" * (k in cases.cheapest)] for k, row in enumerate(rows)]
    grid = [*headings[:-1], ""], rows, words
    return table(grid, cases.cheapest) + "".join(
        paragraph(reason, "remark") for reason in [*reasons, *range_remarks(cases)]
    )
