"""What the page and the picture both draw: where things go, in which colour and how large."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from irs._problem.arrays import Floats, Ints, positions_in
from irs._problem.distances import EUCLIDEAN, Distances
from irs._report.figures.change import Change
from irs._report.figures.view import View
from irs._report.maps.backdrop import Backdrop
from irs._report.maps.labels import Label, placed
from irs._report.maps.projection import Projection
from irs._report.maps.zones import DrawnZone, drawn_zones

PALETTE = (
    "#2b6cb0", "#dd6b20", "#2f9e6e", "#c53a5b", "#7c5cc4", "#c99a06",
    "#1aa3b8", "#8c5a3c", "#d65db1", "#6b8e23", "#50627a", "#f2857a",
)  # fmt: skip
UNSERVED_COLOUR = "#8a94a0"
MAX_CUSTOMERS = 200_000  # more are drawn as an even sample
MAX_LINKS = 6000
_MOST_LABELS = 30  # of each kind
_MOST_ASSIGNMENTS = 1_000_000  # in all the plans of one page
_MARGIN = 0.06  # of the extent
_LEAST_DEGREES = 0.05  # across a map of the globe


@dataclass(frozen=True)
class Frame:
    """What several plans for the same customers share, so that one map can switch between them."""

    projection: Projection
    shown: Ints  # which customers, the largest first so that they hide no others
    customers: Floats
    sizes: Floats  # diameters in pixels
    suppliers: Floats  # none if they have no positions
    low: Floats  # the corners of the first view
    high: Floats
    backdrop: Backdrop | None
    zones: list[DrawnZone]

    @classmethod
    def of(cls, views: Sequence[View]) -> "Frame":
        view, table = views[0], views[0].instance.suppliers
        most = min(MAX_CUSTOMERS, _MOST_ASSIGNMENTS // len(views))
        shown = np.random.default_rng(0).permutation(len(view.demand))[:most]
        shown = shown[np.argsort(-view.demand[shown], kind="stable")]
        customers = view.instance.customers.coordinates[shown]
        sources = table.coordinates if table is not None and table.axes else np.zeros((0, 2))
        every = np.vstack([customers, sources, *(one.layout.coordinates for one in views)])
        projection = Projection.fitting(every) if view.on_globe else Projection("plane")
        points = projection.points(every)
        extent = float(np.ptp(points, axis=0).max())
        margin = max(_MARGIN * extent, (_LEAST_DEGREES - extent) / 2 * view.on_globe) or 1.0
        low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
        typical = float(np.clip(140 / np.sqrt(len(shown)), 2.2, 14))
        sizes = np.clip(typical * np.sqrt(view.share[shown] / view.share.mean()), max(1.6, 0.45 * typical), 5 * typical)
        backdrop = Backdrop.around(projection, low, high) if view.on_globe else None
        zones, sources = drawn_zones(view.instance, projection, low, high), projection.points(sources)
        return cls(projection, shown, points[: len(shown)], sizes, sources, low, high, backdrop, zones)


@dataclass(frozen=True)
class Drawing:
    """One plan in a frame."""

    facilities: Floats
    colours: Ints  # of each facility, in PALETTE
    labels: list[Label]
    linked: Ints  # rows of a shown customer and a facility that delivers to it
    inbound: Ints  # rows of a supplier, a facility that it supplies, and a product
    closed: Floats  # the facilities of the plan that it is compared with, which it does without
    closed_names: list[str]

    @classmethod
    def of(cls, frame: Frame, view: View, last: "Drawing | None" = None, change: Change | None = None) -> "Drawing":
        """Facilities keep the colours of their counterparts in the `last` drawing."""
        facilities = frame.projection.points(view.layout.coordinates)
        flows, position = view.flows, positions_in(frame.shown, len(view.demand))
        served = np.column_stack([position[flows.customer], flows.facility])
        drawn = np.column_stack([view.inbound.supplier, view.inbound.facility, view.inbound.product])
        before, closed = (change.before, change.closed) if change else (view, np.zeros(0, np.intp))
        shut, names = frame.projection.points(before.layout.coordinates[closed]), [before.labels[k] for k in closed]
        suppliers = (view.instance.suppliers or {"id": np.zeros(0)})["id"][: len(frame.suppliers)]
        zones = [one for one in frame.zones if (frame.low < one.foot).all() and (one.foot < frame.high).all()]
        kinds = (
            (_captions(view), facilities, True),
            ([[name] for name in suppliers], frame.suppliers, False),
            ([[name] for name in names], shut, False),
            ([[one.caption] for one in zones], np.array([one.foot for one in zones]), False),
        )
        wanted = [
            Label(lines, x, y, above=is_open, bold=is_open)
            for captions, points, is_open in kinds
            if len(captions) <= _MOST_LABELS
            for lines, (x, y) in zip(captions, points.tolist(), strict=True)
        ]
        return cls(
            facilities,
            _colours(facilities, last),
            placed(wanted, frame.low, frame.high),
            np.random.default_rng(1).permutation(served[(served >= 0).all(axis=1)])[:MAX_LINKS],
            drawn[: MAX_LINKS * bool(len(frame.suppliers))],
            shut,
            names,
        )


def drawings_of(frame: Frame, views: Sequence[View], changes: Sequence[Change] = ()) -> list[Drawing]:
    """`changes` are those of the plans after the first."""
    drawings = [Drawing.of(frame, views[0])]
    for k, view in enumerate(views[1:]):
        drawings.append(Drawing.of(frame, view, drawings[0 if changes else -1], changes[k] if changes else None))
    return drawings


def _captions(view: View) -> list[list[str]]:
    """A site that is a town need not be said to be in it."""
    pairs = zip(view.labels, view.whereabouts, strict=True)
    return [[label] if where in ("", f"in {label}") else [label, where] for label, where in pairs]


def _colours(facilities: Floats, last: Drawing | None) -> Ints:
    """A facility without a counterpart takes the colour whose nearest use is farthest away."""
    points, colours, nearest = _in_space(facilities), np.full(len(facilities), -1), Distances(EUCLIDEAN).nearest
    if last is not None and len(last.facilities) and len(points):
        theirs = _in_space(last.facilities)
        partner = nearest(theirs, points, 1)[:, 0]
        mutual = nearest(points, theirs, 1)[partner, 0] == np.arange(len(points))
        colours[mutual] = last.colours[partner[mutual]]
    for k, neighbours in enumerate(nearest(points, points, 2 * len(PALETTE)) if len(points) else ()):
        used = [colour for colour in dict.fromkeys(colours[neighbours].tolist()) if colour >= 0]
        free = [colour for colour in np.roll(np.arange(len(PALETTE)), -k).tolist() if colour not in used]
        colours[k] = colours[k] if colours[k] >= 0 else free[0] if free else used[-1]
    return colours


def _in_space(points: Floats) -> Floats:
    return np.column_stack([points, np.zeros(len(points))])
