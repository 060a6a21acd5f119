"""Feasible studies with free positions, for which the native search's start is of no use."""

import pytest

import irs

TWO = {"id": ["c0", "c1"], "x": [19, 30], "y": [10, 17]}
ORDERS = {"customer": ["c0", "c1"], "product": ["frozen", "chilled"], "demand": 3}
KINDS = {"id": ["dry", "cold"], "count": [2, 1], "open": ["always", "optional"]}
NOT_DRY = {"facility": ["dry", "dry", "cold"], "product": ["frozen", "chilled", "frozen"], "capacity": [0, 0, 4]}
APART = {"facility": ["dry", "cold"], "product": ["frozen", "chilled"], "capacity": 0}
ZONE = {"zones": {"x": [3], "y": 6, "radius": 2}, "outside_zones": "forbid"}
SUPPLIERS = {"x": [5, 4], "y": [0, 4], "capacity": [18, 1]}
BOTH = {"customer": ["c0", "c0", "c1", "c1"], "product": ["frozen", "chilled"] * 2, "demand": 3}
STUDIES = {
    "no customer is in the zone": {"facilities": 1, "suppliers": SUPPLIERS, **ZONE},
    "the same for the greatest distance": {
        "facilities": 1,
        "suppliers": SUPPLIERS,
        "objective": "greatest_distance",
        **ZONE,
    },
    "more facilities than customers": {"facilities": KINDS, "demands": ORDERS, "capacities": NOT_DRY},
    "all of them in the zone": {"facilities": KINDS, "demands": ORDERS, "capacities": NOT_DRY, **ZONE},
    "two types between the customers": {
        "facilities": {"id": ["dry", "cold"], "open": "optional", "fixed_cost": 9},
        "demands": BOTH,
        "capacities": APART,
        "sourcing": "product",
        "max_distance": 7,
    },
}


@pytest.mark.parametrize("method", ["auto", "irs1", "irs2"])
@pytest.mark.parametrize("name", STUDIES)
def test_a_plan_is_found(name, method):
    instance = irs.Instance(TWO, **STUDIES[name])
    result = irs.solve(instance, method=method, iterations=1, threads=1)
    assert (result.cost is not None, result.notes) == (True, ())
    assert irs.check(instance, result).ok


def test_the_papers_loop_goes_on_when_nothing_is_open_and_the_zones_forbid_every_candidate():
    instance = irs.Instance(TWO, {"count": [1], "open": "optional", "fixed_cost": 99}, unserved_cost=1, **ZONE)
    result = irs.solve(instance, method="irs1", iterations=2, threads=1)
    assert (result.cost.total, result.facilities, result.notes) == (2, [], ())
