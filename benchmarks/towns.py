"""Real towns: the plans, beside the plain model on HiGHS, and what is proved of them."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from statistics import mean, median

import instances
from harness import excess, markdown, proved, signed, spread
from plain_model import costs_by
from references import best_known

SEEDS, LIMITS = (1, 2, 3), (10, 60)


def towns(bench):
    rows, every = [], []
    for name in _best_known(bench):
        runs = [bench.solve(partial(instances.towns, bench.data, name), time_limit=10, seed=seed) for seed in SEEDS]
        best = best_known(name, [run.cost for run in runs])
        every += (excesses := [excess(run.cost, best) for run in runs])
        rows.append([name, f"{best:,.0f}", *map(signed, excesses)])
    return markdown(["Instance", "Best known", *(f"Seed {seed}" for seed in SEEDS)], rows, spread(every))


def town_models(bench):
    cases = {name: (instances.towns(bench.data, name), best) for name, best in _best_known(bench).items()}
    cases = {name: case for name, case in cases.items() if case[0].sites or "lat" in case[0].facilities}
    cases = {name: case for name, case in cases.items() if not name.startswith("brown")}  # those have free types too

    def on_highs(name):
        types = cases[name][0].facilities
        count = int(types["count"].sum()) * (types["open"][0] == "always")
        return costs_by(LIMITS, partial(instances.town_arrays, bench.data, name), count)

    with ThreadPoolExecutor(2) as pool:  # HiGHS searches its tree on one thread, so each core takes a model
        theirs, rows = dict(zip(cases, pool.map(on_highs, cases), strict=True)), []
    for name, (_, best) in cases.items():
        rows.append([name])
        for seconds, their_cost in zip(LIMITS, theirs[name], strict=True):
            cost = bench.solve(partial(instances.towns, bench.data, name), time_limit=seconds, seed=1).cost
            rows[-1] += [signed(excess(cost, best)), signed(excess(their_cost, best)).replace("+inf%", "no plan")]
    return markdown(["Instance", *(f"{who}, {seconds} s" for seconds in LIMITS for who in ("IRS", "HiGHS"))], rows)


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
