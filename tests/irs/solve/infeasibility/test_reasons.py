"""Each proof of infeasibility names what is at fault."""

import pytest
from samples import line

import irs


@pytest.mark.parametrize(
    ("instance", "words"),
    [
        (line([140, 1], {"count": [2], "capacity": [120]}), ['"1"', "140", "120"]),
        (line([6, 6, 6], {"count": [2], "capacity": [8]}), ["18", "16", "12"]),
        (line([6, 6, 6], {"count": [2], "capacity": [10]}), ['"1", "2", "3"', "10", "12"]),
        (line([7, 5, 4, 4], {"count": [2], "capacity": [10]}), ["SCIP", "7, 5, 4, 4", "11"]),
        (line([6, 6], 1, machines={"capacity": [5], "cost": [1], "available": [2]}), ["12", "10", "stock"]),
        (line([4, 4, 4], 3, machines={"capacity": [6], "cost": [1], "available": [2]}, max_distance=1), ["SCIP"]),
        (line([1, 1, 1], 2, max_distance=4), ['"1", "2", "3"', "at least 5"]),
        (line([1, 1], {"x": [0], "y": [0]}, max_distance=4), ['"2"', "at least 10"]),
        (line([1, 1], 3, sites="customers"), ["3 facilities", "2 sites"]),
        (irs.Instance({"x": [0, 2, 1], "y": [0, 0, 3**0.5]}, 1, max_distance=1.1), ["max_distance 1.1"]),
    ],
)
def test_infeasibility_is_proved_and_explained(instance, words):
    result = irs.solve(instance)
    assert (result.status, result.cost, result.facilities) == ("infeasible", None, [])
    assert [word for word in words if word not in result.reason] == []


@pytest.mark.parametrize("method", ["auto", "irs1"])
@pytest.mark.parametrize(
    ("instance", "setting"),
    [
        (line([140, 1], {"count": [2], "capacity": [120]}), "capacity"),
        (line([7, 5, 4, 4], {"count": [2], "capacity": [10]}), "capacity"),
        (line([1, 1, 1], 2, max_distance=4), "max_distance"),
        (line([1, 1, 1], 3, total_facilities=2), "total_facilities"),
        (line([1, 1], {"count": [2], "min_load": 4}), "min_load"),
    ],
)
def test_a_reason_names_the_setting_to_change(instance, setting, method):
    result = irs.solve(instance, method=method, iterations=6, threads=1)
    assert (result.status, setting in result.cause.settings) == ("infeasible", True)
