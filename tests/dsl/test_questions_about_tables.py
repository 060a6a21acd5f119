"""Doubts about cells, tables of distances and frames stop the run, and what they suggest settles them."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
from reading import read

import irs
from dsl.doubts import DoubtError

TOWNS = "id,lat,lon,demand\na,48.14,11.58,1\nb,50.11,8.68,10\nc,52.52,13.4,100\n"
SITES = "id,lat,lon\nS,51.34,12.37\n"


def lanes(header, *values):
    return f"site,customer,{header}\n" + "".join(f"S,{end},{value}\n" for end, value in zip("abc", values, strict=True))


def flags_for(files):
    for flag, text in files.items():
        Path(f"{flag}.csv").write_text(text, encoding="utf-8")
    return [word for flag in files for word in (f"--{flag}", f"{flag}.csv")]


@pytest.mark.parametrize(
    ("kind", "customers", "files"),
    [
        ("dash", TOWNS, {"existing": "id,lat,lon,capacity\nD,50,10,700\nE,51,10,-\n"}),
        ("dash", TOWNS, {"existing": "id,lat,lon,fixed_cost\nD,50,10,700\nE,51,10,NULL\n"}),
        ("hemisphere", "id,lat,Longitude (W)\na,50,1.5\nb,51,-1.2\n", {}),
        ("distance_unit", TOWNS, {"sites": SITES, "distances": lanes("distance", 430_000, 380_000, 190_000)}),
        ("short_distances", TOWNS, {"sites": SITES, "distances": lanes("distance", 430, 380, 0)}),
        ("costs_like_rates", TOWNS, {"distances": lanes("cost", 5, 6, 4)}),
        ("unlisted_facility", TOWNS, {"existing": SITES + "T,50,10\n", "distances": lanes("km", 430, 380, 190)}),
        ("way_round", "id\n1\n2\n3\n", {"distances": "id,1,2\n2,5,6\n3,7,8\n"}),
        ("value_column", TOWNS, {"distances": "Cost,a,b,c\nS,1,20,300\nT,3,25,100\n"}),
        ("matrix_edges", TOWNS, {"distances": "site,a,b,c,Capacity\nS,1,2,3,500\nT,3,2,1,500\n"}),
        ("shipments_unknown", TOWNS, {"rates": "up_to,base,minimum\n9000,1,50\n"}),
    ],
)
def test_each_flag_that_a_doubt_suggests_settles_it(kind, customers, files):
    flags = flags_for(files)
    with pytest.raises(DoubtError) as raised:
        read("c.csv", *flags, text=customers)
    [doubt] = raised.value.doubts
    suggested = re.findall(r"--(?!history|demands|shipments HEADER)[\w-]+ (?:'[^']*'|[^\s,;)]+)", doubt.remedy)
    assert (doubt.kind, bool(suggested)) == (kind, True)
    for words in suggested:
        assert read("c.csv", *flags, *shlex.split(words)).doubts == ()


def test_a_dash_is_no_limit_or_zero_as_the_user_says_and_a_dash_for_a_cost_is_zero():
    flags = flags_for({"existing": "id,lat,lon,capacity,fixed_cost\nD,50,10,700,-\nE,51,10,-,5\n"})
    for word, expected in (("dash", float("inf")), ("dash_as_zero", 0)):
        instance = read("c.csv", "--strict", *flags, "--existing-read", f"accept={word}", text=TOWNS)
        assert instance.facilities["capacity"].tolist() == [700, expected]


def test_miles_without_a_unit_are_not_taken_for_the_km_of_a_card():
    files = {"sites": SITES, "distances": lanes("distance", 267, 236, 118), "rates": "km,base\n300,1\n900,2\n"}
    with pytest.raises(DoubtError, match="unit = mi"):
        read("c.csv", *flags_for(files), text=TOWNS)
    assert read("c.csv", *flags_for(files), "--unit", "mi").rates["up_to"][0] == pytest.approx(300 / 1.609344)


DEGREES = {"x": [11.58, 8.68, 13.41, 9.99, 6.96], "y": [48.14, 50.11, 52.52, 53.55, 50.94]}
GLOBE = {"lon": DEGREES["x"], "lat": DEGREES["y"]}


@pytest.mark.parametrize(
    ("kind", "customers", "facilities"),
    [
        ("degrees_as_plane", DEGREES, {"count": [1]}),
        ("stray", {axis: [*cells, 0] for axis, cells in GLOBE.items()}, {"count": [1]}),
        ("unused_column", GLOBE, {"count": [1], "Storage limit": [5]}),
        ("one_off_cost", GLOBE, {"count": [1], "opening_cost": [500]}),
    ],
)
def test_doubts_about_frames(kind, customers, facilities):
    frames = pd.DataFrame(customers), pd.DataFrame(facilities)
    with pytest.raises(DoubtError) as raised:
        irs.Instance(*frames)
    assert [doubt.kind for doubt in raised.value.doubts] == [kind]
    assert irs.Instance(*frames, guess=True).replace(customers=GLOBE, facilities=1).warnings == ()


def test_a_mapping_states_what_it_means():
    assert irs.Instance(DEGREES, 1).warnings == ()


def test_a_sweep_never_stops_at_a_doubt_that_only_its_own_values_raise():
    flags = flags_for({"sites": SITES + "T,50,10\n", "distances": lanes("distance", 430, 380, 190)})
    instance = read("c.csv", *flags, "--missing-pairs", "estimate", text=TOWNS)
    assert len(irs.sweep(instance, circuity=[1.2, 5], iterations=1, threads=1)) == 2


@pytest.mark.parametrize("matrix", ["1,2,3\n9,5,4\n", "1,9\n2,5\n3,4\n"])
def test_a_matrix_without_ids_is_confirmed_either_way_round(matrix):
    flags = flags_for({"sites": "id\nS\nT\n", "distances": matrix})
    with pytest.raises(DoubtError, match="--distances-read header_row=0"):
        read("c.csv", *flags, text="id\na\nb\nc\n")
    pairs = read("c.csv", *flags, "--distances-read", "header_row=0", "--strict").distances
    assert pairs["distance"].tolist() == [1, 9, 2, 5, 3, 4]
