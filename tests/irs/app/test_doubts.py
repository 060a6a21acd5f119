"""In Chromium: a study whose data can be read in several ways asks all its questions, and is not solved."""

# ruff: noqa: F811
import shutil
from pathlib import Path

import pytest
from chromium import browser  # noqa: F401
from clicking import open_tab, press, show, total  # noqa: F401
from playwright.sync_api import expect
from serving import RefusedError, Tab

SAVED = Path(__file__).with_name("saved_by_0.3") / "Shops"  # by the release before doubts, and never to be edited
STUDY = 'country = US\ncustomers from "shops.csv"\nfacilities = 1\n'
SHOPS = "id,town,demand,Surcharge\na,Chicago,1,0\nb,Springfield,5,20\nc,Houston,1,0\nd,Denver,1,15\n"


def questions(page):
    return page.get_by_role("region", name="Open questions").locator(".notice")


def guesses(page):
    return page.get_by_role("region", name="Guesses").locator(".notice")


def test_the_example_asks_nothing(app):
    draft = Tab(app, app.ask("studies", {"example": True})).seen["draft"]
    assert (draft["error"], draft["doubts"]) == (None, [])


def test_all_questions_are_shown_and_their_buttons_settle_them(app, open_tab):
    tab = app.study_of({"a.irs": STUDY, "shops.csv": SHOPS})
    with pytest.raises(RefusedError, match="2 questions"):
        tab.do("solve")
    page = open_tab(f"{app.address}#{tab.name}")
    expect(questions(page)).to_have_count(2)
    expect(page.locator("#bar .solve")).to_be_disabled()
    press(page, "Ignore the column Surcharge")
    expect(questions(page)).to_have_count(1)
    questions(page).get_by_role("button", name="Illinois").click()
    expect(questions(page)).to_have_count(0)
    press(page, "Solve")
    expect(total(page)).to_be_visible()
    tab.look()
    assert list(tab.positions.values()) == [pytest.approx([39.8, -89.6], abs=0.1)]  # the heaviest customer's place


def test_a_reading_can_be_accepted(app, open_tab):
    shops = "id,x,y,demand\na,0,0,1\nb,500,900,2\n\n\nid,x,y,demand\nc,700,100,4\nd,1,1,3\n"  # two tables, or one?
    tab = app.study_of({"a.irs": STUDY.partition("\n")[2], "shops.csv": shops})
    page = open_tab(f"{app.address}#{tab.name}")
    press(page, "It is right as read")
    expect(page.locator("#bar .solve")).to_be_enabled()


def test_the_guesses_are_listed_above_the_plan(app, open_tab):
    tab = app.study_of({"a.irs": STUDY, "shops.csv": SHOPS})
    press(page := open_tab(f"{app.address}#{tab.name}"), "Go on with the guesses")
    press(page, "Solve")
    expect(guesses(page)).to_have_count(2)
    assert guesses(page).first.bounding_box()["y"] < total(page).bounding_box()["y"]
    assert "guess = true" in tab.look()["draft"]["text"]
    assert b"Springfield" in tab.ask("/files/plan.html").partition(b"<script")[0].partition(b"Guessed")[2]
    press(page, "Stop guessing")
    expect(questions(page)).to_have_count(2)


def test_a_study_of_the_last_release_keeps_all_that_it_had_and_shows_its_questions(app, open_tab):
    folder = shutil.copytree(SAVED, app.folder / "Old")
    page = open_tab(f"{app.address}#Old")
    expect(questions(page).filter(has_text="Springfield")).to_have_count(1)
    expect(page.get_by_text("Your last plan is kept")).to_be_visible()
    show(page, "Scenarios")
    expect(page.get_by_role("button", name="Open Two depots")).to_be_visible()
    for one in (one for one in SAVED.rglob("*") if one.is_file()):
        assert (folder / one.relative_to(SAVED)).read_bytes() == one.read_bytes()

    press(page, "Go on with the guesses")
    show(page, "Plan")
    expect(page.locator(".toolbar")).to_contain_text("1 pinned, 1 closed")
    assert (tab := Tab(app, "Old")).cost == pytest.approx(5733.67, rel=1e-3)  # as that release showed it
    press(page, "Optimise the rest")
    assert (tab.look()["notice"], tab.positions[tab.seen["plan"]["pinned"][0]]) == ("", [33.749, -84.388])
    show(page, "Scenarios")
    press(page, "Open Two depots")
    press(page, "Go on with the guesses")
    expect(total(page)).to_be_visible()
    assert tab.look() and len(tab.positions) == 2
