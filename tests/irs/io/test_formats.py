"""Delimiters, headers and numbers: each file is read rightly, or stops with flags that settle the question."""

import re
import shlex
import warnings
from pathlib import Path

import openpyxl
import pytest
from reading import columns, read

import irs
from dsl.doubts import DoubtError

SHOPS = "name,lat,lon,demand\nA,52.52,13.4,10\nB,48.14,11.58,20\n"


@pytest.mark.parametrize("delimiter", ",;\t|")
@pytest.mark.parametrize("maker", ["Motor City Parts", "Cape Town Mills", "Zip Code Maps", "Lat Lon Surveys", "X Y Z"])
def test_words_in_a_cell_make_no_header(delimiter, maker):
    text = f"Order,Country,Maker,Units\n7,Peru,North Sea Fish,4\n8,Chile,{maker},6\n9,Bolivia,Old Mill Bakery,9\n"
    instance = read("a.csv", "--history", "--guess", text=text.replace(",", delimiter))
    assert (instance.readings[0].header_row, sorted(instance.customers["demand"])) == (1, [4, 6, 9])


@pytest.mark.parametrize(
    "text",
    [
        "dc_nm,dc_st,dc_zp\nMesa,Arizona,85201\nPlant City,Florida,33563\nBoise,Idaho,83702\nReno,Nevada,89501\n",
        "dc_nm,dc_st\nMesa,Arizona\nPlant City,Florida\nBoise,Idaho\nReno,Nevada\n",
        "dc_nm,dc_st\nMesa,Arizona\n\nPlant City,Florida\nBoise,Idaho\nReno,Nevada\n",
        "dc_nm\nMesa\nPlant City\nBoise\nReno\n",
        "Our depots\n\ndc_nm,dc_st\nMesa,Arizona\nPlant City,Florida\nBoise,Idaho\n",
    ],
)
def test_a_row_of_data_is_never_the_header(text):
    with pytest.raises(irs.InputError, match='its columns are "dc_nm"'):
        read("a.csv", "--country", "US", text=text)


@pytest.mark.parametrize(
    "above",
    [
        "Customers of the north in 2026\n",
        "Customers, Europe, 2026\n",
        "Report,Sales\nYear,2026\n\n",
        "Customer,Position,Position,Volume\n",
        "# exported; do not edit\n# by the planning team\n",
    ],
)
def test_titles_above_the_header(above):
    assert columns(read("a.csv", "--strict", text=above + SHOPS), "id", "demand") == [["A", "B"], [10, 20]]


@pytest.mark.parametrize(
    "text",
    [
        "id x y\na 1 2.5\nb 3 4\n",
        "  id    x     y\n  a     1   2.5\n  b     3     4\n",
        "id x y\na 1 2,5\nb 3 4\n",
        "id;x;y;Size, m\na;1;2,5;big, old\nb;3;4;small, new\n",
        "id,x,y,tags\na,1,2.5,p;q;r;s;t\nb,3,4,p;q;r;s;t\n",
    ],
)
def test_delimiters(text):
    assert columns(read("a.txt", "--demand", 1, text=text), "id", "y") == [["a", "b"], [2.5, 4]]


def fixed_costs(*cells):
    Path("s.csv").write_text(
        "id\tx\ty\tFixed cost\n" + "".join(f"s{k}\t{k}\t0\t{one}\n" for k, one in enumerate(cells)), "utf-8"
    )
    return read("a.csv", "--sites", "s.csv", text="x,y\n0,0\n").sites["fixed_cost"].tolist()


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("$300K", 300_000),
        ("300 k€", 300_000),
        ("1.2M", 1_200_000),
        ("£1.25m", 1_250_000),
        ("$1,200K", 1_200_000),
        ("1,5 Mio", 1_500_000),
        ("1,5 Mio. €", 1_500_000),
        ("2 million", 2_000_000),
        ("1.1bn", 1_100_000_000),
    ],
)
def test_abbreviated_amounts(cell, value):
    assert fixed_costs(cell, "950") == [value, 950]


def test_a_column_of_abbreviated_amounts_is_not_passed_over():
    instance = read("a.csv", "--guess", text="id,x,y,Turnover\na,1,2,$1.2M\nb,3,4,$300K\n")
    assert columns(instance, "demand") == [[1_200_000, 300_000]]


