"""Currencies, periods and statuses that would change the answer are asked about, and the suggested flags work."""

from pathlib import Path

import pandas as pd
import pytest
from reading import asked, every_hint, read

import irs

CUSTOMERS = "id,x,y,Weight (kg)\na,0,0,100\nb,1,1,300\n"
QUARTER = "Date,Customer,x,y,Weight (kg)\n2026-01-05,a,0,0,100\n2026-03-18,b,1,1,300\n"  # 73 days


def two(headers, first, second):
    return f"id,x,y,{headers}\na,0,0,{first}\nb,1,1,{second}\n"


def sites(*cells):
    Path("s.csv").write_text(two(*cells), encoding="utf-8")
    return "--sites", "s.csv"


def answers(text, *flags):
    """The instance that each suggested flag gives, where there is one question."""
    [doubt] = asked("c.csv", *flags, text=text)
    return [read("c.csv", *flags, *hint) for hint in every_hint(doubt.remedy.replace(")", " to"))]


@pytest.mark.parametrize(
    ("cells", "totals"),
    [
        (("Weight per delivery (kg),Deliveries per week", "1,5", "3,5"), [4]),
        (("Weight (kg),Drops/month", "1,5", "3,1"), [4]),
        (("Demand,Period", "1,weekly", "3,monthly"), [88, 4]),
        (("Quantity,Per", "1,quarter", "3,year"), [7, 4]),
        (("Vikt (kg),Status", "1,Levererad", "3,Makulerad"), [1, 4]),
        (("Demand,Orderstatus", "1,10", "3,90"), [1, 4]),
    ],
)
def test_a_column_that_changes_the_demand_is_asked_about(cells, totals):
    assert [one.customers["demand"].sum() for one in answers(two(*cells))] == totals


@pytest.mark.parametrize(
    "cells",
    [
        ("Annual weight (kg),Deliveries per week", "1,5", "3,1"),
        ("Demand,Billing cycle", "1,weekly", "3,monthly"),
        ("Demand,Period", "1,weekly", "3,weekly"),
        ("Demand,Status", "1,Levererad", "3,Levererad"),
        ("Demand,State", "1,TX", "3,OH"),
        ("Demand,Dock available", "1,Yes", "3,No"),
        ("Pallets per year,Floor area (m2),Staff", "1,400,7", "3,500,9"),
        ("Ordernr,Vikt (kg)", "7,1", "9,3"),
    ],
)
def test_a_clean_file_asks_nothing(cells):
    assert read("c.csv", text=two(*cells)).customers["demand"].tolist() == [1, 3]


@pytest.mark.parametrize(
    "cells",
    [
        ("Available", "Yes", "No"),
        ("Verfügbar", "ja", "nein"),
        ("Status", "Available", "Let"),
        ("Status", "Available", "Not available"),
    ],
)
def test_an_unavailable_site_is_asked_about(cells):
    assert [one.sites["id"].tolist() for one in answers(CUSTOMERS, *sites(*cells))] == [["a"], ["a", "b"]]


def test_each_rent_is_for_the_period_of_its_row():
    flags = (*sites("Rent,Rent period", "1000,monthly", "9000,yearly"), "--period", "year")
    assert [one.sites["fixed_cost"].tolist() for one in answers(CUSTOMERS, *flags)] == [[12000, 9000], [1000, 9000]]
    sites("Rent,Rent period", "1000,monthly", "2000,monthly")
    assert read("c.csv", *flags).sites["fixed_cost"].tolist() == [12000, 24000]


@pytest.mark.parametrize(
    "cells", [("Rent (PLN)", 1, 2), ("Rent (k$)", 1, 2), ("Rent", "£1", "£2"), ("Rent,Currency", "1,SEK", "2,SEK")]
)
def test_two_currencies_are_not_added_in_silence(cells):
    Path("r.csv").write_text("Up to km,EUR per kg\n900,1\n")
    assert len(answers(CUSTOMERS, *sites(*cells), "--rates", "r.csv")) == 1
    assert len(answers(CUSTOMERS, *sites(*cells), "--currency", "EUR")) == 1
    read("c.csv", *sites("Rent (k€)", 1, 2), "--rates", "r.csv", "--currency", "EUR")


def test_a_capacity_is_held_against_the_setting_period():
    flags = (*sites("Capacity (t/week)", 2, 2), "--set", "period=year")
    [doubt] = asked("c.csv", *flags, text=CUSTOMERS)
    assert "--set period=week" in doubt.remedy
    assert read("c.csv", *flags[:2], "--set", "period=week").sites["capacity"].tolist() == [2000, 2000]


@pytest.mark.parametrize("header", ["Annual rent", "Capacity (kg per year)"])
def test_a_short_history_is_offered_a_factor(header):
    scaled, accepted = answers(QUARTER, "--history", *sites(header, 5000, 5000))
    assert (scaled.demand_factor, accepted.demand_factor) == (5, 1)
    assert "dated 2026-01-05 to 2026-03-18" in str(scaled.readings[0])
    read("c.csv", "--history", *sites(header, 5000, 5000), text=QUARTER.replace("-03-", "-12-"))


@pytest.mark.parametrize("column", [{"Period": ["weekly", "monthly"]}, {"Deliveries per week": [5, 1]}])
def test_a_frame_is_asked_about_too(column):
    with pytest.raises(irs.InputError, match="is not used"):
        irs.Instance(customers=pd.DataFrame({"x": [0, 1], "y": [0, 1], "demand": [1, 3], **column}), facilities=1)
