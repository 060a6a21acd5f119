"""Write the workbook of a report: the overview, and then a sheet for each table, with words and units for headings."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from irs._report.destination import Destination
from irs._report.figures.compared import Compared, PlanReport
from irs._report.figures.units import Units
from irs._report.text import details, listings, paid, tier_listings
from irs._report.text.document import Document, Figures, document_of
from irs._report.text.listings import Listing
from irs._report.workbooks.overview import add_overview
from irs._report.workbooks.xlsx import add_table, new_workbook

_MOST_LANES = 1000  # of those on which the model and the bill differ


def write(figures: Figures, to: Destination) -> None:
    """Write the workbook of a plan, a sweep or a comparison."""
    document = document_of(figures)
    tables = [listing for listing in _tables(figures, document) if listing.columns]
    with new_workbook(to, sum(listing.size for listing in tables)) as book:
        add_overview(book, document, to)
        for listing in tables:
            _add_listing(book, listing, document.units, to)


def _tables(figures: Figures, document: Document) -> Iterator[Listing]:
    """Yield the tables in the order of their sheets. Those of one plan are of the plan that the overview is about."""
    compared = figures.against_today if isinstance(figures, PlanReport) else figures
    if document.main:
        yield document.main
    elif isinstance(compared, Compared):
        yield details.side_by_side(compared)
    if not document.views:
        return
    view = document.views[document.first]
    yield replace(listings.facilities(view, positions=True, costs=True), title="Open facilities")
    yield details.customers(view)
    yield from (*tier_listings.overview(view), *tier_listings.details(view, most=None))
    yield from listings.of_plan(view, document.change_of(document.first), most=None)
    yield from details.flows_of(view)
    if isinstance(compared, Compared) and compared.paid:
        tables = paid.paid_tables(compared.paid, _MOST_LANES)
        yield from (Listing.of(title, table, paid.HEADINGS) for title, table in tables.items())
    if not isinstance(figures, PlanReport):
        yield details.facilities_of_all(document.names, document.views)
    yield details.broken_rules(document.names, document.views)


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