def test_an_abbreviation_proves_nothing_about_the_point_of_another_number():
    with pytest.raises(DoubtError, match=r'"350\.000" is read as 350'):
        fixed_costs("1.2M", "350.000")


@pytest.mark.parametrize("cell", ["500m", "500 M", "5k", "500 mm"])
def test_metres_are_never_millions(cell):
    Path("d.csv").write_text(f"site,customer,distance\ns,A,{cell}\ns,B,3\n", "utf-8")
    with pytest.raises(irs.InputError, match="must be a number"):
        read("a.csv", "--distances", "d.csv", text=SHOPS)
    with pytest.raises(irs.InputError, match="must be a number"):
        read("a.csv", text=SHOPS + "C,50.9,6.9,500 m\n")


@pytest.mark.parametrize("word", ["NULL", "null", "\\N", "NaN", "n/a", "N/A", "NA", "None", "\u2014"])
@pytest.mark.parametrize(
    "text",
    [
        SHOPS + "C,{0},{0},5\n",
        SHOPS + "C,50.9,6.9,{0}\n",
        'name,position,demand\nA,"52.5, 13.4",10\nC,{0},5\nB,"48.1, 11.6",20\n',
    ],
)
def test_words_for_no_value_are_blanks(word, text):
    with pytest.raises(irs.InputError, match="is missing"):
        read("a.csv", text=text.format(word))
    assert columns(read("a.csv", "--skip-incomplete", "--strict"), "id", "demand") == [["A", "B"], [10, 20]]


DOUBTS = [
    ("decimal_mark", SHOPS + "C,50.9,6.9,1.200\n", [], [[10, 20, 1200], [10, 20, 1.2]]),
    ("decimal_mark", "x,y,demand\n1,2,1.234\n3,4,12.345\n", [], [[1234, 12345], [1.234, 12.345]]),
    ("decimal_mark", "x,y,demand\n1.5,2,1.200\n3,4,2.500\n", [], [[1200, 2500], [1.2, 2.5]]),
    ("rows_above_header", "Z,50.9,6.9,7\n" + SHOPS, [], [[10, 20]]),
    ("second_table", SHOPS + "\nname,lat,lon,demand\nC,50.9,6.9,5\n", [], [[10, 20], [10, 20, 5]]),
    ("second_table", SHOPS + "\nDepots\nC,50.9,6.9,5\n", ["--skip-incomplete"], [[10, 20], [10, 20, 5]]),
    ("split_number", "x,y,demand,note\n1,2,1,200\n3,4,50,\n", [], [[1, 50]]),
    ("short_rows", "x,y,demand,weight\n1,2,3,4\n3,4,5\n", [], [[3, 5]]),
    ("currencies", "x,y,demand\n1,2,$5\n3,4,€7K\n", [], [[5, 7000]]),
    ("footnotes", SHOPS + "C,50.9,6.9,10³\n", [], [[10, 20, 10]]),
]


@pytest.mark.parametrize(("kind", "text", "flags", "demands"), DOUBTS)
def test_each_flag_of_a_doubt_settles_it(kind, text, flags, demands):
    with pytest.raises(DoubtError) as stop:
        read("a.csv", *flags, text=text)
    [doubt] = stop.value.doubts
    ways = [shlex.split(words) for words in re.findall(r"--[\w-]+ \w+", doubt.remedy)]
    assert doubt.kind == kind
    assert [columns(read("a.csv", *flags, *way, "--strict"), "demand")[0] for way in ways] == demands


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("x,y,demand\n1.5,2,1.234\n3,4,12.345\n", []),
        (SHOPS + "\nSource: a survey\n", ["--skip-incomplete"]),
    ],
)
def test_no_question_where_nothing_is_at_stake(text, flags):
    assert read("a.csv", "--strict", *flags, text=text).customers.rows == 2


def test_each_order_of_a_position_settles_the_doubt_about_it():
    with pytest.raises(DoubtError) as stop:
        read("a.csv", text='id,position\na,"[13.4, 52.5]"\nb,"[11.6, 48.1]"\n')
    [remedy] = [doubt.remedy for doubt in stop.value.doubts if doubt.kind == "position_order"]
    firsts = {}
    for order in re.findall(r"--order (\w+)", remedy):
        instance = read("a.csv", "--order", order, "--guess")
        assert "position_order" not in [doubt.kind for doubt in instance.doubts]
        firsts[order] = {axis: instance.customers[axis][0] for axis in instance.axes}
    assert firsts == {
        "lat_lon": {"lat": 13.4, "lon": 52.5},
        "lon_lat": {"lat": 52.5, "lon": 13.4},
        "x_y": {"x": 13.4, "y": 52.5},
    }


