"""Amendments, outages and roadmaps on 2,000 customers and 20 facilities."""

import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median

import instances
import numpy as np
from harness import excess, in_fresh_process, markdown, signed

import irs

SIZE, COUNT, MOVES = 2000, 20, 6
FULLNESS = (0.3, 0.9, 0.97)


def largest_towns(data, fullness):
    """The largest of the United States."""
    towns = instances.us_towns(data, 1).customers
    rows = np.argsort(-towns["demand"], kind="stable")[:SIZE]
    demand = towns["demand"][rows]
    facilities = {"id": ["f"], "count": COUNT, "capacity": demand.sum() / COUNT / fullness}
    return irs.Instance({"lat": towns["lat"][rows], "lon": towns["lon"][rows], "demand": demand}, facilities)


def _clustered(_, fullness):
    return instances.clustered(SIZE, COUNT, fullness, recipe=None)


def _timed(function, *arguments, **options):
    began = time.monotonic()
    return function(*arguments, **options), time.monotonic() - began


def _measured(build):
    """Each allocation is set against the same with split demand, which is a lower bound."""
    instance, rng = build(), np.random.default_rng(1)
    plan, split = irs.solve(instance, iterations=10, seed=1), instance.replace(sourcing="split")
    moves = [{plan.facilities[k].id: tuple(instance.customers.coordinates[rng.integers(SIZE)])} for k in range(MOVES)]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "a.irs").write_text(irs.dumps(instance), encoding="utf-8")
        plan.save(Path(folder, "p.json"))
        [(facility, place)] = moves[0].items()
        words = [sys.executable, "-m", "irs", "amend", "a.irs", "p.json", f"--move={facility}={place[0]},{place[1]}"]
        command = min(_timed(subprocess.run, words, cwd=folder, check=True, capture_output=True)[1] for _ in range(3))
    irs.amend(instance, plan, move=moves[0])
    amended = [_timed(irs.amend, instance, plan, move=move) for move in moves]
    assert all(irs.check(instance, one).ok for one, _ in amended)
    gaps = [
        excess(one.cost.total, irs.amend(split, plan, move=move).cost.total)
        for (one, _), move in zip(amended, moves, strict=True)
    ]
    behind = max(_behind(instance, one) for one, _ in amended)
    losses, seconds = _timed(irs.outages, instance, plan)
    ours, least = (
        {row["facility"]: row for row in one.to_dict()["outages"]} for one in (losses, irs.outages(split, plan))
    )
    dearer = max(excess(ours[one]["cost"], least[one]["cost"]) for one in ours)
    short = max(ours[one]["unserved_share"] - least[one]["unserved_share"] for one in ours)
    times = [one for _, one in amended]
    shown = (
        f"{1000 * median(times):.0f}",
        f"{1000 * max(times):.0f}",
        f"{command:.2f}",
        signed(max(gaps)),
        signed(behind),
    )
    return [*shown, f"{seconds:.1f}", signed(dearer), f"{short:z.3%}", f"{_roadmap(instance, plan, rng):.1f}"]


def _behind(instance, amended):
    """What the native search gains on it in 2 s, with the facilities where they are."""
    given = {axis: [getattr(one, axis) for one in amended.facilities] for axis in instance.axes}
    ids = [one.id for one in amended.facilities]
    fixed = instance.replace(facilities={"id": ids, **given, "capacity": instance.facilities["capacity"][0]})
    start = replace(amended, facilities=[replace(one, type=one.id) for one in amended.facilities])
    return excess(amended.cost.total, irs.solve(fixed, start=start, time_limit=2).cost.total)


def _roadmap(instance, plan, rng):
    """Six facilities move, which is twelve changes."""
    places = instance.customers.coordinates[rng.choice(SIZE, 6, replace=False)]
    other = irs.amend(instance, plan, move={plan.facilities[k].id: tuple(place) for k, place in enumerate(places)})
    found, seconds = _timed(irs.roadmap, instance, other, plan)
    assert found.exact
    return seconds


def questions(bench):
    rows = []
    for name, build in (("towns", largest_towns), ("clustered", _clustered)):
        for fullness in FULLNESS:
            rows.append([name, f"{fullness:.0%}", *in_fresh_process(_measured, partial(build, bench.data, fullness))])
            print(*rows[-1], flush=True)
    amend = ["amend: median (ms)", "longest (ms)", "as a command (s)", "above the bound", "above a search"]
    outages = ["outages: all (s)", "above the bound", "more unserved"]
    return markdown(["Customers", "Full", *amend, *outages, "roadmap (s)"], rows)
