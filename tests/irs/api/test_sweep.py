"""Sweeps."""

import json
from pathlib import Path

import pytest
from samples import PAIRS, TOTALS, totals

import irs


def test_each_count_is_a_row():
    done = irs.sweep(PAIRS, range(1, 5), iterations=4)
    assert (totals(done), done[0].status, done.best) == (TOTALS, "infeasible", done[2])
    assert done.table()["cheapest"] == [False, False, True, False]


def test_the_command(cli):
    Path("a.irs").write_text(irs.dumps(PAIRS), encoding="utf-8")
    outputs = [word for kind in ("json", "csv", "xlsx", "svg") for word in ("--out", f"s.{kind}")]
    code, out, _ = cli("sweep", "a.irs", "--facilities", "1..4", "--iterations", 4, "--json", *outputs)
    assert (code, [len(plan["facilities"]) for plan in json.loads(out)]) == (0, [0, 2, 3, 4])
    assert json.loads(Path("s.json").read_text(encoding="utf-8")) == json.loads(out)
    assert "cheapest: 3" in Path("s.svg").read_text(encoding="utf-8")
    assert cli("sweep", "a.irs", "--facilities", "2,3", "--iterations", 4)[1].splitlines()[2].endswith("cheapest")
    assert cli("sweep", "a.irs", "--facilities", "1")[0] == 3


def test_several_types_need_a_choice(bakery):
    with pytest.raises(irs.InputError, match="--vary"):
        irs.sweep(bakery, [2])
    assert len(irs.sweep(bakery, [3], vary="large", iterations=1)[0].facilities) == 5


def test_an_interrupted_sweep_keeps_what_it_finished():
    finished = []

    def press_after_two(progress):
        if len(finished) == 2:
            raise KeyboardInterrupt

    done = irs.sweep(
        PAIRS, range(1, 5), iterations=4, on_result=lambda *case: finished.append(case), on_progress=press_after_two
    )
    assert (done.interrupted, done.counts, totals(done)) == (True, (1, 2), TOTALS[:2])
