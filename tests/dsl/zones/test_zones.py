"""Zones: circles, polygons, countries and the sea; from files, in the check, and in the kernels."""

import json
from pathlib import Path

import numpy as np
import pytest
import shapely

import irs
from dsl.instance import zoning
from irs._ext.rules.problem import ProblemView
from irs._geo.outlines import countries, outlines
from irs._solve.translation.translation import Translation

ONE, KIND = {"x": [0.0], "y": 0}, {"count": [1], "fixed_cost": 100}
SQUARE = "POLYGON ((-2 -1, 3 -1, 3 4, -2 4, -2 -1))"
STRASBOURG, PARIS, VENICE, BISCAY, LAKE = (48.58, 7.75), (48.85, 2.35), (45.434, 12.34), (45.5, -5.0), (43.5, -87.0)


def at(*places, **more):
    return {"lat": [one[0] for one in places], "lon": [one[1] for one in places], **more}


def placed(customers, **rules):
    instance = irs.Instance(customers, KIND, **rules)
    result = irs.solve(instance, iterations=6, gap=1e-5, threads=1)
    assert (irs.check(instance, result).violations, result.gap <= 1e-5) == ([], True)
    return result, result.facilities[0]


@pytest.mark.parametrize(
    ("zones", "rules", "position", "fixed"),
    [
        ({"x": 1, "y": 0, "radius": 3, "open": "never"}, {}, (-2, 0), 100),
        ({"x": 1, "y": 0, "radius": 3, "open": "never"}, {"circuity": 2}, (-2, 0), 100),
        ({"x": 1, "y": 0, "radius": 3, "fixed_cost_factor": 1.01}, {}, (0, 0), 101),
        ({"x": 30, "y": 0, "radius": 3, "fixed_cost_factor": 0.5}, {}, (27, 0), 50),
        ({"x": 300, "y": 0, "radius": 3}, {"outside_zones": "forbid"}, (297, 0), 100),
        ({"x": [-3, 3], "y": -1, "radius": 5, "open": "never"}, {}, (0, 3), 100),
        ({"x": 0, "y": [2, 0], "radius": [1, 9], "open": ["allowed", "never"]}, {}, (0, 1), 100),
        ({"polygon": [SQUARE], "open": "never"}, {}, (0, -1), 100),
    ],
)
def test_a_free_facility_ends_on_the_best_edge(zones, rules, position, fixed):
    result, facility = placed(ONE, zones=zones, **rules)
    assert (facility.x, facility.y, result.cost.fixed) == pytest.approx((*position, fixed), abs=0.2)
    assert result.cost.total == pytest.approx(fixed + rules.get("circuity", 1) * np.hypot(*position))


def test_zones_do_not_bind_an_existing_facility():
    kinds = {"id": ["old", "new"], "x": [0, None], "y": [0, None], "fixed_cost": [7, 900], "open": "optional"}
    instance = irs.Instance(ONE, kinds, zones={"x": 0, "y": 0, "radius": 5, "open": "never"})
    assert irs.solve(instance, iterations=3).cost.total == 7


def test_the_cheaper_side_of_an_edge_counts_and_two_bans_leave_no_line_between_them():
    right = "POLYGON ((3 -1, 9 -1, 9 4, 3 4, 3 -1))"
    points = np.array([[3, 1], [2.9, 1], [9, 1], [20, 0]])
    for rule, expected in (({"fixed_cost_factor": [3, 2]}, [2, 3, 1, 1]), ({"open": "never"}, [np.inf, np.inf, 1, 1])):
        zones = zoning(irs.Instance(ONE, KIND, zones={"polygon": [SQUARE, right], **rule}))
        assert zones.factors(points, np.full(4, -1)).tolist() == expected


def test_a_circle_is_round_under_rectilinear_distance():
    """A diamond of the same radius would leave out the first site, and cost 30."""
    rules = {"zones": {"x": [0], "y": 0, "radius": 10}, "outside_zones": "forbid", "distance": "rectilinear"}
    on_sites = irs.Instance(ONE, 1, sites={"x": [7, 7.2], "y": [7, 7.2]}, **rules)
    assert zoning(on_sites).site_factors.tolist() == [1, np.inf]
    result = irs.solve(irs.Instance({"x": [20], "y": [20]}, 1, **rules), iterations=5, bound=True)
    assert result.lower_bound <= result.cost.total == pytest.approx(40 - 10 * np.sqrt(2))


