"""Drawing the table of zones as shapes, with the built-in outlines of countries and of the land."""

from functools import lru_cache

import numpy as np
import shapely

from dsl.derivation.shapes import Circle, ZoneMap, ZoneRegion
from dsl.errors import ConflictError, InputError, quote
from dsl.schema.table import Table
from irs._geo.geocoding.tables import country_code
from irs._geo.geometry import within_degrees
from irs._geo.outlines.countries import ashore, country_polygons, dry_land
from irs._geo.outlines.outlines import Shapes, polygons_in, shared, without, wrapped


@lru_cache(2)  # countries take a second, and each changed copy of an instance asks again
def zone_map(table: Table | None, metric: str, unit: str, outside_zones: str, at_sea: str) -> ZoneMap:
    """Return the zones as circles, and as regions that do not overlap."""
    circles, regions, outlines, taken = [], [], {}, np.zeros(0, object)
    for row in range(table.rows) if table else ():
        assert table is not None
        factor = np.inf if table["open"][row] == "never" else float(table["fixed_cost_factor"][row])
        if "radius" in table and not np.isnan(radius := float(table["radius"][row])):
            circles.append(Circle(row, factor, table.coordinates[row], radius))
            continue
        outlines[row] = polygons = _polygons(table, row, metric == "great_circle")
        own = without(polygons, taken)
        regions.append(ZoneRegion(row, factor, shared(dry_land(), own) if at_sea == "forbid" else own))
        taken = np.append(taken, polygons)
    rest = without(dry_land(), taken) if at_sea == "forbid" else polygons_in(shapely.union_all(taken))
    factor = np.inf if outside_zones == "forbid" else 1.0
    regions.append(ZoneRegion(table.rows if table else 0, factor, rest, inverted=at_sea == "allow"))
    has_shores = at_sea == "forbid" or "country" in (table or ())
    return ZoneMap(metric, unit, circles, regions, outlines, ashore if has_shores else None)


def _polygons(table: Table, row: int, on_globe: bool) -> Shapes:
    zone = f"zone {quote(table['id'][row])} (row {row + 1} of zones)"
    if "country" in table and (name := table["country"][row]):
        try:
            polygons = country_polygons(country_code(name))
        except InputError as error:
            raise ConflictError("zones", f"{zone}: {error.message}", error.hint) from None
        if not on_globe:
            raise ConflictError("zones", f"{zone} is a country, and the customers have x and y")
        if not len(polygons):
            raise ConflictError("zones", f"{zone}: there is no outline of {quote(name)}", "give it as a polygon")
        return polygons
    with np.errstate(invalid="ignore"):
        shape = shapely.force_2d(shapely.from_wkt(table["polygon"][row], on_invalid="ignore"))
    points = shapely.get_coordinates(shape)
    if not np.isfinite(points).all() or not len(polygons := polygons_in(shapely.make_valid(shape))):
        hint = "write it as WKT, such as POLYGON ((0 0, 4 0, 4 3, 0 0)), or read the zones from a GIS file"
        raise ConflictError("zones", f"{zone} is no polygon: {quote(table['polygon'][row])}", hint)
    if on_globe and not within_degrees(*points.T):
        hint = "write the longitude first, or name the projection of its file with crs"
        raise ConflictError("zones", f"{zone} has corners that are not in degrees", hint)
    return wrapped(polygons) if on_globe else polygons


def disc(shapes: ZoneMap, circle: Circle, points: int, scale: float = 1.0) -> Shapes:
    """Return a circle as polygons, with so many points at `scale` times its radius."""
    ring = shapes.ring(circle, points, scale)
    if shapes.metric != "great_circle":
        return polygons_in(shapely.Polygon(ring))
    ring = np.column_stack([np.unwrap(ring[:, 1], period=360), ring[:, 0]])
    if abs(ring[0, 0] - ring[-1, 0]) > 180:  # it goes round a pole
        pole = np.copysign(90, circle.centre[0])
        ring = np.vstack([ring, [ring[-1, 0], pole], [ring[0, 0], pole]])
    return wrapped(polygons_in(shapely.make_valid(shapely.Polygon(ring))))
