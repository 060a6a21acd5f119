"""The data that a page's script draws from. irs/_report/scripts/types.d.ts has its shape."""

from typing import Any

import numpy as np

from dsl.arrays import Floats, Ints, positions_in
from dsl.instance import demands
from dsl.rules.products import deliveries_in, line_demands, lines_of
from irs._report.figures.cases import Cases
from irs._report.figures.flows import has_flows
from irs._report.figures.questions import Steps
from irs._report.figures.view import View
from irs._report.maps import backdrop as beneath
from irs._report.maps import zones
from irs._report.maps.colours import PALETTE, UNSERVED_COLOUR
from irs._report.maps.drawing import MAX_LINKS, SUPPLIER_MARKER, Drawing, Frame, shown_customers
from irs._report.text import listings
from irs._report.text.document import Document, Figures
from irs._report.text.proof import says_something
from irs._report.tiles import Tiles

_GRID = 50_000  # units across the outlines
_MOST_FLOWS = 2_000_000  # in all the plans of one page; beyond, it has only each customer's largest deliverer


def report_data(
    figures: Figures, document: Document, frame: Frame | None, colours: dict[str, int], tiles: Tiles | None
) -> dict[str, Any]:
    views, units = document.views, document.units
    shown = frame.shown if frame else shown_customers(views) if views else np.zeros(0, np.intp)
    plans = [_plan(document, k, shown, colours) for k in range(len(views))]
    for k, plan in enumerate(plans):
        change = document.change_of(k)
        closed = [change.before.names[one] for one in change.closed] if change else []
        plan["drawing"] = frame and _drawing(Drawing.of(frame, views[k], colours, change), closed)
    return {
        "units": {"cost": units.label("cost"), "length": units.distance, "digits": units.digits},
        "palette": PALETTE,
        "products": lines_of(views[0].instance).products if views else (),
        "customers": {
            "id": views[0].instance.customers["id"][shown].tolist() if views else [],
            "demand": _rounded(demands(views[0].instance)[shown], 9) if views else [],
        },
        "plans": plans,
        "first": document.first,
        "compared": bool(document.changes),
        "map": frame and _frame(frame, document, tiles),
        "sweep": _sweep(figures, document) if isinstance(figures, Cases) else None,
        "steps": {"name": figures.names[1:], "saving": [one.shown_saving for one in figures.changes]}
        if isinstance(figures, Steps) and document.main
        else None,
    }


def _sweep(cases: Cases, document: Document) -> dict[str, Any]:
    positions, labels = cases.positions
    return {
        "table": cases.table,
        "axis": cases.axis,
        "title": cases.axis_title.capitalize() if cases.counts else cases.axis,
        "counts": cases.counts,
        "stars": {k: cases.star_label(k) for k in cases.cheapest},
        "x": positions,
        "ticks": labels and [list(labels), list(labels.values())],
        "lines": cases.lines,
        "shares": cases.shares(),
        "planned": document.plan_of_row,
    }


def _frame(frame: Frame, document: Document, tiles: Tiles | None) -> dict[str, Any]:
    digits, suppliers = (
        7 - int(np.floor(np.log10((frame.high - frame.low).max() or 1))),
        document.views[0].instance.suppliers,
    )

    def path(ring: Floats) -> str:
        return "M" + "L".join(f"{x},{y}" for x, y in np.round(ring, digits - 2).tolist()) + "Z"

    return {
        "projection": frame.projection.kind,
        "view": np.column_stack([frame.low, frame.high]).tolist(),
        "customers": {**_positions(np.round(frame.customers, digits)), "size": np.round(frame.sizes, 1).tolist()},
        "suppliers": {
            "id": suppliers["id"].tolist() if suppliers else [],
            **_positions(frame.suppliers),
            "radius": SUPPLIER_MARKER,
        },
        "backdrop": frame.backdrop and backdrop_data(frame.backdrop, digits - 2),
        "zones": [
            {"path": "".join(map(path, one.rings)), "colour": zones.COLOURS[one.kind], "opacity": zones.OPACITY}
            for one in frame.zones
        ],
        "tiles": tiles.url if tiles and not tiles.may_hold_a_key and frame.projection.kind == "mercator" else None,
        "unserved_colour": UNSERVED_COLOUR,
        "closed_as": document.closed_as,
        "most_links": MAX_LINKS,
    }


