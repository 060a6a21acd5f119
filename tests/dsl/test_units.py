"""Weights and distances are converted wherever two headers state different units."""

import pickle
from pathlib import Path

import pandas as pd
import pytest
from reading import read

import irs
from dsl.doubts import DoubtError
from dsl.instance import distance_unit
from dsl.schema.units import (
    Unit,
    conversion_factor,
    length_unit_in,
    price_units_in,
    quantity_unit_in,
    weight_unit_named,
)

LB, MILE = 0.45359237, 1.609344
DEPOT = "id,x,y\nD,0,0\n"


def shops(header):
    return f"id,x,y,{header}\na,30,0,100\nb,0,40,200\n"


def study(customers, *flags, **files):
    """Read the customers with a file for each further flag."""
    for flag, text in files.items():
        Path(f"{flag}.csv").write_text(text, encoding="utf-8")
        flags += (f"--{flag.replace('_', '-')}", f"{flag}.csv")
    return read("c.csv", *flags, text=customers)


def cost(instance):
    return irs.solve(instance, iterations=1, threads=1).cost.total


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("Weight (kg)", "kg"),
        ("demand_lbs", "lb"),
        ("Gewicht / t", "t"),
        ("Volume ('000 tonnes)", "1,000 t"),
        ("Metric tons", "t"),
        ("Pallet weight [kg]", "kg"),
        ("Capacity (m³)", "m3"),
        ("Pallets per day", "pallets"),
        ("demand", "None"),
        ("Sales (EUR)", "None"),
    ],
)
def test_the_unit_of_a_quantity(header, unit):
    assert str(quantity_unit_in(header)) == unit


@pytest.mark.parametrize(
    ("header", "unit"),
    [("Min km", "km"), ("Drive time (min)", "min"), ("Duration", "time"), ("Customer's distance", "None")],
)
def test_the_unit_of_a_distance(header, unit):
    assert str(length_unit_in(header)) == unit


def test_names_and_factors():
    assert [str(weight_unit_named(one)) for one in ("KG", "TO", "LB", "G", "T", "PAL")] == [
        "kg",
        "t",
        "lb",
        "g",
        "t",
        "None",
    ]
    assert conversion_factor(Unit("cwt"), Unit("kg")) == pytest.approx(100 * LB)
    assert conversion_factor(Unit("pallets"), Unit("kg")) is conversion_factor(Unit("ton"), Unit("kg")) is None
    assert price_units_in("EUR/tkm") == price_units_in("Rate per tonne-km")


@pytest.mark.parametrize(
    ("demand", "price", "expected"),
    [
        ("Weight (kg)", "EUR per t", 0.3 * 20),
        ("Tonnes", "EUR per 100 kg", 3000 * 20),
        ("Weight (lb)", "USD per cwt", 3 * 20),
        ("Weight (kg)", "USD per cwt", 3 / LB * 20),
        ("Weight (kg)", "EUR/t/km", (0.1 * 30 + 0.2 * 40) * 20),
        ("Weight (lb)", "USD per short ton-mile", (0.05 * 30 + 0.1 * 40) / MILE * 20),
        ("Weight (kg)", "EUR per 50 kg", 6 * 20),
        ("Weight (kg)", "EUR/2.000 kg", 0.15 * 20),
        ("Weight (kg)", "Base rate (t)", 0.3 * 20),
        ("Gewicht (to)", "EUR je kg", 300_000 * 20),
        ("Tons", "Rate per ton", 300 * 20),
        ("demand", "Rate per tonne", 300 * 20),
    ],
)
def test_a_card_is_converted_to_the_unit_of_the_demand(demand, price, expected):
    instance = study(
        shops(demand),
        "--set",
        "unit=km",
        existing=DEPOT,
        rates=f"Distance,{price}\n0+,20\n".replace("Distance", "Distance (miles)" if "mile" in price else "Distance"),
    )
    assert cost(instance) == pytest.approx(expected)
    assert irs.loads(irs.dumps(instance)) == instance == pickle.loads(pickle.dumps(instance)).replace()


def test_every_load_is_converted_and_the_reading_says_so():
    Path("m.csv").write_text("id,Capacity (lb),cost\nm,100000,1\n", encoding="utf-8")
    instance = study(
        shops("Tonnes"),
        "--table",
        "machines=m.csv",
        existing="id,x,y,Capacity (kg),min_load,Handling (EUR/100 kg)\nD,0,0,500000,1000,2\n",
        suppliers="id,x,y,Capacity (kt),Cost (EUR/kg/km)\ns,0,0,1,0.002\n",
    )
    assert [instance.facilities[one][0] for one in ("capacity", "min_load", "handling_cost")] == [500, 1, 20]
    assert instance.machines["capacity"][0] == pytest.approx(100 * LB)
    assert (instance.suppliers["capacity"][0], instance.suppliers["cost"][0], instance.weight_unit) == (1000, 2, "t")
    assert '"Capacity (kg)" is converted from kg to t' in "".join(map(str, instance.readings))


