"""What a report says, as plain data for a program that lays it out itself."""

from typing import Any

import numpy as np
import shapely

from dsl.instance import Instance
from irs._geo.outlines import outlines
from irs._report.figures.cases import Cases
from irs._report.figures.view import View, known
from irs._report.maps import zones
from irs._report.maps.colours import PALETTE, colours_of
from irs._report.text import listings
from irs._report.text.decision import cards
from irs._report.text.document import Document, Figures, document_of
from irs._report.text.grids import Grid

_DETAIL = 1500  # steps across a zone


def description(figures: Figures) -> dict[str, Any]:
    document = document_of(figures)
    colours, main = colours_of(document.views), document.main
    tables = [_table(title, grid) for title, grid in document.grids.items()]
    if main:
        own = {"remark": main.remark, "marked": list(main.marked), "plans": list(document.plan_of_row)}
        tables.insert(0, _table(main.title, main.grid(document.units)) | own)
    return {
        "title": document.kind,
        "lead": document.lead,
        "facts": document.facts,
        "warnings": document.warnings,
        "tables": tables,
        "cases": figures.labels if isinstance(figures, Cases) else None,
        "plans": [_plan(document, k, colours) for k in range(len(document.views))],
        "first": document.first,
        "palette": PALETTE,
        "zones": _zones(document.views[0].instance) if document.views else [],
    }


def _table(title: str, grid: Grid) -> dict[str, Any]:
    return {"title": title, "headings": grid[0], "rows": grid[1], "words": sorted(grid[2])}


def _plan(document: Document, plan: int, colours: dict[str, int]) -> dict[str, Any]:
    view, change = document.views[plan], document.change_of(plan)
    facilities = [one | {"colour": PALETTE[colours[one["name"]]]} for one in _facilities(view)]
    before = _facilities(change.before) if change else []
    return {
        "name": document.names[plan],
        "cost": vars(view.shown_cost),
        "cards": cards(view),
        "violations": list(map(view.with_names, view.violations)),
        "notes": document.method(plan),
        "facilities": facilities,
        "closed": [before[k] for k in change.closed] if change else [],
        "table": _table("Facilities", listings.facilities(view).grid(view.units)),
        "assignment": view.layout.assignment.tolist(),
        "distance": known(view.distance.round(view.units.digits["length"])),
    }


def _facilities(view: View) -> list[dict[str, Any]]:
    positions = [None if np.isnan(one).any() else one for one in view.layout.coordinates.tolist()]
    types = view.instance.facilities["id"][view.layout.types].tolist()
    columns = view.ids, view.names, types, view.sites, view.existing.tolist(), positions
    keys = "id", "name", "type", "site", "existing", "position"
    return [dict(zip(keys, row, strict=True)) for row in zip(*columns, strict=True)]


def _zones(instance: Instance) -> list[dict[str, Any]]:
    """Their rings have positions as the instance does, so on the globe the latitude comes first."""
    found, order = [], slice(None, None, -1 if instance.distance == "great_circle" else 1)
    for caption, kind, shapes in zones.zone_shapes(instance):
        if len(shapes):
            tolerance = np.ptp(shapely.total_bounds(shapes).reshape(2, 2), axis=0).max() / _DETAIL
            rings = shapely.get_rings(outlines.polygons_in(shapely.simplify(shapes, tolerance)))
            positions = [shapely.get_coordinates(ring)[:, order].tolist() for ring in rings]
            found.append({"caption": caption, "colour": zones.COLOURS[kind], "rings": positions})
    return found
