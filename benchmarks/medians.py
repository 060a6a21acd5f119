"""The large p-median instances, against the exact method of Duran-Mateluna, Ales and Elloumi (2023)."""

from functools import partial

import instances
from harness import excess, markdown, proved, seconds_text


def large_p_median(bench):
    rows = []
    for row in instances.values(bench.data / "large-p-median/values.csv"):
        build = partial(instances.large_p_median, bench.data, row["points"], int(row["open"]))
        instance, best = build(), float(row["best_known"])
        size = instance.customers.rows
        limit = 120 if size <= 6000 else 60 if size <= 15_000 else 300
        run = bench.solve(build, time_limit=limit, seed=1, gap=0, published=best)
        assert run.lower_bound <= best
        reached = run.time_to(lambda now, best=best: now.cost <= best)
        theirs = f"{float(row['published_seconds']):,g}" + ("" if row["proved"] == "yes" else ", no proof")
        ours = [f"{excess(run.cost, best):+.4%}", seconds_text(reached), proved(run, 4), f"{run.seconds:.1f}"]
        rows.append([instance.name, f"{best:,.0f}", theirs, *ours])
        print(*rows[-1], flush=True)
    headings = ["Points and facilities", "Published", "Its seconds", "Ours", "Seconds to reach it", "Proved gap"]
    return markdown([*headings, "Seconds"], rows)