def _plan(document: Document, plan: int, shown: Ints, colours: dict[str, int]) -> dict[str, Any]:
    view, first = document.views[plan], document.views[0]
    (distance, covered), (headings, rows, _) = view.coverage(), listings.facilities(view).grid(view.units)
    bands = [vars(band) for band, _ in view.service if band.of == "demand"]
    coverage = {
        "distance": distance.tolist(),
        "share": covered.tolist(),
        "limit": view.instance.max_distance,
        "bands": bands,
    }
    has_room = len(document.views) * len(lines_of(view.instance).share) * len(shown) <= _MOST_FLOWS * len(view.demand)
    return {
        "name": document.names[plan],
        "cost": vars(view.shown_cost),
        "bound": view.result.lower_bound if says_something(view.result.gap) else None,
        "history": view.result.history,
        "coverage": coverage if view.measured else None,
        "facilities": {
            "name": view.names,
            "colour": [colours[name] for name in view.names],
            "existing": view.existing.tolist(),
            "details": [[f"{a}: {b}" for a, b in zip(headings[1:], row[1:], strict=True) if b != "-"] for row in rows],
        },
        "facility": view.layout.assignment[shown].tolist(),
        "distance": [None if one != one else one for one in _rounded(view.distance[shown], 6)],
        "demand_factor": view.instance.demand_factor / first.instance.demand_factor,
        "flows": _flows(shown, view) if has_flows(view) and has_room else None,
    }


def _drawing(drawing: Drawing, closed: list[str]) -> dict[str, Any]:
    return {
        "facilities": _positions(drawing.facilities),
        "closed": {"name": closed, **_positions(drawing.closed)},
        "labels": [one._asdict() for one in drawing.labels],
        "marker": drawing.marker,
        "linked": drawing.linked.tolist(),
        "inbound": drawing.inbound.tolist(),
    }


def _flows(shown: Ints, view: View) -> dict[str, list[Any]]:
    """Those of the customers that are shown, by order line."""
    lines, sent = lines_of(view.instance), deliveries_in(view.instance, view.layout)
    customer = positions_in(shown, len(view.demand))[lines.customer[sent.line]]
    kept = np.flatnonzero(customer >= 0)
    return {
        "customer": customer[kept].tolist(),
        "facility": sent.facility[kept].tolist(),
        "product": lines.product[sent.line[kept]].tolist(),
        "demand": _rounded((line_demands(view.instance)[sent.line] * sent.share)[kept], 9),
    }


def backdrop_data(backdrop: beneath.Backdrop, digits: int) -> dict[str, Any]:
    unit = float((backdrop.high - backdrop.low).max()) / _GRID

    def path(pieces: list[Floats], ending: str) -> str:
        """In whole units from the area's corner, each point after the first as a step from the last."""
        points = (np.rint((one - backdrop.low) / unit).astype(int) for one in pieces)
        return "".join(
            f"M{one[0, 0]} {one[0, 1]}l{' '.join(map(str, (one[1:] - one[:-1]).ravel().tolist()))}{ending}"
            for one in points
        )

    return {
        "corner": backdrop.low.tolist(),
        "unit": unit,
        "size": ((backdrop.high - backdrop.low) / unit).tolist(),
        "sea": beneath.SEA,
        "layers": [
            {"name": layer, "path": path(pieces, "Z" * bool(fill)), "fill": fill, "line": line, "width": width}
            for layer, (fill, line, width) in beneath.STYLES.items()
            if (pieces := backdrop.layers[layer])
        ],
        "towns": {
            "name": backdrop.names,
            **_positions(np.round(backdrop.towns, digits)),
            "scale": _rounded(backdrop.room / beneath.NAME_ROOM, 3),  # the largest pixel at which each has room
            "colour": beneath.NAME_COLOUR,
        },
    }


def _positions(points: Floats) -> dict[str, list[float]]:
    return dict(zip("xy", points.T.tolist(), strict=True))


def _rounded(values: Floats, digits: int) -> list[float]:
    """To so many significant digits, for a smaller page."""
    return list(map(float, map(f"{{:.{digits}g}}".format, values.tolist())))
