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
