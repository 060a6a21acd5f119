"""Carriers' sheets as they come: each is read, and then prices shipments as a clerk would from the sheet."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from reading import asked, every_hint, read

import irs
from dsl.derivation.card import Card

LB, MILE = 0.45359237, 1.609344
SHOPS = "id,lat,lon,Weight (kg),shipments\na,50,8,1,1\nb,51,9,1,1\n"


def sheet(text, *flags, name="card.csv"):
    if text is not None:
        Path(name).write_text(text, encoding="utf-8")
    return read("shops.csv", "--rates", name, *flags, text=SHOPS)


def questions(text, *flags):
    Path("card.csv").write_text(text, encoding="utf-8")
    return asked("shops.csv", "--rates", "card.csv", *flags, text=SHOPS)


def charge(instance, kg, km, mode=None):
    card = Card.of(instance.rates)
    return float(card.price([kg], [km], card.mode_numbers([mode])).charge[0])


def workbook(sheets, merges=()):
    with xlsxwriter.Workbook("card.xlsx") as book:
        for name, rows in sheets.items():
            page = book.add_worksheet(name)
            for cells in merges:
                page.merge_range(cells, "")
            for k, row in enumerate(rows):
                page.write_row(k, 0, row)


# Each gives 10, 20 and 30 for a shipment of up to 50, 100 and 500 kg within 100 km, and 15, 25 and 35 within 300 km.
GRIDS = [
    "Price per shipment (EUR)\nDistance,up to 50 kg,up to 100 kg,up to 500 kg\n0-100 km,10,20,30\n101-300 km,15,25,35",
    "Frachttabelle 2026\nPreise je Sendung in €\n\nEntfernung bis km;bis 50 kg;bis 100 kg;bis 500 kg\n"
    "100;10,00 €;20,00 €;30,00 €\n300;15,00 €;25,00 €;35,00 €\n\nAlle Preise zzgl. 19% MwSt.",
    "Weight (kg),0-100 km,101-300 km\n0-50,10,15\n51-100,20,25\n101-500,30,35\n\nAll prices are per consignment.",
    "Flat rates\nkg \\ km,0-100,100-300\n0-50,$10,$15\n50-100,$20,$25\n100-500,$30,$35",
    "EUR per shipment,,,,\nDistance (km),,Weight up to (kg),,\nFrom,To,50,100,500\n0,100,10,20,30\n100,300,15,25,35",
    "EUR/Sendung\nvon kg;0;51;101\nbis kg;50;100;500\nbis 100 km;10;20;30\nbis 300 km;15;25;35",
    "Zone,Max km,0-50 kg,51-100 kg,101-500 kg,Transit days\n1,100,10/shipment,20/shipment,30/shipment,1\n"
    "2,300,15/shipment,25/shipment,35/shipment,2",
    'Tarif par envoi\nPoids,"jusqu\'à 100 km","jusqu\'à 300 km"\n"jusqu\'à 0,5 t",30,35\n'
    "jusqu'à 100 kg,20,25\njusqu'à 50 kg,10,15",
    "From km,To km,From kg,To kg,Price per shipment\n0,100,101,500,30\n0,100,0,50,10\n0,100,51,100,20\n"
    "101,300,0,50,15\n101,300,51,100,25\n101,300,101,500,35",
    "Distance,Weight,Price,Unit\n0-100 km,0-50 kg,10,shipment\n,51-100 kg,20,shipment\n,101-500 kg,30,shipment\n"
    "101-300 km,0-50 kg,15,shipment\n,51-100 kg,25,shipment\n,101-500 kg,35,shipment",
    "km,0-50 kg,50-100 kg,100-500 kg\n,per shipment,per shipment,per shipment\n100,EUR 10,EUR 20,EUR 30\n300,15,25,35",
]


@pytest.mark.parametrize("text", GRIDS)
def test_one_tariff_in_many_layouts(text):
    instance = sheet(text)
    found = [charge(instance, kg, km) for km in (40, 250) for kg in (50, 51, 500, 501)]
    assert found == [10, 20, 30, np.inf, 15, 25, 35, np.inf]
    assert (charge(instance, 5, 301), instance.warnings) == (np.inf, ())
    assert irs.loads(irs.dumps(instance)).rates == instance.rates


@pytest.mark.parametrize(
    "breaks",
    [
        "MC,L5C,M5C,M1M",
        'Min,<500 lb,500+ lb,"1,000+ lb"',
        "Minimum,0-499 lbs,500-999 lbs,1000 lbs and over",
        "Min,0,500,1000",
    ],
)
def test_a_shipment_on_a_break_pays_the_rate_from_that_break(breaks):
    title = "" if "L5C" in breaks else "Rates in USD per cwt\n"
    instance = sheet(f"{title}Miles,{breaks}\n0-250,$85,30,24,18\n251+,$95,40,32,25\n")
    found = [charge(instance, pounds * LB, 100 * MILE) for pounds in (100, 499, 500, 999, 1000, 9000)]
    assert found == pytest.approx([85, 149.7, 120, 239.76, 180, 1620])
    assert charge(instance, 100 * LB, 260 * MILE) == 95


def test_a_row_of_minimums_and_breaks_down_the_side():
    instance = sheet("€ per 100 kg;0-200 km;über 200 km\nMin;30;40\nab 0 kg;20;25\nab 1.000 kg;12,5;15\n")
    found = [charge(instance, *one) for one in ((10, 50), (10, 900), (999, 50), (1000, 50), (2000, 900))]
    assert found == pytest.approx([30, 40, 199.8, 125, 300])


def test_the_breaks_of_air_freight_and_counts_of_pallets():
    air = sheet("EUR/kg\nkm,M,N,+45,+100\n0-500,50,4,3,2\n")
    assert [charge(air, kg, 5) for kg in (1, 44, 45, 100)] == [50, 176, 135, 200]
    Path("card.csv").write_text("Price per shipment\nkm,1 pallet,2 pallets,3 pallets\n0+,40,70,95\n")
    pallets = read("c.csv", "--rates", "card.csv", text="lat,lon,Pallets,shipments\n50,8,2,1\n")
    assert ([charge(pallets, count, 5) for count in (1, 2, 3)], "mode" in pallets.rates) == ([40, 70, 95], False)


def test_a_minimum_that_is_not_known_is_asked_about():
    assert [doubt.kind for doubt in questions("EUR/kg\nkm,Min,0-9 kg,9+ kg\n0+,n/a,2,1\n")] == ["dash"]


def test_captions_that_are_merged_over_the_breaks():
    rows = [["Acme 2026"], ["Distance", "Price per shipment", "", "Price per 100 kg", ""]]
    rows += [["", "bis 50 kg", "bis 100 kg", "bis 1.000 kg", "über 1.000 kg"], ["0-100 km", 10, "", 12, 9]]
    workbook({"Tariff": rows}, ["A2:A3", "B2:C2", "D2:E2", "B4:C4"])
    instance = sheet(None, name="card.xlsx")
    assert [charge(instance, kg, 5) for kg in (20, 70, 1000, 2000)] == pytest.approx([10, 10, 120, 180])


PARCEL = [["Price per parcel"], ["Distance", "0-5 kg", "5-30 kg"], ["0+ km", 6, 11]]
LTL = [["Miles", "Min", "Rate per cwt"], ["0-300", 80, 20], ["301+", 90, 30]]
FTL = [["Rate per mile", "Base charge", "Payload (lb)"], [2, 100, 44000]]


def assert_three_modes(instance):
    found = [charge(instance, 20, 10, "parcel"), charge(instance, 1000 * LB, 400 * MILE, "ltl")]
    found += [charge(instance, pounds * LB, 100 * MILE, "ftl") for pounds in (44000, 44001)]
    assert (found, charge(instance, 20, 10), instance.warnings) == (pytest.approx([11, 300, 300, 600]), 11, ())


def test_a_sheet_for_each_mode():
    workbook({"Read me": [["Valid for 2026"]], "Parcel": PARCEL, "LTL rates": LTL, "FTL": FTL})
    assert_three_modes(sheet(None, name="card.xlsx"))


def test_a_block_for_each_mode():
    rows = [["Acme Freight"], [], ["Parcel"], *PARCEL, [], ["Acme LTL tariff 2026"], *LTL, [], ["Mode: FTL"], *FTL]
    assert_three_modes(sheet("\n".join(",".join(map(str, row)) for row in rows)))


def test_a_column_of_modes_with_a_unit_on_each_row():
    text = """Service,Up to miles,Max weight (lb),Price,Rate basis,Price per truck,Min charge,Truck capacity (lb)
