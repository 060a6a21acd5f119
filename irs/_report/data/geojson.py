"""Write GeoJSON (RFC 7946): a point for each facility, customer and supplier, a line for each link, or search areas."""

import json
import math
from collections.abc import Iterator
from itertools import islice
from typing import Any

from irs._report.destination import Destination
from irs._report.figures.areas import AreaReport
from irs._report.figures.compared import PlanReport
from irs._report.figures.flows import flow_table, has_flows, rows_of, supply_table
from irs._report.figures.tiers import transfer_table
from irs._report.figures.timeline import TimelineReport
from irs._report.figures.view import View

Position = list[float]


def write(report: PlanReport | TimelineReport | AreaReport, to: Destination) -> None:
    """Write a plan's features one at a time, so that a large plan needs little memory. Each names its case."""
    if isinstance(report, AreaReport):
        features = _area_features(report)
    else:
        views = report.views if isinstance(report, TimelineReport) else [report.view]
        features = (
            (kind, coordinates, properties | view.result.case_ids)
            for view in views
            for kind, coordinates, properties in _features(view, to)
        )
    with to.path.open("w", encoding="utf-8") as file:
        file.write('{"type": "FeatureCollection", "features": [')
        for number, (kind, coordinates, properties) in enumerate(features):
            geometry = {"type": kind, "coordinates": coordinates} if coordinates else None
            feature = {"type": "Feature", "geometry": geometry, "properties": properties}
            file.write((",\n" if number else "\n") + json.dumps(feature, default=str))
        file.write("\n]}\n")


def _area_features(report: AreaReport) -> Iterator[tuple[str, Any, dict[str, Any]]]:
    """Yield the areas, with the larger beneath the smaller, and then the points. An area may have no coordinates."""
    every = report.to_dict()["areas"]
    for one in every:
        for contour in reversed(one["contours"]):
            coordinates = (contour.pop("geometry") or {}).get("coordinates")
            yield "MultiPolygon", coordinates, {"kind": "area", "facility": one["facility"], **contour}
    for position, row in _records({key: [one[key] for one in every] for key in ("facility", "name", "lat", "lon")}):
        yield "Point", position, {"kind": "facility", "id": row.pop("facility"), **row}
    for position, row in _records(report.town_table()):
        yield "Point", position, {"kind": "town", **row}


def _features(view: View, to: Destination) -> Iterator[tuple[str, Any, dict[str, Any]]]:
    standing, customers, by_flow = {}, {}, has_flows(view)
    for position, row in _records(view.facility_table()):
        standing[row["id"]] = position
        yield "Point", position, {"kind": "facility", **row}
    for done, (position, row) in enumerate(_records(_customer_table(view, to.unused_columns))):
        if not done % 20_000:
            to.on_rows(done, len(view.demand))
        name = row.pop("customer")
        yield "Point", position, {"kind": "customer", "id": name, **row}
        if by_flow:
            customers[name] = position
        elif row["facility"] is not None and position != standing[row["facility"]]:
            yield (
                *_line(standing[row["facility"]], position),
                {"kind": "link", "customer": name, "facility": row["facility"]},
            )
    for link in rows_of(flow_table(view)) if by_flow else ():
        if customers[link["customer"]] != standing[link["facility"]]:
            yield *_line(standing[link["facility"]], customers[link["customer"]]), {"kind": "link", **link}
    for link in rows_of(transfer_table(view)) if view.tiers else ():
        if standing[link["from"]] != standing[link["to"]]:
            yield *_line(standing[link["from"]], standing[link["to"]]), {"kind": "transfer", **link}
    if (suppliers := view.instance.suppliers) is not None and suppliers.axes:
        sources = {}
        for position, row in _records({name: suppliers[name].tolist() for name in ("id", "lat", "lon")}):
            sources[row["id"]] = position
            yield "Point", position, {"kind": "supplier", **row}
        for link in rows_of(supply_table(view)):
            if sources[link["supplier"]] != standing[link["facility"]]:
                yield *_line(sources[link["supplier"]], standing[link["facility"]]), {"kind": "inbound", **link}


def _customer_table(view: View, unused_columns: bool) -> dict[str, list[Any]]:
    """Return the customers' columns. The unused ones come last, and can be private, such as e-mail addresses."""
    table = view.assignment_table()
    if unused_columns:
        return table
    own = len(table) - len(view.instance.customers.source.carried)
    return dict(islice(table.items(), own))


def _records(table: dict[str, list[Any]]) -> Iterator[tuple[Position, dict[str, Any]]]:
    for row in rows_of(table):
        lon, lat = row.pop("lon"), row.pop("lat")
        yield [lon if abs(lon) <= 180 else (lon + 180) % 360 - 180, lat], row


def _line(start: Position, end: Position) -> tuple[str, Any]:
    """Return the geometry of a link, cut in two where it crosses the antimeridian, as RFC 7946 asks in 3.1.9."""
    if abs(end[0] - start[0]) <= 180:
        return "LineString", [start, end]
    edge = math.copysign(180.0, start[0])
    span = end[0] + 2 * edge - start[0]
    lat = start[1] + (end[1] - start[1]) * ((edge - start[0]) / span if span else 0)
    return "MultiLineString", [[start, [edge, lat]], [[-edge, lat], end]]
