"""Every output shows the new costs, the bands, who is unserved, and the supply."""

import csv
import json
from pathlib import Path

import openpyxl
import pytest

PLANT = "=<b>mill"


def test_a_network_study_through_every_output(cli):
    Path("c.csv").write_text("id,lat,lon,demand\na,0,10,3\nb,0,10,1\nIsland,0,12,1\n", encoding="utf-8")
    Path("p.csv").write_text(f"id,lat,lon,cost\n{PLANT},1,10,0.01\n", encoding="utf-8")
    rules = [
        "--suppliers",
        "p.csv",
        "--service",
        "50:75%",
        "--unserved-cost",
        20,
        "--handling-cost",
        2,
        "--min-load",
        1,
    ]
    outputs = [word for kind in ("json", "csv", "xlsx", "geojson", "svg", "html") for word in ("--out", f"o.{kind}")]
    code, out, _ = cli("solve", "c.csv", "--facilities", 1, *rules, *outputs)
    plan, book, inbound = (
        json.loads(Path("o.json").read_text(encoding="utf-8")),
        openpyxl.load_workbook("o.xlsx"),
        4 * 1.1119508,
    )
    assert (code, plan["assignment"]["Island"], plan["facilities"][0]["supply"]) == (0, None, {PLANT: 4})
    assert [plan["cost"][part] for part in ("inbound", "handling", "unserved")] == pytest.approx([inbound, 8, 20])
    assert plan["service"] == [{"within": 50, "share": 0.75, "of": "demand", "reached": 0.8}]
    for words in ("inbound 4.45", "Service: 80.0% of demand within 50 km", "Unserved: 1 customer", '"Island"', PLANT):
        assert words in out

    rows = list(csv.DictReader(Path("o.csv").read_text(encoding="utf-8").splitlines()))
    assert [(row["facility"], row["unserved"]) for row in rows[1:]] == [("facility-1", "0.0"), ("", "20.0")]
    sheets = {sheet.title: list(sheet.values)[1:] for sheet in book}
    assert sheets["Supply"] == [
        (PLANT, sheets["Open facilities"][0][0], 4, pytest.approx(111.19508), pytest.approx(inbound))
    ]
    assert book["Supply"]["A2"].data_type == "s"
    assert sheets["Unserved customers"] == [
        ("Island", 1, 20, sheets["Open facilities"][0][0], pytest.approx(2 * 111.19508))
    ]
    assert "The share of demand within 50 km is 80.0%" in str(sheets["Overview"])

    features = {
        one["properties"]["kind"]: one["geometry"]
        for one in json.loads(Path("o.geojson").read_text(encoding="utf-8"))["features"]
    }
    assert (features["supplier"]["coordinates"], features["inbound"]["coordinates"]) == ([10, 1], [[10, 1], [10, 0]])
    assert all(
        words in Path("o.svg").read_text(encoding="utf-8")
        for words in ("supplier", "unserved customer", "=&lt;b&gt;mill")
    )
    assert PLANT not in Path("o.html").read_text(encoding="utf-8")
    assert cli("check", "c.csv", "o.json", *rules)[0] == 0
    assert cli("check", "c.csv", "o.json", *rules[:4])[0] == 1
