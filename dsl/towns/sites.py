"""`sites = towns`: the real towns among the customers."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from dsl.errors import ConflictError, figure
from dsl.metric import EARTH_RADIUS, on_sphere
from dsl.schema import GLOBE
from dsl.table import Floats, Source, Table
from dsl.towns.gazetteer import DISTRICT, gazetteer

_MARGIN_KM = 25  # around the customers' convex hull
_ONE_COUNTRY = 0.9  # with this share of the customers in one, a study does not reach into countries that have none
_SAMPLE = 20_000  # customers that are looked up
_WIDEST = 0.2  # the cosine of the greatest angle from the customers' centre at which they still have a hull


def town_sites(customers: Table, min_population: float) -> Table:
    """A lower `min_population` only adds sites, and renames none."""
    if customers.axes != GLOBE:
        raise ConflictError("sites", "sites = towns needs the customers' lat and lon", "or use sites = customers")
    towns, coordinates = gazetteer(), customers.coordinates
    around = _in_hull(on_sphere(coordinates), towns.points) & (towns.rank != DISTRICT)
    sample = coordinates[np.argsort(coordinates[:, 0], kind="stable")[:: 1 + len(coordinates) // _SAMPLE]]
    homes = towns.country[towns.nearest(sample, np.arange(len(towns.names)))]
    countries, counts = np.unique(homes, return_counts=True)
    if counts.max() >= _ONE_COUNTRY * len(homes):
        around &= np.isin(towns.country, countries)
    if not len(rows := np.flatnonzero(around & (towns.population >= min_population))):
        largest = int(towns.population[around].max(initial=0))
        hint = f"the largest has {largest:,}, so lower min_population" if largest else "use sites = customers"
        raise ConflictError("sites", f"no town among the customers has {figure(min_population)} people", hint)
    seen, ids = Counter[str](), []
    for name in (towns.names[row] for row in rows.tolist()):
        seen[name] += 1
        ids.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    lat, lon = towns.coordinates[rows].T
    raw = {"id": np.array(ids, dtype=object), "lat": lat.copy(), "lon": lon.copy()}
    return Table(raw, Source(towns=True), checked_as="sites")


def _in_hull(customers: Floats, towns: Floats) -> NDArray[np.bool_]:
    """Seen from the earth's centre, great circles are straight, so the hull is a plane's. All the world has none."""
    import shapely

    centre = customers.mean(axis=0)
    for step in range(1, 100 if len(customers) < _SAMPLE else 10):  # towards the middle of their extent
        centre += (customers[(customers @ centre).argmin()] - centre) / (step + 1)
    centre /= np.linalg.norm(centre) or 1
    if (customers @ centre).min() < _WIDEST:
        return np.ones(len(towns), bool)
    across = np.linalg.svd(centre[None])[2][1:].T
    flat = customers @ across / (customers @ centre)[:, None]
    hull = shapely.convex_hull(shapely.linestrings(np.vstack([flat, flat[:1]])))
    area = shapely.buffer(hull, _MARGIN_KM / EARTH_RADIUS["km"])
    depth = towns @ centre
    x, y = (towns @ across / np.maximum(depth, 1e-9)[:, None]).T
    return np.asarray((depth > 0) & shapely.contains_xy(area, x, y))
