"""Each file in awkward/ has one fault that a real file showed."""

from pathlib import Path

import pytest
from reading import AWKWARD, columns, hinted, read

import irs

DEMANDS = [100, 250, 170, 320, 90, 60]
LATS = [52.52, 48.14, 50.94, 53.55, 50.11, 51.34]


@pytest.mark.parametrize(
    ("name", "column", "values"),
    [
        ("customers.csv", "demand", DEMANDS),
        ("bad_date_in_unused_cell.xlsx", "demand", [1, 1]),
        ("chinese_headers.csv", "lat", [39.9, 31.23, 23.13, 30.57]),
        ("chinese_headers.csv", "id", ["北京店", "上海店", "广州店", "成都店"]),
        ("code_taken_as_demand.csv", "demand", [1] * 4),
        ("year_taken_as_demand.csv", "demand", [1] * 4),
        ("dms.csv", "lon", [13.405, 11 + 34 / 60 + 32 / 3600, 6 + 57 / 60 + 37 / 3600]),
        ("hemisphere.csv", "lat", [-33.87, -37.81, -27.47]),
        ("longitude_west_header.csv", "lon", [-74.01, -87.63, -84.39]),
        ("one_column_coords.csv", "lat", LATS),
        ("wkt.csv", "lat", LATS),
        ("tab_text.xls", "lat", LATS),
        ("multipoint.geojson", "lat", LATS),
        ("polygons.geojson", "demand", DEMANDS),
        ("geographic_crs_4674.geojson", "lat", [-23.55, -22.91, -15.79, -12.97]),
        ("idnull.geojson", "id", ["A", "B"]),
        ("points.kml", "id", ["A", "B"]),
        ("points.shp", "lat", [52.5, 48.1, 50.9]),
        ("hidden_sheet.xlsx", "id", ["a", "b", "c", "d"]),
        ("region_id_dropped.csv", "id", ["01", "02", "08", "50"]),
        ("same_name_two_towns.csv", "id", ["Neustadt (1)", "Neustadt (2)", "Kassel"]),
    ],
)
def test_read_without_a_warning(name, column, values):
    assert columns(read(AWKWARD / name, "--strict"), column) == [pytest.approx(values)]


@pytest.mark.parametrize("page", ["cp1250", "cp1254", "cp1257"])
def test_code_pages(page):
    path = AWKWARD / f"enc_{page}_20.csv"
    assert read(path, "--strict").customers == read(path, "--encoding", page).customers


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("err_fac.irs", r'Sheet1\]:2, column "capacity".*#N/A'),
        ("err_fac_xy.irs", r':2, column "x".*#N/A'),
        ("err_row.xlsx", ":4.*#N/A"),
        ("err_weight.xlsx", ":5.*#DIV/0!"),
        ("nocache_fac.irs", "(?s)without a saved value.*recalculate"),
        ("formulas_uncached.xlsx", "without a saved value"),
        ("unquoted_thousands_overflow.csv", ":2: this row has 6 cells"),
        ("html_table.xls", "HTML"),
        ("explicit.tsp", "EXPLICIT"),
    ],
)
def test_refused(name, words):
    with pytest.raises(irs.InputError, match=words):
        read(AWKWARD / name)


@pytest.mark.parametrize(
    ("name", "column", "values"),
    [
        ("duplicate_header.csv", "demand", DEMANDS),
        ("origin_dest.csv", "lat", LATS),
        ("no_header.csv", "lat", LATS[:4]),
        ("r_rownames.tsv", "lat", LATS[:4]),
        ("stacked_no_header.xlsx", "demand", DEMANDS[:4]),
        ("stray_quotes_in_notes_swallow_rows.csv", "demand", DEMANDS[:5]),
        ("stray_quotes_swallow_row.csv", "demand", DEMANDS[:4]),
        ("explicit.tsp", "x", [0, 30, 60]),
    ],
)
def test_the_hint_of_a_refusal_leads_to_the_right_reading(name, column, values):
    with pytest.raises(irs.InputError) as refusal:
        read(AWKWARD / name)
    assert columns(read(AWKWARD / name, *hinted(refusal.value), "--strict"), column) == [values]


@pytest.mark.parametrize(
    ("name", "words", "column", "values"),
    [
        ("number_id_taken_as_demand.csv", '"hub"', "demand", [12, 340, 7100, 19000]),
        ("demand_on_other_sheet.xlsx", 'sheet "Demand"', "demand", [10, 20, 15, 900]),
        ("point_coords_dot_thousands.csv", '"1.200"', "demand", [1200, 850, 12500, 320]),
        ("null_island.csv", ':8: "G" is at 0, 0', "demand", DEMANDS),
        ("xy_are_degrees.csv", "degrees", "lat", [59.91, 59.33, 63.43, 60.17, 65.01]),
        ("hidden_rows.xlsx", "lines 3, 5", "id", ["A", "C", "E", "F"]),
    ],
)
def test_the_hint_of_a_warning_leads_to_a_reading_without_one(name, words, column, values):
    [warning] = read(AWKWARD / name, "--guess").warnings
    assert words in warning
    with pytest.raises(irs.InputError, match="strict"):
        read(AWKWARD / name, "--guess", "--strict")
    assert columns(read(AWKWARD / name, *hinted(warning), "--strict"), column) == [values]


def test_merged_values_hold_for_all_their_rows():
    assert irs.solve(irs.load(AWKWARD / "merged_cap.irs")).status == "infeasible"
    assert columns(read(AWKWARD / "merged_cells_filter.xlsx", "--where", "Region=North"), "demand") == [DEMANDS[:3]]


def test_an_id_is_as_the_spreadsheet_shows_it():
    instance = read(AWKWARD / "ids.xlsx")
    assert instance.customers["id"][0] == "00501"
    assert "15 digits" in instance.warnings[0]


def test_tsplibs_distance_type_is_honoured():
    assert irs.solve(read(AWKWARD / "MAN_2D.tsp"), iterations=1).cost.total == pytest.approx(140)
    text = Path(AWKWARD / "MAN_2D.tsp").read_text(encoding="utf-8")
    for kind in ("ATT", "MAX_2D", "EUC_3D"):
        with pytest.raises(irs.InputError, match=kind):
            read("a.tsp", text=text.replace("MAN_2D", kind))
