"""Seeded: a random table in any dialect comes back exactly, and mangled input is refused or read rightly."""

import contextlib
import csv
import random
import re
from fractions import Fraction
from pathlib import Path

import pandas as pd
import pytest
from reading import AWKWARD, columns, read

import irs
from dsl.errors import Place
from irs._io.tables.coordinates import angle, pair
from irs._io.tables.numbers import read_columns
from irs._io.tables.request import Request

PIECES = [
    "Lyon",
    "Köln",
    "O'Neil",
    'the "Mill"',
    "a,b",
    "c;d",
    "e|f",
    "two\nlines",
    "=1+1",
    "007",
    "Łódź",
    "東京",
    "#5",
]


def random_table(rng):
    size = rng.randint(1, 30)
    return {
        "id": [f"{rng.choice(PIECES)} {k}" for k in range(size)],
        "lat": [rng.randint(-8000, 8000) / 100 for _ in range(size)],
        "lon": [rng.randint(-1790000, 1790000) / 10000 for _ in range(size)],
        "demand": [rng.randint(0, 10**8) / 100 for _ in range(size)],
    }


def written_angle(rng, value, axis):
    letter = ("NS" if axis == "lat" else "EW")[value < 0]
    minutes, seconds = divmod(Fraction(str(abs(value))) * 3600, 60)
    degrees, minutes = divmod(minutes, 60)
    return rng.choice(
        [
            f"{abs(value)} {letter}",
            f"{letter}{abs(value)}°",
            f"{degrees}°{minutes}'{float(seconds):.4f}\"{letter}",
            f"{letter} {degrees}° {float(minutes + seconds / 60):.6f}\u2032",
            f"{'-' * (value < 0)}{degrees}:{minutes:02}:{float(seconds):07.4f}",
            f"{degrees} {minutes} {float(seconds):.4f} {letter}",
        ]
    )


@pytest.mark.parametrize("seed", range(150))
def test_delimited_text_in_any_dialect(seed):
    rng = random.Random(seed)
    table, (mark, group) = (
        random_table(rng),
        rng.choice([(".", ""), (".", ","), (",", ""), (",", "."), (",", " "), (".", "'")]),
    )
    cells = {
        "id": table["id"],
        "demand": [f"{value:,.2f}".translate(str.maketrans({",": group, ".": mark})) for value in table["demand"]],
        "note": [rng.choice([*PIECES, ""]) for _ in table["id"]],
    }
    if (style := rng.randrange(4)) == 0:
        cells |= {axis: [written_angle(rng, value, axis) for value in table[axis]] for axis in ("lat", "lon")}
    elif style == 1:
        title, form = rng.choice([("Lat/Lon", "{0}, {1}"), ("lng_lat", "({1} {0})"), ("WKT", "POINT ({1} {0})")])
        cells[title] = list(map(form.format, table["lat"], table["lon"]))
    else:
        cells |= {axis: [f"{value:.4f}".replace(".", mark) for value in table[axis]] for axis in ("lat", "lon")}
    order = rng.sample(list(cells), len(cells))
    with Path("a.csv").open("w", encoding=rng.choice(["utf-8", "utf-8-sig", "utf-16"]), newline="") as file:
        quoting, ending = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), rng.choice(["\n", "\r\n"])
        writer = csv.writer(file, delimiter=rng.choice(",;\t|"), quoting=quoting, lineterminator=ending)
        writer.writerows([["Customers of 2026"], []] * rng.randrange(2))
        writer.writerow([rng.choice([str.upper, str.title, " {} ".format])(name) for name in order])
        for row in zip(*map(cells.get, order), strict=True):
            writer.writerows([row, *[[]] * (rng.random() < 0.1)])
    instance = read("a.csv", "--outliers", "keep", "--strict")
    assert columns(instance, "id", "demand") == [table["id"], table["demand"]]
    assert columns(instance, "lat", "lon") == [
        pytest.approx(table[axis], abs=1e-7 * (style == 0)) for axis in ("lat", "lon")
    ]


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("name", ["a.xlsx", "a.ods", "a.parquet", "a.json"])
def test_workbooks_and_data_files(name, seed):
    rng = random.Random(seed)
    frame = pd.DataFrame(table := random_table(rng)).sample(frac=1, axis=1, random_state=seed)
    if name == "a.parquet":
        frame.to_parquet(name)
    elif name == "a.json":
        frame.to_json(name, orient="records")
    else:
        frame["id"] = table["id"] = [
            "n" + one.replace("\n", " ") for one in table["id"]
        ]  # pandas would write a formula
        frame.to_excel(name, index=False, startrow=rng.randrange(4), startcol=rng.randrange(3))
    assert read(name, "--outliers", "keep", "--strict").customers == irs.Instance(table, 1).customers


