"""Tiers and legs as planners keep them in spreadsheets."""

import json
import re

import openpyxl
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


@pytest.fixture
def files(tmp_path, monkeypatch):
    """Write a plant that supplies a depot, and legs that also allow a hub, into the working folder."""
    monkeypatch.chdir(tmp_path)
    texts = {
        "customers.csv": CUSTOMERS,
        "facilities.csv": FACILITIES.format("Tier"),
        "legs.csv": LEGS,
        "hubs.csv": LEGS + "plant,hub,0.1,\nhub,customers,0.5,\n",
        "towns.csv": "Name,Tier,Town,Country\nWorks,Plant,Essen,DE\nNorth,Depot,Hamburg,DE\n",
        "sites.csv": "Site,Town,Country\nWest,Bremen,DE\n",
        "roads.csv": "site,customer,distance\nNorth,Bremen,120\nNorth,Kiel,95\nWest,Bremen,5\nWest,Kiel,210\n",
        "named.csv": "Name,Tier,Lat,Lon,Beliefert\nEssen,Plant,51.46,7.01,\nHamburg,Depot,53.55,9.99,ESSEN\n",
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def test_a_column_that_names_other_facilities_is_a_doubt(cli, files):
    flags = "check", "customers.csv", "--existing", "named.csv", "--table", "legs=legs.csv"
    code, _, said = cli(*flags)
    assert code == 2
    assert '"Beliefert" is not used, and looks like the facility that supplies each one today' in said
    assert cli(*flags, "--existing-read", "served_from=Beliefert")[0] == 0


def test_towns_are_placed_if_only_the_deliveries_are_listed(files):
    tables = {"customers": "customers", "facilities": "towns", "sites": "sites", "legs": "legs", "distances": "roads"}
    (files / "study.irs").write_text("".join(f'{name} from "{stem}.csv"\n' for name, stem in tables.items()))
    study = irs.load("study.irs")
    assert study.facilities["lat"].tolist() == pytest.approx([51.46, 53.55], abs=0.1)
    assert study.sites["lat"].tolist() == pytest.approx([53.08], abs=0.1)


@pytest.mark.parametrize(
    ("legs", "more", "tier"),
    [("hubs", (), "hub"), ("legs", ("--vary", "DEPOT"), "Depot"), ("legs", ("--vary", "plant"), "Plant")],
)
def test_flags_add_facilities_to_a_tier(cli, files, legs, more, tier):
    flags = "--existing", "facilities.csv", "--table", f"legs={legs}.csv", "--facilities", 1, *more
    code, printed, _ = cli("solve", "customers.csv", *flags, "--iterations", 1, "--threads", 1, "--json")
    assert code == 0
    tiers = [one["tier"].lower() for one in json.loads(printed)["facilities"] if one["type"] == "new"]
    assert tiers == [tier.lower()]


def test_the_tier_of_new_facilities_is_asked_for(cli, files):
    flags = "check", "customers.csv", "--existing", "facilities.csv", "--table"
    code, _, said = cli(*flags, "legs=legs.csv", "--facilities", 1)
    assert code == 2
    assert 'of which tier are the new facilities: "plant", "depot"?' in said
    assert cli(*flags, "legs=hubs.csv", "--facilities", 0)[0] == 0


def test_a_sheet_alone_is_one_of_the_customers_workbook(cli, files):
    book = openpyxl.Workbook()
    for name in ("customers", "facilities", "legs"):
        sheet = book.create_sheet(name)
        for line in (files / f"{name}.csv").read_text().splitlines():
            sheet.append(line.split(","))
    book.save("all.xlsx")
    flags = "--sheet", "customers", "--existing-sheet", "facilities", "--table-read", "legs.sheet=legs"
    code, printed, _ = cli("check", "all.xlsx", *flags)
    assert code == 0
    assert '2 tiers (goods begin at "Plant")' in printed


def network(tiers, legs, **more):
    facilities = {"id": [f"f{k}" for k in range(len(tiers))], "tier": tiers}
    ends = dict(zip(("from", "to"), zip(*map(str.split, legs), strict=True), strict=True))
    return irs.Instance({"x": [0], "y": [0]}, facilities, legs=ends, **more)


@pytest.mark.parametrize(
    ("first", "second", "suppliers", "warned"),
    [("plant", "hub", False, ["hub"]), ("plant", "hub", True, ["hub"]), ("dc", "hub", True, []),
     ("plant", "port", False, []), ("a", "b", False, ["a", "b"])],
)  # fmt: skip
def test_a_forgotten_leg_draws_a_warning(first, second, suppliers, warned):
    legs = [f"{first} depot", f"{second} depot", "depot customers"]
    study = network([first, second, "depot"], legs, suppliers={"x": [1], "y": [1]} if suppliers else None)
    assert re.findall(r'no leg leads into the tier "(\w+)"', "\n".join(study.warnings)) == warned


@pytest.mark.parametrize(
    ("legs", "hint"),
    [(["f0 depot", "depot customers"], 'write "plant"'), (["depot plant", "customers depot"], "swap from and to")],
)
def test_a_mistaken_leg_gets_advice(legs, hint):
    with pytest.raises(irs.InputError, match=hint):
        network(["plant", "depot"], legs)


def test_a_blank_in_a_frame_of_legs_is_the_default(files):
    pd = pytest.importorskip("pandas")
    legs = pd.read_csv("legs.csv").assign(cost=[0.1, None])
    study = irs.Instance(pd.read_csv("customers.csv"), pd.read_csv("facilities.csv"), legs=legs)
    assert study.legs["max_distance"].tolist() == [400, float("inf")]
    assert study.legs["cost"].tolist() == pytest.approx([0.1, float("nan")], nan_ok=True)
