"""Covering as public services state it, beside the covering model on HiGHS; and covering with free positions."""

from functools import partial
from typing import NamedTuple

import numpy as np
from harness import excess, headline, markdown, proved, signed
from instances import largest_towns
from plain_model import on_highs
from references import best_known

import irs
from dsl.metric import straight

SECONDS = 10
FREE = {"DE": 50, "FR": 60, "IT": 45, "ES": 60, "BR": 200, "IN": 150}  # the reach in km, on 500 towns each


class Service(NamedTuple):
    """Every town is a site. Either all must be reached by the fewest stations, or `stations` reach the most people."""

    country: str
    towns: int
    reach: float
    stations: int = 0
    existing: int = 0  # stations that stand already, in towns drawn at random
    roads: bool = False  # a table of distances, 1.1 to 1.6 times the straight line
    free: bool = False  # new stations may stand anywhere

    def __str__(self):
        aim = f"most people with {self.stations} stations" if self.stations else "fewest stations"
        extras = [f"{self.existing} exist"] * bool(self.existing) + ["roads"] * self.roads + ["anywhere"] * self.free
        return ", ".join([f"{self.towns:,} towns of {self.country}", f"{self.reach} km", aim, *extras])

    def parts(self):
        towns, rng = largest_towns(self.country, self.towns), np.random.default_rng(1)
        points = np.column_stack([towns["lat"], towns["lon"]])
        old = rng.choice(len(points), self.existing, replace=False)
        length = straight("great_circle", "km", points[:, None], points)
        return towns, old, length * rng.uniform(1.1, 1.6, length.shape) if self.roads else length

    def instance(self):
        towns, old, length = self.parts()
        names, blank = np.array([f"t{k}" for k in range(len(length))]), [np.nan]
        places, rows = np.append(names, [f"old{k}" for k in old]), np.vstack([length, length[old]])
        place, town = np.nonzero(rows <= self.reach)
        facilities = {
            "id": ["new", *places[len(names) :]],
            "count": [self.stations or len(names), *[1] * len(old)],
            "open": ["always" if self.stations else "optional", *["always"] * len(old)],
            "fixed_cost": [0 if self.stations else 1, *[0] * len(old)],
            **{axis: np.append(blank, towns[axis][old]) for axis in ("lat", "lon")},
        }
        return irs.Instance(
            {"id": names, **towns},
            facilities,
            sites=None if self.free else {"id": names, "lat": towns["lat"], "lon": towns["lon"]},
            distances={"site": places[place], "customer": names[town], "distance": rows[place, town]}
            if self.roads
            else None,
            max_distance=self.reach,
            transport_cost=0,
            unserved_cost=1 if self.stations else None,
        )

    def arrays(self):
        """The towns that the existing stations reach are left out."""
        towns, old, length = self.parts()
        reaches = length <= self.reach
        left = ~reaches[old].any(axis=0)
        penalty = towns["demand"][left] * (1 if self.stations else np.inf)
        return {"reaches": reaches[:, left], "penalty": penalty, "fixed_cost": np.full(len(length), not self.stations)}


SERVICES = (
    Service("DE", 2000, 30, stations=60),
    Service("US", 3000, 60, stations=100, existing=30),
    Service("DE", 2000, 30),
    Service("FR", 1500, 45, existing=20),
    Service("GB", 1500, 35, roads=True),
    Service("IT", 1500, 35, stations=50, existing=20, roads=True),
    Service("DE", 1000, 30, stations=60, free=True),
    Service("FR", 1000, 45, existing=20, free=True),
)


def covering(bench):
    rows, excesses, speedups = [], [], []
    for case in SERVICES:
        run = bench.solve(case.instance, time_limit=SECONDS, seed=1, bound=True)
        theirs, found_at = on_highs(SECONDS, case.arrays, case.stations)
        if not case.free:
            excesses.append(excess(run.cost, theirs))
            speedups.append(run.speedup(theirs, found_at))
        rows.append([str(case), f"{run.cost:,.0f}", f"{theirs:,.0f}", proved(run), f"{run.seconds:.1f}"])
        print(*rows[-1], flush=True)
    ours = f"{SECONDS} s: from {signed(min(excesses))} to {signed(max(excesses))} of its cost"
    headline(f"Covering real towns, {len(excesses)} studies", f"HiGHS, {SECONDS} s", ours, speedups)
    return markdown(["Instance", "IRS", "HiGHS", "Proved gap", "Seconds"], rows)


def depots(country):
    facilities = {"id": ["depot"], "count": [250], "fixed_cost": [1000], "open": ["optional"]}
    return irs.Instance(largest_towns(country, 500), facilities, max_distance=FREE[country], transport_cost=0.01)


def free_covering(bench):
    rows = []
    for country, reach in FREE.items():
        brief = bench.solve(partial(depots, country), time_limit=SECONDS, seed=1)
        long = bench.solve(partial(depots, country), time_limit=60, seed=2, gap=0)
        best = best_known(f"cover-free-{country.lower()}-500", [brief.cost, long.cost])
        rows.append(
            [country, reach, long.facilities, signed(excess(brief.cost, best)), proved(long), f"{long.seconds:.1f}"]
        )
        print(*rows[-1], flush=True)
    return markdown(["Country", "Reach (km)", "Depots", "Above the best known in 10 s", "Proved gap", "Seconds"], rows)
