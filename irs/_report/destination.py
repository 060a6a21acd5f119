"""Tell a writer where to write, and how to report its progress and its warnings."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from dsl.errors import InputError
from dsl.instance import Instance, is_mapped
from irs._report.tiles import Tiles


@dataclass(frozen=True)
class Destination:
    path: Path
    tiles: Tiles | None = None
    on_rows: Callable[[int, int], object] = lambda done, total: None  # hears how far a long file has got
    on_warning: Callable[[str], object] = warnings.warn
    unused_columns: bool = False  # whether GeoJSON carries the columns that IRS did not use


def require_map(instance: Instance) -> None:
    if not is_mapped(instance):
        message = "a map needs the position of every customer, site and existing facility"
        raise InputError(message, hint="use .html, .xlsx or .csv, or add the coordinates")
