"""The main journeys in Chromium, with the installed package."""

# ruff: noqa: F811
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest
from chromium import browser  # noqa: F401
from clicking import download, enter, open_tab, press, settle, show, total, upload  # noqa: F401
from playwright.sync_api import expect
from serving import EXAMPLES

import irs

HOSTILE = "<img src=x onerror=alert(1)>"
SHOPS = f"Shop;x;y;Boxes;Staff\n{HOSTILE};0;0;3;7\nb;200;0;1;8\nc;2000;1000;1;9\nd;2200;1000;3;2\n"


def test_from_a_refused_spreadsheet_to_a_plan_that_is_moved_and_downloaded(open_tab, cli):
    Path("shops.csv").write_text(SHOPS.replace("Boxes", "Crates"), encoding="utf-8")
    upload(page := open_tab(), "shops.csv")
    expect(page.get_by_role("alert")).to_contain_text("several columns could be the demand")
    expect(page.locator("#bar .solve")).to_be_disabled()
    page.get_by_label("Meaning of Crates").select_option("demand")
    expect(page.locator(".gist")).to_contain_text("4 rows read. Total demand 8")
    expect(page.locator("table.preview")).to_contain_text(HOSTILE)

    show(page, "Study")
    enter(page, "How many", 2)
    enter(page, "Capacity", 1)
    press(page, "Solve")
    expect(page.get_by_role("alert")).to_contain_text("Infeasible")
    press(page, "Go to capacity")
    expect(page.get_by_label("Capacity", exact=True)).to_be_focused()
    enter(page, "Capacity", 5)
    press(page, "Solve")
    expect(total(page)).to_have_text("400")

    page.locator(".facility").first.focus()
    page.keyboard.press("Shift+ArrowUp")
    expect(page.locator(".card small").first).to_have_text("was 400")
    previewed = total(page).inner_text()
    page.keyboard.press("Enter")
    expect(page.locator(".toolbar")).to_contain_text("1 pinned")
    expect(total(page)).to_have_text(previewed)
    page.keyboard.press("Control+z")
    expect(total(page)).to_have_text("400")
    page.keyboard.press("Control+y")
    expect(total(page)).to_have_text(previewed)

    zipfile.ZipFile(download(page, "Study with its data")).extractall()
    assert cli("check", "study.irs", "plan.json")[0] == 0
    assert irs.load_result("plan.json").cost.total == pytest.approx(float(previewed.replace(",", "")), abs=0.01)
    sheet = openpyxl.load_workbook(download(page, "Workbook"))["All customers"]
    assert [cell.value for cell in sheet["A"]][1:] == [HOSTILE, "b", "c", "d"]
    assert "<html" in download(page, "Report").read_text(encoding="utf-8")
    page.reload()
    expect(total(page)).to_have_text(previewed)


@pytest.mark.slow
def test_the_example_is_solved_dragged_compared_and_questioned(open_tab):
    press(page := open_tab(), "Try the example")
    expect(page.locator(".lead")).to_have_text("This is today's network.")
    page.locator("#bar .solve").click()
    expect(page.locator(".lead")).to_contain_text("The plan saves")
    page.evaluate("document.querySelector('.solve:has(.spinner)')?.click()")
    settle(page)
    solved = total(page).inner_text()
    show(page, "Scenarios")
    enter(page, "Keep the current plan and study as", HOSTILE)

    show(page, "Plan")
    page.locator(".facility:not(.existing)").first.hover()
    box = page.locator(".facility:not(.existing)").first.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + 40, box["y"] + 30, steps=3)
    expect(page.locator(".card small").first).to_have_text(f"was {solved}")
    page.mouse.up()
    expect(page.locator(".toolbar")).to_contain_text("1 pinned")
    expect(total(page)).not_to_have_text(solved)

    show(page, "Scenarios")
    press(page, "Compare these 3")
    expect(page.locator(".answer .lead")).to_contain_text(f"{HOSTILE} saves")
    press(page, f"Open {HOSTILE}")
    expect(total(page)).to_have_text(solved)
    show(page, "Questions")
    for question, run, lead in (
        ("What if one is lost?", "Run the outages", "The worst loss"),
        ("What do we do first?", "Run the roadmap", "First"),
    ):
        press(page, question)
        press(page, run)
        expect(page.locator(".answer .lead")).to_contain_text(lead)


@pytest.mark.slow
def test_a_remedy_a_second_table_and_a_sweep(open_tab):
    upload(page := open_tab(), EXAMPLES / "france_study.irs")
    expect(page.get_by_role("alert")).to_contain_text("No such file: france_study.xlsx")
    page.get_by_role("alert").locator("input").set_input_files(EXAMPLES / "france_study.xlsx")
    expect(page.locator(".gist")).to_contain_text("282 rows read")

    Path("shops.csv").write_text(SHOPS.replace("Boxes", "Crates"), encoding="utf-8")
    Path("sites.csv").write_text("id,x,y\nWest,0,0\nEast,2200,1000\n", encoding="utf-8")
    upload(page := open_tab(), ["shops.csv", "sites.csv"])
    press(page, "Demand: Crates")
    page.get_by_label("What does it hold?").select_option("sites")
    press(page, "Use it")
    show(page, "Questions")
    enter(page, "To", 2)
    page.locator("tr.choosable").nth(1).click()
    press(page, "Make this run the plan")
    expect(total(page)).to_have_text("400")
    expect(page.locator("tr.choosable")).to_contain_text([re.compile("West|East")] * 2)


@pytest.mark.slow
def test_an_error_at_its_line_and_two_tabs_on_one_text(open_tab):
    upload(page := open_tab(), EXAMPLES / "bakery.irs")
    show(page, "Study")
    press(page, "Text")
    text, other = page.locator("textarea").input_value(), open_tab(page.url)
    page.locator("textarea").fill(text + "max_distanse = 4\n")
    expect(page.get_by_role("alert")).to_contain_text('Did you mean "max_distance"')
    expect(page.get_by_role("button", name="Go to the error")).to_contain_text(f"line {text.count(chr(10)) + 1}")
    expect(other.locator("textarea")).to_have_value(text + "max_distanse = 4\n")

    other.route("**/write", lambda route: route.abort())
    other.locator("textarea").fill(text + "# mine\n")
    expect(other.get_by_text("Your text is not saved yet")).to_be_visible()
    other.unroute("**/write")
    page.locator("textarea").fill(text + "# theirs\n")
    expect(page.get_by_role("alert")).to_have_count(0)
    expect(other.get_by_text("Did you mean")).to_have_count(0)
    expect(other.locator("textarea")).to_have_value(text + "# mine\n")
    press(other, "Save mine")
    expect(page.locator("textarea")).to_have_value(text + "# mine\n")
    press(page, "Undo the typing")
    expect(other.locator("textarea")).to_have_value(text + "# theirs\n")
