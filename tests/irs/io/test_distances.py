"""Tables of distances, from files and from Python."""

from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from reading import hinted, read
from scipy import sparse

import irs

PAIRS = {("A", "c1"): 1.5, ("A", "c2"): 20, ("B", "c1"): 0, ("B", "c3"): 7}
LONG = pd.DataFrame([(*pair, value) for pair, value in PAIRS.items()], columns=["site", "customer", "distance"])
MATRIX = LONG.pivot(index="site", columns="customer", values="distance")
CUSTOMERS = {"id": ["c1", "c2", "c3"]}
HEAD = "site,customer,distance\n"


def pairs(instance, column="distance"):
    table = instance.distances
    return dict(zip(zip(table["site"], table["customer"], strict=True), table[column], strict=True))


def with_table(text, *flags, name="d.csv", customers="id,demand\nc1,1\nc2,2\nc3,3\n"):
    if text is not None:
        Path(name).write_text(text, encoding="utf-8")
    return read("c.csv", "--distances", name, *flags, text=customers)


@pytest.mark.parametrize(
    "text",
    [
        HEAD + "A,c1,1.5\nA,c2,20\nB,c1,0\nB,c3,7\nB,c3,7\n",
        "km;to;from\n1,5;c1;A\n20;c2;A\n0;c1;B\n7;c3;B\n",
        "origin,destination,minutes\nc1,A,1.5\nc2,A,20\nc1,B,0\nc3,B,7\n",
        ",c1,c2,c3\nA,1.5,20,\nB,0,-,7\n",
        "Roads\n\nid,A,B\nc1,1.5,0\nc2,20,\nc3,,7\n",
        '"c1","c2","c3"\n"A",1.5,20,NA\n"B",0,NA,7\n',
    ],
)
def test_long_or_matrix_either_way_round(text):
    instance = with_table(text)
    assert (pairs(instance), instance.sites["id"].tolist()) == (PAIRS, ["A", "B"])


@pytest.mark.parametrize("name", ["d.xlsx", "d.ods", "d.parquet"])
@pytest.mark.parametrize("frame", [LONG, MATRIX.reset_index()], ids=["long", "matrix"])
def test_other_formats(name, frame):
    (frame.to_parquet if name == "d.parquet" else frame.to_excel)(name, index=False)
    assert pairs(with_table(None, name=name)) == PAIRS


def test_a_study_in_one_workbook():
    with pd.ExcelWriter("study.xlsx") as book:
        pd.DataFrame({**CUSTOMERS, "demand": 2}).to_excel(book, sheet_name="Shops", index=False)
        pd.DataFrame({"id": ["A", "B"], "Rent": [5, 6]}).to_excel(book, sheet_name="Depots", index=False)
        MATRIX.to_excel(book, sheet_name="Rates")
    flags = "--sheet Shops --sites-sheet Depots --sites-read fixed_cost=Rent --distances-sheet Rates"
    instance = read("study.xlsx", *flags.split(), "--distances-read", "matrix=cost")
    assert (pairs(instance, "cost"), instance.sites["fixed_cost"].tolist()) == (PAIRS, [5, 6])


def test_a_table_alone_names_the_customers():
    LONG.to_csv("d.csv", index=False)
    instance = read("d.csv", "--distances", "d.csv")
    assert (instance.customers["id"].tolist(), pairs(instance)) == (CUSTOMERS["id"], PAIRS)


@pytest.mark.parametrize(
    "source",
    [
        LONG,
        LONG.to_dict("list"),
        pl.from_pandas(LONG),
        MATRIX,
        MATRIX.T,
        MATRIX.to_numpy(),
        np.nan_to_num(MATRIX.to_numpy(), nan=np.inf),
        sparse.coo_array((LONG["distance"], ([0, 0, 1, 1], [0, 1, 0, 2]))),
    ],
)
def test_frames_and_arrays(source):
    assert pairs(irs.Instance(CUSTOMERS, 1, sites={"id": ["A", "B"]}, distances=source)) == PAIRS


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HEAD + "A,c1,1\nA,c9,2\n", ["d.csv:3", "c9"]),
        (HEAD + "A,c1,1\nB,c2,1\nA,c1,2\n", ["d.csv:4", "d.csv:2", '"A"', '"c1"']),
        (HEAD + "A,c1,1\nA,c2,-2\n", ["d.csv:3", "-2"]),
        (HEAD + "A,c1,1\nA,c2,far\n", ["d.csv:3", "far"]),
        (HEAD + "A,c1,1\nA,c2,\n", ["d.csv:3", "neither"]),
        (",c1,c2\nA,1,2\nB,3,-4\n", ["d.csv:3", "c2", "-4"]),
        ("a,b\nx,y\n", ["neither a matrix"]),
    ],
)
def test_errors_name_the_place(text, words):
    with pytest.raises(irs.InputError) as caught:
        with_table(text)
    assert [word for word in words if word not in str(caught.value)] == []


def test_unknown_sites_are_left_out_only_on_request():
    Path("s.csv").write_text("id\nA\n", encoding="utf-8")
    with pytest.raises(irs.InputError, match='"B"') as caught:
        with_table(LONG.to_csv(index=False), "--sites", "s.csv")
    instance = with_table(None, "--sites", "s.csv", *hinted(caught.value))
    assert (len(pairs(instance)), len(instance.warnings)) == (2, 1)


@pytest.mark.parametrize(("scale", "warned"), [(1.3, False), (1300, True), (0.0013, True)])
def test_metres_against_kilometres(scale, warned):
    customers, sites = {"lat": [48.0, 49, 50], "lon": 2}, {"lat": [47.0], "lon": [2]}
    instance = irs.Instance(customers, 1, sites=sites, distances=scale * 111.2 * np.array([[1, 2, 3]]))
    assert bool(instance.warnings) == warned


def test_flags_for_a_file_that_is_not_named_are_refused():
    with pytest.raises(irs.InputError, match="--distances-read needs --distances"):
        read("c.csv", "--distances-read", "matrix=cost", text="x,y\n1,2\n")
