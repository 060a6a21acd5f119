"""Large instances, hard ones, and threads."""

import tempfile
import time
from functools import partial
from pathlib import Path

import instances
import numpy as np
from harness import excess, in_fresh_process, markdown, seconds_text, signed
from instances import clustered, eight_machines, from_file, scarce_machines, three_machines
from steps import without_steps

import irs

COMPARED = ["Instance", "Seconds", "Cost", "Over the long run", "Peak MB"]


def _against_longer(bench, label, build, seconds, times):
    short, long = (
        bench.solve(build, time_limit=limit, seed=seed) for limit, seed in ((seconds, 1), (times * seconds, 2))
    )
    over = excess(short.cost, long.cost)
    return [label, seconds, f"{short.cost:,.0f}", signed(over), f"{short.megabytes:,.0f}"]


def large(bench):
    flanders = partial(from_file, bench.data, "Flanders2.vrp", 10, 0.95, three_machines)
    pla = partial(from_file, bench.data, "pla85900.tsp", 1000, 0.9)
    rows = [
        _against_longer(bench, "Flanders2, 10 facilities 95% full, machines", flanders, seconds=10, times=10),
        _against_longer(bench, "pla85900, 1,000 facilities 90% full", pla, seconds=60, times=10),
    ]
    return markdown(COMPARED, rows)


def hard(bench):
    cases = {"99% full": (0.99, None), "3% more stock than demand": (0.9, scarce_machines)}
    cases["8 machine types, hundreds a facility"] = 0.95, eight_machines
    builds = {
        f"Flanders2, 20 facilities, {name}": partial(from_file, bench.data, "Flanders2.vrp", 20, *case)
        for name, case in cases.items()
    }
    builds["5,000 clustered, 250 facilities, 99% full"] = partial(clustered, 5000, 250, 0.99, None)
    return markdown(
        COMPARED, [_against_longer(bench, name, build, seconds=5, times=4) for name, build in builds.items()]
    )


def million(bench):
    rows = []
    for count in (50, 10_000):
        run = bench.solve(partial(clustered, 1_000_000, count), time_limit=300, seed=1)
        first, near = run.time_to(lambda now: True), run.time_to(lambda now, run=run: now.cost <= 1.01 * run.cost)
        rows.append(
            [
                f"{count:,}",
                seconds_text(first),
                seconds_text(near),
                f"{run.seconds:.0f}",
                f"{run.cost:,.0f}",
                f"{run.megabytes:,.0f}",
            ]
        )
    return markdown(["Facilities", "First plan (s)", "Within 1% of its end (s)", "Ended (s)", "Cost", "Peak MB"], rows)


def growth(bench):
    rows = []
    for size in (10_000, 100_000, 1_000_000):
        row = [f"{size:,}"]
        for count in (50, size // 100):
            run = type(bench)(bench.data, None).solve(partial(clustered, size, count), time_limit=60, stop_at=np.inf)
            row += [seconds_text(run.time_to(lambda now: True)), f"{run.megabytes:,.0f}"]
        rows.append([*row, *(f"{one:.2f}" for one in in_fresh_process(_reading_seconds, size))])
    headings = [
        "50 facilities: first plan (s)",
        "MB",
        "n/100 facilities: first plan (s)",
        "MB",
        "Read CSV (s)",
        "Read .irs (s)",
    ]
    return markdown(["Customers", *headings], rows)


def _reading_seconds(size):
    instance = clustered(size, 1, recipe=None)
    with tempfile.TemporaryDirectory() as folder:
        table = np.column_stack([np.arange(size), instance.customers.coordinates, instance.customers["demand"]])
        np.savetxt(Path(folder, "a.csv"), table, "c%d,%.6f,%.6f,%.3f", header="id,x,y,demand", comments="")
        Path(folder, "csv.irs").write_text('facilities = 1\ncustomers from "a.csv"', encoding="utf-8")
        Path(folder, "whole.irs").write_text(irs.dumps(instance), encoding="utf-8")
        seconds = []
        for name in ("csv.irs", "whole.irs"):
            began = time.monotonic()
            irs.load(Path(folder, name))
            seconds.append(time.monotonic() - began)
    return seconds


def threads(bench):
    builds = {
        "setup-500 (independent searches)": partial(instances.setup, "setup-500"),
        "fnl4461_1000 (regions)": partial(instances.p_median, bench.data, "fnl4461_1000", False),
        "pla85900, 1,000 facilities (regions)": partial(from_file, bench.data, "pla85900.tsp", 1000, 0.9),
    }
    rows = []
    for name, build in builds.items():
        one, two = (in_fresh_process(_throughput, build, count) for count in (1, 2))
        rows.append([name, f"{one:,.0f}", f"{two:,.0f}", f"{two / one:.2f}"])
    return markdown(["Instance", "1 thread", "2 threads", "Ratio"], rows)


def _throughput(build, count, seconds=6):
    """The native search's trials a second, with the steps beside it left out."""
    from irs._solve.native.launch import search
    from irs._solve.options import Options
    from irs._solve.runtime.run import NativeRun
    from irs._solve.translation.translation import Translation

    without_steps()
    translation = Translation.of(build())
    run = NativeRun(translation.problem, translation.units, 1, time.monotonic(), time.monotonic() + seconds, None)
    search(run, translation, Options(count, time_limit=seconds))
    return run.trials / run.elapsed
