"""Tables handed over in Python: mappings, NumPy arrays, and pandas or Polars frames."""

import math
from collections.abc import Mapping, Sized
from difflib import get_close_matches
from typing import Any

import numpy as np

from dsl.errors import InputError, Place, listing, quote
from dsl.headers import candidates, fold
from dsl.schema import COLUMNS
from dsl.table import Cells, RawTable, refuse_size


def raw_table(name: str, source: Any) -> RawTable:
    """Read a table by duck typing, so that no frame library is ever imported."""

    def locate(row: int | None, column: str | None) -> Place:
        return Place(name + (f"[{column!r}]" if column else "") + ("" if row is None else f"[{row}]"))

    given = _columns(name, source)
    for values in given.values():
        if isinstance(values, Sized) and getattr(values, "shape", None) != ():
            refuse_size(name, len(values), locate(None, None))
    names = _our_names(name, given, lenient=not isinstance(source, Mapping))
    arrays = {ours: _cells(name, ours, given[theirs], locate(None, theirs)) for theirs, ours in names.items()}
    rows = max((len(cells) for cells in arrays.values() if cells.ndim), default=1)
    columns: dict[str, Cells] = {key: cells if cells.ndim else cells.repeat(rows) for key, cells in arrays.items()}
    return RawTable(columns, locate)


def _columns(name: str, source: Any) -> dict[str, Any]:
    if isinstance(source, Mapping):
        return {str(key): values for key, values in source.items()}
    if hasattr(source, "columns"):
        return {str(key): source[key] for key in source.columns}
    if isinstance(source, np.ndarray) and source.dtype.names:
        return {key: source[key] for key in source.dtype.names}
    plain = {"customers": ("x", "y", "demand"), "sites": ("x", "y")}.get(name, ())
    if isinstance(source, np.ndarray) and source.ndim == 2 and 2 <= source.shape[1] <= len(plain):
        return dict(zip(plain, source.T, strict=False))
    hint = 'pass a mapping of columns such as {"x": [...], "y": [...]}, a frame, or a NumPy array of x, y rows'
    raise InputError(f"{name} must be a table, not {type(source).__name__}", hint=hint)


def _our_names(name: str, given: Mapping[str, Any], lenient: bool) -> dict[str, str]:
    """Map headers to columns. A frame may have extra columns, unless one looks meant for us."""
    headers = list(given)
    names = {}
    for column, found in candidates(name, headers).items():
        if len(found) > 1:
            message = f"{listing(headers[index] for index in found)} could each be the {column} of {name}"
            raise InputError(message, hint=f"rename the right one to {quote(column)}")
        names[headers[found[0]]] = column
    unused = [column for column in COLUMNS[name] if column not in names.values()]
    extras = [header for header in headers if header not in names]
    names |= {h: h for h in extras if not lenient or get_close_matches(fold(h), unused, cutoff=0.8)}
    numeric = [h for h in extras if h not in names and np.asarray(given[h]).dtype.kind in "fiu"]
    if name == "customers" and "demand" in unused and numeric:
        hint = 'rename the right one to "demand", or add a demand column of ones'
        raise InputError(f"customers has no demand column, and {listing(numeric)} could be meant as one", hint=hint)
    return names


def _cells(name: str, column: str, values: Any, place: Place) -> Any:
    """One column as an array. In facilities and machines, as in ids, a frame's NaN is a cell left out."""
    try:
        cells = np.asarray(values, dtype=object if column == "id" else None)
    except ValueError:
        cells = None
    if cells is None or cells.ndim > 1:
        raise InputError("a column must be one flat sequence of values", place)
    from_frame = hasattr(values, "to_numpy")
    if column in ("x", "y", "lat", "lon") and name == "facilities":
        from_frame = True
    if column == "id" or (from_frame and name in ("facilities", "machines")):
        return np.asarray(np.frompyfunc(_or_none, 1, 1)(cells), dtype=object)
    return cells


def _or_none(cell: Any) -> Any:
    return None if (isinstance(cell, float) and math.isnan(cell)) or type(cell).__name__ == "NAType" else cell
