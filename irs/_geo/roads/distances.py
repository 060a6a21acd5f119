"""The table of road distances for an instance: how to ask for its pairs, and which answers not to believe."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from dsl.arrays import Flags, Floats, Ints
from dsl.declarations import MAX_ROWS
from dsl.errors import InputError, figure, listing, quote
from dsl.instance import Instance
from dsl.metric import EARTH_RADIUS, straight
from dsl.schema.declarations import PAIRS, Number
from dsl.schema.values import Check, checked, number, switch, text
from irs._geo.roads.extract import Extract
from irs._geo.roads.pieces import Router
from irs._geo.roads.server import MOST_POINTS, Server, TooBigError
from irs._geo.roads.ways import ways_of

CREDIT = "Road data © OpenStreetMap contributors (ODbL), routed by OSRM"
_ANNOTATIONS = {"distance": "distance", "minutes": "duration"}  # what OSRM calls each of our columns
_EXTRACT_PLACES = 1000
_EVERY_PAIR_UP_TO = 1_000_000  # beyond this, the nearest by road are sought among the nearest by straight line:
_CANDIDATES_FOR_EACH, _FURTHER_CANDIDATES = 3, 5
_CHECKS: dict[str, Check] = {
    "osm": lambda name, value: text(name, os.fspath(value) if isinstance(value, os.PathLike) else value),
    "osrm": text,
    "nearest": number(Number(low=1, high=1e9, whole=True)),
    "minutes": switch,
    "max_snap": number(Number()),
    "places": number(Number(low=2, high=10_000, whole=True)),
    "timeout": number(Number(low=1e-3, high=1e6)),
}


@dataclass(frozen=True)
class RoadOptions:
    osm: str | None = None
    osrm: str | None = None
    nearest: int | None = None
    minutes: bool = False
    max_snap: float = 1000.0  # metres
    places: int = 100
    timeout: float = 60.0

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "RoadOptions":
        options = {key: checked(key, value, _CHECKS, "option") for key, value in given.items() if value is not None}
        if ("osm" in options) == ("osrm" in options):
            raise InputError("give either osm, an OpenStreetMap extract, or osrm, the address of your own server")
        if "osm" in options and (stray := options.keys() & {"places", "timeout"}):
            raise InputError(f"{min(stray)} is for an OSRM server, and an extract needs none")
        return cls(**options)


def road_table(
    instance: Instance,
    options: RoadOptions,
    on_note: Callable[[str], object],
    on_count: Callable[[int, int], object],
    table: str = "distances",
) -> tuple[dict[str, list[Any]], list[str]]:
    """Return one of the tables of distances, and a warning for each kind of thing left out."""
    ways, is_delivery = ways_of(instance, table), table == "distances"
    starts, goals = ways.starts, ways.goals
    kept = min((options.nearest if is_delivery else None) or len(starts.ids), len(starts.ids))
    if kept * len(goals.ids) > MAX_ROWS[table]:
        message = f"that would be {kept * len(goals.ids):,} pairs, over the limit of {MAX_ROWS[table]:,}"
        hint = (
            "list only each customer's nearest (--nearest)" if is_delivery else "offer fewer sites, or give them tiers"
        )
        raise InputError(message, hint=hint)
    columns = ("minutes",) if options.minutes else ("distance", "minutes") if is_delivery else ("distance",)
    annotations = [_ANNOTATIONS[column] for column in columns]
    router: Router = (
        Extract(Path(options.osm), annotations, on_note)
        if options.osm
        else Server(options.osrm or "", annotations, options.timeout)
    )
    survey = _Survey(router, starts.positions, goals.positions, options.max_snap)
    places, points = (_EXTRACT_PLACES, _EXTRACT_PLACES) if options.osm else (options.places, MOST_POINTS)
    try:
        start, goal, values = survey.run(places, points, kept, on_count)
    except TooBigError:  # some servers hold the points to the limit, and not the pairs to its square
        survey = _Survey(router, starts.positions, goals.positions, options.max_snap)
        start, goal, values = survey.run(places, min(places, points), kept, on_count)
    if isinstance(router, Server):
        router.forget()
    warnings = survey.warnings(starts.ids, goals.ids, starts.kind, goals.kind)
    order = np.lexsort((goal, start))
    if ways.is_wanted is not None:
        order = order[ways.is_wanted[start[order], goal[order]]]
    if not len(order):
        message = f"no {goals.kind} can be reached by road: " + "; ".join(warnings)
        raise InputError(message, hint="is this the right map?")
    on_note(CREDIT)
    per_unit = {"minutes": 60, "distance": 1000 * EARTH_RADIUS["km"] / EARTH_RADIUS[instance.unit]}
    found = dict(zip(PAIRS[table].edges, (starts.ids[start], goals.ids[goal]), strict=True))
    found |= {column: np.round(values[:, k] / per_unit[column], 5) for k, column in enumerate(columns)}
    return {header: cells[order].tolist() for header, cells in found.items()}, warnings


class _Survey:
    """Asks for the table piece by piece, and notes what went wrong with each point."""

    def __init__(self, router: Router, origins: Floats, customers: Floats, max_snap: float) -> None:
        self._router, self._max_snap = router, max_snap
        self._origins, self._customers = (
            np.column_stack([one[:, 0], (one[:, 1] + 180) % 360 - 180]) for one in (origins, customers)
        )
        self._origin_snaps, self._customer_snaps = np.zeros(len(origins)), np.zeros(len(customers))
        self._asked, self._leads_somewhere = np.zeros((2, len(origins)), bool)
        self._reached, self._without_route = np.zeros(len(customers), bool), 0

    def run(
        self, places: int, points: int, kept: int, on_count: Callable[[int, int], object]
    ) -> tuple[Ints, Ints, Floats]:
        """Return the origin, the customer and the annotations of each customer's `kept` best routes, by the first.

        One request has at most `places` squared pairs, which is how OSRM counts, and at most `points` points.
        """
        count, size = len(self._origins), len(self._customers)
        tried = count if count * size <= _EVERY_PAIR_UP_TO else _CANDIDATES_FOR_EACH * kept + _FURTHER_CANDIDATES
        height = min(count, places, points // 2)
        width, order, found = min(places**2 // height, points - height), np.arange(size), []
        if tried < count:  # neighbours have the same candidates
            order = np.argsort([self._lines(slice(j, j + 1)).argmin() for j in range(size)], kind="stable")
        for first in range(0, size, width):
            on_count(first, size)
            customers = order[first : first + width]
            origins = np.unique(self._lines(customers).argsort(axis=0)[:tried]) if tried < count else np.arange(count)
            parts = np.split(origins, range(height, len(origins), height))
            values = np.vstack([self._piece(part, customers) for part in parts])
            row = values[..., 0].argsort(axis=0, kind="stable")[:kept]  # NaN comes last
            values = np.take_along_axis(values, row[..., None], axis=0)
            known = ~np.isnan(values[..., 0])
            found.append((origins[row[known]], np.broadcast_to(customers, row.shape)[known], values[known]))
        on_count(size, size)
        origin, customer, value = map(np.concatenate, zip(*found, strict=True))
        return origin, customer, value

    def warnings(self, origins: Any, customers: Any, start: str, end: str) -> list[str]:
        def far(names: Any, snaps: Floats) -> str:
            shown = [
                f"{quote(names[k])} ({figure(round(snaps[k] / 1000, 1))} km)"
                for k in np.flatnonzero(snaps > self._max_snap)
            ]
            more = f" and {len(shown) - 20:,} more" if len(shown) > 20 else ""
            return ", ".join(shown[:20]) + more

        def cut_off(names: Any, lost: Flags, snaps: Floats) -> str:
            return listing(names[lost], 20) if (lost := lost & (snaps <= self._max_snap)).any() else ""

        off_road = f"are over {figure(self._max_snap)} m (max_snap) from every road of the map, and are left out"
        found = {
            f"these {start}s {off_road}": far(origins, self._origin_snaps),
            f"these {end}s {off_road}": far(customers, self._customer_snaps),
            f"no route leads from these {start}s": cut_off(
                origins, self._asked & ~self._leads_somewhere, self._origin_snaps
            ),
            f"no route leads to these {end}s": cut_off(customers, ~self._reached, self._customer_snaps),
        }
        warnings = [f"{what}: {names}" for what, names in found.items() if names]
        if self._without_route:
            warnings.append(f"pairs without a route are left out: {self._without_route:,}")
        return warnings

    def _lines(self, customers: Any) -> Floats:
        """Return the great-circle distance from every origin to each of these customers."""
        return straight("great_circle", "km", self._origins[:, None], self._customers[customers])

    def _piece(self, origins: Ints, customers: Ints) -> Floats:
        piece = self._router(self._origins[origins], self._customers[customers])
        self._origin_snaps[origins], self._customer_snaps[customers] = piece.origin_snaps, piece.customer_snaps
        on_roads = (piece.origin_snaps <= self._max_snap)[:, None] & (piece.customer_snaps <= self._max_snap)
        routed = on_roads & np.isfinite(piece.values).all(axis=2)
        self._without_route += int((on_roads & ~routed).sum())
        self._asked[origins] |= on_roads.any(axis=1)
        self._leads_somewhere[origins] |= routed.any(axis=1)
        self._reached[customers] |= routed.any(axis=0)
        return np.where(routed[..., None], piece.values, np.nan)
