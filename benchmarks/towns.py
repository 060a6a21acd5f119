"""Real towns: the plans, beside the plain model on HiGHS, and what is proved of them."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from statistics import mean, median

import instances
import numpy as np
from harness import excess, headline, markdown, proved, signed, spread
from plain_model import on_highs
from references import best_known

SEEDS = (1, 2, 3)


def towns(bench):
    names, rows, every, others, speedups = list(_best_known(bench)), [], [], [], []
    with ThreadPoolExecutor(2) as pool:  # HiGHS searches its tree on one thread, so each core takes a model
        theirs = dict(zip(names, pool.map(partial(_on_highs, bench.data), names), strict=True))
    for name in names:
        runs = [bench.solve(partial(instances.towns, bench.data, name), time_limit=10, seed=seed) for seed in SEEDS]
        best = best_known(name, [run.cost for run in runs])
        every += (excesses := [excess(run.cost, best) for run in runs])
        rows.append([name, f"{best:,.0f}", *map(signed, excesses), "-"])
        if theirs[name]:
            others.append(excess(theirs[name][0], best))
            speedups.append(runs[0].speedup(*theirs[name]))
            rows[-1][-1] = signed(others[-1])
        print(*rows[-1], flush=True)
    headline(
        f"Real towns, {len(names)} studies",
        f"HiGHS, 60 s, on the {len(others)} that it can state: {signed(median(others))} at the median",
        f"10 s: {signed(median(every))} at the median, {signed(max(every))} at worst",
        speedups,
    )
    headings = ["Instance", "Best known", *(f"Seed {seed}" for seed in SEEDS), "HiGHS, 60 s"]
    return markdown(headings, rows, spread(every))


def _on_highs(data, name):
    """Nothing where a facility may stand anywhere."""
    instance = instances.towns(data, name)
    types = instance.facilities
    if not (instance.sites or ("lat" in types and np.isfinite(types["lat"]).all())):
        return None
    count = int(types["count"].sum()) * (types["open"][0] == "always")
    return on_highs(60, partial(instances.town_arrays, data, name), count)


def town_cover(bench):
    depots = {"id": ["depot"], "count": [1000], "fixed_cost": [1e6], "open": ["optional"]}
    build = partial(instances.us_towns, bench.data, depots, transport_cost=1e-4, max_distance=150)
    runs = {seed: bench.solve(build, time_limit=60, seed=seed) for seed in SEEDS}
    return markdown(
        ["Seed", "Depots", "Cost"], [[seed, run.facilities, f"{run.cost:,.0f}"] for seed, run in runs.items()]
    )


def town_proofs(bench):
    rows, gaps = [], []
    for name, best in _best_known(bench).items():
        run = bench.solve(partial(instances.towns, bench.data, name), time_limit=60, seed=1, gap=0)
        assert run.lower_bound <= best * (1 + 1e-7)
        gaps.append(run.gap)
        rows.append([name, signed(excess(run.cost, best_known(name, [run.cost]))), proved(run), f"{run.seconds:.1f}"])
        print(*rows[-1], flush=True)
    summary = f"Proved gap: median {median(gaps):.2%}; mean {mean(gaps):.2%}; worst {max(gaps):.2%}."
    return markdown(["Instance", "Above the best known", "Proved gap", "Seconds"], rows, summary)


def _best_known(bench):
    return {row["name"]: best_known(row["name"]) for row in instances.values(bench.data / "towns/values.csv")}
