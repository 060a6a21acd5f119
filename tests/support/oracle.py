"""Optima by enumeration, with SciPy for positions. It shares no code with the solver."""

import itertools
import math
from functools import cache

import numpy as np
from scipy.optimize import linprog, minimize

import irs

RADIUS = {"km": 6371.0088, "mi": 6371.0088 / 1.609344}
SLACK = 1 + 1e-9


def unit_vectors(points):
    lat, lon = np.radians(np.asarray(points, dtype=float)).T
    return np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]).T


def lengths(instance, points, at):
    if instance.distance == "great_circle":
        ends = unit_vectors(np.vstack([at, points]))
        straight = 2 * RADIUS[instance.unit] * np.arcsin(np.sqrt(((ends[1:] - ends[0]) ** 2).sum(axis=1)) / 2)
    else:
        straight = np.linalg.norm(points - at, 1 if instance.distance == "rectilinear" else 2, axis=1)
    return instance.circuity * straight


def _taxicab_position(points, weights, reach):
    """A linear program in x, y and each customer's distance."""
    rows = [[sx, sy, *-np.eye(len(points))[j]] for j in range(len(points)) for sx in (1, -1) for sy in (1, -1)]
    sides = [sx * x + sy * y for x, y in points for sx in (1, -1) for sy in (1, -1)]
    solved = linprog([0, 0, *weights], rows, sides, bounds=[(None, None)] * 2 + [(0, reach)] * len(points))
    return [solved.x[:2]] if solved.success else []


def _rests_on_a_customer(instance, points, weights):
    """Whether a customer outweighs the pull of the others. Gradient methods only creep to such an optimum."""
    at = min(points, key=lambda point: weights @ lengths(instance, points, point))
    away, step = (points != at).any(axis=1), 1e-5 * np.eye(2)
    slopes = [
        weights[away] @ (lengths(instance, points[away], at + h) - lengths(instance, points[away], at - h))
        for h in step
    ]
    pull = np.hypot(
        *(slope / lengths(instance, np.array([at + h]), at - h)[0] for slope, h in zip(slopes, step, strict=True))
    )
    return pull <= weights[~away].sum() * (1 + 1e-7) and cost_at(instance, points, weights, at) < math.inf


def best_position(instance, points, weights):
    """The least weighted distance to some points from anywhere within reach of them all."""
    reach, candidates = instance.max_distance or math.inf, list(points)
    if max(lengths(instance, points, point).max() for point in points) > 2 * reach:
        return math.inf
    if instance.distance == "rectilinear":
        candidates += _taxicab_position(points, weights, reach / instance.circuity)
    elif not _rests_on_a_customer(instance, points, weights):
        points = (
            np.column_stack([points[:, 0], np.unwrap(points[:, 1], period=360)]) if "lat" in instance.axes else points
        )
        scale = lengths(instance, points, points[0]).max() or 1.0
        within = {"type": "ineq", "fun": lambda at: (reach * (1 - 1e-9) - lengths(instance, points, at)) / scale}
        for start in (points.mean(axis=0) + 0.01, np.average(points, 0, weights + 1e-3) - 0.01):
            found = minimize(
                lambda at: weights @ lengths(instance, points, at) / (scale * (weights.sum() or 1)),
                start,
                method="SLSQP",
                constraints=[within] if reach < math.inf else [],
                options={"ftol": 1e-13, "maxiter": 100},
            )
            candidates.append(found.x)
            if found.success and cost_at(instance, points, weights, found.x) < math.inf:
                break
    return min(cost_at(instance, points, weights, at) for at in candidates)


def cost_at(instance, points, weights, at):
    found = lengths(instance, points, at)
    return weights @ found if (found <= (instance.max_distance or math.inf) * SLACK).all() else math.inf


def machine_cost(instance, loads):
    """The cheapest machines for some loads, from one stock."""
    if instance.machines is None:
        return 0.0
    size, cost, stock = (instance.machines[name] for name in ("capacity", "cost", "available"))
    totals = {(0,) * len(size)}
    for load in loads:
        mixes = itertools.product(*(range(math.ceil(load / one) + 1) for one in size))
        mixes = [mix for mix in mixes if load <= size @ mix * SLACK and size @ mix < load + size.max()]
        totals = {tuple(np.add(total, mix)) for total in totals for mix in mixes if (np.add(total, mix) <= stock).all()}
    return min((cost @ total for total in totals), default=math.inf)