Parcel,,11,6,per shipment,,,
,,66,11,per shipment,,,
LTL,300,,0.2,per lb,,80,
,,,30,per cwt,,90,
FTL,,,2,per mile,100,,44000
"""
    assert_three_modes(sheet(text))


def test_a_column_or_a_section_for_each_mode():
    wide = sheet("Distance (km),Pallet (EUR/kg),Truck (EUR/km)\n0-100,0.2,3\n100+,0.3,2\n")
    assert [charge(wide, 100, 200, mode) for mode in ("pallet", "truck")] == pytest.approx([30, 400])
    long = sheet("Distance (km),EUR/kg\nEconomy\n0-100,0.2\n100+,0.3\nExpress\n0+,0.5\n")
    assert [charge(long, 100, 200, mode) for mode in ("economy", "express")] == pytest.approx([30, 50])


def test_sheets_for_years_are_not_taken_for_modes_without_asking():
    workbook({"2025": LTL, "2026": [LTL[0], ["0+", 80, 40]]})
    [doubt] = asked("shops.csv", "--rates", "card.xlsx", text=SHOPS)
    both, first = (sheet(None, *flags, name="card.xlsx") for flags in every_hint(doubt.remedy))
    assert (Card.of(both.rates).modes, first.rates.rows) == (("2025", "2026"), 2)


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("EUR per 100 kg", 2 * 20),
        ("Rate ($/cwt)", 2 * 20 / LB),
        ("ct/kg", 0.02 * 2000),
        ("EUR per tonne-km", 2 * 2 * 50),
        ("Rate per ton-mile (metric tons)", None),
        ("Price per shipment", 2),
        ("Rate per mile", 2 * 50 / MILE),
        ("EUR je LKW und km", 2 * 50),
    ],
)
def test_what_a_price_is_for(header, expected):
    text = f"Distance (km),{header}\n0+,2\n"
    if expected is None:
        assert "tons" in str(questions(text)[0])
    else:
        assert charge(sheet(text), 2000, 50) == pytest.approx(expected)


def test_each_answer_to_a_grid_that_says_nothing_gives_its_own_bill():
    text = "km,100 kg,500 kg,1000 kg\n0-100,30,20,10\n"
    breaks, basis = questions(text)
    assert (breaks.kind, basis.kind) == ("weight_breaks", "price_basis")
    found = {
        charge(sheet(text, *one, *other), 600, 5)
        for one in every_hint(breaks.remedy)
        for other in every_hint(basis.remedy)
    }
    assert sorted(found) == pytest.approx([10, 20, 60, 120])


def test_the_options_of_a_from_block():
    Path("card.csv").write_text("km,100,500\n0-100,30,20\n")
    Path("shops.csv").write_text(SHOPS)
    block = 'rates from "card.csv" { prices = "per 100 kg"\n breaks = "from" }'
    instance = irs.loads(f'facilities = 1\ncustomers from "shops.csv"\n{block}')
    assert [charge(instance, kg, 5) for kg in (50, 499, 500)] == pytest.approx([15, 149.7, 100])


def test_a_draft_offers_each_answer_as_a_change():
    Path("card.csv").write_text("km,100 kg,500 kg\n0-100,30,20\n")
    draft = irs.Draft(
        'rates from "card.csv"\nweight_unit = kg\nfacilities = 1\ncustomers { x y shipments\n0 0 1\n}\n', "a.irs"
    )
    parts = [part for doubt in draft.review()["doubts"] for part in doubt["parts"] if isinstance(part, dict)]
    offered = [part["settings"] for part in parts]
    assert offered == [{"breaks": "up_to"}, {"breaks": "from"}, {"prices": "per 100 kg"}, {"prices": "per shipment"}]
    assert all(header["meanings"] for header in draft.review()["files"][0]["headers"])


def test_a_cell_without_a_price_is_asked_about_only_if_another_would_stand_in():
    head = "Price per shipment\nkm,0-50 kg,51-100 kg\n"
    assert charge(sheet(head + "0-100,10,20\n101-300,15,on request\n"), 70, 200) == np.inf
    [doubt] = questions(head + "0-100,10,\n101-300,15,25\n")
    assert "no price for distance up to 100, weight up to 100" in doubt.finding
    [doubt] = questions("Price per shipment\nkm,0-50 kg,81-100 kg\n0-100,10,20\n")
    assert "a weight just under 81" in doubt.finding


@pytest.mark.parametrize(
    ("column", "cell", "expected"),
    [("Fuel surcharge", "10%", 220), ("FSC %", "10", 220), ("Diesel (%)", "0.1", 220), ("Fuel per km", "0.5", 250)],
)
def test_a_surcharge_that_says_what_it_is_counts(column, cell, expected):
    assert charge(sheet(f"km,Rate per km,{column}\n0+,2,{cell}\n"), 1, 100) == pytest.approx(expected)


@pytest.mark.parametrize(
    "text",
    ["km,Rate per km,Fuel\n0+,2,0.12\n", "km,Rate per km\n0+,2\nFuel surcharge,12%\n", "Plus 12% FSC\nkm,EUR/kg\n0+,2"],
)
def test_any_other_surcharge_is_asked_about(text):
    [doubt] = questions(text)
    factored, plain = (sheet(text, *flags) for flags in every_hint(doubt.remedy))
    assert (factored.transport_factor, plain.transport_factor, plain.rates) == (1.12, 1, factored.rates)


def test_notes_give_a_minimum_and_a_capacity_or_are_asked_about():
    text = "Distance,EUR per km\n0+ km,2\n\nMinimum charge: 150 EUR\nMax. 24 t per truck\n"
    assert [charge(sheet(text), *one) for one in ((10, 5), (25000, 100))] == [150, 400]
    assert [doubt.kind for doubt in questions(text + "Tail lift 25 EUR\n")] == ["card_note"]


def test_a_truck_of_no_stated_size_does_not_take_a_years_demand():
    Path("card.csv").write_text("Rate per mile\n2\n")
    year = "id,lat,lon,Weight (lb),shipments\na,50,8,400000,1\n"
    assert "in one vehicle" in str(asked("shops.csv", "--rates", "card.csv", text=year)[0])
    instance = read("shops.csv", "--rates", "card.csv", "--rates-read", "vehicle_capacity=40000", "--unit", "mi")
    assert charge(instance, 400000, 10) == 200


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Per shipment\nZone,0-5 kg,5-10 kg\n1,4,5\n2,6,7\n", "prices by zone"),
        ("Weight,Zone 2,Zone 3,Zone 4\n1,4,5,6\n2,6,7,8\n", "prices by zone"),
        ("Per shipment\nkm,0-50 kg,40-90 kg\n0+,4,5\n", "overlap"),
        ("Per shipment\nkm,0-50 kg,50-90 kg\n0+,4,5x7\n", 'column "50-90 kg"'),
        ("km,Rate 2025 per kg,Rate 2026 per kg\n0+,4,5\n", "several columns could be the base"),
        ("Mode,Price,Unit\nA,4,kg\nB,5,pallet\n", "cannot be converted"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(text, cause):
    with pytest.raises(irs.InputError, match=cause):
        sheet(text, "--guess")


def test_a_frame_may_be_a_grid():
    shops = pd.DataFrame({"x": [0], "y": [0], "Demand (t)": [0.04], "shipments": 1})
    grid = pd.DataFrame({"0-50 kg": [10, 15], "51-100 kg": [20, None]}, index=["0-100 km", "101-300 km"])
    with pytest.raises(irs.InputError, match="say so in a header"):
        irs.Instance(shops, 1, rates=grid)
    instance = irs.Instance(shops, 1, rates=grid.rename_axis("Distance (EUR per shipment)"))
    assert [charge(instance, *one) for one in ((0.05, 200), (0.07, 5), (0.07, 200))] == [15, 20, np.inf]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Distance (km),Rate (Rs/tonne/km)\n0-100,6\n101-500,4", 0.2 * 4 * 300),
        ("Distance (km),Rate (Rs/MT/km)\n0-100,6\n101-500,4", 0.2 * 4 * 300),
        (
            "Distance;Forfait 0-99 kg;100-499 kg (€/100 kg)\n0-150 km;35;28\n151-900 km;42;33",
            66,
        ),
        ("Spedition Nord (€/Sendung)\nkm;bis 100 kg;bis 500 kg\n0-150;35;48\n151-900;42;53", 53),
        ("Tarif - prix HT en € aux 100 kg\nDistance;1 à 99 kg;100 à 499 kg\n0 à 150 km;35;28\n151 à 400 km;42;33", 66),
        ("Tariffa €/quintale\nKm;fino a 100 kg;fino a 1000 kg\nfino a 100;20;12\nfino a 500;30;14", 28),
        ("Tarief per zending\nAfstand;t/m 100 kg;t/m 1000 kg\nt/m 100 km;20;90\nt/m 500 km;30;140", 140),
        ("Gewicht;Preis je Paket (EUR)\nbis 5 kg;4\nbis 250 kg;9", 9),
    ],
)
def test_what_a_price_is_for_in_several_countries(text, expected):
    assert charge(sheet(text), 200, 300) == pytest.approx(expected)


@pytest.mark.parametrize("header", ["EUR per bag per km", "EUR/bag/km", "EUR per km per bag", "EUR per LDM per km"])
def test_a_price_for_a_strange_unit_and_a_distance_is_not_silently_that_of_a_vehicle(header):
    assert header in str(questions(f"Distance (km),{header}\n0-100,6\n101-500,4"))


def test_the_answer_about_one_sheets_prices_leaves_the_other_sheets_alone():
    grid = [["km", "up to 100 kg", "up to 500 kg"], ["0-500", 20, 30]]
    workbook({"Parcel": grid, "Groupage": [["EUR per 100 kg"], *grid]})
    instance = sheet(None, "--rates-read", "prices=per shipment", name="card.xlsx")
    assert [charge(instance, 200, 300, mode) for mode in ("Parcel", "Groupage")] == [30, 60]
    assert 'further sheets that are read: "Groupage"' in str(instance.readings)


def test_a_sheet_with_one_vehicle_keeps_its_mode_under_any_usual_spelling():
    trucks = [["Equipment", "Rate per km", "Payload (kg)"], ["53' dry van", 2, 20_000]]
    workbook({"LTL": [["km", "Price per kg"], ["0-500", 3]], "Truckload": trucks})
    instance = sheet(None, name="card.xlsx")
    modes = ("Truckload", "TL", "ftl", "Less than truckload", "Truck")
    assert [charge(instance, 10, 300, mode) for mode in modes] == [600, 600, 600, 30, np.inf]


def test_a_frame_of_shipments_is_read_as_the_file_is():
    shipments = pd.DataFrame(
        {
            "Customer": ["a", "a", "b"],
            "Origin DC": "hub",
            "Weight (lbs)": [10, 20, 40],
            "Freight Paid": ["$1,250.50", "pending", "$7.00"],
        }
    )
    places, hub = {"id": ["a", "b"], "x": [0, 1], "y": [0, 1]}, pd.DataFrame({"DC": ["hub"], "x": 0, "y": 0})
    instance = irs.Instance(places, hub, demands=shipments)
    assert instance.customers["demand"].tolist() == [30, 40]
    assert np.nansum(instance.demands["paid"]) == 1257.5
