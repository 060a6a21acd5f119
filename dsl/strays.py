"""Signs that coordinates are not what they claim to be."""

import numpy as np
from numpy.typing import NDArray

from dsl.errors import listing
from dsl.geometry import within_degrees
from dsl.metric import on_sphere
from dsl.schema import GLOBE
from dsl.table import Floats, Table

_EARTH_KM = 6371.0
_LEAST_OTHERS = 4  # points, for one to be far from
_MOST_STRAYS, _STRAY_SHARE = 50, 0.05
# A stray is farther from all the others than this many times their own extent.
_FAR_ON_GLOBE, _FAR_ON_PLANE = 1.5, 10
_FAR_NEARBY, _NEARBY_KM = 4, 4000  # on the same continent, it takes more
_LEAST_KM = 300  # and on the globe this far, so that the next town is no stray
_CLEAR_OF_ZERO = 0.4  # of its own extent: a plane usually starts at zero, and a country does not


def strays(table: Table) -> list[tuple[NDArray[np.intp], str]]:
    """Rows whose position is probably a mistake, and why."""
    if table.axes is None:
        return []
    first, second = table.coordinates.T
    found, on_globe = [], table.axes == GLOBE
    zero = _at_null_island(first, second) if on_globe else np.zeros(0, np.intp)
    if len(zero):
        found.append((zero, f"{_are(table, zero)} at 0, 0, where a failed geocoding puts an address"))
    rest = np.delete(np.arange(table.rows), np.union1d(zero, np.flatnonzero(np.isnan(first))))
    far, gap = _far_from_the_rest(first[rest], second[rest], on_globe)
    if len(far):
        found.append((rest[far], f"{_are(table, rest[far])} {gap:,.0f}{' km' * on_globe} from all the others"))
    return found


def _are(table: Table, rows: NDArray[np.intp]) -> str:
    return f"{listing(table['id'][rows], 5)} {'is' if len(rows) == 1 else 'are'}"


def _at_null_island(lat: Floats, lon: Floats) -> NDArray[np.intp]:
    """The rows at 0, 0, where geocoders put what they could not find; unless the others are all around it."""
    zero = (lat == 0) & (lon == 0)
    neighbours = ~zero & (np.abs(lat) < 3) & (np.abs(lon) < 3)
    return np.flatnonzero(zero & ~neighbours.any())


def _far_from_the_rest(first: Floats, second: Floats, on_globe: bool) -> tuple[NDArray[np.intp], float]:
    """The rows of the few points that lie far from all others, and how far at least: straight, in km on the globe."""
    size, points = len(first), np.column_stack([first, second])
    if size <= _LEAST_OTHERS:
        return np.zeros(0, np.intp), 0.0
    if on_globe:
        points = _EARTH_KM * on_sphere(points)
    out = _lengths(points - np.median(points[:: 1 + size // 10_000], axis=0))
    most = min(_MOST_STRAYS, max(2, int(_STRAY_SHARE * size)), size - _LEAST_OTHERS)
    farthest = np.argpartition(-out, most)[: most + 1]
    farthest = farthest[np.argsort(-out[farthest])]
    factor, least = (_FAR_ON_GLOBE, _LEAST_KM) if on_globe else (_FAR_ON_PLANE, 0)
    for count in np.flatnonzero(out[farthest[:-1]] > factor * out[farthest[1:]])[::-1] + 1:
        rest = np.delete(points, farthest[:count], axis=0)
        extent = _lengths(rest - points[farthest[count]]).max()
        gap = min(float(_lengths(rest - points[row]).min()) for row in farthest[:count])
        if extent > 0 and gap > max(factor * extent, least, on_globe * min(_FAR_NEARBY * extent, _NEARBY_KM)):
            return np.sort(farthest[:count]), 2 * _EARTH_KM * np.arcsin(
                min(1, gap / _EARTH_KM / 2)
            ) if on_globe else gap
    return np.zeros(0, np.intp), 0.0


def plausible_degrees(lon: Floats, lat: Floats) -> bool:
    """For points of a kind that is usually in degrees: in range, and not all whole numbers."""
    both = np.concatenate([lon, lat])
    return within_degrees(lon, lat) and bool((both[np.isfinite(both)] % 1 != 0).any())


def look_like_degrees(lon: Floats, lat: Floats) -> bool:
    """In range, finely divided, and either clear of zero or spread round the world."""
    lon, lat = lon[np.isfinite(lon)][:10_000], lat[np.isfinite(lat)][:10_000]
    if not len(lon) or not len(lat) or np.abs(lat).max() > 85 or np.abs(lon).max() > 180:
        return False
    fine = all(((np.round(axis, 1) != axis) & (axis % 0.25 != 0)).mean() >= 0.5 for axis in (lon, lat))
    clear = any(max(axis.min(), -axis.max()) > max(1, _CLEAR_OF_ZERO * np.ptp(axis)) for axis in (lon, lat))
    return bool(fine and (clear or np.ptp(lon) > max(180, 1.5 * np.ptp(lat))))


def _lengths(offsets: Floats) -> Floats:
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", offsets, offsets)))
