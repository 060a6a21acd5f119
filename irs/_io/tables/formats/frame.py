"""A frame or a mapping as a sheet of cells, for the tables that people lay out in many ways."""

import math
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from irs._io.tables.grid import Grid, from_columns, text_of

Columns = list[tuple[str, Any]]


def columns_of_frame(frame: Any, own: Collection[str]) -> Columns | None:
    """Return each header with its cells, those of a meaningful index first.

    Return None if this is no table of equally long columns, or if all its headers are our `own`.
    """
    if not (isinstance(frame, Mapping) or hasattr(frame, "columns")) or hasattr(frame, "locate"):
        return None
    columns = [(text_of(key), frame[key]) for key in (frame if isinstance(frame, Mapping) else frame.columns)]
    index = None if isinstance(frame, Mapping) else getattr(frame, "index", None)
    if index is not None and (any(index.names) or index.dtype.kind not in "iu"):
        columns[:0] = [(text_of(name), index.get_level_values(k)) for k, name in enumerate(index.names)]
    if {name for name, _ in columns} <= set(own) and not any(getattr(index, "names", ())):
        return None
    try:
        cells = np.broadcast_arrays(*(np.array(one, object, ndmin=1) for _, one in columns))
    except ValueError:
        return None
    return [(name, one) for (name, _), one in zip(columns, cells, strict=True)]


def frame_grid(columns: Columns) -> Grid:
    """Return the sheet that has these columns."""
    return Grid(None, from_columns([(name, list(map(plain_cell, one))) for name, one in columns]), rows_are="row")


def plain_cell(cell: Any) -> Any:
    """Return a cell as a file would have it, with empty text for a missing value."""
    cell = cell.item() if isinstance(cell, np.generic) else cell
    is_missing = (isinstance(cell, float) and math.isnan(cell)) or type(cell).__name__ in ("NAType", "NaTType")
    return "" if cell is None or is_missing else cell
