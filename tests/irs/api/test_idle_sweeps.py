"""A sweep says so when it varies a setting that has no effect, and `strict` refuses it."""

from pathlib import Path

import pytest

import irs

SHOPS = {"id": ["a", "b"], "x": [0, 4], "y": [0, 3]}
SITE = {"id": ["S"], "x": [1], "y": [1]}
SUPPLIER = {"x": [9], "y": [9]}


def lanes(column):
    return {"sites": SITE, "distances": {"site": "S", "customer": ["a", "b"], column: [2, 4]}}


@pytest.mark.parametrize(
    ("name", "values", "arguments"),
    [
        ("transport_cost", [1, 2], {**lanes("rate"), "suppliers": {**SUPPLIER, "cost": [1]}}),
        ("transport_cost", [1, 2], {**lanes("cost"), "missing_pairs": "estimate"}),
        ("transport_cost", [1, 2], {"sites": SITE, "rates": {"rate": [1]}, "suppliers": {**SUPPLIER, "cost": [1]}}),
        ("circuity", [1, 2], lanes("distance")),
        ("circuity", [1, 2], lanes("rate")),
        ("demand_factor", [1, 2], lanes("cost")),
        ("years", [1, 2], {"sites": SITE}),
        ("max_distance", [1, 2], {"sites": SITE, "customers": {**SHOPS, "max_distance": 9}}),
        ("unserved_cost", [1, 2], {"sites": SITE, "customers": {**SHOPS, "unserved_cost": 9}}),
    ],
)
def test_a_setting_without_effect_draws_a_warning(name, values, arguments):
    instance = irs.Instance(**{"customers": SHOPS, "facilities": 1, **arguments})
    first, second = irs.sweep(instance, set={name: values}, iterations=1, threads=1)
    assert first.cost == second.cost
    assert sum(f"{name} has no effect" in note for note in second.notes) == 1
    with pytest.raises(irs.InputError, match=f"varying {name} has no effect"):
        irs.sweep(instance, set={name: values}, strict=True)


def test_a_supplier_without_a_cost_of_its_own_feels_the_transport_cost():
    instance = irs.Instance(SHOPS, 1, **lanes("rate"), suppliers=SUPPLIER)
    first, second = irs.sweep(instance, transport_cost=[1, 2], iterations=1, threads=1, strict=True)
    assert first.cost.total < second.cost.total


def test_the_command_heeds_strict(cli):
    instance = irs.Instance(SHOPS, 1, **lanes("rate"), suppliers={**SUPPLIER, "cost": [1]})
    Path("a.irs").write_text(irs.dumps(instance), encoding="utf-8")
    words = "sweep", "a.irs", "--set", "transport_cost=1,2", "--iterations", 1, "--threads", 1
    for flags, expected in (((), 0), (("--strict",), 2)):
        code, _, told = cli(*words, *flags)
        assert (code, "varying transport_cost has no effect" in told) == (expected, True)
