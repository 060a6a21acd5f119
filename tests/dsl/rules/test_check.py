"""`check` and saved plans."""

import json
from pathlib import Path

import pytest

import irs

INSTANCE = irs.loads("""
max_distance = 6
facilities {
  id   count capacity fixed_cost x y
  old  1     10       7          0 0
  new  2     10       0          - -
}
machines {
  id capacity cost available
  m  5        2    4
}
sites {
  x  y
  10 0
  20 0
}
customers {
  id x  y demand
  a  3  4 6
  b  10 1 5
}
""")


def plan():
    return {
        "facilities": [
            {"id": "A", "type": "old", "x": 0, "y": 0, "machines": {"m": 2}},
            {"id": "B", "type": "new", "x": 10, "y": 0, "machines": {"m": 1}},
            {"id": "C", "type": "new", "x": 20, "y": 0},
        ],
        "assignment": {"a": "A", "b": "B"},
    }


def checked(edited):
    Path("plan.json").write_text(json.dumps(edited), encoding="utf-8")
    return irs.check(INSTANCE, irs.load_result("plan.json"))


def test_a_plan_written_by_hand_is_priced():
    assert checked(plan()) == irs.Check(irs.Cost(48, 35, 6, 7), [])


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda p: p["assignment"].update(b="A"), "over its capacity of 10"),
        (lambda p: p["assignment"].update(b="C"), "over max_distance 6"),
        (lambda p: p["assignment"].update(b="Z"), "not in the plan"),
        (lambda p: p["assignment"].update(z="A"), "does not have"),
        (lambda p: p["assignment"].pop("b"), "not assigned"),
        (lambda p: p["facilities"].pop(), "2 must be"),
        (lambda p: p["facilities"][0].update(x=1), "left its given position"),
        (lambda p: p["facilities"][1].update(y=1), "not on a site"),
        (lambda p: p["facilities"][2].update(x=10), "shares its site"),
        (lambda p: p["facilities"][2].update(type="old"), "1 may be"),
        (lambda p: p["facilities"][2].update(type="huge"), "unknown type"),
        (lambda p: p["facilities"][2].update(id="B"), "used 2 times"),
        (lambda p: p["facilities"][2].pop("x"), "needs x and y"),
        (lambda p: p["facilities"][0].update(machines={"m": 1}), "on machines for 5"),
        (lambda p: p["facilities"][0].update(machines={"m": 4}), "capacity allows 15"),
        (lambda p: p["facilities"][0].update(machines={"m": 1.5}), "1.5 of machine"),
        (lambda p: p["facilities"][0].update(machines={"q": 1}), "unknown machine"),
        (lambda p: p["facilities"][2].update(machines={"m": 2}), "the stock is 4"),
        (lambda p: p.update(cost={"total": 47}), "states a cost of 47"),
        (lambda p: p.update(lower_bound=49), "lower bound"),
    ],
)
def test_each_violation_is_found(edit, words):
    edit(edited := plan())
    assert any(words in violation for violation in checked(edited).violations)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"facilities": [],\n "assignment": {,}}', "plan.json:2:17"),
        ("[]", "must be an object"),
        ('{"format": 2}', "newer"),
        ('{"facilities": []}', "assignment is missing"),
        ('{"facilities": [{"id": "a", "x": NaN}], "assignment": {}}', r"facilities\[0\].x"),
        ('{"facilities": [], "assignment": {"a": "A", "a": "B"}}', "twice"),
    ],
)
def test_a_bad_plan_file_names_the_place(text, words):
    Path("plan.json").write_text(text, encoding="utf-8")
    with pytest.raises(irs.InputError, match=words):
        irs.load_result("plan.json")


def test_a_saved_plan_comes_back_equal():
    result = irs.solve(INSTANCE, iterations=2, bound=True)
    result.save("plan.json")
    assert irs.load_result("plan.json") == result


@pytest.mark.parametrize(("x", "shown"), [(492.2157192, "492.22"), (400.0004, "400.0004")])
def test_a_breach_has_only_the_digits_that_show_it(x, shown):
    instance = irs.Instance({"x": [x], "y": 0}, {"x": [0], "y": 0})
    [breach] = irs.check(instance.replace(max_distance=400), irs.solve(instance, iterations=0)).violations
    assert f" is {shown} from " in breach
