"""`describe` and `basemap`: what a page of one's own is given."""

import json
from dataclasses import replace

import pytest
import shapely

import irs

LINE = {"id": list("abcd"), "x": [0, 2, 20, 22], "y": 0, "demand": [3, 1, 1, 3]}


def test_a_plan_and_a_sweep():
    instance = irs.Instance(LINE, 2)
    described = json.loads(json.dumps(irs.solve(instance, gap=0).describe()))
    [plan] = described["plans"]
    assert described["lead"] == ["The plan serves 4 customers from 2 facilities, for 4."]
    served_at = [plan["facilities"][k]["position"][0] for k in plan["assignment"]]
    assert (served_at, plan["distance"]) == (pytest.approx([0, 0, 22, 22]), [0, 2, 2, 0])
    cases = irs.sweep(instance, set={"facilities": [1, 3]}, iterations=3).describe()
    assert [cases["plans"][k]["cost"]["total"] for k in cases["tables"][0]["plans"]] == pytest.approx([84, 2])


def test_those_left_out_are_not_said_to_be_served():
    plan = irs.solve(irs.Instance(LINE, 2, unserved_cost=1), iterations=3)
    assert plan.describe()["lead"] == ["The plan serves 2 of 4 customers from 2 facilities, for 2."]


@pytest.mark.parametrize(("gap", "words"), [(0.02, "Within 2.00%"), (0.99, "Best found")])
def test_a_wide_gap_is_not_shown_as_if_it_were_certainty(gap, words):
    plan = replace(
        irs.solve(irs.Instance(LINE, 2), iterations=3), status="feasible", gap=gap, lower_bound=4 * (1 - gap)
    )
    assert plan.describe()["plans"][0]["cards"][-1][:2] == ("How sure", words)


@pytest.mark.parametrize(
    ("box", "town", "sea"), [((-5, 42, 9, 52), "London", (-4, 45)), ((170, -25, 195, -10), "Suva", (190, -24))]
)
def test_the_basemap(box, town, sea):
    features = irs.basemap(*box)["features"]
    land = [shapely.geometry.shape(one["geometry"]) for one in features if one["properties"]["kind"] == "land"]
    towns = {
        one["properties"]["name"]: one["geometry"]["coordinates"] for one in features if "name" in one["properties"]
    }
    assert min(shapely.distance(land, shapely.Point(towns[town]))) < 0.05
    assert min(shapely.distance(land, shapely.Point(sea))) > 1
    assert all(box[0] < lon < box[2] and box[1] < lat < box[3] for lon, lat in towns.values())
    with pytest.raises(irs.InputError, match="west"):
        irs.basemap(box[2], box[1], box[0], box[3])
