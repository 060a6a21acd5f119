"""Whole network studies: suppliers, service bands, least loads and exceptions."""

import csv
from functools import partial
from statistics import mean

import instances
from harness import excess, markdown, signed

SEEDS = (1, 2, 3)


def network(bench):
    rows, gaps = [], []
    with (bench.data / "network" / "values.csv").open(encoding="utf-8") as file:
        cases = [(one["name"], float(one["best_known"])) for one in csv.DictReader(file)]
    for name, best in cases:
        build = partial(instances.network, bench.data, name)
        default = bench.solve(build, time_limit=10, seed=1)
        proved = bench.solve(build, time_limit=30, seed=1, bound=True)
        free = "-"
        if build().distances is None:
            free = signed(excess(bench.solve(partial(build, free=True), time_limit=10, seed=1).cost, best))
        gaps.append(proved.gap)
        rows.append([name, signed(excess(default.cost, best)), free, f"{proved.gap:.3%}", f"{proved.seconds:.1f}"])
        print(*rows[-1], flush=True)
    headings = ["Instance", "Default", "Free positions", "Proved gap", "Its time (s)"]
    return markdown(headings, rows, f"The mean gap is {mean(gaps):.3%}.")


def supplied_towns(bench):
    costs = [
        bench.solve(partial(instances.supplied_towns, bench.data), time_limit=30, seed=seed).cost for seed in SEEDS
    ]
    rows = [[seed, f"{cost:,.0f}", signed(excess(cost, min(costs)))] for seed, cost in zip(SEEDS, costs, strict=True)]
    return markdown(["Seed", "Cost", "Above the cheapest"], rows)
