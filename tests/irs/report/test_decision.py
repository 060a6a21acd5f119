"""What a director reads: names, units, one rounding, the workbook's overview and the PDF."""

import zipfile
from itertools import combinations
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from pypdf import PdfReader

import irs
from irs._report.figures.units import Units


@pytest.fixture(scope="module")
def plan(bakery_path):
    return irs.solve(irs.load(bakery_path.with_name("budget.irs")), iterations=5, threads=1)


def text_of(pdf):
    return " ".join(" ".join(page.extract_text().split()) for page in PdfReader(pdf).pages)


@pytest.mark.parametrize("scale", [1e-3, 1, 40, 1e5])
def test_the_shown_costs_add_up_and_each_is_a_rounding_of_its_own(scale):
    for parts in np.random.default_rng(0).uniform(0, scale, (200, len(irs.declarations()["cost_parts"]))):
        units = Units.of(None, [cost := irs.Cost(parts.sum(), *parts)], 0, False)
        total, *shown = (
            int(units.number("cost", one).replace(",", "").replace(".", ""))
            for one in vars(units.rounded(cost)).values()
        )
        assert total == sum(shown)
        assert np.abs(np.array(shown) - parts * 10 ** units.digits["cost"]).max() < 1


def test_the_workbook_opens_on_an_overview_whose_costs_add_up(plan):
    plan.save("p.xlsx")
    book = openpyxl.load_workbook("p.xlsx")
    sheet, rows = book.active, {row[0]: row[1:4] for row in book.active.values}
    assert (sheet.title, book.sheetnames[0], len(sheet._charts), len(sheet._images)) == ("Overview", "Overview", 1, 1)
    assert (rows["Cost (EUR per year)"], "paid back in" in rows["One-off cost"][0]) == (
        ("Today", "Plan", "Saving"),
        True,
    )
    assert tuple(np.sum([rows[part] for part in ("Transport", "Fixed", "One-off")], axis=0)) == rows["Total"]
    assert [cell.value for cell in book["All customers"][1][:5]] == [
        "Customer",
        "Facility",
        "Demand",
        "Distance (km)",
        "Transport (EUR per year)",
    ]
    assert book["All customers"]["E2"].number_format == "#,##0"
    assert book.sheetnames[1:] == [
        "Plans compared",
        "Open facilities",
        "All customers",
        "Opened, closed and kept",
        "Customers who move",
    ]
    for table in book.worksheets[1:]:
        assert (table.freeze_panes, table.auto_filter.ref) == ("A2", table.dimensions)


def test_without_matplotlib_the_workbooks_map_is_a_chart(plan, monkeypatch):
    monkeypatch.setattr("irs._report.workbooks.overview.find_spec", lambda name: None)
    plan.save("p.xlsx")
    assert "scatterChart" in zipfile.ZipFile("p.xlsx").read("xl/charts/chart2.xml").decode()


def test_the_pdf(plan):
    plan.save("p.pdf")
    first, text = PdfReader("p.pdf").pages[0], text_of("p.pdf")
    assert (round(first.mediabox.width), len(first.images)) == (595, 2)
    assert all(words in first.extract_text() for words in ("EUR per year", "paid back in", "How sure"))
    assert 0 < text.index("Hamburg (Nord)") < text.index("How it was worked out") < text.index("seed 0")


def test_users_text_stays_text_in_a_pdf_and_a_missing_letter_is_told(monkeypatch):
    monkeypatch.setattr("irs._report.pictures.fonts._installed", list)
    result = irs.solve(irs.Instance({"demand": [1]}, 1, distances=[[3]], name="<b>Łódź &amp; 東"), iterations=1)
    with pytest.warns(UserWarning, match='has the letters "東"'):
        result.save("p.pdf")
    assert "<b>Łódź &amp;" in text_of("p.pdf")


@pytest.mark.parametrize(("unit", "shown"), [("mi", "3.00 mi"), ("km", "3.00 km"), (None, "3.00 on")])
def test_a_unit_that_is_stated_shows_with_a_table_of_distances(unit, shown):
    instance = irs.Instance({"demand": [1]}, 1, distances=[[3]], unit=unit)
    for same in (instance.replace(name="other"), irs.loads(irs.dumps(instance))):
        assert f"Goods travel {shown}" in irs.solve(same, iterations=1)._repr_html_()


