"""Suppliers, their distances, service bands and exceptions, from text, files and frames."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from reading import asked, hinted, read

import irs

CUSTOMERS = "id,x,y,demand\na,0,0,9\nb,10,0,1\n"
MIXED = "Name;Lat;Lon;Volume;Type\nRye, NY;41;-73.7;50;Demand\nLynn;42.5;-71;30;Demand\nRaleigh;35.8;-78.8;80;Supply\n"
BASE = {"customers": {"id": ["a", "b"], "x": [0, 10], "y": 0}, "facilities": 1}
SITES, PLANTS = {"id": ["s", "t", "u"], "x": [0, 5, 9], "y": 0}, {"id": ["mill", "port"]}


def inbound(instance):
    table = instance.inbound_distances
    return sorted(zip(table["supplier"], table["site"], table["distance"].tolist(), strict=True))


def test_exceptions_are_taken_only_under_their_exact_headers():
    exact = read("c.csv", text="id,x,y,max_distance,unserved_cost,pinned_to\na,0,0,5,,\nb,1,0,,2.5,\n").customers
    assert np.array_equal([exact["max_distance"], exact["unserved_cost"]], [[5, np.nan], [np.nan, 2.5]], equal_nan=True)
    assert (exact["demand"].tolist(), "pinned_to" in exact) == ([1, 1], False)
    alike = read("c.csv", text="id,x,y,demand,Max distance,Unserved Cost\na,0,0,1,5,3\n").customers
    assert list(alike) == ["id", "x", "y", "demand", "weight"]
    irs.loads('facilities = 1\ncustomers from "c.csv"', on_note=(notes := []).append)
    assert 'to make "Max distance" a rule, head it exactly max_distance' in notes[0]
    mapped = irs.loads('facilities = 1\ncustomers from "c.csv" { max_distance = "Max distance" }').customers
    assert mapped["max_distance"].tolist() == [5]


def test_a_frame_may_still_have_headers_like_the_new_ones():
    frame = pd.DataFrame({"x": [0, 1], "y": 0, "demand": 1, "distance": 3, "pinned": "no", "max_distance": [None, 4]})
    assert list(irs.Instance(frame, 1).customers) == ["id", "x", "y", "demand", "weight", "max_distance"]


def test_a_customers_own_limit_may_lift_the_setting():
    instance = irs.loads(
        "facilities = 1\nmax_distance = 1\ncustomers {\n x y demand max_distance\n 0 0 2 -\n 9 0 1 inf\n}"
    )
    assert irs.solve(irs.loads(irs.dumps(instance)), iterations=2).cost.total == 9


def test_the_supply_rows_of_one_file_become_suppliers_by_following_the_hint():
    [doubt] = asked("m.csv", text=MIXED)
    instance = read(
        "m.csv", *hinted(doubt), *hinted(doubt.remedy.partition("With")[2]), "--suppliers-read", "share=Volume"
    )
    assert (instance.customers.rows, instance.warnings) == (2, ())
    assert [instance.suppliers[name].tolist() for name in ("id", "share")] == [["Raleigh"], [80]]
    [warning] = asked("m.csv", "--where", "Type=Demand", "--suppliers", "m.csv")
    assert read("m.csv", "--where", "Type=Demand", "--suppliers", "m.csv", *hinted(warning)).suppliers.rows == 1


def test_shares_in_per_cent_from_flags_text_and_files():
    Path("s.csv").write_text("within;share;of\n300;80,5 %;\n500;1;Customers\n", encoding="utf-8")
    from_flags = read("c.csv", "--service", "300:80.5%", "--service", "500:1:customers", text=CUSTOMERS)
    from_file = irs.loads('facilities = 1\ncustomers from "c.csv"\nservice from "s.csv"')
    assert from_flags.service == from_file.service == irs.loads(irs.dumps(from_file)).service
    assert [values.tolist() for values in from_file.service.values()] == [
        [300, 500],
        [0.805, 1],
        ["demand", "customers"],
    ]


@pytest.mark.parametrize(
    "text",
    [
        "supplier,site,distance\nmill,s,1\nmill,t,2\nport,t,3\nport,u,4\n",
        "Warehouse,Plant,km\ns,mill,1\nt,mill,2\nt,port,3\nu,port,4\n",
        "from,to,minutes\nmill,s,1\nmill,t,2\nport,t,3\nport,u,4\n",
        ",s,t,u\nmill,1,2,\nport,,3,4\n",
        ",mill,port\ns,1,\nt,2,3\nu,,4\n",
    ],
)
def test_inbound_distances_in_every_shape(text):
    for name, content in {"i": text, "s": "id,x,y\ns,0,0\nt,5,0\nu,9,0\n", "p": "id\nmill\nport\n"}.items():
        Path(f"{name}.csv").write_text(content, encoding="utf-8")
    instance = read("c.csv", "--sites", "s.csv", "--suppliers", "p.csv", "--inbound-distances", "i.csv", text=CUSTOMERS)
    array = irs.Instance(**BASE, sites=SITES, suppliers=PLANTS, inbound_distances=[[1, 2, np.nan], [np.nan, 3, 4]])
    frame = irs.Instance(**BASE, sites=SITES, suppliers=PLANTS, inbound_distances=pd.read_csv("i.csv"))
    assert inbound(instance) == [("mill", "s", 1), ("mill", "t", 2), ("port", "t", 3), ("port", "u", 4)]
    assert inbound(array) == inbound(frame) == inbound(instance)


def test_a_site_that_no_supplier_reaches_draws_a_warning_and_no_load():
    table = {"supplier": "mill", "site": ["t", "u"], "distance": [50, 70]}
    instance = irs.Instance(**BASE, sites=SITES, suppliers=PLANTS, inbound_distances=table)
    assert 'no supplier has a distance to "s"' in instance.warnings[0]
    assert irs.solve(instance).facilities[0].site == "t"


PAIR = {"supplier": ["mill"], "site": ["s"], "distance": [1]}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"service": {"within": 5, "share": 80}}, "write 80%"),
        ({"service": {"within": 5}}, "service needs the column share"),
        ({"service": {"within": 5, "share": 0.5, "of": "people"}}, "of must be demand or customers"),
        (
            {"service": {"within": 5, "share": 1}, "customers": {"id": ["a"]}, "distances": {"cost": [[1]]}},
            "only a cost",
        ),
        ({"suppliers": {"x": [0, 1], "y": 0, "share": [1, None]}}, "give every supplier a share"),
        ({"suppliers": {"x": [0], "y": 0, "share": 0}}, "share is 0"),
        ({"suppliers": {"lat": [0], "lon": 0}}, "suppliers must use x and y"),
        ({"suppliers": PLANTS}, "needs the columns x and y"),
        ({"suppliers": {"x": [0], "y": 0}, "distances": [[1, 2]]}, "needs the position of every supplier, site"),
        ({"inbound_distances": PAIR}, "needs a suppliers table"),
        (
            {"suppliers": PLANTS, "inbound_distances": PAIR},
            'names sites or existing facilities that do not exist: "s"',
        ),
        ({"suppliers": {"id": ["x"]}, "sites": SITES, "inbound_distances": PAIR}, "names suppliers that do not exist"),
        ({"suppliers": PLANTS, "sites": SITES, "inbound_distances": [[1, 2]] * 2}, "2 columns, and there are 3 sites"),
        (
            {"customers": {"x": [0], "y": 0, "pinned_to": "nowhere"}, "sites": SITES},
            'pinned to "nowhere", and there is no',
        ),
        ({"customers": {"x": [0], "y": 0, "pinned_to": "facility"}}, "neither a site nor an existing facility"),
        ({"customers": {"x": [0], "y": 0, "unserved_cost": -1}}, "must not be negative"),
        ({"facilities": {"min_load": [-1]}}, "must not be negative"),
    ],
)
def test_bad_input_is_refused_with_its_cause(changes, words):
    with pytest.raises(irs.InputError) as error:
        irs.Instance(**{**BASE, **changes})
    assert words in str(error.value)


@pytest.mark.parametrize(
    ("given", "words"), [("300", "DISTANCE:SHARE"), ("300:80", "--service 300:80"), ("far:1", "a number")]
)
def test_a_bad_service_flag(cli, given, words):
    Path("c.csv").write_text(CUSTOMERS, encoding="utf-8")
    code, _, err = cli("solve", "c.csv", "--facilities", 1, "--service", given)
    assert (code, words in err) == (2, True)
