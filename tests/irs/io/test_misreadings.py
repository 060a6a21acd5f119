"""Files that could be misread in silence are read rightly or asked about, and their clean twins ask nothing."""

from pathlib import Path

import openpyxl
import pytest
from reading import asked, every_hint, hinted, read

import irs
from dsl import declarations
from dsl.schema.declarations import Column, Number, TableDeclaration, Text
from irs._io.tables.read import read_table
from irs._io.tables.request import Request

PLANE = "id,x,y,Weight (kg)\na,0,0,300\nb,400,0,400\n"


def lines(headers, *rows):
    return f"Customer,x,y,{headers}\n" + "".join(f"a,1,2,{row}\n" for row in rows)


def total(instance):
    return instance.customers["demand"].sum()


def beside(flag, text):
    Path("t.csv").write_text(text, encoding="utf-8")
    return flag, "t.csv"


@pytest.mark.parametrize(
    "header", ["Customer,City,Tonnes", "Client,Town,Weight (kg)", "Customer ID,City,Annual volume (kg)"]
)
def test_a_list_of_customers_and_towns_is_no_table_of_distances(header):
    instance = read("c.csv", text=f"{header}\nA,Köln,10\nB,München,20\n")
    assert instance.distances is None
    assert instance.customers["demand"].tolist() == [10, 20]


def test_a_quantity_between_two_ends_is_never_their_rate():
    with pytest.raises(irs.InputError):
        read("c.csv", text="Origin,Customer,Tonnes\nD,a,10\nD,b,20\nE,a,5\n")
    assert read("c.csv", text="Origin,Customer,EUR per tonne\nD,a,10\nD,b,20\nE,a,5\n").distances is not None


QUESTIONS = {  # the kind of doubt, the file, its flags, and the total demand with each flag that the doubt names
    "credit note": ("cancelled", lines("Qty,Doc type", "1,Invoice", "2,Credit note"), "--history", [1, 3]),
    "Turkish": ("cancelled", lines("Qty,Durum", "1,Teslim edildi", "2,İptal edildi"), "--history", [1, 3]),
    "inbound": ("cancelled", lines("Qty,Flow", "1,Outbound", "2,Inbound"), "--history", [1, 3]),
    "rejection": ("cancelled", lines("Qty,Reason for rejection", "1,", "2,Z1"), "--history", [1, 3]),
    "status as region": (
        "cancelled",
        "Ciudad,Cantidad,Estado\nMadrid,1,Entregado\nSevilla,2,Anulado\n",
        "--history --country ES",
        [1, 3],
    ),
    "unknown status": ("unknown_status", lines("Qty,Status", "1,Shipped", "2,XQ"), "--history", [1, 3]),
    "currencies": ("unused_column", lines("Sales,Currency", "1,EUR", "2,HUF"), "--history", [3]),
    "unit weight": ("unused_column", lines("Qty,Unit weight (kg)", "1,5", "2,20"), "--history --demand Qty", [3]),
    "frequency": ("unused_column", "id,x,y,Volume,Frequency\na,0,0,1,daily\nb,1,1,2,weekly\n", "", [3]),
    "order totals": (
        "order_totals",
        lines("Order No,Order total weight", "1,90", "1,90", "2,5"),
        "--history",
        [95, 185],
    ),
    "subtotals below": ("totals", "id,x,y,demand\na,0,0,1\nb,1,1,2\nNord gesamt,1,1,3\nc,2,2,4\n", "", [7, 10]),
    "subtotals above": ("totals", "id,x,y,demand\nTotal North,1,1,3\na,0,0,1\nb,1,1,2\n", "", [3, 6]),
    "scale in a title": ("title_scale", "Figures in thousands\n\nid,x,y,demand\na,0,0,1\n", "", [1]),
    "compact dates": ("several_years", lines("Qty,ZZDAT", "1,20230203", "2,20251203"), "--history", [2, 3]),
}


@pytest.mark.parametrize("name", QUESTIONS)
def test_the_run_stops_and_each_named_flag_settles_the_question(name):
    kind, text, flags, totals = QUESTIONS[name]
    [doubt] = asked("c.csv", *flags.split(), text=text)
    assert doubt.kind == kind
    hints = every_hint(doubt.remedy)[: len(totals)]
    assert [total(read("c.csv", *flags.split(), *hint)) for hint in hints] == totals


