"""Order lines, shipment histories, and facilities from several tables."""

import json
from pathlib import Path

import pandas as pd
import pytest
from reading import asked, columns, hinted, read

import irs

SHIPMENTS = """Ship Date,Order No,Origin DC,Ship-To ZIP,Weight (lb)
1/13/2026,480000,East,2134,100
1/23/2026,480001,West,02134-1234,50
2/6/2026,480002,West,94103,30
3/15/2026,480003,East,02134,20
"""
DEPOTS = 'DC,City,State,Fixed cost\nEast,Columbus,OH,"$620,000"\nWest,Columbus,GA,"$540,000"\n'
LINES = {"customer": ["a", "b", "a", "a"], "product": ["p", "p", "q", "p"], "demand": [1, 2, 4, 8]}
CUSTOMERS = {"id": ["a", "b"], "x": [0, 1], "y": [0, 0]}


@pytest.fixture
def raw():
    Path("s.csv").write_text(SHIPMENTS, encoding="utf-8")
    Path("d.csv").write_text(DEPOTS, encoding="utf-8")
    return "s.csv", "--history", "--existing", "d.csv", "--country", "US"


def test_a_history_gives_a_customer_for_each_place(raw):
    instance = read(*raw, "--strict")
    assert columns(instance, "id", "demand") == [["02134", "94103"], [170, 30]]
    assert [instance.demands[name].tolist() for name in ("served_from", "demand")] == [
        ["East", "West", "West", "East"],
        [100, 50, 30, 20],
    ]
    assert instance.facilities["fixed_cost"].tolist() == [620_000, 540_000]
    assert irs.loads(irs.dumps(instance)) == instance == instance.replace()
    same = irs.loads('name = s\ncountry = US\nhistory from "s.csv"\nfacilities from "d.csv"', strict=True)
    assert same == instance


def test_or_for_each_id():
    text = "Shipment ID,Customer,Product,x,y,kg\n1,a,p,0,0,5\n2,a,q,0,0,6\n3,b,p,0,0,1\n4,b,p,9,9,2\n"
    instance = read("h.csv", "--history", "--strict", text=text)
    assert columns(instance, "id", "demand") == [["a", "b (1)", "b (2)"], [11, 1, 2]]
    assert instance.demands["product"].tolist() == ["p", "q", "p", "p"]


def test_a_history_of_several_years_is_pointed_out(raw):
    assert "spans 1.9 years" in asked(*raw, text=SHIPMENTS.replace("3/15/2026", "3/15/2024"))[0].finding


def test_returns_are_not_netted_in_silence(raw):
    with pytest.raises(irs.InputError, match=r"s\.csv:5.*negative") as refusal:
        read(*raw, text=SHIPMENTS.replace(",20\n", ",-20\n"))
    assert columns(read(*raw, *hinted(refusal.value)), "demand") == [[150, 30]]


@pytest.mark.parametrize(
    ("flags", "ids", "counts", "opening"),
    [
        ([], ["East", "West"], [1, 1], ["always"] * 2),
        (["--facilities", 0], ["East", "West"], [1, 1], ["always"] * 2),
        (["--facilities", 3], ["East", "West", "new"], [1, 1, 3], ["always"] * 3),
        (["--facilities", 3, "--open", "optional"], ["East", "West", "new"], [1, 1, 3], ["optional"] * 3),
    ],
)
def test_facilities_counts_the_new_ones(raw, flags, ids, counts, opening):
    Path("a.irs").write_text('country = US\nhistory from "s.csv"', encoding="utf-8")
    for table in (read(*raw, *flags).facilities, read("a.irs", "--existing", "d.csv", *flags).facilities):
        assert [table[name].tolist() for name in ("id", "count", "open")] == [ids, counts, opening]


