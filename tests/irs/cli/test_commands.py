import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from interrupting import SIGNALS

import irs

SHOPS = "Shop;Kind;Latitude;Longitude;Volume\na;Demand;48,1;2;6\nb;Demand;48,2;3;6\nc;Demand;45;5;6\nd;Supply;40;1;99\n"


@pytest.fixture
def shops():
    Path("shops.csv").write_text(SHOPS, encoding="utf-8")
    return "shops.csv", "--where", "Kind=Demand"


def test_solve_then_check(cli, bakery_path):
    code, out, err = cli("solve", bakery_path, "--iterations", 5, "--out", "plan.json", "--quiet")
    assert (code, err) == (0, "")
    assert all(words in out for words in ("Total cost", "Utilisation", "large-1", "deck oven"))
    assert cli("check", bakery_path, "plan.json")[0] == 0
    plan = json.loads(Path("plan.json").read_text(encoding="utf-8"))
    plan["assignment"] = dict.fromkeys(plan["assignment"], "small-1")
    Path("plan.json").write_text(json.dumps(plan), encoding="utf-8")
    code, out, _ = cli("check", bakery_path, "plan.json")
    assert code == 1
    assert "over its capacity of 40" in out


def test_a_bare_file_with_flags(cli, shops):
    code, out, err = cli(
        "solve", *shops, "--facilities", 2, "--capacity", 12, "--unit", "mi", "--json", "--out", "p.json"
    )
    plan = json.loads(out)
    assert (code, set(plan["assignment"])) == (0, {"a", "b", "c"})
    assert plan["cost"]["total"] == pytest.approx(6 * 46.61, rel=1e-3)
    assert plan["facilities"][0].keys() == {"id", "type", "lat", "lon", "load", "machines", "near"}
    assert "left out by the filter: 1" in err
    assert cli("check", *shops[:1], "p.json", *shops[1:], "--unit", "mi")[0] == 0


def test_flags_override_a_file(cli, bakery_path):
    code, out, _ = cli("solve", bakery_path, "--vary", "small", "--facilities", 4, "--iterations", 2, "--json")
    assert (code, len(json.loads(out)["facilities"])) == (0, 5)


def test_infeasible_is_exit_3_and_keeps_an_earlier_plan(cli, shops):
    Path("plan.json").write_text("earlier", encoding="utf-8")
    code, out, err = cli("solve", *shops, "--facilities", 2, "--capacity", 10, "--json", "--out", "plan.json")
    assert (code, json.loads(out)["status"], Path("plan.json").read_text(encoding="utf-8")) == (
        3,
        "infeasible",
        "earlier",
    )
    assert 'Infeasible: 3 customers ("a", "b", "c")' in err
    assert cli("check", *shops, "--facilities", 2, "--capacity", 10)[0] == 3


