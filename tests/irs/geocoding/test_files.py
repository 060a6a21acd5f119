"""Files with places in words, and `irs geocode`."""

import csv
from pathlib import Path

import openpyxl
import pytest
from reading import columns, hinted, read

import irs

SHOPS = "Shop,PLZ,Ort,Menge\nA,1067,Dresden,10\nB,80331,Muenchen,30\nC,99999,Nirgendwo,60\n"


def test_an_unplaced_row_stops_the_run_unless_it_is_skipped():
    with pytest.raises(irs.InputError, match=r'(?s)a.csv:4: "99999, Nirgendwo", with 60.0% of demand') as refusal:
        read("a.csv", "--country", "DE", text=SHOPS)
    instance = read("a.csv", "--country", "DE", *hinted(refusal.value.hint))
    assert columns(instance, "id", "demand") == [["A", "B"], [10, 30]]
    assert "60.0% of demand" in instance.warnings[0]
    assert list(instance.customers.source.carried) == ["PLZ", "Ort"]


def test_the_share_of_a_joined_demand():
    Path("d.csv").write_text("Shop,Menge\nA,1\nB,1\nC,6\n", encoding="utf-8")
    with pytest.raises(irs.InputError, match=r"75\.0% of demand"):
        read("a.csv", "--country", "DE", "--join", "d.csv", text="Shop,PLZ\nA,1067\nB,80331\nC,99999\n")


@pytest.mark.parametrize(
    "header",
    [
        "Origin ZIP,Dest ZIP,qty",
        "Bill-to ZIP,Ship To Postal Code,qty",
        "Warehouse Zip,ZIP5,qty",
        "from_postcode,customer_postcode,qty",
    ],
)
def test_a_customer_is_where_the_goods_go(header):
    instance = read("a.csv", "--country", "US", "--strict", text=f"{header}\n89501,2134,5\n")
    assert columns(instance, "lon", "demand") == [[pytest.approx(-71.1, abs=0.1)], [5]]


def test_a_title_and_a_total_around_a_table_of_places():
    text = "Sales by ZIP code\n\nZIP,City,Units\n2134,Boston,5\n89501,Reno,7\nTotal,,12\n"
    assert columns(read("a.csv", "--totals", "drop", "--strict", text=text), "demand") == [[5, 7]]


def test_columns_and_the_country_can_be_named():
    Path("a.csv").write_text("wo,staat,n\nBasel,CH,1\nBrest,FR,2\n", encoding="utf-8")
    by_flags = read("a.csv", "--town", "wo", "--country-column", "staat", "--demand", "n", "--strict")
    assert by_flags.customers["lon"] == pytest.approx([7.58, -4.49], abs=0.05)
    block = 'customers from "a.csv" {\n town = wo\n country = FR\n demand = n\n where staat = FR\n}\nfacilities = 1'
    assert irs.loads(block, strict=True).customers["lon"] == pytest.approx([-4.49], abs=0.05)


def test_what_was_read_without_geocoding_still_is():
    Path("c.csv").write_text("id,city,lat,lon\na,Berlin,52.5,13.4\nb,Bonn,,\n", encoding="utf-8")
    assert columns(read("c.csv", "--skip-incomplete", "--strict"), "id") == [["a"]]
    assert read("c.csv").customers["lat"] == pytest.approx([52.5, 50.73], abs=0.02)
    Path("d.csv").write_text("site,customer,distance\ns,a,1\ns,b,2\n", encoding="utf-8")
    assert read("n.csv", "--distances", "d.csv", "--strict", text="id,city\na,Berlin\nb,Xyzzy\n").customers.axes is None
    Path("f.csv").write_text("id,count,city,lat,lon\nold,1,Berlin,52.5,13.4\nnew,2,Bonn,,\n", encoding="utf-8")
    kinds = irs.loads('customers from "c.csv"\nfacilities from "f.csv"', strict=True).facilities
    assert kinds["lat"].tolist() == pytest.approx([52.5, float("nan")], nan_ok=True)


