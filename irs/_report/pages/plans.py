"""The part of a page that shows a plan: its cards, map, charts and tables. It can switch between several."""

from collections.abc import Mapping
from html import escape

import numpy as np

from dsl.rules.products import has_products, lines_of
from irs._report.maps import backdrop
from irs._report.maps.drawing import MAX_LINKS, Frame
from irs._report.pages import markup
from irs._report.text import listings
from irs._report.text.decision import cards
from irs._report.text.document import Document
from irs._report.tiles import Tiles

_MOST_ROWS, _LEAST_ROWS, _ROWS_IN_ALL = 2000, 50, 20_000  # of a table; and of that table in all the plans
_MOST_BUTTONS = 8  # more plans are chosen from a list
_TILES_BOX = (
    '<p class="remark hint"><label>This page does not hold the address of its tiles, which may have a key in it. '
    'To see them, paste it here: <input id="tiles" type="url" size="40" autocomplete="off"></label></p>'
)


def of_plan(document: Document, plan: int, colours: Mapping[str, int]) -> dict[str, str]:
    """What changes with the plan that is shown, by the id of its element."""
    view, units = document.views[plan], document.units
    most = max(_LEAST_ROWS, min(_MOST_ROWS, _ROWS_IN_ALL // len(document.views)))

    def panel(listing: listings.Listing, name: str = "", hint: str = "") -> str:
        table = markup.sortable(listing, units, colours, most, range(most * bool(name)))
        inner = markup.scrolled(table, listing.title, name) + markup.paragraph(hint, "remark hint")
        return markup.panel(listing.title, inner, f"{listing.omission(most)} {listing.remark}")

    hint = f"Choose a row to list its customers{', and to find it on the map' * view.mapped}."
    broken = document.breaches[plan] if document.main and document.breaches else ""  # another page has told of them
    figures = "".join(markup.card(*one) for one in cards(view))
    return {
        "head": f'<div class="cards">{figures}</div>{markup.paragraph(broken, "warning")}',
        "tables": panel(listings.facilities(view, most), "facilities", hint) * bool(view.ids)
        + "".join(map(panel, listings.of_plan(view, document.change_of(plan), most))),
        "method": "".join(markup.paragraph(line, "remark") for line in document.method(plan)),
    }


def plans_part(
    document: Document,
    first: Mapping[str, str],
    frame: Frame | None,
    listed: int,
    by_product: bool,
    tiles: Tiles | None,
) -> str:
    """`first` is the plan that is shown at first. The page has the data of so many `listed` customers, and
    perhaps of their flows `by_product`.
    """
    views, units = document.views, document.units
    slots = {name: f'<div id="{name}" data-of-plan>{inner}</div>' for name, inner in first.items()}
    grids = (
        markup.panel(
            title, markup.scrolled(markup.table(grid, [k for k, row in enumerate(grid[1]) if row[0] == "Total"]), title)
        )
        for title, grid in document.grids.items()
    )
    charts = [markup.chart(units.title("Where the cost goes", "cost"), "split")]
    charts += [markup.chart("Demand within each distance", "coverage")] * any(view.measured for view in views)
    history = '<div id="history" class="chart"></div>' * any(view.result.history for view in views)
    has_method = history or any(map(document.method, range(len(views))))
    parts = [
        _switch(document) * (len(views) > 1),
        slots["head"],
        _map(document, frame, by_product, tiles) if frame else "",
        f'<div class="row tables">{"".join(grids)}</div><div class="row">{"".join(charts)}</div>',
        slots["tables"],
        _finder(document, listed),
        markup.panel("How it was worked out", slots["method"] + history, style="drawn") * bool(has_method),
    ]
    return '<div id="plan">' + "\n".join(parts) + "</div>"


def _switch(document: Document) -> str:
    names = list(map(escape, document.names))
    if len(names) > _MOST_BUTTONS:
        options = "".join(
            f"<option{' selected' * (k == document.first)}>{name}</option>" for k, name in enumerate(names)
        )
        return f'<nav id="switch"><select aria-label="The plan shown" autocomplete="off">{options}</select></nav>'
    return f'<nav id="switch" aria-label="The plan shown">{"".join(f"<button>{name}</button>" for name in names)}</nav>'


def _finder(document: Document, listed: int) -> str:
    headings = "Customer", "Facility", "Demand", document.units.title("Distance", "length")
    controls = (
        '<div class="controls"><label>Search <input id="search" type="search" autocomplete="off"></label>'
        '<label>Facility <select id="of" autocomplete="off"></select></label></div>'
    )
    table = markup.scrolled(
        f"<table>{markup.sorting_headings(headings, (0, 1))}<tbody></tbody></table>", "Customers", "customers"
    )
    sample = f"A random {listed:,} are here; the .xlsx output has all." * (listed < len(document.views[0].demand))
    inner = f'{controls}{table}<p id="found" class="remark" aria-live="polite"></p>'
    return f'<div id="finder">{markup.panel("Customers", inner, sample)}</div>'


def _map(document: Document, frame: Frame, by_product: bool, tiles: Tiles | None) -> str:
    instance, products = document.views[0].instance, ""
    if has_products(instance) and by_product:
        options = "".join(
            f"<option>{escape(name or '(none)')}</option>" for name in ("All", *lines_of(instance).products)
        )
        products = f'<label>Product <select id="product" autocomplete="off">{options}</select></label>'
        products = f'<div class="controls">{products}</div>'
    drawn = '<div id="map" role="group" aria-label="Map"></div>'
    legend = f'<p id="legend" class="remark">{escape(_legend(document, frame, tiles))}</p>'
    hint = markup.paragraph(
        "Drag or use the arrow keys to pan, and scroll to zoom: more names then appear.", "remark hint"
    )
    if tiles and tiles.may_hold_a_key and frame.projection.kind == "mercator":
        hint += _TILES_BOX
    return markup.panel("Map", products + drawn + legend + hint, style="drawn")


def _legend(document: Document, frame: Frame, tiles: Tiles | None) -> str:
    views = document.views
    words = "Circles are customers, sized by demand and coloured by facility. Diamonds are new facilities"
    words += ", and squares existing ones." if any(view.existing.any() for view in views) else "."
    words += f" Grey crosses are {document.closed_as}." * bool(document.changes)
    words += " Triangles are suppliers, with dashed lines to the facilities." * bool(len(frame.suppliers))
    words += " Shaded areas are zones: red where none may open, yellow if dearer, green if cheaper." * bool(frame.zones)
    words += " Black rings are unserved." * any(len(view.unserved) for view in views)
    words += " A split customer has its largest deliverer's colour, and a line to each." * any(
        one.layout.split for one in views
    )
    words += " Links are drawn straight, whatever their listed length." * (
        "distance" in (views[0].instance.distances or ())
    )
    if len(frame.shown) < len(views[0].demand):
        words += f" A random {len(frame.shown):,} customers are drawn."
    if any(np.count_nonzero(view.layout.assignment[frame.shown] >= 0) > MAX_LINKS for view in views):
        words += f" Links are drawn for a random {MAX_LINKS:,}."
    words += f" {backdrop.CREDIT}" * bool(frame.backdrop)
    if tiles:
        words += f" {tiles.attribution}" if frame.projection.kind == "mercator" else " Tiles do not reach the poles."
    return words