def test_no_plan_and_no_proof_is_exit_4(cli, monkeypatch):
    monkeypatch.setattr("irs._solve.mip.packing._MAX_LINKS", 0)
    Path("a.csv").write_text("x,y,demand\n0,0,7\n1,0,5\n2,0,4\n3,0,4\n", encoding="utf-8")
    code, out, _ = cli("solve", "a.csv", "--facilities", 2, "--capacity", 10, "--iterations", 4, "--json")
    assert (code, json.loads(out)["status"]) == (4, "unknown")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["solve", "gone.irs"], "no such file"),
        (["solve", "shops.csv"], "--facilities"),
        (["solve", "shops.csv", "--facilities", "1e12"], "at most"),
        (["solve", "shops.csv", "--facilities", "1", "--demand", "Volum"], "did you mean"),
        (["solve", "shops.csv", "--facilities", "1", "--out", "shops.csv"], "is an input"),
        (["solve", "from.irs", "--out", "shops.csv"], "is an input"),
        (["solve", "bakery.irs", "--out", "nowhere/plan.json"], "no folder"),
        (["solve", "bakery.irs", "--out", "plan.docx"], "cannot save"),
        (["solve", "bakery.irs", "--out", "plan.geojson"], "plane coordinates"),
        (["solve", "bakery.irs", "--sheet", "a"], "from block"),
        (["solve", "bakery.irs", "--facilities", "3"], "--vary"),
        (["sweep", "bakery.irs", "--facilities", "5..3"], "rising"),
        (["sweep", "bakery.irs"], "what should the sweep vary"),
        (["sweep", "bakery.irs", "--set", "max_distance"], "NAME=VALUES"),
        (["sweep", "bakery.irs", "--set", "max_distnce=3"], 'did you mean "max_distance"'),
        (["sweep", "bakery.irs", "--set", "distance=euclidean"], "what should the sweep vary"),
        (["sweep", "bakery.irs", "--set", "max_distance=3,,4"], "takes numbers"),
        (["sweep", "bakery.irs", "--set", "max_distance=nan"], "takes numbers"),
        (["sweep", "bakery.irs", "--set", "max_distance=5,-3"], "must not be negative"),
        (["sweep", "bakery.irs", "--set", "circuity=1..2:0"], "rising range"),
        (["sweep", "bakery.irs", "--set", "circuity=1.1..1.4"], "needs a step"),
        (["sweep", "bakery.irs", "--set", "circuity=1..1e9"], "1 to 1,000 runs"),
        (["sweep", "bakery.irs", "--set", "circuity=none"], "finite"),
        (["sweep", "bakery.irs", "--set", "circuity=1", "--set", "circuity=2"], "twice"),
        (["sweep", "bakery.irs", "--set", "capacity=50,60"], "--vary"),
        (["sweep", "bakery.irs", "--set", "service=80%"], "one band"),
        (["sweep", "shops.csv", "--set", "max_distance=50"], "--facilities"),
        (["solve", "bakery.irs", "--sites", "towns"], "lat and lon"),
        (["solve", "from.irs", "--min-population", "9"], "sites = towns"),
        (["solve", "from.irs", "--demand-factor", "0"], "above 0"),
        (["solve", "from.irs", "--out", "a.html", "--tiles", "javascript:{z}{x}{y}"], "http or https"),
        (["solve", "from.irs", "--out", "a.html", "--tiles", "https://127.0.0.1/a.png"], "needs {z}"),
        (["solve", "from.irs", "--out", "a.html", "--tiles", "https://127.0.0.1/{z}/{x}/{y}?{key}"], "{key}"),
        (["solve", "from.irs", "--out", "a.png", "--tiles", "https://127.0.0.1/{z}/{x}/{y}"], "no output is one"),
        (["solve", "bakery.irs", "--out", "a.html", "--tiles", "https://127.0.0.1/{z}/{x}/{y}"], "lat and lon"),
        (["solve", "from.irs", "--out", "a.html", "--attribution", "Ours"], "there are none"),
        (["compare", "bakery.irs", "today"], "2 to 100 plans"),
        (["compare", "bakery.irs", "today", "today"], "served_from"),
        (["compare", "bakery.irs", "gone.json", "today"], "no such file"),
        (["generate", "--customers", "1e12"], "at most"),
    ],
)
def test_bad_usage_is_exit_2_before_any_search(cli, shops, bakery_path, monkeypatch, words, message):
    monkeypatch.setattr("irs._solve.engines.search", lambda *_: pytest.fail("the search started"))
    shutil.copy(bakery_path, "bakery.irs")
    Path("shops.csv").write_text(SHOPS.replace("Supply", "Demand"), encoding="utf-8")
    Path("from.irs").write_text('facilities = 1\ncustomers from "shops.csv"', encoding="utf-8")
    code, out, err = cli(*words)
    assert (code, out) == (2, "")
    assert message in err


def test_a_missing_extra_is_named_before_the_search(cli, bakery_path, monkeypatch):
    monkeypatch.setattr("irs._solve.engines.search", lambda *_: pytest.fail("the search started"))
    monkeypatch.setattr("irs._report.outputs.find_spec", lambda name: None)
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "[plot]" in cli("solve", bakery_path, "--out", "map.png")[2]
    assert "[dask]" in cli("solve", bakery_path, "--scheduler", "tcp://127.0.0.1:1")[2]


@pytest.mark.parametrize(("customers", "facilities"), [(1, 1), (7, 7), (12, 20), (30, 9), (60, 2)])
def test_generated_instances_are_repeatable_and_feasible(cli, customers, facilities):
    words = "generate", "--customers", customers, "--facilities", facilities, "--seed", 3
    assert cli(*words, "--out", "a.irs")[0] == 0
    assert cli(*words)[1] == Path("a.irs").read_text(encoding="utf-8")
    result = irs.solve(irs.load("a.irs"), iterations=5)
    assert (len(result.assignment), len(result.facilities)) == (customers, facilities)


def test_report_prices_an_edited_plan_afresh(cli, bakery, bakery_path):
    plan = irs.solve(bakery, iterations=3, bound=True).to_dict()
    plan["facilities"][0]["x"] += 5
    Path("plan.json").write_text(json.dumps(plan), encoding="utf-8")
    assert cli("report", bakery_path, "plan.json", "--out", "again.json")[0] == 0
    again = irs.load_result("again.json")
    assert irs.check(bakery, again).ok
    assert again.cost.total > plan["cost"]["total"]
    assert again.gap is None


@pytest.mark.parametrize("method", ["auto", "irs1"])
@pytest.mark.parametrize("send", SIGNALS)
def test_a_signal_prints_and_saves_the_best_plan(spawn, medium, method, send):
    Path("a.irs").write_text(irs.dumps(medium), encoding="utf-8")
    process = spawn("solve", "a.irs", "--method", method, "--time-limit", 600, "--json", "--out", "plan.json")
    assert "best cost" in process.stderr.readline()
    send(process)
    out, err = process.communicate(timeout=120)
    assert (process.returncode, json.loads(out)["stop_reason"]) == (130, "interrupted")
    assert "Traceback" not in err
    assert irs.check(medium, irs.load_result("plan.json")).ok


