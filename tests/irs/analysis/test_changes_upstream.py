"""What the commands say and do when something changes before the last tier."""

import json

import pytest

import irs
from irs._analysis import outages

STUDY = """
facilities {
  id     tier   x    y   count  open      served_from
  west   plant  0    0   1      always    -
  east   plant  100  0   1      always    -
  hub    hub    10   0   1      always    west
  left   depot  20   0   1      always    hub
  right  depot  90   0   1      always    hub
  more   hub    -    -   0      optional  -
  extra  depot  -    -   0      optional  -
}
legs {
  from   to         cost
  plant  hub        0.1
  plant  depot      0.5
  hub    depot      0.2
  depot  customers  1
}
customers {
  id  x   y  demand  served_from
  a   20  5  10      left
  b   90  5  20      right
}
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("upstream")
    (folder / "study.irs").write_text(STUDY)
    irs.solve(irs.load(folder / "study.irs"), iterations=2, threads=1).save(folder / "plan.json")
    return folder


def edited(folder, change):
    plan = json.loads((folder / "plan.json").read_text())
    del plan["cost"]
    change(plan)
    (folder / "edited.json").write_text(json.dumps(plan))
    return folder / "edited.json"


def test_a_new_source_is_reported(cli, folder):
    _, printed, _ = cli("compare", folder / "study.irs", folder / "plan.json", "--out", folder / "page.html")
    assert "Changes the source of 1 facility: right from east." in printed
    assert "1 facility: right from east." in (folder / "page.html").read_text(encoding="utf-8")


def test_a_loss_without_a_new_allocation_is_balanced(folder, monkeypatch):
    monkeypatch.setattr(outages, "most_served", lambda *_: None)
    losses = irs.outages(irs.load(folder / "study.irs"), folder / "plan.json", threads=1)
    left = {
        name: {(flow["from"], flow["to"], flow["demand"]) for flow in result.transfer_flows}
        for name, result in zip(losses.lost, losses.results[1:], strict=True)
    }
    assert left["west-1"] == left["hub-1"] == left["left-1"] == {("east-1", "right-1", 20)}
    assert left["east-1"] == {("west-1", "hub-1", 10), ("hub-1", "left-1", 10)}
    assert losses.results[1 + losses.lost.index("west-1")].assignment.get("a") is None


def test_a_misspelt_transfer_leaves_the_others_standing(cli, folder):
    def misspell(plan):
        next(flow for flow in plan["transfer_flows"] if flow["to"] == "right-1")["to"] = "rihgt"

    _, printed, _ = cli("check", folder / "study.irs", edited(folder, misspell))
    assert '"right-1" sends 20' in printed
    assert "left-1" not in printed


def test_the_headline_says_that_the_base_breaks_rules(cli, folder):
    base = edited(folder, lambda plan: plan.update(transfer_flows=[]))
    assert (
        "more than edited (which breaks 2 rules)" in cli("compare", folder / "study.irs", base, folder / "plan.json")[1]
    )


def test_an_existing_facility_that_is_moved_is_a_change(cli, folder):
    printed = cli("amend", folder / "study.irs", folder / "plan.json", "--move", "east=100,60")[1]
    assert "Closes 1: east." in printed


def test_a_tier_names_the_type_that_varies(cli, folder):
    flags = "check", folder / "study.irs", "--facilities", 3
    assert 'should change: "more", "extra"?' in cli(*flags)[2]
    assert "8 facilities" in cli(*flags, "--vary", "Depot")[1]
