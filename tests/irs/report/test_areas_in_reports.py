"""The search areas in each format, and their command."""

import csv
import json
from pathlib import Path

import pytest
import shapely
from areas import two_cities

import irs


@pytest.fixture(scope="module")
def areas():
    return two_cities()


def test_the_json_has_each_contour_and_marks_those_without_an_edge(areas):
    areas.save("a.json")
    saved = json.loads(Path("a.json").read_text(encoding="utf-8"))
    assert saved == areas.to_dict() and saved["cost"] == pytest.approx(10_000)
    [kassel] = [one for one in saved["areas"] if one["name"] == "Kassel"]
    small, large, endless = kassel["contours"]
    assert [small["farthest"], large["farthest"]] == pytest.approx([20, 100], rel=0.005)
    assert endless["unbounded"] and endless["geometry"] is None
    assert 0 < small["towns"] < large["towns"] == len(kassel["towns"])
    assert "For 5%, " in str(areas) and "unbounded" in areas.describe()["fact_kinds"]


def test_the_geojson_has_polygons_that_run_anticlockwise_around_their_towns(areas):
    areas.save("a.geojson")
    features = json.loads(Path("a.geojson").read_text(encoding="utf-8"))["features"]
    shapes = {
        (one["properties"]["facility"], one["properties"]["level"]): shapely.geometry.shape(one["geometry"])
        for one in features
        if one["properties"]["kind"] == "area" and one["geometry"]
    }
    assert len(shapes) == 4 and all(part.exterior.is_ccw for one in shapes.values() for part in one.geoms)
    towns = [one for one in features if one["properties"]["kind"] == "town"]
    assert len(towns) == len(areas.town_table()["name"]) > 100
    for town in towns:
        own = shapes[town["properties"]["facility"], town["properties"]["level"]]
        assert own.intersects(shapely.Point(town["geometry"]["coordinates"]))


def test_the_csv_and_the_workbook_list_the_towns(areas):
    openpyxl = pytest.importorskip("openpyxl")
    areas.save("a.csv")
    areas.save("a.xlsx")
    with Path("a.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    [potsdam] = [row for row in rows if row["name"] == "Potsdam"]
    assert float(potsdam["extra_cost"]) == pytest.approx(float(potsdam["distance"]))
    assert potsdam["facility"].startswith("'=dc")
    book = openpyxl.load_workbook("a.xlsx", read_only=True)
    assert book.sheetnames == ["Overview", "Search areas", "Towns"]
    headings, *cells = book["Towns"].values
    assert "Extra cost (EUR)" in headings and len(cells) == len(rows)


@pytest.mark.slow
def test_the_pdf_has_a_page_for_each_facility_and_names_no_customer(areas):
    pypdf = pytest.importorskip("pypdf")
    areas.save("a.pdf")
    areas.save("a.svg")
    text = "".join(page.extract_text() for page in pypdf.PdfReader("a.pdf").pages)
    assert "Search area: Kassel" in text and "Potsdam" in text and "secret" not in text
    assert Path("a.svg").read_text(encoding="utf-8").count('id="search area"') == 4


def test_the_command_prints_a_summary_and_refuses_towns_on_a_plane(cli):
    instance = irs.Instance({"x": [0], "y": [0]}, {"id": ["dc"], "count": [1], "fixed_cost": [1000]})
    Path("a.irs").write_text(irs.dumps(instance), encoding="utf-8")
    irs.solve(instance, iterations=1, threads=1).save("plan.json")
    code, out, _ = cli("areas", "a.irs", "plan.json", "--levels", "2%", "--threads", 1)
    assert code == 0 and "Where dc-1 may stand for at most 2% of extra cost" in out and "1,250" in out
    for name in ("a.geojson", "a.csv"):
        code, _, err = cli("areas", "a.irs", "plan.json", "--out", name)
        assert code == 2 and "plane" in err