def test_a_signal_keeps_the_finished_cases_of_a_sweep(spawn, medium):
    Path("a.irs").write_text(irs.dumps(medium), encoding="utf-8")
    process = spawn("sweep", "a.irs", "--set", "transport_cost=1..200", "--time-limit", 0.5, "--out", "cases.json")
    next(line for line in process.stderr if line.startswith("transport cost"))
    SIGNALS[-1](process)
    process.communicate(timeout=120)
    assert (process.returncode, sorted(path.name for path in Path().iterdir())) == (130, ["a.irs", "cases.json"])
    assert '"status": "feasible"' in Path("cases.json").read_text(encoding="utf-8")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize(("stream", "code"), [("stdout", 2), ("stderr", 0)])
def test_a_full_stream_costs_no_plan_and_gives_no_traceback(bakery, bakery_path, stream, code):
    words = [sys.executable, "-m", "irs", "solve", bakery_path, "--iterations", "1", "--out", "plan.json"]
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(words, text=True, **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, stream: full})
    assert done.returncode == code
    assert stream == "stderr" or done.stderr.endswith("irs: cannot write to standard output: No space left on device\n")
    assert irs.check(bakery, irs.load_result("plan.json")).ok


def test_the_lp_solver_says_nothing_of_its_tolerances(capfd):
    kinds = {"count": [1] * 3, "fixed_cost": [5.419e10, 3.984e10, 1e9], "handling_cost": [0, 217.2, 0]}
    sites = {"capacity": [150000006, 399996009.9999, None, 90000002], "fixed_cost": [1e8, 0, 1e6, 0]}
    demand = [70000001, 50000002, 90000002, 30000000, 0, 10000003, 80000003]
    positions = {"lat": [82, 84, 90, 82, 82, 86, 85], "lon": [-45, 45, 180, -45, -90, -135, 90]}
    instance = irs.Instance(
        {"demand": demand, "weight": [47, 2, 0, 0, 25, 1, 1], **positions},
        {**kinds, "min_load": [0, 110000114, 0]},
        sites={**sites, "lat": [88, 82, 89, 86], "lon": [45, -180, -90, -180]},
    )
    assert irs.solve(instance, gap=0, time_limit=600).status == "optimal"
    assert capfd.readouterr() == ("", "")


def test_help_imports_nothing_heavy():
    done = subprocess.run([sys.executable, "-X", "importtime", "-m", "irs", "--help"], capture_output=True, text=True)
    assert "solve" in done.stdout
    assert "cvxpy" not in done.stderr
    assert "numpy" not in done.stderr


def test_an_unbuilt_checkout_says_how_to_build():
    shutil.copytree(Path(irs.__file__).parent, "irs", ignore=shutil.ignore_patterns("*.so", "*.pyd"))
    done = subprocess.run([sys.executable, "-S", "-c", "import irs"], capture_output=True, text=True)
    assert "pip install -e ." in done.stderr


def test_an_input_under_another_name_is_not_overwritten(cli, shops):
    """A hard link stands in for a case-insensitive disk: two names that resolve apart, and one file."""
    if not Path("SHOPS.csv").exists():
        Path("SHOPS.csv").hardlink_to("shops.csv")
    code, _, err = cli("solve", *shops, "--facilities", 1, "--iterations", 1, "--out", "SHOPS.csv")
    assert (code, "is an input" in err, Path("SHOPS.csv").read_text(encoding="utf-8")) == (2, True, SHOPS)


@pytest.mark.parametrize("own", ["dsl.py", "dsl/__init__.py"])
def test_a_users_own_dsl_is_survived_by_the_command_and_named_by_the_library(bakery_path, own):
    Path(own).parent.mkdir(exist_ok=True)
    Path(own).write_text("raise SystemExit('the user module ran')", encoding="utf-8")
    command = subprocess.run([sys.executable, "-m", "irs", "check", bakery_path], capture_output=True, text=True)
    assert (command.returncode, command.stderr) == (0, "")
    library = subprocess.run([sys.executable, "-c", "import irs; irs.load"], capture_output=True, text=True)
    assert f"{Path(own).resolve()} hides the package dsl" in library.stderr


def test_help_shows_the_usual_flags_first(cli, capsys):
    with pytest.raises(SystemExit):
        cli("solve", "--help")
    first_screen = "\n".join(capsys.readouterr().out.splitlines()[:30])
    assert all(f"  --{flag} " in first_screen for flag in ("facilities", "capacity", "time-limit", "gap", "out"))
    assert "--encoding" not in first_screen
