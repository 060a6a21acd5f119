"""Scale rows for SCIP. Its tolerances are absolute, so a row's small terms must not fall under them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.errors import InputError, figure
from irs._solve.mip.matrices import MipMatrices

_WIDE = 1e5  # the ratio of a row's coefficients from which dividing by the largest would hide the smallest
_LARGEST = 1e6  # the largest coefficient of a scaled row, as larger ones make the linear programs unstable
_DROPPED = 1e-9  # SCIP takes a smaller coefficient for zero
_HARMLESS = 1e-7  # the dropped terms of a row may add up to this much


class ScaledRow(NamedTuple):
    columns: list[int]
    values: list[float]
    side: float
    equal: bool


def settled_rows_hold(mip: MipMatrices) -> bool:
    """Tell whether the rows hold that leave SCIP no choice: those with an infinite side, or only fixed variables."""
    fixed = mip.lower == mip.upper
    settled = (abs(mip.matrix) @ ~fixed == 0) | np.isinf(mip.side)
    broken = settled & mip.broken_rows(np.where(fixed, mip.lower, 0))
    return not broken.any() and bool((mip.lower <= mip.upper).all())


def has_wide_rows(mip: MipMatrices) -> bool:
    """Tell whether the coefficients of some row are far apart."""
    sizes, starts = np.abs(mip.matrix.data), mip.matrix.indptr[:-1][np.diff(mip.matrix.indptr) > 0]
    return bool((np.maximum.reduceat(sizes, starts) > _WIDE * np.minimum.reduceat(sizes, starts)).any())


def scaled_rows(mip: MipMatrices) -> Iterator[ScaledRow]:
    """Yield the rows that SCIP must keep, without their fixed variables, and with coefficients near one."""
    fixed = mip.lower == mip.upper
    sides = mip.side - mip.matrix @ np.where(fixed, mip.lower, 0)
    matrix = mip.matrix.copy()
    matrix.data[fixed[matrix.indices]] = 0
    matrix.eliminate_zeros()
    starts, indices, data = matrix.indptr.tolist(), matrix.indices.tolist(), matrix.data.tolist()
    for row, side in enumerate(sides.tolist()):
        columns, values = indices[starts[row] : starts[row + 1]], data[starts[row] : starts[row + 1]]
        if not values or side == np.inf:
            continue
        equal, size = row < mip.equalities, max(map(abs, values))
        if size > _WIDE * min(map(abs, values)):
            wide, where = np.array(values), np.array(columns)
            if not equal:
                wide, side = _tightened(mip, where, wide, side)
            values, size = wide.tolist(), _divisor(mip, where, np.abs(wide))
        yield ScaledRow(columns, [value / size for value in values], side / size, equal)


def _tightened(mip: MipMatrices, columns: Ints, values: Floats, side: float) -> tuple[Floats, float]:
    """Shrink each big-M coefficient of a boolean as far as that keeps the same whole solutions."""
    most = np.where(values > 0, values * mip.upper[columns], values * mip.lower[columns])
    for k in np.argsort(-np.abs(values), kind="stable"):
        rest = float(np.delete(most, k).sum())
        if not mip.boolean[columns[k]]:
            break
        if values[k] < 0 and values[k] < side - rest < 0:
            values[k] = side - rest
        elif values[k] > 0 and 0 < side - rest < values[k]:
            values[k], side = values[k] - side + rest, rest
            most[k] = values[k]
        else:
            break
    return values, side


def _divisor(mip: MipMatrices, columns: Ints, sizes: Floats) -> float:
    """Return the number by which to divide a wide row. Refuse the row if SCIP would drop terms that matter."""
    divisor = max(float(np.sqrt(sizes.max() * sizes.min())), float(sizes.max()) / _LARGEST)
    dropped, span = sizes < _DROPPED * divisor, np.maximum(-mip.lower[columns], mip.upper[columns])
    if sizes[dropped] @ span[dropped] > _HARMLESS * divisor:
        message = f"a constraint has coefficients from {figure(sizes.min())} to {figure(sizes.max())}: too far apart"
        raise InputError(message, hint="use the smallest big-M that will do, or give its variables bounds")
    return divisor
