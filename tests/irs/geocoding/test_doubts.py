"""When a doubtful place stops a run, and how the table `places` settles it."""

import csv
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
from reading import read

import irs

MAINE, OREGON = pytest.approx(-70.26, abs=0.1), pytest.approx(-122.68, abs=0.1)  # the longitudes of two Portlands
PLACES = {"text": ["portland"], "place": ["Portland, ME"]}
TOWNS = "town,demand\nPortland,900\nBoston,10\nNashua,10\n"


def suggested(message):
    return [shlex.split(one) for one in re.findall(r"--place (?:'[^']*'|[^\s']+)", str(message))]


@pytest.mark.parametrize(
    ("text", "flags", "longitudes"),
    [
        ("town\nPortland\n", ["--country", "US"], [-122.7, -70.3]),
        ("zip,town\n94103,Boston\n", ["--country", "US"], [-122.4, -71.1]),
        ("zip,state\n10001,TX\n", ["--country", "US"], [-74]),
        ("zip\n96328\n", ["--country", "US"], [139.3, -122.4]),
        ("zip\n09009\n", ["--country", "US"], [7.6, -74.2]),
        ("zip\n601\n89501\n", ["--country", "US"], [-66.7, -88.1]),
        ("zip\n10115\n", [], [-74]),
        ("town,state\nReno,VT\n", ["--country", "US"], [-119.8]),
        ("town\nLondon\nToronto\nOttawa\nCalgary\nRegina\n", [], [-81.2, -0.1]),
        ("town\nLima\nAntofagasta\nIquique\nTemuco\nRancagua\nLos Angeles\nTalca\n", [], [-77]),
        ("town\nDallas\nEugene\nCorvallis\nBeaverton\n", ["--country", "US"], [-96.8, -123.3]),
        ("county\nOrange County\n", ["--country", "US"], [-117.9, -81.4]),
        ("country\nNA\nZA\n", [], [17.1]),
    ],
)
def test_each_suggested_flag_settles_its_doubt(text, flags, longitudes):
    with pytest.raises(irs.InputError) as refusal:
        read("a.csv", *flags, text=text)
    first, *others = (suggested(line) for line in str(refusal.value).splitlines() if "--place" in line)
    rest = [word for ways in others for word in ways[0]]
    instances = [read("a.csv", *flags, *way, *rest) for way in first]
    assert [one.customers["lon"][0] for one in instances][: len(longitudes)] == pytest.approx(longitudes, abs=0.15)
    assert not any("no effect" in warning for one in instances for warning in one.warnings)


@pytest.mark.parametrize("customers", ['customers from "a.csv"', "customers {\n town\n Portland\n}"])
def test_the_suggested_row_settles_the_doubt_in_a_study(customers):
    Path("a.csv").write_text(TOWNS, encoding="utf-8")
    study = f"country = US\nfacilities = 1\n{customers}\n"
    with pytest.raises(irs.InputError, match="in the table places") as refusal:
        irs.loads(study)
    rows = re.findall(r'"Portland" "[^"]+"', str(refusal.value))
    instances = [irs.loads(f"{study}places {{\n text place\n {row}\n}}", strict=True) for row in rows[:2]]
    assert [one.customers["lon"][0] for one in instances] == [OREGON, MAINE]
    assert irs.loads(irs.dumps(instances[1]), strict=True) == instances[1]


def test_a_few_postcodes_leave_the_country_in_doubt():
    text = "zip\n02134\n60601\n94103\n89501\n85001\n"
    with pytest.raises(irs.InputError, match=r"postcodes show the country.*--country US"):
        read("a.csv", text=text)
    assert read("a.csv", "--country", "US", "--strict").customers.rows == 5


def test_doubtful_customers_stop_the_run_only_with_over_one_percent_of_the_demand():
    def instance(demand, **options):
        customers = {"town": ["Portland", "Springfield", "Boston"], "demand": [demand, 5, 995 - demand]}
        return irs.Instance(customers, 1, country="US", **options)

    assert (instance(5).doubts, len(instance(5).warnings)) == ((), 2)
    with pytest.raises(irs.InputError, match="2 questions"):
        instance(6)
    assert instance(6, guess=True).warnings[0].startswith("guessed: ")


