"""A study with tiers, modes and times in the app."""

# ruff: noqa: F811
import pytest
from chromium import browser  # noqa: F401
from clicking import enter, open_tab, press, settle, show  # noqa: F401
from playwright.sync_api import expect

import irs

pytestmark = pytest.mark.slow

STUDY = """
speed = 60
facilities {
  id     tier   x  y  count  fixed_cost  sourcing  open
  works  plant  0  0  1      0           -         always
  hub    hub    -  -  1      10          -         always
  depot  depot  -  -  2      90          single    optional
}
sites {
  id  x    y   tier
  h1  30   0   hub
  h2  30   20  hub
  d1  90   30  depot
  d2  90   -30 depot
  d3  45   25  depot
}
customers {
  id  x    y
  a   100  30
  b   100  20
}
demands {
  customer  mode    demand
  a         parcel  2
  b         truck   8
}
rates {
  mode    up_to  rate  trip_base
  parcel  -      3     0
  truck   -      1     5
}
legs from "legs.csv"
"""
FILES = {"a.irs": STUDY, "legs.csv": "from,to,cost\nplant,hub,0.1\nhub,depot,0.2\ndepot,customers,\n"}
QUICKLY = {"iterations": 20, "bound": False, "threads": 1}


def checked_cost(tab):
    found = irs.check(irs.load(tab.folder / "study.irs"), irs.load_result(tab.folder / "study.plan.json"))
    assert found.ok
    return pytest.approx(found.cost.total, abs=0.01)


def test_a_study_with_tiers_is_solved_and_changed(app):
    tab = app.solved(FILES, **QUICKLY)
    [depot] = [one for one in tab.plan["facilities"] if one["tier"] == "depot"]
    assert ([one["load"] for one in tab.plan["transfers"]], tab.cost) == ([10, 10], checked_cost(tab))
    tab.do("amend", move={depot["id"]: "d2"})
    assert (tab.plan["minutes"], tab.cost) == (pytest.approx([60.8, 51.0]), checked_cost(tab))
    tab.do("optimise_rest")
    assert ({one["site"] for one in tab.plan["facilities"]} >= {"d1", "d2"}, tab.cost) == (True, checked_cost(tab))


def test_the_page_draws_the_tiers_adds_to_one_and_keeps_their_columns(app, open_tab):
    tab = app.solved(FILES, **QUICKLY)
    page = open_tab(f"{app.address}#{tab.name}/plan")
    expect(page.locator("#map .symbol.tier")).to_have_count(3)
    expect(page.locator(".legend span:has(svg)")).to_have_text(["plant", "hub", "depot"])
    press(page, "Add a facility")
    page.get_by_role("combobox", name="Tier").select_option("depot")
    hub = page.locator("button.facility[data-id^=hub]").bounding_box()
    page.mouse.click(hub["x"], hub["y"] + 80)  # the nearest free site is kept for hubs
    expect(page.locator("#map .symbol.tier")).to_have_count(4)
    settle(page)
    assert (tab.look() and tab.plan["violations"], {one["site"] for one in tab.plan["facilities"]} >= {"d3"}) == (
        [],
        True,
    )
    show(page, "Study")
    enter(page, "Fixed cost, row 3", 95)
    table = irs.load(tab.folder / "study.irs").facilities
    assert [table[name][2] for name in ("tier", "sourcing", "fixed_cost")] == ["depot", "single", 95]