def test_the_setting_converts_the_demand_and_the_weights_that_follow_it():
    instance = study(shops("Weight (kg)"), "--set", "weight_unit=tonnes", existing=DEPOT)
    assert cost(instance) == pytest.approx(0.1 * 30 + 0.2 * 40)
    assert instance.replace(weight_unit="g").customers["weight"].tolist() == [100_000, 200_000]


def test_joined_tables_order_lines_and_columns_of_products():
    depot, places = "id,x,y,Capacity (t)\nD,0,0,2\n", "id,x,y\na,30,0\nb,0,40\n"
    joined = study(places, join="id,Demand (kg)\na,100\nb,200\n", existing=depot)
    lines = study(places, demands="customer,Quantity (kg)\na,100\nb,150\nb,50\n", existing=depot)
    wide = "id,x,y,dry (kg),cold (t)\na,30,0,50,0.05\nb,0,40,0,0.2\n"
    history = study(shops("Weight (kg)"), "--history", existing=depot)
    for one in (joined, lines, history, study(wide, "--product-columns", "dry,cold", existing=depot)):
        assert (one.customers["demand"].tolist(), one.facilities["capacity"][0]) == ([100, 200], 2000)
        assert one.replace(weight_unit="t").customers["weight"].tolist() == pytest.approx([0.1, 0.2])


def test_the_weights_of_products_go_with_the_card_and_the_demand_with_the_capacity():
    instance = study(
        "id,x,y\na,30,0\n",
        demands="customer,product,Pallets\na,p,4\n",
        products="product,Weight (kg)\np,500\n",
        existing="id,x,y,Capacity (pallets)\nD,0,0,4\n",
        rates="Distance,EUR per t\n0+,20\n",
    )
    assert cost(instance) == pytest.approx(2 * 20)


PEOPLE = "id,demand\na,1\nb,1\nc,1\n"


def lanes(header):
    return f"site,customer,{header}\nS,a,100\nS,b,200\nS,c,300\n"


@pytest.mark.parametrize(
    ("distances", "card", "expected"),
    [
        (lanes("Miles"), "Distance (km),base\n0-300,10\n301+,40\n", 90),
        (lanes("Miles"), "Distance (km),base\n0-321.8688,10\n321.8688+,40\n", 60),
        (lanes("km"), "Distance,base\n0-125 miles,10\nover 125 miles,40\n", 60),
        (lanes("Distance (m)"), "Distance (km),base\n0-0.25,10\n0.25+,40\n", 60),
        ("Miles,a,b,c\nS,100,200,300\n", "Distance (km),base\n0-300,10\n301+,40\n", 90),
        (lanes("Minutes"), "Distance (hours),base\n0-2,10\n2+,40\n", 90),
        (lanes("Miles"), "Distance,Rate per unit per km\n0+,1\n", 600 * MILE),
    ],
)
def test_lanes_and_bands_are_converted_to_one_unit(distances, card, expected):
    instance = study(PEOPLE, distances=distances, rates=card)
    assert cost(instance) == pytest.approx(expected)
    again = irs.loads(irs.dumps(instance))
    assert (again, distance_unit(again)) == (instance, distance_unit(instance))


def test_a_stated_unit_converts_the_lanes_and_otherwise_they_give_the_unit():
    assert cost(study(PEOPLE, "--unit", "km", distances=lanes("Miles"))) == pytest.approx(600 * MILE)
    assert distance_unit(study(PEOPLE, distances=lanes("Miles"))) == "mi"


@pytest.mark.parametrize(("header", "expected"), [("Cost (EUR/100 kg)", 10 * 5), ("Rate (EUR/t/km)", 5 * 100 * MILE)])
def test_the_rates_of_lanes(header, expected):
    table = f"site,customer,Miles,{header}\nS,a,100,5\n"
    flags = ("--distances-read", f"rate={header}") if "km" in header else ()
    assert cost(study("id,Tonnes\na,1\n", *flags, distances=table)) == pytest.approx(expected)


def test_a_matrix_whose_corner_names_a_price_for_a_weight_holds_rates():
    assert cost(study("id,Weight (kg)\na,10000\n", distances="EUR per t,a\nS,20\nT,30\n")) == pytest.approx(200)


