"""Periods and scenarios from files and frames as planners lay them out."""

import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xlsxwriter
from reading import asked, every_hint, hinted, read

import irs
from dsl.cases import cases_of
from dsl.doubts import DoubtError
from irs._cli.main import main

YEARS = ("--set", "periods=2027..2029")
REGIONS = "id,x,y,Region,demand\na,0,0,North,100\nb,500,0,South,200\n"


def demands(instance):
    """Return the customers' demands in each case."""
    return {
        " ".join(case.ids.values()): case.instance.customers["demand"].round(6).tolist() for case in cases_of(instance)
    }


def written(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


def workbook(**sheets):
    with xlsxwriter.Workbook("book.xlsx", {"default_date_format": "dd/mm/yyyy"}) as book:
        per_cent = book.add_format({"num_format": "0.0%"})
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    sheet.write(row, column, *((cell[0], per_cent) if isinstance(cell, tuple) else (cell,)))
    return "book.xlsx"


def wide(headers):
    return f"id,x,y,{headers}\na,0,0,1,2,3\nb,500,0,,20,30\n"


BY_YEAR = {"2027": [1, 0], "2028": [2, 20], "2029": [3, 30]}


@pytest.mark.parametrize(
    "headers",
    [
        "2027,2028,2029",
        "Demand 2027,Demand 2028,Demand 2029",
        "FY27,FY28,FY29",
        "Volume 2027 (t),Volume 2028 (t),Volume 2029 (t)",
        "Y1,Y2,Y3",
        "Demand (2027),Demand (2028),Demand (2029)",
        "2027A,2028F,2029F",
        "Actual 2027,Budget 2028,Forecast 2029",
        "2027/28,2028/29,2029/30",
        "31.12.2027,31.12.2028,31.12.2029",
        "qty_2027,qty_2028,qty_2029",
    ],
)
def test_columns_are_matched_with_the_periods(headers):
    instance = read("c.csv", *YEARS, text=wide(headers))
    assert (demands(instance), instance.warnings) == (BY_YEAR, ())


@pytest.mark.parametrize("heading", [int, lambda year: datetime.date(year, 1, 1)])
def test_a_workbook_has_numbers_or_dates_as_headers(heading):
    rows = [["Sales plan"], [], ["id", "x", "y", *map(heading, (2027, 2028, 2029))]]
    book = workbook(Plan=[*rows, ["a", 0, 0, 1, 2, 3], ["b", 500, 0, None, 20, 30], ["Total", None, None, 1, 22, 33]])
    assert demands(read(book, "--period-columns", "2027..2029", "--totals", "drop")) == BY_YEAR


def test_the_refusal_of_year_columns_leads_to_periods():
    with pytest.raises(irs.InputError, match="several columns could be the demand") as refusal:
        read("c.csv", text=wide("Demand 2027,Demand 2028,Demand 2029"))
    instance = read("c.csv", *every_hint(refusal.value)[-1])
    assert demands(instance) == BY_YEAR


def test_named_columns_imply_periods_as_long_as_the_gaps():
    instance = read("c.csv", "--period-columns", "2027,2030,2035", text=wide("Demand 2027,Demand 2030,Demand 2035"))
    assert instance.periods["length"].tolist() == [3, 5, 5]
    assert irs.loads(irs.dumps(instance)).periods == instance.periods


def test_columns_for_both_years_and_scenarios():
    text = "id,x,y,2027,2028 Low,2028 High\na,0,0,1,2,3\n"
    expected = {"2027 Low": [1], "2027 High": [1], "2028 Low": [2], "2028 High": [3]}
    named = ("--period-columns", "2027..2028 High", "--scenario-columns", "2028 Low,2028 High")
    assert demands(read("c.csv", *named, text=text)) == expected
    assert demands(read("c.csv", "--set", "periods=2027,2028", "--set", "scenarios=Low,High")) == expected


def test_years_with_products_and_todays_depots():
    written("p.csv", "id,weight\ndry,1\ncold,2\n")
    written("d.csv", "id,x,y\nD,0,0\n")
    text = "id,x,y,served_from,Dry 2027 (t),Cold 2027 (kg),Dry 2028 (t),Cold 2028 (t)\na,0,9,D,1,2000,3,4\n"
    instance = read("c.csv", "--products", "p.csv", "--existing", "d.csv", "--set", "periods=2027,2028", text=text)
    assert [case.instance.customers["weight"].tolist() for case in cases_of(instance)] == [[5], [11]]
    assert instance.customers["served_from"].tolist() == ["D"]


def test_rows_by_product_and_columns_by_year():
    text = "Customer,x,y,Product,2027,2028\na,0,0,dry,1,2\na,0,0,cold,10,20\n"
    instance = read("c.csv", "--history", "--period-columns", "2027,2028", text=text)
    assert (demands(instance), set(instance.demands["product"])) == ({"2027": [11], "2028": [22]}, {"dry", "cold"})


@pytest.mark.parametrize(
    ("headers", "message"),
    [("2027,2029,Notes", 'no column is for the period "2028"'), ("Sales 2027,Volume 2027,2028", "are both the demand")],
)
def test_each_period_needs_one_column(headers, message):
    with pytest.raises(irs.InputError, match=message):
        read("c.csv", *YEARS, text=wide(headers))


@pytest.mark.parametrize("headers", ["Demand,2028,Bottles 2029", "Demand,Bottles 2028,Bottles 2029"])
def test_years_beside_a_plain_demand_are_a_doubt(headers):
    [doubt] = asked("c.csv", *YEARS, text=wide(headers).replace(",,", ",0,"))
    answers = [demands(read("c.csv", *YEARS, *hint)) for hint in every_hint(doubt)]
    assert answers == [BY_YEAR, dict.fromkeys(BY_YEAR, BY_YEAR["2027"])]


def test_a_scenarios_factor_beside_its_column_is_a_doubt_and_so_is_one_that_is_not_known():
    flags = ("--table", "scenarios=s.csv")
    written("s.csv", "Scenario,Demand\nLow,0.8\nHigh,n/a\n")
    assert {doubt.kind for doubt in asked("c.csv", *flags, text="id,x,y,Low,High\na,0,0,8,12\n")} == {"factors", "dash"}


def test_a_blank_after_a_demand_is_a_doubt():
    [doubt] = asked("c.csv", *YEARS, text="id,x,y,2027,2028,2029\na,0,0,1,,3\n")
    assert demands(read("c.csv", *YEARS, *hinted(doubt))) == {"2027": [1], "2028": [0], "2029": [3]}


def test_a_rate_beside_the_years_is_not_applied_again():
    text = "id,x,y,2027,2028,2029,CAGR\na,0,0,1,2,4,100%\n"
    assert demands(read("c.csv", *YEARS, text=text))["2029"] == [4]


def growing(header, first, second):
    return f"id;x;y;Demand 2027;{header}\na;0;0;100;{first}\nb;500;0;100;{second}\n"


@pytest.mark.parametrize(
    "column",
    [
        ("Growth", "5%", "-10%"),
        ("Growth", "5,0 %", "-10,0 %"),
        ("Growth", "0.05", "-0.1"),
        ("Growth %", "5", "-10"),
        ("CAGR (%)", "5", "-10"),
        ("Annual growth rate", "+5", "-10"),
    ],
)
def test_rates_of_growth(column):
    assert demands(read("c.csv", *YEARS, text=growing(*column)))["2029"] == [110.25, 81]


@pytest.mark.parametrize(
    ("column", "answers"),
    [
        (("Growth", 1, 1), [101, 200]),
        (("Growth %", 0.05, 0.1), [105, 100.05]),
        (("Growth", 1.05, 0.9), [105, 101.05]),
    ],
)
def test_a_rate_that_reads_two_ways_is_a_doubt(column, answers):
    [doubt] = asked("c.csv", *YEARS, text=growing(*column))
    assert [demands(read("c.csv", *YEARS, *hint))["2028"][0] for hint in every_hint(doubt)] == answers


def test_cells_that_a_workbook_shows_as_percentages():
    book = workbook(S=[["id", "x", "y", "demand", "Growth %"], ["a", 0, 0, 10, (0.05,)], ["b", 500, 0, 10, (1.5,)]])
    assert demands(read(book, *YEARS))["2028"] == [10.5, 25]


def test_the_setting_is_the_growth_of_those_that_have_none():
    instance = read(
        "c.csv", *YEARS, "--set", "growth=10%", "--set", "discount_rate=8%", text=growing("Growth", "0%", "")
    )
    assert (demands(instance)["2029"], instance.discount_rate) == ([100, 121], 0.08)
    assert demands(irs.loads(irs.dumps(instance))) == demands(instance)
    text = f'periods = 2\nfacilities = 1\ncustomers from "{written("r.csv", REGIONS)}" {{ growth = 5% }}'
    assert demands(irs.Draft(text, "study.irs").load()) == {"1": [100, 200], "2": [105, 210]}


def test_growth_without_periods_is_pointed_out_and_changes_nothing():
    instance = read("c.csv", text=growing("Growth", "5%", "fast"))
    assert '"Growth" counts only with periods' in str(instance.readings[0])
    assert (instance.customers["demand"].tolist(), instance.warnings) == ([100, 100], ())


@pytest.mark.parametrize("periods", ["2027..2029", "2027,2028,2029", range(2027, 2030), np.arange(2027, 2030)])
def test_periods_in_short(periods):
    instance = irs.Instance(customers={"x": [0], "y": [0]}, facilities=1, periods=periods)
    assert instance.periods["id"].tolist() == ["2027", "2028", "2029"]


@pytest.mark.parametrize("text", ["2031..2027", "2027-2031", "1..99999999", "p.csv", "2028,2027", "0", "2027,,2028"])
def test_bad_periods_are_refused(text):
    with pytest.raises(irs.InputError, match="periods"):
        read("c.csv", "--set", f"periods={text}", text=REGIONS)


BY_REGION = {"2027": [100, 200], "2028": [110, 180], "2029": [121, 180]}
FORECASTS = [
    "Region,2027,2028,2029\nNorth,1,1.1,1.21\nSouth,1,0.9,0.9\n",
    "Region,2027,2028,2029\nNorth,100,110,121\nSouth,100,90,90\nWest,100,100,100\n",
    "Region,2027,2028,2029\nnorth,100%,110%,121%\nsouth,100%,90%,90%\n",
    "Growth by year\n\nRegion,2027,2028,2029\nNorth,0%,10%,10%\nSouth,0%,-10%,0%\n",
    "Area,Growth 2027 (%),Growth 2028 (%),Growth 2029 (%)\nNorth,0,10,10\nSouth,0,-10,0\n",
    "Region,2027 (t),2028 (t),2029 (t)\nNorth,100,110,121\nSouth,200,180,180\n",
    "Year,North,South\n2027,100,100\n2028,110,90\n2029,121,90\n",
    "Region,Year,Factor\nNorth,2027,1\nNorth,2028,1.1\nNorth,2029,1.21\nSouth,2028,0.9\nSouth,2029,0.9\n",
    "Region,Year,Growth\nNorth,2027,0%\nNorth,2028,10%\nNorth,2029,10%\nSouth,2028,-10%\nSouth,2029,0%\n",
]


@pytest.mark.parametrize("forecast", FORECASTS)
@pytest.mark.parametrize("periods", [YEARS, ()])
def test_a_forecast_by_region(forecast, periods):
    instance = read("c.csv", *periods, "--table", f"forecast={written('f.csv', forecast)}", text=REGIONS)
    assert (demands(instance), instance.warnings) == (BY_REGION, ())


@pytest.mark.parametrize(
    ("forecast", "answers"),
    [
        ("Region,2027,2028,2029\nNorth,0%,10%,10%\nSouth,0%,0%,0%\n", [121, 110]),
        ("Region,2027,2028,2029\nNorth,5000,6000,7000\nSouth,900,900,900\n", [140, 7000]),
        ("Region,2027,2028,2029\nNorth,1,1.5,\nSouth,1,1,1\n", [150]),
    ],
)
def test_an_unclear_forecast_is_a_doubt(forecast, answers):
    flags = ("--table", f"forecast={written('f.csv', forecast)}")
    [doubt] = asked("c.csv", *flags, text=REGIONS)
    assert [demands(read("c.csv", *flags, *hint))["2029"][0] for hint in every_hint(doubt)] == answers


def test_growth_counts_the_years_between_longer_periods():
    forecast = written("f.csv", "Growth,2026,2027,2028,2029\nNorth,7%,0%,10%,20%\nSouth,7%,0%,0%,0%\n")
    instance = read("c.csv", "--set", "periods=2027,2029", "--table", f"forecast={forecast}", text=REGIONS)
    assert demands(instance) == {"2027": [100, 200], "2029": [132, 200]}


def test_a_state_both_places_a_customer_and_is_its_group():
    forecast = written("f.csv", "State,Growth\nOR,10%\nME,0%\n")
    text = "City,State,Demand\nPortland,OR,100\nPortland,ME,100\n"
    instance = read("c.csv", *YEARS, "--country", "US", "--table", f"forecast={forecast}", text=text)
    assert (demands(instance)["2029"], instance.customers["lon"].round().tolist()) == ([121, 100], [-123, -70])


def test_periods_and_scenarios_on_the_sheets_of_one_workbook():
    book = workbook(
        Customers=[["id", "x", "y", "demand"], ["a", 0, 0, 100]],
        Timeline=[["Year", "Years", "Volume index"], [2027, 1, 100], [2028, 4, 120]],
        Cases=[
            ["Scenario", "Weight", "Demand", "Growth p.a.", "Freight", "Comment"],
            ["Base", (0.7,), "0%", None, "0%", "as planned"],
            ["Boom", (0.3,), "+50%", (0.1,), "+10%", None],
        ],
    )
    instance = read(book, "--table", f"periods={book}", "--table-read", "scenarios.sheet=Cases")
    assert demands(instance) == {"2027 Base": [100], "2027 Boom": [150], "2028 Base": [120], "2028 Boom": [198]}
    assert [case.weight for case in cases_of(instance)] == pytest.approx([0.7, 0.3, 2.8, 1.2])
    assert instance.scenarios["transport_factor"].tolist() == [1, 1.1]


def test_fuel_and_unknown_figures_are_doubts_and_a_mere_name_draws_a_warning():
    flags = ("--table", "scenarios=s.csv")
    written("s.csv", "Scenario,Probability,Fuel,Rent\nBase,60%,0%,1\nDear,40%,+10%,2\n")
    assert {doubt.kind for doubt in asked("c.csv", *flags, text=REGIONS)} == {"fuel", "unused_column"}
    written("s.csv", "Scenario,Probability\nBase,60%\nFuel +10%,40%\n")
    assert "differ only in name" in read("c.csv", *flags).warnings[0]


def test_sites_that_are_available_later():
    dates = ["now", "2028", "01/01/2028", "15/06/2028", "2020", "Q3 2027", "2040"]
    rows = "".join(f"s{k},{100 * k},0,{date}\n" for k, date in enumerate(dates))
    sites = read("c.csv", *YEARS, "--sites", written("s.csv", f"id,x,y,Available from\n{rows}"), text=REGIONS).sites
    assert sites["earliest"].tolist() == [None, "2028", "2028", "2029", None, "2028", None]
    assert sites["open"].tolist() == ["optional"] * 6 + ["never"]


def test_leases_and_one_off_costs():
    flags = (*YEARS, "--existing", "d.csv", "--open", "optional")
    written("d.csv", "id,x,y,Lease ends,Exit cost\nA,0,0,2027-12-31,7\nB,9,0,2035-12-31,8\n")
    table = read("c.csv", *flags, text=REGIONS).facilities
    assert [table[name].tolist() for name in ("earliest", "open", "closing_cost")] == [
        ["2028", None],
        ["optional", "always"],
        [7, 8],
    ]
    written("d.csv", "id,x,y,Lease ends\nA,0,0,2028\n")
    [doubt] = asked("c.csv", *flags)
    assert [read("c.csv", *flags, *hint).facilities["earliest"][0] for hint in every_hint(doubt)] == ["2029", "2028"]


def history(first, last):
    return "Ship date,Customer,x,y,Tonnes\n" + "".join(f"{day.date()},a,0,0,1\n" for day in pd.date_range(first, last))


def test_a_history_of_several_years_leads_to_periods():
    [doubt] = asked("h.csv", "--history", text=history("2025-01-01", "2026-12-31"))
    assert demands(read("h.csv", "--history", *every_hint(doubt)[-1])) == {"2025": [365], "2026": [365]}
    assert demands(read("h.csv", "--history", "--set", "periods=2025,2026")) == {"2025": [365], "2026": [365]}


def test_the_advice_for_periods_beyond_a_history_does_not_add_up_its_years():
    flags = ("--history", "--set", "periods=2025..2027")
    with pytest.raises(irs.InputError, match='no row is in "2027"') as refusal:
        read("h.csv", *flags, text=history("2025-01-01", "2026-12-31"))
    advice = refusal.value.hint.partition("add ")[2].partition(" to let")[0].replace(" and ", " ").split()
    assert demands(read("h.csv", *flags, *advice)) == {"2025": [365], "2026": [365], "2027": [365]}


def test_a_change_in_freight_is_not_called_one_in_demand(capsys):
    cases = written("s.csv", "Scenario,Freight\nlow,-5%\nhigh,+20%\n")
    main(["check", written("c.csv", REGIONS), "--facilities", "1", "--table", f"scenarios={cases}"])
    assert '"Freight" is read as the change from the cost of transport' in capsys.readouterr().err


def test_partial_years_are_a_doubt():
    flags = ("--history", "--period-column", "Ship date")
    [doubt] = asked("h.csv", *flags, text=history("2024-10-01", "2026-06-30"))
    scaled, unscaled = (read("h.csv", *flags, *hint) for hint in every_hint(doubt))
    assert demands(scaled) == {"2024": [365], "2025": [365], "2026": [365]}
    assert demands(scaled.replace(transport_cost=2)) == demands(irs.loads(irs.dumps(scaled))) == demands(scaled)
    assert demands(unscaled) == {"2024": [92], "2025": [365], "2026": [181]}


def test_a_history_of_one_year_is_the_base_of_every_period():
    instance = read("h.csv", "--history", *YEARS, "--set", "growth=100%", text=history("2027-01-01", "2027-12-31"))
    assert demands(instance) == {"2027": [365], "2028": [730], "2029": [1460]}
    [doubt] = asked("h.csv", "--history", *YEARS, "--fixed-cost", "5", text=history("2026-01-01", "2026-03-31"))
    assert "cover 90 days" in doubt.finding


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_frames(frame):
    def study(**tables):
        return irs.Instance(facilities=1, periods="2027..2029", **{name: frame(one) for name, one in tables.items()})

    places = {"id": ["a", "b"], "lat": [50, 51], "lon": [8, 9]}
    years = {"Demand 2026": [7, 7], "Demand 2027": [1, None], "Demand 2028": [2, 20], "Demand 2029": [3, 30]}
    assert demands(study(customers=places | years)) == BY_YEAR
    customers = places | {"demand": [100, 200], "Region": ["North", "South"]}
    forecast = {"Region": ["North", "South"], "2027": [100, 100], "2028": [110, 90], "2029": [121, 90]}
    assert demands(study(customers=customers, forecast=forecast)) == BY_REGION
    assert demands(study(customers=customers | {"Growth %": [10, None]}))["2029"] == [121, 200]
    with pytest.raises(DoubtError, match="no per-cent signs"):
        study(customers=customers | {"Growth": [1, 1]})
    sites = study(customers=customers, sites=places | {"Available from": [datetime.date(2028, 5, 1), None]}).sites
    assert sites["earliest"].tolist() == ["2029", None]
    lines = {"customer": ["a"] * 4, "Year": [2026, 2027, 2028, 2029], "demand": [9, 1, 2, 3]}
    assert demands(study(customers=places, demands=lines)) == {"2027": [1, 0], "2028": [2, 0], "2029": [3, 0]}


def test_a_frame_is_read_again_when_periods_are_added():
    customers = pd.DataFrame({"lat": [50], "lon": [8], "demand": [100], "Growth %": [10]})
    instance = irs.Instance(customers=customers, facilities=1)
    assert "counts only with periods" in instance.warnings[0]
    assert demands(instance.replace(periods=2)) == {"1": [100], "2": [110]}
    by_year = pd.DataFrame({"lat": [50], "lon": [8], 2027: [1], 2028: [2]})
    assert demands(instance.replace(customers=by_year, periods=[2027, 2028])) == {"2027": [1], "2028": [2]}
