"""Formats, against their own specifications."""

import json
import math
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import openpyxl
import pandas as pd
import pyogrio
import pytest
import shapely
import xlwt
from reading import columns, hinted, read

import irs

LONG = 123456789012345678


def shops(names=("a", "b"), **more):
    points = gpd.points_from_xy([13.4, 11.58], [52.52, 48.14])
    return gpd.GeoDataFrame({"name": names, "demand": [5, 6], **more}, geometry=points, crs=4326)


@pytest.mark.parametrize("style", ["[$USD] #,##0.00", "#,##0 [$CHF-807]", "[$DKK] 0;[Red]-0", "#,##0_s", '0 "days"'])
@pytest.mark.parametrize("name", ["a.xlsx", "a.xls"])
def test_money_is_no_date(style, name):
    rows = [("x", "y", "demand"), (0, 0, 45_000), (1, 1, 7_000_000)]
    if name == "a.xls":
        sheet = (book := xlwt.Workbook()).add_sheet("s")
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                sheet.write(row, column, cell, xlwt.easyxf(num_format_str=style))
    else:
        book = openpyxl.Workbook()
        for cells in rows:
            book.active.append(cells)
        book.active["C2"].number_format = book.active["C3"].number_format = style
    book.save(name)
    assert columns(read(name, "--strict"), "demand") == [[45_000, 7_000_000]]


@pytest.mark.parametrize("name", ["a.xlsx", "a.parquet", "a.gpkg", "a.geojson"])
def test_long_ids_keep_their_digits_in_and_out(name):
    frame = shops(id=[LONG, LONG + 1], account=pd.array([LONG + 3, None], "Int64"))
    if name == "a.xlsx":  # as a database writes it: a spreadsheet program would round
        pd.DataFrame(frame.drop(columns="geometry")).assign(x=0, y=0, id=[111, 222], account=[333, None]).to_excel(
            "b.xlsx", index=False
        )
        with zipfile.ZipFile("b.xlsx") as old, zipfile.ZipFile(name, "w") as new:
            for part in old.namelist():
                data = old.read(part)
                for short, long in ((111, LONG), (222, LONG + 1), (333, LONG + 3)):
                    data = data.replace(f"<v>{short}</v>".encode(), f"<v>{long}</v>".encode())
                new.writestr(part, data)
    else:
        frame.to_parquet(name) if name.endswith("parquet") else frame.to_file(name)
    irs.solve(read(name, "--strict"), iterations=1).save("plan.xlsx")
    header, first, second = openpyxl.load_workbook("plan.xlsx")["All customers"].values
    assert (first[0], second[0], first[header.index("account")]) == (str(LONG), str(LONG + 1), str(LONG + 3))


def test_a_system_whose_x_is_the_northing():
    """Warsaw and Szczecin, in Poland's CS92."""
    warsaw, szczecin = "486757,637382", "628200,204400"
    sure = read("a.csv", "--crs", "EPSG:2180", "--guess", text=f"X,Y\n{warsaw}\n{szczecin}\n")
    assert "northing first" in sure.warnings[0]
    for order, header in (("y_x", "X,Y"), (None, "Northing,Easting")):
        flags = ["--order", order] * bool(order)
        found = read("a.csv", "--crs", "EPSG:2180", *flags, "--strict", text=f"{header}\n{warsaw}\n").customers
        assert found.coordinates[0] == pytest.approx([52.23, 21.01], abs=0.01)
    berlin = read("a.csv", "--crs", "EPSG:31468", "--guess", text="X,Y\n5821500,4595000\n")
    assert berlin.customers.coordinates[0] == pytest.approx([52.52, 13.4], abs=0.02)
    assert hinted(berlin.warnings[0]) == ["--order", "y_x"]
    assert not read("a.csv", "--crs", "EPSG:31468", text="X,Y\n4595000,5821500\n").warnings


