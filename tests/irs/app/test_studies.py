"""The app's server, asked as its page asks. Its figures are set against the library's and against sums by hand."""

import io
import json
import os
import signal
import sys
import zipfile
from pathlib import Path
from urllib.parse import unquote

import psutil
import pytest
from interrupting import interrupt
from serving import EXAMPLES, RefusedError, Tab, running, until

import irs
from irs._api.generate import generate

# Two groups on a line. The heavy ends draw the facilities, and each light customer then costs 2.
LINE = "customers {\n id x y demand\n a 0 0 3\n b 2 0 1\n c 20 0 1\n d 22 0 3\n}\nfacilities = 2\n"
# Only a proof ends a search before its time limit. None is sought here, and none is in reach for 400 customers with
# capacities and machines. The limit is far longer than any test may run. Costs are in millions, as the app rounds them.
ENDLESS = irs.dumps(generate(400, 40, 0).replace(transport_cost=1000))
ENDLESS += "solver {\n time_limit = 86400\n bound = false\n threads = 1\n}\n"


@pytest.fixture
def line(app):
    return app.solved({"line.irs": LINE})


def at(tab, x):
    return next(name for name, position in tab.positions.items() if position[0] == pytest.approx(x, abs=1e-6))


def solving(app):
    tab = app.study_of({"a.irs": ENDLESS})
    tab.start("solve")
    until(lambda: tab.look()["plan"]["described"])
    assert tab.seen["job"], "the study that cannot finish has finished"
    return tab


def saved(tab):
    instance = irs.load(tab.folder / "study.irs")
    plan = irs.load_result(tab.folder / "study.plan.json", instance)
    assert irs.check(instance, plan).ok
    return plan


def test_moving_adding_closing_and_undoing(line):
    assert (line.cost, saved(line).status) == (pytest.approx(4), "optimal")
    move = {at(line, 0): [1, 0]}
    assert line.ask("/preview", {"move": move})["plans"][0]["cost"]["total"] == pytest.approx(6)
    assert line.look()["undo"] is None
    line.do("amend", move=move)
    assert (line.cost, line.seen["plan"]["pinned"], saved(line).status) == (pytest.approx(6), [*move], "feasible")
    assert "now has 3" in line.do("amend", add=[[20, 0]])
    assert (line.cost, len(saved(line).facilities)) == (pytest.approx(4), 3)
    line.do("amend", close=[at(line, 22)])
    assert line.cost == pytest.approx(10)
    line.do("pin", id=at(line, 20), pinned=False)
    line.do("optimise_rest")
    # Closing bars a circle around 22, so the free facility stands at its edge.
    edge = max(x for x, _ in line.positions.values())
    assert (21 <= edge < 22, line.seen["plan"]["pinned"]) == (True, [at(line, 1)])
    assert line.cost == pytest.approx(4 + (edge - 20) + 3 * (22 - edge), rel=1e-3)
    for action, costs in (("undo", (10, 10, 4, 6, 4)), ("redo", (6, 4))):
        for cost in costs:
            line.do(action)
            assert line.cost == pytest.approx(cost) == saved(line).cost.total


def test_a_move_says_how_its_place_was_read_and_which_facility_it_replaced(app):
    text = "customers {\n id lat lon\n a 45 4\n}\nsites {\n id lat lon\n West 45 1\n}\n"
    text += "facilities {\n id lat lon open\n old 45 5 optional\n}\nfacilities {\n id open\n new optional\n}\n"
    tab = app.solved({"a.irs": text}, iterations=1, bound=False)
    amended = irs.amend(irs.load(tab.folder / "study.irs"), saved(tab), move={"old": "45.001,1"})
    sentences = {one.kind: str(one) for one in amended.findings}
    said = tab.do("amend", move={"old": "45.001,1"})
    assert (sentences["place_taken_as"] in said, sentences["replaced"] in said) == (True, True)


def test_an_amendment_that_breaks_a_rule_is_shown_and_never_saved_as_a_plan(app):
    (tab := app.study_of({"a.irs": LINE + "max_distance = 5\n"})).do("solve")
    assert tab.seen["undo"] == "the solve"
    tab.do("amend", move={at(tab, 0): [10, 0]})
    assert (bool(tab.plan["violations"]), saved(tab).cost.total) == (True, pytest.approx(4))
    assert zipfile.ZipFile(io.BytesIO(tab.ask("/files/study.zip"))).namelist() == ["study.irs"]
    assert b"breaks" in tab.ask("/files/plan.html")
    with pytest.raises(RefusedError, match="breaks a rule"):
        tab.ask("/files/plan.json")


