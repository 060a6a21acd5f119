"""Each doubt about a file's columns, rows or coordinates stops the run, and each flag that it names settles it."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from reading import asked, columns, every_hint, read

import irs
from irs._geo.towns.gazetteer import gazetteer

GERMANY = [(52.52, 13.4), (48.14, 11.58), (50.94, 6.96), (53.55, 9.99), (50.11, 8.68)]
PLANE = "id,x,y,demand\na,0,0,3\nb,400,0,4\n"


def on_globe(points):
    return "id,lat,lon,demand\n" + "".join(f"c{k},{lat},{lon},{k + 1}\n" for k, (lat, lon) in enumerate(points))


def orders(header, *values):
    """A history in which one customer has a line for each value, with the quantities 1, 2, 4 and so on."""
    return f"Customer,x,y,Qty,{header}\n" + "".join(f'a,1,2,{2**k},"{value}"\n' for k, value in enumerate(values))


def sites(header, *values):
    return f"id,x,y,{header}\n" + "".join(f's{k},{k},0,"{value}"\n' for k, value in enumerate(values))


def total(instance):
    return instance.customers["demand"].sum()


def first_lat(instance):
    return round(instance.customers["lat"][0], 2)


def site_terms(instance):
    return sorted(set(instance.sites) - {"id", "x", "y"})


HISTORY, SITES = "--history", "--sites t.csv"
# The kind of doubt; the customers' file, a second file and the flags; a figure; and its value with each named flag.
CASES = {
    "swapped": ("coordinates", on_globe(one[::-1] for one in GERMANY), "", "", first_lat, [52.52, 13.4]),
    "radians": ("coordinates", on_globe(np.radians(GERMANY)), "", "", first_lat, [52.52, 0.92]),
    "one swapped depot": (
        "coordinates",
        on_globe(GERMANY),
        "id,lat,lon\nd,13.4,52.52\n",
        "--existing t.csv",
        lambda instance: instance.facilities["lat"][0],
        [52.52, 13.4],
    ),
    "null island": ("outliers", on_globe([*GERMANY, (0, 0)]), "", "", total, [15, 21]),
    "two swapped rows": ("outliers", on_globe([*GERMANY, (9.73, 52.37), (12.37, 51.34)]), "", "", total, [15, 28]),
    "another continent": ("outliers", on_globe([*GERMANY, (33.66, -95.55)]), "", "", total, [15, 21]),
    "degrees as x and y": (
        "degrees_or_plane",
        on_globe(GERMANY).replace("lat,lon", "y,x"),
        "",
        "",
        lambda instance: instance.distance,
        ["great_circle", "euclidean"],
    ),
    "origin": ("origin", on_globe(GERMANY).replace("lat,lon", "Origin lat,Origin lon"), "", "", first_lat, [52.52]),
    "unknown header": ("demand", PLANE.replace("demand", "Rating"), "", "", total, [7, 2]),
    "status": ("cancelled", orders("Status", "Closed", "Cancelled by buyer", "Refunded"), "", HISTORY, total, [1, 7]),
    "flag": ("cancelled", orders("Is cancelled", "no", "yes", "no"), "", HISTORY, total, [5, 7]),
    "day of cancelling": ("cancelled", orders("Cancelled at", "", "2026-03-01"), "", HISTORY, total, [1, 3]),
    "german": ("cancelled", orders("Bemerkung", "", "storniert"), "", HISTORY, total, [1, 3]),
    "pallets and kg": ("mixed_units", orders("UoM", "KG", "PLT", "KG"), "", HISTORY, total, [5, 7]),
    "column of years": ("several_periods", orders("FY", "FY25", "FY26"), "", HISTORY, total, [2, 3, 1]),
    "unmatched join": ("unmatched", "id,x,y\na,0,0\nb,1,1\n", "id,qty\na,5\n", "--join t.csv", total, [5]),
    "unmatched demands": ("unmatched", "id,x,y\na,0,0\nb,1,1\n", "id,qty\na,5\n", "--demands t.csv", total, [5]),
    "capacity": ("unused_column", PLANE, sites("Max pallets", 5, "n/a", "unlimited"), SITES, site_terms, [None, []]),
    "currency": ("unused_column", PLANE, sites("Warehouse p.a.", "$5", "$7"), SITES, site_terms, [["fixed_cost"], []]),
    "one-off": (
        "one_off_cost",
        PLANE,
        sites("Setup cost", 5, 7),
        SITES,
        site_terms,
        [["opening_cost"], ["fixed_cost"]],
    ),
    "one-off in a note": (
        "one_off_cost",
        PLANE,
        sites("Fixed cost (one-time)", 5, 7),
        SITES,
        site_terms,
        [["opening_cost"], ["fixed_cost"]],
    ),
    "capex": ("unused_column", PLANE, sites("Capex", 5, 7), SITES, site_terms, [["opening_cost"], []]),
    "further price": ("unused_column", PLANE, "up_to,rate,Extra\n900,2,12\n", "--rates t.csv", total, [7]),
    "lines of an order": (
        "shipments",
        orders("Order No", 7, 7, 8),
        "up_to,base,minimum\n900,1,100\n",
        f"{HISTORY} --rates t.csv",
        lambda instance: round(irs.solve(instance, iterations=1).cost.total),
        [200, 300],
    ),
}


@pytest.mark.parametrize(("kind", "text", "other", "flags", "figure", "values"), CASES.values(), ids=CASES)
def test_each_named_flag_settles_the_doubt(kind, text, other, flags, figure, values):
    Path("t.csv").write_text(other, encoding="utf-8")
    [doubt] = asked("a.csv", *flags.split(), text=text)
    assert doubt.kind == kind
    strict = [] if "--demands" in flags else ["--strict"]  # an instance always tells of customers without demands
    for hint, value in zip(every_hint(doubt), values, strict=True):
        words = ["5" if word == "N" else word for word in hint]
        if value is None:  # that reading leads to a question of its own
            with pytest.raises(irs.InputError) as stop:
                read("a.csv", *flags.split(), *words)
            assert doubt.finding not in str(stop.value)
        else:
            assert figure(read("a.csv", *flags.split(), *words, *strict)) == value
    assert read("a.csv", *flags.split(), "--guess").warnings[0] == f"guessed: {doubt}"


@pytest.mark.parametrize(("kind", "text", "other", "flags", "figure", "values"), CASES.values(), ids=CASES)
def test_each_remedy_of_a_draft_settles_the_doubt(kind, text, other, flags, figure, values):
    Path("a.csv").write_text(text, encoding="utf-8")
    Path("t.csv").write_text(other, encoding="utf-8")
    table = flags.removeprefix(HISTORY).removesuffix("t.csv").strip(" -").replace("existing", "facilities")
    lines = ["facilities = 1", f'{"history" if HISTORY in flags else "customers"} from "a.csv"']
    if table:
        lines[-1] += ' { join "t.csv" }' if table == "join" else f'\n{table} from "t.csv"'
    draft = irs.Draft("\n".join(lines), "a.irs")
    [question] = draft.review()["doubts"]
    remedies = [part for part in question["parts"] if isinstance(part, dict)]
    assert (question["kind"], bool(remedies), draft.review()["error"]) == (kind, True, question)
    for remedy in remedies:
        statement = draft.statements[question["statement"]]
        block = statement if question["join"] is None else statement["joins"][question["join"]]
        block["settings"] |= remedy.get("settings", {})
        block["where"] += [remedy["where"]] if "where" in remedy else []
        assert kind not in [one["kind"] for one in draft.changed({question["statement"]: statement}).review()["doubts"]]


@pytest.mark.parametrize(
    ("header", "dates"),
    [
        ("Ship date", ["01-Jan-2024", "05-Mar-2025", "01-Dec-2025"]),
        ("Shipped", ["1/2/24 08:15", "3/4/25 17:40", "12/25/25 09:00"]),
        ("Posted", ["2024-01-02T08:00:00Z", "2025-03-04T08:00:00Z", "2025-12-01T08:00:00Z"]),
        ("When", ["January 2, 2024", "March 4, 2025", "December 1, 2025"]),
        ("Lieferdatum", ["2. März 2024", "4. Oktober 2025", "1. Dezember 2025"]),
        ("ORDER_DT", [20240102, 20250304, 20251201]),
        ("Date", [45293, 45720, 45992]),
        ("Month", ["Jan-24", "Mar-25", "Dec-25"]),
        ("Period", ["2024-01", "2025-03", "2025-12"]),
        ("Week", ["2024-W01", "2025-W10", "2025-W50"]),
    ],
)
def test_several_years_however_their_dates_are_spelt(header, dates):
    [doubt] = asked("a.csv", HISTORY, text=orders(header, *dates))
    one_year, every_year, *_ = every_hint(doubt)
    assert (doubt.kind, total(read("a.csv", HISTORY, *one_year, "--strict"))) == ("several_years", 6)
    assert total(read("a.csv", HISTORY, *every_year, "--strict")) == 7


@pytest.mark.parametrize(
    "text",
    [
        orders("Date", "01/07/2025", "31/12/2025", "12/06/2026"),
        orders("Date", "25.01.26", "01.06.26", "31.12.26"),
        orders("Quarter", "Q1", "Q2", "Q4"),
        orders("Customer since", "2001-01-01", "2020-01-01", "2020-01-01"),
        orders("Status", "Open", "Closed", "Not cancelled"),
        orders("Unit", "EA", "PCS", "each"),
        orders("Order No", 7, 7, 8),
        "Customer,x,y,Qty,Year,Date\na,1,2,1,2025,2025-07-01\na,1,2,2,2025,2025-09-01\na,1,2,4,2026,2026-06-30\n",
    ],
)
def test_one_year_of_ordinary_orders_asks_nothing(text):
    assert total(read("a.csv", HISTORY, "--strict", text=text)) == 7


def test_weights_in_several_units_are_converted():
    text = orders("Weight unit", "kg", "t", "LB", "kg").replace("Qty", "Weight")
    assert total(read("a.csv", HISTORY, "--strict", text=text)) == pytest.approx(1 + 2000 + 4 * 0.45359237 + 8)


@pytest.mark.parametrize("way", [[HISTORY], ["--sum-repeats"], ["--demands", "t.csv"], ["--join", "t.csv"]])
def test_a_column_of_units_is_heeded_by_the_rate_card(way):
    Path("t.csv").write_text("Customer,Qty,UoM\na,1500,KG\na,2,TO\na,500,KG\n", encoding="utf-8")
    Path("r.csv").write_text("Distance,EUR per t\n0+,20\n", encoding="utf-8")
    text = "Customer,x,y\na,1,2\n" if "t.csv" in way else "Customer,x,y,Qty,UoM\na,1,2,1500,KG\na,1,2,2.5,TO\n"
    instance = read("a.csv", *way, "--rates", "r.csv", "--strict", text=text)
    assert irs.solve(instance, iterations=1).cost.total == pytest.approx(4 * 20)


def test_only_a_line_of_the_same_order_takes_its_address():
    text = "Order,Qty,x,y\n1,2,5,5\n1,3,,\n2,1,9,9\n"
    assert columns(read("a.csv", HISTORY, "--strict", text=text), "x", "demand") == [[5, 9], [5, 1]]
    with pytest.raises(irs.InputError, match="x is missing"):
        read("a.csv", HISTORY, text=text.replace("1,3,,", "3,3,,"))


def test_order_lines_join_on_the_header_of_the_ids():
    Path("t.csv").write_text("CustomerID,StoreID,Qty\n1,2,90\n2,1,3\n", encoding="utf-8")
    for flag in ("--demands", "--join"):
        assert columns(read("a.csv", flag, "t.csv", text="StoreID,x,y\n1,0,0\n2,5,5\n"), "demand") == [[3, 90]]


@pytest.mark.parametrize("country", ["DE", "FR", "ES", "PL", "IN", "BR", "US", "AU", "ZA", "GB", "SE", "AR"])
def test_real_towns_ask_nothing_until_they_are_misread(country):
    towns = gazetteer().coordinates[gazetteer().country.astype(str) == country]
    points = towns[np.random.default_rng(1).choice(len(towns), 30, replace=False)]
    assert not read("a.csv", "--outliers", "keep", text=on_globe(points)).warnings
    misread = {"swapped": points[:, ::-1], "radians": np.radians(points)}
    misread |= {"west": points * [1, -1]} if (points[:, 1] < 0).all() else {}
    misread |= {"south": points * [-1, 1]} if (points[:, 0] < 0).all() else {}
    for name, wrong in misread.items():
        if np.abs(wrong[:, 0]).max() <= 90:  # any other is refused
            instance = read("a.csv", "--guess", "--outliers", "keep", text=on_globe(wrong))
            assert f"--coordinates {name}" in instance.warnings[0]
            np.testing.assert_allclose(instance.customers.coordinates, points)


def test_all_questions_come_at_once_and_nothing_is_saved(cli):
    text = on_globe([*GERMANY, (0, 0)]).replace("demand", "Rating").replace(",1\n", ",9\n")
    Path("a.csv").write_text(text, encoding="utf-8")
    Path("t.csv").write_text("id,lat,lon,Max pallets,Toll fee\ns,50.1,8.7,99,1\n", encoding="utf-8")
    words = "solve", "a.csv", "--sites", "t.csv", "--facilities", 1, "--iterations", 1, "--out", "plan.json"
    code, out, err = cli(*words)
    assert (code, out, Path("plan.json").exists(), "4 questions" in err) == (2, "", False, True)
    flags = [word for doubt in asked("a.csv", "--sites", "t.csv") for word in every_hint(doubt)[-1]]
    assert cli(*words, *flags, "--strict")[0] == cli(*words, "--guess")[0] == cli(*words, "--set", "guess=true")[0] == 0
    assert cli(*words, "--guess", "--strict")[0] == 2


def test_a_refusal_also_lists_the_questions_before_it():
    with pytest.raises(irs.InputError, match=r"(?s)no such file.*--demand Rating"):
        read("a.csv", "--sites", "gone.csv", text=PLANE.replace("demand", "Rating"))


def test_guessing_in_the_language_and_in_python():
    Path("a.csv").write_text(PLANE.replace("demand", "Rating"), encoding="utf-8")
    text = 'facilities = 1\ncustomers from "a.csv"\n'
    with pytest.raises(irs.InputError, match='demand = "Rating"') as stop:
        irs.loads(text)
    assert str(pickle.loads(pickle.dumps(stop.value))) == str(stop.value)
    guessed = irs.loads(text, guess=True)
    assert guessed == irs.loads(f"{text}guess = true") == irs.loads(irs.dumps(guessed))
    assert [doubt.kind for doubt in guessed.replace(facilities=2).doubts] == ["demand"]


def test_a_block_may_ignore_several_columns():
    Path("a.csv").write_text(PLANE, encoding="utf-8")
    Path("t.csv").write_text("id,x,y,Max pallets,Toll fee\ns,0,0,9,1\n", encoding="utf-8")
    text = 'facilities = 1\ncustomers from "a.csv"\nsites from "t.csv" {\n  ignore = "Toll fee"\n}\n'
    draft = irs.Draft(text, "a.irs")
    [question] = draft.review()["doubts"]
    block = draft.statements[2] | {"settings": question["parts"][-2]["settings"]}
    assert draft.changed({2: block}).text.count("ignore = ") == 2
    assert draft.changed({2: block}).load().warnings == ()


def test_set_and_table_reach_any_setting_and_table():
    Path("m.csv").write_text("Model,Size,cost\nsmall,5,10\nlarge,9,15\n", encoding="utf-8")
    flags = "--table", "machines=m.csv", "--table-read", "machines.capacity=Size", "--set", "transport-cost=2"
    instance = read("a.csv", *flags, "--table-read", "machines.where=Model=large", text=PLANE)
    assert (instance.machines["capacity"].tolist(), instance.transport_cost) == ([9], 2)
    for wrong, words in [
        (["--set", "circuity=2", "--circuity", "3"], "given twice"),
        (["--set", "circuitty=2"], 'did you mean "circuity"'),
        (["--table", "machine=m.csv"], 'did you mean "machines"'),
        (["--table-read", "machines.id=Model"], "needs --table machines=FILE"),
    ]:
        with pytest.raises(irs.InputError, match=words):
            read("a.csv", *wrong)