@pytest.mark.parametrize(
    ("text", "flags", "expected"),
    [
        (lines("Qty,Status", "1,Shipped", "2,Delivered", "4,Closed"), "--history", 7),
        (lines("Qty,Status", "1,Gold", "2,Silver"), "--history", 3),
        (lines("Qty,Currency", "1,EUR", "2,HUF"), "--history", 3),
        (lines("Order No,Qty", "1,2", "1,2", "2,5"), "--history", 9),
        (lines("BRGEW,GEWEI", "100,KG", "100,KG", "2,TO"), "--history", 2200),
        ("id,x,y,demand\na,0,0,1\nb,1,1,2\nTotal Lyon,1,1,9\n", "", 12),
        ("id,x,y,demand,Sunday\na,0,0,1,Closed\nb,1,1,2,Open\n", "", 3),
        ("id,x,y,Pallets,Unit\na,0,0,1,Unit 4\nb,1,1,2,Unit 7b\n", "", 3),
        ("id,x,y,Tonnage,SIRET\na,0,0,1,12345678900011\nb,1,1,2,22345678900011\n", "", 3),
        ('id,x,y,"Вес, кг"\na,0,0,1\nb,1,1,2\n', "", 3),
        ("id,x,y,Volume\n,,,kg\na,0,0,1\nb,1,1,2\n", "", 3),
        ("id,x,y,Volume (kg)\n,-,-,kg\na,0,0,1\nb,1,1,2\n", "", 3),
        ("id,x,y,Weight\na,0,0,500 kg\nb,1,1,2 t\n", "", 2500),
        ("id,x,y,Weight (t)\na,0,0,500kg\nb,1,1,2\n", "", 2.5),
        ("Top 1,000 customers\n\nid,x,y,demand\na,0,0,1\n", "", 1),
    ],
)
def test_a_clean_file_asks_nothing(text, flags, expected):
    assert total(read("c.csv", *flags.split(), text=text)) == expected


def test_a_customer_spelt_once_with_a_no_break_space_is_one_customer():
    instance = read("c.csv", "--history", text="Customer,x,y,Qty\nAcme Ltd,1,2,3\nAcme\u00a0Ltd,1,2,4\n")
    assert instance.customers["id"].tolist() == ["Acme Ltd"]


def test_a_month_of_ones_is_offered_with_the_other_months():
    with pytest.raises(irs.InputError) as refusal:
        read("c.csv", text="id,x,y,Jan,Feb,Mar\na,0,0,2,1,3\nb,1,1,4,1,5\n")
    assert total(read("c.csv", *every_hint(refusal.value)[-1])) == 16


@pytest.mark.parametrize(
    "text",
    [
        "id,Country,lat,lon\na,IT,9.19,45.46\nb,Italy,12.5,41.9\n",
        "id,lat,lon\na,-3.70,40.42\nb,2.17,41.39\nc,-0.38,39.47\nd,-5.98,37.39\n",
    ],
)
def test_a_few_swapped_points_are_noticed(text):
    assert [doubt.kind for doubt in asked("c.csv", text=text)] == ["coordinates"]


def test_a_town_east_of_greenwich_is_not_moved_west_in_silence():
    text = "id,lat,lon\nMadrid,40.42,3.70\nBarcelona,41.39,2.17\nSevilla,37.39,5.98\n"
    [doubt] = asked("c.csv", "--coordinates", "west", text=text)
    assert "(line 3)" in doubt.finding


@pytest.mark.parametrize(
    ("column", "kind"),
    [
        ("Status\nD,0,0,5,Active\nE,1,1,6,Decommissioned", "cancelled"),
        ("Ccy\nD,0,0,5,EUR\nE,1,1,6,CZK", "unused_column"),
    ],
)
def test_a_column_that_changes_what_the_depots_cost_is_asked_about(column, kind):
    flags = beside("--existing", f"id,x,y,Fixed cost,{column}\n")
    assert [doubt.kind for doubt in asked("c.csv", *flags, text=PLANE)] == [kind]


