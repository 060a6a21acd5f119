"""Write the part of a page that shows a plan: its cards, map, charts and tables. It can switch between plans."""

from collections.abc import Mapping
from html import escape

import numpy as np

from dsl.lowering.demand import has_products, lines_of
from irs._report.maps import backdrop, flow_diagram
from irs._report.maps.drawing import MAX_LINKS, Frame
from irs._report.maps.tiers import WIDEST
from irs._report.pages import markup, timeline
from irs._report.text import listings, tier_listings
from irs._report.text.decision import cards
from irs._report.text.document import Document
from irs._report.tiles import Tiles

_MOST_ROWS, _LEAST_ROWS = 2000, 50  # of one plan's table
_ROWS_IN_ALL = 20_000  # of that table, summed over all the plans
_MOST_BUTTONS = 8  # more plans are chosen from a list
_TILES_BOX = (
    '<p class="remark hint"><label>This page does not hold the address of its tiles, which may have a key in it. '
    'To see them, paste it here: <input id="tiles" type="url" size="40" autocomplete="off"></label></p>'
)


def of_plan(document: Document, plan: int, colours: Mapping[str, int]) -> dict[str, str]:
    """Return the markup that changes with the plan that is shown, by the id of its element."""
    view, units = document.views[plan], document.units
    most = max(_LEAST_ROWS, min(_MOST_ROWS, _ROWS_IN_ALL // len(document.views)))

    def panel(listing: listings.Listing, name: str = "", hint: str = "") -> str:
        """Return a table's panel. The rows of a table that has a name can be chosen."""
        table = markup.sortable(listing, units, colours, most, view.in_order_of_flow if name else ())
        inner = markup.scrolled(table, listing.title, name) + markup.paragraph(hint, "remark hint")
        return markup.panel(listing.title, inner, f"{listing.omission(most)} {listing.remark}")

    tables = list(
        map(panel, [*tier_listings.details(view, most), *listings.of_plan(view, document.change_of(plan), most)])
    )
    if view.ids:
        hint = "Choose a row to list its customers"
        hint += ", and to find it on the map." if view.mapped else "."
        tables.insert(0, panel(listings.facilities(view, most), "facilities", hint))
    head = f'<div class="cards">{"".join(map(markup.card, cards(view)))}</div>'
    if document.whole:
        head = timeline.caption(document.whole, plan) + head
    if document.main and document.breaches:  # any other page tells of broken rules on its first screen
        head += markup.paragraph(document.breaches[plan], "warning")
    method = "".join(markup.paragraph(line, "remark") for line in document.method(plan))
    tiers = ""
    if laid_out := flow_diagram.flow_diagram(view, colours):
        drawn = markup.scrolled(markup.diagram(laid_out), flow_diagram.TITLE)
        tiers = markup.panel(flow_diagram.TITLE, drawn, flow_diagram.REMARK, "drawn")
    if view.tiers:
        tiers += f'<div class="row tables">{"".join(map(panel, tier_listings.overview(view)))}</div>'
    return {"head": head, "tiers": tiers, "tables": "".join(tables), "method": method}


def plans_part(
    document: Document,
    first: Mapping[str, str],
    frame: Frame | None,
    listed: int,
    by_product: bool,
    tiles: Tiles | None,
) -> str:
    """Return the part of the page that shows a plan, filled with the markup of the plan that is shown `first`.

    The page holds the data of `listed` customers, and with `by_product`, that of their flows.
    """
    views, units = document.views, document.units
    slots = {name: f'<div id="{name}" data-of-plan>{inner}</div>' for name, inner in first.items()}
    grids = [markup.panel(title, markup.scrolled(markup.table(grid), title)) for title, grid in document.grids.items()]
    charts = [markup.chart(units.title("Where the cost goes", "cost"), "split")]
    if any(view.measured for view in views):
        charts.append(markup.chart("Demand within each distance", "coverage"))
    if any(view.times and view.times.is_complete for view in views):
        charts.append(markup.chart("Demand within each time", "time-coverage"))
    switch = _switch(document) if len(views) > 1 else ""
    parts = [
        timeline.switch(document.whole) if document.whole else switch,
        slots["head"],
        map_panel(document, frame, by_product, tiles) if frame else "",
        f'<div class="row tables">{"".join(grids)}</div>',
        slots["tiers"],
        f'<div class="row">{"".join(charts)}</div>',
        slots["tables"],
        _finder(document, listed),
    ]
    history = '<div id="history" class="chart"></div>' if any(view.result.history for view in views) else ""
    if history or any(map(document.method, range(len(views)))):
        parts.append(markup.panel("How it was worked out", slots["method"] + history, style="drawn"))
    return '<div id="plan">' + "\n".join(parts) + "</div>"


def _switch(document: Document) -> str:
    """Return the buttons, or for many plans the list, with which the reader chooses a plan."""
    names = list(map(escape, document.names))
    if len(names) > _MOST_BUTTONS:
        options = "".join(
            f"<option{' selected' if k == document.first else ''}>{name}</option>" for k, name in enumerate(names)
        )
        return f'<nav id="switch"><select aria-label="The plan shown" autocomplete="off">{options}</select></nav>'
    return f'<nav id="switch" aria-label="The plan shown">{"".join(f"<button>{name}</button>" for name in names)}</nav>'


def _finder(document: Document, listed: int) -> str:
    """Return the panel in which the reader searches the customers. The script customers.js fills it."""
    units, words = document.units, [0, 1]
    headings = ["Customer", "Facility", "Demand", units.title("Distance", "length")]
    if any(view.times for view in document.views):
        headings.append(units.title("Time", "minutes"))
    if document.views[0].tiers:
        headings += [units.title("Cost to serve", "cost"), units.title("Per unit", "unit_cost"), "Path"]
        words.append(len(headings) - 1)
    controls = (
        '<div class="controls"><label>Search <input id="search" type="search" autocomplete="off"></label>'
        '<label>Facility <select id="of" autocomplete="off"></select></label></div>'
    )
    table = markup.scrolled(
        f"<table>{markup.sorting_headings(headings, words)}<tbody></tbody></table>", "Customers", "customers"
    )
    sample = ""
    if listed < len(document.views[0].demand):
        sample = f"A random {listed:,} are here; the .xlsx output has all."
    inner = f'{controls}{table}<p id="found" class="remark" aria-live="polite"></p>'
    return f'<div id="finder">{markup.panel("Customers", inner, sample)}</div>'


def map_panel(document: Document, frame: Frame, by_product: bool, tiles: Tiles | None, key: str = "") -> str:
    """Return the panel of the map. Its legend begins with any `key` to what else is drawn."""
    instance, products = document.views[0].instance, ""
    if has_products(instance) and by_product:
        options = "".join(
            f"<option>{escape(name or '(none)')}</option>" for name in ("All", *lines_of(instance).products)
        )
        products = f'<label>Product <select id="product" autocomplete="off">{options}</select></label>'
        products = f'<div class="controls">{products}</div>'
    drawn = '<div id="map" role="group" aria-label="Map"></div>'
    words = f"{key} {_legend(document, frame, tiles)}".lstrip()
    legend = f'<p id="legend" class="remark">{escape(words)}</p>'
    hint = markup.paragraph(
        "Drag or use the arrow keys to pan, and scroll to zoom: more names then appear.", "remark hint"
    )
    if tiles and tiles.may_hold_a_key and frame.projection.kind == "mercator":
        hint += _TILES_BOX
    return markup.panel("Map", products + drawn + _tiers_key(document, frame) + legend + hint, style="drawn")


def _tiers_key(document: Document, frame: Frame) -> str:
    """Show the shape of each tier, and the load that the width of a transfer's line stands for."""
    entries = []
    for name, outline, _ in frame.tiers:
        corners = " ".join(f"{x},{-y}" for x, y in outline)
        entries.append(
            f'<span><svg viewBox="-1.1 -1.1 2.2 2.2"><polygon points="{corners}"/></svg>{escape(name)}</span>'
        )
    if frame.largest_transfer:
        load = document.units.number("quantity", frame.largest_transfer)
        entries.append(f'<span><i style="height:{WIDEST}px"></i>a transfer of {load}</span>')
    return f'<p id="shapes">{"".join(entries)}</p>' if entries else ""


def _legend(document: Document, frame: Frame, tiles: Tiles | None) -> str:
    """Explain the symbols that the map has, say where it shows only a sample, and give its credits."""
    views = document.views
    sentences = ["Circles are customers, sized by demand and coloured by facility."]
    if frame.tiers:
        sentences.append("A facility has the shape of its tier, and each transfer is as wide as its load.")
        if any(view.existing.any() for view in views):
            sentences.append("Existing facilities have a heavy edge.")
    elif any(view.existing.any() for view in views):
        sentences.append("Diamonds are new facilities, and squares existing ones.")
    else:
        sentences.append("Diamonds are new facilities.")
    if whole := document.whole:
        sentences[0] = "Circles are customers, sized by their mean demand and coloured by facility."
        if whole.horizon.has_periods:
            sentences.append("A ring marks a facility that opens in this period.")
    if document.changes or (whole and whole.closes.any()):
        sentences.append(f"Grey crosses are {document.closed_as}.")
    if len(frame.suppliers):
        sentences.append("Triangles are suppliers, with dashed lines to the facilities.")
    if frame.zones:
        sentences.append("Shaded areas are zones: red where none may open, yellow if dearer, green if cheaper.")
    if any(len(view.unserved) for view in views):
        sentences.append("Black rings are unserved.")
    if any(view.flows.is_split for view in views):
        sentences.append("A split customer has its largest deliverer's colour, and a line to each.")
    if "distance" in (views[0].instance.distances or ()):
        sentences.append("Links are drawn straight, whatever their listed length.")
    if len(frame.shown) < len(views[0].demand):
        sentences.append(f"A random {len(frame.shown):,} customers are drawn.")
    if any(np.count_nonzero(view.layout.assignment[frame.shown] >= 0) > MAX_LINKS for view in views):
        sentences.append(f"Links are drawn for a random {MAX_LINKS:,}.")
    if frame.backdrop:
        sentences.append(backdrop.CREDIT)
    if tiles:
        sentences.append(tiles.attribution if frame.projection.kind == "mercator" else "Tiles do not reach the poles.")
    return " ".join(sentences)
