"""Files as people save them give the clean file's table, or a message that settles the doubt."""

import json
from pathlib import Path

import pandas as pd
import pytest

import irs

ROWS = [["01569", 48.85, 2.35, 19668.5], ["Orléans", 47.9, -1.9, 0], ["Lyon, Est", 47.9, -1.9, 1200]]
HEADER = ["id", "lat", "lon", "demand"]
EXPECTED = irs.Instance(dict(zip(HEADER, zip(*ROWS, strict=True), strict=True)), 1).customers
CLEAN = 'id,lat,lon,demand\n01569,48.85,2.35,19668.5\nOrléans,47.9,-1.9,0\n"Lyon, Est",47.9,-1.9,1200\n'
GERMAN = "id;lat;lon;demand\n01569;48,85;2,35;19.668,5\nOrléans;47,9;-1,9;0\nLyon, Est;47,9;-1,9;1.200\n"


def read(content, block="", name="data.csv", encoding="utf-8", notes=None):
    if content is not None:
        Path(name).write_bytes(content.encode(encoding))
    text = f'facilities = 1\ncustomers from "{name}" {{\n{block}\n}}'
    return irs.loads(text, on_note=None if notes is None else notes.append).customers


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(encoding):
    assert read(CLEAN, encoding=encoding) == EXPECTED


@pytest.mark.parametrize(
    ("names", "page"), [(["Łódź", "Wrocław", "Białystok"], "cp1250"), (["Москва", "Казань", "Самара"], "cp1251")]
)
def test_other_code_pages_are_inferred_and_reported(names, page):
    notes = []
    assert (
        read("id,x,y\n" + "".join(f"{name},1,2\n" for name in names), encoding=page, notes=notes)["id"].tolist()
        == names
    )
    assert page in notes[0]


@pytest.mark.parametrize(
    "content",
    [
        GERMAN,
        "sep=;\n" + GERMAN,
        GERMAN.replace(";", "\t").replace("19.668", "19\u00a0668"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("19668.5", '"19,668.5"').replace("1200", '"1,200"'),
        CLEAN.replace("1200", '"1,200"').replace("-1.9", "\u22121.9"),
        "Customers of 2026,,,\n,,,\n" + CLEAN.replace("\nOr", "\n\n , , , \nOr") + ",,,\n",
        CLEAN.replace("id,lat,lon,demand", "Customer , LATITUDE (°N),Lng,Qty [kg]"),
        CLEAN.replace("demand", "weight"),
        CLEAN.replace("lat,lon,demand", "Ship-to latitude,ship_lng,Number of orders"),
        CLEAN.replace("demand", "Annual kg"),
        CLEAN.replace("\n", ",7,note\n").replace("demand,7", "demand,rank"),
    ],
)
def test_variants_of_one_table(content):
    assert read(content) == EXPECTED


@pytest.mark.parametrize("name", ["data.xlsx", "data.ods"])
def test_workbooks(name):
    with pd.ExcelWriter(name) as book:
        pd.DataFrame({"about": ["notes"]}).to_excel(book, sheet_name="Read me", index=False)
        pd.DataFrame(ROWS, columns=HEADER).to_excel(book, sheet_name="2026", index=False, startrow=2, startcol=1)
    notes = []
    assert read(None, name=name, notes=notes) == EXPECTED
    assert all(words in notes[0] for words in ('sheet "2026"', "3 rows", "total demand 20868.5", "lat 47.9 to 48.85"))


def test_several_fitting_sheets_need_a_choice():
    with pd.ExcelWriter("data.xlsx") as book:
        pd.DataFrame([ROWS[0], ["b", 1, 2, "many"]], columns=HEADER).to_excel(
            book, sheet_name="2025", index=False, startrow=3
        )
        pd.DataFrame(ROWS, columns=HEADER).to_excel(book, sheet_name="2026", index=False)
    with pytest.raises(irs.InputError, match='sheet = "2025"'):
        read(None, name="data.xlsx")
    with pytest.raises(irs.InputError, match=r'data.xlsx\[2025\]:6, column "demand"'):
        read(None, "sheet = 2025", name="data.xlsx")
    assert read(None, "sheet = 2026", name="data.xlsx") == EXPECTED


def test_geojson():
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [lon, lat]},
            "properties": {"name": name, "volume": demand},
        }
        for name, lat, lon, demand in ROWS
    ]
    assert read(json.dumps({"type": "FeatureCollection", "features": features}), name="data.geojson") == EXPECTED
    features[1]["geometry"]["type"] = "Polygon"
    with pytest.raises(irs.InputError, match="feature 2"):
        read(json.dumps({"type": "FeatureCollection", "features": features}), name="data.geojson")


def test_vrplib_leaves_out_the_depot():
    text = "DIMENSION : 3\nNODE_COORD_SECTION\n1 0 0\n2 1.5e1 4\n3 5 6\n"
    text += "DEMAND_SECTION\n1 0\n2 7\n3 8\nDEPOT_SECTION\n1\n-1\nEOF"
    assert (
        read(text, name="a.vrp")
        == irs.Instance({"id": [2, 3], "x": [15, 5], "y": [4, 6], "demand": [7, 8]}, 1).customers
    )
    with pytest.raises(irs.InputError, match="DIMENSION is 3"):
        read(text.replace("3 5 6\n", ""), name="a.vrp")


