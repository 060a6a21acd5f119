"""Small inputs that were once misread or answered wrongly. cases.json has the command and the right answer for each."""

import csv
import json
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

from dsl.metric import straight

FOLDER = Path(__file__).parent / "wrong_answers"
CASES = json.loads((FOLDER / "cases.json").read_text(encoding="utf-8"))


def km_between(found, lat, lon):
    return straight("great_circle", "km", np.array([found["lat"], found["lon"]], float), np.array([lat, lon]))


def verify(check, code, out, err, written):
    assert code == check["exit"], err
    if "mentions" in check:
        assert check["mentions"] in out + err
    if "not_mentions" in check:
        assert check["not_mentions"] not in out + err
    if "doubts" in check:
        assert check["doubts"] in re.sub(r"\n +(columns|not used):.*", "", err)
    if "customers" in check:
        assert f": {check['customers']} customers with" in out
    if "total_demand" in check:
        assert f"a demand of {check['total_demand']}," in out
    if "cost" in check:
        assert json.loads(out)["cost"]["total"] == pytest.approx(check["cost"], rel=check.get("tolerance", 1e-6))
    if "facility_at" in check:
        assert km_between(json.loads(out)["facilities"][0], *check["facility_at"]) <= check["within_km"]
    if "out_rows" in check:
        assert len(written) == check["out_rows"]
    for place in check.get("placed", ()):
        assert km_between(written[place["row"] - 1], place["lat"], place["lon"]) <= place["within_km"]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_the_answer_is_right_or_the_run_stops(cli, case):
    shutil.copytree(FOLDER, ".", dirs_exist_ok=True)
    words = shlex.split(case["args"])
    code, out, err = cli(*words, *(["--iterations", 3] if "--time-limit" in words else []))
    written = []
    if "--out" in words and (path := Path(words[words.index("--out") + 1])).exists():
        written = list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))
    checks = case["check"].get("any_of", [case["check"]])
    verify(next((one for one in checks if one["exit"] == code), checks[0]), code, out, err, written)
