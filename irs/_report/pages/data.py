"""Collect the data that a page's script draws from. irs/_report/scripts/types.d.ts describes its shape."""

import math
from typing import Any

import numpy as np

from dsl.arrays import Floats, Ints, positions_in
from dsl.instance import demands
from dsl.lowering.demand import deliveries_in, has_products, line_demands, lines_of
from dsl.rules.audit import COST_PARTS
from irs._report.figures.cases import SHARES, Cases
from irs._report.figures.flows import has_flows
from irs._report.figures.measures import known
from irs._report.figures.questions import RoadmapSteps
from irs._report.figures.units import part_title
from irs._report.figures.view import View
from irs._report.maps import zones
from irs._report.maps.backdrop import STYLES, Backdrop
from irs._report.maps.colours import PALETTE, UNSERVED_COLOUR
from irs._report.maps.drawing import MAX_LINKS, Drawing, Frame, shown_customers
from irs._report.maps.labels import RING
from irs._report.maps.tiers import drawn_transfers
from irs._report.text import listings
from irs._report.text.document import Document, Figures
from irs._report.text.proof import says_something
from irs._report.text.sweep import FLAT_LABEL, cost_title
from irs._report.tiles import Tiles

_GRID = 50_000  # units across the outlines
_MOST_FLOWS = 2_000_000  # in all the plans of one page; beyond, it has only each customer's largest deliverer


def report_data(
    figures: Figures, document: Document, frame: Frame | None, colours: dict[str, int], tiles: Tiles | None
) -> dict[str, Any]:
    """Return all the data of a page. A sweep in which no case has a plan has no plans and no customers."""
    views, units = document.views, document.units
    data: dict[str, Any] = {
        "units": {"cost": units.label("cost"), "length": units.distance, "digits": units.digits},
        "palette": PALETTE,
        "cost_parts": [{"name": part, "title": part_title(part)} for part in COST_PARTS],
        "products": [],
        "customers": {"id": [], "demand": []},
        "plans": [],
        "first": document.first,
        "compared": bool(document.changes),
        "map": _frame(frame, document, tiles) if frame else None,
        "sweep": _sweep(figures, document) if isinstance(figures, Cases) else None,
        "steps": None,
        "timeline": None,
    }
    if isinstance(figures, RoadmapSteps) and document.main:
        data["steps"] = {"name": figures.names[1:], "saving": [change.shown_saving for change in figures.changes]}
    if views:
        instance = views[0].instance
        shown = frame.shown if frame else shown_customers(views)
        data["products"] = lines_of(instance).products
        data["customers"]["id"] = instance.customers["id"][shown].tolist()
        data["customers"]["demand"] = _rounded(demands(instance)[shown], 9)
        for k, view in enumerate(views):
            change = document.whole.marks(k) if document.whole else document.change_of(k)
            drawing = _drawing(Drawing.of(frame, view, colours, change)) if frame else None
            if frame and drawing and has_products(instance):
                drawing["transfers"] += drawn_transfers(view, frame.largest_transfer, by_product=True)
            data["plans"].append(_plan(document, k, shown, colours) | {"drawing": drawing})
    return data


def _sweep(cases: Cases, document: Document) -> dict[str, Any]:
    (positions, ticks), span = cases.positions, cases.flat_span
    return {
        "table": cases.table,
        "labels": cases.labels,
        "is_share": cases.axis in SHARES,
        "cost_title": cost_title(cases),
        "stacked": cases.stacked_parts,
        "today": cases.today and {"cost": cases.todays_cost, "emissions": cases.today.emissions},
        "spacing": cases.spacing,
        "flat": span and {"from": span[0], "to": span[1], "text": FLAT_LABEL},
        "title": cases.axis_title.capitalize(),
        "counts": cases.counts,
        "stars": {k: cases.star_label(k) for k in cases.cheapest},
        "x": positions,
        "ticks": sorted(ticks.items()) if ticks else None,
        "lines": cases.lines,
        "shares": cases.shares(),
        "planned": document.plan_of_row,
    }


def _frame(frame: Frame, document: Document, tiles: Tiles | None) -> dict[str, Any]:
    """Return what the plans of a map share. Positions keep about seven digits of the map's extent."""
    digits = 7 - math.floor(math.log10((frame.high - frame.low).max() or 1))
    has_tiles = tiles and not tiles.may_hold_a_key and frame.projection.kind == "mercator"
    return {
        "bounds": [frame.low.tolist(), frame.high.tolist()],
        "customers": np.round(frame.customers, digits).tolist(),
        "radii": np.round(frame.sizes / 2, 1).tolist(),
        "suppliers": frame.suppliers.tolist(),
        "ground": backdrop_data(frame.backdrop, digits - 2) if frame.backdrop else None,
        "zones": [
            {"rings": [np.round(ring, digits - 2).tolist() for ring in zone.rings], "colour": zones.COLOURS[zone.kind]}
            for zone in frame.zones
        ],
        "tiles": tiles.url if tiles and has_tiles else None,
        "unserved_colour": UNSERVED_COLOUR,
        "closed_as": document.closed_as,
        "most_links": MAX_LINKS,
    }


