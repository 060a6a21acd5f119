"""Violations and notes as records, and the list of rules that the rest is generated from."""

import json
import pickle
from dataclasses import fields
from pathlib import Path

import pytest

import irs
from dsl import rules
from dsl.rules.catalogue import RULES, Rule, only_restrict, rules_of, without_rules

CUSTOMERS = {"id": list("ab"), "x": [0, 10], "y": 0, "demand": [4, 5], "served_from": list("AB")}
DEPOTS = {"id": list("AB"), "x": [0, 10], "y": 0, "open": "optional"}


def test_a_violation_has_a_kind_a_subject_and_amounts():
    instance = irs.Instance(CUSTOMERS, DEPOTS)
    found = irs.check(instance.replace(facilities=DEPOTS | {"capacity": 4.5}), irs.amend(instance, "today"))
    [finding] = found.findings
    assert finding == irs.Finding("over_capacity", {"facility": "B-1"}, {"load": 5, "limit": 4.5}, ("capacity",))
    assert found.violations == ['facility "B-1" carries 5, over its capacity of 4.5']
    assert finding.sentence({"B-1": "{Lyon}"}) == 'facility "{Lyon}" carries 5, over its capacity of 4.5'
    assert json.loads(json.dumps(found.to_dict()))["findings"][0]["amounts"] == {"load": 5, "limit": 4.5}


@pytest.fixture
def amended():
    instance = irs.Instance(CUSTOMERS, [DEPOTS, {"id": ["new"], "open": "optional"}])
    return irs.amend(instance, "today", move={"B": (9, 0)})


def test_a_note_keeps_its_record_when_it_is_saved_or_pickled(amended, tmp_path):
    amended.save(tmp_path / "plan.json")
    for plan in (amended, irs.load_result(tmp_path / "plan.json"), pickle.loads(pickle.dumps(amended))):
        assert plan.notes == ('"B-1" closes, and "new-1" opens in its stead',)
        assert plan.findings == (irs.Finding("replaced", {"closed": "B-1", "opened": "new-1"}, level="note"),)


@pytest.mark.parametrize("records", [None, [3], [{"kind": "later"}], [{"subject": {}, "amounts": [], "kind": 1}]])
def test_a_saved_note_without_a_usable_record_is_kept_as_text(amended, tmp_path, records):
    (tmp_path / "plan.json").write_text(json.dumps(amended.to_dict() | {"notes": ["warning: hm"], "findings": records}))
    [finding] = irs.load_result(tmp_path / "plan.json").findings
    assert (finding.kind, finding.level, str(finding)) == ("other", "warning", "hm")


def test_every_module_that_defines_a_rule_is_in_the_list():
    modules = [path for path in Path(rules.__file__).parent.glob("*.py") if "\nRULE = " in path.read_text("utf-8")]
    assert {id(getattr(rules, path.stem).RULE) for path in modules} == set(map(id, RULES))


def test_the_parts_of_the_cost_are_the_declared_ones():
    declared = {part.name for rule in RULES for part in rule.declarations.cost_parts}
    assert {part.name for part in fields(irs.Cost)} == {"total", *declared}


def test_a_copy_can_drop_rules():
    instance = irs.Instance(CUSTOMERS, DEPOTS | {"min_load": 1}, max_distance=3, round_distances="up")
    dropped = Rule.MIN_LOAD | Rule.MAX_DISTANCE | Rule.ROUNDED_DISTANCES
    assert rules_of(instance) == Rule.EXISTING | dropped
    assert rules_of(without_rules(instance, dropped)) == Rule.EXISTING
    assert (only_restrict(Rule.MIN_LOAD | Rule.MAX_DISTANCE), only_restrict(dropped)) == (True, False)
