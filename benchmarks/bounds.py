"""How much the lower bound proves, and how soon. Each run has `gap=0`, and no bound may pass a known cost."""

from functools import partial

import instances
from harness import SAME, excess, markdown, proved, seconds_text, signed
from instances import values
from quality import SETUP, solve_setup


def bound(bench):
    rows = []
    for name, known in SETUP.items():
        run = solve_setup(bench, name, time_limit=120, seed=1, gap=0)
        assert run.lower_bound <= known["best_known"] * (1 + SAME)
        near = run.time_to(lambda now: now.gap is not None and now.gap <= 0.01)
        above = signed(excess(run.cost, known["best_known"]))
        rows.append([name, f"{run.cost:,.2f}", above, proved(run), f"{run.seconds:.1f}", seconds_text(near)])
        print(*rows[-1], flush=True)
    return markdown(["Instance", "Cost", "Above the best known", "Proved gap", "Seconds", "Seconds to 1%"], rows)


def gaps(bench):
    data, rows = bench.data, []
    sjc = [row for row in values(data / "p-median/values.csv") if row["name"].startswith("SJC")]
    sets = {
        "p654, free positions": [
            (partial(instances.p654, data, int(row["m"])), row["best_known"])
            for row in values(data / "weber/p654_values.csv")
        ],
        **{
            f"SJC1 to SJC4a, {label}": [
                (partial(instances.p_median, data, row["name"], sited), row[key]) for row in sjc
            ]
            for label, sited, key in (("free positions", False, "free_positions"), ("on sites", True, "published"))
        },
        "holmberg": [
            (partial(instances.matrix, data, row["name"], 0), row["best_known"])
            for row in values(data / "matrix/values.csv")
            if row["name"].startswith("holmberg")
        ],
    }
    for label, cases in sets.items():
        runs = []
        for build, _ in cases:
            runs.append(bench.solve(build, time_limit=60, seed=1, gap=0))
            print(label, build.args[1], proved(runs[-1]), f"{runs[-1].seconds:.1f}", flush=True)
        assert all(run.lower_bound <= float(case[1]) * (1 + SAME) for run, case in zip(runs, cases, strict=True))
        optimal, worst = sum(run.status == "optimal" for run in runs), max(runs, key=lambda run: run.gap)
        above = signed(max(excess(run.cost, float(case[1])) for run, case in zip(runs, cases, strict=True)))
        rows.append([label, len(runs), above, optimal, proved(worst), f"{max(run.seconds for run in runs):.1f}"])
    return markdown(["Set", "Instances", "Worst excess", "Proved optimal", "Worst gap", "Most seconds"], rows)


def large_bounds(bench):
    tight, rows = {"id": ["f"], "count": [200], "capacity": [1_500_000]}, []
    cases = {
        "120 clustered, 12 facilities 90% full, machines": (partial(instances.clustered, 120, 12), 120),
        "21,391 towns, 12 facilities": (partial(instances.us_towns, bench.data, 12), 60),
        "21,391 towns, 200 facilities of 1,500,000": (partial(instances.us_towns, bench.data, tight), 60),
        "1,000,000 clustered, 50 facilities 90% full, machines": (partial(instances.clustered, 10**6, 50), 300),
    }
    for label, (build, seconds) in cases.items():
        run = type(bench)(bench.data, None).solve(build, time_limit=seconds, seed=1, gap=0)
        rows.append([label, f"{run.cost:,.0f}", proved(run), f"{run.seconds:.0f}", f"{run.megabytes:,.0f}"])
    return markdown(["Instance", "Cost", "Proved gap", "Seconds", "Peak MB"], rows)
