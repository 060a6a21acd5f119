"""Rate cards, one-off costs, zones, limits on change, and the greatest distance."""

from functools import partial
from statistics import median

import instances
import numpy as np
from harness import excess, in_fresh_process, markdown, signed

import irs
from dsl.metric import straight
from irs._geo.towns.gazetteer import gazetteer

SEEDS = (1, 2, 3)
COUNTRIES = ("DE", "IN", "BR", "JP")
ROUNDING = 0.0051  # of a published greatest distance


def _rows(bench, folder):
    return instances.values(bench.data / folder / "values.csv")


def _cases(bench, free):
    return [(one["name"], float(one["best_known"])) for one in _rows(bench, "costs") if ("free" in one["name"]) == free]


def _study(data, name, country=None):
    """In another country, the largest towns take the places of the given ones, and lengths shrink with the map."""
    instance = irs.load(data / "costs" / f"{name}.irs")
    if country is None:
        return instance
    towns, customers = gazetteer(), instance.customers
    theirs, ours = towns.coordinates[towns.country == country.encode()][: customers.rows], customers.coordinates

    def spread(points):
        return straight("great_circle", "km", points, points.mean(axis=0)).mean()

    def moved(table, **more):
        rows = straight("great_circle", "km", np.nan_to_num(table.coordinates)[:, None], ours).argmin(axis=1)
        lat, lon = np.where(np.isnan(table.coordinates), np.nan, theirs[rows]).T
        return {**table, "lat": lat, "lon": lon, **more}

    scale, tables = (
        spread(theirs) / spread(ours),
        {"customers": moved(customers), "facilities": moved(instance.facilities)},
    )
    tables["sites"] = instance.sites and moved(instance.sites, open="optional")  # a zone may now ban one that must open
    tables["zones"] = instance.zones and moved(instance.zones, radius=scale * instance.zones["radius"])
    tables["service"] = instance.service and {**instance.service, "within": scale * instance.service["within"]}
    if rates := instance.rates:
        return instance.replace(
            **tables, rates={**rates, "up_to": scale * rates["up_to"], "rate": rates["rate"] / scale}
        )
    return instance.replace(**tables, transport_cost=1 / scale)


def _on_highs(build):
    """The optimum of Model 3 and the solver's own time, on one thread."""
    problem = irs.discrete_model(build()).problem
    problem.solve(solver="HIGHS", mip_rel_gap=1e-6, threads=1)
    return problem.value, problem.solver_stats.solve_time


def costs(bench):
    rows = []
    for name, best in _cases(bench, free=False):
        build = partial(_study, bench.data, name)
        runs = [bench.solve(build, time_limit=10, gap=0, seed=seed) for seed in SEEDS]
        worst, proved = max(excess(run.cost, best) for run in runs), sum(run.status == "optimal" for run in runs)
        seconds, theirs = max(run.own_seconds for run in runs), in_fresh_process(_on_highs, build)[1]
        rows.append([name, signed(worst), f"{proved} of 3", f"{seconds:.2f}", f"{theirs:.2f}"])
        print(*rows[-1], flush=True)
    return markdown(["Instance", "Worst", "Proved", "Longest time (s)", "HiGHS (s)"], rows)


def costs_free(bench):
    rows = []
    for name, best in _cases(bench, free=True):
        build = partial(_study, bench.data, name)
        worst = max(excess(bench.solve(build, time_limit=20, seed=seed).cost, best) for seed in SEEDS)
        runs = [bench.solve(build, time_limit=60, gap=0, seed=seed) for seed in SEEDS]
        rows.append(
            [name, signed(worst), f"{max(run.gap for run in runs):.3%}", f"{max(run.seconds for run in runs):.1f}"]
        )
        print(*rows[-1], flush=True)
    return markdown(["Instance", "Worst in 20 s", "Widest gap in 60 s", "Its longest time (s)"], rows)


def costs_abroad(bench):
    rows = []
    for name, _ in _cases(bench, free=False) + _cases(bench, free=True):
        builds = [partial(_study, bench.data, name, country) for country in COUNTRIES]
        runs = [bench.solve(build, time_limit=60 if "free" in name else 10, gap=0, seed=1) for build in builds]
        theirs = [] if "free" in name else [in_fresh_process(_on_highs, build) for build in builds]
        for run, (optimum, _) in zip(runs, theirs, strict=False):
            assert run.lower_bound <= optimum * (1 + 1e-6), name
        times = [f"{run.own_seconds:.2f}" for run in runs]
        times = [f"{ours} ({one[1]:.2f})" for ours, one in zip(times, theirs, strict=False)] or times
        rows.append([name, *times, f"{max(run.gap for run in runs):.3%}"])
        print(*rows[-1], flush=True)
    return markdown(["Instance", *COUNTRIES, "Widest gap"], rows)


def _centres(path, count):
    if path.suffix == ".npz":
        lengths = np.load(path)["cost"]
        return irs.Instance({"demand": np.ones(len(lengths))}, count, distances=lengths, objective="greatest_distance")
    return irs.loads(f'customers from "{path}"\nfacilities = {count}\nsites = customers\nobjective = greatest_distance')


def p_centre(bench):
    rows, reached, count = [], 0, 0
    for one in _rows(bench, "p-centre"):
        path, best = bench.data / "p-centre" / one["points"], float(one["best_known"])
        build, is_table = partial(_centres, path, int(one["open"])), path.suffix == ".npz"
        seconds, stops = (5, [None] * 3) if is_table else (60, [None, best + ROUNDING, best + ROUNDING])
        runs = [bench.solve(build, time_limit=seconds, seed=k, stop_at=at) for k, at in zip(SEEDS, stops, strict=True)]
        values = [run.objective["value"] for run in runs]
        times = [
            run.time_to(lambda now, best=best: (now.greatest_distance or np.inf) <= best + ROUNDING) for run in runs
        ]
        met, whole = sum(value <= best + ROUNDING for value in values), runs if is_table else runs[:1]
        gap = max(1 - run.objective["lower_bound"] / run.objective["value"] for run in whole)
        soon = f"{median(times):.1f}" if None not in times else "-"
        rows.append(
            [
                path.stem,
                one["open"],
                f"{best:g}",
                f"{met} of 3",
                signed(excess(round(max(values), 2), best)),
                soon,
                f"{gap:.2%}",
            ]
        )
        reached, count = reached + met * (not is_table), count + 3 * (not is_table)
        print(*rows[-1], flush=True)
    headings = ["Points", "Open", "Published", "Reached", "Worst", "Median time to it (s)", "Proved gap"]
    return markdown(headings, rows, f"On the TSPLIB points, {reached} of {count} runs reach the published value.")