def test_every_command_takes_the_raw_files(raw, cli):
    code, out, _ = cli("solve", *raw, "--facilities", 1, "--iterations", 1, "--out", "p.json", "--currency", "USD")
    assert (code, " USD (" in out, "no fixed cost for new" in out, "transport_cost" in out) == (0, True, True, True)
    assert (
        cli("check", *raw[:1], "p.json", *raw[1:])[0]
        == cli("report", raw[0], "p.json", *raw[1:], "--out", "p.html")[0]
        == 0
    )
    assert "placed by postcode" in Path("p.html").read_text(encoding="utf-8")
    assert cli("compare", raw[0], "today", "p.json", *raw[1:], "--out", "c.xlsx")[0] == 0
    plans = json.loads(cli("sweep", *raw, "--facilities", "0..2", "--iterations", 1, "--json")[1])
    assert [len(plan["facilities"]) for plan in plans] == [2, 3, 4]


@pytest.mark.parametrize(
    ("flags", "depots", "words"),
    [
        (["--capacity", 5], DEPOTS, "is for the new facilities.*--existing-read capacity=5"),
        ([], "id,capacity\nEast,5\nWest,6\n", "needs a position"),
        ([], DEPOTS + "North,,,1\n", "d.csv:4.*names no place"),
        ([], "id,name,town\n1,East,Reno\n2,West,Boise\n", "--existing-read id=name"),
        (["--demands", "s.csv"], DEPOTS, "cannot be used with --history"),
    ],
)
def test_refusals(raw, flags, depots, words):
    Path("d.csv").write_text(depots, encoding="utf-8")
    with pytest.raises(irs.InputError, match=f"(?s){words}"):
        read(*raw, *flags)


def test_lines_are_summed_by_customer_and_product():
    pd.DataFrame(LINES).rename(columns={"customer": "Customer No", "demand": "Weight"}).to_csv("l.csv", index=False)
    pd.DataFrame(CUSTOMERS).assign(floors=[3, 4]).to_csv("c.csv", index=False)
    for instance in (
        irs.Instance(CUSTOMERS, 1, demands=LINES),
        irs.Instance(CUSTOMERS, 1, demands=pd.DataFrame(LINES)),
        read("c.csv", "--demands", "l.csv", "--strict"),
    ):
        assert columns(instance, "demand", "weight") == [[13, 2], [13, 2]]
        assert instance.demands["demand"].tolist() == [1, 2, 4, 8]
        assert irs.loads(irs.dumps(instance)) == instance


def test_lines_and_customers_must_agree():
    with pytest.raises(irs.InputError, match="no demand or weight of its own"):
        irs.Instance(CUSTOMERS | {"demand": 1}, 1, demands=LINES)
    with pytest.raises(irs.InputError, match=r'<text>:7:3: .*"z"'):
        irs.loads("customers {\n id x y\n a 0 0\n}\ndemands {\n  customer demand\n  z 1\n}\nfacilities = 1")
    assert '"b" has no row' in irs.Instance(CUSTOMERS, 1, demands={"customer": ["a"], "demand": [1]}).warnings[0]


def test_the_rows_of_facilities_add_up():
    text = "customers {\n x y\n 0 0\n}\nfacilities {\n x y\n 1 2\n}\n"
    text += "facilities {\n count min_load\n 2 0.1\n}\nfacilities = 3"
    table = irs.loads(text).facilities
    assert [table[name].tolist() for name in ("id", "count", "min_load")] == [
        ["1", "2", "facility"],
        [1, 2, 3],
        [0, 0.1, 0],
    ]
    assert (
        irs.Instance({"x": [0], "y": [0]}, [{"x": [1], "y": [2]}, {"count": [2], "min_load": 0.1}, 3]).facilities
        == table
    )
    with pytest.raises(irs.InputError, match='"a" is in two tables'):
        irs.Instance(CUSTOMERS, [{"id": ["a"]}, {"id": ["a"]}])


def test_fractions_that_sum_differently_in_another_order():
    lines = "".join(f"0,0,{'pq'[k % 2]},{k / 10}\n" for k in range(1, 60))
    instance = read("h.csv", "--history", text="x,y,product,kg\n" + lines)
    assert (irs.loads(irs.dumps(instance)), instance.customers["demand"]) == (instance, pytest.approx([177]))
