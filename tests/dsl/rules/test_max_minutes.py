"""Limits in time, and the ways in which a link gets its minutes."""

from datetime import time, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import irs

CUSTOMERS = {"id": ["a", "b"], "demand": [1, 1]}
PAIRS = {"site": ["near", "near", "fast", "fast"], "customer": ["a", "b", "a", "b"]}
LANES = PAIRS | {"distance": [10, 20, 30, 40], "minutes": [30, 90, 15, 45]}


def from_file(name, more="max_minutes = 60"):
    return irs.loads(f'customers {{\nid demand\na 1\nb 1\n}}\nfacilities = 1\n{more}\ndistances from "{name}"')


def write(header, times, delimiter=","):
    rows = zip(*PAIRS.values(), map(str, LANES["distance"]), times, strict=True)
    lines = [delimiter.join(row) for row in [("From", "To", "Distance (km)", header), *rows]]
    Path("lanes.csv").write_text("\n".join(lines), encoding="utf-8")


@pytest.mark.parametrize("method", ["auto", "irs2"])
def test_a_slow_link_is_not_used_however_short(method):
    instance = irs.Instance(CUSTOMERS, 1, distances=LANES)
    limited = instance.replace(max_minutes="1h")
    free, kept = (irs.solve(one, method=method, iterations=2, threads=1) for one in (instance, limited))
    assert (free.cost.total, kept.cost.total) == (30, 70)
    assert "90 minutes" in str(irs.check(limited, free).violations[0])
    assert irs.solve(instance.replace(max_minutes=44), threads=1).status == "infeasible"
    own = limited.replace(customers=CUSTOMERS | {"max_minutes": [None, np.inf]})
    assert irs.solve(own, threads=1).cost.total == 30
    assert irs.loads(irs.dumps(own)) == own


@pytest.mark.parametrize("sites", [None, "customers"])
@pytest.mark.parametrize("is_own", [False, True])
def test_with_a_speed_a_limit_in_time_is_one_in_distance(sites, is_own):
    rng = np.random.default_rng(1)
    customers = {"x": rng.uniform(0, 100, 25), "y": rng.uniform(0, 100, 25)}
    facilities = {"count": [9], "open": ["optional"], "fixed_cost": [900]}

    def cost(name, limit):
        stated = (
            {"customers": customers | {name: np.full(25, limit)}} if is_own else {"customers": customers, name: limit}
        )
        return irs.solve(
            irs.Instance(facilities=facilities, sites=sites, speed=30, **stated), iterations=5, threads=1
        ).cost.total

    assert cost("max_minutes", 70) == pytest.approx(cost("max_distance", 35))
    assert cost("max_minutes", 70) > cost("max_minutes", np.inf)


@pytest.mark.parametrize(
    ("header", "times", "delimiter"),
    [
        ("minutes", ["30", "90", "15", "45"], ","),
        ("Drive time (h)", ["0,5", "1,5", "0,25", "0,75"], ";"),
        ("duration_s", ["1800", "5400", "900", "2700"], ","),
        ("seconds", ["1800", "5400", "900", "2700"], ","),
        ("Fahrzeit", ["0:30", "1:30", "0:15", "00:45:00"], ";"),
        ("Time (mm:ss)", ["30:00", "90:00", "15:00", "45:00"], ","),
        ("Duration", ["30 mins", "1 hour 30 mins", "15 mins", "45 mins"], ","),
        ("Hours", ["0.5", "1:30", "0.25", "0.75"], ","),
    ],
)
def test_times_in_a_file_become_minutes(header, times, delimiter):
    write(header, times, delimiter)
    assert from_file("lanes.csv").distances == irs.Instance(CUSTOMERS, 1, distances=LANES).distances


def test_times_in_a_workbook_a_frame_and_a_text_become_minutes():
    expected = irs.Instance(CUSTOMERS, 1, distances=LANES).distances
    book, times = openpyxl.Workbook(), [time(0, 30), timedelta(minutes=90), time(0, 15), time(0, 45)]
    for row in [
        ("Site", "Customer", "km", "Travel time"),
        *zip(*PAIRS.values(), LANES["distance"], times, strict=True),
    ]:
        book.active.append(row)
    book.save("lanes.xlsx")
    assert from_file("lanes.xlsx").distances == expected
    plain = PAIRS | {"distance": LANES["distance"]}
    frame = pd.DataFrame(plain | {"duration": pd.to_timedelta(LANES["minutes"], "min")})
    for lanes in (frame, plain | {"hours": [0.5, 1.5, 0.25, 0.75]}, plain | {"minutes": ["0:30", "1h30", "15", "45"]}):
        assert irs.Instance(CUSTOMERS, 1, distances=lanes).distances == expected


def test_times_without_a_unit_are_a_doubt_only_if_a_rule_needs_them():
    write("Duration", ["30", "90", "15", "45"])
    assert "minutes" not in from_file("lanes.csv", "").distances
    with pytest.raises(irs.InputError, match='"Duration" name no unit'):
        from_file("lanes.csv")


def test_times_alone_stand_for_the_distances_and_are_limited_in_minutes():
    instance = irs.Instance(CUSTOMERS, 1, distances=PAIRS | {"hours": [0.1, 1.1, 0.9, 0.9]})
    costs = [irs.solve(instance.replace(max_minutes=limit), threads=1).cost.total for limit in (66, 65)]
    assert costs == pytest.approx([1.2, 1.8])
    assert "speed has no effect" in instance.replace(speed=50).warnings[0]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"distances": PAIRS | {"distance": 1}}, "only distances"),
        ({"distances": PAIRS | {"time": 1}}, "name no unit"),
        ({"distances": LANES | {"minutes": [1, 2, None, 4]}}, 'no minutes from "fast" to "a"'),
        ({"distances": PAIRS | {"cost": 1}, "speed": 50}, "neither minutes nor a distance"),
    ],
)
def test_a_limit_without_times_is_refused(changes, words):
    with pytest.raises(irs.InputError, match=words):
        irs.Instance(CUSTOMERS, 1, max_minutes=60, **changes)


def test_a_column_of_dates_or_remarks_is_no_time():
    plain = PAIRS | {"distance": LANES["distance"]}
    for cells in (pd.to_datetime(["2026-01-01"] * 4), "morning"):
        assert "minutes" not in irs.Instance(CUSTOMERS, 1, distances=pd.DataFrame(plain | {"time": cells})).distances
    write("Time", ["morning"] * 4)
    assert "minutes" not in from_file("lanes.csv", "").distances