def optimum(instance, locations=None):
    """The least cost, or infinity. `locations` pins every facility, as Model 2 does."""
    points, demand = instance.customers.coordinates, instance.customers["demand"]
    weights, table = instance.transport_cost * instance.customers["weight"], instance.facilities
    types = np.repeat(np.arange(table.rows), table["count"])
    given = table.coordinates[types] if locations is None else np.asarray(locations, dtype=float)
    sites = None if instance.sites is None else instance.sites.coordinates
    machines = cache(lambda loads: machine_cost(instance, loads))

    @cache
    def transport(members, at):
        if not members:
            return 0.0
        chosen = points[list(members)], weights[list(members)]
        return best_position(instance, *chosen) if at is None else cost_at(instance, *chosen, np.array(at))

    best = math.inf
    for assignment in itertools.product(range(len(types)), repeat=len(points)):
        loads = np.bincount(assignment, demand, len(types))
        if (loads > table["capacity"][types] * SLACK).any():
            continue
        members = [tuple(j for j, one in enumerate(assignment) if one == i) for i in range(len(types))]
        opened = [i for i in range(len(types)) if members[i] or table["open"][types[i]] == "always"]
        movable = [i for i in opened if np.isnan(given[i, 0])]
        cost = table["fixed_cost"][types[opened]].sum() + machines(tuple(sorted(loads)))
        cost += sum(transport(members[i], tuple(given[i])) for i in opened if i not in movable)
        if cost >= best:
            continue
        if sites is None:
            cost += sum(transport(members[i], None) for i in movable)
        else:
            choices = itertools.permutations(map(tuple, sites), len(movable))
            each = (sum(transport(members[i], at) for i, at in zip(movable, one, strict=True)) for one in choices)
            cost += min(each, default=math.inf)
        best = min(best, cost)
    return best


FEATURES = (
    "capacity", "machines", "fractions", "weights", "rectilinear", "globe",
    "existing", "optional", "sites", "reach", "circuity",
)  # fmt: skip


def tiny(seed, features=None, size=6):
    """A random instance with the named features; by default each is drawn by chance."""
    rng = np.random.default_rng(seed)
    has = set(features if features is not None else [name for name in FEATURES if rng.random() < 0.4])
    axes, origin = (("lat", "lon"), (40, 170)) if "globe" in has else (("x", "y"), (0, 0))

    def positions(count):
        first, second = (rng.uniform(0, 20, (count, 2)).round(1) + origin).T
        return dict(zip(axes, (first, (second + 180) % 360 - 180), strict=True))

    length = 100 if "globe" in has else 1
    demand = rng.uniform(0.5, 9, size) if "fractions" in has else rng.integers(0, 10, size).astype(float)
    customers = {**positions(size), "demand": demand}
    if "weights" in has:
        customers["weight"] = rng.integers(0, 6, size)
    facilities = {"id": ["a", "b"], "count": [1, int(rng.integers(1, 3))]}
    if "capacity" in has:
        facilities["capacity"] = rng.uniform(1.0, 1.5, 2) * demand.sum() / sum(facilities["count"])
    if "existing" in has:
        facilities |= {axis: [values[0], None] for axis, values in positions(1).items()}
    if "optional" in has:
        facilities |= {
            "open": [rng.choice(["always", "optional"]), "optional"],
            "fixed_cost": rng.uniform(5, 60, 2) * length,
        }
    machines = {"capacity": [6, 14.5], "cost": np.array([10, 19]) * length, "available": [math.inf, 1]}
    if rng.random() < 0.5:
        machines["available"][0] = 5
    return irs.Instance(
        customers,
        facilities,
        machines if "machines" in has else None,
        positions(4) if "sites" in has else None,
        distance="rectilinear" if "rectilinear" in has and "globe" not in has else None,
        max_distance=rng.uniform(6, 13) * length if "reach" in has else None,
        **({"circuity": 1.2, "transport_cost": 0.7, "unit": "mi"} if "circuity" in has else {}),
    )
