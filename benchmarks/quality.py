"""Costs against published and best-known values."""

from functools import partial
from statistics import mean

import instances
from harness import excess, markdown, seconds_text, signed, spread
from instances import HERE, values
from recheck import rechecked
from references import best_known

SETUP = {row["name"]: {k: float(v) for k, v in row.items() if k != "name"} for row in values(HERE / "setup/values.csv")}
SETUP = {name: {**row, "best_known": best_known(name)} for name, row in SETUP.items()}


def solve_setup(bench, name, **options):
    return bench.solve(partial(instances.setup, name), **options)


def setup(bench):
    rows, every = [], []
    for name, known in SETUP.items():
        runs = [solve_setup(bench, name, time_limit=known["seconds"], seed=seed) for seed in (1, 2, 3)]
        known["best_known"] = best_known(name, [run.cost for run in runs])
        every += (excesses := [excess(run.cost, known["best_known"]) for run in runs])
        near = max(run.time_to(lambda now, known=known: now.cost <= 1.01 * known["best_known"]) or 1e9 for run in runs)
        rows.append([name, known["seconds"], f"{known['best_known']:,.2f}", *map(signed, excesses), seconds_text(near)])
    summary = spread(every)
    return markdown(
        ["Instance", "Seconds", "Best known", "Seed 1", "Seed 2", "Seed 3", "Seconds to 1%, slowest"], rows, summary
    )


def p654(bench):
    known = {int(row["m"]): float(row["best_known"]) for row in values(bench.data / "weber/p654_values.csv")}
    runs = {m: bench.solve(partial(instances.p654, bench.data, m), time_limit=2, seed=1) for m in known}
    excesses = [excess(runs[m].cost, known[m]) for m in known]
    reached = sum(one <= 1e-6 for one in excesses)
    row = [len(known), reached, f"{max(excesses):.1e}"]
    return markdown(
        ["Values of m", "Reached to 1e-6", "Worst excess"],
        [row],
    )


def p_median(bench):
    rows, free, sited = [], [], []
    for row in values(bench.data / "p-median/values.csv"):
        for on_sites, column, excesses in ((False, "free_positions", free), (True, "published", sited)):
            build, reference = partial(instances.p_median, bench.data, row["name"], on_sites), float(row[column])
            run = bench.solve(build, time_limit=30, seed=1, published=reference if on_sites else None)
            excesses.append(excess(run.cost, reference))
        size = f"{row['customers']} x {row['facilities']}"
        rows.append([row["name"], size, signed(free[-1]), signed(sited[-1]), row["published_seconds"] or "-"])
    summary = f"Free positions: mean {signed(mean(free))}, worst {signed(max(free))}."
    summary += f" On sites: mean {signed(mean(sited))}."
    return markdown(
        ["Instance", "Size", "Free positions", "On sites", "Published seconds (other hardware)"], rows, summary
    )


def paper(bench):
    rows = []
    for name, seconds, allowed in (("setup-050", 180, 0.005 / 4532.76), ("setup-100", 220, 0.01)):
        for method in ("irs1", "irs2"):
            goal = SETUP[name]["best_known"] * (1 + allowed)
            run = solve_setup(bench, name, method=method, time_limit=seconds, seed=1, stop_at=goal)
            rows.append(
                [
                    name,
                    method,
                    f"{goal:,.2f}",
                    f"{run.cost:,.2f}",
                    f"{run.seconds:.1f}",
                ]
            )
    return markdown(["Instance", "Method", "Stopped at", "Cost", "Seconds"], rows)


def records(bench):
    rows = [[name, f"{published:,.2f}", f"{cost:,.2f}"] for name, published, cost in rechecked(bench.data)]
    return markdown(["Instance", "Published", "Cost"], rows)
