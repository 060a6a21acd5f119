"""Choose the real towns around the customers as sites, for the setting `sites = towns`."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsl.arrays import Floats
from dsl.errors import ConflictError, InputError, figure, listing, quote, suggestion
from dsl.metric import EARTH_RADIUS, on_sphere
from dsl.schema.declarations import GLOBE
from dsl.schema.table import Source, Table
from irs._geo.geocoding.countries import countries
from irs._geo.geocoding.spelling import name_key
from irs._geo.geocoding.tables import country_code
from irs._geo.towns.gazetteer import DISTRICT, gazetteer
from irs._io.vocabulary.headers import known, stem

_MARGIN_KM = 25  # around the customers' convex hull
_ONE_COUNTRY = 0.9  # if one country has this share of the customers, countries without customers get no sites
_SAMPLE = 20_000  # customers that are looked up
_WIDEST = 0.2  # the cosine of the greatest angle from the customers' centre at which they still have a hull


def town_sites(
    customers: Table,
    min_population: float,
    filters: tuple[tuple[str, tuple[str, ...], bool], ...] = (),
    country: str | None = None,
) -> Table:
    """Return the towns among the customers, within the study's `country` unless a filter names the countries to keep.

    A lower `min_population` only adds sites. Neither it, nor a filter, nor the country renames any site.
    """
    if customers.axes != GLOBE:
        raise ConflictError("sites", "sites = towns needs the customers' lat and lon", "or use sites = customers")
    towns, coordinates = gazetteer(), customers.coordinates
    around = _in_hull(on_sphere(coordinates), towns.points) & (towns.rank != DISTRICT)
    sample = coordinates[np.argsort(coordinates[:, 0], kind="stable")[:: 1 + len(coordinates) // _SAMPLE]]
    homes = towns.country[towns.nearest(sample, np.arange(len(towns.names)))]
    served, counts = np.unique(homes, return_counts=True)
    names_countries = any(name == "country" and kept for name, _, kept in filters)
    if counts.max() >= _ONE_COUNTRY * len(homes) and not names_countries:
        around &= np.isin(towns.country, served)
    if not len(rows := np.flatnonzero(around & (towns.population >= min_population))):
        largest = int(towns.population[around].max(initial=0))
        hint = f"the largest has {largest:,}, so lower min_population" if largest else "use sites = customers"
        raise ConflictError(
            "sites",
            f"no town among the customers has {figure(min_population)} people",
            hint,
            advises=("min_population",),
        )
    seen, ids = Counter[str](), []
    for name in (towns.names[row] for row in rows.tolist()):
        seen[name] += 1
        ids.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    chosen = np.ones(len(rows), bool)
    if country is not None and not names_countries:
        home = countries()[country]
        chosen = np.isin(towns.country[rows].astype(str), [one.code for one in (home, *home.territories)])
        if not chosen.any():
            message = f"no town of {figure(min_population)} people among the customers lies in {home.name}"
            hint = f"they lie in {listing(np.unique(towns.country[rows]).astype(str))}; check the setting country"
            raise ConflictError("sites", message, f"{hint}, or lower min_population", advises=("min_population",))
    for name, values, kept in filters:
        chosen &= _passes(name, values, ids, towns.country[rows]) == kept
    if not chosen.any():
        hint = f"they lie in {listing(np.unique(towns.country[rows]).astype(str))}; a lower min_population gives more"
        raise ConflictError("sites", f"none of the {len(rows):,} towns among the customers passes the filter", hint)
    lat, lon = towns.coordinates[rows[chosen]].T
    raw = {"id": np.array(ids, dtype=object)[chosen], "lat": lat.copy(), "lon": lon.copy()}
    return Table(raw, Source(towns=True, town_filters=filters), checked_as="sites")


def filtered_towns(filters: Iterable[tuple[str, tuple[str, ...], bool]]) -> Table:
    """Return an empty table that stands for the towns which pass some filters, until the customers are known."""
    ours = []
    for header, values, kept in filters:
        if stem(header) not in {*known("country"), *known("town"), "name", "id", "site"}:
            raise InputError(f"the towns have no column {quote(header)}", hint=suggestion(header, ("Country", "Town")))
        is_country = stem(header) in known("country")
        ours.append(("country", tuple(map(country_code, values)), kept) if is_country else ("town", values, kept))
    return Table({"id": np.zeros(0, object)}, Source(towns=True, town_filters=tuple(ours)))


def _passes(name: str, values: tuple[str, ...], ids: list[str], codes: NDArray[Any]) -> NDArray[np.bool_]:
    if name == "country":
        return np.isin(codes.astype(str), values)
    keys = list(map(name_key, ids))
    for value in values:
        if name_key(value) not in keys:
            raise ConflictError(
                "sites", f"no town among the customers is called {quote(value)}", suggestion(value, ids)
            )
    return np.isin(keys, list(map(name_key, values)))


def _in_hull(customers: Floats, towns: Floats) -> NDArray[np.bool_]:
    """Return which towns lie in or near the convex hull of the customers. All do if the customers span the world.

    The points are projected from the earth's centre onto a plane, where great circles become straight lines.
    """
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