def test_a_changed_study_prices_the_plan_again_and_drops_its_proof(line):
    assert "Proved optimal" in str(line.plan["cards"])
    line.do("edit", added=[{"name": "transport_cost", "value": 2.5}])
    assert (line.cost, line.seen["plan"]["repriced"]) == (pytest.approx(10), True)
    assert "Proved" not in str(line.seen["plan"])


def test_an_infeasible_study_says_why(app):
    (tab := app.study_of({"a.irs": LINE + "max_distance = 0.1\n"})).do("solve")
    assert (tab.seen["notice"].startswith("Infeasible: "), tab.seen["plan"]["described"]) == (True, None)


def test_scenarios_and_questions(line):
    line.do("keep_scenario", name="Two <b>/ways")
    line.do("sweep", setting="facilities", values=[1, 3], seconds=250)
    totals = [one["cost"]["total"] for one in line.seen["answers"]["sweep"]["plans"]]
    assert totals == pytest.approx([84, 2])
    line.do("take_case", case=1)
    assert (line.cost, len(saved(line).facilities)) == (pytest.approx(2), 3)
    line.do("roadmap", start="Two <b>/ways")
    line.do("compare", plans=["Two <b>/ways", None])
    for kind in ("roadmap", "compare"):
        assert [one["cost"]["total"] for one in line.seen["answers"][kind]["plans"]] == pytest.approx([4, 2])
    line.do("open_scenario", name="Two <b>/ways")
    line.do("outages")
    assert [one["cost"]["total"] for one in line.seen["answers"]["outages"]["plans"]] == pytest.approx([4, 88, 88])
    assert line.ask("/files/outages.xlsx")[:2] == b"PK"
    with pytest.raises(RefusedError, match="already"):
        line.do("keep_scenario", name="Two <b>/ways")
    line.do("remove_scenario", name="Two <b>/ways")
    assert (line.seen["scenarios"], len(list(line.folder.glob("removed/*")))) == ([], 3)


def test_the_archive_is_the_same_study_on_the_command_line(app, cli):
    tab = app.example("shipments.csv", "depots.csv")
    history, depots = (
        {"name": "history", "file": "data/shipments.csv"},
        {"name": "facilities", "file": "data/depots.csv"},
    )
    tab.do(
        "edit", replaced={1: history}, added=[depots, {"name": "solver", "settings": {"iterations": 1, "bound": False}}]
    )
    tab.do("solve")
    zipfile.ZipFile(io.BytesIO(tab.ask("/files/study.zip"))).extractall()
    assert cli("check", "study.irs", "plan.json")[0] == 0
    assert json.loads(Path("plan.json").read_bytes())["cost"]["total"] == pytest.approx(tab.cost)
    assert Path("data/depots.csv").read_bytes() == (EXAMPLES / "depots.csv").read_bytes()


def test_of_several_files_the_customers_are_one_with_places(app):
    tab = app.study_of({"pairs.csv": "site,customer,km\n" + "s,a,1\n" * 20, "shops.csv": "id,x,y\na,0,0\n"})
    assert (tab.seen["name"], tab.error) == ("shops", "")


def test_a_newer_file_never_replaces_the_one_that_undo_needs(app):
    tab = app.study_of({"a.csv": "id,x,y\nold,0,0\n"})
    [path] = tab.do("add_files", **app.upload({"a.csv": "id,x,y\nnew,0,0\n"}))
    tab.do("edit", replaced={1: {"name": "customers", "file": path}})
    assert tab.seen["points"]["customers"]["id"] == ["new"]
    tab.do("undo")
    assert tab.seen["points"]["customers"]["id"] == ["old"]


def test_two_tabs_and_an_editor_lose_nothing(line):
    other = Tab(line.app, line.name)
    line.do("edit", added=[{"name": "currency", "value": "EUR"}])
    with pytest.raises(RefusedError, match=r"409 .* changed elsewhere"):
        other.do("write", text="")
    other.look()
    other.do("edit", added=[{"name": "period", "value": "year"}])
    text = (line.folder / "study.irs").read_text(encoding="utf-8")
    assert ("EUR" in text, "year" in text) == (True, True)
    (line.folder / "study.irs").write_text(text + "# by hand\n", encoding="utf-8")
    with pytest.raises(RefusedError, match="409"):
        other.do("write", text="")
    assert line.look()["draft"]["text"].endswith("# by hand\n")
    line.do("undo")
    assert line.seen["draft"]["text"] == text


def test_a_stop_keeps_the_best_plan(app):
    tab = solving(app)
    with pytest.raises(RefusedError, match="at work"):
        tab.do("write", text="")
    best = until(lambda: [one["cost"] for one in tab.look()["job"]["progress"] if one["cost"]])[-1]
    tab.do("stop")
    assert (saved(tab).stop_reason, saved(tab).cost.total <= best * (1 + 1e-9)) == ("interrupted", True)


