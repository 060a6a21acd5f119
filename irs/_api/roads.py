"""Road distances for an instance."""

import os
import warnings
from collections.abc import Callable
from typing import Any

from dsl.errors import InputError
from dsl.findings import WARNING
from dsl.instance import Instance
from dsl.schema.values import switch
from irs._geo.roads.distances import RoadOptions, road_table


def road_distances(
    instance: Instance,
    *,
    osm: str | os.PathLike[str] | None = None,
    osrm: str | None = None,
    nearest: int | None = None,
    minutes: bool = False,
    inbound: bool = False,
    transfers: bool = False,
    max_snap: float | None = None,
    places: int | None = None,
    timeout: float | None = None,
    on_note: Callable[[str], object] | None = None,
    on_progress: Callable[[int, int], object] | None = None,
) -> dict[str, list[Any]]:
    """Return the `distances` table from an instance's sites and existing facilities to its customers, by road.

    It has the minutes beside each distance, or with `minutes` in its place. With `inbound`, it is the table
    `inbound_distances` instead, from the suppliers. With `transfers`, it is `transfer_distances`, between the tiers.
    The roads are those of an OpenStreetMap extract, `osm`, or of your own OSRM server, `osrm`. Points that are
    far from every road or have no route are left out and named: to `on_note`, or without it as Python warnings.
    `on_progress` is told how many customers are done, and of how many.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"road_distances takes an Instance, not {type(instance).__name__}")
    given = {"osm": osm, "osrm": osrm, "nearest": nearest, "minutes": minutes}
    options = RoadOptions.of(given | {"max_snap": max_snap, "places": places, "timeout": timeout})
    inbound, transfers = switch("inbound", inbound), switch("transfers", transfers)
    if inbound and transfers:
        raise InputError("inbound and transfers each ask for another table", hint="make one call for each")
    name = "inbound_distances" if inbound else "transfer_distances" if transfers else "distances"
    table, doubts = road_table(instance, options, on_note or _ignore, on_progress or _ignore, name)
    for doubt in doubts:
        if on_note:
            on_note(WARNING + doubt)
        else:
            warnings.warn(doubt, stacklevel=2)
    return table


def _ignore(*_: object) -> None:
    pass
