"""Products, split demand and limited suppliers, beside the plain model on HiGHS."""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import instances
import numpy as np
from harness import excess, in_fresh_process, markdown, proved, seconds_text, signed
from plain_model import on_highs

import irs

SEEDS = (1, 2, 3)
SECONDS = {"cap41 to cap133": 2, "capa, capb": 20, "tbed1": 60}
PRODUCTS = {"dry": 1, "drinks": 1.2, "chilled": 1.4, "frozen": 1.9, "bulky": 3}  # and the weight of each


def _study(data, name):
    return irs.load(data / "flows" / f"{name}.irs")


def _on_highs(build, seconds):
    """The cost that it reaches on Model 3 with one thread, and its own time."""
    problem = irs.discrete_model(build()).problem
    problem.solve(solver="HIGHS", mip_rel_gap=1e-6, threads=1, time_limit=float(seconds))
    return problem.value, problem.solver_stats.solve_time


def flows(bench):
    rows = []
    for case in instances.values(bench.data / "flows/values.csv"):
        name, best = case["name"], float(case["best_known"])
        build, free = partial(_study, bench.data, name), name.endswith("free")
        runs = [bench.solve(build, time_limit=30, seed=seed, bound=True) for seed in SEEDS[: 1 if free else 3]]
        cost, seconds = (None, None) if free else in_fresh_process(_on_highs, build, 30)
        widest, theirs = max(runs, key=lambda run: run.gap), ["-"] * 2
        ours = [signed(max(excess(run.cost, best) for run in runs)), f"{max(run.seconds for run in runs):.1f}"]
        rows.append(
            [name, *ours, proved(widest), *(theirs if free else [signed(excess(cost, best)), f"{seconds:.1f}"])]
        )
        print(*rows[-1], flush=True)
    return markdown(["Instance", "Worst", "Longest time (s)", "Widest gap", "HiGHS", "Its time (s)"], rows)


def _arrays(path, capacity):
    arrays = dict(np.load(path))
    return arrays | ({"capacity": np.full(len(arrays["capacity"]), float(capacity))} if capacity else {})


def _split(path, capacity):
    return instances.from_arrays(path.stem, _arrays(path, capacity), 0).replace(sourcing="split")


def split(bench):
    rows, cases = [], {family: [] for family in SECONDS}
    for case in instances.values(bench.data / "split/values.csv"):
        family = list(SECONDS)[2 if "tbed1" in case["file"] else bool(case["capacity"])]
        cases[family].append((bench.data / "split" / case["file"], case["capacity"], float(case["best_known"])))
    for family, seconds in SECONDS.items():
        runs, ours = [], []
        for path, capacity, best in cases[family]:
            runs.append(run := bench.solve(partial(_split, path, capacity), time_limit=seconds, seed=1))
            ours.append(excess(run.cost, best))
            print(path.stem, capacity, signed(ours[-1]), proved(run), f"{run.seconds:.1f}", flush=True)

        def their_excess(case, seconds=seconds):
            return excess(on_highs(seconds, partial(_arrays, *case[:2]), 0, split=True)[0], case[2])

        with ThreadPoolExecutor(2) as pool:
            theirs = list(pool.map(their_excess, cases[family]))
        done = f"{sum(run.status == 'optimal' for run in runs)} of {len(runs)}"
        worst = signed(max(theirs)) if max(theirs) < math.inf else f"no plan on {theirs.count(math.inf)}"
        longest, gap = f"{max(run.seconds for run in runs):.1f}", f"{max(run.gap for run in runs):.3%}"
        rows.append([family, seconds, signed(max(ours)), done, gap, longest, worst])
    return markdown(["Set", "Limit (s)", "Worst", "Proved", "Widest gap", "Longest time (s)", "HiGHS: worst"], rows)


def supplied_products(data, sourcing, size=5000, sites=200):
    """The largest towns. Each product has two suppliers, each for 60% of it. Half the sites can freeze."""
    rng, towns = np.random.default_rng(5), instances.us_towns(data, 1).customers
    rows = np.argsort(-towns["demand"], kind="stable")[:size]
    lines = (towns["demand"][rows, None] / 100 * rng.dirichlet([6, 4, 3, 2, 1], size)).round(1)
    total, names = lines.sum(), [f"s{k}" for k in range(sites)]

    def at(count):
        chosen = rows[rng.choice(size // 4, count, replace=False)]
        return {"lat": towns["lat"][chosen], "lon": towns["lon"][chosen]}

    return irs.Instance(
        {axis: towns[axis][rows] for axis in ("lat", "lon")} | dict(zip(PRODUCTS, lines.T, strict=True)),
        {"id": ["dc"], "count": sites, "open": "optional", "capacity": total / 22, "fixed_cost": 5 * total},
        sites={"id": names, **at(sites), "fixed_cost": (total * rng.uniform(0, 2, sites)).round()},
        products={"id": list(PRODUCTS), "weight": list(PRODUCTS.values())},
        capacities={"facility": names[::2], "product": "frozen", "capacity": 0},
        suppliers={
            **at(10),
            "product": 2 * list(PRODUCTS),
            "capacity": np.tile(0.6 * lines.sum(axis=0), 2),
            "cost": 0.3,
        },
        sourcing=sourcing,
        name=f"products-{sourcing}",
    )


def large_flows(bench):
    rows = []
    for sourcing in ("customer", "product", "split"):
        run = bench.solve(partial(supplied_products, bench.data, sourcing), time_limit=120, seed=1, bound=True)
        first, near = run.time_to(lambda now: True), run.time_to(lambda now: now.gap is not None and now.gap <= 0.02)
        cells = [run.facilities, f"{run.cost:,.0f}", *map(seconds_text, (first, near)), proved(run)]
        rows.append([sourcing, *cells, f"{run.megabytes:,.0f}"])
        print(*rows[-1], flush=True)
    return markdown(["Sourcing", "Open", "Cost", "First plan (s)", "Gap of 2% (s)", "Proved gap", "Peak MB"], rows)