def test_geocode_writes_the_file_whether_or_not_every_row_is_placed(cli):
    Path("a.csv").write_text(SHOPS + "=D,,Frankfurt,0\n", encoding="utf-8")
    code, _, told = cli("geocode", "a.csv", "--country", "DE", "--out", "placed.csv")
    header, *rows = csv.reader(Path("placed.csv").read_text(encoding="utf-8-sig").splitlines())
    assert (code, header) == (2, ["Shop", "PLZ", "Ort", "Menge", "lat", "lon", "matched", "precision"])
    assert [row[-1] for row in rows] == ["postcode", "postcode", "none", "town"]
    assert (rows[0][6], rows[2][4:7], rows[3][0]) == ("01067 Dresden, Sachsen, DE", ["", "", ""], "'=D")
    assert ("a.csv:4" in told, "Frankfurt (Oder)" in told) == (True, True)
    assert cli("geocode", "a.csv", "--country", "DE", "--where", "Shop!=C", "--out", "placed.xlsx")[0] == 0
    assert openpyxl.load_workbook("placed.xlsx").active["E2"].value == pytest.approx(51.05, abs=0.02)
    assert read("placed.xlsx", "--strict").customers.rows == 3


def test_geocode_keeps_given_coordinates_and_needs_no_demand(cli):
    Path("a.csv").write_text("town,lat,lon,sales,volume\nBonn,1.5,2.5,1,2\nBonn,,,3,4\n", encoding="utf-8")
    assert cli("geocode", "a.csv", "--out", "b.csv")[0] == 0
    first, second = csv.DictReader(Path("b.csv").read_text(encoding="utf-8").splitlines())
    assert (first["lat"], first["precision"], second["input lat"], second["precision"]) == ("1.5", "given", "", "town")
    assert cli("geocode", "a.csv", "--out", "a.csv")[0] == 2


def test_one_column_of_names_with_spaces():
    assert read("a.csv", "--country", "DE", text="Ort\nBad Homburg\nFrankfurt am Main\n").customers.rows == 2


def test_a_place_is_no_total():
    assert read("a.csv", "--strict", text="Département,Ville,Ventes\nSomme,Amiens,5\n").customers.rows == 1


def test_a_depot_with_only_its_state_is_a_doubt():
    Path("d.csv").write_text("DC,State\nEast,Ohio\n", encoding="utf-8")
    flags = "--existing", "d.csv", "--country", "US"
    with pytest.raises(irs.InputError, match=r'd\.csv:2: "Ohio" gives no town or postcode'):
        read("a.csv", *flags, text="State,Units\nOH,5\nTX,1\n")
    assert read("a.csv", *flags, "--place", "Ohio=Dayton, OH").facilities["lon"][0] == pytest.approx(-84.2, abs=0.1)


@pytest.mark.parametrize(
    "text",
    [
        "buyer_id,buyer_zip_code_prefix,buyer_city,buyer_state\nb,97201,portland,OR\n",
        "Outlet Town,Outlet State,Distance to city\nPortland,OR,1\n",
        "Maker Country,City,State\nChina,Portland,OR\n",
        "cust_town_nm,cust_st,cust_zp\nPortland,Oregon,97201\n",
    ],
)
def test_headers_of_places_with_any_prefix(text):
    instance = read("a.csv", "--country", "US", "--demand", "1", text=text)
    assert instance.customers["lon"] == pytest.approx([-122.7], abs=0.1)


def test_a_postal_district_beats_a_postal_area():
    instance = read("a.csv", "--country", "GB", text="Postal Area,Postal District,Units\nIV,IV51,4\nEH,EH1,6\n")
    assert instance.customers["lon"] == pytest.approx([-6.25, -3.19], abs=0.2)  # Portree, and not Inverness


@pytest.mark.parametrize("flags", [(), ("--region", "County")])
def test_counties_are_told_apart_by_their_states(flags):
    text = "County,State,Units\nWashington County,OR,1\nWashington,Pennsylvania,2\nOrleans Parish,LA,3\n"
    instance = read("a.csv", "--country", "US", "--strict", *flags, text=text)
    assert instance.customers["lon"] == pytest.approx([-122.9, -80.2, -90.05], abs=0.25)


def test_towns_under_an_unknown_header_are_not_passed_over_for_their_states():
    text = "Wohin,State,Units\nEl Paso,TX,1\nHouston,TX,2\nReno,NV,3\n"
    with pytest.raises(irs.InputError, match='"Wohin" holds towns') as refusal:
        read("a.csv", "--country", "US", text=text)
    instance = read("a.csv", "--country", "US", *hinted(refusal.value))
    assert instance.customers["lon"] == pytest.approx([-106.5, -95.4, -119.8], abs=0.1)
    assert len(set(read("a.csv", "--country", "US", "--ignore", "Wohin").customers["lon"])) == 2
