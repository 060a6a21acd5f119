"""What a position is called, and whether it is on the water."""

import json
from pathlib import Path

import numpy as np
import pytest

import irs
from irs._geo.outlines.outlines import waters

SHORES = {"id": ["Marseille", "Barcelona", "Ajaccio", "Algiers"], "lat": [43.3, 41.39, 41.92, 36.75]}
SHORES["lon"] = [5.38, 2.16, 8.74, 3.06]


def at(lat, lon, **settings):
    return irs.solve(irs.Instance({"lat": [lat], "lon": [lon]}, 1, **settings), iterations=0).facilities[0].near


@pytest.mark.parametrize(
    ("lat", "lon", "name", "km"),
    [
        (48.025, -1.745, "Rennes", 11),  # in Bruz, a small town beside it
        (48.841, 2.3, "Paris", 4),  # in its 15th district
        (40.65, -73.95, "New York City", 9),  # in Brooklyn
        (51.376, -0.098, "London", 15),  # in Croydon
        (52.399, 13.066, "Potsdam", 0),
        (51.505, 7.097, "Gelsenkirchen", 0),  # though Essen is 8 km away, and twice as large
        (48.123, -1.21, "Vitré", 0),
        (-18.1, 360 - 179.9, "Levuka", 83),
        (45.546, -0.009, "Angoulême", 17),  # though La Couronne is nearer
    ],
)
def test_a_town_that_people_know(lat, lon, name, km):
    assert at(lat, lon) == {"name": name, "distance": pytest.approx(km, abs=1)}


def test_the_distance_is_straight_and_in_the_instances_unit():
    assert at(48.025, -1.745, unit="mi", circuity=2)["distance"] == pytest.approx(
        at(48.025, -1.745)["distance"] / 1.609, abs=0.1
    )


def test_every_output_says_where(cli):
    Path("a.csv").write_text("lat,lon\n48.025,-1.745\n", encoding="utf-8")
    outputs = [word for kind in ("json", "html", "svg", "geojson") for word in ("--out", f"p.{kind}")]
    summary = cli("solve", "a.csv", "--facilities", 1, "--iterations", 0, *outputs)[1]
    assert all("11 km from Rennes" in text for text in (summary, Path("p.html").read_text(encoding="utf-8")))
    assert ">Rennes<" in Path("p.svg").read_text(encoding="utf-8")
    assert json.loads(Path("p.geojson").read_text(encoding="utf-8"))["features"][0]["properties"]["near"] == "Rennes"
    plan = json.loads(Path("p.json").read_text(encoding="utf-8"))
    assert irs.load_result("p.json").to_dict() == plan
    plan["facilities"][0] |= {"lat": 47.22, "lon": -1.55}
    Path("p.json").write_text(json.dumps(plan), encoding="utf-8")
    assert cli("report", "a.csv", "p.json", "--out", "q.json")[0] == 0
    assert irs.load_result("q.json").facilities[0].near["name"] == "Nantes"


def test_a_plane_has_no_towns(bakery):
    result = irs.solve(bakery, iterations=0)
    assert (result.facilities[0].near, "near" in result.facility_table()) == (None, False)


def test_land_and_water():
    places = {
        "at sea": [(42.5, 6.5), (42, 50.5), (0, 180), (-30, -179.9), (56, 3), (89, 0)],
        "in a lake": [(43.5, -87), (-1, 33)],
        None: [(48.85, 2.35), (66.5, -176), (66.5, 184), (-80, 0), (43.28, 5.33), (45.44, 12.34), (-17.8, 178)],
    }
    for expected, points in places.items():
        assert waters(np.array(points, float)) == [expected] * len(points)


def test_a_free_facility_at_sea_draws_a_warning_that_towns_cure(cli):
    instance = irs.Instance(SHORES, 1)
    Path("a.irs").write_text(irs.dumps(instance), encoding="utf-8")
    code, _, err = cli("solve", "a.irs", "--iterations", 2, "--quiet", "--strict", "--out", "p.json", "--out", "p.html")
    [note] = irs.load_result("p.json").notes
    assert (code, err) == (0, note + "\n")
    assert note.startswith('warning: facility "facility-1" is at sea, ')
    assert "is at sea" in Path("p.html").read_text(encoding="utf-8")
    ashore = irs.solve(instance.replace(sites="towns"), iterations=2)
    assert (ashore.notes, ashore.facilities[0].site is None) == ((), False)
    assert irs.solve(irs.Instance(SHORES, {"lat": [40], "lon": [5.5]}), iterations=0).notes == ()


def test_the_tables_are_small():
    root = Path(irs.__file__).parents[1]
    assert (
        sum((root / name).stat().st_size for name in ("irs/_geo/outlines/outlines.npz", "irs/_geo/towns/gazetteer.npz"))
        < 5e6
    )
