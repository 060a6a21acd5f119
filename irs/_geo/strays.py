"""Signs that coordinates are not what they claim to be: swapped, in radians, without their sign, or simply wrong."""

from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsl.arrays import Floats
from dsl.errors import listing
from dsl.metric import EARTH_RADIUS, on_sphere
from dsl.schema.declarations import GLOBE
from dsl.schema.table import Table
from irs._geo.geometry import within_degrees
from irs._geo.outlines.outlines import waters
from irs._geo.towns.gazetteer import gazetteer

RowNumbers = NDArray[np.intp]

_EARTH_KM = EARTH_RADIUS["km"]
_LEAST_OTHERS = 4  # a stray must be far from at least this many other points
_LEAST_IN_TOWNS = 3  # fewer points may land in towns by chance after a correction
_MOST_STRAYS, _STRAY_SHARE = 50, 0.05
# A stray is farther from all the others than this many times their own extent.
_FAR_ON_GLOBE, _FAR_ON_PLANE = 1.5, 10
_FAR_NEARBY, _NEARBY_KM = 4, 4000  # up to a gap of _NEARBY_KM, this larger factor applies
_LEAST_KM = 300  # the least gap on the globe, so that the next town is no stray
_CLEAR_OF_ZERO = 0.4  # of its own extent: a plane usually starts at zero, and a country does not
_SAMPLE = 41  # points, which are enough to tell where a whole table lies
_IN_TOWN_KM, _NEAR_TOWN_KM, _REMOTE_KM = 4, 50, 100  # from the nearest town of 5,000 people
_NEAR_THE_LINE = 10  # degrees from Greenwich or the equator, within which a country may lie on both sides
_ANTARCTIC = -60  # degrees of latitude


class Misreading(NamedTuple):
    """A way in which columns of latitude and longitude may be meant, other than as they are headed."""

    finding: str
    corrected: Callable[[Floats], Floats]  # from rows of lat and lon as they stand


MISREADINGS = {
    "swapped": Misreading("lat and lon look swapped", lambda points: points[:, ::-1]),
    "radians": Misreading("lat and lon look like radians", np.degrees),
    "west": Misreading("the longitudes look western, without their minus sign", lambda points: points * [1, -1]),
    "south": Misreading("the latitudes look southern, without their minus sign", lambda points: points * [-1, 1]),
}


class Strays(NamedTuple):
    """Rows whose position is probably a mistake."""

    rows: RowNumbers
    finding: str  # it names the rows
    at_zero: bool = False


def strays(table: Table) -> list[tuple[RowNumbers, str]]:
    """Return the rows of a table whose position is probably a mistake, each group with the reason."""
    if table.axes is None:
        return []
    if table.axes == GLOBE and (name := likely_misreading(table.coordinates)):
        return [(np.arange(table.rows), MISREADINGS[name].finding)]
    return [(one.rows, one.finding) for one in find_strays(table.coordinates, table["id"], table.axes == GLOBE)]


def find_strays(coordinates: Floats, ids: Sequence[Any] | NDArray[Any], on_globe: bool) -> list[Strays]:
    """Return the rows at 0, 0, and those that lie far from the others. A row with NaN has no position."""

    def subject(rows: RowNumbers) -> str:
        return f"{listing([ids[row] for row in rows.tolist()], 5)} {'is' if len(rows) == 1 else 'are'}"

    found, rest = [], np.flatnonzero(np.isfinite(coordinates).all(axis=1))
    if on_globe and len(zero := rest[_at_null_island(coordinates[rest])]):
        found.append(Strays(zero, f"{subject(zero)} at 0, 0, where a failed geocoding puts an address", at_zero=True))
        rest = np.setdiff1d(rest, zero, assume_unique=True)
    if len(rest) <= _LEAST_OTHERS - 1:
        return found
    if on_globe and len(mistyped := rest[_mistyped(coordinates[rest])]):
        reason = "far from the others, and would be among them with lat and lon swapped or a sign changed"
        return [*found, Strays(mistyped, f"{subject(mistyped)} {reason}")]
    far, gap = _far_from_the_rest(coordinates[rest], on_globe)
    if len(far):
        unit = " km" if on_globe else ""
        found.append(Strays(rest[far], f"{subject(rest[far])} {gap:,.0f}{unit} from all the others"))
    return found


