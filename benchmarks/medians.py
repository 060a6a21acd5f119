"""The large p-median instances, against the exact method of Duran-Mateluna, Ales and Elloumi (2023)."""

from functools import partial

import instances
from harness import excess, headline, markdown, proved, seconds_text


def large_p_median(bench):
    rows, results = [], {"yes": [], "no": []}  # by whether the published value is proved
    for row in instances.values(bench.data / "large-p-median/values.csv"):
        build = partial(instances.large_p_median, bench.data, row["points"], int(row["open"]))
        instance, best, seconds = build(), float(row["best_known"]), float(row["published_seconds"])
        size = instance.customers.rows
        limit = 120 if size <= 6000 else 60 if size <= 15_000 else 300
        run = bench.solve(build, time_limit=limit, seed=1, gap=0, published=best)
        assert run.lower_bound <= best
        reached = run.time_to(lambda now, best=best: now.cost <= best)
        results[row["proved"]].append((run, excess(run.cost, best), seconds, reached))
        theirs = f"{seconds:,g}" + ("" if row["proved"] == "yes" else ", no proof")
        ours = [f"{excess(run.cost, best):+.4%}", seconds_text(reached), proved(run, 4), f"{run.seconds:.1f}"]
        rows.append([instance.name, f"{best:,.0f}", theirs, *ours])
        print(*rows[-1], flush=True)
    _headlines(results["yes"], results["no"])
    headings = ["Points and facilities", "Published", "Its seconds", "Ours", "Seconds to reach it", "Proved gap"]
    return markdown([*headings, "Seconds"], rows)


def _headlines(solved, unsolved):
    """Where they have a proof, it is the times to a proof that are compared."""
    runs, excesses, seconds, _ = zip(*solved, strict=True)
    optimal = [run.status == "optimal" for run in runs]
    headline(
        f"p-median, {len(runs)} instances of 1,304 to 85,900 points",
        "Duran-Mateluna et al. 2023: all proved optimal",
        f"{sum(optimal)} proved optimal; {max(excesses):+.4%} at worst",
        [is_optimal * theirs / run.seconds for run, theirs, is_optimal in zip(runs, seconds, optimal, strict=True)],
    )
    runs, excesses, seconds, reached = zip(*unsolved, strict=True)
    headline(
        f"p-median, {len(runs)} open instances of 85,900 points",
        "The same: their best plans after 10 hours",
        f"300 s: {', '.join(f'{one:+.4%}' for one in excesses)}; gaps up to {max(run.gap for run in runs):.3%}",
        [theirs / ours if ours else 0 for theirs, ours in zip(seconds, reached, strict=True)],
    )