def test_a_facility_crosses_a_border_for_its_rent():
    zones = {"country": ["France", "DE"], "fixed_cost_factor": [2, 1.2]}
    result, facility = placed(at(STRASBOURG), zones=zones, at_sea="forbid")
    assert (result.cost.fixed, 2 < result.cost.transport < 6, facility.lon > 7.77) == (120, True, True)
    assert result.facility_table()["zone"] == ["2"]


@pytest.mark.parametrize(("place", "reach"), [(BISCAY, 230), (LAKE, 50)])
def test_no_facility_stands_in_the_sea_or_a_lake(place, reach):
    wet, _ = placed(at(place))
    result, facility = placed(at(place), at_sea="forbid")
    assert outlines.waters(np.array([place, (facility.lat, facility.lon)])) in (["at sea", None], ["in a lake", None])
    assert 0.8 * reach < result.cost.transport < 1.1 * reach
    assert "stands at sea or in a lake, where none may open" in irs.check(result.instance, wet).violations[0]


def test_a_site_just_off_the_outline_is_ashore_in_its_country():
    sites, rules = at(BISCAY, VENICE, id=["buoy", "Venice"]), {"at_sea": "forbid", "outside_zones": "forbid"}
    assert not shapely.contains_xy(countries.dry_land(), VENICE[1] + 0.06, VENICE[0]).any()
    sites["lat"][1], sites["lon"][1] = VENICE[0], VENICE[1] + 0.06
    result, facility = placed(at(BISCAY), sites=sites, zones={"country": ["IT"], "fixed_cost_factor": 2}, **rules)
    assert (facility.site, result.cost.fixed) == ("Venice", 200)


@pytest.mark.parametrize("at_sea", ["allow", "forbid"])
def test_the_kernels_find_the_factor_that_the_check_does(at_sea):
    zones = {
        "lat": [None, 60, None, None, 0],
        "lon": [None, 179, None, None, 20],
        "radius": [None, 900, None, None, 3000],
        "country": ["NO", None, "RU", None, None],
        "polygon": [
            None,
            None,
            None,
            "POLYGON ((150 0, 200 0, 200 70, 150 0), (180 10, 190 10, 190 20, 180 10))",
            None,
        ],
        "fixed_cost_factor": [2, 3, 4, 5, 0.5],
    }
    translation = Translation.of(instance := irs.Instance(at(PARIS), KIND, zones=zones, at_sea=at_sea))
    points = np.random.default_rng(0).uniform([-20, -180], [80, 180], (6000, 2))
    none = np.full(len(points), -1, np.intc)
    added = ProblemView(translation.problem).place_costs(translation.space.points(points), none, none)
    expected = zoning(instance).factors(points, none)
    assert added * translation.units.cost / 100 + 0.5 == pytest.approx(expected)
    assert set(expected) >= {0.5, 1, 2, 3, 4, 5}


def read(file, **more):
    Path("c.csv").write_text("id,lat,lon\nParis,48.85,2.35\n", encoding="utf-8")
    settings = "".join(f"{key} = {value}\n" for key, value in more.items())
    return irs.loads(
        f'{settings}customers from "c.csv"\nfacilities {{ count fixed_cost\n 1 100\n}}\nzones from "{file}"'
    )


def test_circles_by_town_countries_and_polygons_in_one_sheet():
    ring = '"POLYGON ((4 45, 6 45, 6 46, 4 45))"'
    rows = f"Paris,Paris,FR,40,,never,\nBelgium,,Belgium,,,,0.8\nAlps,,,,{ring},,1.5\n"
    Path("z.csv").write_text(f"Name,City,Country,Radius (km),WKT,Open,Rent index\n{rows}", encoding="utf-8")
    instance = read("z.csv")
    points = np.array([PARIS, (50.85, 4.35), (45.2, 5.5), STRASBOURG])
    assert zoning(instance).factors(points, np.full(4, -1)).tolist() == [np.inf, 0.8, 1.5, 1]
    assert (instance.warnings, irs.loads(irs.dumps(instance))) == ((), instance)


@pytest.mark.parametrize("extension", ["geojson", "gpkg", "shp", "kml", "frame"])
def test_polygons_from_a_gis_file_in_any_projection(extension):
    geopandas = pytest.importorskip("geopandas")
    shapes = [shapely.box(2, 48.5, 3, 49), shapely.box(0, 47, 5, 50)]
    frame = geopandas.GeoDataFrame({"name": ["in", "around"], "factor": [3, 2]}, geometry=shapes, crs=4326)
    frame = frame if extension in ("geojson", "kml") else frame.to_crs(3857)
    if extension == "frame":
        instance = irs.Instance(at(PARIS), KIND, zones=frame)
    else:
        frame.to_file(f"z.{extension}", driver="LIBKML" if extension == "kml" else None)
        instance = read(f"z.{extension}")
    assert zoning(instance).factors(np.array([PARIS, (47.5, 1), STRASBOURG]), np.full(3, -1)).tolist() == [3, 2, 1]
    assert instance.zones["id"].tolist() == ["in", "around"]


