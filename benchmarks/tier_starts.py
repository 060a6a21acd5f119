"""How soon large networks with tiers get a first plan, and how far that is from the plan at the time limit."""

from functools import partial

import numpy as np
from harness import markdown, seconds_text
from tiered_towns import tiered_towns

SECONDS, TOWNS = 30, 5000
CASES = [(kind, size, free) for kind in ("hubs", "cross-docks") for size in (TOWNS, 100_000) for free in (False, True)]


def _network(kind, size, free):
    """Return a network on the largest towns of the United States, each shared among customers scattered near it."""
    instance = tiered_towns("US", kind, size=TOWNS, sites=200, depots=36)
    if size > TOWNS:
        rng, towns, town = np.random.default_rng(0), instance.customers, np.arange(size) % TOWNS
        positions = {axis: towns[axis][town] + rng.normal(0, 0.1, size) for axis in ("lat", "lon")}
        instance = instance.replace(customers=positions | {"demand": towns["demand"][town] * TOWNS / size}, guess=True)
    return instance.replace(sites=None) if free else instance


def tier_starts(bench):
    """Solve each network on sites and with free positions."""
    rows = []
    for kind, size, free in CASES:
        run = bench.solve(partial(_network, kind, size, free), time_limit=SECONDS, seed=1)
        times = [
            seconds_text(run.time_to(lambda now, most=most: now.cost <= most)) for most in (np.inf, 1.02 * run.cost)
        ]
        places = "anywhere" if free else "200 sites"
        rows.append(
            [kind, f"{size:,}", places, f"{run.cost:,.0f}", *times, f"{run.seconds:.1f}", f"{run.megabytes:,.0f}"]
        )
        print(*rows[-1], flush=True)
    times = ["First plan (s)", "Within 2% of that cost (s)", "Ended (s)"]
    return markdown(["Network", "Customers", "Places", "Cost", *times, "Peak MB"], rows)
