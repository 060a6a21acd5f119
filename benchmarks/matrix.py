"""Sites with their own terms and tables of costs, beside the plain model on HiGHS."""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from statistics import mean

import instances
import numpy as np
from harness import excess, markdown, seconds_text, signed
from plain_model import costs_by

SECONDS = {"holmberg": 2, "pmed": 5, "ghosh": 10, "yang": 20, "tbed1": 60}
SAME = 1e-6  # an excess this small is the rounding of a published value


def matrix(bench):
    rows, cases = [], instances.values(bench.data / "matrix/values.csv")
    for family, seconds in SECONDS.items():
        ours, models = [], []
        for case in (one for one in cases if one["name"].startswith(family)):
            name, count, best = case["name"], int(case["open"] or 0), float(case["best_known"])
            build = partial(instances.matrix, bench.data, name, count)
            ours.append(excess(bench.solve(build, time_limit=seconds, seed=1).cost, best))
            models.append(([seconds], partial(np.load, bench.data / "matrix" / f"{name}.npz"), count, best))
            print(name, signed(ours[-1]), flush=True)
        with ThreadPoolExecutor(2) as pool:  # HiGHS searches its tree on one thread, so each core takes a model
            theirs = list(pool.map(lambda one: excess(costs_by(*one[:3])[0], one[3]), models))
        rows.append([family, len(ours), seconds, *_summary(ours), *_summary(theirs), theirs.count(math.inf)])
    columns = ["at the best known", "mean", "worst"]
    ours, theirs = ([f"{who}: {columns[0]}", *columns[1:]] for who in ("IRS", "HiGHS"))
    return markdown(["Set", "Instances", "Time (s)", *ours, *theirs, "no plan"], rows)


def listed(bench):
    unchecked, build = type(bench)(bench.data, None), partial(instances.listed_roads, 100_000, 1000, 30)
    short, long = unchecked.solve(build, time_limit=60, seed=1), unchecked.solve(build, time_limit=300, seed=1)
    rows = [
        [
            f"{run.seconds:.0f}",
            seconds_text(run.time_to(lambda now: True)),
            seconds_text(run.time_to(lambda now: now.cost <= 1.005 * long.cost)),
            f"{run.cost:,.0f}",
            signed(excess(run.cost, long.cost)),
            f"{run.megabytes:,.0f}",
        ]
        for run in (short, long)
    ]
    return markdown(["Time (s)", "First plan (s)", "Within 0.5% (s)", "Cost", "Above the longer run", "Peak MB"], rows)


def _summary(excesses):
    found = [one for one in excesses if one < math.inf]
    return [sum(one <= SAME for one in found), *(signed(how(found)) if found else "-" for how in (mean, max))]
