"""What each part of the default method gains: it is switched off, and the same runs are made again."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from statistics import mean, variance
from unittest.mock import patch

import instances
import numpy as np
from harness import markdown, signed

import irs

STEP_SEEDS, SEARCH_SEEDS = range(1, 4), range(1, 13)
ITERATIONS = 40


def without_steps(*names):
    """Switch off the steps whose classes have these names, or all steps if no name is given."""
    from irs._solve.native.steps import table

    rows = {getattr(row.make, "__self__", row.make).__name__: row for row in table.STEPS}
    for name in names or list(rows):
        del rows[name]
    table.STEPS = list(rows.values())


def substitute(owner, name, value):
    """Replace an attribute for the rest of the process. A name that no longer exists raises an error."""
    patch.object(owner, name, value).start()


def search_without(part=None):
    """Leave only the annealing and the site relaxation that steers it, and switch off one part of the annealing."""
    from irs._solve.annealing import construction, cycles, perturbations, starts

    without_steps("BranchAndPrice", "Covering", "SiteSets", "Uncapacitated", "WholeModel")
    draw = starts.FirstPlans.draw
    match part:
        case "density":
            substitute(construction, "_shares", lambda problem, *_: problem.demand + 1e-9)
        case "scores":
            substitute(starts.FirstPlans, "draw", lambda self, scores=None: draw(self))
        case "nearest":
            substitute(starts.FirstPlans, "first", draw)
        case "fresh starts":
            substitute(cycles.Cycles, "_starts_afresh", lambda self, best: self._run.cycles == 0)
        case "scarcity":
            substitute(cycles.Cycles, "measure_scarcity", lambda self, first: setattr(self._run, "by_prices", 0.0))
        case "no machines":
            substitute(cycles, "_without_machines", lambda problem: problem)
            substitute(cycles, "_with_empty_mixes", lambda plan, _: plan)
        case str():
            del perturbations.WEIGHTS[part]


# The name in the table, when it runs, what switches it off, its instances, and the seconds for each.
STEPS = (
    (
        "Branch and price",
        "For its plans with 40 to 2,500 customers, on ranked places with even demands only up to 5,000 variables;"
        " always with `--bound`",
        "BranchAndPrice",
        "brown-us-1000 choose-gb-600x100 tight-us-500 setup-300",
        6,
    ),
    (
        "Covering search",
        "Large movable facilities with a `max_distance`, whose fixed cost outweighs their transport",
        "Covering",
        "us-21391",
        10,
    ),
    (
        "Races among sets of sites",
        "Ranked sites over 90% full, even demands, one movable type, and customers x open sites up to 300,000",
        "SiteSets",
        "yang-80_400_3 tbed1-i300_1",
        10,
    ),
    (
        "Uncapacitated search",
        "Sites, and no capacity that can bind",
        "Uncapacitated",
        "rl5934-400 usa13509-1000",
        10,
    ),
)
SEARCH = (
    ("Start by density", "Places that are not ranked", "density", "brown-in-2000 tight-br-1000"),
    ("Start by site scores", "Ranked sites", "scores", "yang-60_300_1 tbed1-i300_6"),
    ("Start from the nearest", "Existing facilities", "nearest", "scattered-depots"),
    ("Start without machines", "Machines, where prices balance the loads", "no machines", "mach-de-800"),
    ("Fresh starts", "Half of the cycles, below 120 facilities", "fresh starts", "yang-60_300_1 yang-30_200_3"),
    ("Balancing by prices", "Scarce capacity, or 40 customers a facility", "scarcity", "tight-br-1000 yang-60_300_1"),
    ("`move_to_customer`", "Movable facilities", "move_to_customer", "tight-br-1000 service-free"),
    ("`relocate_near`", "Movable or optional facilities", "relocate_near", "three-sizes machines-120 tbed1-i300_6"),
    ("`relocate_far`", "Movable or optional facilities", "relocate_far", "brown-in-2000 three-sizes"),
    ("`open_one`", "Always", "open_one", "setup-500"),
    ("`close_one`", "Optional facilities, or 20 scarce ones", "close_one", "brown-in-2000"),
    ("`change_sites`", "Sites that differ in capacity or rent", "change_sites", "roads-9000 yang-60_300_1"),
    ("`eject`", "Always", "eject", "full-depots"),
    ("`take_in`", "Customers that may be left out", "take_in", "unserved-free"),
    ("`cross_edge`", "Service bands, with free positions", "cross_edge", "service-free"),
    ("`change_mix`", "Machines", "change_mix", "machines-120 setup-100 mach-de-800"),
    ("`trade_kinds`", "Several movable types", "trade_kinds", "brown-in-2000 three-sizes"),
)


def build(data, name):
    if name == "us-21391":
        depots = {"id": ["depot"], "count": [1000], "fixed_cost": [1e6], "open": ["optional"]}
        return instances.us_towns(data, depots, transport_cost=1e-4, max_distance=150)
    if name == "scattered-depots":
        x, y = np.random.default_rng(0).uniform(-200, 1200, (2, 150))
        return instances.clustered(5000, 1, recipe=None).replace(facilities={"x": x, "y": y})
    if name == "roads-9000":
        return instances.listed_roads(9000, 30, 12).replace(transport_cost=0.01)  # rents outweigh transport
    if name == "full-depots":
        towns = instances.clustered(400, 1, recipe=None)
        x, y = np.random.default_rng(5).uniform(100, 900, (2, 60))
        return towns.replace(facilities={"x": x, "y": y, "capacity": towns.customers["demand"].sum() / 60 / 0.9})
    if name == "three-sizes":
        towns = instances.clustered(900, 1, recipe=None)
        capacity = np.array([1, 2.5, 6]) * towns.customers["demand"].sum() / 45
        types = {"id": ["s", "m", "l"], "count": [25, 12, 6], "capacity": capacity, "fixed_cost": [1500, 2600, 4500]}
        return towns.replace(facilities={**types, "open": "optional"})
    if name == "machines-120":
        return irs.load(data / "hard" / "machines-120.irs")
    if name.endswith("-free"):
        return instances.network(data, name.removesuffix("-free"), free=True)
    if name.startswith(("rl", "usa")):
        points, count = name.split("-")
        return instances.large_p_median(data, f"{points}.tsp", int(count))
    if name.startswith("setup"):
        return instances.setup(name)
    if name.startswith("pr"):
        return instances.p_median(data, name, on_sites=False)
    return instances.towns(data, name) if (data / f"towns/{name}.irs").exists() else instances.matrix(data, name, 0)


def steps(bench):
    def timed(name, seconds, without=None):
        make = partial(build, bench.data, name)
        return [bench.solve(make, time_limit=seconds, seed=seed, without=without).cost for seed in STEP_SEEDS]

    rows = []
    for label, when, step, names, seconds in STEPS:
        pairs = [(timed(name, seconds), timed(name, seconds, partial(without_steps, step))) for name in names.split()]
        rows.append([label, when, f"{', '.join(names.split())}; {seconds} s", _gain(pairs)])
        print(*rows[-1], flush=True)
    return markdown(["Step", "When it runs", "Measured on", "Cost without it"], rows).replace("--:", "---", 2)


def annealing(bench):
    @cache
    def counted(name, part=None):
        """Return the cost for each seed. The work is counted and not timed, so two runs can share the machine."""
        options = {"iterations": ITERATIONS, "threads": 1, "without": partial(search_without, part)}
        with ThreadPoolExecutor(2) as pool:
            runs = pool.map(lambda k: bench.solve(partial(build, bench.data, name), seed=k, **options), SEARCH_SEEDS)
            return [run.cost for run in runs]

    rows = []
    for label, when, part, names in SEARCH:
        pairs = [(counted(name), counted(name, part)) for name in names.split()]
        rows.append([label, when, ", ".join(names.split()), _gain(pairs)])
        print(*rows[-1], flush=True)
    return markdown(["Part", "When it runs", "Measured on", "Cost without it"], rows).replace("--:", "---", 2)


def _gain(pairs):
    """Return how much dearer the plans are without a part than with it, and the standard error of that figure."""
    excess = mean(mean(off) / mean(on) - 1 for on, off in pairs)
    error = sum((variance(on) + variance(off)) / len(on) / mean(on) ** 2 for on, off in pairs) ** 0.5 / len(pairs)
    return f"{signed(excess)} ± {error:.3%}"