@pytest.mark.parametrize(
    "card",
    [
        "Distance (km),Rate,Unit\n0-200,2.5,per 100 kg\n201-600,6,per 100 kg\n",
        "Distance (km),Price,Per\n0-200,25,t\n201-600,60,t\n",
        "Rates in EUR per 100 kg\n\nDistance (km),Rate\n0-200,2.5\n201-600,6\n",
        "Entfernung bis km;Preis je 100 kg\n200;2,50\n600;6,00\n",
        "Afstand (km);Tarief per 100 kg\n0-200;2,5\n201-600;6\n",
        "Tranche km;Prix à la tonne\n0-200;25\n201-600;60\n",
    ],
)
def test_a_rate_card_is_read_in_its_unit_wherever_that_is_stated(card):
    rates = read("c.csv", *beside("--rates", card), text=PLANE).rates
    assert rates["up_to"].tolist() == [200, 600]
    assert rates["base"].tolist() == pytest.approx([0.025, 0.06])


def test_a_rate_card_with_a_unit_for_each_band_is_converted():
    card = "Distance (km),Rate,Unit\n0-200,2.5,per 100 kg\n201-600,60,per t\n"
    assert read("c.csv", *beside("--rates", card), text=PLANE).rates["base"].tolist() == pytest.approx([0.025, 0.06])


def test_a_matrix_may_begin_at_any_cell():
    book = openpyxl.Workbook()
    for row in ([], [None, None, "a", "b"], [None, "Depot 1", 3, 4], [None, "Depot 2", 5, 6]):
        book.active.append(row)
    book.save("m.xlsx")
    instance = read("c.csv", "--distances", "m.xlsx", text="id,demand\na,1\nb,2\n")
    assert instance.sites["id"].tolist() == ["Depot 1", "Depot 2"]
    assert sorted(instance.distances["distance"]) == [3, 4, 5, 6]


@pytest.mark.parametrize("cells", [("500 kg", "2"), ("500 kg", "2 pallets"), ("5 kg per week", "2 kg")])
def test_demands_whose_units_cannot_be_added_are_refused(cells):
    with pytest.raises(irs.InputError, match="must be a number"):
        read("c.csv", text="id,x,y,Weight\na,0,0,{}\nb,1,1,{}\n".format(*cells))


@pytest.mark.parametrize(
    ("flag", "text", "kind"),
    [
        ("--rates", "Up to km,EUR per kg\n200,\n600,6\n", "blank_cells"),
        ("--distances", "Depot,a,b\n420.5,12,17\n570,775,15\n", "matrix_edges"),
    ],
)
def test_a_gap_in_a_card_or_a_matrix_is_asked_about(flag, text, kind):
    customers = PLANE if flag == "--rates" else "id,demand\na,1\nb,2\n"
    [doubt] = asked("c.csv", *beside(flag, text), text=customers)
    assert doubt.kind == kind
    assert read("c.csv", flag, "t.csv", *hinted(doubt.remedy)).doubts == ()


def test_a_famous_town_among_its_neighbours_draws_no_warning_about_namesakes():
    assert read("c.csv", text="Town,Volume\nBerlin,1\nMünchen,2\n").warnings == ()


def test_a_newly_declared_table_is_read_under_its_own_names(monkeypatch):
    kinds = {"id": Text(), "lead_time": Number(0), "max_km": Number(0)}
    table = TableDeclaration("modes", "", "", tuple(Column(name, kind, "", "") for name, kind in kinds.items()), 100)
    declared = {
        "TABLES": table,
        "COLUMNS": table.names,
        "NUMBERS": table.numbers,
        "WORDS": {},
        "TEXTS": (),
        "SELDOM": (),
        "MAX_ROWS": 100,
        "ROWS_OF": "modes",
    }
    for view, value in declared.items():
        monkeypatch.setitem(getattr(declarations, view), "modes", value)
    Path("m.csv").write_text("id;Lead time;max_km\nrail;2,5;900\n", encoding="utf-8")
    modes = read_table("modes", Path("m.csv"), Request(), None)
    assert [modes[name].tolist() for name in table.names] == [["rail"], [2.5], [900]]
