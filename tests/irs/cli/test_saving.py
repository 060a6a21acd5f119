"""The order of the command's outputs, and the time that it finds for them."""

from pathlib import Path

import pytest

import irs
from irs._cli import commands


@pytest.fixture
def slow_workbook(monkeypatch):
    monkeypatch.setattr("irs._report.outputs.seconds_to_write", lambda _, path: 30.0 if "xlsx" in path else 0.5)
    monkeypatch.setattr("irs._report.workbooks.xlsx._ROWS_BETWEEN_REPORTS", 5)


def test_json_is_saved_first_and_a_slow_file_shows_its_progress(cli, bakery_path, slow_workbook):
    outputs = [word for name in ("p.xlsx", "p.csv", "p.json") for word in ("--out", name)]
    lines = cli("solve", bakery_path, "--iterations", 1, *outputs)[2].splitlines()
    told = [line for line in lines if line.startswith(("Saved", "Writing"))]
    assert told == ["Saved p.json", "Saved p.csv", "Writing p.xlsx", "Saved p.xlsx"]
    assert any(line.endswith("rows of p.xlsx") for line in lines)


@pytest.mark.parametrize(("limit", "searched", "overrun"), [(40, 30, "about 20 s"), (400, 370, None)])
def test_the_search_keeps_most_of_its_time(
    cli, bakery_path, slow_workbook, monkeypatch, capsys, limit, searched, overrun
):
    before, solve = [], commands.solve_with

    def watched(instance, options, *more):
        before.append((options.time_limit, capsys.readouterr().err))
        return solve(instance, options, *more)

    monkeypatch.setattr(commands, "solve_with", watched)
    assert cli("solve", bakery_path, "--iterations", 1, "--time-limit", limit, "--out", "p.xlsx")[0] == 0
    [(allowed, told)] = before
    assert allowed == searched
    assert f"overrun the time limit by {overrun}" in told if overrun else told == ""


def test_ctrl_c_during_a_slow_file_keeps_the_json_and_the_summary(cli, bakery, bakery_path, monkeypatch):
    def press(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("irs._report.workbooks.xlsx._write_cell", press)
    code, out, err = cli("solve", bakery_path, "--iterations", 1, "--out", "p.xlsx", "--out", "p.json")
    assert (code, "Total cost" in out, "p.xlsx and any slower" in err) == (130, True, True)
    assert [path.name for path in Path().iterdir()] == ["p.json"]
    assert irs.check(bakery, irs.load_result("p.json")).ok
