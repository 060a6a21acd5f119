"""Sites with their own terms and tables of costs, beside the plain model on HiGHS."""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from statistics import mean

import instances
import numpy as np
from harness import SAME, excess, headline, markdown, seconds_text, signed
from plain_model import on_highs

SECONDS = {"holmberg": 2, "pmed": 5, "ghosh": 10, "yang": 20, "tbed1": 60}


def matrix(bench):
    rows, cases = [], instances.values(bench.data / "matrix/values.csv")
    all_ours, all_theirs, speedups = [], [], []
    for family, seconds in SECONDS.items():
        runs, models, known = [], [], []
        for case in (one for one in cases if one["name"].startswith(family)):
            name, count, best = case["name"], int(case["open"] or 0), float(case["best_known"])
            build = partial(instances.matrix, bench.data, name, count)
            runs.append(bench.solve(build, time_limit=seconds, seed=1, stop_at=best * (1 + SAME)))
            models.append((seconds, partial(np.load, bench.data / "matrix" / f"{name}.npz"), count))
            known.append(best)
            print(name, signed(excess(runs[-1].cost, best)), flush=True)
        with ThreadPoolExecutor(2) as pool:  # HiGHS searches its tree on one thread, so each core takes a model
            found = list(pool.map(lambda model: on_highs(*model), models))
        all_ours += (ours := [excess(run.cost, best) for run, best in zip(runs, known, strict=True)])
        all_theirs += (theirs := [excess(cost, best) for (cost, _), best in zip(found, known, strict=True)])
        speedups += [run.speedup(*one) for run, one in zip(runs, found, strict=True)]
        rows.append([family, len(ours), seconds, *_summary(ours), *_summary(theirs), theirs.count(math.inf)])
    headline(
        f"Plant location on {len(all_ours)} published cost matrices",
        f"HiGHS, 2 to 60 s: the best known on {_summary(all_theirs)[0]}",
        "The same times: the best known on {0}, {2} at worst".format(*_summary(all_ours)),
        speedups,
    )
    columns = ["at the best known", "mean", "worst"]
    ours, theirs = ([f"{who}: {columns[0]}", *columns[1:]] for who in ("IRS", "HiGHS"))
    return markdown(["Set", "Instances", "Time (s)", *ours, *theirs, "no plan"], rows)


def tight_tables(bench):
    rows, cases = [], instances.values(bench.data / "matrix/values.csv")
    for label, start in (("holmberg", "holmberg"), ("yang, 200 customers", ("yang-30_200", "yang-60_200"))):
        excesses = []
        for case in (one for one in cases if one["name"].startswith(start)):
            build, best = partial(instances.matrix, bench.data, case["name"], 0), float(case["best_known"])
            runs = [bench.solve(build, time_limit=1, seed=seed, stop_at=best * (1 + SAME)) for seed in range(1, 9)]
            excesses += [excess(run.cost, best) for run in runs]
        reached, average, worst = _summary(excesses)
        rows.append([label, len(excesses), reached, sum(one <= 0.005 for one in excesses), average, worst])
    return markdown(["Set", "Runs", "Optimal", "Within 0.5%", "Mean", "Worst"], rows)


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
