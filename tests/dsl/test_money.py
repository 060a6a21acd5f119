"""Costs whose headers state a scale or a period, and what frames say about their rows."""

import pickle

import pandas as pd
import pytest

import irs
from dsl.doubts import DoubtError
from irs._io.conversion.money_scales import money_scale_in


def customers(header="Tonnes", amounts=(10, 20)):
    """Return two customers that are 500 and 100 from the depot."""
    return pd.DataFrame({"id": ["A", "B"], "x": [1300, 1000], "y": [1400, 1100], header: amounts})


def depot(columns=(), name="D"):
    return pd.DataFrame({"id": [name], "x": [1000], "y": [1000], **dict(columns)})


def kinds_of_doubt(*tables, **settings):
    with pytest.raises(DoubtError) as stop:
        irs.Instance(*tables, **settings)
    return [doubt.kind for doubt in stop.value.doubts]


@pytest.mark.parametrize(
    ("factor", "headers"),
    [
        (1e3, "Cost (kEUR)|Rent ('000)|Rent ($'000)|Rent (£000s)|Fixkosten (TEUR)|Loyer (k€)|Koszt (tys. zł)|Rent $k"),
        (1e3, "Rent (x1000)|Rent (1,000 USD)|Cost per year (in thousands)|fixed_cost_keur|Miete (Tsd. €)|Hyra (tkr)"),
        (1e4, "固定費(万円)"),
        (1e5, "Fixed cost (INR lakh)"),
        (1e6, "Cost ($m)|Capex (M€)|Cost (£m)|Kosten (Mio. EUR)|Cost (USD MM)|Cost (MSEK)|Cost (000,000)|Cost EUR mn"),
        (1e7, "Capex (Rs crore)|Capex (₹ Cr)"),
        (1e9, "Capex ($bn)"),
        (0.01, "Cents per kg|Rate (ct/kg)|Pence per kg|Rate (p/kg)|Rate (c/lb)|Rate per kg (cents)|¢/lb|ct/1000 kg"),
        (1, "EUR per 1000 kg|USD/'000 cases|Rent (EUR/m2)|Rent EUR m²|Rate per t EUR|$ per thousand lb|EUR/t/km"),
        (1, "Rent 2000 (EUR)|EUR p/kg|USD per ct|$ per mile|EUR/1.000 kg|USD per million units|€ km"),
        (None, "Fixed cost|Cost centre|Rate per cent|Rent 2000|Minimum|Amateur cost|Rate per 1,000 lb|Cost per mt"),
    ],
)
def test_the_scale_of_a_header(factor, headers):
    for header in headers.split("|"):
        assert money_scale_in(header, is_price=True) == (factor and (factor, True)), header


@pytest.mark.parametrize(
    ("header", "settings", "cost"),
    [
        ("Fixed cost (kEUR)", {}, 250_000),
        ("Fixed cost (kEUR)", {"currency": "EUR"}, 250_000),
        ("Fixed cost (kEUR)", {"currency": "kEUR"}, 250),
        ("Fixed cost (EUR)", {"currency": "kEUR"}, 0.25),
        ("Fixed cost (per month)", {"period": "year"}, 3000),
        ("Fixed cost (k€ p.a.)", {"period": "quarter"}, 62_500),
        ("Fixed cost (12 month total)", {"period": "year"}, 250),
        ("Fixed cost (per year)", {}, 250),
    ],
)
def test_a_fixed_cost_is_converted_once(header, settings, cost):
    instance = irs.Instance(customers(), [depot({header: 250, "Capacity (t)": 99}), depot(name="E")], **settings)
    copies = [
        instance,
        instance.replace(facilities=instance.facilities.changed({"capacity": [50, 50]})),
        instance.replace(facilities={**instance.facilities}),
        irs.Instance(instance.customers, instance.facilities, **settings),
        pickle.loads(pickle.dumps(instance)).replace(name="other"),
        irs.loads(irs.dumps(instance)),
    ]
    assert [one.facilities["fixed_cost"].tolist() for one in copies] == [[cost, 0]] * len(copies)


def test_the_headers_of_a_mapping_are_converted_too():
    instance = irs.Instance(customers(), {"x": [0], "y": [0], "fixed cost (kEUR)": [2], "capacity (kg)": [50_000]})
    assert (instance.facilities["fixed_cost"][0], instance.facilities["capacity"][0]) == (2000, 50)


def test_a_copy_with_plain_demands_keeps_the_period_of_the_costs():
    demands = pd.DataFrame({"customer": ["A", "B"], "Demand (t/year)": [10, 20]})
    places = customers().drop(columns="Tonnes")
    instance = irs.Instance(places, depot({"Fixed cost (monthly)": 100}), demands=demands)
    copy = instance.replace(customers={**instance.customers}, demands=None)
    assert instance.facilities["fixed_cost"][0] == copy.facilities["fixed_cost"][0] == 1200


