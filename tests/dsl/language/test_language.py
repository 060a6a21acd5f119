import dataclasses
import pickle
import random
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from oracle import tiny

import irs

CUSTOMERS = "customers {\n  x y\n  1 2\n}\n"
VALID = "facilities = 2\n" + CUSTOMERS


def test_the_example_is_read_as_written(bakery):
    assert (bakery.name, bakery.transport_cost, bakery.distance) == ("Bakery depots", 0.8, "euclidean")
    assert bakery.machines["id"].tolist() == ["oven", "deck oven"]
    assert bakery.machines["available"].tolist() == [np.inf, 2]
    assert [bakery.customers[name][0] for name in ("id", "x", "y", "demand", "weight")] == ["Market", 4.5, 12, 17, 17]


def test_defaults_and_short_forms():
    instance = irs.loads("sites = customers\nsolver { gap = 0.5% }\nfacilities = 2\ncustomers { lat lon\n 1 2\n 3 4 }")
    assert (instance.distance, instance.solver["gap"]) == ("great_circle", 0.005)
    assert instance.customers["id"].tolist() == ["1", "2"]
    assert instance.sites.coordinates.tolist() == [[1, 2], [3, 4]]
    assert (instance.facilities["count"][0], instance.facilities["capacity"][0]) == (2, np.inf)


@pytest.mark.parametrize(
    ("text", "line", "underlined", "words"),
    [
        ("customers {\n  x y demmand\n  1 2 3\n}\nfacilities = 1", 2, "demmand", 'did you mean "demand"'),
        (VALID + "distnce = euclidean", 6, "distnce", 'did you mean "distance"'),
        (VALID + "distance = euclidian", 6, "euclidian", 'did you mean "euclidean"'),
        (VALID + "distance = great_circle", 6, "distance", "cannot be used with x and y"),
        (VALID + "machnes {\n a\n}", 6, "machnes", 'did you mean "machines"'),
        (VALID + "solver {\n  time_limt = 3\n}", 7, "time_limt", 'did you mean "time_limit"'),
        (VALID + "seed = 3", 6, "seed", "solver"),
        (VALID + "facilities = 3", 6, "facilities", "first on line 1"),
        (VALID + "circuity = 0.9", 6, "0.9", "at least 1"),
        (VALID + "circuity = 1,5", 6, "1,5", "with a point"),
        (VALID + "name = two words", 6, "words", "double quotes"),
        (VALID + 'name = "open', 6, '"', "never closed"),
        (VALID + "name : x", 6, ":", 'expected "="'),
        ("future = 1\nformat = 2", 2, "2", "newer"),
        ("format = 2\nnew syntax [ ]", 1, "2", "newer"),
        ("customers {\n x y\n 1 2\nmachines {\n}", 1, "{", "never closed"),
        ("customers {\n x y\n 1 2\n", 1, "{", "never closed"),
        ("facilities = 1e12\n" + CUSTOMERS, 1, "1e12", "at most 1,000,000"),
        (CUSTOMERS + "facilities {\n count\n 1e12\n}", 7, "1e12", "at most 1,000,000"),
        (CUSTOMERS + "facilities {\n x y\n 1 -\n}", 7, "-", "y is missing"),
        (CUSTOMERS + "facilities {\n open\n optinal\n}", 7, "optinal", 'did you mean "optional"'),
        ("facilities = 1\ncustomers {\n x y demand\n 1 2 -3\n}", 4, "-3", "negative"),
        ("facilities = 1\ncustomers {\n x y\n nan 2\n}", 4, "nan", "NaN"),
        ("facilities = 1\ncustomers {\n x y\n 1 two\n}", 4, "two", "must be a number"),
        ("facilities = 1\ncustomers {\n x y\n 1 2 3\n}", 4, "3", "3 values"),
        ('facilities = 1\ncustomers {\n id x y\n a 1 2\n # note\n "a" 1 2\n}', 6, '"a"', "first at <text>:4"),
        ("facilities = 1\ncustomers {\n lat lon\n -122 37\n}", 4, "-122", "swapped"),
        ("facilities = 1\ncustomers {\n x y\n}", 2, "customers", "no customers"),
        ('facilities = 1\ncustomers from "gone.csv"', 2, '"gone.csv"', "no such file"),
    ],
)
def test_errors_underline_the_cause(text, line, underlined, words):
    with pytest.raises(irs.InputError) as raised:
        irs.loads(text)
    head, source, carets = str(raised.value).split("\n")
    column = carets.index("^")
    assert head.startswith(f"<text>:{line}:{column + 1}: ")
    assert source[column : column + carets.count("^")] == underlined
    assert words in str(raised.value)


