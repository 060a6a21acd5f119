"""The page of a plan with periods and scenarios, in Chromium."""

import pytest
from growing_town import SCENARIOS, growing_town, planned
from pages import ask_map, tooltip_at

pytestmark = pytest.mark.slow


def test_the_map_steps_through_the_cases_by_mouse_and_keyboard(show):
    scenarios = SCENARIOS | {"id": ["low", "<b>high"]}
    page = show(planned(growing_town(scenarios=scenarios)))
    bounds, marks = ask_map(page, "map.view.bounds"), page.locator("#map :is(.ring, .closed)")
    assert (page.inner_text("h2.case"), marks.count()) == ("Period 2030, scenario low", 0)
    page.get_by_label("Next period").click()
    assert (page.inner_text("h2.case"), marks.count()) == ("Period 2031, scenario low", 2)
    page.get_by_label("<b>high").check()
    page.get_by_label("2031", exact=True).press("ArrowRight")
    assert (page.inner_text("h2.case"), marks.count()) == ("Period 2032, scenario <b>high", 0)
    assert tooltip_at(page, (0, 0)).split("\n")[:2] == ["a", "Demand 6"]
    assert ask_map(page, "map.view.bounds") == bounds

    page.reload()
    page.wait_for_selector("body[data-ready]")
    assert page.get_by_label("2032", exact=True).is_checked()
    assert page.locator("#small-maps canvas").count() == 3
    page.get_by_role("button", name="Period 2031, scenario low").click()
    assert page.inner_text("h2.case") == "Period 2031, scenario low"
