"""Road distances from a stand-in for OSRM, whose roads are a grid, so that every answer is known."""

import csv
import json
import sys
import threading
import time
from functools import partial
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest

import irs

ISLAND, OFF_THE_MAP = 60.5, 61.0  # latitudes


def metres(origins, customers):
    """Going north is dearer than going south."""
    step = np.asarray(customers) - np.asarray(origins)[:, None]
    return 1e5 * (np.abs(step).sum(axis=2) + 0.5 * np.maximum(step[..., 0], 0))


class Grid(BaseHTTPRequestHandler):
    def do_GET(self):
        server, parts = self.server, urlsplit(self.path)
        server.asked.append(self.path)
        points = np.array([one.split(",") for one in parts.path.split("/")[-1].split(";")], dtype=float)[:, ::-1]
        query = parse_qs(parts.query)
        ends = {name: points[list(map(int, query[name][0].split(";")))] for name in ("sources", "destinations")}
        answer = {
            name: [{"distance": 96_000 if lat == OFF_THE_MAP else 5} for lat, _ in one] for name, one in ends.items()
        }
        for annotation in query["annotations"][0].split(","):
            values = metres(*ends.values()) / (10 if annotation == "duration" else 1)
            answer[annotation + "s"] = np.where(ends["destinations"][:, 0] == ISLAND, None, values).tolist()
        status, body = server.trouble(len(server.asked)) or (200, json.dumps(answer))
        pairs = len(ends["sources"]) * len(ends["destinations"])
        if (len(points) if server.counts_points else pairs**0.5) > server.limit:
            status, body = 400, '{"code": "TooBig", "message": "Too many table coordinates"}'
        self.send_response(status)
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    monkeypatch.setenv("IRS_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr("irs._geo.roads.server._WAITS", (0, 0))
    with ThreadingHTTPServer(("127.0.0.1", 0), Grid) as grid:
        grid.asked, grid.trouble, grid.url = [], lambda count: None, f"http://127.0.0.1:{grid.server_port}"
        grid.limit, grid.counts_points = 100, False
        grid.handle_error = lambda *_: None
        threading.Thread(target=grid.serve_forever, args=(0.01,), daemon=True).start()
        yield grid
        grid.shutdown()


def town(customers=130, sites=60, **more):
    rng = np.random.default_rng(0)
    tables = [
        {"lat": 60 + rng.integers(0, 9999, n) / 1e5, "lon": 25 + rng.integers(0, 9999, n) / 1e5}
        for n in (customers, sites)
    ]
    return irs.Instance(tables[0], 2, sites=tables[1], **more)


def as_matrix(table, instance):
    found = np.full((instance.sites.rows, instance.customers.rows), np.nan)
    found[np.array(table["site"], int) - 1, np.array(table["customer"], int) - 1] = (
        table.get("distance") or table["minutes"]
    )
    return found


@pytest.mark.parametrize(
    ("unit", "minutes", "divisor"), [("km", False, 1000), ("mi", False, 1609.344), ("km", True, 600)]
)
def test_pieces_make_the_whole_table(server, unit, minutes, divisor):
    instance, counts = town(unit=unit), []
    table = irs.road_distances(instance, osrm=server.url, minutes=minutes, on_progress=lambda *now: counts.append(now))
    expected = metres(instance.sites.coordinates, instance.customers.coordinates) / divisor
    assert as_matrix(table, instance) == pytest.approx(expected, abs=1e-5)
    assert ("distance" in table) != minutes
    assert table["minutes"] == pytest.approx(expected.ravel() * divisor / 600, abs=1e-5)
    assert (len(server.asked), counts[-1], list(Path("cache/pieces").iterdir())) == (1, (130, 130), [])


@pytest.mark.parametrize("by_line_first", [False, True])
def test_the_nearest_by_road(server, monkeypatch, by_line_first):
    if by_line_first:
        monkeypatch.setattr("irs._geo.roads.distances._EVERY_PAIR_UP_TO", 0)
    instance = town()
    found = as_matrix(irs.road_distances(instance, osrm=server.url, nearest=3, places=15), instance)
    expected = np.sort(metres(instance.sites.coordinates, instance.customers.coordinates), axis=0)[:3] / 1000
    assert (~np.isnan(found)).sum() == 3 * 130
    assert np.sort(found, axis=0)[:3] == pytest.approx(expected, abs=1e-5)
    assert (len(server.asked) < 36) == by_line_first


def test_finished_pieces_outlast_a_failure(server):
    server.trouble = lambda count: (503, "busy") if count == 2 or count > 5 else None
    ask = partial(irs.road_distances, town(), osrm=server.url, places=50)
    with pytest.raises(irs.InputError, match=r"(?s)3 tries: HTTP status 503.*kept \(4\)"):
        ask()
    server.trouble, server.asked = lambda count: None, []
    assert (len(ask()["site"]), len(server.asked)) == (60 * 130, 2)


@pytest.mark.parametrize(
    ("trouble", "options", "words"),
    [
        (lambda count: time.sleep(30), {"timeout": 0.02}, "timed out"),
        (lambda count: (200, "<html>"), {}, "did not answer with a table"),
        (lambda count: (400, '{"code": "TooBig"}'), {}, "--places"),
        (lambda count: None, {"nearest": 0}, "nearest"),
        (lambda count: None, {"osm": "a.osm.pbf"}, "either"),
        (lambda count: None, {"osrm": "file:///roads"}, "not the address"),
    ],
)
def test_failures_are_explained(server, trouble, options, words):
    server.trouble = trouble
    with pytest.raises(irs.InputError, match=words):
        irs.road_distances(town(), **{"osrm": server.url, **options})


def test_lost_points_are_named_and_never_listed(server, cli):
    Path("c.csv").write_text(f"id,lat,lon\n=Near,60,25.1\nIsle,{ISLAND},25\nAway,{OFF_THE_MAP},25\n", encoding="utf-8")
    Path("s.csv").write_text(f"id,lat,lon\nQuay,60,25\nMoor,{OFF_THE_MAP},25.2\n", encoding="utf-8")
    words = "c.csv", "--sites", "s.csv"
    command = "distances", *words, "--osrm", server.url, "--out", "roads.csv"
    assert (cli(*command, "--strict")[0], Path("roads.csv").exists()) == (2, False)
    code, _, err = cli(*command)
    assert code == 0
    assert all(one in err for one in ('"Away" (96 km)', '"Moor" (96 km)', 'customers: "Isle"', "OpenStreetMap"))
    assert list(csv.reader(Path("roads.csv").read_text(encoding="utf-8").splitlines()))[1:] == [
        ["Quay", "'=Near", "10.0", "16.66667"]
    ]
    code, _, err = cli("solve", *words, "--distances", "roads.csv", "--facilities", 1)
    assert (code, "Isle" in err, "Near" in err) == (3, True, False)


def test_an_instance_may_name_the_table_that_is_to_be_written(server, cli):
    Path("a.irs").write_text(
        'customers {\nid lat lon\nc 60 25.1\n}\nfacilities {\nid lat lon\nold 60 25\n}\ndistances from "roads.csv"\n',
        encoding="utf-8",
    )
    for _ in range(2):
        assert cli("distances", "a.irs", "--osrm", server.url, "--out", "roads.csv")[0] == 0
    assert irs.solve(irs.load("a.irs")).cost.total == 10


def test_roads_need_a_globe_and_origins(server, bakery):
    for instance, words in ((bakery, "lat and lon"), (town().replace(sites=None), "no site")):
        with pytest.raises(irs.InputError, match=words):
            irs.road_distances(instance, osrm=server.url)


@pytest.mark.skipif(sys.version_info >= (3, 12), reason="osrm-bindings is there")
def test_an_extract_needs_a_later_python():
    with pytest.raises(irs.InputError, match=r"Python 3\.12"):
        irs.road_distances(town(), osm="a.osm.pbf")


@pytest.mark.parametrize(("sites", "places", "requests"), [(100, 100, 10), (2, 100, 4), (300, 5000, 24)])
def test_pieces_fill_the_limit_on_pairs_in_short_urls(server, sites, places, requests):
    server.limit, instance = places, town(1000, sites)
    table = irs.road_distances(instance, osrm=server.url, places=places)
    expected = metres(instance.sites.coordinates, instance.customers.coordinates) / 1000
    assert as_matrix(table, instance) == pytest.approx(expected, abs=1e-5)
    assert (len(server.asked), max(map(len, server.asked)) < 8000) == (requests, True)


def test_a_server_that_limits_the_points_gets_smaller_pieces(server):
    server.counts_points = True
    assert len(irs.road_distances(town(), osrm=server.url)["site"]) == 60 * 130


def test_the_command_writes_the_inbound_table_too(server, cli):
    Path("c.csv").write_text("id,lat,lon\na,60.01,25.02\nb,60.05,25.01\n", encoding="utf-8")
    Path("s.csv").write_text("id,lat,lon\ns1,60.02,25.03\ns2,60.04,25.0\n", encoding="utf-8")
    Path("p.csv").write_text("id,lat,lon\nmill,60.0,25.0\n", encoding="utf-8")
    study = ["c.csv", "--sites", "s.csv", "--suppliers", "p.csv"]
    assert cli("distances", *study, "--osrm", server.url, "--nearest", 1, "--out", "roads.csv")[0] == 0
    assert Path("roads-inbound.csv").read_text(encoding="utf-8").split() == [
        "supplier,site,distance",
        "mill,s1,6.0",
        "mill,s2,6.0",
    ]
    tables = ["--distances", "roads.csv", "--inbound-distances", "roads-inbound.csv"]
    assert json.loads(cli("solve", *study, *tables, "--facilities", 2, "--json")[1])["cost"]["inbound"] == 12


TIERS = """
max_minutes = 30
customers {
  id lat   lon
  a  60.01 25.02
}
facilities {
  id    tier  lat  lon
  plant plant 60.0 25.0
  depot depot -    -
}
sites {
  id lat   lon
  s1 60.02 25.03
  s2 60.04 25.0
}
suppliers {
  id   lat  lon
  mine 60.0 25.01
}
legs {
  from  to
  plant depot
  depot customers
}
"""


def test_with_tiers_each_table_has_only_the_moves_that_have_a_leg(server, cli):
    Path("a.irs").write_text(TIERS, encoding="utf-8")
    assert cli("distances", "a.irs", "--osrm", server.url, "--out", "roads.csv")[0] == 0
    written = [Path(f"roads{end}.csv").read_text(encoding="utf-8").split() for end in ("", "-transfers", "-inbound")]
    assert written == [
        ["site,customer,distance,minutes", "s1,a,2.0,3.33333", "s2,a,5.0,8.33333"],
        ["from,to,distance", "plant,s1,6.0", "plant,s2,6.0"],
        ["supplier,site,distance", "mine,plant,1.0"],
    ]
    tables = ["--distances", "roads.csv", "--inbound-distances", "roads-inbound.csv"]
    out = cli(
        "solve", "a.irs", *tables, "--table", "transfer_distances=roads-transfers.csv", "--iterations", 1, "--json"
    )
    assert [json.loads(out[1])["cost"][part] for part in ("inbound", "transfer", "total")] == [1, 6, 9]
    instance = irs.loads(TIERS + "speed = 50")
    assert irs.road_distances(instance, osrm=server.url, transfers=True)["to"] == ["s1", "s2"]
    with pytest.raises(irs.InputError, match="need a table legs"):
        irs.road_distances(town(), osrm=server.url, transfers=True)