def likely_misreading(coordinates: Floats, named_countries: Callable[[], Collection[str]] = tuple) -> str | None:
    """Return the key in `MISREADINGS` that puts a whole table much nearer to where people live, if there is one.

    If the table names its countries, only their towns count. Looking those up takes time, so it is done only if needed.
    """
    points = coordinates[np.isfinite(coordinates).all(axis=1) & coordinates.any(axis=1)]
    points = np.unique(points[:: 1 + len(points) // (100 * _SAMPLE)], axis=0)
    points = points[:: 1 + len(points) // _SAMPLE]
    if not len(points) or not (points % 1).any() or not within_degrees(points[:, 1], points[:, 0]):
        return None  # whole numbers are made up
    if _median_km_to_town(points) <= 2.5 * _IN_TOWN_KM:
        return None
    countries = named_countries()
    as_given = _median_km_to_town(points, countries)
    corrected = {name: one.corrected(points) for name, one in MISREADINGS.items() if _may_be(name, points)}
    distances = {name: _median_km_to_town(one, countries) for name, one in corrected.items()}
    if not distances or (nearest := min(distances.values())) > min(_NEAR_TOWN_KM, as_given / 5):
        return None
    lands_in_towns = len(points) >= _LEAST_IN_TOWNS and nearest < _IN_TOWN_KM
    is_plain = lands_in_towns or (as_given > _REMOTE_KM and (len(points) > _LEAST_OTHERS or bool(countries)))
    return min(distances, key=distances.__getitem__) if is_plain or _is_uninhabitable(points) else None


def _may_be(misreading: str, points: Floats) -> bool:
    """Tell whether numbers of this size and sign can be meant that way at all."""
    lat, lon = points.T
    if misreading == "radians":
        is_fine = (np.round(points, 2) != points).any()  # a hundredth of a radian is 64 km
        return bool(is_fine and np.abs(lat).max() <= np.pi / 2 and np.abs(lon).max() <= 2 * np.pi)
    if misreading == "swapped":
        return bool(np.abs(lon).max() <= 90)
    return bool(((lon if misreading == "west" else lat) >= 0).all() and lon.max() <= 180)


def better_without_sign(given: Floats, signed: Floats) -> RowNumbers:
    """Return the rows that were in a town before all got a minus sign, and are now in open land of the same country.

    Spain, for one, lies on both sides of Greenwich, so that no one sign is right for all of its towns.
    """
    towns = gazetteer()
    rows = np.flatnonzero(np.abs(given - signed).max(axis=1) < 2 * _NEAR_THE_LINE)
    before, after = (towns.nearest(points[rows], np.arange(len(towns.names))) for points in (given, signed))
    was_in_town = _EARTH_KM * _lengths(on_sphere(given[rows]) - towns.points[before]) < _IN_TOWN_KM
    is_outside = _EARTH_KM * _lengths(on_sphere(signed[rows]) - towns.points[after]) > 2.5 * _IN_TOWN_KM
    return np.asarray(rows[was_in_town & is_outside & (towns.country[before] == towns.country[after])])


def _median_km_to_town(points: Floats, countries: Collection[str] = ()) -> float:
    towns = gazetteer()
    is_theirs = np.isin(towns.country, np.array(list(countries), towns.country.dtype))
    cosines = (on_sphere(points) @ (towns.points[is_theirs] if is_theirs.any() else towns.points).T).max(axis=1)
    return float(np.median(_EARTH_KM * np.arccos(np.minimum(cosines, 1))))


def _is_uninhabitable(points: Floats) -> bool:
    """Tell whether most of these latitudes and longitudes are on water or in Antarctica."""
    is_wet = np.array([water is not None for water in waters(points)])
    return bool((is_wet | (points[:, 0] < _ANTARCTIC)).mean() > 0.5)


def _at_null_island(points: Floats) -> NDArray[np.bool_]:
    """Mark the rows at 0, 0, where geocoders put what they could not find; unless others are all around it."""
    zero = ~points.any(axis=1)
    neighbours = ~zero & (np.abs(points) < 3).all(axis=1)
    return np.asarray(zero & ~neighbours.any())


def _mistyped(coordinates: Floats) -> RowNumbers:
    """Return the rows that lie far from most others, and among them once swapped or given another sign."""
    sample = coordinates[:: 1 + len(coordinates) // 10_000]
    centre = np.median(on_sphere(sample), axis=0)

    def km_from_centre(points: Floats) -> Floats:
        return _EARTH_KM * _lengths(on_sphere(points) - centre)

    spread = float(np.median(km_from_centre(sample)))
    far = np.flatnonzero(km_from_centre(coordinates) > max(5 * spread, _LEAST_KM))
    repairs = [km_from_centre(MISREADINGS[name].corrected(coordinates[far])) for name in ("swapped", "west", "south")]
    return np.asarray(far[np.min(repairs, axis=0) < 2 * spread])


def _far_from_the_rest(points: Floats, on_globe: bool) -> tuple[RowNumbers, float]:
    """Return the rows of the few points that lie far from all others, and how far at least: in km on the globe."""
    size, nothing = len(points), (np.zeros(0, np.intp), 0.0)
    if size <= _LEAST_OTHERS:
        return nothing
    if on_globe:
        points = _EARTH_KM * on_sphere(points)
    from_centre = _lengths(points - np.median(points[:: 1 + size // 10_000], axis=0))
    most = min(_MOST_STRAYS, max(2, int(_STRAY_SHARE * size)), size - _LEAST_OTHERS)
    farthest = np.argpartition(-from_centre, most)[: most + 1]
    farthest = farthest[np.argsort(-from_centre[farthest])]
    factor = _FAR_ON_GLOBE if on_globe else _FAR_ON_PLANE
    for count in np.flatnonzero(from_centre[farthest[:-1]] > factor * from_centre[farthest[1:]])[::-1] + 1:
        rest = np.delete(points, farthest[:count], axis=0)
        extent = _lengths(rest - points[farthest[count]]).max()
        gap = min(float(_lengths(rest - points[row]).min()) for row in farthest[:count])
        least = max(_LEAST_KM, min(_FAR_NEARBY * extent, _NEARBY_KM)) if on_globe else 0
        if extent > 0 and gap > max(factor * extent, least):
            along_surface = 2 * _EARTH_KM * np.arcsin(min(1, gap / _EARTH_KM / 2))
            return np.sort(farthest[:count]), along_surface if on_globe else gap
    return nothing


def plausible_degrees(lon: Floats, lat: Floats) -> bool:
    """Tell whether points of a kind that is usually in degrees are in range, and not all whole numbers."""
    both = np.concatenate([lon, lat])
    return within_degrees(lon, lat) and bool((both[np.isfinite(both)] % 1 != 0).any())


def look_like_degrees(lon: Floats, lat: Floats) -> bool:
    """Tell whether two columns are in range, finely divided, and either clear of zero or spread round the world."""
    lon, lat = lon[np.isfinite(lon)][:10_000], lat[np.isfinite(lat)][:10_000]
    if not len(lon) or not len(lat) or np.abs(lat).max() > 85 or np.abs(lon).max() > 180:
        return False
    fine = all(((np.round(axis, 1) != axis) & (axis % 0.25 != 0)).mean() >= 0.5 for axis in (lon, lat))
    clear = any(max(axis.min(), -axis.max()) > max(1, _CLEAR_OF_ZERO * np.ptp(axis)) for axis in (lon, lat))
    return bool(fine and (clear or np.ptp(lon) > max(180, 1.5 * np.ptp(lat))))


def latitude_axis(x: Floats, y: Floats) -> str | None:
    """Return "x" or "y" if two columns look like degrees of inhabited places, with that one as the latitude."""
    known = np.isfinite(x) & np.isfinite(y)
    points = np.column_stack([y[known], x[known]])[:: 1 + int(known.sum()) // _SAMPLE]
    orders = {"y": points, "x": points[:, ::-1]}
    fitting = [axis for axis, (lon, lat) in (("y", (x, y)), ("x", (y, x))) if look_like_degrees(lon, lat)]
    inhabited = [axis for axis in fitting if not _is_uninhabitable(orders[axis])]
    return min(inhabited, key=lambda axis: _median_km_to_town(orders[axis]), default=None)


def _lengths(offsets: Floats) -> Floats:
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", offsets, offsets)))
