"""The page of search areas, in Chromium."""

import pytest
from areas import two_cities

pytestmark = pytest.mark.slow


def test_the_map_has_the_areas_and_a_town_is_found_on_it(show):
    page = show(two_cities())
    page.evaluate("async () => { window.map = (await import('irs/areas.js')).map; }")
    assert page.evaluate("map.scene.zones.map((one) => one.rings.length)") == [1, 1, 0] * 2
    scale = page.evaluate("map.view.scale")
    page.locator("#towns tr", has_text="Baunatal").click()
    assert page.locator("#map .tooltip").inner_text().startswith("Baunatal: an extra cost of ")
    assert page.evaluate("map.view.scale") > 3 * scale
