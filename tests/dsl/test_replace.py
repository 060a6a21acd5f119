"""`Instance.replace` gives what the same arguments would give afresh."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import irs

NEAR = {"id": ["a", "b", "c"], "x": [0, 1, 2], "y": [0, 1, 2]}
FAR = {"id": ["c", "a", "b"], "x": [100, 101, 102], "y": [100, 101, 102]}
GLOBE = {"id": ["a", "b", "c"], "lat": [48.1, 50.1, 52.5], "lon": [11.6, 8.7, 13.4]}
LANES = {"site": ["S", "S", "S", "T"], "customer": ["a", "b", "c", "a"], "distance": [1, 2, 3, np.inf]}
LINES = {"customer": ["a", "b", "c", "a"], "product": ["p", "p", "q", "q"], "demand": [1, 2, 3, 4]}

CHOICES = {
    "customers": [NEAR, FAR, GLOBE, {**NEAR, "demand": [4, 5, 6]}, {**FAR, "demand": 2, "weight": [7, None, 9]}],
    "facilities": [1, [1, {"id": ["old"], "x": [5], "y": [5]}], {"count": [2], "opening_cost": [30]}],
    "sites": [None, "customers", {"id": ["S", "T"], "x": [0, 9], "y": [0, 9]}],
    "distances": [None, None, LANES, [[1, 2, 3], [4, 5, 6]]],
    "demands": [None, None, LINES, {"customer": ["a", "b"], "demand": [8, 9]}],
    "products": [None, {"id": ["p", "q"], "weight": [2, 3]}],
    "years": [None, 5],
    "unit": [None, "mi"],
    "circuity": [None, 1.3],
    "demand_factor": [1, 2],
}


def built(arguments):
    try:
        return irs.Instance(**arguments, guess=True)
    except irs.InputError:
        return None


def test_replace_equals_a_fresh_instance_with_the_same_arguments():
    random, compared = np.random.default_rng(1), 0
    for _ in range(1200):
        arguments = {name: values[random.integers(len(values))] for name, values in CHOICES.items()}
        names = random.choice(list(CHOICES), random.integers(1, 4), replace=False).tolist()
        changes = {name: CHOICES[name][random.integers(len(CHOICES[name]))] for name in names}
        before, expected = built(arguments), built(arguments | changes)
        if before is not None and expected is not None:
            found = pickle.loads(pickle.dumps(before)).replace(**changes)
            assert (found, found.warnings) == (expected, expected.warnings), (arguments, changes)
            assert irs.loads(irs.dumps(found)) == found
            compared += 1
    assert compared > 300


def copies(instance):
    return [instance, pickle.loads(pickle.dumps(instance)), irs.loads(irs.dumps(instance))]


def test_sites_at_the_customers_follow_the_customers():
    for instance in copies(irs.Instance(NEAR, 1, sites="customers")):
        assert irs.solve(instance.replace(customers=FAR), iterations=1).cost.total == pytest.approx(2 * 2**0.5)


@pytest.mark.parametrize(
    ("weight", "expected"),
    [({}, [10, 20, 30]), ({"weight": [7, 8, 9]}, [7, 8, 9]), ({"weight": [7, None, 9]}, [7, 20, 9])],
)
def test_only_weights_that_were_left_out_follow_a_new_demand(weight, expected):
    for instance in copies(irs.Instance({**NEAR, "demand": [1, 2, 3], **weight}, 1)):
        customers = {**instance.customers, "demand": [10, 20, 30]}
        assert instance.replace(customers=customers).customers["weight"].tolist() == expected
        assert irs.Instance(customers, 1).customers["weight"].tolist() == expected


def test_the_old_demand_can_be_stated_as_the_weight():
    instance = irs.Instance({**NEAR, "demand": [1, 2, 3]}, 1)
    changed = instance.replace(customers={**instance.customers, "demand": 1, "weight": instance.customers["demand"]})
    assert changed.customers["weight"].tolist() == [1, 2, 3]


def test_demands_that_were_columns_of_the_customers_follow_the_customers():
    products = {"id": ["p", "q"]}
    instance = irs.Instance({**NEAR, "p": [1, 2, 3], "q": [1, 1, 1]}, 1, products=products)
    changed = instance.replace(name="b").replace(customers={**NEAR, "p": [5, 5, 5], "q": [0, 1, 2]})
    assert changed.customers["demand"].tolist() == [5, 6, 7]


@pytest.mark.parametrize(("form", "country"), [(dict, "US"), (pd.DataFrame, "GB")])
def test_places_are_found_again_in_another_country(form, country):
    towns = form({"town": ["Birmingham", "Manchester"]})
    instance = irs.Instance(towns, 1, country={"US": "GB", "GB": "US"}[country], guess=True)
    assert instance.replace(country=country) == irs.Instance(towns, 1, country=country, guess=True)


def test_later_changes_to_the_arguments_do_not_reach_a_copy():
    facilities = {"count": [1], "opening_cost": [30]}
    instance = irs.Instance(NEAR, facilities, guess=True)
    facilities["opening_cost"][0] = 99
    assert instance.replace(years=5).facilities["opening_cost"].tolist() == [30]


ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    "path",
    [*sorted(ROOT.glob("examples/*.irs")), Path(irs.__file__).parent / "_app/example/france.irs"],
    ids=lambda path: path.name,
)
def test_every_example_can_be_pickled_and_copied(path):
    for instance in (irs.load(path), irs.Draft.open(path).load()):
        assert pickle.loads(pickle.dumps(instance)).replace() == instance
