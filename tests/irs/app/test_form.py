"""In Chromium: the form follows the language's declarations, and the page acts on records and not on sentences."""

# ruff: noqa: F811
import re

from chromium import browser  # noqa: F401
from clicking import enter, open_tab, press, show  # noqa: F401
from playwright.sync_api import expect

import irs

SHOPS = "customers {\n id x y demand\n a 0 0 3\n b 20 0 1\n}\n"
STUDY = SHOPS + "years = 5\nfacilities {\n id count opening_cost\n new 2 100\n}\n"
QUICKLY = {"iterations": 1, "bound": False, "threads": 1}
SENTENCES = ("parts", "notice", "violations", "warnings", "lead", "facts", "cards", "headings", "notes")


def reworded(value, is_sentence=False):
    """Return the server's JSON with each sentence, label and heading written backwards."""
    if isinstance(value, dict):
        is_finding = "kind" in value
        return {key: reworded(one, key in SENTENCES or (is_finding and key == "text")) for key, one in value.items()}
    if isinstance(value, list):
        return [reworded(one, is_sentence) for one in value]
    return value[::-1] if is_sentence and isinstance(value, str) else value


def open_reworded(open_tab, tab, screen):
    page = open_tab()
    page.route(re.compile(r"/api/studies/[^/]+$"), lambda route: route.fulfill(json=reworded(route.fetch().json())))
    page.goto(f"{tab.app.address}#{tab.name}/{screen}")
    return page


def test_every_declared_setting_has_a_field_with_its_label(app, open_tab):
    tab = app.study_of({"a.irs": STUDY})
    page = open_tab(f"{app.address}#{tab.name}/study")
    expect(page.get_by_label("How many")).to_have_value("2")
    fields = page.locator(".field [data-control]").evaluate_all(
        "all => all.map(one => [one.dataset.control, one.closest('label').firstChild.textContent])"
    )
    missing = {one["name"] for one in irs.declarations()["settings"] if [one["name"], one["label"]] not in fields}
    assert missing == {"format", "guess", "min_population"}  # the last two appear only where they apply


def test_a_rules_own_setting_is_stated_in_the_form_and_led_back_to(app, open_tab):
    tab = app.solved({"a.irs": STUDY}, **QUICKLY)
    page = open_tab(f"{app.address}#{tab.name}/study")
    budget = page.get_by_label("Budget", exact=True)
    expect(budget).to_be_hidden()
    page.get_by_text("More costs and rules").click()
    enter(page, "Budget", 150)
    assert irs.load(tab.folder / "study.irs").budget == 150
    show(page, "Plan")
    expect(page.get_by_role("alert")).to_contain_text("breaks 1 rule")
    press(page, "Go to budget")
    expect(budget).to_be_focused()
    enter(page, "Budget", "")
    assert "budget" not in tab.look()["draft"]["text"]
    show(page, "Questions")
    expect(page.locator("select[name=setting]")).to_contain_text("Budget")


def test_a_plan_offers_the_same_whatever_the_wording(app, open_tab):
    tab = app.solved({"a.irs": STUDY}, **QUICKLY)
    tab.do("keep_scenario", name="kept")
    tab.do("edit", added=[{"name": "max_distance", "value": 5}])
    tab.do("amend", move={next(iter(tab.positions)): [10, 0]})
    page = open_reworded(open_tab, tab, "plan")
    expect(page.locator("#panel .notice")).to_have_count(1)  # the broken rule is not repeated as a warning
    expect(page.get_by_role("alert").get_by_role("button")).to_have_text(["Go to greatest distance", "Undo"])
    expect(page.get_by_role("region", name="Facilities").locator("th")).to_have_text(["Facility", "sremotsuC", "daoL"])
    show(page, "Scenarios")
    expect(page.locator("tr", has_text="kept").locator("td").nth(1)).to_have_text("40")
    page.unroute_all(behavior="ignoreErrors")


def test_an_error_offers_the_same_whatever_the_wording(app, open_tab):
    tab = app.study_of({"a.irs": 'customers from "lost.csv"\nfacilities = 1\n'})
    page = open_reworded(open_tab, tab, "study")
    expect(page.get_by_role("alert")).to_contain_text("tsol")
    expect(page.get_by_role("alert").get_by_text("Choose that file")).to_be_visible()
    tab.do("write", text=SHOPS + "facilities {\n id capacity\n new -1\n}\n")
    expect(page.get_by_label("Capacity", exact=True)).to_have_attribute("aria-invalid", "true")
    expect(page.get_by_label("How many")).to_have_attribute("aria-invalid", "false")
    press(page, "Go to capacity")
    enter(page, "Capacity", 1)
    press(page, "Solve")
    expect(page.get_by_role("alert")).to_contain_text("elbisaefnI")
    expect(page.get_by_role("button", name="Go to capacity")).to_be_visible()
    page.unroute_all(behavior="ignoreErrors")


def test_a_remedy_whose_value_only_the_user_knows_leads_to_its_control(app, open_tab):
    tab = app.study_of({"shops.csv": "id,across,down\na,0,0\nb,1,1\n"})
    page = open_tab(f"{app.address}#{tab.name}/data")
    press(page, "X and Y")
    expect(page.get_by_label("Meaning of id")).to_be_focused()
    assert tab.look()["undo"] is None
