"""The part of a page that shows a plan: its cards, map, charts and tables. It can switch between several."""

from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np

from dsl.errors import figure
from dsl.rules.products import has_products, lines_of
from dsl.rules.service import rounded_down
from irs._records.plan import WARNING, all_notes
from irs._report.destination import Tiles
from irs._report.figures import flows
from irs._report.figures.change import Change
from irs._report.figures.view import View
from irs._report.maps import backdrop
from irs._report.maps.drawing import MAX_LINKS, Frame, drawings_of
from irs._report.pages import map_data, markup
from irs._report.text import comparison as comparison_text
from irs._report.text import plan as text
from irs._report.text.grids import Grid, amount, cost_label

_MOST_ROWS, _LEAST_ROWS, _ROWS_IN_ALL = 2000, 50, 20_000  # of a table; and of that table in all the plans
_MOST_BUTTONS = 12  # more plans are chosen from a list


def plans_part(
    names: Sequence[str], views: Sequence[View], first: int, tiles: Tiles | None, changes: Sequence[Change] = ()
) -> tuple[str, dict[str, Any]]:
    """Its markup, and the data for its script. `changes` are those of the plans after the first."""
    frame = Frame.of(views) if views[0].mapped else None
    drawings = drawings_of(frame, views, changes) if frame else None
    rows = max(_LEAST_ROWS, min(_MOST_ROWS, _ROWS_IN_ALL // len(views)))
    heads = [_head(view, compared=bool(changes)) for view in views]
    tables = [_tables(view, changes[k - 1] if changes and k else None, rows) for k, view in enumerate(views)]
    charts = [("Where the cost goes", "split")]
    charts += [("Demand covered by distance", "coverage")] * any(view.measured for view in views)
    charts += [("Best cost over time", "history")] * any(view.result.history for view in views)
    body = [
        "<div>" + _switch(names, first) if len(views) > 1 else "<div>",
        f'<div id="head">{heads[first]}</div>',
        markup.panel(
            "Map", f'{_products(views[0])}<div id="map"></div>', _map_remark(views, frame, tiles, bool(changes))
        )
        if frame
        else "",
        '<div class="row">',
        *(markup.panel(title, f'<div id="{name}" class="chart"></div>') for title, name in charts),
        "</div>",
        f'<div id="tables">{tables[first]}</div></div>',
    ]
    plans = [_chart_data(name, view) for name, view in zip(names, views, strict=True)]
    for k, plan in enumerate(plans):
        plan["map"] = frame and drawings and map_data.plan_data(frame, drawings[k], views[k], views[0])
        plan["markup"] = None if k == first else {"head": heads[k], "tables": tables[k]}
    data = {"unit": views[0].unit, "plans": plans, "first": first, "compared": bool(changes)}
    return "\n".join(body), data | {"map": frame and map_data.frame_data(frame, views[0], tiles)}


def _switch(names: Sequence[str], first: int) -> str:
    if len(names) > _MOST_BUTTONS:
        options = "".join(
            f"<option{' selected' * (k == first)}>{escape(name)}</option>" for k, name in enumerate(names)
        )
        return f'<nav id="switch"><select aria-label="The plan shown">{options}</select></nav>'
    return f'<nav id="switch">{"".join(f"<button type=button>{escape(name)}</button>" for name in names)}</nav>'


def _products(view: View) -> str:
    if not has_products(view.instance):
        return ""
    names = ("All", *(name or "(none)" for name in lines_of(view.instance).products))
    options = "".join(f"<option>{escape(name)}</option>" for name in names)
    return f'<label>Product <select id="product" autocomplete="off">{options}</select></label>'


def _head(view: View, compared: bool) -> str:
    """A comparison has told of the breaches already."""
    warnings = [comparison_text.breaches("This plan", view, 5)] * (not compared)
    warnings += [note for note in all_notes(view.result) if note.startswith(WARNING)]
    cards = f'<div class="cards">{_cards(view)}{_service_cards(view)}</div>'
    return "\n".join([*(markup.paragraph(words, "warning") for words in warnings), cards])


def _tables(view: View, change: Change | None, most: int) -> str:
    def panel(title: str, grid: Grid, count: int, which: str, remark: str = "", name: str = "") -> str:
        hidden = f"The {which} {most:,} of {count:,}; the .xlsx output has all. " * (count > most)
        return markup.panel(title, markup.scrolled(markup.table(grid), name), hidden + remark) * bool(count)

    remark = "Click a row to find it on the map. " * view.mapped
    remark += "Mean distances are weighted by demand." * view.measured
    panels = [panel("Facilities", text.facility_grid(view, most), len(view.ids), "first", remark, "facilities")]
    if change:
        grid, count = comparison_text.facility_change_grid(change, most), len(view.ids) + len(change.closed)
        panels.append(panel("Opened, closed and kept", grid, count, "first"))
        panels.append(
            panel("Customers who move", comparison_text.move_grid(change, most), len(change.moved), "largest")
        )
    if has_products(view.instance):
        table = flows.product_table(view)
        panels.append(panel("Products", text.use_grid(table, most), len(table["load"]), "first"))
    if view.instance.suppliers is not None:
        table = flows.supplier_table(view)
        panels.append(panel("Suppliers", text.use_grid(table, most), len(table["load"]), "first"))
    grid = text.use_grid(flows.split_table(view, view.ids, most), most)
    panels.append(panel("Customers that are split", grid, len(view.split), "largest"))
    if len(view.unserved):
        panels.append(panel("Unserved customers", text.unserved_grid(view, most), len(view.unserved), "largest"))
    notes = [note for note in all_notes(view.result) if not note.startswith(WARNING)]
    return "\n".join(panels + [markup.paragraph(f"Note: {note}.", "remark") for note in notes])


def _chart_data(name: str, view: View) -> dict[str, Any]:
    distance, covered = view.coverage()
    coverage = {
        "distance": distance.tolist(),
        "share": covered.tolist(),
        "limit": view.instance.max_distance,
        "bands": [vars(band) for band, _ in view.service if band.of == "demand"],
    }
    return {
        "name": name,
        "cost": vars(view.cost),
        "bound": view.result.lower_bound if text.says_something(view.result.gap) else None,
        "history": view.result.history,
        "coverage": coverage if view.measured else None,
    }


def _cards(view: View) -> str:
    result, existing, unit = view.result, int(view.existing.sum()), f" {view.unit}".rstrip()
    if result.objective:
        quality = text.objective_quality(result)
    elif result.status == "optimal":
        quality = "Optimal", "proved: no plan is cheaper"
    elif text.says_something(result.gap):
        quality = text.gap_text(result.gap), "no plan is cheaper by more"
    else:
        quality = "n/a", "no lower bound was computed" if result.gap is None else "the lower bound is too weak"
    reach = "n/a", "the table gives only costs" if len(view.served) else "nobody is served"
    if view.measured:
        reach = amount(view.mean_distance) + unit, f"greatest {amount(view.greatest_distance)}{unit}"
    label = cost_label(view.instance).strip()
    cards = [
        (
            "Total cost",
            amount(view.cost.total),
            f"{label}{', ' * bool(label)}{view.cost.transport / (view.cost.total or 1):.0%} of it transport",
        ),
        ("Facilities", f"{len(view.ids):,}", f"{len(view.ids) - existing:,} new, {existing:,} existing"),
        ("Customers", f"{len(view.demand):,}", f"total demand {amount(float(view.demand.sum()))}"),
        ("Mean distance", *reach),
        ("Proved gap", *quality),
    ]
    return "".join(markup.card(*one) for one in cards)


def _service_cards(view: View) -> str:
    cards, unit = [], f" {view.unit}".rstrip()
    for band, reached in view.service:
        asked = f"of {band.of}; {figure(100 * band.share)}% is asked for"
        cards.append((f"Within {figure(band.within)}{unit}", rounded_down(reached), asked))
    if len(view.unserved):
        cards.append(("Unserved", f"{len(view.unserved):,}", f"customers, with {view.unserved_share:.1%} of demand"))
    return "".join(markup.card(*one) for one in cards)


def _map_remark(views: Sequence[View], frame: Frame, tiles: Tiles | None, compared: bool) -> str:
    remark = "Circles are customers, sized by demand and coloured by facility. Diamonds are new facilities"
    remark += ", and squares existing ones." if any(view.existing.any() for view in views) else "."
    remark += " Grey crosses are closed." * compared
    remark += " Triangles are suppliers, with dashed lines to the facilities." * bool(len(frame.suppliers))
    remark += " Shaded areas are zones: red where none may open, yellow if dearer, green if cheaper." * bool(
        frame.zones
    )
    remark += " Grey rings are unserved." * any(len(view.unserved) for view in views)
    remark += " A split customer has the colour of its largest deliverer, and a line to each." * any(
        one.layout.split for one in views
    )
    remark += " Links are drawn straight, whatever their listed length." * views[0].listed
    if len(frame.shown) < len(views[0].demand):
        remark += f" A random {len(frame.shown):,} customers are drawn."
    if any(np.count_nonzero(view.layout.assignment[frame.shown] >= 0) > MAX_LINKS for view in views):
        remark += f" Links are drawn for a random {MAX_LINKS:,}."
    remark += " Drag to pan, scroll to zoom, double-click to reset." + f" {backdrop.CREDIT}" * bool(frame.backdrop)
    if tiles:
        remark += f" {tiles.attribution}" if frame.projection.kind == "mercator" else " Tiles do not reach the poles."
    return remark
