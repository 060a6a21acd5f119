"""Make pieces of HTML. Every text passes through `escape`."""

import math
from collections.abc import Collection, Mapping, Sequence
from html import escape
from typing import Any

from dsl.findings import findings_of
from irs._io.plans.plan import PlanRecord, all_notes
from irs._report.figures.timeline import TimelineReport, report_of
from irs._report.figures.units import Units
from irs._report.maps import flow_diagram
from irs._report.maps.colours import PALETTE, colours_of
from irs._report.text import listings, tier_listings
from irs._report.text.decision import Card
from irs._report.text.document import Document, Figures, document_of
from irs._report.text.grids import TextGrid
from irs._report.text.listings import Listing
from irs._report.text.plan import cost_split
from irs._report.text.proof import proof

_NOTEBOOK_ROWS, _NOTEBOOK_SECTION_ROWS = 10, 30
_UNBROKEN = 12  # letters of a text that stays on one line


def table(grid: TextGrid) -> str:
    """Return a plain table, which the reader cannot sort."""
    head = "".join(_cell("th", escape(one), k in grid.words) for k, one in enumerate(grid.headings))
    body = ""
    for number, row in enumerate(grid.rows):
        cells = "".join(_cell("td", escape(one), k in grid.words) for k, one in enumerate(row))
        body += f"<tr class=marked>{cells}</tr>\n" if number in grid.marked else f"<tr>{cells}</tr>\n"
    return f"<table><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table>"


def sorting_headings(headings: Sequence[str], words: Collection[int]) -> str:
    """Return the head of a table, in which each heading is a button that sorts by its column."""
    cells = (_cell("th", f"<button>{escape(one)}</button>", k in words) for k, one in enumerate(headings))
    return f"<thead><tr>{''.join(cells)}</tr></thead>"


def sortable(
    listing: Listing, units: Units, colours: Mapping[str, int], most: int, chosen: Sequence[int | None] = ()
) -> str:
    """Return a table that the reader can sort. `chosen` has what each row stands for, if the row can be chosen."""
    headings, rows, words, marked = listing.grid(units, most)

    def cell(column: int, row: int) -> str:
        text, value = escape(rows[row][column]), listing.columns[column].cells[row]
        if column not in words:
            return f"<td>{text}</td>" if value is None else f'<td data-value="{_number(value)}">{text}</td>'
        if len(rows[row][column]) <= _UNBROKEN:
            text = f'<span class="unbroken">{text}</span>'
        if listing.columns[column].kind == "facility" and value in colours:
            text = f'<span class="swatch" style="background:{PALETTE[colours[value]]}"></span>{text}'
        return _cell("td", text, is_words=True)

    tab_stop = next((row for row, one in enumerate(chosen) if one is not None), None)
    lines = []
    for row in range(len(rows)):
        attributes = ""
        if row < len(chosen) and chosen[row] is not None:
            attributes += f' data-row="{chosen[row]}" tabindex="{0 if row == tab_stop else -1}"'
        if row in marked:
            attributes += " class=marked"
        cells = "".join(cell(column, row) for column in range(len(headings)))
        lines.append(f"<tr{attributes}>{cells}</tr>\n")
    return f'<table class="sortable">{sorting_headings(headings, words)}<tbody>\n{"".join(lines)}</tbody></table>'


def _cell(tag: str, inner: str, is_words: bool) -> str:
    return f'<{tag} class="words">{inner}</{tag}>' if is_words else f"<{tag}>{inner}</{tag}>"


def _number(value: Any) -> str:
    return "Infinity" if value == math.inf else f"{value:.10g}"


def paragraph(words: str, style: str = "") -> str:
    return f'<p class="{style}">{escape(words)}</p>' if words.strip() else ""


def card(figure: Card) -> str:
    _, label, value, detail = figure
    return f'<div class="card"><span>{escape(label)}</span><b>{escape(value)}</b><small>{escape(detail)}</small></div>'


def panel(title: str, inner: str, remark: str = "", style: str = "") -> str:
    return f'<section class="panel {style}"><h2>{escape(title)}</h2>{inner}{paragraph(remark, "remark")}</section>'


def chart(title: str, name: str, remark: str = "", style: str = "") -> str:
    """Return a panel with an empty place, in which the page's script draws the chart of this name."""
    return panel(title, f'<div id="{name}" class="chart {style}"></div>', remark, "drawn")


