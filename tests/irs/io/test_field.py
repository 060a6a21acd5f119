"""Faults that real studies showed, each with the right answer, and other files of its kind."""

import json
import shlex
from pathlib import Path

import pandas as pd
import pytest
from reading import asked, columns, hinted, read

import irs

FIELD = Path(__file__).parent / "field"
BY_SITE = "2,3,9,13,15", "9,8,2,6,8", "14,12,7,1,2"


@pytest.fixture
def solved(cli):
    def solve(words, *more):
        words = [str(FIELD / one) if (FIELD / one).is_file() else one for one in shlex.split(words)]
        code, out, err = cli("solve", *words, *more, "--facilities", 1, "--json", "--quiet")
        assert code == 0, err
        plan = json.loads(out)
        return round(plan["cost"]["total"], 2), plan["facilities"][0].get("site"), err

    return solve


def matrix(top, down):
    Path("m.csv").write_text(
        "\n".join([top, *(f"{name},{row}" for name, row in zip(down, BY_SITE, strict=False))]), encoding="utf-8"
    )


@pytest.mark.parametrize(
    ("words", "cost", "site"),
    [
        ("matrix_rows_are_customers.csv --distances matrix_rows_are_customers.csv", 33, "Station 2"),
        ("matrix_rows_are_customers.csv", 33, "Station 2"),
        ("matrix_rows_are_sites.csv", 33, "W2"),
        ("pairs_with_demand.csv --distances pairs_with_demand.csv", 600, "s1"),
        ("pairs_with_demand.csv --distances pairs_with_demand.csv --demand demand", 600, "s1"),
        ("pairs_with_demand.csv", 600, "s1"),
        ("pairs_with_demand.csv --demand 2", 66, "s2"),
        ("pairs_with_demand.csv --where site!=s1", 1140, "s2"),
        ("customers.csv --distances unit_rates.csv", 510, "s2"),
        ("customers.csv --distances pairs_unreachable.csv --distances-read outliers=keep", 510, "s2"),
        ("numbered_customers.csv --distances matrix_no_ids.csv --distances-read header_row=0", 510, "2"),
        ("border.csv --sites towns --sites-where Country!=CH", 18407.83, "Waldshut-Tiengen"),
    ],
)
def test_read_rightly_without_a_warning(solved, words, cost, site):
    assert solved(words, "--strict") == (cost, site, "")


@pytest.mark.parametrize(
    ("words", "cost", "then"),
    [
        ("customers.csv --distances unit_rates_as_cost.csv", 33, 510),
        ("customers.csv --sites sites_required.csv", 395.14, 1352.76),
        ("customers.csv --sites sites_other_words.csv", 395.14, 1266.12),
        ("periods.xlsx --sheet Customers --join-sheet 'Annual demand'", 94113.28, 62742.19),
        ("numbered_customers.csv --distances matrix_no_ids.csv", 510, 510),
    ],
)
def test_a_warning_gives_the_flag_that_settles_it(solved, words, cost, then):
    first, _, told = solved(words, "--guess")
    flags = [flag for line in told.splitlines() for flag in hinted(line)]
    assert (first, bool(flags), solved(words, *flags, "--strict")[0]) == (cost, True, then)


def test_pairs_under_unknown_headers_are_refused_with_the_flags_that_name_them(cli, solved):
    code, _, told = cli("check", FIELD / "numbered_customers.csv", "--distances", FIELD / "pairs_other_words.csv")
    assert code == 2
    assert solved("numbered_customers.csv --distances pairs_other_words.csv", *hinted(told), "--strict")[0] == 510


def test_a_matrix_without_ids_beside_a_table_of_sites(solved):
    cost, site, told = solved("customers.csv --sites sites.csv --distances matrix_no_ids.csv --guess")
    assert (cost, site, "in the order of the tables" in told) == (510, "s2", True)
    pd.read_csv(FIELD / "matrix_no_ids.csv", header=None).T.to_csv("t.csv", header=False, index=False)
    assert solved("customers.csv --sites sites.csv --distances t.csv --guess")[:2] == (510, "s2")


def test_numbers_on_both_edges_are_ids_if_they_are_ours(solved):
    matrix("0,101,102,103,104,105", [7, 8, 9])
    assert solved("numbered_customers.csv --distances m.csv") == (510, "8", "")


def test_with_nothing_to_go_by_it_says_which_way_round_a_matrix_is(solved):
    matrix(",a,b,c,d,e", "pqr")
    cost, site, told = solved("m.csv --guess")
    assert (cost, site, "are taken as the sites" in told) == (33, "q", True)
    assert solved("m.csv", *hinted(told)) == (18, "c", "")


@pytest.mark.parametrize("first", ["id,Name", "Name,id"])
def test_a_matrix_with_a_column_of_text(solved, first):
    matrix(
        f"{first},101,102,103,104,105", [f"s{k},Hall {k}" if first[0] == "i" else f"Hall {k},s{k}" for k in (1, 2, 3)]
    )
    assert solved("numbered_customers.csv --distances m.csv") == (510, "s2", "")
    assert solved("numbered_customers.csv --distances m.csv --distances-read site=Name") == (510, "Hall 2", "")


