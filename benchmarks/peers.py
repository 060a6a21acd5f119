"""Other tools, each on work that it can do. Their plans are priced, and checked, by `irs.check`."""

import time
from functools import partial

import instances
import numpy as np
from harness import excess, headline, in_fresh_process, markdown, seconds_text, signed
from kernels import numpy_weiszfeld

import irs


def _unit_demands(data, file, count, fullness):
    points = instances.points_of(data / file)
    capacity = np.ceil(points.rows / count / fullness) if fullness else np.inf
    return irs.Instance({"x": points["x"], "y": points["y"]}, {"id": ["f"], "count": [count], "capacity": [capacity]})


def _with_weiszfeld(instance, labels):
    points, weights = instance.customers.coordinates, instance.customers["weight"]
    return labels, [numpy_weiszfeld(points[labels == k], weights[labels == k], 50) for k in range(labels.max() + 1)]


def _k_means():
    from sklearn.cluster import KMeans

    def solve(instance, count):
        return _with_weiszfeld(
            instance, KMeans(count, n_init=10, random_state=1).fit_predict(instance.customers.coordinates)
        )

    return solve


def _k_means_constrained():
    from k_means_constrained import KMeansConstrained

    def solve(instance, count):
        model = KMeansConstrained(count, size_max=int(instance.facilities["capacity"][0]), random_state=1)
        return _with_weiszfeld(instance, model.fit_predict(instance.customers.coordinates))

    return solve


def _spopt():
    import pulp
    from scipy.spatial.distance import cdist
    from spopt.locate import PMedian

    def solve(instance, count):
        """spopt weights distance by demand, so the distances are divided by it."""
        points, demand = instance.customers.coordinates, instance.customers["demand"]
        capacities = np.full(len(points), instance.facilities["capacity"][0])
        model = PMedian.from_cost_matrix(
            cdist(points, points) / demand[:, None], demand, count, facility_capacities=capacities
        )
        model.solve(pulp.PULP_CBC_CMD(msg=False, timeLimit=60))
        sites, labels = np.unique([served[0] for served in model.cli2fac], return_inverse=True)
        return labels, points[sites]

    return solve


def _run_peer(load, build):
    instance, solve = build(), load()
    began = time.monotonic()
    labels, positions = solve(instance, int(instance.facilities["count"][0]))
    seconds = time.monotonic() - began
    facilities = [irs.Facility(id=str(k), type="f", x=x, y=y) for k, (x, y) in enumerate(positions)]
    assignment = dict(zip(instance.customers["id"], map(str, labels), strict=True))
    found = irs.check(instance, irs.Result(status="feasible", facilities=facilities, assignment=assignment))
    assert found.ok, found.violations[:3]
    return found.cost.total, seconds


def peers(bench):
    unit = partial(partial, _unit_demands, bench.data)
    cases = [
        ("KMeans + Weiszfeld", "pcb3038, 50", _k_means, unit("weber/pcb3038.tsp", 50, None)),
        ("KMeans + Weiszfeld", "Flanders2, 10", _k_means, unit("large/Flanders2.vrp", 10, None)),
        ("KMeans + Weiszfeld", "pla85900, 100", _k_means, unit("large/pla85900.tsp", 100, None)),
        (
            "k-means-constrained + Weiszfeld",
            "p654, 10, 90% full",
            _k_means_constrained,
            unit("weber/p654.tsp", 10, 0.9),
        ),
        (
            "k-means-constrained + Weiszfeld",
            "pcb3038, 30, 95% full",
            _k_means_constrained,
            unit("weber/pcb3038.tsp", 30, 0.95),
        ),
        ("spopt (CBC, 60 s limit)", "SJC1 on sites", _spopt, partial(instances.p_median, bench.data, "SJC1", True)),
    ]
    rows, free = [], []
    for peer, name, load, build in cases:
        cost, seconds = in_fresh_process(_run_peer, load, build)
        ours = bench.solve(build, time_limit=max(1, seconds), seed=1)
        matched = ours.time_to(lambda now, cost=cost: now.cost <= cost * (1 + 1e-9))
        if load is not _spopt:
            free.append((excess(ours.cost, cost), ours.speedup(cost, seconds)))
        rows.append(
            [
                peer,
                name,
                f"{cost:,.0f}",
                f"{seconds:.1f}",
                signed(excess(ours.cost, cost)),
                seconds_text(matched),
            ]
        )
    excesses, speedups = zip(*free, strict=True)
    ours = f"The same time, or 1 s: from {signed(min(excesses))} to {signed(max(excesses))} of its cost"
    headline(f"Free positions, {len(free)} instances of up to 85,900 points", "k-means, then Weiszfeld", ours, speedups)
    return markdown(
        ["Peer", "Work", "Its cost", "Its seconds", "Ours, in that time or 1 s", "Seconds to match it"], rows
    )