def _plan(document: Document, plan: int, shown: Ints, colours: dict[str, int]) -> dict[str, Any]:
    view = document.views[plan]
    lines_for_each_customer = len(lines_of(view.instance).share) / len(view.demand)
    has_room_for_flows = len(document.views) * len(shown) * lines_for_each_customer <= _MOST_FLOWS
    return {
        "name": document.names[plan],
        "cost": vars(view.shown_cost),
        "bound": view.result.lower_bound if says_something(view.result.gap) else None,
        "history": view.result.history,
        "coverage": _coverage(view, in_time=False),
        "time_coverage": _coverage(view, in_time=True),
        "facilities": {"name": view.names, "colour": [colours[name] for name in view.names], "details": _details(view)},
        "facility": view.layout.assignment[shown].tolist(),
        "distance": known(view.distance[shown].round(view.units.digits["length"] + 1)),
        "minutes": view.times and known(np.array(_rounded(view.times.of_customers[shown], 6))),
        "demand_factor": view.instance.demand_factor / document.views[0].instance.demand_factor,
        "demand": view.demand[shown].round(view.units.digits["quantity"] + 1).tolist()
        if view.result.case_ids
        else None,
        "flows": _flows(shown, view) if has_flows(view) and has_room_for_flows else None,
        "traced": _traced(shown, view) if view.tiers else None,
    }


def _traced(shown: Ints, view: View) -> dict[str, Any]:
    """Return each customer's cost to serve and its path. A path that several customers share is written once."""
    paths = list(zip(view.tracing.paths(shown, view.names), map(tuple, view.tracing.passed(shown)), strict=True))
    numbers = {path: k for k, path in enumerate(dict.fromkeys(paths))}
    return {
        "cost": _rounded(view.tracing.total[shown], 9),
        "path": [numbers[path] for path in paths],
        "paths": [{"text": text, "facilities": facilities} for text, facilities in numbers],
    }


def _details(view: View) -> list[list[str]]:
    """Return the lines of each facility's tooltip, which are its row of the table of facilities."""
    headings, rows, _, _ = listings.facilities(view, by_tier=False).grid(view.units)
    return [
        [f"{heading}: {cell}" for heading, cell in zip(headings[1:], row[1:], strict=True) if cell != "-"]
        for row in rows
    ]


def _coverage(view: View, in_time: bool) -> dict[str, Any] | None:
    """Return the share of demand within each distance or each time, with the limit and the bands on that curve."""
    measure = view.times if in_time else view.lengths
    if measure is None or not measure.is_complete:
        return None
    of_all = [band for band, _ in view.service if band.of == "demand" and band.group is None and band.times == 1]
    return {
        "points": list(zip(*(_rounded(axis, 6) for axis in measure.coverage()), strict=True)),
        "limit": view.instance.max_minutes if in_time else view.instance.max_distance,
        "bands": [(band.limit, band.share) for band in of_all if (band.minutes is not None) == in_time],
    }


def _drawing(drawing: Drawing) -> dict[str, Any]:
    symbols = []
    for label in drawing.labels:
        symbol = {"kind": label.kind, "name": label.text, "point": (label.x, label.y), "radius": label.radius}
        if label.facility is not None:
            symbol |= {"facility": label.facility, "colour": PALETTE[drawing.colours[label.facility]]}
        if label.outline:
            symbol["outline"] = label.outline
        if label.is_ringed:
            symbol["ring"] = RING * label.radius
        symbols.append(symbol)
    return {
        "facilities": drawing.facilities.tolist(),
        "symbols": symbols,
        "linked": drawing.linked.tolist(),
        "inbound": drawing.inbound.tolist(),
        "transfers": list(drawing.transfers),
    }


def _flows(shown: Ints, view: View) -> dict[str, list[Any]]:
    """Return the deliveries of each product to the customers that are shown."""
    lines, sent = lines_of(view.instance), deliveries_in(view.instance, view.layout)
    customer = positions_in(shown, len(view.demand))[lines.customer[sent.line]]
    kept = np.flatnonzero(customer >= 0)
    return {
        "customer": customer[kept].tolist(),
        "facility": sent.facility[kept].tolist(),
        "product": lines.product[sent.line[kept]].tolist(),
        "demand": _rounded((line_demands(view.instance)[sent.line] * sent.share)[kept], 9),
    }


def backdrop_data(backdrop: Backdrop, digits: int) -> dict[str, Any]:
    """Return the outlines and towns in the form of `Ground`, in scripts/graphics/scene.d.ts."""
    unit = float((backdrop.high - backdrop.low).max()) / _GRID

    def path(line: Floats, is_ring: bool) -> str:
        """Write a line in whole units from the area's corner, with each later point as a step from the last."""
        points = np.rint((line - backdrop.low) / unit).astype(int)
        steps = " ".join(map(str, np.diff(points, axis=0).ravel().tolist()))
        return f"M{points[0, 0]} {points[0, 1]}l{steps}{'Z' if is_ring else ''}"

    towns = zip(backdrop.names, np.round(backdrop.towns, digits).tolist(), strict=True)
    return {
        "corner": backdrop.low.tolist(),
        "unit": unit,
        "size": ((backdrop.high - backdrop.low) / unit).tolist(),
        "layers": {
            layer: "".join(path(line, is_ring=fill is not None) for line in backdrop.layers[layer])
            for layer, (fill, _, _) in STYLES.items()
        },
        "towns": [{"name": name, "point": point} for name, point in towns],
    }


def _rounded(values: Floats, digits: int) -> list[float]:
    """Round values to a number of significant digits, which makes the page smaller."""
    return [float(f"{value:.{digits}g}") for value in values.tolist()]
