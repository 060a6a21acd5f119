"""What each part of the default method gains: it is switched off, and the same runs are made again."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from statistics import mean, variance

import instances
import numpy as np
from harness import markdown, signed

import irs

STEP_SEEDS, SEARCH_SEEDS = (1, 2, 3), (1, 2, 3, 4, 5, 6)
ITERATIONS = 40


def without_steps(*names):
    """Those whose classes have these names; or else all."""
    from irs._solve.methods.steps import table

    table.STEPS = [
        row for row in table.STEPS if names and getattr(row.make, "__self__", row.make).__name__ not in names
    ]


def search_without(part=None):
    """The annealing alone, steered by any site relaxation."""
    from irs._solve.annealing import construction, cycles, perturbations, starts

    without_steps("BranchAndPrice", "Covering", "SiteSets", "Uncapacitated", "WholeModel")
    draw = starts.Starts.draw
    match part:
        case "density":
            construction._shares = lambda problem, *_: problem.demand + 1e-9
        case "scores":
            starts.Starts.draw = lambda self, scores=None: draw(self)
        case "nearest":
            starts.Starts.first = draw
        case "fresh starts":
            cycles.Cycles._starts_afresh = lambda self, best: self._run.cycles == 0
        case "scarcity":
            cycles.Cycles.measure_scarcity = lambda self, first: setattr(self._run, "by_prices", 0.0)
        case "no machines":
            cycles._without_machines, cycles._with_empty_mixes = lambda problem: problem, lambda plan, _: plan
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
    ("Start by site scores", "Ranked sites", "scores", "choose-gb-600x100 yang-60_300_1"),
    ("Start from the nearest", "Existing facilities", "nearest", "scattered-depots"),
    ("Start without machines", "Machines, where prices balance the loads", "no machines", "mach-de-800"),
    ("Fresh starts", "Half of the cycles, below 120 facilities", "fresh starts", "mach-de-800 yang-60_300_1"),
    ("Balancing by prices", "Scarce capacity, or 40 customers a facility", "scarcity", "tight-br-1000 yang-60_300_1"),
    ("`move_to_customer`", "Movable facilities", "move_to_customer", "tight-br-1000 service-free"),
    ("`relocate_near`", "Movable or optional facilities", "relocate_near", "setup-500 pr2392_075"),
    ("`relocate_far`", "Movable or optional facilities", "relocate_far", "mach-de-800 service-free"),
    ("`open_one`", "Always", "open_one", "setup-500"),
    ("`close_one`", "Optional facilities, or 20 scarce ones", "close_one", "brown-in-2000"),
    ("`change_sites`", "Sites that differ in capacity or rent", "change_sites", "roads-9000"),
    ("`eject`", "Always", "eject", "given-br-1000"),
    ("`shift_anywhere`", "Rarely; often while the plan breaks rules", "shift_anywhere", "service-free"),
    ("`take_in`", "Customers that may be left out", "take_in", "unserved-free"),
    ("`cross_edge`", "Service bands, with free positions", "cross_edge", "service-free"),
    ("`change_mix`", "Machines", "change_mix", "setup-500"),
    ("`trade_kinds`", "Several movable types", "trade_kinds", "brown-in-2000"),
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
    if name == "given-br-1000":
        free = instances.towns(data, "tight-br-1000")
        lat, lon = np.array([(one.lat, one.lon) for one in irs.solve(free, iterations=3, threads=1).facilities]).T
        return free.replace(facilities={"lat": lat, "lon": lon, "capacity": free.facilities["capacity"][0]})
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
        """Its work is counted and not timed, so two can run at once."""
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
    """The mean excess of the costs without over those with, and its standard error."""
    excess = mean(mean(off) / mean(on) - 1 for on, off in pairs)
    error = sum((variance(on) + variance(off)) / len(on) / mean(on) ** 2 for on, off in pairs) ** 0.5 / len(pairs)
    return f"{signed(excess)} ± {error:.3%}"