def test_tsplib_geo_is_degrees_and_minutes():
    table = read("EDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 38.30 -20.45\nEOF", name="a.tsp")
    assert table.coordinates[0] == pytest.approx([38.5, -20.75])


def test_filter_and_sum():
    text = "Year,Shop,x,y,kg\n2025,a,1,2,100\n2026,a,1,2,3\n2026,b,5,5,1\n2026,a,1,2,4\n"
    table = read(text, 'where Year = 2026\nsum_repeats = true\ndemand = "kg"\nweight = 1')
    assert (
        table == irs.Instance({"id": ["a", "b"], "x": [1, 5], "y": [2, 5], "demand": [7, 1], "weight": 1}, 1).customers
    )
    assert read(text, 'where "Shop" != a, c')["id"].tolist() == ["b"]


def test_facilities_machines_and_sites_from_files():
    Path("f.csv").write_text(
        "Name;Count;Capacity (t);Fixed cost;Open;X;Y\nold;1;9,5;3;always;1;2\nnew;2; ;4;Optional;;\n", encoding="utf-8"
    )
    Path("m.tsv").write_text("Machine\tCapacity\tPrice\tStock\noven\t5\t2\t\n", encoding="utf-8")
    Path("s.csv").write_text("x,y\n1,2\n3,4\n", encoding="utf-8")
    tables = 'facilities from "f.csv"\nmachines from "m.tsv"\nsites from "s.csv"\ncustomers from "s.csv"'
    facilities = {"id": ["old", "new"], "count": [1, 2], "capacity": [9.5, None], "fixed_cost": [3, 4]}
    facilities |= {"open": ["always", "optional"], "x": [1, None], "y": [2, None]}
    machines = {"id": ["oven"], "capacity": [5], "cost": [2]}
    assert irs.loads(tables) == irs.Instance({"x": [1, 3], "y": [2, 4]}, facilities, machines, "customers")


@pytest.mark.parametrize(
    ("content", "words", "remedy", "demand"),
    [
        ('x,y,demand\n1,2,"19,668"\n', 'data.csv:2, column "demand"', 'decimal = "comma"', [19.668]),
        ("x;y;demand\n1;2;19.668\n", "19668 with a decimal comma", 'decimal = "point"', [19.668]),
        ("x,y,volume,qty\n1,2,3,4\n", '"volume", "qty"', 'demand = "volume"', [3]),
        ("x,y,kg,euros\n1,2,3,4\n", '"kg", "euros"', "demand = 1", [1]),
        ("id,x,y,demand\na,1,2,3\nTotal,,,3\n", "data.csv:3: this looks like a totals row", 'totals = "drop"', [3]),
        ("id,x,y,demand\na,1,2,3\nb, ,2,4\n", 'x is missing for "b"', "skip_incomplete = true", [3]),
        ("id,x,y,demand\na,1,2,3\nb,1,2,\n", 'demand is missing for "b"', "skip_incomplete = true", [3]),
        ("id,x,y,demand\na,1,2,3\na,1,2,4\n", "repeated", "sum_repeats = true", [7]),
        ("id,x,y,demand\na,1,2,3\n,1,2,4\n", "id is missing", "id = -", [3, 4]),
    ],
)
def test_a_doubt_names_the_setting_that_settles_it(content, words, remedy, demand):
    with pytest.raises(irs.InputError) as raised:
        read(content)
    assert words in str(raised.value)
    assert remedy in str(raised.value)
    assert read(content, remedy)["demand"].tolist() == demand


@pytest.mark.parametrize(
    ("content", "block", "words"),
    [
        ("lat,lon\n-122.4,37.7\n", "", "swapped"),
        ("Name,Street,City,Zip\na,b,c,1\n", "", "1 row cannot be placed"),
        ("1,2\n3,4\n", "", "no header row"),
        ("", "", "empty"),
        ("x,y\n", "", "no customers"),
        ("x,y\n1,2\n3,4,5\n", "", "data.csv:3"),
        ('id,x,y\n"a,1,2\nb,3,4\n', "", "never closed"),
        ("x,y\n1,nan\n", "", "y is missing"),
        ('x,y\n1.5,2\n"1,5",2\n', "", "one way"),
        ("x,y,kg\n1,2,3\n", 'demand = "kgs"', 'did you mean "kg"'),
        ("x,y,kind\n1,2,a\n", "where kind = b", 'has "a"'),
        ("id,x,y\na,1,2\na,1,3\n", "sum_repeats = true", "another y"),
        ("x,y,lat,lon\n1,2,3,4\n", "", "both"),
    ],
)
def test_bad_files(content, block, words):
    with pytest.raises(irs.InputError, match=words):
        read(content, block)


def test_a_damaged_workbook():
    with pytest.raises(irs.InputError, match="cannot be read as a workbook"):
        read("not a workbook", name="data.xlsx")


def test_a_byte_that_the_named_encoding_lacks_is_refused_at_its_line():
    Path("data.csv").write_bytes("id,x,y\nÉlysée,1,2\nNîmes Façade,1,2\n".encode() + b"a\xe9,1,2\n")
    with pytest.raises(irs.InputError, match=r"data.csv:4: this is not utf-8 text"):
        read(None, 'encoding = "utf-8"')


def test_a_number_settled_by_the_rest_of_the_file_is_reported():
    notes = []
    assert read('x,y,demand\n1.5,2,"19,668"\n', notes=notes)["demand"].tolist() == [19668]
    assert '"19,668" is read as 19668' in notes[0]
