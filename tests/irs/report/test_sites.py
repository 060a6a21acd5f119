"""Every output names the site, and is whole without coordinates."""

import csv
import json
from pathlib import Path

import openpyxl
import pytest

import irs

SITES = "id,lat,lon,capacity,fixed_cost,handling_cost\nSmall,48,2,1,0,0\nDear,48,2,9,900,0\nRight,48,2.01,9,10,2\n"


def test_a_sites_file_with_terms_through_every_output(cli):
    Path("c.csv").write_text("id,lat,lon,demand\na,48,2,2\nb,48,2,3\n", encoding="utf-8")
    Path("s.csv").write_text(SITES, encoding="utf-8")
    outputs = [word for kind in ("json", "csv", "xlsx", "geojson", "svg", "html") for word in ("--out", f"p.{kind}")]
    code, out, _ = cli("solve", "c.csv", "--sites", "s.csv", "--facilities", 1, *outputs)
    plan, book = json.loads(Path("p.json").read_text(encoding="utf-8")), openpyxl.load_workbook("p.xlsx")
    assert (code, plan["status"], plan["facilities"][0]["site"]) == (0, "optimal", "Right")
    assert (plan["cost"]["fixed"], plan["cost"]["handling"]) == (10, 10)
    assert "handling 10" in out
    assert [row["site"] for row in csv.DictReader(Path("p.csv").read_text(encoding="utf-8").splitlines())] == [
        "Right"
    ] * 2
    facility = dict(zip(*book["Open facilities"].values, strict=True))
    assert (facility["Facility"], facility["Handling cost"]) == ("Orléans (Right)", 10)
    assert all(
        "Right" in text
        for text in (out, *(Path(f"p.{kind}").read_text(encoding="utf-8") for kind in ("geojson", "svg")))
    )
    assert cli("check", "c.csv", "p.json", "--sites", "s.csv")[0] == 0
    Path("p.json").write_text(Path("p.json").read_text(encoding="utf-8").replace("Right", "Small"), encoding="utf-8")
    assert "over its capacity of 1" in cli("check", "c.csv", "p.json", "--sites", "s.csv")[1]


@pytest.mark.parametrize("column", ["distance", "cost"])
def test_without_coordinates(cli, column):
    Path("c.csv").write_text("id,demand\na,1\nb,1\n", encoding="utf-8")
    Path("d.csv").write_text(f"site,customer,{column}\nA,a,1\nA,b,9\nB,a,3\nB,b,4\n", encoding="utf-8")
    words = "c.csv", "--distances", "d.csv", "--facilities"
    code, out, _ = cli("solve", *words, 1, "--out", "p.csv", "--out", "p.xlsx", "--out", "p.html", "--out", "p.json")
    assert (code, "nan" in out.lower(), "Total cost 7" in out) == (0, False, True)
    shown = "3.0" if column == "distance" else ""
    assert Path("p.csv").read_text(encoding="utf-8").splitlines()[:2] == [
        "customer,facility,demand,weight,distance,cost,site",
        f"a,facility-1,1.0,1.0,{shown},3.0,B",
    ]
    assert "#NUM!" not in [cell for sheet in openpyxl.load_workbook("p.xlsx") for row in sheet.values for cell in row]
    assert cli("sweep", *words, "1..2", "--out", "s.html", "--out", "s.xlsx", "--out", "s.svg")[0] == 0
    for name, why in (("p.png", "a map needs"), ("p.geojson", "a map needs"), ("d.csv", "is an input")):
        code, _, err = cli("solve", *words, 1, "--out", name)
        assert (code, why in err) == (2, True)
    with pytest.raises(irs.InputError, match="a map needs"):
        irs.solve(irs.Instance({"demand": [1]}, 1, distances=[[1]])).plot()