def test_facilities_go_by_their_towns_and_namesakes_are_numbered():
    customers = {"lat": [48.86, 48.87, 45.75], "lon": [2.35, 2.36, 4.85], "served_from": "D1"}
    instance = irs.Instance(
        customers, [{"id": ["D1"], "lat": 43.3, "lon": 5.38, "open": "optional", "fixed_cost": 1}, 3]
    )
    lines = str(irs.compare(instance, irs.solve(instance, iterations=5))).splitlines()
    [opens] = (line for line in lines if line.startswith("Opens 3: "))
    assert (sorted(opens[9:-1].split(", ")), "Closes 1: Marseille (D1)." in lines) == (
        ["Lyon", "Paris", "Paris 2"],
        True,
    )


def test_long_titles_and_labels_do_not_overprint_in_a_picture(france):
    instance = france.replace(facilities=45, machines=None, max_distance=None)
    plan = irs.solve(instance, iterations=1)
    figure = irs.compare(
        instance, {"The plan that the board saw in March " * 3: plan, "And a second " * 9: plan}
    ).plot()
    figure.draw_without_rendering()
    titles = [ax._left_title.get_window_extent() for ax in figure.axes]
    assert (titles[0].overlaps(titles[1]), titles[1].x1 <= figure.bbox.x1) == (False, True)
    labels = [one.get_window_extent() for one in figure.axes[0].texts if one.get_fontsize() > 8]
    assert (len(labels) > 30, any(a.overlaps(b) for a, b in combinations(labels, 2))) == (True, False)


def test_a_sweep_takes_the_options_of_solve(cli):
    Path("a.csv").write_text("x,y\n0,0\n10,0\n50,0\n", encoding="utf-8")
    cli("solve", "a.csv", "--facilities", 2, "--iterations", 3, "--out", "p.json")
    instance = irs.loads('customers from "a.csv"\nfacilities = 2')
    [case] = irs.sweep(instance, [2], method="irs2", seed=7, iterations=1, start="p.json", sn=3)
    assert (case.run["method"], case.run["seed"], case.cost.total) == ("irs2", 7, pytest.approx(10))
    assert cli("sweep", "a.csv", "--facilities", "1..3", "--start", "p.json", "--seed", 4, "--out", "s.pdf")[0] == 0
    assert "How many facilities?".upper() in text_of("s.pdf")


def test_the_reports_of_a_sweep_leave_its_data_alone(cli):
    Path("a.csv").write_text("x,y\n0,0\n1.23456789,0\n50,0\n", encoding="utf-8")
    assert (
        cli("sweep", "a.csv", "--facilities", "1..2", "--out", "a1.csv", "--out", "s.html", "--out", "a2.csv")[0] == 0
    )
    assert Path("a1.csv").read_text(encoding="utf-8") == Path("a2.csv").read_text(encoding="utf-8")


def test_a_moved_facility_keeps_its_name(cli):
    Path("c.csv").write_text("id,x,y,demand\na,0,0,9\nb,500,0,1\n", encoding="utf-8")
    cli("solve", "c.csv", "--facilities", 1, "--iterations", 1, "--out", "plan.json")
    _, out, _ = cli("amend", "c.csv", "plan.json", "--move", "facility-1=b", "--out", "moved.html")
    page = Path("moved.html").read_text(encoding="utf-8")
    assert "Opens none.\nCloses none.\nRelocates 1: facility-1.\n" in out
    assert ("Relocate" in page, "facility-1 2" in page + out) == (True, False)


def test_a_sweeps_page_names_its_setting_by_its_label(cli):
    Path("c.csv").write_text("id,x,y\na,0,0\nb,500,0\n", encoding="utf-8")
    cli("sweep", "c.csv", "--facilities", 1, "--set", "max_distance=300,400", "--iterations", 1, "--out", "s.html")
    page = Path("s.html").read_text(encoding="utf-8")
    assert "Cost by greatest distance" in page and "greatest distance 300" in page
    assert "max_distance 300" not in page