def test_a_textbook_table_has_its_demands_along_an_edge(solved):
    Path("m.csv").write_text(",a,b,Supply\np,1,5,99\nq,4,2,99\nDemand,10,1,\n", encoding="utf-8")
    cost, site, told = solved("m.csv --guess")
    assert (cost, site, '"Supply" is not used' in told) == (15, "p", True)


def test_a_matrix_of_rates(solved):
    matrix(",a,b,c,d,e", "pqr")
    assert solved("customers.csv --distances m.csv --distances-read matrix=rate --demand-factor 2") == (1020, "q", "")


@pytest.mark.parametrize("header", ["rate", "Cost (EUR/t)", "Freight per pallet", "cost_per_unit", "Unit cost"])
def test_other_words_for_a_rate(solved, header):
    Path("r.csv").write_text(
        (FIELD / "unit_rates.csv").read_text(encoding="utf-8").replace("Cost per tonne", header), encoding="utf-8"
    )
    assert solved("customers.csv --distances r.csv") == (510, "s2", "")


@pytest.mark.parametrize("word", ["NA", "null", "NaN", "Infinity", "unreachable", "None"])
def test_other_words_for_no_link(word):
    Path("r.csv").write_text(f"site,customer,km\ns,101,1\ns,102,{word}\nt,102,2\n", encoding="utf-8")
    assert read(FIELD / "numbered_customers.csv", "--distances", "r.csv", "--strict").distances.rows == 2


def test_a_demand_beside_the_pairs_is_not_dropped_in_silence():
    Path("c.csv").write_text("id,name\n" + "".join(f"{one},n{one}\n" for one in "abcde"), encoding="utf-8")
    assert (
        "quantity in this table is not used"
        in asked("c.csv", "--distances", FIELD / "pairs_with_demand.csv")[0].finding
    )
    with pytest.raises(irs.InputError, match=r'p\.csv:3.*"a" has a demand of 6 here, and of 5'):
        read("p.csv", text="site,customer,km,demand\ns,a,1,5\nt,a,2,6\n")


def test_the_hint_for_a_count_offers_to_let_the_rents_decide(cli):
    study = FIELD / "customers.csv", "--sites", FIELD / "sites_with_costs.csv", "--quiet"
    plan = json.loads(cli("solve", *study, *hinted(cli("solve", *study)[2]), "--json")[1])
    assert (round(plan["cost"]["total"], 2), len(plan["facilities"])) == (1116.6, 2)


def test_projected_coordinates_headed_as_degrees():
    with pytest.raises(irs.InputError, match="look like projected") as refusal:
        read(FIELD / "projected_as_lat_lon.csv")
    assert columns(read(FIELD / "projected_as_lat_lon.csv", *hinted(refusal.value)), "x")[0][0] == 953210
    london = read("a.csv", "--crs", "EPSG:27700", "--strict", text="lat,lon\n179640,530270\n")
    assert london.customers.coordinates[0] == pytest.approx([51.5007, -0.1246], abs=1e-3)


def test_footnote_marks():
    instance = read(FIELD / "footnote_marks.csv")
    assert (columns(instance, "demand"), '"3400[1]", "560*"' in instance.warnings[0]) == ([[1200, 3400, 560]], True)
    marked = ["1,200[a][2]", "7†", "8 (est.)", "~9", "12²", "0.5"]
    text = "x;y;demand\n" + "".join(f"0;0;{one}\n" for one in marked)
    assert columns(read("a.csv", "--guess", text=text), "demand") == [[1200, 7, 8, 9, 12, 0.5]]
    with pytest.raises(irs.InputError, match=r'"tbd"; nor are 2 below it: "5 to 7", "\?"'):
        read("a.csv", text="x,y,demand\n0,0,1\n0,0,tbd\n0,0,5 to 7\n0,0,?\n")


@pytest.mark.parametrize(
    ("header", "kinds"),
    [("FY", "FY25 FY26"), ("Season", "Summer Winter"), ("Case", "Low High"), ("Stand", "2025 2026"), ("SKU", "p q")],
)
@pytest.mark.parametrize("way", [["--join", "d.csv"], ["--sum-repeats"]])
def test_rows_that_are_summed_over_periods(header, kinds, way):
    rows = [f"{name},0,0,{kind},{k + 1}" for name in "ab" for k, kind in enumerate(kinds.split())]
    Path("d.csv").write_text("\n".join([f"id,x,y,{header},demand", *rows]), encoding="utf-8")
    Path("c.csv").write_text("id,x,y\na,0,0\nb,0,0\n", encoding="utf-8")
    study = "c.csv" if len(way) == 2 else "d.csv", *way
    guessed = read(*study, "--guess")
    [warning] = guessed.warnings
    assert bool(guessed.doubts) == (header != "SKU")  # a customer's demand is plainly that for all products
    assert all(word in warning for word in (header, *kinds.split()))
    assert columns(read(*study, *hinted(warning), "--strict"), "demand") == [[2, 2]]
    assert columns(read(*study, "--ignore", header, "--strict"), "demand") == [[3, 3]]
