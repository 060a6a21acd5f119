"""Reading a page: at any width, by keyboard, after Back, and on paper."""

import io
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from pages import boxes, data_of, pixel_of, tooltip_at, x_range
from pypdf import PdfReader

import irs

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def study(bakery_path):
    return irs.load(bakery_path.with_name("france_study.irs")).replace(currency="EUR", period="year")


@pytest.fixture(scope="module")
def plan(study):
    return irs.solve(study, gap=0)


def overlap(a, b):
    return min(a[2], b[2]) - max(a[0], b[0]) > 0.5 and min(a[3], b[3]) - max(a[1], b[1]) > 0.5


def column(page, table, number):
    return page.locator(f"{table} tbody td:nth-child({number})").all_inner_texts()


def test_the_first_screen_has_the_decision_in_plain_words(show, plan):
    page = show(plan)
    page.set_viewport_size({"width": 1280, "height": 720})
    facts = dict(zip(*(page.locator(f".facts {tag}").all_inner_texts() for tag in ("dt", "dd")), strict=True))
    assert list(facts) == ["Open", "Close", "Keep", "Saving", "One-off cost", "Service", "How sure"]
    assert (facts["Close"], "EUR per year" in facts["Saving"]) == ("3 facilities: Orléans, Dijon and Avignon.", True)
    assert boxes(page, ".facts")[0][3] < 720
    before_the_end = page.inner_text("main").partition("How it was worked out")[0]
    assert [word for word in ("gap", "bound", "iteration", "seed") if word in before_the_end] == []


@pytest.mark.parametrize("count", [9, 60])
def test_the_map_refits_and_its_labels_cover_no_marker_and_no_other(show, france, count):
    page = show(irs.solve(france.replace(facilities=count, machines=None, max_distance=None), iterations=1, threads=1))
    customers = np.array(data_of(page)["map"]["customers"])
    for width in (1280, 640, 1000):
        page.set_viewport_size({"width": width, "height": 900})
        corners = [pixel_of(page, corner) for corner in (customers.min(axis=0), customers.max(axis=0))]
        [area], labels, markers = (
            boxes(page, "#map"),
            boxes(page, "#map .label"),
            boxes(page, "#map .symbol:is(.new, .existing)"),
        )
        assert all(area[0] < x < area[2] <= width and area[1] < y < area[3] for x, y in corners)
        assert (len(markers), len(labels) >= min(count, 20)) == (count, True)
        assert not any(overlap(*pair) for pair in combinations(labels + boxes(page, "#map .towns text"), 2))
        assert not any(overlap(label, marker) for label in labels for marker in markers)
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_a_facility_on_a_customer_shows_itself_and_keeps_its_name_and_colour(show, plan):
    page, colours = show(plan), []
    for k in (0, 1):
        page.locator("#switch button").nth(k).click()
        page.wait_for_selector(f"body[data-plan='{k}']")
        own = data_of(page)["plans"][k]
        for name, point in zip(own["facilities"]["name"], own["drawing"]["facilities"], strict=True):
            assert tooltip_at(page, point).splitlines()[0] == name
            assert "Load: " in tooltip_at(page, point)
        colours.append(
            page.locator("#facilities tr", has_text="Paris (Rungis)").locator(".swatch").get_attribute("style")
        )
    assert colours[0] == colours[1]


def test_tables_are_sorted_and_rows_chosen_by_keyboard(show, plan):
    page = show(plan)
    page.locator("#facilities").focus()
    for key in ("Tab", "Tab", "Tab", "Enter", "Enter"):
        page.keyboard.press(key)
    loads = [int(one.replace(",", "")) for one in column(page, "#facilities", 3)]
    assert loads == sorted((one.load for one in plan.facilities), reverse=True)
    assert page.locator("#facilities th[aria-sort=descending]").inner_text() == "Load"
    page.locator("#facilities tbody tr").first.focus()
    whole = np.ptp(x_range(page))
    for key in ("ArrowDown", "Enter"):
        page.keyboard.press(key)
    second = next(one for one in plan.facilities if one.load == loads[1])
    assert set(column(page, "#customers", 1)) == {name for name, own in plan.assignment.items() if own == second.id}
    assert np.ptp(x_range(page)) < 0.7 * whole


def test_a_customer_is_found_without_its_accents(show, plan):
    page = show(plan)
    page.get_by_label("Search").fill("saint-etienne")
    assert page.locator("#customers tbody td").all_inner_texts()[:2] == ["Saint-Étienne", "Lyon"]
    page.locator("#customers tbody tr").first.click()
    page.wait_for_selector("#map .tooltip:has-text('km from Lyon')")


@pytest.mark.parametrize("count", [2, 3, 7])
def test_a_comparison_shows_its_whole_cost_table_and_what_was_proved(show, study, plan, count):
    plan.save("best.json")
    page = show(irs.compare(study, ["today", *["best.json"] * count]))
    for width in (1280, 1024):
        page.set_viewport_size({"width": width, "height": 900})
        assert page.eval_on_selector_all(
            ".tables .scroll", "all => all.map((one) => one.scrollWidth - one.clientWidth)"
        ) == [0, 0]
    assert "no lower bound" not in page.inner_text("main")
    assert "Proved optimal: under the costs and rules that it was solved with" in page.inner_text(".facts")


def test_after_back_the_list_names_the_case_that_is_shown(show):
    cases = irs.sweep(irs.Instance({"x": range(20), "y": 0}, 1), range(1, 15), iterations=1)
    page = show(cases)
    page.select_option("#switch select", index=9)
    page.wait_for_selector("body[data-plan='9']")
    Path("other.html").write_text("<p>Elsewhere", encoding="utf-8")
    page.goto(Path("other.html").resolve().as_uri())
    page.go_back()
    page.wait_for_selector("body[data-ready]")
    assert (page.input_value("#switch select"), page.locator("#facilities tbody tr").count()) == ("10 facilities", 10)


def test_the_zoom_buttons_are_dark_and_work(show, plan):
    page = show(plan)
    button, whole = page.get_by_label("Zoom in"), x_range(page)
    assert button.evaluate("one => [getComputedStyle(one).color, getComputedStyle(one).opacity]") == [
        "rgb(28, 39, 51)",
        "1",
    ]
    button.click()
    assert np.ptp(x_range(page)) == pytest.approx(np.ptp(whole) / 1.6)
    page.get_by_label("Show all").click()
    assert x_range(page) == pytest.approx(whole)


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_it_prints_whole(show, study, paper):
    page = show(irs.sweep(study, max_distance=[350, 400], demand_factor=[1, 1.1], iterations=1))
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    [[_, _, edge, _]] = boxes(page, "main")
    assert max(one[2] for one in boxes(page, "table, .plot, canvas")) <= edge
    assert (
        page.eval_on_selector_all(".scroll", "all => all.some((one) => one.scrollHeight > one.clientHeight + 1)")
        is False
    )
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    pages = PdfReader(io.BytesIO(page.pdf(format=paper))).pages
    text = "".join(one.extract_text() for one in pages)
    assert any(b".8745 .9176 .9529 rg" in one.get_contents().get_data() for one in pages)  # the map's sea
    assert [words for words in ("Greatest", "Utilisation", "Lyon", "Made with IRS") if words not in text] == []


def test_each_loss_and_each_step_has_its_map(show, study, plan):
    for answer in (irs.outages(study, plan), irs.roadmap(study, "today", plan)):
        page = show(answer)
        page.locator("#cases tbody tr").nth(3).click()
        page.wait_for_selector("body[data-plan='4']")
        assert page.locator("#map .symbol:is(.new, .existing)").count() == len(answer.results[4].facilities)
