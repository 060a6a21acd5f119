"""In Chromium: what the app shows and downloads is true of the files, the study and the plan as they now are."""

# ruff: noqa: F811
import re

import pytest
from chromium import browser  # noqa: F401
from clicking import enter, open_tab, press, settle, show, total  # noqa: F401
from playwright.sync_api import expect

# Two groups on a line. The heavy ends draw the facilities, and each light customer then costs 2.
SHOPS = "id,x,y,demand\na,0,0,3\nb,2,0,1\nc,20,0,1\nd,22,0,3\n"
STUDY = 'customers from "shops.csv"\nfacilities = 2\n'
QUICKLY = {"iterations": 30, "bound": False, "threads": 1}
DROP = """([name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    dispatchEvent(new DragEvent("drop", { dataTransfer }));
}"""


@pytest.fixture
def solved(app, open_tab):
    """Solve a study, which is the example if there are no files. Return a view of it by the server, and its page."""

    def solve(files=None):
        tab = app.solved(files, **QUICKLY)
        page = open_tab(f"{app.address}#{tab.name}/plan")
        expect(total(page)).to_be_visible()
        return tab, page

    return solve


def choose(page, name):
    page.locator("tr.choosable").filter(has_text=name).first.click()


def move(page, place):
    """Move the first facility."""
    show(page, "Plan")
    page.locator("tr.choosable").first.click()
    page.locator(".sheet input[name=place]").fill(place)
    page.keyboard.press("Enter")
    expect(page.locator(".toolbar")).to_contain_text("1 pinned")
    settle(page)


def close(page, name):
    choose(page, name)
    page.locator(".sheet").get_by_role("button", name=re.compile("^Close")).click()
    expect(page.locator(".toolbar")).to_contain_text("1 closed")
    settle(page)


def optimised(tab, page):
    """Press Optimise the rest, and return the facilities by name."""
    press(page, "Optimise the rest")
    tab.look()
    return {one["name"]: one for one in tab.plan["facilities"]}


def test_a_corrected_file_replaces_its_namesake_and_a_scenario_keeps_the_old_one(solved):
    _, page = solved({"a.irs": STUDY, "shops.csv": SHOPS})
    show(page, "Scenarios")
    enter(page, "Keep the current plan and study as", "Before")
    page.evaluate(DROP, ["Shops.csv", SHOPS.replace("b,2,0,1", "b,2,0,2")])
    expect(page.locator("#toasts")).to_contain_text("has replaced the old one")
    expect(page.locator(".gist")).to_contain_text("Total demand 9")
    show(page, "Plan")
    expect(total(page)).to_have_text(re.compile(r"^6(\.0+)?$"))
    show(page, "Scenarios")
    press(page, "Open Before")
    expect(total(page)).to_have_text(re.compile(r"^4(\.0+)?$"))


def test_answers_go_when_a_depot_is_moved_and_a_sweep_when_the_study_changes(solved):
    _, page = solved({"a.irs": STUDY, "shops.csv": SHOPS})

    def visit_answers():
        show(page, "Scenarios")
        yield "Compare these 2"
        show(page, "Questions")
        for question, run in (("What if one is lost?", "Run the outages"), ("What do we do first?", "Run the roadmap")):
            press(page, question)
            yield run

    def expect_no_answer():
        expect(page.get_by_text("has changed since this was worked out")).to_be_visible()
        expect(page.locator(".answer")).to_have_count(0)
        expect(page.get_by_role("button", name="Download the report")).to_have_count(0)

    show(page, "Scenarios")
    enter(page, "Keep the current plan and study as", "Before")
    move(page, "1,0")
    for run in visit_answers():
        press(page, run)
        expect(page.get_by_role("button", name="Download the report")).to_be_visible()
    move(page, "5,0")
    for _ in visit_answers():
        expect_no_answer()
    press(page, "What if?")
    enter(page, "To", 2)
    expect(page.locator(".answer")).to_be_visible()
    show(page, "Study")
    enter(page, "Transport cost", 2)
    show(page, "Questions")
    expect_no_answer()


def test_a_pin_outlasts_each_change_of_where(solved):
    shops = "id,lat,lon,demand\nParis,48.857,2.352,5\nRouen,49.44,1.1,1\nLyon,45.76,4.84,4\nNice,43.7,7.27,1\n"
    tab, page = solved({"a.irs": STUDY, "shops.csv": shops})
    move(page, "49.5,0.9")  # 16 km from Rouen
    for where in ("At customers", "Anywhere", "In real towns", "At customers"):
        show(page, "Study")
        page.get_by_role("combobox", name="Where").select_option(label=where)
        settle(page)
        show(page, "Plan")
        expect(page.locator(".toolbar")).to_contain_text("1 pinned")
        rouen = optimised(tab, page)["Rouen"]
        assert (tab.seen["plan"]["pinned"], tab.plan["violations"]) == ([rouen["id"]], [])
        assert rouen["position"] == pytest.approx([49.44, 1.1], abs=0.01)