def test_limits_bands_radii_and_inbound_distances_in_frames():
    town = {"lat": [48.14], "lon": [11.58]}
    instance = irs.Instance(
        {"id": ["a"], **town},
        1,
        sites={"id": ["S"], "lat": [48.2], "lon": [11.58]},
        service=pd.DataFrame({"Within (miles)": [10], "share": [1]}),
        zones=pd.DataFrame({**town, "Radius (m)": [500], "open": ["never"]}),
        suppliers={"id": ["p"]},
        inbound_distances=pd.DataFrame({"supplier": ["p"], "site": ["S"], "Miles": [100]}),
    )
    found = instance.service["within"][0], instance.zones["radius"][0], instance.inbound_distances["distance"][0]
    assert found == pytest.approx((10 * MILE, 0.5, 100 * MILE))


def test_a_plane_in_metres_is_priced_by_a_card_in_km():
    instance = study("id,x (m),y (m)\na,3000,0\n", existing=DEPOT, rates="Distance (km),rate\n0+,2\n")
    assert (cost(instance), distance_unit(instance)) == (pytest.approx(6), "m")


def test_minutes_are_not_labelled_as_miles_nor_priced_as_km():
    instance = study(PEOPLE, "--unit", "mi", distances=lanes("Minutes"))
    assert distance_unit(instance) == distance_unit(irs.loads(irs.dumps(instance))) == "min"
    assert distance_unit(study(PEOPLE, "--unit", "mi", distances=lanes("Duration"))) == ""
    with pytest.raises(irs.InputError, match="holds times"):
        study(PEOPLE, "--guess", distances=lanes("Minutes"), rates="Distance (km),base\n0+,1\n")


def test_a_price_for_a_distance_alone_is_never_multiplied_by_weight():
    card = "Distance,Rate per mile\n0+,2\n"
    assert cost(study("id,x,y,Weight (lb)\na,500,0,300\n", "--guess", existing=DEPOT, rates=card)) == 1000
    with pytest.raises(irs.InputError, match="price of a vehicle"):
        study(shops("Weight (lb)"), "--guess", "--rates-read", "rate=Rate per mile", existing=DEPOT, rates=card)
    trucks = study("id,x,y,Truckloads\na,500,0,3\n", "--demand", "Truckloads", existing=DEPOT, rates=card)
    assert cost(trucks) == 3000


@pytest.mark.parametrize(
    ("demand", "price", "settled"),
    [
        ("Weight (lb)", "Rate per ton", {"weight_unit=short_ton": 3, "weight_unit=t": 300 * LB / 50}),
        ("demand", "Rate per 100 kg", {"weight_unit=kg": 60, "weight_unit=t": 60_000, "weight_unit=lb": 60 * LB}),
    ],
)
def test_the_setting_that_a_doubt_names_settles_it(demand, price, settled):
    files = {"existing": DEPOT, "rates": f"Distance,{price}\n0+,20\n"}
    with pytest.raises(DoubtError) as raised:
        study(shops(demand), **files)
    for setting, expected in settled.items():
        assert f"--set {setting}" in str(raised.value)
        assert cost(study(shops(demand), "--set", setting, **files)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("demand", "capacity"),
    [("Weight (kg)", "Capacity (pallets)"), ("Units", "Capacity (m3)"), ("Demand (t/year)", "Capacity (t/day)")],
)
def test_units_that_cannot_be_converted_stop_the_run_until_they_are_accepted(demand, capacity):
    depot = f"id,x,y,{capacity}\nD,0,0,900\n"
    with pytest.raises(DoubtError, match="--existing-read accept=units"):
        study(shops(demand), existing=depot)
    accepted = study(shops(demand), "--strict", "--existing-read", "accept=units", existing=depot)
    assert accepted.facilities["capacity"][0] == 900


def test_plain_numbers_keep_the_units_of_the_table_that_they_replace():
    instance = study(shops("Weight (kg)"), existing=DEPOT, rates="Distance,EUR per t\n0+,20\n")
    assert cost(instance.replace(customers={**instance.customers, "demand": [1000, 2000]})) == pytest.approx(60)
    assert cost(instance.replace(rates={**instance.rates})) == pytest.approx(6)
    in_tonnes = pd.DataFrame({"x": [1], "y": [1], "Tonnes": [7]})
    assert cost(instance.replace(customers=in_tonnes)) == pytest.approx(140)


def test_the_copies_of_a_solve_keep_the_units():
    sites = "id,open,Capacity (kg)\nS,always,3000\nT,never,3000\n"
    card = "Distance (km),EUR per 100 kg\n0-300,1\n301+,4\n"
    instance = study(PEOPLE.replace("demand", "Tonnes"), sites=sites, distances=lanes("Miles"), rates=card)
    assert cost(instance) == cost(instance.replace(sourcing="split")) == pytest.approx(90)
