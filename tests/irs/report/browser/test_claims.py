"""What a page claims at its top: which saving, of which plan, at what prices, and on which guesses."""

from dataclasses import replace

import pytest

import irs

pytestmark = pytest.mark.slow

CUSTOMERS = {"id": list("abc"), "x": [0, 50, 100], "y": 0, "demand": 10, "served_from": "Old"}
FACILITIES = [
    {"id": ["Old"], "x": 0, "y": 0, "open": "optional"},
    {"id": ["new"], "count": 2, "open": "optional", "fixed_cost": 100, "opening_cost": 500},
]


@pytest.fixture
def study():
    return irs.Instance(CUSTOMERS, FACILITIES, sites="customers", years=5, currency="EUR", transport_cost=2)


def lead(page):
    return page.locator(".lead").all_inner_texts()


def facts(page):
    return list(zip(*(page.locator(f".facts {tag}").all_inner_texts() for tag in ("dt", "dd")), strict=True))


def with_sites(study, *sites):
    return irs.amend(study, "today", add=list(sites))


def test_the_two_savings_are_named_apart(show, study):
    """Transport falls from 3,000 to nothing, for 200 of rent and 1,000 over five years."""
    page = show(with_sites(study, "b", "c"))
    assert lead(page) == ["The plan saves 2,600 EUR (86.7%) against today, net of one-off costs."]
    said = dict(facts(page))
    assert "Saving" not in said
    assert said["Running saving"].startswith("2,800 EUR (93.3%) before one-off costs")
    assert said["One-off cost"].endswith("That leaves a net saving of 2,600 EUR.")


def test_a_comparison_says_what_it_repriced_and_leads_with_the_plan_of_its_facts(show, study):
    growth = with_sites(study.replace(demand_factor=1.3), "c")
    page = show(irs.compare(study, {"Today": "today", "Growth 30%": growth, "Both": with_sites(study, "b", "c")}))
    first, second, repricing = lead(page)
    assert (first.startswith("Both saves 2,600 EUR"), facts(page)[0]) == (True, ("Plan", "Both"))
    assert ("repriced" in first, second.startswith("Growth 30% saves 1,800 EUR"), "repriced" in second) == (
        False,
        True,
        True,
    )
    assert repricing == (
        "Growth 30% was saved at 1,500 EUR for a demand of 39. "
        "It is repriced here by this study's data, at 1,200 EUR for a demand of 30."
    )


def test_an_amendment_that_breaks_a_rule_leads_with_the_breach(show, study):
    page = show(with_sites(study.replace(max_distance=40), "c").comparison)
    assert lead(page)[0].startswith("The amended plan breaks 1 rule, so it is no valid plan. It would save 1,800 EUR")
    topic, words = facts(page)[0]
    assert (topic, "over max_distance 40" in words) == ("Rules broken", True)


def test_a_roadmap_refunds_nothing_for_a_closing(show, study):
    page = show(irs.roadmap(study, with_sites(study, "b"), with_sites(study, "c")))
    headings = page.locator("#cases th").all_inner_texts()
    column = next(k for k, one in enumerate(headings, 1) if one.startswith("One-off cost"))
    assert page.locator(f"#cases td:nth-child({column})").all_inner_texts() == ["500", "500"]
    assert lead(page)[1].startswith("The plan costs 100 EUR")


def test_the_guesses_stand_under_the_headline(show, study):
    notes = ('warning: guessed: c.csv: "1.200" is read as <b>1200</b>', "warning: guessed: c.csv: two rows are hidden")
    page = show(replace(with_sites(study, "b", "c"), notes=notes))
    assert lead(page)[1] == "These figures rest on 2 guesses about the input."
    assert facts(page)[:2] == [("Guessed", note.removeprefix("warning: guessed: ")) for note in notes]
    assert page.inner_text("main").count("two rows are hidden") == 1
