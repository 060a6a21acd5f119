"""A study folder that release 0.3 wrote opens whole. The folders in saved_by_0.3 must never be edited."""

import shutil
from pathlib import Path

import pytest
from serving import Tab

SAVED = Path(__file__).with_name("saved_by_0.3") / "Two sheds"


def contents(folder):
    return {one.relative_to(folder): one.read_bytes() for one in folder.rglob("[!.]*") if one.is_file()}


def test_plans_proofs_pins_closures_and_scenarios_are_as_that_release_showed_them(app):
    shutil.copytree(SAVED, app.folder / SAVED.name)
    tab = Tab(app, SAVED.name)
    shown = tab.seen["plan"]
    assert (tab.error, tab.seen["notice"], tab.cost) == ("", "", pytest.approx(9))
    assert tab.positions == {"shed-1": [23, 0], "shed-3": [1, 0]}
    assert (shown["repriced"], shown["pinned"], shown["closed"]) == (False, ["shed-3"], 1)
    listed = {one["name"]: (one["figures"]["cost"], one["violations"]) for one in tab.seen["scenarios"]}
    assert listed == {"Three": ("5", 0), "Too far": ("59", 1)}
    assert contents(tab.folder) == contents(SAVED)

    tab.do("open_scenario", name="Three")
    assert (tab.cost, tab.seen["plan"]["repriced"]) == (pytest.approx(5), False)
    assert "Proved optimal" in str(tab.plan["cards"])
    tab.do("open_scenario", name="Too far")
    assert (tab.cost, len(tab.plan["violations"])) == (pytest.approx(59), 1)
