"""A disk that fills up at any moment leaves each study and scenario whole, or not there at all."""

import errno
import itertools
import os
from pathlib import Path

import pytest

import irs
from irs._app import scenarios
from irs._app.library import Library

TEXT = 'customers from "a.csv"\nfacilities = 1\n'


@pytest.fixture
def library():
    Path("a.irs").write_text(TEXT, encoding="utf-8")
    Path("a.csv").write_text("id,x,y\na,0,0\nb,2,0\n", encoding="utf-8")
    return Library(Path("studies"))


def failures_of(action, monkeypatch):
    """Let the disk be full at the first file, then at the second, and so on. Check that nothing changes, and count."""

    def contents():
        return {one: one.is_file() and one.read_bytes() for one in Path("studies").rglob("*") if one.name != ".lock"}

    def flush(_):
        if next(flushes) >= room:
            raise OSError(errno.ENOSPC, "No space left on device")

    before = contents()
    monkeypatch.setattr(os, "fsync", flush)
    for room in itertools.count():
        flushes = itertools.count()
        try:
            action()
        except irs.InputError as error:
            assert ("No space" in str(error), contents()) == (True, before)
        else:
            return room
    return None


def test_a_new_study(library, monkeypatch):
    assert failures_of(lambda: library.from_disk(Path("a.irs")), monkeypatch) == 4


def test_a_scenario_and_a_change(library, monkeypatch):
    study = library.study(library.from_disk(Path("a.irs")))
    study.adopt("the solve", irs.solve(study.problem.instance, iterations=1))
    assert failures_of(lambda: scenarios.keep(study, {"name": "kept"}), monkeypatch) == 3
    assert scenarios.read(study, "kept").plan.cost.total == pytest.approx(2)
    dearer = study.problem_of(study.state.text + "transport_cost = 2\n")
    plan = irs.solve(dearer.instance, iterations=1)
    assert failures_of(lambda: study.adopt("the case", plan, dearer), monkeypatch) == 3