def diagram(laid_out: flow_diagram.FlowDiagram) -> str:
    """Return the diagram of a plan's flow as SVG. It needs no style sheet, so a notebook can show it too."""
    parts = []
    for outline, colour, title in laid_out.ribbons:
        path = "M{} C{} {} {} L{} C{} {} {}".format(*(f"{x:.1f},{y:.1f}" for x, y in outline))
        parts.append(
            f'<path d="{path}" fill="{colour}" opacity="{flow_diagram.OPACITY}"><title>{escape(title)}</title></path>'
        )
    for x, y, height, colour in laid_out.bars:
        parts.append(
            f'<rect x="{x:.1f}" y="{y:.1f}" width="{flow_diagram.BAR}" height="{height:.1f}" fill="{colour}"/>'
        )
    parts.append('<g fill="#1c2733" stroke="#ffffffd0" stroke-width="3" stroke-linejoin="round" paint-order="stroke">')
    for x, y, text, anchor, is_heading in laid_out.captions:
        look = f'text-anchor="{anchor}" font-weight="{700 if is_heading else 400}" dominant-baseline="central"'
        parts.append(f'<text x="{x:.1f}" y="{y:.1f}" {look}>{escape(text)}</text>')
    box = f'viewBox="0 0 {flow_diagram.WIDTH} {laid_out.height:.0f}" font-size="{flow_diagram.TYPE_SIZE}"'
    return f'<svg class="diagram" {box} aria-label="{flow_diagram.TITLE}">{"".join(parts)}</g></svg>'


def scrolled(inner: str, title: str, name: str = "") -> str:
    """Wrap a table in a box that scrolls. The box takes the focus, so that the keyboard can scroll it."""
    own = f" id={name}" if name else ""
    return f'<div class="scroll"{own} tabindex="0" role="region" aria-label="{escape(title)}">{inner}</div>'


def first_screen(document: Document) -> str:
    """Return the top of a report: its headlines, its facts and its warnings."""
    parts = [paragraph(line, "lead") for line in document.lead]
    if document.facts:
        facts = "".join(f"<dt>{escape(one.topic)}</dt><dd>{escape(one.words)}</dd>" for one in document.facts)
        parts.append(f'<dl class="facts panel">{facts}</dl>')
    parts += [paragraph(caveat.shown, "warning") for caveat in document.warnings]
    return "\n".join(parts)


def notebook_summary(figures: Figures) -> str:
    """Return what a notebook shows of a sweep or a comparison."""
    document = document_of(figures)
    parts = [first_screen(document)]
    if document.main:
        parts += [table(document.main.grid(document.units)), paragraph(document.main.remark)]
    for one in document.sections:
        remark = f"{one.omission(_NOTEBOOK_SECTION_ROWS)} {one.remark}"
        parts += [f"<h4>{escape(one.title)}</h4>", table(one.grid(document.units, _NOTEBOOK_SECTION_ROWS))]
        parts.append(paragraph(remark))
    return "".join([*parts, *map(table, document.grids.values())])


def notebook_display(result: PlanRecord) -> str:
    """Return what a notebook shows of one result."""
    if result.cost is None:
        return paragraph(f"{result.status}: {result.reason}")
    if result.instance is None:
        units = Units.of(None, [result.cost], 0, False)
        cost = cost_split(result.cost, units, "Cost over all cases" if result.cases else "Total cost")
        head = paragraph(f"{result.status.title()} plan. {cost}. {proof(result, units)}")
        notes = all_notes(result)
        warnings = [note for note, finding in zip(notes, findings_of(notes), strict=True) if finding.level != "note"]
        return head + "".join(map(paragraph, warnings))
    if isinstance(report := report_of(result), TimelineReport):
        return notebook_summary(report)
    listing, units = listings.facilities(report.view, _NOTEBOOK_ROWS), report.view.units
    parts = [notebook_summary(report), table(listing.grid(units)), paragraph(listing.omission(_NOTEBOOK_ROWS))]
    if report.view.tiers and (laid_out := flow_diagram.flow_diagram(report.view, colours_of([report.view]))):
        parts += [diagram(laid_out), table(tier_listings.legs(report.view).grid(units))]
    return "".join(parts)
