"""Costs against published and best-known values."""

from functools import partial
from statistics import mean

import instances
from harness import SAME, excess, headline, markdown, seconds_text, signed, spread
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
        limits = {"time_limit": known["seconds"], "stop_at": known["best_known"] + 0.005}  # which is proved optimal
        runs = [solve_setup(bench, name, seed=seed, **limits) for seed in (1, 2, 3)]
        known["best_known"] = best_known(name, [run.cost for run in runs])
        every += (excesses := [excess(run.cost, known["best_known"]) for run in runs])
        near = max(run.time_to(lambda now, known=known: now.cost <= 1.01 * known["best_known"]) or 1e9 for run in runs)
        rows.append([name, known["seconds"], f"{known['best_known']:,.2f}", *map(signed, excesses), seconds_text(near)])
    summary = spread(every)
    return markdown(
        ["Instance", "Seconds", "Best known", "Seed 1", "Seed 2", "Seed 3", "Seconds to 1%, slowest"], rows, summary
    )


def p_median(bench):
    rows, free, sited, speedups = [], [], [], []
    for row in values(bench.data / "p-median/values.csv"):
        build, best = partial(instances.p_median, bench.data, row["name"]), float(row["published"])
        run = bench.solve(partial(build, True), time_limit=30, seed=1, published=best, stop_at=best * (1 + SAME))
        anywhere = bench.solve(partial(build, False), time_limit=10, seed=1)
        sited.append(excess(run.cost, best))
        free.append(excess(anywhere.cost, float(row["free_positions"])))
        if row["published_seconds"]:
            speedups.append(run.speedup(best, float(row["published_seconds"])))
        reached = seconds_text(run.time_to(lambda now, best=best: now.cost <= best * (1 + SAME)))
        size = f"{row['customers']} x {row['facilities']}"
        rows.append([row["name"], size, row["published_seconds"] or "-", signed(sited[-1]), reached, signed(free[-1])])
        print(*rows[-1], flush=True)
    headline(
        f"Capacitated p-median, {len(rows)} instances of up to 4,461 points",
        "Stefanello et al. 2015",
        f"30 s: matched or beaten on {sum(one <= SAME for one in sited)}, {signed(max(sited))} at worst",
        speedups,
    )
    headings = ["Instance", "Size", "Published seconds", "On sites", "Seconds to reach it", "Free positions"]
    return markdown(headings, rows, f"On sites: mean {signed(mean(sited))}. Free positions: mean {signed(mean(free))}.")


def paper(bench):
    rows, speedups = [], []
    for name, seconds, allowed in (("setup-050", 180, 0.005 / 4532.76), ("setup-100", 220, 0.01)):
        goal = SETUP[name]["best_known"] * (1 + allowed)
        runs = {
            method: solve_setup(bench, name, method=method, time_limit=seconds, seed=1, stop_at=goal)
            for method in ("irs1", "irs2", "auto")
        }
        rows.append([name, f"{goal:,.2f}", *(f"{run.cost:,.2f} in {run.seconds:.1f} s" for run in runs.values())])
        speedups += [runs["auto"].speedup(max(runs[one].cost, goal), runs[one].seconds) for one in ("irs1", "irs2")]
    ours = "The same costs: the optimum of 50 customers, and within 1% of that of 100"
    headline("Free positions with machines", "The methods of Jahadi 2023, on SCIP", ours, speedups)
    return markdown(["Instance", "Stopped at", "`irs1`", "`irs2`", "`auto`"], rows)


def records(bench):
    rows = [[name, f"{published:,.2f}", f"{cost:,.2f}"] for name, published, cost in rechecked(bench.data)]
    return markdown(["Instance", "Published", "Cost"], rows)
