"""Decide what both the page and the picture draw: where things go, in which colour and how large."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsl.arrays import Floats, Ints, positions_in
from irs._report.figures.change import Change
from irs._report.figures.timeline import MapMarks
from irs._report.figures.view import View
from irs._report.maps.backdrop import Backdrop
from irs._report.maps.colours import colours_of
from irs._report.maps.labels import Label
from irs._report.maps.projection import Projection
from irs._report.maps.tiers import DrawnTransfer, TierSymbol, drawn_transfers, largest_transfer, tier_symbols
from irs._report.maps.zones import DrawnZone, drawn_zones

MAX_CUSTOMERS = 200_000  # more are drawn as an even sample
MAX_LINKS = 6000
SUPPLIER_MARKER = 10  # its radius, in pixels
_MOST_ASSIGNMENTS = 1_000_000  # in all the plans of one page
_MARGIN = 0.06  # of the extent
_LEAST_DEGREES = 0.05  # across a map of the globe


def shown_customers(views: Sequence[View]) -> Ints:
    """Return all the customers or a sample of them, with the largest first so that they hide no others."""
    demand, most = views[0].demand, min(MAX_CUSTOMERS, _MOST_ASSIGNMENTS // len(views))
    shown = np.sort(np.random.default_rng(0).permutation(len(demand))[:most])
    return shown[np.argsort(-demand[shown], kind="stable")]


@dataclass(frozen=True)
class Frame:
    """What several plans for the same customers share, so that one map can switch between them."""

    projection: Projection
    shown: Ints  # which customers
    customers: Floats
    sizes: Floats  # diameters in pixels
    suppliers: Floats  # none if they have no positions
    low: Floats  # the corners of the first view
    high: Floats
    backdrop: Backdrop | None
    zones: list[DrawnZone]
    tiers: list[TierSymbol]
    largest_transfer: float  # the load of the widest line

    @classmethod
    def of(cls, views: Sequence[View], *further: Floats) -> "Frame":
        """Choose the projection and the first view that show all the places of some plans, and any further ones."""
        view, table = views[0], views[0].instance.suppliers
        shown = shown_customers(views)
        customers = view.instance.customers.coordinates[shown]
        sources = table.coordinates if table is not None and table.axes else np.zeros((0, 2))
        every = np.vstack([customers, sources, *further, *(one.layout.coordinates for one in views)])
        projection = Projection.fitting(every) if view.on_globe else Projection("plane")
        points = projection.points(every)
        extent = float(np.ptp(points, axis=0).max())
        least_extent = _LEAST_DEGREES if view.on_globe else 0
        margin = max(_MARGIN * extent, (least_extent - extent) / 2) or 1.0
        low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
        typical = float(np.clip(140 / np.sqrt(len(shown)), 2.2, 14))
        shares = sum(one.share[shown] / one.share.mean() for one in views) / len(views)
        sizes = np.clip(typical * np.sqrt(shares), max(1.6, 0.45 * typical), 5 * typical)
        backdrop = Backdrop.around(projection, low, high) if view.on_globe else None
        zones, sources = drawn_zones(view.instance, projection, low, high), projection.points(sources)
        tiers, largest = tier_symbols(view), largest_transfer(views)
        return cls(projection, shown, points[: len(shown)], sizes, sources, low, high, backdrop, zones, tiers, largest)


@dataclass(frozen=True)
class Drawing:
    """One plan in a frame."""

    facilities: Floats
    colours: Ints  # of each facility, in PALETTE
    linked: Ints  # rows of a shown customer and a facility that delivers to it
    inbound: Ints  # rows of a supplier, a facility that it supplies, and a product
    transfers: list[DrawnTransfer]
    closed: Floats  # the positions of the base plan's facilities that this plan closes
    labels: list[Label]  # of every marker: the busiest facility first
    marker: float  # the radius of a facility's marker, in pixels

    @classmethod
    def of(cls, frame: Frame, view: View, colours: dict[str, int], change: Change | MapMarks | None) -> "Drawing":
        """Lay out a plan. With a `change`, the facilities that close are marked, and in a period those that open."""
        marks = _marks_of(change)
        facilities = frame.projection.points(view.layout.coordinates)
        marker = float(np.clip(80 / np.sqrt(len(facilities) or 1), 2.5, 8))
        labels, tiers = [], tier_symbols(view)
        for k in np.argsort(-view.plan.loads, kind="stable").tolist():
            x, y = facilities[k]
            label = Label(view.names[k], x, y, 1.3 * marker, "existing" if view.existing[k] else "new", k)
            if tiers:
                symbol = tiers[view.tier[k]]
                label = label._replace(radius=symbol.size * label.radius, outline=symbol.outline)
            labels.append(label._replace(is_ringed=k in marks.opened))
        closed = frame.projection.points(marks.closed_at)
        for name, (x, y) in zip(marks.closed_names, closed.tolist(), strict=True):
            labels.append(Label(name, x, y, marker, "closed"))
        inbound = np.zeros((0, 3), np.intp)
        if view.instance.suppliers is not None and len(frame.suppliers):
            inbound = np.column_stack([view.inbound.supplier, view.inbound.facility, view.inbound.product])
            for name, (x, y) in zip(view.instance.suppliers["id"], frame.suppliers.tolist(), strict=True):
                labels.append(Label(name, x, y, SUPPLIER_MARKER, "supplier"))
        labels += [Label(zone.caption, zone.foot[0], zone.foot[1], 0, "caption") for zone in frame.zones]

        customers = positions_in(frame.shown, len(view.demand))[view.flows.customer]
        links = np.column_stack([customers, view.flows.facility])
        links = np.random.default_rng(1).permutation(links[(links >= 0).all(axis=1)])
        own_colours = np.array([colours[name] for name in view.names], np.intp)
        transfers = drawn_transfers(view, frame.largest_transfer)
        return cls(facilities, own_colours, links[:MAX_LINKS], inbound[:MAX_LINKS], transfers, closed, labels, marker)


def _marks_of(change: Change | MapMarks | None) -> MapMarks:
    if not isinstance(change, Change):
        return change or MapMarks(np.zeros(0, np.intp), [], np.zeros((0, 2)))
    before, closed = change.before, change.closed
    return MapMarks(np.zeros(0, np.intp), [before.names[k] for k in closed], before.layout.coordinates[closed])


def drawings_of(frame: Frame, views: Sequence[View], changes: Sequence[Change] = ()) -> list[Drawing]:
    """Lay out several plans in one frame. `changes` are those from the first plan to each other."""
    colours = colours_of(views)
    return [Drawing.of(frame, view, colours, changes[k - 1] if changes and k else None) for k, view in enumerate(views)]
