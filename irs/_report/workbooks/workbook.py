"""Write the workbook of a report: the overview, and then a sheet for each table, with words and units for headings."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from dsl.errors import quote
from irs._report.destination import Destination
from irs._report.figures.change import Change
from irs._report.figures.compared import Compared, PlanReport
from irs._report.figures.timeline import TimelineReport
from irs._report.figures.units import Units
from irs._report.figures.view import View
from irs._report.text import details, listings, paid, tier_listings, timeline_listings
from irs._report.text.document import Document, Figures, document_of
from irs._report.text.grids import named
from irs._report.text.listings import Listing
from irs._report.text.timeline import case_name
from irs._report.workbooks.overview import add_overview
from irs._report.workbooks.xlsx import add_table, new_workbook

_MOST_LANES = 1000  # of those on which the model and the bill differ
_MOST_CASE_ROWS = 250_000  # customers x cases; a larger workbook is slow to write and to open


def write(figures: Figures, to: Destination) -> None:
    """Write the workbook of a plan, a sweep or a comparison."""
    document = document_of(figures)
    tables = [listing for listing in _tables(figures, document, to) if listing.columns]
    with new_workbook(to, sum(listing.size for listing in tables)) as book:
        add_overview(book, document, to)
        for listing in tables:
            _add_listing(book, listing, document.units, to)


def _tables(figures: Figures, document: Document, to: Destination) -> Iterator[Listing]:
    """Yield the tables in the order of their sheets. Those of one plan are of the plan that the overview is about."""
    if isinstance(figures, TimelineReport):
        yield from _of_timeline(figures, document, to)
        return
    compared = figures.against_today if isinstance(figures, PlanReport) else figures
    if document.main:
        yield document.main
    elif isinstance(compared, Compared):
        yield details.side_by_side(compared)
    if not document.views:
        yield from document.sections
        return
    yield from _of_plan(document.views[document.first], document.change_of(document.first))
    if isinstance(compared, Compared) and compared.paid:
        tables = paid.paid_tables(compared.paid, _MOST_LANES)
        yield from (Listing.of(title, table, paid.HEADINGS) for title, table in tables.items())
    if not isinstance(figures, PlanReport):
        yield details.facilities_of_all(document.names, document.views)
    yield details.broken_rules(document.names, document.views)


def _of_plan(view: View, change: Change | None) -> Iterator[Listing]:
    yield _open_facilities(view)
    yield details.customers(view)
    yield from (*tier_listings.overview(view), *tier_listings.details(view, most=None))
    yield from listings.of_plan(view, change, most=None)
    yield from details.flows_of(view)


def _open_facilities(view: View) -> Listing:
    return replace(listings.facilities(view, positions=True, costs=True), title="Open facilities")


def _of_timeline(report: TimelineReport, document: Document, to: Destination) -> Iterator[Listing]:
    """Yield the tables of the whole plan, and then each table of an ordinary plan with the rows of all the cases."""
    yield from (one for one in document.sections if one.title not in timeline_listings.SUMMARIES)
    yield from (timeline_listings.utilisation(report), timeline_listings.cases(report))
    detailed = list(range(len(report.views)))
    if len(detailed) * report.instance.customers.rows > _MOST_CASE_ROWS and len(report.main_cases) < len(detailed):
        detailed = report.main_cases
        names = named([quote(case_name(report, case)) for case in detailed], 3)
        to.on_warning(f"the workbook lists customers only in the cases {names}; the .csv output has every case")
    by_title: dict[str, dict[int, Listing]] = defaultdict(dict)
    for case, view in enumerate(report.views):
        for one in _of_plan(view, None) if case in detailed else [_open_facilities(view)]:
            by_title[one.title][case] = one
    for title, each in by_title.items():
        labels = [report.cases[case].ids for case in each]
        yield details.joined(title, timeline_listings.CASE_HEADINGS, labels, list(each.values()))
    yield details.broken_rules(["Plan"], [report])


def _add_listing(book: Any, listing: Listing, units: Units, to: Destination) -> None:
    headings, columns = [], []
    for column in listing.columns:
        heading, no_limit = units.title(column.title, column.kind), "none"
        if column.kind == "years":
            heading, no_limit = f"{heading} (years)", "never"
        headings.append(heading)
        columns.append([no_limit if cell == math.inf else cell for cell in column.cells])
    formats = [units.spreadsheet_format(column.kind) for column in listing.columns]
    add_table(book, listing.title, headings, columns, formats, to)