def test_two_shapefiles_of_one_name_in_an_archive():
    with zipfile.ZipFile("a.zip", "w") as archive:
        for year in ("2025", "2026"):
            Path(year).mkdir()
            shops([year, "b"]).to_file(f"{year}/shops.shp")
            for part in Path(year).iterdir():
                archive.write(part)
    with pytest.raises(irs.InputError, match='"2025/shops", "2026/shops"'):
        read("a.zip")
    assert columns(read("a.zip", "--sheet", "2026/shops"), "id") == [["2026", "b"]]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("utf-8", ["Łódź", "東京"]),
        ("cp1250", ["Łódź", "Świętochłowice"]),
        ("cp1252", ["München", "Köln"]),
        ("cp1251", ["Москва", "Тверь"]),
    ],
)
def test_a_shapefile_without_its_cpg(encoding, names):
    shops(names).to_file("a.shp", encoding=encoding)
    Path("a.cpg").unlink(missing_ok=True)
    table = bytearray(Path("a.dbf").read_bytes())
    table[29] = 0
    Path("a.dbf").write_bytes(table)
    assert columns(read("a.shp"), "id") == [names]


@pytest.mark.parametrize("key", ["id", "store_id"])
def test_a_geopackages_primary_key(key):
    pyogrio.write_dataframe(shops(**{key: [17, 42]}), "a.gpkg", layer_options={"FID": key})
    assert columns(instance := read("a.gpkg", "--strict"), "id") == [["17", "42"]]
    earlier = irs.solve(irs.Instance(shops(), 1), iterations=1)
    assert irs.check(instance, earlier).ok
    Path("d.csv").write_text("site,customer,cost\ns,a,5\ns,b,6\n", encoding="utf-8")
    assert read("a.gpkg", "--distances", "d.csv").distances["customer"].tolist() == ["17", "42"]


@pytest.mark.parametrize("system", [0, -1])
def test_an_undefined_reference_system_is_reported(system):
    shops().to_file("a.gpkg")
    with closing(sqlite3.connect("a.gpkg")) as base, base:
        for table in ("gpkg_contents", "gpkg_geometry_columns"):
            base.execute(f"update {table} set srs_id = {system}")
    [warning] = read("a.gpkg", "--guess").warnings
    assert warning.startswith("guessed: ") and "undefined" in warning
    assert read("a.gpkg", "--order", "x_y", "--strict").axes == ("x", "y")
    assert columns(read("a.gpkg", *hinted(warning), "--strict"), "lat") == [[52.52, 48.14]]


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.fgb"])
def test_a_folder_with_an_exclamation_mark(name):
    Path("plain").mkdir()
    shops().to_file(f"plain/{name}")
    assert sorted(columns(read(Path("plain").rename("new!data") / name), "id")[0]) == ["a", "b"]


def test_geoarrow_shapes():
    areas = shops().set_geometry([shapely.box(13, 52, 14, 53), shapely.box(11, 48, 12, 49)], crs=4326)
    areas.to_parquet("a.parquet", geometry_encoding="geoarrow")
    assert columns(read("a.parquet"), "lat", "lon") == [[52.5, 48.5], [13.5, 11.5]]
    areas.set_geometry(areas.boundary).to_parquet("a.parquet", geometry_encoding="geoarrow")
    with pytest.raises(irs.InputError, match="feature 1: its geometry is a LineString"):
        read("a.parquet")


def test_an_empty_geojson_point_is_a_missing_position():
    points = [
        {"type": "Feature", "id": len(one), "geometry": {"type": "Point", "coordinates": one}}
        for one in ([1.5, 2.5], [])
    ]
    with pytest.raises(irs.InputError, match=r"feature 2.*is missing") as refusal:
        read("a.geojson", text=json.dumps({"type": "FeatureCollection", "features": points}))
    assert read("a.geojson", *hinted(refusal.value)).customers.rows == 1


def test_tsplibs_earth():
    instance = read("a.tsp", text="EDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 0.00 0.00\n2 0.00 10.30\nEOF\n")
    assert irs.solve(instance, iterations=1).cost.total == pytest.approx(6378.388 * math.radians(10.5))
    assert irs.loads(irs.dumps(instance)) == instance