@pytest.mark.parametrize("word", ["NULL", "NaN", "n/a"])
def test_a_word_for_no_capacity_is_not_silently_unlimited(word):
    Path("s.csv").write_text(f"id,x,y,capacity\ns,0,0,{word}\nt,1,1,5\n", "utf-8")
    with pytest.raises(DoubtError, match="capacity"):
        read("a.csv", "--sites", "s.csv", text="x,y\n1,2\n")


def test_a_hidden_sheet_is_read_only_when_named():
    book = openpyxl.Workbook()
    book.active.append(["notes"])
    sheet = book.create_sheet("Old")
    sheet.sheet_state = "hidden"
    for row in (["x", "y"], [1, 2]):
        sheet.append(row)
    book.save("a.xlsx")
    with pytest.raises(DoubtError, match="--sheet Old"):
        read("a.xlsx")
    with warnings.catch_warnings():
        warnings.simplefilter("error", DeprecationWarning)
        assert read("a.xlsx", "--sheet", "Old", "--strict").customers.rows == 1


@pytest.mark.parametrize("delimiter", ",;|")
@pytest.mark.parametrize(
    ("towns", "page"),
    [
        ("Paris Orléans Nîmes Besançon Lyon Évry Créteil Angoulême Béziers Nantes", "cp1252"),
        ("Berlin München Köln Düsseldorf Nürnberg Gießen Lübeck Hamburg Bremen Münster", "cp1252"),
        ("Madrid Málaga Logroño Cádiz Córdoba León Gijón Sevilla Bilbao Valencia", "cp1252"),
        ("Łódź Wrocław Kraków Gdańsk Poznań Warszawa Lublin Białystok Toruń Radom", "cp1250"),
    ],
)
def test_the_numbers_of_a_table_do_not_hide_its_code_page(towns, page, delimiter):
    rows = "".join(f"{town},{1000 + 37.0419 * k:.4f},{91.377 * k:.4f},{k}\n" for k, town in enumerate(towns.split()))
    Path("a.csv").write_text(f"id,x,y,demand\n{rows}".replace(",", delimiter), page)
    assert columns(read("a.csv"), "id") == [towns.split()]


def test_a_code_page_is_in_doubt_where_a_filter_depends_on_it():
    towns = "Rîga Paris Orléans Nîmes Besançon Lyon Évry Créteil Angoulême Béziers"
    Path("a.csv").write_text("id,x,y\n" + "".join(f"{town},1,2\n" for town in towns.split()), "cp1252")
    assert read("a.csv", "--where", "id!=Nîmes", "--strict").customers.rows == 9
    with pytest.raises(DoubtError, match="--encoding cp1252"):
        read("a.csv", "--where", "id!=Rīga")
    assert read("a.csv", "--where", "id!=Rīga", "--encoding", "cp1252").customers.rows == 10
    assert read("a.csv", "--where", "id!=Rīga", "--encoding", "cp1257", "--strict").customers.rows == 9


def test_full_width_digits():
    assert columns(read("a.csv", text="x,y,demand\n1,2,\uff11\uff12\uff0e\uff15\n"), "demand") == [[12.5]]


def test_a_filter_takes_a_no_break_space_for_a_space():
    assert read("a.csv", "--where", "id!=Old Mill", text="id,x,y\nOld\xa0Mill,1,2\nb,3,4\n").customers.rows == 1


def test_a_nul_is_refused_at_its_line():
    with pytest.raises(irs.InputError, match=r"a\.csv:4: .* NUL"):
        read("a.csv", text=SHOPS + "Köln\0,50.9,6.9,5\n")


def test_a_list_of_headers_with_brackets_names_them_all():
    instance = read("a.csv", "--product-columns", "dry (kg),cold (kg)", text="id,x,y,dry (kg),cold (kg)\na,1,2,3,4\n")
    assert columns(instance, "demand") == [[7]]
