"""What files that are passed on must not give away: a key of the tiles, and the columns that IRS did not use."""

import json
from pathlib import Path

import pytest

import irs

SHOPS = "id,lat,lon,demand,E-mail\na,48.1,11.5,2,anna@example.org\nb,52.5,13.4,1,ben@example.org\n"


@pytest.fixture
def result():
    Path("shops.csv").write_text(SHOPS, encoding="utf-8")
    return irs.solve(irs.loads('customers from "shops.csv"\nfacilities = 1\n'), iterations=1)


@pytest.mark.parametrize(
    ("address", "key"),
    [
        ("https://example.org/{z}/{x}/{y}.png?key=KEY", "hushhush"),
        ("https://example.org/tile?z={z}&x={x}&y={y}&id=KEY", "hushhush"),
        ("https://example.org/{z}/{x}/{y}.png?KEY", "hushhush"),
        ("https://example.org/{z}/{x}/{y}.png#KEY", "hushhush"),
        ("https://me:KEY@example.org/{z}/{x}/{y}.png", "hushhush"),
        ("https://KEY@example.org/{z}/{x}/{y}.png", "hushhush"),
        ("https://example.org/apikey/KEY/{z}/{x}/{y}.png", "hushhush"),
        ("https://example.org/KEY/{z}/{x}/{y}.png", "3f2a9c1e-77b0-4c11-9d2e-0a1b2c3d4e5f"),
        ("https://example.org/KEY/{z}/{x}/{y}.png", "xKqPzRtWmB"),
        ("https://example.org/{z}/{x}/{y}/KEY.png", "hunter22"),
        ("https://example.org/{z}/{x}/{y}.png;sid=KEY", "hushhush"),
        ("https://KEY.example.org/{z}/{x}/{y}.png", "3f2a9c1e77b04c119d2e"),
    ],
)
def test_a_page_never_holds_a_key_of_the_tiles(result, address, key):
    with pytest.warns(UserWarning, match="left out of the page"):
        result.save("plan.html", tiles=address.replace("KEY", key))
    assert key not in Path("plan.html").read_text(encoding="utf-8")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "address",
    [
        "https://tiles.example.org/styles/v1/light_all/256/{z}/{x}/{y}@2x.png",
        "https://example.org/ArcGIS/rest/services/World_Imagery/MapServer/tile/{z}/{y}/{x}",
        "http://127.0.0.1:8080/tile?z={z}&x={x}&y={-y}",
    ],
)
def test_a_page_holds_a_plain_address(result, address):
    result.save("plan.html", tiles=address)
    assert address in Path("plan.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["plan.geojson", "plan.html", "plan.json", "plan.svg"])
def test_the_unused_columns_stay_out(result, name):
    result.save(name)
    assert "anna@" not in Path(name).read_text(encoding="utf-8")


def emails_in(name):
    features = json.loads(Path(name).read_bytes())["features"]
    return [one["properties"].get("E-mail") for one in features if one["properties"]["kind"] == "customer"]


def test_geojson_has_the_unused_columns_when_python_asks(result):
    result.save("plan.geojson", unused_columns=True)
    assert emails_in("plan.geojson") == ["anna@example.org", "ben@example.org"]


def test_geojson_has_the_unused_columns_when_the_command_asks(result, cli):
    words = "solve", "shops.csv", "--facilities", 1, "--iterations", 1, "--unused-columns", "--out"
    assert cli(*words, "plan.geojson")[0] == 0
    assert emails_in("plan.geojson") == ["anna@example.org", "ben@example.org"]
    code, _, said = cli(*words, "plan.html")
    assert (code, "unused columns" in said) == (2, True)
