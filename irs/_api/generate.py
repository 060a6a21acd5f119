"""Random instances, after the recipe of the benchmark set."""

import numpy as np

from dsl.arrays import Floats
from dsl.declarations import MAX_ROWS
from dsl.schema.declarations import Number
from dsl.schema.values import SOLVER_OPTIONS, checked, facility_count, number
from irs._io.building import Instance

_MACHINES = {"id": ["small", "medium", "large"], "capacity": np.array([10, 25, 40]), "cost": [100, 220, 320]}
_STOCK_SHARES = np.array([0.40, 0.45, 0.45])  # of all demand
_MAX_DEMAND = 10


def generate(customers: float, facilities: float | None, seed: int) -> Instance:
    """Draw whole positions uniformly, demands of 1 to 10, and capacities of 1.0 to 1.4 times the mean load.

    Capacities and stock are then raised, where need be, to hold one simple plan: the instance is always feasible.
    """
    n = number(Number(low=1, high=MAX_ROWS["customers"], whole=True))("customers", customers)
    m = max(1, n // 10) if facilities is None else facility_count("facilities", facilities)
    rng = np.random.default_rng(checked("seed", seed, SOLVER_OPTIONS, "option"))
    x, y = rng.integers(0, n + 1, (2, n))
    demand = rng.integers(1, _MAX_DEMAND + 1, n)
    turn = np.arange(n) % (2 * m)  # deal the sorted demands back and forth
    loads = np.bincount(np.minimum(turn, 2 * m - 1 - turn), np.sort(demand)[::-1], m)
    capacity = np.maximum(np.ceil(rng.uniform(1.0, 1.4, m) * demand.sum() / m), loads)
    size = np.asarray(_MACHINES["capacity"])
    stock = np.ceil(_STOCK_SHARES * demand.sum() / size)
    # Large and medium machines go where they are fully used. Small ones cover the remainder at each facility.
    large = _dealt(loads // size[2], stock[2])
    medium = _dealt((loads - large * size[2]) // size[1], stock[1])
    stock[0] = max(stock[0], np.ceil((loads - large * size[2] - medium * size[1]) / size[0]).sum())
    sizes, counts = np.unique(capacity, return_counts=True)
    return Instance(
        name=f"random-{n}-{m}-{seed}",
        customers={"id": [f"c{k}" for k in range(1, n + 1)], "x": x, "y": y, "demand": demand},
        facilities={"id": [f"q{one:.0f}" for one in sizes], "count": counts, "capacity": sizes},
        machines={**_MACHINES, "available": stock},
    )


def _dealt(wanted: Floats, stock: float) -> Floats:
    """Return what each facility gets when a stock is handed out in turn."""
    return np.diff(np.minimum(np.cumsum(wanted), stock), prepend=0)
