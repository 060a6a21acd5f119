import csv
import json
import os
import stat
import sys
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import pytest
from matplotlib.image import imread

import irs
from irs._io import atomic

NAMES = ["<script>alert(1)</script>", "=1+1", "@SUM(A1)", "01569", "<r>x</r>", "Łódź $x^$"]


@pytest.fixture(scope="module")
def result():
    customers = {"id": NAMES, "lat": [0, 1, 2, 0, 1, 2], "lon": [179, 179, -179, 150, 151, 150], "demand": range(6)}
    facilities = {"id": ["=cmd $a^$ <b>"], "count": [2], "capacity": [12]}
    return irs.solve(irs.Instance(customers, facilities, name="<i>&$_$"), iterations=3)


def test_csv(result):
    result.save("plan.csv")
    rows = list(csv.DictReader(Path("plan.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [row["customer"] for row in rows] == [NAMES[0], "'=1+1", "'@SUM(A1)", *NAMES[3:]]
    assert all(row["facility"].startswith("'=") for row in rows)
    assert sum(float(row["cost"]) for row in rows) == pytest.approx(result.cost.transport)


def test_xlsx(result):
    result.save("plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    assert book.sheetnames == ["Overview", "Open facilities", "All customers"]
    assert [cell.value for cell in book["All customers"]["A"][1:]] == NAMES
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}
    assert {row[0]: row[1] for row in book["Overview"].values}["Total"] == pytest.approx(result.cost.total, rel=1e-3)


def test_rows_past_a_sheets_limit_go_on_the_next(result, monkeypatch):
    monkeypatch.setattr("irs._report.workbooks.xlsx._SHEET_ROWS", 4)
    result.save("plan.xlsx")
    assert [cell.value for cell in openpyxl.load_workbook("plan.xlsx")["All customers 2"]["A"][1:]] == NAMES[4:]


def test_geojson(result):
    result.save("plan.geojson")
    features = json.loads(Path("plan.geojson").read_text(encoding="utf-8"))["features"]
    customers = {
        one["properties"]["id"]: one["geometry"] for one in features if one["properties"]["kind"] == "customer"
    }
    assert customers["@SUM(A1)"] == {"type": "Point", "coordinates": [-179, 2]}
    cut = next(one["geometry"]["coordinates"] for one in features if one["geometry"]["type"] == "MultiLineString")
    assert {cut[0][1][0], cut[1][0][0]} == {180, -180}


def test_pictures(result):
    result.save("plan.png")
    on_a_plane = irs.Instance({"x": [0, 5], "y": [0, 0]}, {"id": ["=cmd $a^$ <b>"], "count": [2]}, name="<i>&$_$")
    irs.solve(on_a_plane, iterations=1).save("plan.svg")
    assert imread("plan.png").std() > 0.02
    assert "=cmd $a^$ <b>-1" in ElementTree.parse("plan.svg").getroot().itertext()
    assert "2 facilities" in result.plot().axes[0].get_title("left")


def test_tables_and_the_notebook_display(result):
    facilities, customers = pd.DataFrame(result.facility_table()), pd.DataFrame(result.assignment_table())
    groups = customers.groupby("facility")
    assert facilities["load"].tolist() == groups["demand"].sum().tolist()
    assert facilities["max_distance"].tolist() == groups["distance"].max().tolist()
    assert (facilities["mean_distance"] * facilities["load"]).sum() == pytest.approx(result.cost.transport)
    assert "&lt;b&gt;-1" in result._repr_html_()


def test_a_loaded_plan_needs_its_instance_for_reports(result):
    result.save("plan.json")
    with pytest.raises(irs.InputError, match="load_result"):
        irs.load_result("plan.json").save("plan.csv")
    assert irs.load_result("plan.json", result.instance).assignment_table() == result.assignment_table()


def test_a_failed_write_leaves_the_old_file(result, monkeypatch):
    def fill_the_disk(report, to):
        to.path.write_text("half", encoding="utf-8")
        raise OSError(28, "No space left on device")

    Path("plan.csv").write_text("old", encoding="utf-8")
    monkeypatch.setattr("irs._report.data.delimited.write", fill_the_disk)
    with pytest.raises(irs.InputError, match="No space"):
        result.save("plan.csv")
    assert {path.name: path.read_text(encoding="utf-8") for path in Path().iterdir()} == {"plan.csv": "old"}


def test_a_plan_is_flushed_to_the_disk_before_it_replaces_the_old_one(result, monkeypatch):
    flushed = []
    Path("plan.json").write_bytes(b"old")
    monkeypatch.setattr(
        "os.fsync", lambda file: flushed.append((os.fstat(file).st_size, Path("plan.json").read_bytes()))
    )
    result.save("plan.json")
    assert flushed == [(Path("plan.json").stat().st_size, b"old")]


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX permissions")
@pytest.mark.parametrize("mode", [0o600, 0o640, 0o644])
@pytest.mark.parametrize("name", ["plan.json", "plan.xlsx", "plan.png"])
def test_the_scratch_file_is_no_more_readable_than_the_file_that_it_replaces(result, monkeypatch, name, mode):
    seen, replace = [], atomic.write_atomically

    def watched(path, write, warn):
        replace(path, lambda scratch: (write(scratch), seen.append(stat.S_IMODE(scratch.stat().st_mode))), warn)

    Path(name).touch()
    Path(name).chmod(mode)
    monkeypatch.setattr("irs._report.outputs.write_atomically", watched)
    result.save(name)
    assert (seen, stat.S_IMODE(Path(name).stat().st_mode)) == ([0o600], mode)


def test_letters_that_matplotlib_lacks_come_from_another_font_or_draw_a_warning(monkeypatch):
    """Matplotlib's own STIX has the mathematical letters that its DejaVu lacks, as a CJK font has those of Chinese."""
    import matplotlib as mpl

    stix = Path(mpl.get_data_path(), "fonts", "ttf", "STIXGeneral.ttf")
    monkeypatch.setattr("irs._report.pictures.fonts._installed", lambda: [str(stix)])
    result = irs.solve(irs.Instance({"x": [0, 1], "y": [0, 1]}, {"id": ["\U0001d49c"]}, name="東京"), iterations=1)
    labels = [one for one in result.plot().axes[0].texts if "\U0001d49c" in one.get_text()]
    assert labels[0].get_fontfamily()[-1] == "STIXGeneral"
    with pytest.warns(UserWarning, match='no installed font has the letters of "東京'):
        result.save("a.png")


def test_tiles_that_will_not_load_draw_a_warning(cli):
    address, words = "https://tile.openstreetmap.org/{z}/{x}/{y}.png", "Referer"
    Path("a.csv").write_text("lat,lon\n48.1,11.5\n", encoding="utf-8")
    assert words in cli("solve", "a.csv", "--facilities", 1, "--quiet", "--out", "a.html", "--tiles", address)[2]
