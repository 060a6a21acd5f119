"""What is generated from the declarations of the tables and settings."""

import inspect
import json
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import irs
from dsl.doubts import Notice
from dsl.instance import cautions
from dsl.language.reference import with_reference

DESCRIBED = irs.declarations()
SMALL = {"customers": {"x": [0, 4], "y": [0, 3]}, "facilities": 1}
# A rule that the rest of the source knows nothing of.
WITH_NEW_RULE = """
import pickle
import dsl.rules.catalogue as catalogue
from dsl.schema.declarations import *

piers = TableDeclaration("piers", "Piers", "A pier.", (Column("depth", Number(5), "Depth", "Its depth."),), 9)
toll = Setting("toll", Number(float("inf")), "Toll", "A toll.", when_higher="dearer")
floors = Column("floors", Number(1), "Floors", "Its floors.", seldom=True)
catalogue.RULE_DECLARATIONS += (Declarations((toll,), (piers,), {"facilities": (floors,)}),)

import irs
from irs._cli.main import main

plain = irs.Instance({"x": [0, 4], "y": [0, 3]}, 1)
instance = plain.replace(toll=7, piers={"depth": [2, None]}, facilities={"floors": [3]})
assert (plain.toll, plain.piers, instance.toll, instance.piers["depth"].tolist()) == (None, None, 7, [2, 5])
assert irs.loads(irs.dumps(instance)) == pickle.loads(pickle.dumps(instance)) == instance != instance.replace(toll=8)
assert irs.loads(irs.dumps(instance)).facilities["floors"].tolist() == [3]
assert "toll" in [setting["name"] for setting in irs.declarations()["settings"]]
assert [case["toll"] for case in irs.sweep(instance, toll=[1, 2], iterations=1, threads=1).settings] == [1, 2]
open("a.irs", "w").write(irs.dumps(plain))
open("piers.csv", "w").write("Depth\\n2\\n3\\n")
assert main(["check", "a.irs", "--set", "toll=none", "--table", "piers=piers.csv"]) == 0
assert main(["check", "a.irs", "--set", "toll=-1"]) == 2
"""


def test_a_new_declaration_reaches_every_interface():
    done = subprocess.run([sys.executable, "-c", WITH_NEW_RULE], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "piers: 2 rows from piers.csv" in done.stderr


def test_everything_is_described_in_a_sentence_and_is_fit_for_json():
    columns = [column for table in DESCRIBED["tables"] for column in table["columns"]]
    for described in (*DESCRIBED["settings"], *DESCRIBED["tables"], *DESCRIBED["cost_parts"], *columns):
        assert described["label"][0].isupper(), described
        assert described["help"][0].isupper() and described["help"].endswith("."), described
    assert json.loads(json.dumps(DESCRIBED, allow_nan=False)) == DESCRIBED


def test_an_instance_takes_and_has_every_declared_name():
    names = {one["name"] for one in (*DESCRIBED["settings"], *DESCRIBED["tables"])}
    assert set(inspect.signature(irs.Instance).parameters) == names | {"solver", "strict"}
    instance = irs.Instance(**SMALL)
    assert names <= vars(instance).keys()
    with pytest.raises(TypeError, match='did you mean "max_distance"'):
        irs.Instance(**SMALL, max_distanse=3)
    with pytest.raises(AttributeError):
        instance.max_distance = 3


def test_a_pickled_instance_can_be_changed_in_a_process_that_imports_nothing():
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).replace(max_distance=9).max_distance)"
    printed = subprocess.check_output([sys.executable, "-c", code], input=pickle.dumps(irs.Instance(**SMALL)))
    assert printed.strip() == b"9.0"


def test_the_reference_in_the_docs_is_current():
    assert "| `transport_cost` | number | 1 |" in with_reference("<!-- generated: settings -->\nold\n<!-- end -->")
    for path in (Path(__file__).parents[3] / "docs").rglob("*.md"):
        page = path.read_text(encoding="utf-8")
        assert page == with_reference(page), f"run: python -m dsl.language.reference {path}"


def test_warnings_and_errors_say_what_they_are_about():
    instance = irs.Instance(**SMALL, years=5)
    assert cautions(instance) == [Notice("no_effect", "", instance.warnings[0], "years")]
    [warning] = irs.Draft(irs.dumps(instance), "a.irs").review()["warnings"]
    assert (warning["kind"], warning["settings"]) == ("no_effect", ["years"])
    for text, kind, settings in [
        ('customers from "absent.csv"\nfacilities = 1', "no_such_file", []),
        ("customers { x y\n0 0 }\nfacilities { capacity\n-1 }", None, ["capacity"]),
        ("customers { x y\n0 0 }\nfacilities = 1\ncircuity = 0.5", None, ["circuity"]),
    ]:
        error = irs.Draft(text, "a.irs").review()["error"]
        assert (error["kind"], error["settings"]) == (kind, settings)
