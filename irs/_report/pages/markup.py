"""Pieces of HTML. Every text passes through `escape`."""

import math
from collections.abc import Collection, Mapping, Sequence
from html import escape
from typing import Any

from irs._io.plans.plan import WARNING, PlanRecord, all_notes
from irs._report.figures.compared import PlanReport
from irs._report.figures.units import Units
from irs._report.maps.colours import PALETTE
from irs._report.text import listings
from irs._report.text.document import Document, Figures, document_of
from irs._report.text.grids import Grid
from irs._report.text.listings import Listing
from irs._report.text.plan import cost_split
from irs._report.text.proof import proof

_NOTEBOOK_ROWS = 10
_WORDS = ' class="words"'
_UNBROKEN = 12  # letters of a text that stays on one line


def table(grid: Grid, marked: Collection[int] = ()) -> str:
    headings, rows, words = grid
    head = "".join(f"<th{_WORDS * (k in words)}>{escape(one)}</th>" for k, one in enumerate(headings))
    cells = ("".join(f"<td{_WORDS * (k in words)}>{escape(one)}</td>" for k, one in enumerate(row)) for row in rows)
    body = "".join(f"<tr{' class=marked' * (k in marked)}>{row}</tr>\n" for k, row in enumerate(cells))
    return f"<table><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table>"


def sorting_headings(headings: Sequence[str], words: Collection[int]) -> str:
    cells = (f"<th{_WORDS * (k in words)}><button>{escape(one)}</button></th>" for k, one in enumerate(headings))
    return f"<thead><tr>{''.join(cells)}</tr></thead>"


def sortable(
    listing: Listing, units: Units, colours: Mapping[str, int], most: int, chosen: Sequence[int | None] = ()
) -> str:
    """`chosen` has what each row stands for, if it can be chosen."""
    headings, rows, words = listing.grid(units, most)

    def cell(column: int, row: int) -> str:
        text, value = escape(rows[row][column]), listing.columns[column].cells[row]
        if column not in words:
            return f"<td>{text}</td>" if value is None else f'<td data-value="{_number(value)}">{text}</td>'
        if len(rows[row][column]) <= _UNBROKEN:
            text = f'<span class="unbroken">{text}</span>'
        if listing.columns[column].kind == "facility" and value in colours:
            text = f'<span class="swatch" style="background:{PALETTE[colours[value]]}"></span>{text}'
        return f"<td{_WORDS}>{text}</td>"

    first, lines = next((k for k, one in enumerate(chosen) if one is not None), None), []
    for k in range(len(rows)):
        own = f' data-row="{chosen[k]}" tabindex="{-(k != first)}"' if k < len(chosen) and chosen[k] is not None else ""
        cells = "".join(cell(column, k) for column in range(len(headings)))
        lines.append(f"<tr{own}{' class=marked' * (k in listing.marked)}>{cells}</tr>\n")
    return f'<table class="sortable">{sorting_headings(headings, words)}<tbody>\n{"".join(lines)}</tbody></table>'


def _number(value: Any) -> str:
    return "Infinity" if value == math.inf else f"{value:.10g}"


def paragraph(words: str, style: str = "") -> str:
    return f'<p class="{style}">{escape(words)}</p>' if words.strip() else ""


def card(label: str, value: str, detail: str) -> str:
    return f'<div class="card"><span>{escape(label)}</span><b>{escape(value)}</b><small>{escape(detail)}</small></div>'


def panel(title: str, inner: str, remark: str = "", style: str = "") -> str:
    return f'<section class="panel {style}"><h2>{escape(title)}</h2>{inner}{paragraph(remark, "remark")}</section>'


def chart(title: str, name: str, remark: str = "", style: str = "") -> str:
    return panel(title, f'<div id="{name}" class="chart {style}"></div>', remark, "drawn")


def scrolled(inner: str, title: str, name: str = "") -> str:
    """It takes the focus, so that the keyboard can scroll it."""
    own = f" id={name}" * bool(name)
    return f'<div class="scroll"{own} tabindex="0" role="region" aria-label="{escape(title)}">{inner}</div>'


def first_screen(document: Document) -> str:
    facts = "".join(f"<dt>{escape(topic)}</dt><dd>{escape(words)}</dd>" for topic, words in document.facts)
    return "\n".join(
        [
            *(paragraph(line, "lead") for line in document.lead),
            f'<dl class="facts panel">{facts}</dl>' * bool(facts),
            *(paragraph(words, "warning") for words in document.warnings),
        ]
    )


def notebook_summary(figures: Figures) -> str:
    document = document_of(figures)
    main = (
        table(document.main.grid(document.units), document.main.marked) + paragraph(document.main.remark)
        if document.main
        else ""
    )
    return first_screen(document) + main + "".join(map(table, document.grids.values()))


def notebook_display(result: PlanRecord) -> str:
    if result.cost is None:
        return paragraph(f"{result.status}: {result.reason}")
    if result.instance is None:
        units = Units.of(None, [result.cost], 0, False)
        head = paragraph(f"{result.status.title()} plan. {cost_split(result.cost, units)}. {proof(result, units)}")
        return head + "".join(paragraph(note) for note in all_notes(result) if note.startswith(WARNING))
    report = PlanReport(result)
    listing, units = listings.facilities(report.view, _NOTEBOOK_ROWS), report.view.units
    return notebook_summary(report) + table(listing.grid(units)) + paragraph(listing.omission(_NOTEBOOK_ROWS))
