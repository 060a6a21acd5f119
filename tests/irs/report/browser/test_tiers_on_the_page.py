"""A page with tiers and times, in Chromium."""

import pytest
from pages import ask_map, colour_at, tooltip_at
from tiered_plan import tiered_plan

pytestmark = pytest.mark.slow


def test_the_map_has_a_shape_for_each_tier_and_transfers_by_their_load(show):
    page = show(tiered_plan())
    assert page.locator("#shapes span").all_inner_texts() == ["plant", "hub", "a transfer of 25"]
    assert ask_map(page, "map.scene.transfers.map((one) => one.width)") == [9, 9 * 15 / 25]
    assert len(set(page.eval_on_selector_all("#map .symbol", "all => all.map((one) => one.getAttribute('d'))"))) == 2
    assert colour_at(page, (10, 0)).max() < 0.7
    assert tooltip_at(page, (20, -15)).split("\n") == ["South → Hub", "Transfer of 15"]
    page.select_option("#product", "dry")
    assert ask_map(page, "map.scene.transfers.map((one) => one.width)") == [9 * 20 / 25]


def test_a_plant_lists_the_customers_of_its_goods_with_their_times_and_costs(show):
    page = show(tiered_plan("speed = 30\n"))
    page.locator("#facilities tr[data-row='1']").click()
    cells = page.locator("#customers tbody td").all_inner_texts()
    assert cells == ["a", "Hub", "30", "30.0", "60.0", "2,000", "66.67", "North 50%, South 50% → Hub"]
    assert {"Time 60.0 min", "Cost to serve 2,000"} <= set(tooltip_at(page, (40, 30)).split("\n"))
    assert "Time (min)" in page.locator("#time-coverage").text_content()
