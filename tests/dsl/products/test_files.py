"""Products as rows or as columns, capacities by product, and suppliers with limits."""

from collections import Counter
from pathlib import Path

import pandas as pd
import pytest
from reading import asked, columns, hinted, read

import irs

FILES = {
    "places.csv": "id,x,y\na,0,0\nb,500,0\n",
    "wide.csv": "id,x,y,dry,frozen\na,0,0,8,2\nb,500,0,3,\n",
    "repeats.csv": "id;x;y;dry;frozen\na;0;0;5,5;2\nb;500;0;3;-\na;0;0;2,5;\n",
    "long.csv": "customer,x,y,product,qty\na,0,0,dry,8\na,0,0,frozen,2\nb,500,0,dry,3\n",
    "lines.csv": "Customer,Product,Quantity\na,dry,8\na,frozen,2\nb,dry,3\n",
    "table.csv": "Customer,dry,frozen\na,8,2\nb,3,0\n",
    "products.csv": "Product,Weight\ndry,1\nfrozen,2\n",
    "sites.csv": "id,x,y\ns,0,0\nt,500,0\n",
}
LINES = {("a", "dry", 8), ("a", "frozen", 2), ("b", "dry", 3)}


@pytest.fixture(autouse=True)
def _files():
    for name, text in FILES.items():
        Path(name).write_text(text, encoding="utf-8")


def lines(instance):
    sums = Counter()
    table = instance.demands
    for customer, product, demand in zip(table["customer"], table["product"], table["demand"], strict=True):
        sums[customer, product] += demand
    return {(*line, demand) for line, demand in sums.items() if demand}


@pytest.mark.parametrize(
    "words",
    [
        "wide.csv",
        "wide.csv --product-columns dry,frozen",
        "wide.csv --history",
        "repeats.csv --sum-repeats",
        "repeats.csv --history",
        "long.csv --history",
        "places.csv --demands lines.csv",
        "places.csv --demands table.csv",
        "places.csv --demands table.csv --demands-read product_columns=dry,frozen",
    ],
)
def test_every_form_gives_the_same_lines(words):
    instance = read(*words.split(), "--products", "products.csv", "--strict")
    assert lines(instance) == LINES
    assert (instance.customers["demand"].tolist(), instance.customers["weight"].tolist()) == ([10, 3], [12, 3])
    assert irs.loads(irs.dumps(instance)) == instance


def test_a_frame_with_a_column_for_each_product():
    products = {"id": ["dry", "frozen"]}
    assert lines(irs.Instance(pd.read_csv("wide.csv"), 1, products=products)) == LINES
    assert (
        lines(irs.Instance(pd.read_csv("places.csv"), 1, demands=pd.read_csv("table.csv"), products=products)) == LINES
    )


def test_several_quantities_lead_to_the_flag():
    with pytest.raises(irs.InputError, match="--product-columns dry,frozen takes each as a product"):
        read("wide.csv")
    assert lines(read("wide.csv", "--product-columns", "dry,frozen")) == LINES


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        ("id,x,y,dry,frozen\na,0,0,8,2\nb,1,0,3,-1\n", [], 'c.csv:3, column "frozen"'),
        ("id,x,y,dry,frozen\na,0,0,8,2\nb,1,0,lots,1\n", [], 'c.csv:3, column "dry"'),
        ("id,x,y,dry,frosen\na,0,0,8,2\n", [], 'did you mean "frosen"'),
        (FILES["wide.csv"], ["--demand", "dry"], "no one column for the demand"),
        (FILES["wide.csv"], ["--demands", "lines.csv"], "demands is given too"),
    ],
)
def test_faults_in_the_columns(text, flags, words):
    Path("c.csv").write_text(text, encoding="utf-8")
    with pytest.raises(irs.InputError) as error:
        read("c.csv", "--product-columns", "dry,frozen", *flags)
    assert words in str(error.value)


def test_a_quantity_that_is_no_listed_product_is_not_dropped_in_silence():
    Path("c.csv").write_text("id,x,y,dry,frozen,chilled\na,0,0,8,2,7\nb,500,0,3,0,4\n", encoding="utf-8")
    [warning] = asked("c.csv", "--products", "products.csv")
    assert read("c.csv", "--products", "products.csv", *hinted(warning)).customers["demand"].tolist() == [17, 7]


@pytest.mark.parametrize(
    "text", ["Site,Product,Capacity\ns,frozen,0\nt,dry,9\nt,frozen,4\n", "Warehouse,dry,frozen\ns,,0\nt,9,4\n"]
)
def test_capacities_as_rows_or_as_columns(text):
    Path("c.csv").write_text(text, encoding="utf-8")
    table = read("long.csv", "--history", "--sites", "sites.csv", "--capacities", "c.csv", "--strict").capacities
    assert [cells.tolist() for cells in map(table.get, ("facility", "product", "capacity"))] == [
        ["s", "t", "t"],
        ["frozen", "dry", "frozen"],
        [0, 9, 4],
    ]


def test_a_supplier_with_a_row_for_each_product():
    Path("s.csv").write_text(
        "Name,x,y,Product,Capacity\nm,0,0,dry,20\nm,0,0,frozen,5\nport,900,0,,\n", encoding="utf-8"
    )
    table = read("long.csv", "--history", "--suppliers", "s.csv", "--strict").suppliers
    assert (table["id"].tolist(), table["capacity"].tolist()) == (
        ["m (dry)", "m (frozen)", "port"],
        [20, 5, float("inf")],
    )


def test_a_column_headed_sourcing_counts_only_with_our_words():
    for cells, expected in ((("split", ""), ["split", None]), (("local", "import"), None)):
        Path("c.csv").write_text("id,x,y,demand,sourcing\na,0,0,1,{}\nb,500,0,1,{}\n".format(*cells), encoding="utf-8")
        instance = read("c.csv")
        assert ("sourcing" in instance.customers and columns(instance, "sourcing")[0]) == (expected or False)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (
            {"capacities": {"facility": ["depot"], "product": "dry", "capacity": 1}},
            "neither a facility type nor a site",
        ),
        ({"capacities": {"facility": ["facility"], "product": "dri", "capacity": 1}}, 'did you mean "dry"'),
        ({"capacities": {"facility": ["facility"] * 2, "product": "dry", "capacity": [1, 2]}}, "row 2 of capacities"),
        ({"suppliers": {"x": [0], "y": 0, "share": 1, "capacity": 4}}, "both share and capacity"),
        ({"sourcing": "any"}, "sourcing"),
    ],
)
def test_faults_between_tables(tables, words):
    with pytest.raises(irs.InputError, match=words):
        read("long.csv", "--history").replace(**tables)