def mangled(rng, text, alphabet):
    cells = list(text)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(cells) + 1)
        cells[at : at + rng.randrange(2)] = rng.choice([[], [rng.choice(alphabet)]])
    return cells


def meaning(text, mark, group):
    whole = rf"\d*|\d{{1,3}}([{group}]\d{{2,3}})*([{group} ']\d{{3}})+"
    if re.fullmatch(rf"[-+]?({whole})([{mark}]\d*)?(e[-+]?\d+)?", text):
        return float(re.sub(f"[{group} ']", "", text).replace(mark, "."))
    return None


@pytest.mark.slow
def test_fuzzed_numbers():
    """Whatever is accepted has the digits as written, with one decimal mark and groups of three in the right places."""
    rng, accepted = random.Random(0), 0
    for _ in range(10_000):
        cell = "".join(
            mangled(rng, rng.choice(["1,234.5", "-12", "1 234,56", "$7.25", "0,5", "3e2"]), "0159.,-+ '$°e%x")
        )
        for mark, other in (".,", ",."):
            with contextlib.suppress(irs.InputError):
                [value] = (
                    read_columns({"x": [cell]}, ",", Request(decimal=mark), lambda *_: Place("")).arrays["x"].tolist()
                )
                if value is None:
                    assert cell.strip(" '$°") in ("", "-")
                    continue
                accepted += 1
                bare = re.sub(r"^'?([-+]?) *\$? *| *[$°]$", r"\1", cell.strip()).strip()
                assert value in [meaning(bare, mark, other), meaning(bare, other, mark)], cell
    assert accepted > 2500


def test_fuzzed_angles():
    """Whatever is accepted is its numbers as degrees, minutes and seconds, and negative only if it says so."""
    rng, accepted = random.Random(0), 0
    for _ in range(20_000):
        text = "".join(mangled(rng, written_angle(rng, rng.randint(-9000, 9000) / 100, "lat"), "0169.,-°'\" :NSWx"))
        pair(text)
        if found := angle(text):
            accepted += 1
            parts = [float(one.replace(",", ".")) for one in re.findall(r"\d+(?:[.,]\d+)?", text)]
            assert abs(found.degrees) == pytest.approx(sum(one / 60**k for k, one in enumerate(parts))), text
            assert max(parts[1:], default=0) < 60
            assert found.degrees == 0 or (found.degrees < 0) == bool(set("-SW") & set(text)), text
    assert accepted > 3000


def test_fuzzed_instances(bakery_path):
    """Whatever is accepted survives being written and read again."""
    rng, accepted = random.Random(0), 0
    Path("a.csv").write_text("id,x,y\na,1,2\n", encoding="utf-8")
    Path("b.csv").write_text("id,qty\na,3\n", encoding="utf-8")
    joined = (
        'facilities = 2\ncustomers from "a.csv" {\n where id != z\n last_row = 9\n join "b.csv" { demand = "qty" }\n}'
    )
    for _ in range(1500):
        text = "".join(
            mangled(
                rng,
                rng.choice([bakery_path.read_text(encoding="utf-8"), joined]),
                [*'{}"#=-\\,.\n 09e', "inf", "join", "\0"],
            )
        )
        with contextlib.suppress(irs.InputError):
            instance = irs.loads(text)
            accepted += 1
            assert irs.loads(irs.dumps(instance)) == instance
    assert accepted > 200


@pytest.mark.parametrize(
    "path",
    [one for one in sorted(AWKWARD.iterdir()) if one.suffix not in (".irs", ".dbf", ".shx", ".shp")],
    ids=lambda one: one.name,
)
def test_fuzzed_files_are_read_or_refused(path):
    rng, outcomes = random.Random(0), []
    for _ in range(25):
        Path(path.name).write_bytes(bytes(mangled(rng, path.read_bytes(), b'",;\n\t 0-.e{[\xff\0')))
        try:
            outcomes.append(read(path.name).customers.rows)
        except irs.InputError as error:
            outcomes.append(error.message)
    assert all(outcomes)