@pytest.mark.parametrize("seed", range(60))
def test_dumps_round_trips_exactly(seed):
    rng, instance = random.Random(seed), tiny(seed)
    letters = ['"', "\\", "#", "{", "}", " ", "\n", "\t", "-", "é", "0", "u", "\u2028", "\x85", "=", "🙂", "\\u{41}"]
    ids = list(dict.fromkeys("".join(rng.choices(letters, k=rng.randint(1, 4))) for _ in range(50)))[:6]
    demand = [rng.random() * 10.0 ** rng.randint(-30, 3) for _ in ids]
    solver = {"seed": 2**63 + seed, "bound": True, "gap": rng.random(), "start": ids[0].replace("\\", "_")}
    instance = instance.replace(
        customers={**instance.customers, "id": ids, "demand": demand}, name=ids[1], solver=solver
    )
    assert irs.loads(irs.dumps(instance)) == instance == pickle.loads(pickle.dumps(instance))


def test_damaged_text_is_read_or_refused_with_a_place(bakery_path):
    rng, text, refused = random.Random(0), bakery_path.read_text(encoding="utf-8"), 0
    for _ in range(1500):
        at = rng.randrange(len(text))
        damage = rng.choice(
            ['"', "{", "}", "=", "\n", "-", "#", "\\", ",", "1e999", " from ", "solver", "where", "", "\x0c"]
        )
        try:
            irs.loads(text[:at] + damage + text[at + rng.choice([0, 1, 30]) :])
        except irs.InputError as error:
            refused += 1
            assert str(error).startswith("<text>")
    assert refused > 500


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_file_from_a_windows_editor(encoding):
    text = 'facilities = 1\ncustomers {\n id x y\n "Orléans" 1 2\n}\n'
    Path("instance.irs").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert irs.load("instance.irs") == irs.loads(text)


def test_an_instance_is_frozen_and_owns_its_data():
    x = np.array([1.0, 2.0])
    instance = irs.Instance({"x": x, "y": x}, 1)
    x[0] = 9
    assert instance.customers["x"][0] == 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        instance.name = "other"
    with pytest.raises(ValueError, match="read-only"):
        instance.customers["x"][0] = 3


COLUMNS = {"x": [1, 2], "y": [3.0, 4.0], "demand": [5, 6]}


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame(COLUMNS),
        pd.DataFrame({"X": [1, 2], "Y": [3, 4], "Volume (kg)": [5, 6], "note": ["a", "b"]}, index=[7, 3]),
        pl.DataFrame(COLUMNS),
        np.array([[1, 3, 5], [2, 4, 6]]),
        np.rec.fromarrays(COLUMNS.values(), names=list(COLUMNS)),
    ],
)
def test_frames_and_arrays(table):
    assert irs.Instance(table, 1) == irs.Instance(COLUMNS, 1)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_a_frames_blank_leaves_the_default(frame):
    facilities = irs.Instance(COLUMNS, frame({"capacity": [9, None], "x": [None, 1], "y": [None, 2]})).facilities
    assert facilities["capacity"].tolist() == [9, np.inf]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"x": [1, 2], "y": [1]}, "has 1 values"),
        ({"x": [1, np.nan], "y": [1, 2]}, r"customers\['x'\]\[1\]"),
        ({"x": [1], "y": [1], "demmand": [1]}, "did you mean"),
        (pd.DataFrame({"x": [1], "y": [1], "figure": [4]}), "could be meant"),
        (pd.DataFrame({"x": [1], "y": [1], "demand": [np.nan]}), "NaN"),
        ({"x": range(10**12), "y": 0}, "over the limit"),
        ([1, 2], "must be a table"),
    ],
)
def test_bad_tables_in_python(table, words):
    with pytest.raises(irs.InputError, match=words):
        irs.Instance(table, 1)


def test_the_language_stands_alone():
    code = "import sys, dsl.instance, dsl.checking.tables, dsl.language.syntax, dsl.language.writer"
    code += "; print({'irs', 'pandas', 'polars'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
