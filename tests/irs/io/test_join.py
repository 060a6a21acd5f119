from pathlib import Path

import pandas as pd
import pytest
from reading import asked, columns, hinted, read

import irs

SHOPS = "Store No,Town,lat,lon\n17,Caen,49.2,-0.4\n00501,Metz,49.1,6.2\nOrléans,Orléans,47.9,1.9\n"
ORDERS = "Order,Store,Year,Tonnes\nx1,17.0,2026,3\nx2, 17 ,2026,4\nx3,501,2026,5\nx4,ORLE\u0301ANS,2026,6\n"


@pytest.fixture(autouse=True)
def _files(_in_scratch_folder):
    Path("shops.csv").write_text(SHOPS, encoding="utf-8")
    Path("orders.csv").write_text(ORDERS, encoding="utf-8")


def test_ids_match_as_people_expect_and_rows_are_summed():
    instance = read("shops.csv", "--join", "orders.csv", "--strict")
    assert columns(instance, "id", "demand", "weight") == [["17", "00501", "Orléans"], [7, 5, 6], [7, 5, 6]]
    assert read("orders.csv", "--join", "shops.csv").customers == instance.customers


def test_the_block_of_the_design():
    with pd.ExcelWriter("study.xlsx") as book:
        pd.read_csv("shops.csv", dtype={"Store No": str}).to_excel(book, sheet_name="Customers", index=False)
        demand = {
            "Customer ID": [17, 17, 501, "Orléans"],
            "Year": [2025, 2026, 2026, 2026],
            "Tonnes": [9, 1, 2, 3],
            "EUR": 8,
        }
        pd.DataFrame(demand).to_excel(book, sheet_name="Annual demand", index=False)
    text = """facilities = 1
    customers from "study.xlsx" {
      sheet = "Customers"
      join "study.xlsx" {           # another file or sheet
        sheet = "Annual demand"
        id = "Customer ID"
        demand = "Tonnes"
        where Year = 2026
      }
    }"""
    assert columns(irs.loads(text, strict=True), "demand") == [[1, 2, 3]]
    flags = "--join-sheet", "Annual demand", "--on", "Customer ID", "--demand", "Tonnes"
    assert columns(
        read("study.xlsx", *flags, "--where", "Year=2026", "--where", "Town!=Metz", "--strict"), "demand"
    ) == [[1, 3]]
    [doubt] = asked("study.xlsx", *flags)
    assert 'summed over "Year"' in doubt.finding
    assert columns(read("study.xlsx", *flags, *hinted(doubt)), "demand") == [[1, 2, 3]]


def test_demand_without_a_customer_is_never_dropped_silently():
    Path("orders.csv").write_text(ORDERS + "x5,99,2026,40\n", encoding="utf-8")
    with pytest.raises(irs.InputError, match=r'orders.csv:6.*"99", with a demand of 40, is not among') as refusal:
        read("shops.csv", "--join", "orders.csv")
    instance = read("shops.csv", "--join", "orders.csv", *hinted(refusal.value))
    assert (columns(instance, "demand"), '"99", with a demand of 40' in instance.warnings[0]) == ([[7, 5, 6]], True)


def test_a_customer_without_demand_is_named():
    instance = read("shops.csv", "--join", "orders.csv", "--guess", text=SHOPS + "z,Lyon,45.8,4.8\n")
    assert (columns(instance, "demand"), '"z" has no row' in instance.warnings[0]) == ([[7, 5, 6, 0]], True)


def test_an_exact_id_wins_over_a_loose_one():
    Path("orders.csv").write_text("id,qty\n1.10,5\n1.1,7\n", encoding="utf-8")
    assert columns(read("a.csv", "--join", "orders.csv", text="id,x,y\n1.1,0,0\n1.10,1,1\n"), "demand") == [[7, 5]]


def test_two_columns_that_could_be_the_key_need_a_choice():
    Path("orders.csv").write_text("id,Customer ID,qty\n1,2,5\n2,2,7\n3,1,1\n", encoding="utf-8")
    with pytest.raises(irs.InputError, match="which column") as refusal:
        read("a.csv", "--join", "orders.csv", text="id,x,y\n1,0,0\n2,1,1\n")
    assert columns(read("a.csv", "--join", "orders.csv", *hinted(refusal.value)), "demand") == [[1, 12]]


def test_a_hint_about_the_joined_file_is_for_that_file():
    Path("orders.csv").write_text("Store;qty\n17;1.200\n501;850\nOrléans;3\n", encoding="utf-8")
    with pytest.raises(irs.InputError, match="--join-read decimal=comma"):
        read("shops.csv", "--join", "orders.csv")
    assert columns(read("shops.csv", "--join", "orders.csv", "--join-read", "decimal=comma"), "demand") == [
        [1200, 850, 3]
    ]


def test_facilities_can_join_their_capacities():
    Path("f.csv").write_text("id,lat,lon\na,48,2\nb,47,3\n", encoding="utf-8")
    Path("c.csv").write_text("id,capacity\nb,5\n", encoding="utf-8")
    instance = irs.loads('customers from "shops.csv"\nfacilities from "f.csv" { join "c.csv" }', guess=True)
    assert (instance.facilities["capacity"].tolist(), '"a" has no row' in instance.warnings[0]) == (
        [float("inf"), 5],
        True,
    )


def test_the_joined_file_is_an_input(cli):
    Path("a.irs").write_text('facilities = 1\ncustomers from "shops.csv" { join "orders.csv" }', encoding="utf-8")
    for words in (["a.irs"], ["shops.csv", "--facilities", 1, "--join", "orders.csv"]):
        assert "is an input" in cli("solve", *words, "--out", "orders.csv")[2]