@pytest.mark.parametrize("table", ["facilities", "sites", "suppliers"])
def test_any_doubtful_facility_site_or_supplier_stops_the_run(table):
    tables = {"customers": {"town": ["Boston"]}, "facilities": 1, table: {"town": ["Portland", *["Reno"] * 200]}}
    with pytest.raises(irs.InputError, match=r"Portland.*several likely matches"):
        irs.Instance(**tables, country="US")
    assert getattr(irs.Instance(**tables, country="US", places=PLACES, strict=True), table)["lon"][0] == MAINE


def test_a_famous_town_asks_nothing():
    assert irs.Instance({"town": ["Dallas", "Chicago", "Austin", "Seattle"]}, 1, country="US").doubts == ()


@pytest.mark.parametrize("place", ["Portland, Maine", "04101", "43.66,-70.26", "43.66, -70.26", "Portland, ME, USA"])
def test_a_place_is_a_fuller_name_a_postcode_or_a_position(place):
    frame = pd.DataFrame({"City": ["Portland", "Portland"], "State": [None, "OR"], "Country": "US", "demand": 1})
    instance = irs.Instance(frame, 1, places={"text": ["Portland"], "place": [place]}, strict=True)
    assert instance.customers["lon"].tolist() == [MAINE, OREGON]


def test_a_row_of_places_that_matches_nothing_draws_a_warning():
    for customers in ({"town": ["Reno"]}, {"lat": [1], "lon": [2]}):
        [warning] = irs.Instance(customers, 1, country="US", places=PLACES).warnings
        assert 'places has no effect for "portland"' in warning


@pytest.mark.parametrize(
    ("places", "words"),
    [
        (["Xyzzy"], '"Portland" as "Xyzzy", which is not known'),
        (["170,43"], "not on the globe"),
        (["Springfield"], "several likely matches.*write instead"),
        (["04101", "97201"], "twice"),
    ],
)
def test_a_bad_row_of_places_is_refused(places, words):
    with pytest.raises(irs.InputError, match=words):
        irs.Instance(
            {"town": ["Portland"]}, 1, country="US", places={"text": ["Portland"] * len(places), "place": places}
        )


def test_geocode_writes_its_file_and_exits_with_2_until_the_doubt_is_settled(cli):
    Path("a.csv").write_text(TOWNS, encoding="utf-8")
    Path("p.csv").write_text('text,place\nPortland,"Portland, ME"\nPortlnad,04101\n', encoding="utf-8")

    def run(*flags):
        Path("b.csv").unlink(missing_ok=True)
        code, _, told = cli("geocode", "a.csv", "--country", "US", "--out", "b.csv", *flags)
        first = next(csv.DictReader(Path("b.csv").read_text(encoding="utf-8-sig").splitlines()))
        return (code, float(first["lon"])), told

    outcome, told = run()
    assert outcome == (2, OREGON)
    assert run(*suggested(told)[1], "--strict")[0] == (0, MAINE)
    outcome, told = run("--guess")
    assert (outcome, "guessed: " in told) == ((0, OREGON), True)
    outcome, told = run("--table", "places=p.csv")
    assert (outcome, 'no effect for "Portlnad"' in told) == ((0, MAINE), True)


def test_the_towns_that_are_sites_keep_to_the_country_of_the_study():
    customers = {"lat": [42.33, 41.5, 43.16, 44.7, 48.6, 44.2], "lon": [-83.05, -81.69, -77.61, -75.49, -93.39, -79.4]}
    anywhere = set(irs.Instance(customers, 1, sites="towns").sites["id"])
    at_home = set(irs.Instance(customers, 1, sites="towns", country="US").sites["id"])
    assert ("Toronto" in anywhere, "Toronto" in at_home, "Detroit" in at_home) == (True, False, True)
    assert at_home < anywhere
