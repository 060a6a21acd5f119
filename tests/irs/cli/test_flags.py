"""The help of each command, and --set and --table."""

from pathlib import Path

import pytest

import irs
from irs._app.library import Library
from irs._cli.arguments import build_parser

READ_AN_INSTANCE = ["solve", "check", "sweep", "compare", "amend", "outages", "roadmap", "report", "distances"]


@pytest.fixture
def help_of(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")

    def printed(*words):
        with pytest.raises(SystemExit, match="0"):
            build_parser(words).parse_args(words)
        return capsys.readouterr().out

    return printed


@pytest.mark.parametrize("command", [*READ_AN_INSTANCE, "geocode", "app"])
def test_help_fits_one_screen_and_the_rest_is_given_on_request(help_of, command):
    short, whole = help_of(command, "--help"), help_of(command, "--help-all")
    assert len(short.splitlines()) <= 35
    assert "--set NAME" in short and "--table NAME" in short
    if command != "app":
        assert "--help-all" in short
        assert ("--encoding" in short, "--encoding" in whole) == (False, True)


@pytest.mark.parametrize("file", ["data/shops.csv", "data/study.irs"])
def test_the_app_begins_a_study_with_the_settings_and_tables(cli, monkeypatch, file):
    Path("data").mkdir()
    Path("data/shops.csv").write_text("id,x,y\na,1000,1000\nb,3000,4000\n")
    Path("data/study.irs").write_text('customers from "shops.csv"\nfacilities = 3\nmax_distance = 1\nsites = customers')
    Path("plots.csv").write_text("id,x,y\np,1000,2000\n")
    monkeypatch.setattr("irs._app.server.serve", lambda folder, start, *_: Library(folder).from_disk(start))
    flags = ["--set", "max_distance=9000", "--set", "currency=EUR", "--table", "sites=plots.csv"]
    assert cli("app", file, "--folder", "studies", *flags)[0] == 0
    [saved] = Path("studies").glob("*/*.irs")
    study = irs.Draft.open(saved).load()  # a draft reads nothing outside its folder
    assert (study.name, study.max_distance, study.currency) == (Path(file).stem, 9000, "EUR")
    assert (study.sites["id"].tolist(), study.customers.rows, study.facilities["count"].sum()) == (["p"], 2, 3)


@pytest.mark.parametrize(
    ("words", "refusal"),
    [
        ("app --set unit=mi", "need a FILE"),
        ("app towns.csv --set max_distanse=3", 'did you mean "max_distance"'),
        ("app towns.csv --table sites=absent.csv", "no such file"),
        ("geocode towns.csv --out a.csv --set unit=mi", "no use for the setting unit"),
        ("geocode towns.csv --out a.csv --table sites=towns.csv", "no use for the table sites"),
    ],
)
def test_a_setting_or_table_that_cannot_apply_is_refused(cli, words, refusal):
    Path("towns.csv").write_text("Town\nParis\n")
    code, _, err = cli(*words.split())
    assert (code, refusal in err) == (2, True)


def test_geocode_takes_the_country_as_a_setting(cli):
    Path("codes.csv").write_text("Postcode\n75001\n")
    cli("geocode", "codes.csv", "--out", "a.csv", "--set", "country=FR")
    assert "Paris" in Path("a.csv").read_text(encoding="utf-8")


def test_the_file_of_a_table_is_not_overwritten(cli):
    Path("shops.csv").write_text("id,x,y\na,1000,1000\n")
    Path("ovens.csv").write_text("capacity,cost\n5,1\n")
    code, _, err = cli("solve", "shops.csv", "--facilities", 1, "--table", "machines=ovens.csv", "--out", "ovens.csv")
    assert (code, "is an input" in err) == (2, True)


@pytest.mark.parametrize(
    ("words", "ending"),
    [
        ("solve a.csv --budget 250", "for --budget, write --set budget=250"),
        ("check a.csv --budget=250", "for --budget, write --set budget=250"),
        ("check --budget 250 a.csv", "for --budget, write --set budget=250"),
        ("solve a.csv --budget --json", "for --budget, write --set budget=VALUE"),
        ("app a.csv --inbound-distances in.csv", "write --table inbound_distances=in.csv"),
        ("solve a.csv --colour red", "unrecognized arguments: --colour red"),
        ("generate --customers 5 --budget 250", "unrecognized arguments: --budget 250"),
    ],
)
def test_an_unknown_flag_that_names_a_setting_or_a_table_gets_a_hint(cli, capsys, words, ending):
    with pytest.raises(SystemExit, match="2"):
        cli(*words.split())
    assert capsys.readouterr().err.endswith(f"{ending}\n")