def test_a_number_with_two_readings_is_asked_about(solved):
    tab, page = solved({"a.irs": STUDY, "shops.csv": SHOPS})
    show(page, "Study")
    before = tab.seen["draft"]["text"]
    enter(page, "Fixed cost", "250.000")
    expect(page.get_by_role("dialog")).to_contain_text("Which number is 250.000?")
    press(page, "Cancel")
    expect(page.get_by_label("Fixed cost", exact=True)).to_have_value("")
    assert tab.look()["draft"]["text"] == before
    for label, typed, answer, meant in (
        ("Fixed cost", "250.000", "250 000 (thousands)", "250000"),
        ("Transport cost", "1,125", "1.125 (decimals)", "1.125"),
    ):
        enter(page, label, typed)
        press(page, answer)
        expect(page.get_by_label(label, exact=True)).to_have_value(meant)
    page.get_by_text("Service targets").click()
    page.get_by_label("Share, new row").fill("50%")
    enter(page, "Within, new row", "1.500")
    press(page, "1 500 (thousands)")
    expect(page.get_by_label("Within, row 1")).to_have_value("1500")
    assert {"250000", "1.125", "1500"} <= set(tab.look()["draft"]["text"].split())


def test_a_closed_new_depot_does_not_reopen_nearby(solved):
    tab, page = solved()
    closed = max((one for one in tab.plan["facilities"] if not one["existing"]), key=lambda one: one["position"][1])
    close(page, closed["name"])
    others = optimised(tab, page).values()
    apart = [
        max(abs(own - its) for own, its in zip(one["position"], closed["position"], strict=True))
        for one in others
        if not one["existing"]
    ]
    assert (min(apart) > 0.3, tab.plan["violations"]) == (True, [])  # degrees
    expect(page.locator(".toolbar")).to_contain_text("1 closed")


def test_a_closed_existing_depot_does_not_reopen(solved):
    tab, page = solved()
    for closed in [one for one in tab.plan["facilities"] if one["existing"]]:
        close(page, closed["name"])
        assert closed["type"] not in [one["type"] for one in optimised(tab, page).values()]
        expect(page.locator(".toolbar")).to_contain_text("1 closed")
        press(page, "Undo the optimisation")
        press(page, "Undo the closing")


def test_adding_a_depot_and_closing_it_again_leaves_the_study_feasible(solved):
    tab, page = solved()
    before = {one["id"] for one in tab.plan["facilities"]}
    press(page, "Add a facility")
    enter(page, "Click on the map, or name a place", "Nantes")
    tab.look()
    [added] = [one for one in tab.plan["facilities"] if one["id"] not in before]
    close(page, re.compile(f"^{added['name']}(?! \\d)"))
    optimised(tab, page)
    assert (tab.seen["notice"], tab.plan["violations"], tab.seen["undo"]) == ("", [], "the optimisation")


def test_a_downloaded_comparison_says_that_it_priced_a_scenario_again(solved):
    _, page = solved({"a.irs": STUDY + "transport_cost = 10\ndemand_factor = 1.3\n", "shops.csv": SHOPS})
    show(page, "Scenarios")
    enter(page, "Keep the current plan and study as", "Growth 30%")
    show(page, "Study")
    page.get_by_text("More costs and rules").click()
    enter(page, "Demand factor", 1)
    show(page, "Scenarios")
    press(page, "Compare these 2")
    with page.expect_download() as found:
        press(page, "Download the report")
    report = found.value.path().read_text(encoding="utf-8").partition("<script")[0]
    assert re.search(r"Growth 30% was saved at 52 [^<]*repriced[^<]* at 40 ", report)


def test_the_editor_keeps_a_bands_time_group_and_back_up(solved):
    shops = "id,x,y,demand,group\na,0,0,3,west\nb,2,0,1,west\nc,20,0,1,east\nd,22,0,3,east\n"
    bands = "speed = 60\nservice {\n  minutes share group times\n  1h30 50% west 2\n}\n"
    tab, page = solved({"a.irs": STUDY + bands, "shops.csv": shops})
    show(page, "Study")
    page.get_by_text("Service targets").click()
    for label, value in (("Minutes", "1h30"), ("Group", "west"), ("Times", "2")):
        expect(page.get_by_label(f"{label}, row 1")).to_have_value(value)
    enter(page, "Share, row 1", "60%")
    settle(page)
    assert {"1h30", "60%", "west", "2"} <= set(tab.look()["draft"]["text"].split("service")[1].split())
