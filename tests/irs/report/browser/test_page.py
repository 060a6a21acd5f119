"""The page's map, charts and plans."""

import io
import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imsave
from pages import ask_map, colour_at, data_of, pixel_of, tooltip_at, x_range
from serving import until

import irs
from irs._report.maps.projection import Projection

pytestmark = pytest.mark.slow


def test_offline_it_draws_everything_and_pans_and_zooms(show, france):
    result = irs.solve(france, iterations=3)
    page = show(result)
    assert Path("report.html").stat().st_size < 600_000
    assert len(ask_map(page, "map.scene.customers")) == france.customers.rows
    assert (
        page.locator("#map .symbol").count() == page.locator("#facilities tbody tr").count() == len(result.facilities)
    )
    assert all(page.locator(drawn).count() for drawn in ("#split .bar", "#coverage .steps", "#history .steps"))
    page.locator("#map").scroll_into_view_if_needed()
    whole, (x, y) = np.ptp(x_range(page)), pixel_of(page, (2, 52))
    page.mouse.move(x, y)
    page.mouse.wheel(0, -400)
    page.wait_for_function(f"map.view.width / map.view.scale < {0.9 * whole}")
    assert pixel_of(page, (2, 52)) == pytest.approx([x, y], abs=2)  # what is under the pointer stays there
    page.mouse.down()
    page.mouse.move(x - 200, y + 40, steps=4)
    page.mouse.up()
    assert pixel_of(page, (2, 52)) == pytest.approx([x - 200, y + 40], abs=2)
    page.keyboard.press("ArrowLeft")
    assert pixel_of(page, (2, 52))[0] > x - 100


def test_two_fingers_pinch_the_map(show, france):
    page = show(irs.solve(france, iterations=0))
    page.locator("#map").scroll_into_view_if_needed()
    whole, (x, y), browser = np.ptp(x_range(page)), pixel_of(page, (2, 52)), page.context.new_cdp_session(page)
    for kind, apart in (("touchStart", 50), ("touchMove", 100)):
        fingers = [{"id": 0, "x": x - apart, "y": y}, {"id": 1, "x": x + apart, "y": y}]
        browser.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    page.wait_for_function(f"Math.abs(map.view.width / map.view.scale / {whole} - 0.5) < 0.01")
    assert pixel_of(page, (2, 52)) == pytest.approx([x, y], abs=2)


def test_customers_and_zones_are_painted_where_they_are(show):
    zones = {"id": ["Park"], "x": 7, "y": 1, "radius": 1, "open": "never"}
    instance = irs.Instance({"x": [0, 9, 1], "y": [0, 4, 4], "demand": [5, 1, 1]}, 1, zones=zones)
    page = show(irs.solve(instance, iterations=1))
    ground = colour_at(page, (3.3, 3.3))
    assert colour_at(page, (9, 4)) == pytest.approx(0.75 * np.array(to_rgb("#2b6cb0")) + 0.25 * ground, abs=0.03)
    assert colour_at(page, (7.3, 1.3)) == pytest.approx(0.13 * np.array(to_rgb("#c53a5b")) + 0.87 * ground, abs=0.02)
    assert "Park: never" in page.locator("#map .label").all_text_contents()


def test_latitude_and_longitude_are_not_distorted(show):
    """At 60 degrees north, two degrees east are as long as one degree north."""
    page = show(irs.solve(irs.Instance({"lat": [60, 60, 60.1], "lon": [10, 10.2, 10]}, 1), iterations=1))
    xs, ys = np.array([pixel_of(page, point) for point in data_of(page)["map"]["customers"]]).T
    assert np.ptp(xs) == pytest.approx(np.ptp(ys), rel=0.01)


def towns_on(page):
    return set(page.locator("#map .towns text").all_text_contents())


