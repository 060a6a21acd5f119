"""Service bands in minutes, for a group, and for back-up, against an enumeration that shares no code with them."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest

import irs
from irs._cli.service_flag import service_table

SITES, TOWNS, SPEED = 6, 7, 30


def drawn(seed, listed):
    """Return a small study with three bands, and the least cost of any openings and assignment that keep them."""
    rng = np.random.default_rng(seed)
    sites, towns = rng.uniform(0, 10, (SITES, 2)), rng.uniform(0, 10, (TOWNS, 2))
    demand, rent = rng.integers(1, 9, TOWNS), rng.integers(5, 30, SITES)
    rural, length = np.arange(TOWNS) % 2 == 0, np.linalg.norm(sites[:, None] - towns, axis=2)
    minutes = length * 60 / SPEED * (rng.uniform(0.5, 1.5, length.shape) if listed else 1)
    times, capacity, always = (2, 1, 3)[seed % 3], (np.inf, 0.6 * demand.sum())[seed % 2], seed % 4 == 1
    pairs = {"site": np.repeat(range(1, SITES + 1), TOWNS), "customer": np.tile(range(1, TOWNS + 1), SITES)}
    timing = {"distances": pairs | {"distance": length.ravel(), "minutes": minutes.ravel()}}
    instance = irs.Instance(
        {"x": towns[:, 0], "y": towns[:, 1], "demand": demand, "group": np.where(rural, "rural", "town")},
        {"count": [4], "open": "optional", "capacity": capacity},
        sites={
            "x": sites[:, 0],
            "y": sites[:, 1],
            "fixed_cost": rent,
            "open": ["always" if always else None] + [None] * 5,
        },
        service={
            "within": [None, None, 5],
            "minutes": [11, "8min", None],
            "share": [0.6, 0.7, 0.5],
            "of": ["demand", "customers", "demand"],
            "group": [None, "rural", "town"],
            "times": [times, 1, 1],
        },
        **(timing if listed else {"speed": SPEED}),
    )
    best, town = np.inf, np.arange(TOWNS)
    for opened in (one for size in range(1, 5) for one in itertools.combinations(range(SITES), size)):
        if always and 0 not in opened:
            continue
        ways = np.array(list(itertools.product(opened, repeat=TOWNS)))
        near = (minutes[list(opened)] <= 11).sum(axis=0) >= times if times > 1 else minutes[ways, town] <= 11
        keeps = (near @ demand >= 0.6 * demand.sum() - 1e-9) & (
            (minutes[ways, town] <= 8)[:, rural].mean(axis=1) >= 0.7
        )
        keeps &= (length[ways, town] <= 5) @ (demand * ~rural) >= 0.5 * demand[~rural].sum()
        for site in opened:
            keeps &= (ways == site) @ demand <= capacity
        best = min(best, (length[ways, town] @ demand)[keeps].min(initial=np.inf) + rent[list(opened)].sum())
    return instance, best


@pytest.mark.parametrize("listed", [False, True])
@pytest.mark.parametrize("seed", [*range(6), *(pytest.param(k, marks=pytest.mark.slow) for k in range(6, 24))])
def test_the_proved_plan_is_the_best_of_all(seed, listed):
    instance, best = drawn(seed, listed)
    result = irs.solve(instance, gap=0, threads=1, time_limit=60)
    assert result.status == ("optimal" if best < np.inf else "infeasible")
    assert (result.cost.total if result.cost else np.inf) == pytest.approx(best)


@pytest.mark.parametrize("method", ["irs1", "irs2"])
def test_the_papers_methods_keep_the_bands(method):
    instance, best = drawn(0, listed=True)
    result = irs.solve(instance, method=method, iterations=1, threads=1)
    assert irs.check(instance, result).ok
    assert result.cost.total >= best * (1 - 1e-9)


# Two stations on a line. Each would stand on its own town, and back-up draws both to within 6 of both towns.
PAIR = irs.Instance(
    {"id": ["West", "East"], "x": [0, 10], "y": 0, "group": ["a", "b"]},
    2,
    service={"minutes": 12, "share": 1, "times": 2},
    speed=SPEED,
)


@pytest.mark.parametrize("method", ["auto", "irs1"])
def test_back_up_moves_free_facilities(method):
    result = irs.solve(PAIR, method=method, iterations=6, threads=1)
    assert sorted(one.x for one in result.facilities) == pytest.approx([4, 6], abs=1e-4)


def test_a_plan_keeps_its_bands_in_a_file_and_the_instance_in_its_text(tmp_path):
    instance, _ = drawn(0, listed=False)
    result = irs.solve(instance, iterations=2, threads=1)
    result.save(tmp_path / "plan.json")
    saved = json.loads((tmp_path / "plan.json").read_text())["service"]
    assert [sorted(band.keys() - {"within", "share", "of", "reached"}) for band in saved] == [
        ["minutes", "times"],
        ["group", "minutes"],
        ["group"],
    ]
    assert irs.load_result(tmp_path / "plan.json").service == result.service
    assert irs.loads(irs.dumps(instance)).service == instance.service


def test_a_missed_band_names_a_town_with_its_second_station_and_time():
    apart = irs.solve(PAIR.replace(service=None), iterations=2, threads=1)
    [finding] = irs.check(PAIR, apart).findings
    assert (finding.subject["customer"], finding.amounts["time"]) == ("West", pytest.approx(20))
    assert "within 12 min of 2 facilities" in str(finding)
    assert "second nearest facility" in str(finding)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"facilities": 1}, "at most 1 can be open"),
        (
            {"sites": {"id": ["A", "B"], "x": [1, 9], "y": 0}},
            'at least 18 minutes. The largest customer outside is "West"',
        ),
        (
            {"sites": {"id": ["A", "B"], "x": [1, 3], "y": 0}, "max_minutes": 10, "service": None},
            '"East" is 14 minutes from the nearest place where a facility may stand, "B", and max_minutes is 10',
        ),
        (
            {
                "distances": {
                    "site": [*"AABB"],
                    "customer": ["West", "East"] * 2,
                    "distance": 5,
                    "minutes": [3, 40, 4, 25],
                }
            }
            | {"max_minutes": 10, "service": None, "speed": None},
            'customer "East" is 25 minutes from the nearest place where a facility may stand, "B"',
        ),
        ({"facilities": 1, "max_minutes": 8, "service": None}, "20 minutes or more apart, so with max_minutes 8"),
    ],
)
def test_a_plain_impossibility_is_told_in_minutes(changes, words):
    result = irs.solve(PAIR.replace(**changes), iterations=1, threads=1)
    assert result.status == "infeasible"
    assert words in result.reason


@pytest.mark.parametrize(
    ("band", "words"),
    [
        ({"within": 3, "group": "c"}, 'the customers\' groups are "a", "b"'),
        ({"within": 3, "minutes": 5}, "both within and minutes"),
        ({"within": "4h"}, "is a time"),
        ({"within": [3, None]}, "within is missing"),
        ({"within": 3, "times": 0}, "times must be at least 1"),
    ],
)
def test_a_bad_band_is_refused(band, words):
    with pytest.raises(irs.InputError, match=words):
        PAIR.replace(service={"share": 0.5, **band})


@pytest.mark.parametrize("header", ["Group", "Gruppe"])
def test_a_files_groups_are_unused_until_a_band_names_one(tmp_path, header):
    (tmp_path / "towns.csv").write_text(f"id,x,y,demand,{header}\nA,100,0,3,city\nB,900,0,1,rural\n")
    (tmp_path / "study.irs").write_text('customers from "towns.csv"\nfacilities = 1\n')
    frame = pd.read_csv(tmp_path / "towns.csv")
    for instance in (irs.load(tmp_path / "study.irs"), irs.Instance(frame, 1)):
        assert "group" not in instance.customers
        fair = instance.replace(service={"within": 100, "share": 1, "group": "rural"})
        assert irs.solve(fair, iterations=3, threads=1).facilities[0].x == pytest.approx(800)


def test_an_amendment_is_allocated_within_the_bands_of_groups():
    instance, best = drawn(3, listed=True)
    result = irs.solve(instance, gap=0, threads=1)
    assert irs.amend(instance, result).cost.total == pytest.approx(best)


def test_the_flag_states_times_groups_and_back_up():
    table = service_table(["1h30:90%:customers:group=Far North:times=2", "300:0.8"]).columns
    assert table == {
        "minutes": [90, None],
        "share": ["90%", "0.8"],
        "of": ["customers", None],
        "group": ["Far North", None],
        "times": ["2", None],
        "within": [None, "300"],
    }


@pytest.mark.parametrize(
    "text",
    [
        "Hours;Share\n1,5;90%\n",
        "Minutes,Share\n90,0.9\n",
        "Within (hours),Share\n1.5,0.9\n",
        "Time,Share\n1h30,90%\n",
        "Hours,Share\n90 min,90%\n",
    ],
)
def test_a_file_of_bands_may_be_in_any_unit_of_time(tmp_path, text):
    (tmp_path / "bands.csv").write_text(text)
    (tmp_path / "study.irs").write_text(f'{irs.dumps(PAIR.replace(service=None))}service from "bands.csv"\n')
    instance = irs.load(tmp_path / "study.irs")
    assert instance.service["minutes"].tolist() == [90]
    assert instance.replace(service=instance.service.changed({"share": [0.5]})).service["minutes"].tolist() == [90]


def test_a_frame_of_bands_may_be_in_hours_but_must_name_its_unit():
    frame = pd.DataFrame({"Hours": [1.5, None], "Within": [None, 3], "Share": 0.5, "Times": [None, 2]})
    assert PAIR.replace(service=frame).service["minutes"][0] == 90
    with pytest.raises(irs.InputError, match="name no unit"):
        PAIR.replace(service=frame.rename(columns={"Hours": "Time"}))


def test_two_columns_of_groups_stop_only_a_band_that_names_one(tmp_path):
    (tmp_path / "towns.csv").write_text("id,x,y,demand,Group,group\nA,100,0,3,a,city\nB,900,0,1,b,rural\n")
    (tmp_path / "study.irs").write_text(
        'customers from "towns.csv"\nfacilities = 1\nservice {\nwithin share\n9 0.1\n}\n'
    )
    instance = irs.load(tmp_path / "study.irs")
    with pytest.raises(irs.InputError, match='group = "group" in a from block'):
        instance.replace(service={"within": 100, "share": 1, "group": "rural"})
