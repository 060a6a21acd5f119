"""GIS and data formats, written by GeoPandas and pandas."""

import shutil
import sys
import zipfile
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from reading import AWKWARD, columns, hinted, read

import irs

LAT, LON = [51.5007, 53.4808, 55.9533], [-0.1246, -2.2426, -3.1883]
FRAME = gpd.GeoDataFrame(
    {"name": ["London", "Łódź", "007"], "demand": [5, 6.5, 7]}, geometry=gpd.points_from_xy(LON, LAT), crs=4326
)


def assert_right(instance):
    assert columns(instance, "id", "demand") == [FRAME["name"].tolist(), FRAME["demand"].tolist()]
    assert columns(instance, "lat", "lon") == [pytest.approx(LAT, abs=1e-6), pytest.approx(LON, abs=1e-6)]
    assert instance.warnings == ()


def save(frame, name):
    frame.to_parquet(name) if name.endswith("parquet") else frame.to_file(name)


@pytest.mark.parametrize("crs", [4326, 27700, 3857])
@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.geojson", "a.parquet"])
def test_a_declared_projection_is_converted(name, crs):
    save(FRAME.to_crs(crs), name)
    assert_right(read(name))


@pytest.mark.parametrize("crs", [4326, 27700])
def test_a_geodataframe(crs):
    assert_right(irs.Instance(FRAME.to_crs(crs), 1))
    assert "call set_crs" in irs.Instance(FRAME.set_crs(None, allow_override=True), 1, guess=True).doubts[0].remedy


def test_eastings_and_northings_in_a_csv():
    projected = FRAME.to_crs(27700)
    pd.DataFrame(FRAME[["name", "demand"]]).assign(easting=projected.geometry.x, northing=projected.geometry.y).to_csv(
        "a.csv", index=False
    )
    assert_right(read("a.csv", "--crs", "EPSG:27700"))
    pd.DataFrame(FRAME[["name", "demand"]]).assign(geom="SRID=27700;" + projected.geometry.to_wkt()).to_csv(
        "a.csv", index=False
    )
    assert_right(read("a.csv"))


def test_a_projected_shapefile_without_its_prj_is_a_plane_in_doubt():
    save(FRAME.to_crs(27700), "a.shp")
    Path("a.prj").unlink()
    with pytest.raises(irs.InputError, match="no projection") as stop:
        read("a.shp")
    assert read("a.shp", *hinted(stop.value), "--strict").axes == ("x", "y")
    assert_right(read("a.shp", "--crs", "EPSG:27700"))
    Path("a.dbf").unlink()
    with pytest.raises(irs.InputError, match=r"no \.dbf"):
        read("a.shp")


def test_kml_with_folders_and_data_and_its_kmz():
    marks = [
        f'<Folder><name>f{k}</name><Placemark id="p{k}"><name>{name}</name>'
        f'<ExtendedData><Data name="demand"><value>{demand}</value>'
        f"</Data></ExtendedData><Point><coordinates>{LON[k]},{LAT[k]},0</coordinates></Point></Placemark></Folder>"
        for k, (name, demand) in enumerate(zip(FRAME["name"], FRAME["demand"], strict=True))
    ]
    assert_right(
        read("a.kml", text=f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{"".join(marks)}</Document></kml>')
    )
    with zipfile.ZipFile("a.kmz", "w") as archive:
        archive.write("a.kml", "doc.kml")
    assert_right(read("a.kmz"))


def test_layers_are_like_sheets_and_a_zipped_shapefile_is_read():
    FRAME.to_file("a.gpkg", layer="customers")
    FRAME[:1].to_file("a.gpkg", layer="depots")
    FRAME.set_geometry([shapely.LineString([(0, 0), (1, 1)])] * 3, crs=4326).to_file("a.gpkg", layer="roads")
    assert_right(read("a.gpkg"))
    assert read("a.gpkg", "--sheet", "depots").customers.rows == 1
    with pytest.raises(irs.InputError, match="LineString"):
        read("a.gpkg", "--sheet", "roads")
    Path("shapes").mkdir()
    save(FRAME, "shapes/a.shp")
    assert_right(read(shutil.make_archive("a", "zip", "shapes")))


def test_a_polygons_point_is_inside_it_where_its_centroid_is_not():
    horseshoe = shapely.Polygon([(0, 0), (3, 0), (3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3)])
    save(FRAME[:1].set_geometry([horseshoe], crs=4326), "a.geojson")
    assert not horseshoe.contains(horseshoe.centroid)
    assert horseshoe.contains(shapely.Point(read("a.geojson").customers.coordinates[0, ::-1]))


@pytest.mark.parametrize("name", ["a.gpkg", "a.parquet", "a.geojson", "a.xlsx", "a.csv"])
@pytest.mark.parametrize("lie", ["b.csv", "b.xlsx", "b.json", "b.dat"])
def test_the_content_tells_the_format(name, lie):
    plain = pd.DataFrame(FRAME[["name", "demand"]]).assign(lat=LAT, lon=LON)
    writers = {"a.xlsx": plain.to_excel, "a.csv": plain.to_csv}
    writers[name](name, index=False) if name in writers else save(FRAME, name)
    assert_right(read(Path(name).rename(lie)))


@pytest.mark.parametrize(
    ("name", "module", "words"),
    [
        ("a.shp", "pyogrio", "shapefile"),
        ("a.gpkg", "pyogrio", "GeoPackage"),
        ("a.parquet", "pyarrow", "Parquet"),
        ("a.geojson", "pyproj", "27700"),
    ],
)
def test_a_missing_extra_is_named_with_the_format(monkeypatch, name, module, words):
    save(FRAME.to_crs(27700), name)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(irs.InputError, match=rf"(?s){words}.*pip install .*\[(gis|parquet)\]"):
        read(name)
    assert read(AWKWARD / "geographic_crs_4674.geojson").customers.rows == 4


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.parquet"])
def test_a_damaged_file_is_refused(name):
    save(FRAME, name)
    Path(name).write_bytes(Path(name).read_bytes()[:60])
    with pytest.raises(irs.InputError, match="cannot be read"):
        read(name)


@pytest.mark.parametrize("kind", ["MultiPoint", "Point"])
def test_a_coordinate_that_is_no_number_is_refused(kind):
    point = "[[NaN, 52.5]]" if kind == "MultiPoint" else "[NaN, 52.5]"
    with pytest.raises(irs.InputError, match=r"feature 1.*finite"):
        read("a.geojson", text=f'{{"type": "Feature", "geometry": {{"type": "{kind}", "coordinates": {point}}}}}')


@pytest.mark.parametrize("name", ["a.shp", "a.kml", "a.gpkg"])
def test_a_file_cannot_be_an_order_to_read_another(name):
    Path("secret.csv").write_text("name,x,y\nhidden,1,2\n", encoding="utf-8")
    source = f"<SrcDataSource>{Path('secret.csv').resolve()}</SrcDataSource><SrcLayer>secret</SrcLayer>"
    points = '<GeometryField encoding="PointFromColumns" x="x" y="y"/>'
    with zipfile.ZipFile("a.zip", "w") as archive:
        order = f'<OGRVRTDataSource><OGRVRTLayer name="a">{source}{points}</OGRVRTLayer></OGRVRTDataSource>'
        for part in (name, "a.dbf", "a.shx"):
            archive.writestr(part, order)
        archive.extractall()
    for path in (name, "a.zip"):
        with pytest.raises(irs.InputError):
            read(path)
