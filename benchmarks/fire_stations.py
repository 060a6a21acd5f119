"""Fire stations for invented regions: back-up coverage, a floor for each group, and a budget."""

from functools import partial

import numpy as np
from harness import markdown, proved, seconds_text

import irs

TOWNS, CITIES, SIDE, SPEED = 2000, 25, 200, 60
OPENING_COST = 2e6
CASES = {
    "100 sites": {"sites": 100, "stations": 70, "reach": 1.15},
    "300 sites": {"sites": 300},
    "200 sites, tight budget": {"sites": 200, "stations": 46},
    "200 sites, listed minutes": {"sites": 200, "listed": True},
    "200 sites, capacities": {"sites": 200, "capacity": 1 / 33},
    "Free positions": {},
    "Free positions, tight budget": {"stations": 40},
}


def region(sites=0, stations=52, reach=1.0, listed=False, capacity=np.inf):
    """Return a study in which half of the towns cluster around cities. The budget pays for so many `stations`."""
    rng, half = np.random.default_rng(0), TOWNS // 2
    cities = rng.uniform(0, SIDE, (CITIES, 2))
    urban = cities[rng.integers(CITIES, size=half)] + rng.normal(0, 9, (half, 2))
    towns = np.vstack([urban, rng.uniform(0, SIDE, (half, 2))])
    people = np.append(rng.lognormal(8, 1, half), rng.lognormal(6.5, 0.8, half)).round()
    further = {"speed": SPEED}
    if sites:
        places = towns[rng.choice(TOWNS, sites, replace=False)]
        further["sites"] = {"x": places[:, 0], "y": places[:, 1], "fixed_cost": rng.uniform(0, 2e5, sites).round()}
    if listed:
        length = np.linalg.norm(places[:, None] - towns, axis=2)
        site, town = np.nonzero(length < 60)
        length, further["speed"] = length[site, town], None
        minutes = length * 60 / SPEED * rng.uniform(0.75, 1.25, len(length))
        further["distances"] = {"site": site + 1, "customer": town + 1, "distance": length, "minutes": minutes}
    station = {"count": [80], "open": "optional", "fixed_cost": 6e5, "opening_cost": OPENING_COST}
    return irs.Instance(
        {"x": towns[:, 0], "y": towns[:, 1], "demand": people, "group": np.repeat(["urban", "rural"], half)},
        station | {"capacity": capacity * people.sum()},
        service={
            "minutes": reach * np.array([22, 15, 25]),
            "share": [0.9, 0.85, 0.85],
            "of": ["demand", "demand", "customers"],
            "group": [None, "urban", "rural"],
            "times": [2, 1, 1],
        },
        years=20,
        budget=stations * OPENING_COST,
        transport_cost=0.2,
        **further,
    )


def fire_stations(bench):
    rows = []
    for name, terms in CASES.items():
        run = bench.solve(partial(region, **terms), time_limit=10, seed=1, bound=True)
        first, gap = seconds_text(run.time_to(lambda _: True)), "-" if run.gap is None else proved(run, 1)
        rows.append([name, run.facilities, f"{run.cost:,.0f}", first, gap])
        print(*rows[-1], flush=True)
    return markdown(["Study", "Stations", "Cost", "First plan (s)", "Gap"], rows)
