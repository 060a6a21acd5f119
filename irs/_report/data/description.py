"""Return what a report says as plain data, for a program that lays it out itself. This is behind `describe()`."""

from typing import Any

import numpy as np
import shapely

from dsl.instance import Instance
from irs._geo.outlines import outlines
from irs._report.figures import timeline_tables
from irs._report.figures.cases import Cases
from irs._report.figures.measures import known
from irs._report.figures.timeline import TimelineReport
from irs._report.figures.view import View
from irs._report.maps import zones
from irs._report.maps.colours import PALETTE, colours_of
from irs._report.maps.tiers import drawn_transfers, largest_transfer, tier_symbols
from irs._report.text import listings, paid, tier_listings, timeline
from irs._report.text.decision import cards
from irs._report.text.document import Document, Figures, document_of
from irs._report.text.grids import TextGrid

_DETAIL = 1500  # steps across a zone


def description(figures: Figures) -> dict[str, Any]:
    """Describe a plan, a sweep or a comparison. Every sentence that a program may act on has a kind beside it."""
    document = document_of(figures)
    colours, largest, main = colours_of(document.views), largest_transfer(document.views), document.main
    tables = [_table(title, grid) for title, grid in document.grids.items()]
    tables = [table | {"kind": "freight_paid"} if table["title"] in paid.TITLES else table for table in tables]
    tables += [
        _table(one.title, one.grid(document.units)) | {"kind": "timeline", "remark": one.remark}
        for one in document.sections
    ]
    if main:
        table = _table(main.title, main.grid(document.units))
        tables.insert(0, table | {"remark": main.remark, "plans": list(document.plan_of_row)})
    return {
        "title": document.kind,
        "lead": document.lead,
        "facts": [(fact.topic, fact.words) for fact in document.facts],
        "fact_kinds": [fact.kind for fact in document.facts],
        "warnings": [caveat.shown for caveat in document.warnings],
        "findings": [{"kind": one.kind, "text": one.text, "settings": list(one.settings)} for one in document.warnings],
        "tables": tables,
        "cases": figures.labels if isinstance(figures, Cases) else None,
        "plans": [_plan(document, k, colours, largest) for k in range(len(document.views))],
        "first": document.first,
        "palette": PALETTE,
        "zones": _zones(document.views[0].instance) if document.views else [],
        "timeline": _timeline(document.whole) if document.whole else None,
    }


def _timeline(report: TimelineReport) -> dict[str, Any]:
    """Describe a plan with periods or scenarios as a whole. The description's `plans` are its cases."""
    horizon, figures = report.horizon, timeline.cards(report)
    cases = [
        {**case.ids, "title": timeline.case_title(report, k), "opened": report.marks(k).opened.tolist()}
        for k, case in enumerate(report.cases)
    ]
    return {
        "cost": vars(report.units.rounded(report.cash.total)),
        "cards": [(card.label, card.value, card.detail) for card in figures],
        "card_kinds": [card.kind for card in figures],
        "violations": report.broken_rules(),
        "findings": [violation.to_dict() for violation in report.violations],
        "broken_settings": list(dict.fromkeys(name for one in report.violations for name in one.settings)),
        "cases": cases,
        "periods": timeline_tables.timeline_table(report) if horizon.has_periods else None,
        "scenarios": timeline_tables.scenario_table(report) if horizon.has_scenarios else None,
        "utilisation": timeline_tables.utilisation_table(report),
    }


def _table(title: str, grid: TextGrid) -> dict[str, Any]:
    return {
        "title": title,
        "headings": grid.headings,
        "rows": grid.rows,
        "words": sorted(grid.words),
        "marked": list(grid.marked),
    }


def _plan(document: Document, plan: int, colours: dict[str, int], largest: float) -> dict[str, Any]:
    view, change = document.views[plan], document.change_of(plan)
    figures, listing = cards(view), listings.facilities(view, by_tier=False)
    closed = []
    if change:
        before = _facilities(change.before)
        closed = [before[k] for k in change.closed]
    elif whole := document.whole:
        closed = [_closed(whole, k) for k in np.flatnonzero(whole.closes[whole.cases[plan].period]).tolist()]
    return {
        "name": document.names[plan],
        "cost": vars(view.shown_cost),
        "cards": [(card.label, card.value, card.detail) for card in figures],
        "card_kinds": [card.kind for card in figures],
        "violations": view.broken_rules(),
        "findings": [violation.to_dict() for violation in view.violations],
        "broken_settings": list(dict.fromkeys(name for one in view.violations for name in one.settings)),
        "notes": document.method(plan),
        "facilities": [one | {"colour": PALETTE[colours[one["name"]]]} for one in _facilities(view)],
        "closed": closed,
        "table": _table("Facilities", listing.grid(view.units)) | {"keys": [one.key for one in listing.columns]},
        "tiers": [symbol._asdict() for symbol in tier_symbols(view)],
        "transfers": [
            {"from": one.source, "to": one.target, "load": one.load, "width": one.width}
            for one in drawn_transfers(view, largest)
        ],
        "tables": [_table(one.title, one.grid(view.units)) for one in tier_listings.overview(view)],
        "assignment": view.layout.assignment.tolist(),
        "distance": known(view.distance.round(view.units.digits["length"])),
        "minutes": view.times and known(view.times.of_customers.round(view.units.digits["minutes"])),
    }


def _facilities(view: View) -> list[dict[str, Any]]:
    columns = {
        "id": view.ids,
        "name": view.names,
        "type": view.instance.facilities["id"][view.layout.types].tolist(),
        "tier": view.tier_names,
        "site": view.sites,
        "existing": view.existing.tolist(),
        "position": [None if np.isnan(one).any() else one for one in view.layout.coordinates.tolist()],
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _closed(report: TimelineReport, facility: int) -> dict[str, Any]:
    kind, tiers, position = report.facilities.types[facility], report.views[0].tiers, report.facilities.coordinates
    return {
        "id": report.ids[facility],
        "name": report.names[facility],
        "type": report.instance.facilities["id"][kind],
        "tier": tiers and tiers.names[tiers.of_type[kind]],
        "site": None,
        "existing": bool(report.existing[facility]),
        "position": None if np.isnan(position[facility]).any() else position[facility].tolist(),
    }


def _zones(instance: Instance) -> list[dict[str, Any]]:
    """Return the zones' outlines, with positions as the instance has them: on the globe, the latitude comes first."""
    found, axes = [], [1, 0] if instance.distance == "great_circle" else [0, 1]
    for caption, kind, shapes in zones.zone_shapes(instance):
        if len(shapes):
            tolerance = np.ptp(shapely.total_bounds(shapes).reshape(2, 2), axis=0).max() / _DETAIL
            rings = shapely.get_rings(outlines.polygons_in(shapely.simplify(shapes, tolerance)))
            positions = [shapely.get_coordinates(ring)[:, axes].tolist() for ring in rings]
            found.append({"caption": caption, "colour": zones.COLOURS[kind], "rings": positions})
    return found