@pytest.mark.parametrize(
    ("corners", "land", "sea", "towns"),
    [
        ([(43.25, 5.3), (43.4, 5.6)], (43.33, 5.5), (43.26, 5.29), {"Aubagne"}),
        ([(43.3, -4), (51, 8)], (47, 2), (45, -3), {"Bordeaux", "Köln"}),
        ([(37, -9), (60, 25)], (49, 15), (56, 3), {"London", "Rome"}),
        ([(-44, 168), (-14, -170)], (-38.5, 176), (-30, -179), {"Auckland", "Nouméa"}),
        ([(60, 170), (70, -160)], (67, -177), (62, -175), {"Anadyr"}),
        ([(86, 0), (70, 20), (68, -150)], (75, -40), (83, -150), set()),
    ],
    ids=["city", "country", "continent", "antimeridian", "land across it", "pole"],
)
def test_the_map_has_land_sea_and_towns_and_makes_no_request(show, corners, land, sea, towns):
    asked = []
    result = irs.solve(
        irs.Instance(dict(zip(("lat", "lon"), zip(*corners, strict=True), strict=True)), 1), iterations=0
    )
    page = show(result, lambda route: asked.append(route.request.url) or route.abort())
    assert (asked, towns - towns_on(page)) == ([], set())
    assert all(credit in page.inner_text("main") for credit in ("Natural Earth", "GeoNames"))
    points = Projection.fitting(np.array(corners, float)).points(np.array([land, sea], float))
    points[:, 0] -= 360 * (points[:, 0] > x_range(page)[1])
    (red, _, blue), (sea_red, _, sea_blue) = (colour_at(page, point) for point in points)
    assert (red > blue, sea_blue > sea_red + 0.05) == (True, True)


def test_the_users_tiles_lie_over_the_outlines(show, france):
    tile, asked = io.BytesIO(), []
    imsave(tile, np.zeros((4, 4, 3)), format="png")

    def answer(route):
        asked.append(route.request.url)
        route.fulfill(body=tile.getvalue(), content_type="image/png")

    tiles = {"tiles": "http://127.0.0.1:1/{z}/{x}/{y}.png", "attribution": "<b>Our map</b>"}
    page = show(irs.solve(france, iterations=1), answer, **tiles)
    page.wait_for_selector("#map .towns text", state="detached")
    until(lambda: colour_at(page, (-4, 50)).max() < 0.01)  # the black tiles arrive one by one
    assert "http://127.0.0.1:1/6/31/23.png" in asked  # the tile of that point, in the Bay of Biscay
    assert "<b>Our map</b>" in page.inner_text("main")


def test_tiles_with_a_key_show_only_once_their_address_is_pasted(show, france):
    tile, asked, address = io.BytesIO(), [], "http://127.0.0.1:1/{z}/{x}/{y}.png?key=abc"
    imsave(tile, np.zeros((4, 4, 3)), format="png")

    def answer(route):
        asked.append(route.request.url)
        route.fulfill(body=tile.getvalue(), content_type="image/png")

    with pytest.warns(UserWarning, match="left out of the page"):
        page = show(irs.solve(france, iterations=1), answer, tiles=address)
    assert (asked, "Köln" in towns_on(page)) == ([], True)
    page.get_by_label("paste it here").fill(address)
    with page.expect_request("http://127.0.0.1:1/6/32/22.png?key=abc"):
        page.keyboard.press("Enter")
    page.wait_for_selector("#map .towns text", state="detached")


def test_tiles_that_fail_leave_the_outlines(show, france):
    page = show(irs.solve(france, iterations=1), tiles="http://127.0.0.1:1/{z}/{x}/{y}.png")
    assert "Köln" in towns_on(page)
    assert colour_at(page, (-4, 50)) == pytest.approx(to_rgb("#dfeaf3"), abs=0.01)


def test_a_comparison_switches_between_its_plans_and_keeps_the_view(show, france):
    name = '</script><img src=x onerror="alert(1)">'
    plans = {
        name: irs.solve(france, iterations=1),
        "few": irs.solve(france.replace(transport_cost=0.001), iterations=1),
    }
    page = show(irs.compare(france, plans))
    page.get_by_label("Zoom in").click()
    view = x_range(page)
    for k, plan in enumerate(plans.values()):
        page.locator("#switch button").nth(k).click()
        page.wait_for_selector(f"body[data-plan='{k}']")
        assert sorted(
            ask_map(page, "map.scene.symbols.filter((one) => 'facility' in one).map((one) => one.point[0])")
        ) == pytest.approx(sorted(one.lon for one in plan.facilities))
        assert page.locator("#facilities .swatch").count() == len(plan.facilities)
    assert (x_range(page), page.locator("img").count()) == (pytest.approx(view), 0)
    assert page.locator("#switch button").first.inner_text() == name


