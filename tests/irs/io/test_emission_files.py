"""Emissions and inventory under planners' headers, and in their units."""

from pathlib import Path

import pandas as pd
import pytest
from reading import asked, read

import irs

KILOGRAMS = "Name,Latitude,Longitude,Weight (kg)\na,50,8,2000\nb,51,9,500\n"
PRICE = ("--set", "carbon_price=100")
PER_KG_AND_KM = 62e-9


def given(flag, text):
    Path("c.csv").write_text(KILOGRAMS, encoding="utf-8")
    Path("t.csv").write_text(text, encoding="utf-8")
    return "c.csv", f"--{flag}", "t.csv"


@pytest.mark.parametrize(
    ("header", "cell", "expected"),
    [
        ("g CO2 per t-km", 62, PER_KG_AND_KM),
        ("Emission factor (kgCO2e/tkm)", 0.062, PER_KG_AND_KM),
        ("CO₂ (g/t/km)", 62, PER_KG_AND_KM),
        ("kg CO2 per tonne-mile", 0.062, PER_KG_AND_KM / 1.609344),
        ("emissions", 0.5, 0.5),
    ],
)
def test_factors_are_converted_to_the_studys_units(header, cell, expected):
    supplied = read(*given("suppliers", f"Name,Latitude,Longitude,{header}\nm,50.5,8.5,{cell}\n"), *PRICE)
    card = read(*given("rates", f"Distance (km),EUR per t,{header}\n0-100,9,{cell}\n100-900,12,\n"), *PRICE)
    for table in (supplied.suppliers, supplied.replace(suppliers=supplied.suppliers).suppliers, card.rates):
        assert table["emissions"][0] == pytest.approx(expected)
    assert card.rates["base"].tolist() == [0.009, 0.012]


def test_a_legs_emissions_are_not_its_cost():
    legs = pd.DataFrame({"From": ["depot"], "To": ["customers"], "g CO2 per t-km": [62]})
    customers = pd.DataFrame({"lat": [50], "lon": [8], "Demand (t)": [5]})
    instance = irs.Instance(customers=customers, facilities={"tier": ["depot"]}, legs=legs)
    assert (instance.legs["emissions"].tolist(), pd.isna(instance.legs["cost"][0])) == ([62e-6], True)


@pytest.mark.parametrize(("header", "tonnes"), [("Emissions", 600), ("kg CO2 per month", 7.2), ("tCO2e/yr", 600)])
def test_a_facility_emits_tonnes_a_year(header, tonnes):
    instance = read(*given("existing", f"Name,Latitude,Longitude,{header}\nD,50.5,8.5,600\n"), "--set", "emissions=0")
    assert (instance.facilities["emissions"].tolist(), instance.warnings) == (pytest.approx([tonnes]), ())


@pytest.mark.parametrize("header", ["CO2", "g CO2 per km", "CO2 per t-km", "kg CO2 per pallet-km", "kg CO2 per t"])
def test_unclear_units_are_a_doubt_only_where_they_could_change_the_plan(header):
    flags = given("suppliers", f"Name,Latitude,Longitude,{header}\nm,50.5,8.5,62\n")
    [doubt] = asked(*flags, *PRICE)
    assert read(*flags, "--set", "emissions=0").warnings == (str(doubt),)


def test_the_setting_may_name_its_units():
    instance = read("c.csv", "--set", "emissions=62g/tkm", text=KILOGRAMS)
    assert instance.emissions == irs.loads(irs.dumps(instance)).emissions == PER_KG_AND_KM
    assert instance.replace(weight_unit="t").emissions == 62e-6
    with pytest.raises(irs.InputError, match="have units as in"):
        read("c.csv", "--set", "emissions=62 apples")


def test_columns_that_were_not_used_leave_the_study_as_it_was():
    plain = read(*given("existing", "Name,Latitude,Longitude,Rent\nD,50.5,8.5,7\n"))
    flags = given(
        "existing", "Name,Latitude,Longitude,Rent,Emissions,Inventory,Inventory cost\nD,50.5,8.5,7,low,5,900\n"
    )
    [doubt] = asked(*flags)
    assert "inventory_today" in doubt.remedy
    assert read(*flags, "--existing-read", "ignore=Inventory cost").facilities == plain.facilities
    assert read(*flags, "--existing-read", "inventory_cost=Inventory cost").facilities["inventory_cost"] == [900]
