"""A cap on CO2: networks with tiers beside the plain model on HiGHS, and 20,000 towns with free positions."""

import os
from functools import partial

import instances
import numpy as np
from harness import excess, markdown, signed
from tiered_towns import tiered_towns
from tiers import beside_highs

import irs

SECONDS, SECONDS_ABROAD, SECONDS_LARGE = 60, 15, 15
ABROAD = (("FR", "hubs", 0.2), ("PL", "direct", 0.5), ("GB", "hubs", 0.05))


def capped_towns(country, kind, share):
    """Return a network whose cap is this share of the way from the cleanest plan's emissions to the cheapest's."""
    instance = tiered_towns(country, kind)
    factors = np.where(instance.legs["to"] == "customers", 9e-4, 1e-4)
    instance = instance.replace(legs=instance.legs.with_values({"emissions": factors}), emissions=1e-4, carbon_price=50)
    cheapest, cleanest = (
        irs.solve(instance.replace(carbon_price=price), iterations=12, threads=1).emissions for price in (50, 1e6)
    )
    return instance.replace(max_emissions=round(cleanest + share * (cheapest - cleanest)))


def _given(instance):
    return instance


def carbon(bench):
    """Solve each capped network by both solvers, on one thread each. IRS_STUDIES=1 leaves out the other countries."""
    cases = [("carbon", partial(irs.load, bench.data / "network-design" / "carbon.irs"), SECONDS)]
    for land, kind, share in ABROAD[: int(os.environ.get("IRS_STUDIES", len(ABROAD) + 1)) - 1]:
        cases.append((f"{kind}, {land}", partial(_given, capped_towns(land, kind, share)), SECONDS_ABROAD))
    return beside_highs(bench, cases)


def many_towns(**settings):
    """Return the 20,000 largest towns of the United States, with up to 60 free facilities."""
    customers = instances.largest_towns("US", 20_000)
    facilities = {"count": [60], "open": ["optional"], "fixed_cost": [15 * customers["demand"].sum()]}
    return irs.Instance(customers, facilities, emissions=1e-4, **settings)


def large_carbon(bench):
    """Solve a large study as it is, with a carbon price, and with a cap of 80% of what its first plan emits."""
    solve = partial(bench.solve, time_limit=SECONDS_LARGE, seed=1)
    runs = {"Reported only": solve(many_towns), "A price of 5,000": solve(partial(many_towns, carbon_price=5000))}
    plain = runs["Reported only"]
    runs["A cap of 80%"] = solve(partial(many_towns, max_emissions=0.8 * plain.emissions))
    rows = [
        [
            name,
            run.facilities,
            f"{run.cost:,.0f}",
            f"{run.emissions:,.0f}",
            signed(excess(run.emissions, plain.emissions)),
            f"{run.time_to(lambda now, run=run: now.cost <= 1.005 * run.cost):.1f}",
        ]
        for name, run in runs.items()
    ]
    return markdown(["CO2", "Open", "Cost", "Tonnes", "Change", "Within 0.5% of its last cost (s)"], rows)