def test_a_sweep_shows_service_beside_cost_and_any_cases_map(show, france):
    done = irs.sweep(france, max_distance=[20, 300, None], iterations=1)
    page = show(done)
    assert ("Mean distance" in page.inner_text("main"), "none" in page.locator("#service").text_content()) == (
        True,
        True,
    )
    page.locator("#cases tbody tr").nth(2).click()
    page.wait_for_selector("body[data-plan='1']")
    assert f"{done[2].cost.total:,.0f}" in page.inner_text("#head")
    tick = page.locator("#curve text", has_text=re.compile("^300$"))
    tick.hover()
    assert f"Total: {done[1].cost.total:,.0f}" in page.inner_text("#curve .tooltip")
    tick.click()
    page.wait_for_selector("body[data-plan='0']")


def test_names_stay_text(show):
    name = '</script><img src=x onerror="alert(1)"><b>%{x}'
    instance = irs.Instance({"id": [name, "b"], "x": [0, 9], "y": [0, 4], "demand": [1, 5]}, {"id": [name]}, name=name)
    page = show(irs.solve(instance, iterations=1))
    assert name in tooltip_at(page, (0, 0))
    assert page.inner_text("h1") == page.title() == name
    assert page.locator("img").count() == 0


def test_a_hundred_thousand_customers_can_be_hovered(show):
    points = np.random.default_rng(0).uniform(0, 100, (100_000, 2))
    page = show(irs.solve(irs.Instance(points, 40), iterations=0))
    assert ask_map(page, "map.scene.customers.length") == 100_000
    assert "Demand 1" in tooltip_at(page, (1, 1))


def test_a_sweep_marks_its_cheapest_count(show, bakery):
    study = irs.sweep(bakery, range(5), vary="small", iterations=3)
    page = show(study)
    assert (
        f"Cheapest: {len(study.best.facilities)} open (small: {study.best.run['count']})"
        in page.locator("#curve").text_content()
    )
    assert "infeasible" in page.locator("#curve").text_content()


@pytest.mark.parametrize("column", ["distance", "cost"])
def test_without_coordinates_all_but_the_map_is_there(show, column):
    sites = {"id": ["<b>Quay</b>", "Hill"], "handling_cost": [1, 9]}
    instance = irs.Instance({"demand": [1, 2]}, 1, sites=sites, distances={column: [[1, 2], [3, 4]]})
    page = show(irs.sweep(instance, [1]))
    assert (page.locator("#map").count(), page.locator("#coverage .steps").count()) == (0, column == "distance")
    assert "<b>Quay</b>" in page.locator("#facilities").inner_text()
    assert all("Handling" in page.locator(name).text_content() for name in ("#split", "#curve"))


def test_suppliers_their_links_and_the_unserved_are_drawn(show):
    customers = {"id": ["a", "b", "<i>Island"], "x": [0, 2, 50], "y": 0}
    suppliers, service = {"id": ["<b>mill"], "x": 1, "y": 9, "cost": 0.1}, {"within": 2, "share": 0.5}
    instance = irs.Instance(customers, 1, suppliers=suppliers, service=service, unserved_cost=5)
    page = show(irs.solve(instance, iterations=3))
    scene = ask_map(page, "map.scene")
    assert [one["point"] for one in scene["customers"] if one["isUnserved"]] == [[50, 0]]
    assert [one["point"] for one in scene["supplies"]] == [[1, 9]]
    assert (page.locator("#map .supplier").count(), tooltip_at(page, (1, 9))) == (1, "<b>mill\nSupplier")
    assert all(words in page.inner_text("main") for words in ("<i>Island", "<b>mill", "66.7%", "Inbound"))


def test_the_map_shows_one_product_at_a_time(show, bakery_path):
    result = irs.solve(irs.load(bakery_path.with_name("products.irs")))
    page = show(result)
    page.select_option("#product", "frozen")
    scene = ask_map(page, "map.scene")
    assert len(scene["customers"]) == len({one["customer"] for one in result.flows if one["product"] == "frozen"}) == 9
    assert len(scene["supplies"]) == sum(one["product"] == "frozen" for one in result.inbound_flows)
