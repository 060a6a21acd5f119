"""Other files of the kinds in awkward/: what draws a warning or a refusal, and what must not."""

import csv
import io
import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from reading import AWKWARD, asked, columns, hinted, read

import irs

TOWNS = [("A", 52.52, 13.4), ("B", 48.14, 11.58), ("C", 50.94, 6.96), ("D", 53.55, 9.99), ("E", 50.11, 8.68)]


def table(title, values, header="name,lat,lon"):
    return f"{header},{title}\n" + "".join(f"{a},{b},{c},{v}\n" for (a, b, c), v in zip(TOWNS, values, strict=False))


@pytest.mark.parametrize(
    "header",
    [
        "Kunde,Breite,Länge,Absatz",
        "Cliente,Latitud,Longitud,Población",
        "Nome,Latitudine,Longitudine,Quantità",
        "Название,Широта,Долгота,Спрос",
        "Ad,ENLEM,BOYLAM,Talep",
        "店舗名,緯度,経度,需要",
        "이름,위도,경도,수요",
        "الاسم,خط العرض,خط الطول,الطلب",
        "Store No.,shipToLat,shipToLng,Tons per year",
        "account_ref,Lat,Long,Annual kg",
    ],
)
def test_usual_headers(header):
    instance = read("a.csv", "--strict", text=table("", [12345, 23456, 34567]).replace("name,lat,lon,", header))
    assert columns(instance, "id", "lat", "demand") == [["A", "B", "C"], [52.52, 48.14, 50.94], [12345, 23456, 34567]]


@pytest.mark.parametrize(
    ("names", "page"),
    [
        ("Orléans Nîmes Besançon", "cp1252"),
        ("Köln Gießen", "cp1252"),
        ("Málaga Logroño", "cp1252"),
        ("São_Paulo Goiânia", "cp1252"),
        ("Tromsø Ålesund Bodø Tønsberg Gjøvik", "cp1252"),
        ("Praha Brno Plzeň Třebíč Děčín Přerov Zlín", "cp1250"),
        ("Gdańsk Poznań", "cp1250"),
        ("Čakovec Šibenik", "cp1250"),
        ("İzmir Muğla", "cp1254"),
        ("Klaipėda Šiauliai", "cp1257"),
        ("Αθήνα Πάτρα Λάρισα", "cp1253"),
        ("Київ Львів Одеса", "cp1251"),
        ("ירושלים חיפה אשדוד", "cp1255"),
        ("القاهرة الرياض دبي", "cp1256"),
        ("東京 大阪 さいたま", "cp932"),
        ("北京 上海 重庆", "gbk"),
        ("서울 부산 대구", "cp949"),
        ("臺北 高雄 新竹", "cp950"),
    ],
)
def test_code_pages_from_a_few_names(names, page):
    Path("a.csv").write_text("id,x,y\n" + "".join(f"{name},1,2\n" for name in names.split()), encoding=page)
    instance = read("a.csv")
    assert columns(instance, "id") == [names.split()]
    assert page != "cp1252" or not instance.warnings


@pytest.mark.parametrize("values", [[1990, 2001, 1987], [35238, 44109, 29019], ["0123", "77", "9"], [1, 2, 3, 4, 5]])
def test_values_that_look_like_labels_are_not_demand_until_the_user_says_so(values):
    instance = read("a.csv", "--guess", text=table("Thing", values))
    assert set(instance.customers["demand"]) == {1}
    assert "--demand Thing" in instance.warnings[0]
    assert columns(read("a.csv", "--demand", "Thing", "--strict"), "demand") == [list(map(float, values))]


@pytest.mark.parametrize(("lat", "lon"), [(13.4, 52.52), (-52.5, 13.4), (40.7, -74)])
def test_a_far_outlier_is_named(lat, lon):
    assert ':7: "Z" is' in str(asked("a.csv", text=table("demand", range(5)) + f"Z,{lat},{lon},1\n")[0])
    assert '[5]: "Z" is' in irs.Instance(pd.read_csv("a.csv"), 1, guess=True).warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        table("demand", range(5)) + "Lisbon,38.7,-9.1,1\n",
        "x,y,demand\n0,0,1\n12.25,40.31,2\n33.17,8.62,3\n70.48,61.93,4\n",
        "lat,lon\n0,0\n1,1\n0.5,-2\n",
        table("note", ['"two\nlines"', '"12, Main St\n3rd floor, 5"', "c"]),
        '"Shop\nname",lat,lon\n"a\nb",1,2\n',
        table("demand", ["1,", "2,", "3,"]),
        table("demand", ["1,", "2", "3,,"]),
        table("demand", ["1.250", "2.125", "0.375"]),
        table("Year", [1990, 2001, 1987]),
        table("s_lon", [1, 2], "name,s_lat,demand"),
    ],
)
def test_a_clean_file_draws_no_warning(text):
    instance = read("a.csv", "--strict", text=text)
    assert instance.customers.rows == len(list(csv.reader(io.StringIO(text)))) - 1
    assert instance.customers.coordinates[0].min() >= 0