def test_cents_in_a_card_a_lane_and_handling(tmp_path):
    (tmp_path / "card.csv").write_text("Distance (km),Pence per kg,Minimum (£)\n0-200,2.5,600\n201-600,6,0\n", "utf-8")
    (tmp_path / "a.irs").write_text(
        'weight_unit = t\nrates from "card.csv"\nfacilities { x y\n0 0 }\n'
        "customers { x y demand shipments\n500 0 10 1\n100 0 20 1 }"
    )
    assert irs.solve(irs.load(tmp_path / "a.irs"), iterations=1, threads=1).cost.total == pytest.approx(600 + 600)
    lanes = pd.DataFrame({"site": "D", "customer": ["A", "B"], "Rate (cents/kg)": [6, 2.5]})
    instance = irs.Instance(customers(), depot({"Handling cost (cents/kg)": 2}), distances=lanes)
    for same in (instance, instance.replace(distances=instance.distances)):
        assert irs.solve(same, iterations=1, threads=1).cost.total == pytest.approx(600 + 500 + 600)


@pytest.mark.parametrize(
    ("header", "settings"),
    [
        ("Fixed cost (per month)", {}),
        ("Fixed cost (per week)", {"period": "year"}),
        ("Rent (EUR/m2)", {}),
        ("Rent ($ psf)", {}),
        ("Fixed cost (EUR/pallet)", {}),
        ("Fixed cost (m)", {}),
    ],
)
def test_a_cost_that_cannot_be_converted_is_a_doubt(header, settings):
    assert kinds_of_doubt(customers(), depot({header: 60}), **settings) == ["units"]
    guessed = irs.Instance(customers(), depot({header: 60}), guess=True, **settings)
    assert guessed.replace(facilities=guessed.facilities.changed({"capacity": [99]})).doubts == guessed.doubts


def test_a_new_table_in_another_unit_does_not_change_plain_numbers_in_silence():
    instance, in_kg = irs.Instance(customers(), depot(), transport_cost=0.1), customers("Demand (kg)", (1e4, 2e4))
    with pytest.raises(DoubtError, match="transport_cost"):
        instance.replace(customers=in_kg)
    assert instance.replace(customers=in_kg, weight_unit="t") == instance
    assert instance.replace(customers=in_kg, transport_cost=1e-4).weight_unit == "kg"


def test_one_off_costs_in_a_monthly_study_are_a_doubt():
    facilities = {"count": [1], "opening_cost": [600]}
    assert kinds_of_doubt(customers(), facilities, years=5, period="month") == ["years_and_period"]
    assert irs.Instance(customers(), facilities, years=5, period="year").warnings == ()


def test_cancelled_rows_of_a_frame_are_a_doubt():
    frame = customers().assign(Status=["OK", "Cancelled"])
    assert kinds_of_doubt(frame, depot()) == ["cancelled"]
    assert irs.Instance(frame, depot(), guess=True).customers["id"].tolist() == ["A"]


def test_a_status_that_is_not_known_is_a_doubt_in_a_frame_too():
    lines = pd.DataFrame({"customer": ["A", "B"], "demand": [1, 2], "Status": ["Shipped", "XQ7"]})
    assert kinds_of_doubt({"id": ["A", "B"], "x": [0, 1], "y": 0}, 1, demands=lines) == ["unknown_status"]


def test_a_frame_with_a_column_of_units():
    instance = irs.Instance(customers("Qty").assign(UoM=["kg", "t"]), depot({"Capacity (t)": 30}))
    assert (instance.customers["demand"].tolist(), instance.facilities["capacity"][0]) == ([10, 20_000], 30_000)
    assert kinds_of_doubt(customers("Qty").assign(UoM=["kg", "pallets"]), depot()) == ["mixed_units"]
    assert irs.Instance(customers("Qty").assign(Unit=["North", "South"]), depot()).warnings == ()


def test_a_weight_with_a_unit_is_the_demand_of_a_frame_without_one():
    instance = irs.Instance(customers("Weight (kg)"), depot({"Capacity (kg)": 100}))
    assert instance.customers["demand"].tolist() == [10, 20]


def test_products_in_units_that_cannot_be_added_are_a_doubt(tmp_path):
    (tmp_path / "a.irs").write_text('customers from "a.csv" { product_columns = "Dry (kg),Milk (l)" }\nfacilities = 1')
    (tmp_path / "a.csv").write_text("id,x,y,Dry (kg),Milk (l)\nA,1000,1000,5,7\nB,3000,1000,2,4\n")
    with pytest.raises(DoubtError) as stop:
        irs.load(tmp_path / "a.irs")
    assert [doubt.kind for doubt in stop.value.doubts] == ["product_units"]
    assert irs.load(tmp_path / "a.irs", guess=True).customers["demand"].tolist() == [12, 6]