def test_a_crash_of_the_solver_keeps_the_app_and_the_plan(app):
    tab = solving(app)
    for one in psutil.Process(app.process.pid).children(recursive=True):
        if "spawn_main" in " ".join(one.cmdline()):
            one.kill()
    until(lambda: not tab.look()["job"])
    assert ("ended unexpectedly" in tab.seen["notice"], saved(tab).cost.total) == (True, pytest.approx(tab.cost))


def test_ctrl_c_saves_the_plan_and_the_next_start_finds_it():
    with running("studies") as first:
        tab = solving(first)
        interrupt(first.process)
        assert (first.process.wait(), "Traceback" in first.process.stderr.read()) == (0, False)
    with running("studies") as second:
        again = Tab(second, second.ask("studies")["studies"][0]["id"])
        assert (saved(tab).stop_reason, again.cost) == ("interrupted", pytest.approx(saved(tab).cost.total))
        assert second.token != first.token


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")
def test_closing_the_terminal_saves_the_plan():
    with running("studies", start_new_session=True) as app:
        tab = solving(app)
        os.killpg(app.process.pid, signal.SIGHUP)  # as a terminal does, also to the solver's process
        assert (app.process.wait(), "Traceback" in app.process.stderr.read()) == (0, False)
    assert saved(tab).stop_reason == "interrupted"


def test_a_second_app_cannot_change_a_study_that_the_first_has_open():
    with running("studies") as first, running("studies") as second:
        tab = first.study_of({"line.irs": LINE})
        for attempt in (
            lambda: second.ask("studies/line/write", {"text": "", "revision": tab.seen["revision"]}),
            lambda: second.ask("studies/line", method="DELETE"),
        ):
            with pytest.raises(RefusedError, match="open in another irs app"):
                attempt()
        assert second.study_of({"other.irs": LINE}).error == ""
        tab.do("edit", added=[{"name": "currency", "value": "EUR"}])
        first.process.kill()
        first.process.wait()
        assert "EUR" in Tab(second, "line").seen["draft"]["text"]
        assert Path(second.ask("studies/line", method="DELETE"), "study.irs").exists()


def test_an_answer_is_withheld_once_what_it_was_about_changes(line):
    line.do("keep_scenario", name="kept")
    line.do("sweep", setting="facilities", values=[1], seconds=250)
    line.do("compare", plans=["kept", None])
    line.do("outages")
    line.do("pin", id=at(line, 0), pinned=True)
    assert line.seen["outdated"] == []
    line.do("amend", move={at(line, 0): [1, 0]})
    assert (line.seen["outdated"], list(line.seen["answers"])) == (["compare", "outages"], ["sweep"])
    for path in ("/files/outages.html", "/files/compare.xlsx", "/answers/outages/0"):
        with pytest.raises(RefusedError, match="has changed"):
            line.ask(path)
    line.do("undo")
    assert line.seen["outdated"] == []
    line.do("remove_scenario", name="kept")
    assert line.seen["outdated"] == ["compare"]
    (line.folder / "study.irs").write_text(LINE + "currency = EUR\n", encoding="utf-8")
    with pytest.raises(RefusedError, match="has changed"):
        line.ask("/files/sweep.html")


def test_a_part_of_a_shapefile_is_not_passed_over_in_silence(line):
    with pytest.raises(RefusedError, match="only a part of a shapefile"):
        line.do("add_files", **line.app.upload({"shops.dbf": "corrected"}))


def test_a_file_on_the_command_line_is_copied_with_its_data():
    files = {Path("own/line.irs"): 'customers from "../far/a.csv"\nfacilities = 1\n', Path("far/a.csv"): "x,y\n0,0\n"}
    for path, text in files.items():
        path.parent.mkdir()
        path.write_text(text, encoding="utf-8")
    for _ in range(2):
        with running("studies", "own/line.irs") as app:
            tab = Tab(app, unquote(app.address.partition("#")[2]))
            tab.do("edit", replaced={2: {"name": "facilities", "value": 2}})
            assert (tab.error, [one.name for one in app.folder.iterdir()]) == ("", ["line"])
    assert {path: path.read_text(encoding="utf-8") for path in Path().glob("[of]*/*")} == files


def test_the_process_of_a_solve_survives_a_users_own_dsl():
    Path("dsl.py").write_text("raise SystemExit('the user module ran')", encoding="utf-8")
    with running("studies") as app:
        (tab := app.study_of({"line.irs": LINE})).do("solve")
        assert (tab.seen["notice"], tab.cost) == ("", pytest.approx(4))
