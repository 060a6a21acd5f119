"""Plans for studies with periods or scenarios: on sites, with free positions, and for 2,000 towns in 100 cases.

Set CASE_PLANS to some names, with commas between them, to run only the studies whose names begin so.
"""

import os
from functools import partial

import instances
import numpy as np
from harness import SAME, excess, markdown, proved, seconds_text, signed

import irs
from dsl.metric import straight

SECONDS = {"growth": 5, "scenarios": 5, "worst-case": 5, "machines": 10, "everything": 10}
SECONDS |= {"growth-free": 10, "scenarios-free": 10}
LARGE = {"split": ("US", "split"), "single": ("DE", "customer")}
SECONDS_LARGE, MOMENTS, GAP = 120, (30, 60), 0.02


def _study(data, name):
    return irs.load(data / "network-design" / f"{name}.irs")


def _wanted(names):
    return [name for name in names if name.startswith(tuple(os.environ.get("CASE_PLANS", "").split(",")))]


def large_study(country, sourcing, size=2000, sites=100, periods=10, scenarios=10, depots=16, seed=1):
    """Return a growing country whose demand first fills so many depots. Everything but the towns is invented."""
    rng, customers = np.random.default_rng(seed), instances.largest_towns(country, size)
    demand = customers["demand"] = np.minimum(customers["demand"], np.ceil(customers["demand"].sum() / depots / 8))
    points, total = np.column_stack([customers["lat"], customers["lon"]]), demand.sum()
    width = np.average(straight("haversine", "km", points, demand @ points / total), weights=demand) / np.sqrt(depots)
    rent, chosen = round(0.6 * width * total / depots), rng.choice(size, sites, replace=False, p=demand / total)
    region = np.searchsorted(np.quantile(points[:, 1], [0.25, 0.5, 0.75]), points[:, 1])
    names, regions = [f"k{k}" for k in range(scenarios)], list("abcd")
    return irs.Instance(
        customers | {"growth": rng.uniform(-0.02, 0.1, size).round(3), "group": np.array(regions)[region]},
        {
            "count": [sites // 2],
            "capacity": [round(total / depots)],
            "fixed_cost": [rent],
            "opening_cost": [2 * rent],
            "open": ["optional"],
        },
        sites={"lat": points[chosen, 0], "lon": points[chosen, 1], "fixed_cost": rent * rng.uniform(0, 0.3, sites)},
        periods={"id": [str(2030 + k) for k in range(periods)]},
        scenarios={
            "id": names,
            "demand_factor": np.linspace(0.85, 1.15, scenarios),
            "transport_factor": rng.uniform(0.85, 1.25, scenarios).round(2),
        },
        forecast={
            "group": regions * scenarios,
            "scenario": np.repeat(names, len(regions)),
            "demand_factor": rng.uniform(0.85, 1.15, scenarios * len(regions)).round(2),
        },
        discount_rate=0.08,
        sourcing=sourcing,
        name=f"{country.lower()}-{size}-{sourcing}",
    )


def case_plans(bench):
    """Solve each study on one thread, and compare the plan with the one listed. That of a free study is on sites."""
    values = instances.values(bench.data / "network-design/values.csv")
    listed, rows = {row["name"]: float(row["best_known"]) for row in values}, []
    for name in _wanted(SECONDS):
        run = bench.solve(partial(_study, bench.data, name), time_limit=SECONDS[name], seed=1, threads=1)
        wanted = listed[name] * (1 - 2 * SAME if name.endswith("free") else 1 + SAME)
        reached = run.time_to(lambda now, wanted=wanted: now.cost <= wanted)
        row = [f"{run.cost:,.0f}", signed(excess(run.cost, listed[name])), seconds_text(reached), run.status]
        rows.append([name, SECONDS[name], *row, f"{run.seconds:.1f}"])
        print(*rows[-1], flush=True)
    headings = ["Study", "Limit (s)", "Cost", "Over the listed", "Listed cost reached (s)", "Status", "Ended (s)"]
    return markdown(headings, rows)


def large_cases(bench):
    """Solve 2,000 towns, 100 sites, 10 periods and 10 scenarios with a bound."""
    rows = []
    for name in _wanted(LARGE):
        run = bench.solve(partial(large_study, *LARGE[name]), time_limit=SECONDS_LARGE, seed=1, bound=True)
        times = [run.time_to(lambda now: True), run.time_to(lambda now: now.gap is not None and now.gap <= GAP)]
        gaps = [[now.gap for now in run.progress if now.seconds <= moment][-1] for moment in MOMENTS]
        row = [*map(seconds_text, times), *("none" if gap is None else f"{gap:.2%}" for gap in gaps)]
        rows.append([f"{LARGE[name][0]}, {name}", *row, proved(run, 2), f"{run.seconds:.0f}", f"{run.megabytes:,.0f}"])
        print(*rows[-1], flush=True)
    gaps = [f"Gap at {moment} s" for moment in MOMENTS]
    return markdown(["Study", "First plan (s)", "Gap of 2% (s)", *gaps, "Last gap", "Ended (s)", "Peak MB"], rows)
