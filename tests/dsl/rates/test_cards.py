"""Rate cards: as carriers write them, and what they charge."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import irs
from dsl.derivation.shipments import Shipments
from dsl.lowering.card_prices import card_costs

STUDY = "facilities = 1\ncustomers {\n id x y demand shipments\n a 0 0 10 2\n b 100 0 1 3\n}\n"


def card(text, more=""):
    Path("card.csv").write_text(text, encoding="utf-8")
    return irs.loads(f'{STUDY}{more}rates from "card.csv"')


def columns(instance):
    return {name: cells.tolist() for name, cells in instance.rates.items() if cells.any()}


@pytest.mark.parametrize(
    "bands",
    [
        ("0-50", "51-800", "over 800"),
        ("0 – 50 km", "50 – 800 km", "> 800 km"),
        ("up to 50", "50 to 800", "800+"),
        ("<=50", "<= 800", "801 and above"),
        ("bis 50", "von 51 bis 800", "ab 801"),
        ("50", "800", ""),
    ],
)
def test_bands_as_they_are_written(bands):
    expected = {"up_to": [50, 800, np.inf], "rate": [3, 2, 1]}
    rows = "".join(f"{band},{rate}\n" for band, rate in zip(bands, (3, 2, 1), strict=True))
    assert columns(card(f"Distance,Rate\n{rows}")) == expected
    frame = pd.DataFrame({"Distance band": [band or None for band in bands], "Rate": [3, 2, 1]})
    assert columns(irs.loads(STUDY).replace(rates=frame)) == expected


def test_a_carriers_sheet_with_a_title_units_and_decimal_commas():
    head = "Acme Freight 2026\n\nFrom km;To km;EUR/t;EUR per t/km;Minimum charge\n"
    instance = card(head + "0;500;4,5;0,12;40\n501;1.500;9;0,1;55,5\n")
    assert columns(instance) == {"up_to": [500, 1500], "base": [4.5, 9], "rate": [0.12, 0.1], "minimum": [40, 55.5]}
    assert instance.warnings == ()
    assert irs.loads(irs.dumps(instance)) == instance


def test_a_rate_for_each_unit_of_weight_is_a_base():
    assert columns(card('Band,Rate (USD/lb)\n"0-1,200",0.5\n')) == {"up_to": [1200], "base": [0.5]}


def test_a_card_in_miles_is_no_doubt_but_a_surcharge_that_is_not_used_is():
    assert card("Miles,Rate\n0-50,3\n").warnings == ()
    with pytest.raises(irs.InputError, match='"Fuel surcharge" is not used'):
        card("Distance,Rate,Fuel surcharge\n0-50,3,0.12\n")


@pytest.mark.parametrize(
    ("rows", "line", "cause"),
    [
        ("0-50,3\n40-100,2", 3, "row 2 of rates begins at 40, and row 1 ends at 50: they overlap"),
        ("100,3\n50,2", 3, "row 2 of rates ends at 50, and row 1 ends at 100"),
        ("50,3\n50,2", 3, "row 2 of rates ends at 50, and row 1 ends at 50"),
        ("0-50,3\n80-100,2", 3, "no band has the distances from 50"),
        ("0-50,3\nover 50,2\n900,1", 4, "row 3 of rates follows one without a limit"),
        ("0-50,3\n90-60,2", 3, "begins at 90, after its end at 60"),
        ("0-50,3\n50-100,-2", 3, "rate must not be negative"),
        ("0-50,3\nZone B,2", 3, '"Zone B"'),
    ],
)
def test_a_faulty_band_is_named_by_its_row(rows, line, cause):
    with pytest.raises(irs.InputError) as error:
        card(f"Distance,Rate\n{rows}\n")
    assert (f"card.csv:{line}" in str(error.value), cause in str(error.value)) == (True, True)
    in_place = "\n".join(f'"{row.replace(",", chr(34) + " ")}' for row in rows.split("\n"))
    with pytest.raises(irs.InputError) as error:
        irs.loads(f"rates {{ up_to rate\n{in_place}\n}}\n{STUDY}")
    assert (error.value.place.line, cause in str(error.value)) == (line, True)


def test_the_charge_in_each_band_on_each_edge_and_beyond():
    rates = {"up_to": [10, 20, 30], "base": [1, 9, 2], "rate": [0.5, 0, 1], "minimum": [7, 0, 0]}
    table, lengths = irs.loads(STUDY).replace(rates=rates).rates, np.array([0, 9, 10, 10.001, 20, 20.001, 30, 30.001])
    one, first = Shipments.equal(np.ones(1), np.array([2.0])), np.zeros(1, int)
    assert card_costs(table, lengths, one, first).tolist() == pytest.approx([7, 11, 12, 18, 18, 44.002, 64, np.inf])
    falling = irs.loads(STUDY).replace(rates={"up_to": [10, None], "base": [5, 2]}).rates
    assert card_costs(falling, np.array([9.999, 10]), one, first).tolist() == [10, 4]


def test_a_lanes_own_price_goes_before_the_card_and_may_be_longer():
    lanes = {"site": "s", "customer": ["a", "b", "c"], "distance": [900, 900, 5]}
    lanes |= {"cost": [11, None, None], "rate": [None, 3, None]}
    instance = irs.Instance({"id": ["a", "b", "c"], "demand": 2}, 1, distances=lanes, rates={"up_to": 10, "rate": 4})
    assert irs.solve(instance, iterations=2).cost.transport == 11 + 2 * 3 + 2 * 4 * 5


def test_a_customer_beyond_the_last_band():
    instance = irs.loads(STUDY).replace(rates={"up_to": 60, "base": 1})
    assert 40 - 1e-6 <= irs.solve(instance, iterations=5).facilities[0].x <= 60 + 1e-6
    assert "rates ends at 60" in irs.solve(instance.replace(sites={"x": [0], "y": 0})).reason
    plan = irs.solve(irs.loads(STUDY), iterations=2)
    assert (
        'customer "b" is 100 from facility "facility-1", and rates ends at 60' in irs.check(instance, plan).violations
    )


def test_a_column_of_shipments_counts_only_beside_rates_and_another_demand():
    Path("both.csv").write_text("id,x,y,demand,Shipments\na,0,0,10,4\n", encoding="utf-8")
    Path("one.csv").write_text("id,x,y,Shipments\na,0,0,4\n", encoding="utf-8")
    rates = "facilities = 1\nrates { minimum\n 9\n}\n"
    assert irs.loads(f'{rates}customers from "both.csv"').customers["shipments"].tolist() == [4]
    assert "shipments" not in irs.loads('facilities = 1\ncustomers from "both.csv"').customers
    alone = irs.loads(f'{rates}customers from "one.csv"', guess=True)
    assert (alone.customers["demand"].tolist(), "pays the minimum of rates once" in alone.warnings[0]) == ([4], True)


def test_the_best_position_is_where_two_edges_cross():
    """Weiszfeld's point is the heavy customer, which is in the dear band of both others."""
    customers = {"x": [0, 6, -6], "y": [0, 8, 8], "demand": [3, 1, 1]}
    instance = irs.Instance(customers, 1, rates={"up_to": [7.5, None], "base": [0, 20], "rate": 1})
    result = irs.solve(instance, gap=0, iterations=10)
    assert (result.status, result.facilities[0].x, result.facilities[0].y) == pytest.approx(
        ("optimal", 0, 3.5), abs=1e-5
    )


def test_of_facilities_that_cost_the_same_the_nearest_serves():
    points = np.random.default_rng(0).random((60, 2))
    kinds = {"x": [0, 1, 0.5], "y": [0, 0, 1]}
    result = irs.solve(irs.Instance(points, kinds, rates={"minimum": 5, "rate": 1}), iterations=3)
    nearest = np.linalg.norm(points[:, None] - np.array([[one.x, one.y] for one in result.facilities]), axis=2).min(
        axis=1
    )
    assert result.assignment_table()["distance"] == pytest.approx(nearest)
