"""The data that a page's script draws its map from."""

from typing import Any

import numpy as np

from dsl.rules.products import deliveries_in, line_demands, lines_of
from irs._problem.arrays import Floats, positions_in
from irs._report.destination import Tiles
from irs._report.figures.flows import has_flows
from irs._report.figures.view import View
from irs._report.maps import backdrop as beneath
from irs._report.maps import zones
from irs._report.maps.drawing import MAX_CUSTOMERS, MAX_LINKS, UNSERVED_COLOUR, Drawing, Frame

_GRID = 50_000  # units across the outlines


def frame_data(frame: Frame, view: View, tiles: Tiles | None) -> dict[str, Any]:
    digits = 7 - int(np.floor(np.log10((frame.high - frame.low).max() or 1)))
    return {
        "projection": frame.projection.kind,
        "view": np.column_stack([frame.low, frame.high]).tolist(),
        "customers": {
            "id": view.instance.customers["id"][frame.shown].tolist(),
            **_positions(np.round(frame.customers, digits)),
            "size": np.round(frame.sizes, 1).tolist(),
            "demand": _rounded(view.demand[frame.shown], 7),
        },
        "products": lines_of(view.instance).products,
        "most_links": MAX_LINKS,
        "unserved_colour": UNSERVED_COLOUR,
        "suppliers": {
            "id": list((view.instance.suppliers or {"id": []})["id"][: len(frame.suppliers)]),
            **_positions(frame.suppliers),
        },
        "backdrop": frame.backdrop and backdrop_data(frame.backdrop, digits - 2),
        "zones": [
            {
                "path": "".join(
                    "M" + "L".join(f"{x},{y}" for x, y in np.round(ring, digits - 2).tolist()) + "Z"
                    for ring in one.rings
                ),
                "colour": zones.COLOURS[one.kind],
                "opacity": zones.OPACITY,
            }
            for one in frame.zones
        ],
        "tiles": tiles.url if tiles and frame.projection.kind == "mercator" else None,
    }


def plan_data(frame: Frame, drawing: Drawing, view: View, first: View) -> dict[str, Any]:
    table = view.facility_table()
    return {
        "labels": [{**one._asdict(), "box": one.box} for one in drawing.labels],
        "linked": drawing.linked.tolist(),
        "facility": view.layout.assignment[frame.shown].tolist(),
        "distance": _rounded(np.nan_to_num(view.distance[frame.shown]), 4),
        "demand_factor": view.instance.demand_factor / first.instance.demand_factor,
        "flows": _flows(frame, view) if has_flows(view) else None,
        "inbound": drawing.inbound.tolist(),
        "closed": {"label": drawing.closed_names, **_positions(drawing.closed)},
        "facilities": {
            **{name: table[name] for name in ("id", "customers", "load", "utilisation", "machines")},
            **_positions(drawing.facilities),
            "colour": drawing.colours.tolist(),
            "site": view.sites,
            "where": view.whereabouts,
            "supply": table.get("supply"),
            "existing": view.existing.tolist(),
        },
    }


def _flows(frame: Frame, view: View) -> dict[str, list[Any]]:
    """Those of the customers that are shown, by order line."""
    lines, sent = lines_of(view.instance), deliveries_in(view.instance, view.layout)
    customer = positions_in(frame.shown, len(view.demand))[lines.customer[sent.line]]
    kept = np.flatnonzero(customer >= 0)[np.argsort(customer[customer >= 0], kind="stable")][:MAX_CUSTOMERS]
    return {
        "customer": customer[kept].tolist(),
        "facility": sent.facility[kept].tolist(),
        "product": lines.product[sent.line[kept]].tolist(),
        "demand": _rounded((line_demands(view.instance)[sent.line] * sent.share)[kept], 7),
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
