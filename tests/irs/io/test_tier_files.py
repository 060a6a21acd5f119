"""Tiers and legs as planners keep them in spreadsheets."""

import pytest

import irs

CUSTOMERS = "Customer,Lat,Lon,Demand (t)\nBremen,53.08,8.81,30\nKiel,54.32,10.13,20\n"
FACILITIES = "Name,{},Lat,Lon\nEssen,Plant,51.46,7.01\nHamburg,Depot,53.55,9.99\n"
LEGS = "from,to,cost,max_distance\nplant,depot,0.1,400\ndepot,customers,0.8,\n"
STUDY = 'customers from "customers.csv"\nfacilities from "facilities.csv"\n'


@pytest.fixture
def study(tmp_path):
    def load(tier="tier", legs=LEGS, more=""):
        (tmp_path / "customers.csv").write_text(CUSTOMERS)
        (tmp_path / "facilities.csv").write_text(FACILITIES.format(tier))
        (tmp_path / "legs.csv").write_text(legs or "", encoding="utf-8")
        (tmp_path / "study.irs").write_text(STUDY + ('legs from "legs.csv"\n' if legs else "") + more)
        return irs.load(tmp_path / "study.irs")

    return load


@pytest.mark.parametrize("tier", ["Tier", "Echelon", "Facility type", "Stufe"])
def test_the_column_of_tiers_is_recognised(study, tier):
    assert study(tier).facilities["tier"].tolist() == ["Plant", "Depot"]


@pytest.mark.parametrize(
    "legs",
    [
        "From,To,Cost per t-km,Max distance (km)\nPlant,Depot,0.1,400\nDepot,Customers,0.8,\n",
        "Origin;Destination;EUR/t/km;Max km\nPlant;Depot;0,1;400\nDepot;Customer;0,8;-\n",
        "From,To,Rate per kg per km,Limit (m)\nPlant,Depot,0.0001,400000\nDepot,Customers,0.0008,\n",
    ],
)
def test_legs_are_read_in_any_units(study, legs):
    read = study(legs=legs, more="unit = km\n").legs
    assert read["cost"].tolist() == pytest.approx([0.1, 0.8])
    assert read["max_distance"].tolist() == pytest.approx([400, float("inf")])


def test_a_legs_price_for_a_vehicle_is_refused(study):
    with pytest.raises(irs.InputError, match="price of a vehicle"):
        study(legs="From,To,Cost per km\nPlant,Depot,1.4\nDepot,Customers,1.1\n")


def test_a_further_number_for_a_leg_is_a_doubt(study):
    with pytest.raises(irs.InputError, match='"Truck size" is not used'):
        study(legs="From,To,Cost,Truck size\nPlant,Depot,0.1,24\nDepot,Customers,0.8,3\n")


@pytest.mark.parametrize("tier", ["Tier", "Kind"])
def test_tiers_without_legs_are_a_doubt(study, tier):
    with pytest.raises(irs.InputError, match=r"looks like the tier of each facility(?s:.*)add a table legs"):
        study(tier, legs=None)
    assert "tier" not in study(tier, legs=None, more="guess = true\n").facilities


def test_tiers_under_an_unknown_header_are_pointed_out(study):
    with pytest.raises(irs.InputError, match="Kind"):
        study("Kind")
