"""A history's columns for the mode, the shipment and the freight paid."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from reading import asked, every_hint, read

import irs

FLAGS = ("--history", "--existing", "depots.csv")
CARD = "Mode,EUR/kg,Min\nParcel,1,5\nLTL,0.2,40\n"


@pytest.fixture(autouse=True)
def files():
    Path("depots.csv").write_text("id,x,y\nD,0,0\n")
    Path("card.csv").write_text(CARD)


def text(header, *rows):
    return "\n".join([f"Customer,x,y,Origin,{header}", *(f"a,3000,4000,D,{row}" for row in rows)])


def lines(header, *rows, flags=()):
    demands = read("h.csv", *FLAGS, *flags, text=text(header, *rows)).demands
    return {name: cells.tolist() for name, cells in demands.items()}


@pytest.mark.parametrize("mode", ["Mode", "Carrier mode", "Service", "Versandart", "Ship Via"])
@pytest.mark.parametrize("paid", ["Freight paid", "Frachtkosten (EUR)", "Shipping cost", "Freight €"])
def test_the_columns_are_recognised(mode, paid):
    found = lines(f"Weight (kg),{mode},{paid},Shipment No", "2,Parcel,5.5,7", "300,LTL,61,8")
    assert [found[name] for name in ("demand", "mode", "paid", "shipment")] == [
        [2, 300],
        ["Parcel", "LTL"],
        [5.5, 61],
        ["7", "8"],
    ]


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("Paid", "yes", "no"),
        ("Paid", "1", "0"),
        ("Amount paid", "120", "80"),
        ("Freight class", "70", "92.5"),
        ("Freight", "prepaid", "collect"),
        ("Freight (kg)", "7", "9"),
        ("Payment mode", "card", "cash"),
        ("Service", "15", "20"),
        ("Carrier", "DHL", "UPS"),
    ],
)
def test_columns_that_mean_something_else_are_left(header, first, second):
    found = lines(f"Demand,{header}", f"2,{first}", f"3,{second}", flags=("--rates", "card.csv"))
    assert not found.keys() & {"mode", "paid"}


def test_the_mode_is_the_column_that_has_the_cards_modes():
    flags = ("--rates", "card.csv")
    assert lines("Demand,Ship mode,Service", "2,Standard,parcel", "3,Express,ltl", flags=flags)["mode"] == [
        "parcel",
        "ltl",
    ]
    [doubt] = asked("h.csv", *FLAGS, *flags, text=text("Demand,Service", "2,Ground", "3,Express"))
    assert '"Parcel", "LTL"' in doubt.finding
    assert "mode" not in read("h.csv", *FLAGS, *flags, *every_hint(doubt.remedy)[0]).demands


def test_amounts_as_accounts_write_them():
    found = lines("Demand,Freight", '1,"$1,200.50"', "0,(45.00)", ",45.00-", "1,USD 7", "1,", "1,pending", "1,-")
    np.testing.assert_equal(found["paid"], [1200.5, -45, -45, 7, np.nan, np.nan, np.nan])
    assert lines("Demand,Freight", "1,-7", "1,-9")["paid"] == [7, 9]
    assert lines("Demand,Freight (cents)", "1,700")["paid"] == [7]


@pytest.mark.parametrize("number", ["Shipment No", "Order No"])
def test_the_whole_freight_on_each_line_counts_once(number):
    rows = ("1,10,80", "1,30,80", "2,5,20")
    [doubt] = asked("h.csv", *FLAGS, text=text(f"{number},Demand,Freight", *rows))
    once, added = (lines(f"{number},Demand,Freight", *rows, flags=flags) for flags in every_hint(doubt.remedy))
    assert (once["paid"], added["paid"], once["shipment"]) == ([20, 60, 20], [80, 80, 20], ["1", "1", "2"])


def test_freight_that_is_on_one_line_or_divided_among_them_is_no_doubt():
    found = lines("Order No,Demand,Freight", "1,10,80", "1,30,", "2,5,20")
    assert (np.nansum(found["paid"]), found["shipment"]) == (100, ["1", "1", "2"])
    assert lines("Shipment No,Demand,Freight", "1,10,20", "1,30,60")["paid"] == [20, 60]


def test_a_credit_note_ships_nothing():
    rows = ("1,10,80", "1,10,-30", "2,5,20")
    [doubt] = asked("h.csv", *FLAGS, text=text("Shipment No,Demand,Freight", *rows))
    found = lines("Shipment No,Demand,Freight", *rows, flags=every_hint(doubt.remedy)[0])
    assert (doubt.kind, found["demand"], found["paid"]) == ("credit_notes", [10, 0, 5], [80, -30, 20])


def test_products_in_columns_share_the_freight_of_their_row():
    found = lines("tea,rice,Freight,Mode", "1,3,80,LTL", flags=("--product-columns", "tea,rice"))
    assert (found["paid"], found["mode"]) == ([20, 60], ["LTL", "LTL"])


def test_a_bill_in_another_currency_than_the_card_is_asked_about():
    [doubt] = asked("h.csv", *FLAGS, "--rates", "card.csv", text=text("Weight (kg),Freight (USD)", "2,7"))
    assert "same money" in doubt.finding


def test_order_lines_in_a_file_and_in_a_frame():
    frame = pd.DataFrame(
        {
            "Customer": "a",
            "Qty": [10, 30, 5],
            "Origin": "D",
            "BOL": [1, 1, 2],
            "Service": "LTL",
            "Freight": [80, 80, None],
        }
    )
    frame.to_csv("lines.csv", index=False)
    from_file = read(
        "c.csv", "--demands", "lines.csv", "--existing", "depots.csv", "--guess", text="id,x,y\na,3000,4000"
    )
    given = irs.Instance({"id": ["a"], "x": 3000, "y": 4000}, {"id": ["D"], "x": 0, "y": 0}, demands=frame, guess=True)
    np.testing.assert_equal(given.demands["paid"], [20, 60, np.nan])
    assert (given.demands, given.doubts[0].kind) == (from_file.demands, "repeated_freight")
    assert irs.loads(irs.dumps(given)).demands == given.demands
