"""`sites = towns`, and the gazetteer behind it."""

from pathlib import Path

import numpy as np
import pytest

import irs
from dsl.metric import straight
from irs._geo.towns.gazetteer import gazetteer


def test_the_nearest_town_is_that_of_a_full_search():
    rng, towns = np.random.default_rng(0), gazetteer()
    points = np.vstack([rng.uniform([-90, -180], [90, 360], (60, 2)), rng.uniform([46, 2], [50, 6], (140, 2))])
    among = np.arange(0, len(towns.names), 7)
    lead = rng.uniform(0, 40, len(among))
    scores = straight("great_circle", "km", points[:, None], towns.coordinates[among]) - lead
    chosen = np.searchsorted(among, towns.nearest(points, among, lead))
    chords = 2 * 6371.0088 * np.sin((scores + lead) / 6371.0088 / 2) - lead
    assert chosen.tolist() == chords.argmin(axis=1).tolist()


def test_the_towns_among_french_customers_are_french_and_no_districts(france):
    names = set(france.replace(sites="towns").sites["id"])
    assert names >= {"Paris", "Rennes", "Ajaccio", "Brest", "Roubaix"}
    assert not names & {"Genève", "Geneva", "Turin", "Basel", "Lyon 03", "Paris 15 Vaugirard", "Vitré"}


def test_customers_in_several_countries_get_the_towns_between_them():
    instance = irs.Instance({"lat": [38.7, 52.5, 41.9], "lon": [-9.1, 13.4, 12.5]}, 1, sites="towns")
    names = set(instance.sites["id"])
    assert (names >= {"Lyon", "Zürich", "Lisbon"}, names & {"London", "Vienna"}) == (True, set())


def test_across_the_antimeridian():
    instance = irs.Instance({"lat": [-36.8, -13.8, -17.6], "lon": [174.8, -171.8, 177.4]}, 1, sites="towns")
    assert {"Auckland", "Apia", "Suva"} <= set(instance.sites["id"])
    assert instance.sites.rows < 40


def test_a_lower_population_only_adds_sites():
    instance = irs.Instance({"lat": [47, 26, 33, 45], "lon": [-122, -80, -118, -68]}, 1, sites="towns")
    large, all_ = (
        dict(zip(one.sites["id"], one.sites["lat"], strict=True))
        for one in (instance.replace(min_population=100_000), instance)
    )
    assert large.items() < all_.items()
    assert {"Springfield", "Springfield (2)"} <= large.keys()


def test_the_word_and_its_setting_are_written_and_read(france):
    instance = france.replace(sites="towns", min_population=50_000)
    text = irs.dumps(instance)
    assert ("sites = towns" in text, "min_population = 50000" in text, irs.loads(text)) == (True, True, instance)
    assert instance.replace(sites=None) == france


def test_a_flag_for_other_sites_sets_the_files_population_aside(cli, france):
    Path("a.irs").write_text(irs.dumps(france.replace(sites="towns", min_population=50_000)), encoding="utf-8")
    assert "282 sites" in cli("check", "a.irs", "--sites", "customers")[1]


def test_no_such_town_says_what_would_do():
    with pytest.raises(irs.InputError, match=r"(?s)1,000,000 people.*the largest has \d{3},\d{3}"):
        irs.Instance({"lat": [48.1, 48.2], "lon": [-1.7, -1.6]}, 1, sites="towns", min_population=1e6)
