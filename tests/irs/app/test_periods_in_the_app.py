"""A study with periods and scenarios in the app."""

import pytest
from growing_town import SCENARIOS, growing_town

import irs

pytestmark = pytest.mark.slow


def test_the_figures_are_of_the_whole_plan_and_the_map_names_its_case(app):
    tab = app.solved({"town.irs": irs.dumps(growing_town(scenarios=SCENARIOS)).encode()}, iterations=3)
    cards = {label: value for label, value, _ in tab.plan["cards"]}
    assert (cards["Expected present value"], cards["On the map"]) == ("403.70", "2032, low")
    assert (tab.cost, list(tab.positions.values())) == (pytest.approx(403.7), [[10, 0]])
    assert ["2030", "Keep Old."] in tab.seen["plan"]["described"]["facts"]


def test_todays_network_has_its_present_value_too(app):
    town = {"id": ["a", "b"], "x": [0, 10], "y": [0, 0], "demand": [2, 10], "served_from": "Old"}
    tab = app.study_of({"town.irs": irs.dumps(growing_town(customers=town, total_facilities=2)).encode()})
    assert (tab.seen["draft"]["today"]["cost"], tab.cost, tab.plan["violations"]) == ("590", pytest.approx(590), [])
    assert [label for label, *_ in tab.plan["cards"]] == ["Present value", "Facilities", "On the map"]