@pytest.mark.parametrize(
    "below",
    [
        "\nDepots\nW1,51,10,5000\n",
        "\nid,lat,lon,capacity\nW1,51,10,5000\n",
        "id,lat,lon,capacity\nW1,51,10,5000\n",
        "\nSource: a survey\n",
    ],
)
def test_a_second_table_below_is_not_read_as_the_first(below):
    with pytest.raises(irs.InputError, match="second table") as refusal:
        read("a.csv", text=table("demand", [1, 2, 3]) + below)
    assert columns(read("a.csv", *hinted(refusal.value), "--strict"), "demand") == [[1, 2, 3]]


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        (table("demand", [1, 2]) + "\nDepots\nW1,51,10,50\n", ["--skip-incomplete"], "second table"),
        (table("demand", [1, 2]) + "\nname,lat,lon,demand\nW1,51,10,50\n", [], "second table"),
        ("Z,50,9,7\n" + table("demand", [1, 2]), [], "above the header"),
        (table("demand,note", ["1,200", "250", "2,170"]), [], "1,200"),
        (table("demand,", ["1,200", "250,"]), [], "1,200"),
        (table("demand,weight", ["1,-", "2,3"]), [], "dash"),
        ('name,coords\na,"[13.4, 52.5]"\n', [], "lat, lon"),
    ],
)
def test_other_guesses_are_warnings(text, flags, words):
    assert words in read("a.csv", "--guess", *flags, text=text).warnings[0]


def test_every_row_with_an_unquoted_thousands_separator_is_refused():
    with pytest.raises(irs.InputError, match="6 cells"):
        read("a.csv", text=table("demand,note", ["1,200,", "2,170,"]))


def test_the_first_row_cannot_be_lost_by_naming_its_numbers_as_headers():
    with pytest.raises(irs.InputError, match="no header row"):
        read(AWKWARD / "no_header.csv", "--x", "13.40", "--y", "52.52")
    assert read(AWKWARD / "no_header.csv", "--lon", 1, "--lat", 2).customers.rows == 4


def test_warnings_travel_with_the_plan(cli):
    outputs = [word for kind in ("json", "html", "xlsx") for word in ("--out", f"plan.{kind}")]
    words = "solve", AWKWARD / "null_island.csv", "--facilities", 1, "--iterations", 1, "--quiet", "--guess"
    code, _, err = cli(*words, *outputs)
    [line] = err.splitlines()
    assert (code, line.startswith("warning: "), json.loads(Path("plan.json").read_text(encoding="utf-8"))["notes"]) == (
        0,
        True,
        [line],
    )
    assert "where a failed geocoding" in Path("plan.html").read_text(encoding="utf-8")
    assert any("where a failed geocoding" in str(row) for row in openpyxl.load_workbook("plan.xlsx").active.values)
    assert cli(*words, "--strict")[0] == 2


def test_strict_in_python():
    Path("a.irs").write_text(
        text := f'facilities = 1\ncustomers from "{(AWKWARD / "null_island.csv").as_posix()}"', encoding="utf-8"
    )
    heard, frame = [], pd.read_csv(AWKWARD / "null_island.csv")
    instance = irs.load("a.irs", on_note=heard.append, guess=True).replace(facilities=2)
    assert list(irs.solve(instance, iterations=1).notes) == heard[-1:]
    for call in (
        (irs.load, "a.irs"),
        (irs.loads, text),
        (irs.solve, instance),
        (irs.sweep, instance, [1]),
        (irs.Instance, frame, 1),
    ):
        with pytest.raises(irs.InputError, match="0, 0"):
            call[0](*call[1:], strict=True)


def test_a_total_is_noticed_in_the_first_column_too():
    with pytest.raises(irs.InputError, match="totals row"):
        read("a.csv", text="Region,name,x,y\nN,a,1,2\nN,b,3,4\nTotal,c,4,6\n")
