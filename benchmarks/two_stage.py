"""The two-stage capacitated instances, in which plants supply depots and depots supply customers. One thread each.

python benchmarks/two_stage.py FOLDER --at-once 2 --write
python benchmarks/two_stage.py FOLDER --only "PSC1-C4-*" --seconds 10

`run.py two_stage two_stage_products` makes the same tables, with one instance at a time.
"""

import argparse
import csv
import os
from concurrent.futures import ThreadPoolExecutor
from fnmatch import fnmatch
from functools import partial
from pathlib import Path

import numpy as np
from harness import SAME, Bench, excess, markdown, seconds_text, signed, spread
from recheck import two_stage_published
from run import write

import irs


def two_stage_instance(data, name):
    """Return an instance whose plants, depots, customers and products are called p1, d1, c1 and g1 onwards."""
    given = dict(np.load(data / "two-stage" / f"{name}.npz"))
    sizes = (*given["transfer_rate"].shape, len(given["demand"]))
    products, plants, depots, customers = (
        np.array([f"{letter}{number}" for number in range(1, size + 1)])
        for letter, size in zip("gpdc", sizes, strict=True)
    )
    facilities = np.append(plants, depots)

    def lanes(rate, starts, ends, columns):
        product, start, end = np.indices(rate.shape).reshape(3, -1)
        return {columns[0]: starts[start], columns[1]: ends[end], "product": products[product], "rate": rate.ravel()}

    def by_product(ids, values, columns):
        repeated = {columns[0]: ids.repeat(len(products)), "product": np.tile(products, len(ids))}
        return repeated | {columns[1]: values.ravel()}

    capacity = np.vstack([given["plant_capacity"], given["depot_capacity"]])
    return irs.Instance(
        {"id": customers},
        name=name,
        facilities={
            "id": facilities,
            "tier": ["plant"] * len(plants) + ["depot"] * len(depots),
            "fixed_cost": np.append(given["plant_fixed_cost"], given["depot_fixed_cost"]),
            "open": "optional",
        },
        legs={"from": ["plant", "depot"], "to": ["depot", "customers"]},
        sourcing="split",
        demands=by_product(customers, given["demand"], ("customer", "demand")),
        capacities=by_product(facilities, capacity, ("facility", "capacity")),
        distances=lanes(given["delivery_rate"], depots, customers, ("site", "customer")),
        transfer_distances=lanes(given["transfer_rate"], plants, depots, ("from", "to")),
    )


def two_stage(bench, only="*", seconds=60, at_once=1, seed=1):
    rows, excesses = [], []
    for case, run in _solved(bench, False, only, seconds, at_once, seed):
        best = float(case["best_known"])
        excesses.append(excess(run.cost, best))
        rows.append([case["name"], f"{best:,.0f}", *_figures(run, best)])
    headings = ["Instance", "Best known", "IRS", "Excess", "Time to the best known (s)", "Proved gap"]
    return rows and markdown(headings, rows, spread(excesses))


def two_stage_products(bench, only="*", seconds=120, at_once=1, seed=1):
    rows, reached = [], 0
    for case, run in _solved(bench, True, only, seconds, at_once, seed):
        best = float(case["best_known"])
        reached += run.cost <= best + 0.01
        rows.append([case["name"], f"{best:,.0f}", f"{float(case['gurobi_cost']):,.0f}", *_figures(run, best)])
    headings = ["Instance", "Best known", "Gurobi", "IRS", "Excess", "Time to the best known (s)", "Proved gap"]
    return rows and markdown(headings, rows, f"At or under the best known on {reached} of {len(rows)}.")


def _solved(bench, has_products, only, seconds, at_once, seed):
    """Return each row of values.csv that is asked for, with its run."""
    with (bench.data / "two-stage" / "values.csv").open(encoding="utf-8") as file:
        cases = [one for one in csv.DictReader(file) if fnmatch(one["name"], only)]
    cases = [one for one in cases if (one["name"].count("-") > 2) == has_products]
    cases.sort(key=lambda one: (int(one["name"].split("-")[2]), one["name"]))

    def solve(case):
        build = partial(two_stage_instance, bench.data, case["name"])
        run = bench.solve(build, published=two_stage_published(case), time_limit=seconds, threads=1, seed=seed)
        print(case["name"], *_figures(run, float(case["best_known"])), f"in {run.seconds:.1f} s", flush=True)
        return case, run

    with ThreadPoolExecutor(at_once) as pool:
        return list(pool.map(solve, cases))


def _figures(run, best):
    reached = run.time_to(lambda now: now.cost <= best * (1 + SAME))
    gap = "-" if run.gap is None else f"{run.gap:.2%}"
    return f"{run.cost:,.0f}", signed(excess(run.cost, best)), seconds_text(reached), gap


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, metavar="FOLDER", help="the folder of other people's instances")
    parser.add_argument("--only", default="*", metavar="PATTERN", help="the names of the instances to solve")
    parser.add_argument("--seconds", type=float, help="the time for each; by default 60, or 120 with several products")
    parser.add_argument("--at-once", type=int, default=1, metavar="N", help="how many instances run side by side")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--write", action="store_true", help="put the tables in docs/benchmarks.md")
    arguments = parser.parse_args()
    if arguments.write and (arguments.only != "*" or arguments.seconds):
        parser.error("the page shows all instances at their full times, so --write excludes --only and --seconds")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does
    options = {"only": arguments.only, "at_once": arguments.at_once, "seed": arguments.seed}
    if arguments.seconds:
        options["seconds"] = arguments.seconds
    for table in (two_stage, two_stage_products):
        if made := table(Bench(arguments.data, None), **options):
            print(f"## {table.__name__}\n\n{made}\n", flush=True)
            if arguments.write:
                write(table.__name__, lambda _, made=made: made)


if __name__ == "__main__":
    main()
