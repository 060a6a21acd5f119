"""Guesses, breaches, repricings and the two savings are told in each format that people read."""

from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest
from pypdf import PdfReader

import irs
from irs._report.outputs import Outputs

CUSTOMERS = {"id": list("abc"), "x": [0, 50, 100], "y": 0, "demand": 10, "served_from": "Old"}
FACILITIES = [
    {"id": ["Old"], "x": 0, "y": 0, "open": "optional"},
    {"id": ["new"], "count": 2, "open": "optional", "fixed_cost": 100, "opening_cost": 500},
]
GUESS, GUESS_LINE = "two rows are hidden", "These figures rest on 1 guess about the input."
FORMATS = ("terminal", "describe", "html", "pdf", "xlsx", "svg")


@pytest.fixture
def study():
    return irs.Instance(CUSTOMERS, FACILITIES, sites="customers", years=5, transport_cost=2)


def text_of(thing, kind):
    """Return the words of a report on one line. Of a PDF it has the first page, and of a workbook the first sheet."""
    if kind == "terminal":
        text = Outputs(thing).summary()
    elif kind == "describe":
        text = str([thing.describe()[part] for part in ("lead", "facts")])
    else:
        thing.save(path := Path(f"report.{kind}"))
        if kind == "pdf":
            text = PdfReader(path).pages[0].extract_text()
        elif kind == "xlsx":
            rows = openpyxl.load_workbook(path).worksheets[0].values
            text = " ".join(str(cell) for row in rows for cell in row if cell is not None)
        elif kind == "svg":
            text = " ".join(one.text or "" for one in ElementTree.parse(path).iterfind(".//{*}text"))
        else:
            text = path.read_text(encoding="utf-8").partition("<main")[2].partition("<script")[0]
    return " ".join(text.split())


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize("report", ["plan", "plan alone", "comparison", "sweep", "amend", "outages", "roadmap"])
def test_the_guesses_of_a_saved_plan_are_in_every_report_of_it(study, report, kind):
    replace(irs.amend(study, "today", add=["c"]), notes=(f"warning: guessed: {GUESS}",)).save("plan.json")
    alone = study.replace(customers={name: cells for name, cells in CUSTOMERS.items() if name != "served_from"})
    thing = {
        "plan": lambda: irs.load_result("plan.json", study),
        "plan alone": lambda: irs.load_result("plan.json", alone),
        "comparison": lambda: irs.compare(study, "plan.json"),
        "sweep": lambda: replace(
            irs.sweep(study, set={"transport_cost": [2]}, iterations=1, threads=1),
            results=(irs.load_result("plan.json", study),),
        ),
        "amend": lambda: irs.amend(study, "plan.json", add=["b"]).comparison,
        "outages": lambda: irs.outages(study, "plan.json", threads=1),
        "roadmap": lambda: irs.roadmap(study, "today", "plan.json"),
    }[report]()
    text = text_of(thing, kind)
    assert text.count(GUESS_LINE) == 1
    if kind != "svg":
        assert text.count(GUESS) == 1
        assert text.index(GUESS) < 450


@pytest.mark.parametrize("kind", FORMATS)
def test_a_breach_comes_before_the_saving(study, kind):
    text = text_of(irs.amend(study.replace(max_distance=40), "today", add=["c"]).comparison, kind)
    assert "breaks 1 rule, so it is no valid plan. It would save 1,800" in text
    assert "saves" not in text


@pytest.mark.parametrize("kind", FORMATS)
def test_the_saving_in_the_headline_is_called_net(study, kind):
    text = text_of(irs.amend(study, "today", add=["b", "c"]), kind)
    assert "saves 2,600 (86.7%) against today, net of one-off costs." in text
    if kind != "svg":
        assert "Running costs fall by 2,800" in text or "2,800 (93.3%) before one-off costs" in text


@pytest.mark.parametrize("kind", FORMATS)
def test_a_repriced_plan_says_so(study, kind):
    growth = irs.amend(study.replace(demand_factor=1.3), "today", add=["c"])
    text = text_of(irs.compare(study, {"Today": "today", "Growth": growth}), kind)
    assert "when repriced by this study" in text
    if kind != "svg":
        assert "Growth was saved at 1,500 for a demand of 39." in text


def test_programs_get_the_saved_cost_only_where_it_differs(study):
    growth, same = (irs.amend(one, "today", add=["c"]) for one in (study.replace(demand_factor=1.3), study))
    both = irs.compare(study, same, growth)
    assert both.table()["saved_total"] == [None, pytest.approx(1500)]
    assert [plan.get("saved_total") for plan in both.to_dict()["plans"]] == [None, pytest.approx(1500)]
    assert "repriced" not in str(irs.compare(study, same))
    again = irs.compare(study.replace(demand_factor=2), both.results[1])
    assert "was saved at 1,200 for a demand of 30." in str(again)


def test_a_guess_of_the_command_is_told_again_when_the_plan_is_used_later(cli):
    book = openpyxl.Workbook()
    for row in (("id", "x", "y"), ("a", 0, 0), ("b", 9, 0), ("c", 30, 0)):
        book.active.append(row)
    book.active.row_dimensions[3].hidden = True
    book.save("c.xlsx")
    for command in (
        ("solve", "c.xlsx", "--facilities", 2, "--iterations", 1, "--out", "p.json"),
        ("sweep", "c.xlsx", "--facilities", "1..2", "--iterations", 1),
        ("compare", "c.xlsx", "p.json", "p.json"),
        ("amend", "c.xlsx", "p.json", "--add", "b"),
        ("outages", "c.xlsx", "p.json"),
        ("roadmap", "c.xlsx", "p.json", "p.json"),
    ):
        code, out, _ = cli(*command, "--guess")
        first, second = out.splitlines()[:2]
        assert (code, first, second.startswith("  Guessed: c.xlsx"), "hidden" in second) == (0, GUESS_LINE, True, True)
    assert cli("report", "c.xlsx", "p.json", "--guess", "--out", "p.html")[0] == 0
    assert "<dt>Guessed</dt>" in Path("p.html").read_text(encoding="utf-8")