def test_points_with_a_radius_in_geojson():
    feature = {"type": "Feature", "geometry": {"type": "Point", "coordinates": [2.35, 48.85]}}
    Path("z.geojson").write_text(
        json.dumps({**feature, "properties": {"radius": 30, "open": "never"}}), encoding="utf-8"
    )
    assert irs.solve(read("z.geojson"), iterations=3).cost.transport == pytest.approx(30)


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ({"zones": {"id": ["z"], "x": 0, "y": 0}}, 'zone "z" has a position and no radius'),
        ({"zones": {"id": ["z"], "radius": 4}}, 'zone "z" has a radius and no position'),
        ({"zones": {"id": ["z"], "open": "never"}}, 'zone "z" has no shape'),
        ({"zones": {"id": ["z"], "polygon": "POINT (1 2)"}}, 'zone "z" (row 1 of zones) is no polygon'),
        ({"zones": {"id": ["z"], "polygon": "POLYGON (("}}, 'zone "z" (row 1 of zones) is no polygon'),
        ({"zones": {"id": ["z"], "country": "Narnia"}}, 'zone "z" (row 1 of zones): unknown country'),
        ({"zones": {"id": ["z"], "country": "FR"}}, "is a country, and the customers have x and y"),
        ({"zones": {"lat": 0, "lon": 0, "radius": 1}}, "zones must use x and y"),
        ({"at_sea": "forbid"}, "at_sea needs lat and lon"),
        ({"outside_zones": "forbid"}, "leaves no room, as there are no zones"),
        (
            {
                "zones": {"id": ["ban", "z"], **ONE, "x": 0, "radius": [9, 5], "open": ["never", "allowed"]},
                "outside_zones": "forbid",
            },
            'no room for a new facility: each position is in zone "ban"',
        ),
        (
            {"zones": {"id": ["ban"], **ONE, "radius": 9, "open": "never"}, "sites": {"x": [1, 2], "y": 0}},
            'no room for a new facility: each site that may open is in zone "ban"',
        ),
        (
            {
                "zones": {"id": ["ban"], **ONE, "radius": 9, "open": "never"},
                "sites": {"x": [1, 20], "y": 0, "open": "always"},
            },
            'site "1" must be open, and is in zone "ban"',
        ),
    ],
)
def test_a_faulty_zone_is_named(rules, cause):
    with pytest.raises(irs.InputError) as error:
        irs.Instance(ONE, KIND, **rules)
    assert cause in str(error.value)


@pytest.mark.parametrize(
    ("kinds", "zones", "doubt"),
    [
        (1, at(PARIS, radius=9, fixed_cost_factor=2), "no new facility has a fixed_cost"),
        (KIND, at(PARIS, radius=9), "zones has no effect, as no zone has open = never"),
        (at(PARIS), at(PARIS, radius=9, open="never"), "it binds only facilities that are free to move"),
        (KIND, {"country": ["FR"], "open": "never"}, "by standing just off its coast"),
    ],
)
def test_a_zone_that_does_less_than_it_seems_is_warned_of(kinds, zones, doubt):
    assert any(doubt in one for one in irs.Instance(at(PARIS), kinds, zones=zones, guess=True).warnings)


@pytest.mark.parametrize("customers", [{"x": [0, 9], "y": [0, 5]}, at((10, 178), (12, -177)), at((88, 0), (86, 120))])
def test_maps_draw_the_zones(customers):
    centre = {axis: values[:1] * 2 for axis, values in customers.items()}
    zones = {"id": ["<b>", "dear"], **centre, "open": ["never", "allowed"], "fixed_cost_factor": [1, 2]}
    zones["radius"] = [2, 4] if "x" in customers else [250, 400]
    result = irs.solve(irs.Instance(customers, KIND, zones=zones), iterations=2)
    result.save("map.svg")
    result.save("map.html")
    picture, page = (Path(name).read_text(encoding="utf-8") for name in ("map.svg", "map.html"))
    assert ('id="no new facility"' in picture, 'id="dearer zone"' in picture) == (True, True)
    assert (page.count('"rings":[[[') >= 2, "Shaded areas are zones" in page, "<b>: never" in page) == (
        True,
        True,
        False,
    )
